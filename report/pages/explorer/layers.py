"""Pack a map's layers and zones for its page, within a budget of bytes.

A page holds every cell, or one for each block of cells where that would be too many. `unpack` in
numbers/data.js undoes the packing.
"""

import base64
import itertools
import zlib
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ....model.results.layers import LAYERS, MONEY, columns_of, unit_label
from ....model.results.statistics import land_weights
from ...colours import colours_of, scale_for
from ...scene import Scene

Packed = dict[str, Any]

_MISSING = -(2**30)


def packed(values: ArrayLike, decimals: int | None = 0) -> Packed:
    """Pack an array as short text, rounded to `decimals`, or as the bits of float32 for `None`."""
    flat = np.ravel(values)
    if decimals is not None:
        scaled = np.rint(flat.astype(float) * 10**decimals)
        if not (np.abs(scaled) >= -_MISSING).any():
            return _deflated(np.nan_to_num(scaled, nan=_MISSING).astype("<i4"), decimals)
    return _deflated(flat.astype("<f4").view("<i4"), None)


def _deflated(whole: np.ndarray, decimals: int | None) -> Packed:
    """Return whole numbers as differences, deflated byte plane by byte plane, in base 64."""
    steps = np.diff(whole, prepend=np.int32(0))
    folded = (steps << 1) ^ (steps >> 31)  # small either way
    planes = folded.view(np.uint8).reshape(-1, 4).T.tobytes()
    # Runs alone pack these as well as a search for repeats does, in a fifth of the time.
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    text = base64.b64encode(deflater.compress(planes) + deflater.flush()).decode()
    return {"text": text, "decimals": decimals}


@dataclass(frozen=True)
class PageCells:
    """Hold a page's blocks of `stride` rows and columns.

    In each, the cell with most land stands for all.
    """

    stride: int
    rows: np.ndarray
    columns: np.ndarray
    owner: np.ndarray  # on (lat, lon): the place of each cell's block in `rows`, or -1

    @classmethod
    def of(cls, potential: xr.Dataset, stride: int) -> Self:
        """Choose the cell that stands for each block."""
        known, land = potential["ghi"].notnull().values, potential["region_area"].values
        shown = (known & (land > 0)) | (land_weights(potential).transpose("lat", "lon").values > 0)
        rows, columns = np.nonzero(shown)
        blocks = rows // stride * shown.shape[1] + columns // stride
        order = np.lexsort((-land[shown], blocks))
        numbers, first = np.unique(blocks[order], return_index=True)
        owner = np.full(shown.shape, -1, np.int32)
        owner[shown] = np.searchsorted(numbers, blocks)
        return cls(stride, rows[order[first]], columns[order[first]], owner)

    def __len__(self) -> int:
        return len(self.rows)

    def pick(self, layer: xr.DataArray) -> np.ndarray:
        """Return a layer's values in the chosen cells."""
        return np.asarray(layer.values[..., self.rows, self.columns])

    def sums(
        self, areas: np.ndarray, window: tuple[slice, slice] = (slice(None), slice(None))
    ) -> np.ndarray:
        """Return each block's sum of `areas`, which lie on a window of (lat, lon)."""
        owner = self.owner[window]
        counted = (owner >= 0) & (areas > 0)
        return np.bincount(owner[counted], areas[counted], len(self))


def _axis(bounds: np.ndarray, stride: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the blocks' edges, with an empty block in any gap, and each block's index between
    them.
    """
    starts = np.arange(0, len(bounds), stride)
    low, high = bounds[starts, 0], np.maximum.reduceat(bounds[:, 1], starts)
    before_a_gap = np.r_[low[1:] - high[:-1] > 0.01 * (high - low)[:-1], True]
    edges = np.sort(np.r_[low, high[before_a_gap]])
    return edges, np.searchsorted(edges, low)


def grid_data(potential: xr.Dataset, cells: PageCells) -> dict[str, Any]:
    """Return the blocks' edges, indices and areas of land, as the page's scripts take them."""
    (lat, rows), (lon, columns) = (
        _axis(potential[f"{name}_bnds"].values, cells.stride) for name in ("lat", "lon")
    )
    suitable = potential["region_area"] * potential.get("suitable_share", np.nan) / 100
    return {
        "suitable": packed(cells.sums(suitable.transpose("lat", "lon").values), None),
        "lat": lat.round(6).tolist(),
        "lon": lon.round(6).tolist(),
        "rows": packed(rows[cells.rows // cells.stride]),
        "columns": packed(columns[cells.columns // cells.stride]),
        "weights": packed(cells.sums(land_weights(potential).transpose("lat", "lon").values), None),
    }


MAX_CELLS, MAX_GRID, MAX_BYTES = 300_000, 4_000_000, 10_500_000

_MAX_EXACT = 500_000  # values of `lead_uncertainty`, beyond which it keeps three decimals
_MAX_RANKED = 40_000  # values, for one scale
_MIN_BYTES = 0.3  # of a packed value, to pass over strides that cannot fit

_EXACT = ("specific_yield", "capacity_density")  # the money is counted from them


class PackedLayers(NamedTuple):
    """Hold a page's packed layers, with the cells that they are for."""

    cells: PageCells
    sample: PageCells  # of the layers of detail
    data: dict[str, Any]


def _offered(potential: xr.Dataset) -> dict[str, str]:
    """Return the title of each layer in the page's menu."""
    mounts, titles = list(potential["mount"].values), {}
    for name, layer in LAYERS.items():
        if not (layer.in_menu and name in potential and potential[name].notnull().any()):
            continue
        if (name == "best_mount" and len(mounts) == 1) or (
            layer.is_over_fixed and mounts == ["fixed"]
        ):
            continue
        titles[name] = layer.menu_title or potential[name].attrs["long_name"]
        # Beside the off-grid cost, a bare "cost of electricity" would be taken for it.
        if layer.group == MONEY and "off_grid_cost" in potential:
            titles[name] += ", on a grid"
    return titles


def _is_live(potential: xr.Dataset, name: str) -> bool:
    """Return whether the page computes a layer itself, from the prices."""
    if name == "break_even_premium":
        return "fixed" in potential["mount"].values
    return name in ("lcoe", "best_mount", "best_margin")


def _scales(potential: xr.Dataset, name: str, cells: PageCells) -> dict[str, Any]:
    """Return a layer's classes, or its colour scale for each mount and the one that they share."""
    layer = LAYERS[name]
    if name == "best_mount":
        return {}
    if names := layer.short_classes or layer.classes:
        classes = zip(names.items(), colours_of(name, len(names)), strict=True)
        return {"classes": [{"value": v, "title": t, "colour": c} for (v, t), c in classes]}
    values = cells.pick(potential[name])
    # The fixed mount's zero would squeeze the trackers into one end of the scale.
    together = values[potential["mount"].values != "fixed"] if layer.is_over_fixed else values
    areas = cells.pick(potential["region_area"])

    def scale(some: np.ndarray) -> dict[str, Any]:
        # Ranking every cell of a large map would take seconds, for the same round edges.
        every = slice(None, None, some.size // _MAX_RANKED + 1)
        some = some[..., every]
        return scale_for(some, name, np.broadcast_to(areas[every], some.shape))._asdict()

    return {"scales": [*map(scale, values.reshape(-1, len(cells)))], "shared": scale(together)}


def _pack(potential: xr.Dataset, names: list[str], cells: PageCells) -> dict[str, Any]:
    """Pack these layers at the chosen cells."""

    def decimals(name: str) -> int | None:
        if name == "lead_uncertainty":
            return 3 if potential.sizes["pair"] * len(cells) > _MAX_EXACT else None
        return None if name in _EXACT else LAYERS[name].decimals

    return {name: packed(cells.pick(potential[name]), decimals(name)) for name in names}


def _bytes(arrays: dict[str, Any]) -> int:
    """Return the size of packed arrays."""
    return sum(len(array["text"]) for array in arrays.values())


def _fit(
    potential: xr.Dataset, names: list[str], step: int, budget: float
) -> tuple[PageCells, dict[str, Any]]:
    """Pack these layers at the least multiple of `step` that keeps to the budget."""
    depth = sum(potential[name].size // potential["ghi"].size for name in names)
    for stride in itertools.count(step, step):
        cells = PageCells.of(potential, stride)
        is_too_fine = len(cells) > MAX_CELLS or potential["ghi"].size > MAX_GRID * stride**2
        if is_too_fine or _MIN_BYTES * depth * len(cells) > budget:
            continue
        if _bytes(arrays := _pack(potential, names, cells)) <= budget:
            break
    return cells, arrays


def packed_layers(potential: xr.Dataset) -> PackedLayers:
    """Pack a page's layers. Months and losses are thinned first, and what the costs need last."""
    offered = _offered(potential)
    stored = [name for name in offered if not _is_live(potential, name)]
    whole = [name for name in stored if name in _EXACT or LAYERS[name].in_every_cell]
    details = [name for name in stored if potential[name].ndim > 2 and name not in whole]
    needed = [name for name in (*_EXACT, "lead_uncertainty") if name in potential]
    core = [name for name in dict.fromkeys([*needed, *stored]) if name not in details]
    cells, arrays = _fit(potential, core, 1, 0.8 * MAX_BYTES)
    sample, more = _fit(potential, details, cells.stride, MAX_BYTES - _bytes(arrays))
    layers = {
        name: {
            "group": LAYERS[name].group,
            "title": title,
            "unit": unit_label(potential, name),
            "decimals": LAYERS[name].decimals,
            "dims": potential[name].dims[:-2],
            "isOverFixed": LAYERS[name].is_over_fixed,
            "isLive": name not in stored,
            "isSampled": name in details and sample.stride > cells.stride,
            **_scales(potential, name, sample if name in details else cells),
        }
        for name, title in offered.items()
    }
    data: dict[str, Any] = {
        "layers": layers,
        "arrays": arrays | more,
        "leading": list(columns_of("place")),
    }
    if sample.stride > cells.stride:
        data["sample"] = {
            "of": packed(sample.owner[cells.rows, cells.columns]),
            "cells": packed(cells.owner[sample.rows, sample.columns]),
        }
    return PackedLayers(cells, sample, data)


# The columns of the downloaded table start with these, and go on with any others that are shown.
_COLUMNS = (
    "usable_area_km2", "suitable_area_km2", "yield_mean", "gain", "capacity_gwp", "energy_twh",
    "suitable_capacity_gwp", "suitable_energy_twh", "solar_share", "off_grid_cost", "lcoe",
    "break_even_premium", "best_share", "clear_share",
)  # fmt: skip
# Beside an off-grid cost, the usual headings would seem to speak of that.
_ON_A_GRID = {
    "lcoe": "On a grid (LCOE)",
    "best_share": "Best on a grid",
    "clear_share": "Clearly so",
}


def zone_data(scene: Scene, cells: PageCells) -> dict[str, Any]:
    """Return the zones' rows of summary.csv, and the cells by which the page prices them again.

    The first zone is the region, whose cells and weights the page has already.
    """
    count, rows = scene.potential.sizes["mount"], scene.rows
    members, weights = [np.zeros(0, int)], [np.zeros(0)]
    for footprint in scene.footprints[1:]:
        land = cells.sums(footprint.usable, footprint.window)
        members.append(np.flatnonzero(land > 1e-6))
        weights.append(land[members[-1]])
    shown = columns_of("zones", scene.summary.costs.currency)
    headings = _ON_A_GRID if scene.summary.off_grid_mounts else {}
    return {
        # Without decimals, a figure has three digits.
        "shown": [
            [key, headings.get(key, heading), unit, int(form[-2]) if form[-1] == "f" else None]
            for key, (_, heading, unit, form) in shown.items()
        ],
        "overFixed": [key for key in shown if key in LAYERS and LAYERS[key].is_over_fixed],
        "names": [row["zone"] for row in rows[::count]],
        "levels": [row["level"] for row in rows[::count]],
        "columns": {
            key: packed(np.array([row[key] for row in rows], float), None)
            for key in (*_COLUMNS, *shown)
            if rows and key in rows[0]
        },
        "ends": np.cumsum([len(part) for part in members]).tolist(),
        "cells": packed(np.concatenate(members)),
        "weights": packed(np.concatenate(weights), None),
    }
