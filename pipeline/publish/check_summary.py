"""Builds the tables in which `gridrel check` shows how it has understood a system."""

import numpy as np
import pandas as pd

from pipeline.config.base import flatten
from pipeline.engine.model.reference_voltages import largest_differences
from pipeline.engine.model.system import System
from pipeline.errors import first_few
from pipeline.network.tables.columns import COLUMNS
from pipeline.profiles.load import hidden_peak_mw
from pipeline.publish.wording import Words


def summary_tables(system: System) -> dict[str, pd.DataFrame]:
    """The tables that `gridrel check` prints, by title. Empty ones are left out."""
    tables = {
        "Network": pd.DataFrame(_facts(system), columns=["What", "Found"]),
        "Feeders and microgrids": _scopes(system),
        "Empty entries filled from the `reliability` settings": _defaults(system),
    }
    return {title: table for title, table in tables.items() if len(table)}


def _facts(system: System) -> list[tuple[str, str]]:
    """The rows of the Network table, each a heading and its text.

    The last rows come from the power flow of the intact network, if one is run.
    """
    network = system.network
    net = network.net
    kinds = net.switch["type"][network.switches.protects].value_counts()
    hidden_mw = hidden_peak_mw(system.config, net.load)
    highest = f"{system.demand.total_mw().max():.4g} MW at most"
    if hidden_mw:
        highest = f"and held there by load=constant; the peaks add up to {hidden_mw:.4g} MW"
    length_km = net.line["length_km"]
    facts = [
        ("Elements", ", ".join(f"{len(net[table])} {table}" for table in COLUMNS if len(net[table]))),
        ("Lines", f"{length_km.sum():,.1f} km, of which {length_km[net.line['type'] == 'cs'].sum():,.1f} km are cable"),
        ("Customers", f"{network.loads.customers.sum():,.0f}"),
        ("Load", f"{system.demand.mean_mw.sum():.4g} MW on average, {highest}"),
        ("Sources at", first_few(net.bus["name"][network.sources.bus]) or "none"),
        ("Protection", ", ".join(f"{count} {kind}" for kind, count in kinds.items()) or "none"),
        ("Ties", first_few(net.switch["name"][~network.switches.closed], 10) or "none"),
        ("Faults", f"{network.components['failure_rate'][~network.is_planned].sum():.4g} a year"),
    ]
    if len(jobs := network.components[network.is_planned]):
        per_year = jobs["failure_rate"].sum()
        hours = jobs["failure_rate"] @ jobs["repair_h"]
        facts.append(
            ("Planned work", f"{per_year:.4g} jobs a year on {len(jobs)} components, {hours:.4g} hours in all")
        )
    if len(network.units):
        units = network.units.rows.groupby("kind").agg(count=("name", "size"), mw=("rating_mw", "sum"))
        facts.append(
            ("Units", ", ".join(f"{count:.0f} {kind} ({mw:.4g} MW)" for kind, (count, mw) in units.iterrows()))
        )
    if not system.intact or system.config.power_flow.kind == "none":
        return [*facts, ("Power flow", "not run")]
    vm_pu, loading, loss_mw = system.intact.peak
    if np.isfinite(vm_pu).any():
        lowest = f"{np.nanmin(vm_pu):.4f} pu (at {net.bus['name'][np.nanargmin(vm_pu)]})"
        facts.append(
            (f"Voltage at the {'average' if hidden_mw else 'highest'} load", f"{lowest} to {np.nanmax(vm_pu):.4f} pu")
        )
    if net.bus["reference_vm_pu"].notna().any():
        differences = largest_differences(system.config, net, system.intact).items()
        found = "; ".join(
            f"up to {difference.pu:.4f} pu on the {part} (at {difference.bus})" for part, difference in differences
        )
        facts.append(("Difference from OpenDSS's voltages", found or "compared only with load=constant, unscaled"))
    if loading.any():
        names = [*net.line["name"], *net.trafo["name"], *net.trafo3w["name"]]
        facts.append(("Highest loading", f"{loading.max():.1f} % (on {names[loading.argmax()]})"))
    return [*facts, ("Losses", f"{loss_mw:.4g} MW")]


def _scopes(system: System) -> pd.DataFrame:
    """The number of loads, the customers and the mean load of each feeder and microgrid."""
    network = system.network
    loads = pd.DataFrame({"Loads": 1, "Customers": network.loads.customers, "Mean MW": system.demand.mean_mw})
    totals = loads.groupby(network.loads.scope).sum().reindex(range(len(network.scopes)), fill_value=0)
    return Words().table(totals.assign(Name=network.scopes)[["Name", *loads]])


def _defaults(system: System) -> pd.DataFrame:
    """The `reliability` settings that filled empty entries of the network's tables, and how many each filled."""
    values = flatten(system.config.reliability.model_dump(), "reliability.")
    rows = [
        (key, values[key], count)
        for key, count in system.network.defaults_used.entries.items()
        if values[key] and key in system.network.defaults_used.in_effect
    ]
    return Words().table(pd.DataFrame(rows, columns=["Setting", "Value", "Entries"], dtype=object))
