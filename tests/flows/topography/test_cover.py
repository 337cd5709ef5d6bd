"""Land cover from the built-in raster and from users' own, against direct counts."""

import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pyproj
import pytest
import rasterio
import shapely

import heliomap
from heliomap import InputError
from heliomap.catalog.built_in.atlas import COVER_FILE
from heliomap.flows.topography.land_cover import LandCover
from heliomap.ingest import rasters as cover_files
from heliomap.model.geography import land_cover as tallies
from heliomap.model.geography.land_cover import CLASSES
from heliomap.model.geography.zones import LandSurvey
from support.data import SHARED
from support.shapes import geodesic_km2, write_raster

REAL_TILE = SHARED.parent / "more-data/terrain/ESA_WorldCover_10m_2021_v200_N00E006_Map.tif"
STEPPE = (66, 46, 68, 48)


@pytest.fixture(autouse=True)
def few_points(monkeypatch):
    monkeypatch.setattr(tallies, "_MIN_POINTS", 100_000)


def cover_of(box, **settings):
    return LandCover.of(heliomap.Study(**settings), shapely.box(*box))


def counted(box, cell=0.25, **settings):
    cover, shape = cover_of(box, **settings), shapely.box(*box)
    lows = (np.arange(np.floor(box[n]), box[n + 2], cell)[:, None] for n in (1, 0))
    survey = LandSurvey(*(low + np.array([0, cell]) for low in lows), shapely.Polygon())
    zones = [(shape, survey.footprint(shape))]
    return tallies.sum_suitable_land(
        survey, zones, cover.classes, cover.pixel_grid, cover.suitable.weights
    )


def class_at(cover, lat, lon):
    return CLASSES[cover.classes(np.array([lat]), np.array([lon]))[0].item()]


def test_the_built_in_cover_knows_well_known_places():
    cover = pickle.loads(pickle.dumps(cover_of(STEPPE)))
    places = {
        (53.5, 108.2): "water",  # Baikal
        (-15.8, -69.4): "water",  # Titicaca
        (55.75, 37.62): "town",  # Moscow
        (-23.55, -46.63): "town",  # São Paulo
        (-4.0, -65.0): "forest",
        (75.0, -40.0): "ice",
        (-80.0, 250.0): "ice",
        (24.0, 12.0): "bare",
        (47.5, 107.5): "grass",
        (42.2, -93.3): "cropland",  # Iowa
        (-27.0, 130.0): "shrub",
    }
    assert {place: class_at(cover, *place) for place in places} == places
    assert COVER_FILE.stat().st_size < 2.5e6


def test_weights_follow_the_axes_either_way_and_past_the_date_line():
    cover = cover_of(STEPPE, suitable={"shrub": 40})
    lat, lon = np.linspace(64.01, 69.01, 51), np.linspace(177.01, 187.01, 101)
    weights = cover.weights(lat, lon)
    assert np.isnan(weights).any()
    assert (weights[:, lon > 180] == np.float32(0.4)).any()
    np.testing.assert_array_equal(weights, cover.weights(lat[::-1], lon - 360)[::-1])


@pytest.mark.parametrize("box", [(104, 51, 110, 56), (-72, -18, -67, -14), (177, 65, 184, 70)])
@pytest.mark.parametrize("cell", [0.25, 0.37])
def test_built_in_areas_are_those_of_its_pixels_on_any_grid(box, cell):
    west, south, east, north = (round(20 * edge) for edge in box)
    with rasterio.open(COVER_FILE) as source:
        rows = source.read(1, window=((1800 - north, 1800 - south), (0, 7200)))
    codes = rows.take(np.arange(west, east) + 3600, axis=1, mode="wrap")
    km2 = [geodesic_km2((0, (n - 1) / 20, 0.05, n / 20)) for n in range(north, south, -1)]
    weight = np.isin(codes, [6, 7, 10, 16]) + 0.1 * np.isin(codes, [12, 14])
    found = counted(box, cell)
    assert found.suitable[0].sum() == pytest.approx(weight.sum(axis=1) @ km2, rel=1e-6)
    assert found.classes["water"] == pytest.approx((codes == 0).sum(axis=1) @ km2, rel=1e-6)


@pytest.mark.realdata
@pytest.mark.slow
def test_the_real_worldcover_tile_gives_the_areas_of_a_direct_count():
    box = (6.6, 0.25, 6.8, 0.45)  # round the town of São Tomé
    with rasterio.open(REAL_TILE) as source:
        codes = source.read(1, window=((30600, 33000), (7200, 9600)))
    km2 = np.bincount(codes.ravel(), minlength=101) * geodesic_km2(box) / codes.size
    direct = {
        "forest": km2[10], "shrub": km2[20], "grass": km2[30], "cropland": km2[40],
        "town": km2[50], "bare": km2[60], "water": km2[80], "wetland": km2[90] + km2[95],
        "ice": 0, "savanna": 0,
    }  # fmt: skip
    assert counted(box, land_cover=REAL_TILE).classes == pytest.approx(direct, rel=1e-4)
    assert not cover_of(box, land_cover=REAL_TILE).notices


@pytest.mark.parametrize(
    ("crs", "box"),
    [
        ("EPSG:32642", (67, 46, 67.5, 46.5)),
        ("EPSG:32760", (179.75, -17, 180.25, -16.5)),
        ("EPSG:3413", (179.75, 71, 180.25, 71.5)),
        ("EPSG:3857", (-70, -24, -69.5, -23.5)),
        ("EPSG:2227", (-121, 37, -120.5, 37.5)),  # in feet
        ("ESRI:54009", (20, -25, 20.5, -24.5)),
    ],
)
def test_a_raster_in_any_crs(crs, box):
    west, south, east, north = box
    to_map = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    x, y = to_map.transform([west, west, east, east], [south, north] * 2)
    bounds = min(x) - 5000, min(y) - 5000, max(x) + 5000, max(y) + 5000
    steps = (np.arange(300) + 0.5) / 300
    xs, ys = bounds[0] + steps * np.ptp(bounds[::2]), bounds[3] - steps * np.ptp(bounds[1::2])
    lon, lat = to_map.transform(*np.meshgrid(xs, ys), direction="INVERSE")
    is_grass = (lat > south + 0.2) & ((lon - west + 90) % 360 - 90 > 0.1)
    write_raster("cover.tif", np.where(is_grass, 7, 3).astype("i2"), bounds, crs)
    found = counted(box, land_cover="cover.tif", land_cover_codes="7=grass,3=forest")
    grass = geodesic_km2((west + 0.1, south + 0.2, east, north))
    assert found.suitable[0].sum() == pytest.approx(grass, rel=0.01)
    assert found.stood_in == 0


@pytest.mark.parametrize(
    ("bounds", "crs"),
    [
        ((0, -90, 360, 90), "EPSG:4326"),
        ((-180, 90, 180, -90), "EPSG:4326"),  # south up
        ((-18.1e6, -9.1e6, 18.1e6, 9.1e6), "ESRI:54009"),
    ],
)
def test_a_raster_of_the_world(bounds, crs):
    codes = np.repeat([30, 10] if bounds[1] < 0 else [10, 30], 8).reshape(4, 4).astype("u1")
    write_raster("world.tif", codes, bounds, crs)
    found = counted((-80, -1, -78, 2), land_cover="world.tif")
    assert found.classes["grass"] == pytest.approx(geodesic_km2((-80, 0, -78, 2)), rel=0.01)
    assert found.stood_in == 0


@pytest.mark.parametrize(
    ("dtype", "blank", "nodata"), [("u1", 0, None), ("u1", 255, 255), ("f4", np.nan, None)]
)
def test_the_built_in_cover_stands_in_where_tiles_have_nothing(dtype, blank, nodata):
    Path("tiles").mkdir()
    write_raster("tiles/a.tif", np.array([10, blank], dtype), (66, 47, 68, 48), nodata=nodata)
    write_raster("tiles/b.tif", np.array([80], dtype), (66, 46, 67, 47))
    found, east = counted(STEPPE, land_cover="tiles"), (67, 46, 68, 48)
    assert found.stood_in == pytest.approx(geodesic_km2(east), rel=1e-6)
    assert found.suitable[0].sum() == pytest.approx(counted(east).suitable[0].sum(), rel=0.01)


@pytest.mark.parametrize(
    ("codes", "settings", "message"),
    [
        ([1, 2, 12], {}, "holds 1, 2, 12.*--land-cover-codes one of worldcover, igbp"),
        ([0, 1], {}, "goes to --exclude"),
        ([10, 30, 210], {}, "holds 210, which"),
        ([10, 22.5, 30], {}, "nearest neighbour"),
        ([1, 2, -9999], {"land_cover_codes": "igbp"}, "holds -9999.*9=none"),
        ([30] * 20 + [90, 10, 60], {"land_cover_codes": "30=grass"}, "holds 10, 60, 90"),
    ],
)
def test_codes_that_are_not_explained_are_refused(codes, settings, message):
    write_raster("cover.tif", np.array(codes, "f4"), STEPPE)
    with pytest.raises(InputError, match=message):
        counted(STEPPE, land_cover="cover.tif", **settings)


def test_worldcovers_numbers_are_taken_with_a_notice_unless_the_land_says_otherwise():
    sahara = (10, 22, 12, 24)
    write_raster("a.tif", np.array([60] * 20 + [10, 30, 80], "u1"), sahara)
    assert "read as WorldCover's" in cover_of(sahara, land_cover="a.tif").notices[0]
    write_raster("b.tif", np.array([90] * 20 + [10, 30, 80], "u1"), sahara)
    with pytest.raises(InputError, match="better as GlobeLand30's"):
        cover_of(sahara, land_cover="b.tif")
    told = cover_of(sahara, land_cover="b.tif", land_cover_codes="GlobeLand30")
    assert (class_at(told, 23, 11), told.notices) == ("bare", ())


def test_files_that_are_no_land_cover_of_the_region():
    grass = np.full((40, 40), 30, "u1")
    write_raster("far.tif", grass, (46, 66, 48, 68))
    write_raster("metres.tif", grass, (5e5, 5e6, 6e5, 5.1e6))
    write_raster("nowhere.tif", grass, STEPPE, crs=None)
    write_raster("local.tif", grass, STEPPE, crs='LOCAL_CS["site",UNIT["metre",1]]')
    write_raster("whole.tif", grass, STEPPE)
    Path("cut.tif").write_bytes(Path("whole.tif").read_bytes()[:900])
    Path("parks.geojson").write_text("{}")
    for name, message in {
        "far.tif": "covers the box 46,66,48,68, which misses",
        "metres.tif": "past a pole",
        "nowhere.tif": "no CRS",
        "local.tif": "local CRS",
        "cut.tif": "cannot be read",
        "parks.geojson": "go to --exclude",
    }.items():
        with pytest.raises(InputError, match=message):
            counted(STEPPE, land_cover=name)
    with pytest.raises(InputError, match="explains a raster of your own"):
        cover_of(STEPPE, land_cover_codes="igbp")


def test_far_apart_points_are_read_in_small_pieces(monkeypatch):
    codes = np.random.default_rng(2).choice(np.uint8([10, 30]), (400, 400))
    write_raster("cover.tif", codes, STEPPE)
    spans, sampled = [], cover_files.sampled

    def watched(source, lat, lon):
        spans.append(np.ptp(lat) * np.ptp(lon.clip(66, 68)) * 200**2)
        return sampled(source, lat, lon)

    monkeypatch.setattr(cover_files, "_MAX_READ_PIXELS", 5000)
    monkeypatch.setattr(cover_files, "sampled", watched)
    centres = (np.arange(0, 800, 10) + 0.5) / 200
    found = cover_files.LandCoverFile.read(Path("cover.tif")).codes(46 + centres[:40], 66 + centres)
    np.testing.assert_array_equal(found[:, :40], codes[::-10, ::10])
    assert np.isnan(found[:, 40:]).all()
    assert max(spans) <= 5000


def test_a_large_raster_is_sampled_fairly_in_flat_memory(monkeypatch):
    monkeypatch.setattr(tallies, "_WINDOW", 100)
    monkeypatch.setattr(tallies, "_MAX_POINTS", 400_000)
    codes = np.random.default_rng(1).choice(np.uint8([10, 30]), (1800, 1800), p=[0.9, 0.1])
    write_raster("cover.tif", codes, STEPPE)
    peaks = []
    for box in ((66, 46, 66.4, 46.4), STEPPE):
        tracemalloc.start()
        found = counted(box, land_cover="cover.tif", land_cover_codes="worldcover")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert found.suitable[0].sum() == pytest.approx(0.1 * geodesic_km2(box), rel=0.025)
    assert peaks[1] < 1.5 * peaks[0]
