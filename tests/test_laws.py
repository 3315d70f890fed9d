"""Laws that hold for any system, tried on random ones. `make laws` tries some hundreds."""

import os

import numpy as np
import pytest
from scipy.optimize import linprog

from pipeline.errors import InputError
from tests.helpers import ANALYTICAL, outages, system_of, years
from tests.random_systems import pick, random_case, random_unit
from tests.resources.test_generators import microgrid
from tests.supply.test_islands import battery, engine

pytestmark = pytest.mark.slow

FIRST, COUNT = int(os.environ.get("FIRST_SEED", "0")), int(os.environ.get("SEEDS", "3"))
for_each_seed = pytest.mark.parametrize("seed", range(FIRST, FIRST + COUNT))
INDICES = ("saifi", "saidi_h", "ens_mwh", "maifi_e", "ecost")
SHARES = ("asai", "asui", "cemi", "celid", "customers_interrupted_share", "iosr", "ilolp", "miop")


def indices(result):
    return [result.metrics[index] for index in INDICES]


@for_each_seed
def test_reordering_changes_nothing_and_shares_stay_within_bounds(seed):
    case = random_case(seed)
    metrics = case.run(years(40)).metrics
    assert case.reordered(np.random.default_rng(seed)).run(years(40)).metrics == metrics
    for name, value in metrics.items():
        assert value >= -1e-9, name
        assert value <= 1 + 1e-9 or name.rpartition(".")[2] not in SHARES, name


@for_each_seed
def test_renaming_changes_nothing(seed):
    """The analytical method has no sampling error to hide behind, so its result must be the very same."""
    case = random_case(seed, is_static=True)
    renamed, _ = case.renamed(np.random.default_rng(seed))
    assert indices(renamed.run(ANALYTICAL)) == pytest.approx(indices(case.run(ANALYTICAL)), rel=1e-6)


@for_each_seed
def test_renaming_changes_no_more_than_the_draws(seed):
    case = random_case(seed)
    one, other = (each.run(years(150)).metrics for each in (case, case.renamed(np.random.default_rng(seed))[0]))
    for index in INDICES:
        assert one[index] == pytest.approx(
            other[index], abs=4.5 * np.hypot(one[f"{index}_se"], other[f"{index}_se"]) + 1e-9
        )


@for_each_seed
def test_a_vanishing_unit_has_a_vanishing_effect(seed):
    rng, case = np.random.default_rng(seed), random_case(seed)
    with_unit = case.changed()
    with_unit.units["tiny"] = random_unit(rng, pick(rng, *case.buses()), size=1e-8)
    assert indices(with_unit.run(years(60))) == pytest.approx(indices(case.run(years(60))), rel=1e-4, abs=1e-6)


@for_each_seed
def test_splitting_a_unit_changes_nothing(seed):
    """With market=uniform each part would draw a charge of its own."""
    rng, case = np.random.default_rng(seed), random_case(seed).changed(market="none")
    bus = "M" if case.microgrids else pick(rng, *case.buses())
    whole, split, parts = case.changed(), case.changed(), pick(rng, 2, 3)
    unit = random_unit(rng, bus) | {"failure_rate": 0}
    whole.units["one"] = unit = unit | ({"fuel_mwh": rng.uniform(0.5, 4)} if unit["kind"] == "dispatchable" else {})
    sizes = {key: unit[key] / parts for key in unit.keys() & {"rating_mw", "energy_mwh", "fuel_mwh"}}
    split.units |= {f"part {number}": unit | sizes for number in range(parts)}
    assert indices(split.run(years(60))) == pytest.approx(indices(whole.run(years(60))), rel=1e-5)


@for_each_seed
@pytest.mark.parametrize("unit", [battery, lambda mw, mwh: engine(mw, fuel_mwh=mwh)], ids=["storage", "generators"])
def test_an_island_lasts_as_long_as_a_linear_programme_says(seed, unit):
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 7)
    power_mw, energy_mwh = rng.dirichlet(np.ones(count)) * rng.uniform(1.05, 3), rng.uniform(0.1, 5, count)
    # The unknowns are each unit's energy, and the time for which they carry the load of 1 MW.
    best = linprog(
        [0] * count + [-1],
        A_ub=np.column_stack([np.eye(count), -power_mw]),
        b_ub=np.zeros(count),
        A_eq=[[1] * count + [-1]],
        b_eq=[0],
        bounds=[*((0, mwh) for mwh in energy_mwh), (0, None)],
    )
    units = {
        f"unit {number}": unit(*sizes) for number, sizes in enumerate(np.column_stack([power_mw, energy_mwh]).tolist())
    }
    system = system_of(microgrid(units))
    assert 40 - outages(system, ("S-B", rng.uniform(0, 9), 40))["M"][1] == pytest.approx(-best.fun, abs=1e-5)


@for_each_seed
def test_lifting_a_limit_saves_no_more_than_is_at_stake(seed):
    case = plain_case(seed).changed(controller__islanding="off")
    further_tie(case, np.random.default_rng(seed))
    before = case.run(ANALYTICAL)
    rows = before.tables.get("limits")
    at_stake_mwh = {} if rows is None else dict(zip(rows["name"], rows["energy_at_stake_mwh"], strict=True))
    ratings = [("ext_grid", "max_p_mw"), *[("line", "max_i_ka")] * (case.settings["power_flow"] != "none")]
    for table, column in ratings:
        for place, row in enumerate(case.grid.tables[table]):
            if column in row:
                lifted = case.changed()
                lifted.grid.tables[table][place][column] = 99
                saved_mwh = before.metrics["ens_mwh"] - lifted.run(ANALYTICAL).metrics["ens_mwh"]
                assert saved_mwh <= at_stake_mwh.get(row["name"], 0) + 1e-6, row["name"]


def further_switch(case, rng):
    switched = {(row["element"], row["bus"]) for row in case.grid.tables["switch"]}
    ends = [(row["name"], row[end]) for row in case.grid.tables["line"] for end in ("from_bus", "to_bus")]
    line, bus = pick(rng, *(end for end in ends if end not in switched))
    case.grid.add("switch", "further", bus=bus, element=line, et="l", type="DS", closed=True, switching_h=0.5)


def faster_switch(case, rng):
    pick(rng, *case.grid.tables["switch"])["switching_h"] = 0.01


def further_tie(case, rng):
    case.grid.add("ext_grid", "further", bus="F", max_p_mw=rng.uniform(0.3, 2))
    case.grid.line("F", pick(rng, *case.buses()), "NO", temporary_failure_rate_per_km=0)


def further_unit(case, rng):
    case.units["further"] = random_unit(rng, pick(rng, *case.buses()))


def further_sensor(case, rng):
    if (sensors := case.settings.get("controller.automation.sensors")) is not None:
        sensors.append(pick(rng, *case.grid.tables["line"])["name"])


def plain_case(seed):
    """docs/model.md lists the exceptions, and why they are real. The settings here leave those out."""
    case = random_case(seed, is_static=True).changed(
        market__damage__table=None,
        reliability__repair_starts="at_fault",
        reliability__repair_distribution="fixed",
        indices__sustained_minutes=0,
        controller__shedding="priority",
    )
    return with_ample_energy(case)


def with_ample_energy(case):
    for unit in case.units.values():
        unit |= {"energy_mwh": 1e6} if unit["kind"] == "battery" else {}
    return case.changed(market="none")


def unserved(result, case):
    """MWh by priority, the highest first. A higher one may be served at the cost of a lower."""
    priority = {row["name"]: row["priority"] for row in case.grid.tables["load"]}
    points = result.load_points
    return points["ens_mwh"].groupby(points["name"].map(priority)).sum().to_numpy()[::-1]


@for_each_seed
@pytest.mark.parametrize("addition", [further_switch, faster_switch, further_tie, further_unit, further_sensor])
def test_more_equipment_never_lowers_the_value_served(seed, addition):
    if (seed, addition) == (197, faster_switch):
        pytest.skip("the exception of an early, weak tie: loads restored at 0.5 h hold room that a better one needs")
    case = plain_case(seed)
    if addition is further_tie:  # transfers come before islands, and may take a unit away from loads that it fed
        case.settings["controller.islanding"] = "no_support"
        case.units.pop("lone unit", None)
    better = case.changed()
    addition(better, np.random.default_rng(seed))
    gain = unserved(case.run(ANALYTICAL), case) - unserved(with_ample_energy(better).run(ANALYTICAL), case)
    assert next((one for one in gain if abs(one) > 1e-6), 0) >= 0


@for_each_seed
def test_a_further_crew_never_lowers_the_value_served(seed):
    case = random_case(seed).changed(reliability__storms__per_year=6, market__substation_limit_mw=None)
    one, two = (case.run(years(60), {"controller.crews": crews}).years["ens_mwh"] for crews in (1, 2))
    assert (one - two).mean() >= -3 * (one - two).sem() - 1e-9


@for_each_seed
def test_every_method_that_accepts_a_config_agrees_with_monte_carlo(seed):
    case = random_case(seed, is_static=True)
    simulated = case.run(years(3000, overlap=False)).metrics
    steady = {"method.generation_deviation": 0, "method.load_deviation": 0}
    methods = {"analytical": {}, "sags": {}, "margin": steady}
    if case.settings["reliability.repair_distribution"] != "fixed":  # the chain's quarter hours blur a sharp end
        methods["markov"] = {}
    for method, more in methods.items():
        try:
            metrics = case.run({"method": method}, more).metrics
        except InputError as error:
            assert "cannot represent" in str(error)
            continue
        for index in INDICES:
            assert metrics[index] == pytest.approx(simulated[index], abs=4.5 * simulated[f"{index}_se"] + 1e-9), (
                method,
                index,
            )
