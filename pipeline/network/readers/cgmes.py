"""Reads a CGMES model, from a zip file or a folder, with pandapower's converter."""

import logging
import re
import zipfile
import zlib
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from pipeline.errors import Findings, InputError
from pipeline.files.text import MOST_FILE_MB, read_bytes
from pipeline.network.checks.conform import PASSED_COLUMNS
from pipeline.network.tables.columns import COLUMNS
from pipeline.network.tables.elements import Net, quietly

MOST_FILES, MOST_DEPTH = 1000, 2
VERSION_3 = b"CIM100"  # in the name of its namespace


def is_cgmes_folder(path: Path) -> bool:
    """Returns whether a folder has XML or zip files, and no tables."""
    suffixes = {entry.suffix.lower() for entry in path.iterdir()}
    return ".csv" not in suffixes and bool(suffixes & {".xml", ".zip"})


def read_cgmes(path: Path, findings: Findings) -> Net:
    """Returns the net of all the profiles in a zip file or a folder. They are screened before pandapower gets them."""
    from pandapower.converter.cim.cim2pp.from_cim import from_cim

    sources = sorted(path.iterdir()) if path.is_dir() else [path]
    with TemporaryDirectory() as scratch:
        files, size, version = list[str](), 0, "2.4.15"
        for name, text in (one for source in sources if source.is_file() for one in _profiles(source)):
            if (size := size + len(text)) > 5e6 * MOST_FILE_MB or len(files) >= MOST_FILES:
                raise InputError(
                    f"{path} holds more than the limit of {5 * MOST_FILE_MB:,} MB or {MOST_FILES:,} files."
                )
            if re.search(rb"<!\s*(DOCTYPE|ENTITY)", text.replace(b"\0", b""), re.IGNORECASE):
                raise InputError(f"{path}: {name} declares XML entities, which could read other files. CGMES has none.")
            version = "3.0" if VERSION_3 in text[:5000] else version
            files.append(str(Path(scratch, f"{len(files)} {re.sub(r'[^A-Za-z0-9_.-]', '_', name)[-100:]}")))
            Path(files[-1]).write_bytes(text)
        if not files:
            raise InputError(f"{path} holds no XML file of CGMES. Unpack it, if it is a network of another kind.")
        logging.disable(logging.CRITICAL)
        try:
            with quietly():
                net = from_cim(file_list=files, cgmes_version=version, ignore_errors=False)
        except Exception as error:  # whatever the converter meets in a damaged or partial model
            raise InputError(
                f"{path} cannot be read as CGMES ({type(error).__name__}: {str(error)[:200]}). "
                "It needs the profiles EQ and SSH, and TP or connectivity nodes."
            ) from None
        finally:
            logging.disable(logging.NOTSET)
    _as_meant(net)
    return net


def _as_meant(net: Net) -> None:
    """Drops the converter's own records, and empties what it fills with a word or a number for nothing."""
    for table, columns in COLUMNS.items():
        rows = net[table].filter([*columns, "geo", *(name for name in net[table] if name.startswith(PASSED_COLUMNS))])
        net[table] = rows.assign(name=rows["name"].mask(rows["name"].astype(str).str.endswith(" nan")))
    if "max_p_mw" in net.ext_grid:
        net.ext_grid["max_p_mw"] = net.ext_grid["max_p_mw"].where(net.ext_grid["max_p_mw"] > 0)


def _profiles(source: Path) -> Iterator[tuple[str, bytes]]:
    """Yields the name and the content of an XML file, or of each one in a zip file."""
    if source.suffix.lower() == ".xml":
        yield source.name, read_bytes(source)
    elif source.suffix.lower() == ".zip":
        yield from _unpacked(source, read_bytes(source), MOST_DEPTH)


def _unpacked(source: Path, packed: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
    try:
        with zipfile.ZipFile(BytesIO(packed)) as archive:
            for member in archive.infolist()[:MOST_FILES]:
                name = Path(member.filename).name
                if member.file_size > MOST_FILE_MB * 1e6:
                    raise InputError(f"{source}: {name} unpacks to more than the limit of {MOST_FILE_MB} MB.")
                if name.lower().endswith(".xml") and not name.startswith("."):
                    yield name, archive.read(member)
                elif name.lower().endswith(".zip") and depth > 1:
                    yield from _unpacked(source, archive.read(member), depth - 1)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, NotImplementedError, EOFError) as error:
        raise InputError(f"{source} is no readable zip file: {error}.") from None
