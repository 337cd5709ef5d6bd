"""`--calibrate`, from the files to the outputs."""

import json
import shutil
from pathlib import Path

import numpy as np
import pyproj
import pytest
import xarray as xr
from validation import calibration as validation

import heliomap
from heliomap import InputError, Study
from heliomap.flows.compute.jobs import Compute
from heliomap.flows.compute.provenance import BlockStore
from heliomap.flows.maps import steps
from heliomap.flows.maps.map_run import MapRun
from heliomap.flows.weather.calibration import Calibration
from heliomap.model.results.decision import Choice
from support.shapes import write_raster

pytestmark = pytest.mark.slow

BOX = (66, 46, 67, 47)
RAMP = np.float32(1300 + 2 * np.arange(100) + np.arange(100)[::-1, None])  # rising to north-east


def mapped(region="66,46,67,47", **settings):
    """The result, and the number of blocks that had to be simulated."""
    run = MapRun(Study(region=region, mounts="fixed", **settings))
    with steps.exclusive(run):
        steps.ingest(run)
        steps.make_typical_years(run)
    kept = BlockStore(Path("blocks"))
    count = run.simulation.update(kept, Compute(1))
    return run.simulation.potential(run.simulation.results(kept), Choice()), count


def at(point, *paths):
    found = Calibration.of([Path(path) for path in paths]).at(point)
    return found.ghi.item(), found.dni.item()


@pytest.fixture
def download():
    """Laid out as the Global Solar Atlas's, in daily totals."""
    folder = Path("gsa", "Land_GISdata_LTAy_AvgDailyTotals")
    (folder / "monthly").mkdir(parents=True)
    shares = {"GHI": 1, "DNI": 1.05, "DIF": 0.4, "GTI": 1.2, "PVOUT": 0.9, "TEMP": 2}
    for name, share in (shares | {"monthly/PVOUT_01": 0.5, "GHI_07": 1.7}).items():
        write_raster(folder / f"{name}.tif", RAMP * np.float32(share / 365.25), BOX)
    shutil.make_archive("gsa", "zip", "gsa")
    return folder


def test_files_a_folder_and_a_zip_agree(download):
    for paths in (["gsa"], ["gsa.zip"], [download / "DNI.tif", download / "GHI.tif"]):
        assert at((46.105, 66.205), *paths) == pytest.approx((1350, 1350 * 1.05))


@pytest.mark.parametrize("resolution", [None, 0.05])
def test_cells_take_area_means_and_those_outside_stay(download, resolution):
    region = "66,46,67.5,47"
    before = mapped(region, resolution=resolution)[0]
    after = mapped(region, resolution=resolution, calibrate="gsa.zip")[0]
    inside, side = after.sel(lon=slice(66, 67)), after.sizes["lat"]
    means = RAMP[::-1].reshape(side, -1, side, 100 // side).mean(axis=(1, 3))
    np.testing.assert_allclose(inside["ghi"], means, rtol=1e-4)
    np.testing.assert_allclose(inside["dni"], 1.05 * means, rtol=1e-4)
    assert (after["calibrated"] == 2 * (after["lon"] < 67)).all()
    outside = [r["specific_yield"].sel(lon=slice(67, 68)) for r in (before, after)]
    xr.testing.assert_allclose(*outside, rtol=1e-6)
    assert "Not calibrated on 33.3 % of the land" in after.attrs["notices"]


def test_a_fine_map_has_the_pixels_and_resumes_by_block():
    write_raster("GHI.tif", RAMP, BOX)
    settings = {"region": "66,46,66.3,46.3", "resolution": 0.01, "calibrate": "GHI.tif"}
    result, blocks = mapped(**settings)
    np.testing.assert_allclose(result["ghi"], RAMP[::-1][:30, :30], rtol=1e-4)
    assert (result["calibrated"] == 1).all()
    assert blocks > 1
    assert mapped(**settings)[1] == 0
    write_raster("GHI.tif", np.where(RAMP == 1300, np.float32(400), RAMP), BOX)
    result, blocks = mapped(**settings)
    assert (blocks, result["calibrated"][0, 0]) == (1, 0)
    assert "too far from the weather's" in result.attrs["notices"]


@pytest.mark.parametrize(
    ("weather", "tmy"), [("power-daily", None), ("power-daily", "sandia"), ("power-hourly", None)]
)
def test_a_service_keeps_its_years(services, download, weather, tmy):
    settings = {"weather": weather, "years": "2019-2021", "tmy": tmy}
    before, after = mapped(**settings)[0], mapped(**settings, calibrate="gsa")[0]
    assert after["ghi"].mean() == pytest.approx(RAMP.mean(), rel=1e-3)
    assert after["dni"].mean() == pytest.approx(1.05 * RAMP.mean(), rel=1e-3)
    if not tmy:
        shares = [r["yearly_yield"] / r["specific_yield"] for r in (before, after)]
        xr.testing.assert_allclose(*shares, rtol=0.01)  # yield is not quite linear in light


def test_other_grids():
    world = np.full((180, 360), 1000, "i2")
    world[22, [-1, 0]], world[23, 0] = (900, 800), -9999
    write_raster("world_ghi.tif", world, (-180, -90, 180, 90))
    result = mapped("179,66,-179,68", resolution=1, calibrate="world_ghi.tif")[0]
    np.testing.assert_array_equal(result["calibrated"], [[1, 0], [1, 1]])
    np.testing.assert_allclose(result["ghi"][1], [900, 800], rtol=1e-4)
    write_raster("UtmGHI.tif", np.float32([[1400, 1500]]), (3e5, 51e5, 5e5, 52e5), "EPSG:32642")
    lon, lat = pyproj.Transformer.from_crs(32642, 4326, always_xy=True).transform(4.6e5, 51.5e5)
    assert at((lat, lon), "UtmGHI.tif")[0] == pytest.approx(1500)
    write_raster("ghi_upside_down.tif", RAMP[::-1], (66, 47, 67, 46))
    assert at((46.105, 66.205), "ghi_upside_down.tif")[0] == pytest.approx(1350)


def test_a_site_and_a_design_take_their_own_point(cli, download):
    site = json.loads(cli("site 46.105,66.205 --calibrate gsa --mount fixed --json").out)
    facts = site["weather"]
    assert (facts["ghi"], facts["dni"], facts["calibrated"]) == pytest.approx(
        (1350, 1417.5, 2), rel=1e-4
    )
    assert facts["source"].endswith("calibrated on gsa")
    Path("gsa/study.toml").write_text(
        f'site = [46.105, 66.205]\n[[variants]]\n[[variants]]\ncalibrate = ["{download.name}"]'
    )
    plain, variant = heliomap.design("gsa/study.toml")["variants"]
    assert variant["weather"]["ghi"] == facts["ghi"] != plain["weather"]["ghi"]
    energy = site["mounts"]["fixed"]["specific_yield"]
    assert variant["energy"]["specific_yield"] == pytest.approx(energy, rel=1e-5)
    assert "Not calibrated here" in cli("site 40,44 --calibrate gsa").err


@pytest.mark.parametrize(
    "text",
    [
        "name,lat,lon,ghi,dni\nA,46.5,66.5,1461,1500\nB,46.5,66.9,1300,",
        "Stations\n\nLongitude;Latitude;Mean GHI (kWh/m²/day)\n66,5;46,5;4,0\n66,9;46,5;3,5592",
        "lat\tlon\tGHI\n\t\tW/m2\n46.5\t66.5\t166.667\n46.5\t66.9\t148.3\n40\t40\t-999",
        "lat,lon,ghi_MJ_m2_year\n46.5,66.5,5259.6\n46.5,66.9,4680",
    ],
)
def test_stations_however_they_are_saved(text):
    Path("stations.csv").write_text(text, "utf-16")
    assert at((46.5, 66.5), "stations.csv")[0] == pytest.approx(1461, rel=1e-4)
    assert at((46.5, 66.6), "stations.csv")[0] == pytest.approx(0.9 * 1461 + 130, rel=1e-4)
    assert at((46.94, 66.5), "stations.csv")[0] == pytest.approx(1461, rel=1e-4)  # 49 km
    assert np.isnan(at((46.96, 66.5), "stations.csv")[0])


def test_a_station_holds_its_cell_and_comes_before_a_raster():
    write_raster("GHI.tif", RAMP, BOX)
    Path("stations.csv").write_text("lat,lon,ghi,dni,reach\n46.01,66.01,1500,1600,1")
    result = mapped(calibrate=["stations.csv", "GHI.tif"])[0]
    assert (result["ghi"][0, 0], result["dni"][0, 0]) == pytest.approx((1500, 1600), rel=1e-4)
    assert result["calibrated"].values.ravel().tolist() == [2] + [1] * 15


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("PVOUT.tif", 1400, "holds PVOUT, and no long-term GHI"),
        ("GHI_01.tif", 2, "holds monthly values"),
        ("DNI.tif", 1400, "DNI alone"),
        ("GHI.tif", 160, "neither kWh/m2 a day"),
        ("GHI.tif", 520, "times the weather's"),
        ("GHI.tif", b"II*\0broken", "cannot be read"),
        ("a.csv", b"lat,lon,pvout\n46,66,1400", "no column ghi"),
        ("a.nc", b"CDF\x01\0\0", "It is netCDF"),
        ("a.csv", b"time,ghi\n2020-01-01,14", "headings lat and lon"),
        ("a.csv", b"lat,lon,month,ghi\n46,66,1,1.5", "it is a series"),
        ("a.csv", b"lat,lon,ghi\n46,66,4\n46,67,4.1\n47,66,1400", "Line 4 has no possible ghi"),
        ("a.csv", b"lat,lon,ghi\n146,66,4", "Line 2 has no latitude"),
    ],
)
def test_refusals(name, content, message):
    if isinstance(content, bytes):
        Path(name).write_bytes(content)
    else:
        write_raster(name, np.float32([[content]]), BOX)
    with pytest.raises(InputError, match=message):
        mapped(calibrate=name)


def test_a_dni_that_cannot_be_is_flagged():
    Path("stations.csv").write_text("lat,lon,ghi,dni\n46.5,66.5,1400,3900")
    result = mapped(calibrate="stations.csv")[0]
    assert result["calibrated"].max() == 1
    assert "The DNI given is not met" in result.attrs["notices"]


@pytest.mark.realdata
def test_against_the_global_solar_atlas():
    table = validation.irradiation()
    assert (table["Worst cell, %"] < 1).all()
    assert (table["Land calibrated, %"] > 97).all()
    assert validation.benin().loc["Calibrated on GHI", "RMS about the bias, %"] < 1.2
