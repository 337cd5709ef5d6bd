"""Stations that measure both global and direct light, read by pandas."""

from functools import cache

import numpy as np
import pandas as pd

from heliomap.flows.weather.validation import validate_weather
from heliomap.model.weather.clock import HOUR, Clock

from .data import SHARED
from .weather import from_frame

MEASURED = SHARED.parent / "more-data" / "measured"

# The file, latitude, longitude, and the hours from its stamps to the intervals' starts in UTC.
STATIONS = {
    "Bauchi": ("esmap_bauchi_2021-22.csv", 10.3, 9.8, -1),
    "Goodwin Creek": ("surfrad_gcm_2023-24_15min.csv", 34.2547, -89.8729, -0.25),
    "Desert Rock": ("surfrad_dra_2023-24_15min.csv", 36.62373, -116.01947, -0.25),
    "Golden": ("golden_2021-22_weather.csv", 39.742, -105.179, 7),
    "Bondville": ("surfrad_bon_2023-24_15min.csv", 40.05192, -88.37309, -0.25),
    "Fort Peck": ("surfrad_fpk_2023-24_15min.csv", 48.30783, -105.1017, -0.25),
    "Roskilde": ("roskilde_2019-20.csv", 55.696, 12.104, -1),
    "Lyngby": ("dtu_lyngby_2016_hourly.csv", 55.791, 12.525, 0),
}

_HEADINGS = {
    "ghi": ("GHI", "GHI_MEAN", "measured_GHI"),
    "dni": ("DNI", "DNI_MEAN", "measured_DNI"),
    "temp_air": ("Tdry", "Tamb_MEAN", "air_temperature"),
    "wind_speed": ("Wspd", "WS_MEAN", "wind_speed_avg"),
}


def measured_table(file, ahead):
    """Hourly means by UTC start."""
    if file.startswith(("golden", "roskilde")):
        table = pd.read_csv(MEASURED / file, skiprows=2)
        # Golden's months are from two years.
        table.index = pd.to_datetime(table[["Month", "Day", "Hour"]].assign(Year=2021))
    else:
        table = pd.read_csv(MEASURED / file, index_col=0, parse_dates=True)
    table.index = table.index.tz_localize("UTC") + pd.Timedelta(hours=ahead)
    return table.resample("h").mean()


@cache
def station_year(name):
    """Measured `ghi` and `dni`, with the `dhi` that closes them. SURFRAD's air is the atlas's."""
    file, lat, lon, ahead = STATIONS[name]
    names = {heading: key for key, headings in _HEADINGS.items() for heading in headings}
    table = measured_table(file, ahead).rename(columns=names).filter(_HEADINGS).interpolate()
    up = Clock(table.index.tz_localize(None).to_numpy().astype("M8[s]"), HOUR).sun(lat, lon)[0]
    table[["ghi", "dni"]] = table[["ghi", "dni"]].clip(lower=0).mul(up > 0, axis=0)
    table["dhi"] = np.maximum(table["ghi"] - table["dni"] * up, 0)
    return validate_weather(from_frame(table, lat, lon))
