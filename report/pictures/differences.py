"""Draw two runs and their difference, as a row of three maps for each mount."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...model.results.layers import LAYERS, columns_of, unit_label
from ..colours import VERDICT_COLOURS, difference_scale, scale_for
from ..comparison import (
    Comparison,
    cost_sentences,
    scope_sentences,
    setting_text,
    verdict_sentences,
    yield_sentences,
)
from ..wording import lower_title, source_sentence
from .base_map import View
from .figure import new_poster
from .layout import Painter, poster_width, small_size
from .maps import map_note
from .panels import Classes, Panel, best_mount_panel, figure_text

_MAX_SETTINGS = 12


def pictured_layers() -> list[str]:
    """Return the layers whose change is mapped for each mount."""
    return [name for name in columns_of("compare") if LAYERS[name].least_change]


def _row(comparison: Comparison, layer: str, mount: str) -> Iterator[Panel]:
    """Yield a mount's panels of a layer in A, in B, and of their difference."""
    difference, pieces = comparison.difference, comparison.pieces
    both, title = difference.values(pieces, layer, mount), lower_title(mount)
    is_comparable, means = difference.is_comparable(layer), [pieces.mean(each) for each in both]
    shared = scale_for(both.ravel(), layer, np.tile(pieces.area, 2))
    for name, result, values, mean in zip("AB", difference.results, both, means, strict=True):
        scale = shared if is_comparable else scale_for(values, layer, pieces.area)
        unit, field = unit_label(result, layer), result[layer].sel(mount=mount).values
        detail = f"Mean {figure_text(mean, layer, unit)}" if np.isfinite(mean) else "No values"
        yield Panel(f"{name}: {title}", detail, result, field, scale, unit)
    if not is_comparable or not np.isfinite(means).all():
        return
    changes = difference.change(layer, *(difference.on_grid(pieces, each) for each in both))
    needed = difference.on_grid(pieces, difference.significant_change(pieces, layer, mount))
    unit = unit_label(difference.a, layer).replace("%", "points")
    unit = "%" if LAYERS[layer].changes_in_per_cent else unit
    yield Panel(
        "B less A",
        f"Of the means, {figure_text(difference.change(layer, *means), 'gain', unit)}",
        difference.results[difference.coarser],
        changes,
        difference_scale(changes, LAYERS[layer].least_change),
        unit,
        hatched=np.abs(changes) <= needed,
        hatching="Within the uncertainty",
    )


def _verdict_row(comparison: Comparison) -> Iterator[Panel]:
    """Yield the panels of the best mount in A, in B, and of where that differs."""
    difference, pieces = comparison.difference, comparison.pieces
    for name, result in zip("AB", difference.results, strict=True):
        criterion = result["best_mount"].attrs["criterion"]
        yield best_mount_panel(result, f"{name}: best mount", f"By {criterion}")
    verdicts = difference.verdicts(pieces)
    shares = np.array(
        [difference.on_grid(pieces, (verdicts == n) + 0 * verdicts) for n in range(3)]
    )
    commonest = np.nan_to_num(shares).argmax(axis=0) + 0 * shares[0]
    unsure = "Differs, but not clearly" if difference.has_uncertainty else "Differs"
    key = Classes(("The same", unsure, "Differs, and is clear in both"), VERDICT_COLOURS)
    grid = difference.results[difference.coarser]
    yield Panel("B against A", "On the best estimate", grid, commonest, key, is_smooth=False)


def _settings_note(comparison: Comparison) -> str:
    """Return the sentence that lists the settings which differ."""
    settings = [each for each in comparison.settings if not each[0].startswith("(")]
    parts = [
        f"{key} {setting_text(a, 45)} → {setting_text(b, 45)}"
        for key, a, b in settings[:_MAX_SETTINGS]
    ]
    if more := len(settings) - len(parts):
        parts.append(f"and {more} more")
    return f"From A to B: {'; '.join(parts)}." if parts else ""


def draw_differences(comparison: Comparison, folder: Path) -> None:
    """Draw LAYER.png for each of the `pictured_layers` that both runs have, and for the
    best mount.
    """
    difference, painter = comparison.difference, Painter(View(comparison.scene))
    tables = {
        layer: [
            list(_row(comparison, layer, mount))
            for mount in difference.mounts
            if mount != "fixed" or not LAYERS[layer].is_over_fixed
        ]
        for layer in pictured_layers()
        if layer in difference.layers
    }
    findings = {layer: cost_sentences(comparison, layer) for layer in ("lcoe", "off_grid_cost")}
    findings["specific_yield"] = yield_sentences(comparison)
    if sentences := verdict_sentences(comparison):
        tables["best_mount"], findings["best_mount"] = [list(_verdict_row(comparison))], sentences
    sources = [source_sentence(result) for result in difference.results]
    if len(set(sources)) > 1:
        sources = [f"{name}. {text}" for name, text in zip("AB", sources, strict=True)]
    is_preview = any(result.attrs.get("preview") for result in difference.results)
    for layer, rows in tables.items():
        if not rows:
            continue
        width = poster_width(max(map(len, rows)), small_size(painter.view)[0])
        with new_poster(folder / f"{layer}.png", width) as poster:
            subject = "{}. A: {}. B: {}.".format(LAYERS[layer].title, *comparison.names)
            poster.heading(comparison.scene.title, subject, is_preview)
            painter.table(poster, rows)
            poster.caption(
                [
                    " ".join([*findings.get(layer, []), *scope_sentences(comparison)]),
                    _settings_note(comparison),
                    *dict.fromkeys(sources),
                    map_note(painter.view, *difference.results, is_smooth=layer != "best_mount"),
                ]
            )
