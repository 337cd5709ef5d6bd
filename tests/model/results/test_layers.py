"""A layer needs its record and its arithmetic, and then appears in every output."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
import rasterio
import xarray as xr

from heliomap.model.results import potential
from heliomap.model.results.layers import LAYERS, PER_CENT, Column, Layer
from support.pictures import record_words

TABLES = ("yield", "csv", "compare", "site", "place", "zones")
PERFORMANCE_RATIO = Layer(
    "performance_ratio", "Performance ratio", PER_CENT, 1, is_share=True, least_change=2,
    tables=dict.fromkeys(TABLES, Column(heading="PR")),
)  # fmt: skip


@pytest.fixture
def new_layer(monkeypatch):
    usual = potential.mount_layers

    def with_ratio(simulation, grid):
        layers = usual(simulation, grid)
        return layers | {"performance_ratio": 100 * layers["specific_yield"] / layers["poa"]}

    monkeypatch.setitem(LAYERS, PERFORMANCE_RATIO.name, PERFORMANCE_RATIO)
    monkeypatch.setattr(potential, "mount_layers", with_ratio)


def page_data(path):
    text = Path(path).read_text("utf-8")
    return json.loads(re.search('<script id="data"[^>]*>(.*?)</script>', text)[1])


@pytest.mark.slow
@pytest.mark.usefixtures("new_layer")
def test_a_new_layer_appears_in_every_output_of_a_map(cli, monkeypatch):
    record_words(monkeypatch.setattr)
    done = cli("map Lesotho --resolution 1 --mount fixed --out out")
    assert done.code == 0, done.err

    result = xr.load_dataset("out/potential.nc")
    layer = result["performance_ratio"]
    assert (layer.long_name, layer.units) == ("Performance ratio", "percent")
    np.testing.assert_allclose(layer, 100 * result["specific_yield"] / result["poa"], rtol=1e-6)
    mean = float(layer.weighted(result["region_area"].fillna(0)).mean())

    with rasterio.open("out/geotiff/performance_ratio.tif") as raster:
        assert raster.units == ("%",)
        np.testing.assert_array_equal(raster.read(), layer.values[:, ::-1])
    assert re.search(rf" PR\b.*?\n *fixed [^\n]* {mean:.1f} *\n", done.out, re.DOTALL)
    with Path("out/summary.csv").open() as file:
        assert float(next(csv.DictReader(file))["performance_ratio"]) == pytest.approx(mean, 1e-4)

    data = page_data("out/report.html")
    assert data["layers"]["performance_ratio"]["title"] == "Performance ratio"
    assert "performance_ratio" in data["arrays"]
    assert "performance_ratio" in data["zones"]["columns"]
    assert data["zones"]["shown"][-1] == ["performance_ratio", "PR", "%", 1]
    assert data["zones"]["overFixed"] == ["gain", "break_even_premium"]
    assert data["leading"][-1] == "performance_ratio"
    assert data["means"][0]["performance_ratio"] == pytest.approx(mean, 1e-5)

    assert cli("plot out --layer performance_ratio --out ratio.png").code == 0
    assert f"Performance ratio, fixed tilt, mean {mean:.1f} %" in Path("ratio.png").read_text()
    compared = json.loads(cli("compare out out --out changes --json").out)
    assert compared["zones"][0]["performance_ratio_change"] == 0
    assert Path("changes/performance_ratio.png").exists()


@pytest.mark.usefixtures("new_layer")
def test_a_new_layer_appears_in_every_output_of_a_site(cli):
    figures = json.loads(cli("site 24,25 --mount fixed --json").out)["mounts"]["fixed"]
    ratio = figures["performance_ratio"]
    assert ratio == pytest.approx(100 * figures["specific_yield"] / figures["poa"], 1e-5)
    assert f" {ratio:.1f} " in cli("site 24,25 --mount fixed --out site.html").out
    assert f"PR <small>%</small></th><td>{ratio:.1f}</td>" in Path("site.html").read_text("utf-8")


def test_the_records_agree_with_each_other():
    places = [(t, c.rank) for layer in LAYERS.values() for t, c in layer.tables.items()]
    assert len(places) == len(set(places))
    for layer in LAYERS.values():
        assert layer.uncertainty in ("", *LAYERS)
        assert "csv" in layer.tables or "zones" not in layer.tables
        assert "compare" in layer.tables or not layer.least_change
