"""The same weather gives the same hours and the same yield in every format."""

import gzip
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import heliomap
from heliomap.ingest import files as text_files
from support import formats
from support.data import MIAMI
from support.formats import FRAME, HOUR, LAT, LOCAL, LON, UTC, write
from support.weather import COLUMNS, clear_sky, from_frame, sample, yields

pytestmark = pytest.mark.slow

HERE = {"at": (LAT, LON)}


@pytest.fixture(scope="module")
def expected():
    return yields(from_frame(FRAME, LAT, LON))


def by_hour_of_year(weather):
    starts = weather["time"].to_index()
    return pd.Series(weather["ghi"].values.ravel(), starts.strftime("%m-%d %H:%M")).sort_index()


def assert_same(weather, expected, within=0.003):
    assert yields(weather) == pytest.approx(expected, rel=within)
    truth = by_hour_of_year(from_frame(FRAME, LAT, LON))
    pd.testing.assert_series_equal(by_hour_of_year(weather), truth, atol=0.01)


@pytest.mark.parametrize(
    "make",
    [
        formats.epw,
        formats.tmy2,
        formats.sam,
        lambda: formats.sam(minute=True),
        formats.pvgis_csv,
        formats.pvgis_json,
        formats.power_csv,
        lambda: formats.power_csv("UTC"),
    ],
)
def test_text_formats(make, expected):
    assert_same(heliomap.open_weather(write(make())), expected)


@pytest.mark.parametrize(
    "make", [formats.era5, lambda path: formats.era5(path, "valid_time"), formats.cutout]
)
def test_netcdf_formats(make, expected):
    make("w.nc")
    assert_same(heliomap.open_weather("w.nc"), expected)


def test_era5_land_is_summed_from_midnight():
    formats.era5("w.nc", accumulated=True)
    ghi = heliomap.open_weather("w.nc")["ghi"].values.ravel()
    np.testing.assert_allclose(ghi[1:], FRAME["ghi"][1:], atol=0.01)


@pytest.mark.parametrize(
    ("stamps", "timezone"),
    [
        (LOCAL.index, -5),
        (LOCAL.index + HOUR, "UTC-05:00"),
        (LOCAL.index + HOUR / 2, "-5"),
        (FRAME.index, None),
        (FRAME.index.tz_convert("America/New_York"), None),
        (FRAME.index.tz_convert("America/New_York").tz_localize(None), "america/new_york"),
        (UTC.index.astype("M8[s]").astype("int64"), None),
        (LOCAL.index.strftime("%d.%m.%Y %H:%M"), -5),
        (LOCAL.index.strftime("%m/%d/%y %I:%M %p"), -5),
        (LOCAL.index.strftime("%d-%b-%Y %H:%M:%S"), -5),
        (LOCAL.index.strftime("%Y%m%d%H"), -5),
        ((LOCAL.index - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1), -5),
    ],
)
def test_a_table_on_any_clock(stamps, timezone, expected):
    weather = heliomap.open_weather(write(formats.table(stamps)), timezone=timezone, **HERE)
    assert_same(weather, expected, 1e-6)


def test_a_workbook_with_a_title_units_and_a_sheet_of_notes(expected):
    headings = ["Global (kW/m2)", "DNI", "DHI", "Temperature [°F]", "Wind speed, km/h"]
    sheet = (LOCAL * [0.001, 1, 1, 1.8, 3.6] + [0, 0, 0, 32, 0]).set_axis(headings, axis=1)
    with pd.ExcelWriter("w.xlsx") as book:
        pd.DataFrame(["Notes"]).to_excel(book, sheet_name="About")
        sheet.rename_axis("Time").to_excel(book, sheet_name="Data", startrow=2, startcol=1)
    assert_same(heliomap.open_weather("w.xlsx", timezone=-5, **HERE), expected, 1e-5)


def test_half_hours_and_a_leap_year():
    frame = clear_sky(-30, 25, year=2020, step="30min")
    weather = heliomap.open_weather(write(formats.table(frame.index, frame)), at="30S,25E")
    assert weather.sizes["time"] == 2 * 8784
    hourly = from_frame(frame.resample("h").mean(), -30, 25)
    assert yields(weather) == pytest.approx(yields(hourly), rel=0.005)


def test_days_and_months_in_any_layout_and_unit():
    days = yields(heliomap.open_weather(write(formats.daily_table()), **HERE))
    assert yields(heliomap.open_weather(write(formats.power_csv(level="Daily")))) == days
    months = pd.read_csv(write(formats.monthly_table()), index_col="month")
    clean = yields(heliomap.open_weather("weather.txt", **HERE))
    assert clean == pytest.approx(days, rel=0.03)
    names = pd.date_range("2001", periods=12, freq="MS").month_name()
    lengths = pd.date_range("2001", periods=12, freq="MS").days_in_month
    for table, units in [
        (months.assign(ghi=months["ghi"] * 3.6), "MJ/m2/day"),
        (months.assign(ghi=months["ghi"] / 0.024), "ghi=W/m2"),
        (months.assign(ghi=months["ghi"] * lengths), "kWh/m2/month"),
        (months.set_axis(names.rename("Month"))[::-1], None),
        (months.set_axis(names).T, None),
    ]:
        weather = heliomap.open_weather(write(table.to_csv()), units=units, **HERE)
        assert yields(weather) == pytest.approx(clean, rel=1e-5)


def test_files_for_each_parameter_and_each_year_are_joined():
    Path("in").mkdir()
    for year in (2019, 2020):
        frame = clear_sky(40, year=year)
        for names in (COLUMNS[:3], COLUMNS[3:]):
            write(formats.table(frame.index, frame[names]), f"in/{year}-{names[0]}.csv")
    joined = heliomap.open_weather("in", at=(40, 0))
    whole = from_frame(pd.concat([clear_sky(40, year=year) for year in (2019, 2020)]), 40, 0)
    assert joined.equals(whole)
    assert heliomap.open_weather("in/*.csv", years=2020, at=(40, 0)).sizes["time"] == 8784
    write(formats.table(frame.index, frame * 0.9), "in/other.csv")
    with pytest.raises(heliomap.InputError, match="different values of ghi"):
        heliomap.open_weather("in", at=(40, 0))


def test_tmy2_as_pvlib_reads_it():
    frame, lat, lon = sample("Miami")
    weather = heliomap.open_weather(MIAMI)
    assert (weather["lat"].item(), weather["lon"].item()) == pytest.approx((lat, lon))
    np.testing.assert_array_equal(weather["time"], frame.index.tz_localize(None))
    np.testing.assert_allclose(weather[COLUMNS].to_dataarray().squeeze().T, frame, rtol=1e-6)


@pytest.mark.parametrize(
    ("hours", "words"),
    [(8, r"8.0 hours later.*sun down.*-480"), (-1, r"(59|60|61) minutes earlier")],
)
def test_shifted_daylight_gives_no_quiet_yield(hours, words, expected):
    rolled = FRAME.set_axis(FRAME.index + hours * HOUR)
    with pytest.raises(heliomap.InputError, match=words):
        heliomap.simulate(from_frame(rolled, LAT, LON))
    write(formats.epw().replace(",-5.0,", f",{-5 - hours},"))
    with pytest.raises(heliomap.InputError, match=words):
        heliomap.open_weather("weather.txt")
    assert_same(heliomap.open_weather("weather.txt", time_shift=-60 * hours), expected)


def test_a_small_shift_is_reported():
    weather = heliomap.open_weather(write(formats.epw().replace(",-5.0,", ",-5.5,")))
    assert "30 minutes later than the sun" in weather.attrs["notices"]


def test_a_loggers_zeros_count_as_missing():
    frame = LOCAL.copy()
    frame.loc["2001-07-01":"2001-07-10"] = 0
    weather = heliomap.open_weather(write(formats.table(frame=frame)), timezone=-5, **HERE)
    with pytest.raises(heliomap.InputError, match="gap too long"):
        heliomap.simulate(weather)


def test_packed_files_and_the_limit_on_their_size(monkeypatch):
    data = formats.epw().encode()
    Path("w.gz").write_bytes(gzip.compress(data))
    with zipfile.ZipFile("w.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.epw", data)
        archive.writestr("a.stat", "statistics")
    assert heliomap.open_weather("w.gz").equals(heliomap.open_weather("w.zip"))
    for name in ("w.gz", "w.zip"):
        with pytest.raises(heliomap.InputError, match="when unpacked"):
            text_files.read_bytes(Path(name), limit=500_000)
    Path("w.gz").write_bytes(gzip.compress(data)[:9999])
    with pytest.raises(heliomap.InputError, match="cannot be unpacked"):
        heliomap.open_weather("w.gz")


def test_a_cut_off_classic_netcdf_is_refused():
    from_frame(FRAME, LAT, LON).to_netcdf(
        "w.nc", format="NETCDF3_64BIT", encoding={"time": {"units": "hours since 2001-01-01"}}
    )
    Path("w.nc").write_bytes(Path("w.nc").read_bytes()[:-40_000])
    with pytest.raises(heliomap.InputError, match="shorter than its header"):
        heliomap.open_weather("w.nc")


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("", {}, "empty"),
        ("<!DOCTYPE html><p>Sorry", {}, "web page"),
        ("a,b\n1,2\n", {}, "no weather file that heliomap knows"),
        ('{"header": {}, "messages": [], "proper', {}, "cut off"),
        (formats.monthly_table(), {}, "--at LAT,LON"),
        (formats.monthly_table(), HERE | {"units": "lux"}, "'lux' of ghi is not known"),
        (formats.monthly_table().replace("\n12,", "\n13,"), HERE, "Line 13 has 13 for the month"),
        (formats.monthly_table().replace("\n12,", "\n11,"), HERE, "twice"),
        (formats.monthly_table().replace("ghi", "poa"), HERE, "tilted or tracking plane"),
        (formats.table(), HERE, "--timezone.*about -5"),
        (formats.table(), HERE | {"timezone": "America/New_York"}, "use --timezone -5"),
        (formats.table(), HERE | {"timezone": "Mars"}, "not a time zone"),
        (formats.epw()[:-80], {}, "stops short"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_cannot_be_read_says_why(text, options, words):
    with pytest.raises(heliomap.InputError, match=words):
        heliomap.open_weather(write(text), **options)


@pytest.mark.parametrize("heading", ["ghi", "GlobHor", "GHI (kWh/m2/day)"])
def test_a_column_in_the_modules_plane_is_passed_over(heading):
    rows = "".join(f"{month},4,3\n" for month in range(1, 13))
    weather = heliomap.open_weather(write(f"month,GlobInc,{heading}\n{rows}"), **HERE)
    np.testing.assert_allclose(weather["ghi"], 3000 / 24)
    with pytest.raises(heliomap.InputError, match="tilted or tracking plane"):
        heliomap.open_weather(write(f"month,GlobInc,irradiance\n{rows}"), **HERE)
