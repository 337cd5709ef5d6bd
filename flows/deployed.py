"""Define the Prefect flows. Each takes the path of a study file, and can be deployed alone.

Their entry points, such as `heliomap.flows.deployed.run_study`, are public.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.states import Cancelled
from pydantic import BaseModel, Field

from ..model.errors import InputError, RunError, log
from .maps import steps
from .maps.map_run import AlreadyQueued, MapRun
from .orchestration import tasks
from .orchestration.artifacts import progress_artifacts, report_summary
from .orchestration.prefect_setup import api_errors
from .profiles.files import add_profiles
from .study.study import Study, unattended


def _load(study: str) -> MapRun:
    """Return a checked run of the study file as it is now."""
    log.setLevel(logging.INFO)
    run = MapRun(unattended(Study.load(study), Path(study)))
    run.check()
    return run


@contextmanager
def _stage(study: str, needs_ingest: bool = True) -> Iterator[MapRun]:
    """Give the study's run, locked, to a flow that is one stage of the chain."""
    run = _load(study)
    with steps.exclusive(run), progress_artifacts():
        if needs_ingest:
            steps.require_fetched(run)
        yield run


def _run_chain(run: MapRun, may_skip: bool = False) -> steps.Published:
    """Run every step as a task, and leave a summary among the artifacts."""
    with steps.exclusive(run, may_skip), progress_artifacts():
        published, work = steps.run_steps(run, tasks.as_task, add_profiles)
        report_summary(run, published, work)
        return published


@flow(name="heliomap-ingest", persist_result=False)
def ingest(study: str) -> int:
    """Fetch the terrain and land cover that the cache lacks, and weather that is new or
    provisional.

    Parameters
    ----------
    study : str
        The path of a study file.

    Returns
    -------
    int
        The number of requests that were planned.
    """
    with _stage(study, needs_ingest=False) as run:
        return steps.ingest(run, tasks.as_task)


@flow(name="heliomap-typical-year", persist_result=False)
def typical_year(study: str) -> int:
    """Choose typical months again in the tiles whose weather has changed.

    Parameters
    ----------
    study : str
        The path of a study file, whose weather `ingest` has fetched.

    Returns
    -------
    int
        The number of tiles that were made.
    """
    with _stage(study) as run:
        return tasks.make_typical_years(run)


@flow(name="heliomap-simulate", persist_result=False)
def simulate(study: str) -> int:
    """Simulate the blocks of cells whose weather or plant has changed.

    Parameters
    ----------
    study : str
        The path of a study file, whose weather `ingest` has fetched.

    Returns
    -------
    int
        The number of blocks that were simulated.
    """
    with _stage(study) as run:
        return tasks.simulate_blocks(run)


@flow(name="heliomap-publish", persist_result=False)
def publish(study: str) -> dict[str, Any]:
    """Write the outputs into a dated folder, and move `latest` to it.

    Parameters
    ----------
    study : str
        The path of a study file, which `simulate` has run.

    Returns
    -------
    dict
        `files` lists the outputs, and `is_new` is false if nothing had changed.
    """
    with _stage(study) as run:
        return steps.publish(run, tasks.as_task, add_profiles)._asdict()


@flow(name="heliomap-map", persist_result=False)
def run_study(study: str) -> Any:
    """Fetch, make typical years, simulate and publish, one after another.

    Parameters
    ----------
    study : str
        The path of a study file.

    Returns
    -------
    dict or State
        What `publish` returns; or a cancelled state, if another run of the study is already
        waiting.
    """
    try:
        return _run_chain(_load(study), may_skip=True)._asdict()
    except AlreadyQueued:
        return Cancelled(name="Skipped", message="Another run of this study is already waiting.")


class _InMemory(BaseModel):
    """Carry a run that has no study file into a flow.

    Prefect records only the region's name, since a study may be larger than its limit for
    parameters.
    """

    region: str
    run: Any = Field(exclude=True, repr=False)


@flow(name="heliomap-map", persist_result=False, validate_parameters=False)
def _run_in_memory(study: _InMemory) -> dict[str, Any]:
    """Map a study that was given on the command line or in Python."""
    return _run_chain(study.run)._asdict()


def run_as_flow(run: MapRun) -> steps.Published:
    """Run the chain as a Prefect flow in this process."""
    with api_errors():
        return steps.Published(**_run_in_memory(_InMemory(region=run.region.name, run=run)))


def _without_traceback(record: logging.LogRecord) -> bool:
    """Drop the traceback from the log of an error that is meant for users, which already
    says all.
    """
    if record.exc_info and isinstance(record.exc_info[1], InputError | RunError):
        record.exc_info = None
    return True


for _name in ("prefect.flow_runs", "prefect.task_runs"):
    logging.getLogger(_name).addFilter(_without_traceback)
