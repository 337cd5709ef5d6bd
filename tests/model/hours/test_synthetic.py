import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

import heliomap
from heliomap.model.hours.hourly import clock_for, make_hours
from heliomap.model.weather import decomposition
from heliomap.model.weather.clock import Clock
from heliomap.model.weather.conform import conform
from heliomap.model.weather.decomposition import complete_irradiance
from heliomap.model.weather.schema import intervals, nominal_months, weather_dataset
from heliomap.model.weather.series import series_of
from support.pvlib_chain import mid_interval_sun
from support.weather import SAMPLES, monthly, sample, yields


def hours_for(weather):
    weather = conform(weather)
    hours = make_hours(series_of(weather, np.ones((1, 1), bool)), clock_for(*intervals(weather)))
    table = pd.DataFrame({name: data[0] for name, data in hours.values.items()}, hours.clock.starts)
    return table, hours.clock


def month_means(name):
    frame, lat, lon = sample(name)
    frame.index = pd.date_range("2001-01-01", periods=8760, freq="h")
    means = frame[["ghi", "temp_air", "wind_speed"]].resample("MS").mean()
    return frame, weather_dataset(dict(means.items()), *nominal_months(), lat, lon, source="test")


@given(st.floats(-90, 90), st.floats(0.12, 0.85))
def test_months_keep_their_totals_and_hours_stay_possible(lat, clearness):
    weather = monthly(lat, clearness=clearness)
    table, clock = hours_for(weather)
    means = table.resample("MS").mean()
    np.testing.assert_allclose(means["ghi"], weather["ghi"].squeeze(), rtol=1e-4, atol=1e-5)
    np.testing.assert_allclose(means["temp_air"], 12, atol=1e-3)
    up, lit, ceiling = clock.sun(lat, 0)
    assert (table[["ghi", "dni", "dhi"]] >= 0).all().all()
    assert (table["ghi"] <= ceiling).all()
    assert (table["dni"] <= 1415 * lit).all()
    np.testing.assert_allclose(table["dhi"] + table["dni"] * up, table["ghi"], atol=0.01)


@pytest.mark.parametrize("name", SAMPLES)
def test_the_spread_is_like_that_of_real_days_and_hours(name):
    real, weather = month_means(name)
    made, _ = hours_for(weather)

    def spreads(ghi):
        days = ghi.resample("D").mean()
        within_month = days - days.groupby(days.index.month).transform("mean")
        return within_month.std(), ghi.diff().diff().abs().mean()

    ratio = np.divide(spreads(made["ghi"]), spreads(real["ghi"]))
    assert 0.65 < ratio.min() <= ratio.max() < 1.35


def test_the_hourly_grid_is_on_utc_and_gives_the_same_yield():
    weather = monthly([-30, -29], [119, 120], cell=(1, 1))
    year = heliomap.typical_year(weather)
    assert year.sizes["time"] == 8760
    assert year["ghi"].mean(("lat", "lon")).groupby("time.hour").mean().idxmax() in (3, 4)
    direct, through = (heliomap.simulate(w)["specific_yield"] for w in (weather, year))
    np.testing.assert_allclose(through, direct, rtol=0.005)
    assert year.identical(heliomap.typical_year(weather))


def test_longitude_changes_nothing_but_the_haze(monkeypatch):
    assert yields(monthly(45, 7.4))["dual"] < yields(monthly(45, -112.6))["dual"]
    monkeypatch.setattr(decomposition, "FITTED", decomposition.FITTED._replace(dust=0))
    assert yields(monthly(45, 7.4)) == yields(monthly(45, -112.6))


def test_dirint_matches_pvlib():
    frame, lat, lon = sample("Greensboro")
    starts = frame.index.tz_localize(None).to_numpy().astype("M8[s]")
    ours = complete_irradiance(
        {"ghi": frame["ghi"].to_numpy("f4")}, Clock(starts, starts[1] - starts[0]), lat, lon
    )
    zenith = mid_interval_sun(frame, lat, lon)["zenith"]
    theirs = pvlib.irradiance.dirint(frame["ghi"], zenith, frame.index)
    high = (zenith < 65).to_numpy()
    assert np.median(np.abs(ours["dni"] - theirs)[high]) < 2
    assert ours["dni"][high].sum() == pytest.approx(theirs[high].sum(), rel=0.01)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda w: w.assign_coords(lat=-w["lat"]), "sign of the latitude"),
        (lambda w: w.assign(ghi=w["ghi"].copy(data=w["ghi"] * 0.024)), "Check the units"),
        (lambda w: w.assign(temp_air=w["temp_air"].copy(data=w["temp_air"] + 273)), "units"),
        (lambda w: w.isel(time=slice(11)), "every month"),
    ],
)
def test_impossible_months_are_refused(change, words):
    with pytest.raises(heliomap.InputError, match=words):
        heliomap.simulate(change(monthly(55)))
