"""Reduce place names to keys that spelling does not change, and search an index of such keys."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np
from anyascii import anyascii
from numpy.typing import NDArray

# Other scripts stay as they are: in Latin letters, 山西 and 陕西 would be one name.
_TRANSLITERATED = re.compile(r"[\u0080-\u052f\u1e00-\u206f]+")
_NEXT_RANK = ">"
_FEW_SEARCHES = 100  # after which, as for a list of towns, it pays to hash an index's keys
_SHORT_FORMS = {"saint": "st", "sainte": "ste", "mount": "mt", "fort": "ft", "kray": "krai"}
_GENERIC_WORDS = """
    oblast oblasti oblysy obl voblasts krai kray kraj okrug republic respublika respublikasi rep
    republik republica republique repubblica kingdom autonomous avtonomnaya avtonomnyy ao region
    regiao regione province provincia provinz provinsi provincie prov state estado etat land
    bundesland freistaat department departement departamento prefecture governorate county district
    territory canton kanton voivodeship wojewodztwo emirate community comunidad viloyati aimag
    zone division municipality of de del do da di du des
    область обл край округ республика автономная автономный облысы штат провинция регион
    منطقة محافظة ولاية إمارة استان
"""


def words_of(name: str) -> list[str]:
    """Return a name's words in lower case, without accents, and with Cyrillic and Greek in Latin
    letters.
    """
    name = unicodedata.normalize("NFKC", name).casefold().replace("&", " and ")
    name = _TRANSLITERATED.sub(lambda found: anyascii(found[0]).lower(), name.replace("ё", "е"))  # noqa: RUF001
    name = re.sub(r"['`\"]", "", name)
    # Not `\w`, which would drop the vowel signs of Indic scripts.
    spaced = "".join(sign if unicodedata.category(sign)[0] in "LMN" else " " for sign in name)
    return [_SHORT_FORMS.get(word, word) for word in spaced.split() if word != "the"]


_GENERIC = frozenset(words_of(_GENERIC_WORDS))


def name_key(name: str) -> str:
    """Return a name's `words_of` with nothing between them."""
    return "".join(words_of(name))


def bare_key(name: str) -> str:
    """Return a name's key without words such as "oblast" and "Republic of"."""
    key = "".join(word for word in words_of(name) if word not in _GENERIC)
    return re.sub(r"(?<=..)(省|(维吾尔|壮族|回族)?自治区|共和国|州|県|府)$", "", key)


def index_text(entries: Iterable[Sequence[Iterable[str]]]) -> str:
    """Return the text of an index: a line for each entry, with its keys in ranks, the
    surest first.
    """
    lines = []
    for ranks in entries:
        seen, parts = {""}, []
        for keys in ranks:
            parts += [*sorted(set(keys) - seen), _NEXT_RANK]
            seen.update(parts)
        lines.append("|".join(["", *parts]).rstrip(f"|{_NEXT_RANK}") + "|")
    return "\n".join(lines)


class NameIndex:
    """Search an `index_text` in place, since a dictionary of it would take a second to build."""

    def __init__(self, text: bytes) -> None:
        self._text, self._searches = text, 0

    def ranks(self, key: str) -> dict[int, int]:
        """Return the entries that have a key, each with the key's rank."""
        found = {}
        for hit in self._hits(f"|{key}|".encode()) if key else ():
            start = self._text.rfind(b"\n", 0, hit) + 1
            line = int(self._line_ends.searchsorted(hit))
            found[line] = self._text.count(_NEXT_RANK.encode(), start, hit)
        return found

    def _hits(self, sought: bytes) -> Iterator[int]:
        """Yield each position of these bytes in the text."""
        self._searches += 1
        if self._searches > _FEW_SEARCHES:
            hashes, bars = self._hashed
            alike = bars[hashes == hash(sought[1:-1])].tolist()
            yield from (hit for hit in alike if self._text.startswith(sought, hit))
            return
        hit = -1
        while (hit := self._text.find(sought, hit + 1)) >= 0:
            yield hit

    @cached_property
    def _hashed(self) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
        """Return each key's hash, and the position of the bar before it."""
        hashes = np.fromiter(map(hash, self._text.split(b"|")[1:]), np.int64)
        return hashes, self._places_of("|")

    def _places_of(self, sign: str) -> NDArray[np.intp]:
        """Return every position of a character in the text."""
        return np.flatnonzero(np.frombuffer(self._text, np.uint8) == ord(sign))

    @cached_property
    def _line_ends(self) -> NDArray[np.intp]:
        """Return the position of each line's end."""
        return self._places_of("\n")

    @cached_property
    def _keys(self) -> list[str]:
        """Return every key."""
        return self._text.decode().split("|")

    def similar(self, key: str) -> list[tuple[str, int]]:
        """Return the keys that typos explain, each with the number of typos.

        One is allowed in five letters or more, and two in nine or more.
        """
        from rapidfuzz.distance import OSA
        from rapidfuzz.process import extract

        most = 0 if len(key) < 5 else 1 if len(key) < 9 else 2
        close = extract(key, self._keys, scorer=OSA.distance, score_cutoff=most, limit=30)
        # Few mistype the first letter, and Siberia is not meant for Liberia.
        found = {
            other: int(typos)
            for other, typos, _ in close
            if other[:1] == key[:1] or (typos == 1 and len(key) > 7)
        }
        return list(found.items())
