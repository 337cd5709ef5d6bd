"""Size and balance one off-grid system at one site, and search for its cheapest size."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...errors import InputError
from ...hours.synthetic.days import MONTH_DAYS
from ...money.budget import Budget
from ...money.costs import Costs
from ..conditions import DesignConditions
from .balance import (
    LifetimeFlows,
    WeatherYears,
    caution,
    equivalent_modules,
    fuel_alone,
    hourly_balance,
    monthly_balance,
    reliability,
    solar_share,
)
from .dispatch import FLOWS, Steps
from .settings import Search
from .sizing import System
from .wiring import Wiring


@dataclass(frozen=True)
class Run:
    """Hold the energy flows of systems of some sizes, in average weather and in each year of it."""

    life: LifetimeFlows  # in average weather
    months: np.ndarray  # of the average year, on (..., age, month, flow)
    years: np.ndarray  # of the weather, on (..., age, year, flow)

    def _flow(self, name: str) -> np.ndarray:
        """Return one flow on (..., age, year of the weather)."""
        return self.years[..., FLOWS.index(name)]

    def reliability(self) -> np.ndarray:
        """Return the per cent of the load served on (..., year of the weather), at the
        worst age.
        """
        return np.asarray(reliability(self._flow).min(axis=-2))

    def solar_share(self) -> np.ndarray:
        """Return the solar share in per cent on (..., year of the weather), at the worst age."""
        return np.asarray(solar_share(self._flow).min(axis=-2))


@dataclass(frozen=True)
class Project:
    """Size one off-grid system with one mount, and report its balance and its costs."""

    system: System
    mount: str
    costs: Costs
    climate: DesignConditions
    steps: Steps
    simulated_irradiation: np.ndarray  # kWh m-2 on each month's mean day
    record: WeatherYears
    given_modules: int | None
    search: dict[str, Any] | None = None  # its result

    @cached_property
    def irradiation(self) -> np.ndarray:
        """Return the plane-of-array kWh m-2 on each month's mean day, as given or else as
        simulated.
        """
        return np.asarray(self.system.given.irradiation or self.simulated_irradiation)

    @cached_property
    def series(self) -> int:
        """Return the number of modules in series."""
        return self.system.modules_in_series(self.climate, self.given_modules)

    @cached_property
    def modules(self) -> int:
        """Return the number of modules: as found by the search, as given, or else as sized."""
        count = self._best["modules"] if self._best else self.given_modules
        if count is None:
            needed = self.system.modules(self.irradiation)
            if np.isnan(needed):
                raise InputError(
                    "The design month has next to no sun here, so no array can supply it. Add a "
                    "generator, choose another off_grid.design_month, or give modules."
                )
            count = int(np.ceil(needed / self.series)) * self.series
        if not count and not self.system.generator:
            raise InputError("There are no modules and no generator. Give modules, or a generator.")
        return count

    @cached_property
    def _monthly_yields(self) -> np.ndarray:
        """Return the kWh per kWp that could reach the load, on (the average and then each year,
        month).
        """
        given, steps, record = self.system.given, self.steps, self.record
        days = given.month_days or MONTH_DAYS
        if given.monthly_yield or given.irradiation:
            stated = given.monthly_yield or self.irradiation * given.performance_ratio * days
            return np.array([stated, stated])
        energy = np.nan_to_num(steps.solar) * steps.weight / 1000
        periods = np.bincount(record.period, energy, record.to_months.shape[1])
        simulated = np.vstack([record.to_months @ periods, record.to_years @ periods])
        return np.asarray(simulated.clip(0) * given.inverter.efficiency * days / MONTH_DAYS)

    def run(self, balance: str, modules: Any, batteries: Any) -> Run:
        """Balance systems of these sizes, "hourly" or "monthly"."""
        system, record = self.system, self.record
        modules = equivalent_modules(modules, self.costs)
        batteries = np.asarray(batteries)[..., None]
        if balance == "monthly":
            each = [
                monthly_balance(system, own, modules, batteries) for own in self._monthly_yields
            ]
            months, years = each[0], np.stack(each[1:], axis=-3).sum(axis=-2)
        else:
            steps, count = self.steps._replace(month=record.period), record.to_months.shape[1]
            periods = hourly_balance(system, steps, modules, batteries, months=count)
            months, years = record.to_months @ periods, record.to_years.sum(axis=1) @ periods
        return Run(LifetimeFlows(system, self.costs, months.sum(axis=-2)), months, years)

    @cached_property
    def _runs(self) -> dict[str, Run]:
        """Return both balances at the project's own size."""
        sizes = self.modules, self.system.batteries
        return {balance: self.run(balance, *sizes) for balance in ("monthly", "hourly")}

    def budget(self, balance: str) -> Budget:
        """Return the costs and the cash flow by one of the two balances."""
        life = self._runs[balance].life
        return life.budget(self.mount, self.modules, self.system.batteries, self.series)

    def with_search(self, search: dict[str, Any]) -> "Project":
        """Return the project at the size that the search found, if it found any."""
        if (best := search["best"]) is None:
            return replace(self, search=search)
        system = replace(self.system, found_batteries=best["batteries"])
        return replace(self, system=system, search=search)

    @property
    def _best(self) -> dict[str, Any] | None:
        """Return the size that the search found, if any."""
        return self.search["best"] if self.search else None

    def found_settings(self) -> dict[str, Any]:
        """Return the study settings that give the system that the search found, without
        searching.
        """
        system = self.system
        parts = {
            "search": False,
            "voltage": system.voltage,
            "batteries": system.batteries,
            "battery": {"capacity": system.bank.capacity},
            "modules_in_series": self.series,
        }
        return {"modules": self.modules, "off_grid": parts} if self.search else {}

    @cached_property
    def _wiring(self) -> Wiring:
        """Return the wiring at the project's own size."""
        return Wiring(self.system, self.modules, self.series, self.climate)

    def sizing(self) -> dict[str, Any]:
        """Return the sizes of all its parts, and the needs that they follow from."""
        system, modules, series = self.system, self.modules, self.series
        return {
            "daily_load": system.demand.days,
            "peak_load": 1000 * system.demand.peak,
            "voltage": system.voltage,
            "battery_ah_needed": system.needed_ah,
            "batteries": system.batteries,
            "batteries_in_series": system.batteries_in_series,
            "battery_voltage": system.battery_voltage,
            "battery_capacity": system.bank.capacity,
            "battery_kwh": system.batteries * system.battery_kwh,
            "design_month": system.design_month,
            "modules_by_month": np.ceil(system.modules_by_month(self.irradiation)[:12]),
            "modules": modules,
            "modules_in_series": series,
            "inverter_power_needed": 1000 * system.needed_inverter,
            "inverter_power": 1000 * system.inverter,
            "generator_power_needed": 1000 * system.needed_generator,
            "generator_power": 1000 * system.generator,
            **self._wiring.figures(),
        }

    def balance(self, balance: str) -> dict[str, Any]:
        """Return the flows of the first year in average weather, and the battery's life."""
        system, batteries = self.system, self.system.batteries
        flows, life = self._runs[balance].months, self._runs[balance].life
        months = {name: flows[0, :, n] for n, name in enumerate(FLOWS) if name != "wasted"}
        figures: dict[str, Any] = {name: values.sum() for name, values in months.items()}
        alone = figures["load"] * system.given.generator.fuel
        if balance == "hourly":
            alone = fuel_alone(system, self.steps)
            figures["battery_life"] = life.battery_life(batteries).item() if batteries else None
            figures["state_of_charge"] = self._state_of_charge() if batteries else None
        return figures | {
            "solar_share": life.solar_share()[0],
            "reliability": life.reliability()[0],
            "fuel_alone": alone,
            "fuel_saved": alone - figures["fuel"],
            "break_even_price": self.budget(balance).flow.break_even_price(),
            "months": months,
        }

    def _state_of_charge(self) -> dict[str, np.ndarray]:
        """Return each day's lowest and highest state of charge in the record's last year, in per
        cent.
        """
        system, held = self.system, np.full(len(self.steps.load), np.nan, np.float32)
        hourly_balance(system, self.steps, self.modules, system.batteries, held)
        floor = 1 - system.given.battery.depth_of_discharge
        share = 100 * (floor + held / (system.batteries * system.battery_kwh))
        per_day = round(24 / self.steps.hours)
        days = share[-min(len(share) // per_day, 365) * per_day :].reshape(-1, per_day)
        # The days are put in the calendar's order.
        months = self.steps.month[-days.size :][per_day // 2 :: per_day]
        days = np.roll(days, -int(np.argmax((months == 0) & (np.roll(months, 1) == 11))), axis=0)
        return {"lowest": days.min(axis=1), "highest": days.max(axis=1)}

    def worst_year(self) -> dict[str, Any]:
        """Return the reliability and solar share of the hourly balance, in the worst weather at the
        worst age.
        """
        run, record = self._runs["hourly"], self.record
        served, share = run.reliability(), run.solar_share()
        worst = np.argmin(served if np.ptp(served) > 1e-6 else share)
        has_sun = self.modules > 0
        return {
            "reliability": served.min(),
            "solar_share": share.min(),
            "year": record.years[worst] if record.years and has_sun else None,
            "years": record.years,
            "reliability_by_year": served if record.years else [],
            "solar_share_by_year": share if record.years else [],
            "caution": caution(record.origin, len(record.years), self.system.has_backup)
            if has_sun
            else None,
        }

    def faults(self, aims: Search | None) -> Iterator[str]:
        """Yield the reasons why the system would not do, as phrases that follow its name.

        `aims` are those of a search that found this size elsewhere, if it has none itself.
        """
        given = self.system.given
        if aims := given.search or aims:
            run = self._runs[given.balance]
            is_met = aims.is_met(run.reliability().min(), run.solar_share().min())
            if not (self._best if self.search else is_met):
                yield "misses its search's aims"
        elif not (usual := Search()).is_met(self._runs["hourly"].reliability().min(), 0):
            yield f"serves less than {usual.reliability:g} % of the load"
        yield from self._wiring.faults()

    def _search_warnings(self) -> Iterator[str]:
        """Yield warnings of a search that failed, ended at its limit, or replaced a given size."""
        if (best := self._best) is None:
            yield (
                "No size meets the aims, so the figures are of the size before the search. Widen "
                "off_grid.search" + ("." if self.system.generator else ", or add a generator.")
            )
            return
        if best["is_at_limit"]:
            yield "The cheapest size is the largest tried. Widen off_grid.search."
        stated = {"modules": self.given_modules, "batteries": self.system.given.batteries}
        for key, count in stated.items():
            if count not in (None, best[key]):
                yield (
                    f"The search replaced the study's {count} {key} by {best[key]}. To keep them, "
                    f"set off_grid.search.{key} = [{count}, {count}], or off_grid.search = false."
                )

    def summary(self) -> tuple[dict[str, Any], list[str]]:
        """Return the figures and the warnings."""
        figures: dict[str, Any] = {"sizing": self.sizing(), "balance": self.system.given.balance}
        figures |= {balance: self.balance(balance) for balance in ("monthly", "hourly")}
        figures["worst_year"] = worst = self.worst_year()
        warnings = [*self.system.unit_warnings(), *self._wiring.wiring_warnings()]
        aim = self.search["aims"]["reliability"] if self.search else 99.95
        if worst["reliability"] < aim - 1e-6:
            first, most = (100 - part["reliability"] for part in (figures["hourly"], worst))
            warnings.append(
                f"Hour by hour, {first:.2g} % of the load is not served in an average first year, "
                f"and {most:.2g} % in the worst year."
            )
        if self.search:
            figures["search"] = self.search
            warnings += self._search_warnings()
        return figures, warnings


MAX_SEARCH = 200_000  # sizes times years of weather: about a minute

_USUAL_STEPS = 40  # along each side of a search with no stated span
_WIDER = 3  # times as far, where such a search ends at its edge
_AT_ONCE = 200  # each size has sums for every month of the record


def _span(key: str, given: tuple[float, ...] | None, most: int, unit: int) -> np.ndarray:
    """Return the counts to try, in whole strings of `unit`: within the `given` span, or else up to
    `most`.
    """
    if given is None:
        return np.arange(0, most + unit, unit * max(most // unit // _USUAL_STEPS, 1))
    counts = np.arange(np.ceil(given[0] / unit) * unit, given[1] + 0.5, unit).astype(int)
    if not len(counts):
        raise InputError(f"off_grid.search.{key} holds no whole strings of {unit}. Widen it.")
    return counts


def _sizes(project: Project, wanted: Search, reach: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the numbers of modules and of batteries to try, up to `reach` times the usual span."""
    system = project.system
    year = system.modules_by_month(project.irradiation)[12]
    most = int(max(2 * project.modules, 3 * np.nan_to_num(year)))
    modules = _span("modules", wanted.modules, reach * most, project.series)
    batteries = np.array([system.batteries])
    if system.given.balance == "hourly":  # a month's balance knows nothing of the battery
        unit = system.batteries_in_series
        most = 2 * system.batteries + unit
        batteries = _span("batteries", wanted.batteries, reach * most, unit)
    return modules, batteries


def search(project: Project, wanted: Search) -> dict[str, Any]:
    """Return the cheapest size that meets the aims, with the cost of every size tried.

    The cost per kWh is that of average weather. The aims hold in any year at any age.
    """
    limit = MAX_SEARCH // max(round(len(project.steps.load) / 8760), 1)
    usual, wider = (_sizes(project, wanted, reach) for reach in (1, _WIDER))
    if (count := len(usual[0]) * len(usual[1])) > limit:
        raise InputError(
            f"off_grid.search spans {count:,} sizes, and the limit for this weather is "
            f"{limit:,}. Narrow its modules or batteries."
        )
    found = _cheapest(project, wanted, *usual)
    best, is_wider = found["best"], not all(map(np.array_equal, usual, wider))
    if (not best or best["is_at_limit"]) and is_wider and len(wider[0]) * len(wider[1]) <= limit:
        again = _cheapest(project, wanted, *wider)
        price = again["best"]["break_even_price"] if again["best"] else np.inf
        if not best or price <= best["break_even_price"]:  # its steps can be coarser
            return again
    return found


def _cheapest(
    project: Project, wanted: Search, modules: np.ndarray, batteries: np.ndarray
) -> dict[str, Any]:
    """Price every pair of these sizes, and return the cheapest that meets the aims."""
    price, served, share = np.empty((3, len(batteries), len(modules)))
    for row, bank in enumerate(batteries):
        for first in range(0, len(modules), _AT_ONCE):
            at = row, slice(first, first + _AT_ONCE)
            counts = modules[at[1]]
            run = project.run(project.system.given.balance, counts, bank)
            budget = run.life.budget(project.mount, counts, bank, project.series)
            price[at] = budget.flow.break_even_price()
            served[at], share[at] = run.reliability().min(-1), run.solar_share().min(-1)
    meets = wanted.is_met(served, share)
    price, best = np.where(meets, price, np.nan), None
    if meets.any():
        row, column = map(int, np.unravel_index(np.nanargmin(price), price.shape))
        best = {
            "modules": int(modules[column]),
            "batteries": int(batteries[row]),
            "break_even_price": price[row, column],
            "reliability": served[row, column],
            "solar_share": share[row, column],
            "is_at_limit": column == len(modules) - 1 > 0 or row == len(batteries) - 1 > 0,
        }
    return {
        "aims": {"reliability": wanted.reliability, "solar_share": wanted.solar_share},
        "best": best,
        "modules": modules,
        "batteries": batteries,
        "break_even_price": price,
    }


def searched(project: Project) -> Project:
    """Return the project at the size that its search finds, if it has one.

    A generator alone stays as it is.
    """
    given = project.system.given
    if (wanted := given.search) is None:
        return project
    if project.given_modules == given.batteries == 0 and not (wanted.modules or wanted.batteries):
        return project
    return project.with_search(search(project, wanted))
