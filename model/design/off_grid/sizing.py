"""Size the parts of an off-grid system by the installers' rules, as Ignatenko 2021 sets them out.

The battery bank runs from a hut's 12 V to a village's high-voltage racks.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...hours.synthetic.days import MONTH_DAYS
from ...plant.equipment import Module
from ...results.notices import warn_of_fraction
from ..conditions import DesignConditions
from .load import Demand
from .settings import OffGrid

# Assumed for one DC bus, in A: what its inverter draws, and what its controllers feed it.
BUS_DRAW, BUS_CHARGE = 400, 1000
HIGH_VOLTAGE = 200  # V, from which a bank is racks with their own converters

_SMALL, _LARGE = 100, 280  # Ah, of common lithium iron phosphate cells
_RACKS = ((384, _SMALL), (768, _SMALL), (768, _LARGE))  # 120 and 240 cells of 3.2 V


class Bank(NamedTuple):
    """Hold the voltage of a battery bank, and the capacity of one of its units."""

    voltage: float
    capacity: float  # Ah of one unit


def needed_ah(given: OffGrid, demand: Demand, voltage: float) -> float:
    """Return the Ah that carry the largest month's daily load through the days of autonomy."""
    usable = given.battery.depth_of_discharge * given.cold_battery
    return float(1000 * demand.days.max() / voltage * given.autonomy_days / usable)


def _low_voltage(demand: Demand) -> int:
    """Return the usual voltage of a small system with this load: 12, 24 or 48 V."""
    energy, peak = demand.days.max(), demand.peak
    return 12 if energy < 1 and peak < 1.5 else 24 if energy <= 3 and peak <= 5 else 48


def suited_bank(given: OffGrid, demand: Demand, draw: float, voltage: float | None = None) -> Bank:
    """Return the first bank that fits on one bus, or else the largest.

    `draw` is the inverter's, in kW.
    """
    options: list[tuple[float, float]]
    options = [(_low_voltage(demand), _SMALL), (48, _SMALL), (48, _LARGE), *_RACKS]
    for volts, capacity in [(voltage, _SMALL), (voltage, _LARGE)] if voltage else options:
        strings = math.ceil(needed_ah(given, demand, volts) / capacity)
        if strings <= given.battery.max_parallel and (voltage or 1000 * draw / volts <= BUS_DRAW):
            break
    return Bank(volts, capacity)


def bank_for(given: OffGrid, demand: Demand, draw: float, is_priced_by_unit: bool) -> Bank:
    """Return the bank's voltage and unit, as given or else as suits the load.

    A study that counts, prices or describes its batteries means a unit that it knows, so that unit
    must not grow with the load. Nor may the voltage rise under strings that were chosen for it.
    """
    battery, search = given.battery, given.search
    is_counted = is_priced_by_unit or given.batteries or (search and search.batteries)
    is_wired = given.modules_in_series or given.controller.max_voltage
    if is_counted and demand.peak == demand.metered:
        # A meter's brief peak must not change what the count means, or break its strings.
        demand = replace(demand, peak=float(demand.hours.max()))
    low = max(_low_voltage(demand), battery.voltage or 0)
    if is_counted or battery.voltage or battery.capacity or battery.max_current:
        return Bank(given.voltage or low, battery.capacity or _SMALL)
    return suited_bank(given, demand, draw, given.voltage or (low if is_wired else None))


CHARGING = 1.2  # a full bank's charging voltage over its nominal one
# Assumptions about what is sold.
ONE_PHASE_KW = 20
SMALLEST_GENERATOR = 1.0  # kW
_CONTROLLER_AMPS, _CONTROLLER_VOLTS = 200, 1000

_DARK = 0.05  # kWh m-2 a day: no array can be sized for less
_FEW_WATTS, _FEW_AMP_HOURS = 4, 17


def _ceil(value: Any) -> Any:
    """Round up, but not for a rounding error."""
    return np.ceil(value - 1e-9)


@dataclass(frozen=True)
class System:
    """Size the parts that follow from the load alone. Powers are in kW."""

    given: OffGrid
    demand: Demand
    module: Module
    is_priced_by_battery: bool = False
    smallest_generator: float = 0.0  # none on a map, whose sizes are not rounded
    found_batteries: int | None = None  # by a search

    @cached_property
    def bank(self) -> Bank:
        """Return the bank's voltage and unit."""
        return bank_for(self.given, self.demand, self.draw, self.is_priced_by_battery)

    @property
    def voltage(self) -> float:
        """Return the bank's nominal voltage."""
        return self.bank.voltage

    @property
    def battery_voltage(self) -> float:
        """Return one battery's nominal voltage."""
        return self.given.battery.voltage or self.voltage

    @cached_property
    def batteries_in_series(self) -> int:
        """Return how many batteries make the bank's voltage, or raise if no number does."""
        unit = self.battery_voltage
        count = round(self.voltage / unit)
        # A lithium "48 V" unit is 51.2 V.
        if not count or abs(count * unit / self.voltage - 1) > 0.08:
            raise InputError(
                f"Batteries of {unit:g} V cannot make {self.voltage:g} V. Change "
                "off_grid.battery.voltage or off_grid.voltage."
            )
        return count

    @property
    def battery_kwh(self) -> float:
        """Return one battery's nominal energy."""
        return self.battery_voltage * self.bank.capacity / 1000

    @property
    def battery_kw(self) -> float:
        """Return the most that one battery gives or takes: its capacity in two hours, unless
        stated.
        """
        current = self.given.battery.max_current or self.bank.capacity / 2
        return self.battery_voltage * current / 1000

    @property
    def needed_ah(self) -> float:
        """Return the capacity that the bank needs."""
        return needed_ah(self.given, self.demand, self.voltage)

    @cached_property
    def batteries(self) -> int:
        """Return the number of batteries: as found by a search, as given, or else as needed."""
        strings = int(_ceil(self.needed_ah / self.bank.capacity))
        count = self.given.batteries if self.found_batteries is None else self.found_batteries
        return self.batteries_in_series * strings if count is None else count

    def check_battery_bank(self) -> None:
        """Raise unless the batteries make the system's voltage in whole strings."""
        if (count := self.batteries) % (series := self.batteries_in_series):
            raise InputError(
                f"off_grid.batteries is {count}, and a string takes {series}. Give a multiple."
            )

    @property
    def needed_inverter(self) -> float:
        """Return the inverter power that the surge needs, with its margin."""
        return self.demand.surge * self.given.power_margin

    @property
    def inverter(self) -> float:
        """Return the inverter's power, as given or else as needed."""
        power = self.given.inverter.power
        return power / 1000 if power else self.needed_inverter

    @property
    def draw(self) -> float:
        """Return what the inverter takes from the DC side at its rating."""
        return self.inverter / self.given.inverter.efficiency

    @property
    def phases(self) -> int:
        """Return the number of AC phases."""
        inverter = self.given.inverter
        is_large = inverter.voltage >= 380 if inverter.voltage else self.inverter > ONE_PHASE_KW
        return inverter.phases or (3 if is_large else 1)

    @property
    def ac_voltage(self) -> float:
        """Return the AC voltage, between lines if there are three phases."""
        return self.given.inverter.voltage or (400 if self.phases == 3 else 230)

    @property
    def needed_generator(self) -> float:
        """Return the generator power that the peak load needs, with its margin."""
        return self.demand.peak * self.given.power_margin

    @property
    def sized_generator(self) -> float:
        """Return the needed generator power, or the smallest that is sold."""
        return max(self.needed_generator, self.smallest_generator)

    @property
    def generator(self) -> float:
        """Return the generator's power, as given or else as sized."""
        power = self.given.generator.power
        return self.sized_generator if power is None else power / 1000

    @property
    def has_backup(self) -> bool:
        """Return whether the generator can carry any hour's load, whatever the weather."""
        return bool(self.generator >= self.demand.hours.max())

    @property
    def design_month(self) -> int | str:
        """Return the month that the array is sized for.

        With a generator, the year's mean is enough.
        """
        return self.given.design_month or ("year" if self.generator else "worst")

    def modules_by_month(self, irradiation: np.ndarray) -> np.ndarray:
        """Return the modules needed in each month and, last, for the year's mean.

        `irradiation` is the plane-of-array kWh m-2 a day, on (..., 12). The counts are not rounded,
        and are NaN where it is too dark.
        """
        given, days = self.given, self.demand.days
        load = np.r_[days, np.average(days, weights=MONTH_DAYS)]
        load = np.full(13, days.max()) if given.design_load == "largest" else load
        year = np.average(irradiation, axis=-1, weights=MONTH_DAYS, keepdims=True)
        in_plane = np.concatenate([irradiation, year], axis=-1)
        each = (
            np.where(in_plane >= _DARK, in_plane, np.nan)
            * self.module.power
            / 1000
            * given.hot_modules
        )
        return np.where(load > 0, load * given.charging_margin / each, 0)

    def modules(self, irradiation: np.ndarray) -> np.ndarray:
        """Return the modules needed in the design month, not rounded."""
        counts, month = self.modules_by_month(irradiation), self.design_month
        if month == "worst":
            return np.asarray(counts[..., :12].max(axis=-1))
        return counts[..., 12 if month == "year" else int(month) - 1]

    @property
    def string_limit(self) -> float:
        """Return the highest open-circuit voltage that a controller stands."""
        return self.given.controller.max_voltage or _CONTROLLER_VOLTS

    def modules_in_series(self, climate: DesignConditions, modules: int | None = None) -> int:
        """Return the fewest modules in series that still charge the bank in the heat.

        Where those would be unsafe in the cold, a high-voltage bank gets the most that are safe,
        and controllers that step up; or somewhat fewer, if that makes whole strings of the given
        `modules`.
        """
        if self.given.modules_in_series:
            return self.given.modules_in_series
        cold, hot = climate.voltages(self.module)
        fewest, most = math.ceil(CHARGING * self.voltage / hot), int(self.string_limit // cold)
        if fewest <= most or self.voltage < HIGH_VOLTAGE or not most:
            return fewest
        return next((n for n in range(most, 2 * most // 3, -1) if not (modules or 0) % n), most)

    def controller_current(self, modules: Any, series: int | None = None) -> Any:
        """Return the controller rating in A that these modules need, on whichever side has more
        current.
        """
        array = _ceil(modules / series) * (self.module.i_mp or 0) if series else 0
        charge = modules * self.module.power / self.voltage
        return np.maximum(array, charge) / self.given.controller_loading

    @property
    def controller_rating(self) -> float:
        """Return one controller's rated current, in A."""
        return self.given.controller.max_current or _CONTROLLER_AMPS

    def _fewest_controllers(self, modules: Any, series: int | None) -> Any:
        """Return the fewest controllers that take whole strings.

        A map has no strings, and shares out the current.
        """
        if not series:
            return _ceil(self.controller_current(modules) / self.controller_rating)
        strings = max(self.controller_rating // self.controller_current(series, series), 1)
        return _ceil(_ceil(modules / series) / strings)

    def buses(self, modules: Any, batteries: Any, series: int | None = None) -> Any:
        """Return the number of DC buses. A generator alone has none.

        Each has its share of the batteries and controllers, and an inverter. They meet on the AC
        side, so their number does not change the energy.
        """
        for_strings = batteries / self.batteries_in_series / self.given.battery.max_parallel
        for_charge = self.controller_current(modules, series) / BUS_CHARGE
        for_draw = 1000 * self.draw / self.voltage / BUS_DRAW
        count = _ceil(np.maximum(np.maximum(for_strings, for_charge), for_draw))
        # No bus goes without a string of batteries, if there are any.
        count = np.where(
            batteries > 0, np.minimum(count, batteries / self.batteries_in_series), count
        )
        return count * (modules + batteries > 0)

    def controllers(self, modules: Any, batteries: Any, series: int | None = None) -> Any:
        """Return the number of controllers, with as many on each bus."""
        buses = np.maximum(self.buses(modules, batteries, series), 1)
        count = _ceil(self._fewest_controllers(modules, series) / buses) * buses
        return np.minimum(count, _ceil(modules / series)) if series else count

    def quantities(self, modules: Any, batteries: Any, series: int | None = None) -> dict[str, Any]:
        """Return the quantities that cost items are priced by."""
        inverters = self.buses(modules, batteries, series)
        return {
            "project": 1,
            "module": modules,
            "kwp": modules * self.module.power / 1000,
            "m2": modules * self.module.length * self.module.width,
            "battery": batteries,
            "battery-kwh": batteries * self.battery_kwh,
            "controller": self.controllers(modules, batteries, series),
            "inverter": inverters,
            "inverter-kw": (inverters > 0) * self.inverter,
            "generator": float(self.generator > 0),
            "generator-kw": self.generator,
        }

    def unit_warnings(self) -> Iterator[str]:
        """Yield warnings of values that can be right, but are more often in the wrong unit."""
        if (weakest := self.demand.weakest) and weakest.power < _FEW_WATTS:
            yield (
                f"{weakest.name or 'An appliance'} has a power of {weakest.power:g} W. If that is "
                f"in kW, give {1000 * weakest.power:g}."
            )
        if (metered := self.demand.metered) > 1.001 * self.demand.peak:
            yield (
                f"off_grid.load.peak is {1000 * self.demand.peak:,.0f} W, but the load's file "
                f"reaches {1000 * metered:,.0f} W. Leave it out to size for that."
            )
        if (capacity := self.bank.capacity) < _FEW_AMP_HOURS:
            amp_hours = 1000 * capacity / self.battery_voltage
            yield (
                f"off_grid.battery.capacity is {capacity:g} Ah. If that is in kWh, give "
                f"{amp_hours:.0f}."
            )
        if search := self.given.search:
            yield from warn_of_fraction("off_grid.search.solar_share", search.solar_share, 1.01)
