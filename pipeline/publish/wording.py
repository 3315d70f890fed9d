"""Puts indices and tables into the words that people read, for the terminal and the reports."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from pipeline.results.estimate import fixed, format_number
from pipeline.results.result import LOAD_PREFIX, Result
from pipeline.results.survival import kind_and_hours_of

# By index or column: its name and its unit. {money} is the currency.
LABELS = {
    "saifi": ("SAIFI", "interruptions a year"),
    "saidi_h": ("SAIDI", "hours a year"),
    "caidi_h": ("CAIDI", "hours an interruption"),
    "ens_mwh": ("Energy not supplied", "MWh a year"),
    "asai": ("ASAI", "share of time supplied"),
    "maifi_e": ("MAIFI-E", "momentary events a year"),
    "planned_saifi": ("Planned SAIFI", "interruptions a year"),
    "planned_saidi_h": ("Planned SAIDI", "hours a year"),
    "disruptive_sags": ("Disruptive sags", "a year"),
    "saidi_h_without_med": ("SAIDI without major events", "hours a year"),
    "ecost": ("Interruption cost", "{money} a year"),
    "damage_total": ("Cost with sags", "{money} a year"),
    "payment": ("Regulator's payment", "to the operator, a year"),
    "market_revenue": ("Market revenue", "a year, in the prices' currency"),
    "islandings": ("Islandings", "a year"),
    "ev_demand_mwh": ("EV demand not served", "MWh a year"),
    "put_off_mwh": ("Energy put off", "MWh a year"),
}
HEADLINE = tuple(LABELS)  # only the indices above can be in the headline, in that order
ALWAYS_SHOWN = HEADLINE[:5]
LABELS |= {
    "asifi": ("ASIFI", "interruptions a year"),
    "asidi_h": ("ASIDI", "hours a year"),
    "asui": ("ASUI", "share of time off"),
    "caifi": ("CAIFI", "interruptions a year"),
    "cemi": ("CEMI", "share of customers"),
    "celid": ("CELID", "share of customers"),
    "aens_mwh": ("AENS", "MWh a customer and year"),
    "iosr": ("IOSR", "share of islandings"),
    "ilolp": ("ILOLP", "share of island time"),
    "miop": ("MIOP", "share of time"),
    "frequency_per_year": ("Interruptions", "a year"),
    "unavailability_h": ("Time off", "hours a year"),
    "duration_h": ("Mean outage", "hours"),
    "momentary_per_year": ("Momentary events", "a year"),
    "ecost_momentary": ("Cost of momentary events", "{money} a year"),
    "ecost_sustained": ("Cost of sustained interruptions", "{money} a year"),
    "ecost_sags": ("Cost of sags", "{money} a year"),
    "cost_per_kwh": ("Cost", "{money} a kWh"),
    "price_per_mwh": ("Price", "a MWh"),
    "energy_at_stake_mwh": ("Energy at stake", "MWh a year"),
    "energy_at_risk_mwh": ("Energy at risk", "MWh a year"),
    "above_emergency_mwh": ("Above the emergency rating", "MWh a year"),
    "highest_percent": ("Highest loading", "%"),
    "overloaded_h": ("Overloaded", "hours a year"),
    "predicted_saifi": ("Predicted", ""),
    "predicted_saidi_h": ("Predicted", "hours"),
    "saifi_percentile": ("Percentile of SAIFI", ""),
    "saidi_h_percentile": ("Percentile of SAIDI", ""),
    "saifi_without_med": ("SAIFI without major events", ""),
    "planned_ens_mwh": ("Planned energy not supplied", "MWh a year"),
    "overlaps_per_year": ("Out together", "times a year"),
    "upstream_saifi": ("Upstream SAIFI", "interruptions a year"),
    "upstream_saidi_h": ("Upstream SAIDI", "hours a year"),
    "is_plausible": ("Plausible", ""),
    "per_year": ("Times", "a year"),
    "scope": ("Feeder or microgrid", ""),
    "low_95": ("95 % from", ""),
    "high_95": ("to", ""),
    "design_cost": ("Cost", ""),
    "cost": ("Investment", "{money}"),
    "total_cost": ("Invested so far", "{money}"),
    "yearly_cost": ("Annualised cost", "{money} a year"),
    "yearly_benefit": ("Saves", "{money} a year"),
    "net_present_value": ("Net present value", "{money}"),
    "saidi_h_saved": ("SAIDI saved", "hours a year"),
}
# By the ending of a name that LABELS lacks: its unit.
UNITS = {
    "_per_year": "a year",
    "_mwh": "MWh",
    "_mw": "MW",
    "_h": "hours",
    "_percent": "%",
    "_pu": "pu",
    "_years": "years",
}

# By the kind of an index of method=survival: its name, with a place for the hours, and its unit.
OF_SURVIVAL = {
    "survives": ("Survival for {:g} h", "probability"),
    "served": ("Energy served in {:g} h", "MWh"),
    "fuel": ("Fuel used in {:g} h", "MWh"),
}


@dataclass(frozen=True)
class Words:
    """Gives the names and units of indices, for results with this currency and this period."""

    currency: str | None = None
    period: str = "year"

    def name(self, index: str) -> str:
        """The name to show for an index or a column, such as 'SAIDI of North' for North.saidi_h."""
        scope, _, key = index.rpartition(".")
        suffix = next((suffix for suffix in UNITS if key.endswith(suffix)), "")
        plain = key.removesuffix(suffix).replace("_", " ")
        name = LABELS[key][0] if key in LABELS else plain[:1].upper() + plain[1:]
        if length := kind_and_hours_of(key):
            name = OF_SURVIVAL[length[0]][0].format(length[1])
            scope = scope.replace(".priority_", ", priority ")
        return f"{name} of {scope.removeprefix(LOAD_PREFIX)}" if scope else name

    def unit(self, index: str) -> str:
        """The unit of an index or a column, such as 'hours a year', or an empty string if it has none."""
        key = index.rpartition(".")[2]
        if length := kind_and_hours_of(key):
            return OF_SURVIVAL[length[0]][1]
        unit = LABELS[key][1] if key in LABELS else next((UNITS[end] for end in UNITS if key.endswith(end)), "")
        return unit.format(money=self.currency or "money").replace("a year", f"a {self.period}")

    def label(self, index: str) -> str:
        """The name and the unit of an index or a column together, such as 'SAIDI, hours a year'."""
        name, unit = self.name(index), self.unit(index)
        return f"{name}{' ' if unit.startswith('a ') else ', '}{unit}" if unit else name

    def table(self, table: pd.DataFrame, as_they_are: tuple[str, ...] = ()) -> pd.DataFrame:
        """The table as text, under headings in words.

        A column is joined with its `_se` column as value ± error. Headings that are in `as_they_are`, or have a space,
        are kept.
        """
        columns = [name for name in table if not (name.endswith("_se") and name.removesuffix("_se") in table)]
        texts = [_column(table[name], table.get(f"{name}_se")) for name in columns]
        headings = [name if name in as_they_are or " " in name else self.label(name) for name in columns]
        return pd.DataFrame(zip(*texts, strict=True), columns=headings)


def _column(values: pd.Series, errors: pd.Series | None) -> list[str]:
    """A column's entries as text.

    Numbers with no error have the same decimals throughout, so that they can be compared at a glance.
    """
    if not pd.api.types.is_float_dtype(values):
        return [
            "" if pd.isna(entry) else format_number(entry) if isinstance(entry, float) else str(entry)
            for entry in values
        ]
    if errors is not None and errors.gt(0).any():
        return [format_number(value, error) for value, error in zip(values, errors, strict=True)]
    known = values[values.abs() < math.inf]
    if known.between(0.999, 1, inclusive="neither").any():
        return list(map(format_number, values))
    # Give the largest value four digits, and then drop the decimals that are zero in every row.
    most = max(0, 3 - math.floor(math.log10(known.abs().max()))) if known.any() else 0
    decimals = next((fewer for fewer in range(most) if (known.round(fewer) == known.round(most)).all()), most)
    return [
        fixed(value, decimals)
        if math.isfinite(value) and (round(value, decimals) or not value)
        else format_number(value, digits=2)
        for value in values
    ]


def words_of_run(result: Result) -> Words:
    """The Words for a result's currency and period."""
    return Words(result.currency, result.period)


def estimate(metrics: Mapping[str, float], index: str) -> str:
    """An index as text, with its standard error if it has one. It is empty if the metrics lack the index."""
    return format_number(metrics[index], metrics.get(f"{index}_se")) if index in metrics else ""


def basis(result: Result) -> str:
    """A phrase that says how many simulated years a result rests on. It is empty if there are fewer than two."""
    count = 0 if result.years is None else len(result.years)
    return f"{count:,} simulated {result.period}s (± one standard error)" if count > 1 else ""


def headline(result: Result) -> pd.DataFrame:
    """The system's main indices as text, in a table of name, value and unit.

    Those beyond ALWAYS_SHOWN appear only if not zero. A run of method=survival shows its probabilities instead.
    """
    metrics, words = result.metrics, words_of_run(result)
    shown = [index for index in HEADLINE if index in metrics and (index in ALWAYS_SHOWN or metrics[index])]
    if "survival" in result.tables:
        shown = [index for index in metrics if "." not in index and kind_and_hours_of(index)]
    rows = [(words.name(index), estimate(metrics, index), words.unit(index)) for index in shown]
    for index in shown:
        if f"{index}_controlled" in metrics:
            saving = f"the same error in {metrics[f'{index}_years_ratio']:,.1f} times fewer years"
            rows.append((f"{words.name(index)}, controlled", estimate(metrics, f"{index}_controlled"), saving))
    return pd.DataFrame(rows, columns=["Index", "Value", "Unit"])


def by_scope(result: Result, scopes: tuple[str, ...]) -> pd.DataFrame:
    """A table, as text, of SAIFI, SAIDI, CAIDI and energy not supplied for each of these feeders and microgrids."""
    indices = [f"{index}{suffix}" for index in ALWAYS_SHOWN[:4] for suffix in ("", "_se")]
    columns = {index: [result.metrics.get(f"{scope}.{index}", math.nan) for scope in scopes] for index in indices}
    return words_of_run(result).table(pd.DataFrame({"scope": scopes, **columns}))


def listed(names: list[str]) -> str:
    """The names joined as in a sentence: 'a, b and c'."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def in_a_sentence(name: str) -> str:
    """The name as it is written inside a sentence: with a small first letter, unless it is an abbreviation."""
    return name if name[1:2].isupper() else name[:1].lower() + name[1:]
