"""Knows the units that people write in headings, and the factors that convert them to those of gridrel's columns."""

import re
from collections.abc import Iterator
from itertools import product

MILE_KM, FOOT_KM = 1.609344, 0.0003048


def _by_spelling(factors: dict[str, float]) -> dict[str, float]:
    """Gives each spelling its own key, where a key of `factors` lists several with spaces between them."""
    return {word: factor for words, factor in factors.items() for word in words.split()}


_LENGTHS = _by_spelling(
    {
        "km kilometre kilometres kilometer kilometers": 1,
        "m metre metres meter meters": 1e-3,
        "mi mile miles": MILE_KM,
        "ft feet foot": FOOT_KM,
        "kft 1000_ft 1000ft": 1000 * FOOT_KM,
        "100_km 100km": 100,
    }
)
_YEARS = ("year", "yr", "a", "y", "annum")
_COUNTS = ("", "1_", "f_", "faults_", "failures_")
_MONEY = ("", "eur_", "usd_", "gbp_", "chf_", "nok_", "sek_", "dkk_", "pln_", "cad_", "aud_", "brl_")
_OHMS = _by_spelling({"ohm ohms": 1, "milliohm milliohms mohm": 1e-3})


def _per_length(factors: dict[str, float]) -> dict[str, float]:
    """Returns these units per each unit of length, as in 'ohm_per_mile', with the factors that make them per km."""
    return {f"{unit}_per_{length}": factor / km for unit, factor in factors.items() for length, km in _LENGTHS.items()}


def _rates_per_length() -> dict[str, float]:
    """Returns the spellings of a failure rate per length and year, with the factors that make them per km."""
    forms = ("per_{0}", "per_{0}_per_{1}", "per_{0}_{1}", "per_{0}_and_{1}", "per_{1}_per_{0}", "per_{1}_{0}")
    return {
        count + form.format(length, year): 1 / km
        for count, form, (length, km), year in product(_COUNTS, forms, _LENGTHS.items(), _YEARS)
    }


# By the ending of a column's name: each way to write a unit of that kind, and its factor to the column's own.
UNITS: dict[str, dict[str, float]] = {
    "ohm_per_km": _per_length(_OHMS),
    "nf_per_km": _per_length({"nf": 1, "uf": 1e3, "pf": 1e-3}),
    "us_per_km": _per_length({"us": 1}),
    "per_km": _rates_per_length(),
    "per_mwh": {f"{money}per_{unit}": factor for money in _MONEY for unit, factor in (("mwh", 1), ("kwh", 1e3))},
    "w_m2": _by_spelling({"w_m2 w_per_m2 wh_per_m2": 1, "kw_m2 kw_per_m2 kwh_per_m2": 1e3}),
    "m_s": _by_spelling(
        {"m_s m_per_s": 1, "km_h km_per_h kmh kph": 1 / 3.6, "mph": MILE_KM / 3.6, "knots kn": 1.852 / 3.6}
    ),
    "rate": {f"{count}per_{year}": 1 for count, year in product(_COUNTS, _YEARS)},
    "km": _LENGTHS,
    "mw": {"mw": 1, "kw": 1e-3, "w": 1e-6},
    "mwh": {"mwh": 1, "kwh": 1e-3},
    "mvar": {"mvar": 1, "kvar": 1e-3, "var": 1e-6},
    "mva": {"mva": 1, "kva": 1e-3},
    "kw": {"kw": 1, "w": 1e-3, "mw": 1e3},
    "kv": _by_spelling({"kv": 1, "v volt volts": 1e-3}),
    "ka": _by_spelling({"ka": 1, "a amp amps ampere amperes": 1e-3}),
    "h": _by_spelling(
        {"h hr hrs hour hours": 1, "min mins minute minutes": 1 / 60, "s sec seconds": 1 / 3600, "d day days": 24}
    ),
    "ms": _by_spelling({"ms": 1, "s sec seconds": 1e3}),
    "ohm": _OHMS,
    "percent": _by_spelling({"percent pct": 1, "pu p_u": 100}),
    "pu": _by_spelling({"pu p_u": 1, "percent": 0.01}),
    "degree": _by_spelling({"degree degrees deg": 1}),
    "c": _by_spelling({"c degc deg_c celsius": 1}),
}
_SPELLINGS = {spelling for units in UNITS.values() for spelling in units}
_SIGNS = {"%": " percent ", "/": " per ", "ω": "ohm", "μ": "u", "²": "2", "^": ""}


def spell_out(heading: str) -> str:
    """Returns a heading as lower-case words with its signs spelt out: 'R (Ω/km)' becomes 'r_ohm_per_km'."""
    return re.sub(r"[\W_]+", "_", heading.casefold().translate(str.maketrans(_SIGNS))).strip("_")


def is_unit(text: str) -> bool:
    """Tells whether the whole of a text is a known unit, such as '[kW]'."""
    return spell_out(text) in _SPELLINGS


def split_column(column: str) -> tuple[str, str | None]:
    """Splits a column's name into its stem and its key in UNITS, as ('length', 'km'). With no unit the key is None."""
    if column == "failure_rate":
        return column, "rate"
    unit = next((unit for unit in UNITS if column.endswith(f"_{unit}")), None)
    return column.removesuffix(f"_{unit}"), unit


def splits(words: str) -> Iterator[tuple[str, str]]:
    """Yields each way to split a heading's words into stem and unit, as ('length', 'miles') for 'length_in_miles'."""
    parts = words.split("_")
    for cut in range(1, len(parts)):
        if (unit := "_".join(parts[cut:])) in _SPELLINGS:
            yield "_".join(parts[:cut]).removesuffix("_in"), unit
