from pathlib import Path

import pytest
import shapely

import heliomap
from heliomap import InputError, Study
from heliomap.flows.places.regions import find_region
from support.shapes import write_zones

BOXES = {"Süd": (44, 39, 46, 40), "North+East": (45, 40, 46, 41)}


@pytest.mark.parametrize(
    ("text", "area"),
    [
        ("parts.geojson", 3),
        ("parts.geojson#Süd", 2),
        ("parts.geojson#SUD", 2),
        ("parts.geojson#name=Süd", 2),
        ("parts.geojson#North+East", 1),
        ("parts.geojson#Süd+44,41,45,42", 3),
    ],
)
def test_one_feature_of_a_file(text, area):
    write_zones("parts.geojson", BOXES)
    assert find_region(text).shape.area == pytest.approx(area)


def test_a_missing_feature_lists_those_there_are():
    write_zones("parts.geojson", BOXES)
    with pytest.raises(InputError, match=r"no feature 'West'.*North\+East, Süd"):
        find_region("parts.geojson#West")


@pytest.mark.parametrize("name", ["Buryatia", "Europe", "a#b", "Chile+Peru"])
def test_a_file_comes_before_a_name_that_is_no_country(name):
    write_zones("parts.geojson", BOXES)
    Path("parts.geojson").rename(name)
    assert find_region(name).shape.area == pytest.approx(3)


def test_a_study_finds_its_files_from_its_own_folder():
    Path("study").mkdir()
    write_zones("study/parts.geojson", BOXES)
    Path("study/s.toml").write_text('region = "parts.geojson#Sud + Malta"\nzones = "provinces"')
    study = Study.load("study/s.toml")
    assert find_region(study.region).name == "Süd + Malta"
    assert study.zones == Path("provinces")


def cells(region):
    return heliomap.open_weather("atlas", region)["region_area"]


def test_a_shapely_geometry_or_its_mapping_is_a_region():
    box = shapely.box(70, 45, 72, 46)
    for region in (box, box.__geo_interface__, Study(region=box).region):
        assert cells(region).sum() == pytest.approx(float(cells((70, 45, 72, 46)).sum()))
    assert Study(site=shapely.Point(76.9, 43.2)).site == (43.2, 76.9)


def test_a_geodataframe_in_any_crs_is_a_region():
    geopandas = pytest.importorskip("geopandas")
    halves = [shapely.box(70, 45, 71, 46), shapely.box(71, 45, 72, 46)]
    frame = geopandas.GeoDataFrame(geometry=halves, crs=4326).to_crs(3857)
    assert cells(frame).sum() == pytest.approx(float(cells((70, 45, 72, 46)).sum()))


@pytest.mark.parametrize(
    "shape", [shapely.LineString([(0, 0), (1, 1)]), shapely.box(5e5, 5e6, 6e5, 6e6)]
)
def test_a_geometry_without_an_area_in_degrees_is_refused(shape):
    with pytest.raises(InputError, match="The geometry"):
        Study(region=shape)
