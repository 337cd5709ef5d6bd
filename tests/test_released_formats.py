"""What each released format stored still opens, whole. The fixtures never change."""

import json
import shutil
from pathlib import Path

import pytest
import xarray as xr

import heliomap
from heliomap.model.version import FORMAT
from support.data import ROOT
from support.studies import skip_pictures


@pytest.fixture(params=range(1, FORMAT + 1), autouse=True)
def _fixture(request):
    shutil.copytree(ROOT / f"tests/fixtures/format-{request.param}", ".", dirs_exist_ok=True)


def test_the_cache(cli):
    assert cli("cache verify").code == 0
    assert len(json.loads(cli("cache list --json").out)["collections"]) >= 5
    for name, stored in json.loads(Path("means.json").read_text()).items():
        weather = heliomap.open_weather(name, **stored["options"], offline=True)
        for key, mean in stored["means"].items():
            # An import takes its temperature and wind from the atlas, which may change.
            if name != "mine" or key == "ghi":
                assert float(weather[key].mean(dtype=float)) == pytest.approx(mean, rel=1e-6)
    year = heliomap.open_weather(
        "power-daily", (43.5, 76.5), "2019-2020", tmy="sandia", offline=True
    )
    assert year["source_year"].isin([2019, 2020]).all()


def test_the_study_and_the_map(monkeypatch):
    skip_pictures(monkeypatch.setattr)
    stored = xr.load_dataset("potential.nc")
    inside = heliomap.Study.load("potential.nc").model_copy(update={"offline": True})
    for study in ("study.toml", inside):
        again = heliomap.run(study)
        assert set(stored) - {"lat_bnds", "lon_bnds"} <= set(again)
        for layer in ("specific_yield", "lcoe", "off_grid_cost"):  # a model may be corrected
            assert again[layer].values == pytest.approx(stored[layer].values, rel=0.05)
    assert Path("study-results/latest/run.json").exists()
    assert heliomap.design("study.toml")["variants"][0]["energy"]["modules"] == 2
