"""Parse dates and times as people type them and spreadsheets save them."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...model.errors import InputError
from ...model.weather.clock import DAY, Times

T = TypeVar("T")
Offsets = NDArray[np.timedelta64]

# How the months begin in English, German, French, Spanish, Italian, Portuguese and Russian.
_MONTH_STARTS = (
    "jan ene gen янв",
    "feb fev фев",
    "mar mrz мар",
    "apr avr abr апр",
    "may mai mag маи мая",
    "jun juin giu июн",
    "jul juil lug июл",
    "aug aou ago авг",
    "sep set сен",
    "oct okt ott out окт",
    "nov ноя",
    "dec dez dic дек",
)
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_TIME = re.compile(
    r"(?:^|(?<=\d)T|[\s,_]+)(\d{1,2})(?::(\d\d)(?::(\d\d(?:[.,]\d+)?))?|(?=\s*[ap]\.?m))\s*([ap]\.?m\.?)?"
    r"\s*(z|utc|gmt)?\s*(?:([+\-−])(\d\d?):?(\d\d)?)?$",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"(\d{8})[:T_ ]?(\d\d)(\d\d)?(\d\d)?(z)?", re.IGNORECASE)
_EXCEL_EPOCH = date(1899, 12, 30)


class Stamps(NamedTuple):
    """Hold days and times apart, since 28 February 24:00 of a typical year is no leap day."""

    days: Times
    times: Offsets  # since midnight; 24 hours is allowed
    zones: Offsets | None = None  # ahead of UTC, where the file says


def month_number(text: str) -> int | None:
    """Return 1 to 12 for a month's name or Roman numeral, and `None` for other text."""
    if text.lower() in _ROMAN:
        return _ROMAN.index(text.lower()) + 1
    letters = unicodedata.normalize("NFKD", text.casefold())
    word = "".join(letter for letter in letters if letter.isalpha())
    starts = enumerate(_MONTH_STARTS, 1)
    return next((number for number, names in starts if word.startswith(tuple(names.split()))), None)


def _split(text: str) -> tuple[str, float, float | None]:
    """Split a time stamp into its date's text, its seconds since midnight and its UTC offset in
    seconds.
    """
    text = re.sub(r"/\d{4}-\d\d-\d\d.*", "", text)  # of an ISO 8601 interval, its start
    if found := _COMPACT.fullmatch(text):
        seconds = sum(int(found[n] or 0) * size for n, size in ((2, 3600), (3, 60), (4, 1)))
        if int(found[2]) <= 24 and "18" <= text[:2] <= "21":
            return found[1], seconds, 0 if found[5] else None
    if re.fullmatch(r"\d{9,10}", text):  # Unix time
        return str(date(1970, 1, 1) + timedelta(int(text) // 86400)), int(text) % 86400, 0
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):  # a spreadsheet's day number
        days, minutes = divmod(round(float(text.replace(",", ".")) * 1440), 1440)
        return str(_EXCEL_EPOCH + timedelta(days)), 60 * minutes, None
    found = _TIME.search(text)
    if not found:
        return text, 0, None
    hour, minute = int(found[1]), int(found[2] or 0)
    if found[4]:
        hour = hour % 12 + 12 * (found[4][0] in "pP")
    if hour > 24 or minute > 59:
        raise ValueError(text)
    zone = 0 if found[5] else None
    if found[6]:
        zone = (int(found[7]) * 3600 + int(found[8] or 0) * 60) * (1 if found[6] == "+" else -1)
    seconds = 3600 * hour + 60 * minute + round(float((found[3] or "0").replace(",", ".")))
    return text[: found.start()], seconds, zone


def _full_year(text: str) -> int:
    """Return a year of two or four digits in full. Two digits stand for 1951 to 2050."""
    if len(text) not in (2, 4):
        raise ValueError(text)
    year = int(text)
    return year if len(text) == 4 else year + (1900 if year > 50 else 2000)


def _date(text: str, order: str) -> date:
    """Parse a date. `order`, "dmy" or "mdy", only matters where the text leaves it open."""
    text = unicodedata.normalize("NFKC", text)
    if re.fullmatch(r"\d{6}|\d{8}", text):
        return _checked(date(int(text[:4]), int(text[4:6]), int(text[6:] or 1)))
    figures = re.findall(r"\d+", text)
    named = [month for word in re.findall(r"[^\W\d_]{3,}", text) if (month := month_number(word))]
    if named and len(figures) in (1, 2):
        figures = figures[::-1] if len(figures[0]) == 4 else figures
        day = int(figures[0]) if len(figures) == 2 else 1
        return _checked(date(_full_year(figures[-1]), named[-1], day))
    if len(figures) == 2 and 4 in map(len, figures):
        year, month = figures if len(figures[0]) == 4 else figures[::-1]
        return _checked(date(int(year), int(month), 1))
    if len(figures) != 3:
        raise ValueError(text)
    parts = dict(zip("ymd" if len(figures[0]) == 4 else order, figures, strict=True))
    return _checked(date(_full_year(parts["y"]), int(parts["m"]), int(parts["d"])))


def _checked(day: date) -> date:
    """Return a date, and raise a ValueError if its year is implausible."""
    if not 1800 <= day.year <= 2200:
        raise ValueError(day)
    return day


def _each(texts: Sequence[str], lines: Sequence[int], parse: Callable[[str], T]) -> list[T]:
    """Parse each distinct text once, and name the line of one that cannot be parsed."""
    parsed = {}
    for text in dict.fromkeys(texts):
        try:
            parsed[text] = parse(text)
        except (ValueError, OverflowError):
            raise InputError(
                f"Line {lines[texts.index(text)]} has {text[:40]!r} for the date or time. "
                "Write it like 2020-01-31 13:00."
            ) from None
    return [parsed[text] for text in texts]


def _irregularity(days: Times) -> int:
    """Return how many steps between the distinct days are neither all days nor all months."""
    steps = np.diff(np.unique(days)) / DAY
    return int(min((steps != 1).sum(), ((steps < 28) | (steps > 31)).sum()))


def parse_days(texts: Sequence[str], lines: Sequence[int], heading: str = "") -> Times:
    """Parse dates.

    Day-first or month-first is settled by the whole column, or else by its heading.
    """
    readings, errors = [], []
    for order in ("dmy", "mdy"):
        try:
            days = _each(texts, lines, lambda text, order=order: _date(text, order))  # type: ignore[misc]
            readings.append(np.array(days, "M8[D]"))
        except InputError as error:
            errors.append(error)
    if not readings:
        # The reading that got further is the one that the file meant.
        raise max(errors, key=lambda error: int(str(error).split()[1]))
    if len(readings) == 1 or (readings[0] == readings[1]).all() or "." in texts[0]:
        return readings[0]
    day_first, month_first = map(_irregularity, readings)
    if day_first != month_first:
        return readings[int(month_first < day_first)]
    if stated := re.search(r"(?i)(dd.mm)|mm.dd", heading):
        return readings[0 if stated[1] else 1]
    row = int((readings[0] != readings[1]).argmax())
    raise InputError(
        f"Line {lines[row]} has the date {texts[row]!r}, which could be {readings[0][row]} or "
        f"{readings[1][row]}. Write dates like 2020-01-31."
    )


def _seconds(values: Sequence[float]) -> Offsets:
    """Return seconds as timedeltas."""
    return np.array(values, np.int64).astype("m8[s]")


def _zones(zones: Sequence[float | None], lines: Sequence[int]) -> Offsets | None:
    """Return the rows' UTC offsets, which must be given in all rows or in none."""
    known = [zone for zone in zones if zone is not None]
    if known and len(known) < len(zones):
        raise InputError(
            f"Line {lines[zones.index(None)]} has no UTC offset, while other lines have one. "
            "Give it in all or in none."
        )
    return _seconds(known) if known else None


def parse_stamps(texts: Sequence[str], lines: Sequence[int], heading: str = "") -> Stamps:
    """Parse a column of dates, each with or without a time and a UTC offset."""
    dates, times, zones = zip(*_each(texts, lines, _split), strict=True)
    return Stamps(parse_days(dates, lines, heading), _seconds(times), _zones(zones, lines))


def _time_of_day(text: str) -> tuple[float, float | None]:
    """Parse a time of day into its seconds since midnight and its UTC offset in seconds."""
    if hour := re.fullmatch(r"(\d\d?)([.,]0)?", text):
        text = f"{hour[1]}:00"
    elif re.fullmatch(r"\d{3,4}", text):
        text = f"{text[:-2]}:{text[-2:]}"
    elif text in ("1 day, 0:00:00", "1900-01-01 00:00:00"):  # a workbook's 24:00
        text = "24:00"
    rest, seconds, zone = _split(text)
    if rest or not text:
        raise ValueError(text)
    return seconds, zone


def parse_dates_and_times(
    dates: Sequence[str], times: Sequence[str], lines: Sequence[int], heading: str = ""
) -> Stamps:
    """Parse dates and times of day that stand in two columns."""
    if all(map(str.isdecimal, times)) and max(map(len, times)) > 2:  # 5 is 00:05 beside 1205
        times = [text.zfill(4) for text in times]
    seconds, zones = zip(*_each(times, lines, _time_of_day), strict=True)
    return Stamps(parse_stamps(dates, lines, heading).days, _seconds(seconds), _zones(zones, lines))


def stamps_of_parts(parts: dict[str, NDArray[np.float64]], lines: Sequence[int]) -> Stamps:
    """Return the stamps in columns of year, with month and day or `doy`, and any hour and
    minute.
    """
    ranges = {
        "year": (1, 2200), "month": (1, 12), "day": (1, 31), "doy": (1, 366), "hour": (0, 24),
        "minute": (0, 60),
    }  # fmt: skip
    for name, values in parts.items():
        low, high = ranges[name]
        wrong = ~((values >= low) & (values <= high)) | ((values % 1 != 0) & (name != "hour"))
        if wrong.any():
            row = int(wrong.argmax())
            raise InputError(
                f"Line {lines[row]} has {values[row]:g} for the {name}. "
                f"It must be a whole number from {low} to {high}."
            )
    ones = np.ones(len(lines))
    year = np.where(
        parts["year"] < 100, parts["year"] + np.where(parts["year"] > 50, 1900, 2000), parts["year"]
    )
    months = ((year - 1970) * 12 + parts.get("month", ones) - 1).astype(int).astype("M8[M]")
    days = months.astype("M8[D]") + (parts.get("day", parts.get("doy", ones)) - 1).astype(int)
    unit = "M8[M]" if "month" in parts else "M8[Y]"
    if (wrong := days.astype(unit) != months.astype(unit)).any():
        raise InputError(f"Line {lines[int(wrong.argmax())]} has a day that does not exist.")
    seconds = 3600 * parts.get("hour", 0 * ones) + 60 * parts.get("minute", 0 * ones)
    return Stamps(days, np.round(seconds).astype(np.int64).astype("m8[s]"))
