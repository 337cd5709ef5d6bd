"""Simulate the same off-grid load in every cell of a map."""

import hashlib
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import xarray as xr

from ...hours.hourly import Hours
from ...money.costs import Costs
from ...plant.settings import Plant
from ...plant.simulation import Simulation
from ...results.layers import layer_attrs
from ...weather.schema import Step, with_notice
from ...weather.series import BlockResult, Fault
from . import balance
from .balance import LifetimeFlows
from .dispatch import FLOWS
from .sizing import System

_CELLS_AT_ONCE = 20_000  # each has a cash flow


def _rounded(value: float) -> str:
    """Format a size with three significant figures, or as a whole number from 100."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


@dataclass(frozen=True)
class OffGridPlan:
    """Hold the off-grid system that a map places in every cell."""

    systems: tuple[System, ...]  # for each mount, which may have its own module
    modules: int | None  # or else sized in each cell, unrounded so that the map has no seams
    costs: Costs

    def digest_inputs(self) -> tuple[Any, ...]:
        """Return all that a cell's balance depends on besides the weather and the plant."""
        system, demand = self.systems[0], self.systems[0].demand
        given = system.given.model_dump(exclude={"load", "search", "cables"})
        load = hashlib.sha256(demand.hours.tobytes()).hexdigest(), demand.peak, demand.surge
        return given, load, system.bank, self.modules, self.costs.life, self.costs.degradation

    def cells(self, plant: Plant, mounts: tuple[str, ...]) -> "OffGridCells":
        """Return the plan with the simulation of this plant's mounts."""
        simulation = Simulation.of(balance.off_grid_plant(plant, self.systems[0].given), mounts)
        return OffGridCells(self.systems, self.modules, self.costs, simulation)

    def check(self, mounts: tuple[str, ...]) -> None:
        """Price one system, so that a fault in the costs shows before the long part."""
        sums = np.ones((len(balance.ages_for(self.costs)), len(FLOWS)))
        for system, mount in zip(self.systems, mounts, strict=True):
            LifetimeFlows(system, self.costs, sums).budget(mount, 1, system.batteries)


@dataclass(frozen=True)
class OffGridCells(OffGridPlan):
    """Balance the plan in blocks of cells, and turn the sums into layers."""

    simulation: Simulation  # of `off_grid_plant`, with only the mounts asked for

    def run(self, hours: Hours) -> BlockResult:
        """Return each cell's yearly flows, its number of modules, and the fuel of a generator
        alone.
        """
        shape, middles = (len(hours.lat), len(self.systems)), balance.hours_of_year(hours)
        sums = np.full((*shape, len(balance.ages_for(self.costs)), len(FLOWS)), np.nan, np.float32)
        modules, alone = np.full(shape, np.nan, np.float32), np.full(shape[0], np.nan, np.float32)
        series = self.simulation.run(hours, keep_hours=True)["hours"]
        for cell in np.flatnonzero(hours.fault == Fault.NONE).tolist():
            steps = balance.steps_for(self.systems[0], hours, cell, middles)
            alone[cell] = balance.fuel_alone(self.systems[0], steps)
            for mount, system in enumerate(self.systems):
                poa, _, solar = series[cell, mount]
                count = self.modules
                sized = (
                    system.modules(balance.daily_irradiation(steps, poa))
                    if count is None
                    else count
                )
                if not np.isnan(sized):
                    sizes = balance.equivalent_modules(sized, self.costs), system.batteries
                    flows = balance.hourly_balance(system, steps._replace(solar=solar), *sizes)
                    modules[cell, mount], sums[cell, mount] = sized, flows.sum(axis=-2)
        return {"off_grid_sums": sums, "off_grid_modules": modules, "fuel_alone": alone}

    def with_layers(self, potential: xr.Dataset, grid: BlockResult, origin: Step) -> xr.Dataset:
        """Add the off-grid layers and their notices to a map."""
        names = ("solar_share", "load_served", "fuel_saved", "off_grid_cost", "off_grid_modules")
        modules = np.moveaxis(grid["off_grid_modules"], -1, 0).reshape(len(self.systems), -1)
        layers = np.full((len(names), *modules.shape), np.nan, np.float32)
        sums = grid["off_grid_sums"].reshape(modules.shape[1], *grid["off_grid_sums"].shape[2:])
        for number, system in enumerate(self.systems):
            known = np.flatnonzero(np.isfinite(modules[number]))
            for first in range(0, len(known), _CELLS_AT_ONCE):
                cells = known[first : first + _CELLS_AT_ONCE]
                life = LifetimeFlows(system, self.costs, sums[cells, number])
                count = modules[number, cells]
                budget = life.budget(self.simulation.names[number], count, system.batteries)
                layers[:, number, cells] = (
                    life.solar_share()[:, 0],
                    life.reliability()[:, 0],
                    grid["fuel_alone"].ravel()[cells] - life.yearly("fuel")[:, 0],
                    budget.flow.break_even_price(),
                    count,
                )
        for name, values in zip(names, layers, strict=True):
            shaped = values.reshape(potential["specific_yield"].shape)
            potential[name] = potential["specific_yield"].dims, shaped, layer_attrs(name)
        potential["off_grid_cost"].attrs["currency"] = self.costs.currency
        potential = reduce(with_notice, self.systems[0].unit_warnings(), potential)
        if not self.systems[0].has_backup:
            text = "load_served is that of new modules in average weather; a bad year serves less."
            potential = with_notice(
                potential, f"{text} {balance.synthetic_caution(origin, False)}".strip()
            )
        return potential.assign_attrs(off_grid=self._sentence())

    def _sentence(self) -> str:
        """Return a sentence that describes the system."""
        system, month = self.systems[0], self.systems[0].design_month
        aims = {"year": "the year's mean", "worst": "the worst month"}
        array = f"{self.modules} modules"
        if self.modules is None:
            array = f"modules for {aims.get(str(month), f'month {month}')} in each cell"
        plant = self.simulation.plant
        if all(plant.for_mount(name).gcr == 0 for name in self.simulation.names):
            array += " with no neighbours"
        power = system.generator
        generator = f"a {_rounded(power)} kW generator" if power else "no generator"
        return (
            f"Off-grid: a load of {system.demand.hours.sum():,.0f} kWh a year, {array}, "
            f"{_rounded(system.batteries * system.battery_kwh)} kWh of battery, and {generator}; "
            f"{'given' if self.costs.items else 'assumed'} prices."
        )
