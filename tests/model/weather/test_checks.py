"""Spoilt weather gives the sound weather's yield, or a refusal that names the fault."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import heliomap
from heliomap.catalog.netcdf import write_netcdf
from heliomap.flows.places.regions import find_region
from heliomap.flows.weather.request import WeatherRequest
from heliomap.model.weather.checks.cells import check_cell, check_series
from heliomap.model.weather.checks.timeline import Timeline
from heliomap.model.weather.clock import Clock
from heliomap.model.weather.schema import intervals, notices
from heliomap.model.weather.series import series_of
from support.spoiling import LIGHT, SPOILINGS, spoilt
from support.weather import SAMPLES, clear_sky, from_frame, hourly_grid, monthly, sample

FRAME, LAT, LON = sample("Greensboro")
PLANT = heliomap.Plant(tilt=30, albedo=0.2, snow=False)


def run(weather, mounts="fixed", plant=PLANT, **options):
    return heliomap.simulate(weather, plant, mounts, **options)


def energy(frame, lat=LAT, lon=LON):
    return run(from_frame(frame, lat, lon))["specific_yield"].item()


def said(frame, lat=LAT, lon=LON):
    return " ".join(notices(run(from_frame(frame, lat, lon))))


def days(frame):
    return frame.shift(-5, freq="h").resample("D").mean()


@pytest.mark.parametrize("place", SAMPLES)
def test_no_spoiling_is_over_four_per_cent_off_without_a_refusal(place):
    frame, lat, lon = sample(place)
    sound, errors = energy(frame, lat, lon), {}
    for name in SPOILINGS:
        try:
            errors[name] = energy(spoilt(frame, name, len(place)), lat, lon) / sound - 1
        except heliomap.InputError:
            assert not any(word in name for word in ("zero", "scaled", "swapped", "beam", "ghi"))
    assert {name: error for name, error in errors.items() if not abs(error) < 0.04} == {}


@pytest.mark.parametrize(
    ("name", "words", "off"),
    [
        ("dni zero", "dni is made from ghi and dhi", 0.003),
        ("dhi zero", "dhi is made from ghi and dni", 0.003),
        ("both zero", "both are made from ghi", 0.02),
        ("ghi zero", "ghi is dark or stuck", 0.003),
        ("swapped", "only when swapped", 1e-6),
        ("beam on the horizontal", "on the horizontal", 0.003),
        ("temperature zero", "temp_air is 0 throughout", 0.01),
    ],
)
def test_what_is_sound_is_kept_and_the_rest_is_told(name, words, off):
    frame = spoilt(FRAME, name)
    assert words in said(frame)
    assert energy(frame) == pytest.approx(energy(FRAME), rel=off)


@pytest.mark.parametrize("name", ["dni zero", "beam on the horizontal"])
def test_a_lone_part_is_held_against_the_global(name):
    frame = spoilt(FRAME, name).drop(columns="dhi")
    assert "made from" in said(frame)
    assert energy(frame) == pytest.approx(energy(FRAME), rel=0.02)


def test_a_scaled_global_is_trusted():
    dimmed = FRAME.assign(ghi=0.7 * FRAME["ghi"])
    assert energy(dimmed) == pytest.approx(energy(dimmed.drop(columns=["dni", "dhi"])), rel=1e-4)
    assert 0.6 < energy(dimmed) / energy(FRAME) < 0.75


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"ghi": 1.3 * FRAME["ghi"]}, "Its ghi is .* dni and dhi, which look sound"),
        ({"ghi": 3.6 * FRAME["ghi"]}, "--units ghi=kJ/m2"),
        (dict((FRAME[LIGHT] * 3.6).items()), "--units kJ/m2"),
        (dict((FRAME[LIGHT] * 0.0036).items()), "--units MJ/m2"),
        ({"temp_air": FRAME["temp_air"] * 1.8 + 32}, "Fahrenheit.*--units temp_air=F"),
        ({"temp_air": FRAME["temp_air"] + 273.15}, "kelvin.*--units temp_air=K"),
        ({"albedo": 20.0}, "--units albedo=%"),
    ],
)
def test_a_unit_is_named(change, words):
    with pytest.raises(heliomap.InputError, match=words):
        energy(FRAME.assign(**change))


def test_fahrenheit_is_told_from_a_cold_place_too():
    place = 71.3, -156.8
    frame = clear_sky(*place, minutes=60)
    celsius = -11 - 15 * np.cos(np.arange(len(frame)) / 1394) + np.sin(np.arange(len(frame)))
    assert energy(frame.assign(temp_air=celsius), *place) > 0
    with pytest.raises(heliomap.InputError, match="Fahrenheit"):
        energy(frame.assign(temp_air=celsius * 1.8 + 32), *place)


@pytest.mark.parametrize("value", [0, -9, 999])
@pytest.mark.parametrize("reduce", [pd.DataFrame.copy, days])
def test_an_outage_is_filled_or_its_month_is_named(value, reduce):
    sound = reduce(FRAME[["ghi", "temp_air", "wind_speed"]])
    short, long = sound.copy(), sound.copy()
    short.loc["2001-06-04":"2001-06-05", "ghi"] = long.loc["2001-06-04":"2001-06-24", "ghi"] = value
    assert energy(short) == pytest.approx(energy(sound), rel=0.005)
    assert "were filled" in said(short)
    with pytest.raises(heliomap.InputError, match=r"Lacking: June\b"):
        energy(long)


def test_a_dark_month_among_monthly_means_is_named():
    weather = monthly(40.0)
    weather["ghi"][6] = 0
    with pytest.raises(heliomap.InputError, match=r"Lacking: July\b"):
        run(weather)


def test_a_short_record_is_refused_as_short():
    with pytest.raises(heliomap.InputError, match="covers only 40 days, from 2001-01-01"):
        energy(FRAME[: 40 * 24])


@pytest.mark.parametrize("name", ["dni zero", "dhi zero", "both zero", "swapped"])
def test_parts_of_daily_means_must_fit_too(name):
    assert energy(days(spoilt(FRAME, name))) == pytest.approx(energy(days(FRAME)), rel=0.03)


@pytest.mark.parametrize("lat", [-90, -78, -35, 0, 66, 78])
def test_a_clear_sky_raises_no_alarm(lat):
    frame = clear_sky(lat, minutes=30).round()
    assert "In this weather" not in said(frame, lat, 0) + said(frame.resample("D").mean(), lat, 0)


def beam_of_the_stamp(weather):
    """As PVGIS's ERA5 years have it: for the sun of half an hour earlier."""
    starts, ends = intervals(weather)
    up = Clock(starts, ends[0] - starts[0]).sun(LAT, LON - 7.5)[0][:, None, None]
    dni = np.where(up > 0.05, (weather["ghi"] - weather["dhi"]).values / np.maximum(up, 0.05), 0)
    return weather.assign(dni=weather["dni"].copy(data=dni.clip(0, 1100).astype("f4")))


def test_a_flat_plane_receives_the_global_when_the_beam_is_of_another_sun():
    frame = clear_sky(LAT, LON, minutes=30)
    flat = run(beam_of_the_stamp(from_frame(frame, LAT, LON)), plant=heliomap.Plant(tilt=0))
    assert flat["poa"].item() == pytest.approx(flat["ghi"].item(), rel=0.005)
    assert "dni is made from ghi and dhi" in flat.attrs["notices"]


@pytest.mark.parametrize("columns", [LIGHT, ["ghi", "dhi"], ["ghi", "dni"], ["ghi"]])
def test_a_grids_cell_is_checked_as_one_place_is(columns):
    """The quick pass over a batch lets nothing through that the thorough one would mend."""
    for name in SPOILINGS:
        weather = from_frame(spoilt(FRAME, name)[[*columns, "temp_air"]], LAT, LON)
        series, timeline = series_of(weather, np.ones((1, 1), bool)), Timeline(*intervals(weather))
        if not series.fault[0]:
            own = {key: values[0].copy() for key, values in series.values.items()}
            found, _ = check_cell(own, timeline, LAT, LON)
            assert check_series(series, timeline)[1][0] == sum(found), name


@pytest.mark.parametrize("tmy", [None, "sandia", "synthetic"])
def test_single_cells_of_a_grid_are_mended_and_counted(tmy):
    sound = hourly_grid([36.0, 36.5], np.array([-80.0, -79.5]))
    weather = sound.copy(deep=True)
    weather["dni"][:, 0, 0] = 0
    for name in LIGHT:
        weather[name][4000:5000, 1, 1] = 0
    found, expected = (run(data, tmy=tmy) for data in (weather, sound))
    ratio = (found["specific_yield"] / expected["specific_yield"]).values.ravel()
    assert ratio == pytest.approx([1, 1, 1, np.nan], abs=0.005, nan_ok=True)
    assert "In 1 of 4 cells, dni and dhi do not add up" in found.attrs["notices"]
    assert "In 1 of 4 cells, irradiance is zero with the sun up" in found.attrs["notices"]
    assert (weather["dni"][:, 0, 0] == 0).all()


def test_a_dead_cell_is_not_blended_into_its_neighbours():
    sound = hourly_grid([36.0, 36.5], np.array([-80.0, -79.5]))[["ghi", "temp_air", "wind_speed"]]
    sound = sound.assign_coords(hourly_grid([36.0, 36.5], np.array([-80.0, -79.5])).coords)
    dead = sound.copy(deep=True)
    dead["ghi"][2000:6000, 0, 0] = 0
    totals = []
    for weather in (sound, dead):
        write_netcdf(weather, path := Path(f"{len(totals)}.nc"))
        study = heliomap.Study(weather=path, resolution=2)
        request = WeatherRequest(study, find_region("-80,36,-79.3,36.7"), 2)
        totals.append(run(request.weather)["ghi"])
    xr.testing.assert_allclose(*totals, rtol=0.03)


def test_what_may_be_real_is_used_and_told():
    lone = FRAME.drop(columns=["dni", "dhi"])
    halved = lone.assign(ghi=lone["ghi"].mask(lone.index.month == 5, lone["ghi"] / 2))
    assert "May 2001 has 48 %" in said(halved)
    assert "brighter than a clear sky" in said(lone.assign(ghi=lone["ghi"] * 1.27))
    north = monthly(20.0)
    assert "latitude's sign" in run(north.assign_coords(lat=[-20.0])).attrs["notices"]


def test_lacking_air_is_named_and_lacking_wind_costs_no_month():
    is_june = FRAME.index.tz_convert("Etc/GMT+5").month == 6
    windless = FRAME.assign(wind_speed=FRAME["wind_speed"].mask(is_june))
    assert "wind is lacking or stuck on 3" in said(windless)
    assert energy(windless) == pytest.approx(energy(FRAME), rel=0.002)
    with pytest.raises(heliomap.InputError, match=r"June\. .* temperature is lacking"):
        energy(FRAME.assign(temp_air=FRAME["temp_air"].mask(is_june)))


def test_a_unit_that_changes_midway_is_not_named():
    hot = FRAME["temp_air"].mask(FRAME.index.month.isin([6, 7, 8]), FRAME["temp_air"] * 1.8 + 32)
    with pytest.raises(heliomap.InputError, match="change midway"):
        energy(FRAME.assign(temp_air=hot))
