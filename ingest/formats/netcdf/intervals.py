"""Work out which hour, day or month each time stamp of a netCDF file stands for.

ERA5 writes `J m**-2` for one hour's sum, for a day's mean of those, and for a day's total, and
few files say whether a value is a mean, a running sum or an instant. One cell's irradiance,
compared with the sun, tells them apart.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ....model.errors import InputError
from ....model.weather import units
from ....model.weather.clock import DAY, HOUR, Clock, Times
from ....model.weather.conform import deferred, infer_intervals, usual_step
from ....model.weather.schema import time_axis, weather_dataset, with_notice
from ..rows import END, MIDDLE, START, best_fit_to_sun, hours
from .variables import CUTOUT, ERA5, MERRA2, RADIATION, SARAH, SCHEMA, SHORTWAVE

_MAX_PROBED = 5_000_000  # values

_MIN_SHARE_OF_DAY = 0.75  # the gap policy fills up to a quarter
_MIN_DAYS = 20  # for the sun to show where a stamp lies

_USUAL_CLEARNESS, _CLEAR_DAY = 0.5, 0.7  # clearness indices
_SECONDS = {"hour": 3600, "day": 86400, "month": 30.4 * 86400}
_DIURNAL_VARIABLES = (
    "temp_air",
    "temp_dew",
    "wind_",
    "relative_humidity",
    "pressure",
    "east_",
    "north_",
)


class Sample(NamedTuple):
    """Hold the first year of one cell's irradiance, from which the file's conventions are told."""

    field: str
    values: NDArray[np.float64]  # in the file's unit
    stamps: Times
    lat: float
    lon: float

    def ghi_extra(self, starts: Times) -> NDArray[np.float64]:
        """Return the extraterrestrial horizontal irradiance in W/m2, for hours that begin at
        `starts`.
        """
        return Clock(starts, HOUR).sun(self.lat, self.lon)[2].astype(float)

    def daily_ghi_extra(self, days: Times) -> NDArray[np.float64]:
        """Return the daily means of the extraterrestrial horizontal irradiance, in W/m2."""
        hours = days.astype("M8[D]")[:, None] + np.arange(24) * HOUR
        return np.asarray(self.ghi_extra(hours.ravel()).reshape(-1, 24).mean(axis=1))


def _values(data: xr.Variable) -> np.ndarray:
    """Load a variable as floats, with NaN for what is not finite."""
    values = np.asarray(data.compute(scheduler="synchronous").values, float)
    return np.where(np.isfinite(values), values, np.nan)


def sample_of(data: xr.Dataset) -> Sample | None:
    """Return a sample from the middle cell, or from another if that has no irradiance, as
    at sea.
    """
    field = next((name for name in ("ghi", "bhi", *SHORTWAVE) if name in data), None)
    if field is None:
        return None
    stamps = data["time"].values.astype("M8[s]")
    count = int(np.searchsorted(stamps, stamps[0] + 366 * DAY))
    irradiance = data.variables[field].isel(time=slice(count))
    cell = {dim: size // 2 for dim, size in irradiance.sizes.items() if dim != "time"}
    values = _values(irradiance.isel(cell))
    if cell and not (values > 0).any():
        day = irradiance.isel(time=slice(count // 2, count // 2 + 24))
        stride = int(np.ceil(np.sqrt(day.size / _MAX_PROBED)))
        probe = day.isel(dict.fromkeys(cell, slice(None, None, stride))).transpose(*cell, "time")
        has_sun = np.nan_to_num(_values(probe)).max(axis=-1) > 0
        found = np.unravel_index(has_sun.argmax(), has_sun.shape)
        cell = {dim: int(index) * stride for dim, index in zip(cell, found, strict=True)}
        values = _values(irradiance.isel(cell))
    if np.isnan(values).all():
        return None
    lat, lon = (float(data[axis].values[cell.get(axis, 0)]) for axis in ("lat", "lon"))
    return Sample(field, values, stamps[:count], lat, lon)


def time_of_day(stamps: Times) -> np.ndarray:
    """Return the time since midnight of each stamp."""
    return np.asarray(stamps - stamps.astype("M8[D]"), "m8[s]")


def has_cell_method(data: xr.Dataset, methods: str) -> bool:
    """Return whether the irradiance's CF `cell_methods` name one of these methods over time."""
    about = " ".join(data[name].attrs.get("cell_methods", "") for name in SHORTWAVE if name in data)
    return any(f"time: {method}" in about for method in methods.split())


def summed_over(data: xr.Dataset, period: str) -> xr.Dataset:
    """Label the radiation totals that name no period as totals over this one."""
    data = data.copy()
    for variable in (data.variables[name] for name in RADIATION if name in data):
        parts = units.irradiance_parts(unit := variable.attrs.get("units", ""))
        if parts and units.is_total(unit) and not parts[1]:
            variable.attrs = variable.attrs | {"units": f"{parts[0]}/m2/{period}"}
    return data


def too_few_hours(stamps: Times, what: str = "hour") -> InputError:
    """Return the error for a file that has only some hours of each day."""
    times = [str(np.datetime64(0, "s") + time)[11:16] for time in np.unique(time_of_day(stamps))]
    listed = ", ".join(times if len(times) <= 4 else [*times[:3], "...", times[-1]])
    count = f"one {what}" if len(times) == 1 else f"only {len(times)} {what}s"
    return InputError(
        f"It has {count} a day ({listed} UTC), which cannot stand for the whole day's irradiation. "
        "Get all 24 hours, or daily or monthly means."
    )


def _is_running(sample: Sample) -> bool:
    """Return whether the sample adds up from 00 UTC, as ERA5-Land's radiation does.

    Such a sum falls only at 01:00, while ERA5's hourly values fall all afternoon. Only neighbouring
    hours are compared, so a gap decides nothing.
    """
    change = np.diff(sample.values)[paired := np.diff(sample.stamps) == HOUR]
    is_first = (time_of_day(sample.stamps) == HOUR)[1:][paired]
    least = 0.002 * np.nanpercentile(sample.values, 95)
    rises, falls = change > least, change < -least
    if (falls & ~is_first).sum() > 0.05 * rises.sum():
        return False
    return bool(falls[is_first].any() or (rises.any() and len(change) >= 20))


def with_hourly_sums(data: xr.Dataset, sample: Sample | None) -> xr.Dataset:
    """Turn running sums into each hour's own.

    The hour after a gap is unknown, unless it is 01:00.
    """
    if sample is None or not _is_running(sample):
        return data
    stamps = data["time"].values
    is_first = xr.Variable("time", time_of_day(stamps) == HOUR)
    follows = xr.Variable("time", np.r_[False, np.diff(stamps) == HOUR])
    for name in (name for name in RADIATION if name in data):
        sums = deferred(data.variables[name])
        sums = sums if sums.dtype.kind == "f" else sums.astype(float)
        own = (sums - sums.shift(time=1)).where(follows).where(~is_first, sums)
        data = data.assign({name: xr.Variable(own.dims, own.data, data[name].attrs)})
    return data


def _position(data: xr.Dataset, producer: str, step: np.timedelta64) -> float:
    """Return where a stamp lies in its interval, from 0 to 1. An instant is taken as the middle."""
    if producer == CUTOUT:  # they keep the stamps of their source
        return MIDDLE if "SARAH" in data.attrs["source"] else END
    if producer == ERA5:
        return END
    if producer in (MERRA2, SARAH) or has_cell_method(data, "point"):
        return MIDDLE
    if producer == SCHEMA:
        return START
    stamps = data["time"].values
    is_on_the_hour = step == HOUR and not (time_of_day(stamps) % HOUR).any()
    if not is_on_the_hour or np.ptp(stamps) < _MIN_DAYS * DAY or "ghi" not in data:
        return MIDDLE
    if (sample := sample_of(data)) is None:
        return MIDDLE
    unit = data["ghi"].attrs.get("units", "W/m2")
    scale = units.conversion(unit, "W m-2", "ghi")[0] / (3600 if units.is_total(unit) else 1)
    irradiance, starts = {"ghi": sample.values * scale}, sample.stamps
    cell = weather_dataset(irradiance, starts, starts + step, sample.lat, sample.lon, source="")
    return -best_fit_to_sun(cell, (-30, 0, -60)) / 60


def as_hours(data: xr.Dataset, producer: str) -> xr.Dataset:
    """Return hourly or finer data with the bounds of each interval."""
    stamps = data["time"].values.astype("M8[s]")
    has_irradiance = any(name in data for name in SHORTWAVE)
    spans = np.diff(data["time_bnds"].values) if "time_bnds" in data else np.zeros(1, "m8[s]")
    is_bounded = spans.all() and producer not in (ERA5, CUTOUT)
    step = spans.max() if is_bounded else usual_step(stamps)
    is_mean = is_bounded or (producer != ERA5 and has_cell_method(data, "mean sum"))
    if has_irradiance and step > HOUR and not is_mean:
        raise too_few_hours(stamps, "hour" if producer in (ERA5, CUTOUT) else "stamp")
    is_thinned = len(np.unique(time_of_day(stamps) // HOUR)) < 24 * _MIN_SHARE_OF_DAY
    if has_irradiance and is_thinned and step <= HOUR and np.ptp(stamps) > 2 * DAY:
        raise too_few_hours(stamps, "hour" if step == HOUR else "stamp")
    is_summed = any(units.is_total(data[n].attrs.get("units", "")) for n in SHORTWAVE if n in data)
    if step == HOUR and (producer == ERA5 or is_summed):
        data = summed_over(with_hourly_sums(data, sample_of(data)), "hour")
    if is_bounded:
        return data.assign_coords(time_axis(*data["time_bnds"].values.T))
    starts = stamps - hours(_position(data, producer, step) * (step / HOUR))
    return data.assign_coords(time_axis(starts, starts + step))


def _day_of_month(stamps: Times) -> np.ndarray:
    """Return each stamp's day of the month, from 1."""
    return np.asarray((stamps.astype("M8[D]") - stamps.astype("M8[M]")) // DAY + 1)


def _misfit(irradiance: np.ndarray, ghi_extra: np.ndarray, stamps: Times) -> float:
    """Return how far the months' clearness index is from the usual one, as a mean log ratio.

    Of days, the clearest are compared, since they differ least between climates.
    """
    has_sun = ~np.isnan(irradiance) & (ghi_extra > 20)
    _, month, counts = np.unique(stamps[has_sun].astype("M8[M]"), False, True, True)
    clearest = np.full(len(counts), 1e-6)
    np.maximum.at(clearest, month, irradiance[has_sun] / ghi_extra[has_sun])
    usual = np.where(counts > 10, _CLEAR_DAY, _USUAL_CLEARNESS)
    return float(np.abs(np.log(clearest / usual)).mean()) if has_sun.any() else np.inf


def is_by_hour_of_day(stamps: Times) -> bool:
    """Return whether the stamps are hours of each month's first day, as in ERA5's mean diurnal
    cycles.
    """
    months = len(np.unique(stamps.astype("M8[M]")))
    return bool((_day_of_month(stamps) == 1).all()) and 1 < months < len(stamps)


def from_hours_of_day(data: xr.Dataset) -> xr.Dataset:
    """Average each month's mean diurnal cycle to a monthly mean."""
    stamps = data["time"].values.astype("M8[s]")
    if any(v.attrs.get("GRIB_stepType") in ("instant", "accum") for v in data.values()):
        raise InputError(
            "It has only the first day of each month. Get all the days, or monthly means."
        )
    months, counts = np.unique(stamps.astype("M8[M]"), return_counts=True)
    if (counts != 24).any():
        raise too_few_hours(stamps[stamps.astype("M8[M]") == months[(counts != 24).argmax()]])
    sample = sample_of(data)
    is_running = with_hourly_sums(data, sample) is not data
    means = {}
    for name, given in data.items():
        mean = values = deferred(given.variable)
        if "time" in values.dims:
            day = [values.isel(time=slice(hour, None, 24)) / 24 for hour in range(24)]
            # A running sum holds the whole day at 00:00.
            mean = day[0] if is_running and name in RADIATION else sum(day[1:], day[0])
        means[name] = xr.Variable(mean.dims, mean.data, given.attrs)
    space = data.drop_dims("time").coords
    result = xr.Dataset(means, space, data.attrs)
    result = result.assign_coords(time_axis(*infer_intervals(stamps[::24])))
    return with_notice(
        summed_over(result, "hour"),
        "The file has 24 hours for each month. They are taken as means by hour of day, and "
        "averaged to monthly means.",
    )


def _is_as_served(data: xr.Dataset) -> bool:
    """Return whether the stamps are still the Copernicus store's, which a tool that averages
    replaces.
    """
    unit = str(data["time"].attrs.get("units"))
    return unit.startswith(("seconds since 1970-01-01", "hours since 1900-01-01"))


def _refuse_one_hour(
    data: xr.Dataset, sample: Sample, irradiance: np.ndarray, days: Times, producer: str
) -> xr.Dataset:
    """Refuse irradiance, in W/m2, that fits the sun at its stamps better than the sun of
    the day.
    """
    moments = days + time_of_day(sample.stamps)
    at_stamp = sample.ghi_extra(moments - (HOUR if producer == ERA5 else HOUR // 2))
    excess = np.nansum((irradiance - 1.1 * at_stamp - 5).clip(min=0))
    if excess > 0.01 * np.nansum(irradiance) or len(irradiance) < 12:
        return data
    as_hour = _misfit(irradiance, at_stamp, days)
    as_day = _misfit(irradiance, sample.daily_ghi_extra(days), days)
    is_night = not (irradiance > 1).any() and at_stamp.max() < 50
    is_likelier = as_hour < as_day or (producer == ERA5 and _is_as_served(data))
    if is_night or (is_likelier and as_hour < np.log(5)):
        raise too_few_hours(sample.stamps, "hour" if producer == ERA5 else "instant")
    if as_hour > np.log(1.5):
        return data
    return with_notice(
        data,
        "The file does not say whether its irradiance is the mean of the day or that of one "
        "hour. It is taken as the mean, which fits the sun better.",
    )


def _as_midnight_totals(data: xr.Dataset) -> xr.Dataset:
    """Read ERA5-Land at 00:00 alone: keep the past day's irradiation, and drop the instants."""
    data = data.assign_coords(time=data["time"].values - DAY)
    if not (instants := [str(name) for name in data if str(name).startswith(_DIURNAL_VARIABLES)]):
        return data
    names = ", ".join(data[name].attrs["name"] for name in instants)
    return with_notice(
        data.drop_vars(instants),
        f"The file has 00:00 UTC alone. Its irradiation is taken as the past day's total; {names} "
        "cannot stand for the day, and are not used.",
    )


def _refuse_thinned_sums(irradiance: np.ndarray, ghi_extra: np.ndarray) -> None:
    """Refuse daily sums of only every third or sixth hour, which the Copernicus store offers."""
    has_sun = (ghi_extra > 100) & (irradiance > 0)
    if (
        has_sun.sum() > 90
        and 0.08 < (best := np.percentile(irradiance[has_sun] / ghi_extra[has_sun], 98)) < 0.36
    ):
        raise InputError(
            f"Its daily sums reach only {100 * best:.0f} % of the extraterrestrial irradiation, "
            "as sums of every third or sixth hour do. Get them with the frequency 1-hourly."
        )


def as_days_or_months(data: xr.Dataset, producer: str, step: np.timedelta64) -> xr.Dataset:
    """Return days or months with their bounds, and ERA5's totals in the unit that they are really
    in.
    """
    stamps, is_daily = data["time"].values.astype("M8[s]"), step == DAY
    # Only the store's daily statistics have `time_shift`.
    is_mean = has_cell_method(data, "mean sum") or {"time_shift", "climatology"} & {
        *data["time"].attrs
    }
    if "time_bnds" in data:
        starts, ends = data["time_bnds"].values.astype("M8[s]").T
        spans = ends - starts
        if producer != ERA5 and (spans == DAY if is_daily else spans >= 28 * DAY).all():
            return data.assign_coords(time_axis(starts, ends))
        if spans.max() > step / 2:  # some tools give the first and last stamps that they averaged
            is_mean, stamps = True, starts + spans // 2
        elif spans.any():
            raise too_few_hours(starts)
    if has_cell_method(data, "point") and not is_mean:
        raise too_few_hours(stamps, "instant")
    if (sample := sample_of(data)) and sample.field == "ghi":
        data = _checked_against_sun(data, sample, producer, is_daily, bool(is_mean))
        stamps = stamps if is_mean else data["time"].values.astype("M8[s]")
    elif producer == ERA5:
        data = summed_over(data, "day")
    return data.assign_coords(time_axis(*infer_intervals(stamps, step)))


def _checked_against_sun(
    data: xr.Dataset, sample: Sample, producer: str, is_daily: bool, is_mean: bool
) -> xr.Dataset:
    """Settle the period of daily or monthly totals by the sun, and refuse values of
    single hours.
    """
    stamps, unit = sample.stamps, data["ghi"].attrs.get("units", "W/m2")
    days = stamps.astype("M8[D]") if is_daily else stamps.astype("M8[M]") + 14 * DAY
    days = days.astype("M8[s]")
    irradiance = sample.values * units.conversion(unit, "W m-2", "ghi")[0]
    ghi_extra = sample.daily_ghi_extra(days)
    period = None
    if units.is_total(unit):
        period = "day" if is_daily else "month"
        if producer == ERA5 and not unit.lower().endswith(("month", "mo")):
            options = ["hour", "day"] if is_daily else ["hour", "day", "month"]
            period = min(
                options, key=lambda name: _misfit(irradiance / _SECONDS[name], ghi_extra, days)
            )
            data = summed_over(data, period)
        irradiance = irradiance / _SECONDS[period]
    is_whole_day = period in ("day", "month")
    if producer == ERA5 and is_daily and is_whole_day and not time_of_day(stamps).any():
        _refuse_thinned_sums(irradiance, ghi_extra)
    if is_mean:
        return data
    clock = time_of_day(stamps) / HOUR
    if producer == ERA5 and (is_daily or (_day_of_month(stamps) == 1).all()):
        # The store stamps its monthly means of sums at 00:00 or 06:00.
        is_usual = np.isin(clock, [0] if is_daily else [0, 6]).all()
        if not is_usual and not (clock % 1).any():
            raise too_few_hours(stamps)
    if not is_whole_day:
        return _refuse_one_hour(data, sample, irradiance, days, producer)
    ends_a_day_late = _day_of_month(data["time"].values[[0, -1]]).tolist() == [2, 1]
    if producer == ERA5 and is_daily and (_is_as_served(data) or ends_a_day_late):
        return _as_midnight_totals(data)
    return data
