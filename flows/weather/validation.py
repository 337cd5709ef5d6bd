"""Validate weather from any source before it is simulated. There is no other way in."""

from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np
import xarray as xr

from ...catalog.built_in.atlas import atlas_months, with_atlas_climate
from ...catalog.cache.mosaic import TILE_SIZE
from ...catalog.netcdf import load
from ...model.errors import InputError
from ...model.hours.hourly import clock_for, make_hours
from ...model.hours.synthetic.clouds import from_clouds, has_only_clouds
from ...model.weather.checks.cells import check_site
from ...model.weather.checks.closure import enforce_power_closure
from ...model.weather.checks.outages import METEOROLOGICAL
from ...model.weather.checks.plausibility import (
    check_magnitudes,
    judge_daylight,
    measure_daylight,
    with_unusual_months,
)
from ...model.weather.clock import DAY
from ...model.weather.conform import conform
from ...model.weather.schema import CARRIED, IRRADIANCE, VARIABLES, intervals, step_of, with_notice
from ...model.weather.series import FAULT_TEXT, Fault, series_of
from ..compute.cluster import refuse_persisted
from .snow import without_blank_snow

_USUAL_IRRADIANCE = 400.0  # W m-2
_TRIES, _SAMPLES = 9, 3
_MIN_DAYS = 20  # fewer, and a cloudy afternoon looks like a wrong clock


def validate_weather(weather: xr.Dataset) -> xr.Dataset:
    """Return weather from any source or program, checked and ready to simulate.

    Validating twice gives the same as once. A grid stays lazy: `Blocks` checks its cells as it
    reads them.
    """
    refuse_persisted(weather)
    weather = _in_schema(weather)
    weather = from_clouds(load(weather)) if has_only_clouds(weather) else weather
    return _completed(enforce_power_closure(with_units_and_clock_checked(weather)))


def validate_derived_weather(weather: xr.Dataset) -> xr.Dataset:
    """Make a resampled grid or a typical year of validated weather ready to simulate.

    Its units and its clock are those that were checked, so no cell of a grid is sampled again.
    """
    return _completed(_in_schema(weather))


def _is_site(weather: xr.Dataset) -> bool:
    """Return whether the weather has a single cell."""
    return weather.sizes["lat"] == weather.sizes["lon"] == 1


def _in_schema(weather: xr.Dataset) -> xr.Dataset:
    """Conform the weather to the schema, load it if it is one site's, and drop its empty
    variables.
    """
    is_place = _is_site(weather := conform(weather))
    weather = load(weather) if is_place else weather.drop_vars(CARRIED, errors="ignore")
    return without_empty_variables(weather, is_place)


def _completed(weather: xr.Dataset) -> xr.Dataset:
    """Mend a single place's values, and add the temperature and wind that any weather lacks."""
    if _is_site(weather):
        weather = without_blank_snow(check_site(weather))
        weather = with_unusual_months(weather, partial(atlas_months, weather))
    return with_atlas_climate(weather)


def without_empty_variables(weather: xr.Dataset, is_loaded: bool) -> xr.Dataset:
    """Drop the variables that have a heading and no values.

    A large grid is not read to find out.
    """
    data = {name: weather.variables[name] for name in VARIABLES if name in weather}
    small = [n for n, v in data.items() if v.size < 1_000_000 and TILE_SIZE not in v.encoding]
    held = load(weather[[*data] if is_loaded else small]).items()
    empty = {str(name) for name, values in held if np.isnan(values.values).all()}
    # A cache keeps its variables, so that programs find the same ones whatever was fetched.
    empty -= {n for n in empty - {*IRRADIANCE, *METEOROLOGICAL} if TILE_SIZE in data[n].encoding}
    has_irradiance = "ghi" in data.keys() - empty or {"dni", "dhi"} <= data.keys() - empty
    return weather.drop_vars(empty) if has_irradiance or has_only_clouds(weather) else weather


def _samples(weather: xr.Dataset) -> Iterator[xr.Dataset]:
    """Yield up to a year each of a few cells that have irradiance, loaded, starting near the
    middle.
    """
    area = weather.coords.get("region_area")
    shape = weather.sizes["lat"], weather.sizes["lon"]
    count = shape[0] * shape[1]
    cells = (
        np.arange(0, count, max(count // 100_000, 1))
        if area is None
        else np.flatnonzero(area.values > 0)
    )
    starts, _ = intervals(weather)
    year = slice(int(np.searchsorted(starts, starts[0] + 366 * DAY)))
    places = (np.arange(_TRIES) * 0.382 + 0.5) % 1 * len(cells)
    for cell in dict.fromkeys(cells[places.astype(int)].tolist() if len(cells) else []):
        row, column = divmod(cell, shape[1])
        sample = load(
            weather.isel(time=year, lat=slice(row, row + 1), lon=slice(column, column + 1))
        )
        if any((sample.variables[name].values > 0).any() for name in IRRADIANCE if name in sample):
            yield sample


def with_units_and_clock_checked(weather: xr.Dataset) -> xr.Dataset:
    """Check the units and the clock on a few sample cells, and add their notices.

    They are the same in all cells, so one odd cell cannot have a grid refused.
    """
    refusals = []
    for sample in islice(_samples(weather), _SAMPLES):
        try:
            texts = _check_clock(sample) + check_magnitudes(sample, partial(atlas_months, sample))
        except InputError as refusal:
            refusals.append(refusal)
            continue
        for name in (
            name
            for name in (*METEOROLOGICAL, "temp_dew")
            if name in sample and not sample[name].values.any()
        ):
            texts.append(f"{name} is 0 throughout, which counts as missing data.")
            weather = weather.drop_vars(name)
        for text in texts:
            weather = with_notice(weather, text)
        weather = weather.copy()
        weather.attrs.pop("irradiance_unit", None)  # a reader's word to this check alone
        return weather
    if refusals:
        raise refusals[0]
    return weather


def _check_clock(sample: xr.Dataset) -> list[str]:
    """Refuse hours whose irradiance does not fit the sun, and return a notice of a
    smaller shift.
    """
    starts, ends = intervals(sample)
    if step_of(starts, ends) != "hourly":
        return []
    irradiance = sample[[name for name in IRRADIANCE if name in sample]]
    values = np.concatenate([data.values for data in irradiance.values()])
    if (usual := np.median(values[values > 0])) > _USUAL_IRRADIANCE:  # in a unit yet to be named
        sample = sample.assign(irradiance * (_USUAL_IRRADIANCE / usual))
    is_short = bool(ends[-1] - starts[0] < _MIN_DAYS * DAY)
    notice = judge_daylight(measure_daylight(sample), "time_shift" in sample.attrs or is_short)
    return [notice] if notice and not is_short else []


def refuse_impossible(weather: xr.Dataset) -> None:
    """Raise for values that can only come from wrong units or a wrong place."""
    if (sample := next(_samples(weather), None)) is None:
        return
    series = series_of(sample, np.ones((1, 1), bool))
    fault = Fault(make_hours(series, clock_for(*intervals(sample))).fault[0])
    if fault in (Fault.OUT_OF_RANGE, Fault.TOO_BRIGHT, Fault.TOO_DARK):
        raise InputError(f"The weather cannot be right: {FAULT_TEXT[fault]}.")
