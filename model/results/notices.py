"""Word a result's notices: cells without a result, estimated snow, and input warnings.

An input warning is for a setting that can be meant, but is more often a mistake. The run goes on.
"""

import calendar
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..errors import InputError
from ..hours.snow import Origin
from ..money.costs import Costs, MountCosts
from ..plant.equipment import Module
from ..plant.mounts import MOUNTS
from ..plant.settings import MountSettings, Plant, compass_point, given_azimuth
from ..weather.checks.findings import count_findings, with_finding_counts
from ..weather.clock import DAY, Clock
from ..weather.schema import intervals, is_typical, notices, with_notice
from ..weather.series import FAULT_TEXT, BlockResult, Fault


def count_faults(frame: xr.Dataset, grid: BlockResult) -> np.ndarray:
    """Count the cells that have each `Fault`, lack each month, and have each `Finding`.

    The counts of several blocks add up. A box's sea counts only where it has a result.
    """
    fault = np.asarray(grid["fault"], int)
    is_land = frame["region_area"].values > 0 if "region_area" in frame.coords else fault >= 0
    counted = is_land | (fault == Fault.NONE)
    lacking = np.asarray(grid.get("months_lacking", 0 * fault), int)[
        counted & (fault == Fault.GAPS)
    ]
    months = [np.count_nonzero(lacking >> month & 1) for month in range(12)]
    findings = count_findings(np.asarray(grid.get("findings", 0 * fault), int)[counted])
    return np.r_[np.bincount(fault[counted], minlength=len(Fault)), months, findings]


def _gap_cause(weather: xr.Dataset, lacking: np.ndarray) -> str:
    """Return why gaps leave no result: a record that is too short, or the months that it lacks."""
    starts, ends = intervals(weather)
    if (days := (ends[-1] - starts[0]) / DAY) < 355:
        pattern = "%d %B" if is_typical(weather) else "%Y-%m-%d"
        first, last = (format(time.item(), pattern) for time in (starts[0], starts[-1]))
        span = f"{days:.0f} days" if days >= 1.5 else "a day or less"
        return f"the weather covers only {span}, from {first} to {last}. A yield needs every month"
    names = [calendar.month_name[number + 1] for number in np.flatnonzero(lacking).tolist()]
    which = "every month" if len(names) == 12 else ", ".join(names)
    return f"{FAULT_TEXT[Fault.GAPS]}. Lacking: {which}" if names else FAULT_TEXT[Fault.GAPS]


def refuse_short_record(clock: Clock, weather: xr.Dataset) -> None:
    """Raise if the clock alone lacks a calendar month. It serves callers that simulate later."""
    if (lacking := ~np.isin(np.arange(12), clock.period_month)).any():
        raise InputError(f"There is no result, because {_gap_cause(weather, lacking)}.")


def report_faults(result: xr.Dataset, counts: np.ndarray, weather: xr.Dataset) -> xr.Dataset:
    """Add notices for the result of `count_faults`, or raise if no cell has a result."""
    faults, lacking, findings = np.split(counts, [len(Fault), len(Fault) + 12])
    result = with_finding_counts(result, findings, int(faults.sum()))
    causes = {kind: text for kind, text in FAULT_TEXT.items() if faults[kind]}
    if Fault.GAPS in causes:
        causes[Fault.GAPS] = _gap_cause(weather, lacking)
    if not faults[Fault.NONE]:
        # Sea around a faulty file must not hide the fault.
        worst = max(causes.keys() - {Fault.NO_DATA}, key=faults.__getitem__, default=Fault.NO_DATA)
        told = [text for text in notices(result) if "counts as missing" in text]
        raise InputError(
            " ".join([f"There is no result, because {(FAULT_TEXT | causes)[worst]}.", *told])
        )
    for kind, text in causes.items():
        cells = f"{faults[kind]:,} of {faults.sum():,} cells"
        result = with_notice(result, f"{cells} have no result, because {text}.")
    return result


_SLIGHT = 0.05  # per cent: a smaller loss shows as 0.0


def snow_notices(result: xr.Dataset, origin: np.ndarray, method: str | None) -> Iterator[str]:
    """Yield notices of snow that was estimated or left out.

    `origin` is each (lat, lon) cell's `Origin`.
    """
    loss = result["snow_loss"].max("mount").transpose("lat", "lon").values
    if (loss[origin == Origin.CLIMATE] >= _SLIGHT).any():
        yield (
            "Snowfall on the modules is estimated from temperature and precipitation, since the "
            "weather does not show it. The modules are never swept; --no-snow leaves the snow out."
        )
    if (origin == Origin.LEFT_OUT).any():
        why = (
            ": Klein's average days cannot hold it"
            if method == "klein"
            else " where precipitation is unknown, as at sea and in Antarctica"
        )
        yield f"Snow on the modules is left out{why}."


_TROPIC = 23.44  # nearer the equator, the noon sun stands on either side in its season
_POLEWARD = 60  # degrees either way from the pole, which leaves roofs to east and west alone

# Settings in per cent, and the size under which no real one is found.
_PLANT_MINIMA = {"losses": 1, "soiling": 0.25, "max_shading": 0.25, "temperature_coefficient": 0.02}
_MODULE_MINIMA = {"temperature_coefficient": 0.02, "alpha_sc": 0.002, "beta_voc": 0.02}
_COSTS_MINIMA = {"discount_rate": 0.5, "inflation": 0.1, "price_growth": 0.1, "fuel_growth": 0.1}
_ITEMS_MINIMA = {"items": 0.5, "yearly": 0.1}
_MIN_RISK_FREE = 0.15

# Settings in degrees, and the most that each can be.
_ANGLES = {
    "tilt": 90, "tilts": 90, "min_tilt": 90, "max_angle": 90, "max_turn": 180, "azimuth": 360,
    "axis_azimuth": 360,
}  # fmt: skip

Values = float | tuple[float, ...] | None


def input_warnings(
    plant: Plant, costs: Costs, mounts: Sequence[str], lat: NDArray[np.float64]
) -> list[str]:
    """Return warnings of settings that are probably mistakes.

    The plant's equipment must be resolved already. `lat` is that of each simulated cell.
    """
    found = list(_cost_warnings(costs))
    for mount in mounts:
        found += _unit_warnings(plant.for_mount(mount))
        found += _azimuth_warnings(plant, mount, lat)
        found += _cheaper_than_fixed(costs, mount)
    return list(dict.fromkeys(found))


def _largest(values: Values) -> float:
    """Return the value of largest magnitude, or 0 for `None`."""
    return max(values, key=abs) if isinstance(values, tuple) else values or 0


def warn_of_fraction(key: str, values: Values, least: float) -> Iterator[str]:
    """Yield a warning if a setting in per cent is under `least` and not 0, as a fraction
    would be.
    """
    if 0 < abs(value := _largest(values)) < least:
        yield (
            f"{key} is in per cent, so {value:g} is taken as {value:g} %. If it is a fraction, "
            f"give {100 * value:g}."
        )


def _unit_warnings(settings: MountSettings) -> Iterator[str]:
    """Yield warnings of a mount's settings that look like fractions, shares kept, or radians."""
    values, module = dict(settings), settings.module
    assert isinstance(module, Module)
    for key, least in _MODULE_MINIMA.items():
        if not (key == "alpha_sc" and module.diode):  # the CEC list has true ones near 0
            yield from warn_of_fraction(f"module.{key}", getattr(module, key), least)
    if settings.temperature_coefficient == module.temperature_coefficient:
        values["temperature_coefficient"] = None
    if 0.7 <= (kept := values["losses"]) < 1:
        values["losses"] = None
        yield (
            f"losses is in per cent, so {kept:g} is taken as {kept:g} %. If it is the share that "
            f"is kept, give {100 - 100 * kept:.4g}."
        )
    for key in ("losses", "soiling"):
        given = getattr(settings, key)
        if (lost := min(given) if isinstance(given, tuple) else given) > 50:
            yield f"{key} takes {lost:g} % away. If that is the share kept, give {100 - lost:.4g}."
    for key, least in _PLANT_MINIMA.items():
        yield from warn_of_fraction(key, values[key], least)
    for key, most in _ANGLES.items():
        if _is_in_radians(angle := _largest(values[key]), most):
            yield (
                f"{key} is in degrees, so {angle:g} is taken as {angle:g}°. If it is in radians, "
                f"give {min(np.degrees(angle), most):.0f}."
            )


def _is_in_radians(angle: float, most: float) -> bool:
    """Return whether an angle looks like radians.

    So small an angle in degrees would be a round one.
    """
    return bool(abs(angle) <= np.radians(most) + 0.03 and angle % 0.5)


def _azimuth_warnings(plant: Plant, mount: str, lat: NDArray[np.float64]) -> Iterator[str]:
    """Yield a warning if a given azimuth faces away from the equator outside the tropics."""
    settings, rule = plant.for_mount(mount), MOUNTS[mount].tilt
    tilts = settings.tilts if rule == "seasonal" else settings.tilt
    if rule == "level" or (tilts is not None and not _largest(tilts)):
        return
    for key, azimuth in given_azimuth(plant, mount).items():
        northward = np.cos(np.radians(azimuth))
        poleward = northward * np.sign(lat) > np.cos(np.radians(_POLEWARD)) - 1e-9
        count = int((poleward & (np.abs(lat) > _TROPIC)).sum())
        if not count or _is_in_radians(azimuth, 360):
            continue
        where = f" in {count:,} of {lat.size:,} cells" if count < lat.size else ""
        cure = (
            f"0 is south in PVGIS and PVsyst; for their {(azimuth + 180) % 360 - 180:g}, give "
            f"{(azimuth + 180) % 360:g}."
            if northward > 0
            else "South of the equator, give 0, or leave it out."
        )
        yield (
            f"{key} {azimuth:g} faces {compass_point(azimuth)}, away from the equator{where}: it "
            f"is counted clockwise from north. {cure}"
        )


def _cost_warnings(costs: Costs) -> Iterator[str]:
    """Yield warnings of rates and per cents that look like fractions."""
    for key, least in _COSTS_MINIMA.items():
        yield from warn_of_fraction(f"costs.{key}", getattr(costs, key), least)
    if costs.capm:
        yield from warn_of_fraction("costs.capm.risk_free", costs.capm.risk_free, _MIN_RISK_FREE)
    for table, least in _ITEMS_MINIMA.items():
        for name, item in getattr(costs, table).items():
            yield from warn_of_fraction(f"costs.{table}.{name}.percent", item.percent, least)


def _cheaper_than_fixed(costs: Costs, mount: str) -> Iterator[str]:
    """Yield a warning if a mount costs less than fixed tilt, as it would if only its extra were
    given.
    """
    with suppress(InputError):  # a design in another currency need not price the fixed mount
        for key, fixed in zip(MountCosts.model_fields, costs.for_mount("fixed"), strict=True):
            own = getattr(getattr(costs, mount), key)
            if own is not None and own < fixed:
                yield (
                    f"costs.{mount}.{key} is {own:,g}, below the fixed plant's {fixed:,g}. {key} "
                    f"is the whole plant's: if {own:,g} is the extra, give {fixed + own:.10g}."
                )
