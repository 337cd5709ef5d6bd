"""Model the cash flow of a map's cells and of a project, and the returns that follow from it.

Year 0 is the day of building, and all else is paid at the end of its year. Prices are those of year
1, and grow from year 2. The last axis is the year; any before it are cells or systems.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..phrases import counted
from .costs import Costs, fuel_price_of


def _growth(costs: Costs, rate: float) -> np.ndarray:
    """Return the price index of each year at this rate in per cent.

    It is 0 in year 0, when nothing runs.
    """
    return np.r_[0, (1 + rate / 100) ** np.arange(costs.life)]


def degradation_factors(costs: Costs) -> np.ndarray:
    """Return the fraction of the modules' power that is left in each year, from the first."""
    return _growth(costs, -costs.degradation)[1:]


def discounted(costs: Costs, flows: np.ndarray) -> np.ndarray:
    """Return each year's flow at its present value."""
    return np.asarray(flows / (1 + costs.rate / 100) ** np.arange(costs.life + 1))


def _from_year_0(costs: Costs, yearly: Any) -> np.ndarray:
    """Return a flow for every year from 0, given one value for all years or one for each from year
    1.
    """
    values = np.asarray(yearly, float) * np.ones(costs.life)
    return np.concatenate([np.zeros_like(values[..., :1]), values], axis=-1)


def _replacements(costs: Costs, life: Any) -> np.ndarray:
    """Return how many replacements fall in each year.

    What wears out on the last day is not replaced.
    """
    ends = np.minimum(np.arange(costs.life + 1) + 1e-9, costs.life - 1e-6)
    return np.diff(np.floor(ends / np.asarray(life, float)), prepend=0)


def _depreciation(costs: Costs) -> np.ndarray:
    """Return straight-line depreciation, shaped (purchase year, year).

    The remainder is written off in the last year.
    """
    years, span = np.arange(costs.life + 1), costs.depreciation or costs.life
    done = np.clip((years - years[:, None]) / span, 0, 1)
    done[:, -1] = 1
    return np.diff(done, prepend=0)


@dataclass(frozen=True)
class CashFlow:
    """Hold a project's yearly purchases, running costs, fuel and energy, all as positive
    amounts.
    """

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
        """Build a cash flow from amounts at first-year prices.

        Parameters
        ----------
        costs : Costs
            The financial terms.
        bought : Iterable[tuple[Any, Any]]
            Each item's cost, and its life in years. Arrays of them end in an axis of length 1.
        running, litres, energy : Any
            The running cost, the fuel and the kWh delivered in a year. Arrays end in an axis of
            length 1, or have a value for each year from the first.

        Returns
        -------
        CashFlow
            The flows from year 0 to the end of the project's life.
        """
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
        """Return each year's income, at a tariff that starts at `price` per kWh."""
        return price * self.energy * _growth(self.costs, self.costs.tariff_growth)

    def tax(self, price: float) -> np.ndarray:
        """Return each year's tax.

        A loss is set against the owner's other income, so it can be negative.
        """
        profit = self.income(price) - self.running - self.fuel
        return (profit - self.purchases @ _depreciation(self.costs)) * self.costs.tax / 100

    def net(self, price: float) -> np.ndarray:
        """Return each year's net flow after tax, at a tariff that starts at `price` per kWh."""
        return self.income(price) - self.purchases - self.running - self.fuel - self.tax(price)

    def present_cost(self) -> Any:
        """Return the present value of all costs, after tax."""
        return -discounted(self.costs, self.net(0)).sum(axis=-1)

    def present_energy(self) -> Any:
        """Return the present value, after tax, of the income at a first-year price of 1."""
        return discounted(self.costs, self.income(1)).sum(axis=-1) * (1 - self.costs.tax / 100)

    def break_even_price(self) -> Any:
        """Return the first-year price per kWh at which the NPV is zero, or NaN with no energy.

        The price grows as the tariff does. This is the levelised cost of electricity (LCOE).
        """
        energy = self.present_energy()
        return self.present_cost() / np.where(energy > 0, energy, np.nan)


def unit_flows(costs: Costs) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return three yearly flows after tax, of which any plant's cash flow is a sum.

    They are the cost of 1 spent on building, the cost of 1 a year spent on running, and the income
    from 1 kWh in the first year at a price of 1.
    """
    return (
        -CashFlow.of(costs, [(1, np.inf)]).net(0),
        -CashFlow.of(costs, running=1).net(0),
        CashFlow.of(costs, energy=degradation_factors(costs)).net(1),
    )


def unit_values(costs: Costs) -> tuple[float, float, float]:
    """Return the present values of `unit_flows`.

    The model is linear in them, so a map needs no years.
    """
    building, running, energy = (float(discounted(costs, f).sum()) for f in unit_flows(costs))
    return building, running, energy


def is_same_energy(energies: list[float]) -> bool:
    """Return whether systems deliver the same energy to a thousandth, so that their costs alone
    compare.
    """
    return not energies or bool(min(energies) >= 0.999 * max(energies))


def internal_rates(flows: np.ndarray) -> list[float]:
    """Return every rate at which the NPV is zero, in per cent, with the nearest to zero first."""
    if not (flows > 0).any() or not (flows < 0).any():
        return []
    roots = np.roots(flows[::-1] / abs(flows).max())
    factors = roots.real[(abs(roots.imag) < 1e-9 * abs(roots)) & (roots.real > 0)]
    return sorted((100 * (1 / factors - 1)).tolist(), key=abs)


def payback(flows: np.ndarray) -> float | None:
    """Return the years until the running total is positive for good, with each year's flow spread
    evenly.
    """
    totals = np.cumsum(flows)
    if totals[-1] < 0:
        return None
    behind = np.flatnonzero(totals < 0)
    return float(behind[-1] - totals[behind[-1]] / flows[behind[-1] + 1]) if len(behind) else 0.0


def returns(costs: Costs, flows: np.ndarray) -> dict[str, Any]:
    """Return the NPV, IRR, profitability index and paybacks of a net cash flow.

    A figure that does not exist is `None`, and "notes" gives the reason.
    """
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
