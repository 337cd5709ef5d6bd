"""One layer alone, for a paper or a slide."""

import calendar
from pathlib import Path

import xarray as xr

from ...model.results.layers import LAYERS, MONEY, OFF_GRID
from ..colours import Scale, scale_between
from ..scene import Scene
from ..suitable_land import suitable_sentence
from ..summary import Summary
from ..wording import lower_title, plant_sentence
from .base_map.view import View
from .captions import map_note, weather_note
from .layout import Painter, full_size, sheet_width
from .panels import layer_panel
from .sheet import sheet_for

KINDS = ("png", "svg", "pdf")

_DPI = 300


def _subject(potential: xr.Dataset, values: xr.DataArray) -> str:
    layer, chosen = str(values.name), {n: c.item() for n, c in values.coords.items() if not c.ndim}
    record = LAYERS[layer]
    # The long name of a layer of classes lists their codes, which the key has no need of.
    parts = [record.short_title if record.classes and record.short_title else record.title]
    if layer.startswith("best_"):
        parts.append(f"by {potential['best_mount'].attrs['criterion']}")
    if "mount" in chosen:
        parts.append(lower_title(chosen["mount"]))
    if "pair" in chosen:
        parts.append(" and ".join(map(lower_title, chosen["pair"].split("-"))))
    if "month" in chosen:
        parts.append(calendar.month_name[chosen["month"]])
    if "year" in chosen:
        parts.append(str(chosen["year"]))
    return ", ".join(parts)


def _assumptions(summary: Summary, layer: str) -> list[str]:
    """Those on which the layer depends."""
    potential, is_priced = summary.potential, LAYERS[layer].group == MONEY
    return [
        suitable_sentence(potential) if layer == "suitable_share" else "",
        potential.attrs["off_grid"] if LAYERS[layer].group == OFF_GRID else "",
        potential.attrs.get("uncertainty_note", "") if "uncertainty" in layer else "",
        summary.cost_sentence if is_priced else "",
        plant_sentence(potential) if is_priced or potential[layer].ndim > 2 else "",
    ]


def draw_layer(
    scene: Scene, values: xr.DataArray, path: Path, kind: str, limits: tuple[float, float] | None
) -> None:
    """`values` is a layer of the scene's result, cut down to (lat, lon)."""
    view, potential, layer = View(scene), scene.potential, str(values.name)
    panel = layer_panel(view, values, "", _subject(potential, values))
    if limits and isinstance(panel.key, Scale):
        panel = panel._replace(key=scale_between(*limits, layer))
    with sheet_for(path, sheet_width(1, full_size(view)[0]), kind, _DPI) as sheet:
        sheet.heading(scene.title, panel.detail, bool(potential.attrs.get("preview")))
        Painter(view).alone(sheet, panel)
        reading = map_note(view, potential, is_smooth=panel.is_smooth)
        sheet.caption([*_assumptions(scene.summary, layer), weather_note(potential), reading])
