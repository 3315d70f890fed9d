"""Finds the config folders and their options. It is all that `--help` needs, so it imports nothing slow."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries conf/ inside the package; a checkout has it beside.
BUILT_IN = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"

GROUPS = (
    "network",
    "reliability",
    "load",
    "weather",
    "der",
    "market",
    "controller",
    "history",
    "method",
    "power_flow",
    "tracking",
    "compute",
    "study",
)


def search_path(own: Path | None) -> list[Path]:
    """Returns the config folders: the user's `own` (by default ./conf) if it exists, and then the built-in one.

    The user's comes first, so that its files replace built-in ones.
    """
    own = (own or Path("conf")).resolve()
    return [own, BUILT_IN] if own.is_dir() and own != BUILT_IN else [BUILT_IN]


def options(folders: list[Path], group: str) -> list[str]:
    """Returns the sorted names of a group's options in all of these folders."""
    return sorted({file.stem for folder in folders for file in (folder / group).glob("*.y*ml")})
