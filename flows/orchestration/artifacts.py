"""Show a run's progress bars and its summary in the Prefect UI."""

import re
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from prefect.artifacts import (
    create_markdown_artifact,
    create_progress_artifact,
    update_progress_artifact,
)

from ...catalog.netcdf import read_netcdf
from ...model.weather.schema import notices
from ...report.summary import Summary
from ...report.wording import source_sentence
from ..compute.progress import listening
from ..compute.provenance import digest_of
from ..maps.map_run import MapRun
from ..maps.steps import Published

_UPDATE_SECONDS = 3.0


@contextmanager
def progress_artifacts() -> Iterator[None]:
    """Show the progress of the work in the block as Prefect artifacts."""
    bars: dict[str, tuple[Any, float]] = {}

    def show(stage: str, done: int, total: int) -> None:
        now = time.monotonic()
        if stage not in bars:
            bars[stage] = create_progress_artifact(100 * done / total, description=stage), now
        elif done == total or now - bars[stage][1] > _UPDATE_SECONDS:
            update_progress_artifact(bars[stage][0], 100 * done / total, description=stage)
            bars[stage] = bars[stage][0], now

    with listening(show):
        yield


def _plain(text: object) -> str:
    """Escape text, so that Markdown shows it as it is."""
    return re.sub(r"([\\`*_\[\]<>&|~#!])", r"\\\1", " ".join(str(text).split()))


def _markdown_table(summary: Summary) -> list[str]:
    """Return the lines of the table of mounts."""
    columns, cells = zip(*summary.table("artifact"), strict=True)
    headings = [", ".join(filter(None, (column.heading, column.unit))) for column in columns]
    rows = [("Mount", *headings), *zip(summary.mounts, *cells, strict=True)]
    head, *body = (f"| {' | '.join(cell or '' for cell in row)} |" for row in rows)
    return [head, "|---" + "|--:" * len(columns) + "|", *body]


def report_summary(run: MapRun, published: Published, work: Mapping[str, int]) -> None:
    """Leave a run's finding, table, notices and counts of work as a Markdown artifact."""
    folder, lines = _plain(published.potential.parent), [f"# {_plain(run.region.name)}", ""]
    if published.is_new:
        potential = read_netcdf(published.potential)
        summary = Summary(potential)
        lines += [_plain(summary.finding), "", *_markdown_table(summary)]
        lines += ["", f"Published to {folder}.", ""]
        lines += [f"- {_plain(text)}" for text in (source_sentence(potential), *notices(potential))]
    else:
        lines += [f"Nothing has changed. The results are in {folder}.", ""]
    lines += [f"- {title}: {count:,}" for title, count in work.items()]
    name = re.sub(r"[^a-z0-9]+", "-", run.region.name.lower())[:40].strip("-") or "map"
    key = f"heliomap-{name}-{digest_of(run.workspace.out)[:6]}"
    create_markdown_artifact("\n".join(lines), key, "Summary")
