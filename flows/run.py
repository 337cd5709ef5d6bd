"""Run a whole map, directly or as a Prefect flow."""

import os

import xarray as xr

from ..catalog.netcdf import read_netcdf
from .maps.map_run import MapRun
from .maps.steps import Published, exclusive, run_steps
from .orchestration.prefect_setup import api_is_configured, prepare_prefect
from .profiles.files import add_profiles
from .study.study import Study


def run(study: Study | str | os.PathLike[str], *, prefect: bool | None = None) -> xr.Dataset:
    """Map a study into its `out` folder, as `heliomap map` does.

    Parameters
    ----------
    study : Study, str or path
        A `Study`, or the path of a study file.
    prefect : bool | None
        Whether to run as a Prefect flow. By default it does when a Prefect API is configured.

    Returns
    -------
    xarray.Dataset
        The dataset of its `potential.nc`, as `simulate` describes it, with the layers of land.

    Raises
    ------
    InputError
        If the study cannot be run as it is. The message names the cure.
    RunError
        If a service or the disk fails. What was finished is kept for a rerun.
    """
    published = run_to_files(study if isinstance(study, Study) else Study.load(study), prefect)
    return read_netcdf(published.potential)


def run_to_files(study: Study, prefect: bool | None) -> Published:
    """Check and run a study, and return its files."""
    run = MapRun(study)
    run.check()  # a misspelt name should not wait for a Prefect server
    if api_is_configured() if prefect is None else prefect:
        prepare_prefect()
        from .deployed import run_as_flow

        return run_as_flow(run)
    with exclusive(run):
        published, _ = run_steps(run, add_profiles=add_profiles)
    return published
