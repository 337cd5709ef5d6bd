"""A tariff that grows at its own rate, and amounts in another currency."""

import json
from pathlib import Path

import numpy as np
import numpy_financial as npf
import pytest

import heliomap
from heliomap.report.summary import Summary
from support.weather import monthly

YEARS = np.arange(25)
TENGE = {"currency": "KZT", "capex": 330_000, "opex": 5000, "land_rent": 0}


@pytest.mark.slow
@pytest.mark.parametrize(("growth", "rate"), [(None, 8), (0, 0), (5.6, 5.6), (-2, -2)])
def test_the_npv_of_a_flat_or_indexed_tariff_by_hand(growth, rate):
    terms = {"price": 34.17, "discount_rate": 16, "inflation": 8, "tax": 20, "price_growth": growth}
    study = heliomap.Study(site=(43.6, 69.8), mounts="fixed", costs=TENGE | terms)
    (variant,) = heliomap.design(study)["variants"]
    income = 34.17 * variant["energy"]["yearly"] * (0.995 * (1 + rate / 100)) ** YEARS
    margin = income - 5000 * 1.08**YEARS
    flows = [-330_000, *(margin - 0.2 * (margin - 330_000 / 25))]
    assert variant["money"]["npv"] == pytest.approx(npf.npv(0.16, flows), abs=0.1)
    assert variant["money"]["irr"] == pytest.approx(100 * npf.irr(flows), abs=1e-4)


def test_a_maps_lcoe_is_real_by_default_and_nominal_with_a_flat_tariff():
    def mapped(**terms):
        costs = heliomap.Costs(**TENGE, discount_rate=16, inflation=8, **terms)
        return heliomap.simulate(monthly(43), mounts="fixed", costs=costs)

    usual, flat = mapped(), mapped(price_growth=0)
    cost = npf.npv(0.16, [330_000, *(5000 * 1.08**YEARS)])
    for result, growth in ((usual, 1.08), (flat, 1)):
        energy = result["specific_yield"] * npf.npv(0.16, [0, *(0.995 * growth) ** YEARS])
        np.testing.assert_allclose(result["lcoe"], cost / energy, rtol=1e-5)
    assert "price_growth" not in json.loads(usual.attrs["costs"])
    assert "a flat tariff" in Summary(flat).cost_sentence


def test_a_growth_that_looks_like_a_fraction_is_refused():
    with pytest.raises(heliomap.InputError, match="Give per cent: 2"):
        heliomap.Costs(price_growth=0.02)


OFF_GRID = "[off_grid.load]\nmonthly = [90, 90, 90, 90, 90, 90, 90, 90, 90, 90, 90, 90]\n"
PLANT = "land_rent and opex under [costs]; opex and capex under [costs.hsat] and [costs.dual]."


@pytest.mark.parametrize(
    ("command", "more", "wanted"),
    [
        ("design", "", PLANT),
        ("map", "", PLANT),
        pytest.param("site 43,77 --study", "", PLANT, marks=pytest.mark.slow),
        ("design", "[plant]\ngcr = 'cheapest'", "land_rent, opex and site_works under [costs];"),
        ("design", OFF_GRID, "the off-grid system's parts under [costs.items]; fuel_price under"),
        ("map", OFF_GRID, "land_rent, opex and fuel_price under [costs];"),
    ],
)
def test_another_currency_is_told_of_all_that_it_lacks(cli, command, more, wanted):
    Path("s.toml").write_text(
        'site = [43, 77]\nregion = "Malta"\nmounts = ["fixed", "hsat", "dual"]\n'
        f'[costs]\ncurrency = "EUR"\ncapex = 600\n{more}'
    )
    done = cli(f"{command} s.toml")
    assert done.code == 2
    assert f"For EUR, give {wanted}" in " ".join(done.err.split())
