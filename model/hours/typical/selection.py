"""Choose the most typical year of each cell for each calendar month.

Daily indices are arrays on (cell, year, day). `usable`, on (cell, year), flags the years in which
the month is complete.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...kernel.jit import Floats
from ...weather.clock import DAY, HOUR, YEAR, Clock, Times
from ...weather.moisture import relative_humidity
from ..synthetic.days import MONTH_DAYS, MONTH_EDGES, dates_of_days

Array = NDArray[np.floating]
Flags = NDArray[np.bool_]
Indices = dict[str, Array]

# Wilcox & Marion 2008, NREL/TP-581-43156, in twentieths.
TMY3_WEIGHTS = {
    "temp_max": 1, "temp_min": 1, "temp_air": 2, "dew_max": 1, "dew_min": 1, "temp_dew": 2,
    "wind_max": 1, "wind_speed": 1, "ghi": 5, "dni": 5,
}  # fmt: skip
_SANDIA_CANDIDATES, _ISO_CANDIDATES = 5, 3


def _ranks(values: Array, ties: str, axis: int) -> Array:
    """Rank values along an axis, with ties as `scipy.stats.rankdata` names them."""
    from scipy.stats import rankdata  # slow to import, and most runs choose no months

    return np.asarray(rankdata(values, ties, axis=axis))


def _known(values: Array, usable: Flags) -> Flags:
    """Flag the cells in which an index has a value on every usable day."""
    return np.asarray((~np.isnan(values).any(axis=2) | ~usable).all(axis=1))


def finkelstein_schafer(values: Array, usable: Flags, extra: int = 0) -> Array:
    """Return the Finkelstein-Schafer statistic on (cell, year).

    It is the mean distance between a year's distribution and that of all years.

    A value's place is its rank over the count plus `extra`: 0 for Sandia, 1 for ISO 15927-4.
    """
    cells, _, days = values.shape
    values = np.where(usable[..., None], np.nan_to_num(values), np.inf)
    own = _ranks(values, "max", axis=2) / (days + extra)
    count = days * usable.sum(axis=1)[:, None, None] + extra
    overall = _ranks(values.reshape(cells, -1), "max", axis=1).reshape(values.shape)
    return np.abs(own - overall / np.maximum(count, 1)).mean(axis=2)


def _long_term(values: Array, usable: Flags, quantile: float) -> Array:
    """Return a quantile of all usable years' days, on (cell, 1, 1)."""
    ordered = np.sort(np.where(usable[..., None], values, np.inf).reshape(len(values), -1))
    place = quantile * np.maximum(values.shape[2] * usable.sum(axis=1) - 1, 0)
    ends = np.stack([np.floor(place), np.ceil(place)], axis=1).astype(int)
    low, high = np.nan_to_num(np.take_along_axis(ordered, ends, 1), posinf=0).T
    return (low + (high - low) * (place % 1))[:, None, None]


def _off_mean(values: Array, usable: Flags) -> Array:
    """Return how far each year's mean lies from the long-term mean."""
    means = np.where(usable, np.nan_to_num(values.mean(axis=2)), 0)
    return np.abs(means - (means.sum(axis=1) / np.maximum(usable.sum(axis=1), 1))[:, None])


def runs(flags: Flags) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the number of runs of true days along the last axis, and the length of the longest."""
    count: NDArray[np.int64] = np.cumsum(flags, axis=-1)
    length: NDArray[np.int64] = count - np.maximum.accumulate(np.where(flags, 0, count), axis=-1)
    return (length == 1).sum(axis=-1), length.max(axis=-1)


def _best(score: Array, usable: Flags, number: int) -> Flags:
    """Flag the `number` usable years of lowest score. A tie goes to the earlier year."""
    order = np.argsort(np.where(usable, score, np.inf), axis=1, kind="stable")
    return usable & (np.argsort(order, axis=1) < number)


def sandia(indices: Indices, usable: Flags) -> NDArray[np.int64]:
    """Choose each cell's year for one month by the Sandia method, with TMY3's weights.

    Parameters
    ----------
    indices : Indices
        The daily indices. One that a cell lacks counts for nothing, and without `dni` its weight
        goes to `ghi`, so that irradiation keeps its half.
    usable : Flags
        The years in which the month is complete.

    Returns
    -------
    NDArray[np.int64]
        The index of each cell's year.

    References
    ----------
    .. [1] Hall et al., 1978.
    .. [2] Wilcox and Marion, NREL/TP-581-43156, 2008.
    """
    weights = {
        name: weight * _known(indices[name], usable)[:, None]
        for name, weight in TMY3_WEIGHTS.items()
        if name in indices
    }
    weights["ghi"] = weights["ghi"] + TMY3_WEIGHTS["dni"] - weights.get("dni", 0)
    score = sum(
        weight * finkelstein_schafer(indices[name], usable) for name, weight in weights.items()
    )
    candidates = _best(np.asarray(score), usable, _SANDIA_CANDIDATES)

    ghi = indices["ghi"]
    off_median = np.abs(np.median(ghi, axis=2) - _long_term(ghi, usable, 0.5)[:, 0])
    distance = _off_mean(ghi, usable) + off_median
    spells = [ghi < _long_term(ghi, usable, 0.33)]
    if (temp_air := indices.get("temp_air")) is not None:
        spells += [
            temp_air < _long_term(temp_air, usable, 0.33),
            temp_air > _long_term(temp_air, usable, 0.67),
        ]
    counts, lengths = runs(np.array(spells))
    count, longest = counts.sum(axis=0) * candidates, lengths.max(axis=0) * candidates
    is_odd = (count == 0) | (count == count.max(axis=1)[:, None])
    left = candidates & ~is_odd & (longest < longest.max(axis=1)[:, None])
    left = np.where(left.any(axis=1)[:, None], left, candidates)
    return np.asarray(np.where(left, distance, np.inf).argmin(axis=1))


def iso(indices: Indices, usable: Flags) -> NDArray[np.int64]:
    """Choose each cell's year for one month by ISO 15927-4.

    The ranks of irradiation, temperature and humidity are added. Of the best three years, the one
    with the most usual wind is taken.

    Parameters
    ----------
    indices : Indices
        The daily indices.
    usable : Flags
        The years in which the month is complete.

    Returns
    -------
    NDArray[np.int64]
        The index of each cell's year.
    """
    total = np.zeros(usable.shape)
    for name in ("ghi", "temp_air", "humidity"):
        if name in indices:
            score = np.where(usable, finkelstein_schafer(indices[name], usable, 1), np.inf)
            total += _ranks(score, "average", axis=1) * _known(indices[name], usable)[:, None]
    candidates = _best(total, usable, _ISO_CANDIDATES)
    wind = _off_mean(indices["wind_speed"], usable) if "wind_speed" in indices else 0
    return np.asarray(np.where(candidates, wind + 1e-9 * total, np.inf).argmin(axis=1))


_NEEDED = ("ghi", "temp_air", "wind_speed")


def _common_days(years: NDArray[np.datetime64]) -> Times:
    """Return the dates of each year on (year, 365), without 29 February."""
    months = years.astype("M8[M]")[:, None] + np.arange(12)
    firsts = np.repeat(months.astype("M8[D]"), MONTH_DAYS, axis=1)
    return firsts + np.arange(365) - np.repeat(MONTH_EDGES[:-1], MONTH_DAYS)


@dataclass(frozen=True)
class Record:
    """Hold many years of weather, laid out by local year, day and hour."""

    years: NDArray[np.int64]
    values: dict[str, Floats]  # on (cell, year, 365, 24), or (cell, year, 365, 1) for days
    filled: NDArray[np.bool_]  # on (cell, year, 365)

    @classmethod
    def of_days(
        cls, starts: Times, values: dict[str, Floats], filled: NDArray[np.bool_]
    ) -> "Record":
        """Lay out daily weather."""
        dates = dates_of_days(starts)
        years = np.unique(dates.astype("M8[Y]"))
        index = (_common_days(years) - dates[0]).astype(int)[..., None, None]
        return cls._taken(
            years, np.where((index >= 0) & (index < len(dates)), index, -1), values, filled
        )

    @classmethod
    def of_hours(
        cls,
        clock: Clock,
        midnight: np.timedelta64,
        values: dict[str, Floats],
        filled: NDArray[np.bool_],
    ) -> "Record":
        """Lay out hourly weather, whose local days start at `midnight` UTC.

        Shorter intervals are averaged to hours.
        """
        starts = clock.starts
        years = np.unique((starts[[0, -1]] + np.array([DAY, -DAY])).astype("M8[Y]"))
        years = np.arange(years[0], years[-1] + YEAR)
        within_day = np.arange(DAY // clock.step).reshape(24, HOUR // clock.step) * clock.step
        wanted = (_common_days(years) + midnight)[..., None, None] + within_day
        index = np.searchsorted(starts, wanted)
        # A record cut in UTC lacks a few local hours at one end, and has them at the other.
        span = starts[-1] + clock.step - starts[0]
        overhang = np.where(
            wanted < starts[0], wanted - starts[0], wanted - starts[-1] - clock.step
        )
        is_outside = (wanted < starts[0]) | (wanted > starts[-1])
        closes = abs(span / DAY / 365.25 - round(span / DAY / 365.25)) < 0.003
        ring = np.where(
            (abs(overhang) < DAY * 0.7) & closes, overhang // clock.step % len(starts), -1
        )
        # A record that skips 29 February may skip it on another clock: take the next hour there is.
        return cls._taken(years, np.where(is_outside, ring, index), values, filled)

    @classmethod
    def _taken(
        cls,
        years: NDArray[np.datetime64],
        index: NDArray[np.int64],
        values: dict[str, Floats],
        filled: NDArray[np.bool_],
    ) -> "Record":
        """Gather the values at `index`, which is on (year, day, hour, part of the hour), or -1 for
        none.
        """
        arranged = {}
        for name, data in values.items():
            # The mean of 350 and 10 degrees is not 180, so a direction is that of the half hour.
            at = index[..., [index.shape[-1] // 2]] if name == "wind_direction" else index
            arranged[name] = np.where(at < 0, np.nan, data[:, at]).mean(axis=-1, dtype=np.float32)
        flags = (filled[:, index] & (index >= 0)).any(axis=(-1, -2))
        return cls(years.astype(int) + 1970, arranged, np.asarray(flags))

    def usable(self, days: slice) -> NDArray[np.bool_]:
        """Flag the (cell, year) in which none of these days is missing.

        Days that were filled in count only where no year has the month without any.
        """
        needed = [self.values[name][:, :, days] for name in _NEEDED if name in self.values]
        whole = np.asarray(~np.isnan(needed).any(axis=(0, 3, 4)))
        measured = np.asarray(whole & ~self.filled[:, :, days].any(axis=2))
        return np.where(measured.any(axis=1, keepdims=True), measured, whole)

    def indices(self, days: slice) -> Indices:
        """Return the daily indices that the selection methods compare."""
        values = {name: data[:, :, days] for name, data in self.values.items()}
        if "temp_air" in values and "temp_dew" in values:
            values["humidity"] = relative_humidity(values["temp_air"], values["temp_dew"])
        indices = {name: data.mean(axis=3) for name, data in values.items()}
        if values["ghi"].shape[3] > 1:
            for name, short in (("temp_air", "temp"), ("temp_dew", "dew"), ("wind_speed", "wind")):
                if name in values:
                    indices[f"{short}_max"] = values[name].max(axis=3)
                    indices[f"{short}_min"] = values[name].min(axis=3)
        return indices
