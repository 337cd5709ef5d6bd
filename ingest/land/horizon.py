"""A horizon profile from a file: PVGIS's, or a table of one or two columns."""

import json
import re
from pathlib import Path

import numpy as np

from ...model.errors import InputError
from ...model.plant.skyline import Profile, profile_of
from ..tables.sheet import Sheet, is_data, sheet_of_text
from ..tables.text import decode, naming, read_bytes

MAX_BYTES = 5_000_000


def read_horizon(path: Path) -> Profile | None:
    data = read_bytes(path, MAX_BYTES)
    with naming(path):
        return profile_of(_points(decode(data)))


def _points(text: str) -> np.ndarray:
    if text.lstrip()[:1] == "{":
        try:
            rows = json.loads(text)["outputs"]["horizon_profile"]
            return np.array([[(row["A"] + 180) % 360, row["H_hor"]] for row in rows])
        except (ValueError, LookupError, TypeError):
            raise InputError("It is JSON, but not a horizon profile from PVGIS.") from None
    sheet = sheet_of_text(re.sub("\t+", "\t", text))  # PVGIS pads its columns with tabs
    from_pvgis = sheet.find(lambda labels: labels[:2] == ["a", "hhor"])
    body = sheet.part(from_pvgis or 0).where(lambda row: is_data(row[:1]))
    if len(body.rows) == 1 and len(body.rows[0]) > 2:
        return np.array([body.number(0, n, "an elevation") for n in range(len(body.rows[0]))])
    is_reversed = (
        sheet.find(lambda labels: any(w.startswith("azim") for w in labels[1:2])) is not None
    )
    first = _column(body, int(is_reversed), "the azimuth or elevation")
    if all(len(row) == 1 for row in body.rows):
        return first
    if from_pvgis is not None:  # PVGIS counts from the south
        first = (first + 180) % 360
    elif (first < 0).any():
        raise InputError("It has negative azimuths. Count them clockwise from north, 0 to 360.")
    elif len(np.unique(first)) < len(first) - 1:
        raise InputError("Its azimuths repeat. If commas mark decimals there, write points.")
    return np.c_[first, _column(body, int(not is_reversed), "the elevation")]


def _column(body: Sheet, column: int, what: str) -> np.ndarray:
    numbers = body.numbers(column, what)
    if (gaps := ~np.isfinite(numbers)).any():
        raise InputError(f"Line {body.lines[gaps.argmax()]} has no number for {what}. Fill it in.")
    return numbers
