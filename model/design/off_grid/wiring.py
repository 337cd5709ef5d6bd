"""Copper cables in PVC, laid side by side on a wall or floor: IEC 60364-5-52, method C.

How a system of one size is put together, and which of its parts do not fit.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...errors import InputError
from ..conditions import Climate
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


def derating(air: float, pairs: int) -> float:
    """The share of its rating that each of `pairs` parallel runs carries in air at `air` C.

    A core's heat goes with the current's square, which gives table B.52.14. Air under 30 C earns
    no credit, since a cable may run indoors.
    """
    if air >= _HOTTEST_CORE:
        raise InputError(f"No PVC cable carries current at {air:g} C. Check extremes.hottest.")
    heat = math.sqrt((_HOTTEST_CORE - max(air, _RATED_AIR)) / (_HOTTEST_CORE - _RATED_AIR))
    return heat * _GROUPING[min(pairs, len(_GROUPING)) - 1]


def cable(
    current: float, drop: float, length: float, air: float, cores: float = 1
) -> dict[str, float]:
    """The fewest pairs, and then the thinnest, that carry `current` A in air at `air` C and lose
    at most `drop` V over `length` m one way. `capacity` is what they carry together, in A.
    `cores` is a further share of the rating, for a cable with more than two loaded cores."""
    least, thickest = 2 * _COPPER * length * current / drop, max(_SECTIONS)
    pairs = max(math.ceil(max(least / thickest, current / _SECTIONS[thickest])), 1)
    while pairs * _SECTIONS[thickest] * derating(air, pairs) * cores < current:
        pairs += 1
    share = derating(air, pairs) * cores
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


class _Misfit(NamedTuple):
    note: str
    fault: str = ""  # follows the variant's name, if the system would not work


@dataclass(frozen=True)
class Wiring:
    system: System
    modules: int
    series: int
    climate: Climate

    @property
    def controllers(self) -> int:
        return int(self.system.controllers(self.modules, self.system.batteries, self.series))

    @property
    def buses(self) -> int:
        return int(self.system.buses(self.modules, self.system.batteries, self.series))

    @property
    def _string_volts(self) -> tuple[float, float]:
        """Open in the cold, and at work in the heat."""
        cold, hot = self.climate.voltages(self.system.module)
        return self.series * cold, self.series * hot

    @property
    def _is_below_the_bank(self) -> bool:
        return self._string_volts[1] < CHARGING * self.system.voltage

    @property
    def _load_current(self) -> float:
        """A in each line, at a power factor of 1."""
        system = self.system
        return 1000 * system.inverter / system.ac_voltage / math.sqrt(system.phases)

    @property
    def _busiest_controller(self) -> int:
        """Its modules, since strings are shared out whole."""
        strings = math.ceil(self.modules / self.series)
        return min(math.ceil(strings / max(self.controllers, 1)) * self.series, self.modules)

    def figures(self) -> dict[str, Any]:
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
        """To and from each controller, and of each bus."""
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

    def misfits(self) -> Iterator[str]:
        return (note for note, _ in self._misfits())

    def faults(self) -> Iterator[str]:
        """The misfits with which the system would not work."""
        return (fault for _, fault in self._misfits() if fault)

    def _misfits(self) -> Iterator[_Misfit]:
        if self.modules:
            yield from self._array_misfits()
        yield from self._power_misfits()
        yield from map(_Misfit, self._scale_misfits())

    def _array_misfits(self) -> Iterator[_Misfit]:
        system, series, (cold, hot) = self.system, self.series, self._string_volts
        controller = system.given.controller
        if self._is_below_the_bank and system.voltage < HIGH_VOLTAGE:
            # One that sags only in the heat still charges for most of the year.
            is_hopeless = series * self.climate.mild_voltage(system.module) < system.voltage
            yield _Misfit(
                f"A string of {series} gives {hot:.0f} V in the heat, which cannot charge "
                f"a {system.voltage:g} V bank through a step-down controller. Set off_grid."
                f"modules_in_series to {math.ceil(CHARGING * system.voltage * series / hot)}.",
                "has strings too short to charge its batteries" if is_hopeless else "",
            )
        if cold > system.string_limit:
            yield _Misfit(
                f"A string of {series} reaches {cold:.0f} V in the cold, over "
                f"off_grid.controller.max_voltage ({system.string_limit:g} V). Choose another "
                "controller, or shorter strings.",
                "has strings that pass the controller's highest voltage",
            )
        if self.modules % series:
            yield _Misfit(f"{self.modules} modules do not make whole strings of {series}.")
        current = system.controller_current(self.modules, series)
        if (one := system.controller_current(series, series)) > system.controller_rating:
            yield _Misfit(
                f"One string needs {one:.0f} A of controller, over off_grid.controller.max_current "
                f"({system.controller_rating:g} A). Choose a larger one, or shorter strings.",
                "has a controller too small for one string",
            )
        elif current > (controller.max_current or math.inf):
            yield _Misfit(f"The array needs {current:.0f} A of controller, so one is not enough.")

    def _power_misfits(self) -> Iterator[_Misfit]:
        system, demand = self.system, self.system.demand
        peak, bank = demand.peak, system.batteries * system.battery_kw
        if self.buses and system.inverter < demand.surge:
            yield _Misfit(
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
            yield _Misfit(
                f"The generator has {_kw(system.generator)}, and {need}. Raise "
                "off_grid.generator.power.",
                "" if bank else "has a generator too small for the load",
            )
        if 0 < (from_bank := bank * system.given.inverter.efficiency) < peak:
            is_short = from_bank + system.generator < peak
            yield _Misfit(
                f"The batteries give {_kw(bank)}, and the peak is {_kw(peak)}. Add some.",
                "has batteries too weak for the load's peak" if is_short else "",
            )
        array = self.modules * system.module.power / 1000
        if 0 < bank < 0.8 * array - demand.hours.mean():
            yield _Misfit(f"The array has {_kw(array)}p, and the batteries take only {_kw(bank)}.")

    def _scale_misfits(self) -> Iterator[str]:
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
    return f"{power:,.0f} kW" if power >= 100 else f"{power:.3g} kW"
