"""Read a layout of installed capacity from a table of plants or from a grid."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ..model.errors import InputError
from ..model.results.zone_weights import CapacityGrid, Layout, Plants
from .files import first_bytes, read_bytes
from .formats.netcdf.opening import SIGNATURES, open_undecoded, reading
from .rasters import is_raster, open_raster
from .tables import points
from .tables.points import PointTable, TableKind
from .tables.sheet import Row, is_comment_or_total

MAX_PLANTS = 1_000_000
MAX_PIXELS = 25_000_000

_MAX_BYTES = 200_000_000
_AXES = {"lat": ("lat", "latitude", "y"), "lon": ("lon", "longitude", "x")}
# The column is looked for by the first words, and only then by the next.
_CAPACITY_WORDS = (
    "capacity|p_nom|power|leistung|potencia|puissance|мощность",
    "[kmg]w(p|dc|ac)?|[кмг]вт",
)
_FORM = "A table of plants has the columns lat, lon and capacity."
_PLANTS = TableKind(
    "plants",
    MAX_PLANTS,
    "Add them up on a grid.",
    f"It is no GeoTIFF or netCDF grid, and no row has the headings lat and lon. {_FORM}",
)


def read_layout(path: Path) -> Layout:
    """Read a layout from a GeoTIFF, a netCDF grid or a table of plants."""
    if is_raster(path):
        return _from_raster(path)
    with reading(str(path)):
        if first_bytes(path).startswith(SIGNATURES):
            with open_undecoded(path) as raw:
                return layout_of_array(_only_grid(xr.decode_cf(raw, decode_times=False)), path.name)
        table = points.read_point_table(read_bytes(path, _MAX_BYTES), _PLANTS)
        return _from_table(table.without_notes(), path.name)


def _capacity_column(headings: Row) -> int:
    """Return the one column that holds the capacity."""
    if not (found := points.columns_with(headings, *_CAPACITY_WORDS)):
        raise InputError(f"It has no column capacity. {_FORM}")
    return points.only_column(found, headings, "capacity", "Call the right one capacity.")


def _from_table(table: PointTable, title: str) -> Plants:
    """Return the plants of a table, without a last row of totals."""
    column = _capacity_column(table.headings)
    read = np.array([*table.coordinates(), table.numbers(column, "capacity")])
    # A plant may be called Total, so only a last row that sums the others' capacity is left out.
    is_summed = read.shape[1] > 2 and np.isclose(read[2, -1], np.nansum(read[2, :-1]), 1e-3)
    if is_summed and is_comment_or_total(table.body.rows[-1]):
        read = read[:, :-1]
    return _plants(title, *read, labels=table.labels)


def _plants(title: str, *values: NDArray[np.float64], labels: list[str]) -> Plants:
    """Return the plants that have a capacity, from latitudes, longitudes and capacities."""
    lat, lon, capacity = values
    points.require_rows(capacity >= 0, labels, "capacity of 0 or more")
    points.require_on_earth(lat, lon, capacity > 0, labels)
    if not (used := capacity > 0).any():
        raise InputError(f"It has no plant with a capacity. {_FORM}")
    return Plants(title, lat[used], lon[used], capacity[used])


def layout_of_frame(table: pd.DataFrame, title: str) -> Plants:
    """Return the plants of a DataFrame that has the columns lat, lon and capacity."""
    headings = [str(name) for name in table.columns]
    top = [[str(cell) for cell in row] for row in table.head(20).itertuples(index=False)]
    if "lat" not in (places := points.place_columns(headings, top)):
        raise InputError(f"It has no column lat. {_FORM}")
    columns = (table.iloc[:, n] for n in (places["lat"], places["lon"], _capacity_column(headings)))
    values = (pd.to_numeric(c, errors="coerce").to_numpy(float, na_value=np.nan) for c in columns)
    return _plants(title, *values, labels=[f"The row {label!r}" for label in table.index])


def _axis_names(data: xr.DataArray) -> list[str]:
    """Return the array's own names for its latitude and longitude, as far as it has them."""
    dims = {str(dim).lower(): str(dim) for dim in data.dims if dim in data.coords}
    return [dims[name] for names in _AXES.values() for name in names if name in dims]


def _only_grid(dataset: xr.Dataset) -> xr.DataArray:
    """Return the variable called `capacity`, or else the dataset's one grid."""
    grids = {str(name): data for name, data in dataset.items() if len(_axis_names(data)) == 2}
    if "capacity" in grids or len(grids) == 1:
        return grids.get("capacity", next(iter(grids.values())))
    if grids:
        raise InputError(f"It has the grids {', '.join(grids)}. Call the right one capacity.")
    raise InputError("It has no variable on lat and lon. Save the capacity on those axes.")


def _refuse_large(pixels: int) -> None:
    """Raise an InputError if a grid has too many pixels."""
    if pixels > MAX_PIXELS:
        raise InputError(f"It has {pixels:,} pixels; the limit is {MAX_PIXELS:,}. Crop it.")


def _capacities(values: np.ndarray) -> NDArray[np.float64]:
    """Return a grid's values with 0 for no data, and refuse negative ones."""
    capacity = np.nan_to_num(values.astype(float), posinf=-1)
    if (least := capacity.min()) < 0:
        raise InputError(f"It holds {least:g}, which is no capacity. Make it 0 or no-data.")
    if not capacity.any():
        raise InputError("It holds no capacity above 0. Check its no-data value.")
    return capacity


def layout_of_array(data: xr.DataArray, title: str) -> Layout:
    """Return the layout of an array on `lat` and `lon`, or on atlite's `y` and `x`.

    The coordinates are the pixels' centres, in degrees.
    """
    names = _axis_names(data)
    data = data.squeeze([dim for dim in data.dims if dim not in names and data.sizes[dim] == 1])
    if len(names) != 2 or data.ndim != 2:
        raise InputError(
            f"It is on ({', '.join(map(str, data.dims))}). Give one grid of capacity, with the "
            "coordinates lat and lon."
        )
    _refuse_large(data.size)
    data = data.transpose(*names).sortby(names)
    lat, lon = (data[name].values.astype(float) for name in names)
    if np.abs(lat).max() > 90 or np.abs(lon).max() > 360:
        raise InputError("Its axes are not in degrees. Save it as a GeoTIFF with its CRS.")
    capacity = _capacities(data.values)
    steps = [np.diff(axis).min(initial=np.inf) for axis in (lat, lon)]
    if not min(steps):
        raise InputError("It has a latitude or a longitude twice. Add up their capacities.")
    # One row or column does not tell its width, and then stands for its middle.
    halves = [np.array([-0.5, 0.5]) * (step if np.isfinite(step) else 1e-6) for step in steps]
    return CapacityGrid(title, lat[:, None] + halves[0], lon[:, None] + halves[1], capacity)


def _from_raster(path: Path) -> Layout:
    """Return a raster's capacity as a grid if it is in degrees, and as points otherwise."""
    from rasterio.warp import transform

    with open_raster(path, "the capacity") as source, reading(str(path)):
        _refuse_large(source.width * source.height)
        capacity = _capacities(source.read(1, masked=True).filled(0) * source.scales[0])
        place, crs = source.transform, source.crs
    if crs.is_geographic and place.is_rectilinear:
        edges = (
            corner + step * (np.arange(count)[:, None] + [0, 1])
            for corner, step, count in zip(
                (place.f, place.c), (place.e, place.a), capacity.shape, strict=True
            )
        )
        lat, lon = (np.sort(bounds, axis=1) for bounds in edges)
        return CapacityGrid(path.name, lat, lon, capacity)
    # A projected pixel may lie across cells and zones, so it goes in as several points.
    rows, columns = np.nonzero(capacity)
    parts = int(np.clip(np.sqrt(MAX_PLANTS / len(rows)), 1, 8))
    down, across = (np.indices((parts, parts)).reshape(2, 1, -1) + 0.5) / parts
    across, down = (columns[:, None] + across).ravel(), (rows[:, None] + down).ravel()
    x, y = place.c + place.a * across + place.b * down, place.f + place.d * across + place.e * down
    lon, lat = map(np.array, transform(crs, "EPSG:4326", x, y))
    return Plants(path.name, lat, lon, np.repeat(capacity[rows, columns] / parts**2, parts**2))
