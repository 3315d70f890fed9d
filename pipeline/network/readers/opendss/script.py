"""Follows an OpenDSS script, and passes on only the commands that describe a circuit.

A script can run programs and write files. So each line is taken apart here, and what OpenDSS gets is put together anew
from the parts that are allowed, with every abbreviation spelt out.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from pipeline.errors import Findings, InputError
from pipeline.files.text import missing, read_bytes, read_text
from pipeline.network.readers.opendss import allowed
from pipeline.network.readers.opendss.stated import Stated

MOST_DEPTH, MOST_FILES, MOST_LINES, MOST_PARAMETERS = 20, 20_000, 2_000_000, 2000
# As OpenDSS's parser has it: a comment, a value in any kind of quotation marks or brackets, "=", a comma
# that stands for a value, or a bare word.
TOKEN = re.compile(r"""(?:!|//).*|"[^"]*"?|'[^']*'?|\([^)]*\)?|\[[^]]*]?|{[^}]*}?|(?<==),|=|(?:(?!//)[^ ,=!])+""")
CLOSING = dict(zip("\"'([{", "\"')]}", strict=True))
VARIABLE = re.compile(r"(?<![^\s,|])@[^\s,|.]+")
MOST_SUBSTITUTED = 1_000_000
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
FILE_IN_ARRAY = re.compile(r"""[\s,]*(file|sngfile|dblfile)\s*=\s*("[^"]*"|'[^']*'|[^\s,]+)(.*)""", re.IGNORECASE)


class Vocabulary(NamedTuple):
    """OpenDSS's own words in its own order, which settles what an abbreviation stands for. All in small letters."""

    commands: Sequence[str]
    options: Sequence[str]
    properties: Callable[[str], Sequence[str]]  # of a class


class Parameter(NamedTuple):
    """One value on a line of a script, with its name if it is written as name=value."""

    name: str  # empty if it goes by position
    value: str
    opening: str  # its quotation mark or bracket, if it has one

    def written(self) -> str:
        """Returns the value as it stands in a script, within its quotation marks or brackets."""
        return self.opening + self.value + CLOSING.get(self.opening, "")


class Script:
    """Reads OpenDSS scripts and yields the commands that are safe to run.

    On the way it collects the buses' `coordinates`, and in `skipped` the words for what it left out.
    """

    def __init__(self, vocabulary: Vocabulary, findings: Findings) -> None:
        self.vocabulary, self.findings = vocabulary, findings
        self.skipped: dict[str, None] = {}
        self.coordinates: dict[str, tuple[float, float]] = {}
        self.where = ""  # the file and line at hand
        self.stated = Stated()
        self._variables: dict[str, str] = {}
        self._open: list[Path] = []  # the chain of files that are being read
        self._folder = Path()
        # The class and the name of the object that the last command was about, which More goes on with.
        self._class = ""
        self._object = ""
        self._lines = self._files = 0
        self._allows_duplicates = False

    def commands(self, path: Path) -> Iterator[str]:
        """Yields the screened commands of this file and of all the files that it redirects to."""
        if path.resolve() in self._open or len(self._open) > MOST_DEPTH:
            raise self._error(f"{path} redirects to itself, directly or through other files.")
        self._files += 1
        if self._files > MOST_FILES:
            raise self._error(f"the circuit redirects more than the limit of {MOST_FILES:,} times.")
        self._open.append(path.resolve())
        self.findings.files.append(path)
        self._folder, in_comment = path.parent, False
        for number, line in enumerate(read_text(path, self.findings, stray_zeros=True).split("\n"), start=1):
            self.where = f"{path}, line {number}"
            self._lines += 1
            if self._lines > MOST_LINES:
                raise self._error(f"the circuit unfolds to more than the limit of {MOST_LINES:,} lines.")
            if in_comment or line.lstrip().startswith("/*"):
                in_comment = "*/" not in line
            elif parameters := self._parameters(line):
                yield from self._command(*parameters)
        self._open.pop()

    def _error(self, message: str) -> InputError:
        return InputError(f"{self.where}: {message}")

    def _parameters(self, line: str) -> list[Parameter]:
        """Splits a line into its parameters, without its comment and with its variables replaced."""
        line = re.sub(r"^\s*~", "~ ", re.sub(r"[\s\x00-\x1f]", " ", line))
        matches = islice(TOKEN.finditer(line), 3 * MOST_PARAMETERS + 1)
        if len(tokens := [found[0] for found in matches if not found[0].startswith(("!", "//"))]) > 3 * MOST_PARAMETERS:
            raise self._error(f"the line has more than the limit of {MOST_PARAMETERS:,} parameters.")
        found = []
        while tokens:
            name = ""
            if tokens[1:2] == ["="]:
                name, tokens = tokens[0].lower(), tokens[2:] or ['""']
            value, *tokens = tokens
            if value == "=":
                raise self._error("an equals sign has no name before it.")
            if value == ",":  # the name before it has no value
                continue
            opening = value[0] if value[0] in CLOSING else ""
            value = value[1:].removesuffix(CLOSING[opening]) if opening else value
            found.append(self._substituted(Parameter(name, value, opening)))
        return found

    def _substituted(self, parameter: Parameter) -> Parameter:
        """Returns the parameter with its variables replaced. Each starts a word, and ends with it or at a full stop."""
        # One that is not known stays, and _checked refuses it.
        value = VARIABLE.sub(lambda found: self._variables.get(found[0].lower(), found[0]), parameter.value)
        if value == parameter.value:
            return parameter
        if len(value) > len(parameter.value) + MOST_SUBSTITUTED:
            raise self._error(f"its variables unfold to more than the limit of {MOST_SUBSTITUTED:,} characters.")
        opening = next((mark for mark in '"({' if CLOSING[mark] not in value), None)
        if opening is None:
            raise self._error(f"the value '{value[:40]}' has too many kinds of bracket.")
        return Parameter(parameter.name, value, opening)

    def _command(self, first: Parameter, *rest: Parameter) -> Iterator[str]:
        """Yields what OpenDSS is to run for one line, which may be nothing, or raises InputError if it is refused."""
        if first.name:  # Class.name.property=value
            target, _, name = first.name.rpartition(".")
            yield from self._edit("edit", target or None, [first._replace(name=name), *rest])
            return
        command = _spelt_out(first.value, self.vocabulary.commands)
        if command in ("new", "edit", "batchedit", "select") and rest:
            yield from self._edit(command, rest[0].value, rest[1:] if command != "select" else ())
        elif command in ("~", "more", "m"):
            yield from self._edit("more", None, rest)
        elif command in ("redirect", "compile") and rest:
            folder = self._folder
            yield from self.commands(self._find(rest[0].value, ".dss"))
            if command == "redirect":  # Compile stays in the other file's folder
                self._folder = folder
        elif command in ("set", "solve"):  # Solve takes the options of Set
            if command == "solve":
                self.skipped[command], rest = None, tuple(parameter for parameter in rest if parameter.name)
            yield from self._set(rest)
        elif command == "var":
            self._variables |= {parameter.name: parameter.value for parameter in rest if parameter.name.startswith("@")}
        elif command == "cd" and rest:
            self._folder = self._find(rest[0].value)
        elif command in ("buscoords", "latlongcoords") and rest:
            self._read_coordinates(self._find(rest[0].value), is_latitude_first=command == "latlongcoords")
        elif command in allowed.PLAIN_COMMANDS:
            if command in ("clear", "clearall"):
                self.stated = Stated()
            yield " ".join([command, *map(self._plain, rest)])
        elif command in allowed.SKIPPED_COMMANDS:
            self.skipped[command] = None
        else:
            raise self._error(f"gridrel does not run the command '{first.value[:40]}'. Remove it, or put ! before it.")

    def _plain(self, parameter: Parameter) -> str:
        if not re.fullmatch(r"\w*", parameter.name):
            raise self._error(f"'{parameter.name[:40]}' is no name of a parameter.")
        value = self._checked(parameter).written()
        return f"{parameter.name}={value}" if parameter.name else value

    def _edit(self, command: str, target: str | None, parameters: Sequence[Parameter]) -> Iterator[str]:
        """Yields the command that makes or edits an object, with every property named in full and screened.

        Without a `target` it is about the last object. A value without a name sets the property after the last one set.
        """
        if target is not None:
            kind, point, name = target.partition(".")
            self._class, self._object = (kind.lower(), name) if point else (self._class, target)
        kind = "vsource" if self._class == "circuit" else self._class
        if kind in allowed.SKIPPED_CLASSES:
            self.skipped[f"new {kind}"] = None
            return
        if kind not in allowed.CLASSES or '"' in self._object:
            raise self._error(f"gridrel cannot model '{self._class}.{self._object}'. Remove it, or put ! before it.")
        names, place, taken = self.vocabulary.properties(kind), -1, list[Parameter]()
        for parameter in parameters:
            name = _spelt_out(parameter.name, names) if parameter.name else "".join(names[place + 1 : place + 2])
            if name not in names:
                raise self._error(f"a {kind} has no property '{parameter.name or parameter.value}'.")
            place = names.index(name)
            if checked := self._property(kind, name, parameter):
                taken.append(checked)
        is_new = command == "new" and (self._allows_duplicates or not self.stated.has(self._class, self._object))
        verb = "new" if is_new else command if command == "batchedit" else "edit"  # a repeated New edits
        try:
            self.stated.take_in(verb, self._class, self._object, [parameter[:2] for parameter in taken])
        except re.error:
            raise self._error(f"'{self._object[:40]}' is no pattern of names.") from None
        if (parts := [f"{parameter.name}={parameter.written()}" for parameter in taken]) or is_new:
            yield " ".join([verb, f'"{self._class}.{self._object}"', *parts])
        if self._class == "circuit":  # what follows is about its source
            self._class, self._object = "vsource", "source"

    def _property(self, kind: str, name: str, parameter: Parameter) -> Parameter | None:
        """Returns a property's value as it may be passed on, or None for a property that is skipped."""
        if name in allowed.PROGRAM_PROPERTIES and parameter.value:
            raise self._error(f"{name} would load a program, and a data file may not. Remove it.")
        is_normalising = kind == "loadshape" and parameter.value[:1].lower() == "n"
        if name in allowed.SKIPPED_PROPERTIES or (
            name == "action" and kind not in allowed.SWITCHES and not is_normalising
        ):
            self.skipped[name] = None
            return None
        if (kind, name) == ("fuse", "action"):  # this would overrun a buffer in OpenDSS
            return Parameter("state", ("open " if parameter.value[:1].lower() == "o" else "closed ") * 3, "[")
        if name.endswith("file"):
            return Parameter(name, self._data_file(parameter.value), '"')
        return self._checked(parameter)._replace(name=name)

    def _checked(self, parameter: Parameter) -> Parameter:
        """Returns a parameter that is safe to pass on, or raises InputError if its value hides an '=' or a variable.

        An array may stand in a file, as in mult=(file=year.csv), and that file then gets its full path.
        """
        if found := FILE_IN_ARRAY.fullmatch(parameter.value):
            more = " ".join(re.findall(r"\b(?:col\w*|header)\s*=\s*\w+", found[3], re.IGNORECASE))
            path = self._data_file(found[2].strip("\"'"))
            return Parameter(parameter.name, f'{found[1]}="{path}" {more}', "{")
        if re.search(r"=|(^|[\s,])@", parameter.value):
            raise self._error(f"the value '{parameter.value[:40]}' cannot be read.")
        return parameter

    def _set(self, parameters: Sequence[Parameter]) -> Iterator[str]:
        for parameter in parameters:
            option = _spelt_out(parameter.name, self.vocabulary.options)
            if option == "allowduplicates":
                self._allows_duplicates = parameter.value[:1].lower() in ("y", "t")
            if option in allowed.OPTIONS:
                yield f"set {option}={self._checked(parameter).written()}"
            elif option == "datapath":
                self._folder = self._find(parameter.value)
            elif option in self.vocabulary.options and option not in allowed.REFUSED_OPTIONS:
                self.skipped[f"set {option}"] = None
            else:
                raise self._error(f"gridrel does not take the option '{parameter.name or parameter.value}'. Remove it.")

    def _find(self, name: str, suffix: str = "") -> Path:
        """Returns the file or folder that a script names, in any letter case and with or without `suffix`.

        For an absolute path from another machine, it takes the longest tail that is found in the current folder.
        """
        parts = [part for part in re.split(r"[\\/]", name) if part]
        is_absolute = bool(re.match(r"[A-Za-z]:|[\\/]", name))
        if Path(name).is_absolute() and Path(name).exists():
            return Path(name)
        for first in range(len(parts) + 1 if is_absolute else 1):
            for ending in dict.fromkeys(("", suffix)):
                path: Path | None = self._folder
                for part in (*parts[first:-1], *(last + ending for last in parts[first:][-1:])):
                    path = path and _in_any_case(path, part)
                if path and (path.is_file() or not suffix):
                    return path
        raise self._error(missing(self._folder.joinpath(*parts[-1 if is_absolute else 0 :])))

    def _data_file(self, name: str) -> str:
        """Returns the full path of a data file that OpenDSS is to open, once the file has been checked."""
        read_bytes(path := self._find(name))  # so that it is a plain file, of a size within the limit
        self.findings.files.append(path)
        if set('"}') & set(str(path.resolve())):
            raise self._error(f"OpenDSS cannot open a path with quotation marks or braces: {path.resolve()}.")
        return str(path.resolve())

    def _read_coordinates(self, path: Path, is_latitude_first: bool) -> None:
        self.findings.files.append(path)
        for line in read_text(path, self.findings).split("\n"):
            if found := re.match(rf"\s*([^\s,!/][^\s,]*)[\s,]+({NUMBER})[\s,]+({NUMBER})", line):
                x, y = float(found[2]), float(found[3])
                self.coordinates[found[1].lower()] = (y, x) if is_latitude_first else (x, y)


def _spelt_out(word: str, words: Sequence[str]) -> str:
    """Returns the word itself if it is known, or else the first of `words` that it abbreviates, if there is one."""
    word = word.lower()
    return word if word in words or not word else next((whole for whole in words if whole.startswith(word)), word)


def _in_any_case(folder: Path, name: str) -> Path | None:
    if (folder / name).exists():
        return folder / name
    entries: Mapping[str, Path] = {entry.name.lower(): entry for entry in folder.iterdir()} if folder.is_dir() else {}
    return entries.get(name.lower())
