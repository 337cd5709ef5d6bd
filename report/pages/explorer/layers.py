"""A page's layers, with their labels and scales, within a budget of bytes."""

import itertools
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ....model.results.layers import LAYERS, MONEY, columns_of, unit_label
from ...colours import colours_of, scale_for
from .cells import Cells
from .packing import packed

MAX_CELLS, MAX_GRID, MAX_BYTES = 300_000, 4_000_000, 10_500_000

_MOST_EXACT = 500_000  # values of `lead_uncertainty`, beyond which it keeps three decimals
_MOST_RANKED = 40_000  # values, for one scale
_LEAST_BYTES = 0.3  # of a packed value, to pass over strides that cannot fit

_EXACT = ("specific_yield", "capacity_density")  # the money is counted from them


class Fitted(NamedTuple):
    cells: Cells
    sample: Cells  # of the layers of detail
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
    """Whether the page counts it itself, from the prices."""
    if name == "break_even_premium":
        return "fixed" in potential["mount"].values
    return name in ("lcoe", "best_mount", "best_margin")


def _scales(potential: xr.Dataset, name: str, cells: Cells) -> dict[str, Any]:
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
        every = slice(None, None, some.size // _MOST_RANKED + 1)
        some = some[..., every]
        return scale_for(some, name, np.broadcast_to(areas[every], some.shape))._asdict()

    return {"scales": [*map(scale, values.reshape(-1, len(cells)))], "shared": scale(together)}


def _pack(potential: xr.Dataset, names: list[str], cells: Cells) -> dict[str, Any]:
    def decimals(name: str) -> int | None:
        if name == "lead_uncertainty":
            return 3 if potential.sizes["pair"] * len(cells) > _MOST_EXACT else None
        return None if name in _EXACT else LAYERS[name].decimals

    return {name: packed(cells.pick(potential[name]), decimals(name)) for name in names}


def _bytes(arrays: dict[str, Any]) -> int:
    return sum(len(array["text"]) for array in arrays.values())


def _fit(
    potential: xr.Dataset, names: list[str], step: int, budget: float
) -> tuple[Cells, dict[str, Any]]:
    """At the least multiple of `step` that keeps to the budget."""
    depth = sum(potential[name].size // potential["ghi"].size for name in names)
    for stride in itertools.count(step, step):
        cells = Cells.of(potential, stride)
        is_too_fine = len(cells) > MAX_CELLS or potential["ghi"].size > MAX_GRID * stride**2
        if is_too_fine or _LEAST_BYTES * depth * len(cells) > budget:
            continue
        if _bytes(arrays := _pack(potential, names, cells)) <= budget:
            break
    return cells, arrays


def fitted_layers(potential: xr.Dataset) -> Fitted:
    """What the money needs keeps every cell for longest. Months and losses are thinned first."""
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
    return Fitted(cells, sample, data)
