"""Move each cell's intervals onto the whole UTC hours that all cells share, and label profiles.

Synthetic hours run on local solar time, and some sources' hours start at odd minutes. An interval
that straddles a whole hour is divided by the daylight on either side, so no energy is lost and none
moves into the night.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..errors import InputError
from ..geography.region import wrap
from ..hours.synthetic.days import AverageDays
from ..kernel.jit import Floats
from ..weather.clock import DAY, HOUR, Clock, Times
from ..weather.schema import axis, file_attrs, is_typical, source_step
from .zone_weights import Array, ZoneWeights

KLEIN_REFUSAL = (
    "The method klein simulates twelve average days, which make no series of hours. Choose "
    "synthetic, or no typical year."
)

_SECOND = np.timedelta64(1, "s")
_REACH = 15  # hours: no cell's record starts or ends farther from the clock's
_TICKS = 30  # in an hour, at which the sun is looked for round the record's ends


def seconds_behind(lon: NDArray[np.float64], clock_lon: NDArray[np.float64]) -> NDArray[np.int64]:
    """Return how much earlier in UTC a cell's intervals are than its clock says.

    `clock_lon` is the longitude at which the clock's sun is the cell's, as in `Hours.lon`.
    """
    return np.round(wrap(lon - clock_lon) * 240).astype(np.int64)


@dataclass(frozen=True, eq=False)
class UtcHours:
    """Resample values from a clock's intervals onto whole UTC hours."""

    clock: Clock
    first: np.datetime64
    count: int
    is_ring: bool  # a typical year, in which what overhangs one end comes in at the other

    @classmethod
    def of(
        cls, clock: Clock, is_typical: bool, lat: np.ndarray, lon: np.ndarray, behind: np.ndarray
    ) -> Self:
        """Return the hours that cover the clock's span, and any daylight of these cells
        beyond it.
        """
        if isinstance(clock, AverageDays):
            raise InputError(KLEIN_REFUSAL)
        start, end = clock.starts[0].astype("M8[s]"), clock.starts[-1] + clock.step
        year = (start + (end - start) // 2).astype("M8[Y]")
        new_year, next_year = np.array([year, year + np.timedelta64(1, "Y")]).astype("M8[s]")
        if is_typical and end - start == next_year - new_year and abs(start - new_year) < DAY:
            return cls(clock, new_year, int((end - start) // HOUR), True)
        first = (start + HOUR // 2 - _SECOND).astype("M8[h]").astype("M8[s]")
        own = cls(clock, first, max(round((end - start) / HOUR), 1), False)
        held = [np.array([0, own.count - 1])]
        for cell in _outermost(lat, lon):
            daylight, covered = own._daylight_at_ends(lat[cell], lon[cell], behind[cell])
            held.append(own._end_hours[(covered > 0) & (2 * covered >= daylight)])
        low, high = (int(end(np.concatenate(held))) for end in (np.min, np.max))
        return replace(own, first=first + low * HOUR, count=high - low + 1)

    @property
    def starts(self) -> Times:
        """Return the start of each hour."""
        return self.first + np.arange(self.count) * HOUR

    @cached_property
    def _step(self) -> int:
        """Return the length of the clock's intervals, in seconds."""
        return int(self.clock.step / _SECOND)

    @cached_property
    def _lead(self) -> int:
        """Return the seconds from the first hour to the clock's start."""
        return int((self.clock.starts[0] - self.first) / _SECOND)

    @cached_property
    def _slots(self) -> NDArray[np.int64]:
        """Return each interval's index on an axis that skips nothing."""
        return ((self.clock.starts - self.clock.starts[0]) // self.clock.step).astype(np.int64)

    @cached_property
    def _end_hours(self) -> NDArray[np.int64]:
        """Return the hours in which a cell's record may start or end, counted from the first."""
        near = np.arange(-_REACH, 2 * _REACH)
        return np.union1d(near, self.count - 1 - near)

    @cached_property
    def _ticks(self) -> tuple[Clock, NDArray[np.int64]]:
        """Return a fine clock within `_end_hours`, and the seconds from the first hour to its
        middles.
        """
        tick = 3600 // _TICKS
        seconds = 3600 * self._end_hours[:, None] + tick * np.arange(_TICKS)
        return Clock(self.first + seconds.ravel() * _SECOND, tick * _SECOND), seconds + tick // 2

    def _daylight_at_ends(self, lat: float, lon: float, behind: int) -> tuple[Floats, Floats]:
        """Return the daylight in each of `_end_hours`, and the part of it within the record."""
        (clock, seconds), start = self._ticks, self._lead - behind
        lit = clock.sun(lat, lon)[1].reshape(seconds.shape)
        is_covered = (seconds >= start) & (seconds < start + (self._slots[-1] + 1) * self._step)
        return lit.sum(axis=1), (lit * is_covered).sum(axis=1)

    @cached_property
    def _sun_terms(self) -> Floats:
        """Return the three terms of cos(zenith) that depend on time alone."""
        sun = self.clock.ephemeris
        turning = sun.cos_declination * np.array([sun.cos_greenwich, sun.sin_greenwich])
        return np.vstack([sun.sin_declination, turning])

    def _earlier_part(self, values: Floats, lat: float, clock_lon: float, split: float) -> Floats:
        """Return the energy in the first `split` of each interval.

        Twilight goes to the day's side.
        """
        north = np.radians(lat)
        east = np.radians(clock_lon) + self.clock.ephemeris.sweep * (np.array([0, split, 1]) - 0.5)
        factors = [
            np.sin(north) + 0 * east,
            *np.cos(north) * np.array([np.cos(east), -np.sin(east)]),
        ]
        cos_zenith = np.einsum("ks,kt->st", np.array(factors, np.float32), self._sun_terms)
        above, size = np.maximum(cos_zenith, 0), np.abs(cos_zenith) + np.float32(1e-12)
        before, after = (above[:-1] + above[1:]) / (size[:-1] + size[1:])
        before *= np.float32(split)
        daylight = before + np.float32(1 - split) * after
        share = np.divide(
            before, daylight, (cos_zenith[0] > cos_zenith[2]).astype(np.float32), where=daylight > 0
        )
        lean = (cos_zenith.min(axis=0) > 0) * np.float32(split * (1 - split) / 2)
        return values * share - lean * _slopes(values)

    def resample(
        self, values: Floats, lat: np.ndarray, lon: np.ndarray, clock_lon: np.ndarray
    ) -> Floats:
        """Return means over the clock's intervals, on (cell, series, time), as means over these
        hours.

        An hour that takes part of a missing interval is missing.
        """
        behind = seconds_behind(lon, clock_lon)
        is_same = self._step == 3600 and self._slots[-1] + 1 == len(self._slots) == self.count
        if is_same and (behind == self._lead).all():
            return values
        hours = np.empty((*values.shape[:2], self.count), np.float32)
        for cell, own in enumerate(values):
            hours[cell] = self._gathered(own, lat[cell], clock_lon[cell], int(behind[cell]))
            if not self.is_ring:
                self._complete_ends(hours[cell], own, lat[cell], lon[cell], int(behind[cell]))
        return hours

    def _unskipped(self, values: Floats) -> Floats:
        """Return the values with NaN for any 29 February that the clock skips."""
        if (length := self._slots[-1] + 1) == len(self._slots):
            return values
        whole = np.full((len(values), length), np.nan, np.float32)
        whole[:, self._slots] = values
        return whole

    def _gathered(self, values: Floats, lat: float, clock_lon: float, behind: int) -> Floats:
        """Return one cell's energy in each hour. Time outside its record adds nothing."""
        per_hour, (place, late) = 3600 // self._step, divmod(self._lead - behind, self._step)
        parts = [values]
        if late:
            earlier = self._earlier_part(values, lat, clock_lon, 1 - late / self._step)
            parts = [earlier, values - earlier]
        slots = np.zeros((len(values), self.count * per_hour), np.float32)
        length = slots.shape[1]
        for shift, part in enumerate(map(self._unskipped, parts), place):
            for at in (shift - length, shift, shift + length) if self.is_ring else (shift,):
                low, high = max(at, 0), min(at + part.shape[1], length)
                if low < high:
                    slots[:, low:high] += part[:, low - at : high - at]
        return slots if per_hour == 1 else slots.reshape(len(values), -1, per_hour).mean(axis=2)

    def _complete_ends(
        self, hours: Floats, values: Floats, lat: float, lon: float, behind: int
    ) -> None:
        """Correct in place the hours past a record's ends, where the night is known and the day is
        missing.

        An hour with at least half of its daylight in the record takes the mean of that part.
        """
        daylight, covered = self._daylight_at_ends(lat, lon, behind)
        scale = np.where(2 * covered >= daylight, daylight / np.maximum(covered, 1e-30), np.nan)
        scale[daylight == 0] = 1
        start, ends = self._lead - behind, self._end_hours
        is_early = 3600 * ends < start
        is_late = 3600 * (ends + 1) > start + (self._slots[-1] + 1) * self._step
        for is_past, nearest in ((is_early, values[:, :1]), (is_late, values[:, -1:])):
            is_past &= (ends >= 0) & (ends < self.count)
            hours[:, ends[is_past]] *= np.where(np.isnan(nearest), np.nan, scale[is_past])


def _slopes(values: Floats) -> Floats:
    """Return the rise across each interval, by the monotonised central limiter.

    It makes no new peak or trough, and is zero at one and beside a missing interval.
    """
    steps, slopes = np.diff(values), np.zeros_like(values)
    before, after = steps[:, :-1], steps[:, 1:]
    low, high = np.fmin(np.maximum(before, after), 0), np.fmax(np.minimum(before, after), 0)
    slopes[:, 1:-1] = 2 * np.fmin(np.fmax((before + after) / 4, low), high)
    return slopes


def _outermost(lat: np.ndarray, lon: np.ndarray) -> list[int]:
    """Return the northern and southern cell of each meridian. One of them is lit if any cell is."""
    order = np.lexsort((lat, lon))
    turns = np.flatnonzero(np.diff(lon[order]))
    return [*{*order[np.r_[0, turns, turns + 1, -1]].tolist()}]


POWER = "ac_power"
POWER_ATTRS = {"long_name": "AC power per kWp", "units": "kW kW-1", "cell_methods": "time: mean"}

_CARRIED = (
    "source", "license", "credits", "notices", "preview", "region", "source_resolution",
    "calibration", "terrain", "weather_period", "plant",
)  # fmt: skip
_WEIGHT_ATTRS = {
    "suitable": {"long_name": "suitable land", "units": "km2"},
    "area": {"long_name": "usable land", "units": "km2"},
    "capacity": {"long_name": "capacity, in the unit of the layout"},
}


def carried_attrs(about: xr.Dataset) -> dict[str, Any]:
    """Return the attributes that profiles take over from their weather or their map."""
    return {name: about.attrs[name] for name in _CARRIED if name in about.attrs}


def frame_of(hours: UtcHours, mounts: Sequence[str], places: dict[str, Any]) -> xr.Dataset:
    """Return a dataset with the coordinates and attributes of profiles, and no values."""
    coords = axis("time", hours.starts.astype("M8[ns]"))
    coords |= {"mount": ("mount", list(mounts), {"long_name": "mount"}), **places}
    return xr.Dataset(coords=coords, attrs=file_attrs("PV profiles"))


def cell_axes(weather: xr.Dataset) -> dict[str, Any]:
    """Return the coordinates of profiles by cell."""
    return axis("lat", weather["lat"].values) | axis("lon", weather["lon"].values)


def zone_axis(weights: ZoneWeights, totals: Array) -> dict[str, Any]:
    """Return the coordinates of profiles by zone, with each zone's weight."""
    return {
        "zone": ("zone", list(weights.names), {"long_name": "zone"}),
        "weight": ("zone", totals, _WEIGHT_ATTRS[weights.basis]),
    }


def hours_notice(weather: xr.Dataset, tmy: str | None) -> str | None:
    """Return a notice if the hours are synthetic or typical, and so do not vary together as real
    ones do.
    """
    cure = "For real hours, use power-hourly or your own hourly files, such as ERA5's."
    if (made_from := "monthly" if tmy == "synthetic" else source_step(weather)) != "hourly":
        return (
            f"The hours are synthetic, made from {made_from} means. All cells share one random "
            "sequence of clouds, so the profiles overstate how much a region's output swings "
            f"together, and they match no real hour's load or wind. {cure}"
        )
    if is_typical(weather):
        return (
            "Each cell's typical year has months of its own, so the profiles do not show how a "
            f"region's output swings together, and they match no real hour's load or wind. {cure}"
        )
    return None
