"""Decide which built-in area or town a name means."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from typing import Generic, NamedTuple, TypeVar

from ...model.geography.region import Town
from .countries import find_country
from .names import bare_key, name_key, words_of
from .places import (
    Area,
    area_names,
    areas,
    great_cities,
    largest_town,
    people_in,
    province_number,
    town_names,
    town_numbered,
)

Found = TypeVar("Found", Area, Town)

LONGEST_NAME = 200

_OWN_NAME, _TRANSLATED, _BARE, _FORMER = range(4)  # the ranks of an area's keys
_CODE = re.compile(r"([a-z]{2})[-‐–_]([a-z\d]{1,3})")
_OF_A_STATE = {"republic", "respublika", "republik", "republica", "republique", "kingdom"}
_OF_A_SMALLER_UNIT = {"county", "district", "municipality"}  # Washington County is not the state
# How many times the people of its next namesake an area or a town needs, to be taken for the name.
_AREA_LEAD, _TOWN_LEAD = 10, 3
_OTHER_NAME_WEIGHT = 0.05  # Hong Kong was once Victoria, but is not what that name means
_NEAR_NAME_WEIGHT = 0.5
_CITY = 100_000  # people; a smaller namesake of a region elsewhere is not taken for its name
_WELL_KNOWN = 20_000  # people; nearly any short word is one letter from some smaller place
_SAME_SPOT = 0.15  # degrees, within which two namesakes are one town
# Wide lands whose names the sources give only to some small or different place.
_WITHOUT_OUTLINE = frozenset(
    words_of(
        """alps amazon amazonia america americas anatolia andes arabia arctic balkans borneo
    caucasus gobi gulf himalaya himalayas java kalahari kashmir kurdistan lapland levant
    mesopotamia pamir patagonia sahara sahel siberia sinai sumatra ural urals yorkshire
    америка кавказ сибирь урал"""
    )
)


class Meanings(NamedTuple, Generic[Found]):
    """Hold what a name is taken to mean, and all that it could mean."""

    taken: Found | None  # none if the name is unknown, or too ambiguous
    candidates: list[Found]  # the likeliest first


def town_title(town: Town) -> str:
    """Return a town's name with its province and country, which finds it again."""
    return ", ".join(dict.fromkeys([town.name, town.province, town.country]))


def _area_ranks(name: str) -> dict[int, int]:
    """Return the areas that go by this name, each with the rank of the key that matched."""
    index, words = area_names(), set(words_of(name))
    code = _CODE.fullmatch(name.strip().casefold())
    ranks = (code and index.ranks(f"{code[1]}-{code[2]}")) or index.ranks(name_key(name))
    if ranks or words & _OF_A_SMALLER_UNIT:
        return ranks
    ranks = {n: max(rank, _BARE) for n, rank in index.ranks(bare_key(name)).items()}
    states = {n: rank for n, rank in ranks.items() if areas()[n].kind == "country"}
    if states and words & _OF_A_STATE:
        return states
    return {n: rank for n, rank in ranks.items() if n not in states}


def _provinces_of(area: Area) -> list[int]:
    """Return the numbers of the provinces that make up an area."""
    if area.country:
        return area.members
    return [
        n for n, each in enumerate(areas()) if each.country == area.name and each.kind == "province"
    ]


@lru_cache(maxsize=1024)  # a list of towns names the same few countries
def _provinces_named(name: str) -> set[int]:
    """Return the provinces of a named country or province, which may go by the end of its code,
    such as TX.
    """
    named = [areas()[number] for number in _area_ranks(name)]
    if country := find_country(name):
        named += [area for area in areas() if area.kind == "country" and area.name == country.name]
    return {number for area in named + _coded(name) for number in _provinces_of(area)}


def _readings(text: str) -> Iterator[tuple[str, list[str]]]:
    """Yield each way to split text into a name and what it lies in, as in `Tomsk, Russia`."""
    yield text, []
    parts = [part.strip() for part in re.split(r"[,(，]", text.rstrip(") ")) if part.strip()]  # noqa: RUF001
    for cut in range(len(parts) - 1, 0, -1):
        yield ", ".join(parts[:cut]), parts[cut:]
        if len(parts) - cut > 2:  # a province's name may hold a comma or a bracket
            yield ", ".join(parts[:cut]), [" ".join(parts[cut:-1]), parts[-1]]
    words = text.split() if len(parts) == 1 else []
    for cut in range(len(words) - 1, 0, -1):
        yield " ".join(words[:cut]), [" ".join(words[cut:])]


def _first_reading(
    text: str, ranks_of: Callable[[str], dict[int, int]], lies_in: Callable[[int, set[int]], bool]
) -> tuple[dict[int, int], bool]:
    """Return the entries that fit the text, with their ranks, and whether it says where
    they lie.
    """
    for name, within in _readings(text) if len(text) <= LONGEST_NAME else ():
        ranks = ranks_of(name)
        for provinces in map(_provinces_named, within if ranks else ()):
            ranks = {number: rank for number, rank in ranks.items() if lies_in(number, provinces)}
        if ranks:
            return ranks, bool(within)
    return {}, False


def _area_lies_in(number: int, provinces: set[int]) -> bool:
    """Return whether an area is a part of these provinces."""
    area = areas()[number]
    # `Tomsk, Tomsk Oblast` is the town, unless its country has only that one province.
    is_whole = area.kind == "province" and bare_key(area.name) == bare_key(area.country)
    return bool(area.country) and (
        set(area.members) < provinces or (is_whole and number in provinces)
    )


@cache
def _by_ending(kind: str) -> dict[tuple[str, ...], list[Area]]:
    """Return the areas of one kind by the last words of their names."""
    found: dict[tuple[str, ...], list[Area]] = {}
    for area in areas():
        words = words_of(area.name) if area.kind == kind else []
        for start in range(len(words)):
            found.setdefault(tuple(words[start:]), []).append(area)
    return found


def _ending_in(text: str, kind: str = "country") -> list[Area]:
    """Return the areas of one kind whose names end in these words."""
    return list(_by_ending(kind).get(tuple(words_of(text)), ()))


def has_no_outline(text: str) -> bool:
    """Return whether the text names a wide land, such as the Sahara, that has no built-in
    outline.
    """
    return name_key(text) in _WITHOUT_OUTLINE


@cache
def _country_keys() -> list[tuple[str, Area]]:
    """Return each country with the key of its name."""
    return [(name_key(area.name), area) for area in areas() if area.kind == "country"]


def _is_typo_for(key: str, other: str) -> bool:
    """Return whether a key of five letters or more is one typo away from another."""
    if len(key) < 5 or abs(len(key) - len(other)) > 1:
        return False
    from rapidfuzz.distance import OSA

    return OSA.distance(key, other, score_cutoff=1) == 1


def _coded(text: str) -> list[Area]:
    """Return the provinces whose ISO codes end in the text, such as US-WA and AU-WA."""
    ending = f"-{name_key(text).upper()}"
    return [area for area in areas() if area.code.endswith(ending)]


def _is_part_of(area: Area, group: Area) -> bool:
    """Return whether a province belongs to a group, and has a name of its own."""
    is_namesake = bare_key(area.name) == bare_key(group.name)
    return area.kind == "province" and area.members[0] in group.members and not is_namesake


def _rivals(text: str, best: Area, rank: int, candidates: list[Area]) -> list[Area]:
    """Return the areas that the text means as readily as `best`, whose name it is not quite."""
    if rank == _FORMER and len(text) <= 3:
        return [area for area in _coded(text) if area.km2 > best.km2 / _AREA_LEAD]
    if name_key(text) == name_key(best.name):
        return []
    # Altai is a republic and a krai.
    twins = [
        a
        for a in candidates
        if a.country == best.country and bare_key(a.name) == bare_key(best.name)
    ]
    is_other_name = text.isascii() and bare_key(text) != bare_key(best.name)
    ending = _ending_in(text, "province") if is_other_name else []  # Dakota is North and South
    if ending := [area for area in ending if area.km2 > best.km2 / _AREA_LEAD]:
        return twins + ending
    if not best.country or bare_key(text) != name_key(text):
        return twins if rank >= _BARE else []
    # A province's name in some language can be a typo for a country.
    key = name_key(text)
    return twins + [area for name, area in _country_keys() if _is_typo_for(key, name)]


def area_meanings(text: str) -> Meanings[Area]:
    """Return the area that the text names, if that is clear, and all the candidates."""
    # Korea is South Korea's whole name in some languages.
    if len(sharing := _ending_in(text)) > 1 and not find_country(text):
        return Meanings(None, sharing)
    ranks = {} if has_no_outline(text) else _first_reading(text, _area_ranks, _area_lies_in)[0]
    found = sorted(ranks, key=lambda n: (ranks[n], bool(areas()[n].country), -areas()[n].km2))
    candidates = [areas()[number] for number in found]
    best = [areas()[number] for number in found if ranks[number] == ranks[found[0]]]
    best, name = [area for area in best if not area.country] or best, re.split(r"[,(]", text)[0]
    if len({area.country for area in best}) == 1:
        best = [area for area in best if name_key(area.name) == name_key(name)] or best
    if len(best) > 1 and best[0].country:
        people = sorted((people_in(area.members), area) for area in best)
        if people[-1][0] > _AREA_LEAD * people[-2][0] and people[-1][0] > _CITY:
            best = [people[-1][1]]
    if len(best) != 1:
        return Meanings(None, candidates)
    # The source gives Apulia's name to each of its provinces too.
    candidates = [a for a in candidates if best[0].kind != "group" or not _is_part_of(a, best[0])]
    rivals = _once([*best, *_rivals(text, best[0], ranks[found[0]], candidates)])
    return Meanings(best[0] if len(rivals) == 1 else None, _once([*rivals, *candidates]))


def namesakes_of_country(text: str, name: str) -> list[Area]:
    """Return what else the text for this country could mean.

    That is Georgia in the United States, California for CA, or the other Congo.
    """
    named = (areas()[number] for number in area_names().ranks(name_key(text)))
    provinces = [
        area
        for area in named
        if area.country not in ("", name)
        and (name_key(area.name) == name_key(text) or area.code.endswith(f"-{text.upper()}"))
    ]
    return [area for area in _ending_in(text) if area.name != name] + provinces


def _town_ranks(name: str) -> dict[int, int]:
    """Return the towns that go by this name, each with the rank of the key that matched."""
    plain = re.sub(r"(?i)^(г\.|город|с\.|село|city of|town of)\s*|\s(city|town)$", "", name)  # noqa: RUF001
    keys = dict.fromkeys(map(name_key, (name, plain)))
    return next(filter(None, map(town_names().ranks, keys)), {})


def _not_a_namesake(text: str, numbers: list[int]) -> list[int]:
    """Return the towns that are not mere namesakes of a better-known area.

    `Texas` is not the village in Australia, nor `Armenia` the city in Colombia.
    """
    if has_no_outline(text):
        return []
    if country := find_country(text) if len(text) > 3 else None:
        return [number for number in numbers if town_numbered(number).country == country.name]
    taken, named = area_meanings(text)
    named = [
        a for a in named if bare_key(a.name) == bare_key(text) or (a == taken and not a.country)
    ]
    if not named:
        return numbers
    inside = {number for area in named for number in _provinces_of(area)}
    is_also_its_town = any(province_number(number) in inside for number in numbers)
    fewest = _CITY if is_also_its_town else max(people_in(sorted(inside)) / 2, _CITY)
    return [
        number
        for number, town in zip(numbers, map(town_numbered, numbers), strict=True)
        if province_number(number) in inside or town.is_capital or town.population >= fewest
    ]


def _weight(text: str, town: Town, is_own_name: bool) -> float:
    """Return a town's population, reduced the less the text is its own name.

    Odessa counts for half as a name of Odesa, which lies in Odessa Oblast.
    """
    words = words_of(text)
    is_near = words_of(town.name)[: len(words)] == words or bare_key(town.province) == name_key(
        text
    )
    share = 1 if is_own_name else _NEAR_NAME_WEIGHT if is_near else _OTHER_NAME_WEIGHT
    return (town.population + 100) * share


def town_meanings(text: str) -> Meanings[Town]:
    """Return the town that the text names, if that is clear, and all the candidates."""
    ranks, is_placed = _first_reading(
        text, _town_ranks, lambda n, inside: province_number(n) in inside
    )
    towns, name = {number: town_numbered(number) for number in ranks}, re.split(r"[,(]", text)[0]
    weight = {n: _weight(name, towns[n], rank == _OWN_NAME) for n, rank in ranks.items()}
    distinct: list[int] = []
    for number in sorted(ranks, key=lambda n: -weight[n]):
        if not any(_is_same_spot(towns[number], towns[other]) for other in distinct):
            distinct.append(number)
    fit = distinct if is_placed or not distinct else _not_a_namesake(text, distinct)
    is_clear = len(fit) == 1 or (len(fit) > 1 and weight[fit[0]] >= _TOWN_LEAD * weight[fit[1]])
    candidates = [towns[number] for number in dict.fromkeys([*fit, *distinct])]
    if is_placed and len(words_of(text)[-1]) <= 3 and len({t.country for t in candidates}) > 1:
        return Meanings(None, candidates)  # `Salem, IN` is in Indiana as much as in India
    if is_placed and not is_clear:
        # `Salamanca, Spain` is the whole title of one, so nothing could be added to choose it.
        titled = [town for town in candidates if name_key(town_title(town)) == name_key(text)]
        if len(titled) == 1:
            return Meanings(titled[0], _once([*titled, *candidates]))
    if is_clear and not is_placed and candidates[0].population < _WELL_KNOWN:
        # Johannesberg is a village in Bavaria, and more often a typo.
        key = name_key(text)
        cities = [town_numbered(n) for city, n in great_cities().items() if _is_typo_for(key, city)]
        is_clear, candidates = not cities, _once([*cities, *candidates])
    return Meanings(candidates[0] if is_clear else None, candidates)


def _is_same_spot(one: Town, other: Town) -> bool:
    """Return whether two namesakes are so close that they are one town."""
    return max(abs(one.lat - other.lat), abs(one.lon - other.lon)) < _SAME_SPOT


def _is_likely_typo(text: str, name: str, key: str) -> bool:
    """Return whether the text may be a typo for this key.

    Latin text is not compared with other languages' names.
    """
    return not text.isascii() or key in (name_key(name), bare_key(name))


def similar_areas(text: str, is_known: bool = False) -> list[Area]:
    """Return the areas whose names hold all the text's words; or else, unless `is_known`, those a
    typo explains.
    """
    name = re.split(r"[,(]", text[:LONGEST_NAME])[0]
    close = [
        (typos, -area.km2, area)
        for asked in (() if is_known else {name_key(name), bare_key(name)})
        for key, typos in area_names().similar(asked)
        for number, rank in area_names().ranks(key).items()
        if (area := areas()[number])
        and (rank == _OWN_NAME or _is_likely_typo(name, area.name, key))
    ]
    fewest = [area for typos, _, area in sorted(close) if typos == min(close)[0]]
    words = set(words_of(name)) if len(bare_key(name)) > 3 else None
    holding = [area for area in areas() if words and words <= set(words_of(area.name))]
    holding.sort(key=lambda area: (bool(area.country), -area.km2))
    if len(name) == 3 and name.isupper():  # such as NSW
        holding += _coded(name)
    found = holding or ([] if has_no_outline(name) else fewest)
    return _once([area for area in found if area.name != area.country])


def similar_towns(text: str) -> list[Town]:
    """Return the towns for which the text is most likely a typo."""
    if has_no_outline(text):
        return []
    name = re.split(r"[,(]", text[:LONGEST_NAME])[0]
    close = [
        (typos, key != name_key(town.name), -town.population, town)
        for key, typos in town_names().similar(name_key(name))
        for town in map(town_numbered, town_names().ranks(key))
        if (town.population >= _WELL_KNOWN or not typos or (typos == 1 and len(key) > 7))
        and (town.population >= 10 * _CITY or _is_likely_typo(name, town.name, key))
    ]
    # A town's own name comes before another's old one: Constanța was Tomis.
    return _once([each[-1] for each in sorted(close) if each[:2] == min(close)[:2]])


def largest_town_in(area: Area) -> Town | None:
    """Return an area's largest town, if it has any."""
    return largest_town(_provinces_of(area))


def _once(found: Sequence[Found]) -> list[Found]:
    """Return the entries in order, without repeats."""
    return [each for number, each in enumerate(found) if each not in found[:number]]
