"""What a service does not give is told in each run, and is asked for again."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import heliomap
from heliomap.flows.download import tolerated
from heliomap.ingest.services import power
from support.data import ROOT
from support.server import pvgis_year
from support.studies import dated_results, skip_pictures, whole_latest, write_study

pytestmark = pytest.mark.slow

POINT, BOX = (43, 77), (61, 41, 64, 44)


def daily(place=POINT, years=2020, **options):
    return heliomap.open_weather("power-daily", place, years, **options).load()


def told(weather):
    return weather.attrs.get("notices", "").replace("\n", " ")


def failing(code):
    return lambda _, query: "500" if code in query["parameters"] else None


def failing_at(lat, lon):
    """Also in a reply for the whole tile."""

    def fault(_, query):
        cell = [
            float(query.get(key, query.get(key[:3], "nan"))) for key in ("latitude", "longitude")
        ]
        return "500" if cell == [lat, lon] or "latitude-min" in query else None

    return fault


def as_the_release_indexed():
    for path in Path("cache").rglob("index.json"):
        index = json.loads(path.read_text())
        files = [{k: v for k, v in file.items() if k != "survey"} for file in index["files"]]
        path.write_text(json.dumps({"files": files, "asked": index["asked"]}))


@pytest.mark.parametrize("cure", ["time", "refresh", "old cache"])
@pytest.mark.parametrize(
    ("oddity", "place"), [("unknown", POINT), ("dropped", (61, 41, 63, 42)), ("filled", (-43, -70))]
)
def test_an_absence_is_told_until_it_heals(services, set_today, tmp_path, oddity, place, cure):
    set_today("2025-03-10")
    setattr(services.power, oddity, ("SNODP",))
    assert "lacks snow_depth for" in told(daily(place))
    setattr(services.power, oddity, ())
    services.take()
    assert "12 months, 2020-01 to 2020-12" in told(daily(place))
    if cure == "time":
        set_today("2025-03-12")
    if cure == "old cache":
        as_the_release_indexed()
    assert "lacks snow_depth" in told(daily(place, offline=True))
    assert not services.served
    healed = daily(place, refresh=cure == "refresh")
    assert len(services.take()) == 1
    assert healed.identical(daily(place, cache=tmp_path / "clean"))
    assert not told(healed)


def test_a_lasting_absence_is_asked_for_ever_less_often(services, set_today):
    services.power.unknown, days = ("SNODP",), []
    for day in range(1, 18):
        set_today(f"2025-03-{day:02}")
        daily(years=2020)
        if services.take():
            days.append(day)
    assert days[0] == 1
    assert 3 <= len(days) <= 6
    assert (np.diff(days, 2) >= 0).all()


@pytest.mark.parametrize("source", ["sse", "power-monthly", "power-daily", "power-hourly"])
def test_a_reply_of_fill_values_is_asked_for_by_the_next_run(cli, services, source):
    line = f"43,77 --weather {source}" + ("" if source == "sse" else " --years 2020")
    services.power.filled = tuple(power.CODES.values())
    assert "lacks ghi for 1 cell (43.5,77.5)" in cli(f"fetch {line}").err
    services.power.filled = ()
    assert "lacks" not in cli(f"fetch {line}").err
    weather = heliomap.open_weather(source, POINT, None if source == "sse" else 2020, offline=True)
    assert all(weather[name].notnull().all() for name in weather.data_vars)


def test_an_odd_reply_takes_nothing_that_the_cache_holds(services, set_today, tmp_path):
    set_today("2025-03-10")
    before = daily(years="2024-latest")
    set_today("2025-09-10")
    services.power.filled = tuple(power.CODES.values())
    assert daily(years="2024-latest").sel(time=before["time"]).equals(before)
    services.power.filled = ()
    healed = daily(years="2024-latest", refresh=True)
    assert healed.identical(daily(years="2024-latest", cache=tmp_path / "clean"))


def test_the_polar_night_has_no_albedo_and_that_is_no_absence(services):
    real = services.power.values

    def values(code, lat, lon, times, hourly):
        is_lit = real("ALLSKY_SFC_SW_DWN", lat, lon, times, hourly) > 1
        return np.where(
            is_lit | (code != "ALLSKY_SRF_ALB"), real(code, lat, lon, times, hourly), np.nan
        )

    services.power.values = values
    for place in ((78, 15), (-78, 15)):
        weather = daily(place)
        assert (int(weather["albedo"].isnull().sum()) > 62, told(weather)) == (True, "")


def test_a_variable_that_the_release_did_not_ask_for(services, monkeypatch):
    shutil.copytree(ROOT / "tests/fixtures/format-1/cache", "cache")
    held = heliomap.open_weather("power-climatology")
    place = held["lat"].values[0], held["lon"].values[0]
    monkeypatch.setitem(power._NAMES, "climatology", (*power._NAMES["climatology"], "temp_dew"))
    assert "lacks temp_dew" in told(heliomap.open_weather("sse", place, offline=True))
    services.fault = lambda *_: "500"
    assert "lacks temp_dew" in told(heliomap.open_weather("sse", place))
    services.fault = lambda *_: None
    weather = heliomap.open_weather("sse", place)
    assert (bool(weather["temp_dew"].notnull().all()), "lacks" in told(weather)) == (True, False)


def test_hours_without_their_direct_light(services):
    services.power.dropped = ("ALLSKY_SFC_SW_DNI",)
    for offline in (False, True):
        weather = heliomap.open_weather("power-hourly", POINT, 2020, offline=offline)
        assert "gave no dni or dhi" in told(weather)
    services.power.dropped = ()
    weather = heliomap.open_weather("power-hourly", POINT, 2020, refresh=True)
    assert (bool(weather["split"].any()), told(weather)) == (False, "")


@pytest.mark.parametrize("place", [(61, 41, 63, 42), BOX])
def test_an_optional_parameter_that_always_fails_is_dropped(services, place):
    services.fault = failing("ALLSKY_SRF_ALB")
    weather = heliomap.open_weather("sse", place)
    assert [name for name in weather.data_vars if weather[name].isnull().any()] == ["albedo"]
    assert "lacks albedo" in told(weather)
    services.fault = lambda *_: None
    assert heliomap.open_weather("sse", place)["albedo"].notnull().all()


@pytest.mark.parametrize(
    ("source", "box", "cell"),
    [("sse", BOX, (42.5, 62.5)), ("pvgis", (70.5, 48, 71.5, 49), (48.25, 70.75))],
)
def test_a_failing_cell_is_named_and_asked_for_next_time(services, tmp_path, source, box, cell):
    services.fault = failing_at(*cell)
    for offline in (False, True, False):
        weather = heliomap.open_weather(source, box, offline=offline)
        assert "failed for 1 cell ({},{})".format(*cell) in told(weather)
        assert int(weather["ghi"].isnull().all("time").sum()) == 1
    services.fault = lambda *_: None
    services.take()
    healed = heliomap.open_weather(source, box)
    assert (len(services.take()), told(healed)) == (1, "")
    if source == "sse":
        assert healed.identical(heliomap.open_weather(source, box, cache=tmp_path / "clean"))


@pytest.mark.parametrize("answers", [0, 11])
def test_a_service_that_is_down_fails_the_run(cli, services, answers):
    services.fault = lambda *_: "500" if len(services.arrivals) > answers else None
    done = cli("fetch 68,48,72,51 --weather power-daily --years 2020")
    assert (done.code, "seems to be down" in done.err) == (1, True)


def test_only_a_few_cells_may_fail(cli, services):
    assert [tolerated(cells) for cells in (1, 2, 3, 12, 1000)] == [0, 0, 1, 5, 100]
    services.fault = failing_at(43.5, 77.5)
    done = cli("site 43,77 --weather sse")
    assert (done.code, "1 cell (43.5,77.5)" in done.err) == (1, True)


def test_the_sea_is_asked_for_once_a_month(services, set_today):
    services.is_sea, asked = lambda lat, lon: True, []
    for day in ("2025-03-01", "2025-03-01", "2025-03-20", "2025-04-05"):
        set_today(day)
        assert "sea, or land" in told(heliomap.open_weather("pvgis", (43, 77)))
        asked.append(len(services.take()))
    assert asked == [1, 0, 0, 1]


def test_fill_values_from_pvgis_are_not_the_sea(cli, services):
    year = pvgis_year(43, 77)
    for row in year["outputs"]["tmy_hourly"]:
        row["G(h)"] = row["Gb(n)"] = row["Gd(h)"] = -999
    services.answer = lambda *_: (200, year)
    assert cli("fetch 43,77 --weather pvgis").code == 1
    assert not list(Path("cache").rglob("*.nc"))


def test_a_schedule_never_replaces_a_fuller_map(cli, services, monkeypatch):
    skip_pictures(monkeypatch.setattr)

    def run(years, *lines):
        base = "region = [61, 41, 64, 42]", 'weather = "power-daily"', 'mounts = ["fixed"]'
        return cli("map " + write_study(*base, f'years = "{years}"', *lines))

    services.fault = failing_at(41.5, 62.5)
    assert run("2020").code == run("2020", "costs.capex = 500").code == 0
    assert "41.5,62.5" in told(whole_latest())
    assert int(whole_latest()["specific_yield"].isnull().sum()) == 1
    services.fault = lambda *_: None
    assert run("2020").code == 0
    before = dated_results()
    services.fault = failing_at(41.5, 62.5)
    for years in ("2020-2021", "2021"):
        done = run(years)
        assert (done.code, "(41.5,62.5), so the fuller map" in done.err) == (1, True)
    assert dated_results() == before
    services.fault = lambda *_: None
    assert run("2021").code == 0
    assert whole_latest()["specific_yield"].notnull().all()
