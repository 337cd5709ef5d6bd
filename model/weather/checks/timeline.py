"""The sun over the intervals of weather of any step, as the checks need it."""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernel.jit import Floats
from ..clock import DAY, HOUR, Clock, Times, hourly_clock
from ..schema import NOMINAL_YEAR, Step, step_of


class Sun(NamedTuple):
    up: Floats  # the sine of its elevation; for days and months, weighted by a clear sky's beam
    ceiling: Floats  # the mean horizontal irradiance at the top of the atmosphere, W m-2


@cache
def _nominal_hours() -> Clock:
    return hourly_clock(np.datetime64(f"{NOMINAL_YEAR}-01-01"), 366 + 31)


@lru_cache(maxsize=4096)
def _running_days(lat: float) -> np.ndarray:
    """Running sums by day of the year: of a clear beam, of its horizontal part, of the ceiling."""
    up, lit, ceiling = _nominal_hours().sun(lat, 0)
    beam = lit * np.sqrt(up)  # roughly how it fades towards the horizon
    days = np.array([beam, beam * up, ceiling], float).reshape(3, -1, 24).mean(axis=2)
    return np.pad(days.cumsum(axis=1), ((0, 0), (1, 0)))


@dataclass(frozen=True, eq=False)
class Timeline:
    starts: Times
    ends: Times

    @cached_property
    def step(self) -> Step:
        return step_of(self.starts, self.ends)

    @cached_property
    def hours(self) -> float:
        """In one interval."""
        return float((self.ends[0] - self.starts[0]) / HOUR)

    @cached_property
    def clock(self) -> Clock:
        """Of hourly weather."""
        return Clock(self.starts, self.ends[0] - self.starts[0])

    @cached_property
    def month_edges(self) -> NDArray[np.int32]:
        """Where each month starts, and the last one ends. A stub of days joins its neighbour."""
        months = (self.starts + (self.ends - self.starts) // 2).astype("M8[M]").view(np.int64)
        edges = np.flatnonzero(np.diff(months)) + 1
        is_stub = np.minimum(edges, len(months) - edges) * self.hours < 7 * 24
        return np.r_[0, edges[~is_stub], len(months)].astype(np.int32)

    def by_month(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.month_edges[:-1], axis=-1, dtype=float)

    def spread(self, months: np.ndarray) -> np.ndarray:
        return np.repeat(months, np.diff(self.month_edges))

    @cached_property
    def _days_of_year(self) -> tuple[np.ndarray, np.ndarray]:
        noon = self.starts + DAY / 2
        first = (noon.astype("M8[D]") - noon.astype("M8[Y]")).astype(int)
        return first, first + np.round((self.ends - self.starts) / DAY).astype(int)

    def sun(self, lat: float, lon: float) -> Sun:
        if self.step == "hourly":
            up, _, ceiling = self.clock.sun(lat, lon)
            return Sun(up, ceiling)
        (first, stop), sums = self._days_of_year, _running_days(float(lat))
        beam, level, ceiling = (sums[:, stop] - sums[:, first]) / (stop - first)
        return Sun((level / np.maximum(beam, 1e-9)).astype(np.float32), ceiling.astype(np.float32))
