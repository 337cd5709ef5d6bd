"""examples/altai.toml on loopback, with made-up mountains, forest and sunshine."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from heliomap.catalog.netcdf import read_netcdf
from support.data import ROOT
from support.shapes import write_raster
from support.studies import skip_pictures

pytestmark = pytest.mark.slow


def lay_out_altai(services):
    """Ridges west of 86°E, a plateau east of it, and forest north of 51°N."""
    services.tiles.height = lambda lat, lon: 1800 + 700 * (lon < 86) * np.sin(60 * lat)
    services.tiles.cover = lambda lat, lon: np.where(lat > 51, 10, 30)
    shutil.copy(ROOT / "examples/altai.toml", ".")
    Path("atlas").mkdir()
    write_raster("atlas/GHI.tif", np.full((60, 80), 1400 / 365.25, "f4"), (83, 48, 91, 54))
    shutil.make_archive("global-solar-atlas", "zip", "atlas")


def test_it_fetches_its_plan_and_then_maps_offline(services, cli, monkeypatch):
    skip_pictures(monkeypatch.setattr)
    lay_out_altai(services)
    services.tiles.coarser = 10
    smaller = "altai.toml --years 2023"
    plan = json.loads(cli(f"map {smaller} --dry-run --json").out)
    assert cli(f"fetch {smaller}").code == 0
    tiles = len(plan["terrain"]["tiles"]) + len(plan["land_cover"]["tiles"])
    assert len(services.take()) == plan["requests"] + tiles

    done = cli(f"map {smaller} --resolution 0.5 --mount fixed --offline --out altai")
    assert (done.code, services.take()) == (0, []), done.err
    result = read_netcdf(Path("altai/potential.nc")).sel(mount="fixed")
    ridges, plateau, forest = (
        result.sel(lat=lat, lon=lon)
        for lat, lon in [(50.25, 85.25), (50.25, 88.25), (51.25, 87.25)]
    )
    assert plateau["ghi"] == pytest.approx(1400, rel=0.005)
    assert plateau["elevation"] == pytest.approx(1800)
    assert (plateau["suitable_share"], forest["suitable_share"]) == pytest.approx((100, 0), abs=1)
    assert 5 < ridges["suitable_share"] < 50
    assert plateau["terrain_loss"] == pytest.approx(0, abs=0.01)
    assert ridges["terrain_loss"] > 1
    page = Path("altai/report.html").read_text(encoding="utf-8")
    assert "Copernicus WorldDEM-90" in page
    assert "ESA WorldCover consortium" in page
