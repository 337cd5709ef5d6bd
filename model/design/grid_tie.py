"""Size a grid-tie plant's strings, inverters, tables and land."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ..errors import InputError
from ..plant.equipment import Inverter, Module
from ..plant.mounts import MOUNTS
from ..plant.settings import MountSettings
from .conditions import DesignConditions, mpp_voltage
from .settings import GridTie

_LIGHT_LOAD = 0.7  # a DC/AC ratio under which an inverter is plainly too large


def _floor(value: float) -> int:
    """Round down, but not for a rounding error."""
    return math.floor(value + 1e-9)


@dataclass(frozen=True)
class Strings:
    """Size the longest string that suits the inverter in the cold, and as many as an inverter
    takes.
    """

    given: GridTie
    module: Module
    inverter: Inverter
    dc_ac: float
    climate: DesignConditions
    stated_cold: float | None = None  # the study's own, which the weather may have overruled

    @cached_property
    def _ratings(self) -> tuple[float, float]:
        """Return the inverter's power in W, and its highest voltage."""
        inverter = self.inverter
        if not (inverter.power and inverter.max_voltage):
            raise InputError(
                f"plant.inverter {inverter.name} has no power and max_voltage, which [grid_tie] "
                'needs. Give them, or choose inverter = "string", "central", or a CEC inverter\'s '
                "name."
            )
        return inverter.power, inverter.max_voltage

    @property
    def _modules_wanted(self) -> int:
        """Return the number of modules that make the plant's capacity."""
        return max(round(1000 * self.given.capacity / self.module.power), 1)

    @property
    def _modules_per_inverter(self) -> int:
        """Return the most modules that one inverter takes at the DC/AC ratio."""
        return _floor(self.dc_ac * self._ratings[0] / self.module.power)

    @property
    def _mppt_min(self) -> float:
        """Return the lowest voltage that the inverter tracks."""
        return self.inverter.mppt_min or 1

    @property
    def _mild_voltage(self) -> float:
        """Return one module's MPP voltage on a mild day."""
        return self.climate.mild_voltage(self.module)

    @property
    def _shortest(self) -> int:
        """Return the fewest modules in series that reach the MPPT window on a mild day."""
        # A string that sags only in the heat loses a little power; one that is too long does harm.
        return math.ceil(self._mppt_min / self._mild_voltage)

    def _longest(self, climate: DesignConditions) -> int:
        """Return the most modules in series whose cold open-circuit voltage the inverter stands."""
        return _floor(self._ratings[1] / climate.voltages(self.module)[0])

    def _longest_tracked(self) -> float:
        """Return the longest string that works under `mppt_max` in full sun and the coldest air."""
        each = mpp_voltage(self.module, self.climate.coldest)
        return _floor(self.inverter.mppt_max / each) if self.inverter.mppt_max else math.inf

    def _too_long(self, length: int, climate: DesignConditions) -> str:
        """Return the message for a string whose open-circuit voltage is too high."""
        longest, cold = self._longest(climate), climate.voltages(self.module)[0]
        return (
            f"A string of {length} reaches {length * cold:,.0f} V at {climate.coldest:g} C, and "
            f"the inverter stands {self._ratings[1]:,g} V. "
            + (f"Lower grid_tie.modules_in_series to {longest}." if longest else "Choose another.")
        )

    def _too_short(self, length: int) -> str:
        """Return the message for a string that does not reach the MPPT window."""
        cure = "Choose another inverter or module, or raise grid_tie.capacity or plant.dc_ac."
        return (
            f"A string of {length} gives {length * self._mild_voltage:,.0f} V on a mild day, and "
            f"the inverter needs {self._mppt_min:g} V, or {self._shortest} modules. "
            + ("Raise grid_tie.modules_in_series." if self.given.modules_in_series else cure)
        )

    def _too_weak(self, length: int) -> str:
        """Return the message for an inverter that one string overloads."""
        power = self._ratings[0]
        text = (
            f"One string, of {length * self.module.power:,.0f} W and {self.module.i_mp:g} A, "
            f"overloads the inverter of {power:,.0f} W. Choose a larger plant.inverter, or raise "
            "plant.dc_ac."
        )
        if self._modules_per_inverter < self._shortest:
            text += f" If plant.inverter.power is in kW, give {1000 * power:.0f}."
        return text

    @cached_property
    def _length(self) -> int:
        """Return the number of modules in series.

        Only a string that fails in the study's own cold is refused. One that fails in the weather's
        is a fault.
        """
        stated, given = self.climate, self.given.modules_in_series
        if self.stated_cold is not None:
            stated = replace(stated, coldest=self.stated_cold)
        longest = self._longest(stated)
        length = given or min(longest, self._modules_per_inverter, self._modules_wanted)
        if length > longest or not longest:
            raise InputError(self._too_long(max(length, 1), stated))
        if length < self._shortest:
            is_weak = not given and self._modules_per_inverter < self._shortest
            raise InputError(self._too_weak(self._shortest) if is_weak else self._too_short(length))
        safe, tracked = self._longest(self.climate), max(self._longest_tracked(), self._shortest)
        return given or int(max(min(length, safe, tracked), 1))

    @cached_property
    def figures(self) -> dict[str, Any]:
        """Return the numbers of modules, strings, inverters and boxes, the voltages and the DC/AC
        ratio.
        """
        length, module, inverter = self._length, self.module, self.inverter
        assert module.i_mp
        by_current = inverter.max_current / module.i_mp if inverter.max_current else math.inf
        if not (most := _floor(min(self._modules_per_inverter / length, by_current))):
            raise InputError(self._too_weak(length))
        count = max(round(self._modules_wanted / length), 1)
        inverters = math.ceil(count / most)
        each, (cold, hot) = math.ceil(count / inverters), self.climate.voltages(module)
        has_boxes = each > (inverter.inputs or each)
        return {
            "modules": count * length,
            "modules_in_series": length,
            "cold_voltage": length * cold,
            "hot_voltage": length * hot,
            "strings": count,
            "strings_per_inverter": each,
            "inverters": inverters,
            "string_boxes": math.ceil(each / self.given.strings_per_box) * inverters * has_boxes,
            "dc_ac": count * length * module.power / (inverters * self._ratings[0]),
        }

    def faults(self) -> Iterator[str]:
        """Yield the reasons why the plant would not work, as phrases that follow its name."""
        length = self._length
        if length > self._longest(self.climate):
            yield "has strings that pass the inverter's highest voltage"
        if (
            not self._mppt_min
            <= length * self._mild_voltage
            <= (self.inverter.mppt_max or math.inf)
        ):
            yield "has strings that the inverter cannot track on a mild day"

    def warnings(self) -> Iterator[str]:
        """Yield warnings of voltages outside the inverter's limits, and of an oversized
        inverter.
        """
        length, module, climate = self._length, self.module, self.climate
        if length > self._longest(climate):
            yield self._too_long(length, climate)
        if length < self._shortest:
            yield self._too_short(length)
        elif self.figures["hot_voltage"] < self._mppt_min:
            temperatures = range(int(climate.hottest), -90, -1)
            limit = (a for a in temperatures if length * mpp_voltage(module, a) >= self._mppt_min)
            yield (
                f"In full sun and air over {next(limit, -90)} C, a string of {length} works under "
                f"the inverter's {self._mppt_min:g} V for tracking. The energy does not count that "
                "loss."
            )
        if length > (tracked := self._longest_tracked()):
            volts = length * mpp_voltage(module, climate.coldest)
            cure = f"Lower grid_tie.modules_in_series to {tracked}."
            yield (
                f"In full sun at {climate.coldest:g} C, a string of {length} works at "
                f"{volts:,.0f} V, above the inverter's {self.inverter.mppt_max:,g} V for tracking. "
                "The energy does not count that loss. "
                + (cure if tracked >= self._shortest else "Choose another inverter or module.")
            )
        if (ratio := self.figures["dc_ac"]) < _LIGHT_LOAD * min(self.dc_ac, 1):
            yield (
                f"The DC/AC ratio is only {ratio:.2f}, with inverters of "
                f"{self._ratings[0] / 1000:,g} kW. Choose another plant.inverter, or check that "
                "grid_tie.capacity is in kWp."
            )


def table_layout(
    given: GridTie, wiring: dict[str, Any], mount: str, settings: MountSettings, gcr: float
) -> dict[str, Any]:
    """Return the number and size of the tables, and `row_pitch` from one row or table to the next,
    in m.
    """
    module, high = settings.module, settings.modules_high or 1
    assert isinstance(module, Module)
    slant, along = module.length, module.width
    slant, along = (along, slant) if settings.layout == "landscape" else (slant, along)
    per_table = high * wiring["modules_in_series"]
    if MOUNTS[mount].on_lattice:
        per_table = high * max(round((settings.aspect or 1) * high * slant / along), 1)
    per_table = given.modules_per_table or per_table
    pitch = high * slant / gcr if gcr else None
    if MOUNTS[mount].on_lattice and gcr:
        pitch = math.sqrt(per_table * slant * along / gcr / (settings.pitch_ratio or 1))
    return {
        "tables": math.ceil(wiring["modules"] / per_table),
        "modules_per_table": per_table,
        "table_height": high * slant,
        "table_width": math.ceil(per_table / high) * along,
        "row_pitch": pitch,
    }
