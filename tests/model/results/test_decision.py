"""Cost, land and the best mount, against closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import heliomap
from heliomap import Costs
from heliomap.report.summary import Summary
from support.weather import monthly


def layers(lat=40, mounts=None, plant=None, best_by="cost", **costs):
    return heliomap.simulate(
        monthly(lat), plant, mounts, costs=Costs(**costs), best_by=best_by
    ).squeeze(["lat", "lon"])


def test_without_degradation_the_cost_is_the_annuitys():
    result = layers(capex=800, opex=15, land_rent=1000, discount_rate=8, life=20, degradation=0)
    fixed, recovery = result.sel(mount="fixed"), 0.08 / (1 - 1.08**-20)
    hectares = 2.278 * 1.134 / 0.55 / 0.4 / 1e4
    yearly = 800 * recovery + 15 + 1000 * hectares
    assert fixed["lcoe"].item() == pytest.approx(yearly / fixed["specific_yield"].item())
    assert fixed["land_yield"].item() == pytest.approx(
        fixed["specific_yield"].item() / hectares / 1000
    )


def test_without_discounting_the_cost_is_a_ratio_of_sums():
    fixed = layers(discount_rate=0, life=30, degradation=1, land_rent=0).sel(mount="fixed")
    energy = fixed["specific_yield"].item() * (1 - 0.99**30) / 0.01
    assert fixed["lcoe"].item() == pytest.approx((700 + 30 * 10) / energy)


@given(st.floats(-80, 80), st.floats(1, 20), st.sampled_from(["hsat", "polar", "dual"]))
def test_at_the_break_even_premium_the_costs_tie(lat, rate, mount):
    premium = layers(lat, mount, discount_rate=rate)["break_even_premium"].item()
    tied = layers(lat, ["fixed", mount], discount_rate=rate, **{mount: {"capex": 700 + premium}})
    assert tied["lcoe"][1] == pytest.approx(tied["lcoe"][0].item(), rel=1e-5)
    assert tied["break_even_premium"].values == pytest.approx([0, premium], abs=1e-3)


@pytest.mark.parametrize(("lat", "winter"), [(55, 12), (-55, 6)])
def test_the_best_mount_and_the_worst_month(lat, winter):
    for criterion, name, pick in (
        ("cost", "lcoe", np.argmin),
        ("yield", "specific_yield", np.argmax),
        ("land", "land_yield", np.argmax),
    ):
        result = layers(lat, ["dual", "hsat", "fixed"], best_by=criterion)
        assert result["best_mount"] == pick(result[name].values)
    assert (result["worst_month"] == winter).all()
    assert (result["worst_month_yield"] == result["monthly_yield"].sel(month=winter)).all()
    assert layers(lat, dual={"capex": 500})["best_mount"] == 3


def test_a_lone_array_has_no_land():
    lone = layers(plant=heliomap.Plant(gcr=0), best_by="land")
    assert lone["land_yield"].isnull().all()
    assert lone["lcoe"].notnull().all()
    assert "lone array" in Summary(lone).finding


def test_the_finding_follows_the_costs():
    weather = heliomap.open_weather("atlas", "Malta")
    for capex, words in (
        (705, "Dual axis gives the cheapest electricity on all"),
        (2000, "The closest rival, dual"),
    ):
        result = heliomap.simulate(weather, None, "fixed,dual", costs=Costs(dual={"capex": capex}))
        text = Summary(result).finding
        assert words in text
        assert "partly assumed" in text


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ({"discount_rate": 0.06}, "Give per cent: 6"),
        ({"capex": 0.7}, "per kWp"),
        ({"currency": "<b>"}, "three-letter"),
        ({"currency": "KZT", "capex": 3e5, "opex": 5e3}, "give land_rent"),
        (
            {"currency": "KZT", "capex": 3e5, "opex": 5e3, "land_rent": 0},
            r"capex under \[costs.hsat\]",
        ),
    ],
)
def test_costs_that_would_mislead_are_refused(costs, message):
    with pytest.raises(heliomap.InputError, match=message):
        layers(**costs)
