"""Natural Earth's provinces, corrected, named once each, and put in the countries' outlines."""

import re
import tomllib
from collections import defaultdict
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from pathlib import Path

import pycountry
import shapely

from heliomap.catalog.built_in.countries import countries
from heliomap.catalog.built_in.names import bare_key, name_key
from heliomap.model.geography.region import polygons_of

CORRECTIONS = tomllib.loads(Path(__file__).with_name("corrections.toml").read_text("utf-8"))
NOT_LANGUAGES = ("name_alt", "name_len", "name_en")


@dataclass
class Entry:
    """An area on its way into the table."""

    name: str
    kind: str
    country: str = ""  # ISO alpha-3
    codes: list = field(default_factory=list)
    members: list = field(default_factory=list)
    english: list = field(default_factory=list)
    translated: list = field(default_factory=list)
    former: list = field(default_factory=list)
    shape: shapely.Geometry = None
    source: dict = field(default_factory=dict)


def label(source):
    return f"{source['adm0_a3']} {source['name']}"


def polygonal(shape):
    return shapely.multipolygons(polygons_of(shapely.make_valid(shape)))


def grouped(entries, key):
    groups = defaultdict(list)
    for entry in entries:
        groups[key(entry)].append(entry)
    return groups


def _mistranslated(sources):
    """Where several share their translations, those fit only the ones of that name."""
    wrong = set(CORRECTIONS["mistranslated"])
    for (_, english), same in grouped(sources, lambda s: (s["adm0_a3"], s.get("name_en"))).items():
        for source in same if english and len(same) > 1 else ():
            ours, theirs = name_key(source["name"]), name_key(english)
            is_like = theirs in ours or SequenceMatcher(None, ours, theirs).ratio() > 0.6
            if not is_like and label(source) not in CORRECTIONS["names"]:
                wrong.add(label(source))
    return wrong


def _province(source, shape, is_mistranslated):
    known, own = label(source), source["adm0_a3"]
    country = CORRECTIONS["countries"].get(known) or CORRECTIONS["countries"].get(own, own)
    name = source["name"] if is_mistranslated else source.get("name_en") or source["name"]
    english = [name, source["name"]]
    if source.get("type_en") == "Region" and country in CORRECTIONS["suffixes"]:
        suffix = CORRECTIONS["suffixes"][country]
        name += f" {suffix}" if bare_key(name) == name_key(name) else ""
    given = CORRECTIONS["names"].get(known, [name[0].upper() + name[1:]])
    kinds = "|".join(source.get(key) or "" for key in ("type_en", "type")).split("|")
    translated = [f"{name} {kind}" for name in english for kind in kinds if kind]
    for key, value in source.items():
        if key.startswith("name_") and key not in NOT_LANGUAGES and value:
            translated += value.split("|") if key == "name_local" or not is_mistranslated else []
    former = [source.get("gn_name") or ""]
    if known not in CORRECTIONS["misnamed"]:
        former += (source.get("name_alt") or "").split("|")
    if known == "RUS Altay":  # which is the republic's name as much as the krai's
        english = []
    code = CORRECTIONS["codes"].get(known, source["iso_3166_2"])
    codes = [code] if re.fullmatch(r"[A-Z]{2}-(?!X\d\d)\w+", code) else []
    names = [*given[1:], *english], translated, former
    return Entry(given[0], "province", country, codes, [], *names, shape, source)


def _with_own_names(provinces):
    """Of two namesakes in a country, one is mostly a city, or an exclave of the other."""
    kept = []
    for same in grouped(provinces, lambda p: (p.country, name_key(p.name))).values():
        largest, *others = sorted(same, key=lambda p: -p.shape.area)
        kept.append(largest)
        for other in others:
            local, listed = other.source["name"], other.source.get("gn_name") or other.name
            if bare_key(local) != bare_key(largest.source["name"]):
                other.name = local if name_key(local) != name_key(other.name) else f"{local} City"
            elif other.shape.area < 0.15 * largest.shape.area:
                other.name += " City"
            elif bare_key(other.name)[:4] not in bare_key(listed):
                other.name, other.english, other.translated, other.codes = listed, [], [], []
            if other.name in (p.name for p in kept if p.country == other.country) or (
                name_key(other.name) == name_key(largest.name)
            ):
                largest.shape = polygonal(largest.shape.union(other.shape))
            else:
                kept.append(other)
    return kept


def add_current_codes(entries):
    """ISO has renumbered many provinces. An old code stays, unless it is now another's."""
    for country, within in grouped(entries, lambda entry: entry.country).items():
        iso = pycountry.countries.get(alpha_3=country)
        units = sorted(pycountry.subdivisions.get(country_code=iso.alpha_2) if iso else [], key=str)
        keys = [
            {bare_key(name) for name in (e.name, *e.english, *e.translated, *e.former)} - {""}
            for e in within
        ]
        by_name = grouped(units, lambda unit: bare_key(re.sub(r"\[.*", "", unit.name)))
        for key, (unit, *namesakes) in by_name.items():
            matches = [entry for entry, known in zip(within, keys, strict=True) if key in known]
            if len(matches) == 1 and not namesakes:
                for entry in within:
                    entry.codes = [code for code in entry.codes if code != unit.code]
                matches[0].codes.insert(0, unit.code)


def _unshuffle(sources):
    by_label = {label(source): dict(source) for source in sources}
    for source in sources:
        if name := CORRECTIONS["shuffled"].get(source["adm1_code"]):
            right = by_label[f"{source['adm0_a3']} {name}"]
            keys = filter(re.compile("name|iso_3166_2").match, {*source, *right})
            source |= {key: right.get(key) for key in keys}


def provinces_of(features):
    outlines = {country.code: country.shape for country in countries()}
    features = [feature for feature in features if feature["properties"].get("name")]
    _unshuffle([feature["properties"] for feature in features])
    for source in (feature["properties"] for feature in features):
        if name := CORRECTIONS["renamed"].get(source["adm1_code"]):
            source |= dict.fromkeys(filter(re.compile("name_").match, source))
            source |= {"name": name, "iso_3166_2": ""}
    wrong = _mistranslated([feature["properties"] for feature in features])
    provinces = [
        _province(source, polygonal(shapely.geometry.shape(f["geometry"])), label(source) in wrong)
        for f in features
        if (source := f["properties"])
    ]
    by_label = {label(province.source): province for province in provinces}
    for table in ("mistranslated", "misnamed", "names", "codes", "continents"):
        assert not (unknown := set(CORRECTIONS[table]) - set(by_label)), unknown
    for part, whole in CORRECTIONS["merged"].items():
        by_label[whole].shape = polygonal(by_label[whole].shape.union(by_label[part].shape))
        provinces.remove(by_label[part])
    # The country outlines keep Western Sahara apart, where Natural Earth has it in Morocco.
    for province in provinces:
        if province.country == "MAR" and province.shape.intersects(outlines["ESH"]):
            rest = province.shape.difference(outlines["ESH"] | shapely.box(-18, 20, -8, 27.65))
            province.shape = polygonal(rest) if rest.area > 0.01 else shapely.Polygon()
        elif province.country == "ESH":
            province.shape = polygonal(outlines["ESH"])
    provinces = [p for p in provinces if p.country in outlines and not p.shape.is_empty]
    return sorted(_with_own_names(provinces), key=lambda p: (p.country, p.name))


def groups_of(provinces):
    """Units such as Scotland and Andalusia, which Natural Earth has only in parts."""
    groups = {}
    for number, province in enumerate(provinces):
        for key in ("geonunit", "region"):
            unit = province.source.get(key) or ""
            given = CORRECTIONS["groups"].get(f"{province.country} {unit}")
            is_unit = key == CORRECTIONS["grouped_by"].get(province.country)
            if unit and (given or (is_unit and unit not in province.source["admin"])):
                name, *others = given or [re.sub(r" \(.*", "", unit)]
                new = Entry(name, "group", province.country)
                group = groups.setdefault((province.country, name), new)
                group.members = sorted({*group.members, number})
                codes = [other for other in others if re.fullmatch(r"[A-Z]{2}-\w+", other)]
                codes += re.findall(r"^IT-\d\d$", province.source.get("region_cod") or "")
                group.codes = group.codes or codes
                group.english += [unit, *others]
    for group in groups.values():
        if len(group.members) == 1:
            provinces[group.members[0]].translated += [group.name, *group.english]
        elif name_key(group.name) in {name_key(provinces[n].name) for n in group.members}:
            group.name += " Region"
    return [group for group in groups.values() if len(group.members) > 1]
