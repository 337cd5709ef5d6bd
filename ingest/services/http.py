"""Send HTTP requests to a service, with rate limiting, retries, and errors that name their cure."""

import json
import os
import random
import re
import threading
import time
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any, NamedTuple, TypeVar
from urllib.parse import urlsplit

import requests
from requests import exceptions

from ...model.errors import InputError, RunError, log
from ...model.version import VERSION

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
        """Return zero if a request may start now, or else the seconds after which to try again."""
        with self._lock:
            now, gap = time.monotonic(), SPACING * self._slowing
            credit = (_BURST - 1) * gap if self._slowing == 1 else 0
            if (wait := max(self._next - credit, self._resume_at) - now) > 0:
                return wait
            self._next = max(self._next, now) + gap
            return 0

    def pause(self, seconds: float) -> None:
        """Hold back all requests for so many seconds."""
        with self._lock:
            self._resume_at = max(self._resume_at, time.monotonic() + seconds)

    def slow_down(self, sent: float) -> None:
        """Halve the rate, once for all the requests that were under way together."""
        with self._lock:
            if sent >= self._slowed_at:
                self._slowing = min(2 * self._slowing, _SLOWEST)
                self._slowed_at = time.monotonic()

    def recover(self) -> None:
        """Raise the rate a little, after a request that succeeded."""
        with self._lock:
            self._slowing = max(self._slowing * _RECOVERY, 1)


PROXY_LOGIN = (
    "the proxy wants a login. Put it in HTTPS_PROXY and HTTP_PROXY, as in "
    "http://USER:PASSWORD@HOST:PORT"
)


def lasting_cause(error: OSError) -> str | None:
    """Return the cause and cure of an error that no retry can get past, without any proxy
    password.
    """
    text = str(error)
    if isinstance(error, exceptions.ProxyError) and "failed: 407" in text:
        return PROXY_LOGIN
    if "CERTIFICATE_VERIFY_FAILED" in text:
        if "has expired" in text or "not yet valid" in text:
            return "its certificate is out of date. Check this computer's clock"
        if "mismatch" in text:
            return (
                "the certificate is another host's. Check the service's address, and whether the "
                "network wants a login in a browser"
            )
        return (
            "its certificate is not trusted. If your network inspects traffic, set "
            "REQUESTS_CA_BUNDLE to a PEM file of its authority; otherwise upgrade certifi"
        )
    if "CA certificate bundle" in text or "NO_CERTIFICATE_OR_CRL_FOUND" in text:
        return "REQUESTS_CA_BUNDLE or CURL_CA_BUNDLE names no PEM file of certificates. Correct it"
    if isinstance(error, exceptions.InvalidSchema) and "SOCKS" in text:
        return "a SOCKS proxy needs the package PySocks. Install it"
    if isinstance(error, exceptions.InvalidURL):
        return "an address is malformed. HTTPS_PROXY and HTTP_PROXY take http://HOST:PORT"
    return None


def network_cure(url: str) -> str:
    """Return the advice for a host that has never answered."""
    parts = urlsplit(url)
    variable = f"{parts.scheme.upper()}_PROXY"
    if requests.utils.select_proxy(url, requests.utils.get_environ_proxies(url)):
        return f"Check the proxy in {variable}, add {parts.hostname} to NO_PROXY to go round it"
    return f"Check the network, set {variable} if it needs a proxy"


T = TypeVar("T")

PARALLEL = 4  # NASA asks for no more than five
ATTEMPTS = 9
FEW_ATTEMPTS = 3  # for what has failed before
FIRST_WAIT, LONGEST_WAIT = 0.5, 30.0  # seconds; the wait doubles
LONGEST_RETRY_AFTER = 600.0
MAX_REPLY_BYTES = 100_000_000

# A host that has never answered is a missing network, not a transient error.
_ATTEMPTS_TO_CONNECT = 3

_WEB_PAGE, _CUT_OFF = "a web page in place of data", "a cut-off reply"


class Refused(RunError):
    """The service understood the request and refused it, so a retry is useless."""

    def __init__(self, service: str, status: int, content: Any, reason: str) -> None:
        super().__init__(f"{service} refused the request (HTTP {status}): {reason}")
        self.status, self.content, self.reason = status, content, reason

    @property
    def means_absent(self) -> bool:
        """Return whether the file is not there.

        A bucket that may not be listed says "access denied".
        """
        return self.status == 404 or (self.status, self.reason) == (403, "AccessDenied")


class Unreachable(RunError):
    """No request is likely to get through."""


class Failed(RunError):
    """One request failed each time, though others may not."""


class ByteRange(NamedTuple):
    """Hold some bytes of a file. A server that knows no ranges sends them all."""

    data: bytes
    start: int
    total: int  # the size of the whole file


class _TransientError(Exception):
    """A request failed in a way that a retry may get past, after `wait` seconds if they
    are given.
    """

    def __init__(self, reason: str, wait: float | None = None) -> None:
        super().__init__(reason)
        self.wait = wait


class _RateLimited(_TransientError):
    """The service answered 429, too many requests."""


def base_address(variable: str, default: str) -> str:
    """Return the service's address, or the one in an environment variable.

    That may stop at the host, or go on into the usual path.
    """
    given = os.environ.get(variable, "").strip().rstrip("/")
    if not given:
        return default
    if urlsplit(given).scheme not in ("http", "https") or not urlsplit(given).hostname:
        raise InputError(f"{variable} must be an address such as {default}.")
    usual = urlsplit(default).path
    for cut in range(len(usual), 0, -1):
        if given.endswith(usual[:cut]) and usual[cut : cut + 1] in ("", "/"):
            return given + usual[cut:]
    return given if "/api/" in given else given + usual


def _timeout() -> float:
    """Return the time-out of a request, in seconds."""
    text = os.environ.get("HELIOMAP_HTTP_TIMEOUT", "120")
    try:
        if 0 < float(text) < 86400:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"HELIOMAP_HTTP_TIMEOUT is {text!r}. Give seconds, such as 120.")


def _retry_after(header: str | None) -> float | None:
    """Return the seconds to wait, from a Retry-After header that holds seconds or a date."""
    try:
        return max(float(header or ""), 0)
    except ValueError:
        try:
            return max((parsedate_to_datetime(header or "") - datetime.now(UTC)).total_seconds(), 0)
        except (TypeError, ValueError):
            return None


class Client:
    """Send the requests of one fetch, from any thread.

    When the service asks one to wait, all wait.
    """

    def __init__(
        self,
        service: str,
        limiter: RateLimiter,
        instead: str = "--offline or --weather atlas",
        explain: Callable[[Any], str | None] = lambda refusal: None,
    ) -> None:
        """Take a function to `explain` the JSON of a refusal, and the flags to use `instead` of the
        network.
        """
        self._service, self._explain, self._timeout = service, explain, _timeout()
        self._limiter, self._instead = limiter, instead
        self._has_connected = False
        self.stopped = threading.Event()

    def get(
        self, url: str, query: Mapping[str, str], read: Callable[[Any], T], briefly: bool = False
    ) -> T:
        """Fetch JSON and `read` it.

        A reply that cannot be read is asked for again, though only a few times if `briefly`.
        """
        return self._with_retries(url, lambda: self._read(self._json(url, query), read), briefly)

    def get_file(
        self,
        url: str,
        read: Callable[[ByteRange], T],
        part: range | None = None,
        briefly: bool = False,
    ) -> T:
        """Fetch a file, or a range of its bytes, and `read` it, as `get` does.

        A file that is not there is `Refused`.
        """
        return self._with_retries(
            url, lambda: self._read(self._byte_range(url, part), read), briefly
        )

    def _with_retries(self, url: str, ask: Callable[[], T], briefly: bool) -> T:
        """Call `ask` until it succeeds, with exponential backoff after each transient error."""
        faults = 0
        for attempt in range(1, ATTEMPTS + 1):
            sent = self._await_turn()
            try:
                return ask()
            except _TransientError as fault:
                reason, wait, is_limited = str(fault), fault.wait, isinstance(fault, _RateLimited)
            if not self._has_connected and attempt == _ATTEMPTS_TO_CONNECT:
                raise Unreachable(
                    f"{self._service} cannot be reached at {urlsplit(url).hostname} ({reason}). "
                    f"{network_cure(url)}, or use {self._instead}."
                )
            if wait is not None and wait > LONGEST_RETRY_AFTER:
                raise Unreachable(f"{self._service} asks for a pause of {wait / 60:.0f} minutes.")
            pause = min(FIRST_WAIT * 2 ** (attempt - 1), LONGEST_WAIT) * random.uniform(0.5, 1)
            log.debug(f"{self._service}: {reason}; attempt {attempt} of {ATTEMPTS}")
            if is_limited:
                self._limiter.slow_down(sent)
            if wait is not None:
                self._limiter.pause(max(wait, pause))
            faults += not is_limited
            if briefly and faults == FEW_ATTEMPTS:
                break
            if wait is None and attempt < ATTEMPTS:
                self.stopped.wait(pause)
        text = f"{self._service} failed {attempt} times, last with {reason}."
        if is_limited:
            raise Unreachable(f"{text} It limits requests, so try again later.")
        raise Failed(text)

    def check_health(self, url: str, query: Mapping[str, str], error: Failed) -> None:
        """Raise `Unreachable` in place of `error`, unless this other request brings any JSON."""
        try:
            self.get(url, query, dict, briefly=True)
        except (Failed, Refused):
            raise Unreachable(f"{error} It seems to be down.") from None

    def _await_turn(self) -> float:
        """Wait for the rate limiter, and return the time at which the request starts."""
        while not self.stopped.is_set():
            if not (wait := self._limiter.take_turn()):
                return time.monotonic()
            self.stopped.wait(wait)
        raise RunError("The fetch was stopped.")

    def _unreachable(self, url: str, cause: str) -> Unreachable:
        """Return the error for a host that cannot be reached for this cause."""
        host = urlsplit(url).hostname
        return Unreachable(f"{self._service} cannot be reached at {host}: {cause}.")

    def _read(self, content: Any, read: Callable[[Any], T]) -> T:
        """Apply `read` to a reply, and treat one that it cannot read as a transient error."""
        try:
            return read(content)
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise _TransientError(f"a reply that makes no sense ({error})") from None

    def _once(
        self, url: str, query: Mapping[str, str], part: range | None = None
    ) -> tuple[int, Mapping[str, str], bytes]:
        """Send one request, and raise a transient error for a status that calls for a retry."""
        status, headers, body = self._download(url, query, part)
        if status in (408, 429) or status >= 500:
            wait = _retry_after(headers.get("Retry-After"))
            if status == 429:
                raise _RateLimited("HTTP 429", wait or 0.0)
            raise _TransientError(f"HTTP {status}", wait)
        if status == 407:
            raise self._unreachable(url, PROXY_LOGIN)
        self._limiter.recover()
        return status, headers, body

    def _byte_range(self, url: str, part: range | None) -> ByteRange:
        """Request a file or a range of it, and check that the right bytes came."""
        status, headers, body = self._once(url, {}, part)
        if status not in (200, 206):
            code = re.search(rb"<Code>(\w{1,60})</Code>", body)  # as S3 gives its reason
            reason = code[1].decode() if code else "no reason given"
            raise Refused(self._service, status, None, reason)
        if status == 200:
            if re.match(rb"(?i)\W{0,20}<(!doctype|html|head|body|\?xml)", body):
                raise _TransientError(_WEB_PAGE)
            return ByteRange(body, 0, len(body))
        sent = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", headers.get("Content-Range", ""))
        if not sent or part is None or int(sent[1]) != part.start:
            raise _TransientError("other bytes than were asked for")
        if len(body) != min(part.stop, int(sent[2])) - part.start:
            raise _TransientError(_CUT_OFF)
        return ByteRange(body, part.start, int(sent[2]))

    def _json(self, url: str, query: Mapping[str, str]) -> Any:
        """Request JSON, and raise `Refused` with the service's reason if it says no."""
        status, _, body = self._once(url, query)
        try:
            content = json.loads(body)
        except (ValueError, RecursionError):
            content = None
        unreadable = _WEB_PAGE if b"<" in body[:50] else _CUT_OFF
        if status != 200:
            reason = self._explain(content) if isinstance(content, dict) else unreadable
            raise Refused(self._service, status, content, reason or "no reason given")
        if content is None:
            raise _TransientError(unreadable)
        return content

    def _download(
        self, url: str, query: Mapping[str, str], part: range | None
    ) -> tuple[int, Mapping[str, str], bytes]:
        """Return one reply's status, headers and body, within the limits on time and size."""
        headers, body = {"User-Agent": f"heliomap/{VERSION}"}, bytearray()
        if part is not None:
            headers |= {"Range": f"bytes={part.start}-{part[-1]}", "Accept-Encoding": "identity"}
        timeouts = (min(self._timeout, 15), self._timeout)
        deadline = time.monotonic() + 5 * self._timeout
        try:
            with requests.get(url, query, headers=headers, timeout=timeouts, stream=True) as reply:
                self._has_connected = True
                for piece in reply.iter_content(1 << 16):
                    body += piece
                    if len(body) > MAX_REPLY_BYTES:
                        raise RunError(f"{self._service} sent over {MAX_REPLY_BYTES / 1e6:g} MB.")
                    if time.monotonic() > deadline or self.stopped.is_set():
                        raise _TransientError("a reply that came too slowly")
                return reply.status_code, reply.headers, bytes(body)
        except requests.ReadTimeout:
            self._has_connected = True
            raise _TransientError("a time-out") from None
        except OSError as error:  # as all of requests' errors are
            if cause := lasting_cause(error):
                raise self._unreachable(url, cause) from None
            self._has_connected |= "Connection aborted" in str(error)
            raise _TransientError(type(error).__name__) from None
