import numpy as np
import pytest
from validation import atlas as validation

import heliomap
from heliomap.catalog.built_in.countries import countries, find_country
from heliomap.model.geography.region import cells_at
from heliomap.model.hours.synthetic.days import monthly_extraterrestrial
from support.data import ROOT
from support.weather import SAMPLES, sample

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def atlas():
    return heliomap.open_weather("atlas").load()


def test_the_data_is_small():
    assert sum(path.stat().st_size for path in (ROOT / "catalog" / "data").iterdir()) < 15e6


def test_every_country_but_antarctica_has_weather(atlas):
    for country in countries():
        point = country.shape.representative_point()
        row, column = cells_at(atlas, "lat", np.r_[point.y]), cells_at(atlas, "lon", np.r_[point.x])
        if country.code != "ATA":
            cell = atlas.isel(lat=row, lon=column)
            assert all(cell[name].notnull().all() for name in cell.data_vars), country.name


def test_no_month_outshines_the_sun(atlas):
    ceiling = monthly_extraterrestrial(atlas["lat"].values).T[..., None]
    assert not (atlas["ghi"].values > 0.85 * ceiling + 0.13).any()


def _beside_station(name, variable):
    frame, lat, lon = sample(name)
    cell = heliomap.open_weather("atlas", (lat, lon))
    return cell[variable].values.ravel(), frame[variable].groupby(frame.index.month).mean().values


@pytest.mark.parametrize("name", SAMPLES[::2])
def test_it_resembles_station_years(name):
    ghi, real = _beside_station(name, "ghi")
    assert ghi.mean() == pytest.approx(real.mean(), rel=0.1)
    assert np.corrcoef(ghi, real)[0, 1] > 0.6
    temperature, real = _beside_station(name, "temp_air")
    assert temperature == pytest.approx(real, abs=5)


_MISSES = {"Greensboro": "November is 13 % high", "Miami": "MERRA-2 makes its summer too dull"}


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(n, marks=pytest.mark.xfail(strict=True, raises=AssertionError, reason=r))
        for n, r in _MISSES.items()
    ],
)
def test_each_month_has_its_share_of_a_stations_light(name):
    ratio = np.divide(*_beside_station(name, "ghi"))
    assert ratio.mean() == pytest.approx(1, abs=0.15)
    assert ratio == pytest.approx(ratio.mean(), rel=0.12)


@pytest.mark.parametrize(
    ("place", "wettest", "least", "most"),
    [
        ((19.1, 72.9), 7, 1500, 3000),  # Mumbai
        ((-12.5, 131.0), 1, 1200, 2200),  # Darwin
        ((31.8, 35.2), 1, 250, 700),  # Jerusalem
    ],
)
def test_rain_falls_in_its_season_and_amount(place, wettest, least, most):
    rain = heliomap.open_weather("atlas", place)["precipitation"].values.ravel()
    assert rain.argmax() + 1 == wettest
    assert least < 365 * rain.mean() < most


def test_a_far_island_says_that_its_climate_is_borrowed():
    assert "borrowed from up to" in heliomap.open_weather("atlas", "Maldives").attrs["notices"]
    assert "notices" not in heliomap.open_weather("atlas", "Kazakhstan").attrs


@pytest.mark.realdata
def test_it_resembles_sse_and_cru():
    table = validation.atlas_climate()
    assert (table["Bias"].abs() < 2).all()
    assert (table["RMS"] < [6, 10, 2.2, 1.5, 3.5]).all()


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("kazakhstan", "KAZ"), ("KZ", "KAZ"), ("nor", "NOR"), ("cote d'ivoire", "CIV"),
        ("Türkiye", "TUR"), ("United States", "USA"), ("UK", "GBR"), ("the Gambia", "GMB"),
        ("St Lucia", "LCA"), ("Bosnia & Herzegovina", "BIH"), ("Russian Federation", "RUS"),
        ("NA", "NAM"), ("Niger", "NER"),
    ],
)  # fmt: skip
def test_countries_are_found_as_people_name_them(text, code):
    assert find_country(text).code == code


@pytest.mark.realdata
@pytest.mark.parametrize(
    "source",
    [
        "SSE",
        pytest.param(
            "Atlas",
            marks=pytest.mark.xfail(strict=True, raises=AssertionError, reason="4.6 % high"),
        ),
    ],
)
def test_countries_against_the_global_solar_atlas(source):
    countries, bias, rms, _ = validation.global_solar_atlas().loc[source]
    assert countries > 90
    assert abs(bias) < 3
    assert rms < 7


@pytest.mark.realdata
def test_their_light_and_an_older_module_explain_most_of_the_gap():
    table = validation.yield_gap()
    assert abs(table.loc["An older module", "Bias, %"]) < table.loc["As above", "Bias, %"] / 2
