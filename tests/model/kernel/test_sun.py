import numpy as np
import pandas as pd
import pvlib
import pytest

from heliomap.model.kernel.jit import exp
from heliomap.model.kernel.sky import air_mass
from heliomap.model.weather.clock import hourly_clock
from support.kernel import sky_at
from support.pvlib_chain import mid_interval_sun

PLACES = [(43, 77), (-34, 18), (0, -78), (70, -150), (-78, 167), (90, 0), (-17, 181)]


@pytest.mark.parametrize(("lat", "lon"), PLACES)
@pytest.mark.parametrize("year", [1985, 2024])
def test_the_sun_stands_where_pvlib_puts_it(lat, lon, year):
    clock = hourly_clock(np.datetime64(f"{year}-01-01"), 365)
    sky = sky_at(clock, lat, lon)
    sun = mid_interval_sun(pd.DataFrame(index=pd.DatetimeIndex(clock.starts, tz="UTC")), lat, lon)
    day = (clock.sun(lat, lon)[1] > 0.9999) & (sun["elevation"] > 0.5)
    height, azimuth = np.radians(sun["apparent_elevation"]), np.radians(sun["azimuth"])
    theirs = np.c_[
        np.cos(height) * np.sin(azimuth), np.cos(height) * np.cos(azimuth), np.sin(height)
    ]
    ours = np.c_[sky.sin_zenith * sky.sin_azimuth, sky.sin_zenith * sky.cos_azimuth, sky.cos_zenith]
    assert day.sum() > 3500
    assert np.degrees(np.linalg.norm(ours - theirs, axis=1))[day].max() < 0.02


@pytest.mark.parametrize(("lat", "lon"), PLACES)
def test_the_ceiling_is_the_hourly_mean_of_the_light_above_the_air(lat, lon):
    for first in ("2001-03-10", "2001-06-15", "2001-11-10"):
        minutes = pd.date_range(f"{first} 00:00:30", periods=2880, freq="min", tz="UTC")
        zenith = pvlib.solarposition.spa_python(minutes, lat, lon)["zenith"]
        top = pvlib.irradiance.get_extra_radiation(minutes, method="nrel")
        exact = (top * np.cos(np.radians(zenith)).clip(lower=0)).resample("h").mean()
        ours = hourly_clock(np.datetime64(first), 2).sun(lat, lon)[2]
        np.testing.assert_allclose(ours, exact, atol=1.0)


def test_stand_ins_match_the_functions_they_replace():
    for x in np.linspace(-12, 12, 49, dtype=np.float32):
        assert exp(x) == pytest.approx(np.exp(x), rel=2e-5)
    for zenith in range(0, 90, 4):
        expected = pvlib.atmosphere.get_relative_airmass(zenith, "young1994")
        assert air_mass(np.float32(np.cos(np.radians(zenith)))) == pytest.approx(expected, rel=1e-4)
