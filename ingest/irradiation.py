"""Read long-term GHI and DNI for calibration, from GeoTIFFs or from a table of stations."""

import calendar
import re
from collections.abc import Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path, PurePath, PurePosixPath
from typing import Any

import numpy as np

from ..model.errors import InputError
from ..model.geography.coverage import Array, overlaps
from ..model.geography.regrid import Stations
from .files import ZIP_START, first_bytes, members, naming, opened_zip, read_bytes
from .formats.netcdf.opening import SIGNATURES
from .rasters import is_raster, open_raster
from .tables import points
from .tables.columns import find_columns
from .tables.points import PointTable, TableKind
from .tables.sheet import is_comment_or_total, label

DAYS = 365.25

# The long-term totals that can be, in kWh/m2 a year, with room for gorges and for the Andes.
YEARLY = {"ghi": (400.0, 3200.0), "dni": (100.0, 4400.0)}

MAX_FILES = 5000  # in a folder and those below it

_SUFFIXES = (".tif", ".tiff")
_OTHERS = ("pvout", "gti", "dif", "dhi", "opta", "temp", "ele")
_MONTHS = "|".join(filter(None, (*calendar.month_name, *calendar.month_abbr)))
_MONTHLY = re.compile(
    rf"(ghi|dni)[\W_]?m?(0[1-9]|1[0-2])$|(?<![a-z])({_MONTHS}|monthly)$", re.IGNORECASE
)
_NO_DATA = (1e-3, 9999)  # values outside are codes for it, declared or not
_READ_SIDE = 512, 8192  # rows and columns of pixels at a time

_SHADED_PIXEL = 1000.0  # m

REACH = 50.0  # km
MAX_STATIONS = 20_000

_MAX_BYTES = 20_000_000
_MAX_REACH = 2000.0
_KWH_IN = {"kwh": 1.0, "mwh": 1000.0, "wh": 1e-3, "mj": 1 / 3.6, "kj": 1 / 3600, "gj": 1000 / 3.6}
_TIMES = ("stamp", "date", "time", "month", "day", "doy", "hour")
_FORM = "A table of stations has the columns lat, lon, ghi and, if known, dni."
_STATIONS = TableKind(
    "stations",
    MAX_STATIONS,
    "Save a grid as a GeoTIFF.",
    f"It is no GeoTIFF, and no row has the headings lat and lon. {_FORM}",
)


def yearly_scale(middle: float, name: str) -> float:
    """Return the factor to kWh/m2 a year, for daily or yearly kWh/m2 whose median is `middle`."""
    low, high = YEARLY[name]
    for scale in (1.0, DAYS):
        if low <= middle * scale <= high:
            return scale
    raise InputError(
        f"Its {name.upper()} is about {middle:,.4g}, which is neither kWh/m2 a day "
        f"({low / DAYS:.1f} to {high / DAYS:.1f}) nor a year ({low:,.0f} to {high:,.0f}). Give "
        "long-term means in one of those."
    )


def _quantity_in(text: str) -> str | None:
    """Return the quantity in a name such as `GHI.tif`, `benin_ghi_2020` or `BeninGHI`."""
    found = [
        name
        for name in (*YEARLY, *_OTHERS)
        if re.search(rf"(?i:(?<![a-z]){name}(?![a-z]))|(?<![A-Z]){name.upper()}(?![A-Z])", text)
    ]
    return None if not found or set(YEARLY) <= set(found) else found[0]


@dataclass(frozen=True)
class Raster:
    """Name one GeoTIFF of long-term irradiation, which may lie in a zip."""

    path: Path
    member: str | None = None  # of a zip

    def __str__(self) -> str:
        return f"{self.member} in {self.path}" if self.member else str(self.path)

    @property
    def _name(self) -> PurePath:
        """Return the raster's own path, within its zip if it has one."""
        return PurePosixPath(self.member.replace("\\", "/")) if self.member else self.path

    @property
    def quantity(self) -> str | None:
        """Return what the raster holds, by its name, or else by its tags or its folder."""
        if _MONTHLY.search(self._name.stem) or self._name.parent.name.lower() == "monthly":
            return "monthly"
        if found := _quantity_in(self._name.stem):
            return found
        with self.opened() as source:
            tags = source.tags()
            texts = tags.get("TIFFTAG_DOCUMENTNAME", ""), source.descriptions[0] or ""
        folder = self._name.parent.name.lower()
        return _quantity_in(" ".join(texts)) or (folder if folder in (*YEARLY, *_OTHERS) else None)

    def opened(self, band: str | None = None) -> AbstractContextManager[Any]:
        """Open it without the files beside it, which in a downloaded folder could be anything."""
        return open_raster(self.path, band, member=self.member, sidecars=False)

    @property
    def has_terrain_shade(self) -> bool:
        """Return whether the pixels are finer than any satellite's, and so include
        terrain shading.
        """
        with self.opened() as source:
            metres = 111_000 if source.crs and source.crs.is_geographic else 1
            return bool(source.res[1] * metres < _SHADED_PIXEL)

    def sums(self, name: str, lat_bounds: Array, lon_bounds: Array) -> tuple[Array, Array]:
        """Return each cell's area-weighted sum in kWh/m2 a year, and the share of it that has
        values.

        Both are shaped (lat, lon), and their ratio is the cell's mean.
        """
        from rasterio.vrt import WarpedVRT

        with self.opened(f"the yearly {name.upper()}") as source, ExitStack() as stack:
            place, scaling = source.transform, (source.scales[0], source.offsets[0])
            if not source.crs.is_geographic or place.b or place.d:
                target = {"crs": "EPSG:4326", "dtype": "float32", "nodata": np.nan}
                source = stack.enter_context(WarpedVRT(source, **target))
            total, share = _integrated(source, scaling, lat_bounds, lon_bounds)
        if not (known := share > 0).any():
            return total, share
        with naming(self):
            return total * yearly_scale(float(np.median(total[known] / share[known])), name), share


def _pixel_weights(cells: Array, edges: Array, is_longitude: bool = False) -> Any:
    """Return the share of each cell that lies in each pixel, as a sparse matrix."""
    from scipy.sparse import csc_array

    pixels = np.sort(np.c_[edges[:-1], edges[1:]])
    cell, pixel, bounds = overlaps(cells, pixels, is_longitude)
    share = np.diff(bounds)[:, 0] / np.diff(cells)[cell, 0]
    kept = share > 1e-6  # edges that meet but for rounding
    return csc_array((share[kept], (cell[kept], pixel[kept])), (len(cells), len(pixels)))


def _stretches(weights: Any, most: int) -> list[slice]:
    """Return the pixels that any cell holds, in runs of at most `most`."""
    used = np.flatnonzero(np.diff(weights.indptr))
    runs = np.split(used, np.flatnonzero(np.diff(used) > 1) + 1) if len(used) else []
    return [slice(int(at), int(min(at + most, r[-1] + 1))) for r in runs for at in r[::most]]


def _integrated(
    source: Any, scaling: tuple[float, float], lat_bounds: Array, lon_bounds: Array
) -> tuple[Array, Array]:
    """Return a raster's area-weighted sum in each cell, and the share of the cell that
    has values.
    """
    place = source.transform
    lat_edges = (place.f + place.e * np.arange(source.height + 1)).clip(-90, 90)
    by_lat = _pixel_weights(np.sin(np.radians(lat_bounds)), np.sin(np.radians(lat_edges)))
    lon_edges = place.c + place.a * np.arange(source.width + 1)
    by_lon = _pixel_weights(lon_bounds, lon_edges, is_longitude=True)
    total, share = np.zeros((2, len(lat_bounds), len(lon_bounds)))
    for rows, columns in product(*map(_stretches, (by_lat, by_lon), _READ_SIDE)):
        window = (rows.start, rows.stop), (columns.start, columns.stop)
        stored = source.read(1, window=window, masked=True).astype(float).filled(np.nan)
        values = stored * scaling[0] + scaling[1]
        known = (values > _NO_DATA[0]) & (values < _NO_DATA[1])
        down, across = by_lat[:, rows].tocsr(), by_lon[:, columns]
        cells = np.flatnonzero(np.diff(down.indptr))
        total[cells] += down[cells] @ np.where(known, values, 0) @ across.T
        share[cells] += down[cells] @ known.astype(float) @ across.T
    return total, share


def _in_zip(path: Path) -> list[Raster]:
    """Return the GeoTIFFs in a zip, or none for another kind of file."""
    if not first_bytes(path).startswith(ZIP_START):
        return []
    with opened_zip(path) as archive:
        found = members(archive).items()
    return [Raster(path, m.filename) for name, m in found if name.suffix.lower() in _SUFFIXES]


def _in_folder(folder: Path) -> list[Raster]:
    """Return the GeoTIFFs in and below a folder, or else those in its zips."""
    files = []
    for count, path in enumerate(folder.rglob("[!.]*")):
        if count >= MAX_FILES:
            raise InputError(f"{folder} holds over {MAX_FILES:,} files. Name the GeoTIFFs in it.")
        if path.is_file():
            files.append(path)
    files.sort()
    unpacked = [Raster(path) for path in files if path.suffix.lower() in _SUFFIXES]
    zips = (path for path in files if path.suffix.lower() == ".zip")
    return unpacked or [raster for path in zips for raster in _in_zip(path)]


def find_rasters(path: Path, notices: list[str]) -> list[tuple[str, Raster]]:
    """Return the rasters of `ghi` and `dni` in a file, a folder or a zip, or none for another kind
    of file.
    """
    is_one = not path.is_dir() and is_raster(path)
    rasters = [Raster(path)] if is_one else _in_folder(path) if path.is_dir() else _in_zip(path)
    if not rasters and not path.is_dir():
        return []
    kinds = [raster.quantity for raster in rasters]
    if is_one and kinds == [None]:
        notices.append(f"{path.name} is taken to hold GHI. If it is DNI, put DNI in its name.")
        return [("ghi", rasters[0])]
    if found := [(str(k), r) for k, r in zip(kinds, rasters, strict=True) if k in YEARLY]:
        return found
    titles = {None: "GeoTIFFs whose names do not say what they are", "monthly": "monthly values"}
    held = ", ".join(dict.fromkeys(titles.get(kind) or str(kind).upper() for kind in kinds))
    raise InputError(
        f"{path} holds {held or 'no GeoTIFF'}, and no long-term GHI or DNI. Give the Global Solar "
        "Atlas's GHI.tif and DNI.tif, or files with those letters in their names."
    )


def read_stations(path: Path) -> Stations:
    """Read a table of stations, with their GHI and DNI in kWh/m2 a year."""
    data = read_bytes(path, _MAX_BYTES)
    with naming(path):
        if data.startswith(SIGNATURES):
            raise InputError("It is netCDF. Give a GeoTIFF or a table of stations to calibrate on.")
        return _stations(points.read_point_table(data, _STATIONS).without_notes())


def _station_columns(headings: Sequence[str]) -> dict[str, int]:
    """Return the columns of `ghi`, `dni` and `reach`, as far as the table has them."""
    known = find_columns(headings)
    columns = {name: known[name].number for name in YEARLY if name in known}
    for name in (*YEARLY, "reach"):
        if found := points.columns_with(headings, name):
            columns[name] = points.only_column(found, headings, name, "Keep one.")
    if not columns.keys() & YEARLY.keys():
        raise InputError(f"It has no column ghi. {_FORM}")
    if times := [known[name].heading for name in _TIMES if name in known]:
        raise InputError(
            f"It has the column {times[0]!r}, so it is a series. Give one row for each station, "
            "with its long-term mean."
        )
    return columns


def _stations(table: PointTable) -> Stations:
    """Return the stations of a table that have a GHI or a DNI."""
    # A row of means has a place too, and # switches a station off.
    table = replace(table, body=table.body.where(lambda row: not is_comment_or_total(row)))
    columns = _station_columns(table.headings)
    lat, lon = table.coordinates()
    blank = np.full(len(lat), np.nan)
    reach = table.numbers(columns["reach"], "reach") if "reach" in columns else blank
    reach = np.nan_to_num(reach, nan=REACH)
    values = {n: _yearly(table, columns[n], n) if n in columns else blank for n in YEARLY}
    used = np.isfinite(values["ghi"]) | np.isfinite(values["dni"])
    if not used.any():
        raise InputError("None of its stations has a value. Fill in their ghi.")
    points.require_on_earth(lat, lon, used, table.labels)
    is_possible = (reach >= 0) & (reach <= _MAX_REACH)
    points.require_rows(is_possible, table.labels, f"reach from 0 to {_MAX_REACH:,.0f} km")
    kept = {name: data[used] for name, data in values.items()}
    return Stations(lat[used], lon[used], reach[used], kept)


def _yearly(table: PointTable, column: int, name: str) -> Array:
    """Return a column in kWh/m2 a year, from the unit that its heading states or else kWh/m2."""
    values = table.numbers(column, name)
    values = np.where((values > 0) & (values != 9999), values, np.nan)
    if np.isnan(values).all():
        return values
    unit = label(table.heading_and_unit(column))
    if amount := re.search(rf"({'|'.join(_KWH_IN)})(per)?(m2|sqm)", unit):
        values = values * _KWH_IN[amount[1]] * (12 if "month" in unit[amount.end() :] else 1)
    elif re.search("w(per)?m2", unit):
        values = values * 24 * DAYS / 1000
    values = values * yearly_scale(float(np.nanquantile(values, 0.5, method="lower")), name)
    low, high = YEARLY[name]
    is_impossible = (values < low) | (values > high)
    points.require_rows(~is_impossible, table.labels, f"possible {name} in the others' unit")
    return values
