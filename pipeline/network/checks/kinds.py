"""Translates the words for kinds of switch and line into gridrel's own, whatever file they came from."""

from pipeline.errors import Findings, first_few
from pipeline.files.headings import fold
from pipeline.network.tables.elements import Net
from pipeline.network.tables.words import LINE_TYPES, OPEN_TYPES, SWITCH_TYPES

HAS_STATE = "gridrel_has_state"  # a temporary column: whether the user filled in the switch's `closed`


def understand_kinds(net: Net, findings: Findings) -> None:
    """Puts gridrel's own word in each `type` that means a protective device or a cable, and notes unknown words.

    A switch of a type such as 'normally open' is opened, unless its `closed` was filled in.
    """
    for table, kinds, fallback in (
        ("switch", SWITCH_TYPES, "Switches of type {} only isolate. Types CB, recloser and fuse also trip."),
        ("line", LINE_TYPES, "Lines of type {} are taken to be overhead. A cable has the type cs."),
    ):
        words = [word for word in net[table]["type"].unique() if word]
        if unknown := sorted(word for word in words if fold(word) not in kinds):
            findings.note(fallback.format(first_few(unknown)))
        if table == "switch":
            said_open = net.switch["type"].isin([word for word in words if fold(word) in OPEN_TYPES])
            net.switch.loc[said_open & ~net.switch.pop(HAS_STATE), "closed"] = False
        translated = {word: kinds.get(fold(word)) or word for word in words}
        net[table]["type"] = net[table]["type"].map(lambda word, translated=translated: translated.get(word, word))
