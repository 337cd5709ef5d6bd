"""Wire an off-grid system of one size, and find which of its parts do not fit.

Cables are copper in PVC, laid side by side on a wall or floor: IEC 60364-5-52, method C.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...errors import InputError
from ..conditions import DesignConditions
from .sizing import CHARGING, HIGH_VOLTAGE, ONE_PHASE_KW, System, suited_bank

_COPPER = 0.0225  # ohm mm2 per m in service, 1.25 times that at 20 C (annex G)
# Sections in mm2, and the current that one pair carries in air at 30 C (table B.52.2).
_SECTIONS = {
    1.5: 19.5, 2.5: 27, 4: 36, 6: 46, 10: 63, 16: 85, 25: 112, 35: 138, 50: 168, 70: 213, 95: 258,
    120: 299, 150: 344, 185: 392, 240: 461,
}  # fmt: skip
_RATED_AIR, _HOTTEST_CORE = 30, 70  # C
# For one to nine pairs that touch in a single layer; more lose nothing further (table B.52.17).
_GROUPING = (1.0, 0.85, 0.79, 0.75, 0.73, 0.72, 0.72, 0.71, 0.70)


def derating(temp_air: float, pairs: int) -> float:
    """Return the fraction of its rating that each of `pairs` parallel runs carries at an air
    temperature in C.

    A core's heat goes with the current's square, which gives table B.52.14. Air under 30 C earns
    no credit, since a cable may run indoors.
    """
    if temp_air >= _HOTTEST_CORE:
        raise InputError(f"No PVC cable carries current at {temp_air:g} C. Check extremes.hottest.")
    heat = math.sqrt((_HOTTEST_CORE - max(temp_air, _RATED_AIR)) / (_HOTTEST_CORE - _RATED_AIR))
    return heat * _GROUPING[min(pairs, len(_GROUPING)) - 1]


def cable(
    current: float, drop: float, length: float, temp_air: float, cores: float = 1
) -> dict[str, float]:
    """Return the fewest pairs of cables, and then the thinnest, that meet a current and a voltage
    drop.

    Parameters
    ----------
    current : float
        The current, in A.
    drop : float
        The largest voltage drop, in V.
    length : float
        The length one way, in m.
    temp_air : float
        The highest air temperature, in C.
    cores : float
        A further derating, for a cable with more than two loaded cores.

    Returns
    -------
    dict[str, float]
        The `section` in mm2, the number of `pairs`, and the `capacity` that they carry together, in
        A.

    References
    ----------
    .. [1] IEC 60364-5-52, annex G and tables B.52.2, B.52.14 and B.52.17.
    """
    least, thickest = 2 * _COPPER * length * current / drop, max(_SECTIONS)
    pairs = max(math.ceil(max(least / thickest, current / _SECTIONS[thickest])), 1)
    while pairs * _SECTIONS[thickest] * derating(temp_air, pairs) * cores < current:
        pairs += 1
    share = derating(temp_air, pairs) * cores
    section = next(
        s for s, most in _SECTIONS.items() if s * pairs >= least and pairs * most * share >= current
    )
    return {
        "current": current,
        "section_for_drop": least,
        "section": section,
        "pairs": pairs,
        "derating": share,
        "capacity": pairs * _SECTIONS[section] * share,
    }


_SWITCHBOARD = 4000  # A: assumed to be the most at low voltage
# Three loaded cores carry at least this share of what two do: IEC 60364-5-52, B.52.4 over B.52.2.
_THREE_CORES = 0.85


class _Problem(NamedTuple):
    """Hold a warning about a part that does not fit."""

    note: str
    fault: str = ""  # follows the variant's name, if the system would not work


@dataclass(frozen=True)
class Wiring:
    """Work out the buses, controllers and cables of a system with a given array."""

    system: System
    modules: int
    series: int
    climate: DesignConditions

    @property
    def controllers(self) -> int:
        """Return the number of charge controllers."""
        return int(self.system.controllers(self.modules, self.system.batteries, self.series))

    @property
    def buses(self) -> int:
        """Return the number of DC buses."""
        return int(self.system.buses(self.modules, self.system.batteries, self.series))

    @property
    def _string_volts(self) -> tuple[float, float]:
        """Return a string's open-circuit voltage in the cold, and its MPP voltage in the heat."""
        cold, hot = self.climate.voltages(self.system.module)
        return self.series * cold, self.series * hot

    @property
    def _is_below_the_bank(self) -> bool:
        """Return whether a hot string falls below the bank's charging voltage."""
        return self._string_volts[1] < CHARGING * self.system.voltage

    @property
    def _load_current(self) -> float:
        """Return the current in each AC line at a power factor of 1, in A."""
        system = self.system
        return 1000 * system.inverter / system.ac_voltage / math.sqrt(system.phases)

    @property
    def _busiest_controller(self) -> int:
        """Return the most modules on one controller. Strings are shared out whole."""
        strings = math.ceil(self.modules / self.series)
        return min(math.ceil(strings / max(self.controllers, 1)) * self.series, self.modules)

    def figures(self) -> dict[str, Any]:
        """Return the wiring's counts, voltages, currents and cables."""
        system, has_array = self.system, self.modules > 0
        steps_up = self._is_below_the_bank and system.voltage >= HIGH_VOLTAGE
        each = system.controller_current(self._busiest_controller, self.series)
        return {
            "buses": self.buses,
            "cold_voltage": self._string_volts[0] if has_array else None,
            "controller_current": system.controller_current(self.modules, self.series),
            "controllers": self.controllers,
            "current_per_controller": each,
            "controllers_step_up": has_array and steps_up,
            "ac_voltage": system.ac_voltage,
            "phases": system.phases,
            "cables": self._cables(),
        }

    def _cables(self) -> dict[str, dict[str, float]]:
        """Size the cables to and from each controller, and those of each bus."""
        system, given, buses = self.system, self.system.given, max(self.buses, 1)
        strings = math.ceil(self._busiest_controller / self.series)
        array = strings * (system.module.i_mp or 0) / given.controller_loading
        charge = self._busiest_controller * system.module.power / given.controller_loading
        runs, volts = given.cables, system.voltage
        circuits = {
            "array": (array, self.series * (system.module.v_mp or 1), runs.array),
            "charging": (charge / volts, volts, runs.battery),
        }
        if self.buses:
            circuits["battery"] = 1000 * system.draw / volts / buses, volts, runs.battery
        circuits["load"] = self._load_current / buses, system.ac_voltage, runs.load
        cables = {}
        for name, (current, voltage, length) in circuits.items():
            drop, share = voltage * runs.drop / 100, 1.0
            if name == "load" and system.phases == 3:
                # Between lines, the drop is that of root three lengths, not of two.
                share, drop = _THREE_CORES, drop * 2 / math.sqrt(3)
            if current:
                cables[name] = cable(current, drop, length, self.climate.hottest, share)
        return cables

    def wiring_warnings(self) -> Iterator[str]:
        """Yield a warning for each part that does not fit."""
        return (note for note, _ in self._problems())

    def faults(self) -> Iterator[str]:
        """Yield the problems with which the system would not work."""
        return (fault for _, fault in self._problems() if fault)

    def _problems(self) -> Iterator[_Problem]:
        """Yield every problem of the array, the powers and the scale."""
        if self.modules:
            yield from self._array_problems()
        yield from self._power_problems()
        yield from map(_Problem, self._scale_problems())

    def _array_problems(self) -> Iterator[_Problem]:
        """Yield the problems of strings that do not suit the bank or the controller."""
        system, series, (cold, hot) = self.system, self.series, self._string_volts
        controller = system.given.controller
        if self._is_below_the_bank and system.voltage < HIGH_VOLTAGE:
            # One that sags only in the heat still charges for most of the year.
            is_hopeless = series * self.climate.mild_voltage(system.module) < system.voltage
            yield _Problem(
                f"A string of {series} gives {hot:.0f} V in the heat, which cannot charge "
                f"a {system.voltage:g} V bank through a step-down controller. Set off_grid."
                f"modules_in_series to {math.ceil(CHARGING * system.voltage * series / hot)}.",
                "has strings too short to charge its batteries" if is_hopeless else "",
            )
        if cold > system.string_limit:
            yield _Problem(
                f"A string of {series} reaches {cold:.0f} V in the cold, over "
                f"off_grid.controller.max_voltage ({system.string_limit:g} V). Choose another "
                "controller, or shorter strings.",
                "has strings that pass the controller's highest voltage",
            )
        if self.modules % series:
            yield _Problem(f"{self.modules} modules do not make whole strings of {series}.")
        current = system.controller_current(self.modules, series)
        if (one := system.controller_current(series, series)) > system.controller_rating:
            yield _Problem(
                f"One string needs {one:.0f} A of controller, over off_grid.controller.max_current "
                f"({system.controller_rating:g} A). Choose a larger one, or shorter strings.",
                "has a controller too small for one string",
            )
        elif current > (controller.max_current or math.inf):
            yield _Problem(f"The array needs {current:.0f} A of controller, so one is not enough.")

    def _power_problems(self) -> Iterator[_Problem]:
        """Yield the problems of an inverter, a generator or a bank that is too weak."""
        system, demand = self.system, self.system.demand
        peak, bank = demand.peak, system.batteries * system.battery_kw
        if self.buses and system.inverter < demand.surge:
            yield _Problem(
                f"The inverter has {_kw(system.inverter)}, and the load's peak needs "
                f"{_kw(demand.surge)}. Raise off_grid.inverter.power.",
                "has an inverter too small for the load",
            )
        # Batteries can carry what the generator cannot, and the other way round.
        if 0 < system.generator < demand.surge:
            need = f"the load's peak is {_kw(peak)}"
            if system.generator >= peak:
                need = f"the load takes {_kw(demand.surge)} as its largest motor starts"
                need += ", which then needs the batteries" if bank else ""
            yield _Problem(
                f"The generator has {_kw(system.generator)}, and {need}. Raise "
                "off_grid.generator.power.",
                "" if bank else "has a generator too small for the load",
            )
        if 0 < (from_bank := bank * system.given.inverter.efficiency) < peak:
            is_short = from_bank + system.generator < peak
            yield _Problem(
                f"The batteries give {_kw(bank)}, and the peak is {_kw(peak)}. Add some.",
                "has batteries too weak for the load's peak" if is_short else "",
            )
        array = self.modules * system.module.power / 1000
        if 0 < bank < 0.8 * array - demand.hours.mean():
            yield _Problem(f"The array has {_kw(array)}p, and the batteries take only {_kw(bank)}.")

    def _scale_problems(self) -> Iterator[str]:
        """Yield warnings of a system that is too large for its voltages."""
        system = self.system
        suited = suited_bank(system.given, system.demand, system.draw)
        if self.buses > 1 and system.voltage < HIGH_VOLTAGE and suited != system.bank:
            yield (
                f"Batteries of {system.battery_voltage:g} V and {system.bank.capacity:g} Ah on "
                f"{system.voltage:g} V take {self.buses:,} separate DC buses, each with its own "
                f"inverter. This load suits off_grid.battery = {{ voltage = {suited.voltage:g}, "
                f"capacity = {suited.capacity:g} }}; count and price the batteries in that unit."
            )
        if system.phases == 1 and system.inverter > ONE_PHASE_KW:
            yield (
                f"{_kw(system.inverter)} on one phase is {self._load_current:,.0f} A. Set "
                "off_grid.inverter.voltage to 400, or off_grid.inverter.phases to 3."
            )
        elif self._load_current > _SWITCHBOARD:
            yield (
                f"The load takes {self._load_current:,.0f} A at {system.ac_voltage:g} V. That "
                "needs transformers and medium voltage, which are neither sized nor priced."
            )


def _kw(power: float) -> str:
    """Format a power in kW."""
    return f"{power:,.0f} kW" if power >= 100 else f"{power:.3g} kW"
