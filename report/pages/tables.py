"""The tables of a place's page, for `table` in templates/parts.html. Mounts are the columns."""

import calendar
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from ...model.phrases import span_text
from ...model.plant.mounts import MOUNTS, Mount
from ...model.plant.settings import MountSettings
from ...model.results.layers import LAYERS, columns_of
from ..summary import Summary
from ..wording import STEP_TITLES, number_text, spacing_text, steps_in_use

_NONE = "–"


class Row(NamedTuple):
    label: str
    term: str  # the field's, and the unit
    cells: Sequence[str]  # or one, which holds for all columns


class Table(NamedTuple):
    corner: str
    columns: Sequence[str]
    rows: Sequence[Row]
    total: Row | None = None


def _text(value: float | None, decimals: int = 0, sign: str = "") -> str:
    return number_text(value, f"{sign}z,.{decimals}f")


def figure_table(summary: Summary) -> Table:
    """Return the mounts' figures, without those that none has and the losses that none suffers."""
    rows = []
    for name, column in columns_of("site", summary.costs.currency).items():
        values = [figures.get(name) for figures in summary.figures.values()]
        if any(round(value or 0, LAYERS[name].decimals) for value in values):
            cells = [number_text(value, column.form) for value in values]
            rows.append(Row(column.heading, column.unit, cells))
    return Table("Figure", [MOUNTS[name].title for name in summary.mounts], rows)


def month_table(columns: Mapping[str, Sequence[float | None]], has_total: bool = True) -> Table:
    """Each column has twelve values, from January on."""
    largest = max(abs(value or 0) for column in columns.values() for value in column)
    decimals = int(has_total and largest < 50)
    rows = [
        Row(month, "", [_text(value, decimals) for value in values])
        for month, *values in zip(calendar.month_name[1:], *columns.values(), strict=True)
    ]
    sums = [_text(sum(filter(None, column)), decimals) for column in columns.values()]
    return Table("Month", list(columns), rows, Row("Year", "", sums) if has_total else None)


def loss_table(mounts: Mapping[str, Mapping[str, Any]]) -> Table:
    every = mounts.values()
    rows = [Row("Sunlight on the ground", "GHI, kWh/m²", [_text(m["ghi"], 1) for m in every])]
    for step in steps_in_use(mounts):
        rows.append(
            Row(STEP_TITLES[step], "", [_text(m["waterfall"][step], 1, "+") for m in every])
        )
    total = Row("Yearly yield", "AC, kWh/kWp", [_text(m["specific_yield"], 1) for m in every])
    return Table("Step", [MOUNTS[name].title for name in mounts], rows, total)


def _tilt(mount: Mount, settings: MountSettings) -> str:
    if not mount.has_tilt:
        return _NONE
    if mount.tilt == "seasonal":
        return (
            span_text(settings.tilts) if settings.tilts else f"best of {settings.seasons} seasons"
        )
    if mount.tilt == "latitude":
        return "the latitude"
    return "the best" if settings.tilt is None else f"{settings.tilt:g}"


def _max_angle(mount: Mount, settings: MountSettings) -> object:
    return settings.max_angle if "max_angle" in mount.motion_keys else _NONE


def plant_table(summary: Summary) -> Table:
    """Return the main settings of each mount."""
    settings = [(MOUNTS[name], summary.plant.for_mount(name)) for name in summary.mounts]

    def row(label: str, term: str, word: Callable[[Mount, MountSettings], object]) -> Row:
        values = (word(*each) for each in settings)
        cells = [f"{v:g}" if isinstance(v, float) else str(v) for v in values]
        return Row(label, term, cells[:1] if len(set(cells)) == 1 else cells)

    rows = [
        row("Module", "", lambda _, s: getattr(s.module, "name", s.module)),
        row("Power lost to heat", "temperature coefficient, % per K",
            lambda _, s: s.temperature_coefficient),
        row("Rear side over front", "bifaciality", lambda _, s: s.bifaciality or 0.0),
        row("Ground cover", "GCR", lambda _, s: spacing_text(s) if s.gcr != 0 else "a lone array"),
        row("Tilt", "degrees", _tilt),
        row("Tracker's limit", "degrees", _max_angle),
        row("Dirt", "soiling, %", lambda _, s: span_text(s.soiling or [0])),
        row("Wiring, mismatch and the like", "DC losses, %", lambda _, s: s.losses),
        row("Modules over inverter", "DC/AC ratio", lambda _, s: s.dc_ac),
        row("Inverter efficiency", "%", lambda _, s: round(100 * (s.inverter_efficiency or 0), 1)),
    ]  # fmt: skip
    titles = [mount.title for mount, _ in settings]
    return Table("Plant", titles, [each for each in rows if list(each.cells) != [_NONE]])
