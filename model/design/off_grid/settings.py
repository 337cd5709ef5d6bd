"""Define the study's table `off_grid`. docs/off-grid.md explains every key."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from ...errors import InputError
from ...settings import Settings, number, numbers, one_of, optional
from .load import Load, months_of


class Battery(Settings):
    """This table describes one battery. The defaults are usual for lithium iron phosphate."""

    voltage: float | None = optional(1, 1500)
    """One battery has this nominal voltage, in V, by default that of the bank."""
    capacity: float | None = optional(1, 1e5)
    """One battery has this capacity, in Ah. By default it is chosen to suit the load."""
    depth_of_discharge: float = number(0.8, 0.05, 1)
    """The depth of discharge is the usable part of the capacity, as a fraction, such as 0.8."""
    efficiency: float = number(0.95, 0.3, 1)
    """The battery has this round-trip efficiency, as a fraction, such as 0.95."""
    max_current: float | None = optional(0.1, 1e5)
    """One battery gives or takes at most this current, in A. The default is a rate of 0.5 C."""
    max_parallel: int = number(16, 1, 1000)
    """One DC bus takes at most this many strings of batteries in parallel."""
    cycles: float = number(4000, 10, 1e6)
    """The battery lasts this many full cycles at its depth of discharge."""
    life: float = number(15, 1, 100)
    """The battery has this calendar life, in years, however little it is used."""


class Controller(Settings):
    """This table describes the charge controller."""

    efficiency: float = number(0.97, 0.3, 1)
    """The charge controller has this efficiency, as a fraction, such as 0.97."""
    max_current: float | None = optional(1, 1e5)
    """One charge controller is rated for this current, in A, by default 200."""
    max_voltage: float | None = optional(5, 2000)
    """A string's open-circuit voltage may not exceed this value, in V, by default 1,000."""


class BatteryInverter(Settings):
    """This table describes the inverter between the DC bus and the load."""

    efficiency: float = number(0.94, 0.3, 1)
    """The battery inverter has this efficiency in either direction, as a fraction, such as 0.94."""
    power: float | None = optional(50, 1e9)
    """The inverters are rated at this AC power in all, in W. By default it is sized for the peak
    load with the largest motor starting."""
    voltage: float | None = optional(90, 700)
    """The AC output has this voltage, in V, between lines if it has three phases. The default is
    230 for one phase and 400 for three."""
    phases: Literal[1, 3] | None = None
    """The AC output has 1 or 3 phases. The default is 3 for a voltage from 380 V or, if none is
    given, for an inverter over 20 kW."""


class Generator(Settings):
    """This table describes the generator.

    The fuel curve's defaults are those of Skarstein and Uhlen 1989, Wind Engineering 13, 72-87.
    """

    power: float | None = optional(0, 1e9)
    """The generator is rated at this power, in W, and 0 leaves it out. By default it is sized for
    the peak load."""
    fuel: float = number(0.33, 0.1, 3)
    """The generator burns this much fuel at full load, in litres per kWh."""
    idle_fuel: float = number(0.08, 0, 1)
    """The generator burns this much fuel at no load, in litres an hour per kW of its rating."""
    min_load: float = number(0.3, 0, 1)
    """A running generator makes at least this part of its rating, as a fraction, such as 0.3."""
    daily_minimum: float = number(0, 0, 1e6)
    """The generator makes at least this much energy every day to stay in working order, in kWh."""
    strategy: Annotated[str, one_of("follow", "charge")] = "follow"
    """The dispatch strategy is load following, where the generator makes only what is lacking,
    or cycle charging, where it runs on until 80 % of the usable capacity is charged."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        """Refuse a fuel curve that falls with the load, and a power that looks like kW."""
        if self.idle_fuel > self.fuel:
            raise InputError("idle_fuel is above fuel, so it would burn less under load. Lower it.")
        if self.power and self.power < 100:
            raise InputError(f"power is in W. For {self.power:g} kW, give {1000 * self.power:g}.")
        return self


class Cables(Settings):
    """This table gives the lengths of the cables, and the voltage drop allowed."""

    array: float = number(10, 0.1, 2000)
    """The cable from the array to a controller has this length one way, in metres."""
    battery: float = number(2, 0.1, 2000)
    """The cables from each controller to the batteries, and from them to the inverter, have this
    length one way, in metres."""
    load: float = number(20, 0.1, 5000)
    """The cable from the inverter to the load has this length one way, in metres."""
    drop: float = number(3, 0.2, 15)
    """Each cable is sized for at most this voltage drop, in per cent."""


_Span = Annotated[tuple[float, ...] | None, numbers((2,), 0, 1e7, "[fewest, most]")]


class Search(Settings):
    """This table gives the span and the aims of the search for the cheapest size."""

    modules: _Span = None
    """The search tries [fewest, most] modules, by default up to about twice the sized number."""
    batteries: _Span = None
    """The search tries [fewest, most] batteries, by default up to about twice the sized number."""
    reliability: float = number(99, 1.5, 100)
    """The system must serve this share of the load's energy in its worst year, in per cent."""
    solar_share: float = number(0, 0, 100)
    """The sun must meet this share of the load's energy in the worst year, in per cent."""

    def is_met(self, served: Any, share: Any) -> Any:
        """Flag the systems whose reliability and solar share, in per cent, meet the aims."""
        return (served >= self.reliability - 1e-6) & (share >= self.solar_share - 1e-6)


def _design_month(value: Any) -> Any:
    """Parse the design month: one month, "worst" or "year"."""
    if value is None or str(value).strip().lower() in ("worst", "year"):
        return value and value.strip().lower()
    if len(months := months_of(value)) != 1:
        raise InputError('Give one month, "worst" or "year".')
    return months[0]


def _no_generator(value: Any) -> Any:
    """Let true stand for the default generator, and false for none."""
    return {"power": 0} if value is False else {} if value is True else value


def _no_search(value: Any) -> Any:
    """Let true stand for the default search, and false for none."""
    return None if value is False else {} if value is True else value


class OffGrid(Settings):
    """This table describes an off-grid system: its load, its parts and the rules that size them."""

    load: Load
    """The system supplies this load: appliances, monthly and daily values, or a file."""
    voltage: float | None = optional(6, 1500)
    """The battery bank has this nominal voltage, in V. By default it is chosen to suit the load."""
    batteries: int | None = optional(0, 10**7)
    """The bank has this many batteries, in whole strings. By default autonomy_days sizes it."""
    modules_in_series: int | None = optional(1, 100)
    """A string has this many modules, by default the fewest that charge the bank in the heat."""
    battery: Battery = Battery()
    """This table describes one battery."""
    controller: Controller = Controller()
    """This table describes the charge controller, which replaces the plant's inverter."""
    inverter: BatteryInverter = BatteryInverter()
    """This table describes the battery inverter, which joins the DC bus to the load."""
    generator: Annotated[Generator, BeforeValidator(_no_generator)] = Generator()
    """This table describes the backup generator, and false leaves it out."""
    cables: Cables = Cables()
    """This table gives the cable runs, whose cross-sections are then sized."""
    search: Annotated[Search | None, BeforeValidator(_no_search)] = None
    """With this table, or true, a design searches for the numbers of modules and batteries that
    meet its aims at the least cost per kWh."""

    design_month: Annotated[Any, BeforeValidator(_design_month)] = None
    """The array is sized for this month, the "worst" month, or the mean of the "year". The default
    is the year, or the worst month if there is no generator."""
    design_load: Annotated[str, one_of("month", "largest")] = "month"
    """The array is sized for the design month's own daily load, or for the largest month's."""
    autonomy_days: float = number(2, 0, 60)
    """The bank is sized to supply the largest month's daily load alone for this many days."""
    cold_battery: float = number(0.8, 0.3, 1)
    """For sizing, a cold battery keeps this part of its capacity, as a fraction, such as 0.8."""
    hot_modules: float = number(0.85, 0.3, 1)
    """For sizing, a hot module keeps this part of its rating, as a fraction, such as 0.85."""
    charging_margin: float = number(1.2, 1, 3)
    """The array is sized for the daily load times this factor, such as 1.2."""
    controller_loading: float = number(0.75, 0.3, 1)
    """Controllers and their cables carry at most this part of their rated current, as a fraction,
    such as 0.75."""
    power_margin: float = number(1.25, 1, 5)
    """The inverter and the generator are sized for the peak load times this factor, such as
    1.25."""

    balance: Annotated[str, one_of("hourly", "monthly")] = "hourly"
    """A design's costs and search use this energy balance. The monthly one treats the battery as
    endless and lossless."""
    irradiation: Annotated[
        tuple[float, ...] | None, numbers((12,), 0, 20, "twelve means in plane, in kWh/m2 a day")
    ] = None
    """These twelve means of plane-of-array irradiation, in kWh/m2 a day from January, replace the
    simulated ones in a design's sizing and monthly balance."""
    performance_ratio: float = number(0.75, 0.3, 1)
    """The monthly balance turns a given irradiation into yield by this performance ratio, a
    fraction, such as 0.75."""
    monthly_yield: Annotated[
        tuple[float, ...] | None, numbers((12,), 0, 600, "twelve totals in kWh/kWp")
    ] = None
    """These twelve yields, in kWh/kWp from January, replace the simulated ones in the monthly
    balance."""
    month_days: Literal[30] | None = None
    """If this is 30, the monthly balance counts every month as 30 days, as some studies do."""
