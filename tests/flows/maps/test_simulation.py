import threading
from pathlib import Path

import cloudpickle
import numpy as np
import pytest

import heliomap
from heliomap.catalog.cache import lazy
from heliomap.catalog.netcdf import write_netcdf
from heliomap.flows.compute import blocks
from heliomap.flows.compute.progress import listening
from heliomap.flows.weather import validation
from support.data import SSE
from support.studies import skip_pictures
from support.weather import hourly_grid, site


@pytest.fixture(params=["atlas", "hourly file"])
def weather(request, tmp_path):
    if request.param == "atlas":
        return heliomap.open_weather("atlas", "Lesotho")
    write_netcdf(hourly_grid([34.0, 35.0, 36.0], np.arange(-82, -78, 0.5)), tmp_path / "w.nc")
    return heliomap.open_weather("w.nc")


def test_nothing_depends_on_block_size_or_worker_count(weather, monkeypatch):
    expected = heliomap.simulate(weather, workers=1)
    for cells, workers in ((1, 4), (7, 2)):
        monkeypatch.setattr(blocks, "_READ_VALUES", 1)
        monkeypatch.setattr(blocks, "_BLOCK_CELLS", cells)
        assert heliomap.simulate(weather, workers=workers).identical(expected)


def test_a_map_cell_equals_the_site(weather):
    cell = heliomap.simulate(weather).isel(lat=2, lon=5)
    alone = site(weather.isel(lat=[2], lon=[5])).summary["mounts"]
    for mount, layers in alone.items():
        for name in ("specific_yield", "monthly_yield", "poa", "gain", "shading_loss"):
            assert layers[name] == pytest.approx(cell[name].sel(mount=mount).values, rel=1e-6)


def test_one_worker_means_one_thread_and_progress_reaches_the_end(monkeypatch):
    monkeypatch.setattr(blocks, "_BLOCK_CELLS", 5)
    weather, threads, steps = heliomap.open_weather("atlas", "Lesotho"), set(), []

    def work(series):
        threads.add(threading.get_ident())
        return {"lat": series.lat}

    with listening(lambda *step: steps.append(step)):
        grid = blocks.map_cells(blocks.Blocks(weather), work, 1, "Test", workers=1)
    count = int(np.isfinite(grid["lat"]).sum())
    assert len(threads) == 1
    assert (steps[0], steps[-1]) == (("Test", 0, count), ("Test", count, count))


def test_gain_needs_no_fixed_mount_in_the_list():
    weather = heliomap.open_weather("atlas", "Malta")
    alone = heliomap.simulate(weather, mounts=["dual"])
    assert alone["gain"].equals(heliomap.simulate(weather)["gain"].sel(mount=["dual"]))


@pytest.mark.parametrize("source", ["atlas", pytest.param(SSE, marks=pytest.mark.realdata)])
def test_kazakhstan_is_smooth_and_near_the_global_solar_atlas(source):
    weather = heliomap.open_weather(source, "Kazakhstan")
    result = heliomap.simulate(weather, heliomap.Plant(gcr=0, losses=8), ["fixed", "dual"])
    fixed = result["specific_yield"].sel(mount="fixed")
    assert float(fixed.weighted(result["region_area"].fillna(0)).mean()) == pytest.approx(
        1345, rel=0.12
    )
    if source == "atlas":
        # Estimated snow follows the mountains, which is no speckle.
        assert float(abs(result["gain"].sel(mount="dual").diff("lon", 2)).quantile(0.8)) < 0.25
        bare = weather.assign(albedo=(weather["ghi"].dims, np.full(weather["ghi"].shape, 0.2)))
        even = heliomap.simulate(bare, heliomap.Plant(gcr=0, losses=8, snow=False), "dual")
        bend = abs(even["gain"].diff("lon", 2))
        assert float(bend.quantile(0.99)) < 0.25


@pytest.mark.parametrize("finer", [{}, {"resolution": 0.5}, {"tmy": "sandia"}])
def test_a_map_checks_its_weathers_units_and_clock_once(finer, monkeypatch):
    skip_pictures(monkeypatch.setattr)
    write_netcdf(hourly_grid([35.5, 36.0], [-80.5, -80.0]), Path("w.nc"))
    checked, check = [], validation.with_units_and_clock_checked
    monkeypatch.setattr(
        validation, "with_units_and_clock_checked", lambda w: checked.append(w) or check(w)
    )
    box = (-80.7, 35.3, -79.8, 36.2)
    heliomap.run(heliomap.Study(region=box, weather="w.nc", mounts="fixed", **finer))
    assert len(checked) == 1


def test_the_cache_is_read_the_public_way_if_xarray_renames_its_private_data(cli, monkeypatch):
    write_netcdf(hourly_grid([35.5, 36.0], [-80.5, -80.0]), Path("w.nc"))
    assert cli("import w.nc --name stored").code == 0
    weather = heliomap.open_weather("stored")
    expected = heliomap.simulate(weather, mounts="hsat")
    assert lazy.unread(weather["ghi"].variable)
    assert lazy.is_in_memory(weather["ghi"].variable.compute())
    for changed in ("_renamed", "dims"):  # it is gone, or holds something else
        monkeypatch.setattr(lazy, "_PRIVATE_DATA", changed)
        assert lazy.unread(weather["ghi"].variable) is None
        assert heliomap.simulate(weather, mounts="hsat").identical(expected)
        sent = cloudpickle.dumps(heliomap.profiles(weather.compute(), mounts="hsat"))
        yields = cloudpickle.loads(sent).sum("time", dtype=float)
        np.testing.assert_allclose(yields, expected["specific_yield"], rtol=1e-5)
