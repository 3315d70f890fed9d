"""Reports bad input: it gathers every problem into one error, and helps to word the messages."""

import difflib
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar

MOST_PROBLEMS_SHOWN = 40
Read = TypeVar("Read")


class InputError(Exception):
    """One or more problems that the user can mend. The command prints them and exits with status 2."""

    def __init__(self, *problems: str, notes: Iterable[str] = ()) -> None:
        super().__init__(*problems)
        self.problems = list(dict.fromkeys(problems))
        self.notes = list(dict.fromkeys(notes))  # made while reading; one of them may explain a problem
        for note in self.notes:
            self.add_note(f"Note: {note}")

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        lines = [f"  - {problem}" for problem in self.problems[:MOST_PROBLEMS_SHOWN]]
        if len(self.problems) > MOST_PROBLEMS_SHOWN:
            lines.append(f"  ... and {len(self.problems) - MOST_PROBLEMS_SHOWN} more")
        return "\n".join([f"{len(self.problems)} problems in the input:", *lines])


class LostWorkerError(Exception):
    """A worker died twice at the same work. The command prints this and exits with status 1."""

    def __str__(self) -> str:
        return "A worker died twice at the same work, perhaps for lack of memory. Use fewer workers, or more memory."


class Findings:
    """The problems and notes that reading the input turned up. Problems stop the run, and notes are shown once."""

    def __init__(self) -> None:
        self.problems: list[str] = []
        self.notes: list[str] = []
        # The (row's origin, column) of the table entries that have had a complaint, so that none gets a second.
        self.bad_entries: set[tuple[str, str]] = set()
        self.files: list[Path] = []  # the files that were read besides those which the settings name

    def problem(self, message: str) -> None:
        """Records a problem without raising it, so that the user learns of all problems at once."""
        self.problems.append(message)

    def note(self, message: str) -> None:
        """Records a note, unless the same one is there already."""
        if message not in self.notes:
            self.notes.append(message)

    def take_over(self, other: "Findings") -> None:
        """Adds the problems, notes and files of another step of reading."""
        self.problems += other.problems
        self.files += other.files
        for message in other.notes:
            self.note(message)

    def stop_on_problems(self) -> None:
        """Raises an InputError with all the problems recorded so far, if there are any."""
        if self.problems:
            raise InputError(*self.problems)

    def attempt(self, step: Callable[["Findings"], Read]) -> Read | None:
        """Runs one step of reading and returns its result, or None if it raises an InputError.

        Its problems are kept either way, so the next step can still be tried. The step gets a list of problems of its
        own, so that those of earlier steps do not stop it.
        """
        of_step = Findings()
        of_step.notes = self.notes
        of_step.bad_entries = self.bad_entries
        of_step.files = self.files
        try:
            return step(of_step)
        except InputError as error:
            of_step.problems += error.problems
            return None
        finally:
            self.problems += of_step.problems


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Returns the choice most like `word`, ignoring case, or None if no likeness (0 to 1) reaches `cutoff`."""
    by_folded = {choice.casefold(): choice for choice in choices}
    matches = difflib.get_close_matches(word.casefold()[:200], by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def suggest(word: str, choices: Iterable[str]) -> str:
    """Returns a sentence that points to the valid name nearest to `word`, or else lists the valid names."""
    known = list(dict.fromkeys(choices))
    if match := nearest(word, known):
        return f"Did you mean '{match}'?"
    return f"Choose from {first_few(known, 12)}." if known else "There is none to choose from."


def first_few(names: Iterable[str], most: int = 5) -> str:
    """Joins the first `most` names with commas, and says how many more there are."""
    listed = list(names)
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest


def without_passwords(text: str) -> str:
    """Returns the text with the passwords and tokens in its URLs replaced by `***`."""
    text = re.sub(r"(://[^:/\s]*):\S*@", r"\1:***@", text)
    return re.sub(r"([?&;](?:password|pwd|token)=)[^&;\s]+", r"\1***", text, flags=re.IGNORECASE)


def printable(text: str) -> str:
    """Returns the text with a space for each control character but the line end, so that it cannot steer a terminal."""
    return "".join(char if char.isprintable() or char == "\n" else " " for char in text)
