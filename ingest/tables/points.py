"""Read a table that has a place in each row. Sites, stations and plants all go through here."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...model.errors import InputError, did_you_mean
from ...model.geography.region import Point, parse_point
from ..files import decode
from .sheet import (
    HEADER_ROWS,
    WORKBOOKS,
    Row,
    Sheet,
    decimal_mark,
    is_comment_or_total,
    is_data,
    label,
    sheet_of_text,
    sheets_of_workbook,
    ungrouped_number,
)

TOTALS = ("total", "totals", "sum", "итого", "summe")

_LATITUDE = "lat|latitude|latitud|latitudine|breite|breitengrad|широта|纬度"
_LONGITUDE = "lon|long|lng|longitude|longitud|longitudine|länge|l[aä]ngengrad|долгота|经度"
_CERTAIN_AXIS = f"(?!(?:long|breite|länge)(?![a-z]))(?:{_LATITUDE}|{_LONGITUDE})"
_AXIS = "(?:site|gps|geo|decimal|point)?(?:{})(?:wgs84|wgs|dd|dms|decimal|deg|degrees?|n|e)*"
# For each role, the patterns of its heading's label, from the surest down.
_COORDINATE_ROLES = {
    "lat": (_AXIS.format(_LATITUDE),),
    "lon": (_AXIS.format(_LONGITUDE),),
    "x": ("(?:point|utm)?x(?:coord|coordinate)?|(?:utm)?easting|rechtswert",),
    "y": ("(?:point|utm)?y(?:coord|coordinate)?|(?:utm)?northing|hochwert",),
    "point": ("lat(?:itude)?(?:lon|long|lng|longitude)|coord(?:inate)?s|gps|координаты", "wkt"),
}
_TOWN_ROLES = {
    "town": (
        "(?:town|city)(?:name)?|village|stadt|ville|ciudad|город|населенныйпункт",
        "place(?:name)?|location|ort|standort|lieu|lugar|место",
    ),
    "name": ("(?:site)?name|site|название",),
    "province": ("province|state|oblast|область", "region|регион"),
    "country": ("country(?:code|name)?|iso[23]?|pays|país|pais|страна",),
}
_DEGREE_UNITS = ("deg", "degrees", "°", "°N", "°E")
_OTHER_PLACE = re.compile("(?i)substation|nearest|connection|weather")
_WKT = re.compile(r"(?i)point\s*z?\s*\(\s*(\S+)\s+([^\s)]+)[^)]*\)")
_SURE = 3  # the score of a header that names both coordinates and nothing else in their headings
_HEAD_LENGTH = 100_000  # characters, in which the separator is looked for

_degrees = lru_cache(maxsize=4096)(ungrouped_number)  # a grid's coordinates repeat


class TableKind(NamedTuple):
    """A kind of table sets the limit on its rows and the wording of its refusals."""

    noun: str  # for its rows, in the plural
    max_rows: int
    too_many_advice: str
    no_header_message: str
    # A list of sites may give towns in place of coordinates, and its cells are kept as text.
    is_site_list: bool = False

    def refuse_many(self, count: int) -> None:
        """Raise an InputError if there are more rows than the limit."""
        if count > self.max_rows:
            raise InputError(
                f"It has {count:,} {self.noun}; the limit is {self.max_rows:,}. "
                f"{self.too_many_advice}"
            )


def name_and_unit(heading: str) -> tuple[str, str]:
    """Return the labels of a heading's name, and of any unit in brackets or after a comma."""
    found = re.fullmatch(r"(.+?)\s*(?:[(\[](.*)[)\]]|,\s*(°|%|deg\w*|m|ft))", heading)
    return (label(found[1]), label(found[2] or found[3] or "")) if found else (label(heading), "")


def columns_with(headings: Row, *choices: str) -> list[int]:
    """Return the columns whose headings hold a word that matches one of the patterns.

    The first pattern that matches wins. A heading that is only the word wins over longer ones.
    """
    for words in choices:
        word = re.compile(rf"(?<![^\W\d_])({words})(?![^\W\d_])", re.IGNORECASE)
        for matches in (word.fullmatch, word.search):
            if found := [n for n, heading in enumerate(headings) if matches(heading)]:
                return found
    return []


def only_column(columns: list[int], headings: Row, what: str, advice: str = "Rename one.") -> int:
    """Return the one column that could hold `what`, and raise an InputError if there are more."""
    if len(columns) > 1:
        both = " and ".join(repr(headings[column]) for column in columns[:2])
        raise InputError(f"Both {both} could be its {what}. {advice}")
    return columns[0]


def _is_pair(headings: Row, has_names: bool) -> bool:
    """Return whether longer headings that each hold a word for an axis are coordinates.

    Some of those words have other meanings, as in `long term yield` and `MWh/y`. Headings with one
    must be alike but for that word. Beside names that may be towns, they must also speak of a
    place, as `coord_x` does and `pitch_x` does not, and not of another, as `substation_lat` does.
    """
    if has_names and any(map(_OTHER_PLACE.search, headings)):
        return False
    is_certain = [
        label(heading) == "long" or bool(columns_with([heading], _CERTAIN_AXIS))
        for heading in headings
    ]
    stems = {re.sub("lat(itude)?|long|breite|länge|[xy]", "", label(text)) for text in headings}
    is_of_place = any(is_certain) or bool(re.search("coord|centr|center|geo|gps|wgs", min(stems)))
    return all(is_certain) or (len(stems) == 1 and (is_of_place or not has_names))


def _candidates(headings: Row, with_towns: bool) -> tuple[dict[str, list[int]], int]:
    """Return the columns that could play each role, and a score for the row as a header.

    The score is 3 for plain coordinates, 2 for loosely named ones or another kind of place, 1 for
    a name, and else 0.
    """
    names = [name_and_unit(heading)[0] for heading in headings]
    found: dict[str, list[int]] = {}
    for role, patterns in (_COORDINATE_ROLES | (_TOWN_ROLES if with_towns else {})).items():
        for pattern in patterns:
            if columns := [n for n, name in enumerate(names) if re.fullmatch(pattern, name)]:
                found.setdefault(role, columns)
    x, y = found.pop("x", []), found.pop("y", [])

    def axis(role: str, words: str) -> list[int]:
        bare = [n for n, text in enumerate(headings) if re.fullmatch(words, text, re.IGNORECASE)]
        return bare or found.get(role) or columns_with(headings, words)

    lat, lon = axis("lat", _LATITUDE), axis("lon", _LONGITUDE)
    if {"lat", "lon"} <= found.keys():
        return found | {"lat": lat, "lon": lon}, _SURE
    # Beside a site's own place, a heading such as `substation_lat` is about something else.
    has_place = bool(found.keys() & {"point", "town"})
    if x and y:
        return found | {"lat": y, "lon": x}, _SURE
    if has_place:
        return found, 2
    lat, lon = lat or columns_with(headings, "y"), lon or columns_with(headings, "x")
    loose, name = [headings[n] for n in (*lat, *lon)], found.get("name")
    if lat and lon and lat != lon and _is_pair(loose, bool(name)):
        # A row that leaves such columns empty may still be named for a town.
        return found | {"lat": lat, "lon": lon} | ({"town": name} if name else {}), 2
    return found, int("name" in found)


def _without_other_uses(headings: Row, rows: Sequence[Row], with_towns: bool) -> Row:
    """Blank the headings of columns that hold no degrees, such as UTM's x and y, if others do."""
    found = _candidates(headings, with_towns)[0]
    columns = [found[role][0] for role in ("lat", "lon") if role in found] or found.get("point", [])
    for row in rows:
        with suppress(InputError, IndexError):
            if (point := _parse_cells([row[n] for n in columns[:2]])) and abs(point[0]) <= 90:
                return headings
    others = ["" if n in columns or _OTHER_PLACE.search(h) else h for n, h in enumerate(headings)]
    is_named = any(re.search(f"(?i){_LATITUDE}", headings[n]) for n in columns)
    return others if not is_named and "lat" in _candidates(others, with_towns)[0] else headings


def _refuse_reversed(heading: str, cells: Iterable[str]) -> None:
    """Refuse a column of bare, positive degrees whose heading counts them south or west."""
    is_reversed = re.fullmatch("(deg(rees)?)?(s|south|w|west)", name_and_unit(heading)[1])
    if is_reversed and any(re.fullmatch(r"\+?[\d.,]*[1-9][\d.,]*°?", cell) for cell in cells):
        raise InputError(
            f"The column {heading!r} counts degrees to the south or the west. Write those as "
            "negative numbers."
        )


def place_columns(headings: Row, rows: Sequence[Row], with_towns: bool = False) -> dict[str, int]:
    """Return the columns that say where each row is, by their roles.

    The roles are `lat` and `lon`, `point` for both in one cell and, if `with_towns`, `town`,
    `province` and `country`. `rows` are the first of the table, which show what a column holds.
    """
    found = _candidates(_without_other_uses(headings, rows, with_towns), with_towns)[0]
    name = found.pop("name", None)
    for has, lacks in (("lat", "longitude"), ("lon", "latitude")):
        if has in found and lacks[:3] not in found:
            raise InputError(
                f"It has the column {headings[found[has][0]]!r}, but none for the {lacks}. Name "
                f"that one {lacks[:3]}."
            )
    for column in (*found.get("lat", ()), *found.get("lon", ())):
        _refuse_reversed(headings[column], (row[column] for row in rows if column < len(row)))
    if name and not found.keys() & {"lat", "point", "town"}:
        found["town"] = name
    needed = {"lat", "lon"} if "lat" in found else found.keys()
    return {
        role: only_column(columns, headings, role)
        for role, columns in found.items()
        if role in needed or len(columns) == 1
    }


def parse_pair(lat: str, lon: str) -> Point:
    """Return the place in two cells, in decimal degrees or with minutes. A blank gives NaN."""
    try:
        return _degrees(lat), _degrees(lon)
    except ValueError:
        if point := parse_point(";".join(text.replace(",", ".") for text in (lat, lon))):
            return point
        raise InputError(
            f"{lat[:40]!r} and {lon[:40]!r} are not a latitude and a longitude. Write them like "
            "43.2 and 76.9, or 43°12'N and 76°54'E."
        ) from None


def parse_place(text: str) -> Point | None:
    """Return the place in one cell, as LAT,LON or as WKT, or None for other text."""
    found = _WKT.fullmatch(text)
    return parse_pair(found[2], found[1]) if found else parse_point(text)


def _parse_cells(cells: Sequence[str]) -> Point | None:
    """Return the place in a latitude's and a longitude's cell, or in one that holds both."""
    return parse_pair(*cells) if len(cells) == 2 else parse_place(cells[0])


def _is_place(cells: Sequence[str]) -> bool:
    """Return whether each of these cells begins as coordinates do, and not as a footnote does."""
    return all(re.match(r"(?i)\W*(point\W*z?\W*|[nsew]\W*)?\d", cell) for cell in cells)


def require_rows(is_sound: NDArray[np.bool_], labels: Sequence[str], what: str) -> None:
    """Raise an InputError that names the first row which lacks `what`."""
    if not is_sound.all():
        raise InputError(f"{labels[int(is_sound.argmin())]} has no {what}. Correct or remove it.")


def require_on_earth(
    lat: np.ndarray, lon: np.ndarray, is_used: NDArray[np.bool_], labels: Sequence[str]
) -> None:
    """Raise an InputError if a row that is used has no place in degrees."""
    require_rows(~is_used | (np.abs(lat) <= 90), labels, "latitude within ±90")
    require_rows(~is_used | (np.abs(lon - 90) <= 270), labels, "longitude within ±180")


@dataclass(frozen=True)
class PointTable:
    """A table of points holds the rows under its header, and knows which columns place them."""

    sheet: Sheet  # from the header on
    body: Sheet  # without rules, comments, repeated headers, and totals that have no place
    places: dict[str, int]  # as `place_columns` gives them
    width: int  # in columns; a workbook's may reach past its headings
    cell_counts: Mapping[int, int]  # by line of a text, with the empty cells at its end
    worksheets: Sequence[str]  # those of a workbook that hold such a table; the first is read

    @property
    def headings(self) -> Row:
        """Return the cells of the header."""
        return self.sheet.rows[0]

    @property
    def labels(self) -> list[str]:
        """Return the name of each row for messages."""
        return [f"Line {line}" for line in self.body.lines]

    @property
    def _place_cells(self) -> list[Sequence[str]]:
        """Return each row's latitude and longitude, or else its one cell that holds both."""
        blank = [""] * len(self.body.rows)
        texts = (
            self.body.texts(self.places[role]) if role in self.places else blank
            for role in ("lat", "lon", "point")
        )
        return [
            (lat, lon) if lat or lon else (both,) for lat, lon, both in zip(*texts, strict=True)
        ]

    def without_notes(self) -> Self:
        """Return the table without units and footnotes, for a use that takes all rows or none.

        A row that has figures but no place is kept, so that it is refused and not lost.
        """
        body = self.body.keep(
            _is_place(place) or (is_data(row) and not is_comment_or_total(row))
            for place, row in zip(self._place_cells, self.body.rows, strict=True)
        )
        return replace(self, body=body)

    def heading_and_unit(self, column: int) -> str:
        """Return a column's heading, joined with any row of units under it."""
        first = self.sheet.lines.index(self.body.lines[0]) if self.body.rows else 1
        return " ".join(self.sheet.part(0, first).texts(column))

    def numbers(self, column: int, name: str) -> NDArray[np.float64]:
        """Return a column as numbers, with NaN for blanks. `name` is for messages."""
        # Degrees have no thousands, so 43,875 is padded to show its decimal mark.
        top = replace(self, body=self.body.part(0, HEADER_ROWS))._place_cells
        mark = decimal_mark(f"{text}0" for place in top for text in place if text)
        return self.body.numbers(column, name, mark)

    def coordinates(self) -> NDArray[np.float64]:
        """Return latitude and longitude, shaped (2, row), with NaN where a row has none."""
        self.body.refuse_extra_cells(self.width)
        points = []
        for line, place in zip(self.body.lines, self._place_cells, strict=True):
            try:
                point = _parse_cells(place)
            except InputError as error:
                raise InputError(f"Line {line}: {error}") from None
            points.append(point or (np.nan, np.nan))
        return np.array(points, float).reshape(-1, 2).T


class _Header(NamedTuple):
    """Rate one row as the header of a table of points."""

    score: int
    width: int
    row: int


def _find_header(sheet: Sheet, kind: TableKind) -> _Header:
    """Return the likeliest header: the surest, then the widest, then the first."""
    found = []
    for number, row in enumerate(sheet.rows[:HEADER_ROWS]):
        if score := _candidates(row, kind.is_site_list)[1]:
            # A row of data may hold the cells X and Y.
            found.append(_Header(min(score, 2) if is_data(row) else score, len(row), number))
    return max(found, key=lambda header: header[:2], default=_Header(0, 0, 0))


def _records(text: str, separator: str, strict: bool) -> dict[int, list[str]]:
    """Return the cells of CSV records by their first lines, or nothing if the quotes are broken."""
    text = re.sub(rf'(?<=") +(?={re.escape(separator)}|$)', "", text, flags=re.MULTILINE)
    lines = io.StringIO(text)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    records, line = {}, 1
    try:
        for row in reader:
            records[line], line = row, reader.line_num + 1
    except csv.Error:
        return {}
    return records


def _split_text(text: str, kind: TableKind) -> tuple[Sheet, dict[int, int]]:
    """Split a text into cells in the way that gives the best header, and count each line's cells.

    Such a table may be mostly words, so its header tells the separator better than its rows do.
    """
    if text.count("\n") > 10 * kind.max_rows:
        count = len(re.findall(r"(?m)^.*\w", text))
        if count > 10 * kind.max_rows:
            kind.refuse_many(count)

    def rank(records: Mapping[int, list[str]]) -> tuple[int, ...]:
        return _find_header(Sheet.of(records.items()), kind)[:2]

    head = text[:_HEAD_LENGTH]
    separator = max(";\t,|", key=lambda each: rank(_records(head, each, strict=False)))
    records = _records(text, separator, strict=True)
    sheet = Sheet.of(records.items())
    if (header := _find_header(sheet, kind)).score < _SURE:
        other = sheet_of_text(text)  # which also knows blanks, stray quotes and quoted lines
        if _find_header(other, kind)[:2] > header[:2]:
            return other, {}
    return sheet, {line: len(row) for line, row in records.items()}


def _choose_worksheet(data: bytes, kind: TableKind, name: str | None) -> tuple[Sheet, list[str]]:
    """Return the named sheet or the likeliest one, and the names of all that have a header."""
    sheets = dict(sheets_of_workbook(data, pads_decimals=not kind.is_site_list))
    if name is not None:
        if not (named := [key for key in sheets if key.casefold() == name.casefold()]):
            hint = did_you_mean(name, sheets) or f" Its sheets are: {', '.join(sheets)}."
            raise InputError(f"It has no sheet {name!r}.{hint}")
        sheets = {named[0]: sheets[named[0]]}
    scores = {key: _find_header(sheet, kind).score for key, sheet in sheets.items()}
    names = sorted(filter(scores.get, scores), key=lambda key: -scores[key])
    return sheets[names[0]] if names else Sheet([], []), names


def _is_no_entry(row: Row, headings: Row, places: Mapping[str, int]) -> bool:
    """Return whether a row is a rule, a header, a comment, a total, or units under the header."""
    if row == headings or not any(map(str.isalnum, "".join(row))):
        return True
    if row[0].startswith("#") and len(row) == 1 and (len(headings) > 1 or row[0][1:2] == " "):
        return True  # `#12` alone in a list of names may well be a site
    if not any(row[n] for n in places.values() if 0 < n < len(row)) and label(row[0]) in TOTALS:
        return True
    return sum(cell.strip("()[]") in _DEGREE_UNITS for cell in row) > 1


def read_point_table(data: bytes, kind: TableKind, worksheet: str | None = None) -> PointTable:
    """Find the header and the rows of a table of points, in delimited text or in a workbook."""
    cell_counts, worksheets = dict[int, int](), list[str]()
    if data.startswith(WORKBOOKS):
        sheet, worksheets = _choose_worksheet(data, kind, worksheet)
    else:
        sheet, cell_counts = _split_text(decode(data), kind)
    header = _find_header(sheet, kind)
    if not header.score:
        raise InputError(kind.no_header_message)
    sheet = sheet.part(header.row)
    headings = sheet.rows[0]
    places = place_columns(headings, sheet.rows[1:HEADER_ROWS], kind.is_site_list)
    body = sheet.where(lambda row: not _is_no_entry(row, headings, places))
    kind.refuse_many(len(body.rows))
    width = max(map(len, [headings, *body.rows])) if worksheets else len(headings)
    return PointTable(sheet, body, places, width, cell_counts, worksheets)
