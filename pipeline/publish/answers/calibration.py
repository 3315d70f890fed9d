"""The sentences with which `gridrel calibrate` ends: how well the calibrated model agrees with what was measured."""

from collections.abc import Iterator

from pipeline.errors import first_few
from pipeline.history.agreement import Agreement
from pipeline.history.fitted import Fit
from pipeline.network.checks.oddities import BEHIND_BREAKER, BYPASSED, DEAD_TIE, NEAR_MISS

LARGE_FACTOR = 2.5
SUSPECT_NOTES = (DEAD_TIE, BYPASSED, BEHIND_BREAKER, NEAR_MISS, "No switch of type", "Lines that are not connected")


def about_calibration(found: Fit, agreement: Agreement, notes: list[str]) -> Iterator[str]:
    """Yields a paragraph on the feeders, one on any supply points, and one on any factor that is suspiciously large."""
    odd = agreement.feeders[agreement.feeders["differs"] != ""]
    if odd.empty:
        yield "Calibrated and measured differ by no more than chance would make them."
    else:
        yield (
            "Calibrated and measured differ by more than chance: "
            f"{first_few(odd['differs'] + ' of ' + odd['feeder'], 8)}. The model lacks something there."
        )
    if (loads := agreement.loads) is not None:
        odd = loads[loads["differs"] != ""].sort_values("measured_saidi_h", ascending=False)
        sentence = f"Of {len(loads):,} supply points, {len(odd) or 'none'} differ by more than chance"
        sentence += f": {first_few(odd['load'])}." if len(odd) else "."
        if loads["measured_saidi_h"].nunique() > 1 and loads["calibrated_saidi_h"].nunique() > 1:
            correlation = loads["measured_saidi_h"].corr(loads["calibrated_saidi_h"], "spearman")
            sentence += f" The rank correlation of their hours is {correlation:.2f}, where 1 is the same order."
        if agreement.unknown_loads:
            sentence += f" The network has no load {first_few(agreement.unknown_loads)}."
        yield sentence
    if large := _large_factors(found):
        seen = [note for note in notes if note.startswith(SUSPECT_NOTES)]
        advice = (
            "gridrel check finds:" if seen else "gridrel check finds nothing odd, so look at ties, fuses and lengths."
        )
        yield "\n- ".join([f"So large a factor is a reason to suspect the model: {first_few(large)}. {advice}", *seen])


def _large_factors(found: Fit) -> list[str]:
    fitted = found.calibration
    factors = {f"the rate of {kind}": one for kind, one in fitted.rate_factors.items()}
    factors |= {f"the repair of {kind}": one for kind, one in fitted.repair_factors.items()}
    factors |= {f"the rate on {name}": one for name, one in fitted.feeder_factors.items()}
    factors |= {"the rate of laterals": fitted.laterals.rate_factor, "switching": fitted.switching_factor}
    return [
        f"{one.value:.2g} on {name}" for name, one in factors.items() if not 1 / LARGE_FACTOR < one.value < LARGE_FACTOR
    ]
