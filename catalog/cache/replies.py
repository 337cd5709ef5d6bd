"""Keep the replies of an unfinished download on disk, so that nothing is requested twice.

A reply is kept until its tile has them all, and an archive's chunk until every tile that needs it
has its reply.
"""

import os
import zipfile
import zlib
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..files import read_json, replacing, write_json

REPLIES, CHUNKS = "replies", "chunks"  # folders, of a tile and of a collection

_BATCH = "complete.json"
_MISSING_KINDS = ("failed", "derived")


@dataclass(frozen=True)
class Reply:
    """Hold what was requested, when, and the values that came."""

    lat: np.ndarray
    lon: np.ndarray
    span: np.ndarray  # the first and the last day
    asked: float  # Unix time
    period: str  # of a climatology
    time: np.ndarray
    values: dict[str, np.ndarray]
    is_repeat: bool = False  # it was asked only to fill missing data
    failed: tuple[str, ...] = ()  # variables for which the service failed
    derived: tuple[str, ...] = ()  # and those that it left out, and that were made from others
    is_asked: np.ndarray | None = None  # on (lat, lon), if not all of its cells were

    def parts(self) -> "list[Reply]":
        """Split the reply into replies whose cells were all requested."""
        if self.is_asked is None or self.is_asked.all():
            return [self]
        return [
            replace(
                self,
                lat=self.lat[[row]],
                lon=self.lon[asked],
                values={name: data[:, row : row + 1, asked] for name, data in self.values.items()},
                is_asked=None,
            )
            for row, asked in enumerate(self.is_asked)
        ]

    @property
    def is_lost(self) -> bool:
        """Return whether nothing came of a request for a cell's whole weather."""
        return "ghi" in self.failed


@dataclass(frozen=True)
class Replies:
    """Store one tile's replies, each under a label."""

    folder: Path

    def _path(self, label: str) -> Path:
        """Return the file of the reply with this label."""
        return self.folder / f"{label}.npz"

    def save(self, label: str, data: xr.Dataset, **facts: ArrayLike) -> None:
        """Keep a reply. `facts` are the fields of `Reply` that say what was asked, and when."""
        arrays = facts | {f"value_{name}": layer.values for name, layer in data.items()}
        arrays["time"] = data["time"].values if data.data_vars else np.zeros(0, "M8[s]")
        arrays["period"] = data.attrs.get("period", "")
        arrays |= {kind: np.array(data.attrs.get(kind, ()), str) for kind in _MISSING_KINDS}
        self.folder.mkdir(parents=True, exist_ok=True)
        with replacing(self._path(label)) as partial, partial.open("wb") as file:
            np.savez(file, allow_pickle=False, **arrays)

    def load(self, label: str) -> Reply | None:
        """Return a reply, or `None` if it has not come or is damaged."""
        try:
            with self._path(label).open("rb") as file:
                arrays = dict(np.load(file))
            values = {name[6:]: data for name, data in arrays.items() if name.startswith("value_")}
            facts = (arrays["lat"], arrays["lon"], arrays["span"], float(arrays["asked"]))
            failed, derived = (tuple(map(str, arrays.get(kind, ()))) for kind in _MISSING_KINDS)
            marks = bool(arrays.get("is_repeat")), failed, derived, arrays.get("is_asked")
            return Reply(*facts, str(arrays["period"]), arrays["time"], values, *marks)
        except (OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile, zlib.error):
            return None

    def has(self, label: str) -> bool:
        """Return whether a reply has come, and is more than the mark of a failure."""
        reply = self.load(label)
        return reply is not None and bool(reply.values or not reply.failed)

    def batch(self) -> dict[str, list[str]]:
        """Return the labels of the replies that make up a finished download, with each one's first
        and last day.
        """
        return read_json(self.folder / _BATCH)

    def begin_batch(self, spans: dict[str, list[str]]) -> None:
        """Mark these replies as complete, so that the next run finishes an interrupted one with no
        request.
        """
        write_json(self.folder / _BATCH, spans)

    def end_batch(self) -> None:
        """Delete the replies of the batch, once they are in their tiles."""
        for label in self.batch():
            self._path(Path(label).name).unlink(missing_ok=True)
        (self.folder / _BATCH).unlink(missing_ok=True)
        with suppress(OSError):  # another run's replies may still wait here
            self.folder.rmdir()


def _checksum(data: bytes) -> bytes:
    """Return the CRC-32 of some bytes."""
    return zlib.crc32(data).to_bytes(4)


@dataclass(frozen=True)
class KeptChunks:
    """Store the chunks of a remote archive. Changing them needs the collection's lock."""

    folder: Path
    stale_before: float  # Unix time: the archive may since have added to an older one

    def save(self, label: str, data: bytes, asked: float) -> None:
        """Store a chunk with its checksum, dated to when it was requested."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with replacing(self.folder / label) as partial:
            partial.write_bytes(_checksum(data) + data)
            os.utime(partial, (asked, asked))

    def load(self, label: str) -> bytes | None:
        """Return a chunk, or `None` if it has not come, or is stale or damaged."""
        path = self.folder / label
        try:
            if path.stat().st_mtime < self.stale_before:
                return None
            content = path.read_bytes()
        except OSError:
            return None
        return content[4:] if content[:4] == _checksum(content[4:]) else None

    def remove(self, labels: list[str]) -> None:
        """Delete these chunks, and the folder if it is then empty."""
        for label in labels:
            (self.folder / label).unlink(missing_ok=True)
        with suppress(OSError):
            self.folder.rmdir()
