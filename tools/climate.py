"""Monthly climate on the atlas's grid, from GLDAS's years, MERRA-2's seasons and ERA5."""

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.ndimage import gaussian_filter, median_filter
from scipy.spatial import KDTree

from heliomap.model.hours.synthetic.days import MONTH_DAYS, monthly_extraterrestrial

YEAR_SHARE = MONTH_DAYS / 365
CLEAREST_MONTH = 0.85
EARTH_RADIUS = 6371.0  # km

# Under this mean irradiance at the top of the atmosphere (W m-2), clearness is mostly noise.
DIM_MONTH = 25.0

# The mean of a Rayleigh distribution over its root mean square.
MEAN_OVER_RMS = np.sqrt(np.pi) / 2

# The package's precipitation is each month's daily mean times this, February's too.
ERA5_MONTH_DAYS = 30

# Precipitation is kept in even steps of its square root, which halves its size: at 1 mm a day
# it is off by 7 % at most.
ROOT_STEP = 0.07


def _on_sphere(lat, lon):
    lat, lon = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def nearest(known_lat, known_lon, lat, lon, stretch=1.0):
    """The index of the nearest known place, and how far it is (km).

    `stretch` makes a step north or south count for more: climate changes least along a parallel.
    """
    known, wanted = _on_sphere(known_lat, known_lon), _on_sphere(lat, lon)
    penalty = np.sqrt(stretch**2 - 1)
    tree = KDTree(np.c_[known, penalty * np.radians(known_lat)])
    index = tree.query(np.c_[wanted, penalty * np.radians(lat)])[1]
    chord = np.linalg.norm(known[index] - wanted, axis=1)
    return index, 2 * EARTH_RADIUS * np.arcsin(chord / 2)


def without_blocks(values, known, lat, lon):
    """GLDAS's radiation has rectangles a degree or two wide that stand up to 20 % off their
    surroundings, as round the Aral Sea. A median over 3.25 degrees removes them and keeps real
    edges, and a light blur rounds off its steps."""
    grid = values[nearest(lat[known], lon[known], lat.ravel(), lon.ravel())[0]].reshape(lat.shape)
    padded = np.pad(grid, ((0, 0), (30, 30)), "wrap")
    return gaussian_filter(median_filter(padded, 13), 2.5)[:, 30:-30][known]


def seasonal_clearness(merra, lat, lon):
    """MERRA-2's monthly clearness index, interpolated to each cell."""
    weight = np.nansum(merra["pk"], axis=-1)
    ghi = np.nansum(merra["xk"] * merra["pk"], axis=-1) / np.where(weight > 0, weight, np.nan)
    ghi_extra = monthly_extraterrestrial(merra["lat"])[:, None]
    clearness = np.where(ghi_extra > DIM_MONTH, ghi / np.maximum(ghi_extra, 1), np.nan)

    grid_lat, grid_lon = np.meshgrid(merra["lat"], merra["lon"], indexing="ij")
    for month in np.moveaxis(clearness, -1, 0):
        known = np.isfinite(month)
        index, _ = nearest(grid_lat[known], grid_lon[known], grid_lat[~known], grid_lon[~known], 3)
        month[~known] = month[known][index]
    round_the_world = np.concatenate([clearness, clearness[:, :1]], axis=1)
    interpolate = RegularGridInterpolator((merra["lat"], np.r_[merra["lon"], 180]), round_the_world)
    return interpolate(np.c_[lat.clip(merra["lat"][0], merra["lat"][-1]), lon])


def monthly_ghi(yearly_clearness, seasons, ghi_extra):
    """The seasonal shape, scaled to the yearly level."""
    target = yearly_clearness * (ghi_extra @ YEAR_SHARE)
    ghi = seasons * ghi_extra
    for _ in range(8):
        ghi = np.minimum(ghi * (target / (ghi @ YEAR_SHARE))[:, None], CLEAREST_MONTH * ghi_extra)
    return ghi


def from_era5(era5, lat, lon):
    """Temperature (C) and precipitation (mm a day) on (cell, month), whatever the package's labels
    say. ERA5's points are the corners of the atlas's cells."""
    row, column = ((90 - lat) // 0.25).astype(int), (lon % 360 // 0.25).astype(int)
    corners = [(row + down, (column + east) % 1440) for down in (0, 1) for east in (0, 1)]
    temperature, monthly = (
        np.mean([grid[:, *corner] for corner in corners], axis=0).T
        for grid in (era5["t2m"].values, era5["tp"].values)
    )
    root = ROOT_STEP * np.rint(np.sqrt(monthly / ERA5_MONTH_DAYS) / ROOT_STEP)
    return {"temp_air": temperature, "precipitation": root**2}
