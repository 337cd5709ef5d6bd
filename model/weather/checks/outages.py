"""Find readings that stand in for missing data: a dead logger's, a stuck sensor's, and
fill codes.
"""

import numpy as np
from numpy.typing import NDArray

from ...kernel.jit import Floats
from ..clock import SOLAR_CONSTANT
from ..gaps import MAX_DAYS, MAX_FILLED_SHARE
from ..schema import IRRADIANCE
from .findings import Finding, Found
from .timeline import Sun, Timeline

Flags = NDArray[np.bool_]

# How many equal values in a row are a stuck sensor: hours, or else days or months. Real ghi
# repeats for 3 hours, a modelled dni for 17, temperature for 24, and wind, in a calm, for 50.
STUCK_HOURS = {"ghi": 6, "dni": 24, "dhi": 24, "temp_air": 96, "wind_speed": 240}
STUCK_INTERVALS = {"daily": 10, "monthly": 4}

MIN_STUCK_IRRADIANCE = 20.0  # W m-2; smaller whole numbers repeat by chance
_NEAR_POLE = 84.0  # degrees; there clear-sky irradiance hardly changes in a day


def run_lengths(values: np.ndarray) -> NDArray[np.int64]:
    """Return, for each value, the length of the run of equal values that it is part of."""
    lengths = np.diff(np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1], [True]])))
    return np.repeat(lengths, lengths)


def whole_runs(flags: Flags, seeds: Flags) -> Flags:
    """Return the runs of `flags` that contain any of the `seeds`."""
    if not flags.any():
        return flags
    run = np.cumsum(np.r_[True, flags[1:] != flags[:-1]])
    return flags & (np.bincount(run, seeds)[run] > 0)


def flag_stuck(values: Floats, name: str, timeline: Timeline, lat: float) -> Flags:
    """Flag the intervals in which a sensor is stuck at one value.

    Constant stretches all through a record are no fault: they are an assumption, or rounding.
    """
    lengths, is_irradiance = run_lengths(values), name in IRRADIANCE
    if timeline.step != "hourly":
        is_live = values > 0 if is_irradiance else ~np.isnan(values)
        flags = (lengths >= STUCK_INTERVALS[timeline.step]) & is_live
        is_coarse = (lengths[is_live & ~flags] > 1).sum() > 0.4 * (is_live & ~flags).sum()
        is_by_design = is_coarse or flags.sum() > 0.9 * is_live.sum()
        return flags & (not is_by_design) & (is_irradiance or timeline.step == "daily")
    hours = lengths * timeline.hours
    if not is_irradiance:
        flags = hours >= STUCK_HOURS[name]
        return flags & (flags.sum() <= 0.9 * np.isfinite(values).sum())
    is_long = (hours >= STUCK_HOURS[name]) & (values > MIN_STUCK_IRRADIANCE)
    return (is_long | ((hours >= 36) & (values > 2))) & (abs(lat) < _NEAR_POLE)


METEOROLOGICAL = ("temp_air", "wind_speed")

FAULT_READING = 1.5, 25.0  # K: how steady a broken thermometer is, and how far off the usual


def _flag_broken_thermometer(temperature: Floats, timeline: Timeline) -> Flags:
    """Flag temperatures that hover for ten days or more at one end of the scale, far from
    the rest.
    """
    flags, (steady, far) = np.zeros(len(temperature), bool), FAULT_READING
    if timeline.step != "monthly" and len(known := temperature[~np.isnan(temperature)]):
        for end in (known.min(), known.max()):
            is_near = abs(temperature - end) <= steady
            is_long = is_near & (run_lengths(is_near) * timeline.hours >= 10 * 24)
            if is_long.any() and not is_near[~np.isnan(temperature)].all():
                flags |= is_long & (abs(np.nanmedian(temperature[~is_near]) - end) > far)
    return flags


def blank_meteorological_outages(
    values: dict[str, Floats], timeline: Timeline, is_dark: Flags
) -> Found:
    """Set one cell's faulty temperature and wind to NaN in place, and return the findings.

    Missing wind is replaced by the mean of the rest.
    """
    found, names = Found(), [name for name in METEOROLOGICAL if name in values]
    if is_dark.any() and names:  # a dead logger writes zeros in every column
        is_lost = whole_runs(np.logical_and.reduce([values[name] == 0 for name in names]), is_dark)
        for name in names:
            values[name][is_lost] = np.nan
    irradiance = values.get("ghi", values.get("dhi"))
    for name, kind in zip(METEOROLOGICAL, (Finding.NO_TEMPERATURE, Finding.NO_WIND), strict=True):
        if (data := values.get(name)) is None:
            continue
        is_broken = flag_stuck(data, name, timeline, 0)
        data[
            is_broken | (_flag_broken_thermometer(data, timeline) if name == "temp_air" else False)
        ] = np.nan
        if irradiance is None or not (is_missing := np.isnan(data)).any() or is_missing.all():
            continue
        # What filling cannot mend, in months that have irradiance.
        is_long = run_lengths(is_missing) * timeline.hours > MAX_DAYS * 24
        is_common = timeline.by_month(is_missing) > MAX_FILLED_SHARE * np.diff(timeline.month_edges)
        has_irradiance = timeline.by_month(irradiance > 0) > 0.2 * np.diff(timeline.month_edges)
        is_lacking = (
            is_missing & (is_long | timeline.spread(is_common)) & timeline.spread(has_irradiance)
        )
        if (
            (is_lacking & (irradiance > 0)).any()
            or is_lacking.mean() > MAX_FILLED_SHARE
            or is_broken.any()
        ):
            found[kind] = is_lacking | is_broken
            if kind == Finding.NO_WIND:  # it moves a yield too little to cost a month
                data[found[kind]] = np.nanmean(data)
    return found


SUN_UP = 0.17  # the sine of 10 degrees; lower, a rounded value can be zero
SUN_UP_EXTRA = 30.0  # W m-2 of extraterrestrial GHI: the same limit for a day or a month
DARK_CLEARNESS = 0.01  # the dullest real days have 0.03
# W m-2 on the horizontal: past what clouds' edges add, and with room for a late clock.
MAX_GHI, MAX_GHI_AT_NIGHT = 1.3 * SOLAR_CONSTANT, 250.0
NOISE = (2.0, 25.0)  # W m-2, as from a dead sensor
# The clearness index in the clearest hours of the dullest real months, or the mean of their days.
MIN_CLEARNESS = {"hourly": 0.33, "daily": 0.1, "monthly": 0.1}
FAINT_DAYS = 4
STRAY_ZEROS = 0.0025  # of the hours with a risen sun; fewer are left as they are


def flag_faint_days(irradiance: np.ndarray, ghi_extra: np.ndarray) -> Flags:
    """Flag days so dark that they may be real singly, but not `FAINT_DAYS` in a row."""
    return np.asarray(
        (irradiance <= NOISE[1]) & (irradiance < 0.07 * ghi_extra) & (ghi_extra > 150)
    )


def _flag_dark(irradiance: Floats, timeline: Timeline, sun: Sun) -> Flags:
    """Flag the intervals with no irradiance, or only noise, although the sun is up."""
    if timeline.step != "hourly":
        is_faint = flag_faint_days(irradiance, sun.ghi_extra)
        is_noise = is_faint & (run_lengths(is_faint) >= FAINT_DAYS)
        return is_noise | (
            (irradiance < DARK_CLEARNESS * sun.ghi_extra) & (sun.ghi_extra > SUN_UP_EXTRA)
        )
    is_dim = ~(irradiance > np.maximum(DARK_CLEARNESS * sun.ghi_extra, 5))
    is_risen = sun.cos_zenith > SUN_UP
    is_long = run_lengths(is_dim) * timeline.hours >= 24
    flags, is_zero = whole_runs(is_dim & is_long, is_risen & ~np.isnan(irradiance)), irradiance <= 0
    is_noise = (irradiance > NOISE[0]) & (
        irradiance <= NOISE[1]
    )  # a live sensor falls to zero at night
    is_long = run_lengths(is_noise) * timeline.hours >= 24
    flags |= whole_runs(is_noise & is_long, is_risen)
    if (is_zero & is_risen).sum() > STRAY_ZEROS * is_risen.sum():
        flags |= whole_runs(is_zero, is_risen)
    return flags & (sun.ghi_extra > 0) & ~np.isnan(irradiance)


def monthly_clearness(irradiance: Floats, timeline: Timeline, sun: Sun) -> np.ndarray:
    """Return each month's clearness index as `MIN_CLEARNESS` defines it; NaN with too
    little sun.
    """
    is_hourly = timeline.step == "hourly"
    is_judged = (sun.ghi_extra > (400 if is_hourly else 100)) & ~np.isnan(irradiance)
    shares = np.split(
        np.where(is_judged, irradiance / np.maximum(sun.ghi_extra, 1), -1),
        timeline.month_edges[1:-1],
    )
    least = (60 if is_hourly else 15 * 24) / timeline.hours
    parts = (np.sort(part[part >= 0]) for part in shares)
    return np.array(
        [
            np.nan if len(p) < least else p[-1 - len(p) // 50] if is_hourly else p.mean()
            for p in parts
        ]
    )


def _doubtful_global(ghi: Floats, parts: Floats, timeline: Timeline, sun: Sun) -> Flags:
    """Flag months in which GHI alone is far too low, in a record whose other months close."""
    is_known = ~np.isnan(ghi + parts)
    own, others = (timeline.by_month(np.where(is_known, x, 0)) + 1 for x in (ghi, parts))
    is_low = (others > 1.25 * own) & (abs(others / own - 1) < 0.05).any()
    if timeline.step == "hourly" and is_low.any():
        is_low &= (monthly_clearness(parts, timeline, sun) < 0.9) & (
            monthly_clearness(ghi, timeline, sun) < 0.65
        )
        return timeline.spread(is_low) & is_known
    return np.zeros(len(ghi), bool)


def blank_outages(values: dict[str, Floats], timeline: Timeline, sun: Sun, lat: float) -> Found:
    """Set one cell's outages to NaN in place, and return the findings."""
    found, none = Found(), np.zeros(len(sun.cos_zenith), bool)

    def blank(kind: Finding, flags: Flags, *names: str) -> None:
        for name in values.keys() & names:
            values[name][flags] = np.nan
        if flags.any():
            found[kind] = found.get(kind, none) | flags

    def flagged(name: str) -> Flags:
        return flag_stuck(values[name], name, timeline, lat) if name in values else none

    has_parts = "dni" in values and "dhi" in values
    if has_parts:  # one stuck part is made again from the other, like any that does not fit
        parts = values["dni"] * sun.cos_zenith + values["dhi"]
        parts[flagged("dni") | flagged("dhi")] = np.nan
    if "ghi" in values:
        ghi = values["ghi"]
        is_stuck, is_dark = flagged("ghi"), _flag_dark(ghi, timeline, sun)
        if has_parts:
            is_spared = (is_stuck | is_dark) & (parts > DARK_CLEARNESS * sun.ghi_extra)
            if is_spared.sum() > 0.5 * ((is_stuck | is_dark) & (sun.cos_zenith > SUN_UP)).sum():
                found[Finding.GHI_DERIVED] = is_spared = (is_stuck | is_dark) & ~np.isnan(parts)
                ghi[is_spared] = parts[is_spared]
                is_stuck = flagged("ghi") | (is_stuck & ~is_spared)
                is_dark = _flag_dark(ghi, timeline, sun)
        blank(Finding.STUCK_IRRADIANCE, is_stuck, *IRRADIANCE)
        for name in ("dni", "dhi"):
            blank(Finding.STUCK_IRRADIANCE, flagged(name), name)
    elif has_parts:
        is_dark = _flag_dark(parts, timeline, sun)
        # With no ghi to hold it against, a month with no direct or no diffuse irradiance.
        is_sunny = timeline.by_month(sun.ghi_extra) > 100 * np.diff(timeline.month_edges)
        for name in ("dni", "dhi"):
            is_dead = is_sunny & (timeline.by_month(values[name] > MIN_STUCK_IRRADIANCE / 4) == 0)
            is_dark |= timeline.spread(is_dead) & (sun.ghi_extra > 0) & ~np.isnan(parts)
        blank(Finding.STUCK_IRRADIANCE, flagged("dni") | flagged("dhi"), *IRRADIANCE)
    else:
        is_dark = none
        for name in values.keys() & IRRADIANCE:
            blank(Finding.STUCK_IRRADIANCE, flagged(name), name)
    blank(Finding.DARK, is_dark, *IRRADIANCE)
    if timeline.step == "hourly":
        level = values.get("ghi", values.get("dhi", sun.cos_zenith))
        is_spike = level > MAX_GHI * sun.cos_zenith + MAX_GHI_AT_NIGHT
        spikes, counts = np.unique(level[is_spike], return_counts=True)
        # One that comes again and again is a code, also where it could be real.
        blank(Finding.SPIKES, is_spike | np.isin(level, spikes[counts > 5]), *IRRADIANCE)
    if "ghi" in values:
        if has_parts:
            blank(Finding.GHI_DOUBTFUL, _doubtful_global(ghi, parts, timeline, sun), *IRRADIANCE)
        is_dull = timeline.spread(
            monthly_clearness(ghi, timeline, sun) < MIN_CLEARNESS[timeline.step]
        )
        blank(Finding.DULL, is_dull & ~np.isnan(ghi), *IRRADIANCE)
    return found | blank_meteorological_outages(values, timeline, is_dark)
