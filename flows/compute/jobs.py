"""Run a job's tasks on this machine's threads or on a Dask cluster.

Maps, typical years, profiles and lists of sites on the atlas all pass here.
"""

import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from contextvars import copy_context
from dataclasses import dataclass, fields
from functools import cached_property, partial
from typing import Any, Generic, TypeVar

import dask.system
import dask.threaded

from ...model.errors import InputError, log
from . import cluster
from .progress import advance

Scope = TypeVar("Scope")


@dataclass(frozen=True)
class Specification:
    """A specification pickles as its fields. Another process opens or computes the rest again."""

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


@dataclass(frozen=True)
class Task(Generic[Scope]):
    """A task is the share of a job's cells that one thread takes at a time."""

    name: str  # in messages
    key: str  # unique in its job; in a study, a digest of all that decides the result
    cells: int
    scope: Scope  # which cells, in the job's own terms
    group_cells: int = 0  # of the group that it belongs to, whose tasks should run together


class Job(Specification, ABC, Generic[Scope]):
    """A job is a specification from which any process can list the same tasks and run any
    of them.
    """

    stage: str  # in progress reports

    @abstractmethod
    def _tasks(self) -> Iterable[Task[Scope]]:
        """List the job's tasks."""

    @abstractmethod
    def run_task(self, scope: Scope, sent: Any = None) -> Any:
        """Return one task's result. In another process, `sent` is what `sent_with` gave."""

    def sent_with(self, scope: Scope) -> Any:
        """Return the input of a task that another process cannot read for itself."""
        return None

    @property
    def weather_location(self) -> str | None:
        """Return where a worker opens the weather, or `None` if the job holds it open."""
        return None

    @property
    def is_bulky(self) -> bool:
        """Return whether inputs or results are so large that they must not pile up on a cluster."""
        return False

    @cached_property
    def tasks(self) -> dict[str, Task[Scope]]:
        """Return the tasks by their keys, which is how a worker is told of one."""
        return {task.key: task for task in self._tasks()}

    def new_name(self) -> str:
        """Return a prefix for the Dask keys of one run. The dashboard shows its first word."""
        return f"{self.stage.lower().replace(' ', '_')}-{uuid.uuid4().hex}"

    def graph(self, scopes: Mapping[Any, Scope]) -> dict[Any, Any]:
        """Return a Dask graph with a task under each of these keys, for a lazy array."""
        name = self.new_name()
        return {name: self} | {
            key: (partial(_run_task, scope, self.sent_with(scope)), name)
            for key, scope in scopes.items()
        }


def _run_task(scope: Scope, sent: Any, job: Job[Scope]) -> Any:
    """Run one task. Dask supplies the job, which is the last argument."""
    return job.run_task(scope, sent)


@dataclass(frozen=True)
class Compute:
    """Run jobs on the cluster at `scheduler`, or else on `workers` threads.

    With neither, they run on the active Dask client, or else on one thread for each core.
    """

    workers: int | None = None
    scheduler: str | None = None

    def run(
        self,
        job: Job[Scope],
        keep: Callable[[Task[Scope], Any], None],
        tasks: Collection[Task[Scope]] | None = None,
    ) -> None:
        """Run the job's tasks, or the given ones, and hand each result to `keep` as it comes.

        `keep` is called in this process, but perhaps from several threads at once.
        """
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers cannot be {self.workers}. Give 1 or more.")
        if not (tasks := job.tasks.values() if tasks is None else tasks):
            return
        # Runs start at the last key. With the largest task there, the threads end together.
        name, by_size = job.new_name(), sorted(tasks, key=lambda t: t.group_cells or t.cells)
        by_key = {f"{name}-{n:07}": task for n, task in enumerate(by_size)}
        done, total = 0, sum(task.cells for task in tasks)

        def count(key: str, *_: object) -> None:
            nonlocal done
            done += by_key[key].cells
            advance(job.stage, done, total)

        def run_here(task: Task[Scope]) -> None:
            keep(task, job.run_task(task.scope))

        advance(job.stage, 0, total)
        if where := self.scheduler or (None if self.workers else cluster.active_client()):
            try:
                with closing(cluster.results(where, job, by_key)) as results:
                    for key, result in results:
                        keep(by_key[key], result)
                        count(key)
                return
            except cluster.Unsendable as error:
                log.warning(f"{error} It is read on this machine's threads instead.")
        graph = {key: (partial(run_here, task),) for key, task in by_key.items()}
        # Leaving the pool waits for its tasks, so that none writes after a failed run has ended.
        with _Pool(self.workers or dask.system.CPU_COUNT) as pool:
            after_each = [(None, None, None, count, None)]
            dask.threaded.get(graph, [*by_key], pool=pool, callbacks=after_each)


class _Pool(ThreadPoolExecutor):
    """Run tasks in the caller's context, so that they report to its listeners and its
    Prefect run.
    """

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        """Submit a call with a copy of the current context variables."""
        return super().submit(copy_context().run, partial(function, *args, **kwargs))
