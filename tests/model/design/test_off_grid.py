"""The hourly balance, against conservation and closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heliomap import Costs
from heliomap.model.design.off_grid.balance import LifetimeFlows, hourly_balance, monthly_balance
from heliomap.model.design.off_grid.dispatch import FLOWS, Steps
from heliomap.model.design.off_grid.load import Demand, Load, months_of
from heliomap.model.design.off_grid.settings import OffGrid
from heliomap.model.design.off_grid.sizing import System
from heliomap.model.hours.synthetic.days import MONTH_OF_DAY
from heliomap.model.plant.equipment import USUAL_MODULE

KWP = USUAL_MODULE.model_copy(update={"power": 1000})
NOON_TO_SIX = np.tile(1000.0 * (np.arange(24) // 6 == 2), 365)


def system_of(load=(1,) * 24, **settings):
    given = OffGrid(load={"daily": load}, **settings)
    return System(given, Demand.of(given.load), KWP)


def year(system, solar, modules, batteries, step=1.0):
    per_hour = round(1 / step)
    steps = Steps(
        np.repeat(solar, per_hour).astype("f4"),
        np.repeat(system.demand.hours, per_hour),
        np.full(8760 * per_hour, step, "f4"),
        np.repeat(MONTH_OF_DAY, 24 * per_hour).astype("i4"),
        step,
    )
    held = np.zeros(len(steps.load), "f4")
    sums = hourly_balance(system, steps, modules, batteries, held)
    return dict(zip(FLOWS, sums.T, strict=True)) | {"held": held}


@given(
    st.integers(0, 2**32),
    st.floats(0, 30),
    st.integers(0, 12),
    st.sampled_from([0, 400, 1500, 6000]),
    st.sampled_from(["follow", "charge"]),
    st.floats(0, 1),
    st.sampled_from([0, 3]),
    st.sampled_from([500, 9000]),
    st.sampled_from([1.0, 0.5]),
)
def test_energy_is_conserved(
    seed, modules, batteries, power, strategy, least, daily, inverter, step
):
    rng = np.random.default_rng(seed)
    engine = {"power": power, "strategy": strategy, "min_load": least, "daily_minimum": daily}
    system = system_of(rng.uniform(0, 2, 24), generator=engine, inverter={"power": inverter})
    flows = year(system, NOON_TO_SIX * rng.uniform(-0.01, 1, 8760), modules, batteries, step)
    used = flows["load"] - flows["unserved"] + flows["dumped"] + flows["losses"] + flows["stored"]
    assert flows["solar"] + flows["generator"] == pytest.approx(used, abs=1e-5)
    assert all((flows[name] >= -1e-9).all() for name in FLOWS if name != "stored")
    assert 0 <= flows["held"].min() <= flows["held"].max() <= batteries * system.battery_kwh * 0.801
    # What each month is said to have stored is what the battery then holds.
    ends = flows["held"][np.cumsum(np.bincount(MONTH_OF_DAY)) * round(24 / step) - 1]
    assert np.diff(ends) == pytest.approx(flows["stored"][1:], abs=1e-4)
    assert (flows["generator"] <= power / 1000 * flows["generator_hours"] + 1e-6).all()
    assert (flows["generator"] >= least * power / 1000 * flows["generator_hours"] - 1e-6).all()
    assert power < 2000 or not flows["unserved"].any()


def test_the_battery_carries_the_night_at_its_efficiency():
    system = system_of(battery={"efficiency": 0.81}, inverter={"efficiency": 0.9}, generator=False)
    flows = {name: values.sum() / 365 for name, values in year(system, NOON_TO_SIX, 10, 20).items()}
    assert flows["unserved"] == 0
    assert flows["dumped"] == pytest.approx(60 - 6 / 0.9 - 18 / 0.9 / 0.81, rel=1e-6)
    assert flows["discharged"] == pytest.approx(18 / 0.9 / 0.9)
    small = year(system, NOON_TO_SIX, 10, 2)["unserved"].sum() / 365
    assert small == pytest.approx(18 - 2 * 4.8 * 0.8 * 0.9 * 0.9)


def test_the_fuel_curve_and_the_minimum_load():
    engine = {"power": 5000, "fuel": 0.35, "idle_fuel": 0.1, "min_load": 0.3}
    flows = year(system_of(generator=engine), 0 * NOON_TO_SIX, 0, 0)
    assert flows["generator_hours"].sum() == 8760
    assert flows["dumped"].sum() == pytest.approx(8760 * 0.5)
    assert flows["fuel"].sum() == pytest.approx(8760 * (0.1 * 5 + 0.25 * 1.5))
    charging = year(system_of(generator=engine | {"strategy": "charge"}), 0 * NOON_TO_SIX, 0, 4)
    assert charging["generator_hours"].sum() < 8760 / 2


def test_a_huge_lossless_battery_makes_the_hours_agree_with_the_months():
    lossless = {"efficiency": 1}
    system = system_of(battery=lossless, inverter=lossless, generator={"min_load": 0})
    hours = year(system, NOON_TO_SIX, 3, 50)["generator"]
    months = monthly_balance(system, 6.0 * np.bincount(MONTH_OF_DAY), np.array(3), 50)
    assert hours[1:] == pytest.approx(months[1:, FLOWS.index("generator")])


def test_the_battery_lasts_its_cycles():
    system = system_of(battery={"cycles": 730, "efficiency": 1}, generator=False)
    flows = year(system, NOON_TO_SIX, 10, 2)
    sums = np.tile([flows[name].sum() for name in FLOWS], (3, 1))
    assert LifetimeFlows(system, Costs(), sums).battery_life(2) == pytest.approx(2)


def test_appliances_and_their_seasons():
    assert months_of("Nov - feb, 6") == (1, 2, 6, 11, 12)
    heater = {"power": 2000, "hours": 3.5, "start": 22, "months": "Dec-Feb"}
    pump = {"power": 500, "hours": 2, "count": 2, "months": [6], "surge": 5}
    demand = Demand.of(Load(appliances=[heater, pump]))
    assert demand.hours[:24].tolist() == [2, 1, *[0] * 20, 2, 2]
    assert demand.days[[0, 2, 5]] == pytest.approx([7, 0, 2])
    assert (demand.peak, demand.surge) == (2, 4)
