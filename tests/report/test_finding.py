"""The finding against the table that is printed beside it."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import heliomap
from heliomap import Costs, Plant
from heliomap.cli.main import main
from heliomap.model.plant.mounts import MOUNTS
from heliomap.model.results.decision import CRITERIA
from heliomap.report.summary import Summary
from heliomap.report.wording import SENTENCES
from support.data import ROOT

EXTENT = r"(all|nearly all|none|under 1 %|\d+ %)"
WORDS = {"all": 100, "nearly all": 100, "none": 0, "under 1 %": 0}


def share(pattern, text):
    found = re.search(pattern.replace("EXTENT", EXTENT), text, re.IGNORECASE)
    return WORDS.get(found[1], found[1][:-2]) if found else 0


@pytest.fixture(scope="module")
def france():
    """A few cells of the mainland and of Guiana, whose high premiums lift the mean."""
    weather = heliomap.open_weather("atlas", "France")
    return weather.isel(lat=slice(None, None, 5), lon=slice(None, None, 5)).load()


@pytest.mark.parametrize("seed", range(20))
def test_a_maps_finding_agrees_with_its_table(france, seed):
    random = np.random.default_rng(seed)
    names = ["fixed", "hsat"] if seed < 6 else ["fixed", "seasonal", "hsat", "vsat", "dual"]
    names = random.choice(names, random.integers(2, len(names) + 1), replace=False).tolist()
    extras = {"seasonal": 5, "hsat": 75, "vsat": 145, "dual": 120}
    extras = {name: round(extra * random.uniform(0.7, 1.4)) for name, extra in extras.items()}
    costs = Costs(**{name: {"capex": 700 + extra} for name, extra in extras.items()})
    criterion = ("cost", "cost", "yield", "land")[seed % 4]
    result = heliomap.simulate(france, None, names, costs=costs, best_by=criterion)
    table = Summary(result).figures
    text = Summary(result).finding

    close = 100 - sum(row["clear_share"] for row in table.values())
    assert float(share("too close to call on EXTENT", text)) == pytest.approx(close, abs=0.501)
    assert text.startswith("The best mount is too close") == (close >= 50)
    for name, row in table.items():
        said = share(
            rf"{MOUNTS[name].title}(?: gives [a-z ]+?| yields most \w+ \w+)? on EXTENT", text
        )
        assert int(said) == round(row["best_share"])
        assert row["clear_share"] <= row["best_share"]
    winner = max(table, key=lambda name: table[name]["best_share"])
    assert f"{MOUNTS[winner].title} yields a mean of {table[winner]['specific_yield']:,.0f}" in text
    layer, sign = CRITERIA[criterion]
    by_mean = min(table, key=lambda name: sign * table[name][layer])
    assert (f"{MOUNTS[by_mean].title.lower()} is ahead instead" in text) == (by_mean != winner)
    if criterion == "cost" and len(names) == 2 and "fixed" in names:
        (tracker,) = set(names) - {"fixed"}
        assert int(share("it pays on EXTENT", text)) == round(table[tracker]["best_share"])
        assert f"taken to cost {extras[tracker]} USD/kWp more" in text


def test_a_mean_premium_over_the_price_is_not_said_to_pay(france):
    premium = Summary(heliomap.simulate(france)).figures["hsat"]["break_even_premium"]
    result = heliomap.simulate(france, costs=Costs(hsat={"capex": 698 + round(premium)}))
    table = Summary(result).figures
    assert table["fixed"]["best_share"] > 60
    assert f"it pays on {table['hsat']['best_share']:.0f} % of the land" in Summary(result).finding


@pytest.mark.parametrize(
    ("plant", "words"),
    [
        (Plant(), "0.4 (fixed), 0.35 (hsat); unequal spacing can decide the result, and --gcr"),
        (Plant(gcr=0.35), "GCR 0.35 for every mount."),
        (Plant(gcr="cheapest"), "GCR at its cheapest for every mount."),
        (Plant(gcr="cheapest"), "The cheapest GCR averages 0."),
    ],
)
def test_the_finding_names_the_spacing(france, plant, words):
    result = heliomap.simulate(france, plant, "hsat")
    text = Summary(result).finding
    assert words in text
    assert "too close" not in text


def test_a_result_without_uncertainty_claims_none():
    result = xr.load_dataset(Path(__file__).parents[1] / "fixtures/format-1/potential.nc")
    text = f"{Summary(result).finding} {Summary(result).verdict}"
    assert "yields a mean of" in text
    assert not re.search("too close|clear|give or take", text)


def printed(capsys, *words):
    assert main([*words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_site_is_too_close_to_call_at_the_break_even_price(capsys):
    usual = printed(capsys, "site", "24,25")
    assert usual["best_is_clear"] == 1
    assert f"{usual['best_margin']:.1f} % ahead of fixed tilt, which is a clear" in usual["finding"]
    premium = usual["mounts"]["hsat"]["break_even_premium"]
    Path("tie.toml").write_text(f"[costs.hsat]\ncapex = {703 + premium}\n")
    tied = printed(capsys, "site", "24,25", "--study", "tie.toml")
    assert (tied["best_mount"], tied["best_is_clear"], tied["clear_share"]) == ("fixed", 0, 0)
    assert tied["finding"].startswith("The best mount is too close to call. On the best estimate")


@pytest.mark.slow
def test_a_maps_files_and_json_hold_the_same_verdict(capsys):
    summary = printed(capsys, "map", "60,24,62,46", "--resolution", "1", "--out", "strip")
    with Path("strip/summary.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0])[-1] == "clear_share"
    shares = [float(row["clear_share"]) for row in rows]
    assert shares == pytest.approx([row["clear_share"] for row in summary["mounts"].values()], 1e-3)
    assert 0 < sum(shares) < 100
    assert sum(shares) == pytest.approx(100 * summary["best_is_clear"], 1e-3)
    assert "too close to call on" in Path("strip/report.html").read_text(encoding="utf-8")


def test_the_pages_scripts_use_every_shared_sentence_and_can_fill_it():
    scripts = (ROOT / "report/pages/explorer/scripts").rglob("*.js")
    code = "".join(path.read_text("utf-8") for path in scripts)
    assert set(re.findall(r'sentence\("(\w+)"', code)) < set(SENTENCES)
    for key, template in SENTENCES.items():
        assert f'"{key}"' in code or key.startswith("wins_by_")
        assert "{" not in re.sub(r"\{\w+\}", "", template)
