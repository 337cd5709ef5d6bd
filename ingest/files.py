"""Turn a user's file into bytes and text. Every reader of text and workbooks goes through here."""

import codecs
import gzip
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from ..model.errors import InputError

MAX_TEXT_BYTES = 200_000_000  # after unpacking: 25 years of a wide table at five minutes
ZIP_START, GZIP_START = b"PK\x03\x04", b"\x1f\x8b"

_MAX_SHEET_CELLS = 20_000_000
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1251", "cp1250", "gb18030", "cp932"]


@contextmanager
def naming(label: object) -> Iterator[None]:
    """Put the name of a file, or of a part of one, before every refusal raised in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{label}: {str(error).removeprefix(f'{label}: ')}") from None


@contextmanager
def unpacking(path: Path) -> Iterator[None]:
    """Turn the errors of a damaged zip or gzip file into an InputError."""
    try:
        yield
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(f"{path} cannot be unpacked ({error}). Get the file again.") from None


@contextmanager
def opened_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    """Open a zip file, and raise an InputError if it proves to be damaged."""
    with unpacking(path), zipfile.ZipFile(path) as archive:
        yield archive


def members(archive: zipfile.ZipFile) -> dict[PurePosixPath, zipfile.ZipInfo]:
    """Return a zip's files by their paths, without the resource forks that macOS adds."""
    named = {PurePosixPath(m.filename.replace("\\", "/")): m for m in archive.infolist()}
    return {n: m for n, m in named.items() if not m.is_dir() and not n.name.startswith("._")}


def first_bytes(path: Path, count: int = 8) -> bytes:
    """Return the start of a file, and raise an InputError if it cannot be read."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def _too_large(path: Path, size: str, limit: int) -> InputError:
    """Return the error for a file that passes its limit in bytes."""
    return InputError(
        f"{path} holds {size}, and the limit for such a file is {limit / 1e6:g} MB. "
        "Check that it is the right file; large weather belongs in netCDF."
    )


def _read_bounded(stream: IO[bytes] | gzip.GzipFile, path: Path, limit: int) -> bytes:
    """Read a packed stream after measuring it, so that one that expands hugely is never held."""
    size = 0
    while size <= limit and (piece := stream.read(1 << 22)):
        size += len(piece)
    if size > limit:
        raise _too_large(path, f"over {limit / 1e6:g} MB when unpacked", limit)
    stream.seek(0)
    return stream.read()


def read_bytes(path: Path, limit: int = MAX_TEXT_BYTES) -> bytes:
    """Return a file's content, unpacked if it is gzip or a zip of one file.

    Workbooks stay packed.

    Of a zip with several files, the one EPW file is taken.
    """
    start = first_bytes(path)
    if (size := path.stat().st_size) > limit:
        raise _too_large(path, f"{size / 1e6:,.0f} MB", limit)
    if start.startswith(GZIP_START):
        with unpacking(path), gzip.open(path) as stream:
            return _read_bounded(stream, path, limit)
    if start.startswith(ZIP_START):
        with opened_zip(path) as archive:
            return _unzip(archive, path, limit)
    return path.read_bytes()


def _refuse_vast_sheets(archive: zipfile.ZipFile, path: Path) -> None:
    """Refuse a workbook with far-flung cells, since the whole rectangle round them is read."""
    for name in (name for name in archive.namelist() if name.startswith("xl/worksheets/sheet")):
        rows = columns = 0
        for found in re.finditer(
            rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>/]*>', archive.read(name)
        ):
            column = sum((letter - 64) * 26**n for n, letter in enumerate(found[1][::-1]))
            rows, columns = max(rows, int(found[2])), max(columns, column)
        if rows * columns > _MAX_SHEET_CELLS:
            raise InputError(
                f"{path} has a sheet of {rows:,} by {columns:,} cells; the limit is "
                f"{_MAX_SHEET_CELLS:,} in all. Delete its stray cells, or save it as CSV."
            )


def _unzip(archive: zipfile.ZipFile, path: Path, limit: int) -> bytes:
    """Return the one file in a zip, or its one EPW file, or the zip itself if it is a workbook."""
    if (size := sum(member.file_size for member in archive.infolist())) > limit:
        raise _too_large(path, f"{size / 1e6:,.0f} MB when unpacked", limit)
    if {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(archive.namelist()):
        _refuse_vast_sheets(archive, path)
        return path.read_bytes()
    names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
    # EPW files are handed out zipped together with their statistics and design days.
    names = [name for name in names if name.lower().endswith(".epw")] or names
    if len(names) != 1:
        raise InputError(f"{path} holds {len(names)} files. Unpack it and name the one to read.")
    with archive.open(names[0]) as member:
        return _read_bounded(member, path, limit)


def _encoding(data: bytes) -> str:
    """Return the encoding of a text, from its byte order mark or else from its content."""
    for mark, name in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(data)
    return "utf-8"


def _code_page(data: bytes) -> str:
    """Guess a text's code page. A wrong guess can only misspell a label, and never a number."""
    if not re.search(rb"[\xc0-\xff]{3}", data):
        return "cp1252"  # accents and signs come one at a time; other alphabets come in words
    import charset_normalizer

    words = b" ".join(re.findall(rb"[\x40-\xff]*[\x80-\xff][\x40-\xff]*", data[:1_000_000])[:500])
    if not re.search(rb"[\x80-\xa7\xa9-\xaf\xb9-\xbf]", words):
        return "cp1251"
    best = charset_normalizer.from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1251"


def decode(data: bytes) -> str:
    """Return bytes as text with Unix line ends, whatever their encoding."""
    text = data.decode(_encoding(data), errors="replace").replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("It is not a text file. Check that it is the right one.")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text
