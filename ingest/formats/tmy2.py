"""Read NREL's TMY2 files: fixed columns, with each row the hour just ended in local standard time.

pvlib's reader takes only a path, and fails on a station whose name has a space.
"""

import re

import numpy as np
import xarray as xr

from ..hints import Hints
from ..tables.columns import in_schema_units
from ..tables.dates import stamps_of_parts
from ..tables.sheet import Sheet
from .rows import END, Station, station_weather, with_extras

_HEADER = re.compile(
    r"(?im)^ ?\d{5} (.*?) +([+-]?\d+) +([NS]) +(\d+) +(\d+) +([EW]) +(\d+) +(\d+) +(-?\d+)\s*$"
)

# Columns counted from 1 with both ends included, as the manual gives them, and the scale.
_DATE = {"year": (2, 3), "month": (4, 5), "day": (6, 7), "hour": (8, 9)}
_FIELDS = {
    "ghi": (18, 21, 1.0),
    "dni": (24, 27, 1.0),
    "dhi": (30, 33, 1.0),
    "temp_air": (68, 71, 0.1),
    "temp_dew": (74, 77, 0.1),
    "wind_speed": (96, 98, 0.1),
    "snow_depth": (134, 136, 0.01),
}
_EXTRAS = {
    "cloud_cover": (60, 61, 0.1),
    "opaque_cloud": (64, 65, 0.1),
    "relative_humidity": (80, 82, 0.01),
    "pressure": (85, 88, 100.0),
    "wind_direction": (91, 93, 1.0),
}


def read_tmy2(text: str, hints: Hints) -> xr.Dataset | None:
    """Read a TMY2 file, or return `None` if the text is something else."""
    header = _HEADER.search(text[:5000])
    if not header:
        return None
    first = text.count("\n", 0, header.start()) + 1
    lines = {n: " " + line.strip() for n, line in enumerate(text.split("\n")[first:], first + 1)}
    lines = {n: line for n, line in lines.items() if line[1:9].isdigit()}
    fields = _FIELDS | _EXTRAS
    spans = [*_DATE.values(), *(field[:2] for field in fields.values())]
    body = Sheet([[line[a - 1 : b].strip() for a, b in spans] for line in lines.values()], [*lines])

    parts = {name: body.numbers(n, f"the {name}") for n, name in enumerate(_DATE)}

    def read(name: str) -> np.ndarray:
        start, stop, scale = fields[name]
        numbers = body.numbers([*_DATE, *fields].index(name), name)
        numbers = np.where(numbers == 10 ** (stop - start + 1) - 1, np.nan, numbers)
        if unit := hints.units.get(name):
            in_tenths = name in ("temp_air", "temp_dew", "wind_speed")
            return in_schema_units(numbers * (scale if in_tenths else 1), unit, name)
        return numbers * scale

    values = with_extras({name: read(name) for name in _FIELDS}, _EXTRAS, read)
    lat, lon = (
        (int(header[n + 1]) + int(header[n + 2]) / 60) * (-1 if header[n] in "SWsw" else 1)
        for n in (3, 6)
    )
    source = f"NREL TMY2, {header[1][:22].strip().title()}"
    licence, height = "public domain (US government)", int(header[9])
    station = Station(source, lat, lon, int(header[2]), licence=licence, elevation=height)
    return station_weather(station, stamps_of_parts(parts, body.lines), END, values, typical=True)
