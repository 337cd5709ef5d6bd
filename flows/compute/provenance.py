"""Compute digests of what a result was made from, and keep finished blocks under them.

So a run makes again only what has changed.
"""

import hashlib
import io
import zlib
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from ...catalog.cache.tiles import checksum
from ...catalog.files import replacing
from ...model.weather.schema import DIMS
from ...model.weather.series import BlockResult

# Larger files are known by their size and date, since hashing would take as long as the run.
_HASHED_BYTES = 200_000_000
_EVERYWHERE = [-180, -90, 180, 90]

# West, south, east and north of the cell centres that a digest speaks for; `None` for all.
Origin = tuple[list[float] | None, str]


def digest_of(*things: object) -> str:
    """Return a digest of bytes, and of values whose `repr` tells all."""
    digest = hashlib.sha256()
    for thing in things:
        digest.update((thing if isinstance(thing, bytes) else repr(thing).encode()) + b"\0")
    return digest.hexdigest()[:16]


def file_fingerprint(path: Path) -> str:
    """Return text that changes with a file or a folder: its checksum, or its size and date."""
    if path.is_dir():  # a Zarr store
        parts = [(str(part.relative_to(path)), part.stat()) for part in sorted(path.rglob("*"))]
        return digest_of([(name, about.st_size, about.st_mtime_ns) for name, about in parts])
    status = path.stat()
    is_small = status.st_size < _HASHED_BYTES
    return checksum(path) if is_small else f"{status.st_size} {status.st_mtime_ns}"


def file_origins(paths: Iterable[Path], *settings: object) -> list[Origin]:
    """Return the origin of weather that is read from these files with these settings."""
    return [(None, digest_of(*map(file_fingerprint, paths), *settings))]


def with_origins(weather: xr.Dataset, origins: list[Origin]) -> xr.Dataset:
    """Mark weather with its origins.

    Only code that hands the weather on unchanged may rely on them.
    """
    weather.encoding["origins"] = origins
    return weather


@dataclass(frozen=True)
class Origins:
    """Record which stored values each part of a grid depends on."""

    bounds: np.ndarray  # (origin, [west, south, east, north])
    digests: np.ndarray

    @classmethod
    def of(cls, weather: xr.Dataset, reach: float = 1e-5) -> "Origins":
        """Return the origins that `with_origins` marked.

        A cell draws on those within `reach` degrees.
        """
        origins = weather.encoding["origins"]
        bounds = np.array([box or _EVERYWHERE for box, _ in origins], float).reshape(-1, 4)
        return cls(bounds + np.array([-1, -1, 1, 1]) * reach, np.array([t for _, t in origins]))

    def digest(self, part: xr.Dataset, *settings: object) -> str:
        """Return the digest of a window of the weather, and of whatever else decides a result."""
        west, south, east, north = self.bounds.T
        lat, lon = part["lat"].values, part["lon"].values
        near = np.flatnonzero((north >= lat[0]) & (south <= lat[-1]))
        near = near[((lon - west[near, None]) % 360 <= (east - west)[near, None]).any(axis=1)]
        axes = [(part[name].values[[0, -1]].tolist(), part.sizes[name]) for name in DIMS]
        area = part.coords.get("region_area")
        chosen = b"" if area is None else np.isnan(area.values).tobytes()
        return digest_of(sorted(self.digests[near].tolist()), settings, axes, chosen)


@dataclass(frozen=True)
class BlockStore:
    """Store finished blocks under their digests.

    They can always be made again, so their format is no promise.
    """

    folder: Path

    def save(self, inputs: str, result: BlockResult) -> None:
        """Store a block's result atomically, with a checksum."""
        layout = [(name, values.dtype, values.shape[1:]) for name, values in result.items()]
        table, data = np.empty(len(next(iter(result.values()))), layout), io.BytesIO()
        for name, values in result.items():
            table[name] = values
        np.save(data, table, allow_pickle=False)
        self.folder.mkdir(exist_ok=True)
        with replacing(self.folder / inputs) as partial:
            partial.write_bytes(zlib.compress(data.getvalue(), 0))  # for its checksum

    def load(self, inputs: str) -> BlockResult | None:
        """Return a block's result, or `None` if it is missing or damaged."""
        try:
            table = np.load(io.BytesIO(zlib.decompress((self.folder / inputs).read_bytes())))
        except (OSError, zlib.error):
            return None
        return {name: table[name] for name in table.dtype.names}

    def keep_only(self, wanted: Collection[str]) -> None:
        """Delete all blocks but these."""
        for path in self.folder.glob("*"):
            if path.name not in wanted:
                path.unlink()
