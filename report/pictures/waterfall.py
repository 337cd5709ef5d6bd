"""Draw each mount's waterfall from horizontal irradiation to AC energy."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...model.plant.mounts import MOUNTS
from ..colours import GAIN, LOSS, TOTAL
from ..wording import steps_in_use, waterfall_titles, waterfall_values


def draw_waterfall(summary: Mapping[str, Any], path: Path, note: str = "") -> None:
    """Draw a site's waterfalls as a PNG. `summary` is what `site --json` prints."""
    mounts, facts = summary["mounts"], summary["weather"]
    steps = steps_in_use(mounts)
    columns = min(len(mounts), 4)
    rows = -(-len(mounts) // columns)
    size = (2.2 + 2.6 * max(columns, 2), rows * (1.3 + 0.3 * len(steps)) + 0.9)
    figure = Figure(size, dpi=160, layout="constrained")
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for axes, (name, layers) in zip(panels, mounts.items(), strict=False):
        _, *changes, _ = widths = waterfall_values(layers, steps)
        lefts = [0, *np.cumsum(widths[:-2]), 0]
        colours = [TOTAL, *(GAIN if change > 0 else LOSS for change in changes), TOTAL]
        axes.barh(range(len(widths)), widths, 0.7, lefts, color=colours)
        for row, (left, width) in enumerate(zip(lefts, widths, strict=True)):
            text = f"{width:+,.0f}" if 0 < row <= len(steps) else f"{width:,.0f}"
            place = max(left, left + width), row
            axes.annotate(text, place, (3, 0), textcoords="offset points", va="center", size=8)
        axes.set_title(MOUNTS[name].title, size=10)
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8, left=False)
        axes.set_xlabel("kWh/m² or kWh/kWp a year", size=8)
    for axes in panels[len(mounts) :]:
        axes.set_visible(False)
    labels = waterfall_titles(steps)
    panels[0].set_yticks(range(len(labels)), labels)
    panels[0].invert_yaxis()
    panels[0].set_xlim(0, 1.15 * max(panels[0].get_xlim()[1], 1))
    where = summary["place"] or f"{facts['lat']:g}, {facts['lon']:g}"
    figure.suptitle(f"From sunlight to AC energy at {where}", weight="bold", parse_math=False)
    source = f"Weather: {facts['source']}; {facts['period']}. {note}".strip()
    figure.supxlabel(source, size=7, color="#555555", wrap=True, parse_math=False)
    figure.savefig(path, format="png")
