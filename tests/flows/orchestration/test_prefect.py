import json
import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

from heliomap.catalog.netcdf import read_netcdf
from heliomap.flows.orchestration.prefect_setup import api_is_configured
from support.studies import write_study

pytestmark = pytest.mark.slow


def test_the_flow_runs_from_an_empty_home_and_gives_the_same_map(cli, tmp_path):
    # The process that compiles the kernel rounds the last digit unlike those that load it.
    assert cli("site 35.9,14.4").code == 0
    command = [sys.executable, "-m", "heliomap", "map", "Malta", "--json", "--out"]
    plain = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT")}
    env = plain | {"PREFECT_HOME": str(tmp_path / "home")}
    done = subprocess.run([*command, "flow", "--prefect"], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr
    assert "Task run 'simulate blocks" in done.stderr
    assert json.loads(done.stdout)["region"] == "Malta"
    subprocess.run([*command, "direct"], env=env, capture_output=True, check=True)
    assert read_netcdf(Path("flow/potential.nc")).identical(
        read_netcdf(Path("direct/potential.nc"))
    )


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (".env", "PREFECT_API_URL=http://127.0.0.1:1/api"),
        ("prefect.toml", 'api.url = "http://127.0.0.1:1/api"'),
        ("pyproject.toml", 'tool.prefect.api.url = "http://127.0.0.1:1/api"'),
        ("profiles.toml", 'active = "a"\nprofiles.a.PREFECT_API_URL = "http://127.0.0.1:1/api"'),
    ],
)
def test_a_configured_api_is_noticed(name, text, tmp_path, monkeypatch):
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))
    assert not api_is_configured()
    Path(name).write_text(text)
    assert api_is_configured()


def test_a_plain_map_does_not_import_prefect():
    code = "import heliomap, sys; heliomap.run(heliomap.Study(region='Malta', mounts=['fixed']))"
    subprocess.run(
        [sys.executable, "-c", f"{code}; assert 'prefect' not in sys.modules"], check=True
    )


def test_a_prefect_whose_server_has_changed_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "prefect.server.schemas.schedules", None)
    done = cli("serve " + write_study('region = "Malta"', schedule='cron = "@daily"'))
    assert (done.code, f"Prefect {version('prefect')} (" in done.err) == (1, True)
