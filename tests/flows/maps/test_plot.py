"""`heliomap plot`."""

import json
import re
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest
import xarray as xr

from heliomap.model.results.layers import LAYERS
from heliomap.report.pictures import maps
from support.data import ROOT
from support.pictures import AWKWARD, altered, record_words, stored_map, svg_words

pytestmark = pytest.mark.slow

RELEASED = ROOT / "tests/fixtures/format-1/potential.nc"


@pytest.fixture(scope="module")
def lesotho(tmp_path_factory):
    return stored_map("Lesotho --mount fixed --mount hsat", tmp_path_factory.mktemp("map") / "out")


@pytest.fixture(autouse=True)
def _coarse(monkeypatch):
    monkeypatch.setattr(maps, "_DPI", 50)


def test_an_svg_holds_the_mean_and_a_title_as_text(cli, lesotho):
    done = cli(f"plot {lesotho.parent} --layer gain --out gain.svg --title '{AWKWARD}'")
    assert done.code == 0, done.err
    assert "Showing hsat" in done.err
    result = xr.load_dataset(lesotho)
    mean = result["gain"].sel(mount="hsat").weighted(result["region_area"].fillna(0)).mean()
    words = svg_words("gain.svg")
    assert AWKWARD in words
    assert f"mean +{float(mean):.1f} %" in words
    assert "Natural Earth" in words


def test_png_and_pdf_of_a_released_map(cli):
    for name in ("cost.PNG", "cost.pdf"):
        done = cli(f"plot {RELEASED} --layer off_grid_cost --mount hsat --out {name}")
        assert done.code == 0, done.err
    assert (np.ptp(matplotlib.image.imread("cost.PNG", "png")[..., :3], axis=2) > 0.2).mean() > 0.2
    pdf = Path("cost.pdf").read_bytes()
    assert pdf.startswith(b"%PDF")
    assert b"/Type3" not in pdf


@pytest.mark.parametrize("source", ["today", "released"])
def test_every_kind_of_layer_is_drawn(cli, lesotho, source, monkeypatch):
    record_words(monkeypatch.setattr)
    path = lesotho if source == "today" else RELEASED
    result = xr.load_dataset(path)
    flags = {"month": "--month jan", "year": "--year 2020", "pair": "--mount fixed-hsat"}
    # Layers of one kind are drawn alike.
    kinds = {
        (result[name].dims, name in ("best_mount", "worst_month", "best_is_clear") and name): name
        for name in LAYERS
        if name in result and result[name].notnull().any()
    }
    assert len(kinds) > 4
    for name in kinds.values():
        more = " ".join(flags.get(dimension, "") for dimension in result[name].dims)
        done = cli(f"plot {path} --layer {name} {more} --out layer.png")
        assert done.code == 0, (name, done.err)
        assert result.attrs["region"] in Path("layer.png").read_text("utf-8")


def test_grey_is_in_the_key_of_a_layer_that_has_it(cli, lesotho, monkeypatch):
    words = record_words(monkeypatch.setattr)

    def with_a_gap(result):
        result["dni"].values[3] = np.nan

    path = altered(lesotho, "gap.nc", with_a_gap)
    for layer, has_grey in (("dni", True), ("ghi", False)):
        assert cli(f"plot {path} --layer {layer} --out {layer}.png").code == 0
        assert ("No data" in words.popitem()[1]) == has_grey


def test_a_range_sets_the_scale(cli, lesotho, monkeypatch):
    words = record_words(monkeypatch.setattr)
    assert cli(f"plot {lesotho} --layer ghi --range 1000,3000 --out a.png").code == 0
    (lines,) = words.values()
    assert {"1,000", "2,000", "3,000"} <= set(lines)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--layer specific_yeild", "Did you mean specific_yield"),
        ("--layer slope", "has no slope"),
        ("--layer gain --mount dual", "Give one of fixed, hsat"),
        ("--layer gain --mount fixed", "fixed has none. Give --mount one of hsat."),
        ("--layer gain_uncertainty --mount fixed", "fixed has none"),
        ("--layer break_even_premium --mount Fixed", "fixed has none"),
        ("--layer ghi --mount hsat", "Leave out --mount"),
        ("--layer monthly_yield", "needs --month"),
        ("--layer monthly_yield --month 13", "no month '13'"),
        ("--layer tilt --mount hsat", "no values for hsat"),
        ("--layer ghi --range 9,1", "LOW,HIGH"),
        ("--layer ghi --range nan,1", "LOW,HIGH"),
        ("--layer best_mount --range 0,1", "Leave out --range"),
        (f"--layer ghi --title {'x' * 301}", "limit is 300"),
    ],
)
def test_a_wrong_choice_gets_the_cure(cli, lesotho, flags, words):
    done = cli(f"plot {lesotho} {flags} --out a.png")
    assert (done.code, done.out) == (2, "")
    assert words in done.err
    assert not list(Path().iterdir())


def test_other_files_are_refused(cli, lesotho):
    Path("table.nc").write_text("zone,yield")
    Path("cut.nc").write_bytes(lesotho.read_bytes()[:5000])
    xr.Dataset({"ghi": ("time", np.ones(3))}).to_netcdf("weather.nc")
    altered(lesotho, "newer.nc", lambda result: result.attrs.update(heliomap_format=99))
    altered(lesotho, "part.nc", lambda result: result.__delitem__("lcoe"))
    causes = {
        "none.nc": "There is no file", "table.nc": "not a netCDF", "cut.nc": "damaged",
        "weather.nc": "no result of a map", "newer.nc": "Upgrade", "part.nc": "lacks lcoe",
    }  # fmt: skip
    for name, cause in causes.items():
        done = cli(f"plot {name} --layer ghi --out a.png")
        assert (done.code, cause in done.err) == (2, True), done.err
    assert ".svg or .pdf" in cli(f"plot {lesotho} --layer ghi --out a.jpg").err


def test_a_users_file_is_kept_and_an_earlier_plot_replaced(cli, lesotho, monkeypatch):
    record_words(monkeypatch.setattr)
    Path("figure.png").write_text("mine")
    assert "is kept as" in cli(f"plot {lesotho} --layer ghi --out figure.png").err
    assert "is kept as" not in cli(f"plot {lesotho} --layer dni --out figure.png").err
    assert [path.read_text() for path in Path().glob("figure.kept-*.png")] == ["mine"]
    assert "Direct normal" in Path("figure.png").read_text("utf-8")


def test_a_map_whose_files_are_gone_is_drawn_by_its_cells(cli, lesotho, monkeypatch):
    record_words(monkeypatch.setattr)

    def of_files(result):
        gone = {"region": "/gone/region.geojson", "zones": "/gone/zones.geojson"}
        result.attrs["study"] = json.dumps(json.loads(result.attrs["study"]) | gone)

    done = cli(f"plot {altered(lesotho, 'sent.nc', of_files)} --layer ghi --out a.png")
    assert done.code == 0, done.err
    assert re.search(r"(?s)cells of sent.nc stand for .* zones of sent.nc are left out", done.err)
