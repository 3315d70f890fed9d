"""The shipped networks."""

from pathlib import Path

from pipeline.config.network import Rbts
from pipeline.errors import Findings, suggest
from pipeline.network.elements import Names, Net
from pipeline.network.tables import net_from_tables, read_grids

DATA = Path(__file__).parent / "data"

# The cases of Allan et al. 1991 that have each kind of equipment.
WITH_DISCONNECTORS, WITH_FUSES, WITH_TIES, WITH_SPARES = "ADEF", "ACE", "ADE", "E"


def benchmark(name: str, findings: Findings) -> Net:
    return net_from_tables(read_grids(DATA / name, findings), DATA / name, findings)


def rbts(choice: Rbts, findings: Findings) -> Net:
    net = benchmark(choice.name, findings)
    kind, is_tie = net.switch["type"], net.switch["et"] == "b"
    net.switch = net.switch[
        (kind == "CB")
        | (is_tie & (choice.case in WITH_TIES))
        | ((kind == "fuse") & (choice.case in WITH_FUSES))
        | ((kind == "DS") & ~is_tie & (choice.case in WITH_DISCONNECTORS))
    ].copy()
    net.trafo["spare"] = choice.case in WITH_SPARES
    for table in ("line", "trafo", "switch", "bus"):
        net[table]["rates_kv"] = choice.rates_kv
    trafos = Names(net.trafo)
    for name in trafos.exact if choice.perfect_transformers == ("all",) else choice.perfect_transformers:
        if (index := trafos.find(name)) is None:
            findings.problem(f"network.perfect_transformers: '{name}' has none. {suggest(name, trafos.exact)}")
        else:
            net.trafo.loc[index, "failure_rate"] = 0.0
    return net
