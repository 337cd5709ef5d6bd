"""Terrain and height, from the commands to their results."""

import json
import re
from pathlib import Path

import numpy as np
import pvlib
import pytest
import rasterio
import xarray as xr
from rasterio.transform import Affine

import heliomap
from heliomap.flows.maps.map_run import MapRun
from heliomap.flows.maps.steps import exclusive, simulate_blocks
from heliomap.ingest.terrain import Dem
from heliomap.model.results.decision import Choice
from heliomap.model.results.statistics import regional_summary
from heliomap.model.weather.altitude import heights_and_relief, mean_heights
from support.terrain import OETZTAL, ridge, write_dem, write_raster

PVLIB = Path(pvlib.__file__).parent / "data"
TWO = "--mount fixed --mount hsat"


@pytest.fixture
def site(cli):
    def run(line):
        done = cli(f"site {line} --json")
        assert done.code == 0, done.err
        return json.loads(done.out)

    return run


def height_at(lat, lon):
    return heights_and_relief(np.r_[lat], np.r_[lon])[0].item()


def energy(summary):
    return [mount["specific_yield"] for mount in summary["mounts"].values()]


def mapped(region, **settings):
    """Without the drawing."""
    run = MapRun(heliomap.Study(region=region, mounts=("fixed", "hsat"), out="out", **settings))
    run.check()
    with exclusive(run):
        simulate_blocks(run)
        grid = run.simulation.results(run.workspace.blocks)
    return run.simulation.potential(grid, Choice())


def test_flat_terrain_changes_nothing(site):
    write_dem("flat.tif", lambda east, north: 300, 48, 67)
    flat, bare = site("48,67 --terrain flat.tif"), site("48,67 --elevation 300")
    assert energy(flat) == energy(bare)
    assert {mount["terrain_loss"] for mount in flat["mounts"].values()} == {0}
    assert (flat["slope"], flat["elevation"], bare["slope"]) == (0, 300, None)


@pytest.mark.realdata
def test_a_valley_loses_what_its_horizon_does_as_a_file(site):
    traced = site(f"46.969,11.007 --terrain {OETZTAL}")
    np.savetxt("horizon.csv", traced["horizon"], "%g", ",")
    given = site(f"46.969,11.007 --horizon horizon.csv --elevation {traced['elevation']}")
    assert energy(traced) == pytest.approx(energy(given), rel=1e-4)
    for name, mount in traced["mounts"].items():
        assert mount["terrain_loss"] == pytest.approx(
            given["mounts"][name]["terrain_loss"], abs=0.01
        )
        assert mount["terrain_loss"] == pytest.approx(
            100 * mount["losses"]["horizon"] / mount["poa"], rel=1e-4
        )
        assert mount["terrain_loss"] > 10


@pytest.mark.parametrize("lat", [-70, -33, 48, 69.6])
def test_a_ridge_towards_the_equator_costs_most(site, lat):
    losses = []
    for towards in (np.pi * (lat > 0), np.pi * (lat < 0)):
        write_dem("dem.tif", ridge(2000, 1000, towards)[0], lat, 20, 5000)
        source = "--weather atlas" if lat > -60 else "--study polar.toml"
        Path("polar.toml").write_text(
            "[monthly_means]\nghi = [7, 4.4, 2, 0.6, 0.05, 0, 0.01, 0.3, 1.4, 3.6, 6.2, 8]\n"
            f"temp_air = {[-10] * 12}\nwind_speed = {[5] * 12}\n"
        )
        found = site(f"{lat},20 --terrain dem.tif --mount fixed --tilt 10 {source}")
        losses.append(found["mounts"]["fixed"]["terrain_loss"])
    assert losses[0] > 3 * losses[1] > 0


def test_the_higher_of_a_sites_own_horizon_and_the_terrains_counts(site):
    write_dem("dem.tif", ridge(2000, 700)[0], 48, 67, 5000)
    both = site("48,67 --terrain dem.tif --horizon 10,10")
    angles = dict(map(tuple, both["horizon"]))
    assert (angles[0], angles[180]) == pytest.approx((10, 19.3), abs=0.5)
    np.savetxt("both.csv", both["horizon"], "%g", ",")
    assert energy(both) == pytest.approx(
        energy(site("48,67 --horizon both.csv --elevation 0")), rel=1e-4
    )


def test_temperature_follows_height(site):
    cell, low, high = (
        site(f"43.2,76.9 {TWO} {f}") for f in ("", "--elevation 900", "--elevation 1900")
    )
    assert low["weather"]["temp_air"] - high["weather"]["temp_air"] == pytest.approx(6.5, abs=0.01)
    assert low["weather"]["ghi"] == pytest.approx(cell["weather"]["ghi"], rel=1e-5)
    assert any("far below its cell" in text for text in cell["notices"])
    assert not any("its cell" in text for text in low["notices"] + site("48,67")["notices"])
    assert any("far above its cell" in text for text in site("-3.07,37.35")["notices"])


@pytest.mark.parametrize(("name", "height"), [("723170TYA.CSV", 273), ("12839.tm2", 2)])
def test_a_station_is_moved_from_the_height_that_it_states(site, name, height):
    own = site(f"{PVLIB / name} --mount fixed")["weather"]
    moved = site(f"{PVLIB / name} --mount fixed --elevation {height + 1000}")["weather"]
    assert own["temp_air"] - moved["temp_air"] == pytest.approx(6.5, abs=0.01)
    write_dem("dem.tif", lambda east, north: 900, own["lat"], own["lon"], 2000)
    on_terrain = site(f"{PVLIB / name} --mount fixed --terrain dem.tif")["weather"]
    assert on_terrain["temp_air"] == own["temp_air"]


def test_a_temperature_of_unknown_height_is_kept(site):
    Path("s.toml").write_text(f"[monthly_means]\nghi = {[5] * 12}\ntemp_air = {[20] * 12}\n")
    found = site("0,37 --study s.toml --elevation 3000 --mount fixed")
    assert found["weather"]["temp_air"] == pytest.approx(20, abs=0.05)
    assert any("states no height" in text for text in found["notices"])
    Path("s.toml").write_text(f"[monthly_means]\nghi = {[5] * 12}\n")
    borrowed = site("0,37 --study s.toml --elevation 3000 --mount fixed")
    assert any("is moved by -" in text for text in borrowed["notices"])


@pytest.mark.parametrize("seed", range(3))
def test_the_built_in_heights_are_pvlibs(seed):
    rng = np.random.default_rng(seed)
    lat, lon = rng.integers([28, 80], [36, 100])
    centres = (np.arange(12) + 0.5) / 12
    pixels = [pvlib.location.lookup_altitude(lat + y, lon + centres[3]) for y in centres]
    assert [height_at(lat + y, lon + centres[3] - 360) for y in centres] == pytest.approx(pixels)
    bounds = np.array([[lat, lat + 1.0]]), lon + np.array([[3 / 12, 4 / 12]])
    assert mean_heights(*bounds).item() == pytest.approx(np.mean(pixels))


@pytest.mark.parametrize(
    ("resolution", "point"), [(0.05, "43.21,76.93"), (1, "43.21,76.93"), (0.1, "-16.51,179.22")]
)
def test_a_site_equals_its_cell_at_the_studys_resolution(site, resolution, point):
    lat, lon = map(float, point.split(","))
    Path("s.toml").write_text(f"resolution = {resolution}")
    reach = 1 if resolution == 1 else 0.005  # a fine cell must not depend on where a region ends
    box = np.round([lon - reach, lat - reach, lon + reach, lat + reach], 3).tolist()
    cell = mapped(box, resolution=resolution).sel(lat=lat, lon=lon, method="nearest")
    found = site(f"{point} --study s.toml {TWO}")
    assert energy(found) == pytest.approx(cell["specific_yield"].values, rel=1e-5)
    assert found["elevation"] == pytest.approx(cell["elevation"].item())
    assert energy(found) != pytest.approx(energy(site(f"{point} {TWO}")), rel=1e-5)


@pytest.mark.slow
def test_a_site_at_a_resolution_fetches_the_cells_that_it_blends(site, services):
    given = {"weather": "power-climatology", "resolution": 0.25}
    Path("s.toml").write_text('weather = "power-climatology"\nresolution = 0.25')
    found = site(f"48.1,67.9 --study s.toml {TWO}")
    heliomap.open_weather("power-climatology", (67.1, 47.1, 68.9, 48.9))
    cell = mapped([67.1, 47.1, 68.9, 48.9], **given).sel(lat=48.1, lon=67.9, method="nearest")
    assert energy(found) == pytest.approx(cell["specific_yield"].values, rel=1e-5)


def wall_south_of(lat):
    return lambda north, east: 400 + ((lat - north) * 111_000 * 0.5).clip(0, 2500)


@pytest.mark.slow
def test_a_map_on_copernicus_tiles_across_the_fiftieth_parallel(cli, site, services):
    """The wall lies outside the region, and in other tiles."""
    services.tiles.height, services.tiles.coarser = wall_south_of(49.99), 4
    Path("s.toml").write_text(
        'region = [67.4, 50, 67.5, 50.1]\nresolution = 0.05\nterrain = "copernicus"'
    )
    done = cli(f"map s.toml {TWO} --out out")
    assert done.code == 0, done.err
    assert "Terrain: Copernicus" in done.out and "DLR" in done.out
    result = xr.load_dataset("out/potential.nc")
    assert result["elevation"].values == pytest.approx(400) and result["slope"].max() == 0
    # On a plain, the mean of a row of sites is the cell.
    lats = 50 + (np.arange(4) + 0.5) / 80
    sites = [site(f"{lat},67.425 --study s.toml {TWO} --offline") for lat in lats]
    losses = [[mount["terrain_loss"] for mount in each["mounts"].values()] for each in sites]
    cell = result.isel(lat=0, lon=0)
    assert cell["terrain_loss"].values == pytest.approx(np.mean(losses, axis=0), abs=0.5)
    assert cell["specific_yield"].values == pytest.approx(
        np.mean([*map(energy, sites)], 0), rel=0.005
    )
    assert (result["terrain_loss"].diff("lat") < -1).all()


@pytest.mark.slow
def test_steep_land_is_not_suitable(cli):
    write_dem("dem.tif", lambda east, north: 300 + (east * 0.27).clip(0, 1500), 48.05, 67.025)
    shares = []
    for flag in ("", "--max-slope 20"):
        line = f"map 67,48,67.05,48.1 --resolution 0.05 --terrain dem.tif --mount fixed {flag}"
        assert cli(f"{line} --out out").code == 0
        shares.append(xr.load_dataset("out/potential.nc")["suitable_share"].values)
    assert shares[1] == pytest.approx(100) and shares[0] == pytest.approx(50, abs=2)
    assert "Add --terrain" in cli("map Malta --max-slope 5").err


def test_cells_beyond_the_dem_are_named_and_have_no_terrain():
    write_dem("dem.tif", ridge(3000, 900)[0], 48.125, 67.125, 9000)
    found, bare = mapped([67, 48, 67.75, 48.25], terrain="dem.tif"), mapped([67, 48, 67.75, 48.25])
    assert np.isnan(found["terrain_loss"][:, 0, 1:]).all() and np.isnan(found["slope"][0, 1:]).all()
    for name in ("specific_yield", "elevation"):
        assert found[name].values[..., 1:] == pytest.approx(bare[name].values[..., 1:], rel=1e-5)
    assert "Cells with none, 66.7 % of the land" in found.attrs["notices"]
    assert "terrain_loss" not in bare and "slope" not in bare
    mean = regional_summary(found)["fixed"]["terrain_loss"]
    assert mean == pytest.approx(found["terrain_loss"][0, 0, 0].item() / 3, rel=1e-3)


@pytest.mark.slow
def test_the_finding_says_where_slope_is_unchecked(cli):
    write_dem("dem.tif", ridge(3000, 900)[0], 48.125, 67.125, 9000)
    partly = cli("map 67,48,67.75,48.25 --terrain dem.tif --mount fixed --out a").out
    assert re.search(r"DEM misses [67]\d % of that land", " ".join(partly.split()))
    assert "may be too steep" in " ".join(cli("map 73,38,74,39 --mount fixed --out b").out.split())


@pytest.mark.parametrize(("shore", "is_void"), [(1500, True), (40, False)])
def test_zeros_that_end_at_a_wall_are_voids_and_not_sea(shore, is_void):
    heights = np.zeros((60, 60), "f4")
    heights[:, 30:] = shore + 20 * np.arange(30)
    place = Affine(0.001, 0, 10, 0, -0.001, 47)
    with rasterio.open("dem.tif", "w", "GTiff", 60, 60, 1, "EPSG:4326", place, "float32") as file:
        file.write(heights, 1)
    box = 10.005, 46.945, 10.055, 46.995
    surface = Dem((Path("dem.tif"),)).surface(box, box, (60, 120))
    west = surface.height[:, surface.lon < 10.028]
    assert np.isnan(west).all() if is_void else (west == 0).all()
    assert (surface.height[:, surface.lon > 10.032] >= shore).all()


@pytest.mark.parametrize("town", ["Chamonix", "Zermatt", "Innsbruck"])
def test_a_town_in_a_narrow_valley_is_told_of_its_cells_height(site, cli, town):
    assert any("lies in mountains" in text for text in site(town)["notices"])
    assert "lies in mountains" in " ".join(cli(f"tmy {town} --out year.epw").err.split())
    assert "lies in mountains" in Path("year.epw").read_text().splitlines()[6]


def test_only_blocks_near_a_changed_tile_are_simulated_again():
    def tile(west, height):
        place = Affine(0.01, 0, west, 0, -0.01, 49)
        write_raster(f"tiles/{west}.tif", np.full((100, 100), height, "f4"), place)

    def simulated():
        study = heliomap.Study(
            region=[60, 48, 66, 48.25], mounts="fixed", terrain="tiles", out="out", schedule={}
        )
        with exclusive(run := MapRun(study)):
            return simulate_blocks(run)

    Path("tiles").mkdir()
    for west in range(60, 66):
        tile(west, 100)
    assert (simulated(), simulated()) == (4, 0)
    tile(60, 200)
    assert simulated() == 2


@pytest.mark.parametrize(("pixel", "is_shaded"), [(0.0025, True), (0.05, False)])
def test_shade_that_a_calibration_holds_counts_once(site, pixel, is_shaded):
    """The raster is what a level sensor in the valley gets, as the Global Solar Atlas's is."""
    write_dem("dem.tif", ridge(1500, 800)[0], 48, 67, 5000)
    line = "48,67 --terrain dem.tif --mount fixed --tilt 0 --gcr 0"
    level = site(line)["mounts"]["fixed"]
    shaded = level["poa"] - level["losses"]["horizon"]
    place = Affine(pixel, 0, 67 - 2 * pixel, 0, -pixel, 48 + 2 * pixel)
    write_raster("GHI.tif", np.full((4, 4), shaded, "f4"), place)
    found = site(f"{line} --calibrate GHI.tif")
    assert level["terrain_loss"] > 5
    assert found["weather"]["ghi"] == pytest.approx(level["ghi"] if is_shaded else shaded, rel=2e-3)
    assert any("counts once" in text for text in found["notices"]) == is_shaded


def test_a_design_stands_on_the_same_ground(site):
    write_dem("dem.tif", ridge(2000, 700)[0], 48, 67, 5000)
    study = heliomap.Study(site=(48, 67), terrain="dem.tif", mounts="hsat")
    (variant,) = heliomap.design(study)["variants"]
    found = site("48,67 --terrain dem.tif --mount hsat")
    assert variant["energy"]["specific_yield"] == pytest.approx(energy(found)[0], rel=1e-5)
    assert variant["weather"]["horizon"] == found["horizon"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("site 10,10 --terrain dem.tif", "which misses 10,10"),
        ("map Malta --terrain dem.tif", "which misses the region"),
        ("site 48,67 --terrain void.tif", "no height at 48,67"),
        ("map 66.99,47.99,67.01,48.01 --terrain void.tif", "only voids"),
        ("map Russia --terrain copernicus", "limit"),
        ("map Kazakhstan --terrain copernicus --resolution 0.02", "with terrain the limit"),
        ("map 0,86,10,89 --terrain dem.tif", "farther from the pole"),
    ],
)
def test_terrain_that_cannot_be_used_is_refused(cli, line, words):
    write_dem("dem.tif", lambda east, north: 300, 48, 67, 2000)
    write_dem("void.tif", lambda east, north: -32768, 48, 67, 2000)
    done = cli(line)
    assert done.code == 2 and words in done.err


def test_heights_that_look_like_feet_are_doubted(site):
    write_dem("dem.tif", lambda east, north: height_at(39, -105.5) / 0.3048 - 200, 39, -105.5, 2000)
    assert any("in feet" in text for text in site("39,-105.5 --terrain dem.tif")["notices"])
    with rasterio.open("dem.tif", "r+") as dem:
        dem.units = ["ft"]
    assert not any("in feet" in text for text in site("39,-105.5 --terrain dem.tif")["notices"])
