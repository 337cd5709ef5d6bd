"""Write one place's typical year as an EPW or a SAM CSV file."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ...model.hours.synthetic.days import MONTH_DAYS
from ...model.hours.typical.local_year import LocalYear
from ...model.weather.schema import ESTIMATED_MARK, NOMINAL_YEAR, VARIABLES

# The EPW fields after the date, each with its code for "missing".
_EPW_FIELDS: dict[str, float | str] = {
    "flags": "?", "temp_air": 99.9, "temp_dew": 99.9, "relative_humidity": 999, "pressure": 999999,
    "top_horizontal": 9999, "top_normal": 9999, "infrared": 9999, "ghi": 9999, "dni": 9999,
    "dhi": 9999, "global_lux": 999999, "direct_lux": 999999, "diffuse_lux": 999999, "zenith": 9999,
    "wind_direction": 999, "wind_speed": 999, "cloud_cover": 99, "opaque_cloud": 99,
    "visibility": 9999, "ceiling": 99999, "observed": 9, "codes": 999999999, "water": 999,
    "aerosol": 0.999, "snow_depth": 999, "days_since_snow": 99, "albedo": 999, "rain": 999,
    "rain_hours": 99,
}  # fmt: skip
_SAM_COLUMNS = {
    "ghi": "GHI", "dni": "DNI", "dhi": "DHI", "temp_air": "Temperature", "temp_dew": "Dew Point",
    "wind_speed": "Wind Speed", "pressure": "Pressure", "albedo": "Surface Albedo",
    "snow_depth": "Snow Depth", "relative_humidity": "Relative Humidity",
    "wind_direction": "Wind Direction",
}  # fmt: skip

# From the schema's units to cm, per cent, tenths and mm an hour.
_SCALES = {
    "snow_depth": 100, "relative_humidity": 100, "cloud_cover": 10, "opaque_cloud": 10,
    "rain": 1 / 24,
}  # fmt: skip
_DIGITS = {"albedo": 3} | dict.fromkeys(
    ("relative_humidity", "pressure", "infrared", "wind_direction", "cloud_cover", "opaque_cloud"),
    0,
)

# How each is estimated, and what it is then unfit for.
_ESTIMATES = {
    "temp_dew": (
        "humidity from the day's lowest temperature and the dryness of the climate (Kimball 1997)",
        "latent loads or condensation or evaporative cooling",
    ),
    "pressure": ("pressure from the height (standard atmosphere)", ""),
    "cloud_cover": ("total sky cover from the day's sunshine (Kasten and Czeplak 1980)", ""),
    "opaque_cloud": ("opaque sky cover from the day's sunshine", ""),
    "infrared": (
        "infrared from the air and the sunshine (Prata 1996; Crawford and Duchon 1999)",
        "radiative cooling or frost on surfaces",
    ),
}


def _field(text: object) -> str:
    """Return text that can neither end its field nor start a formula."""
    return re.sub(r"[^\w.:()/-]+", " ", str(text), flags=re.ASCII).strip(" -") or "unknown"


def _table(values: dict[str, np.ndarray]) -> pd.DataFrame:
    """Return the weather in the files' units, rounded."""
    return pd.DataFrame(
        {
            name: (data * _SCALES.get(name, 1)).round(_DIGITS.get(name, 1)) + 0.0  # not -0
            for name, data in values.items()
        }
    )


def _dates(year: LocalYear) -> pd.DataFrame:
    """Return the year, month, day and hour of each of the 8,760 rows."""
    times = pd.date_range(str(NOMINAL_YEAR), periods=8760, freq="h")
    columns = {"Year": year.years.repeat(24 * MONTH_DAYS), "Month": times.month, "Day": times.day}
    return pd.DataFrame(columns | {"Hour": times.hour})


def _caveats(year: LocalYear, names: list[str]) -> list[str]:
    """Return which of these variables are not the source's, and what the file is unfit for."""
    texts = [
        f"The source's {VARIABLES[name].long_name} does not fit the place and is not used."
        for name in year.implausible
        if name in names
    ]
    methods, unfit = [], []
    for name, (method, uses) in _ESTIMATES.items():
        if name in names and (hours := year.lacking(name)):
            methods.append(f"{method} in {hours} of the hours" if hours < 8760 else method)
            if uses and hours > 876:
                unfit.append(uses)
    if methods:
        texts.append(f"Estimated: {'; '.join(methods)}.")
    if "wind_direction" in names and year.lacking("wind_direction") > 876:
        texts.append("Wind direction is marked as missing.")
        unfit.append("natural ventilation")
    if year.made_from:
        texts.append(f"The hours are made from {year.made_from} means.")
        unfit.append("peak loads or sizing of heating and cooling plant")
    return [*texts, f"Unfit for: {'; '.join(unfit)}."] if unfit else texts


def _notices(year: LocalYear) -> list[str]:
    """Return the weather's notices, such as of hours that were filled in, as safe fields."""
    return [_field(re.sub("[,']", "", text)) for text in year.attrs.get("notices", "").splitlines()]


def _write(path: Path, header: list[str], rows: pd.DataFrame, with_names: bool) -> None:
    """Write header lines and rows as ASCII."""
    body = rows.to_csv(index=False, header=with_names, lineterminator="\n", float_format="%g")
    path.write_text("\n".join([*header, body]), encoding="ascii")


def write_epw(year: LocalYear, path: Path) -> list[str]:
    """Write an EPW file, and return the caveats that its user must be told."""
    zone, caveats = year.zone - year.late, _caveats(year, [*_EPW_FIELDS])
    top = {"top_horizontal": year.ghi_extra.round(), "top_normal": year.dni_extra.round()}
    table = _table(year.completed() | top)
    if "rain" in table:
        table["rain_hours"] = np.where(table["rain"].isna(), np.nan, 1)
    fields = {
        name: table.get(name, pd.Series(np.full(8760, code))).fillna(code)
        for name, code in _EPW_FIELDS.items()
    }
    rows = _dates(year).assign(Hour=lambda dates: dates["Hour"] + 1, Minute=60, **fields)
    place = f"{year.lat:.4f},{year.lon:.4f},{zone:g},{year.height}"
    notes = [f"Licence: {_field(year.attrs.get('license'))}.", *_notices(year), *caveats]
    if ours := [name for name in year.estimates if year.lacking(name) == 8760]:
        notes.append(f"{ESTIMATED_MARK} {' '.join(ours)}.")
    header = [
        f"LOCATION,{year.lat:g} {year.lon:g},-,-,heliomap,999999,{place}",
        "DESIGN CONDITIONS,0",
        "TYPICAL/EXTREME PERIODS,0",
        "GROUND TEMPERATURES,0",
        "HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0",
        f"COMMENTS 1,{_field(year.attrs.get('source'))}: {_field(year.attrs.get('period'))}",
        f"COMMENTS 2,{' '.join(notes)}",
        "DATA PERIODS,1,1,Data,Monday,1/1,12/31",
    ]
    _write(path, header, rows, with_names=False)
    moved = (
        "EPW rows must start on the hour, and these hours do not. They are kept as they are, "
        f"and the file's time zone is {zone:g} in place of {year.zone:g}."
    )
    return [moved, *caveats] if year.late else caveats


def write_sam_csv(year: LocalYear, path: Path) -> list[str]:
    """Write a SAM CSV file, and return the caveats that its user must be told.

    Each row is stamped at the middle of its hour, where SAM puts the sun. SAM's PV models need no
    humidity, so none is estimated.
    """
    table = _table(year.given | {"pressure": year.completed()["pressure"] / 100})
    columns = {
        heading: table[name].fillna(-999) for name, heading in _SAM_COLUMNS.items() if name in table
    }
    minute, caveats = min(round(30 + 60 * year.late), 59), _caveats(year, ["pressure"])
    header = [
        "Source,Location ID,City,State,Country,Latitude,Longitude,Time Zone,Elevation,"
        "Local Time Zone,Notes",
        f"heliomap: {_field(year.attrs.get('source'))},0,-,-,-,{year.lat:.4f},{year.lon:.4f},"
        f"{year.zone:g},{year.height},{year.zone:g},{' '.join([*_notices(year), *caveats]) or '-'}",
    ]
    _write(path, header, _dates(year).assign(Minute=minute, **columns), with_names=True)
    return caveats
