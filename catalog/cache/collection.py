"""Manage the cache's collections, the folder of each tile, and the writers' lock.

A tile's folder has a file for each period, and an index of them. The files are the truth. The index
saves opening and hashing them, and is rebuilt from them whenever it is missing, broken or behind.
docs/weather.md has the layout.
"""

import errno
import os
import re
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import filelock
import numpy as np
import platformdirs
import xarray as xr

from ...model.errors import InputError, log
from ...model.geography.region import Point
from ...model.phrases import counted, size_text
from ..files import PARTIAL_SUFFIX, read_json, write_json
from ..netcdf import read_netcdf
from .tiles import FILE_NAME, Entry, as_stored, checksum, describe, signature, write_tile

INDEX = "index.json"

_MAX_NAMED = 20  # cells in a message


@dataclass
class TileFolder:
    """Hold the index of one tile's folder."""

    path: Path
    superseded: Path  # where replaced files wait for readers that have yet to open them
    entries: dict[str, Entry] = field(default_factory=dict)  # by period
    damaged: list[Path] = field(default_factory=list)
    outdated: list[Path] = field(default_factory=list)
    # For provisional files, when each cell was last asked for: by period, then by "lat,lon".
    asked: dict[str, dict[str, float]] = field(default_factory=dict)
    # Likewise, what the service did not give, and when to ask again. With no record, that is now.
    missing_data: dict[str, dict[str, dict[str, Any]]] = field(default_factory=dict)
    is_indexed: bool = True

    @classmethod
    def read(cls, path: Path, superseded: Path, rehash: bool = False) -> "TileFolder":
        """Read a folder's state, and change nothing.

        Files are hashed if they were touched, or if `rehash`.
        """
        folder = cls(path, superseded)
        known, folder.asked, folder.missing_data = _read_index(path)
        for name in filter(FILE_NAME.fullmatch, sorted(file.name for file in path.glob("*.nc"))):
            try:
                folder._admit(path / name, known.get(name), rehash)
            except FileNotFoundError:  # a writer has just replaced it
                if not (path / name).is_symlink():
                    return cls.read(path, superseded, rehash)
                folder.damaged.append(path / name)
        folder.is_indexed = known == {entry.file: entry for entry in folder.entries.values()}
        return folder

    def _admit(self, path: Path, entry: Entry | None, rehash: bool) -> None:
        """Enter a file as sound, outdated or damaged. `entry` is what the index says of it."""
        if entry is None or rehash or entry.signature != signature(path):
            if not path.stem.endswith(checksum(path)):
                self.damaged.append(path)
                return
            entry = describe(path)
        elif entry.survey is None and "status" in entry.layout["arrays"]:  # an older index
            entry = describe(path)
        older, newer = sorted(
            [self.entries.get(entry.period, entry), entry], key=lambda e: e.revision
        )
        self.entries[entry.period] = newer
        if older is not newer:
            self.outdated.append(self.path / older.file)

    def last_asked(self, period: str, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        """Return when each (lat, lon) cell was last requested, in Unix time.

        The file's own date stands in for no record.
        """
        asked, written = self.asked.get(period), self.entries[period].signature[1] / 1e9
        if asked is None:
            return np.full((len(lat), len(lon)), written)
        return np.array([[asked.get(cell_key(y, x), 0) for x in lon] for y in lat])

    def load(self, period: str) -> xr.Dataset | None:
        """Read a period's file into memory, if there is one."""
        entry = self.entries.get(period)
        return read_netcdf(self.path / entry.file) if entry else None

    # The rest needs the collection's lock.

    def put(self, period: str, tile: xr.Dataset) -> None:
        """Make `tile` the period's file, unless that holds the same already."""
        tile, old = as_stored(tile), self.entries.get(period)
        content, inputs = tile.attrs["content"], tile.attrs.get("inputs")
        if old and (old.content, old.attrs.get("inputs")) == (content, inputs):
            stored = self.load(period)
            if stored is None or "status" not in tile or stored["status"].equals(tile["status"]):
                return
        self.path.mkdir(parents=True, exist_ok=True)
        tile = tile.assign_attrs(revision=np.int32(old.revision + 1 if old else 1))
        self.entries[period] = describe(write_tile(tile, self.path, period))
        self.outdated += [self.path / old.file] if old else []
        # A file fetched again has the name of the damaged one that it has just replaced.
        self.damaged = [path for path in self.damaged if path.name != self.entries[period].file]
        self.tidy()

    def tidy(self) -> None:
        """Move replaced files to the superseded ones, and bring the index up to date."""
        while self.outdated:
            retire(self.outdated.pop(), self.superseded)
        if not self.path.is_dir():
            return
        provisional = {period for period, entry in self.entries.items() if entry.provisional}
        index = {
            "files": [entry._asdict() for _, entry in sorted(self.entries.items())],
            "asked": {p: cells for p, cells in self.asked.items() if p in provisional},
            "shortfalls": {p: c for p, c in self.missing_data.items() if c and p in self.entries},
        }
        write_json(self.path / INDEX, index)
        self.is_indexed = True


def cell_key(lat: float, lon: float) -> str:
    """Return a cell's key in an index, such as "43.5,76.5"."""
    return f"{lat:g},{lon:g}"


def cell_names(cells: Iterable[Point]) -> str:
    """Return a text such as "2 cells (43.5,76.5; 43.5,77.5)"."""
    keys = [cell_key(*cell) for cell in sorted(cells)]
    more = f"; and {len(keys) - _MAX_NAMED:,} more" if len(keys) > _MAX_NAMED else ""
    return f"{counted(len(keys), 'cell')} ({'; '.join(keys[:_MAX_NAMED])}{more})"


def retire(path: Path, superseded: Path) -> None:
    """Move a replaced file to the folder of superseded files."""
    superseded.mkdir(exist_ok=True)
    try:
        path.replace(superseded / path.name).touch()
    except PermissionError:  # Windows will not move an open file; a later run will
        return


def _read_index(folder: Path) -> tuple[dict[str, Entry], dict[str, Any], dict[str, Any]]:
    """Return an index's entries, request times and missing data, or empty ones if it is damaged."""
    try:
        index = read_json(folder / INDEX)
        entries = {fields["file"]: Entry(**fields) for fields in index["files"]}
        return entries, dict(index["asked"]), dict(index.get("shortfalls", {}))
    except (ValueError, LookupError, TypeError):
        return {}, {}, {}


NAME = re.compile(r"[^\W_][\w.\-]{0,79}")

_SUPERSEDED_SECONDS = 7 * 86400


@dataclass(frozen=True)
class Collection:
    """A collection holds one source's tiles: a service's, an import's, or a typical year's."""

    root: Path
    name: str

    @property
    def folder(self) -> Path:
        """Return the folder of its tiles."""
        return self.root / "weather" / self.name

    @property
    def superseded(self) -> Path:
        """Return the folder in which replaced files wait for their last readers."""
        return self.root / "superseded"

    def tile_folder(self, tile: str, rehash: bool = False) -> TileFolder:
        """Read the folder of the tile of this name."""
        return TileFolder.read(self.folder / tile, self.superseded, rehash)

    def tile_folders(self, rehash: bool = False) -> Iterator[TileFolder]:
        """Read the folder of each tile."""
        for folder in sorted(self.folder.glob("[NS]*[EW]*/")):
            yield self.tile_folder(folder.name, rehash)

    def size(self) -> int:
        """Return the bytes that it takes on disk."""
        return sum(path.stat().st_size for path in self.folder.rglob("*") if path.is_file())

    @contextmanager
    def locked(self, wait: bool = True) -> Iterator[None]:
        """Hold the right to write. The system frees it when its holder dies, however it dies.

        Raises `filelock.Timeout` if it is taken and `wait` is false.
        """
        try:
            (self.root / "locks").mkdir(parents=True, exist_ok=True)
            lock = filelock.FileLock(self.root / "locks" / f"{self.name}.lock")
            try:
                lock.acquire(timeout=2 if wait else 0)
            except filelock.Timeout:
                if not wait:
                    raise
                log.info(f"Waiting for another run that is writing {self.name}.")
                lock.acquire()
        except OSError as error:
            if isinstance(error, filelock.Timeout) or error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise
            raise read_only_error(self.root, error.strerror) from None
        try:
            yield
        finally:
            lock.release()

    def reindex(self, folder: TileFolder) -> None:
        """Save what a reader had to work out, if the cache is writable and free."""
        if not folder.is_indexed and not folder.damaged and is_writable(self.root):
            with suppress(OSError, InputError), self.locked(wait=False):
                self.tile_folder(folder.path.name).tidy()

    def remove(self) -> None:
        """Delete the collection, which needs the lock.

        Readers can still find its files among the superseded.
        """
        removed = self.folder.with_name(f".{self.name}.removed{PARTIAL_SUFFIX}")
        shutil.rmtree(removed, ignore_errors=True)
        self.folder.rename(removed)
        for path in removed.glob("*/*.nc"):
            if FILE_NAME.fullmatch(path.name):
                retire(path, self.superseded)
        shutil.rmtree(removed)


def _nearest(path: Path) -> Path:
    """Return the path, or its nearest parent that exists."""
    return next(folder for folder in (path, *path.parents) if folder.exists())


def is_writable(root: Path) -> bool:
    """Return whether a cache at this path can be written to, or made."""
    existing = _nearest(root)
    return existing.is_dir() and os.access(existing, os.W_OK)


def require_room(root: Path, size: float) -> None:
    """Raise unless the cache's disk has these bytes free."""
    free = shutil.disk_usage(_nearest(root)).free
    if size > free:
        raise InputError(
            f"This needs about {size_text(size)} in {root}, and {size_text(free)} is free. Make "
            "room, take a smaller part, or choose another --cache."
        )


def read_only_error(root: Path, reason: str | None = None) -> InputError:
    """Return the error for a cache that cannot be written."""
    return InputError(
        f"The cache {root} cannot be written ({reason or 'it is read-only'}). Fill it from where "
        "it can be, or choose another with --cache."
    )


def cache_root(given: Path | None = None) -> Path:
    """Return the cache's folder: as given, or from HELIOMAP_CACHE, or else the user's default."""
    chosen = given or os.environ.get("HELIOMAP_CACHE") or platformdirs.user_cache_dir("heliomap")
    root = Path(chosen).expanduser().absolute()
    if root.exists() and not root.is_dir():
        raise InputError(f"The cache {root} is a file. Give a folder as --cache.")
    return root


def collections(root: Path) -> list[Collection]:
    """Return the cache's collections of weather."""
    folders = sorted((root / "weather").glob("*/"))
    return [Collection(root, folder.name) for folder in folders if NAME.fullmatch(folder.name)]


def superseded_files(root: Path) -> list[Path]:
    """Return the replaced files that the cache still keeps."""
    return [path for path in (root / "superseded").glob("*.nc") if FILE_NAME.fullmatch(path.name)]


def delete_superseded(root: Path) -> None:
    """Delete the replaced files that no reader can still be waiting to open."""
    for path in superseded_files(root):
        with suppress(OSError):
            if path.stat().st_mtime < time.time() - _SUPERSEDED_SECONDS:
                path.unlink()
