"""Replace only the outputs that the same command wrote, and move anything else aside.

A ledger in each folder lists them. An output that no ledger lists, as release 0.1 wrote them, is
known by what it holds. In doubt the file is kept, so a lone picture or weather file is never taken
for one.
"""

import hashlib
import itertools
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

import netCDF4

from ..model.errors import log
from .files import read_json, replacing, writable, write_json
from .netcdf import NETCDF_LOCK

_POTENTIAL = "potential.nc"
_DRAWING_SECONDS = 600  # a map's files are written within this of each other
_LARGEST_TEXT = 200_000_000

_FOOTER = b"<footer>Made by heliomap "
_PAGE_MARKS = {
    "map": b'<div id="map" role="',
    "site --out": b"<h2>Losses and hours</h2>",
    "design": b"<section><h2>The sun's path at ",
}
_HOURS = (
    rb"time(,\w+_(poa|dc|ac))+\r?\n"
    rb"(?:\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ(?:,(?:-?\d+\.\d{3})?)++\r?\n)++"
)
_ROW = rb'(?:"(?:[^"]|"")*+","\w+","\w+"(?:,(?:""|[-+.\de]+))++\r\n)'
_SUMMARY = (
    rb"(\xef\xbb\xbf)?zone,level,mount,area_km2,usable_area_km2,no_data_km2,[\w,.]+,share_from_"
    rb"[\d.]+(,solar_share,load_served,fuel_saved,off_grid_cost)?"
    rb"(,suitable_area_km2,suitable_capacity_gwp,suitable_energy_twh)?(,clear_share)?"
    rb"\r\n" + _ROW + b"++"
)
_SUPPLY = (
    rb"(\xef\xbb\xbf)?zone,level,mount,lcoe,area_km2,capacity_gwp,energy_twh\r\n" + _ROW + b"*+"
)
_MAP_HEADS = {
    ".png": rb"(?s)tEXtSoftware\0Matplotlib.{,80}pHYs\0\0\x1a\x25",  # at 170 dots an inch
    ".tif": rb'(?s)GDAL_STRUCTURAL_METADATA.*<Item name="source">Weather: ',
}


def _text(path: Path) -> bytes:
    """Return a file's bytes, or none if it is too large to be an output."""
    return path.read_bytes() if path.stat().st_size < _LARGEST_TEXT else b""


def _is_of_a_map(folder: Path, name: Path) -> bool:
    """Return whether a file is an unedited part of the map in its folder."""
    path, potential = folder / name, folder / _POTENTIAL
    with NETCDF_LOCK, netCDF4.Dataset(potential) as file:
        attrs = set(file.ncattrs())
    if not {"heliomap_format", "study"} <= attrs:
        return False
    if path == potential:
        # It was written first, so a date long after the picture's means an edit.
        return path.stat().st_mtime < (folder / "map.png").stat().st_mtime + _DRAWING_SECONDS
    if abs(path.stat().st_mtime - potential.stat().st_mtime) > _DRAWING_SECONDS:
        return False
    if name.suffix == ".csv":
        return bool(re.fullmatch(_SUPPLY if name.stem == "supply_curve" else _SUMMARY, _text(path)))
    if name.suffix not in _MAP_HEADS or (name.stem == "off_grid" and "off_grid" not in attrs):
        return False
    with path.open("rb") as image:
        return bool(re.search(_MAP_HEADS[name.suffix], image.read(100_000)))


def is_unlisted_output(folder: Path, name: Path, command: str) -> bool:
    """Return whether a file's contents show that this command wrote it."""
    path = folder / name
    try:
        if command in _PAGE_MARKS and name.suffix.lower() in (".html", ".htm"):
            page, footer, rest = _text(path).partition(_FOOTER)
            is_whole = page.startswith(b"<!doctype html>") and rest.endswith(b"</html>")
            return bool(footer) and is_whole and _PAGE_MARKS[command] in page
        if command == "site --hourly":
            return bool(re.fullmatch(_HOURS, _text(path)))
        return command == "map" and _is_of_a_map(folder, name)
    except OSError:
        return False


LEDGER = ".heliomap-files.json"


def _digest(path: Path) -> str | None:
    """Return a file's digest, or `None` for a link and all else that is no ordinary file."""
    if path.is_symlink() or not path.is_file():
        return None
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:32]
    except PermissionError:
        return None


def move_aside(path: Path, folder: Path | None = None) -> Path:
    """Rename a file to an unused name that holds the time, in `folder` or beside it, and return
    that.
    """
    stamp = datetime.now(UTC).strftime("%Y%m%dT%H%M%SZ")
    marks = itertools.chain([stamp], (f"{stamp}-{number}" for number in itertools.count(2)))
    places = ((folder or path.parent) / f"{path.stem[:80]}.kept-{m}{path.suffix}" for m in marks)
    return path.rename(next(place for place in places if not os.path.lexists(place)))


def tell_moved(path: Path, kept: Path) -> None:
    """Warn the user that a file was moved aside."""
    log.warning(f"{path} is not as this command wrote it, so it is kept as {kept}.")


class Ledger:
    """Keep the hidden list of the files that each command wrote into a folder, with their
    digests.
    """

    def __init__(self, folder: Path, command: str) -> None:
        self._folder, self._command = folder, command

    def _read(self) -> dict[str, list[str]]:
        """Return, by each file's name, its command and then the digests that it may have."""
        listed = read_json(self._folder / LEDGER)
        return listed if all(isinstance(marks, list) for marks in listed.values()) else {}

    def _write(self, listed: dict[str, list[str]]) -> None:
        """Write the list, or delete it if it is empty."""
        if listed:
            write_json(self._folder / LEDGER, listed, indent=1, sort_keys=True)
        else:
            (self._folder / LEDGER).unlink(missing_ok=True)

    def may_replace(self, name: Path, new: Path | None = None) -> bool:
        """Return whether nothing is lost with a file: it is this command's and unedited, or the
        same as `new`.
        """
        path = self._folder / name
        if (digest := _digest(path)) is None:
            return not os.path.lexists(path)
        if new and digest == _digest(new):
            return True
        if marks := self._read().get(name.as_posix()):
            return marks[0] == self._command and digest in marks[1:]
        return is_unlisted_output(self._folder, name, self._command)

    @contextmanager
    def entering(self, new: Mapping[Path, Path], replaced: list[Path]) -> Iterator[None]:
        """List the `new` files while the block moves them into place, over the `replaced` ones.

        Old and new are both listed meanwhile, so that a killed run disowns neither.
        """
        before = self._read()
        after = {n.as_posix(): [self._command, str(_digest(path))] for n, path in new.items()}
        during = before | after
        for name in replaced:
            marks = after.get(name.as_posix(), [self._command])
            during[name.as_posix()] = [*marks, str(_digest(self._folder / name))]
        self._write(during)
        try:
            yield
        except BaseException:
            with suppress(OSError):
                self._write(before)
            raise
        with suppress(OSError):
            listed = self._read() | after
            self._write({n: m for n, m in listed.items() if (self._folder / n).exists()})


@contextmanager
def output(path: Path, command: str) -> Iterator[Path]:
    """Write a file that a user named, as `replacing` does. `command` is such as "site --plot"."""
    path = writable(path)
    ledger, name = Ledger(path.parent, command), Path(path.name)
    with ExitStack() as listing, replacing(path) as partial:
        yield partial
        is_ours = ledger.may_replace(name, partial)
        listing.enter_context(ledger.entering({name: partial}, [name] if is_ours else []))
        if not is_ours:
            tell_moved(path, move_aside(path))
