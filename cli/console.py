"""Print progress and notices on standard error, and results on standard output."""

import json
import logging
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TimeElapsedColumn
from rich.table import Table

from ..flows.compute.progress import listening


def _console(stderr: bool = False) -> Console:
    """Return a console on which users' text stays text: no markup, emoji codes or highlighting."""
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else 160
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


class _Notices(logging.Handler):
    """Print each of the log's messages once."""

    def __init__(self, console: Console) -> None:
        super().__init__()
        self._console = console
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        """Print a message that has not been printed yet."""
        text = record.getMessage()
        if text not in self._said:
            self._said.add(text)
            prefix = "Note: " if record.levelno >= logging.WARNING else ""
            self._console.print(prefix + text, soft_wrap=True)


@contextmanager
def reporting() -> Iterator[None]:
    """Show the notices and a progress bar for each stage of the work inside the block."""
    console, log = _console(stderr=True), logging.getLogger("heliomap")
    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    bars = Progress(*columns, console=console, redirect_stdout=False)
    tasks: dict[str, TaskID] = {}

    def show(stage: str, done: int, total: int) -> None:
        if stage not in tasks:
            bars.start()
            tasks[stage] = bars.add_task(stage, total=total)
        bars.update(tasks[stage], completed=done, total=total)

    handler, level = _Notices(console), log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with listening(show):
            yield
    finally:
        if tasks:
            bars.stop()
        log.removeHandler(handler)
        log.setLevel(level)


def say(text: str) -> None:
    """Print a line of results."""
    _console().print(text, soft_wrap=True)


def print_json(content: Any) -> None:
    """Print a result as JSON."""
    print(json.dumps(content, indent=2, allow_nan=False))


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1
) -> None:
    """Print a table whose first `text_columns` are aligned left, and the others right."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for number, heading in enumerate(headings):
        table.add_column(
            heading, justify="left" if number < text_columns else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*row)
    _console().print(table)


def figure(value: float | None, pattern: str) -> str:
    """Format a number, or a dash for `None`."""
    return "-" if value is None else format(value, pattern)
