"""Serve studies on their schedules, through Prefect."""

import asyncio
import os
import re
import signal
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from ..model.errors import InputError, log
from ..model.version import VERSION
from .maps.map_run import MapRun
from .orchestration import prefect_setup
from .orchestration.local_server import local_server, next_scheduled_time
from .study.settings import CRON_HELP
from .study.study import Study

_POLL_SECONDS = 5


@dataclass(frozen=True)
class Served:
    """Describe a study that is served."""

    name: str
    path: Path
    cron: str
    timezone: str
    out: Path


# Told the UI's address, and each study with its next run, once all is ready.
Announce = Callable[[str, list[tuple[Served, datetime]]], None]


def _checked(path: Path) -> Served:
    """Load a study, or raise if it has no schedule or could not be run."""
    study = Study.load(path)
    if not study.schedule or not study.schedule.cron:
        raise InputError(
            f'{path} has no schedule. Add [schedule], and under it cron = "0 3 * * 1".'
        )
    run = MapRun(study)
    try:
        run.check()
        run.simulation.request.plan()  # a misspelt source is refused now
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    name = re.sub(r"[^\w .-]", "-", path.stem)
    timing = study.schedule.cron, study.schedule.timezone
    return Served(name, path.expanduser().absolute(), *timing, run.workspace.out)


def _refuse_clashes(studies: Sequence[Served]) -> None:
    """Raise if two studies have the same name or the same `out`."""
    for key, cure in (("name", "Rename one of the files."), ("out", "Give each its own out.")):
        seen: dict[Any, Served] = {}
        for study in studies:
            if (other := seen.setdefault(getattr(study, key), study)) is not study:
                raise InputError(f"{other.path} and {study.path} have the same {key}. {cure}")


def _next_run(study: Served) -> datetime:
    """Return when a study next runs, or raise if its cron never matches."""
    if time := next_scheduled_time(study.cron, study.timezone):
        return time
    raise InputError(
        f"{study.path}: schedule.cron {study.cron!r} names no time that comes. {CRON_HELP}"
    )


def serve(
    paths: Sequence[Path], announce: Announce, host: str | None, port: int | None, now: bool
) -> None:
    """Run the studies on their schedules until Ctrl-C or SIGTERM.

    With `now`, each also runs at once.
    """
    studies = [_checked(path) for path in paths]
    _refuse_clashes(studies)
    is_own = not prefect_setup.api_is_configured()
    if not is_own and (host or port):
        raise InputError(
            "--host and --port are for heliomap's own Prefect server, and another is configured. "
            "Leave them out, or set PREFECT_API_URL to nothing."
        )
    prefect_setup.prepare_prefect()
    for study in studies:
        _next_run(study)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    with suppress(KeyboardInterrupt, SystemExit), ExitStack() as stack:
        from prefect.settings import PREFECT_API_URL, PREFECT_UI_URL, temporary_settings

        if is_own:
            log.info("Starting a Prefect server.")
            address = stack.enter_context(local_server(host or "127.0.0.1", port))
            os.environ["PREFECT_API_URL"] = f"{address}/api"
            own: Any = {PREFECT_API_URL: f"{address}/api", PREFECT_UI_URL: address}
            stack.enter_context(temporary_settings(own))
        with prefect_setup.api_errors():
            asyncio.run(_serve(studies, announce, is_own, now))


async def _serve(studies: list[Served], announce: Announce, is_own: bool, now: bool) -> None:
    """Deploy the studies, announce them, and run them as they come due."""
    from prefect import get_client
    from prefect.runner import Runner
    from prefect.schedules import Cron
    from prefect.settings import get_current_settings
    from prefect.types.entrypoint import EntrypointType

    from .deployed import run_study

    # No concurrency limit: its slot would outlive a killed run. A study's own lock does not.
    runner = Runner(name="heliomap", query_seconds=_POLL_SECONDS, limit=2 * len(studies) + 1)
    async with get_client() as client:
        for study in studies:
            deployment = await run_study.ato_deployment(
                study.name,
                schedule=Cron(study.cron, timezone=study.timezone),
                parameters={"study": str(study.path)},
                tags=["heliomap"],
                version=VERSION,
                entrypoint_type=EntrypointType.MODULE_PATH,
            )
            number = await runner.aadd_deployment(deployment)
            if is_own:
                await _mark_crashed(client, number)
            if now:
                await client.create_flow_run_from_deployment(number)
    times = [await asyncio.to_thread(_next_run, study) for study in studies]
    address = prefect_setup.without_secrets(str(get_current_settings().ui_url))
    announce(address, list(zip(studies, times, strict=True)))
    await runner.start()


async def _mark_crashed(client: Any, deployment: Any) -> None:
    """Mark as crashed the runs that heliomap's own server last saw running, since they died with
    it.
    """
    from prefect.client.schemas.filters import FlowRunFilter
    from prefect.states import Crashed

    unfinished = {"type": {"any_": ["RUNNING", "PENDING"]}}
    wanted: Any = {"deployment_id": {"any_": [deployment]}, "state": unfinished}
    while runs := await client.read_flow_runs(flow_run_filter=FlowRunFilter(**wanted)):
        for run in runs:
            await client.set_flow_run_state(run.id, Crashed(message="It was killed."), force=True)
        wanted = {"parent_flow_run_id": {"any_": [run.id for run in runs]}, "state": unfinished}
