"""A service that keeps one raster of the world as GeoTIFF tiles, and has none for the sea."""

import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager

from rasterio.enums import Compression
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader, MemoryFile

from ...model.geography.tiling import Tile
from . import http
from .pace import RateLimiter


class RasterService(ABC):
    name: str  # in the cache
    title: str
    flag: str  # that chooses it
    credit: str  # as its licence words it
    year: str
    variable: str
    address_variable: str
    usual_address: str
    tile_size: float  # degrees
    margin: float = 0  # km beyond a shape that a reader needs
    southern_limit: float = -90
    max_tiles: int  # in one run
    requests_per_tile: int  # of land
    sure_tile: Tile  # which is known to exist

    def __init__(self) -> None:
        self._limiter = RateLimiter()

    @property
    def address(self) -> str:
        return http.base_address(self.address_variable, self.usual_address)

    @abstractmethod
    def url(self, tile: Tile) -> str: ...

    @abstractmethod
    def likely_size(self, tile: Tile) -> int:
        """Bytes to download, if it is all land."""

    @abstractmethod
    def _download(self, tile: Tile, client: http.Client) -> bytes: ...

    def client(self) -> http.Client:
        return http.Client(self.title, self._limiter, f"a file of your own as {self.flag}")

    def fetch(self, tile: Tile, client: http.Client) -> bytes | None:
        """A GeoTIFF that was read to its end, or `None` if the service has no such tile."""
        try:
            return self._download(tile, client)
        except http.Refused as refusal:
            if refusal.means_absent:
                return None
            raise

    def has(self, tile: Tile, client: http.Client) -> bool:
        try:
            client.get_file(self.url(tile), lambda piece: require_tiff(piece.data), range(8))
        except http.Refused as refusal:
            if refusal.means_absent:
                return False
            raise
        return True


def require_tiff(data: bytes) -> None:
    if data[:4] not in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
        raise ValueError("it is no GeoTIFF")


@contextmanager
def opened(data: bytes, **options: int) -> Iterator[DatasetReader]:
    """Damage raises `ValueError`, on which the client asks again."""
    require_tiff(data)
    try:
        with MemoryFile(data) as file, file.open(driver="GTiff", **options) as raster:
            yield raster
    except (RasterioError, zlib.error):
        raise ValueError("the GeoTIFF is damaged") from None


def blocks_of(raster: DatasetReader) -> list[slice | None]:
    """Where in the file each block lies. One that has no place is read as no data."""
    blocks: list[slice | None] = []
    for (row, column), _ in raster.block_windows(1):
        start, size = (
            raster.get_tag_item(f"BLOCK_{item}_{column}_{row}", "TIFF", bidx=1)
            for item in ("OFFSET", "SIZE")
        )
        blocks.append(slice(int(start), int(start) + int(size)) if start and size else None)
    return blocks


def require_sound_blocks(raster: DatasetReader, data: bytes) -> None:
    """GDAL can unpack a spoilt block to wrong values without reaching its checksum."""
    if raster.compression == Compression.deflate:
        for block in filter(None, blocks_of(raster)):
            stream, rest = zlib.decompressobj(), data[block]
            while stream.decompress(rest, 1 << 20):
                rest = stream.unconsumed_tail
            if not stream.eof:
                raise zlib.error


def require_place(raster: DatasetReader, tile: Tile) -> None:
    """Its edges may be off by a pixel, as they are where pixels are centred on whole degrees."""
    slack = zip(raster.bounds, tile.bounds, 2 * raster.res, strict=True)
    is_there = all(abs(edge - expected) <= pixel for edge, expected, pixel in slack)
    if not (raster.count == 1 and raster.crs and raster.crs.is_geographic and is_there):
        raise ValueError(f"it is not the tile {tile.name}")
