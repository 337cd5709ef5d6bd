"""Terrain and land cover from their services, on loopback."""

import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import rasterio
import shapely

from heliomap import InputError, RunError, Study
from heliomap.catalog.cache import collection
from heliomap.flows.maps import steps
from heliomap.flows.maps.map_run import MapRun
from heliomap.flows.topography import fetch
from heliomap.flows.topography.sources import REACH, land_cover_rasters, terrain_rasters
from heliomap.ingest.services import http
from heliomap.ingest.services import rasters as worldcover
from support import formats, tiles
from support.data import SHARED

BOTH = Study(terrain="copernicus", land_cover="worldcover")
FLAGS = "--terrain copernicus --land-cover worldcover"
ALPS = shapely.box(10.2, 46.2, 11.8, 46.8)  # two tiles of terrain, and one of land cover
MALTA = shapely.box(14.2, 35.8, 15.4, 35.95)  # its own tile, and one of sea
DEM = Path("cache/ground/copernicus-dem")
REAL_COVER = SHARED.parent / "more-data/terrain/ESA_WorldCover_10m_2021_v200_N00E006_Map.tif"


@pytest.fixture
def services(services):
    services.tiles.coarser = 10
    return services


def stems(rasters):
    return [path.stem for path in rasters.paths]


def asked(services):
    served, services.served = services.served, []
    return [path for path, _, _ in served]


def value_at(rasters, lat, lon):
    (found,) = (
        raster.read(1)[raster.index(lon, lat)]
        for raster in _opened(rasters)
        if shapely.intersects_xy(shapely.box(*raster.bounds), lon, lat)
    )
    return found


def _opened(rasters):
    for path in rasters.paths:
        with rasterio.open(path) as raster:
            yield raster


@pytest.mark.parametrize(
    ("lat", "lon", "width"),
    [
        (46.5, 10.5, 120),
        (-33.5, -70.5, 120),
        (50.5, 87.5, 80),
        (-50.5, -72.5, 80),
        (78.5, 16.5, 40),
    ],
)
def test_a_place_gets_its_own_height_and_cover(services, lat, lon, width):
    services.tiles.height = lambda lat, lon: 3000 + 10 * lat + lon
    services.tiles.cover = lambda y, x: np.where(np.hypot(y - lat, x - lon) < 0.05, 50, 30)
    point = shapely.Point(lon, lat)
    heights, cover = terrain_rasters(BOTH, point), land_cover_rasters(BOTH, point)
    assert [raster.shape for raster in _opened(heights)] == [(120, width)]
    assert value_at(heights, lat, lon) == pytest.approx(3000 + 10 * lat + lon, abs=1e-3)
    assert (value_at(cover, lat, lon), value_at(cover, lat + 0.1, lon)) == (50, 30)
    assert heights.is_global
    assert "© DLR e.V." in heights.credit
    assert "© ESA WorldCover project 2021" in cover.credit


def test_the_addresses_are_the_buckets_own(services):
    terrain_rasters(BOTH, shapely.Point(7.5, 46.5))
    land_cover_rasters(BOTH, shapely.Point(7.5, 0.5))
    name = "Copernicus_DSM_COG_30_N46_00_E007_00_DEM"
    assert asked(services) == [
        f"/{name}/{name}.tif",
        "/v200/2021/map/ESA_WorldCover_10m_2021_v200_N00E006_Map.tif",
    ]


def test_a_horizon_reaches_across_the_date_line(services):
    found = terrain_rasters(BOTH, shapely.Point(179.9, -16.5), 30)
    assert stems(found) == ["S17W180", "S17E179"]


def test_a_point_on_a_whole_degree_gets_the_tile_that_holds_its_pixel(services):
    assert value_at(terrain_rasters(BOTH, shapely.Point(10.9999, 46)), 46, 10.9999) == 500


def test_land_and_sea_are_asked_for_once(services, monkeypatch):
    services.tiles.is_sea = lambda south, west: west == 15
    first = terrain_rasters(BOTH, MALTA), land_cover_rasters(BOTH, MALTA)
    assert [stems(found) for found in first] == [["N35E014"], ["N33E012"]]
    assert len(asked(services)) == 4
    monkeypatch.setattr(fetch, "opened", None)
    for study in (BOTH, *(BOTH.model_copy(update={key: True}) for key in ("offline", "refresh"))):
        assert (terrain_rasters(study, MALTA), land_cover_rasters(study, MALTA)) == first
    assert not asked(services)


def test_refresh_asks_again_for_the_sea_alone(services, cli):
    services.tiles.is_sea = lambda south, west: (south, west) == (35, 13)
    cli("fetch 35.5,14.2 --terrain copernicus")
    services.tiles.is_sea = lambda south, west: False
    asked(services)
    assert cli("fetch 35.5,14.2 --terrain copernicus --refresh").code == 0
    assert len(asked(services)) == 1
    assert "N35E013" in stems(terrain_rasters(BOTH, shapely.Point(14.2, 35.5), REACH))


@pytest.mark.parametrize("absent", [(404, b""), (403, b"<Code>AccessDenied</Code>")])
def test_a_tile_that_is_missing_over_land_is_never_sea(services, absent):
    services.tiles.absent, services.tiles.is_sea = absent, lambda south, west: west in (11, 15)
    assert stems(terrain_rasters(BOTH, MALTA)) == ["N35E014"]
    for _ in range(2):
        with pytest.raises(RunError, match="has no tile N46E011, though there is land"):
            terrain_rasters(BOTH, ALPS)
    services.tiles.is_sea = lambda south, west: False
    asked(services)
    assert stems(terrain_rasters(BOTH, ALPS)) == ["N46E010", "N46E011"]
    assert len(asked(services)) == 1


def test_a_wrong_address_leaves_no_false_sea(services, monkeypatch):
    atoll = shapely.Point(-109.2, 10.3)  # Clipperton, which no outline shows
    monkeypatch.setenv("HELIOMAP_DEM_URL", f"{services.url}/elsewhere")
    with pytest.raises(RunError, match=r"is not at 127\.0\.0\.1.*Check HELIOMAP_DEM_URL"):
        terrain_rasters(BOTH, atoll)
    monkeypatch.setenv("HELIOMAP_DEM_URL", "bucket")
    with pytest.raises(InputError, match="HELIOMAP_DEM_URL must be an address"):
        terrain_rasters(BOTH, atoll)
    monkeypatch.setenv("HELIOMAP_DEM_URL", f"{services.url}/")
    assert stems(terrain_rasters(BOTH, atoll)) == ["N10W110"]


def test_the_open_sea_has_no_files(services):
    services.tiles.is_sea = lambda south, west: west < 0
    point = shapely.Point(-30.5, 20.5)
    assert terrain_rasters(BOTH, point).paths == land_cover_rasters(BOTH, point).paths == ()


def test_a_refusal_is_not_sea(services):
    services.fault = lambda path, query: "403" if "E015" in path else None
    with pytest.raises(RunError, match=r"N35E015.*refused the request \(HTTP 403\)"):
        terrain_rasters(BOTH, MALTA)
    assert services.faulted == ["403"]


@pytest.mark.parametrize("fault", ["429", "500", "cut-off", "html", "time-out"])
def test_a_passing_fault_changes_nothing(services, monkeypatch, fault):
    monkeypatch.setenv("HELIOMAP_HTTP_TIMEOUT", "0.3" if fault == "time-out" else "60")
    monkeypatch.setattr(worldcover, "_HEADER_BYTES", 1500)
    services.tiles.cover = lambda lat, lon: np.where(np.sin(99 * lat * lon) > 0, 10, 30)
    faults = iter([fault, None] * 3)
    services.fault = lambda *_: next(faults, None)
    point = shapely.Point(10.5, 46.5)
    heights, cover = terrain_rasters(BOTH, point), land_cover_rasters(BOTH, point)
    assert services.faulted == [fault] * 3
    assert heights.paths[0].read_bytes() == tiles.glo90(services.tiles.height, 46, 10, 10)
    with rasterio.MemoryFile(tiles.worldcover(services.tiles.cover, 45, 9)) as f, f.open() as sent:
        assert [(held.read() == sent.read()).all() for held in _opened(cover)] == [True]


def _rough(south=46, west=10):
    return tiles.glo90(lambda lat, lon: 900 + 500 * np.sin(99 * lat * lon), south, west, 10)


def _patchy(south=45, west=9, other=10):
    return tiles.worldcover(lambda y, x: np.where(np.sin(99 * y * x) > 0, other, 30), south, west)


def _spoilt(data):
    return data[:-600] + bytes(200) + data[-400:]


@pytest.mark.parametrize(
    ("read", "make", "cause"),
    [
        (terrain_rasters, bytes, "no GeoTIFF"),
        (terrain_rasters, lambda: _rough()[:-5000], "damaged"),
        (terrain_rasters, lambda: _spoilt(_rough()), "damaged"),
        (terrain_rasters, lambda: _rough(46, 11), "not the tile N46E010"),
        (terrain_rasters, lambda: tiles.glo90(lambda *_: np.nan, 46, 10, 10), "not heights"),
        (terrain_rasters, lambda: tiles.glo90(lambda *_: -32768, 46, 10, 10), "not heights"),
        (land_cover_rasters, lambda: b"{}", "no GeoTIFF"),
        (land_cover_rasters, lambda: _patchy()[:-5000], "damaged"),
        (land_cover_rasters, lambda: _spoilt(_patchy()), "damaged"),
        (land_cover_rasters, lambda: _patchy(-48, 9), "not the tile N45E009"),
        (land_cover_rasters, lambda: _patchy(other=11), "not WorldCover's classes"),
    ],
)
def test_a_wrong_reply_is_not_kept(services, monkeypatch, read, make, cause):
    monkeypatch.setattr(http, "ATTEMPTS", 2)
    services.tiles.files = dict.fromkeys([(46, 10), (45, 9)], make())
    with pytest.raises(RunError, match=f"failed 2 times.*{cause}"):
        read(BOTH, shapely.Point(10.5, 46.5))
    assert not list(Path("cache").glob("ground/*/*"))


def test_a_failed_tile_stops_no_other_and_a_rerun_asks_for_it_alone(services, monkeypatch):
    monkeypatch.setattr(http, "ATTEMPTS", 2)
    monkeypatch.setattr(fetch, "_BATCH", 2)
    steppe = shapely.box(60.2, 48.2, 65.8, 48.8)
    services.fault = lambda path, query: "500" if "E061" in path else None
    with pytest.raises(RunError, match=r"1 tile could not be fetched \(N48E061\).*is kept"):
        terrain_rasters(BOTH, steppe)
    assert len(asked(services)) == 5
    services.fault = lambda *_: None
    assert len(terrain_rasters(BOTH, steppe).paths) == 6
    assert len(asked(services)) == 1


def test_a_service_that_is_down_is_not_asked_for_every_tile(services, cli, monkeypatch):
    monkeypatch.setattr(http, "ATTEMPTS", 3)
    services.fault = lambda *_: "503"
    done = cli("fetch Kazakhstan --terrain copernicus")
    assert (done.code, "HTTP 503" in done.err) == (1, True)
    assert len(services.faulted) <= 3 * 16


def test_no_network_names_the_cure(cli, monkeypatch):
    monkeypatch.setattr(http, "FIRST_WAIT", 0.001)
    done = cli("fetch 46.5,10.5 --land-cover worldcover")
    assert done.code == 1
    assert "cannot be reached at 127.0.0.1" in done.err
    assert "a file of your own as --land-cover" in done.err


def test_two_runs_at_once_ask_once(services):
    services.delay = 0.05
    with ThreadPoolExecutor(2) as pool:
        one, other = pool.map(lambda _: terrain_rasters(BOTH, ALPS), range(2))
    assert one == other
    assert len(asked(services)) == 2


@pytest.mark.parametrize(
    ("driver", "knows_ranges"), [("COG", True), ("COG", False), ("GTiff", True)]
)
def test_an_overview_comes_from_any_server_and_layout(services, monkeypatch, driver, knows_ranges):
    monkeypatch.setattr(worldcover, "WIDTH", 300)
    monkeypatch.setattr(worldcover, "_HEADER_BYTES", 3000)
    noise = np.random.default_rng(0).choice([10, 30], (1200, 1200))
    cover = lambda lat, lon: np.where(lon < 10.5, 80, noise)  # noqa: E731
    Path("tile.tif").write_bytes(tiles.worldcover(cover, 45, 9, 1200, driver))
    if driver == "GTiff":
        with rasterio.open("tile.tif", "r+") as raster:
            raster.build_overviews([2, 4, 8])
    services.tiles.files[45, 9] = whole = Path("tile.tif").read_bytes()
    services.knows_ranges = knows_ranges
    (path,) = land_cover_rasters(BOTH, ALPS).paths
    with rasterio.open(path) as held, rasterio.open("tile.tif", overview_level=1) as sent:
        assert (held.shape, held.bounds, held.nodata) == ((300, 300), (9, 45, 12, 48), 0)
        assert (held.read() == sent.read()).all()
    assert (services.bytes_sent < len(whole) / 4) == (driver == "COG" and knows_ranges)


@pytest.mark.slow
@pytest.mark.realdata
@pytest.mark.skipif(not REAL_COVER.exists(), reason="the WorldCover tile is not there")
def test_the_real_overview_against_a_count_of_the_10_m_pixels(services):
    services.tiles.files[0, 6] = REAL_COVER.read_bytes()
    (path,) = land_cover_rasters(BOTH, shapely.box(6.4, 0.1, 7.5, 1.8)).paths
    assert len(asked(services)) == 2
    assert services.bytes_sent < 0.07 * REAL_COVER.stat().st_size
    with rasterio.open(path) as held, rasterio.open(REAL_COVER, overview_level=2) as sent:
        classes = held.read(1)
        assert (classes == sent.read(1)).all()
        assert held.transform == sent.transform
    fine = np.zeros(256)
    with rasterio.open(REAL_COVER) as whole:
        for (row, column), window in whole.block_windows():
            part = classes[128 * row : 128 * row + 128, 128 * column : 128 * column + 128]
            if ((part != 0) & (part != 80)).any():
                fine += np.bincount(whole.read(1, window=window).ravel(), minlength=256)
    coarse = 64 * np.bincount(classes[classes > 0], minlength=256)
    land = [10, 20, 30, 40, 50, 60, 90, 95]
    assert coarse[land].sum() == pytest.approx(fine[land].sum(), rel=0.005)
    shares = [counts[land] / counts[land].sum() for counts in (coarse, fine)]
    assert shares[0] == pytest.approx(shares[1], abs=0.01)


def test_a_dry_run_tells_what_a_fetch_then_does(services, cli):
    services.tiles.is_sea = lambda south, west: south < 35 and west > 12
    lines = [f"{command} Malta {FLAGS} --dry-run --json" for command in ("map", "fetch")]
    plan, same = (json.loads(cli(line).out) for line in lines)
    assert plan | {"source": ""} == same | {"source": ""}
    assert "N35E014" in plan["terrain"]["tiles"]
    assert plan["land_cover"]["tiles"] == ["N33E012", "N36E012"]
    assert not services.arrivals
    assert not Path("cache").exists()
    done = cli(f"fetch Malta {FLAGS}")
    assert (done.code, done.out.count(" is in ")) == (0, 2)
    assert sum("DEM" in path for path in asked(services)) == plan["terrain"]["requests"]
    assert cli(f"map Malta {FLAGS} --dry-run").out.count("nothing to fetch") == 3


def test_a_site_plans_the_terrain_round_it(cli):
    plan = json.loads(cli("site 50.1,88.6 --terrain copernicus --dry-run --json").out)["terrain"]
    assert plan["tiles"] == ["N49E087", "N49E088", "N49E089", "N50E087", "N50E088", "N50E089"]
    assert plan["bytes"] == 3 * 1200 * (3 * 1200 + 3 * 800)
    formats.write(formats.epw(), "station.epw")
    plan = json.loads(cli("site station.epw --terrain copernicus --dry-run --json").out)
    here = json.loads(cli(f"fetch {formats.LAT},{formats.LON} {FLAGS} --dry-run --json").out)
    assert plan["terrain"] == here["terrain"]


def test_fetch_takes_weather_only_from_a_service(services, cli):
    assert cli("fetch -77.5,166.5 --terrain copernicus").code == 0  # beyond the atlas
    assert cli("fetch Malta --weather power-dialy --terrain copernicus").code == 2
    done = cli("fetch 46.5,10.5 --weather sse --land-cover worldcover")
    assert "The weather is in" in done.out
    assert "The land cover is in" in done.out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("fetch world --terrain copernicus --weather sse", "the limit is 5,000"),
        ("map world --terrain copernicus --weather sse", "the limit is 4,050,000"),
        ("fetch world --land-cover worldcover --weather sse", "the limit is 1,000"),
        ("map 0,-80,20,-70 --land-cover worldcover --weather sse", "ends at 60°S"),
        ("map Malta --terrain copernicus --offline", "Run once without --offline"),
        ("map Malta --terrain copernikus --dry-run", "Did you mean copernicus?"),
    ],
)
def test_what_cannot_be_had_is_refused_before_any_request(services, cli, line, cause):
    done = cli(line)
    assert (done.code, cause in done.err, services.arrivals) == (2, True, []), done.err


def test_a_cache_that_is_full_or_read_only(services, monkeypatch):
    held = terrain_rasters(BOTH, ALPS)
    usage = shutil.disk_usage(".")._replace(free=1000)
    monkeypatch.setattr(collection.shutil, "disk_usage", lambda _: usage)
    with pytest.raises(InputError, match="Make room"):
        terrain_rasters(BOTH, ALPS, REACH)
    monkeypatch.setattr(os, "access", lambda *_: False)
    assert terrain_rasters(BOTH, ALPS) == held
    with pytest.raises(InputError, match="read-only, and lacks some of Copernicus"):
        terrain_rasters(BOTH, ALPS, REACH)


def test_ingest_fetches_in_tasks_that_can_be_tried_again(services, monkeypatch):
    monkeypatch.setattr(http, "ATTEMPTS", 1)
    run, names = MapRun(BOTH.model_copy(update={"region": "10.4,46.48,10.6,46.52"})), []
    with pytest.raises(InputError, match=r"lacks Copernicus.*ingest flow"):
        steps.require_fetched(run)

    def twice(step, *arguments):
        names.append(f"fetch {arguments[-1].name}")
        services.fault = lambda path, query: "500" if "E009" in path else None
        with pytest.raises(RunError):
            step(*arguments)
        services.fault = lambda *_: None
        step(*arguments)

    assert steps.ingest(run, twice) == 3 + 2
    assert names == ["fetch copernicus-dem from N46E009", "fetch worldcover-2021 from N45E009"]
    assert len(asked(services)) == 4
    steps.require_fetched(run)
    assert steps.ingest(run) == 0


def test_the_cache_commands(services, cli):
    services.tiles.is_sea = lambda south, west: west == 15
    terrain_rasters(BOTH, MALTA), land_cover_rasters(BOTH, MALTA)
    dem, cover = json.loads(cli("cache list --json").out)["collections"]
    assert (dem["name"], dem["tiles"], dem["sea_tiles"]) == ("copernicus-dem", 1, 1)
    assert dem["bytes"] == sum(path.stat().st_size for path in DEM.iterdir())
    assert (cover["source"], cover["cells"]) == ("ESA WorldCover 2021", 600**2)
    assert "N35E014.tif" in cli("cache show copernicus-dem").out
    assert cli("cache verify").out == "2 files are sound.\n"
    assert json.loads(cli("cache prune --json").out)["paths"] == []
    cli("cache prune --remove copernicus-dem --dry-run")
    assert DEM.exists()
    cli("cache prune --remove copernicus-dem")
    assert [path.name for path in DEM.parent.iterdir()] == ["worldcover-2021"]


@pytest.mark.parametrize("harm", ["cut", "deleted", "record", "unseen"])
def test_a_damaged_tile_is_fetched_again(services, cli, harm):
    path = terrain_rasters(BOTH, ALPS).paths[0]
    sound, status = path.read_bytes(), path.stat()
    if harm == "deleted":
        path.unlink()
    elif harm == "record":
        path.with_suffix(".json").write_text("[1")
    else:
        path.write_bytes(sound[:-9] + bytes(9 * (harm == "unseen")))
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    if harm == "unseen":
        done = cli("cache verify")
        assert (done.code, str(path) in done.out) == (1, True)
    asked(services)
    terrain_rasters(BOTH, ALPS)
    assert (path.read_bytes(), len(asked(services))) == (sound, 1)
    assert cli("cache verify").code == 0


def test_a_copied_cache_is_whole_and_prune_takes_only_leftovers(services, cli):
    terrain_rasters(BOTH, ALPS)
    shutil.copytree("cache", "copy", copy_function=shutil.copyfile)
    copy = BOTH.model_copy(update={"cache": Path("copy"), "offline": True})
    assert stems(terrain_rasters(copy, ALPS)) == ["N46E010", "N46E011"]
    for name in (".N46E012.tif.0a.partial", "N46E011.tif", "notes.txt"):
        (DEM / name).write_text("half")
    cli("cache prune")
    assert {path.name for path in DEM.iterdir()} == {"N46E010.tif", "N46E010.json", "notes.txt"}
