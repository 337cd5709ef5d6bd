"""Read and set Prefect's settings without importing it, which takes seconds."""

import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import getproxies, getproxies_environment, proxy_bypass

from ...model.errors import RunError

_DEFAULTS = {
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "true",
    # The first start migrates a database, which takes longer than the usual 20 s on two cores.
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    # As it stops, the temporary server can log tracebacks of the work that it cancels.
    "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
    "DO_NOT_TRACK": "1",
    "PREFECT_LOGGING_EXTRA_LOGGERS": "heliomap",
}
_LOOPBACK = ("127.0.0.1", "localhost", "::1")


def prepare_prefect() -> None:
    """Set our defaults, leaving whatever the user has set."""
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    bypass_proxy(*_LOOPBACK)


def prefect_home() -> Path:
    """Return the folder of Prefect's profiles and database."""
    return Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()


def bypass_proxy(*hosts: str) -> None:
    """Have this process and its children call these hosts directly, and all others as before."""
    proxies = getproxies()
    listed = [host.strip() for host in proxies.pop("no", "").split(",") if host.strip()]
    if not proxies or listed == ["*"]:
        return
    # Python reads the system's settings, on Windows and macOS, only while no variable is set.
    if not getproxies_environment():
        os.environ.update({f"{scheme}_proxy": address for scheme, address in proxies.items()})
    os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(dict.fromkeys([*listed, *hosts]))


def _text(path: Path) -> str:
    """Return a file's text, or "" if it cannot be read."""
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def _look_up(path: Path, *keys: str) -> Any:
    """Return the value at these keys of a TOML file, or `None`."""
    try:
        value: Any = tomllib.loads(_text(path))
    except tomllib.TOMLDecodeError:
        return None
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def api_is_configured() -> bool:
    """Return whether any of the places that Prefect reads its settings from names an API."""
    if "PREFECT_API_URL" in os.environ:
        return bool(os.environ["PREFECT_API_URL"])
    profiles = Path(os.environ.get("PREFECT_PROFILES_PATH", prefect_home() / "profiles.toml"))
    active = os.environ.get("PREFECT_PROFILE") or str(_look_up(profiles, "active"))
    return bool(
        re.search(r"(?m)^\s*(export\s+)?PREFECT_API_URL\s*=\s*['\"]?\w", _text(Path(".env")))
        or _look_up(Path("prefect.toml"), "api", "url")
        or _look_up(Path("pyproject.toml"), "tool", "prefect", "api", "url")
        or _look_up(profiles, "profiles", active, "PREFECT_API_URL")
    )


def without_secrets(text: str) -> str:
    """Return the text without the user and password of any address in it."""
    return re.sub(r"(?<=://)[^/\s]*@", "", text)


@contextmanager
def api_errors() -> Iterator[None]:
    """Give the cause and the cure when the Prefect API cannot be reached, or refuses."""
    import httpx
    from prefect.settings import get_current_settings

    try:
        yield
    except (httpx.HTTPError, RuntimeError) as error:
        cause = error if isinstance(error, httpx.HTTPError) else error.__cause__
        if not isinstance(cause, httpx.HTTPError):
            raise
        address = without_secrets(get_current_settings().api.url or "its temporary server")
        response = getattr(cause, "response", None)
        reason = f"HTTP {response.status_code}" if response is not None else type(cause).__name__
        cure = "Check PREFECT_API_URL and PREFECT_API_KEY"
        if "CERTIFICATE_VERIFY_FAILED" in str(cause):
            reason = "its certificate is not trusted"
            cure = "Set SSL_CERT_FILE to a PEM file of the authority that signed it"
        elif (url := urlsplit(address)).scheme in getproxies() and not proxy_bypass(url.netloc):
            cure += f", add {url.hostname} to NO_PROXY if the proxy cannot reach it"
        raise RunError(
            f"The Prefect API at {address} cannot be used ({reason}). {cure}, or set "
            "PREFECT_API_URL to nothing to do without it."
        ) from None
