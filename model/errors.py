"""Define the errors and the log that users are meant to read."""

import difflib
import logging
from collections.abc import Iterable

log = logging.getLogger("heliomap")


class InputError(ValueError):
    """Report bad input. The message names the cause and the cure."""


class RunError(RuntimeError):
    """Report that a run could not finish, although its input was sound."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the closest known words, or "" if none is close."""
    close = difflib.get_close_matches(word.lower(), list(known), n=3, cutoff=0.6)
    return f" Did you mean {' or '.join(close)}?" if close else ""
