"""Calibrated hours: the totals, the physical limits, and what must not change."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import heliomap
from heliomap.flows.maps.simulation import ModelChain
from heliomap.flows.sites.comparison import site_hours
from heliomap.model.hours.calibration import Calibrated, Reference
from heliomap.model.hours.typical.year import daily_means
from support.data import GREENSBORO, SAND_POINT

pytestmark = pytest.mark.slow


def hours_at(weather, ghi=None, dni=np.nan, tmy=None):
    reference = ghi and Reference(np.float32([[ghi]]), np.float32([[dni]]), "test")
    return site_hours(ModelChain.of(weather, tmy, heliomap.Plant(), (), 1, reference))


def totals(hours):
    return np.array([hours.yearly_sum(name).item() for name in ("ghi", "dni")])


def bare(weather):
    return weather.drop_vars(["dni", "dhi"], errors="ignore")


@pytest.fixture(scope="module")
def routes():
    hourly = heliomap.open_weather(GREENSBORO).load()
    south, north = (heliomap.open_weather("atlas", at).load() for at in ("-30,22", "69,27"))
    return {
        "hourly": (hourly, None),
        "hourly GHI": (bare(hourly), None),
        "cloudy": (heliomap.open_weather(SAND_POINT).load(), None),
        "daily": (daily_means(hourly), None),
        "daily GHI": (bare(daily_means(hourly)), None),
        "synthetic": (hourly, "synthetic"),
        "klein": (south, "klein"),
        "south": (south, None),
        "polar": (north, None),
    }


@settings(max_examples=10)
@given(factor=st.floats(0.7, 1.12), beam=st.none() | st.floats(0.7, 1.1))
def test_totals_are_met_and_every_hour_is_possible(routes, factor, beam):
    for name, (weather, tmy) in routes.items():
        ghi = totals(hours_at(weather, tmy=tmy)[0])[0] * factor
        dni = totals(hours_at(weather, ghi, tmy=tmy)[0])[1] * (beam or np.nan)
        hours, record = hours_at(weather, ghi, dni, tmy)
        assert totals(hours)[0] == pytest.approx(ghi, rel=1e-3), name
        assert record["calibration_factor"].item() == pytest.approx(factor, rel=1e-5)
        if record["calibrated"].item() == Calibrated.GHI_AND_DNI:
            assert totals(hours)[1] == pytest.approx(dni, rel=0.01), name
        else:  # only a beam raised in a sky that is clear already can be out of reach
            assert beam is None or (beam > 1 and ghi > 2100), name
        up = hours.clock.sun(hours.lat[0], hours.lon[0])[0]
        light = {key: hours.values[key][0] for key in ("ghi", "dni", "dhi")}
        np.testing.assert_allclose(light["dhi"] + light["dni"] * up, light["ghi"], atol=0.2)
        assert min(data.min() for data in light.values()) >= 0
        assert light["dni"].max() < 1250


@pytest.mark.parametrize("name", ["hourly GHI", "daily GHI", "south", "polar"])
def test_a_derived_beam_is_that_of_weather_which_had_this_ghi(routes, name):
    weather = routes[name][0]
    wanted = hours_at(weather.assign(ghi=weather["ghi"].copy(data=0.9 * weather["ghi"].values)))[0]
    found = hours_at(weather, totals(wanted)[0])[0]
    np.testing.assert_allclose(totals(found), totals(wanted), rtol=2e-3)


def test_a_sources_own_beam_changes_as_a_derived_one_and_the_days_stay(routes):
    changes = []
    for weather, _ in (routes["hourly"], routes["hourly GHI"]):
        before = hours_at(weather)[0]
        after = hours_at(weather, 0.9 * totals(before)[0])[0]
        np.testing.assert_allclose(after.values["ghi"], 0.9 * before.values["ghi"], rtol=1e-4)
        changes.append(totals(after)[1] / totals(before)[1])
    assert changes[0] == pytest.approx(changes[1], rel=0.01)
    assert changes[0] < 0.87


@pytest.mark.parametrize("ghi", [np.nan, 300, 3100])
def test_without_a_possible_value_nothing_changes(routes, ghi):
    weather = routes["hourly"][0]
    (hours, record), before = hours_at(weather, ghi, 1500), hours_at(weather)[0]
    assert record["calibrated"].item() == Calibrated.NONE
    np.testing.assert_equal(hours.values, before.values)
