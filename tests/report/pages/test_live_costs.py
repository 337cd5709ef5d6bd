"""A map's sliders, against a new run with the study lines that the page gives."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest

from heliomap.model.results.statistics import supply_curve
from heliomap.report.summary import Summary
from support.browser import downloaded, needs_chromium, opened
from support.map_pages import mapped, saved_table, settle, type_price, words
from support.shapes import write_zones

pytestmark = [pytest.mark.slow, needs_chromium]

# From desert to steppe, so that the best mount changes along it.
STRIP = 'region = [60, 24, 62, 50]\nresolution = 1\nzones = "zones.geojson"\n'
IN_EUROS = """
[costs]
currency = "EUR"
land_rent = 900
site_works = 18000
tax = 22
depreciation = 8
subsidy = 15
inflation = 3
price_growth = 0
life = 30
degradation = 0.7
fixed = { capex = 610, opex = 9 }
hsat = { capex = 690, opex = 12 }
"""
OFF_GRID = """
mounts = ["fixed", "dual"]
[off_grid]
load.appliances = [{ name = "Fridge", power = 300, hours = 24 }]
"""
# The study but for its costs, its costs, and the reader's prices.
CASES = {
    "defaults": ("", "", {"hsat.capex": 812, "dual.capex": 905, "dual.opex": 13, "land_rent": 40}),
    "euros, tax, a flat tariff and a close spacing": (
        'mounts = ["fixed", "hsat"]\n[plant]\ngcr = 0.45\n',
        IN_EUROS,
        {"fixed.capex": 655, "fixed.opex": 11.5, "land_rent": 2500, "discount_rate": 11.25},
    ),
    "lone arrays and a rate from the market": (
        'mounts = ["dual", "fixed", "seasonal"]\n[plant]\ngcr = 0\n',
        "[costs]\ninflation = 2\nprice_growth = 3.5\n"
        "capm = { risk_free = 3.1, beta = 1.3, premium = 4.7 }",
        {"dual.capex": 930, "seasonal.opex": 14},
    ),
    "by land": ('best_by = "land"\n', "", {"hsat.capex": 700, "discount_rate": 0}),
    "one tracker": ('mounts = ["hsat"]\n', "", {"hsat.capex": 900, "discount_rate": 9}),
    "off the grid": (OFF_GRID, "", {"dual.capex": 860, "land_rent": 0}),
}


def run(study, out):
    write_zones("zones.geojson", {"south": (59, 20, 63, 33.4), "north": (60.5, 40, 63, 50)})
    Path("study.toml").write_text(STRIP + study)
    return mapped("study.toml", out)


def live_layer(page, name, potential):
    """The page's values, and the file's in the same cells."""
    values, centres = page.evaluate(
        """name => [
            Array.from(priced(state.prices)[name]),
            Array.from(grid.rows, (_, cell) => centreOf(cell)),
        ]""",
        name,
    )
    cells = [potential[name].sel(centre).values for centre in centres]
    assert len(cells) > 40
    return np.array(values, float), np.transpose(cells).ravel()


@pytest.mark.parametrize(("study", "costs", "prices"), CASES.values(), ids=CASES)
def test_a_readers_costs_equal_a_new_run(study, costs, prices):
    first = run(study + costs, "first")
    with opened(Path("first/report.html")) as page:
        settle(page)
        page.click("#costs-tab")
        for key, value in prices.items():
            type_price(page, key, value)
        again = run(study + downloaded(page, "#save-lines").decode(), "again")
        assert float(abs(again["lcoe"] / first["lcoe"] - 1).max()) > 0.02

        is_alone = again.sizes["mount"] == 1
        np.testing.assert_allclose(*live_layer(page, "lcoe", again), rtol=1e-5)
        np.testing.assert_array_equal(*live_layer(page, "best_mount", again))
        if not is_alone:
            np.testing.assert_array_equal(*live_layer(page, "best_is_clear", again))
            np.testing.assert_allclose(*live_layer(page, "best_margin", again), atol=1e-3)
            np.testing.assert_allclose(*live_layer(page, "break_even_premium", again), atol=1e-2)

        worded = words(page, "#grid-finding" if "off_grid" in study else "#finding")
        expected = Summary(again).verdict
        if is_alone:  # without fixed tilt the page cannot say what pays, and leaves that out
            expected = re.sub("It is taken to cost .* more. (?=This assumes)", "", expected)
        assert worded == re.sub("with the [a-z ]+ costs", "with your costs", expected)

        with Path("again/summary.csv").open() as file:
            rows = list(csv.DictReader(file))
        for saved, row in zip(saved_table(page, "#save-zones"), rows, strict=True):
            assert (saved["zone"], saved["mount"]) == (row["zone"], row["mount"])
            for key in ("lcoe", "break_even_premium", "best_share", "clear_share"):
                if row[key] and not (is_alone and key == "break_even_premium"):
                    assert float(saved[key]) == pytest.approx(float(row[key]), rel=1e-3, abs=1e-4)

        assert page.text_content("#potential") == Summary(again).supply
        for number, mount in enumerate(again["mount"].values):
            curve = supply_curve(again, mount)
            drawn = page.evaluate("mount => supplyCurve(state.prices, mount)", number)
            assert bool(drawn) == bool(len(curve.lcoe))
            for step in drawn:
                as_cheap = curve.energy_twh[curve.lcoe <= step["cost"] * (1 + 2e-6)]
                assert step["energy"] == pytest.approx(as_cheap[-1], rel=1e-3)
