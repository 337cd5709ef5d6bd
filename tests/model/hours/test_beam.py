"""The split of global light where the air is hazy or clean."""

import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st
from validation import beam

import heliomap
from heliomap.model.hours.hourly import clock_for, make_hours
from heliomap.model.hours.synthetic.days import days_from_months
from heliomap.model.hours.typical.year import daily_means
from heliomap.model.weather import decomposition
from heliomap.model.weather.conform import conform
from heliomap.model.weather.schema import intervals
from heliomap.model.weather.series import series_of
from support.weather import monthly

pytestmark = pytest.mark.slow

NIGER, MEXICO = (15.0, 10.0), (15.0, -92.0)


def cells_of(weather):
    weather = conform(weather)
    everywhere = np.ones((weather.sizes["lat"], weather.sizes["lon"]), bool)
    return series_of(weather, everywhere), clock_for(*intervals(weather))


def factors(lat, lon):
    return decomposition.beam_factors(*(np.atleast_1d(x).astype(float) for x in (lat, lon)))


@pytest.mark.parametrize(
    "place", [(13.5, 8.2), (34.5, 88.0), (-25.0, 133.0), (-19.8, -67.6), (72.0, -40.0), (0, 180)]
)
def test_the_air_is_pvlibs(place):
    turbidity, height = decomposition.turbidity_and_elevation(*np.array([place], float).T)
    months = pd.date_range("2001", periods=12, freq="MS")
    theirs = pvlib.clearsky.lookup_linke_turbidity(months, *place, interp_turbidity=False)
    assert turbidity[0] == pytest.approx(theirs.to_numpy(), abs=0.25)
    assert 1000 * height.item() == pytest.approx(pvlib.location.lookup_altitude(*place), abs=200)


@given(st.floats(-90, 90), st.floats(-180, 180))
def test_the_factor_is_moderate_and_has_no_seams(lat, lon):
    here = factors(lat, lon)
    assert 0.65 < here.min() <= here.max() < 1.3
    assert factors(lat, lon + 360) == pytest.approx(here, rel=1e-5)
    assert factors(np.clip(lat + 0.01, -90, 90), lon + 0.01) == pytest.approx(here, abs=0.01)


def test_a_plateau_stands_above_the_dust():
    tibet, ganges, kansas = factors([31, 26, 38], [85, 83, -98]).mean(axis=1)
    assert ganges + 0.1 < tibet < kansas == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("route", ["hours", "days", "months"])
def test_dust_takes_beam_on_every_route_and_keeps_the_global(route):
    sums = []
    for place in (NIGER, MEXICO):
        weather = monthly(*place, clearness=0.6)
        if route != "months":
            weather = heliomap.typical_year(weather)
            weather = daily_means(weather) if route == "days" else weather
        hours = make_hours(*cells_of(weather.drop_vars(["dni", "dhi"], errors="ignore")))
        sums.append(np.ravel([hours.yearly_sum("ghi"), hours.yearly_sum("dni")]))
    ghi, dni = sums[0] / sums[1]
    assert ghi == pytest.approx(1, abs=0.002)
    assert 0.75 < dni < 0.92


@pytest.mark.parametrize("place", [NIGER, (-25.0, 133.0)])
def test_a_sources_own_beam_comes_first(place):
    weather = monthly(*place, clearness=0.6)
    weather["dni"] = (0 * weather["ghi"] + 230).assign_attrs(units="W m-2")
    assert make_hours(*cells_of(weather)).month_means("dni") == pytest.approx(230, rel=1e-3)


def test_a_cell_has_the_same_hours_alone_as_in_a_block():
    series, clock = cells_of(monthly([-30, 0, 30], [20, 80], cell=(30, 60)))
    block = make_hours(series, clock).values["dni"]
    for cell in range(6):
        alone = make_hours(series.select(np.arange(6) == cell), clock).values["dni"]
        np.testing.assert_array_equal(alone[0], block[cell])


@pytest.mark.parametrize("lat", [-10, 10])
def test_tropical_days_follow_sauniers_distribution(lat):
    series, clock = cells_of(monthly(lat, clearness=0.5))
    steady, varied = (days_from_months(series, clock, v).values["ghi"] for v in (False, True))
    high, x = 0.362 + 0.597 * 0.5, np.linspace(0, 1, 2001)
    density = x * (1 - x) * np.exp(np.linspace(0, 20, 2001)[:, None] * x)
    density /= density.sum(axis=1, keepdims=True)
    mean, square = density @ x, density @ x**2
    spread = np.interp((0.5 - 0.05) / (high - 0.05), mean, np.sqrt(square - mean**2))
    assert (0.5 * varied / steady).std() == pytest.approx(spread * (high - 0.05), rel=0.05)


@pytest.mark.realdata
def test_synthetic_days_vary_like_real_ones():
    table = beam.daily_spread()
    assert table["mean"].between(0.75, 1.25).all()
    assert table.loc["Tropics", ["min", "max"]].between(0.65, 1.35).all()


@pytest.mark.realdata
def test_yearly_beam_on_squares_left_out_of_the_fit():
    table = beam.left_out_squares(1200)
    assert abs(table.loc["World", "Bias"]) < 3
    assert (table["RMS"] < 11).all()


@pytest.mark.realdata
def test_the_stations_are_no_worse_than_without_haze():
    # What release 0.1 gave from hours, days and months.
    assert (beam.stations().loc["RMS", ["Hours", "Days", "Months"]] < [6.0, 7.9, 12.9]).all()


@pytest.mark.realdata
@pytest.mark.parametrize(
    "route",
    [
        "Hours",
        "Days",
        pytest.param(
            "Months",
            marks=pytest.mark.xfail(
                strict=True, raises=AssertionError, reason="Goodwin Creek's winter is 16 % low"
            ),
        ),
    ],
)
def test_winter_beam_at_the_us_stations(route):
    assert (beam.stations().loc["Goodwin Creek":"Fort Peck", f"{route}, winter"].abs() < 10).all()


@pytest.mark.realdata
def test_goldens_tracker_gets_the_same_light_from_the_global_alone():
    table = beam.golden_plane()
    assert table.loc["GHI alone"].to_numpy() == pytest.approx(table.loc["GHI and DNI"], abs=1)


@pytest.mark.realdata
@pytest.mark.xfail(
    strict=True, raises=AssertionError, reason="Over 3 % high, also with measured direct light"
)
def test_goldens_tracker_gets_the_measured_light():
    assert beam.golden_plane()["Past rows and glass, %"].abs().max() < 2
