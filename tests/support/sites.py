"""The real hourly years at hand, one for each distinct place."""

from functools import cache

import heliomap
from heliomap.model.hours.hourly import clock_for
from heliomap.model.weather.decomposition import complete_irradiance
from heliomap.model.weather.schema import DIMS, IRRADIANCE, intervals, variable_attrs

from .data import SHARED

# The file, and the minutes by which it is known to lie off its format's convention.
SITES = {
    "Lodwar": ("Kenya_*.csv", None),
    "Sahara": ("pvgis_17*.epw", None),
    "Sao Paulo": ("BRA_*.epw", None),
    "Riyadh": ("SAU_*.epw", -30),
    "Miami": ("12839.tm2", None),
    "Phoenix": ("phoenix*", None),
    "Greensboro": ("723170TYA.CSV", None),
    "Guilford": ("weather_30m.epw", None),
    "Nevada": ("tmy_37*.json", None),
    "Colorado": ("test_read_psm4.csv", None),
    "Bailingmiao": ("China_*.csv", None),
    "Lake Placid": ("lake_placid*", None),
    "Piedmont": ("tmy_45*.csv", None),
    "Fargo": ("USA_ND_*.epw", None),
    "Mannheim": ("mannheim.epw", None),
    "Saskatoon": ("Canada_*.csv", None),
    "Sand Point": ("703165TY.csv", None),
    "Fairbanks": ("USA_AK_*.epw", 30),
    "Barrow": ("AK_Barrow.tm2", None),
}


# Years that take more than a path to read.
FURTHER = {
    "Mumbai": ("hourly_mumbai*", {"at": (19.076, 72.8777), "timezone": 5, "years": 2023}),
    "Blythe": ("hourly_blythe*", {}),
    "Albuquerque": ("albuquerque*weather.csv", {"at": (35.05, -106.54)}),
    "Malta": ("hourly_malta*", {"years": 2025}),
    "Richland": ("46.34_*_tmy.csv", {"at": (46.34, -119.28), "timezone": -8}),
    "Berlin": ("ERA5*", {"region": (52.6, 13.1)}),
}


@cache
def real_year(name):
    """With all three components, and with the four shifted files' times put right."""
    pattern, options = FURTHER.get(name) or (SITES[name][0], {"time_shift": SITES[name][1]})
    (path,) = SHARED.rglob(pattern)
    weather = heliomap.open_weather(path, **options).load()
    weather = weather.drop_vars("split", errors="ignore")
    light = {key: weather[key].values.ravel() for key in IRRADIANCE if key in weather}
    if len(light) < 3:
        place = weather["lat"].item(), weather["lon"].item()
        for key, values in complete_irradiance(
            light, clock_for(*intervals(weather)), *place
        ).items():
            weather[key] = (DIMS, values[:, None, None], variable_attrs(key))
    return weather
