"""Check a sample cell for wrong units, a wrong clock, and months that are unlike its climate."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...errors import InputError
from .. import units
from ..clock import DAY, Clock
from ..schema import IRRADIANCE, VARIABLES, intervals, is_typical, with_notice
from ..series import places_of, series_of
from .outages import flag_stuck
from .timeline import Timeline

# A variable's twelve monthly means at the sample's place, from a climatology; NaN if it has none.
Climate = Callable[[str], np.ndarray]

# These are clearness indices. Hours: each month's clearest, which are 0.7 to 0.9
# anywhere. Days and months: the mean, which is 0.3 to 0.8.
_PLAUSIBLE = {"hourly": (0.33, 1.0), "daily": (0.15, 0.95), "monthly": (0.15, 0.95)}
_CLEAREST_HOURS, _DULL_HOURS, _USUAL_MEAN = 0.78, 0.58, 0.5
_IRRADIANCE_UNITS = {
    "hourly": ("W/m2", "Wh/m2", "kW/m2", "kJ/m2", "MJ/m2", "J/m2", "kWh/m2"),
    "daily": ("kWh/m2/day", "MJ/m2/day", "W/m2", "Wh/m2/day", "kJ/m2/day", "J/m2/day"),
}
_IRRADIANCE_UNITS["monthly"] = (
    *_IRRADIANCE_UNITS["daily"],
    "kWh/m2/month",
    "MJ/m2/month",
    "Wh/m2/month",
)

_HOTTEST_MONTH = 45.0  # C
_WINDIEST = 11.0  # m/s, a median that only summits and the Antarctic coast have


def _values(sample: xr.Dataset, name: str) -> np.ndarray:
    """Return a variable's values without the fill codes that would pass for a large unit."""
    values = sample[name].values.ravel().astype(float)
    is_code = np.isin(np.round(abs(values), 1), (999, 999.9, 9999, 9999.9, 99999))
    return np.where(is_code | (abs(values) > 1e19) | (values <= -99), np.nan, values)


def _by_month(values: np.ndarray, timeline: Timeline, reduce: Callable[..., float]) -> np.ndarray:
    """Reduce each month that has enough known values to one number."""
    parts = (part[~np.isnan(part)] for part in np.split(values, timeline.month_edges[1:-1]))
    least = {"hourly": 50 / timeline.hours, "daily": 10, "monthly": 1}[timeline.step]
    return np.array([reduce(part) for part in parts if len(part) >= least])


def _typical_clearness(irradiance: np.ndarray, ghi_extra: np.ndarray, timeline: Timeline) -> float:
    """Return the clearness index that `_PLAUSIBLE` bounds, or NaN if the record is too short."""
    is_hourly = timeline.step == "hourly"
    is_lit = (ghi_extra > (400 if is_hourly else 60)) & (irradiance > 0)
    ratio = np.where(is_lit, irradiance / np.maximum(ghi_extra, 1), np.nan)
    months = _by_month(ratio, timeline, lambda x: np.quantile(x, 0.9 if is_hourly else 0.5))
    return float(np.median(months)) if len(months) >= 3 else np.nan


def _watts(unit: str, seconds: float) -> float:
    """Return the W m-2 that one of this unit stands for, in an interval of so many seconds."""
    return units.conversion(unit, "W m-2", "")[0] / (seconds if units.is_total(unit) else 1)


def _fitting_units(sample: xr.Dataset, timeline: Timeline, factor: float) -> list[str]:
    """Return the units that would change the irradiance by about this factor, the nearest first."""
    seconds = float(np.mean(timeline.ends - timeline.starts) / np.timedelta64(1, "s"))
    was = _watts(sample.attrs.get("irradiance_unit", "W/m2"), seconds)
    off = {
        u: abs(np.log(_watts(u, seconds) / was / factor)) for u in _IRRADIANCE_UNITS[timeline.step]
    }
    fitting = {
        round(off[unit], 6): unit
        for unit in reversed(off)
        if off[unit] < min(0.3, abs(np.log(factor)) - 1e-6)
    }
    return [unit for _, unit in sorted(fitting.items())][:2]


def _check_irradiance(sample: xr.Dataset, timeline: Timeline, climate: Climate) -> str | None:
    """Raise if the irradiance is impossible, and return a notice if it is only unlikely."""
    sun = timeline.sun(*(float(axis[0, 0]) for axis in places_of(sample)))
    has_parts = "dni" in sample and "dhi" in sample
    parts = (
        _values(sample, "dni") * sun.cos_zenith + _values(sample, "dhi")
        if has_parts
        else np.nan * sun.cos_zenith
    )
    ghi = _values(sample, "ghi") if "ghi" in sample else parts
    night = ghi[(sun.ghi_extra == 0) & ~np.isnan(ghi)]
    if timeline.step == "hourly" and len(night) > 500 and (level := np.quantile(night, 0.3)) > 8:
        raise InputError(
            f"The weather cannot be right. Its irradiance is {level:,.0f} W/m2 in the night. If "
            "that is the sensor's offset, take it off all values."
        )
    found, (low, high) = _typical_clearness(ghi, sun.ghi_extra, timeline), _PLAUSIBLE[timeline.step]
    is_hourly = timeline.step == "hourly"
    if np.isnan(found) or (_DULL_HOURS if is_hourly else low) <= found <= 0.9:
        return None
    usual = _CLEAREST_HOURS
    if not is_hourly:
        usual = float(np.nan_to_num(climate("ghi").mean() / sun.ghi_extra.mean(), nan=_USUAL_MEAN))
    fitting = _fitting_units(sample, timeline, usual / found)
    of_parts = _typical_clearness(parts, sun.ghi_extra, timeline)
    is_alone = low <= of_parts <= 0.9 and not 0.9 < found / of_parts < 1.1
    is_bright = found > 0.9
    if low <= found <= high and not (is_alone if is_bright else fitting):
        if is_bright:
            return (
                "The weather is brighter than a clear sky, month after month. Check the units, "
                "the sensor's scale, and that it is on the horizontal."
            )
        return (
            f"Even the clearest hours have only {100 * found / usual:.0f} % of a clear sky's "
            "GHI. Check the units, and that the sensor was clean and level."
        )
    size = f"{found / usual:,.2g}" if 0.01 < found / usual < 100 else f"{found / usual:.0e}"
    cause = f"Its {'ghi' if is_alone else 'irradiance'} is {size} times what that place can expect"
    if is_alone:
        cause += ", and does not add up with dni and dhi, which look sound"
    cure = "Check the units, the latitude's sign, and that it is on the horizontal."
    if "ghi" not in sample and not (sample["dni"].values > 0).any():
        cause, cure = "It has no ghi, and its dni is 0 throughout", "Get the file again, with ghi."
    elif fitting:
        flag = "--units ghi=" if is_alone else "--units "
        options = ", or else ".join(flag + unit for unit in fitting)
        cure = f"Check the units: it looks like {fitting[0]}. If so, give {options}."
    raise InputError(f"The weather cannot be right. {cause}. {cure}")


def _check_temperature(sample: xr.Dataset, timeline: Timeline, climate: Climate) -> None:
    """Raise if the temperature is impossible, or looks like kelvin or Fahrenheit."""
    values = _values(sample, "temp_air")
    months = _by_month(values, timeline, np.median)
    # In Fahrenheit, any month above 3 C reads over 37.
    if not len(months) or (months.max() <= 37 and months.min() > -80):
        return
    mean, usual = float(months.mean()), climate("temp_air").mean() if len(months) >= 11 else np.nan
    readings = {"K": mean - 273.15, "F": (mean - 32) / 1.8}
    unit = "K" if mean > 180 else "F"
    is_nearer = mean - usual > 18 and abs(readings[unit] - usual) < 8 and np.ptp(months) > 0
    if is_nearer or not -80 < months.min() <= months.max() <= _HOTTEST_MONTH:
        is_likely = months.max() < (320 if unit == "K" else 110)
        is_likely &= not abs(readings[unit] - usual) > 8
        name = {"K": "kelvin", "F": "Fahrenheit"}[unit]
        other = "they may be tenths of a degree, or change midway"
        cure = f"it looks like {name}. If so, give --units temp_air={unit}"
        raise InputError(
            f"The weather cannot be right. A month's temperature is {max(months, key=abs):,.0f} C. "
            f"Check the units: {cure if is_likely else other}."
        )


def check_magnitudes(sample: xr.Dataset, climate: Climate) -> list[str]:
    """Check one loaded cell's units.

    Raise for the impossible, and return notices of the unlikely.
    """
    timeline = Timeline(*intervals(sample))
    notices = [_check_irradiance(sample, timeline, climate)]
    if "temp_air" in sample:
        _check_temperature(sample, timeline, climate)
    typical = {
        name: float(np.median(months))
        for name in ("wind_speed", "albedo", "cloud_cover")
        if name in sample and len(months := _by_month(_values(sample, name), timeline, np.median))
    }
    for name in ("albedo", "cloud_cover"):
        if 1.5 < typical.get(name, 0) < 99:
            raise InputError(
                f"The weather cannot be right. Its {name} is about {typical[name]:.0f}, and runs "
                f"from 0 to 1. Check the units: if it is in per cent, give --units {name}=%."
            )
    if typical.get("wind_speed", 0) > _WINDIEST:
        notices.append(
            f"The wind is usually {typical['wind_speed']:.0f} m/s, which is rare on land. If it is "
            "in km/h, give --units wind_speed=km/h."
        )
    return [text for text in notices if text]


# Minutes. Afternoon cloud or a ridge moves the centre of the irradiance by up to a quarter of an
# hour.
WORTH_REPORTING, TOO_FAR = 20, 45

_MAX_AT_NIGHT = 0.05


class Daylight(NamedTuple):
    """Describe how the timing of a record's irradiance agrees with the sun."""

    late: float  # minutes by which irradiance trails the sun; NaN when the record cannot tell
    at_night: float  # the fraction of the irradiation that comes with the sun down


def measure_daylight(cell: xr.Dataset) -> Daylight:
    """Compare the hour angle at the centre of one cell's irradiance with the sun's own.

    It uses each month's highest value at each time of day, which clouds barely move.
    """
    series = series_of(cell, np.ones((1, 1), bool))
    starts, ends = intervals(cell)
    clock = Clock(starts, ends[0] - starts[0])
    cos_zenith, _, ghi_extra = clock.sun(series.lat[0], series.lon[0])
    timeline, irradiance = Timeline(starts, ends), {}
    for name, (data,) in series.values.items():
        # Codes, and what is stuck through the night too. A sensor at its limit still tells noon.
        is_stuck = name in IRRADIANCE and flag_stuck(data, "dni", timeline, series.lat[0])
        irradiance[name] = np.where(
            is_stuck | (data.round() == 999) | (data == np.float32(999.9)), np.nan, data
        )
    # Without ghi, the beam is left off the horizontal: projecting it would assume the answer.
    ghi = irradiance["ghi"] if "ghi" in irradiance else irradiance["dhi"] + 0.5 * irradiance["dni"]
    known = ~np.isnan(ghi)
    if not known.any() or np.nanmax(ghi) < 20:
        return Daylight(np.nan, 0.0)
    at_night = float(ghi[known & (cos_zenith == 0)].sum() / ghi[known].sum())

    sun = clock.ephemeris
    hour_angle = sun.cos_greenwich + 1j * sun.sin_greenwich.astype(float)
    hour_angle *= np.exp(1j * np.radians(series.lon[0]))
    per_day = int(DAY / clock.step)
    slots = (starts - starts[0]) // (30 * DAY) * per_day + np.arange(len(starts)) % per_day
    centres = []
    for values in (ghi, ghi_extra):
        brightest = np.zeros(slots.max() + 1)
        np.maximum.at(brightest, slots[known], values[known])
        centres.append(brightest[slots] @ hour_angle / max(brightest[slots].sum(), 1e-9))
    if min(np.abs(centres)) < 0.3:  # near a pole the sun hardly rises and falls in a day
        return Daylight(np.nan, at_night)
    return Daylight(float(np.angle(centres[0] / centres[1], deg=True) * 4), at_night)


def describe_lateness(minutes: float) -> str:
    """Return a phrase such as "30 minutes later than the sun"."""
    size = f"{abs(minutes):.0f} minutes" if abs(minutes) < 100 else f"{abs(minutes) / 60:.1f} hours"
    return f"{size} {'later' if minutes > 0 else 'earlier'} than the sun"


def judge_daylight(daylight: Daylight, accepted: bool) -> str | None:
    """Raise if the timing is too far off to give a yield, or return a notice if one is due.

    A shift that the user has `accepted` only has to keep the irradiance out of the night.
    """
    late, is_dark = daylight.late, daylight.at_night > _MAX_AT_NIGHT
    if is_dark and not abs(late) >= WORTH_REPORTING:
        raise InputError(
            f"{100 * daylight.at_night:.0f} % of the weather's irradiation comes with the sun "
            "down. Check the latitude's sign, the dates, and that the irradiance is not "
            "accumulated."
        )
    if not abs(late) >= WORTH_REPORTING:
        return None
    found = f"The weather's daylight comes {describe_lateness(late)}"
    rounding = 30 if abs(late) >= TOO_FAR else 5
    cure = f"--time-shift {-rounding * round(late / rounding)}"
    if is_dark or (abs(late) >= TOO_FAR and not accepted):
        night = f", and {100 * daylight.at_night:.0f} % of it with the sun down" if is_dark else ""
        further = "a further " if accepted else ""
        keep = "" if is_dark else "; --time-shift 0 keeps it as it is"
        raise InputError(
            f"{found}{night}. Check its time zone and the longitude's sign, or move it with "
            f"{further}{cure} (minutes){keep}."
        )
    return f"{found}. Its time stamps are used as they stand; {cure} would move them."


_DULL, _BRIGHT = 0.58, 1.6  # of the atlas's month; real ones stay within a third of it
_MIN_IRRADIANCE = 120.0  # W m-2; in dimmer months fog and mountains matter more


def with_unusual_months(weather: xr.Dataset, climate: Climate) -> xr.Dataset:
    """Add a notice if one site's months are far from its climate.

    Either may be wrong, so nothing is changed.
    """
    if "ghi" not in weather or weather.attrs.get("preview"):
        return weather
    timeline, ghi = Timeline(*intervals(weather)), weather["ghi"].values.ravel()
    ghi = np.where((ghi >= VARIABLES["ghi"].low) & (ghi <= VARIABLES["ghi"].high), ghi, np.nan)
    ghi_extra = timeline.sun(weather["lat"].item(), weather["lon"].item()).ghi_extra
    whole, known, irradiance = (
        timeline.by_month(x) for x in (ghi_extra, ghi_extra * ~np.isnan(ghi), np.nan_to_num(ghi))
    )
    lengths, edges = np.diff(timeline.month_edges), timeline.month_edges
    is_judged = (known > 0.7 * whole) & (lengths * timeline.hours > 20 * 24)
    if not is_judged.any():
        return weather
    means, sun = (irradiance * whole / np.maximum(known, 1) / lengths)[is_judged], whole / lengths
    dates = timeline.starts[(edges[:-1] + edges[1:] - 1) // 2][is_judged].astype("M8[M]")
    usual, sun = climate("ghi")[dates.astype(int) % 12], sun[is_judged]
    if (
        len(means) >= 12
        and np.ptp(means) > 0.25 * means.mean()
        and np.ptp(sun) > 0.3 * sun.mean()
        and np.corrcoef(means, sun)[0, 1] < -0.7
    ):
        text = "The weather is brightest when the sun is lowest. Check the latitude's sign."
        return with_notice(weather, text)
    ratio = np.where(usual > _MIN_IRRADIANCE, means / np.maximum(usual, 1), 1)
    odd = np.flatnonzero((ratio < _DULL) | (ratio > _BRIGHT))
    if not len(odd):
        return weather
    worst = odd[np.abs(np.log(ratio[odd].clip(1e-9))).argmax()]
    name = format(dates[worst].item(), "%B" if is_typical(weather) else "%B %Y")
    more = f", and {len(odd) - 1:,} more months are far from theirs" if len(odd) > 1 else ""
    return with_notice(
        weather,
        f"The weather's {name} has {100 * ratio[worst]:.0f} % of the GHI that the built-in "
        f"atlas expects there{more}. It is used as it is: check the sensor and the values.",
    )
