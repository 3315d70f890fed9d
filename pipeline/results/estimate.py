"""Formats numbers for people: thousands are grouped, and an estimate has the digits its error supports."""

import math

SMALLEST = 1e-6  # below this a number has an exponent


def format_number(value: float, error: float | None = None, digits: int = 4) -> str:
    """A number as text: value ± error, or to `digits` significant digits if it has no error.

    NaN and infinity give an empty string.
    """
    if not math.isfinite(value):
        return ""
    if error and (decimals := decimals_for(value, error)) is not None:
        return f"{fixed(value, decimals)} ± {fixed(error, decimals)}"
    if 0.999 < value < 1 - 1e-9:  # an availability shows in its last digits
        return f"{value:.8f}"
    if abs(value) < SMALLEST:
        return f"{value + 0:.2g}"
    text = fixed(value, max(0, digits - 1 - math.floor(math.log10(abs(value)))))
    return text.rstrip("0").rstrip(".") if "." in text else text


def decimals_for(value: float, error: float | None) -> int | None:
    """The number of decimals that shows two digits of the error, or None if the error is missing or negligible.

    It can be negative: -1 rounds to tens.
    """
    if not error or not math.isfinite(error) or error < max(abs(value) * 1e-12, 1e-13):
        return None
    return 1 - math.floor(math.log10(error))


def fixed(value: float, decimals: int, sign: str = "") -> str:
    """A number as text, rounded to so many decimals and with its thousands grouped.

    With sign="+", a positive number has its sign too. Zero never has one.
    """
    rounded = round(value, decimals)
    return f"{rounded or 0:{sign if rounded else ''},.{max(decimals, 0)}f}"
