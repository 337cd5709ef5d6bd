"""Draw the posters of a map run, and single layers for a paper or a slide."""

import calendar
import re
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from ...model.plant.mounts import MOUNTS
from ...model.results.layers import LAYERS, MONEY, OFF_GRID
from ...model.weather.schema import notices
from ..colours import Scale, scale_between
from ..scene import Scene
from ..suitable_land import suitable_sentence
from ..summary import Summary
from ..wording import (
    TOWNS_CREDIT,
    azimuth_sentence,
    credits,
    lower_title,
    plant_sentence,
    source_sentence,
)
from .base_map import View
from .figure import new_poster
from .layout import Item, Painter, arrange, full_size, poster_width, small_size
from .panels import Panel, best_mount_panel, figure_text, layer_panel, supply_chart

# For whoever ran the command, and not for a picture's reader: how a name was read, and flags.
_COMMAND_LINE_REMARKS = re.compile(r"""^['"].*['"] is taken as .*|[.;] --\w[^.]*(?=\.)""")


def weather_note(potential: xr.Dataset) -> str:
    """Return the small print on the weather, without the remarks on flags and names."""
    kept = (_COMMAND_LINE_REMARKS.sub("", notice) for notice in notices(potential))
    return " ".join([source_sentence(potential), *filter(None, kept)])


def map_note(view: View, *results: xr.Dataset, is_smooth: bool = True) -> str:
    """Return the small print on how to read the maps, and whose data they show."""
    text = f"{view.projection} projection"
    if view.is_scattered:
        text += "; whole cells are coloured, since the land is too small to show"
    elif is_smooth:
        text += "; values are interpolated between cell centres"
    sentences = [f"{text}."]
    if view.is_cropped:
        sentences.append("Land outside the frame counts in the means too.")
    if any((each["ghi"].isnull() & (each["region_area"] > 0)).any() for each in results):
        sentences.append("Dark grey: no data.")
    if view.has_blank_islands:
        sentences.append(
            "Blank islands are too small for the region's outline, and are not mapped."
        )
    sentences.append(f"Borders and lakes: Natural Earth. {TOWNS_CREDIT}")
    return " ".join(dict.fromkeys([*sentences, *(c for each in results for c in credits(each))]))


Stack = Sequence[Item]  # one over the other


def _panel(view: View, layer: str, mount: str | None = None) -> Panel:
    """Return the panel of a layer, for one mount if it has mounts."""
    values, words = view.scene.potential[layer], LAYERS[layer].short_title or LAYERS[layer].title
    if mount is None:
        return layer_panel(view, values, words)
    return layer_panel(view, values.sel(mount=mount), MOUNTS[mount].title, words)


def _has(potential: xr.Dataset, layer: str) -> bool:
    """Return whether a result has any values of a layer."""
    return layer in potential and bool(potential[layer].notnull().any())


def _off_grid_lead(view: View) -> list[Panel]:
    """Return the panel of the off-grid cost with the cheapest mount, or none without an off-grid
    load.
    """
    return [_panel(view, "off_grid_cost", name) for name in view.scene.summary.off_grid_mounts[:1]]


def draw_overview(painter: Painter, path: Path) -> None:
    """Draw each mount's yield over its gain, with the first mount's yield large."""
    view, potential = painter.view, painter.view.scene.potential
    first, *others = mounts = sorted(view.scene.summary.mounts, key="fixed".__ne__)
    second = {
        mount: _panel(view, "tilt" if mount == "fixed" else "gain", mount) for mount in mounts
    }
    head = [[_panel(view, "ghi"), second[first]]]
    stacks = [[_panel(view, "specific_yield", mount), second[mount]] for mount in others]
    lead = _off_grid_lead(view)
    spares = [[_panel(view, "ghi" if lead else "dni"), _panel(view, "shading_loss", first)]]
    if _has(potential, "elevation") and _has(potential, "terrain_loss"):
        head.append([_panel(view, "elevation"), _panel(view, "terrain_loss", first)])
    large, notes = _panel(view, "specific_yield", first), [plant_sentence(potential)]
    subject = "Yearly PV yield" if mounts == ["fixed"] else "Yearly PV yield and tracker gain"
    if lead:
        head[0], large = [large, second[first]], lead[0]
        subject = f"Cost of electricity off the grid, and {subject[0].lower()}{subject[1:]}"
        notes.insert(0, potential.attrs["off_grid"])
    _draw(painter, path, subject, large, (head, spares, stacks), notes)


def draw_decision(painter: Painter, path: Path) -> None:
    """Draw the best mount, the lowest cost, and what each mount may cost over the fixed one."""
    view, summary = painter.view, painter.view.scene.summary
    potential, criterion = summary.potential, f"By {summary.criterion}"
    if (clear := summary.lead["clear_share"]) is not None:
        criterion += f"; clear on {clear:.0f} % of the land"
    lead = _off_grid_lead(view)
    on_a_grid = " on a grid" if summary.is_off_grid else ""
    title = "Lowest LCOE on a grid" if on_a_grid else "Lowest cost (LCOE)"
    head: list[Item] = [layer_panel(view, potential["lcoe"].min("mount"), title, "Any mount")]
    if _has(potential, "land_yield"):
        densest = potential["land_yield"].max("mount")
        head.append(layer_panel(view, densest, "Highest land yield", "Any mount"))
    shares = [layer for layer in ("suitable_share", "usable_share") if _has(potential, layer)]
    head += [_panel(view, layer) for layer in shares[:1]]
    head += filter(None, [supply_chart(summary)])
    premiums = []
    for mount, figures in summary.figures.items():
        if mount != "fixed" and figures["break_even_premium"] is not None:
            panel = _panel(view, "break_even_premium", mount)
            mean, price = (
                figure_text(each, "break_even_premium", "")
                for each in (figures["break_even_premium"], summary.extra_capex(mount))
            )
            detail = f"Break-even premium{on_a_grid}\nMean {mean}; taken to cost {price}"
            premiums.append(panel._replace(detail=detail))
    spares = [_panel(view, layer) for layer in ("best_margin", "ghi") if _has(potential, layer)]
    large = best_mount_panel(potential, f"Best mount{on_a_grid}", criterion)
    land = f"{summary.supply} {suitable_sentence(potential)}".strip()
    notes = [summary.verdict, land, summary.cost_sentence, plant_sentence(potential)]
    if lead:
        head, large = [large, *head], lead[0]
        notes[0] = f"{summary.finding} For such a plant: {notes[0]}"
    _draw(painter, path, "Which mount pays", large, _singly(head, spares, premiums), notes)


def draw_off_grid(painter: Painter, path: Path) -> None:
    """Draw each mount's off-grid cost, solar share and fuel saved."""
    view, summary = painter.view, painter.view.scene.summary
    potential = summary.potential
    large, *small = (
        _panel(view, layer, mount)
        for mount in dict.fromkeys([*summary.off_grid_mounts, *summary.mounts])
        for layer in ("off_grid_cost", "solar_share", "fuel_saved")
    )
    notes = [summary.finding, f"{potential.attrs['off_grid']} {azimuth_sentence(potential)}"]
    _draw(painter, path, "Off-grid supply", large, _singly([], [_panel(view, "ghi")], small), notes)


def _singly(*groups: Sequence[Item]) -> list[list[Stack]]:
    """Put each panel of each group into a stack of its own."""
    return [[[panel] for panel in group] for group in groups]


def _draw(
    painter: Painter,
    path: Path,
    subject: str,
    large: Panel,
    groups: Sequence[Sequence[Stack]],
    notes: list[str],
) -> None:
    """Draw a poster from three groups of stacks.

    The middle group is drawn only as far as it fills gaps.
    """
    (head, spares, tail), view = groups, painter.view
    plan = arrange(view, len(head) + len(tail), len(spares), len([*head, *tail][0]))
    small = [panel for stack in (*head, *spares[: plan.spares], *tail) for panel in stack]
    potential = view.scene.potential
    with new_poster(path, poster_width(plan.columns, small_size(view)[0])) as poster:
        poster.heading(view.scene.title, subject, bool(potential.attrs.get("preview")))
        painter.poster(poster, large, zip(plan.cells, small, strict=True))
        reading = f"Each panel has its own scale. {map_note(view, potential)}"
        poster.caption([*notes, weather_note(potential), reading])


KINDS = ("png", "svg", "pdf")

_DPI = 300


def _subject(potential: xr.Dataset, values: xr.DataArray) -> str:
    """Return a single layer's title, with the mount, month or year that was chosen."""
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
    """Return the sentences on the assumptions that a layer depends on."""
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
    """Draw one layer alone. `values` is a layer of the scene's result, cut down to (lat, lon)."""
    view, potential, layer = View(scene), scene.potential, str(values.name)
    panel = layer_panel(view, values, "", _subject(potential, values))
    if limits and isinstance(panel.key, Scale):
        panel = panel._replace(key=scale_between(*limits, layer))
    with new_poster(path, poster_width(1, full_size(view)[0]), kind, _DPI) as poster:
        poster.heading(scene.title, panel.detail, bool(potential.attrs.get("preview")))
        Painter(view).single(poster, panel)
        reading = map_note(view, potential, is_smooth=panel.is_smooth)
        poster.caption([*_assumptions(scene.summary, layer), weather_note(potential), reading])
