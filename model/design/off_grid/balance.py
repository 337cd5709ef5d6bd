"""Balance an off-grid system's energy and money over its life, for one size or many at once.

Single years of the weather are kept apart, since an average year hides the bad ones.
docs/off-grid.md has the measurements behind the cautions.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...geography.region import wrap
from ...hours.hourly import Hours
from ...hours.synthetic.days import MONTH_DAYS, MONTH_EDGES
from ...money.budget import Budget
from ...money.cashflow import degradation_factors
from ...money.costs import Costs
from ...plant.equipment import Inverter
from ...plant.settings import CHEAPEST, Plant, update_each_table
from ...weather.clock import HOUR, MIN_COVERAGE
from ...weather.schema import Step
from .dispatch import FLOWS, Ratings, Steps, dispatch
from .settings import OffGrid
from .sizing import System

_NO_TRACE = np.zeros(0, np.float32)


def off_grid_plant(plant: Plant, given: OffGrid) -> Plant:
    """Return the plant with the charge controller as its inverter, and no neighbours unless it has
    some.
    """
    efficiency = given.controller.efficiency
    changes: dict[str, Any] = {"inverter": Inverter(efficiency=efficiency), "dc_ac": 0.2}
    changes["inverter_efficiency"] = efficiency
    if plant.gcr is None and plant.max_shading is None:
        plant = plant.model_copy(update={"gcr": 0.0})
    # It pays for no land, so its cheapest spacing is to stand alone.
    alone = changes | {"gcr": 0.0}
    return update_each_table(plant, lambda table: alone if table.gcr == CHEAPEST else changes)


def hours_of_year(hours: Hours) -> np.ndarray:
    """Return the middle of each interval, in hours of a common year.

    29 February repeats 1 March.
    """
    middles = hours.clock.starts + hours.clock.step / 2
    months = middles.astype("M8[M]")
    return np.asarray(24 * MONTH_EDGES[months.astype(int) % 12] + (middles - months) / HOUR)


def steps_for(system: System, hours: Hours, cell: int, middles: np.ndarray) -> Steps:
    """Return one cell's intervals with their load, and no solar power yet.

    The load is on local solar time.
    """
    lengths, step = np.diff(hours.edges[cell]), hours.clock.step / HOUR
    local = np.floor(middles + float(wrap(hours.lon[cell])) / 15)
    return Steps(
        _NO_TRACE,
        system.demand.hours[local.astype(int) % 8760],
        np.repeat(1000 * hours.weight[cell], lengths),
        np.repeat(hours.clock.period_month, lengths).astype(np.int32),
        float(step),
    )


def daily_irradiation(steps: Steps, poa: np.ndarray) -> np.ndarray:
    """Return the kWh m-2 on each month's mean day, from the W m-2 in each interval."""
    return np.bincount(steps.month, np.nan_to_num(poa) * steps.weight, 12) / 1000 / MONTH_DAYS


def ages_for(costs: Costs) -> np.ndarray:
    """Return the years whose hours are simulated: the first, the middle and the last."""
    return np.unique(np.linspace(0, costs.life - 1, 3).round().astype(int))


def hourly_balance(
    system: System,
    steps: Steps,
    modules: Any,
    batteries: Any,
    trace: np.ndarray = _NO_TRACE,
    generator: float | None = None,
    months: int = 12,
) -> np.ndarray:
    """Return the energy flows on (..., month, flow), for any shape of sizes.

    Modules need not be whole.

    `steps.month` may number the months of a whole record, if `months` says how many there are.
    """
    given, rating = system.given, system.generator if generator is None else generator
    engine = given.generator
    parts = Ratings(
        one_way=float(given.battery.efficiency**0.5),
        conversion=float(given.inverter.efficiency),
        inverter=float(system.inverter),
        generator=float(rating),
        least=float(engine.min_load * rating),
        daily_minimum=float(engine.daily_minimum),
        idle_fuel=float(engine.idle_fuel * rating),
        fuel_slope=float(engine.fuel - engine.idle_fuel),
        charges=engine.strategy == "charge",
    )
    usable = system.battery_kwh * given.battery.depth_of_discharge
    kwp = modules * system.module.power / 1000
    columns = kwp, batteries * usable, batteries * system.battery_kw
    sizes = np.stack(np.broadcast_arrays(*columns), axis=-1).astype(float)
    sums = np.zeros((sizes.size // 3, months, len(FLOWS)))
    dispatch(
        steps._replace(solar=np.nan_to_num(steps.solar)), parts, sizes.reshape(-1, 3), sums, trace
    )
    return sums.reshape(*sizes.shape[:-1], months, len(FLOWS))


def fuel_alone(system: System, steps: Steps) -> float:
    """Return the litres a year that the system's generator, or one sized for it, would
    burn alone.
    """
    dark = steps._replace(solar=np.zeros(len(steps.load), np.float32))
    sums = hourly_balance(system, dark, 0, 0, generator=system.generator or system.sized_generator)
    return float(sums[:, FLOWS.index("fuel")].sum())


def monthly_balance(
    system: System, monthly_yield: np.ndarray, modules: Any, batteries: Any
) -> np.ndarray:
    """Return the flows as `hourly_balance` does, but with each month's sun stored for its load at
    no loss.

    The generator makes up the rest at its full-load fuel use, and runs at the year's mean load.
    """
    days, engine = system.given.month_days or MONTH_DAYS, system.given.generator
    modules = np.broadcast_arrays(modules, batteries)[0]
    load = system.demand.days * days
    solar = modules[..., None] * system.module.power / 1000 * monthly_yield
    short = np.maximum(load - solar, 0)
    made = np.minimum(np.maximum(short, engine.daily_minimum * days), system.generator * 24 * days)
    unserved = np.maximum(short - made, 0)
    flows = {
        "load": load,
        "solar": solar,
        "generator": made,
        "unserved": unserved,
        "dumped": solar + made + unserved - load,
        "wasted": np.maximum(made - load, 0),
        "generator_hours": made / system.demand.hours.mean(),
        "fuel": made * engine.fuel,
    }
    return np.stack([np.broadcast_to(flows.get(name, 0), solar.shape) for name in FLOWS], axis=-1)


def reliability(flow: Callable[[str], np.ndarray]) -> np.ndarray:
    """Return the per cent of the load's energy that is served.

    `flow` gives each flow's sums by name.
    """
    return 100 * (1 - flow("unserved") / flow("load"))


def solar_share(flow: Callable[[str], np.ndarray]) -> np.ndarray:
    """Return the per cent of the load that is served without the generator."""
    return (reliability(flow) - 100 * (flow("generator") - flow("wasted")) / flow("load")).clip(0)


@dataclass(frozen=True)
class LifetimeFlows:
    """Hold a system's yearly sums on (..., age, flow), at the ages of `ages_for`."""

    system: System
    costs: Costs
    sums: np.ndarray

    def yearly(self, flow: str) -> np.ndarray:
        """Return one flow on (..., year), interpolated linearly between the ages."""
        ages, years = ages_for(self.costs), np.arange(self.costs.life)
        blend = np.array([np.interp(years, ages, row) for row in np.eye(len(ages))])
        return np.asarray(self.sums[..., FLOWS.index(flow)] @ blend)

    def reliability(self) -> np.ndarray:
        """Return the per cent of the load that is served in each year."""
        return reliability(self.yearly)

    def solar_share(self) -> np.ndarray:
        """Return the per cent of the load that is served without the generator in each year."""
        return solar_share(self.yearly)

    def battery_life(self, batteries: Any) -> np.ndarray:
        """Return the years until the bank has done its rated cycles or has aged, on (..., 1)."""
        battery = self.system.given.battery
        rated = batteries * self.system.battery_kwh * battery.depth_of_discharge * battery.cycles
        used = self.yearly("discharged").mean(axis=-1, keepdims=True)
        return np.minimum(
            np.where(used > 1e-6, rated / np.maximum(used, 1e-9), np.inf), battery.life
        )

    def budget(self, mount: str, modules: Any, batteries: Any, series: int | None = None) -> Budget:
        """Return the costs and the cash flow of systems of these sizes."""
        modules, batteries = (np.asarray(size, float)[..., None] for size in (modules, batteries))
        used = {
            "kwh": self.yearly("load") - self.yearly("unserved"),
            "litre": self.yearly("fuel"),
            "generator-hour": self.yearly("generator_hours"),
        }
        quantities = self.system.quantities(modules, batteries, series) | used
        return Budget.of(self.costs, mount, quantities, self.battery_life(batteries))


def equivalent_modules(modules: Any, costs: Costs) -> np.ndarray:
    """Return how many new modules these are worth at each age, on a new last axis."""
    return np.asarray(modules)[..., None] * degradation_factors(costs)[ages_for(costs)]


@dataclass(frozen=True)
class WeatherYears:
    """Map one cell's periods to an average year and to single years.

    A period is one month of one year.
    """

    origin: Step  # of the weather from which the hours were made
    period: np.ndarray  # of each interval
    to_months: np.ndarray  # on (month, period)
    to_years: np.ndarray  # on (year, month, period)
    years: list[int]  # empty for a single or a typical year

    @classmethod
    def of(cls, hours: Hours, origin: Step) -> "WeatherYears":
        """Build the matrices, which act on sums that carry the average year's weights.

        What a calendar year lacks is taken from the average year, so that a gap drops no dull month
        beside it.
        """
        clock, weight, lengths = hours.clock, hours.weight[0], np.diff(hours.edges[0])
        period = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
        to_months = 1.0 * (clock.period_month == np.arange(12)[:, None])
        coverage = (weight > 0) * lengths / clock.period_lengths
        years = [
            year
            for year in np.unique(clock.period_year).tolist()
            if coverage[clock.period_year == year].sum() >= MIN_COVERAGE
        ]
        if coverage.sum() < 12 + MIN_COVERAGE:
            return cls(origin, period, to_months, to_months[None], [])
        own = to_months * (clock.period_year == np.array(years)[:, None, None])
        unweighted = (weight > 0) * (clock.step / HOUR) / np.where(weight > 0, 1000 * weight, 1)
        lacking = 1 - own @ coverage
        return cls(
            origin, period, to_months, own * unweighted + lacking[..., None] * to_months, years
        )


# Per cent of the load that real hours serve where synthetic ones promise 99: the median of the
# test sites, and the least.
SERVED = {"monthly": (98.6, 97.0), "daily": (99.0, 98.5)}
SERVED_IN_A_BAD_YEAR = 96.3  # at Richland, where its typical year promises 99
SOLAR_SHARE_POINTS = {"monthly": 5, "daily": 4}  # the largest error

_ENOUGH_YEARS = 10


def synthetic_caution(origin: Step, has_backup: bool) -> str:
    """Return how far off a result from synthetic hours may be, or "" for real hours.

    With a generator as backup the load is served anyhow, and the doubt is in the fuel.
    """
    if origin == "hourly":
        return ""
    made = f"These hours are synthetic, made from {origin} means. At about 30 test sites,"
    if has_backup:
        points = SOLAR_SHARE_POINTS[origin]
        return f"{made} the solar share in such hours was up to about {points:g} points off."
    usual, least = SERVED[origin]
    return (
        f"{made} systems that served 99 % of the load in such hours served a median of "
        f"{usual:g} % in real hours, and at worst {least:g} %."
    )


def caution(origin: Step, years: int, has_backup: bool) -> str | None:
    """Return the cautions about synthetic hours and a short record, if any applies."""
    said = [synthetic_caution(origin, has_backup)]
    if not has_backup and years < _ENOUGH_YEARS:
        held = f"only {years} years" if years > 1 else "one year"
        said.append(
            f"Weather of {held} can miss the dull spells of a bad year: at one site, a system "
            f"that served 99 % in the typical year served {SERVED_IN_A_BAD_YEAR:g} % in the worst "
            f"of 25. Judge reliability on {_ENOUGH_YEARS} years or more of days or hours, such as "
            "--weather power-daily."
        )
    return " ".join(said).strip() or None
