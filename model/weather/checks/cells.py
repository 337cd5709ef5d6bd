"""Run the quality checks on the cells of a block, or on one site.

A quick pre-screen spares sound cells the thorough checks. It may pick a sound cell, but it must
pick every cell that those checks would change.
"""

from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...errors import InputError
from ...kernel.jit import HALF, ONE, ZERO, Floats, Ints, compiled, f32
from ...kernel.sun import Ephemeris, place_at
from ..array_passes import extents
from ..clock import SOLAR_CONSTANT
from ..schema import IRRADIANCE, intervals
from ..series import FAULT_TEXT, Fault, Series, series_of, wind_at_standard_height, wind_height_of
from . import closure, outages
from .closure import enforce_closure
from .findings import Found, with_findings
from .outages import METEOROLOGICAL, blank_outages
from .timeline import Sun, Timeline

_SUN_UP, _DIM = f32(outages.SUN_UP - 0.01), f32(1.04 * outages.DARK_CLEARNESS * SOLAR_CONSTANT)
_SPIKE_SLOPE, _SPIKE_OFFSET = f32(outages.MAX_GHI), f32(outages.MAX_GHI_AT_NIGHT)
_NOISE_LIMIT, _MANY = f32(outages.NOISE[1]), f32(1e6)
_MARGIN = 0.7  # of the thorough checks' limits, since the sun here is that of the hour's middle


@compiled
def _sum_months(
    sun: Ephemeris, lat: float, lon: float, ghi: Floats, dni: Floats, dhi: Floats, edges: Ints,
    sums: Floats,
) -> None:  # fmt: skip
    """Fill `sums` with eight monthly totals of one cell.

    They are GHI, the horizontal beam, DHI, the absolute closure error, the extraterrestrial GHI,
    the excess of a component over GHI, and the numbers of zeros and of dim values with the sun up.
    An impossible value counts as many zeros.
    """
    place = place_at(lat, lon)
    for month in range(len(edges) - 1):
        first, stop = edges[month], edges[month + 1]
        sin_dec, cos_dec = sun.sin_declination[first:stop], sun.cos_declination[first:stop]
        sin_gha, cos_gha = sun.sin_greenwich[first:stop], sun.cos_greenwich[first:stop]
        total, normal, diffuse = ghi[first:stop], dni[first:stop], dhi[first:stop]
        ghi_sum = beam_sum = dhi_sum = misfit = height = excess = zeros = dim = ZERO
        for i in range(len(total)):
            cos_hour = cos_gha[i] * place.cos_lon - sin_gha[i] * place.sin_lon
            cos_zenith = max(
                place.sin_lat * sin_dec[i] + place.cos_lat * cos_dec[i] * cos_hour, ZERO
            )
            beam = normal[i] * cos_zenith
            ghi_sum = ghi_sum + total[i]
            beam_sum = beam_sum + beam
            dhi_sum = dhi_sum + diffuse[i]
            height = height + cos_zenith
            misfit += abs(beam + diffuse[i] - total[i])
            excess += max(max(beam, diffuse[i]) - total[i], ZERO)
            is_zero = (total[i] <= ZERO) & (cos_zenith > _SUN_UP)
            is_dim = (total[i] <= _NOISE_LIMIT) & (cos_zenith > _SUN_UP)
            is_spike = total[i] > _SPIKE_SLOPE * cos_zenith + _SPIKE_OFFSET
            zeros += (ONE if is_zero else ZERO) + (_MANY if is_spike else ZERO)
            dim += ONE if is_dim else ZERO
        sums[0, month] = ghi_sum
        sums[1, month] = beam_sum
        sums[2, month] = dhi_sum
        sums[3, month] = misfit
        sums[4, month], sums[5, month] = height * f32(SOLAR_CONSTANT), excess
        sums[6, month], sums[7, month] = zeros, dim


@compiled
def _sum_cells(
    sun: Ephemeris, lat: NDArray[np.float64], lon: NDArray[np.float64], ghi: Floats, dni: Floats,
    dhi: Floats, edges: Ints, sums: Floats,
) -> None:  # fmt: skip
    """Run `_sum_months` for every cell. One row of DNI or DHI can stand for all cells."""
    for cell in range(len(lat)):
        normal, diffuse = dni[cell % len(dni)], dhi[cell % len(dhi)]
        _sum_months(sun, lat[cell], lon[cell], ghi[cell], normal, diffuse, edges, sums[cell])


@compiled
def _may_be_stuck(values: Floats, run: int, least: float, flags: NDArray[np.bool_]) -> None:
    """Flag the cells with `run` equal values in a row above `least`.

    Such a run holds two equal values at any spacing of half its length, so only those are compared.
    """
    step = max(run // 2, 1)
    for cell in range(len(values)):
        row = values[cell]
        for i in range(step, len(row), step):
            if (row[i] == row[i - step]) & (row[i] > least):
                start = stop = i
                while start > 0 and row[start - 1] == row[i]:
                    start -= 1
                while stop + 1 < len(row) and row[stop + 1] == row[i]:
                    stop += 1
                if stop - start + 1 >= run:
                    flags[cell] |= stop - start + 1 < len(row) or least >= HALF
                    break


@compiled
def _has_run(values: Floats, run: int, above: float, most: float) -> bool:
    """Return whether `run` values in a row are all above `above` and at most `most`."""
    start = 0
    while start + run <= len(values):
        last = start + run - 1
        while last >= start and above < values[last] <= most:
            last -= 1
        if last < start:
            return True
        start = last + 1
    return False


@compiled
def _keep_hovering(
    values: Floats, ends: Floats, run: int, band: float, flags: NDArray[np.bool_]
) -> None:
    """Keep only the flags of cells with a run within `band` of either end of their range."""
    for cell in range(len(values)):
        low, high = ends[0, cell], ends[1, cell]
        flags[cell] = flags[cell] and (
            _has_run(values[cell], run, low - band, low + band)
            or _has_run(values[cell], run, high - band, high + band)
        )


def _hovering_cells(temperature: Floats, timeline: Timeline) -> NDArray[np.bool_]:
    """Flag the cells whose thermometer may be broken."""
    (steady, far), ends = outages.FAULT_READING, extents(temperature)
    flags = ends[1] - ends[0] > far
    _keep_hovering(temperature, ends, round(10 * 24 / timeline.hours), steady + 0.01, flags)
    return np.asarray(flags)


def _stuck_cells(series: Series, timeline: Timeline) -> NDArray[np.bool_]:
    """Flag the cells in which any sensor may be stuck."""
    flags = np.zeros(len(series.lat), bool)
    for name in series.values.keys() & {*IRRADIANCE, *outages.METEOROLOGICAL}:
        is_irradiance = name in IRRADIANCE
        if timeline.step == "monthly" and not is_irradiance:  # equal months of air are no fault
            continue
        if timeline.step == "hourly":
            run = int(outages.STUCK_HOURS[name] / timeline.hours)
        else:
            run = outages.STUCK_INTERVALS[timeline.step]
        _may_be_stuck(series.values[name], run, f32(1 if is_irradiance else -1000), flags)
    return flags


def _screen_hours(series: Series, timeline: Timeline) -> NDArray[np.bool_]:
    """Flag the cells whose hourly irradiance comes near any limit of the thorough checks."""
    values, edges = series.values, timeline.month_edges
    given = [name for name in IRRADIANCE if name in values]
    sums = np.zeros((len(series.lat), 8, len(edges) - 1), np.float32)
    zeros = np.zeros((1, edges[-1]), np.float32)
    ghi, dni, dhi = (np.ascontiguousarray(values.get(name, zeros)) for name in IRRADIANCE)
    _sum_cells(timeline.clock.ephemeris, series.lat, series.lon, ghi, dni, dhi, edges, sums)
    with np.errstate(invalid="ignore"):  # the cells with gaps are picked anyway
        ghi, beam, dhi, misfit, ghi_extra, excess, zero_count, dim = sums.transpose(1, 0, 2)
        scale = np.maximum(ghi, closure.DIMMEST_MONTH * np.diff(edges))
        is_odd = ghi > 0.9 * ghi_extra + scale - ghi
        # The sines of the sun's height add up to less than the number of hours when it is risen.
        most_zeros = _MARGIN * outages.STRAY_ZEROS * ghi_extra.sum(axis=1) / SOLAR_CONSTANT
        is_odd[zero_count.sum(axis=1) > most_zeros] = True
        for cell in np.flatnonzero(dim.any(axis=1)).tolist():
            row, day = values["ghi"][cell], round(24 / timeline.hours)
            is_odd[cell] |= _has_run(row, day, -1.0, float(_DIM)) or _has_run(
                row, day, *outages.NOISE
            )
        is_odd |= (ghi < 0.8 * outages.MIN_CLEARNESS["hourly"] * ghi_extra) & (
            ghi_extra > 100 * np.diff(edges)
        )
        if len(given) == 3:
            error, limits = beam + dhi - ghi, (closure.MONTH_BIAS, closure.YEAR_BIAS)
            is_odd |= misfit > _MARGIN * closure.MONTH_SCATTER * scale
        elif len(given) == 2:
            usual = closure.usual_beam_fraction(ghi / np.maximum(ghi_extra, 1)) * ghi
            error = (beam if "dni" in given else ghi - dhi) - usual
            limits = closure.LONE_MONTH * _MARGIN, closure.LONE_YEAR * _MARGIN
            is_odd |= (excess > 0.02 * scale) | ((beam + dhi < 0.03 * ghi) & (ghi > 0))
            is_odd |= "dni" in given  # it may be on the horizontal
        else:
            return np.asarray(is_odd.any(axis=1))
        is_odd |= abs(error) > _MARGIN * limits[0] * scale
        is_biased = abs(error.sum(axis=1)) > _MARGIN * limits[1] * scale.sum(axis=1)
    return np.asarray(is_odd.any(axis=1) | is_biased)


def _screen_means(series: Series, timeline: Timeline) -> NDArray[np.bool_]:
    """Flag the cells whose daily or monthly irradiance comes near any limit of the
    thorough checks.
    """
    lats, row = np.unique(series.lat, return_inverse=True)
    ghi_extra = np.array([timeline.sun(lat, 0).ghi_extra for lat in lats.tolist()])
    limit = np.where(ghi_extra > outages.SUN_UP_EXTRA, outages.DARK_CLEARNESS * ghi_extra, 0)
    has_parts = "dni" in series.values or "dhi" in series.values
    ghi = series.values["ghi"]
    dull = 1.2 * outages.MIN_CLEARNESS[timeline.step] * timeline.by_month(ghi_extra)
    is_dull = timeline.by_month(ghi) < (dull * (timeline.by_month(ghi_extra > 100) > 0))[row]
    is_faint, count = outages.flag_faint_days(ghi, ghi_extra[row]), outages.FAINT_DAYS
    is_noise = is_faint[:, count - 1 :] & is_faint[:, count - 2 : -1] & is_faint[:, : 1 - count]
    is_dull[is_noise.any(axis=1)] = True
    return np.asarray((ghi < limit[row]).any(axis=1) | is_dull.any(axis=1) | has_parts)


def prescreen(series: Series, timeline: Timeline) -> NDArray[np.bool_]:
    """Flag the cells that need the thorough checks."""
    flags = _stuck_cells(series, timeline)
    if "temp_air" in series.values and timeline.step != "monthly":
        flags |= _hovering_cells(series.values["temp_air"], timeline)
    for name in series.values.keys() & {*IRRADIANCE, *outages.METEOROLOGICAL} - series.whole:
        flags |= np.isnan(extents(series.values[name])).any(axis=0)  # compiled loops cannot tell
    if "ghi" not in series.values:
        return flags | ({"dni", "dhi"} <= series.values.keys())
    return flags | (_screen_hours if timeline.step == "hourly" else _screen_means)(series, timeline)


_MAX_CLEARNESS = 0.95  # the polar plateau's clearest months have 0.87


def _is_too_bright(values: dict[str, Floats], timeline: Timeline, sun: Sun) -> bool:
    """Return whether any month of hourly GHI is impossibly high.

    Daily and monthly weather is judged when its hours are made.
    """
    if timeline.step != "hourly" or not ("ghi" in values or {"dni", "dhi"} <= values.keys()):
        return False
    ghi = values["ghi"] if "ghi" in values else values["dni"] * sun.cos_zenith + values["dhi"]
    is_known = ~np.isnan(ghi)
    total, most = (timeline.by_month(np.where(is_known, x, 0)) for x in (ghi, sun.ghi_extra + 10))
    return bool(
        (total > _MAX_CLEARNESS * most)[timeline.by_month(is_known) * timeline.hours > 240].any()
    )


def check_cell(
    values: dict[str, Floats], timeline: Timeline, lat: float, lon: float
) -> tuple[Found, Fault]:
    """Repair one cell's values in place, and return its findings and fault.

    What cannot be repaired becomes NaN.
    """
    sun = timeline.sun(lat, lon)
    found = blank_outages(values, timeline, sun, lat)
    if _is_too_bright(values, timeline, sun):
        return found, Fault.TOO_BRIGHT
    irradiance = {name: values[name] for name in IRRADIANCE if name in values}
    return found | enforce_closure(irradiance, timeline, sun, (lat, lon)), Fault.NONE


def check_series(series: Series, timeline: Timeline) -> tuple[Series, NDArray[np.int32]]:
    """Return the repaired series, and each cell's `Finding` flags.

    The given arrays are not changed.
    """
    findings = np.zeros(len(series.lat), np.int32)
    cells = np.flatnonzero(prescreen(series, timeline) & (series.fault == Fault.NONE))
    names = [name for name in (*IRRADIANCE, *METEOROLOGICAL) if name in series.values]
    values, fault = series.values, series.fault.copy()
    for cell in cells.tolist():
        own = {name: values[name][cell].copy() for name in names}
        found, fault[cell] = check_cell(own, timeline, series.lat[cell], series.lon[cell])
        if found:
            if values is series.values:
                values = values | {name: values[name].copy() for name in names}
            findings[cell] = sum(found)
            for name in names:
                values[name][cell] = own[name]
    whole = series.whole - set(names) if findings.any() else series.whole
    return replace(series, values=values, fault=fault, whole=whole), findings


def check_site(weather: xr.Dataset) -> xr.Dataset:
    """Return one site's loaded weather repaired, with notices that give the dates of each
    finding.
    """
    series, timeline = series_of(weather, np.ones((1, 1), bool)), Timeline(*intervals(weather))
    if series.fault[0] != Fault.NONE:
        return weather
    own = {
        n: series.values[n][0].copy() for n in (*IRRADIANCE, *METEOROLOGICAL) if n in series.values
    }
    found, fault = check_cell(own, timeline, series.lat[0], series.lon[0])
    if fault != Fault.NONE:
        raise InputError(f"The weather cannot be right: {FAULT_TEXT[fault]}.")
    if not found:
        return weather
    if "wind_speed" in own:
        own["wind_speed"] /= wind_at_standard_height(wind_height_of(weather))
    mended = {name: weather[name].copy(data=data[:, None, None]) for name, data in own.items()}
    ahead = np.timedelta64(round((series.lon[0] + 180) % 360 * 240) - 43200, "s")
    local = timeline.starts + (ahead if timeline.step == "hourly" else np.timedelta64(12, "h"))
    return with_findings(weather.assign(mended), found, local)
