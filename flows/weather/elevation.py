"""Find the elevation at which the weather's air temperature holds."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...catalog.built_in.atlas import has_atlas_temperature, open_atlas
from ...model.geography.region import window
from ...model.geography.regrid import regrid_values
from ...model.weather.altitude import mean_heights
from ...model.weather.schema import is_grid

# The atlas's temperature is the mean of ERA5's four cells at its corners: this many degrees round.
_ATLAS_REACH = 0.25
_MERRA_CELL = 0.5, 0.625  # POWER's cell of one degree takes MERRA-2's cell at its centre
_POINT = 0.02  # degrees: a narrower cell stands for the very place


def weather_elevations(weather: xr.Dataset) -> NDArray[np.float64]:
    """Return the elevation in m on (lat, lon), for weather at its source's resolution.

    It is NaN for a station that states none.
    """
    if has_atlas_temperature(weather):
        lat, lon = weather["lat"].values, weather["lon"].values
        atlas = window(open_atlas(), (lon[0] - 2, lat[0] - 2, lon[-1] + 2, lat[-1] + 2))
        return regrid_values(_round_centres(atlas, _ATLAS_REACH), atlas, weather).astype(float)
    if not is_grid(weather) or np.diff(weather["lat_bnds"].values).max() < _POINT:
        shape = weather.sizes["lat"], weather.sizes["lon"]
        return np.full(shape, weather.attrs.get("elevation", np.nan), float)
    if weather.attrs.get("preview"):
        return _round_centres(weather, _ATLAS_REACH)
    bounds = [weather[f"{name}_bnds"].values for name in ("lat", "lon")]
    source = str(weather.attrs.get("source"))
    if "PVGIS" in source:  # it moves ERA5's temperature to the height of the point asked for
        return _round_centres(weather, _POINT)
    if "POWER" in source and all(np.allclose(np.diff(edges), 1) for edges in bounds):
        bounds = [
            (np.round(edges.mean(axis=1, keepdims=True) / step) + np.array([-0.5, 0.5])) * step
            for edges, step in zip(bounds, _MERRA_CELL, strict=True)
        ]
    return mean_heights(bounds[0], bounds[1], with_sea=True)


def _round_centres(grid: xr.Dataset, reach: float) -> NDArray[np.float64]:
    """Return the mean elevation within `reach` degrees of each cell's centre."""
    lat, lon = (grid[name].values[:, None] + [-reach, reach] for name in ("lat", "lon"))
    return mean_heights(lat, lon, with_sea=True)
