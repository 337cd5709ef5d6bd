"""The files of a map run."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
import xarray as xr

from heliomap.flows.places.regions import find_region
from support.cf import cf_faults
from support.shapes import write_zones

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("region", ["Armenia --resolution 0.1 --exclude lake.geojson", "Fiji"])
def test_geotiffs_lie_on_the_cells_and_the_netcdf_meets_cf(cli, region):
    write_zones("lake.geojson", {"Sevan": (45, 40.2, 45.6, 40.6)})
    assert cli(f"map {region} --mount seasonal --mount hsat --out out").code == 0
    assert cf_faults("out/potential.nc") == []
    potential = xr.load_dataset("out/potential.nc", decode_coords="all")
    filled = {name for name, layer in potential.items() if layer.notnull().any()}
    assert {path.stem for path in Path("out/geotiff").iterdir()} == filled
    lat, lon = potential["lat_bnds"].values, potential["lon_bnds"].values
    for name in filled:
        with rasterio.open(f"out/geotiff/{name}.tif") as tiff:
            assert tiff.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
            assert tiff.crs.to_epsg() == 4326
            assert np.isnan(tiff.nodata)
            assert tiff.bounds == pytest.approx(
                (lon.min(), lat.min(), lon.max(), lat.max()), abs=1e-9
            )
            np.testing.assert_array_equal(
                tiff.read()[:, ::-1].ravel(), potential[name].values.ravel()
            )
    with rasterio.open("out/geotiff/monthly_yield.tif") as tiff:
        assert tiff.descriptions[::12] == ("seasonal 1", "hsat 1")
        inland = find_region(region.split()[0]).land.buffer(-1e-3)
        border = [xy for part in getattr(inland, "geoms", [inland]) for xy in part.exterior.coords]
        assert np.isfinite(list(tiff.sample(border, 1))).all()


def contents():
    files = (path for path in Path("out").rglob("*") if ".heliomap" not in path.parts)
    return {path: path.read_bytes() for path in files if path.is_file()}


def test_a_file_that_cannot_be_replaced_leaves_the_last_results(cli, monkeypatch):
    assert cli("map Malta --mount seasonal --out out").code == 0
    Path("out/geotiff/mine.tif").write_text("the user's own")
    before, replace = contents(), Path.replace

    def locked(path, target):
        if Path(target) == Path("out/geotiff/lcoe.tif").absolute():
            raise PermissionError(13, "It is open")
        return replace(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", locked)
        done = cli("map Malta --mount fixed --out out")
    assert done.code == 1
    assert "lcoe.tif cannot be replaced" in done.err
    assert contents() == before
    assert cli("map Malta --mount fixed --out out").code == 0
    assert set(before) - set(contents()) == {Path("out/geotiff/monthly_tilt.tif")}
