"""Numbers as people type them and spreadsheets save them."""

import re
import unicodedata
from collections.abc import Iterable

MISSING = frozenset(
    ["", "-", "--", "—", "–", "?", "nan", "na", "n/a", "n.a.", "#n/a", "#na", "null", "none", "\\n"]
) | {"inf", "-inf", "н/д"}

_SPACING = re.compile(r"(?<=\d)[\s'’](?=\d{3}\b)")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:{re.escape(mark)}\d{{3}})+") for mark in ".,"}
_NUMBER = re.compile(r"[+-]?(?:\d[\d.,]*|[.,]\d+)(?:e[+-]?\d+)?")


class Ambiguous(ValueError):
    """The text reads as two different numbers."""


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).lower().lstrip("'").strip()
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    return _SPACING.sub("", re.sub(r"^[−–‐]", "-", text) if len(text) > 1 else text)


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The mark that these numbers show to be the decimal one; `None` if they do not, or differ."""
    marks = set()
    for text in texts:
        if ("." in text or "," in text) and _NUMBER.fullmatch(text := _tidy(text)):
            last = "." if text.rfind(".") > text.rfind(",") else ","
            if text.count(last) == 1 and not _GROUPED[last].fullmatch(text):
                marks.add(last)
    return marks.pop() if len(marks) == 1 else None


def ungrouped_number(text: str) -> float:
    """Parse a number that has no thousands, such as degrees, so that a comma marks decimals."""
    return parse_number(text, "," if "," in text else ".")


def parse_number(text: str, mark: str | None = None) -> float:
    """NaN for a blank or a word for "missing". `mark` settles `1,234` and `1.234`."""
    text = _tidy(text)
    if text in MISSING:
        return float("nan")
    if not _NUMBER.fullmatch(text):
        raise ValueError(text)
    if "." in text and "," in text:
        mark = "." if text.rfind(".") > text.rfind(",") else ","
        whole, _, fraction = text.rpartition(mark)
        if not _GROUPED["," if mark == "." else "."].fullmatch(whole):
            raise ValueError(text)
        return float(re.sub("[.,]", "", whole) + "." + fraction)
    for sign in ".,":
        if _GROUPED[sign].fullmatch(text):
            if text.count(sign) > 1 or mark not in (sign, None):
                return float(text.replace(sign, ""))
            if mark is None and sign == ",":
                raise Ambiguous(text)
    return float(text.replace(",", "."))
