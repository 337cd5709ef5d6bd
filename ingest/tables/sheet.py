"""Read delimited text or a workbook as rows of cells, and parse numbers as people type them."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ...model.errors import InputError
from ..files import ZIP_START, decode
from .dates import month_number

MISSING = frozenset(
    ["", "-", "--", "—", "–", "?", "nan", "na", "n/a", "n.a.", "#n/a", "#na", "null", "none", "\\n"]
) | {"inf", "-inf", "н/д"}

_SPACING = re.compile(r"(?<=\d)[\s'’](?=\d{3}\b)")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:{re.escape(mark)}\d{{3}})+") for mark in ".,"}
_NUMBER = re.compile(r"[+-]?(?:\d[\d.,]*|[.,]\d+)(?:e[+-]?\d+)?")


class Ambiguous(ValueError):
    """The text reads as two different numbers."""


def _tidy(text: str) -> str:
    """Normalise a number's minus sign, brackets and spaces between thousands."""
    text = unicodedata.normalize("NFKC", text).lower().lstrip("'").strip()
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    return _SPACING.sub("", re.sub(r"^[−–‐]", "-", text) if len(text) > 1 else text)


def decimal_mark(texts: Iterable[str]) -> str | None:
    """Return the decimal mark that these numbers show, or `None` if they show none or differ."""
    marks = set()
    for text in texts:
        if ("." in text or "," in text) and _NUMBER.fullmatch(text := _tidy(text)):
            last = "." if text.rfind(".") > text.rfind(",") else ","
            if text.count(last) == 1 and not _GROUPED[last].fullmatch(text):
                marks.add(last)
    return marks.pop() if len(marks) == 1 else None


def ungrouped_number(text: str) -> float:
    """Parse a number that has no thousands, such as degrees, so that a comma marks decimals."""
    return parse_number(text, "," if "," in text else ".")


def parse_number(text: str, mark: str | None = None) -> float:
    """Parse a number, or return NaN for a blank or a word for "missing".

    `mark` settles `1,234` and `1.234`.
    """
    text = _tidy(text)
    if text in MISSING:
        return float("nan")
    if not _NUMBER.fullmatch(text):
        raise ValueError(text)
    if "." in text and "," in text:
        mark = "." if text.rfind(".") > text.rfind(",") else ","
        whole, _, fraction = text.rpartition(mark)
        if not _GROUPED["," if mark == "." else "."].fullmatch(whole):
            raise ValueError(text)
        return float(re.sub("[.,]", "", whole) + "." + fraction)
    for sign in ".,":
        if _GROUPED[sign].fullmatch(text):
            if text.count(sign) > 1 or mark not in (sign, None):
                return float(text.replace(sign, ""))
            if mark is None and sign == ",":
                raise Ambiguous(text)
    return float(text.replace(",", "."))


WORKBOOKS = (ZIP_START, b"\xd0\xcf\x11\xe0")

Row = Sequence[str]

# Titles, notes and metadata end within this many rows.
HEADER_ROWS = 200

_SUMMARY_ROWS = frozenset(
    ["year", "annual", "ann", "total", "sum", "mean", "average", "avg", "год", "итого"]
) | {"среднее", "загод", "jahr", "summe", "mittel", "año", "anual", "media", "année", "moyenne"}


def label(text: str) -> str:
    """Return a heading without its letter case, spacing or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


@dataclass(frozen=True)
class Sheet:
    """Hold the cells of a worksheet or a text table, without empty rows or empty cells at their
    ends.
    """

    rows: list[Row]
    lines: list[int]  # where each row stands in the file, for messages

    @staticmethod
    def of(rows: Iterable[tuple[int, Iterable[str]]]) -> "Sheet":
        """Return a sheet from each line's number and its cells."""
        sheet = Sheet([], [])
        for line, cells in rows:
            row = [cell.strip() for cell in cells]
            while row and not row[-1]:
                row.pop()
            if row:
                sheet.rows.append(row)
                sheet.lines.append(line)
        # A table that was pasted in at column B or later.
        if sheet.rows and not sheet.rows[-1][0]:
            wide = [row for row in sheet.rows if len(row) > 1]
            margin = min((next(n for n, cell in enumerate(row) if cell) for row in wide), default=0)
            return Sheet([row[margin:] or row for row in sheet.rows], sheet.lines)
        return sheet

    def find(self, test: Callable[[list[str]], object]) -> int | None:
        """Return the first row near the top whose labels pass `test`."""
        top = self.rows[:HEADER_ROWS]
        return next((n for n, row in enumerate(top) if test([label(cell) for cell in row])), None)

    def part(self, start: int, stop: int | None = None) -> "Sheet":
        """Return the rows from `start` to `stop`."""
        return Sheet(self.rows[start:stop], self.lines[start:stop])

    def keep(self, flags: Iterable[object]) -> "Sheet":
        """Return the rows whose flags are true."""
        kept = [n for n, flag in enumerate(flags) if flag]
        return Sheet([self.rows[n] for n in kept], [self.lines[n] for n in kept])

    def where(self, test: Callable[[Row], object]) -> "Sheet":
        """Return the rows that pass `test`."""
        return self.keep(map(test, self.rows))

    def require_cells(self, count: int) -> None:
        """Raise an InputError if a row has fewer than `count` cells."""
        if short := self.where(lambda row: len(row) < count).lines:
            raise InputError(f"Line {short[0]} stops short of {count} values. Get the file again.")

    def refuse_extra_cells(self, count: int) -> None:
        """Refuse a row that is wider than its header, since a decimal comma has split a number."""
        if wide := self.where(lambda row: len(row) > count and is_data(["", *row[count:]])).lines:
            raise InputError(
                f"Line {wide[0]} has more values than the header has names. If commas mark both "
                "decimals and columns, save it with semicolons or with decimal points."
            )

    def body(self, header: int) -> "Sheet":
        """Return the data under a header, without unit rows, repeated headers, comments, totals or
        footnotes.
        """
        sheet = self.part(header + 1).where(lambda row: not is_comment_or_total(row))
        heading = self.rows[header]
        rows = range(len(sheet.rows))
        numeric = [
            n
            for order in (rows, rows[::-1])
            for n in islice((n for n in order if is_data(sheet.rows[n])), 1)
        ]
        if not numeric:
            raise InputError(f"No rows of data follow the header in line {self.lines[header]}.")
        return sheet.part(numeric[0], numeric[-1] + 1).where(lambda row: row != heading)

    def texts(self, column: int) -> list[str]:
        """Return a column's cells."""
        return [row[column] if column < len(row) else "" for row in self.rows]

    @cached_property
    def _decimal_mark(self) -> str | None:
        """Return the decimal mark that a sample of the whole sheet shows."""
        step = max(len(self.rows) // 500, 1)
        return decimal_mark(cell for row in self.rows[::step] for cell in row)

    def numbers(self, column: int, name: str, mark: str | None = None) -> NDArray[np.float64]:
        """Return a column as numbers, with NaN for blanks.

        `name` is for messages. `mark` is the decimal mark, for a sheet that does not show its own.
        """
        texts = self.texts(column)
        distinct = dict.fromkeys(texts)
        mark = decimal_mark(distinct) or self._decimal_mark or mark
        values = {}
        for text in distinct:
            try:
                values[text] = parse_number(text, mark)
            except ValueError as error:
                cure = (
                    "The comma could mark decimals or thousands: write a point for decimals, and "
                    "nothing between thousands."
                    if isinstance(error, Ambiguous)
                    else "Write a number, or leave the cell empty."
                )
                line = self.lines[texts.index(text)]
                raise InputError(f"Line {line} has {text[:40]!r} for {name}. {cure}") from None
        return np.fromiter(map(values.__getitem__, texts), np.float64, len(texts))

    def number(self, row: int, column: int, name: str) -> float:
        """Return one number of a header, which must be there. No header groups thousands."""
        text = self.part(row, row + 1).texts(column)[0] if row < len(self.rows) else ""
        try:
            value = ungrouped_number(text)
        except ValueError:
            value = np.nan
        if np.isnan(value):
            line = self.lines[min(row, len(self.lines) - 1)]
            raise InputError(f"Line {line} has {text[:40]!r} for {name}. Write a number there.")
        return value

    def text(self, stop: int | None = HEADER_ROWS) -> str:
        """Return the rows above `stop` as prose, for what stands in a file's notes."""
        return "\n".join(", ".join(row) for row in self.rows[:stop])


_VALUE = re.compile(r"[\s'(]*[+\-−–]?[.,]?\d[\d\s.,:/'’+\-TZeE)]*")


def is_comment_or_total(row: Row) -> bool:
    """Return whether a row is a comment or a total."""
    return not row[0][:1].isdigit() and (row[0][:1] == "#" or label(row[0]) in _SUMMARY_ROWS)


def is_data(row: Row) -> bool:
    """Return whether a row holds numbers or dates, and so is no header."""
    is_value = [_VALUE.fullmatch(unicodedata.normalize("NFKC", cell)) for cell in row]
    return any(is_value[1:]) or (any(is_value) and all(map(month_number, filter(None, row[1:]))))


def _separator(lines: list[str]) -> str | None:
    """Return the separator of the lines that are mostly figures, or `None` for blanks."""
    sample = lines[:50] + lines[:: max(len(lines) // 200, 1)]
    figures = [
        line for line in sample if sum(map(str.isdigit, line)) >= sum(map(str.isalpha, line))
    ]
    figures = [line for line in figures if re.search(r"\d", line) and line[0] != "#"]
    figures = figures or [line for line in sample if line.strip() and line[0] != "#"] or sample

    def vote(line: str) -> str | None:
        bare = re.sub(r'"[^"]*"', "", line)
        for separator in ";\t|":
            if separator in bare.strip():
                return separator
        spaced_decimals = re.fullmatch(r"\s*(?:[^\s,]+(?:,\d+)?\s+){2,}[^\s,]+(?:,\d+)?\s*", bare)
        return "," if "," in bare and not spaced_decimals else None

    return Counter(map(vote, figures)).most_common(1)[0][0]


def _unwrapped(lines: list[str]) -> list[str]:
    """Remove the quotes round each row that a spreadsheet adds if it opened the table as one
    column.
    """
    wrapped = re.compile(r'\s*"((?:[^"]|"")*)"[\s,;]*')
    last = [wrapped.fullmatch(line) for line in lines[-HEADER_ROWS:] if line.strip()]
    # A lone number may be quoted for its decimal comma.
    rows = [found for found in last if found and not re.fullmatch(r"[-\d .]*,?\d*", found[1])]
    is_table = any(found and re.search(r"[^\W\d],\s*[^\W\d]{3}", found[1]) for found in last)
    if 2 * sum(map(bool, last if is_table else rows)) <= len(last):
        return lines
    return [m[1].replace('""', '"') if (m := wrapped.fullmatch(line)) else line for line in lines]


def sheet_of_text(text: str) -> Sheet:
    """Split delimited text into a sheet, whatever its separator."""
    lines = _unwrapped(text.split("\n"))
    if stated := re.fullmatch(r'\s*"?sep=(.)"?[;,\s]*', lines[0], re.IGNORECASE):
        lines[0] = ""
    separator = stated[1] if stated else _separator(lines)
    if separator is None:
        return Sheet.of((number, line.split()) for number, line in enumerate(lines, 1))

    def cells(line: str) -> list[str]:
        # A line at a time, so that a stray quote in a note cannot swallow the table.
        if '"' not in line:
            return line.split(separator)
        try:
            return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return [line]

    return Sheet.of((number, cells(line)) for number, line in enumerate(lines, 1))


def sheets_of(data: bytes) -> list[tuple[str, Sheet]]:
    """Return the worksheets of a workbook by name, or the one sheet of a text."""
    if data.startswith(WORKBOOKS):
        return list(sheets_of_workbook(data))
    return [("", sheet_of_text(decode(data)))]


def sheets_of_workbook(data: bytes, pads_decimals: bool = True) -> Iterator[tuple[str, Sheet]]:
    """Yield each worksheet of an Excel or OpenDocument file, with its name."""
    import python_calamine

    def cell(value: object) -> str:
        # Padded past three decimals, a number cannot be mistaken for grouped thousands.
        if isinstance(value, float):
            text = str(int(value) if value.is_integer() else value)
            return re.sub(r"(\.\d{3})$", r"\g<1>0", text) if pads_decimals else text
        return str(value)

    try:
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name in book.sheet_names:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            yield name, Sheet.of((n, map(cell, row)) for n, row in enumerate(rows, 1))
    except python_calamine.CalamineError as error:
        raise InputError(f"It cannot be read as a workbook ({error}). Save it as CSV.") from None
