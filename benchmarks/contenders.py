"""Each peer's file, and its run of the four default mounts. A run returns their mean kWh/kWp."""

import os
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context

import numpy as np
import pandas as pd
import xarray as xr
from common import TILT, quiet

from heliomap.model.kernel.sky import Sky, locate_sun
from heliomap.model.kernel.sun import place_at
from heliomap.model.weather.clock import Clock
from heliomap.model.weather.schema import intervals

ATLITE_MOUNTS = ((None, TILT), ("horizontal", 0), ("vertical", TILT), ("dual", 0))


def prepare_atlite(weather, path):
    """A cutout as atlite's ERA5 module prepares it, with the sun's position stored."""

    starts, ends = intervals(weather)
    clock = Clock(starts, ends[0] - starts[0])
    sky = Sky._make(np.zeros((len(Sky._fields), len(starts)), np.float32))
    up, azimuth = np.empty((2, *weather["ghi"].shape[1:], len(starts)), np.float32)
    for row, column in np.ndindex(up.shape[:2]):
        place = place_at(float(weather["lat"][row]), float(weather["lon"][column]))
        locate_sun(place._make(map(np.float32, place)), clock.ephemeris, len(starts), sky)
        up[row, column] = sky.true_cos_zenith
        azimuth[row, column] = np.arctan2(sky.sin_azimuth, sky.cos_azimuth) % (2 * np.pi)
    up, azimuth = np.moveaxis(up, -1, 0), np.moveaxis(azimuth, -1, 0)
    values = {
        "influx_direct": (weather["ghi"] - weather["dhi"]).values,
        "influx_diffuse": weather["dhi"].values,
        "influx_toa": up * clock.ephemeris.extraterrestrial[:, None, None],
        "albedo": np.full_like(up, 0.2),
        "temperature": weather["temp_air"].values + np.float32(273.15),
        "solar_altitude": np.arcsin(up),
        "solar_azimuth": azimuth,
    }
    lat, lon = weather["lat"].values, weather["lon"].values
    coords = {"time": ends, "y": lat, "x": lon, "lat": ("y", lat), "lon": ("x", lon)}
    variables = {name: (("time", "y", "x"), data) for name, data in values.items()}
    attrs = {"module": "era5", "prepared_features": ["influx", "temperature"]}
    xr.Dataset(variables, coords, attrs).to_netcdf(path)


def run_atlite(path):
    import atlite

    cutout = atlite.Cutout(path, chunks={"time": 365})
    means = []
    for tracking, slope in ATLITE_MOUNTS:
        orientation = {"slope": slope, "azimuth": 180.0}
        total = cutout.pv("CSi", orientation, tracking=tracking, aggregate_time="sum")
        means.append(float(total.mean()))
    return means


def prepare_cells(weather, path):
    """A loop over cells reads best with each cell's hours together."""
    weather.transpose("lat", "lon", ...).to_netcdf(path)


def _pvlib_cell(hours, lat, lon):
    """Perez, backtracking, glass, Faiman and PVWatts's power. It has no shading."""
    import pvlib

    middles = hours.index + pd.Timedelta(minutes=30)
    sun = pvlib.solarposition.get_solarposition(middles, lat, lon).set_axis(hours.index)
    zenith, azimuth = sun["apparent_zenith"], sun["azimuth"]
    axis = pvlib.tracking.singleaxis(zenith, azimuth, 0, 180, 60, gcr=0.35).fillna(0)
    sky = {"dni_extra": pvlib.irradiance.get_extra_radiation(hours.index), "model": "perez"}
    yields = []
    for surface in (
        (TILT, 180),
        (axis["surface_tilt"], axis["surface_azimuth"]),
        (TILT, azimuth),
        (zenith.clip(upper=90), azimuth),
    ):
        components = (hours["dni"], hours["ghi"], hours["dhi"])
        plane = pvlib.irradiance.get_total_irradiance(
            *surface, zenith, azimuth, *components, albedo=hours["albedo"], **sky
        ).fillna(0)
        glass = pvlib.iam.physical(pvlib.irradiance.aoi(*surface, zenith, azimuth))
        heat = pvlib.temperature.faiman(plane["poa_global"], hours["temp_air"], hours["wind_speed"])
        effective = plane["poa_direct"] * glass + plane["poa_diffuse"]
        dc = 0.89 * pvlib.pvsystem.pvwatts_dc(effective, heat, 1, -0.0035)
        yields.append(pvlib.inverter.pvwatts(dc, 1 / 1.2 / 0.96).sum())
    return yields


def _pvwatts_cell(hours, lat, lon):
    """PVWatts has no vertical axis, so a second single axis stands for it."""
    from PySAM import Pvwattsv8

    times, yields = hours.index, []
    names = {"dn": "dni", "df": "dhi", "tdry": "temp_air", "wspd": "wind_speed", "alb": "albedo"}
    data = {key: hours[name].tolist() for key, name in names.items()}
    data |= {part: getattr(times, part).tolist() for part in ("year", "month", "day", "hour")}
    data |= {"minute": [30] * len(times), "lat": lat, "lon": lon, "tz": 0, "elev": 0}
    for kind, tilt, gcr in ((0, TILT, 0.4), (3, 0, 0.35), (2, TILT, 0.2), (4, 0, 0.2)):
        model = Pvwattsv8.new()
        model.SolarResource.solar_resource_data = data
        design = {"array_type": kind, "tilt": tilt, "azimuth": 180, "gcr": gcr, "rotlim": 60}
        model.SystemDesign.assign(
            design | {"system_capacity": 1000, "losses": 11, "dc_ac_ratio": 1.2}
        )
        model.execute()
        yields.append(model.Outputs.annual_energy / 1000)
    return yields


def _some_cells(simulate, path, places):
    with xr.open_dataset(path) as weather:
        weather = weather.drop_vars([name for name in weather.variables if "_bnds" in name])
        cells = (weather.isel(lat=row, lon=column) for row, column in places)
        return [
            simulate(cell.to_dataframe().tz_localize("UTC"), cell["lat"].item(), cell["lon"].item())
            for cell in cells
        ]


@cache
def _pool():
    return ProcessPoolExecutor(mp_context=get_context("spawn"), initializer=quiet)


def _on_all_cores(simulate, path):
    with xr.open_dataset(path) as weather:
        places = list(np.ndindex(weather.sizes["lat"], weather.sizes["lon"]))
    cores = os.cpu_count()
    parts = [_pool().submit(_some_cells, simulate, path, places[n::cores]) for n in range(cores)]
    return np.mean([yields for part in parts for yields in part.result()], axis=0)


def run_pvlib(path):
    return _on_all_cores(_pvlib_cell, path)


def run_pvwatts(path):
    return _on_all_cores(_pvwatts_cell, path)
