"""Works out which column a heading means, when people write it in their own words and units.

A heading is the text in a user's file, such as 'Length (miles)'. A column is gridrel's name for it, such as
`length_km`, which is a stem followed by a unit.
"""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from pipeline.files.units import UNITS, spell_out, split_column, splits


def fold(name: str) -> str:
    """Returns a name in lower case with underscores between its words, so that 'Length (km)' equals 'length_km'."""
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")


class Meaning(NamedTuple):
    """The column that a heading stands for, and the factor that converts its numbers."""

    column: str
    factor: float = 1.0  # from the heading's unit to the column's


class Headings:
    """The columns that one kind of table can have, and the headings by which each is recognised.

    `other_words` gives a column further stems, separated by spaces, as in {"feeder": "circuit"}.
    """

    def __init__(self, columns: Collection[str], other_words: Mapping[str, str] = {}) -> None:
        self.columns = {fold(column): column for column in columns}
        self._stems = {
            column: {split_column(column)[0], *other_words.get(column, "").split()} for column in self.columns.values()
        }

    def meaning(self, heading: str) -> Meaning | None:
        """Returns the column that a heading stands for, with the factor for its unit, or None if it is unknown."""
        if column := self.columns.get(fold(heading)):
            return Meaning(column)
        words = spell_out(heading)
        for stem, unit in splits(words):
            for column in self._with_stem(stem):
                if factor := UNITS.get(split_column(column)[1] or "", {}).get(unit):
                    return Meaning(column, factor)
        # A heading with no unit fits only a column that has none, or one whose unit goes without saying.
        for column in self._with_stem(words):
            if split_column(column)[1] in (None, "pu", "m_s", "w_m2", "c"):
                return Meaning(column)
        return None

    def likeness(self, row: list[str]) -> float:
        """Scores how much a row looks like the header, by the number of known columns that it names."""
        return len({meaning.column for meaning in map(self.meaning, row) if meaning})

    def has_unit(self, column: str) -> bool:
        """Tells whether the column holds a quantity with a unit, rather than names, flags or plain numbers."""
        return bool(split_column(column)[1])

    def lacking_unit(self, heading: str) -> str | None:
        """Returns the column that this heading would stand for if it had a unit, or None if there is no such column."""
        return next(iter(self._with_stem(spell_out(heading))), None)

    def _with_stem(self, stem: str) -> list[str]:
        return [column for column, stems in self._stems.items() if stem in stems]
