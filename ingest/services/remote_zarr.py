"""Read a consolidated Zarr v2 store over HTTP, a chunk at a time so that each can be kept."""

import hashlib
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from . import http

# Those that hold numbers alone. Others, such as pickle, can run code.
NUMERIC_CODECS = frozenset({
    "adler32", "astype", "bitround", "blosc", "bz2", "crc32", "crc32c", "delta",
    "fixedscaleoffset", "fletcher32", "gzip", "lz4", "lzma", "quantize", "shuffle", "zlib", "zstd",
})  # fmt: skip

_MAX_CHUNK_BYTES = 200_000_000  # decoded
_COMPRESSED_SHARE = 0.35  # users report 0.13 to 0.58 of POWER's chunks
_PACKING = ("scale_factor", "add_offset", "missing_value", "_FillValue")


class NotUnderstood(Exception):
    """What a store says of itself, or holds, is not what this reader can vouch for."""


class RemoteStore:
    """Hold a store's consolidated metadata, and give its arrays and axes."""

    def __init__(self, url: str, client: http.Client) -> None:
        self.url, self.name = url, url.rpartition("/")[2]
        self._metadata: dict[str, Any] = client.get(
            self.metadata_url, {}, lambda content: dict(content["metadata"])
        )
        self.attrs = self._table(".zattrs")

    @property
    def metadata_url(self) -> str:
        """Return the address of the consolidated metadata."""
        return f"{self.url}/.zmetadata"

    def _table(self, key: str) -> dict[str, Any]:
        """Return one JSON object of the metadata, which is empty if it is absent."""
        if not isinstance(table := self._metadata.get(key, {}), dict):
            raise NotUnderstood(f"its {key} is no table")
        return table

    def array(self, name: str) -> "RemoteArray | None":
        """Return an array, or `None` if the store has none of that name."""
        if layout := self._table(f"{name}/.zarray"):
            return RemoteArray(self, name, layout, self._table(f"{name}/.zattrs"))
        return None

    def axis(self, name: str, client: http.Client) -> xr.Variable:
        """Download an axis as it is stored. A fill value is not applied, since it may be 0."""
        array = self.array(name)
        if array is None or array.dims != (name,) or not 0 < array.shape[0] < 10**7:
            raise NotUnderstood(f"it has no axis {name}")
        parts = []
        for number in range(math.ceil(array.shape[0] / array.chunks[0])):
            if not (data := Chunk(array, (number,)).download(client)):
                raise NotUnderstood(f"a part of its axis {name} is absent")
            parts.append(array.decoded(data))
        return xr.Variable(name, np.concatenate(parts)[: array.shape[0]], array.attrs)


class RemoteArray:
    """Describe one array of a remote store, and decode its chunks."""

    def __init__(
        self, store: RemoteStore, name: str, layout: dict[str, Any], attrs: dict[str, Any]
    ) -> None:
        self.store, self.name, self.attrs, self._layout = store, name, attrs, layout
        try:
            self.dims = tuple(attrs["_ARRAY_DIMENSIONS"])
            self.shape, self.chunks = (tuple(map(int, layout[k])) for k in ("shape", "chunks"))
            self._codecs = [*(layout.get("filters") or []), *filter(None, [layout["compressor"]])]
            if unknown := {str(codec["id"]) for codec in self._codecs} - NUMERIC_CODECS:
                raise NotUnderstood(f"its {name} has the codec {min(unknown)}")
            dtype = np.dtype(layout["dtype"])
            is_sound = len(self.dims) == len(self.shape) == len(self.chunks) and dtype.kind in "fiu"
            self._bytes = math.prod(self.chunks) * dtype.itemsize
            if not is_sound or min(self.chunks) < 1 or self._bytes > _MAX_CHUNK_BYTES:
                raise NotUnderstood(f"its {name} has chunks of {self.chunks} {dtype} values")
            self._opened({})
        except (LookupError, TypeError, ValueError) as error:
            raise NotUnderstood(f"its {name} is described wrongly ({error!r})") from None

    @property
    def chunk_size(self) -> int:
        """Return roughly how many bytes one chunk takes to download."""
        return round(self._bytes * (_COMPRESSED_SHARE if self._layout["compressor"] else 1))

    @cached_property
    def digest(self) -> str:
        """Return a digest that changes once the array is laid out or made anew."""
        about = [self.store.url, self.store.attrs.get("version"), self._layout, self.attrs]
        return hashlib.sha256(json.dumps(about, sort_keys=True).encode()).hexdigest()[:12]

    def key(self, index: Iterable[int]) -> str:
        """Return the file name of the chunk at this index."""
        return str(self._layout.get("dimension_separator") or ".").join(map(str, index))

    def _opened(self, files: dict[str, bytes]) -> Any:
        """Open these files as a Zarr array of one chunk."""
        import zarr
        from zarr.buffer.cpu import Buffer

        files = files | {".zarray": json.dumps(self._layout | {"shape": self.chunks}).encode()}
        store = zarr.storage.MemoryStore({k: Buffer.from_bytes(data) for k, data in files.items()})
        return zarr.open_array(store, mode="r", zarr_format=2)

    def decoded(self, data: bytes) -> np.ndarray:
        """Decode a whole chunk. Damage raises a ValueError, on which the client retries."""
        # Blosc trusts the length in its header, and would read past the end.
        is_blosc = self._codecs and self._codecs[-1]["id"] == "blosc"
        if not data or (is_blosc and int.from_bytes(data[12:16], "little") != len(data)):
            raise ValueError(f"a chunk of {self.name} is cut off")
        try:
            return np.asarray(self._opened({self.key([0] * len(self.dims)): data})[...])
        except MemoryError:
            raise
        except Exception as error:  # each codec has errors of its own
            raise ValueError(f"a chunk of {self.name} cannot be decoded: {error}") from None

    def unpacked(self, values: np.ndarray) -> np.ndarray:
        """Return decoded values in the array's unit, with NaN for the missing ones."""
        if values.dtype.kind == "f" and self._codecs[:1]:
            values = _on_steps(values, self._codecs[0])
        attrs = {key: self.attrs[key] for key in _PACKING if key in self.attrs}
        codes = [attrs.pop(key, None) for key in _PACKING[2:]] + [self._layout.get("fill_value")]
        try:
            missing = np.hstack([[np.nan], *(np.array(c, float) for c in codes if c is not None)])
            if (missing == 0).any():
                raise NotUnderstood(f"its {self.name} marks missing values with 0")
            known = np.where(
                np.isin(values, missing.astype(np.result_type(values, 0.0))), np.nan, values
            )
            return xr.decode_cf(xr.Dataset({"v": (("a", "b"), known, attrs)}))["v"].values
        except (TypeError, ValueError) as error:
            raise NotUnderstood(f"its {self.name} is packed wrongly ({error})") from None


def _on_steps(values: np.ndarray, codec: dict[str, Any]) -> np.ndarray:
    """Round values to the steps of their fixed-scale codec.

    Undoing a scale and an offset of 1,000 in float32 leaves errors of 3e-5, so that night and bare
    ground would not be 0.
    """
    if codec["id"] != "fixedscaleoffset":
        return values
    scale, offset = float(codec["scale"]), float(codec["offset"])
    return np.round((values.astype(float) - offset) * scale) / scale + offset


@dataclass(frozen=True)
class Chunk:
    """Name one chunk of a remote array."""

    array: RemoteArray
    index: tuple[int, ...]

    @property
    def label(self) -> str:
        """Return the name under which the chunk is kept on disk."""
        return f"{self.array.name}_{self.array.digest}_{'.'.join(map(str, self.index))}"

    def download(self, client: http.Client) -> bytes:
        """Return bytes that decode, or none if the store has no such chunk, which means
        no values.
        """
        store, key = self.array.store, f"{self.array.name}/{self.array.key(self.index)}"

        def checked(piece: http.ByteRange) -> bytes:
            self.array.decoded(piece.data)
            return piece.data

        try:
            return client.get_file(f"{store.url}/{key}", checked)
        except http.Refused as refusal:
            if not refusal.means_absent:
                raise
            if refusal.status == 403:  # raises if it is the whole store that is closed
                client.get_file(store.metadata_url, bool, range(1))
            return b""
        except http.Failed as error:
            client.check_health(store.metadata_url, {}, error)
            raise http.Failed(f"{error} That was for {store.name}/{key}.") from None
