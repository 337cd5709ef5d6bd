"""Look up areas and towns by name, and word what is said of the choice or of a failure."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from ...catalog.built_in.countries import Country, find_country
from ...catalog.built_in.gazetteer import (
    area_meanings,
    has_no_outline,
    largest_town_in,
    namesakes_of_country,
    similar_areas,
    similar_towns,
    town_meanings,
    town_title,
)
from ...catalog.built_in.names import name_key
from ...catalog.built_in.places import Area, areas, nearest_town, province_at
from ...model.errors import InputError
from ...model.geography.region import NamedPoint, Town, parse_point

BOUNDARIES = (
    "The built-in boundaries are Natural Earth's, of about 2021, and some provinces are older. "
    "Disputed land mostly goes to the state that held it then, but Crimea is in Ukraine, Abkhazia "
    "is in Georgia, and Western Sahara stands apart. They imply no view of any territory's status."
)
REGION_FORMS = (
    "a country, province or continent by name or ISO code, world, a box W,S,E,N, a file of "
    "polygons, FILE#NAME, or several joined by +"
)
_POINT_FORMS = "LAT,LON, such as 43.2,76.9 or 33.9S,18.4E, or a town"

ALSO_MEANT = "It could also mean"

_MAX_LISTED, _MAX_OFFERED = 8, 3
_CITY = 100_000  # people


def _area_title(area: Area) -> str:
    """Return an area's full name, with its ISO code."""
    return f"{area.full_name} ({area.code})" if area.code else area.full_name


def _town_line(town: Town) -> str:
    """Return a town's full name, with its coordinates and population."""
    people = f"; {town.population:,} people" if town.population else ""
    return f"{town_title(town)} ({town.lat:g},{town.lon:g}{people})"


def _quoted(text: str) -> str:
    """Return the user's text in quotes, cut short if it is long."""
    return repr(text if len(text) <= 80 else f"{text[:80]}...")


def _listing(text: str, titles: Sequence[str]) -> str:
    """Return the candidates for an ambiguous name, one on each line."""
    more = len(titles) - _MAX_LISTED
    last = [f'and {more} more: heliomap places "{text}"'] if more > 0 else []
    return "".join(f"\n  {title}" for title in (*titles[:_MAX_LISTED], *last))


def _other_meanings(titles: Sequence[str]) -> str:
    """Return a sentence that names the other candidates, or "" if there are none."""
    more = len(titles) - _MAX_OFFERED
    last = [f"{more} more, which `heliomap places` lists"] if more > 0 else []
    return f" {ALSO_MEANT} {'; or '.join([*titles[:_MAX_OFFERED], *last])}." if titles else ""


def _offer(titles: Sequence[str]) -> str:
    """Return a question that offers these names, or "" if there are none."""
    return f" Did you mean {'; or '.join(titles[:_MAX_OFFERED])}?" if titles else ""


def country_notices(text: str, country: Country) -> tuple[str, ...]:
    """Return a notice of which country was taken, unless the text is its name and no other's."""
    others = _other_meanings(list(map(_area_title, namesakes_of_country(text, country.name))))
    is_plain = not others and name_key(text) == name_key(country.name)
    return () if is_plain else (f"{text!r} is taken as the country {country.name}.{others}",)


def named_area(text: str) -> tuple[Area, str] | None:
    """Return the area of this name, and a sentence on how it was understood.

    Raise if it is too ambiguous.
    """
    area, candidates = area_meanings(text)
    if not candidates:
        return None
    titles = [_area_title(each) for each in candidates]
    if not area:
        raise InputError(
            f"{text!r} could mean several regions. Give one's full name or its code:"
            + _listing(text, titles)
        )
    size = f"{area.km2:,.0f} km2" if area.km2 >= 10 else f"{area.km2:g} km2"
    return area, f"{text!r} is taken as {titles[0]}, {size}.{_other_meanings(titles[1:])}"


@lru_cache(maxsize=256)
def named_town(text: str) -> NamedPoint | None:
    """Return the town of this name. Raise if several have it, unless one is much the largest."""
    town, candidates = town_meanings(text)
    if not candidates:
        return None
    if not town:
        area = area_meanings(text).taken
        land = "a wide land" if has_no_outline(text) else area and f"a region ({area.full_name})"
        towns = "these towns" if len(candidates) > 1 else "this town"
        cause = f"names both {land} and {towns}" if land else "could mean one of these towns"
        raise InputError(
            f"{text!r} {cause}. Give the town's full name or its LAT,LON:"
            + _listing(text, [_town_line(each) for each in candidates])
        )
    # Not those that once had the name: Milan is hardly meant for Syracuse.
    keys = name_key(town.name), name_key(text.partition(",")[0])
    others = [town_title(t) for t in candidates[1:] if any(k in name_key(t.name) for k in keys)]
    if (area := area_meanings(text).taken) and area.country not in ("", town.country):
        others.insert(0, f"the region {area.full_name}")
    point = NamedPoint((town.lat, town.lon))
    point.text, point.name = text, town_title(town)
    point.notices = (f"{text!r} is taken as {_town_line(town)}.{_other_meanings(others)}",)
    return point


def unknown_region(text: str) -> InputError:
    """Return the error for text that names no region, with what may have been meant."""
    hint = _elsewhere(text) or _offer([area.full_name for area in similar_areas(text)])
    if has_no_outline(text):
        return InputError(
            f"heliomap has no outline of {text.strip()} as a whole.{hint} Join provinces or "
            "countries with +, or give a box W,S,E,N or a file of polygons."
        )
    town = next(iter(town_meanings(text).candidates), None)
    if town and town.population >= _CITY:
        return InputError(
            f"{text!r} is a town, not a region: {_town_line(town)}. Use "
            f'`heliomap site "{town_title(town)}"`, or map "{town.province}, {town.country}".'
        )
    if town and not hint:
        hint = f" For the town {town_title(town)}, use `heliomap site`."
    return InputError(
        f"{_quoted(text)} is not a known region.{hint} A region is {REGION_FORMS}. Some newer "
        "provinces are not built in."
    )


def _elsewhere(text: str) -> str:
    """Return a hint for a known name that has the wrong country after it."""
    name = text.partition(",")[0]
    known = area_meanings(name).candidates if name != text else []
    return _offer([area.full_name for area in known])


def unknown_town(text: str, other_form: str = "") -> InputError:
    """Return the error for text that names no town. `other_form` is what else the caller takes."""
    if areas := area_meanings(text).candidates:
        town = largest_town_in(areas[0])
        example = f', such as "{town_title(town)}"' if town else ""
        return InputError(
            f"{text!r} is a region, not a town: {areas[0].full_name}. Use `heliomap map`, or give "
            f"LAT,LON or a town{example}."
        )
    hint = _offer([town_title(town) for town in similar_towns(text)])
    if other_form:
        return InputError(
            f"{_quoted(text)} is neither a file nor a place.{hint} Give {_POINT_FORMS}, "
            f"or {other_form}."
        )
    return InputError(f"{_quoted(text)} is not a place.{hint} Give {_POINT_FORMS}.")


_KINDS = {"group": "provinces", "union": "countries"}


def _region(area: Area, is_taken: bool) -> dict[str, Any]:
    """Return an area's row of `heliomap places`."""
    kind = f"{len(area.members)} {_KINDS[area.kind]}" if area.kind in _KINDS else area.kind
    facts = {"name": area.full_name, "kind": kind, "code": area.code or None}
    return facts | {"area_km2": area.km2, "taken": is_taken}


def _town(town: Town, is_taken: bool) -> dict[str, Any]:
    """Return a town's row of `heliomap places`."""
    facts = {"name": town_title(town), "lat": town.lat, "lon": town.lon}
    return facts | {"population": town.population or None, "taken": is_taken}


def search_places(text: str) -> dict[str, Any]:
    """Return what `heliomap places --json` prints.

    Its `match` is exact, similar, or point for LAT,LON.
    """
    if not text.strip():
        raise InputError("Give a name to look for, such as Buryatia.")
    if point := parse_point(text):
        province, town = province_at(*point), nearest_town(*point)
        regions = [_region(province, False)] if province else []
        towns = [_town(town[0], False) | {"distance_km": round(town[1], 1)}]
        return {"match": "point", "regions": regions, "towns": towns, "boundaries": BOUNDARIES}
    (area, named), (taken, called) = area_meanings(text), town_meanings(text)
    if country := find_country(text):
        area = next(each for each in areas() if (each.kind, each.name) == ("country", country.name))
        named = [area, *(each for each in named if each != area)]
    is_exact = bool(named or called)
    named = named + [each for each in similar_areas(text, is_exact) if each not in named]
    return {
        "match": "exact" if is_exact else "similar",
        "regions": [_region(each, each == area) for each in named],
        "towns": [
            _town(each, each == taken) for each in (called if is_exact else similar_towns(text))
        ],
        "boundaries": BOUNDARIES,
    }
