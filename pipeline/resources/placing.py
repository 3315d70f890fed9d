"""Fits `der` to a network: each place, size and voltage that it leaves open is taken from the network."""

import math
from typing import Any

from pipeline.arrays import flags
from pipeline.config.base import Elements
from pipeline.config.der import HOMES, Battery, Der, EvPark, Microgrid, Placed
from pipeline.errors import Findings, InputError, first_few, suggest
from pipeline.network.tables.columns import bus_columns
from pipeline.network.tables.elements import Names, Net
from pipeline.network.topology.sites import Site, Sites
from pipeline.resources.ev_park import households_of

LOSS_MARGIN = 1.1  # of a rating, over the apparent power of the loads
STORED_H = 4
HIGHEST_LOW_KV = 1
JOINTS = ("bus", "from_bus")  # the columns of der.elements in which null stands for the place


def needs_fitting(der: Der) -> bool:
    """Returns whether `der` leaves anything to the network."""
    units = [unit for unit in der.units.values() if isinstance(unit, Placed)]
    return uses_place(der) or any(map(_lacks_size, units)) or _has_null(der.elements, ("vn_kv",))


def uses_place(der: Der) -> bool:
    """Returns whether anything of `der` goes to `der.at`."""
    has_unit = any(getattr(unit, "bus", "") is None for unit in der.units.values())
    has_cars = der.at is not None and HOMES in der.ev_sectors
    return has_unit or has_cars or Microgrid() in der.microgrids.values() or _has_null(der.elements, JOINTS)


def what_is_fixed(der: Der) -> Der:
    """Returns `der` with only what is part of the network before anything is placed."""
    is_open = _has_null(der.elements, (*JOINTS, "vn_kv"))
    return der.model_copy(update={"units": {}, "microgrids": {}, "elements": {} if is_open else der.elements})


def _has_null(elements: Elements, columns: tuple[str, ...]) -> bool:
    rows = [row for table in elements.values() for row in table.values()]
    return any(row.get(column, "") is None for row in rows for column in columns)


def _lacks_size(unit: Placed) -> bool:
    return unit.rating_mw is None or (isinstance(unit, Battery) and unit.energy_mwh is None)


def fitted(der: Der, net: Net, sites: Sites, findings: Findings) -> Der:
    """Returns `der` with nothing left open, and notes what was chosen. `net` is checked, and has `what_is_fixed`."""
    site = _place(der, net, sites) if uses_place(der) else None
    bus = net.bus["name"][site.bus] if site else None
    elements = _joined(der.elements, net, bus)
    units, microgrids = dict(der.units), dict(der.microgrids)
    if site and der.at and HOMES in der.ev_sectors:
        households = min(households_of(net.load.iloc[site.loads]).sum(), 100_000)
        units["cars"] = EvPark(kind="ev_park", bus=None, households=households, **dict(der.typical.ev_park))
        der = der.model_copy(update={"ev_sectors": tuple(sector for sector in der.ev_sectors if sector != HOMES)})
    here = [name for name, unit in units.items() if getattr(unit, "bus", "") is None]
    for name, unit in units.items():
        if isinstance(unit, Placed) and _lacks_size(unit):
            own = site if unit.bus is None else sites.at(_bus(net, unit.bus, f"der.units.{name}.bus"))
            assert own is not None
            units[name] = _sized(name, unit, _peak_mva(net, own))
            if name not in here:
                findings.note(f"der: {_in_words(name, units[name])} is sized for {_area_in_words(net, own)}.")
    if site:
        open_microgrids = [name for name, microgrid in microgrids.items() if microgrid == Microgrid()]
        has_islands = bool(open_microgrids) or any(getattr(units[name], "grid_forming", False) for name in here)
        unit_bus, switch = bus, None
        if has_islands:
            unit_bus, switch = _part_from_grid(net, site, bool(open_microgrids), elements, findings)
        microgrids |= dict.fromkeys(open_microgrids, Microgrid(switch=switch))
        units |= {name: units[name].model_copy(update={"bus": unit_bus}) for name in here}
        _note_place(der, net, site, {name: units[name] for name in here}, findings)
    return der.model_copy(update={"units": units, "microgrids": microgrids, "elements": elements})


def _place(der: Der, net: Net, sites: Sites) -> Site:
    if der.at is not None:
        return sites.at(_bus(net, der.at, "der.at"))
    if der.usually_at is not None and (bus := Names(net.bus).find(der.usually_at)) is not None:
        return sites.at(bus)
    # A low-voltage bus could not carry the loads that come with der.elements.
    return sites.best(~flags(net.bus["vn_kv"] <= HIGHEST_LOW_KV) | (not _has_null(der.elements, JOINTS)))


def _bus(net: Net, name: str, key: str) -> int:
    buses = Names(net.bus)
    if (bus := buses.find(name)) is None:
        raise InputError(f"{key}: there is no bus '{name}'. {suggest(name, buses.exact)}")
    return bus


def _joined(written: Elements, net: Net, place: str | None) -> Elements:
    """Returns the elements with the place for each null bus, and for each null voltage that of the lines' other end."""
    elements = {table: {name: dict(row) for name, row in rows.items()} for table, rows in written.items()}
    for row in (row for rows in elements.values() for row in rows.values()):
        row |= {column: place for column in JOINTS if row.get(column, "") is None}
    new, known = elements.get("bus", {}), Names(net.bus)
    lines = [[str(row.get(end)) for end in bus_columns("line")] for row in elements.get("line", {}).values()]
    for _ in new:
        for near, far in (*lines, *(ends[::-1] for ends in lines)):
            if new.get(far, {}).get("vn_kv", 0) is None:
                index = known.find(near)
                new[far]["vn_kv"] = new.get(near, {}).get("vn_kv") if index is None else net.bus["vn_kv"][index]
    return elements


def _peak_mva(net: Net, site: Site) -> complex:
    loads = net.load.iloc[site.loads]
    return complex(((loads["p_mw"] + 1j * loads["q_mvar"]) * loads["scaling"]).sum())


def _sized(name: str, unit: Any, peak_mva: complex) -> Any:
    """Returns the unit with a rating that carries this load, and with STORED_H of that rating if it is a battery."""
    if unit.rating_mw is None:
        if peak_mva.real <= 0:
            raise InputError(f"der.units.{name} could serve no load there. Give its rating_mw, or another bus.")
        unit = unit.model_copy(update={"rating_mw": _rounded_up(LOSS_MARGIN * abs(peak_mva))})
    if isinstance(unit, Battery) and unit.energy_mwh is None:
        unit = unit.model_copy(update={"energy_mwh": STORED_H * (unit.rating_mw or 0)})
    return unit


def _rounded_up(value: float) -> float:
    """Rounds up to two significant digits."""
    digits = 1 - math.floor(math.log10(value))
    return float(round(math.ceil(round(value * 10**digits, 9)) / 10**digits, digits))


def _part_from_grid(
    net: Net, site: Site, is_microgrid: bool, elements: Elements, findings: Findings
) -> tuple[str, str]:
    """Returns the bus for the site's units and the switch that parts them from the grid. It adds what is lacking."""
    bus = net.bus["name"][site.bus]
    switches = elements.setdefault("switch", {})
    if site.switch is not None:
        switch, kind = net.switch.loc[site.switch, ["name", "type"]]
        if is_microgrid and kind.lower() not in ("cb", "recloser"):
            switches[switch] = {"type": "CB"} | switches.get(switch, {})
            findings.note(f"der: the switch {switch} becomes a breaker, to couple the microgrid.")
        return bus, switch
    backed, switch, perfect = f"{bus} backed up", f"{bus} backup breaker", {"failure_rate": 0, "planned_per_year": 0}
    elements.setdefault("bus", {})[backed] = dict(net.bus.loc[site.bus, ["vn_kv", "x", "y"]]) | perfect
    switches[switch] = {"bus": bus, "element": backed, "et": "b", "type": "CB"} | perfect
    for load in net.load["name"].iloc[site.loads]:
        elements.setdefault("load", {}).setdefault(load, {})["bus"] = backed
    findings.note(f"der: no one switch parts {bus} from the grid, so its loads and units get one, '{switch}'.")
    return backed, switch


def _note_place(der: Der, net: Net, site: Site, units: dict[str, Any], findings: Findings) -> None:
    bus = net.bus["name"][site.bus]
    if not units:
        if not der.at:
            findings.note(f"der is joined to the network at bus {bus}. der.at moves it.")
        return
    size = "households" if isinstance(first := next(iter(units.values())), EvPark) else "rating_mw"
    hint = "" if der.at else f" der.at moves that, and der.units.{next(iter(units))}.{size} sets a size."
    listed = first_few(_in_words(*named) for named in units.items())
    findings.note(f"der: {listed} at bus {bus}, for {_area_in_words(net, site)}.{hint}")
    forms_grid = [getattr(unit, "grid_forming", False) for unit in der.units.values()]
    forms_grid += [net[table]["grid_forming"].any() for table in ("sgen", "gen", "storage")]
    if isinstance(first, Placed) and not any(forms_grid):
        findings.note(f"No unit is grid-forming, so {listed} can feed nobody in an outage. Add one: der=[pv,battery].")


def _in_words(name: str, unit: Any) -> str:
    if isinstance(unit, EvPark):
        return f"{name} ({unit.households:,.0f} households)"
    return f"{name} ({unit.rating_mw:g} MW{f', {unit.energy_mwh:g} MWh' if isinstance(unit, Battery) else ''})"


def _area_in_words(net: Net, site: Site) -> str:
    where = "at that bus" if site.switch is None else f"behind the switch {net.switch['name'][site.switch]}"
    count = "1 load" if len(site.loads) == 1 else f"{len(site.loads):,} loads"
    return f"the {_peak_mva(net, site).real:.3g} MW of {count} {where}"
