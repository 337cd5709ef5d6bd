"""Define `heliomap serve`."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from .options import Switch

if TYPE_CHECKING:
    from ..flows.serve import Served


def serve_command(
    studies: list[Path],
    /,
    *,
    now: Switch = False,
    host: str | None = None,
    port: int | None = None,
) -> None:
    """Run studies on their schedules, until Ctrl-C.

    It uses the configured Prefect server or Prefect Cloud, or else starts a server of its own.

    Parameters
    ----------
    studies
        Study files, each with a schedule table.
    now
        Also run each study at once.
    host
        The address that its own server listens on. The default is 127.0.0.1.
    port
        Its port. The default is 4200, or a free one if that is taken.
    """
    from ..flows.serve import serve
    from .console import reporting, say

    def announce(address: str, upcoming: list[tuple["Served", datetime]]) -> None:
        say(f"Prefect UI: {address}")
        for study, time in upcoming:
            say(
                f"{study.name}: next run {time:%a %Y-%m-%d %H:%M} {study.timezone}; "
                f"results in {study.out / 'latest'}"
            )
        say("Ctrl-C stops it.")

    with reporting():
        serve(studies, announce, host, port, now)
    say("Stopped.")
