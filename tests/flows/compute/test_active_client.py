"""The Python functions and lists of sites, with a Dask client of two worker processes."""

import io
from contextlib import contextmanager
from pathlib import Path

import dask
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import heliomap
from heliomap.flows.compute import blocks
from heliomap.model.plant.simulation import Simulation
from support.processes import wait_for
from support.shapes import write_zones
from support.studies import assert_same_numbers, skip_pictures
from support.weather import hourly_grid

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("cluster")]

LATS, LONS = [35.5, 36.0], [-80.5, -80.0, -79.5]
# Six cells make two blocks, and no file is small enough to be sent.
SMALL = {"_BLOCK_CELLS": 2, "_READ_VALUES": 10_000}


@pytest.fixture(scope="module")
def idle_client():
    """It is not the default, so that it is active only where a test says so."""
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **local) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        client.run(lambda: vars(blocks).update(SMALL))
        client.get_task_stream()  # starts the record
        yield client


@pytest.fixture(autouse=True)
def _small_blocks(monkeypatch):
    for name, value in SMALL.items():
        monkeypatch.setattr(blocks, name, value)


def finished_tasks(client, name):
    return sum(name in str(task["key"]) for task in client.get_task_stream())


@pytest.fixture
def on_workers(idle_client, monkeypatch):
    """Inside, the client is active, this process cannot simulate, and workers must run tasks."""

    @contextmanager
    def active(name, least=2):
        before = finished_tasks(idle_client, name)
        with Client(idle_client.scheduler.address), monkeypatch.context() as patch:
            patch.setattr(Simulation, "run", None)
            patch.setattr(blocks.Blocks, "run", None)
            yield
        assert finished_tasks(idle_client, name) - before >= least

    return active


@pytest.fixture(params=["memory", "cache", "netCDF", "Dask chunks", "partly in memory"])
def weather(request, cli):
    grid = hourly_grid(LATS, LONS)
    if request.param == "memory":
        return grid
    grid.to_netcdf("grid.nc")
    if request.param == "netCDF":
        return heliomap.open_weather("grid.nc")
    if request.param == "Dask chunks":
        offsets = xr.DataArray([[0, 0.3, -0.2]] * 2, dims=("lat", "lon"))
        return heliomap.open_weather("grid.nc").assign(time_offset=offsets).chunk(lat=1)
    assert cli("import grid.nc --name stored").code == 0
    stored = heliomap.open_weather("stored")
    if request.param == "cache":
        return stored
    return stored.assign(wind_speed=stored["wind_speed"].compute())


def test_the_functions_give_on_workers_what_they_give_on_threads(weather, on_workers):
    write_zones("zones.geojson", {"west": (-81, 35, -80.1, 37), "east": (-80.1, 35, -79, 37)})
    calls = [
        ("simulating_cells", lambda: heliomap.simulate(weather, mounts="hsat")),
        ("making_typical_years", lambda: heliomap.typical_year(weather, "synthetic")),
        ("making_profiles", lambda: heliomap.profiles(weather, None, "hsat", "zones.geojson")),
    ]
    for name, call in calls:
        expected = call().compute()
        with on_workers(name):
            found = call().compute()
        xr.testing.assert_identical(found, expected)
    cells = heliomap.profiles(weather, mounts="hsat")
    expected = cells.compute()
    with on_workers("making_profiles", 1):
        found = cells.compute()
    xr.testing.assert_identical(found, expected)


def test_zones_are_simulated_once_and_only_when_read(on_workers, idle_client):
    with on_workers("making_profiles"):
        before = finished_tasks(idle_client, "making_profiles")
        zone = heliomap.profiles(hourly_grid(LATS, LONS), mounts="fixed", weights="area")
        for count in (0, 2, 2):
            assert finished_tasks(idle_client, "making_profiles") == before + count
            assert zone[:4000].sum() > 500


def test_workers_keep_the_zones_profiles_on_threads(idle_client):
    weather = hourly_grid(LATS, LONS)
    with Client(idle_client.scheduler.address):
        before = finished_tasks(idle_client, "profiles")
        zone = heliomap.profiles(weather, mounts="fixed", weights="area", workers=2)
        assert zone[:4000].sum() > 500
    assert finished_tasks(idle_client, "profiles") == before


def test_a_study_and_a_list_of_sites(cli, on_workers, monkeypatch):
    skip_pictures(monkeypatch.setattr)
    study = heliomap.Study(region=(68, 47, 69, 47.5), mounts="fixed")
    Path("sites.csv").write_text("lat,lon,tilt\n46,66,20\n-30,25,\n47,67,20\n")
    expected = heliomap.run(study)
    assert cli("sites sites.csv --out near.csv").code == 0
    with on_workers("simulating_cells"):
        assert_same_numbers(heliomap.run(study), expected)
    with on_workers("simulating_sites"):
        assert cli("sites sites.csv --out far.csv").code == 0
    assert Path("far.csv").read_bytes() == Path("near.csv").read_bytes()


def test_threads_are_used_when_asked_for_and_inside_a_task(idle_client):
    weather = hourly_grid(LATS, LONS)
    before = finished_tasks(idle_client, "simulating_cells")
    with Client(idle_client.scheduler.address) as client:
        expected = heliomap.simulate(weather, mounts="fixed", workers=2)
        with dask.config.set(scheduler="threads"):
            assert heliomap.simulate(weather, mounts="fixed").identical(expected)
        inside = client.submit(heliomap.simulate, weather, mounts="fixed")
        assert inside.result(timeout=300).identical(expected)
    assert finished_tasks(idle_client, "simulating_cells") == before


def test_weather_that_cannot_be_pickled_stays_here(idle_client, caplog):
    grid, stream = hourly_grid(LATS, LONS), io.TextIOWrapper(io.BytesIO())
    chunks = grid["ghi"].chunk().data
    held = chunks.map_blocks(lambda values: stream and values, meta=np.float32([]), name="held")
    with Client(idle_client.scheduler.address):
        found = heliomap.simulate(grid.assign(ghi=grid["ghi"].copy(data=held)), mounts="fixed")
    assert "cannot be sent to Dask's workers" in caplog.text
    assert found.identical(heliomap.simulate(grid, mounts="fixed"))


def test_persisted_weather_is_refused_with_its_cure(idle_client):
    refusal = pytest.raises(heliomap.InputError, match=r"Leave out \.persist")
    with Client(idle_client.scheduler.address), refusal:
        heliomap.simulate(hourly_grid(LATS, LONS).chunk(lat=1).persist())


def test_a_failed_run_leaves_the_client_empty_and_open(cli, idle_client, monkeypatch):
    hourly_grid(LATS, LONS).to_netcdf("grid.nc")
    assert cli("import grid.nc --name stored").code == 0
    weather, run = heliomap.open_weather("stored"), blocks.Compute.run

    def after_the_checks(*arguments):
        Path("cache").rename("moved")
        run(*arguments)

    monkeypatch.setattr(blocks.Compute, "run", after_the_checks)
    with Client(idle_client.scheduler.address) as client:
        with pytest.raises(heliomap.RunError, match=r"(?s)is not there.*A Dask worker raised"):
            heliomap.simulate(weather, mounts="fixed")
        wait_for(
            lambda: not client.run_on_scheduler(lambda dask_scheduler: [*dask_scheduler.tasks])
        )
        assert client.submit(abs, -1).result() == 1
