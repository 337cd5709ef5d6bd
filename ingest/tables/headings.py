"""Which row of a sheet is its headings, and what to say when they name too little."""

from collections.abc import Mapping

from ...model.errors import InputError, did_you_mean
from ...model.weather.units import is_unit
from .columns import (
    DATE_PARTS,
    MEASURES,
    Columns,
    find_columns,
    names_weather,
    place_of,
    quantity_of,
)
from .sheet import HEADER_ROWS, Row, Sheet, is_aside, is_data

_TIMES = frozenset([*DATE_PARTS, "stamp", "date", "time"])
_MOST_LISTED = 40


def _is_figures(row: Row) -> bool:
    return is_data(row) and not is_aside(row)


def _is_unit_row(row: Row) -> bool:
    cells = [cell for cell in row if cell]
    return not is_data(cells) and any(
        is_unit(cell, target) for cell in cells for target in ("W m-2", "degC", "m s-1")
    )


def _first_figures(sheet: Sheet) -> int | None:
    """Where the table's data begin: after the last row of words near the top."""
    top = sheet.rows[:HEADER_ROWS]
    runs: dict[int, int] = {}
    for number, row in enumerate(top):
        if _is_figures(row):
            start = next((n for n, length in runs.items() if n + length == number), number)
            runs[start] = runs.get(start, 0) + 1
    return max(runs, key=runs.__getitem__, default=None)


def _row_above_figures(sheet: Sheet) -> int | None:
    """The likeliest headings, where none is known."""
    first = _first_figures(sheet) or 0
    above = [n for n in range(max(first - 3, 0), first) if len(sheet.rows[n]) > 1]
    above = [n for n in above if not _is_unit_row(sheet.rows[n]) or n == above[0]]
    return max(reversed(above), key=lambda n: len(sheet.rows[n]), default=None)


def find_header(sheet: Sheet, named: Mapping[str, str]) -> int | None:
    """The last row that names weather and time before the figures: a title may name some too."""
    top = sheet.rows[:HEADER_ROWS]
    rows = [n for n, row in enumerate(top) if len(row) > 1 and not is_data(row)]
    if named:
        counts = {n: sum(place_of(h, top[n]) is not None for h in named.values()) for n in rows}
        if most := max(counts.values(), default=0):
            best = [n for n in rows if counts[n] == most]
            return next((n for n in best if not top[n][0].startswith("#")), best[-1])
    weather = [n for n in rows if names_weather(top[n])]
    timed = [n for n in weather if _TIMES & set(map(quantity_of, top[n]))]
    uncommented = [n for n in timed if not top[n][0].startswith("#")]
    if found := uncommented[:1] or timed[-1:] or weather[-1:]:
        return found[0]
    return _row_above_figures(sheet) if named else None


def has_named(sheet: Sheet, named: Mapping[str, str]) -> bool:
    """Whether the sheet has any of the columns that the user named."""
    if any(map(str.isdecimal, named.values())):
        return _first_figures(sheet) is not None
    top = sheet.rows[:HEADER_ROWS]
    return any(place_of(heading, row) is not None for row in top for heading in named.values())


def with_numbered_columns(sheet: Sheet, named: Mapping[str, str]) -> Sheet:
    """Headings for a table that has none, if the user names its columns by number."""
    first = _first_figures(sheet) if named else None
    if first is None or _row_above_figures(sheet) is not None:
        return sheet
    width = max(map(len, sheet.rows[first:]))
    rows, lines = list(sheet.rows), list(sheet.lines)
    rows.insert(first, [f"column {n}" for n in range(1, width + 1)])
    lines.insert(first, lines[first])
    return Sheet(rows, lines)


def columns_under(
    sheet: Sheet, header: int, body: Sheet, named: Mapping[str, str]
) -> tuple[Row, Columns]:
    """The headings, and the columns that are of use."""
    headings, below = sheet.rows[header], sheet.rows[header + 1]
    if headings[0] == "#" and len(headings) > max(map(len, body.rows)):  # a comment's mark
        headings = headings[1:]
    columns = find_columns(headings, below if _is_unit_row(below) else (), named)
    if _TIMES & named.keys() & columns.keys():
        columns.pop("stamp", None)
    # A loosely matched extra is not worth a refusal for its unit.
    return headings, {
        name: column
        for name, column in columns.items()
        if not (column.qualifiers and name in ("snow_depth", "cloud_cover") and not column.unit)
    }


def _listed(headings: Row) -> str:
    shown = [cell.lstrip("# ")[:40] for cell in headings if cell]
    return ", ".join(shown[:_MOST_LISTED]) + (" and more" if len(shown) > _MOST_LISTED else "")


def _naming_advice(headings: Row) -> str:
    return (
        f"Its headings are {_listed(headings)}. If one is the global horizontal irradiance, name "
        "it, and others likewise: --columns ghi=HEADING,temp_air=HEADING,time=HEADING."
    )


def advice_on_time(headings: Row) -> str:
    return f"Its headings are {_listed(headings)}. Name the time's with --columns time=HEADING."


def advice_on_headings(sheet: Sheet) -> str | None:
    """For a table of figures in which no weather is recognised."""
    if (header := _row_above_figures(sheet)) is not None:
        return _naming_advice(sheet.rows[header])
    top = sheet.rows[:HEADER_ROWS]
    if 2 * sum(map(_is_figures, top)) > len(top):
        return "It has no headings. Name its columns by number, as in --columns time=1,ghi=2."
    return None


def refuse_lacking(headings: Row, columns: Columns, named: Mapping[str, str]) -> None:
    """Raise if a named column is not there, or if none gives the light."""
    for heading in named.values():
        is_number = heading.isdecimal() and 0 < int(heading) <= len(headings)
        if place_of(heading, headings) is None and not is_number:
            raise InputError(
                f"No single column is headed {heading!r}.{did_you_mean(heading, headings)} Its "
                f"headings are {_listed(headings)}; --columns also takes a column's number."
            )
    light = columns.keys() & {"dni", "dhi", "bhi"}
    is_enough = "ghi" in columns or ("dhi" in light and len(light) > 1)
    if not is_enough and (light or "cloud_cover" not in columns):
        found = ", ".join(name for name in columns if name in MEASURES)
        only = f", only {found}" if found else ""
        raise InputError(
            f"It holds no irradiance to work from{only}. It needs ghi, "
            f"or dhi with dni or bhi. {_naming_advice(headings)}"
        )
