"""The pictures of a map run: each mount's yield and gain, which mount pays, and off-grid supply."""

from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from ...model.plant.mounts import MOUNTS
from ...model.results.layers import LAYERS
from ..suitable_land import suitable_sentence
from ..wording import azimuth_sentence, plant_sentence
from .base_map.view import View
from .captions import map_note, weather_note
from .layout import Item, Painter, arrange, sheet_width, small_size
from .panels import Panel, best_mount_panel, figure_text, layer_panel
from .sheet import sheet_for
from .supply_chart import supply_chart

Stack = Sequence[Item]  # one over the other


def _panel(view: View, layer: str, mount: str | None = None) -> Panel:
    values, words = view.scene.potential[layer], LAYERS[layer].short_title or LAYERS[layer].title
    if mount is None:
        return layer_panel(view, values, words)
    return layer_panel(view, values.sel(mount=mount), MOUNTS[mount].title, words)


def _has(potential: xr.Dataset, layer: str) -> bool:
    return layer in potential and bool(potential[layer].notnull().any())


def _off_grid_lead(view: View) -> list[Panel]:
    """The cost with the mount that is cheapest on average, if the study has an off-grid load."""
    return [_panel(view, "off_grid_cost", name) for name in view.scene.summary.off_grid_mounts[:1]]


def draw_overview(painter: Painter, path: Path) -> None:
    """Each mount's yield stands over its gain, and the first one's is drawn large."""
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
    """The best mount, the lowest cost, and what each mount may cost over the fixed one."""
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
    return [[[panel] for panel in group] for group in groups]


def _draw(
    painter: Painter,
    path: Path,
    subject: str,
    large: Panel,
    groups: Sequence[Sequence[Stack]],
    notes: list[str],
) -> None:
    """Of the three groups, the middle one is drawn only as far as it fills gaps."""
    (head, spares, tail), view = groups, painter.view
    plan = arrange(view, len(head) + len(tail), len(spares), len([*head, *tail][0]))
    small = [panel for stack in (*head, *spares[: plan.spares], *tail) for panel in stack]
    potential = view.scene.potential
    with sheet_for(path, sheet_width(plan.columns, small_size(view)[0])) as sheet:
        sheet.heading(view.scene.title, subject, bool(potential.attrs.get("preview")))
        painter.poster(sheet, large, zip(plan.cells, small, strict=True))
        reading = f"Each panel has its own scale. {map_note(view, potential)}"
        sheet.caption([*notes, weather_note(potential), reading])
