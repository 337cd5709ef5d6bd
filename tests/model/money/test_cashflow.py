"""The cash-flow model against numpy-financial and sums done by hand."""

import numpy as np
import numpy_financial as npf
import pytest
from hypothesis import given
from hypothesis import strategies as st

import heliomap
from heliomap import Costs
from heliomap.model.money.budget import Budget
from heliomap.model.money.cashflow import CashFlow, degradation_factors, returns
from support.weather import monthly

TERMS = st.fixed_dictionaries(
    {
        "life": st.integers(2, 40),
        "discount_rate": st.floats(1, 25),
        "inflation": st.floats(0.5, 12),
        "subsidy": st.floats(1, 60),
        "tax": st.floats(1, 50),
        "depreciation": st.floats(1, 30),
    }
)


@given(TERMS, st.floats(0.05, 0.5), st.floats(3, 50))
def test_npv_and_irr_agree_with_numpy_financial(terms, price, life):
    costs = Costs(**terms)
    flow = CashFlow.of(
        costs, [(1000, np.inf), (50, life)], 10, 0, 1500 * degradation_factors(costs)
    )
    flows, figures = flow.net(price), returns(costs, flow.net(price))
    assert figures["npv"] == pytest.approx(npf.npv(costs.rate / 100, flows))
    assert figures["irr"] == pytest.approx(100 * npf.irr(flows), abs=1e-6)
    assert npf.npv(costs.rate / 100, flow.net(flow.break_even_price())) == pytest.approx(
        0, abs=1e-8
    )
    # All that is bought is written off, so tax takes its share of the plain sum.
    untaxed = flows + flow.tax(price)
    assert flows.sum() == pytest.approx(untaxed.sum() * (1 - costs.tax / 100))


def test_a_year_by_hand():
    costs = Costs(
        life=4, inflation=10, fuel_price=2, fuel_growth=20, tax=50, depreciation=2, subsidy=20
    )
    flows = CashFlow.of(costs, [(100, 2)], running=10, litres=5, energy=100).net(1)
    assert flows[:2] == pytest.approx([-80, (100 - 10 - 10) / 2 + 40 / 2])
    assert flows[2] == pytest.approx((110 - 11 - 12) / 2 + 40 / 2 - 110)
    assert flows[4] == pytest.approx((133.1 - 13.31 - 17.28) / 2 + 55 / 2)


def test_ignatenkos_own_flows():
    costs = Costs(life=20, discount_rate=3.1, inflation=7, subsidy=30, subsidy_on_replacements=True)
    flows = CashFlow.of(costs, [(4030, 20), (1600, 10)], energy=1).net(299.3)
    figures = returns(costs, flows)
    assert (flows[0], round(flows[10])) == (pytest.approx(-3941), -1509)
    assert figures["npv"] == pytest.approx(2993, abs=1)
    assert round(figures["irr"], 2) == 8.49


@pytest.mark.parametrize(
    ("flows", "missing", "words"),
    [
        (
            [-100, -5, -5],
            {"irr", "payback", "discounted_payback", "profitability_index"},
            "in no year",
        ),
        ([-100, 52, 52], {"discounted_payback"}, "within 2 years after discounting"),
        ([-100, 30, 30], {"payback", "discounted_payback"}, "does not pay back"),
        ([-100, 150, -100], {"irr", "payback", "discounted_payback"}, "no discount rate"),
        ([-100, 230, -132], {"payback", "discounted_payback"}, "10.0 % and 20.0 %"),
        (
            [10, 5, 5],
            {"irr", "payback", "discounted_payback", "profitability_index"},
            "no more to build",
        ),
    ],
)
def test_what_does_not_exist_is_said_so(flows, missing, words):
    figures = returns(Costs(life=2), np.array(flows, float))
    assert {name for name, value in figures.items() if value is None} == missing
    assert words in " ".join(figures["notes"])


def test_the_rate():
    assert Costs(capm={"risk_free": 2, "beta": 1.5, "premium": 4}).rate == 8
    assert Costs(inflation=10).rate == pytest.approx(100 * (1.06 * 1.1 - 1))
    with pytest.raises(heliomap.InputError, match="one of them"):
        Costs(discount_rate=5, capm={"risk_free": 2, "beta": 1, "premium": 4})


@given(TERMS)
def test_a_maps_cost_is_the_projects_break_even_price(terms):
    costs = Costs(**terms)
    cell = heliomap.simulate(monthly(40), None, "hsat", costs=costs).squeeze()
    energy = cell["specific_yield"].item() * degradation_factors(costs)
    sizes = {"kwp": 1, "hectare": 1 / cell["capacity_density"].item(), "kwh": energy}
    price = Budget.of(costs, "hsat", sizes).flow.break_even_price()
    assert cell["lcoe"].item() == pytest.approx(price, rel=1e-5)
    tied = Costs(**terms, hsat={"capex": 700 + cell["break_even_premium"].item()})
    both = heliomap.simulate(monthly(40), None, "fixed,hsat", costs=tied)["lcoe"].values.ravel()
    assert both[0] == pytest.approx(both[1], rel=1e-5)
