import json
import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
import xarray as xr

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
    assert xr.load_dataset("flow/potential.nc").identical(xr.load_dataset("direct/potential.nc"))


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


OWN_FLOW = """
from prefect import flow
from heliomap import Study
from heliomap.flows.maps import steps
from heliomap.flows.maps.map_run import MapRun
from heliomap.flows.orchestration import tasks

@flow
def own():
    run = MapRun(Study(region="10,45,11,46", weather="sse", mounts=["fixed"]))
    with steps.exclusive(run):
        (tile,) = run.downloaders["weather"].plan.tiles
        (batch,) = run.downloaders["weather"].planner.batches([tile])
        tasks.fetch_tiles(run, "weather", batch)
        return tasks.simulate_blocks(run)

assert own() == 1
"""


def test_another_flow_can_import_the_tasks(services):
    done = subprocess.run([sys.executable, "-c", OWN_FLOW], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Task run 'fetch N40E010'" in done.stderr


CHANGED_SERVER = """
import sys
import prefect
from heliomap.cli.main import main
sys.modules["prefect.server.schemas.schedules"] = None
sys.exit(main(["serve", "study.toml"]))
"""


def test_a_prefect_whose_server_has_changed_is_named():
    write_study('region = "Malta"', schedule='cron = "@daily"')
    done = subprocess.run([sys.executable, "-c", CHANGED_SERVER], capture_output=True, text=True)
    assert (done.returncode, f"Prefect {version('prefect')} (" in done.stderr) == (1, True)
