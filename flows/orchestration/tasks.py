"""Wrap the steps of a map run as Prefect tasks.

Each takes the `MapRun`, and must be called inside `steps.exclusive(run)`.
"""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.settings import get_current_settings

from ...ingest.services.http import Refused
from ...model.errors import RunError
from ..maps import drawing, steps
from ..profiles import files

P = ParamSpec("P")
R = TypeVar("R")

_RETRY_SECONDS = [30, 120]


def _is_transient(task: Any, task_run: Any, state: Any) -> bool:
    """Return whether a task's failure might not happen again."""
    error = state.data
    return isinstance(error, RunError | OSError) and not isinstance(error, Refused)


def _task(step: Callable[P, R], run_name: str) -> Task[P, R]:
    """Return a step as a task that retries transient errors, and caches nothing."""
    delays: Any = get_current_settings().tasks.default_retry_delay_seconds or _RETRY_SECONDS
    return task(
        name=step.__name__.replace("_", "-"),
        task_run_name=run_name,
        # Prefect would hash a path by its name, and so could return a result for changed files.
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(_RETRY_SECONDS),
        retry_delay_seconds=delays,
        retry_condition_fn=_is_transient,
    )(step)


fetch_tiles = _task(steps.fetch_tiles, "fetch {batch.name}")
make_typical_years = _task(steps.make_typical_years, "make typical years")
simulate_blocks = _task(steps.simulate_blocks, "simulate blocks")
write_results = _task(steps.write_results, "write results")
draw_maps = _task(drawing.draw_maps, "draw maps")
add_profiles = _task(files.add_profiles, "write profiles")

_TASKS: list[Task[..., Any]] = [
    fetch_tiles, make_typical_years, simulate_blocks, write_results, draw_maps, add_profiles,
]  # fmt: skip


def as_task(step: Callable[..., Any], *arguments: Any) -> Any:
    """Run a step as its task. This is the `steps.Caller` of every flow."""
    return next(each for each in _TASKS if each.fn is step)(*arguments)
