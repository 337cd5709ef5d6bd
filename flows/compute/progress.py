"""Report a step's progress to whoever started it."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, int, int], None]

_listeners: ContextVar[tuple[Listener, ...]] = ContextVar("listeners", default=())


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Call `listener(stage, done, total)` as the work inside the block goes on."""
    token = _listeners.set((*_listeners.get(), listener))
    try:
        yield
    finally:
        _listeners.reset(token)


@contextmanager
def quietly() -> Iterator[None]:
    """Silence notices and progress, for side work whose own would be taken for the main job's."""
    log, token = logging.getLogger("heliomap"), _listeners.set(())
    was_disabled, log.disabled = log.disabled, True
    try:
        yield
    finally:
        log.disabled = was_disabled
        _listeners.reset(token)


def advance(stage: str, done: int, total: int) -> None:
    """Tell the listeners that a stage has `done` so much of its `total`."""
    for listener in _listeners.get():
        listener(stage, done, total)
