"""Snow at every time step against real hours, and the atlas against the yields of US plants."""

from functools import cache

import numpy as np
import pandas as pd

import heliomap
from heliomap.flows.maps.simulation import ModelChain
from heliomap.model.geography.region import cells_at
from heliomap.model.hours.typical.year import daily_means
from heliomap.model.weather.clock import HOUR
from heliomap.model.weather.schema import DIMS, intervals, variable_attrs
from heliomap.model.weather.series import series_of
from support.data import SHARED
from support.sites import real_year

MOUNTS = ["fixed", "hsat", "vsat", "dual"]


def _routes(name):
    """The site's weather, and the method that makes it hours."""
    hours = real_year(name)
    starts, ends = intervals(hours)
    per_day = int(24 * HOUR / (ends[0] - starts[0]))
    smooth = hours["snow_depth"].rolling(time=per_day, center=True, min_periods=1).mean()
    days = daily_means(hours)
    months = days.drop_vars(["temp_min", "temp_max"])
    dni = hours["dni"].values.reshape(-1, per_day).mean(axis=1)
    beam = days.assign(dni=(DIMS, dni[: days.sizes["time"], None, None], variable_attrs("dni")))
    return {
        "Hours": (hours, None),
        "Smoothed hours": (hours.assign(snow_depth=smooth), None),
        "Days": (days, None),
        "Days with their beam": (beam, None),
        "Months": (months, "synthetic"),
        "Hours, no depth": (hours.drop_vars("snow_depth"), None),
        "Months, no depth": (months.drop_vars("snow_depth"), "synthetic"),
    }


@cache
def _results(name):
    return {
        route: heliomap.simulate(weather, mounts=MOUNTS, tmy=tmy).squeeze()
        for route, (weather, tmy) in _routes(name).items()
    }


def lake_placid():
    (_, real), *others = _results("Lake Placid").items()
    rows = {
        route: 100 * (result["specific_yield"] / real["specific_yield"] - 1).values
        for route, result in others
    }
    return pd.DataFrame(rows, MOUNTS).T.rename_axis("Yield against real hours, %")


def losses():
    columns = {
        f"{name}, {mount}": {
            route: float(result["snow_loss"].sel(mount=mount))
            for route, result in _results(name).items()
        }
        for name in ("Lake Placid", "Fairbanks", "Barrow")
        for mount in ("fixed", "hsat")
    }
    return pd.DataFrame(columns).rename_axis("snow_loss, %")


def _plants():
    """Fixed plants that face south at a known tilt, and single axes."""
    plants = pd.read_csv(SHARED.parent / "more-data" / "measured" / "us_plants_yield.csv")
    plants["reported"] = plants.filter(like="yield_").median(axis=1)
    plants["dc_ac"] = (plants["dc_mw"] / plants["ac_mw"]).round(1)
    is_fixed = (plants["mount"] == "fixed") & plants["azimuth"].between(160, 200)
    plants["tilt"] = (plants["tilt"] / 5).round().where(is_fixed, 0) * 5
    is_known = (is_fixed & plants["tilt"].between(5, 45)) | (plants["mount"] == "hsat")
    return plants[is_known & plants["reported"].notna() & plants["dc_ac"].between(1, 1.6)].copy()


@cache
def _plants_off():
    plants = _plants()
    atlas = heliomap.open_weather("atlas").sel(lat=slice(24, 50), lon=slice(-125, -66)).load()
    rows, columns = (
        cells_at(atlas, axis, plants[name].to_numpy())
        for axis, name in (("lat", "latitude"), ("lon", "longitude"))
    )
    plants["cell"] = rows * atlas.sizes["lon"] + columns
    plants["january"] = atlas["temp_air"].values[0, rows, columns]
    run = ModelChain.of(atlas, None, heliomap.Plant(), ())
    for (mount, tilt, dc_ac), group in plants.groupby(["mount", "tilt", "dc_ac"]):
        cells, place = np.unique(group["cell"], return_inverse=True)
        chosen = np.zeros(atlas["ghi"].shape[1:], bool)
        chosen.flat[cells] = True
        hours, _ = run.hours(series_of(run.weather, chosen))
        for label, snow in (("Without snow", False), ("With snow", True)):
            plant = heliomap.Plant(tilt=tilt or None, dc_ac=dc_ac, snow=snow)
            simulation = ModelChain(run.weather, None, plant, (mount,)).simulation
            energy = simulation.run(hours)["stages"][place, 0, -1]
            plants.loc[group.index, label] = 100 * (energy / group["reported"] - 1)
    return plants


def us_plants():
    plants = _plants_off()
    january = plants["january"]
    climates = {
        "Under -5 °C": january < -5,
        "-5 to 0 °C": january.between(-5, 0),
        "Over 0 °C": january > 0,
    }
    rows = {}
    for climate, is_in in climates.items():
        for mount in ("", "fixed", "hsat"):
            some = plants[is_in & plants["mount"].str.startswith(mount)]
            medians = some[["Without snow", "With snow"]].median()
            rows[f"{climate}, {mount or 'all'}"] = {"Plants": len(some), **medians}
    table = pd.DataFrame.from_dict(rows, "index")
    return table.rename_axis("Median over the reported yield, %, by January's mean")
