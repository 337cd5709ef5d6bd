"""The real services. Run with `pytest -m live`; nothing else leaves this machine."""

import pytest
import rasterio
import shapely
import xarray as xr

import heliomap
from heliomap.flows.topography.sources import land_cover_rasters, terrain_rasters
from support.weather import yields

pytestmark = [pytest.mark.live, pytest.mark.enable_socket]


@pytest.fixture(autouse=True)
def _real_addresses(monkeypatch):
    for service in ("POWER", "POWER_ARCHIVE", "PVGIS", "DEM", "WORLDCOVER"):
        monkeypatch.delenv(f"HELIOMAP_{service}_URL")


@pytest.mark.parametrize(
    ("source", "years"),
    [
        ("sse", None),
        ("power-monthly", 2020),
        ("power-daily", 2020),
        ("power-hourly", 2020),
        ("pvgis", None),
    ],
)
def test_a_site_is_near_the_atlas(source, years):
    seville = (37.4, -5.9)
    expected = yields(heliomap.open_weather("atlas", seville))
    assert yields(heliomap.open_weather(source, seville, years)) == pytest.approx(
        expected, rel=0.15
    )


@pytest.mark.parametrize(
    ("source", "years"), [("sse", None), ("power-monthly", 2020), ("power-daily", 2020)]
)
def test_a_region_equals_its_point(source, years, tmp_path):
    region = heliomap.open_weather(source, (-8, 37, -4, 40), years).sel(lat=[37.5], lon=[-5.5])
    point = heliomap.open_weather(source, (37.5, -5.5), years, cache=tmp_path / "point")
    assert yields(region) == pytest.approx(yields(point), rel=0.002)


@pytest.mark.parametrize(
    ("source", "years"),
    [
        ("sse", "2011-2020"),
        ("power-monthly", 2020),
        ("power-daily", "2000-2001"),  # SRB, and then SYN1deg
        ("power-hourly", 2020),
    ],
)
@pytest.mark.parametrize("place", [(37.4, -5.9), (-33.9, 151.2)], ids=["Seville", "Sydney"])
def test_the_archive_is_the_api(source, years, place):
    archive, api = (
        heliomap.open_weather(source, place, years, via=via, cache=via)
        for via in ("archive", "api")
    )
    for name, slack in (("ghi", 1), ("temp_air", 0.05), ("wind_speed", 0.05)):
        xr.testing.assert_allclose(archive[name], api[name], atol=slack)
    assert yields(archive) == pytest.approx(yields(api), rel=0.002)


def test_the_archives_own_climatology_is_near_the_apis():
    """Their periods may differ."""
    archive, api = (
        heliomap.open_weather("sse", (37.4, -5.9), via=via, cache=via) for via in ("archive", "api")
    )
    xr.testing.assert_allclose(archive["ghi"], api["ghi"], rtol=0.05)


GROUND = heliomap.Study(terrain="copernicus", land_cover="worldcover")


@pytest.mark.parametrize(
    ("lat", "lon", "height", "width"),
    [(53.5, 108.3, 456, 800), (-15.8, -69.4, 3810, 1200)],
    ids=["Baikal", "Titicaca"],
)
def test_a_lake_is_water_at_its_own_height(lat, lon, height, width):
    point = shapely.Point(lon, lat)
    (dem,), (cover,) = terrain_rasters(GROUND, point).paths, land_cover_rasters(GROUND, point).paths
    with rasterio.open(dem) as heights, rasterio.open(cover) as classes:
        assert (heights.shape, classes.shape) == ((1200, width), (4500, 4500))
        assert heights.read(1)[heights.index(lon, lat)] == pytest.approx(height, abs=10)
        assert classes.read(1)[classes.index(lon, lat)] == 80


def test_the_open_atlantic_has_no_tiles():
    point = shapely.Point(-40.5, 25.5)
    assert terrain_rasters(GROUND, point).paths == land_cover_rasters(GROUND, point).paths == ()
