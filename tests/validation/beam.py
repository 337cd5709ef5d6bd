"""Direct light made from global light, against the Global Solar Atlas and measurements."""

from functools import cache
from unittest import mock

import numpy as np
import pandas as pd
import rasterio
import shapely
import xarray as xr

import heliomap
from heliomap.catalog.built_in.atlas import open_atlas
from heliomap.catalog.built_in.countries import find_country
from heliomap.flows.maps.simulation import ModelChain
from heliomap.model.hours.hourly import clock_for, make_hours
from heliomap.model.hours.synthetic.days import MONTH_DAYS
from heliomap.model.weather import decomposition
from heliomap.model.weather.schema import nominal_months
from heliomap.model.weather.series import Series, series_of
from support.sites import FURTHER, SITES
from support.stations import MEASURED, STATIONS, measured_table, station_year
from support.weather import site

from .routes import ROUTES, real_hours, reduced

CELLS = 6000  # of the rasters' 106,000, which are far from independent
_SQUARE = 15  # degrees
_SAHEL = shapely.box(-17, 10, 38, 18)
_WINTER = [11, 0, 1]


def _raster(name):
    """Mean W m-2, with each cell's latitude and longitude."""
    with rasterio.open(MEASURED.parent / "gsa" / f"world_half_{name}.tif") as file:
        values = file.read(1)
        rows, columns = np.nonzero(values > 0)
        lon, lat = file.xy(rows, columns)
    return pd.Series(values[rows, columns] * 1000 / 24, [lat, lon])


@cache
def sampled_cells(count=CELLS):
    """The Global Solar Atlas's `ghi` and `dni`, and the built-in atlas's months scaled to that
    `ghi`."""
    cells = pd.concat({"ghi": _raster("GHI"), "dni": _raster("DNI")}, axis=1).dropna()
    cells = cells.sample(count, random_state=0).sort_index().reset_index(names=["lat", "lon"])
    at = {name: xr.DataArray(cells[name].to_numpy()) for name in ("lat", "lon")}
    climate = open_atlas().load().sel(at, method="nearest")
    on_land = climate["ghi"].notnull().all("time").values
    values = {name: data.values.T[on_land] for name, data in climate.items()}
    cells = cells[on_land].reset_index(drop=True)
    values["ghi"] *= (cells["ghi"].to_numpy() / (values["ghi"] @ MONTH_DAYS / 365))[:, None]
    place = cells["lat"].to_numpy(), cells["lon"].to_numpy()
    return cells, Series(*place, *nominal_months(), values, np.zeros(len(cells), np.int8))


def dni_errors(coefficients, count=CELLS, among=None):
    """Per cent off the yearly DNI, in each cell or in those `among` them."""
    cells, months = sampled_cells(count)
    chosen, ours = np.flatnonzero(np.ones(len(cells)) if among is None else among), []
    clock = clock_for(*nominal_months())
    with mock.patch.object(
        decomposition, "FITTED", decomposition.HazeCoefficients(*map(float, coefficients))
    ):
        for batch in np.array_split(chosen, len(chosen) // 100 + 1):
            hours = make_hours(months.select(batch), clock)
            ours.append(np.where(hours.fault, np.nan, hours.yearly_sum("dni") / 8.76))
    return 100 * (np.concatenate(ours) / cells["dni"].to_numpy()[chosen] - 1)


def linearised(coefficients, count=CELLS):
    """The errors, and their slopes on (cell, coefficient). A cell with no result has zeros."""
    start, errors = np.array(coefficients), dni_errors(coefficients, count)
    steps = np.diag(0.02 * np.maximum(np.abs(start), 0.5))
    slopes = [(dni_errors(start + step, count) - errors) / step.sum() for step in steps]
    return np.nan_to_num(errors), np.nan_to_num(slopes).T


def left_out_errors(count=CELLS):
    """Each square's errors, with the coefficients refitted without it by a Gauss-Newton step."""
    cells = sampled_cells(count)[0]
    square = cells.groupby([cells["lat"] // _SQUARE, cells["lon"] // _SQUARE]).ngroup().to_numpy()
    errors, slopes = linearised(decomposition.FITTED, count)
    left_out = np.empty(len(cells))
    for number in np.unique(square):
        own = square == number
        refitted = decomposition.FITTED - np.linalg.lstsq(slopes[~own], errors[~own])[0]
        left_out[own] = dni_errors(refitted, count, own)
    return cells.assign(error=left_out).dropna()


def left_out_squares(count=CELLS):
    cells = left_out_errors(count)
    plain = decomposition.FITTED._replace(dust=0, south=0, snow=1)
    cells["plain"] = dni_errors(plain, count)[cells.index]
    shapes = {"World": shapely.box(-180, -90, 180, 90), "Sahel": _SAHEL}
    shapes |= {name: find_country(name).shape for name in ("India", "Kazakhstan", "Australia")}
    rows = {}
    for name, shape in shapes.items():
        inside = cells.loc[shapely.intersects_xy(shape, cells["lon"], cells["lat"])]
        both = inside["error"], inside["plain"]
        rows[name] = len(inside), *(x for e in both for x in (e.mean(), (e**2).mean() ** 0.5))
    columns = ["Cells", "Bias", "RMS", "Bias without the fit", "RMS without the fit"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Yearly DNI, %")


def _hours(weather, tmy=None):
    run = ModelChain.of(weather, tmy, heliomap.Plant(), ("fixed",))
    return run.hours(series_of(run.weather, np.ones((1, 1), bool)))[0]


@cache
def stations():
    rows = {}
    for name in STATIONS:
        real, routes = _hours(station_year(name)), reduced(station_year(name))
        made = {route: _hours(*routes[route]) for route in ROUTES}
        rows[name] = {
            route + season: 100 * (_beam(hours, months) / _beam(real, months) - 1)
            for season, months in {"": slice(None), ", winter": _WINTER}.items()
            for route, hours in made.items()
        }
    table = pd.DataFrame(rows).T
    table.loc["Bias"], table.loc["RMS"] = table.mean(), np.sqrt((table**2).mean())
    return table.rename_axis("DNI against measurements, %")


def _beam(hours, months):
    return (hours.month_means("dni")[0] * MONTH_DAYS)[months].sum()


def golden_plane():
    """NREL's bifacial test field, with the spacing and the limit of their own SAM model of it."""
    measured = measured_table("golden_2021-22_tracker_plane.csv", STATIONS["Golden"][3])["POA"]
    real, rows = station_year("Golden"), {}
    valid = (measured.to_numpy() > 0) & (real["ghi"].values.ravel() > 0)
    field = {"gcr": 0.35, "max_angle": 50, "albedo": 0.2, "snow": False}
    # Such a module's DC power is the light that reaches its cells, as a reference cell's is.
    cell = {"glass": "plain", "losses": 0, "temperature_coefficient": 0, "layout": "linear"}
    for label, weather in {"GHI and DNI": real, "GHI alone": reduced(real)["Hours"][0]}.items():
        ours = site(weather, "hsat", **field, **cell).hourly[valid][["hsat_poa", "hsat_dc"]].sum()
        rows[label] = int(valid.sum()), *(100 * (ours / measured[valid].sum() - 1))
    columns = ["Hours", "Open plane, %", "Past rows and glass, %"]
    table = pd.DataFrame.from_dict(rows, "index", columns=columns)
    return table.rename_axis("Against the reference cell")


def _daily_spread(weather, tmy=None):
    hours = _hours(weather, tmy)
    days = pd.Series(hours.values["ghi"][0], hours.clock.starts).resample("D").mean()
    return (days - days.groupby(days.index.month).transform("mean")).std()


def daily_spread():
    """The standard deviation of daily irradiation about its month's mean, synthetic over real."""
    rows = {}
    for name in (*STATIONS, *SITES, *FURTHER):
        routes = reduced(real_hours(name))
        ratio = _daily_spread(*routes["Months"]) / _daily_spread(*routes["Days"])
        rows[name] = abs(real_hours(name)["lat"].item()), ratio
    sites = pd.DataFrame.from_dict(rows, "index", columns=["lat", "ratio"])
    belts = pd.cut(sites["lat"], [0, 23.5, 35, 90], labels=["Tropics", "Subtropics", "Beyond 35°"])
    table = sites["ratio"].groupby(belts, observed=True).agg(["size", "min", "mean", "max"])
    return table.rename(columns={"size": "Sites"}).rename_axis("Spread, synthetic over real")
