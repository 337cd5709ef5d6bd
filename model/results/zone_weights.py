"""Weigh cells by land or by a user's layout of capacity, and average their hours by zone."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np
import shapely
import xarray as xr
from numpy.typing import NDArray

from ..errors import InputError
from ..geography.coverage import pixel_shares
from ..geography.region import Region, cells_at, wrap
from ..geography.zones import Bounds, Footprint
from ..kernel.jit import Floats

Array = NDArray[np.float64]
Basis = Literal["suitable", "area", "capacity"]


def sums_by(groups: np.ndarray, values: np.ndarray, count: int) -> Array:
    """Sum values by the number of their group."""
    return np.bincount(groups, values, count).astype(float)


class Shares(NamedTuple):
    """Hold one weight for each cell of each zone, in the order of the cells."""

    zone: NDArray[np.int64]
    cell: NDArray[np.int64]  # its place in the flattened grid
    weight: Array

    @classmethod
    def of(cls, zone: np.ndarray, cell: np.ndarray, weight: np.ndarray) -> "Shares":
        """Build the weights.

        Entries of one zone and cell are added, and those of no weight are dropped.
        """
        span, kept = int(zone.max(initial=0)) + 1, weight > 0
        keys, groups = np.unique((cell * span + zone)[kept].astype(np.int64), return_inverse=True)
        return cls(keys % span, keys // span, sums_by(groups, weight[kept], len(keys)))

    @classmethod
    def on_windows(
        cls, footprints: Sequence[Footprint], values: Iterable[Array], chosen: NDArray[np.bool_]
    ) -> "Shares":
        """Build the weights from `values` in each footprint's window, for the `chosen`
        cells only.
        """
        numbers, entries = np.arange(chosen.size).reshape(chosen.shape), []
        for zone, (footprint, weights) in enumerate(zip(footprints, values, strict=True)):
            kept = chosen[footprint.window] & (weights > 0)
            entries.append(
                (np.full(kept.sum(), zone), numbers[footprint.window][kept], weights[kept])
            )
        return cls.of(*map(np.concatenate, zip(*entries, strict=True)))

    def where(self, kept: NDArray[np.bool_] | slice) -> "Shares":
        """Return the entries that are `kept`."""
        return Shares(self.zone[kept], self.cell[kept], self.weight[kept])

    def of_cells(self, cells: NDArray[np.int64]) -> "Shares":
        """Return the entries of these cells, which must be ascending."""
        near = self.where(slice(*np.searchsorted(self.cell, [cells[0], cells[-1] + 1])))
        return near.where(np.isin(near.cell, cells))


@dataclass(frozen=True, eq=False)
class ZoneWeights:
    """Hold the names of zones, and how much each cell counts in each."""

    names: tuple[str, ...]
    basis: Basis
    shares: Shares  # km2, or capacity in a layout's own unit
    land: Shares  # km2, for a zone that has no such weight
    notices: tuple[str, ...] = ()

    @cached_property
    def totals(self) -> Array:
        """Return each zone's total weight."""
        return sums_by(self.shares.zone, self.shares.weight, len(self.names))

    def by_land(self, zones: NDArray[np.bool_]) -> Self:
        """Return these zones weighted by area. The others keep their numbers, and have no cells."""
        return replace(self, basis="area", shares=self.land.where(zones[self.land.zone]))


# An hour is missing unless the cells that have it hold this much of the zone's weight.
MIN_WEIGHT = 0.9

# Sums are whole numbers of this, so that the order in which blocks end cannot change a digit.
_UNIT = 2.0**-56

Sums = NDArray[np.int64]  # on (mount + 1, time); the last row is the weight that lacks the hour


class ZoneSums:
    """Accumulate the weighted hours of one block's cells, by zone."""

    def __init__(self) -> None:
        self._sums: dict[int, NDArray[np.float64]] = {}

    def add(self, power: Floats, cells: NDArray[np.int64], shares: Shares) -> None:
        """Add `power`, in W per kWp on (cell, mount, time).

        A zone's weights add up to 1 at most.
        """
        rows = np.searchsorted(cells, shares.cell)
        for zone in np.unique(shares.zone).tolist():
            own = shares.zone == zone
            low, high = rows[own][0], rows[own][-1] + 1
            weights = np.bincount(rows[own] - low, shares.weight[own]).astype(np.float32)
            if zone not in self._sums:
                self._sums[zone] = np.zeros((power.shape[1] + 1, power.shape[2]))
            total = np.einsum("c,cmt->mt", weights, power[low:high])
            if np.isnan(total.min()):
                total = np.einsum("c,cmt->mt", weights, np.nan_to_num(power[low:high]))
                self._sums[zone][-1] += np.einsum("c,ct->t", weights, np.isnan(power[low:high, 0]))
            self._sums[zone][:-1] += total

    def whole_numbers(self) -> dict[int, Sums]:
        """Return the sums as integer multiples of `_UNIT`, with power in kW per kWp."""
        for sums in self._sums.values():
            sums[:-1] *= 1e-3 / _UNIT
            sums[-1] /= _UNIT
        return {zone: sums.astype(np.int64) for zone, sums in self._sums.items()}


def zone_mean(sums: Sums, weight: float) -> tuple[Floats, bool]:
    """Return kW per kWp on (mount, time), and whether some hour is the mean of only part of the
    cells.

    `weight` is that of all the cells that were added.
    """
    lacking = sums[-1] * _UNIT
    is_known = lacking < (1 - MIN_WEIGHT) * weight
    scale = _UNIT / np.where(is_known, weight - lacking, np.nan)
    return (sums[:-1] * scale).astype(np.float32), bool((is_known & (lacking > 0)).any())


_OFFSHORE = 0.1  # degrees by which a built-in outline may miss a plant on the coast
_FINE = 0.25  # of a cell's side: smaller pixels count as plants at their centres
_WORTH_A_NOTICE = 1e-6  # of the capacity


class Plants(NamedTuple):
    """Hold a layout of capacity at points."""

    title: str
    lat: Array
    lon: Array
    capacity: Array  # in any one unit


class CapacityGrid(NamedTuple):
    """Hold a layout of capacity on a grid."""

    title: str
    lat: Bounds
    lon: Bounds
    capacity: Array  # of each pixel, on (lat, lon)

    def as_plants(self) -> Plants:
        """Return each pixel's capacity as a plant at its centre."""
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
    """Return the layout's capacity in each cell of each zone, and notices of what lies outside.

    Without `shapes`, the one zone is the region, whose footprint is `whole`.
    """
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
            f"{next(_likely_mistakes(layout, region), 'Check the region and the coordinates.')}"
        )
    outside = 1 - held / layout.capacity.sum()
    text = f"{100 * outside:.3g} % of the capacity of {layout.title} lies outside {where}"
    return shares, [f"{text}, and is left out."] if outside > _WORTH_A_NOTICE else []


def _covers(weather: xr.Dataset, region: Region) -> bool:
    """Return whether the weather's grid is at least as large as the region."""
    west, south, east, north = region.land.bounds
    lat, lon = weather["lat_bnds"].values, weather["lon_bnds"].values
    return bool(np.ptp(lat) > north - south - 1e-6 and np.ptp(lon) > east - west - 1e-6)


def _likely_mistakes(layout: Layout, region: Region) -> Iterator[str]:
    """Yield a hint if the layout would lie in the region with latitude and longitude swapped."""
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
    """Return the plants' weights, and the capacity that found a zone.

    A plant on a border is shared.
    """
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
    """Return the fraction of each pixel that lies in each cell, on (cell, pixel)."""
    shares = pixel_shares(cells, pixels, name == "lon")
    return np.where(shares > 1e-4, shares, 0)  # axes saved as float32 miss by less


def _of_grid(
    grid: CapacityGrid,
    weather: xr.Dataset,
    chosen: NDArray[np.bool_],
    footprints: Sequence[Footprint],
    whole: Footprint,
) -> Shares:
    """Return a grid's weights.

    A cell's capacity stands on the region's land in it, and each zone has its share of that.
    """
    rows, columns = (
        _overlaps(bounds, weather[f"{name}_bnds"].values, name)
        for name, bounds in (("lat", grid.lat), ("lon", grid.lon))
    )
    capacity, land = rows @ grid.capacity @ columns.T, np.zeros(chosen.shape)
    land[whole.window] = whole.area
    density = np.divide(capacity, land, np.zeros_like(land), where=land > 0)
    return Shares.on_windows(footprints, (density[f.window] * f.area for f in footprints), chosen)
