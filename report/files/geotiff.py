"""Write a cloud-optimised GeoTIFF for each layer, with a band for each mount, month or year."""

import itertools
from pathlib import Path

import numpy as np
import rasterio
import xarray as xr

from ...model.geography.region import cells_at
from ...model.results.layers import unit_label
from ..wording import source_sentence


def _even_axis(potential: xr.Dataset, name: str) -> tuple[float, float, np.ndarray]:
    """Return an even axis's first edge and its step, and the cell under each of its pixels."""
    bounds = potential[f"{name}_bnds"].values
    step = float(np.median(np.diff(bounds)))
    if np.allclose(np.diff(bounds), step, rtol=1e-3):
        step = float(np.ptp(bounds)) / len(bounds)
    # Anchored in the middle, since a cell at a pole may be cut short.
    middle = bounds[len(bounds) // 2, 0]
    before = np.ceil((middle - bounds[0, 0]) / step - 0.01)
    count = int(before + np.ceil((bounds[-1, 1] - middle) / step - 0.01))
    first = middle - before * step
    centres = (first + (np.arange(count) + 0.5) * step).clip(bounds[0, 0], bounds[-1, 1])
    return first, step, cells_at(potential, name, centres)


def write_geotiffs(potential: xr.Dataset, folder: Path) -> None:
    """Write every layer into `folder`.

    Longitudes run on past 180, so that a region stays in one piece.
    """
    (south, high, rows), (west, wide, columns) = (_even_axis(potential, n) for n in ("lat", "lon"))
    profile = {
        "driver": "COG",
        "crs": "EPSG:4326",
        "transform": rasterio.Affine(wide, 0, west, 0, -high, south + high * len(rows)),
        "height": len(rows),
        "width": len(columns),
        "dtype": "float32",
        "nodata": np.nan,
        "compress": "deflate",
        "level": 1,
        "blocksize": 128,
        "overview_resampling": "nearest",
    }
    in_a_gap = (rows[::-1, None] < 0) | (columns < 0)
    about = {"source": source_sentence(potential), "license": potential.attrs.get("license", "")}
    folder.mkdir()
    for name, layer in potential.items():
        if name != "ghi" and layer.isnull().all():
            continue
        labels = itertools.product(*(layer[dim].values for dim in layer.dims[:-2]))
        names = tuple(" ".join(map(str, label)) or str(name) for label in labels)
        bands = layer.values.reshape(-1, *layer.shape[-2:])[:, rows[::-1, None], columns]
        tags = {
            key: layer.attrs[key] for key in ("long_name", "flag_meanings") if key in layer.attrs
        }
        # Built in memory, so that a full disk is an ordinary error.
        with rasterio.MemoryFile() as memory:
            with memory.open(count=len(names), **profile) as target:
                target.write(np.where(in_a_gap, np.float32(np.nan), bands))
                target.descriptions = names
                target.units = (unit_label(potential, str(name)),) * len(names)
                target.update_tags(**about, **tags)
            (folder / f"{name}.tif").write_bytes(memory.getbuffer())
