"""Remembers what a script has said of each object, where OpenDSS itself forgets it.

OpenDSS drops a line's unit and its line code when an impedance follows them, and `like=` copies neither.
"""

import re

KEPT = ("units", "linecode", "geometry")


class Stated:
    """The objects that have been made, by class and name in small letters, each with its KEPT properties."""

    def __init__(self) -> None:
        self.objects: dict[str, dict[str, dict[str, str]]] = {}

    def has(self, kind: str, name: str) -> bool:
        return name.lower() in self.objects.get(kind, {})

    def take_in(self, command: str, kind: str, name: str, properties: list[tuple[str, str]]) -> None:
        """Follows a New, Edit or BatchEdit. In the last, `name` is a pattern."""
        of_class = self.objects.setdefault(kind, {})
        if command == "batchedit":
            edited = [own for known, own in of_class.items() if re.search(name, known, re.IGNORECASE)]
        else:
            edited = [of_class.setdefault(name.lower(), {})]
        for own in edited:
            for key, value in properties:
                if key == "like":
                    own |= of_class.get(value.lower(), {})
                elif key == "switch" and value[:1].lower() in ("y", "t"):  # this sets a length with no unit
                    own.clear()
                elif key in KEPT:
                    own[key] = value.lower()
