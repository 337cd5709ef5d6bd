"""The zones of a page: their rows of summary.csv, and the cells by which it prices them again."""

from typing import Any

import numpy as np

from ....model.results.layers import LAYERS, columns_of
from ...scene import Scene
from .cells import Cells
from .packing import packed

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


def zone_data(scene: Scene, cells: Cells) -> dict[str, Any]:
    """The first zone is the region, whose cells and weights the page has already."""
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
