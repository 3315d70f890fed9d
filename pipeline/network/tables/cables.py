"""Marks the lines that `network.cables` names as cables."""

import re
from collections.abc import Sequence
from fnmatch import translate

from pipeline.arrays import flags
from pipeline.errors import Findings
from pipeline.network.tables.elements import Net, text_of


def mark_cables(net: Net, patterns: Sequence[str], findings: Findings) -> None:
    """Gives the type "cs" to each line whose name or `std_type` fits one of the patterns, in any letter case."""
    for pattern in patterns:
        regex = re.compile(translate(pattern), re.IGNORECASE)
        texts = net.line.reindex(columns=["name", "std_type"]).map(text_of).to_numpy().tolist()
        fits = flags([any(map(regex.match, of_line)) for of_line in texts])
        if not fits.any():
            findings.problem(f"network.cables: '{pattern}' is neither the name nor the type of any line.")
        net["line"] = net.line.assign(type=net.line.reindex(columns=["type"])["type"].astype(object).mask(fits, "cs"))
