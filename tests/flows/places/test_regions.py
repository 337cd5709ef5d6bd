import numpy as np
import pyproj
import pytest
import shapely

import heliomap
from heliomap.flows.places.regions import find_region
from heliomap.model.geography.region import parse_point
from support.files import geojson, ring


def area(region):
    return float(heliomap.open_weather("atlas", region)["region_area"].sum())


@pytest.mark.parametrize("name", ["Kazakhstan", "Chile", "Fiji", "Russia", "Malta", "Lesotho"])
def test_cells_add_up_to_the_geodesic_area(name):
    shape = shapely.orient_polygons(shapely.segmentize(find_region(name).shape, 0.1))
    exact = pyproj.Geod(ellps="WGS84").geometry_area_perimeter(shape)[0] / 1e6
    assert area(name) == pytest.approx(exact, rel=0.002)


def test_outlines_have_their_known_areas():
    assert area("Kazakhstan") == pytest.approx(2_724_900, rel=0.01)
    assert area("Russia") == pytest.approx(17_098_000, rel=0.015)


@pytest.mark.parametrize("region", ["177,-20,-178,-15", (177, -20, 182, -15), "177E,20S,178W,15S"])
def test_a_box_across_the_date_line_is_five_degrees_wide(region):
    lon = heliomap.open_weather("atlas", region)["lon"].values
    np.testing.assert_allclose(lon, np.arange(177.125, 182, 0.25))


def test_polygons_in_another_crs_or_across_the_date_line():
    corners = ring(70, 45, 72, 46)
    plain = area(geojson("plain.geojson", corners))
    project = pyproj.Transformer.from_crs(4326, 3857, always_xy=True).transform
    crs = {"type": "name", "properties": {"name": "EPSG:3857"}}
    projected = geojson("web.json", [project(*corner) for corner in corners], crs=crs)
    assert area(projected) == pytest.approx(plain, rel=1e-4) == area((70, 45, 72, 46))
    across = geojson("across.geojson", ring(178, -18, -179, -16))
    assert heliomap.open_weather("atlas", across).sizes["lon"] == 12


@pytest.mark.parametrize(
    "text",
    ["-33.9,18.4", "33.9S,18.4E", "33.9°s, 18.4°e", "18.4E,33.9S", "S33.9;E18.4", "(−33.9, 18.4)"],
)
def test_points_as_typed(text):
    assert parse_point(text) == (-33.9, 18.4)


@pytest.mark.parametrize(
    ("region", "words"),
    [
        ("Kazakhstn", "Did you mean Kazakhstan"),
        ("Korea", "South Korea"),
        ("10,50,20,40", "south below north"),
        ("20,40,10,50", "west below east"),
        ("1,2,3", "four numbers"),
        ("118,33", "latitude first"),
        ("nowhere.shp", "no file"),
        ("Antarctica", "misses Antarctica"),
    ],
)
def test_bad_regions(region, words):
    with pytest.raises(heliomap.InputError, match=words):
        heliomap.open_weather("atlas", region)
