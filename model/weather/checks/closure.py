"""Check month by month that the components close: GHI = DNI cos(zenith) + DHI. GHI is trusted.

NASA POWER's DNI and DHI are both adjusted by a model. So a stricter rule holds for them, and
neither is kept in a month in which they do not close.
"""

from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...kernel.jit import Floats
from ..clock import Clock
from ..decomposition import complete_irradiance
from ..schema import ANCILLARY, DIMS, IRRADIANCE, intervals, step_of, variable_attrs, with_notice
from .findings import Finding, Found
from .timeline import Sun, Timeline

Components = dict[str, Floats]

# These are fractions of GHI. Sound files miss by up to 1 % in a year and 4 % in a month, and their
# hours by 5 % on average. A beam that is for the sun of half an hour earlier misses by 2.6 and 8.
YEAR_BIAS, MONTH_BIAS, MONTH_SCATTER = 0.015, 0.05, 0.12
DIMMEST_MONTH = 20.0  # W m-2; a dimmer one is judged as if it had this

# For days and months, whose mean solar zenith is known only roughly.
_COARSE_BIAS = 0.2

# The beam fraction may lie this far from the one that GHI suggests.
LONE_YEAR, LONE_MONTH = 0.2, 0.35  # with nothing else against it
_SUSPECT = 0.2  # once the three are known not to add up
_FOR_DIFFUSE = 0.04  # the better measured of the two, and free of the solar zenith
_MAX_EXCESS = 0.03  # of a component over GHI, hour by hour


def usual_beam_fraction(clearness: np.ndarray) -> np.ndarray:
    """Return a month's beam fraction of GHI: one less Page's (1961) diffuse fraction."""
    return np.clip(1.13 * clearness, 0, 0.85)


class _Months:
    """Sum one cell's irradiance by month, over the intervals that have all of its components."""

    def __init__(self, irradiance: Components, timeline: Timeline, sun: Sun) -> None:
        self._timeline, self._is_known = timeline, ~np.isnan(sum(irradiance.values()))
        self._count = timeline.by_month(self._is_known)
        self._least = np.maximum(DIMMEST_MONTH * self._count, 1)
        self.ghi = self.sums(irradiance["ghi"])
        self.clearness = self.ghi / np.maximum(self.sums(sun.ghi_extra), 1)

    def sums(self, values: np.ndarray) -> np.ndarray:
        """Return the monthly sums of the values."""
        return self._timeline.by_month(np.where(self._is_known, values, 0))

    def shares(self, values: np.ndarray) -> np.ndarray:
        """Return the monthly sums of the values as fractions of GHI."""
        return np.asarray(self.sums(values) / np.maximum(self.ghi, self._least))

    def overall(self, shares: np.ndarray, chosen: NDArray[np.bool_]) -> float:
        """Return the weighted mean over the chosen months, or 0 if they are too few to speak for a
        year.
        """
        weights = np.maximum(self.ghi, self._least) * chosen * (self._count > 0)
        return float(shares @ weights / weights.sum()) if (weights > 0).sum() >= 4 else 0.0


def _failing_months(months: _Months, error: np.ndarray, is_hourly: bool) -> NDArray[np.bool_]:
    """Flag the months whose closure error is too biased or too scattered."""
    bias = months.shares(error)
    if not is_hourly:
        is_biased = abs(months.overall(bias, np.isfinite(bias))) > _COARSE_BIAS / 2
        return np.asarray((abs(bias) > _COARSE_BIAS) | is_biased)
    fails = (abs(bias) > MONTH_BIAS) | (months.shares(abs(error)) > MONTH_SCATTER)
    if abs(months.overall(bias, ~fails)) > YEAR_BIAS or fails.mean() > 0.75:
        return np.asarray(fails | (months.shares(abs(error)) > YEAR_BIAS / 2))
    return np.asarray(fails)


def _is_horizontal(irradiance: Components, sun: Sun) -> bool:
    """Return whether the column for DNI holds the beam on the horizontal.

    Under a low, clear sun, DNI is well above GHI. The horizontal beam never is.
    """
    dni, ghi = np.nan_to_num(irradiance["dni"]), np.nan_to_num(irradiance["ghi"], nan=np.inf)
    is_low = (sun.cos_zenith > 0.1) & (sun.cos_zenith < 0.5) & (dni > 0.5 * ghi) & (dni > 50)
    return bool(is_low.sum() > 100 and (dni > 1.02 * ghi)[is_low].mean() < 0.01)


class _ClosureCheck:
    """Check one cell's components against its GHI, and replace those that do not close."""

    def __init__(
        self, irradiance: Components, timeline: Timeline, sun: Sun, place: tuple[float, float]
    ) -> None:
        self.irradiance, self.timeline, self.sun, self.place = irradiance, timeline, sun, place
        self.ghi, self.is_hourly = irradiance["ghi"], timeline.step == "hourly"
        self.months, self.found = _Months(irradiance, timeline, sun), Found()
        self.always = np.ones(len(self.months.ghi), bool)

    def made_from(self, **parts: Floats) -> Components:
        """Return all components, derived from GHI and these parts.

        Days and months get NaN for the others, which are derived when their hours are made.
        """
        if self.is_hourly:
            return complete_irradiance({"ghi": self.ghi, **parts}, self.timeline.clock, *self.place)
        return {name: parts.get(name, np.full_like(self.ghi, np.nan)) for name in self.irradiance}

    def replace(self, kind: Finding, months: NDArray[np.bool_], made: Components) -> None:
        """Replace DNI and DHI in these months with those of `made`, and record the finding."""
        if (flags := self.timeline.spread(months)).any():
            self.found[kind] = flags
            for name in self.irradiance.keys() - {"ghi"}:
                self.irradiance[name][flags] = made[name][flags]

    def misfits(self, beam: Floats, dhi: Floats) -> NDArray[np.bool_]:
        """Flag the months in which this horizontal beam and DHI do not add up to GHI."""
        return _failing_months(self.months, beam + dhi - self.ghi, self.is_hourly)

    @cached_property
    def from_global(self) -> Components:
        """Return the components as decomposed from GHI alone."""
        return self.made_from()

    def departure(self, name: str) -> np.ndarray:
        """Return each month's beam fraction by this component, less the one that GHI suggests.

        It is 1 where the component cannot be right.
        """
        months, part, ghi = self.months, self.irradiance[name], self.ghi
        beam = part * self.sun.cos_zenith if name == "dni" else ghi - part
        if self.is_hourly:
            usual = months.shares(self.from_global["dni"] * self.sun.cos_zenith)
        else:
            usual = usual_beam_fraction(months.clearness) * months.shares(ghi)
        outside = months.shares(np.maximum(beam - ghi, -beam).clip(0))
        is_empty = (months.shares(part) < 0.02) & (usual > 0.1)
        is_impossible = outside > (_MAX_EXCESS if self.is_hourly else _COARSE_BIAS)
        return np.where(is_impossible | is_empty, 1, months.shares(beam) - usual)

    def check_one_part(self) -> None:
        """Check weather that has only one of DNI and DHI."""
        (name,) = self.irradiance.keys() - {"ghi"}
        if self.is_hourly and name == "dni" and _is_horizontal(self.irradiance, self.sun):
            diffuse = np.maximum(self.ghi - self.irradiance["dni"], 0)
            self.replace(Finding.BEAM_IS_HORIZONTAL, self.always, self.made_from(dhi=diffuse))
        off = self.departure(name)
        fails = abs(off) > LONE_MONTH
        is_biased = abs(self.months.overall(off, off < 1)) > LONE_YEAR or fails.mean() > 0.5
        self.replace(Finding.SPLIT_DERIVED, fails | is_biased, self.from_global)

    def check_both_parts(self) -> None:
        """Check weather that has both DNI and DHI, and keep whichever is credible."""
        dni = self.irradiance["dni"].copy()
        dhi = self.irradiance["dhi"].copy()
        cos_zenith = self.sun.cos_zenith
        if not (fails := self.misfits(dni * cos_zenith, dhi)).any():
            return
        if fails.mean() > 0.5:
            if self.misfits(dhi * cos_zenith, dni).mean() < 0.25 and self._may_be_swapped():
                self.replace(Finding.SWAPPED, self.always, {"dni": dhi, "dhi": dni})
                self.check_both_parts()
                return
            if self.misfits(dni, dhi).mean() < 0.25:
                self.replace(Finding.BEAM_IS_HORIZONTAL, self.always, self.made_from(dhi=dhi))
                return
        by_dni, by_dhi = abs(self.departure("dni")), abs(self.departure("dhi"))
        # A part that cannot be right explains the misfit, and so clears the other.
        limit = np.where(np.maximum(by_dni, by_dhi) == 1, LONE_MONTH, _SUSPECT)
        keeps_dhi = fails & (by_dhi <= np.minimum(by_dni + _FOR_DIFFUSE, limit))
        keeps_dni = fails & ~keeps_dhi & (by_dni <= limit)
        if self._is_global_scaled(dni * cos_zenith + dhi):
            keeps_dhi = keeps_dni = ~self.always
        self.replace(Finding.DNI_DERIVED, keeps_dhi, self.made_from(dhi=dhi))
        self.replace(Finding.DHI_DERIVED, keeps_dni, self.made_from(dni=dni))
        self.replace(Finding.SPLIT_DERIVED, fails & ~keeps_dhi & ~keeps_dni, self.from_global)

    def _may_be_swapped(self) -> bool:
        """Return whether DNI and DHI may be swapped.

        Days and months can close by chance; hours cannot.
        """
        return self.is_hourly or bool(np.median(abs(self.departure("dhi"))) > _SUSPECT)

    def _is_global_scaled(self, parts: Floats) -> bool:
        """Return whether DNI and DHI add up to a constant multiple of GHI, so that
        neither is kept.
        """
        months = self.months
        ratio = months.sums(parts).sum() / max(months.ghi.sum(), 1)
        scatter = months.sums(abs(parts - ratio * self.ghi)).sum() / max(months.ghi.sum(), 1)
        return bool(
            self.is_hourly and abs(ratio - 1) > MONTH_BIAS and scatter < 0.15 * abs(ratio - 1)
        )


def enforce_closure(
    irradiance: Components, timeline: Timeline, sun: Sun, place: tuple[float, float]
) -> Found:
    """Replace in place the DNI and DHI that do not close with one cell's GHI; return the
    findings.
    """
    if "ghi" not in irradiance or len(irradiance) == 1:
        return Found()
    cell = _ClosureCheck(irradiance, timeline, sun, place)
    if len(irradiance) == 3:
        cell.check_both_parts()
    else:
        cell.check_one_part()
    return cell.found


MAX_BIAS, MAX_SCATTER = 0.03, 0.10  # of a month's mean global irradiance

SPLIT_BY_MONTH = (
    f"the source's dni and dhi in months where they add up to ghi within {100 * MAX_BIAS:g} %, "
    "and DIRINT from ghi in the others, as the variable split records"
)
SPLIT_FROM_GHI = "DIRINT from ghi, on synthetic hours"


def with_closed_split(weather: xr.Dataset) -> xr.Dataset:
    """Return loaded hours with DNI and DHI decomposed from GHI in each month that does not close.

    Each month is treated alone, so the result does not depend on the span that was fetched.
    """
    starts, ends = intervals(weather)
    shape = weather["ghi"].shape
    irradiance = {
        name: weather[name].values.copy() if name in weather else np.full(shape, np.nan, np.float32)
        for name in IRRADIANCE
    }
    split = np.zeros(shape, np.int8)
    ahead = np.timedelta64(round(3600 * weather.attrs.get("utc_offset", 0)), "s")
    months = (starts + ahead).astype("M8[M]")
    for month in np.unique(months):
        hours = np.flatnonzero(months == month)
        clock = Clock(starts[hours], ends[0] - starts[0])
        for row, column in np.ndindex(shape[1:]):
            at = (hours, row, column)
            place = float(weather["lat"][row]), float(weather["lon"][column])
            ghi, dni, dhi = (irradiance[name][at] for name in IRRADIANCE)
            known = ~np.isnan(ghi)
            error, total = (dni * clock.sun(*place)[0] + dhi - ghi)[known], ghi[known].sum()
            if not (
                abs(error.sum()) <= MAX_BIAS * total and abs(error).sum() <= MAX_SCATTER * total
            ):
                made = complete_irradiance({"ghi": ghi}, clock, *place)
                irradiance["dni"][at] = made["dni"]
                irradiance["dhi"][at] = made["dhi"]
                split[at] = 1
    variables = {name: (DIMS, data, variable_attrs(name)) for name, data in irradiance.items()}
    variables["split"] = (DIMS, split, ANCILLARY["split"])
    return weather.assign(variables).assign_attrs(split=SPLIT_BY_MONTH)


def enforce_power_closure(weather: xr.Dataset) -> xr.Dataset:
    """Apply the stricter rule if the weather is NASA POWER's.

    Only hours can show whether its components close, so days and months lose their DNI and DHI.
    """
    if "POWER" not in weather.attrs.get("source", "") or "split" in weather.attrs:
        return weather
    had_split = "dni" in weather or "dhi" in weather
    if step_of(*intervals(weather)) != "hourly":
        return weather.drop_vars(["dni", "dhi"], errors="ignore").assign_attrs(split=SPLIT_FROM_GHI)
    weather = with_closed_split(weather)
    if had_split and (share := float(weather["split"].mean())):
        return with_notice(
            weather,
            f"POWER's direct and diffuse do not add up to its global in {100 * share:.2g} % of "
            "the months. There they are made from the global.",
        )
    return weather
