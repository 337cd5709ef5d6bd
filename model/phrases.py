"""Word sizes, counts, lists and ranges for messages."""

from collections.abc import Collection


def size_text(size: float) -> str:
    """Return a number of bytes in kB, MB or GB."""
    unit, scale = ("GB", 1e9) if size >= 1e9 else ("MB", 1e6) if size >= 1e5 else ("kB", 1e3)
    return f"{size / scale:,.1f} {unit}"


def joined(words: list[str]) -> str:
    """Join words as a sentence lists them: "a, b and c"."""
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def counted(number: int, thing: str, things: str = "") -> str:
    """Return a count with its noun, such as "1 cell" or "1,200 cells"."""
    return f"{number:,} {thing if number == 1 else things or thing + 's'}"


def span_text(values: Collection[float], form: str = "g") -> str:
    """Return "LOW to HIGH", or one figure where both are written alike."""
    return " to ".join(dict.fromkeys(format(end, form) for end in (min(values), max(values))))
