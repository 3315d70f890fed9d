"""Chooses the reader of a user's network file by its suffix. A new format needs only an entry in `FORMATS`."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple

from pipeline.errors import Findings, InputError
from pipeline.files.grid import WORKBOOK_SUFFIXES, read_workbook
from pipeline.files.text import missing
from pipeline.network.readers.cgmes import is_cgmes_folder, read_cgmes
from pipeline.network.readers.cyme.convert import read_cyme
from pipeline.network.readers.cyme.export import cyme_files
from pipeline.network.readers.matpower import read_matpower
from pipeline.network.readers.opendss.convert import read_opendss
from pipeline.network.readers.pandapower_files import net_from_json, net_from_sheets
from pipeline.network.readers.tables import net_from_tables, read_sheets, sheets_of
from pipeline.network.tables.elements import Net

PICKLE_SUFFIXES = (".p", ".pkl", ".pickle")


class NetworkFormat(NamedTuple):
    """A kind of network file. Its reader returns a pandapower net, and reports what it finds wrong to the findings."""

    suffixes: Collection[str]
    read: Callable[[Path, Findings], Net]
    description: str  # for the message that lists what can be read


def _read_workbook(path: Path, findings: Findings) -> Net:
    """A workbook is either pandapower's own export or a planner's tables, a sheet each."""
    sheets = read_workbook(path)
    if "dtypes" in sheets and "parameters" in sheets:
        return net_from_sheets(sheets, path)
    return net_from_tables(sheets_of(sheets, findings), path, findings)


FORMATS = (
    NetworkFormat(WORKBOOK_SUFFIXES, _read_workbook, "a workbook (.xlsx)"),
    NetworkFormat((".json",), net_from_json, "pandapower JSON (.json)"),
    NetworkFormat((".dss",), read_opendss, "an OpenDSS circuit (.dss)"),
    NetworkFormat((".zip",), read_cgmes, "CGMES (.zip, or a folder)"),
    NetworkFormat((), read_cyme, "CYME's text export (a folder, or one file)"),
    NetworkFormat((".m", ".mat"), read_matpower, "a MATPOWER case (.m, .mat)"),
)


def read_network_file(path: Path, findings: Findings) -> Net:
    """The net in a file of any of the `FORMATS`, or in a folder of CSV tables. It is not checked yet."""
    suffix = path.suffix.lower()
    if not path.exists():
        raise InputError(f"network.path: {missing(path)}")
    if cyme_files(path):  # known by their content, since users name them freely
        return read_cyme(path, findings)
    if path.is_dir() and is_cgmes_folder(path):
        return read_cgmes(path, findings)
    if path.is_dir():
        return net_from_tables(read_sheets(path, findings), path, findings)
    for network_format in FORMATS:
        if suffix in network_format.suffixes:
            return network_format.read(path, findings)
    if suffix in PICKLE_SUFFIXES:
        raise InputError(f"{path} is a pickle, and opening one runs code. Save it with pandapower.to_json.")
    *others, last = (network_format.description for network_format in FORMATS)
    raise InputError(
        f"{path} is not a kind of network file that gridrel reads: give a folder of CSV tables, "
        f"{', '.join(others)} or {last}. For GIS layers, see network.tables."
    )
