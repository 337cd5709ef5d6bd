"""The parts of a design's charts, as Plotly takes them."""

import calendar
import html
from collections.abc import Sequence
from typing import Any, NamedTuple

Trace = dict[str, Any]

MONTHS = calendar.month_abbr[1:]
# Okabe and Ito's colours. They go to variants in turn, whatever their mounts.
INKS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9"]


class Chart(NamedTuple):
    title: str
    traces: list[Trace]
    x: str
    y: str
    layout: dict[str, Any] | None = None
    notes: Sequence[str] = ()


def plain_text(name: str) -> str:
    """Plotly reads tags in its labels."""
    return html.escape(name, quote=False)


def line_trace(number: int, name: str, x: Any, y: Any, **style: Any) -> Trace:
    line = {"color": INKS[number % len(INKS)]} | style.pop("line", {})
    marker = {"symbol": number % 20, "size": 6}
    trace = {"name": plain_text(name), "x": x, "y": y, "line": line, "marker": marker}
    return trace | {"mode": "lines"} | style


def bar_trace(name: str, x: Any, y: Any, colour: str) -> Trace:
    return {"type": "bar", "name": plain_text(name), "x": x, "y": y, "marker": {"color": colour}}
