"""Words the answer of a sizing study, so that the terminal and the report say the same."""

import pandas as pd

from pipeline.publish.wording import Words, in_a_sentence, listed
from pipeline.results.estimate import format_number
from pipeline.results.sizing import CHEAPEST, DESIGN_COST, Designs

CLOSE = 2.0  # standard errors from the target, within which chance could turn a verdict


def size_name(key: str) -> str:
    """The short name of a sized setting, such as 'store.energy_mwh' for der.units.store.energy_mwh."""
    return key.removeprefix("der.units.")


def about_designs(designs: Designs, words: Words) -> list[str]:
    """Sentences that name the cheapest design that meets the target, or else the one that comes closest.

    They warn if chance could change that choice.
    """
    target = designs.target
    table = designs.table
    index = target.index
    errors = table.get(f"{index}_se", 0 * table[index])
    margins = table[index].map(target.margin)
    is_cheapest = table["verdict"] == CHEAPEST
    row = is_cheapest.idxmax() if is_cheapest.any() else margins.idxmax()
    side = "at least" if target.at_most is None else "at most"
    goal = f"{in_a_sentence(words.name(index))} {side} {format_number(target.bound)}"
    sizes = listed([f"{size_name(key)} {format_number(table[key][row])}" for key in designs.sizes])
    cost = format_number(table[DESIGN_COST][row])
    value = format_number(table[index][row], errors[row])
    found = f"{sizes}. It costs {cost} and gives {value}."
    if is_cheapest.any():
        sentences = [f"The cheapest design that meets the target ({goal}) has {found}"]
    else:
        sentences = [f"No design meets the target ({goal}). The best has {found}"]
    if len(table) < designs.possible:
        sentences.append(f"Of {designs.possible:,} designs, {len(table)} had to be tried.")
    if ((margins.abs() < CLOSE * errors) & (table[DESIGN_COST] <= table[DESIGN_COST][row])).any():
        sentences.append(
            "This design or a cheaper one is within two standard errors of the target, so chance may decide."
        )
    return sentences


def design_table(designs: Designs, words: Words) -> pd.DataFrame:
    """The designs that were tried, as a table of text."""
    names = {key: size_name(key) for key in designs.sizes}
    return words.table(designs.table.rename(columns=names), tuple(names.values()))
