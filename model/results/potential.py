"""Build the dataset of `potential.nc` from the kernel's sums."""

from collections.abc import Iterator
from functools import reduce
from typing import Any

import numpy as np
import xarray as xr

from ..hours.hourly import clock_for
from ..hours.typical.methods import METHOD_TITLES
from ..kernel.arrays import STAGES
from ..plant.mounts import MOUNTS
from ..plant.simulation import Simulation, spacing_notices
from ..weather import albedo
from ..weather.schema import file_attrs, intervals, is_typical, month_axis, step_of, with_notice
from ..weather.series import BlockResult
from .decision import Choice, with_decision
from .layers import with_layers
from .notices import count_faults, input_warnings, report_faults, snow_notices
from .uncertainty import MIN_YEARS, exceedance, p90_note

LEFT_OUT = "Months with long gaps or no data yet are left out"

_CARRIED = ("source", "license", "notices", "preview", "region", "split", "source_resolution")


def with_reference(names: tuple[str, ...]) -> tuple[str, ...]:
    """Return the mounts to simulate. `gain` needs `fixed`, even when it was not asked for."""
    return names if "fixed" in names else (*names, "fixed")


def per_cent(part: Any, whole: Any) -> Any:
    """Return a part as a per cent of a whole, or zero where the whole is zero."""
    return 100 * part / np.where(whole == 0, 1, whole)


def describe_years(weather: xr.Dataset) -> str:
    """Return the weather's years as text, such as "2005-2024"."""
    if is_typical(weather):
        return str(weather.attrs.get("period", "typical year"))
    starts, ends = intervals(weather)
    # A local year overhangs the UTC year by up to 14 hours.
    slack = min(np.timedelta64(15, "h"), (ends[-1] - starts[0]) // 2)
    years = np.unique(np.array([starts[0] + slack, ends[-1] - slack]).astype("M8[Y]"))
    return "-".join(str(year) for year in years)


def describe_period(weather: xr.Dataset, method: str | None) -> str:
    """Return the weather's years, and how its hours were made."""
    step = step_of(*intervals(weather))
    if "method" in weather.attrs and not method:
        return describe_years(weather)
    kind = "hourly values" if step == "hourly" else f"synthetic hours from {step} means"
    return f"{describe_years(weather)}, {METHOD_TITLES[method] if method else kind}"


def mount_layers(simulation: Simulation, grid: BlockResult) -> dict[str, Any]:
    """Return the layers that follow from the kernel's yearly sums, on (lat, lon, mount)."""
    stages = dict(zip(STAGES, np.moveaxis(grid["stages"], -1, 0), strict=True))
    energy, poa = stages[STAGES[-1]], stages["poa"]
    fixed = energy[..., [simulation.names.index("fixed")]]
    mismatch = stages["glass"] - stages["electrical"]
    layers = {
        "specific_yield": energy,
        "poa": poa,
        "gain": per_cent(energy - fixed, fixed),
        "shading_loss": per_cent(np.maximum(poa - stages["shading"] + mismatch, 0), poa),
        "snow_loss": per_cent(stages["soiling"] - stages["snow"], stages["soiling"]),
        "tilt": np.asarray(grid["tilts"], float).mean(axis=-1),
        "gcr": grid["gcr"],
    }
    if simulation.plant.horizon or "slope" in grid:
        layers["terrain_loss"] = per_cent(np.maximum(poa - stages["horizon"], 0), poa)
    return layers


def potential_dataset(
    weather: xr.Dataset,
    simulation: Simulation,
    grid: BlockResult,
    asked: tuple[str, ...],
    method: str | None,
    choice: Choice,
) -> xr.Dataset:
    """Label results whose first two axes are (lat, lon), and report the cells that have none."""
    dims, by_month = ("lat", "lon", "mount", "month"), {"monthly_yield": grid["monthly_yield"]}
    if any(MOUNTS[name].tilt == "seasonal" for name in asked):
        by_month["monthly_tilt"] = grid["tilts"]
    result = with_layers(xr.Dataset(), dims[:3], **mount_layers(simulation, grid))
    result = with_layers(result, dims, **by_month)
    result = with_layers(result, dims[:2], **{n: grid[n] for n in ("ghi", "dni", "filled_hours")})
    mounts = {"mount": ("mount", list(simulation.names), {"long_name": "mount"})}
    kept = {str(name): c.variable for name, c in weather.coords.items() if "time" not in c.dims}
    result = result.assign_coords({**mounts, **month_axis(), **kept}).assign_attrs(
        file_attrs("PV potential") | {n: weather.attrs[n] for n in _CARRIED if n in weather.attrs},
        weather_period=describe_period(weather, method),
        plant=simulation.plant.model_dump_json(exclude_defaults=True),
    )
    result = report_faults(result, count_faults(result, grid), weather)
    texts = list(snow_notices(result, grid["snow_origin"], method))
    if simulation.plant.albedo is None:
        texts += filter(None, [albedo.albedo_notice(set(map(str, weather.data_vars)))])
    result = reduce(with_notice, [*texts, *spacing_notices(simulation, grid["gcr"])], result)
    years = (
        np.zeros(0) if method or is_typical(weather) else clock_for(*intervals(weather)).whole_years
    )
    result = _with_years(result, grid["yearly_yield"][..., : len(years)], years)
    lat = result["lat"].values[np.nonzero(np.isfinite(grid["ghi"]))[0]]
    warnings = input_warnings(simulation.plant, choice.costs, simulation.names, lat)
    result = reduce(with_notice, [*_gap_notices(result, grid["left_out"]), *warnings], result)
    result = with_decision(result, simulation.plant, asked, choice)
    return result.transpose("mount", "month", "year", "lat", "lon", ..., missing_dims="ignore")


def _with_years(result: xr.Dataset, yearly: np.ndarray, numbers: np.ndarray) -> xr.Dataset:
    """Add what follows from each year's own yield, which is on (lat, lon, mount, year)."""
    known, dims = np.isfinite(yearly), ("lat", "lon", "mount")
    held = known.any(axis=(0, 1, 2))
    result = with_layers(result, dims, **exceedance(yearly))
    if held.sum() > 1:
        axis = "year", numbers[held].astype(np.int32), {"long_name": "year", "units": "1"}
        result = result.assign_coords(year=axis)
        result = with_layers(result, (*dims, "year"), yearly_yield=yearly[..., held])
    years = int(known.sum(axis=-1).max())
    result.attrs["p90_note"] = p90_note(years)
    return with_notice(result, p90_note(years)) if 1 < years < MIN_YEARS else result


def _gap_notices(result: xr.Dataset, left_out: np.ndarray) -> Iterator[str]:
    """Yield notices of the hours that were filled and the months that were left out."""
    filled = result["filled_hours"].values
    if (filled > 0).any():
        where = f" in {int((filled > 0).sum()):,} cells, at most" if filled.size > 1 else ":"
        yield f"Short gaps in the weather were filled{where} {np.nanmax(filled):g} hours."
    if months := int(np.nanmax(left_out)):
        yield (
            f"{LEFT_OUT} ({months} at most in a cell); the same months of the other years stand "
            "for them."
        )


def number(value: Any) -> float | None:
    """Return a float32 result as JSON should hold it: with no false digits, and `None` for NaN."""
    return float(f"{float(value):.7g}") if np.isfinite(value) else None
