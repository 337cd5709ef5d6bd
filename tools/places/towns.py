"""GeoNames' towns, each in its province, and their names."""

import re

import numpy as np
import shapely

from heliomap.catalog.built_in.names import index_text, name_key
from heliomap.catalog.built_in.places import STEPS_PER_DEGREE, packed_integers, write_archive

from .provinces import grouped

# From these populations, a town keeps its other names in Latin letters, and in every script.
TRANSLATED, IN_EVERY_SCRIPT = 5000, 30_000
BREAKAWAY = {"SOM": ["SOL"], "CYP": ["CYN"]}  # GeoNames counts their towns with the parent
BORDER_SLIP = 0.1  # degrees


def _numbers_of_provinces(towns, provinces, facts):
    """The nearest in the town's own country, or the one that GeoNames names if that is near."""
    numbers = np.zeros(len(towns), int)
    shapes = np.array([province.shape for province in provinces])
    points = shapely.points([(town["longitude"], town["latitude"]) for town in towns])
    coded = grouped(range(len(provinces)), lambda n: provinces[n].source.get("gn_a1_code"))
    shapely.prepare(shapes)
    for code, within in grouped(range(len(towns)), lambda n: towns[n]["countrycode"]).items():
        own = facts[code]["iso3"]
        codes = own, *BREAKAWAY.get(own, ())
        candidates = [n for n, province in enumerate(provinces) if province.country in codes]
        candidates, within = np.array(candidates or range(len(provinces))), np.array(within)
        inside, held = shapely.STRtree(points[within]).query(shapes[candidates], "intersects")
        numbers[within[held]] = candidates[inside]
        if len(rest := np.delete(within, held)):
            numbers[rest] = candidates[shapely.STRtree(shapes[candidates]).nearest(points[rest])]
    for n, town in enumerate(towns):
        named = coded.get(f"{town['countrycode']}.{town['admin1code']}", [])
        if len(named) == 1 and named[0] != numbers[n]:
            is_near = shapely.dwithin(shapes[named[0]], points[n], BORDER_SLIP)
            numbers[n] = named[0] if is_near else numbers[n]
    return numbers


def _capitals(towns, facts):
    capitals = set()
    for code, within in grouped(towns, lambda town: town["countrycode"]).items():
        key = name_key(facts[code]["capital"])
        within = sorted(within, key=lambda town: -town["population"])
        named = (town for town in within if name_key(town["name"]) == key)
        also = (town for town in within[:20] if key in map(name_key, town["alternatenames"]))
        if key and (capital := next(named, None) or next(also, None)):
            capitals.add(capital["geonameid"])
    return capitals


def _other_names(town):
    """Not airports' codes, nor machine transliterations, which are in lower case."""
    for name in town["alternatenames"]:
        if re.match(r"[\u0400-\u04ff]", name):
            yield name
        elif re.match(r"[\u0000-\u024f]", name):
            if town["population"] >= TRANSLATED and not (name.isupper() or name.islower()):
                yield name
        elif town["population"] >= IN_EVERY_SCRIPT:
            yield name


def write_towns(towns, provinces, facts):
    towns = [town for town in towns if "?" not in town["name"]]  # a broken encoding
    capitals = _capitals(towns, facts)
    numbers = _numbers_of_provinces(towns, provinces, facts)
    lat, lon = (np.array([town[key] for town in towns]) for key in ("latitude", "longitude"))
    order = np.lexsort((lon, np.round(lat * 4), numbers))  # neighbours compress well
    towns = [towns[n] for n in order]
    # Two digits of a population are all that a ranking needs.
    people = np.array([town["population"] for town in towns])
    power = np.maximum(np.floor(np.log10(people.clip(1))) - 1, 0)
    columns = (
        *np.round(np.array([lat, lon])[:, order] * STEPS_PER_DEGREE),
        np.round(people / 10**power),
        power,
        numbers[order],
        [town["geonameid"] in capitals for town in towns],
    )
    names = "\n".join(town["name"] for town in towns).encode()
    write_archive("towns", {"names": names, "numbers": packed_integers(*columns)})
    ranks = ([[name_key(t["name"])], list(map(name_key, _other_names(t)))] for t in towns)
    write_archive("town_names", {"index": index_text(ranks).encode()})
