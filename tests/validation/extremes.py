"""The estimated coldest and hottest hour, against real years and ASHRAE's design conditions."""

import pandas as pd

import heliomap
from heliomap.model.design.conditions import temperature_limits
from support.sites import FURTHER, SITES, real_year

# Latitude, longitude, and in C the mean yearly minimum and the 50-year minimum and maximum: ASHRAE
# Handbook of Fundamentals, 2009 to 2021, as the stations' EPW headers give it.
ASHRAE = {
    "Sao Paulo": (-23.43, -46.47, 4.7, 0.0, 37.2),
    "Riyadh": (24.96, 46.70, 1.2, -4.1, 48.3),
    "Fargo": (46.93, -96.82, -31.5, -40.1, 41.5),
    "Mannheim": (49.52, 8.55, -12.0, -19.8, 39.1),
    "Fairbanks": (64.80, -147.88, -42.5, -49.3, 34.6),
    # Looked up after the margins were set.
    "Tampa": (27.97, -82.53, -0.7, -8.3, 37.1),
    "Colorado Springs": (38.82, -104.72, -22.6, -33.5, 37.8),
    "Chicago": (41.98, -87.92, -23.7, -35.5, 40.9),
    "Timisoara": (45.77, 21.25, -15.9, -25.2, 40.4),
}


def from_atlas(lat, lon):
    months = heliomap.open_weather("atlas", region=(lat, lon))["temp_air"]
    return temperature_limits(months.values.ravel())


def margins(name):
    """K on the safe side of the year's coldest and hottest hour, from its months and the atlas."""
    weather = real_year(name)
    air = weather["temp_air"].squeeze().to_series()
    own = temperature_limits(air.groupby(air.index.month).mean().to_numpy())
    atlas = from_atlas(weather["lat"].item(), weather["lon"].item())
    found = {
        "Cold, from the year's monthly means": air.min() - own[0],
        "Cold, from the atlas": air.min() - atlas[0],
    }
    if name != "Albuquerque":  # its thermometer reads up to 51 C
        found["Heat, from the year's monthly means"] = own[1] - air.max()
        found["Heat, from the atlas"] = atlas[1] - air.max()
    return found


def real_years():
    table = pd.DataFrame([margins(name) for name in (*SITES, *FURTHER)])
    spread = {"Least margin, K": table.min(), "Median": table.median(), "Most": table.max()}
    return pd.DataFrame({"Years": table.count()} | spread).rename_axis("Estimate")


def design_conditions():
    rows = {}
    for name, (lat, lon, yearly, coldest, hottest) in ASHRAE.items():
        cold, heat = from_atlas(lat, lon)
        rows[name] = [f"{value:.1f}" for value in (cold, yearly, coldest, heat, hottest)]
    columns = ["Our coldest", "Mean yearly low", "50-year low", "Our hottest", "50-year high"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Station")
