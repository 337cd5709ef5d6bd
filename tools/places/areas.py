"""The table of areas, their shapes and their names."""

import json

import numpy as np
import shapely

from heliomap.catalog.built_in.countries import countries
from heliomap.catalog.built_in.names import bare_key, index_text, name_key
from heliomap.catalog.built_in.places import STEPS_PER_DEGREE, packed_shapes, write_archive
from heliomap.model.geography.region import area_of, polygons_of

from .provinces import CORRECTIONS, Entry, add_current_codes, groups_of, label, polygonal

TOLERANCE = 0.01  # degrees
ASIAN_RUSSIA = ("Urals", "Siberian", "Far Eastern")  # federal districts
UNLISTED = {"ATC": "OC", "CYN": "EU", "IOA": "OC", "KAS": "AS", "SOL": "AF"}  # by GeoNames


def on_grid(shapes):
    return np.array([polygonal(s) for s in shapely.set_precision(shapes, 1 / STEPS_PER_DEGREE)])


def _simplified(provinces):
    """With their borders still shared. A speck of land keeps its outline."""
    shapes = np.array([province.shape for province in provinces])
    simple = np.array([polygonal(s) for s in shapely.coverage_simplify(shapes, TOLERANCE)])
    is_speck = np.abs(shapely.area(simple) / shapely.area(shapes) - 1) > 0.2
    gridded = on_grid(np.where(is_speck, shapes, simple))
    for number in np.flatnonzero(shapely.is_missing(gridded) | (shapely.area(gridded) == 0)):
        gridded[number] = on_grid([shapes[number].buffer(0.002, quad_segs=1)])[0]
    return gridded


def _countries(translations):
    named = {entry["country_a3"]: entry["i18n"].values() for entry in translations}
    entries = []
    for number, country in enumerate(countries()):
        entry = Entry(country.name, "country", members=[number], shape=country.shape)
        entry.codes, entry.english = [country.code], country.aliases
        for names in named.get(country.code, ()):
            entry.translated += [names] if isinstance(names, str) else names
        entries.append(entry)
    return entries


def _unions():
    numbers = {country.code: number for number, country in enumerate(countries())}
    for names, members in CORRECTIONS["unions"].items():
        name, *others = names.split("|")
        yield Entry(
            name, "union", members=[numbers[code] for code in members.split()], english=others
        )


def _by_continent(country, home, provinces):
    """A country's outline in pieces, each with its continent."""
    own = [province for province in provinces if province.country == country.code]
    if country.code == "RUS":
        east = shapely.union_all([p.shape for p in own if p.source["region"] in ASIAN_RUSSIA])
        west = shapely.union_all([p.shape for p in own if p.source["region"] not in ASIAN_RUSSIA])
        europe = west.simplify(TOLERANCE).buffer(0.5).difference(east)
        europe = shapely.union_all(
            [p for p in polygons_of(europe) if p.intersection(west).area > 1e-3]
        )
        return [("EU", country.shape & europe), ("AS", country.shape - europe)]
    moved = [CORRECTIONS["continents"].get(label(province.source), home) for province in own]
    if set(moved) <= {home}:
        return [(home, country.shape)]
    parts = polygons_of(country.shape)
    nearest = shapely.STRtree([province.shape for province in own]).nearest(parts)
    return [(moved[number], part) for number, part in zip(nearest, parts, strict=True)]


def _continents(listed, facts, provinces):
    homes = {fact["iso3"]: fact["continentcode"] for fact in facts.values()} | UNLISTED
    pieces = [p for c in countries() for p in _by_continent(c, homes[c.code], provinces)]
    # Antarctica is among the countries.
    for number, code in enumerate(sorted(set(listed) - {"AN"})):
        shape = shapely.union_all([piece for home, piece in pieces if home == code])
        others = [n["name"] for n in listed[code]["alternateNames"] if len(n.get("lang", "")) == 2]
        name = listed[code]["name"]
        yield Entry(name, "continent", members=[number], translated=others, shape=shape)


def _ranks(entry):
    names = [entry.name, *entry.english], entry.translated, entry.former
    ranks = [[name_key(name) for name in rank] for rank in names]
    # With its hyphen, so that a code is never a word: "SE-T" is not "set".
    ranks[0] += [code.lower() for code in entry.codes]
    bare = [bare_key(name) for rank in names[:2] for name in rank]
    former = [bare_key(name) for name in entry.former]
    return [ranks[0], ranks[1], bare, ranks[2] + former]


def write_areas(provinces, lakes, translations, continents, country_facts):
    groups = groups_of(provinces)
    add_current_codes(provinces + groups)
    shapes = _simplified(provinces)
    for number, province in enumerate(provinces):
        province.members = [number]
    continents = list(_continents(continents, country_facts, provinces))
    entries = [*provinces, *groups, *_countries(translations), *_unions(), *continents]
    names, rows = {country.code: country.name for country in countries()}, []
    for entry in entries:
        if entry.kind in ("province", "group"):
            parts = shapes[entry.members]
        else:
            parts = [entry.shape] if entry.shape else [countries()[n].shape for n in entry.members]
        km2, code = round(sum(map(area_of, parts)), 1), next(iter(entry.codes), "")
        rows.append(
            [entry.name, entry.kind, names.get(entry.country, ""), code, km2, entry.members]
        )
    lakes = on_grid([polygonal(lake) for lake in shapely.simplify(lakes, TOLERANCE / 2)])
    members = {
        "table": json.dumps(rows, ensure_ascii=False, separators=(",", ":")).encode(),
        "provinces": packed_shapes(shapes),
        "continents": packed_shapes(on_grid([continent.shape for continent in continents])),
        "lakes": packed_shapes(lakes[shapely.area(lakes) > 0]),
    }
    write_archive("areas", members)
    write_archive("area_names", {"index": index_text(map(_ranks, entries)).encode()})
