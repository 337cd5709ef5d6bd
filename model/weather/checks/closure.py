"""Direct and diffuse light held against the global, month by month. The global is trusted.

NASA POWER's direct and diffuse light are both adjusted by a model. So a stricter rule than
`closure`'s holds for them, and neither is kept where they do not add up.
"""

from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...kernel.jit import Floats
from ..clock import Clock
from ..decomposition import complete
from ..schema import ANCILLARY, DIMS, IRRADIANCE, intervals, step_of, variable_attrs, with_notice
from .findings import Finding, Found
from .timeline import Sun, Timeline

Light = dict[str, Floats]

# Shares of the global. Sound files miss by up to 1 % in a year and 4 % in a month, and their
# hours by 5 % on average. A beam that is for the sun of half an hour earlier misses by 2.6 and 8.
YEAR_BIAS, MONTH_BIAS, MONTH_SCATTER = 0.015, 0.05, 0.12
DIMMEST_MONTH = 20.0  # W m-2; a dimmer one is judged as if it had this

# For days and months, whose mean height of the sun is known only roughly.
_COARSE_BIAS = 0.2

# How far the beam's share of the global may lie from the share that the global suggests.
LONE_YEAR, LONE_MONTH = 0.2, 0.35  # with nothing else against it
_SUSPECT = 0.2  # once the three are known not to add up
_FOR_DIFFUSE = 0.04  # the better measured of the two, and free of the sun's height
_MOST_EXCESS = 0.03  # of a part over the global, hour by hour


def usual_beam_share(clearness: np.ndarray) -> np.ndarray:
    """Of a month's global: one less Page's (1961) diffuse fraction."""
    return np.clip(1.13 * clearness, 0, 0.85)


class _Months:
    """One cell's light, in the intervals that have all of its components."""

    def __init__(self, light: Light, timeline: Timeline, sun: Sun) -> None:
        self._timeline, self._is_known = timeline, ~np.isnan(sum(light.values()))
        self._count = timeline.by_month(self._is_known)
        self._least = np.maximum(DIMMEST_MONTH * self._count, 1)
        self.ghi = self.sums(light["ghi"])
        self.clearness = self.ghi / np.maximum(self.sums(sun.ceiling), 1)

    def sums(self, values: np.ndarray) -> np.ndarray:
        return self._timeline.by_month(np.where(self._is_known, values, 0))

    def shares(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(self.sums(values) / np.maximum(self.ghi, self._least))

    def overall(self, shares: np.ndarray, chosen: NDArray[np.bool_]) -> float:
        """Of the chosen months, or 0 if they are too few to speak for a year."""
        weights = np.maximum(self.ghi, self._least) * chosen * (self._count > 0)
        return float(shares @ weights / weights.sum()) if (weights > 0).sum() >= 4 else 0.0


def _misfits(months: _Months, error: np.ndarray, is_hourly: bool) -> NDArray[np.bool_]:
    bias = months.shares(error)
    if not is_hourly:
        is_biased = abs(months.overall(bias, np.isfinite(bias))) > _COARSE_BIAS / 2
        return np.asarray((abs(bias) > _COARSE_BIAS) | is_biased)
    fails = (abs(bias) > MONTH_BIAS) | (months.shares(abs(error)) > MONTH_SCATTER)
    if abs(months.overall(bias, ~fails)) > YEAR_BIAS or fails.mean() > 0.75:
        return np.asarray(fails | (months.shares(abs(error)) > YEAR_BIAS / 2))
    return np.asarray(fails)


def _is_horizontal(light: Light, sun: Sun) -> bool:
    """Under a low, clear sun the normal beam is well above the global; a horizontal one never."""
    dni, ghi = np.nan_to_num(light["dni"]), np.nan_to_num(light["ghi"], nan=np.inf)
    is_low = (sun.up > 0.1) & (sun.up < 0.5) & (dni > 0.5 * ghi) & (dni > 50)
    return bool(is_low.sum() > 100 and (dni > 1.02 * ghi)[is_low].mean() < 0.01)


class _Cell:
    def __init__(
        self, light: Light, timeline: Timeline, sun: Sun, place: tuple[float, float]
    ) -> None:
        self.light, self.timeline, self.sun, self.place = light, timeline, sun, place
        self.ghi, self.is_hourly = light["ghi"], timeline.step == "hourly"
        self.months, self.found = _Months(light, timeline, sun), Found()
        self.always = np.ones(len(self.months.ghi), bool)

    def made_from(self, **parts: Floats) -> Light:
        """Days and months get NaN, for which the making of their hours supplies a split."""
        if self.is_hourly:
            return complete({"ghi": self.ghi, **parts}, self.timeline.clock, *self.place)
        return {name: parts.get(name, np.full_like(self.ghi, np.nan)) for name in self.light}

    def replace(self, kind: Finding, months: NDArray[np.bool_], made: Light) -> None:
        if (flags := self.timeline.spread(months)).any():
            self.found[kind] = flags
            for name in self.light.keys() - {"ghi"}:
                self.light[name][flags] = made[name][flags]

    def misfits(self, beam: Floats, dhi: Floats) -> NDArray[np.bool_]:
        return _misfits(self.months, beam + dhi - self.ghi, self.is_hourly)

    @cached_property
    def from_global(self) -> Light:
        return self.made_from()

    def departure(self, name: str) -> np.ndarray:
        """By month, the beam's share as this part has it, less that which the global suggests.

        It is 1 where the part cannot be right.
        """
        months, part, ghi = self.months, self.light[name], self.ghi
        beam = part * self.sun.up if name == "dni" else ghi - part
        if self.is_hourly:
            usual = months.shares(self.from_global["dni"] * self.sun.up)
        else:
            usual = usual_beam_share(months.clearness) * months.shares(ghi)
        outside = months.shares(np.maximum(beam - ghi, -beam).clip(0))
        is_empty = (months.shares(part) < 0.02) & (usual > 0.1)
        is_impossible = outside > (_MOST_EXCESS if self.is_hourly else _COARSE_BIAS)
        return np.where(is_impossible | is_empty, 1, months.shares(beam) - usual)

    def check_one_part(self) -> None:
        (name,) = self.light.keys() - {"ghi"}
        if self.is_hourly and name == "dni" and _is_horizontal(self.light, self.sun):
            diffuse = np.maximum(self.ghi - self.light["dni"], 0)
            self.replace(Finding.BEAM_IS_HORIZONTAL, self.always, self.made_from(dhi=diffuse))
        off = self.departure(name)
        fails = abs(off) > LONE_MONTH
        is_biased = abs(self.months.overall(off, off < 1)) > LONE_YEAR or fails.mean() > 0.5
        self.replace(Finding.SPLIT_DERIVED, fails | is_biased, self.from_global)

    def check_both_parts(self) -> None:
        dni, dhi, up = self.light["dni"].copy(), self.light["dhi"].copy(), self.sun.up
        if not (fails := self.misfits(dni * up, dhi)).any():
            return
        if fails.mean() > 0.5:
            if self.misfits(dhi * up, dni).mean() < 0.25 and self._may_be_swapped():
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
        if self._is_global_scaled(dni * up + dhi):
            keeps_dhi = keeps_dni = ~self.always
        self.replace(Finding.DNI_DERIVED, keeps_dhi, self.made_from(dhi=dhi))
        self.replace(Finding.DHI_DERIVED, keeps_dni, self.made_from(dni=dni))
        self.replace(Finding.SPLIT_DERIVED, fails & ~keeps_dhi & ~keeps_dni, self.from_global)

    def _may_be_swapped(self) -> bool:
        """Hours add up only when they are right; days and months can by chance."""
        return self.is_hourly or bool(np.median(abs(self.departure("dhi"))) > _SUSPECT)

    def _is_global_scaled(self, parts: Floats) -> bool:
        """Then the two parts are of one sky and the global of another, so neither is kept."""
        months = self.months
        ratio = months.sums(parts).sum() / max(months.ghi.sum(), 1)
        scatter = months.sums(abs(parts - ratio * self.ghi)).sum() / max(months.ghi.sum(), 1)
        return bool(
            self.is_hourly and abs(ratio - 1) > MONTH_BIAS and scatter < 0.15 * abs(ratio - 1)
        )


def close(light: Light, timeline: Timeline, sun: Sun, place: tuple[float, float]) -> Found:
    """Replace what does not fit one cell's `ghi`, in place."""
    if "ghi" not in light or len(light) == 1:
        return Found()
    cell = _Cell(light, timeline, sun, place)
    if len(light) == 3:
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
    """Hours in memory, with `dni` and `dhi` made from `ghi` in each month where they fail.

    Each month is treated alone, so the result does not depend on the span that was fetched.
    """
    starts, ends = intervals(weather)
    shape = weather["ghi"].shape
    light = {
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
            ghi, dni, dhi = (light[name][at] for name in IRRADIANCE)
            known = ~np.isnan(ghi)
            error, total = (dni * clock.sun(*place)[0] + dhi - ghi)[known], ghi[known].sum()
            if not (
                abs(error.sum()) <= MAX_BIAS * total and abs(error).sum() <= MAX_SCATTER * total
            ):
                made = complete({"ghi": ghi}, clock, *place)
                light["dni"][at], light["dhi"][at], split[at] = made["dni"], made["dhi"], 1
    variables = {name: (DIMS, data, variable_attrs(name)) for name, data in light.items()}
    variables["split"] = (DIMS, split, ANCILLARY["split"])
    return weather.assign(variables).assign_attrs(split=SPLIT_BY_MONTH)


def trusting_global(weather: xr.Dataset) -> xr.Dataset:
    """POWER's direct and diffuse often do not add up to its global, and only hours can show it."""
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
