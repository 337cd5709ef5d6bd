"""Run a Prefect server in a child process, which ends with its parent however that ends.

Every use of `prefect.server`, which Prefect does not keep stable, is in this module.
"""

import asyncio
import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from importlib.metadata import version
from typing import Any
from urllib.request import ProxyHandler, build_opener

from ...model.errors import InputError, RunError
from .prefect_setup import bypass_proxy, prefect_home

USUAL_PORT = 4200

_KNOWN_PREFECT = "3.9.8"
_START_SECONDS, _STOP_SECONDS = 300, 15


@contextmanager
def _server_internals() -> Iterator[None]:
    """Raise an error that names Prefect's version, if its server is not as the block expects."""
    try:
        yield
    except (ImportError, AttributeError, TypeError) as error:
        raise RunError(
            f"heliomap serve cannot use the server of Prefect {version('prefect')} ({error}). "
            f"Upgrade heliomap, or install Prefect {_KNOWN_PREFECT}."
        ) from None


def next_scheduled_time(cron: str, timezone: str) -> datetime | None:
    """Return when Prefect's scheduler will next start a run, or `None` if it never will."""
    with _server_internals(), suppress(ValueError, IndexError):
        from prefect.server.schemas.schedules import CronSchedule

        return asyncio.run(CronSchedule(cron=cron, timezone=timezone).get_dates(1))[0]
    return None


def _free_port(host: str, port: int | None) -> int:
    """Return the port that was asked for, or else the usual one or any other.

    Raise if it is taken.
    """
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for wanted in [USUAL_PORT, 0] if port is None else [port]:
        try:
            with socket.create_server((host, wanted), family=family) as trial:
                return int(trial.getsockname()[1])
        except (OSError, OverflowError) as error:
            reason = str(getattr(error, "strerror", error)).split(" (while")[0]
    raise InputError(
        f"Nothing can listen on {host}, port {port or USUAL_PORT} ({reason}). Choose another "
        "--host or --port. To use a Prefect server that is running, set PREFECT_API_URL."
    )


@contextmanager
def local_server(host: str, port: int | None) -> Iterator[str]:
    """Start a server, and give its address once it answers."""
    port = _free_port(host, port)
    name = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
    address = f"http://{name}:{port}"
    bypass_proxy(name.strip("[]"))
    settings = {
        # Prefect copies its UI into the installed package, which may be read-only.
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(prefect_home() / "ui"),
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        # By default, any page in the operator's browser may call the API.
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": address,
    }
    command = [sys.executable, "-P", "-m", __name__, host, str(port)]
    # In a session of its own it outlasts Ctrl-C, and so can record how the runs ended.
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, env=settings | dict(os.environ), start_new_session=True
    ) as server:
        try:
            _wait_for(server, address)
            yield address
        finally:
            assert server.stdin
            server.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                server.wait(_STOP_SECONDS + 5)
            server.kill()


def _wait_for(server: subprocess.Popen[bytes], address: str) -> None:
    """Wait until the server answers, or raise if it ends or takes too long."""
    deadline, opener = time.monotonic() + _START_SECONDS, build_opener(ProxyHandler({}))
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), opener.open(f"{address}/api/health", timeout=5):
            return
        time.sleep(0.2)
    raise RunError(
        "The Prefect server did not start. Set PREFECT_SERVER_LOGGING_LEVEL=INFO to see why; its "
        "database is in PREFECT_HOME, which must be writable."
    )


def _serve(host: str, port: int) -> None:
    """Run the server until standard input closes, which the system does when the parent dies."""
    started: list[Any] = []

    def watch() -> None:
        os.read(0, 1)
        if started:
            started[0].should_exit = True
            time.sleep(_STOP_SECONDS)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
    import uvicorn

    with _server_internals():
        from prefect.server.api.server import create_app

        app = create_app(final=True)
    level = os.environ.get("PREFECT_SERVER_LOGGING_LEVEL", "warning").lower()
    server = uvicorn.Server(uvicorn.Config(app, host, port, log_level=level))
    started.append(server)
    server.run()


if __name__ == "__main__":
    try:
        _serve(sys.argv[1], int(sys.argv[2]))
    except RunError as error:
        sys.exit(str(error))
