"""Stream a study's profiles into a file."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np
import xarray as xr

from ...catalog.files import format_of
from ...catalog.netcdf import NETCDF_LOCK, open_netcdf, write_netcdf
from ...catalog.outputs import output
from ...model.errors import InputError, RunError
from ...model.phrases import size_text
from ...model.results.profiles import (
    POWER,
    POWER_ATTRS,
    carried_attrs,
    cell_axes,
    frame_of,
    zone_axis,
)
from ...report.files.tables import MAX_ROWS, csv_bytes, write_profiles_csv
from ..compute.jobs import Compute
from ..maps import steps
from ..maps.map_run import MapRun
from ..maps.publishing import PROFILES
from ..study.settings import FORMATS, ProfileSettings
from ..study.study import compute_for
from .profiler import Profiled, ProfileJob
from .zones import study_weights, zone_means

_CHUNK_HOURS = 8784
_PACKED = 0.5  # of the values' size, about: nights take no room


class Written(NamedTuple):
    """Describe a file of profiles that was written."""

    frame: xr.Dataset  # the file's axes and attributes
    potential: xr.Dataset  # of the cells that were simulated
    places: int


def profiles_to_file(run: MapRun, path: Path) -> Written:
    """Fetch what the cache lacks, and write the one file of `heliomap profiles`."""
    kind = format_of(path, *sorted(FORMATS))
    run.check()
    with output(path, "profiles") as partial:
        steps.ingest(run)
        steps.make_typical_years(run)
        return _write_study(run, partial, kind)


def add_profiles(run: MapRun, folder: Path) -> None:
    """Write the profiles among a map's results."""
    kind = (run.study.profiles or ProfileSettings()).format
    _write_study(run, folder / f"{PROFILES}.{kind}", kind)


def _write_study(run: MapRun, path: Path, kind: str) -> Written:
    """Write a study's profiles as netCDF, or as CSV by way of a temporary netCDF file."""
    job = ProfileJob(run.simulation, study_weights(run))
    _refuse_too_large(job, path.parent, kind)
    if kind == "nc":
        return _write_netcdf(job, compute_for(run.study), path, True)
    with tempfile.TemporaryDirectory(prefix=".profiles-", dir=path.parent) as scratch:
        values = Path(scratch, "profiles.nc")
        written = _write_netcdf(job, compute_for(run.study), values, False)
        with NETCDF_LOCK, open_netcdf(values) as profiles:
            has_result = written.potential["ghi"].notnull().values
            write_profiles_csv(profiles[POWER], has_result, path)
    return written


def _refuse_too_large(job: ProfileJob, folder: Path, kind: str) -> None:
    """Raise if the profiles have too many rows for CSV, or do not fit on the disk."""
    mounts = len(job.chain.mounts)
    places = len(job.weights.names) if job.weights else int(job.blocks.chosen.sum())
    rows = places * job.hours.count
    fewer = "Choose fewer years or mounts" + ("" if job.weights else ", or --by zone")
    if kind == "csv" and rows > MAX_ROWS:
        raise InputError(
            f"That is {rows:,} rows, and the limit for CSV is {MAX_ROWS:,}. Write netCDF (.nc), or "
            f"choose fewer years or {'zones' if job.weights else 'cells, or --by zone'}."
        )
    size = 4 * mounts * rows
    size = size + csv_bytes(rows, mounts) if kind == "csv" else round(_PACKED * size)
    size += 8 * (mounts + 1) * rows if job.weights else 0
    if size > (free := shutil.disk_usage(folder).free):
        raise InputError(
            f"The profiles need about {size_text(size)}, and the disk of {folder} has "
            f"{size_text(free)} free. {fewer}, or another --out."
        )


@contextmanager
def _power_in(frame: xr.Dataset, path: Path, is_packed: bool) -> Iterator[Any]:
    """Create the file, and give it open, with its one variable to be filled under `NETCDF_LOCK`."""
    write_netcdf(frame, path)
    dims = ("time", "mount", *(("zone",) if "zone" in frame.dims else ("lat", "lon")))
    chunks = (min(frame.sizes["time"], _CHUNK_HOURS), *[1] * (len(dims) - 1))
    packing: dict[str, Any] = {
        "zlib": is_packed,
        "complevel": 1,
        "shuffle": False,
        "chunk_cache": 1 << 20,
    }
    try:
        with NETCDF_LOCK:
            file = netCDF4.Dataset(path, "a")
            power = file.createVariable(
                POWER, "f4", dims, chunksizes=chunks, fill_value=np.nan, **packing
            )
            power.setncatts(POWER_ATTRS)
            if "coordinates" in file.ncattrs():
                power.coordinates = file.coordinates
                file.delncattr("coordinates")
        try:
            yield file
        finally:
            with NETCDF_LOCK:
                file.close()
    except RuntimeError as error:  # how netCDF-C reports a full disk
        if not str(error).startswith("NetCDF:"):
            raise
        raise RunError(f"Could not write the profiles ({error}). Check the disk's room.") from error


def _write_netcdf(job: ProfileJob, compute: Compute, path: Path, is_packed: bool) -> Written:
    """Run the job, and write each place's hours as they come."""
    weights = job.weights
    axes = zone_axis(weights, weights.totals) if weights else cell_axes(job.weather)
    frame = frame_of(job.hours, job.chain.mounts, axes)
    with _power_in(frame, path, is_packed) as file:

        def put(power: np.ndarray, *place: int) -> None:
            with NETCDF_LOCK:
                for mount, hours in enumerate(power):
                    file[POWER][:, mount, *place] = hours

        def put_cells(block: Profiled) -> None:
            rows, columns = block.window
            for row, column in np.argwhere(job.blocks.chosen[block.window]).tolist():
                put(block.hours[:, row, column], rows.start + row, columns.start + column)

        if weights:
            with zone_means(job, compute, path.parent) as means:
                for zone in range(places := len(weights.names)):
                    put(means.mean(zone), zone)
            with NETCDF_LOCK:
                file["weight"][:] = means.totals
            potential = means.described()
        else:
            potential = job.described(job.stream(compute, put_cells))
            places = int(potential["ghi"].notnull().sum())
        with NETCDF_LOCK:
            file.setncatts(carried_attrs(potential))
    return Written(frame.assign_attrs(carried_attrs(potential)), potential, places)
