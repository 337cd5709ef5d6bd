"""Zones, excluded land and other resolutions, through `summary.csv`."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pyproj
import pytest
import shapely
import xarray as xr

import heliomap
from heliomap.flows.maps import steps
from heliomap.flows.maps.map_run import MapRun
from heliomap.flows.places.regions import find_region
from heliomap.flows.weather.resolution import at_resolution
from support.shapes import geodesic_km2, write_raster, write_zones

pytestmark = pytest.mark.slow

STEPPE = "66,46,69,49"
TOTALS = ["area_km2", "usable_area_km2", "capacity_gwp", "energy_twh"]


def summary(region=STEPPE, **settings):
    study = heliomap.Study(**{"region": region, "mounts": "hsat"} | settings)
    run = MapRun(study)
    with steps.exclusive(run):
        steps.simulate_blocks(run)
        steps.write_results(run, Path())
    return pd.read_csv("summary.csv", index_col="zone")


@pytest.mark.parametrize(
    ("region", "lat", "lon"),
    [(STEPPE, 47, 67), ("Namibia", -23, 17), ("177,66,-177,69", 67, 179.6)],
)
@pytest.mark.parametrize("resolution", [None, 1])
def test_zones_have_their_true_areas_and_add_up(region, lat, lon, resolution):
    zones = {
        "slanted": shapely.Polygon([(lon - 0.7, lat), (lon + 0.9, lat + 0.2), (lon, lat + 1.1)]),
        "speck": (lon - 0.1, lat - 0.04, lon - 0.05, lat - 0.01),
    }
    write_zones("zones.geojson", zones)
    write_zones("park.geojson", {"park": (lon - 0.075, lat - 0.5, lon + 0.3, lat + 0.5)})
    table = summary(region, zones="zones.geojson", exclude="park.geojson", resolution=resolution)
    for name, shape in zones.items():
        assert table.loc[name, "area_km2"] == pytest.approx(geodesic_km2(shape), rel=1e-4)
    assert table.loc["speck", "usable_area_km2"] == pytest.approx(
        geodesic_km2(zones["speck"]) / 2, rel=1e-4
    )
    assert table["level"].tolist() == ["region", "zone", "zone", "rest"]
    np.testing.assert_allclose(table[TOTALS][1:].sum(), table[TOTALS].iloc[0], rtol=1e-5)
    np.testing.assert_allclose(table.filter(like="share_").sum(axis=1), 100, rtol=1e-5)
    levels = table.filter(regex="yield_(min|pct|median|max)").to_numpy()
    assert (np.diff(levels) >= 0).all()
    np.testing.assert_allclose(
        table["capacity_gwp"], table["usable_area_km2"] * 0.35 * 0.2129, rtol=1e-3
    )
    np.testing.assert_allclose(
        table["energy_twh"], table["capacity_gwp"] * table["yield_mean"] / 1000, rtol=1e-5
    )


def test_exclusions_in_any_crs_and_of_either_kind_agree():
    square, crs = (300e3, 5200e3, 380e3, 5290e3), "EPSG:32642"
    pyogrio.raw.write(
        "park.gpkg",
        shapely.to_wkb([shapely.box(*square)]),
        [],
        [],
        geometry_type="Polygon",
        crs=crs,
    )
    write_raster(
        "park.tif", np.uint8([[255, 1, 0]]), (220e3, 5200e3, 460e3, 5290e3), crs, nodata=255
    )
    to_degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform
    park = shapely.transform(shapely.box(*square).segmentize(1e3), to_degrees, interleaved=False)
    write_zones("zones.geojson", {"inside": park.buffer(-0.03)})
    for name in ("park.gpkg", "park.tif"):
        table = summary(exclude=name, zones="zones.geojson")
        lost = table["area_km2"] - table["usable_area_km2"]
        assert lost.iloc[0] == pytest.approx(geodesic_km2(park), rel=0.002)
        assert table.loc["inside", "usable_area_km2"] < 1e-3
        assert np.isnan(table.loc["inside", "yield_mean"])
        np.testing.assert_allclose(table[TOTALS][1:].sum(), table[TOTALS].iloc[0], rtol=1e-5)


def test_a_raster_across_the_date_line():
    values = np.zeros((180, 360), "f4")
    values[22, [0, -1]] = 1
    write_raster("world.tif", values, (-180, -90, 180, 90))
    table = summary("177,66,-177,69", exclude="world.tif")
    lost = (table["area_km2"] - table["usable_area_km2"]).item()
    assert lost == pytest.approx(geodesic_km2((0, 67, 2, 68)), rel=0.002)


def test_names_stay_text_and_group_their_polygons():
    names = ["=1+1", "@A1", "-2", 'Ақмола; "north", =x', "<script>"]
    write_zones(
        "zones.geojson",
        {n: (66 + i / 2, 46, 66.5 + i / 2, 47) for i, n in enumerate(names)},
        "NAME_1",
    )
    assert summary(zones="zones.geojson").index[1:6].tolist() == [
        "'=1+1",
        "'@A1",
        "'-2",
        *names[3:],
    ]
    assert Path("summary.csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_repairs_are_stated():
    bow = shapely.Polygon([(66, 46), (68, 48), (68, 46), (66, 48)])
    write_zones("zones.geojson", {"bow": bow, "over": (66, 46, 67, 47), "far": (0, 0, 1, 1)})
    assert summary(zones="zones.geojson").index[1:3].tolist() == ["bow", "over"]
    notices = xr.load_dataset("potential.nc").attrs["notices"]
    assert "1 of 3 zones lie outside" in notices
    assert "The zones overlap" in notices
    assert "1 polygons crossed themselves" in notices


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--zones swapped.geojson", "axes swapped"),
        ("--exclude swapped.geojson", "axes swapped"),
        ("--zones far.geojson", "No zone of"),
        ("--zones empty.geojson", "no polygon"),
        ("--zones all.geojson --zone-field nane", "Did you mean name"),
        ("--zones lost.geojson", "lost.geojson"),
        ("--exclude all.geojson", "is excluded"),
        ("--exclude classes.tif", "values from 10 to 40"),
        ("--exclude nowhere.tif", "no CRS"),
        ("--exclude cut.tif", "cannot be read"),
        ("--resolution 0", "resolution cannot be"),
        ("--best-by price", "Choose from cost, yield, land"),
    ],
)
def test_bad_input(cli, flags, message):
    boxes = {"swapped": (46, 66, 48, 68), "far": (0, 0, 1, 1), "all": (60, 40, 70, 50)}
    for name, box in boxes.items():
        write_zones(f"{name}.geojson", {name: box})
    write_zones("empty.geojson", {})
    write_raster("classes.tif", np.uint8([[10, 40]]), (66, 46, 69, 49))
    write_raster("nowhere.tif", np.uint8([[1, 0]]), (66, 46, 69, 49), None)
    Path("cut.tif").write_bytes(Path("classes.tif").read_bytes()[:40])
    done = cli(f"map {STEPPE} {flags} --out out")
    assert done.code == 2
    assert message in done.err
    assert not Path("out").exists()


def test_too_fine_a_grid_is_refused_at_once(cli):
    assert "or coarser cells" in cli("map Kazakhstan --resolution 0.005").err


def test_interpolation_is_linear_and_coarsening_keeps_the_mean():
    region = find_region(STEPPE)
    weather = heliomap.open_weather("atlas", STEPPE)
    fine = at_resolution(weather, region, 0.1, True)["ghi"][:, 2:-2, 2:-2]
    np.testing.assert_allclose(
        fine, weather["ghi"].interp(lat=fine["lat"], lon=fine["lon"]), rtol=1e-5
    )
    coarse = at_resolution(weather, region, 1, True)["ghi"]
    np.testing.assert_allclose(coarse, weather["ghi"].coarsen(lat=4, lon=4).mean(), rtol=1e-5)
    np.testing.assert_array_equal(coarse[3, 1, ::-1], coarse.values[3, 1, ::-1])


@pytest.mark.parametrize("source", ["power-daily", "power-hourly", "pvgis"])
def test_a_service_at_another_resolution(services, source):
    settings = {"weather": source, "years": None if source == "pvgis" else 2020}
    heliomap.open_weather(source, "44,40,46,41", settings["years"])
    native, fine = (summary("44,40,46,41", resolution=r, **settings) for r in (None, 0.2))
    assert fine["yield_mean"].item() == pytest.approx(native["yield_mean"].item(), rel=0.01)
    assert fine["no_data_km2"].item() == 0
    assert xr.load_dataset("potential.nc").attrs["source_resolution"] in ("1°", "0.5°")


def test_a_study_finds_its_files_and_is_made_again(cli):
    Path("job").mkdir()
    write_zones("job/zones.geojson", {"west": (66, 46, 67, 49)})
    write_zones("job/park.geojson", {"park": (66, 46, 69, 47)})
    Path("job/study.toml").write_text(
        f'region = "{STEPPE}"\nzones = "zones.geojson"\nexclude = "park.geojson"\n'
        'resolution = 0.5\nbest_by = "land"\nyield_classes = [1500]\n[costs]\ncapex = 500'
    )
    done = cli("map job/study.toml --out first")
    assert "resampled from the source's 0.25°" in done.out
    assert "yields most per hectare" in done.out
    assert cli("map first/potential.nc --out again").code == 0
    assert Path("first/summary.csv").read_text() == Path("again/summary.csv").read_text()
