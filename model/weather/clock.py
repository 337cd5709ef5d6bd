"""Give a time axis its solar positions, and divide it into the months of an average year."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..kernel.compiler import cached_on_disk
from ..kernel.jit import Floats, Ints
from ..kernel.sun import Ephemeris, trace_sun

Times = NDArray[np.datetime64]

SOLAR_CONSTANT = 1366.1  # W m-2, the value that the sky models' users assume
HOUR = np.timedelta64(3600, "s")
DAY = 24 * HOUR
MONTH, YEAR = np.timedelta64(1, "M"), np.timedelta64(1, "Y")  # only for dates in those units

# A calendar month is left out unless the data hold at least this much of it.
MIN_COVERAGE = 0.9


@cached_on_disk
def _sun_at_midnights(year: int) -> NDArray[np.float64]:
    """Return Unix time, the equation of time, the declination and the sun's distance for each day.

    Angles are in degrees, and the distance is in astronomical units. The table is cached, since
    importing pvlib takes longer than a site's run.
    """
    from pvlib import spa

    nodes = np.arange(f"{year:04}", f"{year + 1:04}", dtype="datetime64[D]").astype(float) * 86400
    sidereal, ascension, declination = spa.solar_position(nodes, 0, 0, 0, 0, 0, 67.0, 0, sst=True)
    # At midnight UTC the hour angle is 180 degrees plus the equation of time.
    ahead = (sidereal - ascension) % 360 - 180
    return np.array([nodes, ahead, declination, spa.earthsun_distance(nodes, 67.0, 1)])


@dataclass(frozen=True, eq=False)
class Clock:
    """Describe a time axis of equal intervals, each an hour or less."""

    starts: Times  # UTC, rising; they skip nothing but 29 February
    step: np.timedelta64

    @cached_property
    def ephemeris(self) -> Ephemeris:
        """Return the ephemeris, from NREL's SPA once a day, interpolated to within 0.001 degrees.

        References
        ----------
        .. [1] I. Reda and A. Andreas, "Solar position algorithm for solar radiation applications",
           Solar Energy 76, 577-589, 2004.
        """
        seconds = (self.starts + self.step / 2 - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        years = self.starts[[0, -1]].astype("datetime64[Y]").astype(int).tolist()
        days = [_sun_at_midnights(1970 + year) for year in range(years[0], years[1] + 2)]
        nodes, ahead, declination, distances = np.concatenate(days, axis=1)
        greenwich = np.radians(seconds % 86400 / 240 + 180 + np.interp(seconds, nodes, ahead))
        declination = np.radians(np.interp(seconds, nodes, declination))
        distance = np.interp(seconds, nodes, distances)
        series = (
            np.sin(declination),
            np.cos(declination),
            np.sin(greenwich),
            np.cos(greenwich),
            SOLAR_CONSTANT / distance**2,
        )
        sweep = np.float32(2 * np.pi * (self.step / DAY))
        return Ephemeris._make([*(values.astype(np.float32) for values in series), sweep])

    def sun(self, lat: float, lon: float) -> tuple[Floats, Floats, Floats]:
        """Return each interval's cos(zenith), sunlit fraction and extraterrestrial GHI (W m-2).

        The zenith is the true one, at the middle of the sunlit part of the interval.
        """
        cos_zenith, lit, ghi_extra = np.empty((3, len(self.starts)), np.float32)
        trace_sun(self.ephemeris, float(lat), float(lon), cos_zenith, lit, ghi_extra)
        return cos_zenith, lit, ghi_extra

    @cached_property
    def middles(self) -> NDArray[np.int64]:
        """Return the middle of each interval, in Unix time."""
        return (self.starts + self.step / 2).astype("datetime64[s]").view(np.int64)

    @cached_property
    def _month_edges(self) -> Times:
        """Return the first of each month that the clock reaches at any longitude, and of
        the next.
        """
        first, last = (self.starts[[0, -1]] + np.array([-DAY, DAY])).astype("datetime64[M]")
        return np.arange(first, last + 2 * MONTH)

    @cached_property
    def period_month(self) -> NDArray[np.int64]:
        """Return the calendar month, 0 to 11, of each period. A period is one month of one year."""
        return self._month_edges[:-1].astype(np.int64) % 12

    @cached_property
    def period_year(self) -> NDArray[np.int64]:
        """Return the year of each period."""
        return self._month_edges[:-1].astype(np.int64) // 12 + 1970

    @cached_property
    def period_lengths(self) -> NDArray[np.float64]:
        """Return the number of intervals in each whole period."""
        lengths = np.diff(self._month_edges.astype("datetime64[s]")) / self.step
        for skipped in self.starts[:-1][np.diff(self.starts) == DAY + self.step]:
            year = skipped.astype("datetime64[Y]")
            lengths[self._month_edges[:-1] == year + MONTH] -= DAY / self.step
        return lengths

    @cached_property
    def whole_years(self) -> NDArray[np.int64]:
        """Return the years of which the clock reaches all twelve months."""
        years, months = np.unique(self.period_year, return_counts=True)
        return years[months == 12]

    def period_edges(self, lon: NDArray[np.float64]) -> Ints:
        """Return where each period starts, on (cell, period + 1). Months turn at local midnight."""
        ahead = np.round(((lon + 180) % 360 - 180) * 240).astype("timedelta64[s]")
        midnights = self._month_edges.astype("datetime64[s]") - ahead[:, None]
        return np.searchsorted(self.middles, midnights.view(np.int64)).astype(np.int32)

    def period_weights(self, edges: Ints, whole: NDArray[np.bool_]) -> Floats:
        """Return the thousands of hours of an average year that one interval of each period stands
        for.

        Each calendar month is the mean of its `whole` periods, so a record of any length gives
        one year, and a record of exactly one year gives its plain sum. A month with too little
        data gets zero throughout.
        """
        coverage = self.by_month(np.diff(edges) * whole / self.period_lengths)[:, self.period_month]
        usable = whole & (coverage >= MIN_COVERAGE)
        weight = self.step / HOUR / 1000 / np.maximum(coverage, MIN_COVERAGE)
        return np.where(usable, weight, 0).astype(np.float32)

    def by_month(self, periods: NDArray[np.floating]) -> NDArray[np.float64]:
        """Sum the last axis, which is of periods, into twelve calendar months."""
        first, count = int(self.period_month[0]), periods.shape[-1]
        years = np.zeros((*periods.shape[:-1], -(-(first + count) // 12) * 12))
        years[..., first : first + count] = periods
        return np.asarray(
            years.reshape(*periods.shape[:-1], years.shape[-1] // 12, 12).sum(axis=-2)
        )


def hourly_clock(first_day: np.datetime64, days: int) -> Clock:
    """Return a clock of whole hours for so many days, from midnight UTC."""
    return Clock(first_day.astype("datetime64[s]") + np.arange(24 * days) * HOUR, HOUR)
