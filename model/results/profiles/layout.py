"""A user's layout of capacity, shared out among the cells of zones."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
import xarray as xr
from numpy.typing import NDArray

from ...errors import InputError
from ...geography.coverage import pixel_shares
from ...geography.region import Region, cells_at, wrap
from ...geography.zones import Bounds, Footprint
from .weights import Array, Shares

_OFFSHORE = 0.1  # degrees by which a built-in outline may miss a plant on the coast
_FINE = 0.25  # of a cell's side: smaller pixels count as plants at their centres
_WORTH_A_NOTICE = 1e-6  # of the capacity


class Plants(NamedTuple):
    title: str
    lat: Array
    lon: Array
    capacity: Array  # in any one unit


class CapacityGrid(NamedTuple):
    title: str
    lat: Bounds
    lon: Bounds
    capacity: Array  # of each pixel, on (lat, lon)

    def as_plants(self) -> Plants:
        rows, columns = np.nonzero(self.capacity)
        lat, lon = self.lat.mean(axis=1)[rows], self.lon.mean(axis=1)[columns]
        return Plants(self.title, lat, lon, self.capacity[rows, columns])


Layout = Plants | CapacityGrid


def capacity_shares(
    layout: Layout,
    weather: xr.Dataset,
    chosen: NDArray[np.bool_],
    region: Region,
    shapes: Sequence[shapely.Geometry] | None,
    footprints: Sequence[Footprint],
    whole: Footprint,
) -> tuple[Shares, list[str]]:
    """With notices. Without `shapes`, the one zone is the region, whose footprint is `whole`."""
    sides = [np.diff(weather[f"{name}_bnds"].values).max() for name in ("lat", "lon")]
    if isinstance(layout, CapacityGrid) and all(
        np.diff(bounds).max() < _FINE * side
        for bounds, side in zip(layout[1:3], sides, strict=True)
    ):
        layout = layout.as_plants()
    if isinstance(layout, Plants):
        shares, held = _of_plants(layout, weather, chosen, region, shapes)
    else:
        shares = _of_grid(layout, weather, chosen, footprints, whole)
        held = shares.weight.sum()
    where = f"the zones of {region.name}" if shapes else region.name
    if not _covers(weather, region):
        where = f"the part of {where} that the weather's grid covers"
    if not held:
        raise InputError(
            f"None of the capacity of {layout.title} lies in {where}. "
            f"{next(_likely_slips(layout, region), 'Check the region and the coordinates.')}"
        )
    outside = 1 - held / layout.capacity.sum()
    text = f"{100 * outside:.3g} % of the capacity of {layout.title} lies outside {where}"
    return shares, [f"{text}, and is left out."] if outside > _WORTH_A_NOTICE else []


def _covers(weather: xr.Dataset, region: Region) -> bool:
    west, south, east, north = region.land.bounds
    lat, lon = weather["lat_bnds"].values, weather["lon_bnds"].values
    return bool(np.ptp(lat) > north - south - 1e-6 and np.ptp(lon) > east - west - 1e-6)


def _likely_slips(layout: Layout, region: Region) -> Iterator[str]:
    plants = layout if isinstance(layout, Plants) else layout.as_plants()
    if shapely.intersects_xy(region.shape, plants.lat, plants.lon).mean() > 0.5:
        yield "It would with latitude and longitude swapped. Check their headings."


def _of_plants(
    plants: Plants,
    weather: xr.Dataset,
    chosen: NDArray[np.bool_],
    region: Region,
    shapes: Sequence[shapely.Geometry] | None,
) -> tuple[Shares, float]:
    """And the capacity that found a zone. A plant on a border is shared by its two sides."""
    lon = wrap(plants.lon, sum(region.shape.bounds[::2]) / 2)
    rows, columns = cells_at(weather, "lat", plants.lat), cells_at(weather, "lon", lon)
    near = np.flatnonzero((rows >= 0) & (columns >= 0) & chosen[rows, columns])
    points = shapely.points(lon[near], plants.lat[near])
    if shapes:
        zone, found = shapely.STRtree(points).query(shapes, "intersects")
    else:
        shapely.prepare(region.shape)
        found = np.flatnonzero(
            shapely.dwithin(region.shape, points, _OFFSHORE * region.is_built_in)
        )
        zone = np.zeros_like(found)
    found, is_on_edge = near[found], np.zeros(len(found), bool)
    if shapes and (twice := np.flatnonzero(np.bincount(found)[found] > 1)).size:
        own = np.array(shapes, object)[zone[twice]]
        is_on_edge[twice] = ~shapely.contains_xy(own, lon[found[twice]], plants.lat[found[twice]])
    capacity = plants.capacity[found] / np.where(is_on_edge, np.bincount(found)[found], 1)
    shares = Shares.of(zone, rows[found] * chosen.shape[1] + columns[found], capacity)
    return shares, float(plants.capacity[np.unique(found)].sum())


def _overlaps(pixels: Bounds, cells: Bounds, name: str) -> Array:
    """The share of each pixel that lies in each cell, on (cell, pixel)."""
    shares = pixel_shares(cells, pixels, name == "lon")
    return np.where(shares > 1e-4, shares, 0)  # axes saved as float32 miss by less


def _of_grid(
    grid: CapacityGrid,
    weather: xr.Dataset,
    chosen: NDArray[np.bool_],
    footprints: Sequence[Footprint],
    whole: Footprint,
) -> Shares:
    """A cell's capacity stands on the region's land in it, and each zone has its share of that."""
    rows, columns = (
        _overlaps(bounds, weather[f"{name}_bnds"].values, name)
        for name, bounds in (("lat", grid.lat), ("lon", grid.lon))
    )
    capacity, land = rows @ grid.capacity @ columns.T, np.zeros(chosen.shape)
    land[whole.window] = whole.area
    density = np.divide(capacity, land, np.zeros_like(land), where=land > 0)
    return Shares.on_windows(footprints, (density[f.window] * f.area for f in footprints), chosen)
