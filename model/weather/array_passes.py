"""Make single compiled passes over weather on (cell, time), where numpy would need several.

They may meet NaN, so they copy values or look at their bits, and compare no floats.
"""

import numpy as np
from numpy.typing import NDArray

from ..kernel.jit import Floats, Ints, compiled, f32

Shorts = NDArray[np.int16]

FILL = -32768  # stands for NaN among packed values

_MAGNITUDE, _NAN_BITS = np.int32(0x7FFFFFFF), np.int32(0x7FC00000)
_HOURS_AT_ONCE = 256


@compiled
def _unpack(packed: Shorts, scale: float, start: int, values: Floats, ends: Shorts) -> None:
    """Scale packed integers into `values`, and widen each cell's extremes in `ends`."""
    for cell in range(len(packed)):
        source, target = packed[cell], values[cell, start:]
        low, high = ends[0, cell], ends[1, cell]
        for i in range(len(source)):
            target[i] = f32(source[i]) * scale
            low, high = min(low, source[i]), max(high, source[i])
        ends[0, cell], ends[1, cell] = low, high
        if low == FILL:
            bits = target.view(np.int32)
            for i in range(len(source)):
                bits[i] = _NAN_BITS if source[i] == FILL else bits[i]


def unpack(packed: Shorts, scale: float, values: Floats, start: int = 0) -> Floats:
    """Unpack integers into each row of `values` from `start` on, and return the new part's
    `extents`.
    """
    ends = np.empty((2, len(packed)), np.int16)
    ends[0], ends[1] = -FILL - 1, FILL
    _unpack(packed, f32(scale), start, values, ends)
    return np.where(ends == FILL, np.float32(np.nan), ends * np.float32(scale))


@compiled
def _gather(by_time: Ints, columns: NDArray[np.int64], by_cell: Ints) -> None:
    """Copy the given columns of a (time, cell) array into the rows of a (cell, time) one."""
    for first in range(0, len(by_time), _HOURS_AT_ONCE):
        some = by_time[first : first + _HOURS_AT_ONCE]
        for cell in range(len(columns)):
            column, target = np.uint64(columns[cell]), by_cell[cell, first:]
            for i in range(len(some)):
                target[i] = some[i, column]


def cell_rows(values: np.ndarray, chosen: NDArray[np.bool_]) -> Floats:
    """Return the chosen cells of a (time, lat, lon) array on (cell, time). It may share memory."""
    if values.dtype != np.float32 or not values.flags.writeable:
        values = values.astype(np.float32)
    by_cell = values.transpose(1, 2, 0)
    if by_cell.flags.c_contiguous:
        return by_cell.reshape(-1, len(values)) if chosen.all() else by_cell[chosen]
    if not values.flags.c_contiguous:
        return np.ascontiguousarray(by_cell[chosen])
    columns = np.flatnonzero(chosen)
    rows = np.empty((len(columns), len(values)), np.int32)
    _gather(values.reshape(len(values), -1).view(np.int32), columns, rows)
    return rows.view(np.float32)


@compiled
def _extents(bits: Ints, ends: Ints) -> None:
    """Fill `ends` with the bits of each row's lowest and highest float."""
    for cell in range(len(bits)):
        row, low, high = bits[cell], _MAGNITUDE, np.int32(-_MAGNITUDE)
        for i in range(len(row)):
            # Integers in the floats' own order, with NaN beyond either infinity.
            rank = np.int32(row[i] ^ (np.int32(row[i] >> 31) & _MAGNITUDE))
            low, high = min(low, rank), max(high, rank)
        ends[0, cell] = low ^ ((low >> 31) & _MAGNITUDE)
        ends[1, cell] = high ^ ((high >> 31) & _MAGNITUDE)


def extents(values: Floats) -> Floats:
    """Return each row's lowest and highest value, on (2, cell). One is NaN if the row holds any."""
    ends = np.empty((2, len(values)), np.int32)
    _extents(values.view(np.int32), ends)
    return ends.view(np.float32)


@compiled
def sum_periods(values: Floats, edges: Ints, weight: Floats, sums: Floats) -> None:
    """Fill `sums` on (cell, period). A period with no weight, which may hold NaN, gets zero."""
    for cell in range(len(values)):
        for period in range(weight.shape[1]):
            part, total = values[cell, edges[cell, period] : edges[cell, period + 1]], f32(0)
            for i in range(len(part) if weight[cell, period] > 0 else 0):
                total += part[i]
            sums[cell, period] = total


@compiled
def fill_periods(periods: Floats, edges: Ints, values: Floats) -> None:
    """Set all the `values` of each period to its value in `periods`, which is on (cell, period)."""
    for cell in range(len(values)):
        for period in range(periods.shape[1]):
            part = values[cell, edges[cell, period] : edges[cell, period + 1]]
            own = periods[cell, period]
            for i in range(len(part)):
                part[i] = own


@compiled
def repeat_cycle(days: Floats, cycle: Floats, hours: Floats) -> None:
    """Fill `hours` on (day, 24) with each day's value times the `cycle`."""
    for day in range(len(days)):
        own, row = days[day], hours[day]
        for hour in range(len(cycle)):
            row[hour] = own * cycle[hour]
