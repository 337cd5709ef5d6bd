"""Put into words what a region's suitable land could hold, and what was counted as suitable."""

import json
from collections.abc import Mapping

import numpy as np
import xarray as xr

from ..model.phrases import joined
from ..model.results.statistics import suitable_totals, supply_curve
from .wording import lower_title, sentence

_FEW_PIXELS = 3000  # km2 of land, or about a hundred of the built-in cover's pixels
_HIGH, _MUCH = 1500, 10  # m, and per cent of the suitable land
_TITLES = {
    "bare": "bare ground",
    "grass": "grassland",
    "shrub": "shrubland",
    "town": "built-up land",
}


def amount(value: float) -> str:
    """Format a figure to three digits, since no land cover tells more."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if rounded >= 100 else np.format_float_positional(rounded, trim="-")


def _per_cent(share: float) -> str:
    """Format a share to two digits, never rounding it to none or to all."""
    if 0 < share < 0.1:
        return "under 0.1 %"
    return "over 99 %" if 99.5 <= share < 99.9999 else f"{float(f'{share:.2g}'):g} %"


def potential_sentences(potential: xr.Dataset, costs: str = "") -> list[str]:
    """Return what the suitable land could hold, or nothing without `suitable_share`.

    It is told for fixed tilt, or else for the first mount that is no lone array. `costs`, if
    given, stands in place of the supply curve's costs.
    """
    mounts = list(map(str, potential["mount"].values))
    is_lone = {name: not potential["gcr"].sel(mount=name).max() for name in mounts}
    mount = min(mounts, key=lambda name: (is_lone[name], name != "fixed"))
    if not (totals := suitable_totals(potential, mount)):
        return []
    area, land = totals["suitable_area_km2"], float(potential["region_area"].sum())
    if not land:
        return []
    caveats = []
    if potential["suitable_share"].attrs["is_built_in"] and land < _FEW_PIXELS:
        caveats.append(
            "The built-in land cover is coarse for so small a region; give --land-cover worldcover "
            "or a raster."
        )
    if not area:
        return ["None of the land counts as suitable for a plant.", *caveats]
    sentences = [
        f"A plant could stand on {amount(area)} km², {_per_cent(100 * area / land)} of the land."
    ]
    curve = supply_curve(potential, mount)
    if len(curve.lcoe):
        unit = f"{potential['lcoe'].attrs['currency']}/kWh"
        low, half, high = (f"{curve.cost_of(share):,.4f}" for share in (0, 0.5, 1))
        key = "one_cost" if low == high else "cost_range"
        costs = costs or sentence(key, low=low, half=half, high=high, unit=unit)
        known = curve.area_km2[-1]
        where = "that land" if known > 0.995 * area else f"the {amount(known)} km² with a result"
        sentences.append(
            f"With {lower_title(mount)}, {where} would hold "
            f"{amount(totals['suitable_capacity_gwp'])} GWp and yield "
            f"{amount(totals['suitable_energy_twh'])} TWh a year, at "
            f"{costs}: a ceiling, not a forecast."
        )
    return [*sentences, *_unchecked_slope(potential), *caveats]


def _unchecked_slope(potential: xr.Dataset) -> list[str]:
    """Return the caveat for suitable land that may be too steep, if there is much of it."""
    suitable = (potential["suitable_share"] * potential["region_area"]).fillna(0)

    def share(is_counted: xr.DataArray) -> float:
        return float(100 * suitable.where(is_counted).sum() / suitable.sum())

    if "slope" in potential:
        beyond = share(potential["slope"].isnull() & potential["ghi"].notnull())
        text = f"The DEM misses {_per_cent(beyond)} of that land, whose slope is unchecked."
        return [text] if beyond > 1 else []
    high = share(potential["elevation"] > _HIGH) if "elevation" in potential else 0
    text = f"Of that land, {_per_cent(high)} lies above {_HIGH:,} m and may be too steep"
    return [f"{text}; --terrain checks it."] if high > _MUCH else []


def land_cover_shares(potential: xr.Dataset) -> Mapping[str, float]:
    """Return the per cent of the usable land in each land-cover class, the largest first."""
    areas = json.loads(potential["suitable_share"].attrs["class_areas_km2"])
    held = sorted((name for name in areas if areas[name]), key=lambda name: -areas[name])
    return {_TITLES.get(name, name): 100 * areas[name] / sum(areas.values()) for name in held}


def suitable_sentence(potential: xr.Dataset) -> str:
    """Return what counted as suitable, and by which land cover, or nothing without
    `suitable_share`.
    """
    if "suitable_share" not in potential:
        return ""
    about = potential["suitable_share"].attrs
    counted = [
        (f"{share:g} % of " if share < 100 else "") + _TITLES.get(name, name)
        for name, share in json.loads(about["counted_percent"]).items()
        if share
    ]
    limits, unchecked, area = [], [], "area"
    if "usable_share" in potential:
        limits, area = ["is not excluded"], "usable area"
    else:
        unchecked.append("protected areas")
    if (slope := about.get("max_slope")) is None:
        unchecked.insert(0, "Slope")
    else:
        limits.append(f"slopes by {slope:g}° or less")
    where = f", where it {joined(limits)}" if limits else ""
    text = f"Suitable land is {joined(counted) or 'set to none'}{where}."
    if shares := [
        f"{_per_cent(v)} {n}" for n, v in land_cover_shares(potential).items() if v >= 0.5
    ]:
        text += f" By {about['land_cover']}, the {area} is {joined(shares)}."
    left_out = joined([*unchecked, "the way to a grid"]).capitalize()
    return f"{text} {left_out} {'are' if unchecked else 'is'} not considered."
