"""Read the built-in atlas: monthly climate for land north of 60 S, and IGBP land cover.

`tools/build_atlas.py` makes the climate, and `tools/land_cover.py` the land cover, at 0.05 degrees.
"""

from pathlib import Path

import numpy as np
import xarray as xr

from ...model.errors import InputError
from ...model.geography.region import window
from ...model.geography.regrid import regrid_values
from ...model.hours.synthetic.days import monthly_extraterrestrial
from ...model.hours.synthetic.diurnal import daily_cycle, daily_range
from ...model.weather.clock import DAY
from ...model.weather.schema import DIMS, intervals, notices, step_of, variable_attrs, with_notice
from ..netcdf import load, open_netcdf

ATLAS_FILE = Path(__file__).parents[1] / "data" / "atlas.nc"

_FAR = 150.0  # km: values borrowed from farther away than this are only a guess
_TAKEN = "Taken from the built-in atlas, since the weather has none: "


def open_atlas() -> xr.Dataset:
    """Open the atlas's climate lazily."""
    return open_netcdf(ATLAS_FILE).set_coords("borrowed_from")


def note_borrowed(atlas: xr.Dataset) -> xr.Dataset:
    """Add a notice if part of the atlas covers islands that its sources lack."""
    distance = load(atlas[["borrowed_from"]])["borrowed_from"].values
    area = atlas["region_area"].fillna(0).values if "region_area" in atlas.coords else distance >= 0
    if area[distance > _FAR].sum() > 0.01 * area.sum():
        atlas = with_notice(atlas, *borrowed_notice(np.nanmax(distance[area > 0])))
    return atlas.drop_vars("borrowed_from")


def borrowed_notice(km: float) -> list[str]:
    """Return the notice for values that were borrowed from this far away, or none if that
    is near.
    """
    text = "The atlas's sources lack small islands, so sun and wind here are borrowed from up to"
    return [f"{text} {km:,.0f} km away."] if km > _FAR else []


def _climate_on(weather: xr.Dataset, *names: str) -> dict[str, np.ndarray]:
    """Return the atlas's variables on (month, lat, lon) of another grid."""
    lat, lon = weather["lat"].values, weather["lon"].values
    near = window(open_atlas(), (lon[0] - 2, lat[0] - 2, lon[-1] + 2, lat[-1] + 2))
    if not near.sizes["lat"]:
        return {}
    near = load(near.drop_vars(near.keys() - {*names}))
    return {name: regrid_values(near[name].values, near, weather) for name in names}


def usual_precipitation(weather: xr.Dataset) -> np.ndarray:
    """Return mean precipitation in mm a day, on (month, lat, lon) of the weather's grid; NaN at sea
    and in Antarctica.
    """
    unknown = np.broadcast_to(np.float32("nan"), (12, weather.sizes["lat"], weather.sizes["lon"]))
    return _climate_on(weather, "precipitation").get("precipitation", unknown)


def atlas_months(place: xr.Dataset, name: str) -> np.ndarray:
    """Return the atlas's twelve means at one cell of other weather, or NaN if it has none."""
    return _climate_on(place, name).get(name, np.full(12, np.nan)).ravel()


def _hours_of_months(
    months: np.ndarray, temp_range: np.ndarray, lon: np.ndarray, month: np.ndarray, hour: np.ndarray
) -> np.ndarray:
    """Return monthly means at each time step, with a diurnal cycle of this daily range."""
    solar_hour = hour[:, None, None] + lon / 15
    cycle = np.interp(solar_hour, np.arange(24) + 0.5, daily_cycle(), period=24)
    return months[month] + temp_range[month] * cycle.astype(np.float32)


def with_atlas_climate(weather: xr.Dataset) -> xr.Dataset:
    """Add the temperature and the wind that the weather lacks. They are NaN at sea."""
    lacking = [name for name in ("temp_air", "wind_speed") if name not in weather]
    if not lacking:
        return weather
    climate, names = _climate_on(weather, "ghi", *lacking), " and ".join(lacking)
    if not climate or np.isnan(climate["ghi"]).all():
        raise InputError(
            f"The weather lacks {names}, and the built-in atlas has none for the open sea or "
            f"Antarctica. Choose a place on land, or use weather that has {names}."
        )
    starts, ends = intervals(weather)
    middles = starts + (ends - starts) // 2
    month = middles.astype("M8[M]").astype(int) % 12
    hour = (middles - middles.astype("M8[D]")) / DAY * 24
    lon = np.broadcast_to(weather["lon"].values, climate["ghi"][:1].shape)
    for name in lacking:
        temp_range = np.zeros_like(climate[name])
        if name == "temp_air" and step_of(starts, ends) == "hourly":
            temp_range = daily_range(
                climate["ghi"], monthly_extraterrestrial(weather["lat"].values).T[..., None]
            )
        parts = (climate[name], temp_range, lon)
        if len(month) * lon.size <= 10_000_000:
            data = _hours_of_months(*parts, month, hour)
        else:
            import dask.array

            blocks = [dask.array.from_array(part, (-1, 16, 16)) for part in parts]
            chunks = ((len(month),), *blocks[0].chunks[1:])
            data = dask.array.map_blocks(
                _hours_of_months, *blocks, month=month, hour=hour, chunks=chunks, dtype=np.float32
            )
        weather = weather.assign({name: (DIMS, data, variable_attrs(name))})
    return with_notice(weather, f"{_TAKEN}{names}.")


def has_atlas_temperature(weather: xr.Dataset) -> bool:
    """Return whether the weather's temperature came from `with_atlas_climate`."""
    return any(text.startswith(f"{_TAKEN}temp_air") for text in notices(weather))


COVER_FILE = Path(__file__).parents[1] / "data" / "land_cover.tif"
COVER_CODES = "igbp"
COVER_TITLE = "NASA's MODIS land cover of 2019 (MCD12C1), in pixels of about 5 km"
