"""Reads a file as bytes or as text, whichever encoding and line ends an editor or spreadsheet gave it."""

import codecs
import gzip
import unicodedata
import zlib
from pathlib import Path

from pipeline.errors import Findings, InputError, nearest

MOST_FILE_MB = 200

BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, most_mb: float = MOST_FILE_MB, first: int = -1) -> bytes:
    """Returns a file's bytes, or only the `first` so many. A .gz file is unpacked, and always returned whole.

    Raises InputError if the file cannot be read, or if it is or unpacks to more than `most_mb`.
    """
    try:
        if not path.is_file():
            raise InputError(missing(path))
        if path.stat().st_size > most_mb * 1e6:
            raise InputError(f"{path} is larger than the limit of {most_mb:g} MB.")
        if path.suffix.lower() != ".gz":
            with path.open("rb") as file:
                return file.read(first)
        with gzip.open(path) as packed:
            if len(data := packed.read(int(most_mb * 1e6) + 1)) > most_mb * 1e6:
                raise InputError(f"{path} unpacks to more than the limit of {most_mb:g} MB.")
            return data
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}.") from None


def missing(path: Path) -> str:
    """Returns the message for a path at which there is no file, suggesting a similar name if the folder has one."""
    if path.exists():
        return f"{path} is not a file."
    neighbours = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
    match = nearest(path.name, neighbours)
    remedy = f"Did you mean '{path.parent / match}'?" if match else f"Paths start from {Path.cwd()}."
    return f"{path} does not exist. {remedy}"


def read_text(path: Path, findings: Findings, most_mb: float = MOST_FILE_MB, stray_zeros: bool = False) -> str:
    """Returns a file's text, with Unix line ends and with accents in their composed form (NFC).

    UTF-8, UTF-16 and UTF-32 are recognised. Any other file is read as Windows-1252, with a note. With `stray_zeros`, a
    few zero bytes count as spaces.
    """
    data = read_bytes(path, most_mb)
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"{path} is damaged: it starts as {encoding} text but is not.") from None
        text = data.decode("cp1252", errors="replace")
        findings.note(f"{path} is not UTF-8 and was read as Windows-1252; check names with accents.")
    if stray_zeros and text.count("\0") <= 1 + len(text) / 1000:
        text = text.replace("\0", " ")
    if "\0" in text:
        raise InputError(f"{path} is not a text file.")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")
    return unicodedata.normalize("NFC", text)


def _encoding(data: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    # Without a mark, UTF-16 shows as a zero in every other byte.
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) / 4 else "utf-8"
