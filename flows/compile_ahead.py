"""Compile all of the model ahead, so that no later run has to."""

import logging
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import xarray as xr

from ..catalog.netcdf import write_netcdf
from ..model.errors import RunError, log
from ..model.kernel.compiler import code_folder
from ..model.plant import precompile
from ..model.plant.kernel_parameters import plant_parameters
from ..model.plant.settings import Plant
from .maps.simulation import simulate
from .sites.comparison import site
from .sites.design import design
from .study.study import Study
from .weather.open_weather import open_weather
from .weather.own_weather import import_files
from .weather.typical_years import typical_year

_LAT, _LON = 50, 70  # it snows there


def compile_ahead() -> Path:
    """Take each route through the model once, on a few cells, and return the folder of compiled
    code.
    """
    if (folder := code_folder()) is None:
        raise RunError(
            "There is no folder to keep compiled code in. Set NUMBA_CACHE_DIR to one that can "
            "be written."
        )
    level = log.level
    log.setLevel(logging.ERROR)  # the notices would be about made-up inputs
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            _take_routes(Path(scratch))
    finally:
        log.setLevel(level)
    return folder


def _take_routes(scratch: Path) -> None:
    """Simulate every kind of weather and study that needs its own compiled code."""
    months = open_weather("atlas", (_LON, _LAT, _LON + 0.5, _LAT + 0.5))
    precompile.start(True, plant_parameters(Plant(), (), {}), is_for_later=True)
    hours = typical_year(months)
    for weather in (months, hours, *_with_other_variables(hours)):
        simulate(weather)
    simulate(months, tmy="klein")
    write_netcdf(hours, path := scratch / "hours.nc")
    import_files(Study(weather=str(path), cache=scratch), "stored")
    simulate(open_weather("stored", cache=scratch))
    hut: dict[str, Any] = {"site": (_LAT, _LON), "off_grid": {"load": {"daily": [0.1] * 24}}}
    design(Study(**hut, cache=scratch))
    site((_LAT, _LON), terrain=_flat_dem(scratch / "ground.tif"), cache=scratch)
    simulate(months, Plant(bifaciality=0.8))  # any option has them all compiled


def _with_other_variables(hours: xr.Dataset) -> list[xr.Dataset]:
    """Return the hours in a file's usual order, with GHI alone and a snow depth; and their days."""
    depth = (-hours["temp_air"] / 100).clip(min=0).assign_attrs(units="m")
    plain = hours[["ghi", "temp_air", "wind_speed"]].assign(snow_depth=depth)
    plain = plain.copy(data={name: np.ascontiguousarray(data) for name, data in plain.items()})
    days = plain.assign(dhi=hours["dhi"]).resample(time="1D").mean(keep_attrs=True)
    return [plain, days]


def _flat_dem(path: Path) -> Path:
    """Write a small, flat DEM round the sample place, and return its path."""
    corner = rasterio.Affine(0.01, 0, _LON - 0.1, 0, -0.01, _LAT + 0.1)
    with rasterio.open(path, "w", "GTiff", 20, 20, 1, "EPSG:4326", corner, "float32") as file:
        file.write(np.full((1, 20, 20), 400, np.float32))
    return path
