"""Add the layers of elevation and slope to a result, with the notices that its DEM calls for."""

from collections.abc import Iterator
from functools import reduce
from typing import Any

import numpy as np
import xarray as xr

from ..weather.altitude import mean_heights
from ..weather.schema import with_notice
from ..weather.series import BlockResult
from .layers import with_layers

_ENOUGH_CLEARANCE = 10_000.0  # m: terrain further off rarely shades more than a trace
_FEW = 0.01  # of the land
_FEET = (2.8, 3.8)  # the ratios round 3.28 at which heights look like feet
_FAR_OFF, _HILLY = 500.0, 100.0  # m


def with_terrain_layers(potential: xr.Dataset, grid: BlockResult) -> xr.Dataset:
    """Add `elevation` and `slope`.

    The elevation is the DEM's where that is known, and else the built-in one.
    """
    lat, lon = (
        potential[f"{name}_bnds"].values
        if f"{name}_bnds" in potential.coords
        else potential[name].values[:, None] + [-1e-4, 1e-4]
        for name in ("lat", "lon")
    )
    has_result, built_in = potential["ghi"].notnull().values, mean_heights(lat, lon)
    given: Any = grid
    layers = {"elevation": built_in}
    if "slope" in grid:
        is_known = np.isfinite(given["slope"])
        layers = {
            "elevation": np.where(is_known, given["elevation"], built_in),
            "slope": given["slope"],
        }
        potential["terrain_loss"] = potential["terrain_loss"].where(
            potential["ghi"].copy(data=is_known)
        )
        area = potential["region_area"].fillna(0).values if "region_area" in potential.coords else 1
        potential = reduce(with_notice, _notices(area * has_result, given, built_in), potential)
    masked = {name: np.where(has_result, values, np.nan) for name, values in layers.items()}
    return with_layers(potential, ("lat", "lon"), **masked)


def _notices(land: np.ndarray, grid: dict[str, np.ndarray], built_in: np.ndarray) -> Iterator[str]:
    """Yield notices of a DEM that has gaps, ends too near, or seems to be in feet."""
    known = land * np.nan_to_num(grid["known_share"])
    if not known.any():
        return
    if (missing := 1 - known.sum() / land.sum()) > _FEW / 10:
        bare = land[known == 0].sum() / land.sum()
        text = f"The DEM lacks {100 * missing:.3g} % of the land. A cell goes by the part it has."
        level = f" Cells with none, {100 * bare:.3g} % of the land, count as level and unshaded."
        yield text + level if bare else text
    is_short = (known > 0) & (grid["clearance"] < _ENOUGH_CLEARANCE)
    if (share := known[is_short].sum() / known.sum()) > _FEW:
        if land.size == 1:
            text = f"The DEM ends about {grid['clearance'].item() / 1000:.1f} km from here."
        else:
            reach = f"{_ENOUGH_CLEARANCE / 1000:g} km"
            text = f"Of the land on the DEM, {100 * share:.3g} % lies within {reach} of its edge."
        yield f"{text} Any hills beyond it cast no shade."
    own, usual = (
        np.average(heights[known > 0], weights=known[known > 0])
        for heights in (grid["elevation"], built_in)
    )
    # One point may well lie far from the mean of the ground round it.
    is_far = abs(own - usual) > _FAR_OFF * (4 if land.size == 1 else 1)
    is_feet = usual > _HILLY and _FEET[0] < own / usual < _FEET[1]
    if is_far or is_feet:
        cause = "It may be in feet: gdal_edit -units ft says so" if is_feet else "Check its values"
        yield (
            f"The DEM puts the ground at {own:,.0f} m, and a coarse map of the world at about "
            f"{usual:,.0f} m. {cause}."
        )
