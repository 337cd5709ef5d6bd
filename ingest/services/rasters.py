"""Download tiles of the Copernicus DEM and of ESA WorldCover from their open buckets."""

import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from rasterio.enums import Compression
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader, MemoryFile

from ...model.geography.tiling import Tile
from ..rasters import TIFF_STARTS
from . import http
from .http import RateLimiter


class RasterService(ABC):
    """A raster service keeps one raster of the world as GeoTIFF tiles, and has none for the sea."""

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
        """Return the service's address, which an environment variable may replace."""
        return http.base_address(self.address_variable, self.usual_address)

    @abstractmethod
    def url(self, tile: Tile) -> str:
        """Return the address of one tile."""

    @abstractmethod
    def likely_size(self, tile: Tile) -> int:
        """Return the bytes to download for a tile that is all land."""

    @abstractmethod
    def _download(self, tile: Tile, client: http.Client) -> bytes:
        """Download and check one tile."""

    def client(self) -> http.Client:
        """Return a client for one fetch."""
        return http.Client(self.title, self._limiter, f"a file of your own as {self.flag}")

    def fetch(self, tile: Tile, client: http.Client) -> bytes | None:
        """Return a tile as a GeoTIFF that was read to its end, or `None` if the service has no such
        tile.
        """
        try:
            return self._download(tile, client)
        except http.Refused as refusal:
            if refusal.means_absent:
                return None
            raise

    def has(self, tile: Tile, client: http.Client) -> bool:
        """Return whether the service has a tile, from its first bytes."""
        try:
            client.get_file(self.url(tile), lambda piece: require_tiff(piece.data), range(8))
        except http.Refused as refusal:
            if refusal.means_absent:
                return False
            raise
        return True


def require_tiff(data: bytes) -> None:
    """Raise a ValueError unless these bytes begin a TIFF."""
    if not data.startswith(TIFF_STARTS):
        raise ValueError("it is no GeoTIFF")


@contextmanager
def opened(data: bytes, **options: int) -> Iterator[DatasetReader]:
    """Open a GeoTIFF in memory. Damage raises a ValueError, on which the client retries."""
    require_tiff(data)
    try:
        with MemoryFile(data) as file, file.open(driver="GTiff", **options) as raster:
            yield raster
    except (RasterioError, zlib.error):
        raise ValueError("the GeoTIFF is damaged") from None


def blocks_of(raster: DatasetReader) -> list[slice | None]:
    """Return where in the file each block lies. One that has no place is read as no data."""
    blocks: list[slice | None] = []
    for (row, column), _ in raster.block_windows(1):
        start, size = (
            raster.get_tag_item(f"BLOCK_{item}_{column}_{row}", "TIFF", bidx=1)
            for item in ("OFFSET", "SIZE")
        )
        blocks.append(slice(int(start), int(start) + int(size)) if start and size else None)
    return blocks


def require_sound_blocks(raster: DatasetReader, data: bytes) -> None:
    """Verify each deflated block, since GDAL can unpack a damaged one without reaching its
    checksum.
    """
    if raster.compression == Compression.deflate:
        for block in filter(None, blocks_of(raster)):
            stream, rest = zlib.decompressobj(), data[block]
            while stream.decompress(rest, 1 << 20):
                rest = stream.unconsumed_tail
            if not stream.eof:
                raise zlib.error


def require_place(raster: DatasetReader, tile: Tile) -> None:
    """Raise a ValueError unless a raster covers the tile.

    Its edges may be off by a pixel, as they are where pixels are centred on whole degrees.
    """
    slack = zip(raster.bounds, tile.bounds, 2 * raster.res, strict=True)
    is_there = all(abs(edge - expected) <= pixel for edge, expected, pixel in slack)
    if not (raster.count == 1 and raster.crs and raster.crs.is_geographic and is_there):
        raise ValueError(f"it is not the tile {tile.name}")


_WIDTHS = {50: 1200, 60: 800, 70: 600, 80: 400, 85: 240, 90: 120}  # up to each latitude
_ROWS = 1200
_PIXEL_BYTES = 3  # of float32's four, once compressed
_LOWEST, _HIGHEST = -1500, 9500  # metres


class Copernicus(RasterService):
    """Download the Copernicus DEM GLO-90, in metres above the sea at 3 arc seconds."""

    name = "copernicus-dem"
    title = "Copernicus DEM GLO-90"
    flag = "--terrain"
    credit = (
        "Produced using Copernicus WorldDEM-90 © DLR e.V. 2010-2014 and © Airbus Defence and Space "
        "GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all rights "
        "reserved."
    )
    year = ""
    variable = "elevation"
    address_variable = "HELIOMAP_DEM_URL"
    usual_address = "https://copernicus-dem-90m.s3.amazonaws.com"
    tile_size = 1
    margin = 0.3  # a tile's south row and east column are in its neighbours
    max_tiles = 5000
    requests_per_tile = 1  # a tile is one block, so a part costs as much as the whole
    sure_tile = Tile(1, 46, 7)

    def url(self, tile: Tile) -> str:
        name = f"Copernicus_DSM_COG_30_{tile.name[:3]}_00_{tile.name[3:]}_00_DEM"
        return f"{self.address}/{name}/{name}.tif"

    def likely_size(self, tile: Tile) -> int:
        width = next(width for edge, width in _WIDTHS.items() if abs(tile.row + 0.5) < edge)
        return width * _ROWS * _PIXEL_BYTES

    def _download(self, tile: Tile, client: http.Client) -> bytes:
        return client.get_file(self.url(tile), lambda piece: _checked_dem(piece.data, tile))


def _checked_dem(data: bytes, tile: Tile) -> bytes:
    """Return a DEM tile, and raise a ValueError if it is damaged, misplaced or holds no heights."""
    with opened(data) as raster:
        require_place(raster, tile)
        if max(raster.shape) > 2 * _ROWS:
            raise ValueError("its pixels are finer than GLO-90's")
        require_sound_blocks(raster, data)
        heights = raster.read(1, masked=True).compressed()
    if not (heights.size and heights.min() >= _LOWEST and heights.max() <= _HIGHEST):
        raise ValueError("its values are not heights on Earth")
    return data


# An overview keeps a block's commonest class, so coarser ones lose villages and fields.
WIDTH = 4500  # pixels of 74 m, an eighth of the tile's

_HEADER_BYTES = 1 << 15  # 27,560 in a real tile
_CLASSES = (0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 100)  # 0 is no data


class WorldCover(RasterService):
    """Download an overview of each 10 m tile of ESA WorldCover 2021.

    A tile is a cloud-optimised GeoTIFF, which holds its header and then its overviews, coarsest
    first. So the start of the file is enough.
    """

    name = "worldcover-2021"
    title = "ESA WorldCover 2021"
    flag = "--land-cover"
    credit = (
        "© ESA WorldCover project 2021 / Contains modified Copernicus Sentinel data (2021) "
        "processed by ESA WorldCover consortium (CC BY 4.0)."
    )
    year = "2021"
    variable = "land_cover"
    address_variable = "HELIOMAP_WORLDCOVER_URL"
    usual_address = "https://esa-worldcover.s3.eu-central-1.amazonaws.com"
    tile_size = 3
    southern_limit = -60
    max_tiles = 1000
    requests_per_tile = 2
    sure_tile = Tile(3, 0, 2)

    def url(self, tile: Tile) -> str:
        base = self.address.removesuffix("/v200/2021/map")
        return f"{base}/v200/2021/map/ESA_WorldCover_10m_2021_v200_{tile.name}_Map.tif"

    def likely_size(self, tile: Tile) -> int:
        return 3_000_000

    def _download(self, tile: Tile, client: http.Client) -> bytes:
        def overview(piece: http.ByteRange) -> bytes:
            return _overview(piece.data, tile)

        def overview_or_its_end(piece: http.ByteRange) -> bytes | int:
            end = _bytes_needed(piece)
            return overview(piece) if end <= len(piece.data) else end

        found = client.get_file(self.url(tile), overview_or_its_end, range(_HEADER_BYTES))
        if isinstance(found, bytes):
            return found
        # With the header again, so that two versions of a file are never joined.
        return client.get_file(self.url(tile), overview, range(found))


def _level(data: bytes) -> dict[str, int]:
    """Return the options that open the finest image of at most `WIDTH` pixels."""
    with opened(data) as raster:
        widths = [raster.width // factor for factor in (1, *raster.overviews(1))]
    level = next((n for n, width in enumerate(widths) if width <= WIDTH), None)
    if level is None:
        raise ValueError("it has no overviews")
    return {"overview_level": level - 1} if level else {}


def _bytes_needed(start: http.ByteRange) -> int:
    """Return where the overview ends, or the whole size of a file that is not laid out
    for ranges.
    """
    require_tiff(start.data)
    try:
        with opened(start.data, **_level(start.data)) as raster:
            ends = [block.stop if block else start.total for block in blocks_of(raster)]
    except ValueError:
        return start.total
    return min(max(ends) + 4, start.total)  # GDAL repeats a block's last four bytes


def _overview(data: bytes, tile: Tile) -> bytes:
    """Return a WorldCover tile's overview as a GeoTIFF of its own."""
    with opened(data) as whole:
        require_place(whole, tile)
        tags = whole.tags()
    with opened(data, **_level(data)) as raster:
        require_sound_blocks(raster, data)
        classes, crs, transform = raster.read(1), raster.crs, raster.transform
    is_unknown = ~np.isin(np.arange(256), _CLASSES)
    if classes.dtype != np.uint8 or any(is_unknown[row].any() for row in classes):
        raise ValueError("its values are not WorldCover's classes")
    rows, columns = classes.shape
    layout = {"tiled": True, "blockxsize": 512, "blockysize": 512, "compress": "deflate"}
    with MemoryFile() as file:
        with file.open("GTiff", columns, rows, 1, crs, transform, "uint8", 0, **layout) as out:
            out.write(classes, 1)
            out.update_tags(**tags)
        return bytes(file.read())
