"""The one cash-flow model, for a map's cells and for a project.

Year 0 is the day of building, and all else is paid at the end of its year. Prices are those of
year 1, and grow from year 2. The last axis is the year; any before it are cells or systems.

What an investor asks of a cash flow. A figure that does not exist is `None`, with the reason.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..phrases import counted
from .costs import Costs, fuel_price_of


def _growth(costs: Costs, rate: float) -> np.ndarray:
    """From year 0, in which nothing runs."""
    return np.r_[0, (1 + rate / 100) ** np.arange(costs.life)]


def ageing(costs: Costs) -> np.ndarray:
    """What is left of the modules' power in each year from the first."""
    return _growth(costs, -costs.degradation)[1:]


def discounted(costs: Costs, flows: np.ndarray) -> np.ndarray:
    return np.asarray(flows / (1 + costs.rate / 100) ** np.arange(costs.life + 1))


def _from_year_0(costs: Costs, yearly: Any) -> np.ndarray:
    """From one value for all years, or one for each from the first."""
    values = np.asarray(yearly, float) * np.ones(costs.life)
    return np.concatenate([np.zeros_like(values[..., :1]), values], axis=-1)


def _replacements(costs: Costs, life: Any) -> np.ndarray:
    """How many fall in each year. What wears out on the last day is not replaced."""
    ends = np.minimum(np.arange(costs.life + 1) + 1e-9, costs.life - 1e-6)
    return np.diff(np.floor(ends / np.asarray(life, float)), prepend=0)


def _write_offs(costs: Costs) -> np.ndarray:
    """On (year bought, year): in a straight line, and whatever is left in the last year."""
    years, span = np.arange(costs.life + 1), costs.depreciation or costs.life
    done = np.clip((years - years[:, None]) / span, 0, 1)
    done[:, -1] = 1
    return np.diff(done, prepend=0)


@dataclass(frozen=True)
class CashFlow:
    """Amounts are positive, whichever way they go."""

    costs: Costs
    purchases: np.ndarray  # less the subsidy
    running: np.ndarray
    fuel: np.ndarray
    energy: np.ndarray  # kWh

    @classmethod
    def of(
        cls,
        costs: Costs,
        bought: Iterable[tuple[Any, Any]] = (),
        running: Any = 0,
        litres: Any = 0,
        energy: Any = 0,
    ) -> "CashFlow":
        """`bought` holds each item's cost and its life in years. Arrays of them end in an axis of
        length 1, and the others in that or in one value for each year from the first."""
        prices, kept = _growth(costs, costs.inflation), 1 - costs.subsidy / 100
        again = prices * (kept if costs.subsidy_on_replacements else 1)
        first = kept * (np.arange(costs.life + 1) == 0)
        paid = (cost * (first + again * _replacements(costs, life)) for cost, life in bought)
        fuel_price = fuel_price_of(costs) if np.any(litres) else 0
        return cls(
            costs,
            sum(paid, 0 * prices),
            _from_year_0(costs, running) * prices,
            _from_year_0(costs, litres) * fuel_price * _growth(costs, costs.fuel_price_growth),
            _from_year_0(costs, energy),
        )

    def income(self, price: float) -> np.ndarray:
        return price * self.energy * _growth(self.costs, self.costs.tariff_growth)

    def tax(self, price: float) -> np.ndarray:
        """A loss is set against the owner's other income, so tax can be negative."""
        profit = self.income(price) - self.running - self.fuel
        return (profit - self.purchases @ _write_offs(self.costs)) * self.costs.tax / 100

    def net(self, price: float) -> np.ndarray:
        return self.income(price) - self.purchases - self.running - self.fuel - self.tax(price)

    def present_cost(self) -> Any:
        return -discounted(self.costs, self.net(0)).sum(axis=-1)

    def present_energy(self) -> Any:
        """What a first-year price of 1 brings in, after tax."""
        return discounted(self.costs, self.income(1)).sum(axis=-1) * (1 - self.costs.tax / 100)

    def break_even_price(self) -> Any:
        """The first-year price per kWh, growing as the tariff does, at which the NPV is zero; NaN
        with no energy."""
        energy = self.present_energy()
        return self.present_cost() / np.where(energy > 0, energy, np.nan)


def unit_flows(costs: Costs) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By year and after tax: the cost of 1 spent on building and of 1 a year spent on running, and
    the income of 1 kWh in the first year at a price of 1."""
    return (
        -CashFlow.of(costs, [(1, np.inf)]).net(0),
        -CashFlow.of(costs, running=1).net(0),
        CashFlow.of(costs, energy=ageing(costs)).net(1),
    )


def unit_values(costs: Costs) -> tuple[float, float, float]:
    """The present values of `unit_flows`. The model is linear in them, which spares a map the
    years."""
    building, running, energy = (float(discounted(costs, f).sum()) for f in unit_flows(costs))
    return building, running, energy


def is_same_energy(energies: list[float]) -> bool:
    """To a thousandth, as when off-grid systems serve one load. Then their costs alone compare."""
    return not energies or bool(min(energies) >= 0.999 * max(energies))


def internal_rates(flows: np.ndarray) -> list[float]:
    """Every rate, in per cent, at which the NPV is zero; the nearest to zero first."""
    if not (flows > 0).any() or not (flows < 0).any():
        return []
    roots = np.roots(flows[::-1] / abs(flows).max())
    factors = roots.real[(abs(roots.imag) < 1e-9 * abs(roots)) & (roots.real > 0)]
    return sorted((100 * (1 / factors - 1)).tolist(), key=abs)


def payback(flows: np.ndarray) -> float | None:
    """Years until the running total is positive for good, taking each year's flow as even."""
    totals = np.cumsum(flows)
    if totals[-1] < 0:
        return None
    behind = np.flatnonzero(totals < 0)
    return float(behind[-1] - totals[behind[-1]] / flows[behind[-1] + 1]) if len(behind) else 0.0


def returns(costs: Costs, flows: np.ndarray) -> dict[str, Any]:
    present, rates, outlay = discounted(costs, flows), internal_rates(flows), -flows[0]
    is_investment, earns = outlay > 0, bool((flows > 0).any())
    figures = {
        "npv": float(present.sum()),
        "irr": rates[0] if rates and is_investment else None,
        "profitability_index": float(present[1:].sum() / outlay)
        if is_investment and earns
        else None,
        "payback": payback(flows) if is_investment else None,
        "discounted_payback": payback(present) if is_investment else None,
    }
    notes = []
    if not is_investment:
        notes.append("No IRR or payback: it costs no more to build than what it is compared with.")
    elif not earns:
        notes.append("No IRR or payback: it earns or saves more than it costs in no year.")
    else:
        if not rates:
            notes.append("No IRR: no discount rate makes the NPV zero.")
        elif len(rates) > 1:
            notes.append(f"The NPV is zero at {' and '.join(f'{r:.1f} %' for r in sorted(rates))}.")
        if figures["discounted_payback"] is None:
            kind = "" if figures["payback"] is None else " after discounting"
            notes.append(f"It does not pay back within {counted(costs.life, 'year')}{kind}.")
    return figures | {"notes": notes}
