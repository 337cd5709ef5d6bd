"""Fill short gaps in weather and count them. Long gaps stay missing."""

import numpy as np
from numpy.typing import NDArray

from ..kernel.jit import Floats
from .clock import DAY, HOUR, Clock

MAX_HOURS = 3  # bridged from the hours on either side
MAX_DAYS = 3  # bridged from the same time on the days on either side
MAX_FILLED_SHARE = 0.25  # of a month, past which the month counts as missing


def bridge(values: Floats, limit: int) -> Floats:
    """Interpolate along the last axis across runs of at most `limit` NaN.

    A run at either end takes its one neighbour's value.
    """
    length = values.shape[-1]
    place, known = np.arange(length), ~np.isnan(values)
    before = np.maximum.accumulate(np.where(known, place, -1), axis=-1)
    after = np.minimum.accumulate(np.where(known, place, length)[..., ::-1], axis=-1)[..., ::-1]
    low = np.take_along_axis(values, np.where(before < 0, after, before).clip(0, length - 1), -1)
    high = np.take_along_axis(values, np.where(after == length, before, after).clip(0), -1)
    line = low + (high - low) * (place - before) / np.maximum(after - before, 1)
    return np.where(after - before <= limit + 1, line, np.nan).astype(np.float32)


def fill_hours(values: Floats, clock: Clock, extraterrestrial: Floats | None = None) -> Floats:
    """Return one cell's hours with short gaps filled.

    Irradiance is interpolated as a fraction of its `extraterrestrial` value, and is known to be
    zero where that is.
    """
    if extraterrestrial is None:
        shares = values
    else:
        shares = np.where(extraterrestrial > 0, values / np.maximum(extraterrestrial, 1e-3), np.nan)
        shares = np.minimum(shares, 1).astype(np.float32)
    by_hour = bridge(shares, int(MAX_HOURS * HOUR / clock.step))

    per_day = int(DAY / clock.step)
    days = np.pad(values, (0, -len(values) % per_day), constant_values=np.nan)
    by_day = bridge(days.reshape(-1, per_day).T, MAX_DAYS).T.ravel()[: len(values)]
    if extraterrestrial is not None:
        by_hour = np.where(extraterrestrial > 0, by_hour * extraterrestrial, 0)
        by_day = np.minimum(by_day, extraterrestrial)
    filled = np.where(np.isnan(values), np.where(np.isnan(by_hour), by_day, by_hour), values)
    if extraterrestrial is not None and np.isnan(filled).any():
        # The first and the last hours of a gap of some days lack for one day more than the rest.
        lit = extraterrestrial > 0
        shares = np.minimum(filled[lit] / extraterrestrial[lit], 1)
        again = bridge(shares, int(2 * MAX_HOURS * HOUR / clock.step)) * extraterrestrial[lit]
        filled[lit] = np.where(np.isnan(filled[lit]), again, filled[lit])
    return filled


def whole_periods(
    missing: NDArray[np.bool_], filled: NDArray[np.bool_], edges: NDArray[np.int32]
) -> NDArray[np.bool_]:
    """Flag the periods of one cell that have nothing missing and little filled."""
    missing_count, filled_count = (
        np.diff(np.r_[0, np.cumsum(flags)][edges]) for flags in (missing, filled)
    )
    # A stub of a few hours, cut off by local midnight, may be all filled.
    allowed = MAX_FILLED_SHARE * np.diff(edges).max()
    return (missing_count == 0) & (filled_count <= allowed)
