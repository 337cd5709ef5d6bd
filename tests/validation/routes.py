"""Each route from global light alone, against the real hours with their own direct light."""

from functools import cache

import numpy as np
import pandas as pd

import heliomap
from heliomap.model.hours.typical.year import daily_means
from support.sites import FURTHER, SITES, real_year
from support.stations import STATIONS, station_year

MOUNTS = ["fixed", "hsat", "vsat", "dual"]
ROUTES = ["Hours", "Days", "Months"]
PLANT = heliomap.Plant(albedo=0.2, snow=False)  # the coarse data have no snow

# Their files have global light alone, so their real hours are the route "Hours" itself.
WITHOUT_BEAM = ("Mumbai", "Malta")


def real_hours(name):
    return station_year(name) if name in STATIONS else real_year(name)


def reduced(hours):
    """For each route, the weather and the `tmy` method. They keep global light, air and wind."""
    kept = ["ghi", "temp_air", "wind_speed"]
    days = daily_means(hours)
    months = days[kept].assign_coords(days.coords)
    return {
        "Hours": (hours[kept].assign_coords(hours.coords), None),
        "Days": (days[[*kept, "temp_min", "temp_max"]].assign_coords(days.coords), None),
        "Months": (months, "synthetic"),
        "Klein": (months, "klein"),
    }


def _results(weather, tmy=None):
    found = heliomap.simulate(weather, PLANT, MOUNTS, tmy=tmy)
    layers = ("specific_yield", "gain", "lcoe")
    return pd.DataFrame({name: found[name].values.ravel() for name in layers}, MOUNTS, dtype=float)


@cache
def _site_errors(name):
    hours = real_hours(name)
    real, tables = _results(hours), {}
    for route, (weather, tmy) in reduced(hours).items():
        if route == "Hours" and name in WITHOUT_BEAM:
            continue
        made = _results(weather, tmy)
        columns = {
            "yield": 100 * (made["specific_yield"] / real["specific_yield"] - 1),
            "gain": made["gain"] - real["gain"],
            "real_gain": real["gain"],
            "lcoe": made["lcoe"],
            "real_lcoe": real["lcoe"],
        }
        tables[route] = pd.DataFrame(columns).assign(lat=hours["lat"].item())
    return pd.concat(tables)


def errors(names=(*STATIONS, *SITES, *FURTHER)):
    """A row for each (site, route, mount); the routes are `ROUTES` and "Klein".

    `yield` is the error in per cent, and `gain` that in points. `real_gain` and `real_lcoe` are
    from the real hours, and `lcoe` is the route's. Only `STATIONS` have measured direct light
    throughout; most other years have a model's.
    """
    return pd.concat({name: _site_errors(name) for name in names}, names=["site", "route", "mount"])


def bias_and_rms(column, names, routes, title):
    rows = {}
    for route in routes:
        sites = errors(names)[column].xs(route, level="route").unstack()[MOUNTS]
        rows[f"{route}, bias"], rows[f"{route}, RMS"] = sites.mean(), np.sqrt((sites**2).mean())
    return pd.DataFrame(rows).T.rename_axis(index=title, columns=None)


def station_yields():
    return bias_and_rms("yield", STATIONS, ROUTES, "Yield at the stations, %")


def gains():
    groups = {"stations": STATIONS, "other years": (*SITES, *FURTHER)}
    title = "Gain against real hours, points"
    tables = [
        bias_and_rms("gain", names, ROUTES, title)[MOUNTS[1:]].add_suffix(f", {group}")
        for group, names in groups.items()
    ]
    return pd.concat(tables, axis=1)


def choices():
    """How often a route picks the real hours' cheapest mount, and what its pick really costs."""
    rows = {}
    for route in ROUTES:
        sites = errors().xs(route, level="route")
        real = sites["real_lcoe"].groupby("site")
        dearer = 100 * (sites["real_lcoe"] / real.transform("min") - 1)
        picked = dearer[sites["lcoe"].groupby("site").idxmin()]
        rows[route] = (len(picked), int((picked == 0).sum()), picked.mean(), picked.max())
    columns = ["Sites", "Same mount", "Mean extra cost, %", "Largest, %"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Cheapest mount")
