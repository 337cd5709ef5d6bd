"""DEMs as people have them."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from rasterio.transform import Affine

from heliomap import InputError
from heliomap.ingest.terrain import Dem
from support.terrain import write_raster
from support.tiles import write_glo90

DEM, PLACE = Path("dem.tif"), Affine(0.001, 0, 10, 0, -0.001, 47)
BOX = (10.01, 46.91, 10.09, 46.99)


def plane(lat, lon):
    return 1000 + 3000 * (lat - 46.9) + 1000 * (lon - 10)


HEIGHTS = plane(47 - (np.arange(100)[:, None] + 0.5) / 1000, 10 + (np.arange(100) + 0.5) / 1000)


def worst(*paths, pixel=(30, np.inf), box=BOX, truth=plane):
    surface = Dem(paths).surface(box, box, pixel)
    return np.abs(surface.height - truth(surface.lat[:, None], surface.lon)).max()


@pytest.mark.parametrize(
    ("values", "place", "units"),
    [
        (HEIGHTS, PLACE, None),
        (HEIGHTS.round().astype("i2"), PLACE, "metre"),
        (HEIGHTS / 0.3048, PLACE, "US survey foot"),
        (HEIGHTS[::-1], Affine(0.001, 0, 10, 0, 0.001, 46.9), None),
        (HEIGHTS.T, Affine(0, 0.001, 10, -0.001, 0, 47), None),
    ],
)
def test_layouts_and_units(values, place, units):
    assert worst(write_raster(DEM, values, place, units=units)) < 0.6


def test_scaled_integers_and_other_formats():
    write_raster(DEM, (10 * (HEIGHTS - 500)).astype("u2"), PLACE)
    with rasterio.open(DEM, "r+") as dem:
        dem.scales, dem.offsets = [0.1], [500]
    assert worst(DEM) < 0.2
    rasterio.shutil.copy(write_raster(DEM, HEIGHTS, PLACE), "dem.asc", driver="AAIGrid")
    assert worst(Path("dem.asc")) < 0.01
    steps = np.arange(1201) / 1200
    plane(47 - steps[:, None], 10 + steps).round().astype(">i2").tofile("N46E010.hgt")
    assert worst(Path("N46E010.hgt")) < 0.6


@pytest.mark.parametrize("pixel", [(30, 40), (250, np.inf), (700, np.inf)])
def test_finer_and_coarser_grids_keep_their_place(pixel):
    box = (10.045, 46.945, 10.055, 46.955)
    assert worst(write_raster(DEM, HEIGHTS, PLACE), pixel=pixel, box=box) < 2


def test_longitudes_up_to_360():
    write_raster(DEM, HEIGHTS, Affine(0.001, 0, 290, 0, -0.001, 47))
    box = (-69.99, 46.91, -69.91, 46.99)
    assert worst(DEM, box=box, truth=lambda lat, lon: plane(lat, lon + 80)) < 0.01


@pytest.mark.parametrize("void", [-32768, -9999, 32767, -3.4e38, np.nan])
def test_voids_need_not_be_declared(void):
    values = HEIGHTS.astype("f4")
    values[40:50, 40:50], values[60, 60] = void, -3000
    height = Dem((write_raster(DEM, values, PLACE),)).surface(BOX, BOX, (30, np.inf)).height
    assert np.isnan(height).sum() == 100
    assert np.nanmin(height) == 0  # the surface of the sea, and not its floor


def test_tiles_of_two_widths_join_across_180_and_the_rest_is_sea():
    def dome(lat, lon):
        return 500 + 100 * (lat - 50) + 100 * (lon % 360 - 180)

    paths = write_glo90("tiles", dome, [(49, 179), (50, 179), (49, -180), (50, -180)], 10)
    assert worst(*paths, box=(179.8, 49.8, 180.2, 50.2), truth=dome) < 1
    box = (178.5, 49.4, 178.6, 49.5)
    assert not Dem(tuple(paths), True).surface(box, box, (90, np.inf)).height.any()


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        (HEIGHTS * 10, {}, "If they are feet"),
        (HEIGHTS, {"units": "degree"}, "holds metres or feet"),
        (HEIGHTS, {"crs": "EPSG:2263"}, "whether its heights are feet or metres"),
        (HEIGHTS, {"crs": None}, "no CRS"),
        (HEIGHTS, {"place": Affine(30, 0, 600_000, 0, -30, 5_200_000)}, "its true CRS"),
    ],
)
def test_what_cannot_be_trusted_is_refused(values, options, words):
    write_raster(DEM, values, **{"place": PLACE} | options)
    with pytest.raises(InputError, match=words):
        worst(DEM)


def test_files_that_are_no_dem():
    Path("horizon.csv").write_text("5,12,8,3")
    with pytest.raises(InputError, match="goes to --horizon"):
        worst(Path("horizon.csv"))
    DEM.write_bytes(write_raster(DEM, HEIGHTS, PLACE).read_bytes()[:30_000])
    with pytest.raises(InputError, match="cannot be read"):
        worst(DEM)
