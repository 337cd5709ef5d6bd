"""Systems that could be built, from a hut to a megawatt."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heliomap.model.design.conditions import DesignConditions
from heliomap.model.design.off_grid.load import Demand
from heliomap.model.design.off_grid.settings import OffGrid
from heliomap.model.design.off_grid.sizing import System
from heliomap.model.design.off_grid.wiring import Wiring
from heliomap.model.plant.equipment import USUAL_MODULE

EVENING = np.array([0.3] * 18 + [1] * 4 + [0.3] * 2)  # 10 kWh a day for each kW of peak


def wired(peak, coldest=-30, modules=None, is_priced=False, **settings):
    study = OffGrid(load={"daily": peak * EVENING}, **settings)
    system = System(study, Demand.of(study.load), USUAL_MODULE, is_priced)
    climate = DesignConditions(coldest=coldest, hottest=42, gust=40, estimated=())
    series = system.modules_in_series(climate, modules)
    modules = modules or math.ceil(system.modules(np.full(12, 4.5)) / series) * series
    return Wiring(system, modules, series, climate)


@given(st.floats(-1.5, 3), st.floats(-55, 10), st.floats(0.5, 5))
def test_any_load_gets_parts_within_their_limits(log_peak, coldest, days):
    wiring = wired(peak := 10**log_peak, coldest, autonomy_days=days)
    system, figures = wiring.system, wiring.figures()
    buses = figures["buses"]
    assert system.batteries * system.battery_kwh >= 10 * peak * days / 0.64 * (1 - 1e-6)
    assert system.batteries / buses <= 16
    assert 1250 * peak / 0.94 / system.voltage / buses <= 400.001
    assert wiring.series * 49.8 * (1 + 0.0027 * (25 - coldest)) <= 1000
    assert figures["current_per_controller"] <= 200
    assert figures["controllers"] * 200 >= wiring.modules * 550 / system.voltage
    assert all(
        c["capacity"] >= c["current"] and c["pairs"] <= 3 for c in figures["cables"].values()
    )
    assert not [text for text in wiring.wiring_warnings() if "batteries" not in text]


@pytest.mark.parametrize(
    ("peak", "bank", "batteries", "buses", "phases"),
    [
        (0.05, (12, 100), 2, 1, 1),  # 1.6 kWh of 1.2 each
        (0.25, (24, 100), 4, 1, 1),
        (2, (48, 100), 14, 1, 1),
        (6, (48, 280), 14, 1, 1),
        (18, (384, 100), 15, 1, 3),
        (99, (768, 280), 15, 1, 3),  # 3,094 kWh of 215 each
        (1000, (768, 280), 146, 10, 3),
    ],
)
def test_the_bank_grows_with_the_load(peak, bank, batteries, buses, phases):
    wiring = wired(peak)
    system = wiring.system
    assert (system.bank, system.batteries, wiring.buses) == (bank, batteries, buses)
    assert (system.phases, list(wiring.wiring_warnings())) == (phases, [])
    counted = system.quantities(wiring.modules, batteries, wiring.series)
    assert (counted["inverter"], counted["controller"]) == (buses, wiring.controllers)


@pytest.mark.parametrize(
    "settings",
    [
        {"batteries": 600},
        {"is_priced": True},
        {"battery": {"capacity": 100}},
        {"search": {"batteries": [100, 700]}},
    ],
)
def test_a_study_that_counts_its_batteries_keeps_their_unit_and_is_warned(settings):
    wiring = wired(99, **settings)
    assert (wiring.system.bank, wiring.system.battery_kwh) == ((48, 100), 4.8)
    assert wiring.buses == math.ceil(wiring.system.batteries / 16)
    assert "voltage = 768, capacity = 280" in " ".join(wiring.wiring_warnings())


def test_a_huts_charging_cable_carries_the_array_and_not_the_small_load():
    cables = wired(0.03, modules=1).figures()["cables"]
    assert cables["charging"]["current"] == pytest.approx(550 / 12 / 0.75)
    # At 42 C, 10 mm2 carries 63 x 0.84 = 53 A and 16 mm2 71 A.
    assert (cables["charging"]["section"], cables["battery"]["section"]) == (16, 1.5)


def test_a_three_phase_cable():
    cable = wired(99).figures()["cables"]["load"]
    current = 123_750 / (math.sqrt(3) * 400)
    assert cable["current"] == pytest.approx(current)
    assert cable["section_for_drop"] == pytest.approx(math.sqrt(3) * 0.0225 * 20 * current / 12)
    # IEC 60364-5-52: three loaded cores of 70 mm2 carry 184 A, and 0.84 of that at 42 C.
    assert current > 184 * 0.84
    assert cable["section"] > 70


def test_strings_for_a_high_voltage_bank():
    assert (wired(99).series, wired(99).figures()["controllers_step_up"]) == (17, True)
    assert wired(99, modules=750).series == 15
    assert not wired(18).figures()["controllers_step_up"]
    long = wired(99, voltage=768, modules_in_series=26)
    assert "1487 V in the cold" in " ".join(long.wiring_warnings())


@pytest.mark.parametrize(
    ("peak", "settings", "words"),
    [
        (99, {"inverter": {"voltage": 230}}, "on one phase is 538 A"),
        (3000, {}, "medium voltage"),
        (2, {"controller": {"max_current": 20}}, "One string needs 31 A"),
    ],
)
def test_what_cannot_be_built_is_said(peak, settings, words):
    assert words in " ".join(wired(peak, **settings).wiring_warnings())


@pytest.mark.parametrize(("batteries", "voltage"), [(None, 48), (2, 24)])
def test_a_meters_peak_leaves_the_voltage_of_counted_batteries(batteries, voltage):
    # 2.5 kWh a day suits 24 V, and a peak of 6 kW does not.
    study = OffGrid(load={"daily": EVENING / 4}, battery={"voltage": 12}, batteries=batteries)
    demand = Demand.of(study.load, np.tile(EVENING / 4, 365), metered=6)
    system = System(study, demand, USUAL_MODULE)
    system.check_battery_bank()
    assert (system.voltage, system.inverter) == (voltage, 7.5)
