"""Calibrated maps against the Global Solar Atlas's rasters."""

from functools import cache

import numpy as np
import pandas as pd
import rasterio
from rasterio.warp import Resampling, reproject

from heliomap import Study
from heliomap.flows.compute.blocks import map_cells
from heliomap.flows.maps.map_run import MapRun
from heliomap.model.results.decision import Choice
from support.data import SHARED

from .atlas import AS_THE_ATLAS

GSA = SHARED.parent / "more-data" / "gsa"
_WORLD = "world_half_GHI.tif", "world_half_DNI.tif"


@cache
def _mapped(region, resolution, *names):
    files = [GSA / name for name in names]
    study = Study(
        region=region, resolution=resolution, calibrate=files, plant=AS_THE_ATLAS, mounts="fixed"
    )
    run = MapRun(study).simulation.chain
    grid = map_cells(run.blocks, run.work(), run.hours_per_cell, "Simulating cells")
    return run.potential(grid, Choice())


def _off(layer, name, result):
    """Per cent, in the cells that have both values."""
    lat, lon = result["lat_bnds"].values, result["lon_bnds"].values
    wide, high = np.ptp(lon) / len(lon), np.ptp(lat) / len(lat)
    place = rasterio.Affine(wide, 0, lon.min(), 0, -high, lat.max())
    means = np.full((len(lat), len(lon)), np.nan)
    with rasterio.open(GSA / name) as source:
        pixels = source.read(1, masked=True).astype(float).filled(np.nan)
        grids = {"src_transform": source.transform, "dst_transform": place}
    same = {"src_crs": 4326, "dst_crs": 4326, "src_nodata": np.nan, "dst_nodata": np.nan}
    reproject(pixels, means, resampling=Resampling.average, **grids, **same)
    off = 100 * (layer.values / means[::-1] / (365.25 if np.nanmax(means) < 20 else 1) - 1)
    return off[np.isfinite(off)]


def irradiation():
    cases = {
        "Benin, 0.05°": ("Benin", 0.05, "benin_GHI.tif"),
        "Sri Lanka's hills, 0.01°": ("80.5,6.8,81,7.3", 0.01, "srilanka_GHI.tif"),
        "Steppe, 0.5°": ("76,46,84,51", 0.5, *_WORLD),
        "Outback, 0.5°": ("123,-28,131,-21", 0.5, *_WORLD),
    }
    rows = {}
    for title, case in cases.items():
        result = _mapped(*case)
        for level, (layer, name) in enumerate(zip(("ghi", "dni"), case[2:], strict=False), 1):
            off = _off(result[layer].where(result["calibrated"] > 0), name, result)
            area = result["region_area"]
            share = float(100 * area.where(result["calibrated"] >= level).sum() / area.sum())
            rows[f"{title}, {layer.upper()}"] = len(off), share, np.abs(off).max()
    columns = ["Cells", "Land calibrated, %", "Worst cell, %"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Against the raster")


def benin():
    after, rows = _mapped("Benin", 0.05, "benin_GHI.tif"), {}
    for title, result in (("As it is", _mapped("Benin", 0.05)), ("Calibrated on GHI", after)):
        energy = result["specific_yield"][0].where(after["calibrated"] > 0)
        off = _off(energy, "benin_PVOUT.tif", result)
        rows[title] = len(off), off.mean(), off.std()
    columns = ["Cells", "Bias, %", "RMS about the bias, %"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Yield against PVOUT")
