"""Read and write netCDF, one thread at a time."""

import threading
from pathlib import Path
from typing import Any

import xarray as xr

from ..model.errors import InputError, RunError
from ..model.weather.schema import TIME_ENCODING
from .files import replacing

# netCDF-C is not thread-safe, and xarray's own locks miss some calls. Hold this around every
# open, read, write and close.
NETCDF_LOCK = threading.RLock()

_DEFLATED = {"zlib": True, "complevel": 1, "shuffle": True}
_TIME = TIME_ENCODING | _DEFLATED


def open_netcdf(path: Path) -> xr.Dataset:
    """Open a file lazily."""
    with NETCDF_LOCK:
        return xr.open_dataset(
            path, engine="netcdf4", decode_coords="all", decode_timedelta=False, cache=False
        )


def read_netcdf(path: Path) -> xr.Dataset:
    """Read a whole file into memory, and close it."""
    with NETCDF_LOCK, open_netcdf(path) as dataset:
        return dataset.load()


def load(dataset: xr.Dataset) -> xr.Dataset:
    """Return a copy in memory of lazy data, read in the calling thread."""
    with NETCDF_LOCK:
        try:
            return dataset.compute(scheduler="synchronous")
        except RuntimeError as error:
            if not str(error).startswith("NetCDF:"):
                raise
            raise InputError(
                f"A netCDF file of the weather is damaged ({error}). Get the file again."
            ) from None


def write_netcdf(
    dataset: xr.Dataset, path: Path, packing: dict[str, dict[str, Any]] | None = None
) -> None:
    """Write atomically, in a form that meets CF. `packing` adds to the variables' encodings."""
    dataset = dataset.drop_encoding()
    bounds = [name for name in dataset.coords if str(name).endswith("_bnds")]
    # As coordinates, xarray would list the bounds in a global attribute that CF does not know.
    dataset = dataset.reset_coords(bounds)
    encoding: dict[str, dict[str, Any]] = {}
    for name, variable in dataset.variables.items():
        name = str(name)
        if f"{name}_bnds" in bounds:
            variable.attrs["bounds"] = f"{name}_bnds"
        if name in dataset.dims or name in bounds:
            encoding[name] = {"_FillValue": None} | (_TIME if variable.dtype.kind == "M" else {})
        else:
            encoding[name] = dict(_DEFLATED)
        if name in dataset.dims and variable.dtype.kind in "UO":
            encoding[name] = {"dtype": "S1"}  # CF has labels as characters, and no text axes
        encoding[name] |= (packing or {}).get(name, {})
    with replacing(path) as partial, NETCDF_LOCK:
        try:
            delayed = dataset.to_netcdf(partial, engine="netcdf4", encoding=encoding, compute=False)
            delayed.compute(scheduler="synchronous")
        except RuntimeError as error:  # how netCDF-C reports a full disk
            raise RunError(
                f"Could not write {path} ({error}). Check that its disk has room."
            ) from error
