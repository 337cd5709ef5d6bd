"""The worst year, the search, and how far either can be trusted."""

from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
from validation import off_grid as measured

import heliomap
from heliomap.flows.sites.comparison import compare_mounts
from heliomap.model.design.off_grid import balance
from heliomap.report.design.tables import design_tables
from heliomap.report.pages.design_page import design_charts
from support.data import GREENSBORO, ROOT, SHARED

pytestmark = pytest.mark.slow

LOAD = {"daily": [0.2] * 18 + [0.8] * 6}
PLAIN = {"mounts": "fixed", "plant": {"tilt": 45, "snow": False, "albedo": 0.2}}


def design(**settings):
    return heliomap.design(heliomap.Study(**PLAIN | settings))


def write_years(first="2001", last="2003", gap=None):
    """Greensboro three times, with three dull weeks in November 2002."""
    year = pvlib.iotools.read_tmy3(GREENSBORO)[0][["ghi", "temp_air", "wind_speed"]]
    times = pd.date_range("2001", periods=3 * 8760, freq="h", tz="Etc/GMT+5", name="time")
    table = pd.concat([year] * 3).set_axis(times).astype(float)
    table.loc["2002-11-05":"2002-11-25", "ghi"] *= 0.35
    table = table.loc[first:last]
    (table.drop(table.loc[gap].index) if gap else table).to_csv("years.csv")
    return {"weather": "years.csv", "at": (36.1, -79.95)}


def test_the_worst_year_is_that_year_run_alone_with_old_modules():
    system = {"load": LOAD, "generator": False, "batteries": 4}
    result = design(**write_years(), modules=8, off_grid=system)
    worst = result["variants"][0]["off_grid"]["worst_year"]
    assert (worst["year"], worst["years"]) == (2002, [2001, 2002, 2003])
    assert "worst of 3 years of weather (2002)" in result["finding"]
    assert "only 3 years" in worst["caution"]
    assert any("load not served by year" in chart.title for chart in design_charts(result))

    # An hour-by-hour count of that one year, apart from the product's balance.
    plant = PLAIN["plant"] | {"gcr": 0, "dc_ac": 0.2, "inverter": {"efficiency": 0.97}}
    weather = heliomap.open_weather("years.csv", at=(36.1, -79.95))
    study = heliomap.Study(mounts="fixed", plant=plant | {"inverter_efficiency": 0.97})
    output = compare_mounts(weather, study).hourly["fixed_ac"]
    sun = output.to_numpy().clip(0) / 1000 * 8 * 0.55 * (1 - study.costs.degradation / 100) ** 24
    held, way, lacking = 15.36, 0.95**0.5, np.zeros(len(sun))
    for hour in range(-8760, len(sun)):  # a year before, so that the bank does not start full
        spare = sun[hour] - LOAD["daily"][hour % 24] / 0.94
        held += spare * way if spare > 0 else spare / way
        lacking[hour], held = max(-held, 0) * way * 0.94, min(max(held, 0), 15.36)
    served = 100 * (1 - lacking.reshape(3, -1).sum(axis=1) / (8.4 * 365))
    assert served[1] < served[0] - 1
    assert worst["reliability_by_year"] == pytest.approx(served, abs=0.05)


def test_a_broken_year_keeps_its_dull_weeks():
    system = {"modules": 8, "off_grid": {"load": LOAD, "generator": False, "batteries": 4}}
    cuts = {"gap": "2002-03"}, {"first": "2001-07", "last": "2002-11"}
    whole, *parts = (
        design(**write_years(**span), **system)["variants"][0]["off_grid"]["worst_year"]
        for span in ({}, *cuts, {"first": "2002-07", "last": "2003-06"})
    )
    assert [part["years"] for part in parts] == [[2001, 2002, 2003], [2001, 2002], []]
    for part in parts:
        assert part["reliability"] == pytest.approx(whole["reliability"], abs=0.3)


def test_after_a_search_everything_is_of_the_size_found():
    weather, system = write_years(), {"load": LOAD, "generator": False}
    sweep = {"input": "costs.discount_rate", "range": [6, 10]}
    result = design(**weather, off_grid=system | {"search": True}, sensitivity=sweep)
    (found,) = result["variants"]
    best = found["off_grid"]["search"]["best"]
    (built,) = design(
        **weather, modules=best["modules"], off_grid=system | {"batteries": best["batteries"]}
    )["variants"]
    assert (found["money"], found["energy"]) == (built["money"], built["energy"])
    assert all(found["off_grid"][part] == figures for part, figures in built["off_grid"].items())
    assert min(found["off_grid"]["worst_year"]["reliability_by_year"]) == best["reliability"] >= 99
    assert f"The search found {best['modules']} modules" in result["finding"]
    assert result["sensitivity"][0]["curves"]["Fixed tilt"][0] == built["money"]["npv"]


def test_a_search_leaves_a_generator_alone_and_says_what_it_replaces_or_misses():
    variants = [
        {"name": "Diesel", "modules": 0, "off_grid": {"batteries": 0}},
        {"name": "Given", "modules": 40},
        {"name": "Kept", "modules": 40, "off_grid": {"search": False}},
        {"name": "Hopeless", "off_grid": {"generator": False, "search": {"modules": [2, 2]}}},
    ]
    off_grid = {"load": LOAD, "search": {"solar_share": 50}}
    result = design(site=(-19.6, 18.1), off_grid=off_grid, variants=variants)
    diesel, given, kept, hopeless = result["variants"]
    assert (diesel["energy"]["modules"], kept["energy"]["modules"]) == (0, 40)
    assert "replaced the study's 40 modules" in " ".join(given["warnings"])
    assert "No size meets the aims" in " ".join(hopeless["warnings"])
    assert result["finding"].startswith("Given")
    assert "from monthly means" in hopeless["off_grid"]["worst_year"]["caution"]


def test_a_hut_gets_a_generator_that_is_sold():
    lamp = {"appliances": [{"power": 40, "hours": 5, "start": 18}]}
    sizing = design(site=(-19.6, 18.1), off_grid={"load": lamp})["variants"][0]["off_grid"][
        "sizing"
    ]
    assert (sizing["voltage"], sizing["modules"], sizing["batteries"]) == (12, 1, 1)
    assert (sizing["generator_power_needed"], sizing["generator_power"]) == (50, 1000)


def test_a_large_array_with_no_spacing_is_warned_of_its_rows():
    variants = [{"name": "Unsaid"}, {"name": "Lone", "plant": {"gcr": 0}}]
    result = design(site=(-19.6, 18.1), off_grid={"load": {"daily": [20] * 24}}, variants=variants)
    warned = ["stand in rows" in " ".join(v["warnings"]) for v in result["variants"]]
    assert warned == [True, False]


def test_the_village_template():
    result = heliomap.design(ROOT / "examples/village.toml")
    diesel, hybrid = result["variants"]
    sizing = hybrid["off_grid"]["sizing"]
    parts = 800 * 0.59 * sizing["modules"] + 280 * 215.04 * sizing["batteries"] + 600 * 81.25
    assert hybrid["money"]["investment"] == pytest.approx(1.2 * parts)
    assert diesel["warnings"] == hybrid["warnings"] == []
    assert ["  each", "-", "768 V, 280 Ah"] in design_tables(result)[1].rows
    walk = Path(ROOT / "docs/design.md").read_text(encoding="utf-8")
    assert f"{sizing['batteries']} batteries of 768 V" in " ".join(walk.split())


@pytest.mark.realdata
def test_a_design_for_99_per_cent_meets_it_in_all_of_richlands_years():
    files = str(SHARED / "multiyear/*/*_[12]???.csv")
    search = {"reliability": 99, "modules": [16, 32], "batteries": [6, 10]}
    off_grid = {"load": LOAD, "generator": False, "search": search}
    (variant,) = design(weather=files, at=(46.34, -119.28), timezone=-8, off_grid=off_grid)[
        "variants"
    ]
    worst = variant["off_grid"]["worst_year"]
    assert (worst["years"], worst["caution"]) == (list(range(1998, 2023)), None)
    assert 99 <= min(worst["reliability_by_year"]) < np.mean(worst["reliability_by_year"]) - 0.3


def test_the_cautions_quote_the_measured_tables():
    manual = (ROOT / "docs/off-grid.md").read_text(encoding="utf-8").splitlines()

    def row(title):
        return next(line for line in manual if line.startswith(f"| {title} |")).split("|")[2:-1]

    for origin, served in balance.SERVED.items():
        assert [float(x) for x in row(f"99 % from {origin} means")[2:4]] == pytest.approx(
            served, abs=0.051
        )
        most = max(abs(float(x)) for x in row(f"From {origin} means"))
        assert most == pytest.approx(balance.SOLAR_SHARE_POINTS[origin], abs=0.5)
    worst = float(row("The typical year")[1])
    assert worst == pytest.approx(balance.SERVED_IN_A_BAD_YEAR, abs=0.051)


@pytest.mark.realdata
@pytest.mark.parametrize("name", ["Bauchi", "Sao Paulo", "Lyngby"])
def test_real_hours_serve_no_less_than_the_cautions_say(name):
    errors = measured.site_errors(name)
    for route, origin in measured.ORIGINS.items():
        assert errors.loc[route, 99] > balance.SERVED[origin][1] - 0.1
        assert abs(errors.loc[route, "share"]) < balance.SOLAR_SHARE_POINTS[origin] + 0.5
