"""Give the quality checks the months and the sun of weather of any time step."""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernel.jit import Floats
from ..clock import DAY, HOUR, Clock, Times, hourly_clock
from ..schema import NOMINAL_YEAR, Step, step_of


class Sun(NamedTuple):
    """Hold the sun's geometry for each interval."""

    cos_zenith: Floats  # for days and months, weighted by a clear sky's beam
    ghi_extra: Floats  # the mean extraterrestrial horizontal irradiance, W m-2


@cache
def _nominal_hours() -> Clock:
    """Return the hours of the nominal year and the month after it."""
    return hourly_clock(np.datetime64(f"{NOMINAL_YEAR}-01-01"), 366 + 31)


@lru_cache(maxsize=4096)
def _running_days(lat: float) -> np.ndarray:
    """Return running sums by day of the year of a clear-sky DNI, its horizontal part, and
    `ghi_extra`.
    """
    cos_zenith, lit, ghi_extra = _nominal_hours().sun(lat, 0)
    beam = lit * np.sqrt(cos_zenith)  # roughly how it fades towards the horizon
    days = np.array([beam, beam * cos_zenith, ghi_extra], float).reshape(3, -1, 24).mean(axis=2)
    return np.pad(days.cumsum(axis=1), ((0, 0), (1, 0)))


@dataclass(frozen=True, eq=False)
class Timeline:
    """Describe a record's intervals, which may be hours, days or months."""

    starts: Times
    ends: Times

    @cached_property
    def step(self) -> Step:
        """Return the kind of time step."""
        return step_of(self.starts, self.ends)

    @cached_property
    def hours(self) -> float:
        """Return the length of the first interval, in hours."""
        return float((self.ends[0] - self.starts[0]) / HOUR)

    @cached_property
    def clock(self) -> Clock:
        """Return the clock of hourly weather."""
        return Clock(self.starts, self.ends[0] - self.starts[0])

    @cached_property
    def month_edges(self) -> NDArray[np.int32]:
        """Return where each month starts and the last one ends.

        A stub of days joins its neighbour.
        """
        months = (self.starts + (self.ends - self.starts) // 2).astype("M8[M]").view(np.int64)
        edges = np.flatnonzero(np.diff(months)) + 1
        is_stub = np.minimum(edges, len(months) - edges) * self.hours < 7 * 24
        return np.r_[0, edges[~is_stub], len(months)].astype(np.int32)

    def by_month(self, values: np.ndarray) -> np.ndarray:
        """Sum the last axis by month."""
        return np.add.reduceat(values, self.month_edges[:-1], axis=-1, dtype=float)

    def spread(self, months: np.ndarray) -> np.ndarray:
        """Repeat each month's value for all its intervals."""
        return np.repeat(months, np.diff(self.month_edges))

    @cached_property
    def _days_of_year(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the day of the year on which each interval starts, and the one after its last."""
        noon = self.starts + DAY / 2
        first = (noon.astype("M8[D]") - noon.astype("M8[Y]")).astype(int)
        return first, first + np.round((self.ends - self.starts) / DAY).astype(int)

    def sun(self, lat: float, lon: float) -> Sun:
        """Return the sun's geometry at a place, for each interval."""
        if self.step == "hourly":
            cos_zenith, _, ghi_extra = self.clock.sun(lat, lon)
            return Sun(cos_zenith, ghi_extra)
        (first, stop), sums = self._days_of_year, _running_days(float(lat))
        beam, level, ghi_extra = (sums[:, stop] - sums[:, first]) / (stop - first)
        return Sun(
            (level / np.maximum(beam, 1e-9)).astype(np.float32), ghi_extra.astype(np.float32)
        )
