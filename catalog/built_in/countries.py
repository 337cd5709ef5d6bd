"""Find country outlines (Natural Earth, 1:50 million) by name or ISO code."""

import gzip
import json
import re
import unicodedata
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from ...model.geography.region import polygons_of, shifted

_FILE = Path(__file__).parents[1] / "data" / "countries.geojson.gz"


class Country(NamedTuple):
    """Hold a country's names, code and outline."""

    name: str
    code: str
    aliases: list[str]
    shape: shapely.Geometry


def _shape(geometry: dict[str, Any]) -> shapely.Geometry:
    """Build a shape from GeoJSON through arrays, since `shapely.geometry.shape` goes point by
    point.
    """
    is_single = geometry["type"] == "Polygon"
    polygons = []
    for rings in [geometry["coordinates"]] if is_single else geometry["coordinates"]:
        shell, *holes = (shapely.linearrings(np.array(ring)) for ring in rings)
        polygons.append(shapely.polygons(shell, holes or None))
    return polygons[0] if is_single else shapely.multipolygons(polygons)


@cache
def countries() -> tuple[Country, ...]:
    """Return all the countries."""
    features = json.loads(gzip.decompress(_FILE.read_bytes()))["features"]
    return tuple(Country(**part["properties"], shape=_shape(part["geometry"])) for part in features)


def _key(name: str) -> str:
    """Reduce a country's name to letters and digits, without accents or articles."""
    letters = unicodedata.normalize("NFKD", name.casefold().replace("&", " and "))
    words = re.sub(r"[\u0300-\u036f.']|\bthe\b", "", letters)
    return re.sub(r"[\W_]", "", re.sub(r"\bsaint\b", "st", words))


@cache
def _by_key() -> dict[str, Country]:
    """Return the countries by the keys of their names, codes and aliases."""
    aliases = {_key(name): country for country in countries() for name in country.aliases}
    names = {_key(name): country for country in countries() for name in country[:2]}
    return aliases | names


def find_country(name: str) -> Country | None:
    """Return the country of this name or code, if there is one."""
    return _by_key().get(_key(name))


def outlines_within(bounds: tuple[float, float, float, float]) -> list[shapely.Geometry]:
    """Return the countries' polygons inside west, south, east, north, which may run past ±180."""
    west, south, east, north = bounds
    parts = []
    for turn in (-360, 0, 360):
        box = shapely.box(west - turn, south, east - turn, north)
        for country in countries():
            if box.intersects(country.shape):
                parts += list(shifted(polygons_of(box.intersection(country.shape)), turn))
    return parts


def point_on_land(centre: tuple[float, float], size: float) -> tuple[float, float]:
    """Return a cell's centre (lat, lon), or a point well inside its largest piece of land if that
    is at sea.
    """
    lat, lon = centre
    land = outlines_within((lon - size / 2, lat - size / 2, lon + size / 2, lat + size / 2))
    if not land or shapely.intersects_xy(land, lon, lat).any():
        return centre
    inland = shapely.maximum_inscribed_circle(max(land, key=shapely.area)).coords[0]
    return inland[1], inland[0]
