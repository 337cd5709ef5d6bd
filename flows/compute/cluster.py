"""Run a job's tasks on dask.distributed, and explain what goes wrong with workers."""

import io
import pickle
import queue
import sys
import threading
import time
import uuid
from collections.abc import Callable, Generator
from concurrent.futures import CancelledError
from contextlib import nullcontext, suppress
from typing import Any
from weakref import WeakKeyDictionary

import dask.config

from ...model.errors import InputError, RunError, log
from ...model.version import VERSION, product_digest

LONGEST_WAIT = 6 * 3600.0  # seconds with no worker, which allows for a batch system's queue

_CONNECT_SECONDS, _LOOK_SECONDS = 15, 5
# Weather in memory is part of its tasks, since scattered data would be lost with their worker.
_LARGE_TASKS = {"distributed.admin.large-graph-warning-threshold": "1 TB"}

# A worker keeps a job, with its open files, for as long as Dask keeps the job's pickle there.
_OPENED: WeakKeyDictionary[io.BytesIO, Any] = WeakKeyDictionary()
_OPENING = threading.Lock()

Outcome = tuple[str | None, Any]  # what is wrong with the worker, and the task's result


class Unsendable(Exception):
    """Report that a job holds something that cannot be pickled, such as an open stream."""


def active_client() -> Any:
    """Return the client that Dask's own collections would use here, or `None`.

    A task on a worker gets none, since it could wait for ever for the thread that it holds.
    """
    if (distributed := sys.modules.get("distributed")) is None:  # which is slow to import
        return None
    with suppress(ValueError):
        distributed.get_worker()
        return None
    client = dask.config.get("scheduler", None)
    if client in (None, "distributed", "dask.distributed"):
        with suppress(ValueError):
            client = distributed.Client.current()
    return client if isinstance(client, distributed.Client) and not client.asynchronous else None


def refuse_persisted(weather: Any) -> None:
    """Raise for weather whose chunks live on the cluster, since each task reads its own."""
    if active_client() and sys.modules["distributed"].futures_of(weather):
        raise InputError(
            "The weather is persisted on the Dask cluster, where heliomap's tasks cannot read it. "
            "Leave out .persist(), or use .compute()."
        )


def _entry_point() -> Callable[..., Outcome]:
    """Return the function that runs a task on a worker.

    A nested function is pickled by value. So the scheduler needs no heliomap, and a worker with
    none, or another, can still say so.
    """
    module, wanted = __name__, f"{VERSION} (source {product_digest()})"

    def heliomap_task(*arguments: Any) -> tuple[str | None, Any]:
        from importlib import import_module

        try:
            version = import_module(f"{module.partition('.')[0]}.model.version")
            found = f"heliomap {version.VERSION} (source {version.product_digest()})"
        except (ImportError, AttributeError):
            found = "no usable heliomap"
        if found != f"heliomap {wanted}":
            cure = "Install the same on every worker."
            return f"has {found}, and this run has {wanted}. {cure}", None
        return import_module(module).run_on_worker(*arguments)

    return heliomap_task


def run_on_worker(pickled_job: io.BytesIO, location: str, key: str, sent: bytes) -> Outcome:
    """Run one task. In a study, a task with the same key is made from the same weather."""
    cause = "it finds other values, or none"
    try:
        with _OPENING:
            if pickled_job not in _OPENED:
                _OPENED[pickled_job] = pickle.loads(pickled_job.getvalue())
            job = _OPENED[pickled_job]
            task = job.tasks.get(key)
    except (InputError, OSError) as error:
        task, cause = None, str(error).split(". ")[0]
    if task is not None:
        return None, job.run_task(task.scope, pickle.loads(sent))
    return (
        f"cannot see this run's weather in {location} ({cause}). Mount that at the same path "
        "on every worker. If another run has just changed it, run again.",
        None,
    )


def _connect(address: str) -> Any:
    """Return a client of the scheduler at this address, or raise if none answers."""
    from distributed import Client

    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False, name="heliomap")
    except (OSError, TypeError, RuntimeError) as error:
        raise RunError(
            f"No Dask scheduler answers at {address} ({error}). Start one, or leave out "
            "--scheduler to use this machine."
        ) from None


def _next_done(client: Any, done: queue.SimpleQueue[Any]) -> Any:
    """Wait for the next finished task. Raise if the scheduler is lost, or no worker comes."""
    alone_since, has_spoken = time.monotonic(), False
    while True:
        try:
            return done.get(timeout=_LOOK_SECONDS)
        except queue.Empty:
            if client.status != "running":
                raise ConnectionError from None
        if client.nthreads():
            alone_since = time.monotonic()
        elif time.monotonic() - alone_since > LONGEST_WAIT:
            raise RunError("The cluster has no workers. Start some, and run again.")
        elif not has_spoken:
            has_spoken = True
            log.info("The cluster has no workers. Waiting for some.")


def _result(client: Any, future: Any, name: str) -> Any:
    """Return a finished task's result, or raise an error that names what is wrong with
    its worker.
    """
    from distributed import KilledWorker

    try:
        fault, result = future.result()
    except KilledWorker:
        raise RunError(
            f"Every worker that tried {name} died. Give each more memory, or fewer threads."
        ) from None
    except (OSError, RunError) as error:
        error.add_note("A Dask worker raised this. It needs the weather's files at the same path.")
        raise
    if fault:
        raise RunError(f"The worker {' '.join(client.who_has([future])[future.key])} {fault}")
    return result


def results(where: Any, job: Any, tasks: dict[str, Any]) -> Generator[tuple[str, Any], None, None]:
    """Yield each task's Dask key and its result as it finishes, starting with the last task.

    `where` is a client or a scheduler's address. Of a bulky job, the workers get only a few tasks
    more than have been taken in.
    """
    import cloudpickle  # type: ignore[import-untyped]

    try:
        pickled = cloudpickle.dumps(job)
    except Exception as error:  # each library refuses in its own way
        raise Unsendable(f"The weather cannot be sent to Dask's workers ({error}).") from None
    run, location = _entry_point(), job.weather_location or "the files that it was opened from"
    done, waiting, futures = queue.SimpleQueue[Any](), [*tasks], dict[str, Any]()

    def submit(function: Callable[..., Any], *arguments: Any, key: str) -> Any:
        """Submit one task.

        They go singly, since Dask would spend seconds on hashing a graph's weather.
        """
        with dask.config.set(_LARGE_TASKS):
            return client.submit(function, *arguments, key=key, fifo_timeout=0)

    with _connect(where) if isinstance(where, str) else nullcontext(where) as client:
        address = client.scheduler.address
        shared = submit(io.BytesIO, pickled, key=f"heliomap_job-{uuid.uuid4().hex}")
        try:
            while futures or waiting:
                is_paced = job.is_bulky and waiting
                most = 2 * max(sum(client.nthreads().values()), 2) if is_paced else len(tasks)
                while waiting and len(futures) < most:
                    task = tasks[key := waiting.pop()]
                    sent = pickle.dumps(job.sent_with(task.scope))
                    futures[key] = submit(run, shared, location, task.key, sent, key=key)
                    futures[key].add_done_callback(done.put)
                future = _next_done(client, done)
                yield future.key, _result(client, future, tasks[future.key].name)
                futures.pop(future.key).release()
        except (CancelledError, ConnectionError):
            kept = "What was finished is kept; run again." if job.weather_location else "Run again."
            raise RunError(f"The scheduler at {address} was lost. {kept}") from None
        finally:  # the caller's own client lives on, and must not go on with a failed run
            for future in (*futures.values(), shared):
                future.release()
