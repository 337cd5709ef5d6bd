"""Other people's real files, against sums that were worked out apart from heliomap."""

import pytest

import heliomap
from heliomap.flows.study.settings import WeatherSettings
from heliomap.flows.weather.own_weather import read_files
from support.data import SHARED

pytestmark = pytest.mark.realdata


def parsed(name, **given):
    if not (paths := list((SHARED.parent / "more-data").glob(f"*/{name}"))):
        pytest.skip(f"{name} is not here")
    return read_files(paths, WeatherSettings(**given))


@pytest.mark.parametrize(
    ("name", "given", "years", "ghi"),
    [
        ("ssc_meteo_almeria_2012.csv", {}, 1, 1827.7),
        ("dwd_TRY2015_aachen.dat", {}, 1, 1066.3),
        ("openmeteo_minnesota_2023.csv", {}, 1, 1575.2),
        ("cams_radiation_monthly.csv", {}, 1, 279.6),
        ("pvgis_monthly_toulouse.csv", {"at": "43.6,1.44"}, 16, 1413.7),
    ],
)
def test_the_sum_of_ghi(name, given, years, ghi):
    weather = parsed(name, **given)
    weather = weather.sel(time="2023") if "2023" in name else weather
    hours = weather["time_bnds"].diff("nv").squeeze("nv").dt.total_seconds() / 3600
    assert (weather["ghi"] * hours).sum() / 1000 / years == pytest.approx(ghi, abs=0.2)


@pytest.mark.parametrize(
    ("name", "given", "lon", "start", "rows"),
    [
        ("bestfield_2y_15min.csv", {}, -105.179, "2019-11-01T07:45", 35420),
        ("bestfield_tmy3format_2021.csv", {}, -105.179, "2001-01-01T07:00", 8760),
        ("cams_radiation_1min_verbose.csv", {}, 12.5251, "2020-06-01T12:00", 4),
        ("midc_20181014.txt", {"at": "39.9,-105.2"}, -105.2, "2018-10-14T07:00", 1440),
        ("solaranywhere_tgy_saformat.csv", {}, -73.205, "2001-01-01T05:00", 72),
        ("surfrad-slv16001.dat", {}, -105.92, "2015-12-31T23:59", 1440),
        ("golden_2021-22_weather.csv", {}, -105.179, "2021-06-01T07:00", 8760),
        ("roskilde_2019-20.csv", {}, 12.104, "2018-12-31T23:00", 8760),
        ("dtu_lyngby_2016_hourly.csv", {"at": "55.8,12.5"}, 12.5, "2016-01-01T00:00", 8784),
        ("esmap_bauchi*", {"at": "10.3,9.8", "timezone": 1}, 9.8, "2021-09-19T23:00", 8761),
        ("surfrad_bon*", {"at": "40.05,-88.37", "timezone": 0}, -88.37, "2022-12-31T23:45", 70177),
    ],
)
def test_place_and_time(name, given, lon, start, rows):
    weather = parsed(name, **given)
    assert weather["lon"].item() == pytest.approx(lon)
    assert (str(weather["time"].values[0])[:16], weather.sizes["time"]) == (start, rows)
    assert weather["ghi"].max() > 50


@pytest.mark.parametrize(
    ("name", "words"),
    [("campbell_toa5_mast.csv", "no irradiance"), ("golden*tracker_plane.csv", "tracking plane")],
)
def test_refusals(name, words):
    with pytest.raises(heliomap.InputError, match=words):
        parsed(name)
