import numpy as np
import pytest

from heliomap import InputError
from heliomap.model.design.off_grid.wiring import cable, derating


def test_heat_derates_as_the_standards_table_for_pvc():
    table = {20: 1, 30: 1, 35: 0.94, 40: 0.87, 45: 0.79, 50: 0.71, 55: 0.61, 60: 0.50}
    assert {air: round(derating(air, 1), 2) for air in table} == table
    with pytest.raises(InputError, match=r"extremes\.hottest"):
        derating(70, 1)


@pytest.mark.parametrize(
    ("current", "air", "pairs", "section"),
    [
        (105, 30, 1, 25),  # 112 A
        (105, 50, 1, 50),  # 35 mm2 has 138 x 0.71 = 98 A
        (780, 30, 2, 240),  # 2 x 461 x 0.85 = 784 A
        (900, 30, 3, 185),  # 3 x 392 x 0.79 = 929 A; two of 240 mm2 are short
        (900, 45, 4, 185),  # 3 x 461 x 0.79 x 0.79 = 863 A is short; 4 x 392 x 0.75 x 0.79 = 929
    ],
)
def test_cables_worked_by_hand(current, air, pairs, section):
    chosen = cable(current, 1.44, 2, air)
    assert (chosen["pairs"], chosen["section"]) == (pairs, section)


def test_any_cable_carries_its_current_within_its_drop():
    random = np.random.default_rng(1)
    for current, drop, length in 10 ** random.uniform([-1, -0.5, 0], [4, 1.5, 2.5], (300, 3)):
        cool, hot = (cable(current, drop, length, air) for air in (25, 55))
        copper = [chosen["pairs"] * chosen["section"] for chosen in (cool, hot)]
        assert min(cool["capacity"], hot["capacity"]) >= current
        assert current * 2 * length * 0.0225 / min(copper) <= drop
        assert hot["pairs"] >= cool["pairs"]


def test_a_long_cable_keeps_its_drop_when_warm():
    # IEC 60228 has 0.124 and 0.0991 ohm/km for 150 and 185 mm2, and 1.2 times that at 70 C.
    thin, thick = (2 * 0.33 * ohms * 1.2 * 73 for ohms in (0.124, 0.0991))
    assert thick < 6.9 < thin
    assert cable(73, 6.9, 330, 30)["section"] == 185
