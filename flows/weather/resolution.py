"""Resample weather lazily onto a grid of another resolution."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import shapely
import xarray as xr

from ...catalog.cache.lazy import Index, lazy_variable
from ...catalog.cache.mosaic import TILE_SIZE
from ...model.errors import InputError
from ...model.geography.region import (
    MAX_CELLS,
    MAX_GRID,
    Point,
    Region,
    at_point,
    cell_areas,
    crop,
    resolution_text,
    too_many_cells,
    window,
)
from ...model.geography.regrid import apply_weights, axis_weights, weighted_mean, weighted_sums
from ...model.geography.tiling import tile_size_for
from ...model.weather.array_passes import cell_rows
from ...model.weather.checks.cells import check_series
from ...model.weather.checks.outages import METEOROLOGICAL
from ...model.weather.checks.timeline import Timeline
from ...model.weather.schema import DIMS, IRRADIANCE, VARIABLES, WIND_HEIGHT, axis, intervals
from ...model.weather.series import Fault, places_of, screen, screened

Blanking = Callable[[np.ndarray, slice, slice], np.ndarray]

_READ_VALUES = 4_000_000
_MAX_ALONG_AN_AXIS = 20_000


def _regridded(
    source: xr.Variable, blank: Blanking, weights: list[np.ndarray], used: np.ndarray, *index: Index
) -> np.ndarray:
    """Return resampled values on (time, lat, lon), reading only the source cells needed, a few rows
    at a time.
    """
    times, rows, columns = map(np.asarray, index)
    by_lat, by_lon = weights[0][rows], weights[1][columns]
    sums = np.zeros((2, len(times), len(rows), len(columns)))
    if by_lat.any() and by_lon.any():
        lat, lon = _reach(by_lat), _reach(by_lon)
        step = max(_READ_VALUES // len(source) // (lon.stop - lon.start), 1)
        for start in range(lat.start, lat.stop, step):
            some = slice(start, min(start + step, lat.stop))
            part = source[:, some, lon].compute(scheduler="synchronous").values
            known = np.where(used[some, lon], blank(part, some, lon)[times], np.nan)
            sums += weighted_sums(known, by_lat[:, some], by_lon[:, lon])
    return weighted_mean(*sums)


def _without_outages(
    name: str, timeline: Timeline, places: np.ndarray, part: np.ndarray, *window: slice
) -> np.ndarray:
    """Blank a variable's outages before it is blended, after which a dead cell or a fill code could
    not be told.
    """
    if name not in (*IRRADIANCE, *METEOROLOGICAL):
        values = np.array(part, np.float32, order="C")
        screen(values.reshape(1, -1), name)
        return values
    sound, has_values = np.full(part.shape, np.nan, np.float32), ~np.isnan(part).all(axis=0)
    if not has_values.any():  # the sea needs no checks
        return sound
    lat, lon = places[:, *window][:, has_values]
    rows = {name: cell_rows(part, has_values)}
    series = screened(lat, lon, (timeline.starts, timeline.ends), rows, WIND_HEIGHT)
    series = check_series(series, timeline)[0]
    values = np.where(series.fault[:, None] == Fault.OUT_OF_RANGE, np.nan, series.values[name])
    sound[:, has_values] = values.T
    return sound


def _reach(weights: np.ndarray) -> slice:
    """Return the source cells that have any weight."""
    found = np.flatnonzero(weights.any(axis=0))
    return slice(found[0], found[-1] + 1)


def refuse_too_fine(region: Region, step: float) -> None:
    """Raise if a region would have too many cells at this resolution."""
    west, south, east, north = region.shape.bounds
    wide, high = (east - west) / step, (north - south) / step
    what = f"At --resolution {step:g}, {region.name}"
    if (cells := region.shape.area / step**2) > MAX_CELLS:
        raise too_many_cells(f"{what} has", cells, MAX_CELLS)
    if wide * high > MAX_GRID:
        raise too_many_cells(f"{what} lies in a box of", wide * high, MAX_GRID)
    if (longest := max(wide, high)) > _MAX_ALONG_AN_AXIS:
        raise InputError(
            f"{what} is {longest:,.0f} cells across; the limit is {_MAX_ALONG_AN_AXIS:,}. "
            "Choose a smaller region, or coarser cells."
        )


def at_resolution(weather: xr.Dataset, region: Region, step: float, whole: bool) -> xr.Dataset:
    """Resample weather onto cells whose edges are multiples of `step` degrees.

    `whole` lets the cells round the region count. A service's are there only if some other run
    fetched them, and must not change the result.
    """
    refuse_too_fine(region, step)
    west, south, east, north = region.shape.bounds
    coords: dict[Any, Any] = {
        name: c.variable for name, c in weather.coords.items() if "time" in c.dims
    }
    for name, low, high in (("lat", south, north), ("lon", west, east)):
        held = weather[f"{name}_bnds"].values
        low, high = max(low, held.min()) / step, min(high, held.max()) / step
        edges = np.round(np.arange(np.floor(low + 1e-6), np.ceil(high - 1e-6) + 1) * step, 9)
        edges = edges.clip(-90, 90) if name == "lat" else edges
        bounds = np.c_[edges[:-1], edges[1:]]
        coords |= axis(name, bounds.mean(axis=1), bounds)
    grid = xr.Dataset(coords=coords, attrs=weather.attrs)
    grid.attrs["source_resolution"] = resolution_text(weather)
    weights = [axis_weights(weather, grid, name) for name in ("lat", "lon")]
    used = weather["region_area"].notnull().values | whole
    sizes = {dim: grid.sizes[dim] for dim in DIMS}
    known = Timeline(*intervals(weather)), np.array(places_of(weather))
    for name in (name for name in VARIABLES if name in weather):
        source = weather[name].variable
        read = partial(_regridded, source, partial(_without_outages, name, *known), weights, used)
        variable = lazy_variable(read, sizes, np.float32, source.attrs)
        if TILE_SIZE in source.encoding:
            variable.encoding[TILE_SIZE] = tile_size_for(step)
        grid[name] = variable
    if "time_offset" in weather:
        offset = weather["time_offset"]
        values = apply_weights(np.where(used, offset.values, np.nan), *weights)
        grid["time_offset"] = offset.dims, values, offset.attrs
    return crop(grid, region)


def widest_cell(grid: xr.Dataset) -> float:
    """Return the longest side of any cell, in degrees."""
    return float(max(np.diff(grid[f"{name}_bnds"]).max() for name in ("lat", "lon")))


def cells_round(point: Point, step: float, source_cell: float = 0) -> Region:
    """Return the cell of `step` degrees that holds a place, with the source's cells that it draws
    on.
    """
    south, west = np.floor(np.round(np.divide(point, step), 9)) * step
    margin = source_cell / 2 - 1e-7
    north = min(south + step + margin, 90)
    box = shapely.box(
        west - margin, max(min(south, 90 - step) - margin, -90), west + step + margin, north
    )
    return Region(f"{point[0]:g},{point[1]:g}", box, box)


def window_round(weather: xr.Dataset, point: Point, step: float) -> xr.Dataset:
    """Return the source's cells in `cells_round`, or raise for a place outside the grid."""
    at_point(weather, *point)
    near = window(weather, cells_round(point, step, widest_cell(weather)).shape.bounds)
    areas = cell_areas(near["lat_bnds"].values, near["lon_bnds"].values)
    return near.assign_coords(region_area=(("lat", "lon"), areas))


def cell_at_resolution(weather: xr.Dataset, point: Point, step: float) -> xr.Dataset:
    """Return the one cell of a map at this resolution that holds a place."""
    cell = at_resolution(weather, cells_round(point, step), step, True).drop_vars("region_area")
    del cell.attrs["region"]
    return cell
