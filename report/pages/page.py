"""One HTML file that needs no network: a template, its scripts, and their library."""

import calendar
from collections.abc import Sequence
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ...model.plant.mounts import MOUNTS
from ...model.version import VERSION
from ...model.weather.schema import notices
from ..summary import Summary
from ..wording import plant_sentence, source_sentence

_PAGES = files(__package__) / "templates"


def colour_stops(ramp: str) -> list[tuple[float, str]]:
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
    """A page that compares mounts, with its assumptions and sources."""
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
