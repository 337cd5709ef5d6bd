"""A list of sites, a table of stations and a table of plants are read in the same way."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from heliomap import InputError
from heliomap.ingest.capacity_layout import layout_of_frame, read_layout
from heliomap.ingest.irradiation import read_stations
from heliomap.ingest.site_lists import read_sites
from heliomap.ingest.tables.points import parse_pair, parse_place

POINTS = [(43.25, 76.925), (-33.9, 18.4)]
PAIRS = [
    ("lat", "lon"), ("LATITUDE", "Longitude"), ("Lat", "Long"), ("lat", "lng"),
    ("Latitud", "Longitud"), ("Latitudine", "Longitudine"), ("Breite", "Länge"),
    ("Breitengrad", "Längengrad"), ("Breitengrad", "Langengrad"), ("Широта", "Долгота"),
    ("纬度", "经度"), ("Latitude (°N)", "Longitude [deg]"), ("lat, deg", "lon, deg"),
    ("SiteLat", "SiteLon"), ("gps_lat", "gps_lon"), ("LatDD", "LonDD"),
    ("LatitudeWGS84", "LongitudeWGS84"), ("DecimalLatitude", "DecimalLongitude"),
    ("VL_LATITUDE", "VL_LONGITUDE"), ("Plant latitude", "Plant longitude"), ("y", "x"),
    ("POINT_Y", "POINT_X"), ("YCoord", "XCoord"), ("coord y", "coord x"), ("lat", "x"),
    ("Northing", "Easting"), ("Hochwert", "Rechtswert"),
]  # fmt: skip
PLAIN = "name,lat,lon,ghi,capacity\nA,43.25,76.925,1500,5\nB,-33.9,18.4,1900,7\n"


def sites(path):
    table = read_sites(path)
    assert [entry.problem for entry in table.entries] == ["", ""]
    cells = [{role: e.cells[n] for role, n in table.places.items()} for e in table.entries]
    return [
        parse_pair(c["lat"], c["lon"]) if c.get("lat") else parse_place(c["point"]) for c in cells
    ]


def stations(path):
    found = read_stations(path)
    assert found.values["ghi"].tolist() == [1500, 1900]
    return np.c_[found.lat, found.lon]


def plants(path):
    found = read_layout(path)
    assert found.capacity.tolist() == [5, 7]
    return np.c_[found.lat, found.lon]


@pytest.fixture(params=[sites, stations, plants])
def read(request):
    return request.param


def saved(text):
    Path("table.csv").write_text(text, "utf-8")
    return Path("table.csv")


@pytest.mark.parametrize(("lat", "lon"), PAIRS)
def test_every_heading_in_every_use(read, lat, lon):
    text = f"name;{lon};{lat};ghi;capacity\nA;76,925;43,25;1500;5\nB;18,4;-33,9;1900;7\n"
    np.testing.assert_allclose(read(saved(text)), POINTS)


@pytest.mark.parametrize(("lat", "lon"), PAIRS)
def test_every_heading_in_a_data_frame(lat, lon):
    found = layout_of_frame(pd.DataFrame(POINTS, columns=[lat, lon]).assign(MW=1), "plants")
    np.testing.assert_allclose(np.c_[found.lat, found.lon], POINTS)


@pytest.mark.parametrize(
    "heading", ["coordinates", "Coords", "lat,lon", "GPS", "Координаты", "WKT"]
)
@pytest.mark.parametrize(
    "cells", [("43.25, 76.925", "33.9S 18.4E"), ("POINT (76.925 43.25)", "Point Z(18.4 -33.9 12)")]
)
def test_both_coordinates_in_one_cell(read, heading, cells):
    text = "name;{};ghi;capacity\nA;{};1500;5\nB;{};1900;7".format(heading, *cells)
    np.testing.assert_allclose(read(saved(text)), POINTS)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", "|"),
        PLAIN.replace(",", " "),
        "sep=;\n" + PLAIN.replace(",", ";"),
        "\n".join(f'"{line}"' for line in PLAIN.splitlines()),
        "A note\n" * 100 + PLAIN,
        "Places, with latitude, longitude, name, yield, size and more\n" + PLAIN,
        PLAIN.replace("\nA", "\n,[deg],[deg]\n---\n# a comment\nA") + "Total,,,3400,12",
        PLAIN.replace("\nB", "\nname,lat,lon,ghi,capacity\nB"),
        PLAIN.replace("A,", '"A,\non two lines",'),
        PLAIN.replace("43.25,76.925", "43°15'N,76 55 30 E").replace("-33.9", "33 54 S"),
        PLAIN.replace("43.25,76.925", '"43,25","76,925"'),
        PLAIN.replace("ghi", "Long-term GHI"),
        "name,lat,lon,Latitude (DMS),ghi,capacity\nA,43.25,76.925,,1500,5\nB,-33.9,18.4,,1900,7",
        "my lat,my lon,ghi,capacity,a,b\n43.25,76.925,1500,5,X,Y\n-33.9,18.4,1900,7,X,Y",
    ],
    ids=range(15),
)
def test_every_layout_in_every_use(read, text):
    np.testing.assert_allclose(read(saved(text)), POINTS)


def test_a_workbook_in_every_use(read):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Places")
    for row in (["Y", "X", "GHI", "MW"], [*POINTS[0], 1500, 5], [*POINTS[1], 1900, 7, 2020]):
        sheet.append(row)
    book.save("table.xlsx")
    np.testing.assert_allclose(read(Path("table.xlsx")), POINTS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,latitude,lon,ghi,MW\n43,44,77,1500,5", "Both 'lat' and 'latitude'"),
        ("my lat,your lat,my lon,ghi,MW\n43,44,77,1500,5", "Both 'my lat' and 'your lat'"),
        ("lat,long term yield,ghi,MW\n40,15,1500,5", "o row has the headings"),
        ("Latitude (°S),lon,ghi,MW\n29.4,28,1500,5", "Write those as negative numbers"),
        ("lat,Longitude (W),ghi,MW\n40,105,1500,5", "Write those as negative numbers"),
        ("a,b,ghi,MW\n43,77,1500,5", "o row has the headings"),
    ],
)
def test_the_same_refusal_in_every_use(read, text, message):
    with pytest.raises(InputError, match=f"table.csv: .*{message}"):
        read(saved(text))


@pytest.mark.parametrize("read", [read_stations, read_layout])
def test_a_place_in_words_is_refused_and_not_lost(read):
    with pytest.raises(InputError, match="Line 4: 'north' and 'east' are not a latitude"):
        read(saved(PLAIN + "C,north,east,1700,3"))


@pytest.mark.parametrize("read", [stations, plants])
@pytest.mark.parametrize("note", ["Source: survey of 2020", "Source: survey 2019, table 3"])
def test_a_footnote_is_no_station_and_no_plant(read, note):
    text = f"lat,lon,ghi,MW\n43.25,76.925,1500,5\n-33.9,18.4,1900,7\n{note}"
    np.testing.assert_allclose(read(saved(text)), POINTS)


@pytest.mark.parametrize("read", [sites, stations, plants])
@pytest.mark.parametrize(
    "text",
    [
        "substation_lat,substation_lon,y,x,ghi,MW\n1,2,43.25,76.925,1500,5\n1,2,-33.9,18.4,1900,7",
        "x,y,plant_lat,plant_lon,ghi,MW\n656000,4790000,43.25,76.925,1500,5\n"
        "259000,6246000,-33.9,18.4,1900,7",
        "gps,plant_lat,plant_lon,ghi,MW\nyes,43.25,76.925,1500,5\nno,-33.9,18.4,1900,7",
        'lat,lon,coordinates,ghi,MW\n43.25,76.925,,1500,5\n,,"-33.9,18.4",1900,7',
    ],
)
def test_every_use_chooses_the_same_columns(read, text):
    np.testing.assert_allclose(read(saved(text)), POINTS)


@pytest.mark.parametrize("read", [sites, stations, plants])
def test_southern_degrees_read_once_they_are_negative(read):
    text = "Latitude (°S),lon,ghi,MW\n43.25N,76.925E,1500,5\n-33.9,18.4,1900,7"
    np.testing.assert_allclose(read(saved(text)), POINTS)


def test_a_total_at_the_mean_place_is_no_plant():
    text = "name,lat,lon,MW\nA,-29,28,100\nB,-30,28.5,300\nTotal,-29.5,28.25,400"
    assert read_layout(saved(text)).capacity.sum() == 400


def test_a_row_of_means_is_no_station():
    np.testing.assert_allclose(stations(saved(PLAIN + "Mean,4.7,47.7,1700,6")), POINTS)


def test_the_coordinates_show_the_decimal_mark():
    assert read_layout(saved("lat;lon;kW\n43,875;77,125;1.250")).capacity == [1250]
    assert read_layout(saved("lat;lon;kW\n43.875;77.125;1.250")).capacity == [1.25]


@pytest.mark.parametrize(
    ("headings", "places"),
    [
        ("town,substation_lat,substation_lon", {"town": 0}),
        ("x,y,substation_lat,substation_lon", {"lat": 1, "lon": 0}),
        ("name,Long-term lease,note", {"town": 0}),
        ("name,MWh/y,Size (m x m)", {"town": 0}),
        ("name,pitch_x,pitch_y", {"town": 0}),
        ("name,Offset x,Offset y", {"town": 0}),
        ("name,Breite des Felds,Länge des Felds", {"town": 0}),
        ("name,Lat of substation,Long term yield", {"town": 0}),
        ("name,substation_lat,substation_lon", {"town": 0}),
        ("name,long_term_ppa,lat_source", {"town": 0}),
        ("name,plant lat,plant long", {"lat": 1, "lon": 2, "town": 0}),
    ],
)
def test_other_columns_do_not_move_a_site(headings, places):
    assert read_sites(saved(f"{headings}\nAlmaty,1,2")).places == places
