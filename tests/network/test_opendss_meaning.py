"""A script means to gridrel what it means to OpenDSS, and nothing that it states is lost."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

from pipeline.errors import Findings, InputError
from pipeline.network.readers.opendss import circuit as engine_process
from pipeline.network.readers.opendss.script import Script, Vocabulary
from pipeline.profiles.network_profiles import network_profiles
from tests.helpers import TEXTBOOK, by_load, result_of, system_of
from tests.network.test_opendss import circuit, opendss

HEAD = """New Circuit.c basekv=12.47 bus1=s mvasc3=1e7 mvasc1=1e7
New Linecode.plain r1=0.2 x1=0.4 units=km
New Line.first bus1=s bus2=a linecode=plain length=0.001 units=km faultrate=0
New Relay.head Line.first 1
"""
KM = {"km": 1, "m": 1e-3, "mi": 1.609344, "kft": 0.3048, "ft": 0.0003048}
CABLE = """New TSData.ts diashield=.88 tapelayer=.005 tapelap=20 diains=.82 diacable=1.06 inslayer=.22 rac=.97 gmrac=.13
~ diam=.368 radunits=in gmrunits=in runits=mi
New LineGeometry.buried nconds=1 nphases=1 cond=1 tscable=ts x=0 h=-4 units=ft
"""


def lines_of(*settings):
    return system_of(*settings, TEXTBOOK).network.net.line.set_index("name")


def random_lines(rng, count):
    """Yields the script of each line on a fuse of its own, with the km, faults a year and hours that it means."""
    for number in range(count):
        unit, km, rate, share, hours = rng.choice(list(KM)), *rng.uniform([0.1, 0.1, 10, 1], [3, 1, 100, 9]).tolist()
        data = [f"faultrate={rate * KM[unit]!r}", f"pctperm={share!r}", f"repair={hours!r}"]
        in_code = [one for one in data if rng.random() < 0.4]
        impedance = rng.choice(["", "r1=1e-4 x1=1e-4", "rmatrix=[1e-4|0 1e-4|0 0 1e-4]"])
        own = [f"length={km / KM[unit]!r}", f"units={unit}", f"linecode=c{number}", *sorted(set(data) - set(in_code))]
        own = list(rng.permutation(own))
        own.insert(rng.integers(len(own) + 1), impedance)
        cut, ends = rng.integers(len(own)), f"bus1=a bus2=b{number}"
        first, second = " ".join(own[:cut]), " ".join(own[cut:])
        ways = [
            f"New Line.l{number} {ends} {first}\n~ {second}",
            f"New Line.l{number} {ends} {first}\nNew Line.L{number} {second}",
            f"New Line.l{number} {ends} {first}\nBatchEdit Line.^l{number}$ {second}",
            f"New Line.m{number} bus1=s bus2=s {first} {second}\nNew Line.l{number} like=m{number} {ends}",
        ]
        code = f"New Linecode.k{number} r1=1e-4 x1=1e-4 units={unit} {' '.join(in_code)}\n"
        code += f"New Linecode.c{number} like=k{number}\n"
        more = f"\nNew Fuse.f{number} Line.l{number} 1\nNew Load.p{number} bus1=b{number} kv=12.47 kw=1\n"
        yield code + rng.choice(ways) + more, km, km * rate * share / 100, hours


@pytest.mark.parametrize("seed", range(2))
def test_stated_lengths_and_failure_data_survive_any_order(seed):
    scripts, *meant = zip(*random_lines(np.random.default_rng(seed), 60), strict=True)
    settings = circuit("".join(scripts), HEAD)
    result, lines = result_of(settings, TEXTBOOK), lines_of(settings)
    frequency, hours = (by_load(result, column) for column in ("frequency_per_year", "unavailability_h"))
    found = [(lines["length_km"][f"l{n}"], frequency[f"p{n}"], hours[f"p{n}"] / frequency[f"p{n}"]) for n in range(60)]
    assert np.array(found) == pytest.approx(np.transpose(meant))


def test_scripts_that_opendss_takes():
    settings = circuit(
        """var @km=0.5 @far=b
        New Line.sum bus1=a bus2=@far.1.2.3 linecode=plain length=(@km 2 *) units=km faultrate=0.1 pctperm=100 ! \0
        New Line.stub bus1=b,bus2=c,linecode=,length=3,units=m,faultrate=0
        New Line.tie bus1=s bus2=b linecode=plain length=1 units=km faultrate=0
        New Fuse.point Line.tie 1 action=open
        New Transformer.t buses=[c lv] kvs=[12.47 0.48] kvas=[500 500] faultrate=0.5 repair=10
        New Load.shop bus1=lv kv=0.48 kw=100
        Solve mode=snap loadmult=0.5""",
        HEAD,
    )
    net = system_of(settings, TEXTBOOK).network.net
    assert lines_of(settings)["length_km"][["sum", "stub"]].to_list() == pytest.approx([1, 0.003])
    assert net.switch["name"][~net.switch["closed"]].to_list() == ["point"]
    assert net.load["p_mw"].to_list() == [0.05]
    assert result_of(settings, TEXTBOOK).metrics["saifi"] == pytest.approx(0.6)


def test_cables_are_known_by_their_geometry_or_named():
    more = """New Line.one phases=1 bus1=a.1 bus2=b.1 geometry=buried length=2 units=km
    New Linecode.UG4 like=plain
    New Line.two bus1=a bus2=c linecode=ug4 length=1 units=km
    New Load.a bus1=a kv=12.47 kw=1"""
    settings = circuit(CABLE + more, HEAD)
    assert lines_of(settings)["type"].to_dict() == {"first": "ol", "one": "cs", "two": "ol"}
    assert set(lines_of(settings, {"network.cables": ["Ug*", "first"]})["type"]) == {"cs"}
    with pytest.raises(InputError, match="'ug' is neither the name nor the type"):
        lines_of(settings, {"network.cables": "ug"})


def test_a_reactor_that_earths_a_neutral_draws_nothing():
    more = """New Transformer.t buses=(a, b.1.2.3.4) conns=(delta wye) kvs=(12.47 4.16) kvas=(900 900)
    New Reactor.earth phases=1 bus1=b.4 bus2=b.0 x=0.5
    New Load.b bus1=b kv=4.16 kw=100"""
    assert system_of(circuit(more, HEAD), TEXTBOOK).network.net.shunt["q_mvar"].to_list() == [0]


def test_shapes_give_the_energy_that_opendss_itself_finds():
    more = """New Loadshape.actual npts=4 interval=3 mult=[200 400 100 0] useactual=yes
    New Loadshape.points npts=3 hour=[0 6 24] mult=[0.2 1 0.2]
    New Loadshape.sun npts=4 interval=3 mult=[0 0.6 1.1 0.3]
    New Load.before bus1=a kv=12.47 daily=actual kw=10
    New Load.after bus1=a kv=12.47 kw=10 daily=actual
    New Load.between bus1=a kv=12.47 kw=10 daily=points
    New Generator.actual bus1=a kv=12.47 kw=5 daily=actual
    New PVSystem.inverter bus1=a kv=12.47 pmpp=100 kva=80 daily=sun %cutin=0 %cutout=0
    New PVSystem.curtailed bus1=a kv=12.47 pmpp=100 kva=200 irradiance=0.9 %pmpp=50 daily=sun %cutin=0 %cutout=0
    Set loadmult=2"""
    dss, theirs = opendss(f"{HEAD}{more}\nSet mode=daily number=1 stepsize=1h controlmode=off"), {}
    for _ in range(24):
        dss.Text.Command("solve")
        for name in dss.Circuit.AllElementNames():
            dss.Circuit.SetActiveElement(name)
            if name.startswith(("Load", "Generator", "PVSystem")):
                theirs[name] = theirs.get(name, 0) + abs(dss.CktElement.TotalPowers()[0]) / 24_000
    system = system_of(circuit(more, HEAD), TEXTBOOK, {"load": "opendss"})
    ours = dict(zip("Load." + system.network.net.load["name"], system.demand.mean_mw, strict=True))
    units = system.network.units.rows
    profiles = network_profiles(system.config, units["profile"], "generation")
    for name, mw, profile in units[["name", "rating_mw", "profile"]].to_numpy():
        ours[f"{'Generator' if name == 'actual' else 'PVSystem'}.{name}"] = mw * profiles[profile].mean()
    assert ours == pytest.approx(theirs, rel=1e-3)


def test_a_crash_of_the_engine_is_named_by_file_and_line(monkeypatch):
    dying = """import os, runpy, opendssdirect
run = type(opendssdirect.Text).Command
type(opendssdirect.Text).Command = lambda self, text: os.abort() if "relay.head" in text else run(self, text)
runpy.run_module("pipeline.network.readers.opendss.engine", run_name="__main__")"""
    run = subprocess.run
    monkeypatch.setattr(subprocess, "run", lambda words, **more: run([words[0], "-c", dying, *words[4:]], **more))
    circuit(text=HEAD)
    with pytest.raises(InputError, match=r"master\.dss, line 4: OpenDSS crashed"):
        engine_process.read_circuit(Path("master.dss"), Findings())


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (["clear" + " a" * 9000], "limit of 2,000 parameters"),
        ([f"redirect {number + 1}.dss\n" * 9 for number in range(9)] + [""], "redirects more than the limit"),
        (["var @a=12345678\n" + 'var @a="@a @a @a @a"\n' * 30], "variables unfold to more than the limit"),
    ],
    ids=["parameters", "redirects", "variables"],
)
def test_a_script_that_multiplies_is_refused(files, words):
    for number, text in enumerate(files):
        Path(f"{number}.dss").write_text(text)
    with pytest.raises(InputError, match=words):
        list(Script(Vocabulary(["clear", "redirect", "var"], [], list), Findings()).commands(Path("0.dss")))
