"""Write summaries, supply curves, site lists and profiles as CSV files or workbooks."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...model.geography.region import wrap
from ...model.results.statistics import SupplyCurve

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS)
    return f"'{value}" if is_formula else value


def write_summary(rows: Sequence[Mapping[str, Any]], path: Path) -> None:
    """Write `summary.csv`."""
    write_csv(rows[0], (row.values() for row in rows), path)


def write_supply_curves(rows: Sequence[Mapping[str, Any]], path: Path) -> None:
    """Write `supply_curve.csv`."""
    heads = ("zone", "level", "mount", *SupplyCurve._fields)
    write_csv(heads, (row.values() for row in rows), path)


def write_csv(
    heads: Iterable[str],
    rows: Iterable[Iterable[Any]],
    path: Path,
    guard: Callable[[Any], Any] = as_text,
) -> None:
    """Write a CSV file that a spreadsheet opens safely. Every cell passes through `guard`."""
    text = io.StringIO()
    # All text is quoted, so that a spreadsheet that splits at semicolons cannot split a name.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    names = list(heads)
    is_plain = not re.search(r"[^\w.]", "".join(names))
    (csv.writer(text) if is_plain else writer).writerow(map(as_text, names))
    writer.writerows(map(guard, row) for row in rows)
    # Excel needs the byte-order mark to see UTF-8, and other readers are better off without.
    encoding = "ascii" if text.getvalue().isascii() else "utf-8-sig"
    path.write_bytes(text.getvalue().encode(encoding, "replace"))


SUFFIXES = (".csv", ".xlsx")

_SIGNED = re.compile(r"[+-][\d.,\ °'\"]*")  # a number, an angle or a dash, which runs nothing


def own_headings(headings: Sequence[str], ours: Sequence[str]) -> list[str]:
    """Return a user's headings, made to differ from `ours` and from each other in any
    letter case.
    """
    taken, theirs = {name.casefold() for name in ours}, {name.casefold() for name in headings}
    names = []
    for number, heading in enumerate(headings, 1):
        stem = name = heading or f"column_{number}"
        if stem.casefold() in map(str.casefold, ours):
            stem = name = f"{stem}_input"
        count = 1
        while name.casefold() in taken or (name != heading and name.casefold() in theirs):
            name = f"{stem}_{(count := count + 1)}"
        taken.add(name.casefold())
        names.append(name)
    return names


def write_sites(
    headings: Sequence[str], rows: Iterable[Sequence[Any]], path: Path, suffix: str
) -> None:
    """Write the table of `heliomap sites`, as a workbook if `suffix` is .xlsx and else as CSV."""
    if suffix.lower() == ".xlsx":
        _write_workbook(headings, rows, path)
    else:
        write_csv(headings, rows, path, _as_given)


def _as_given(value: Any) -> Any:
    """Guard a user's text against formulas, but leave signed numbers such as latitudes as
    they are.
    """
    return value if isinstance(value, str) and _SIGNED.fullmatch(value) else as_text(value)


def _write_workbook(headings: Sequence[str], rows: Iterable[Sequence[Any]], path: Path) -> None:
    """Write a table as an Excel workbook, in which text stays text."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("sites")
    sheet.freeze_panes = "A2"

    def cell(value: Any) -> Any:
        if not value or not isinstance(value, str):
            return None if value == "" else value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        text.data_type = "s"  # or what starts with = would be a formula
        return text

    sheet.append(list(map(cell, headings)))
    for row in rows:
        sheet.append(list(map(cell, row)))
    book.save(path)


MAX_ROWS = 50_000_000

_ROWS_AT_ONCE = 8784


def csv_bytes(rows: int, mounts: int) -> int:
    """Return roughly how many bytes a CSV file of profiles takes."""
    return rows * (36 + 8 * mounts)


def _places(power: xr.DataArray, cells: NDArray[np.bool_]) -> Iterator[tuple[str, tuple[int, ...]]]:
    """Yield each zone's or cell's leading columns as text, with its index."""
    if "zone" in power.dims:
        for number, name in enumerate(power["zone"].values.tolist()):
            yield '"' + as_text(name).replace('"', '""') + '"', (number,)
        return
    lat, lon = power["lat"].values, wrap(power["lon"].values)
    for row, column in np.argwhere(cells).tolist():
        yield f"{round(lat[row], 6):.10g},{round(lon[column], 6):.10g}", (row, column)


def write_profiles_csv(power: xr.DataArray, cells: NDArray[np.bool_], path: Path) -> None:
    """Write profiles with a row for each place and hour, and a column for each mount.

    `power` is read a place at a time. If it is by cell, only these `cells` are written.
    """
    mounts, places = power["mount"].values.tolist(), list(_places(power, cells))
    times = np.char.add(np.datetime_as_string(power["time"].values, "s"), "Z,").tolist()
    numbers = ",%.6f" * len(mounts) + "\n"
    # Excel needs the byte-order mark to see UTF-8, and other readers are better off without.
    encoding = "ascii" if all(label.isascii() for label, _ in places) else "utf-8-sig"
    with path.open("w", encoding=encoding, errors="replace", newline="") as file:
        file.write(",".join(["time", *map(str, power.dims[2:]), *mounts]) + "\n")
        for label, index in places:
            for first in range(0, len(times), _ROWS_AT_ONCE):
                hours = slice(first, first + _ROWS_AT_ONCE)
                values = power.variable[hours, :, *index].values
                text = (numbers * len(values)) % tuple(values.ravel().tolist())
                rows = text.replace("nan", "").replace(",0.000000", ",0").splitlines(True)
                file.writelines(map(label.join, zip(times[hours], rows, strict=True)))
