"""An estimate prints as value ± error, to the digits that it supports."""

import math


def show(value: float, error: float | None = None, digits: int = 5) -> str:
    if not math.isfinite(value):
        return ""
    if not error or not math.isfinite(error) or error < abs(value) * 1e-12:
        if 0.999 < value < 1:  # an availability shows in its last digits
            return f"{value:.8f}"
        return f"{value:,.0f}" if abs(value) >= 10**digits else f"{value:.{digits}g}"
    decimals = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:,.{decimals}f} ± {error:,.{decimals}f}"
