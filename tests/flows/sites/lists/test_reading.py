"""From a list's file to each row's place, settings and own text."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pyogrio
import pyproj
import pytest
import shapely

import heliomap
from heliomap import InputError
from heliomap.flows.sites.lists.run import ListRun
from heliomap.ingest import site_lists

ALMATY, CAPE = (43.25, 76.925), (-33.9, 18.4)


def write(content, name="sites.csv", encoding="utf-8"):
    if content is not None:
        Path(name).write_bytes(content.encode(encoding))
    return Path(name)


def read(*file, **how):
    return ListRun.of(write(*file, **how), heliomap.Study()).sites


@pytest.mark.parametrize(
    "text",
    [
        "name,lat,lon\nA,43.25,76.925\nB,-33.9,18.4\n",
        "Sites\n\nName;Longitude (°E);LATITUDE\n;[deg];[deg]\n"
        "A;76,925;43,25\n\nB;18,4;−33,9\nTotal;;",
        'name,lat,lon\r\nA,"43,25","76,925"\r\n# dropped\r\nB,"-33,9","18,4"',
        "name\t Широта\t Долгота \nA\t43°15'N\t76°55'30\"E\nB\t33 54 S\t18 24 E",
        "sep=;\nname;x;y\nA;76.925;43.25\nB;18.4;-33.9",
        'name,coordinates\nA,"43.25, 76.925"\nB,33.9S 18.4E',
        "name;lat,lon\nA;43.25,76.925\nB;-33.9,18.4",
        "name,WKT\nA,POINT (76.925 43.25)\nB,Point Z(18.4 -33.9 12)",
        '"name,lat,lon"\n"A,43.25,76.925"\n"B,-33.9,18.4"',
        "name,lat,lon\n,-,-\nA,43.25,76.925\nB,-33.9,18.4",
        "name lat lon\nA 43.25 76.925\nB -33.9 18.4",
    ],
)
def test_a_list_as_people_save_it(text):
    sites = read(text, encoding="utf-16")
    assert [(site.entry.cells[0], site.problem) for site in sites] == [("A", ""), ("B", "")]
    np.testing.assert_allclose([site.point for site in sites], [ALMATY, CAPE], rtol=1e-12)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("4789000,656000,", "projected"),
        ("116.4,39.9,", "swapped"),
        ("11.6,48.1,Germany", "swapped"),
        ("43,25,76,9,", "more values"),
        ("0,0,", "not known"),
        ("43.2,,", "only one"),
        ("north,east,", "not a latitude"),
        ("43°75'N,76°E,", "60 or more"),
        (",,Chile", "no place"),
    ],
)
def test_a_place_that_cannot_be_right_fails_its_row_alone(row, cause):
    good, bad = read(f"lat,lon,country\n43.25,76.925,KZ\n{row}\n")
    assert (good.problem, good.notices, bad.entry.line) == ("", [], 3)
    assert cause in bad.problem


def test_decimal_commas_that_spill_into_empty_columns():
    _, bad = read("lat,lon,owner,note\n43.25,76.925,,\n43,25,76,9,,\n")
    assert "more values" in bad.problem


def test_summed_coordinates_are_no_site():
    *sites, total = read("owner,lat,lon\nA,20,10\nB,25,15\nTotal,45,25\n")
    assert "row of totals" in total.problem
    sites += read("owner,lat,lon\nTotal,20,10\nTotal,25,15\n")
    assert [site.problem for site in sites] == [""] * 4


def test_a_point_between_thousands_of_metres():
    assert read("lat;lon;elevation\n43,875;77,125;1.250")[0].elevation == 1250
    assert read("lat;lon;elevation\n43.875;77.125;1.250")[0].elevation == 1.25
    assert "thousands" in read("town;elevation\nTomsk;\nAlmaty;1.250")[1].problem
    book = openpyxl.Workbook()
    for row in (["lat", "lon", "elevation"], ["43,875", "77,125", "1.250"]):
        book.active.append(row)
    book.save("sites.xlsx")
    assert read(None, "sites.xlsx")[0].elevation == 1250


def test_only_a_town_with_namesakes_gets_a_notice(caplog):
    run = ListRun.of(write("town\nUlan-Ude\nParis\n"), heliomap.Study(weather="pvgis"))
    assert [len(site.notices) for site in run.sites] == [0, 1]
    assert run.downloads().plans()[0].requests
    assert "is taken as" not in caplog.text


def test_a_swapped_list_is_told_even_where_both_orders_are_land(caplog):
    munich, almaty = read("lat,lon\n11.6,48.1\n76.925,43.25\n")[:2]
    assert "would be in Kazakhstan" in almaty.notices[0]
    assert "would be in Germany" in munich.notices[0]
    assert "Check the order" in caplog.text
    (lost_sign,) = read("lat,lon,country\n33.9,18.4,South Africa\n")
    assert "not in South Africa" in lost_sign.notices[0]


def test_towns():
    tomsk, york, many, point = read("Town\nTomsk, Russia\nNew York\nSpringfield\n43.25,76.925\n")
    np.testing.assert_allclose([tomsk.point, york.point], [(56.5, 85), (40.7, -74)], atol=0.1)
    assert "Illinois" in many.problem
    assert point.point == ALMATY
    ontario, given = read("city,country,lat,lon\nLondon,Canada,,\nNowhere,,-33.9,18.4\n")
    assert "Ontario" in ontario.point.name
    assert given.point == CAPE


def test_settings_by_row(caplog):
    full, plain, steep, vague = read(
        "lat;lon;Tilt (°);DC/AC ratio;hsat.gcr;Mount;Elevation [ft];Backtrack;Azimut;Albedo\n"
        "43,25;76,925;27,5°;1,250;30 %;Fixed, HSAT;1.000;no;90;0,3\n"
        "43,25;76,925;;n/a\n43,25;76,925;95\n43,25;76,925;;;;tracker\n"
    )
    assert full.study.plant == heliomap.Plant(
        tilt=27.5, dc_ac=1.25, hsat={"gcr": 0.3}, backtrack=False, albedo=0.3
    )
    assert (full.study.mounts, full.elevation) == (("fixed", "hsat"), pytest.approx(304.8))
    assert (plain.study.plant, plain.elevation) == (heliomap.Plant(), None)
    assert "tilt cannot be 95" in steep.problem
    assert "not a mount" in vague.problem
    assert "'Azimut' is only kept as text" in caplog.text
    assert "thousands" in read('lat,lon,elevation\n43,77,\n43,77,"1,250"')[1].problem


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "No row has the headings"),
        ("a,b\n43,77", "No row has the headings"),
        ("lat,lon\n", "No sites follow"),
        ("name,lat,east\nA,43,77", "none for the longitude"),
        ("lat,latitude,lon\n43,44,77", "Both 'lat' and 'latitude'"),
        ("lat,lon,tilt,Tilt angle\n43,77,1,2", "Both 'tilt'"),
        ("lat,lon,tilt (rad)\n43,77,0.5", "unit"),
        ("easting,northing\n656000,4789000", "projected"),
        ("lat,lon\n" + "43,77\n" * (site_lists.MAX_SITES + 1), "the limit is 20,000"),
    ],
    ids=lambda text: text[:20],
)
def test_a_file_that_is_no_list(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_workbook_and_its_sheets(caplog):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for title, point in (("North", ALMATY), ("South", CAPE)):
        sheet = book.create_sheet(title)
        for row in (["Sites"], [], ["id", "lat", "lon", "MW"], ["007", *point, 1.234]):
            sheet.append(row)
    book.save("sites.xlsx")
    (site,) = read(None, "sites.xlsx")
    assert (site.point, site.entry.line) == (ALMATY, 4)
    assert site.entry.cells == ["007", "43.25", "76.925", "1.234"]
    assert "sites.xlsx:South" in caplog.text
    assert read(None, "sites.xlsx:south")[0].point == CAPE


@pytest.mark.parametrize("name", ["sites.gpkg", "sites.shp"])
def test_a_projected_layer(name):
    x, y = pyproj.Transformer.from_crs(4326, 32643).transform(*ALMATY)
    shapes = shapely.to_wkb([shapely.Point(x, y), None])
    fields = [np.array(["007", "008"], object), np.array([30, np.nan])]
    pyogrio.raw.write(name, shapes, fields, ["id", "tilt"], crs="EPSG:32643", geometry_type="Point")
    site, blank = read(None, name)
    assert site.point == pytest.approx(ALMATY)
    assert (site.entry.cells, site.study.plant.tilt) == (["007", "30"], 30)
    assert "not one point" in blank.problem


def test_pins_and_plots():
    pin = "<Placemark><name>A</name><Point><coordinates>76.925,43.25,0</coordinates></Point>"
    (site,) = read(f"<kml><Document>{pin}</Placemark></Document></kml>", "sites.kml")
    assert (site.point, site.entry.cells) == (ALMATY, ["A"])
    shapes = shapely.box(18.3, -34, 18.5, -33.8), shapely.LineString([(1, 1), (2, 2)])
    features = [{"type": "Feature", "geometry": shape.__geo_interface__} for shape in shapes]
    plot, line = read(json.dumps({"type": "FeatureCollection", "features": features}), "a.geojson")
    assert plot.point == pytest.approx(CAPE)
    assert "not one point" in line.problem
