"""Store tiles of terrain and land cover in the cache. docs/weather.md has the layout.

A tile's record is written after its GeoTIFF, so a tile with a record is whole. A record that
names no checksum says that the tile is sea.
"""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from ...model.version import FORMAT
from ..files import partials, replacing, write_json
from .collection import NAME, Collection, is_writable

State = Literal["held", "sea", "lacking", "damaged"]

_FOLDER = "ground"
_TILE = "[NS][0-9][0-9][EW][0-9][0-9][0-9]"


@dataclass(frozen=True)
class RasterCollection(Collection):
    """Hold one service's GeoTIFFs. Whatever writes needs the lock."""

    @property
    def folder(self) -> Path:
        """Return the folder of its tiles."""
        return self.root / _FOLDER / self.name

    def path(self, tile: str) -> Path:
        """Return the path of a tile's GeoTIFF."""
        return self.folder / f"{tile}.tif"

    def record(self, tile: str) -> dict[str, Any]:
        """Return a tile's record, which is empty if it cannot be read."""
        try:
            return dict(json.loads(self._record_path(tile).read_bytes()))
        except (FileNotFoundError, NotADirectoryError, ValueError, TypeError):
            return {}

    def state(self, tile: str, rehash: bool = False) -> State:
        """Return a tile's state.

        Its file is hashed only if its size or time has changed, or if `rehash`.
        """
        if not self._record_path(tile).exists():
            return "lacking"
        record, path = self.record(tile), self.path(tile)
        if record.get("sea") is True:
            return "sea"
        try:
            if not rehash and record.get("signature") == _signature(path):
                return "held"
            is_sound = record.get("sha256") == hashlib.sha256(path.read_bytes()).hexdigest()
        except FileNotFoundError:
            return "damaged"
        return "held" if is_sound else "damaged"

    def states(self, rehash: bool = False) -> dict[str, State]:
        """Return the state of every tile that has a record."""
        records = sorted(self.folder.glob(f"{_TILE}.json"))
        return {path.stem: self.state(path.stem, rehash) for path in records}

    def store(self, tile: str, data: bytes, about: dict[str, Any]) -> None:
        """Write a tile's GeoTIFF, and then its record."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with replacing(self.path(tile)) as partial:
            partial.write_bytes(data)
        sha256, signature = hashlib.sha256(data).hexdigest(), _signature(self.path(tile))
        self._write_record(tile, about | {"sha256": sha256, "signature": signature})

    def store_sea(self, tile: str, about: dict[str, Any]) -> None:
        """Record that a tile is sea, and has no file."""
        self.folder.mkdir(parents=True, exist_ok=True)
        self._write_record(tile, about | {"sea": True})

    def overview(self) -> dict[str, Any]:
        """Return the collection's row of `heliomap cache list`."""
        records = [self.record(path.stem) for path in self.folder.glob(f"{_TILE}.json")]
        held = [record for record in records if "sha256" in record]
        about = next(filter(None, records), {})
        return {
            "name": self.name,
            "source": about.get("source", ""),
            "years": about.get("year", ""),
            "tiles": len(held),
            "cells": sum(record.get("pixels", 0) for record in held),
            "files": len(held),
            "bytes": self.size(),
            "sea_tiles": sum("sea" in record for record in records),
        }

    def listing(self) -> list[dict[str, Any]]:
        """Return a row for each sound file."""
        records = {t: self.record(t) for t, state in self.states().items() if state == "held"}
        return [
            {
                "path": str(self.path(tile)),
                "first": record.get("year", ""),
                "last": record.get("year", ""),
                "cells": record.get("pixels", 0),
                "provisional": False,
                "variables": record.get("variables", []),
                "bytes": self.path(tile).stat().st_size,
            }
            for tile, record in records.items()
        ]

    def verify(self) -> tuple[int, list[str]]:
        """Hash every file.

        Return the number of sound ones, and the paths of the damaged or missing.
        """
        states = self.states(rehash=True)
        if is_writable(self.root):
            with self.locked():
                for tile, state in states.items():
                    self._sign(tile, state)
        damaged = [str(self.path(tile)) for tile, state in states.items() if state == "damaged"]
        return list(states.values()).count("held"), damaged

    def leftovers(self) -> list[Path]:
        """Return the half-written and damaged files, which can be deleted."""
        states = self.states()
        files = [p for p in self.folder.glob(f"{_TILE}.tif") if states.get(p.stem) != "held"]
        records = [self._record_path(t) for t, state in states.items() if state == "damaged"]
        return [*partials(self.folder), *records, *files]

    def _sign(self, tile: str, state: State) -> None:
        """Update a record's signature after its file was hashed.

        Without one, the next run hashes a damaged file too. With a new one, it need not hash a
        sound file that was copied.
        """
        record = self.record(tile)
        with suppress(FileNotFoundError):
            signature = _signature(self.path(tile)) if state == "held" else None
            if "sha256" in record and record.get("signature") != signature:
                self._write_record(tile, record | {"signature": signature})

    def _record_path(self, tile: str) -> Path:
        """Return the path of a tile's record."""
        return self.folder / f"{tile}.json"

    def _write_record(self, tile: str, record: dict[str, Any]) -> None:
        """Write a tile's record atomically."""
        write_json(self._record_path(tile), {"format": FORMAT} | record)


def _signature(path: Path) -> list[int]:
    """Return a file's size and time of change."""
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]


def raster_collections(root: Path) -> list[RasterCollection]:
    """Return the cache's collections of terrain and land cover."""
    folders = sorted((root / _FOLDER).glob("*/"))
    return [RasterCollection(root, path.name) for path in folders if NAME.fullmatch(path.name)]
