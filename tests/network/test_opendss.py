"""OpenDSS circuits: small ones of our own, and four public feeders against OpenDSS's RelCalc."""

from pathlib import Path

import pandas as pd
import pytest

from pipeline.cli import main
from pipeline.engine.model.reference_voltages import largest_differences
from tests.helpers import ANALYTICAL, SHARED, TEXTBOOK, by_load, command, needs_shared, result_of, system_of, years

opendssdirect = pytest.importorskip("opendssdirect")

CIRCUIT = """Clear
New Circuit.town basekv=12.47 bus1=src mvasc3=200 mvasc1=200
New Linecode.big nphases=3 r1=0.3 x1=0.6 r0=0.8 x0=1.9 units=mi normamps=300
New Linecode.small nphases=1 rmatrix=(1.3) xmatrix=(1.4) units=mi faultrate=0.5 pctperm=100 repair=2
/* the regulator, a phase at a time
   Show this is a comment */
New Transformer.ra phases=1 buses=[src.1 head.1] kvs=[7.2 7.2] kvas=[3000 3000] xhl=0.01 taps=[1 1.04] faultrate=0
New Transformer.rb like=ra buses=[src.2 head.2] taps=[1 1.03] faultrate=0
New Transformer.rc like=ra buses=[src.3 head.3] taps=[1 1.05] faultrate=0
New Line.main bus1=head bus2=a linecode=big length=5280 units=ft
~ faultrate=0.001 pctperm=20 repair=4
New Line.sw bus1=a bus2=a2 switch=yes
New Line.far a2 b big 2 units=mi faultrate=0.25 pctperm=100 repair=3  // by position
New Line.spur bus1=b.2 bus2=c.2 phases=1 linecode=small length=2640 units=ft
New Line.other bus1=head bus2=d linecode=big length=1 units=km
New Relay.one Line.main 1
New Recloser.two monitoredobj=Line.other
New Fuse.f Line.spur 1 ratedcurrent=0.1
New Transformer.pole phases=1 windings=3 buses=[c.2 x.1.0 x.0.2] kvs=[7.2 .12 .12] kvas=[50 50 50] xhl=2 xht=2 xlt=1.4
~ %rs=[.6 1.2 1.2] faultrate=0
New Load.Mill bus1=a kv=12.47 kw=900 pf=.9 numcust=10
New Load.shop bus1=b kv=12.47 kw=300 pf=.9 numcust=30
New Load.home bus1=x.1.2 phases=2 kv=.208 kw=30 pf=.95
New Load.school bus1=d kv=12.47 kw=100 numcust=2
New Capacitor.c bus1=b kvar=300 kv=12.47
"""
TIE = "New Line.tie bus1=d linecode=big length=0.001 units=km "


def circuit(more="", text=CIRCUIT):
    Path("master.dss").write_text(text + more)
    return {"network": "file", "network.path": "master.dss"}


def opendss(script):
    """OpenDSS's own engine, once it has run the script."""
    opendssdirect.Basic.AllowChangeDir(False)  # or a new engine moves the test into the folder in which pytest began
    dss = opendssdirect.NewContext()
    dss.Text.Commands(script)
    return dss


def test_a_circuit_on_paper():
    """main 1.056 faults a year, far 0.5 and spur 0.25; `other` states none, and takes the default of 0.065 a km."""
    result = result_of(circuit("Show voltages\nSolve"), ANALYTICAL)
    assert by_load(result, "frequency_per_year") == pytest.approx(
        {"mill": 1.556, "shop": 1.556, "home": 1.806, "school": 0.065}
    )
    assert by_load(result, "unavailability_h") == pytest.approx(
        {"mill": 4.724, "shop": 5.724, "home": 6.224, "school": 0.325}
    )
    assert by_load(result, "customers") == {"mill": 10, "shop": 30, "home": 1, "school": 2}
    assert sum("skipped, since they only solve or report: show, solve" in note for note in result.notes) == 1


@pytest.mark.slow
def test_the_balanced_equivalent_has_opendss_voltages(capsys):
    system = system_of(circuit(text=CIRCUIT.replace("1.03]", "1.04]").replace("1.05]", "1.04]")))
    assert max(one.pu for one in largest_differences(system.config, system.network.net, system.intact).values()) < 0.003
    circuit("Transformer.rb.taps=[1 0.9]")
    assert main(["check", "network=file", "network.path=master.dss"]) == 0
    printed = "".join(capsys.readouterr())
    assert "Difference from OpenDSS's voltages" in printed and "no fair balanced equivalent" in printed


@pytest.mark.parametrize(
    "tie",
    [
        f"{TIE} bus2=b\nOpen Line.tie 2",
        f"{TIE} bus2=b enabled=no",
        f"{TIE} bus2=B_OPEN",
        f"{TIE} bus2=b\nNew SwtControl.s switchedobj=Line.tie switchedterm=2 normal=open state=open",
    ],
)
@pytest.mark.slow
def test_a_tie_however_it_is_written(tie):
    hours = by_load(result_of(circuit(tie), ANALYTICAL), "unavailability_h")
    assert hours["shop"] == pytest.approx(1.056 * 1 + 0.5 * 3)


def test_a_tie_of_one_phase_feeds_no_load_of_three():
    tie = "New Line.tie bus1=d.2 bus2=c.2 phases=1 linecode=small length=0.01 units=mi enabled=no"
    hours = by_load(result_of(circuit(tie), ANALYTICAL), "unavailability_h")
    assert (hours["shop"], hours["home"]) == pytest.approx((5.724, 1.556 * 1 + 0.25 * 2))


def test_units_shapes_and_coordinates_from_files_in_any_letter_case():
    Path("Data").mkdir()
    Path("Data/Day.CSV").write_text("0.5\n1\n")
    Path("Data/xy.txt").write_text("a, 1, 2\nB 3 4 ! a remark\n")
    Path("Data/more.DSS").write_text(
        "New Loadshape.day npts=2 interval=12 mult=(file=day.csv)\nLoad.shop.daily=day\nvar @size=200\n"
        "New PVSystem.pv bus1=b kv=12.47 pmpp=@size kva=250\nNew Generator.g bus1=a kv=12.47 kw=50\n"
        "New Storage.s bus1=b kv=12.47 kwrated=100 kwhrated=400 controlmode=gfm\n"
    )
    settings = circuit(r"Redirect C:\Studies\data\MORE.dss" + "\nBusCoords data\\XY.TXT")
    system = system_of(settings, {"load": "opendss"})
    net, units = system.network.net, system.network.units
    assert dict(zip(units.rows["name"], units.rating_mw, strict=True)) == {"g": 0.05, "pv": 0.2, "s": 0.1}
    assert units.forms_grid.tolist() == [False, False, True]
    assert net.bus.set_index("name").loc[["a", "b"], ["x", "y"]].to_numpy().tolist() == [[1, 2], [3, 4]]
    shop = net.load["name"].to_list().index("shop")
    assert [system.demand.at(hour)[shop].real for hour in (3, 15, 27)] == pytest.approx([0.15, 0.3, 0.15])


@pytest.mark.slow
def test_a_change_in_a_redirected_file_is_noticed():
    circuit("Redirect rates.dss")
    for rate in (1, 3):
        Path("rates.dss").write_text(f"Edit Line.other faultrate={rate} pctperm=100")
        folder = command("-m", "network=file", "network.path=master.dss", "method=analytical", "power_flow=none")
        assert (
            pd.read_csv(folder / "base" / "load_points.csv", index_col="name")["frequency_per_year"]["school"] == rate
        )


def test_a_circuit_runs_nothing_and_writes_nothing(tmp_path):
    Path("editor.sh").write_text("#!/bin/sh\ntouch ran\n")
    Path("editor.sh").chmod(0o755)
    commands = [
        f"Set Editor={tmp_path}/editor.sh",
        "Show voltages",
        f"Exp voltages {tmp_path}/exported.csv",
        f"Save circuit dir={tmp_path}/saved",
        f"set datapath={tmp_path} demandinterval=yes recorder=yes tracecontrol=yes",
        "New Loadshape.a npts=1 mult=(1) act=dblsave",
        "New Loadshape.b npts=1 mult=(1) dblfile=editor.sh sngsave",
        "New Generator.g bus1=a kv=12.47 kw=1 debug=yes",
        "New EnergyMeter.m Line.main 1 action=zonedump",
        "New Monitor.m Line.main action=save",
    ]
    assert result_of(circuit("\n".join(commands)), TEXTBOOK).metrics["saifi"] > 0
    assert {path.name for path in tmp_path.iterdir()} == {"editor.sh", "master.dss"}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("DOScmd touch ran", "does not run the command 'DOScmd'"),
        ("Frobnicate", "does not run the command"),
        ("Redirect MASTER.dss", "redirects to itself"),
        ("Redirect absent.dss", "does not exist"),
        ("New Generator.g bus1=a userm=mine.so", "would load a program"),
        ("New UPFC.u bus1=a", "cannot model 'upfc.u'"),
        ("New Line.x bus1=a bus2=z linecode=none", "OpenDSS says"),
        ("New Line.x lenght=1", "no property 'lenght'"),
    ],
)
@pytest.mark.slow
def test_other_commands_are_refused_by_file_and_line(refused, line, words):
    circuit(line)
    message = refused("network=file", "network.path=master.dss")
    assert f"master.dss, line {CIRCUIT.count(chr(10)) + 1}: " in message and words in message


# RelCalc sees nothing above its meter.
ABOVE_THE_METER = {
    "ieee13_cdpsm": {"trafo3w": ["sub3"]},
    "ieee123": {"trafo": ["reg1a"]},
    "smartds_p4u": {},
    "ieee8500": {
        "trafo": ["hvmv_sub", "feeder_rega", "feeder_regb", "feeder_regc"],
        "line": ["hvmv_sub_connector", "ln5710794-3"],
    },
}


def public(feeder):
    return {"network": "file", "network.path": str(SHARED / "opendss" / feeder / "assess.dss")}


@needs_shared
@pytest.mark.parametrize("feeder", ABOVE_THE_METER)
@pytest.mark.slow
def test_public_feeders_give_what_relcalc_does_and_run_with_power_flow(feeder):
    perfect = {
        table: {name: {"failure_rate" + "_per_km" * (table == "line"): 0} for name in names}
        for table, names in ABOVE_THE_METER[feeder].items()
    }
    as_relcalc = {"network.elements": perfect, "controller.use_ties": False, "reliability.switch.switching_h": 8760}
    result, folder = result_of(public(feeder), TEXTBOOK, as_relcalc), SHARED / "opendss"
    loads = pd.read_csv(folder / feeder / "relcalc_loads.csv", dtype={"name": str}, index_col="name")
    assert by_load(result, "frequency_per_year") == pytest.approx(loads["relcalc_per_year"].to_dict(), rel=1e-7)
    theirs = pd.read_csv(folder / "relcalc.csv", index_col="feeder").loc[feeder, ["saifi", "saidi_h"]]
    assert [result.metrics[index] for index in theirs.index] == pytest.approx(theirs.to_list(), abs=6e-7)
    assert result_of(public(feeder), years(20)).counts["runpp_calls"] > 0


@needs_shared
@pytest.mark.slow
def test_the_ties_of_ieee_123_are_open_and_lower_saidi():
    switches = system_of(public("ieee123")).network.net.switch
    assert switches["name"][~switches["closed"]].to_list() == ["sw7", "sw8"]
    with_ties, without = (
        result_of(public("ieee123"), ANALYTICAL, {"controller.use_ties": use}) for use in (True, False)
    )
    assert with_ties.metrics["saidi_h"] < 0.95 * without.metrics["saidi_h"]


@needs_shared
@pytest.mark.parametrize(
    "master",
    ["37Bus/ieee37.dss", "J1/Master_noPV.dss", "J1/Master_withPV.dss", "K1/Master_NoPV.dss", "ckt5/Master_ckt5.dss"],
)
@pytest.mark.slow
def test_epris_circuits_run_unedited_with_opendss_voltages(master):
    settings = {"network": "file", "network.path": str(SHARED / "opendss" / "epri" / master)}
    system = system_of(settings, ANALYTICAL)
    assert largest_differences(system.config, system.network.net, system.intact)["primary"].pu < 0.07
    assert not system.intact.need_runpp
    assert result_of(settings, ANALYTICAL).metrics["saidi_h"] > 0


def test_an_open_series_reactor_carries_nothing():
    """Closed, it would join the two feeders, and a fault on either would interrupt the school."""
    opened = circuit("New Reactor.link bus1=d bus2=a r=0.1 x=1 faultrate=0\nOpen Reactor.link 1")
    result = result_of(opened, ANALYTICAL)
    assert by_load(result, "frequency_per_year")["school"] == pytest.approx(0.065)
    assert any("link is open" in note for note in result.notes)
