"""Write a map's `report.html`."""

from importlib.resources import files
from pathlib import Path

from markupsafe import Markup

from ...model.plant.mounts import MOUNTS
from .. import colours
from ..scene import Scene
from ..suitable_land import suitable_sentence
from ..wording import SENTENCES, TOWNS_CREDIT, credits, source_sentence, terrain_and_credits
from .explorer.base_map import base_map_data
from .explorer.layers import grid_data, packed_layers, zone_data
from .explorer.prices import price_data
from .page import write_page

_BASE_MAP_CREDIT = f"Outlines: Natural Earth. {TOWNS_CREDIT}"
_LEAFLET = files(__package__) / "leaflet"
_SCRIPTS = files(__package__) / "explorer" / "scripts"
# Each uses only those before it.
_ORDER = (
    "numbers/data", "numbers/words", "numbers/money", "numbers/finding", "numbers/state",
    "numbers/layers", "map/projection", "map/outlines", "map/labels", "map/basemap", "map/field",
    "map/legend", "map/viewer", "map/picture", "map/menu", "panels/charts", "panels/zones",
    "panels/search", "panels/headline", "panels/tabs", "panels/place", "panels/costs",
    "panels/supply", "panels/downloads", "fragment", "start",
)  # fmt: skip


def write_map_page(scene: Scene, path: Path) -> None:
    """Write a map, with its layers, zones and cost sliders, as one HTML file."""
    potential, summary = scene.potential, scene.summary
    (cells, sample, layers), prices = packed_layers(potential), price_data(summary)
    inks = ("SEA", "LAKE", "SHORE", "LAND", "NO_DATA", "BORDER", "INK")
    base_map = base_map_data(scene)
    data = layers | {
        "title": scene.title,
        "source": source_sentence(potential),
        "grid": grid_data(potential, cells),
        "baseMap": base_map,
        "prices": prices,
        "zones": zone_data(scene, cells),
        "means": list(summary.figures.values()),
        "sentences": SENTENCES,
        "phrases": summary.settled_phrases,
        "finding": summary.verdict,
        "potential": summary.supply,
        "credits": " ".join([*credits(potential), _BASE_MAP_CREDIT]),
        "offGridMount": next(iter(summary.off_grid_mounts), None),
        "inks": {name: getattr(colours, name) for name in inks},
        "hatchInks": [colours.hatch_colour(MOUNTS[name].colour) for name in summary.mounts],
    }
    write_page(
        "map",
        summary,
        data,
        path,
        code=[_LEAFLET / "leaflet.js", *(_SCRIPTS / f"{name}.js" for name in _ORDER)],
        leaflet_style=Markup((_LEAFLET / "leaflet.css").read_text("utf-8")),
        leaflet_licence=(_LEAFLET / "LICENSE").read_text("utf-8"),
        heading=scene.title,
        finding=summary.finding if summary.is_off_grid else summary.verdict,
        is_off_grid=summary.is_off_grid,
        suitable_land=suitable_sentence(potential),
        credited=[*terrain_and_credits(potential), _BASE_MAP_CREDIT],
        caveats=prices["caveats"],
        has_items=bool(summary.costs.items or summary.costs.yearly),
        has_zones=bool(scene.zones),
        is_scattered="cells" in base_map["outlines"],
        stride=cells.stride,
        detail_stride=sample.stride,
    )
