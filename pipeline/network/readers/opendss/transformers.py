"""Turns an OpenDSS circuit's transformers and regulators into rows of a net."""

import cmath
import math
from typing import Any

from pipeline.errors import first_few
from pipeline.network.readers.opendss import equivalents
from pipeline.network.readers.opendss.branches import failure_data
from pipeline.network.readers.opendss.draft import Draft, bus_of, phases_of
from pipeline.network.readers.opendss.equivalents import Element
from pipeline.network.tables.columns import REGULATOR

VECTOR_GROUPS = {("delta", "wye"): "Dyn1", ("wye", "wye"): "YNyn0", ("delta", "delta"): "Dd0", ("wye", "delta"): "YNd1"}


def add_transformers(draft: Draft) -> None:
    """Adds each enabled transformer to the draft, and reports those whose windings cannot be modelled.

    A centre-tapped transformer is taken as having two windings.
    """
    working = draft.enabled("regcontrol") if draft.circuit["has_controls"] else []
    controls = {(control["transformer"] or "").lower(): control for control in working if control["maxtapchange"]}
    for trafo in draft.enabled("transformer"):
        buses = list(map(bus_of, trafo["buses"]))
        if not set(buses) <= draft.kv.keys():
            continue
        if len(set(buses)) == len(buses) == 3:
            _add_three_windings(draft, trafo, buses)
        elif len(set(buses)) == 2 and len(buses) <= 3 and buses[1] == buses[-1]:
            _add_two_windings(draft, trafo, buses, controls)
        else:
            draft.findings.problem(f"{draft.path}: transformer {trafo['name']} has windings that gridrel cannot model.")
        for end, is_open in enumerate(trafo["is_open"]):
            if is_open:
                draft.open_ends.append((f"transformer.{trafo['name']}", end))
    if controls:
        names = first_few(control["name"] for control in controls.values())
        draft.note(
            f"these RegControls hold another bus than their low side, so their taps stay as they settle: {names}."
        )


def _core(transformer: Element) -> dict[str, float]:
    """Returns a transformer's no-load losses and current under pandapower's names."""
    losses = transformer["%noloadloss"]
    return {"pfe_kw": losses / 100 * transformer["kvas"][0], "i0_percent": math.hypot(losses, transformer["%imag"])}


def _add_two_windings(draft: Draft, trafo: Element, buses: list[str], controls: dict[str, Element]) -> None:
    """Adds a transformer or a regulator, and takes its RegControl out of `controls` if that is modelled."""
    leakage = equivalents.centre_tapped_percent(trafo) if len(buses) == 3 else equivalents.leakage_percent(trafo, 0, 1)
    control = controls.get(trafo["name"].lower())
    is_regulator = len(buses) == 2 and draft.kv[buses[0]] == draft.kv[buses[1]]
    is_regulator &= bool(control) or trafo["conns"][0] == trafo["conns"][1]  # delta to wye only isolates
    is_turned = bool(control and control["winding"] == 1) if is_regulator else draft.kv[buses[1]] > draft.kv[buses[0]]
    high, low = (1, 0) if is_turned else (0, 1)

    def phases(winding: int) -> str:
        return phases_of(trafo["buses"][winding], trafo["phases"], trafo["conns"][winding])

    entries: dict[str, Any] = {
        "type": REGULATOR if is_regulator else "",
        "phases": phases(high),
        "to_phases": phases(low) if len(buses) == 2 else "ABC",  # a centre tap feeds all that is at its bus
        "sn_mva": trafo["kvas"][0] / 1000,
        "vk_percent": abs(leakage),
        "vkr_percent": leakage.real,
    }
    for side, winding in (("hv", high), ("lv", low)):
        entries[f"{side}_bus"] = buses[winding]
        entries[f"vn_{side}_kv"] = equivalents.winding_kv(trafo, winding, draft.kv[buses[winding]])
    if control and control["winding"] - 1 == low and len(buses) == 2 and not control["bus"]:
        side = "lv" if control["tapwinding"] - 1 == low else "hv"
        entries[f"vn_{side}_kv"] /= trafo["taps"][control["tapwinding"] - 1]
        entries |= _control(controls.pop(trafo["name"].lower()), trafo, draft.kv[buses[low]], draft)
        entries["tap_side"] = side
    entries["vector_group"] = (
        VECTOR_GROUPS[trafo["conns"][high], trafo["conns"][low]] if trafo["phases"] > 1 else "YNyn0"
    )
    draft.add_branch("transformer", trafo, "trafo", buses, **entries, **_core(trafo), **failure_data(trafo))


def _control(control: Element, trafo: Element, bus_kv: float, draft: Draft) -> dict[str, Any]:
    """Returns the set voltage, the line drop compensation and the range of taps that a RegControl gives."""
    winding, tap_winding = control["winding"] - 1, control["tapwinding"] - 1
    is_three_phase = trafo["phases"] > 1
    is_to_earth = trafo["conns"][winding] == "wye" if is_three_phase else trafo["kvs"][winding] < 0.8 * bus_kv
    measured_kv = bus_kv / 3**0.5 if is_to_earth else bus_kv
    # R and X are the volts that the relay takes off at the current transformer's rated current.
    ohm = complex(control["r"], control["x"]) * control["ptratio"] / control["ctprim"]
    if is_to_earth:
        ohm *= 1 if is_three_phase else 3
    elif is_three_phase or _is_open_delta(trafo, draft):
        # The current is a line's. The voltage is 30° ahead of that phase's, or behind if the two are named backward.
        is_backward = trafo["buses"][winding].split(".")[1:3] in (["2", "1"], ["3", "2"], ["1", "3"])
        ohm *= cmath.rect((1 if is_three_phase else 2) / 3**0.5, math.radians(30 if is_backward else -30))
    lowest, highest, steps = trafo["tap_ranges"][tap_winding]
    step = (highest - lowest) / steps
    return {
        "set_vm_pu": control["vreg"] * control["ptratio"] / 1000 / measured_kv,
        "compensation_r_ohm": ohm.real,
        "compensation_x_ohm": ohm.imag,
        "reversible": control["reversible"] and not control["revneutral"],
        "tap_neutral": 0,
        "tap_min": min((lowest - 1) / step, 0),
        "tap_max": max((highest - 1) / step, 0),
        "tap_step_percent": 100 * step,
    }


def _is_open_delta(trafo: Element, draft: Draft) -> bool:
    """Returns whether a unit that lies across two phases is one of two between its buses."""
    buses = set(map(bus_of, trafo["buses"]))
    return sum(set(map(bus_of, other["buses"])) == buses for other in draft.enabled("transformer")) == 2


def _add_three_windings(draft: Draft, trafo: Element, buses: list[str]) -> None:
    """Adds a transformer with three windings, which are ordered by voltage.

    pandapower wants each leakage between a winding and the next, on the smaller one's rating.
    """
    order = sorted(range(3), key=lambda winding: -draft.kv[buses[winding]])
    entries = dict[str, Any]()
    for side, winding, following in zip(("hv", "mv", "lv"), order, [*order[1:], order[0]], strict=True):
        leakage = equivalents.leakage_percent(trafo, winding, following)
        leakage *= min(trafo["kvas"][winding], trafo["kvas"][following]) / trafo["kvas"][0]
        entries |= {f"{side}_bus": buses[winding], f"sn_{side}_mva": trafo["kvas"][winding] / 1000}
        entries |= {f"vk_{side}_percent": abs(leakage), f"vkr_{side}_percent": leakage.real}
        entries[f"vn_{side}_kv"] = equivalents.winding_kv(trafo, winding, draft.kv[buses[winding]])
    draft.add_branch("transformer", trafo, "trafo3w", buses, **entries, **_core(trafo), **failure_data(trafo))
