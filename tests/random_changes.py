"""Seeded random changes to the systems of random_systems.py, and other values for any of their settings."""

from typing import Literal, get_args, get_origin

from pipeline.config.base import Section
from tests.random_systems import SECTORS, pick, random_case, random_unit


def wider_case(seed, rng, is_static):
    """A random case with three more feeders, so that a change leaves some regions alone."""
    case = random_case(seed, is_static)
    grid, others = case.grid, case.buses()
    for feeder in "CDE":
        own = ["S"]
        for number in range(rng.integers(3, 6)):
            near = pick(rng, "DS", "DS", "fuse", "recloser", None) if number else "CB"
            data = {"rate": rng.uniform(0.2, 1), "length_km": rng.uniform(0.5, 3), "max_i_ka": rng.uniform(0.06, 0.2)}
            start = pick(rng, *own[-2:]) if number > 1 else own[-1]
            grid.line(start, bus := f"{feeder}{number}", near and (near, pick(rng, 0.5, 1, 2)), **data)
            grid.load(bus, rng.uniform(0.1, 0.5), priority=0, customers=rng.integers(1, 99), sector=pick(rng, *SECTORS))
            own.append(bus)
        for _ in range(rng.integers(3)):
            grid.line(
                pick(rng, *own[1:]), pick(rng, *others), "NO", name=f"tie {len(grid.tables['line'])}", max_i_ka=0.05
            )
        others = own[1:] if rng.random() < 0.7 else others + own[1:]
    return case


def random_change(case, rng, number):
    """The settings of one change: to an element, to the data, or to the rules."""
    tables, name = case.grid.tables, f"{pick(rng, 'A', 'C', 'new')} {number}"  # its name decides its place
    line, switch, load = (pick(rng, *tables[table]) for table in ("line", "switch", "load"))
    end, bus = line[pick(rng, "from_bus", "to_bus")], pick(rng, *case.buses())

    def element(table, row_name, **entries):
        return {f"network.elements.{table}.{row_name}.{column}": entry for column, entry in entries.items()}

    new_switch = element(
        "switch", name, bus=end, element=line["name"], et="l", type=pick(rng, "DS", "recloser", "fuse")
    )
    tie = element("line", name, from_bus=bus, to_bus="S", length_km=1, r_ohm_per_km=0.2, x_ohm_per_km=0.1)
    return pick(
        rng,
        *[new_switch] * 5,
        tie | element("switch", name, bus=bus, element=name, et="l", type="DS", closed=False),
        element("switch", switch["name"], switching_h=rng.uniform(0, 2)),
        element("switch", switch["name"], **{pick(rng, "fails_to_open", "fails_to_trip", "failure_rate"): 0.1}),
        element("switch", switch["name"], type=pick(rng, "DS", "CB", "fuse", "recloser")),
        element("line", line["name"], repair_h=rng.uniform(1, 9)),
        element("line", line["name"], failure_rate_per_km=pick(rng, 0, rng.uniform(0, 2))),
        element(
            "line", line["name"], **{pick(rng, "locating_h", "planned_per_year", "temporary_failure_rate_per_km"): 0.4}
        ),
        element("line", line["name"], **{pick(rng, "max_i_ka", "length_km"): 0.03, "r_ohm_per_km": 5}),
        element(
            "load",
            load["name"],
            **pick(rng, {"p_mw": 0.9}, {"priority": 2}, {"customers": 500}, {"sector": "industrial"}),
        ),
        element("ext_grid", "grid", **pick(rng, {"max_p_mw": 5}, {"vm_pu": 0.93}, {"repair_h": 9})),
        {f"der.units.{name}": random_unit(rng, bus)},
        {"reliability.calibration.switching_factor": 1.5, "reliability.calibration.repair_factors.line": 0.7},
        {"reliability.calibration.rate_factors.line": rng.uniform(0.5, 2)},
        {"reliability.bus.failure_rate": 0.05},
        {"reliability.common_causes.both": {"components": [line["name"], "S-C0"], "failure_rate": 0.1, "repair_h": 5}},
        {"reliability.repair_starts": pick(rng, "at_fault", "after_isolation")},
        {"controller.use_ties": pick(rng, False, True), "controller.fuse_saving": pick(rng, False, True)},
        {"load.scaling": rng.uniform(0.7, 1.5)},
        {"load": pick(rng, "constant", "ieee_rts")},
        {"power_flow": pick(rng, "none", "pandapower")},
        {"market.damage.table": pick(rng, "norway_2017", None), "controller.shedding": "priority"},
        {"market.substation_limit_mw": 4},
        {"indices.sustained_minutes": 45, "seed": 5},
    )


def other_values(section, prefix=""):
    """Yields each key of a config whose value is a flag, a number or a choice, with another value for it."""
    for name, value in section.items() if isinstance(section, dict) else section:
        kind = None if isinstance(section, dict) else type(section).model_fields[name].annotation
        if isinstance(value, Section | dict):
            yield from other_values(value, f"{prefix}{name}.")
        elif isinstance(value, bool):
            yield f"{prefix}{name}", not value
        elif isinstance(value, int | float | None):
            yield f"{prefix}{name}", value + 1 if isinstance(value, int) else 0.6 * value if value else 0.5
        elif get_origin(kind) is Literal and name != "kind":
            yield from ((f"{prefix}{name}", other) for other in get_args(kind) if other != value)
