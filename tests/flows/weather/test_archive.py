"""POWER from its archive, against a loopback store and the loopback API."""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import shapely
import xarray as xr

import heliomap
from support import climate
from support.server import FAULTS

pytestmark = pytest.mark.slow

PLACE = (49.5, 69.5)
JOB = "fetch 49.5,69.5 --weather power-daily --years 2020 --via archive"


@pytest.fixture
def archive(services):
    services.archive.chunks = (7400, 1, 1)
    return services.archive


def weather(source="power-daily", years=2020, region=PLACE, via="archive", **more):
    return heliomap.open_weather(source, region, years, via=via, **{"cache": via} | more).load()


def assert_whole(found):
    days = found["time"].values.astype("M8[D]")
    np.testing.assert_allclose(found["ghi"].squeeze(), climate.daily_ghi(*PLACE, days), atol=0.006)
    assert "notices" not in found.attrs


def objects(services):
    """The chunks of variables that were served since the last call."""
    served, services.served = services.served, []
    return [path for path, *_ in served if path.split("/")[4].isupper()]


def plan(cli, line):
    done = cli(f"fetch {line} --dry-run --json")
    assert done.code == 0, done.err
    return json.loads(done.out)


def test_the_reported_layout_gives_the_apis_map_and_fills_its_cache(cli, services, monkeypatch):
    monkeypatch.setattr("heliomap.flows.maps.steps.draw_maps", lambda run, folder: None)
    line = "map 69,49,71,50 --weather power-daily --years 2020-2021 --mount fixed --mount hsat"
    expected = plan(cli, "69,49,71,50 --weather power-daily --years 2020-2021 --via archive")
    assert not objects(services)
    assert not Path("cache").exists()
    done = cli(f"{line} --via archive --out archive")
    assert done.code == 0, done.err
    assert "9 objects of the archive, about" in done.err
    asked = objects(services)
    assert len(asked) == len(set(asked)) == expected["requests"] == 9
    assert not Path("cache/weather/power-daily/chunks").exists()
    for flags in ("", "--via archive", "--via archive --offline"):
        assert cli(f"fetch 69,49,71,50 --weather power-daily --years 2020-2021 {flags}").code == 0
    assert not services.served
    asked = {"years": "2020-2021", "region": (69, 49, 71, 50)}
    by_api = weather(**asked, via="api")
    api = heliomap.simulate(by_api, mounts=["fixed", "hsat"])
    found = xr.load_dataset("archive/potential.nc", decode_coords="all")["specific_yield"]
    xr.testing.assert_allclose(weather(**asked, cache="cache"), by_api, atol=0.008)
    # The store keeps hundredths of a degree, and such a step can decide a day's snow.
    np.testing.assert_allclose(found, api["specific_yield"], rtol=2e-4)


def test_only_the_regions_cells_count_as_fetched(archive, services):
    archive.chunks = (1000, 3, 4)
    corner = [[61, 41], [63, 41], [63, 42], [62, 42], [62, 43], [61, 43], [61, 41]]
    assert weather(region=shapely.Polygon(corner))["ghi"].notnull().all("time").sum() == 3
    services.take()
    assert weather(region=(61, 41, 63, 43), via="api", cache="archive")["ghi"].notnull().all()
    assert [(query["latitude"], query["longitude"]) for query in services.take()] == [
        ("42.5", "62.5")
    ]


def test_hours_are_stored_as_the_apis(archive):
    archive.chunks = (9000, 1, 1)
    found, expected = (weather("power-hourly", via=via) for via in ("archive", "api"))
    assert found.attrs == expected.attrs
    xr.testing.assert_allclose(found, expected, atol=0.11)  # a step of the tiles' packing


def test_an_absent_chunk_is_an_absence_and_is_asked_for_again(archive, services):
    archive.is_absent = lambda key: key.startswith("SNODP")
    assert "lacks snow_depth for 1 cell" in weather().attrs["notices"]
    archive.is_absent = lambda key: False
    objects(services)
    assert_whole(healed := weather(refresh=True))
    assert healed["snow_depth"].max() > 0
    assert {path.split("/")[4] for path in objects(services)} == {"SNODP"}


def test_the_tail_is_provisional_and_keeps_what_the_api_gave(archive, set_today):
    set_today("2021-02-01")
    assert str(weather()["ghi"].dropna("time")["time"].values[-1])[:10] == "2020-10-24"
    set_today("2021-02-03")
    quick_look = weather(via="api", cache="archive")["ghi"]
    set_today("2021-02-05")
    xr.testing.assert_equal(weather()["ghi"].sel(time="2020-12"), quick_look.sel(time="2020-12"))
    set_today("2021-09-01")
    assert_whole(weather())


def test_an_optional_variable_may_fail_and_a_required_one_may_not(cli, archive, services):
    services.fault = lambda path, _: "500" if "/T2M/" in path or "/T2MDEW/" in path else None
    done = cli(JOB)
    assert (done.code, "/T2M/" in done.err, "a rerun asks" in done.err) == (1, True, True)
    first = objects(services)
    services.fault = lambda path, _: "500" if "/T2MDEW/" in path else None
    done = cli(JOB)
    assert (done.code, "lacks temp_dew" in done.err) == (0, True), done.err
    assert not {*first} & {*objects(services)}
    services.fault = lambda *_: "503"
    done = cli(JOB)
    assert (done.code, "The cache is used as it is" in done.err) == (0, True), done.err
    assert cli(f"{JOB} --refresh").code == 1
    services.fault = lambda *_: None
    assert_whole(weather(cache="cache"))


def test_failing_replies_change_nothing(archive, services, monkeypatch):
    monkeypatch.setenv("HELIOMAP_HTTP_TIMEOUT", "0.7")
    faults = iter(FAULTS * 20)
    services.fault = lambda *_: next(faults) if len(services.arrivals) % 2 == 0 else None
    assert_whole(weather())
    assert set(services.faulted) == set(FAULTS)


def test_kill_9_loses_no_chunk_and_damage_to_one_shows(cli, archive, services):
    services.delay, folder = 0.05, Path("cache/weather/power-daily/chunks")
    with subprocess.Popen([sys.executable, "-m", "heliomap", *JOB.split()]) as run:
        while run.poll() is None and len(list(folder.glob("[A-Z]*"))) < 3:
            time.sleep(0.002)
        run.kill()
    while services.busy:
        time.sleep(0.01)
    damaged, *kept = folder.glob("[A-Z]*")
    damaged.write_bytes(damaged.read_bytes()[:-1] + b"?!")
    assert str(folder) in cli("cache prune --dry-run --json").out
    assert plan(cli, JOB.removeprefix("fetch"))["requests"] == 9 - len(kept)
    objects(services)
    assert_whole(weather(cache="cache"))
    assert len(objects(services)) == 9 - len(kept)
    assert not folder.exists()


def test_twenty_daily_years_of_kazakhstan_are_about_200_objects(cli, services):
    line = "Kazakhstan --weather power-daily --years 2005-2024"
    assert plan(cli, f"{line} --via archive")["requests"] == 2 * 18 + 7 * 24
    assert "--via archive" in cli(f"fetch {line} --dry-run").out
    assert "--via" not in cli("fetch Armenia --weather power-daily --dry-run").out


def test_it_is_a_study_key_for_power_alone(cli, services, monkeypatch):
    Path("s.toml").write_text('region = "Malta"\nweather = "power-daily"\nvia = "Archive"')
    assert "objects of the archive" in cli("map s.toml --dry-run").out
    for source in ("atlas", "pvgis"):
        assert "is for NASA POWER" in cli(f"map s.toml --dry-run --weather {source}").err
    assert "Choose from api, archive" in cli("map s.toml --via zarr").err
    monkeypatch.setenv("HELIOMAP_POWER_ARCHIVE_URL", f"{services.url}/elsewhere")
    assert "Check HELIOMAP_POWER_ARCHIVE_URL" in cli("map s.toml --dry-run").err


def test_a_chunk_that_failed_a_repeat_is_still_required_by_a_first_request(cli, archive, services):
    archive.chunks = (7400, 30, 30)  # the two places' tiles share their chunks
    archive.is_absent = lambda key: key.startswith("T2M/")
    cli(JOB)
    archive.is_absent = lambda key: False
    services.fault = lambda path, _: "500" if "/T2M/" in path else None
    done = cli("fetch 69.2,49.2,70.8,49.8 --weather power-daily --years 2020 --via archive")
    assert (done.code, "/T2M/" in done.err) == (1, True), done.err
