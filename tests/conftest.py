import importlib
import itertools
import os
import shlex
import tempfile
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import settings

from heliomap.cli.main import main
from heliomap.flows.orchestration.prefect_setup import prepare_prefect
from heliomap.flows.weather import fetch
from heliomap.ingest.services import http
from support.data import SHARED
from support.server import running_services

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


def pytest_configure(config):
    """No test may meet the developer's own Prefect server or cache."""
    for name in [name for name in os.environ if name.startswith(("PREFECT_", "HELIOMAP_"))]:
        del os.environ[name]
    home = tempfile.TemporaryDirectory()
    config.add_cleanup(home.cleanup)
    os.environ["PREFECT_HOME"] = home.name
    prepare_prefect()
    # A test that forgets its server must find a closed door on this machine.
    for service in ("POWER", "POWER_ARCHIVE", "PVGIS", "DEM", "WORLDCOVER"):
        os.environ[f"HELIOMAP_{service}_URL"] = "http://127.0.0.1:9"
    # Its first import makes a folder in the home, over which parallel workers would collide.
    importlib.import_module("ladybug")


def pytest_runtest_setup(item):
    # Not a default of `-m "not live"`, which any other `-m` would replace.
    if item.get_closest_marker("live") and item.config.option.markexpr != "live":
        pytest.skip("calls the real services; run it with `pytest -m live`")
    if item.get_closest_marker("realdata") and not SHARED.is_dir():
        pytest.skip("the public reference files are not in ../shared/data")


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HELIOMAP_CACHE", str(tmp_path / "cache"))


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run a command line in this process."""

    def run(line):
        capsys.readouterr()
        code = main(shlex.split(line))
        return Outcome(code, *capsys.readouterr())

    return run


@pytest.fixture
def services(monkeypatch):
    """The services on loopback, with hardly any wait between attempts."""
    with running_services() as server:
        for service in ("POWER", "POWER_ARCHIVE", "PVGIS", "DEM", "WORLDCOVER"):
            monkeypatch.setenv(f"HELIOMAP_{service}_URL", server.url)
        monkeypatch.setattr(http, "FIRST_WAIT", 0.002)
        monkeypatch.setattr(http, "SPACING", 0.001)
        yield server


@pytest.fixture
def set_today(services, monkeypatch):
    """Move the client's and the service's calendar together."""

    def move(day):
        services.power.today = np.datetime64(day)
        seconds = int(np.datetime64(day, "s").astype(int)) + 43200
        ticks = itertools.count()
        monkeypatch.setattr(fetch, "now", lambda: seconds + next(ticks))

    return move


@pytest.fixture
def unchecked(monkeypatch):
    """Lets weather that cannot be, such as a sky with no diffuse light, reach the plant."""
    from heliomap.flows.maps import simulation
    from heliomap.model.weather.conform import conform

    monkeypatch.setattr(simulation, "validate_weather", conform)
