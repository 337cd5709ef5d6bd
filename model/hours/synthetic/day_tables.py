"""Lay days side by side in tables, and scale values to exact totals.

A day table has a row for each hour, and a column for each of `TABLE_DAYS` days. What runs along a
day, such as a sum or the persistence of clouds, is then vectorised over many days, and the rows of
the night can be skipped.
"""

import numpy as np

from ...kernel.jit import ONE, TINY, ZERO, Floats, compiled, f32, span

TABLE_DAYS = 64
TABLE_SIZE = 24 * TABLE_DAYS


def columns_of(days: Floats) -> Floats:
    """Reshape from (..., day) to (..., table, column). The last table is padded with zeros."""
    padded = np.zeros((*days.shape[:-1], -(-days.shape[-1] // TABLE_DAYS) * TABLE_DAYS), np.float32)
    padded[..., : days.shape[-1]] = days
    return padded.reshape(*days.shape[:-1], -1, TABLE_DAYS)


def tables_of(hours: Floats) -> Floats:
    """Reshape whole days of hours to flattened day tables, on (table, `TABLE_SIZE`)."""
    return columns_of(hours.reshape(-1, 24).T).transpose(1, 0, 2).reshape(-1, TABLE_SIZE).copy()


@compiled
def add_rows(rows: Floats, sums: Floats) -> None:
    """Fill `sums` with each day's sum over the rows."""
    for day in range(len(sums)):
        sums[day] = ZERO
    for start in range(0, len(rows), TABLE_DAYS):
        row = rows[start:]
        for day in range(len(sums)):
            sums[day] += row[day]


@compiled
def fill_rows(days: Floats, rows: Floats) -> None:
    """Fill every row with each day's value."""
    for start in range(0, len(rows), TABLE_DAYS):
        row = rows[start:]
        for day in range(len(days)):
            row[day] = days[day]


@compiled
def into_hours(rows: Floats, first_hour: int, hours: Floats) -> None:
    """Copy rows into consecutive hours, for as many days as `hours` has.

    Other hours become zero.
    """
    for i in range(len(hours)):
        hours[i] = ZERO
    for number in range(len(rows) // TABLE_DAYS):
        row, target = rows[number * TABLE_DAYS :], hours[first_hour + number :]
        for day in span(0, len(hours) // 24):
            target[np.uint64(24) * day] = row[day]


@compiled
def scale_to_total(parts: Floats, limits: Floats, share: float, total: float) -> None:
    """Scale `parts` in place to add up to `total`, with none above `share` of its limit.

    What a full part cannot take goes to the others.
    """
    for _ in range(len(parts)):
        free = full = 0.0
        for i in range(len(parts)):
            limit = share * limits[i]
            if parts[i] >= limit * (1 - 1e-6):
                parts[i] = limit
                full += limit
            else:
                free += parts[i]
        if abs(free + full - total) <= 1e-6 * total:
            return
        if free + full > total:
            for i in range(len(parts)):
                parts[i] *= total / (free + full)
            return
        if free <= TINY * TINY:
            return
        for i in range(len(parts)):
            parts[i] = min(parts[i] * (total - full) / free, share * limits[i])


@compiled
def scale_days_to_totals(
    rows: Floats, limits: Floats, shares: Floats, totals: Floats, work: Floats
) -> None:
    """Do as `scale_to_total` for each day of a table's `rows`, with three rows of `work`."""
    free, full, factors = work[0], work[1], work[2]
    for day in range(len(totals)):
        factors[day] = ONE
    for _ in range(25):
        for day in range(len(totals)):
            free[day] = full[day] = ZERO
        for start in range(0, len(rows), TABLE_DAYS):
            row, most = rows[start:], limits[start:]
            for day in range(len(totals)):
                limit = shares[day] * most[day]
                row[day] = part = min(row[day] * factors[day], limit)
                is_full = part >= limit * (ONE - TINY)
                free[day] += ZERO if is_full else part
                full[day] += part if is_full else ZERO
        unsettled = ZERO
        for day in range(len(totals)):
            total, held = totals[day], free[day] + full[day]
            rise = (total - full[day]) / max(free[day], TINY * TINY)
            is_off = abs(held - total) > f32(2e-6) * total
            moves = is_off & ((held > total) | (free[day] > TINY * TINY))
            factor = total / max(held, TINY * TINY) if held > total else rise
            factors[day] = factor if moves else ONE
            unsettled += ONE if moves else ZERO
        if unsettled == ZERO:
            return
