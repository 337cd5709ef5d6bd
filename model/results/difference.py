"""Compare two results on the land that both cover. A change is B less A."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
import xarray as xr
from numpy.typing import NDArray

from ..geography.region import areas_within, cells_at, wrap
from .layers import LAYERS, columns_of
from .potential import number
from .statistics import SLIVER, weighted_mean
from .uncertainty import CLEAR

Array = NDArray[np.floating[Any]]


class Pieces(NamedTuple):
    """Hold land that is cut along both grids' lines, so that each piece lies in one cell
    of each.
    """

    area: Array  # km2
    cells: tuple[NDArray[np.int64], NDArray[np.int64]]  # in A's and B's flattened grid

    def mean(self, values: Array) -> float:
        """Return the area-weighted mean of the pieces' known values."""
        return weighted_mean(values, self.area)


def _cut(grids: tuple[xr.Dataset, ...], name: str, low: float, high: float) -> NDArray[np.float64]:
    """Return the bounds of the strips between all the grids' lines along one axis."""
    lines = np.concatenate([grid[f"{name}_bnds"].values.ravel() for grid in grids])
    lines = wrap(lines, (low + high) / 2) if name == "lon" else lines
    lines = np.unique(np.r_[low, lines, high].clip(low, high).round(9))
    return np.asarray(np.c_[lines[:-1], lines[1:]])


def _usable(result: xr.Dataset) -> Array:
    """Return the fraction of each cell's land that is usable and has a result."""
    share = result["usable_share"].fillna(0).values / 100 if "usable_share" in result else 1.0
    return np.asarray(np.isfinite(result["ghi"].values) * share).ravel()


@dataclass(frozen=True)
class Difference:
    """Compute the changes from result `a` to result `b`."""

    a: xr.Dataset
    b: xr.Dataset

    @property
    def results(self) -> tuple[xr.Dataset, xr.Dataset]:
        """Return both results."""
        return self.a, self.b

    @cached_property
    def mounts(self) -> list[str]:
        """Return the mounts that both results have."""
        return [str(name) for name in self.a["mount"].values if name in self.b["mount"].values]

    @property
    def layers(self) -> list[str]:
        """Return the compared layers that both results have."""
        return [name for name in columns_of("compare") if name in self.a and name in self.b]

    @property
    def currencies(self) -> tuple[str, ...]:
        """Return each result's currency."""
        return tuple(result["lcoe"].attrs["currency"] for result in self.results)

    def is_comparable(self, layer: str) -> bool:
        """Return whether a layer has the same unit in both, which money in two currencies
        has not.
        """
        return not LAYERS[layer].is_money or len(set(self.currencies)) == 1

    @property
    def has_uncertainty(self) -> bool:
        """Return whether both results state their uncertainty."""
        return all("yield_uncertainty" in result for result in self.results)

    @cached_property
    def shares_source(self) -> bool:
        """Return whether both runs have one source of weather, and so much the same errors."""
        a, b = ([r.attrs.get(key) for key in ("source", "calibration")] for r in self.results)
        return a == b

    def pieces(self, land: shapely.Geometry) -> Pieces:
        """Return the pieces of this land that have both results.

        Each counts by the smaller usable share.
        """
        west, south, east, north = land.bounds
        lat, lon = _cut(self.results, "lat", south, north), _cut(self.results, "lon", west, east)
        area = areas_within(land, lat, lon)
        rows, columns = np.nonzero(area > SLIVER)
        cells, share = [], np.ones(len(rows))
        for result, usable in zip(self.results, self._usable, strict=True):
            row = cells_at(result, "lat", lat.mean(axis=1))[rows]
            column = cells_at(result, "lon", lon.mean(axis=1))[columns]
            is_held = (row >= 0) & (column >= 0)
            cells.append((row * result.sizes["lon"] + column) * is_held)
            share = np.minimum(share, usable[cells[-1]] * is_held)
        kept = share > 0
        return Pieces((area[rows, columns] * share)[kept], (cells[0][kept], cells[1][kept]))

    @cached_property
    def _usable(self) -> list[Array]:
        """Return each result's usable fraction, by cell."""
        return [_usable(result) for result in self.results]

    @cached_property
    def _flat(self) -> dict[tuple[str, str | None], list[Array]]:
        """Return the cache of flattened layers."""
        return {}

    def _take(self, pieces: Pieces, layer: str, mount: str | None = None) -> Array:
        """Return a layer's values on (run, piece)."""
        if (layer, mount) not in self._flat:
            found = [result[layer] for result in self.results]
            found = [each.sel(mount=mount) if "mount" in each.dims else each for each in found]
            self._flat[layer, mount] = [each.values.ravel() for each in found]
        pairs = zip(self._flat[layer, mount], pieces.cells, strict=True)
        return np.array([values[cells] for values, cells in pairs], float)

    def values(self, pieces: Pieces, layer: str, mount: str) -> Array:
        """Return a layer's values on (run, piece), with NaN in both where one has none."""
        both = self._take(pieces, layer, mount)
        return np.where(np.isfinite(both).all(axis=0), both, np.nan)

    def change(self, layer: str, a: Any, b: Any) -> Any:
        """Return B less A: in per cent of A if the layer `changes_in_per_cent`, and else in its
        unit.
        """
        if not self.is_comparable(layer):
            return np.nan * a
        if LAYERS[layer].changes_in_per_cent:
            return 100 * (b - a) / np.where(a > 0, a, np.nan)
        return b - a

    def significant_change(self, pieces: Pieces, layer: str, mount: str) -> Array:
        """Return the change that would stand out from both runs' uncertainty, or NaN if that is
        unknown.

        Their errors are taken as independent, which errs towards doubt.
        """
        if self.shares_source or not self.has_uncertainty or not LAYERS[layer].uncertainty:
            return np.full(len(pieces.area), np.nan)
        errors = self._take(pieces, LAYERS[layer].uncertainty, mount)
        if LAYERS[layer].changes_in_per_cent:  # B's is of its own value
            errors[1] *= 1 + self.change(layer, *self.values(pieces, layer, mount)) / 100
        return np.asarray(CLEAR * np.hypot(*errors))

    def clear_share(self, pieces: Pieces, layer: str, mount: str) -> float:
        """Return the per cent of the land on which the change stands out."""
        size = np.abs(self.change(layer, *self.values(pieces, layer, mount)))
        needed = self.significant_change(pieces, layer, mount)
        return pieces.mean(np.where(np.isnan(size + needed), np.nan, 100.0 * (size > needed)))

    @cached_property
    def ranked(self) -> list[list[str]]:
        """Return the mounts that each run chose among."""
        return [result["best_mount"].attrs["flag_meanings"].split() for result in self.results]

    def _best(self, pieces: Pieces) -> Array:
        """Return the best mount on (run, piece), as an index that means the same mount in both
        runs.
        """
        places, every = self._take(pieces, "best_mount"), [*self.ranked[0], *self.ranked[1]]
        first = np.array([every.index(name) for name in every])
        found = first[np.nan_to_num(places).astype(int) + np.c_[[0, len(self.ranked[0])]]]
        return np.where(np.isfinite(places).all(axis=0), found, np.nan)

    def verdicts(self, pieces: Pieces) -> Array:
        """Return 0 where the best mount is the same, 2 where it differs and is clear in both, and
        else 1.
        """
        a, b = self._best(pieces)
        is_clear = np.zeros(len(a), bool)
        if self.has_uncertainty:
            is_clear = (self._take(pieces, "best_is_clear") == 1).all(axis=0)
        return np.where(np.isnan(a), np.nan, (a != b) * (1.0 + is_clear))

    def verdict_shares(self, pieces: Pieces) -> dict[str, float | None]:
        """Return the per cent of the land on which the best mount changes, and clearly changes."""
        verdicts = self.verdicts(pieces)
        changed, clearly = (pieces.mean(100.0 * (verdicts >= n) + 0 * verdicts) for n in (1, 2))
        return {
            "best_changed_share": number(changed),
            "best_clearly_changed_share": number(clearly) if self.has_uncertainty else None,
        }

    def rows(self, pieces: Pieces) -> Iterator[dict[str, Any]]:
        """Yield the figures of the comparison for each mount."""
        best, verdicts = self._best(pieces), self.verdict_shares(pieces)
        for mount in self.mounts:
            figures = {"area_km2": pieces.area.sum()}
            for layer in self.layers:
                a, b = map(pieces.mean, self.values(pieces, layer, mount))
                name = f"{layer}_change{'_percent' if LAYERS[layer].changes_in_per_cent else ''}"
                figures |= {f"{layer}_a": a, f"{layer}_b": b, name: self.change(layer, a, b)}
                if LAYERS[layer].uncertainty:
                    figures[f"{layer}_clear_share"] = self.clear_share(pieces, layer, mount)
            wins = 100.0 * (best == self.ranked[0].index(mount)) + 0 * best
            figures |= {"best_share_a": pieces.mean(wins[0]), "best_share_b": pieces.mean(wins[1])}
            yield {"mount": mount} | {name: number(v) for name, v in figures.items()} | verdicts

    @cached_property
    def coarser(self) -> int:
        """Return which result has the coarser grid: 0 for A, and 1 for B."""
        sizes = [
            np.prod([np.median(np.diff(result[f"{name}_bnds"].values)) for name in ("lat", "lon")])
            for result in self.results
        ]
        return int(sizes[1] > 1.001 * sizes[0])

    def on_grid(self, pieces: Pieces, values: Array) -> Array:
        """Return the means of the pieces' values in each cell of the coarser grid."""
        known, shape = np.isfinite(values), self.results[self.coarser]["ghi"].shape
        cells, area = pieces.cells[self.coarser][known], pieces.area[known]
        total, weight = (
            np.bincount(cells, w, np.prod(shape)) for w in (area * values[known], area)
        )
        return np.asarray(total / np.where(weight > 0, weight, np.nan)).reshape(shape)
