"""How fast one service is asked."""

import threading
import time

SPACING = 0.1  # seconds between requests; PVGIS allows 30 a second, and NASA names no number

_BURST = 4  # requests that may start together while the service has not complained
_SLOWEST = 64.0  # times the spacing
_RECOVERY = 0.95  # of the slowing, with each answer


class RateLimiter:
    """Space the requests to one service. All threads and tiles of a run share one."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._slowing = 1.0
        self._next = self._resume_at = self._slowed_at = -float("inf")

    def take_turn(self) -> float:
        """Zero if a request may start now, or else the seconds after which to try again."""
        with self._lock:
            now, gap = time.monotonic(), SPACING * self._slowing
            credit = (_BURST - 1) * gap if self._slowing == 1 else 0
            if (wait := max(self._next - credit, self._resume_at) - now) > 0:
                return wait
            self._next = max(self._next, now) + gap
            return 0

    def pause(self, seconds: float) -> None:
        with self._lock:
            self._resume_at = max(self._resume_at, time.monotonic() + seconds)

    def slow_down(self, sent: float) -> None:
        """Halve the rate, once for all the requests that were under way together."""
        with self._lock:
            if sent >= self._slowed_at:
                self._slowing = min(2 * self._slowing, _SLOWEST)
                self._slowed_at = time.monotonic()

    def recover(self) -> None:
        with self._lock:
            self._slowing = max(self._slowing * _RECOVERY, 1)
