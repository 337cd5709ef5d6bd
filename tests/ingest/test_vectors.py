"""KML, zips and layers, and zones that the built-in coastline must not cut."""

import zipfile
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import shapely

from heliomap import InputError, Study
from heliomap.flows.maps.map_run import MapRun
from heliomap.flows.places.regions import find_region
from heliomap.ingest.vectors import read_polygons
from support.data import SHARED
from support.shapes import geodesic_km2, write_zones

KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>
<Placemark><name>Поле</name><ExtendedData><Data name="owner"><value>A</value></Data></ExtendedData>
<MultiGeometry><Polygon>
<outerBoundaryIs><LinearRing><coordinates>
  10,46,0 12,46,0 12, 48,0
  10,48,0 10,46,0</coordinates></LinearRing></outerBoundaryIs>
<innerBoundaryIs><LinearRing><coordinates>10.5,47 11,47 11,47.5 10.5,47.5</coordinates>
</LinearRing></innerBoundaryIs></Polygon></MultiGeometry></Placemark>
<Placemark><name>Gate</name><Point><coordinates>10,46</coordinates></Point></Placemark>
</Folder></Document></kml>"""
LINK = "<kml><NetworkLink><Link><href>field.kml</href></Link></NetworkLink></kml>"
HALVES = {"West": (10, 46, 12, 48), "East": (12, 46, 14, 48)}


def write_layer(path, boxes, field, **options):
    shapes = shapely.to_wkb([shapely.box(*box) for box in boxes.values()])
    names = [np.array(list(boxes), object)]
    pyogrio.raw.write(
        path, shapes, names, [field], geometry_type="Polygon", crs="EPSG:4326", **options
    )


def zipped(name, files):
    with zipfile.ZipFile(name, "w") as archive:
        for member, content in files.items():
            archive.writestr(member, content)
    return Path(name)


def areas(region, zones, **settings):
    run = MapRun(Study(region=region, zones=zones, **settings))
    return {z.name: f.area.sum() for z, f in zip(run.land.zones, run.footprints, strict=True)}


@pytest.mark.parametrize("name", ["plain.kml", "wide.kml", "packed.kmz", "linked.kmz"])
def test_kml(name):
    Path("plain.kml").write_text(KML, "utf-8")
    Path("wide.kml").write_text(KML, "utf-16")
    zipped("packed.kmz", {"doc.kml": KML, "files/icon.png": b"\x89PNG"})
    zipped("linked.kmz", {"doc.kml": LINK, "field.kml": KML})
    features = read_polygons(Path(name))
    assert features.fields == {"owner": ["A"], "name": ["Поле"]}
    assert find_region(name).shape.area == 3.75


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LINK, "links are not followed"),
        ('<!DOCTYPE kml [<!ENTITY a SYSTEM "field.kml">]><kml>&a;</kml>', "XML entities"),
        (KML[:-30], "not well-formed"),
        (KML.replace("10.5,47 ", "10,5,47,0,0 "), "coordinates of Поле"),
        ("<kml/>", "no polygon"),
    ],
)
def test_kml_that_is_refused(text, message):
    Path("field.kml").write_text(KML, "utf-8")
    Path("bad.kml").write_text(text, "utf-8")
    with pytest.raises(InputError, match=message):
        read_polygons(Path("bad.kml"))


@pytest.mark.parametrize("name", ["levels.gpkg", "levels.zip"])
def test_any_layer(name):
    for layer, boxes, field in (("all", {"All": (10, 46, 14, 48)}, "N0"), ("parts", HALVES, "N1")):
        write_layer("levels.gpkg", boxes, field, layer=layer)
        write_layer(f"{layer}.shp", boxes, field)
    files = sorted([*Path().glob("all.*"), *Path().glob("parts.*")])
    zipped("levels.zip", {f"in/{f.stem}{f.suffix.upper()}": f.read_bytes() for f in files})
    for found in (areas("10,46,14,48", name, zone_field="n1"), areas(name, f"{name}:Parts")):
        assert found["West"] == found["East"] == pytest.approx(33_819, abs=1)
    assert f"like {name}:parts" in read_polygons(Path(name)).notices[0]
    Path("job").mkdir()
    Path(name).rename(f"job/{name}")
    Path("job/study.toml").write_text(f'region = "{name}:all"\nexclude = "{name}:parts"')
    assert MapRun(Study.load("job/study.toml")).land.excluded.area == 8
    with pytest.raises(InputError, match="Did you mean parts"):
        read_polygons(Path(f"job/{name}:part"))
    with pytest.raises(InputError, match="in any of its layers: all, parts"):
        read_polygons(Path("job", name), "N2")


def test_a_zip_is_not_left_to_gdal():
    with pytest.raises(InputError, match="holds no GeoJSON"):
        read_polygons(zipped("other.zip", {"layer.vrt": "<OGRVRTDataSource/>"}))


@pytest.mark.parametrize("region", ["79,5,83,10", "Sri Lanka", "region.geojson"])
def test_a_zone_keeps_its_area_on_the_coast(region):
    zones = {"shore": (79.6, 6.8, 80.1, 7.1), "islet": (82.2, 7.5, 82.25, 7.55)}
    write_zones("zones.geojson", zones)
    write_zones("region.geojson", {"all": (79, 5, 83, 10)})
    whole, *parts = areas(region, "zones.geojson").values()
    assert parts[:2] == pytest.approx([geodesic_km2(box) for box in zones.values()], rel=1e-4)
    assert sum(parts) == pytest.approx(whole, rel=1e-6)


def test_a_neighbours_zone_adds_nothing_to_a_country():
    zones = {"Spanish": (-7.6, 36.9, -6, 38), "across": (-9.6, 39, -6.7, 39.5)}
    write_zones("zones.geojson", zones)
    added = MapRun(Study(region="Portugal", zones="zones.geojson")).region.land
    added = added.difference(find_region("Portugal").land.buffer(1e-6))
    assert added.within(shapely.box(-9.6, 39, -8.7, 39.5))  # the sea and the Tagus
    assert added.area > 0.1


@pytest.mark.realdata
@pytest.mark.slow
def test_the_boroughs_of_new_york():
    boroughs = SHARED.parent / "more-data" / "user-files" / "nybb_16a.zip"
    for region in ("-74.3,40.4,-73.6,41", str(boroughs)):
        found = areas(region, boroughs)
        assert found["Manhattan"] == pytest.approx(59.1, abs=0.05)
        assert sum(list(found.values())[1:6]) == pytest.approx(783.2, abs=0.1)
