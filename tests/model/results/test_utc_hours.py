"""Moving intervals onto whole UTC hours, against pvlib's sun and a finely sampled day."""

import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heliomap.model.results.profiles import UtcHours, seconds_behind
from heliomap.model.weather.clock import HOUR, Clock, hourly_clock

MINUTE = np.timedelta64(60, "s")
YEAR = hourly_clock(np.datetime64("2001-01-01"), 365)


def moved(clock, values, lat, lon, clock_lon, is_typical=False):
    place = [np.array([each], float) for each in (lat, lon, clock_lon)]
    hours = UtcHours.of(clock, is_typical, *place[:2], seconds_behind(*place[1:]))
    values = hours.resample(np.float32(values)[None, None], *place)[0, 0]
    return pd.Series(values.astype(float), pd.DatetimeIndex(hours.starts))


def elevation(start, minutes, lat, lon, every=1):
    """Degrees, at the middle of each few minutes."""
    step = pd.Timedelta(minutes=every)
    times = pd.date_range(pd.Timestamp(start) + step / 2, periods=minutes // every, freq=step)
    return pvlib.solarposition.ephemeris(times, lat, lon)["elevation"].to_numpy()


@given(
    st.floats(-89, 89), st.floats(-180, 180), st.sampled_from([5, 20, 30, 60]), st.integers(0, 59)
)
def test_energy_is_kept(lat, lon, minutes, late):
    clock = Clock(
        np.datetime64("2021-03-01T00:00:00")
        + (late + minutes * np.arange(6 * 1440 // minutes)) * MINUTE,
        minutes * MINUTE,
    )
    values = np.random.default_rng(late).random(len(clock.starts))
    values[: 1440 // minutes] = values[-1440 // minutes :] = 0
    hours = moved(clock, values, lat, lon, 0)
    assert hours.sum() == pytest.approx(values.sum() * minutes / 60, rel=1e-5)
    assert hours.min() >= 0
    assert (hours.index == hours.index.floor("h")).all()


@pytest.mark.parametrize("lat", [-78, -34, 0, 52, 70])
@pytest.mark.parametrize("lon", [-172.5, -3.1, 146.2])
def test_a_year_of_local_hours_puts_nothing_into_the_night(lat, lon):
    light = YEAR.sun(lat, 0)[2]
    hours = moved(YEAR, light, lat, lon, 0, is_typical=True)
    assert list(hours.index[[0, -1]]) == [pd.Timestamp("2001-01-01"), pd.Timestamp("2001-12-31T23")]
    assert hours.sum(skipna=False) == pytest.approx(light.sum(dtype=float), rel=1e-6)
    at_turns = elevation("2000-12-31T23:30", 60 * 8761, lat, lon, 60)
    # The sun's declination is that of up to twelve hours away, and of a dark hour's ends.
    is_night = np.maximum(at_turns[:-1], at_turns[1:]) < -0.5
    assert is_night.sum() > 3500
    assert hours[is_night].max() == 0


@pytest.mark.parametrize(
    ("lat", "day"), [(48, "2021-06-10"), (-55, "2021-07-01"), (5, "2021-03-01")]
)
def test_it_is_close_to_the_true_means_of_the_whole_hours(lat, day):
    light = 1000 * np.sin(np.radians(elevation(day, 3 * 1440, lat, 20))).clip(0)
    clock = Clock(np.datetime64(day, "s") + 23 * MINUTE + np.arange(71) * HOUR, HOUR)
    own = light[23 : 23 + 71 * 60].reshape(-1, 60).mean(axis=1)
    true = light.reshape(-1, 60).mean(axis=1)[:71]
    hours = moved(clock, own, lat, 20, 20).to_numpy()
    assert np.abs(hours - true).max() < 0.04 * true.max()
    assert (hours[true == 0] == 0).all()
    assert hours @ np.arange(71) / hours.sum() == pytest.approx(
        true @ np.arange(71) / true.sum(), abs=0.01
    )


def test_a_clipped_day_stays_under_its_limit():
    light = np.minimum(YEAR.sun(60, 0)[2] * np.random.default_rng(0).uniform(0.5, 4, 8760), 800)
    assert moved(YEAR, light, 60, 22, 0, is_typical=True).between(0, 800.001).all()


def test_whole_hours_stay_and_shorter_intervals_are_averaged():
    values = np.arange(96, dtype="f4")
    assert (moved(Clock(YEAR.starts[:96], HOUR), values, 40, 77, 77) == values).all()
    quarters = Clock(YEAR.starts[0] + 15 * MINUTE * np.arange(96), 15 * MINUTE)
    assert (moved(quarters, values, 40, 77, 77) == values.reshape(-1, 4).mean(axis=1)).all()


def test_the_axis_grows_only_by_the_daylight_of_local_days():
    almaty, sydney, lima = (
        moved(YEAR, YEAR.sun(lat, 0)[2], lat, lon, 0)
        for lat, lon in ((43, 77), (-34, 151), (-12, -122))
    )
    assert len(almaty) == 8760
    assert almaty.notna().all()
    # In Sydney the sun rises at 18:55 UTC on the day before.
    assert sydney.index[0] == pd.Timestamp("2000-12-31T18")
    assert list(sydney.index[sydney.isna()]) == list(
        pd.date_range("2001-12-31T18", periods=6, freq="h")
    )
    assert lima.index[-1] == pd.Timestamp("2002-01-01T02")
    assert sydney.sum() == pytest.approx(YEAR.sun(-34, 0)[2].sum(dtype=float), rel=1e-6)


def test_an_hour_that_is_mostly_in_the_record_takes_that_parts_mean():
    early = Clock(YEAR.starts - 20 * MINUTE, HOUR)
    hours = moved(early, np.ones(8760), -85, 0, 0)  # in the polar day
    assert len(hours) == 8760
    np.testing.assert_allclose(hours.iloc[[0, 1, -2, -1]], 1, rtol=1e-5)


def test_missing_and_skipped_intervals_are_missing():
    starts = hourly_clock(np.datetime64("2020-02-27"), 5).starts
    clock = Clock(np.delete(starts, np.s_[48:72]) + 15 * MINUTE, HOUR)
    values = np.ones(96)
    values[12] = np.nan
    hours = moved(clock, values, 40, 0, 0)
    assert list(np.flatnonzero(hours.isna())) == [12, 13, *range(48, 73)]
