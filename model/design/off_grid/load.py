"""Describe an off-grid load, and spread it over the hours of a common year in local time."""

import calendar
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from ...errors import InputError
from ...hours.synthetic.days import MONTH_DAYS, MONTH_EDGES, MONTH_OF_DAY
from ...settings import Settings, listed, number, numbers, one_of, optional, required

_MONTHS = [name.lower() for name in calendar.month_name[1:]]


def _month(text: str) -> int:
    """Return the number of a month, from its number or the start of its name."""
    found = [n for n, name in enumerate(_MONTHS, 1) if len(text) > 2 and name.startswith(text)]
    if not found and not (text.isdecimal() and 1 <= int(text) <= 12):
        raise InputError(f'{text!r} is no month. Give months like "May-Aug" or [5, 6, 7, 8].')
    return found[0] if found else int(text)


def months_of(value: Any) -> tuple[int, ...]:
    """Return month numbers from numbers, names and spans, which may run over the new year."""
    text = re.sub(r"\s*(?:[-–—]|\bto\b|\.\.)\s*", "-", " ".join(map(str, listed(value))).lower())
    months = set()
    for span in re.findall(r"[^\s,;.]+", re.sub(r"\ball( year)?\b", "1-12", text)) or ["1-12"]:
        first, last = (_month(end) for end in (span.split("-")[0], span.split("-", 1)[-1]))
        months |= {(first - 1 + step) % 12 + 1 for step in range((last - first) % 12 + 1)}
    return tuple(sorted(months))


class Appliance(Settings):
    """An appliance draws a steady power for some hours of each day."""

    name: str = ""
    """Warnings call the appliance by this name."""
    power: float = required(0.1, 1e8)
    """One appliance draws this power while it runs, in W."""
    hours: float = required(0, 24)
    """The appliance runs for this many hours a day."""
    count: float = number(1, 0, 1e6)
    """The site has this many such appliances."""
    months: Annotated[tuple[int, ...], BeforeValidator(months_of)] = tuple(range(1, 13))
    """The appliance is used in these months, written like "May-Aug" or [5, 6, 7, 8]."""
    start: float | None = optional(0, 24)
    """The appliance comes on at this hour of local solar time. Without it, its energy is spread
    over the day."""
    surge: float = number(1, 1, 20)
    """The appliance starts with its running power times this factor, such as 3 for a motor."""

    def day(self) -> np.ndarray:
        """Return its kW in each hour of a day. With no `start`, its energy is spread evenly."""
        share = np.full(24, self.hours / 24)
        if self.start is not None:
            share = np.diff((np.arange(49) - self.start).clip(0, self.hours)).reshape(2, 24).sum(0)
        return share * self.power * self.count / 1000


class Load(Settings):
    """A load is given by appliances, by monthly and daily values, or by a file."""

    appliances: tuple[Appliance, ...] = ()
    """The load is the sum of these appliances, each a table."""
    monthly: Annotated[
        tuple[float, ...] | None, numbers((12,), 0, 1e9, "twelve totals in kWh, from January")
    ] = None
    """The load has these twelve monthly totals, in kWh from January."""
    daily: Annotated[
        tuple[float, ...] | None, numbers((24,), 0, 1e6, "24 values in kW, from midnight")
    ] = None
    """Each day's load has these 24 hourly values, in kW from midnight in local solar time. With
    monthly totals, only their shape counts."""
    file: Path | None = None
    """The load is read from this CSV or Excel table of appliances, months or hours."""
    units: Annotated[str | None, one_of("w", "kw", "wh", "kwh")] = None
    """The file's values are in this unit, where it does not state one."""
    peak: float | None = optional(1, 1e9)
    """The load peaks at this power, in W. The default is the sum of the appliances in season, the
    highest hour, or a file's highest row."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        """Refuse a load that is given in two ways, or in none."""
        if sum(map(bool, (self.appliances, self.monthly or self.daily, self.file))) != 1:
            raise InputError("Give one of: appliances; monthly, daily or both; or file.")
        return self


@dataclass(frozen=True)
class Demand:
    """Hold a load's hourly power and its peaks, in kW."""

    hours: np.ndarray  # 8,760, from midnight on 1 January
    peak: float
    surge: float  # with the largest motor starting
    weakest: Appliance | None = None
    metered: float = 0.0  # a file's highest row

    @classmethod
    def of(cls, load: Load, hours: np.ndarray | None = None, metered: float = 0.0) -> "Demand":
        """Build the demand of a load.

        `hours` and `metered` are those of its file, if it has one.
        """
        peak = extra = 0.0
        if load.appliances:
            used = np.array([np.isin(np.arange(1, 13), a.months) for a in load.appliances])
            hours = (used.T @ [a.day() for a in load.appliances])[MONTH_OF_DAY]
            peak = ([a.power * a.count / 1000 for a in load.appliances] @ used).max()
            extra = max(a.power * (a.surge - 1) / 1000 * (a.count > 0) for a in load.appliances)
        elif hours is None:
            hours = np.tile(load.daily or np.ones(24), (365, 1))
            if load.monthly and hours.any():
                hours = hours * (load.monthly / (MONTH_DAYS * hours[0].sum()))[MONTH_OF_DAY, None]
        if not hours.any():
            raise InputError("off_grid.load is zero all year. Give what the site uses.")
        if load.peak and load.peak < 999.9 * hours.max():
            raise InputError(
                f"off_grid.load.peak is {load.peak:g} W, and the load reaches "
                f"{1000 * hours.max():,.0f} W. Give the peak in W, or check the load's units."
            )
        peak = load.peak / 1000 if load.peak else max(peak, hours.max(), metered)
        weakest = min(load.appliances, key=lambda appliance: appliance.power, default=None)
        return cls(hours.ravel().astype(float), float(peak), float(peak + extra), weakest, metered)

    @property
    def days(self) -> np.ndarray:
        """Return the kWh on each month's mean day."""
        return np.asarray(np.add.reduceat(self.hours, 24 * MONTH_EDGES[:-1]) / MONTH_DAYS)
