"""Turns CYME's loads, capacitors and generators into rows of a net."""

import math
from collections import Counter, defaultdict

from pipeline.network.readers.cyme.draft import Draft
from pipeline.network.readers.cyme.export import Row, key_of
from pipeline.network.readers.cyme.failures import failure_data
from pipeline.network.readers.cyme.sections import Device, load_key
from pipeline.network.tables.elements import natural_order

VALUE_TYPES = {"kw, kvar": "0 KW_KVAR", "kva": "1 KVA_PF", "kw": "2 KW_PF", "amperes": "3 AMP_PF"}
SECTORS = ("residential", "commercial", "industrial")
DELTA = ("2", "D", "DELTA")
GENERATOR_TYPES = {"PHOTOVOLTAIC": "PV", "WECS": "WP"}
MOST_RATING_ERROR = 0.25


def customer_rows(draft: Draft) -> dict[tuple[str, ...], list[Row]]:
    """Returns, by load, the rows of its customers in the load model with the lowest number."""
    by_model = draft.export.by("LoadModelID", "CUSTOMER LOADS")
    models = sorted(filter(None, by_model), key=natural_order)
    for other in models[1:]:
        draft.remark(f"load model {models[0]} is read, and these are not", other)
    found: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    for row in (row for model in ("", *models[:1]) for row in by_model.get(model, ())):
        rows = found[load_key(row)]
        if rows and rows[0].path != row.path:
            raise row.error("DeviceNumber", f"the load '{row.name}' is already at {rows[0].origin}.")
        rows.append(row)
    return found


def add_load(draft: Draft, load: Device, customers: list[Row]) -> None:
    """Adds one load for all the connected customers of a spot or distributed load."""
    if not (rows := [row for row in customers if row.status == "connected"]):
        draft.remark("loads with no connected row in [CUSTOMER LOADS] are left out", load.row.name)
        return
    total_kva, count, phases, by_sector = 0j, 0.0, set[str](), Counter[str]()
    for row in rows:
        own_phases = row.phases("LoadPhase", load.phases)
        power_kva = _power_kva(row, draft.kv[load.buses[0]] / math.sqrt(3) * len(own_phases))
        total_kva, count = total_kva + power_kva, count + row.number("NumberOfCustomer")
        phases.update(own_phases if power_kva or row.number("NumberOfCustomer") else "")
        by_sector[row.text("CustomerType").lower()] += round(1000 * power_kva.real)
    if not total_kva and any(row.number("ConnectedKVA") or row.number("KWH") for row in rows):
        draft.remark("loads with kVA or kWh but no power draw nothing. Run CYME's load allocation", load.row.name)
    is_delta = load.row.text("Connection").upper() in DELTA  # its phase A lies between A and B
    sector = max(sorted(by_sector), key=by_sector.__getitem__)
    mix = [f"{name} {by_sector[name]}" for name in SECTORS if by_sector[name] > 0]
    draft.add(
        "load",
        load.row,
        bus=load.buses[0],
        phases=load.phases if is_delta or not phases else "".join(sorted(phases)),
        p_mw=total_kva.real / 1000,
        q_mvar=total_kva.imag / 1000,
        customers=count or math.nan,
        sector=sector if sector in SECTORS else "",
        sector_mix="; ".join(mix) if len(mix) > 1 else "",
        feeder=load.section.network.text("NetworkID") if load.section.network else "",
    )


def _power_kva(row: Row, kva_per_ampere: float) -> complex:
    value_type, value = row.choice("ValueType", VALUE_TYPES), row.signed("Value1", 0 if row.has("Value1") else None)
    if value_type == "kw, kvar":
        return complex(value, row.signed("Value2"))
    if not value:
        return 0j
    unit = _unit_power(row, "Value2")
    return unit * value * {"kva": 1, "kw": 1 / unit.real, "amperes": kva_per_ampere}[value_type]


def _unit_power(row: Row, column: str) -> complex:
    """Returns 1 kVA at a row's power factor, which is in per cent or a fraction, and negative if it leads."""
    if not (factor := row.number(column, None, least=-100, most=100)):
        raise row.error(column, "a power factor cannot be 0.")
    factor /= 100 if abs(factor) > 1 else 1
    return complex(abs(factor), math.copysign(math.sqrt(1 - factor**2), factor))


def add_capacitor(draft: Draft, capacitor: Device) -> None:
    """Adds a capacitor, with the steps that are in. Older versions give one KVAR for each of its phases."""
    row, bus_kv = capacitor.row, draft.kv[capacitor.buses[0]]
    equipment = draft.export.optional_equipment(row, "ShuntCapacitorID", "SHUNT CAPACITOR")
    phases = row.phases("Phase", capacitor.phases)
    switched = row.phases("CurrentClosedPhase", row.phases("InitiallyClosedPhase", phases))
    rated_kvar = row.number("KVAR") * len(phases) or row.number("ThreePhaseKVAR")
    rated_kvar += sum(row.number(f"FixedKVAR{phase}") for phase in "ABC")
    rated_kvar += sum(row.number(f"SwitchedKVAR{phase}") for phase in switched)
    across_kv = bus_kv if row.text("Connection").upper() in DELTA else bus_kv / math.sqrt(3)
    ratio = across_kv / next(filter(None, (one.number("KV") for one in [row, *equipment])), across_kv)
    if abs(ratio - 1) > MOST_RATING_ERROR:
        draft.remark("capacitors whose KV is far from their bus's voltage give far from their rated kvar", row.name)
    q_mvar = -rated_kvar / 1000 * ratio**2
    draft.add("shunt", row, bus=capacitor.buses[0], q_mvar=q_mvar, **failure_data(draft, [row, *equipment]))


def add_generator(draft: Draft, generator: Device) -> None:
    """Adds a generator of any kind at its stated power. It holds no voltage and forms no grid."""
    row, table = generator.row, generator.equipment_table
    models = draft.export.by("DeviceNumber", "DGGENERATIONMODEL").get(row.name.upper(), [])
    rows = [*models[:1], row, *draft.export.optional_equipment(row, "EqID", table)]
    if not (given := next((one for one in rows if one.text("ActiveGeneration")), None)):
        draft.remark("generators with no ActiveGeneration are left out", row.name)
        return
    unit = next((_unit_power(given, key) for key in ("PowerFactor", "PF") if given.signed(key)), 1 + 0j)
    power_mva = given.number("ActiveGeneration") / 1000 * unit / unit.real
    entries = {"bus": generator.buses[0], "phases": generator.phases, "type": GENERATOR_TYPES.get(key_of(table), "")}
    draft.add("sgen", row, p_mw=power_mva.real, q_mvar=power_mva.imag, **entries, **failure_data(draft, rows))
