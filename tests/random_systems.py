"""Seeded random systems with random combinations of all features, small enough to run in a moment."""

import copy
from dataclasses import dataclass, field

import numpy as np

from tests.engine.response.test_automation import PERFECT
from tests.helpers import Feeder, result_of
from tests.resources.test_ev import CARS

SECTORS = ("residential", "commercial", "industrial")


@dataclass
class Case:
    grid: Feeder
    settings: dict
    units: dict = field(default_factory=dict)
    microgrids: dict = field(default_factory=dict)

    def changed(self, **settings):
        other = copy.deepcopy(self)
        other.settings |= {key.replace("__", "."): value for key, value in settings.items()}
        return other

    def run(self, *settings):
        der = {"der.units": self.units, "der.microgrids": self.microgrids}
        return result_of(self.grid.settings(), der, self.settings, *settings)

    def buses(self):
        return [row["bus"] for row in self.grid.tables["load"]]

    def renamed(self, rng):
        """Every name gets a random start, which changes all their orders. Returns the new names of the loads too."""
        other, new = copy.deepcopy(self), {}

        def name(old):
            return new.setdefault(old, f"{''.join(rng.choice(list('abcdefghijklmnopqrstuvwxyz'), 3))} {old}")

        for row in (
            *(row for rows in other.grid.tables.values() for row in rows),
            *other.units.values(),
            *other.microgrids.values(),
        ):
            row |= {
                key: name(row[key])
                for key in row.keys() & {"name", "bus", "from_bus", "to_bus", "element", "switch", "load"}
            }
        other.units, other.microgrids = (
            {name(key): one for key, one in some.items()} for some in (other.units, other.microgrids)
        )
        for key in other.settings.keys() & {"controller.automation.sensors", "controller.automation.switches"}:
            other.settings[key] = [one if one == "all" else name(one) for one in other.settings[key]]
        if stages := other.settings.get("controller.stages"):
            other.settings["controller.stages"] = [stage | {"load": name(stage["load"])} for stage in stages]
        return other, new

    def reordered(self, rng):
        other = copy.deepcopy(self)
        for rows in other.grid.tables.values():
            rng.shuffle(rows)
        other.units, other.microgrids = (dict(reversed(some.items())) for some in (other.units, other.microgrids))
        return other


def pick(rng, *options):
    return options[rng.integers(len(options))]


def random_unit(rng, bus, size=1.0):
    unit = {
        "kind": pick(rng, "battery", "dispatchable"),
        "bus": bus,
        "rating_mw": size * rng.uniform(0.2, 1.5),
        "grid_forming": True,
    }
    return unit | ({"energy_mwh": size * rng.uniform(0.5, 4)} if unit["kind"] == "battery" else {})


def random_case(seed, is_static=False, flexible=False):
    """With `is_static`, only features that the analytical method represents, and nothing that varies in time.

    With `flexible`, the same case also has some flexible loads.
    """
    rng, grid = np.random.default_rng(seed), Feeder(failure_rate=0.2)
    case, buses, is_limited = Case(grid, {}), [], rng.random() < 0.7

    def hours():
        return pick(rng, 0.02, 0.5, 1, 1, 2)

    def line(start, end, near, **more):
        data = {"rate": rng.uniform(0.2, 1), "repair_h": pick(rng, 1.5, 4, 8), "length_km": rng.uniform(0.5, 2)}
        data |= {"temporary_failure_rate_per_km": pick(rng, 0, 0, 0.5), "max_i_ka": rng.uniform(0.1, 0.25)}
        grid.line(start, end, near and (near, hours()), pick(rng, None, ("DS", hours())), **data | more)

    def load(bus):
        cells = {"priority": pick(rng, 0, 0, 1), "customers": rng.integers(1, 99), "sector": pick(rng, *SECTORS)}
        for number in range(pick(rng, 1, 1, 2)):
            grid.load(bus, rng.uniform(0.1, 0.5), name=f"{bus} load {number}", **cells)

    for feeder in "AB":
        own = ["S"]
        for number in range(rng.integers(2, 5)):
            near = pick(rng, "DS", "DS", "DS", "fuse", "recloser", None) if number else pick(rng, "CB", "recloser")
            line(pick(rng, *own[1:]) if number else "S", f"{feeder}{number}", near)
            own.append(f"{feeder}{number}")
            load(own[-1])
        buses.append(own[1:])
    for name in "MN"[: rng.integers(3)]:
        at = pick(rng, *(bus for bus in buses[0] if bus != "M"))
        line(at, name, pick(rng, "CB", "DS"), rate=0.1)
        load(name)
        case.microgrids[f"grid {name}"] = {"switch": f"{at}-{name}@{at}"}
        for number in range(rng.integers(3)):
            case.units[f"unit {name}{number}"] = random_unit(rng, name) | {"failure_rate": pick(rng, 0, 10)}
        if not is_static and rng.random() < 0.5:
            case.units[f"weather {name}"] = {
                "kind": pick(rng, "pv", "wind"),
                "bus": name,
                "rating_mw": rng.uniform(0.5, 2),
            }
        buses[0].append(name)
    if rng.random() < 0.4:
        case.units["lone unit"] = random_unit(rng, pick(rng, *buses[1]))
    if not is_static and rng.random() < 0.25:
        case.units["cars"] = CARS | {"bus": pick(rng, *buses[1]), "vehicle_to_grid": pick(rng, False, True)}
    if rng.random() < 0.6:
        line(pick(rng, *buses[0]), pick(rng, *buses[1]), "NO", rate=0)
    for number in range(rng.integers(3)):
        grid.add(
            "ext_grid", f"reserve {number}", bus=f"R{number}", max_p_mw=rng.uniform(0.3, 1.5) if is_limited else 99
        )
        line(f"R{number}", pick(rng, *buses[0], *buses[1]), "NO", rate=0)

    options = {
        "power_flow": ("none", "none", "pandapower"),
        "market": ("none", "uniform"),
        "market.damage.table": ("norway_2017",),
        "weather": ("enevoldsen2021",),
        "reliability.repair_starts": ("at_fault", "at_fault", "after_isolation"),
        "reliability.repair_distribution": ("exponential", "fixed"),
        "reliability.fails_to_trip.recloser": (0, 0, 0.2),
        "reliability.tie_fails_to_close": (0, 0, 0.2),
        "controller.fuse_saving": (False, True),
        "controller.inspection_h_per_km": (0, 0, 0.1),
        "controller.islanding": ("no_support", "full_support", "limited_support"),
        "controller.reconnect": ("with_grid", "with_grid", "after_repair"),
        "controller.failed_transfer_probability": (0, 0.2),
        "controller.internal_shutdown_probability": (0, 0.5),
        "controller.black_start": (True, True, False),
        "controller.restart_h": (0, 0.3),
        "controller.shedding": ("priority", "priority", "all_or_nothing", "least_cost", "staged"),
        "controller.shed_loads_return": (True, False),
        "indices.count_reinterruptions": (False, False, True),
    }
    if not is_static:
        options |= {"load": ("constant", "ieee_rts"), "controller.crews": (None, None, 1)}
        options |= {"reliability.storms.per_year": (0, 0, 3), "market.substation_limit_mw": (None, None, None, 2.5)}
    case.settings = {key: pick(rng, *some) for key, some in options.items()}
    loads = [row["name"] for row in grid.tables["load"]]
    case.settings["controller.stages"] = [{"load": loads[-1], "curtail": 0.5}, {"load": loads[-1], "shed": True}]
    if rng.random() < 0.3:
        remote = {"controller.automation.remote_switching_h": 0.05, "controller.automation.switches": ["all"]}
        sensors = [row["name"] for row in grid.tables["line"] if rng.random() < 0.4]
        case.settings |= {"controller": "smart", "controller.automation.sensors": sensors} | remote
        case.settings |= PERFECT if is_static else {}
    if flexible:
        apart = np.random.default_rng([seed, 1])  # so that the case is otherwise the same
        for number, name in enumerate(loads):
            if apart.random() < 0.6:
                sizes = {"share": pick(apart, 0.2, 0.5, 1), "hours": apart.uniform(0.5, 4)}
                case.units[f"flexible {number}"] = {"kind": "flexible_load", "load": name} | sizes
    return case
