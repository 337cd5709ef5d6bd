"""Render an HTML file that needs no network, and build the tables and the sun-path diagram of
pages.
"""

import calendar
from collections.abc import Callable, Mapping, Sequence
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import numpy as np
import pandas as pd
from markupsafe import Markup
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ...model.phrases import span_text
from ...model.plant.horizon import Profile, elevations
from ...model.plant.mounts import MOUNTS, Mount
from ...model.plant.settings import MountSettings
from ...model.results.layers import LAYERS, columns_of
from ...model.version import VERSION
from ...model.weather.schema import NOMINAL_YEAR, notices
from ..colours import GAIN, LOSS, TOTAL
from ..summary import Summary
from ..wording import (
    STEP_TITLES,
    number_text,
    plant_sentence,
    source_sentence,
    spacing_text,
    steps_in_use,
)

_PAGES = files(__package__) / "templates"


def colour_stops(ramp: str) -> list[tuple[float, str]]:
    """Return a Matplotlib colormap as a Plotly colour scale."""
    return [(step / 10, to_hex(colormaps[ramp](step / 10))) for step in range(11)]


def render(
    kind: str, data: dict[str, Any], path: Path, code: Sequence[Traversable] = (), **words: Any
) -> None:
    """Fill `templates/<kind>.html` with `words`, which are escaped, and give its scripts `data`.

    Without `code` the scripts are Plotly and `<kind>.js`. Plotly reads tags in its labels, so
    users' text must be escaped before it goes into their `data`.
    """
    loader = jinja2.FunctionLoader(lambda name: (_PAGES / name).read_text("utf-8"))
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    sources = code or (
        files("plotly") / "package_data" / "plotly.min.js",
        _PAGES / "common.js",
        _PAGES / f"{kind}.js",
    )
    scripts = [Markup(source.read_text("utf-8")) for source in sources]
    template = environment.get_template(f"{kind}.html")
    text = template.render(data=data, scripts=scripts, version=VERSION, **words)
    path.write_text(text, "utf-8", "replace")


def write_page(kind: str, summary: Summary, data: dict[str, Any], path: Path, **words: Any) -> None:
    """Write a page that compares mounts, with its assumptions and sources."""
    potential = summary.potential
    mounts = [
        {"name": m.name, "title": m.title, "shortTitle": m.short_title, "colour": m.colour}
        for m in map(MOUNTS.__getitem__, summary.mounts)
    ]
    render(
        kind,
        data | {"mounts": mounts, "months": calendar.month_abbr[1:]},
        path,
        costs=summary.cost_rows,
        plant=plant_sentence(potential),
        source=source_sentence(potential),
        notices=notices(potential),
        attrs=potential.attrs,
        is_preview=potential.attrs.get("preview"),
        **words,
    )


_NONE = "–"


class Row(NamedTuple):
    """Hold one row of a page's table."""

    label: str
    term: str  # the field's, and the unit
    cells: Sequence[str]  # or one, which holds for all columns


class Table(NamedTuple):
    """Hold a table for `table` in templates/parts.html."""

    corner: str
    columns: Sequence[str]
    rows: Sequence[Row]
    total: Row | None = None


def _text(value: float | None, decimals: int = 0, sign: str = "") -> str:
    """Format a figure with separators between thousands."""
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
    """Return a table by month. Each column has twelve values, from January on."""
    largest = max(abs(value or 0) for column in columns.values() for value in column)
    decimals = int(has_total and largest < 50)
    rows = [
        Row(month, "", [_text(value, decimals) for value in values])
        for month, *values in zip(calendar.month_name[1:], *columns.values(), strict=True)
    ]
    sums = [_text(sum(filter(None, column)), decimals) for column in columns.values()]
    return Table("Month", list(columns), rows, Row("Year", "", sums) if has_total else None)


def loss_table(mounts: Mapping[str, Mapping[str, Any]]) -> Table:
    """Return the waterfall from GHI to AC yield, with a column for each mount."""
    every = mounts.values()
    rows = [Row("Sunlight on the ground", "GHI, kWh/m²", [_text(m["ghi"], 1) for m in every])]
    for step in steps_in_use(mounts):
        rows.append(
            Row(STEP_TITLES[step], "", [_text(m["waterfall"][step], 1, "+") for m in every])
        )
    total = Row("Yearly yield", "AC, kWh/kWp", [_text(m["specific_yield"], 1) for m in every])
    return Table("Step", [MOUNTS[name].title for name in mounts], rows, total)


def _tilt(mount: Mount, settings: MountSettings) -> str:
    """Describe how a mount's tilt is set."""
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
    """Return a tracker's rotation limit in degrees, or a dash for a mount that has none."""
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


_DAYS = {"21 June": "06-21", "Equinoxes": "03-20", "21 December": "12-21"}


def _sun_paths(lat: float) -> list[dict[str, Any]]:
    """Return the sun's paths at the solstices and the equinoxes.

    Azimuths run through the equator's side without a break, so from -180 in the southern
    hemisphere.
    """
    from pvlib.solarposition import ephemeris

    paths = []
    for name, day in _DAYS.items():
        times = pd.date_range(f"{NOMINAL_YEAR}-{day}", periods=288, freq="5min", tz="UTC")
        sun = ephemeris(times, lat, 0)
        azimuth = (sun["azimuth"] + 180 * (lat < 0)) % 360 - 180 * (lat < 0)
        shown = (sun["apparent_elevation"] > -1) & ~(azimuth.diff().abs() > 120)
        height = sun["apparent_elevation"].round(1).astype(object).where(shown, None)
        paths.append({"name": name, "x": azimuth.round(1).tolist(), "y": height.tolist()})
    return paths


def sun_chart(lat: float, horizon: Profile | None) -> dict[str, Any]:
    """Return the sun's paths and the horizon, as `plotSun` in common.js takes them."""
    north = -180 if lat < 0 else 0
    ridge = horizon and elevations(horizon)[np.arange(north, north + 361) % 360].round(1).tolist()
    return {
        "paths": _sun_paths(lat),
        "colours": [LOSS, TOTAL, GAIN],
        "horizon": ridge,
        "north": north,
    }
