"""Gathers the data of a report's single-line diagram, which templates/diagram.js draws in the browser."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from pipeline.arrays import Floats, Ints, floats, mask
from pipeline.network.model import Network
from pipeline.network.tables.columns import SWITCHED_TABLES
from pipeline.network.tables.defaults import is_cable
from pipeline.publish.report.layout import Layout, Link, links_of, on_map, schematic, tree_of
from pipeline.results.causes import Causes
from pipeline.results.geojson import has_coordinates
from pipeline.results.result import Result

# A component's effects leave out a load whose interruptions are below this share of the worst-hit load's, since those
# come from chance overlaps with other faults.
LEAST_SHARE = 0.02
MOST_NAMED_LINES = 8


@dataclass(frozen=True)
class Colouring:
    """The values by which a diagram colours its loads, or some of its buses, and the marks that it adds."""

    legend: str
    values: Floats  # by load; NaN where there is none
    is_gain: bool = False  # more is better, and a negative value is a loss
    buses: Sequence[int] | None = None  # if given, the values belong to these buses, and the loads have none
    span: float | None = None  # the largest gain or loss, if several diagrams share one scale
    marks: Mapping[int, str] = field(default_factory=dict)  # by bus: a ring with this text


def diagram(network: Network, colouring: Colouring, result: Result | None = None) -> Markup:
    """The HTML element of a network's diagram, which holds its data as JSON for the page's script.

    With a result, selecting a load shows its causes, and selecting a branch shows whom its faults interrupt.
    """
    net, links = network.net, links_of(network)
    tree = tree_of(network, links)
    views = {"Map": on_map(network, links, tree)} if has_coordinates(network) else {}
    views["Schematic"] = schematic(links, tree, mask(len(net.bus), [*net.load["bus"], *network.units.bus]))
    # In the tree's order, the loads that one fault interrupts form a few ranges, which keeps the data small.
    order = np.argsort(np.argsort(tree.order)[net.load["bus"]], kind="stable")
    is_of_loads = colouring.buses is None
    units = network.units.rows
    data = {
        "legend": colouring.legend,
        "isGain": colouring.is_gain,
        "span": colouring.span,
        "period": result.period if result else None,
        "views": {name: _view(layout) for name, layout in views.items()},
        "buses": net.bus["name"].to_list(),
        "links": _links(network, links),
        "switches": _switches(network, links),
        "loads": {
            "name": net.load["name"][order].to_list(),
            "bus": net.load["bus"][order].to_list(),
            "customers": _short(net.load["customers"][order], 7),
            "value": _short(colouring.values[order] if is_of_loads else np.full(len(order), np.nan)),
        },
        "sites": [] if is_of_loads else list(zip(colouring.buses or (), _short(colouring.values), strict=True)),
        "units": list(
            zip(units["bus"].astype(int), units["kind"], units["name"], _short(units["rating_mw"]), strict=True)
        ),
        "sources": network.sources.bus.tolist(),
        "marks": [(int(bus), text) for bus, text in colouring.marks.items()],
    }
    if result:
        data |= _explanations(network, links, order, result)
    # Escaping < keeps a name in the data from closing the script element.
    text = json.dumps(data, separators=(",", ":"), ensure_ascii=False, allow_nan=False).replace("<", "\\u003c")
    return Markup(f'<div class="diagram"><script type="application/json">{text}</script></div>')


def _short(values: Any, digits: int = 3) -> list[float | None]:
    """The values to so many significant digits, which keeps the file small. NaN becomes None."""
    rounded = (float(f"{value:.{digits}g}") for value in floats(values).tolist())
    return [None if value != value else int(value) if value.is_integer() else value for value in rounded]


def _view(layout: Layout) -> dict[str, Any]:
    """A layout as JSON data, with coordinates in whole hundredths and points flattened to x, y, x, y, ..."""

    def flat(points: Floats) -> list[int]:
        return list((100 * points).round().astype(np.int64).ravel().tolist())

    return {
        "points": flat(layout.points),
        "routes": {link: flat(route) for link, route in layout.routes.items()},
        "busbars": [(bus, round(100 * lowest)) for bus, lowest in layout.busbars],
        "hanging": layout.hanging,
    }


def _links(network: Network, links: list[Link]) -> dict[str, list[Any]]:
    """The links as JSON data, with a list for each property. `ends` has two buses for each link."""
    net, cables = network.net, is_cable(network.net).tolist()
    names = {table: net[table]["name"].to_list() for table in {link.table for link in links}}
    kinds = {"trafo": "transformer", "trafo3w": "transformer"}
    lengths_km = _short(net.line["length_km"])
    return {
        "name": [names[link.table][link.row] for link in links],
        "kind": [
            "cable" if drawn.table == "line" and cables[drawn.row] else kinds.get(drawn.table, drawn.table)
            for drawn in links
        ],
        "ends": [int(bus) for link in links for bus in (link.start, link.end)],
        "isOpen": [int(link.is_open) for link in links],
        "km": [lengths_km[link.row] if link.table == "line" else 0 for link in links],
    }


def _switches(network: Network, links: list[Link]) -> list[tuple[int, int, str, int, str]]:
    """Each switch as its link, its end of that link, its kind, whether it is closed, and its name.

    The end is 0 or 1, or 2 for the middle. The kind is empty unless the switch is a protective device.
    """
    places: dict[tuple[str, int, int], tuple[int, int]] = {}
    for number, link in enumerate(links):
        places |= {(link.table, link.row, link.start): (number, 0), (link.table, link.row, link.end): (number, 1)}
    found = []
    for row in network.net.switch.itertuples():
        if row.et == "b":
            number, end = places["switch", row.Index, row.bus][0], 2
        else:
            number, end = places[SWITCHED_TABLES[row.et], row.element, row.bus]
        kind = row.type.lower() if network.switches.protects[row.Index] else ""
        found.append((number, end, kind, int(row.closed), row.name))
    return found


def _explanations(network: Network, links: list[Link], order: Ints, result: Result) -> dict[str, Any]:
    """The data that is shown on selecting a load or a link: each load's causes, and the effects of each link's faults.

    `order` has the loads in the diagram's order.
    """
    assert result.causes is not None
    components = network.components
    causes = result.tables["causes"]
    points = result.load_points
    cause, cause_names = pd.factorize(causes["component"])
    of_load: dict[str, list[float | None]] = {name: [] for name in points["name"]}
    numbers = (_short(causes[column]) for column in ("frequency_per_year", "unavailability_h"))
    for load, *row in zip(causes["load"], cause.tolist(), *numbers, strict=True):
        of_load[load] += row
    whole = network.whole_component
    lasting = components[~(components["temporary"] | components["planned"]) & (whole == components.index)]
    of_whole = result.causes.added_into(whole) if network.has_causes else result.causes
    component = dict(zip(zip(lasting["table"], lasting["index"], strict=True), lasting.index, strict=True))
    of_link = [component[link.table, link.row] for link in links]
    place = np.argsort(order)  # by load: its place in the diagram's order
    effects = dict[bytes, int]()  # numbers the distinct effects, so that links with the same one share it
    affected = _affected_ranges(of_whole, len(components), place)
    effect = [effects.setdefault(affected[failing], len(effects)) for failing in of_link]
    saidi_h = floats(of_whole.hours @ network.loads.customers / network.loads.customers.sum())[of_link]
    return {
        "frequency": _short(points["frequency_per_year"][order]),
        "causes": [of_load[name] for name in points["name"][order]],  # by load: name, interruptions, hours, ...
        "causeNames": cause_names.to_list(),
        "faults": _short(np.bincount(whole, components["failure_rate"], len(whole))[of_link]),
        "saidi": _short(saidi_h),
        "effect": effect,
        "effects": [_short(np.frombuffer(packed), 7) for packed in effects],
        "named": [link for link in np.argsort(-saidi_h, kind="stable")[:MOST_NAMED_LINES].tolist() if saidi_h[link]],
    }


def _affected_ranges(causes: Causes, components: int, place: Ints) -> list[bytes]:
    """By component, the loads that its faults interrupt, as the bytes of an array of ranges.

    Each range of loads has four numbers: its first place in the diagram's order, its length, the mean hours off, and
    its interruptions in per cent of the worst-hit load's. The last two are rounded, so that neighbours merge.
    """
    component, loads, frequency, hours = causes.entries
    most = np.zeros(components)
    np.maximum.at(most, component, frequency)
    rows = np.flatnonzero(frequency > LEAST_SHARE * most[component])
    # Component and place are packed into one number, with a gap between components.
    packed = component[rows] * (len(place) + 1) + place[loads[rows]]
    rows, packed = rows[order := np.argsort(packed)], packed[order]
    mean_h = hours[rows] / frequency[rows]
    percent = 100 * frequency[rows] / most[component[rows]]
    step_h = 10 ** (np.floor(np.log10(mean_h)) - 1)  # two digits
    mean_h = ((mean_h / step_h).round() * step_h).round(9)
    percent = np.where(percent > 10, percent.round(-1), percent.round())
    changes = (
        (np.diff(packed, prepend=-2) != 1) | (np.diff(mean_h, prepend=0) != 0) | (np.diff(percent, prepend=0) != 0)
    )
    first = np.flatnonzero(changes)
    ranges = np.column_stack(
        [place[loads[rows[first]]], np.diff(first, append=len(rows)), mean_h[first], percent[first]]
    )
    edges = component[rows[first]].searchsorted(np.arange(components + 1)).tolist()
    return [ranges[start:end].tobytes() for start, end in pairwise(edges)]
