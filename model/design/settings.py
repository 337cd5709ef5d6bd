"""Define the study's tables for `design`. docs/design.md explains every key."""

from typing import Annotated, Self

from pydantic import model_validator

from ..errors import InputError
from ..settings import Settings, number, numbers, optional, required


class Extremes(Settings):
    """This table gives the site's extremes of temperature and wind."""

    coldest: float | None = optional(-90, 40)
    """The site's air falls to this lowest temperature, in C. It limits the length of a string."""
    hottest: float | None = optional(-30, 60)
    """The site's air rises to this highest temperature, in C. It sets a string's lowest voltage
    and derates the cables."""
    gust: float | None = optional(1, 120)
    """The site's strongest gust has this speed over 3 seconds, in m/s, as in the building code."""


class GridTie(Settings):
    """This table describes a grid-tie plant's size and strings."""

    capacity: float = required(0.1, 1e8)
    """The array has this DC rating, in kWp, before it is rounded to whole strings."""
    modules_in_series: int | None = optional(1, 1000)
    """A string has this many modules, by default the most that the inverter stands and tracks."""
    strings_per_box: int = number(8, 2, 100)
    """A string box combines this many strings, where an inverter has more strings than inputs."""
    modules_per_table: int | None = optional(1, 10_000)
    """A table carries this many modules. By default it is one string wide, or on a lattice it
    follows the plant's aspect."""


class Tracker(Settings):
    """This table gives what a tracker's data sheet says beyond its travel, drive and stowing."""

    survival_wind: float | None = optional(1, 120)
    """The stowed tracker withstands a gust of this speed, in m/s."""
    min_temperature: float | None = optional(-90, 20)
    """The tracker is rated down to this air temperature, in C."""
    max_temperature: float | None = optional(20, 120)
    """The tracker is rated up to this air temperature, in C."""
    intervals: Annotated[tuple[float, ...], numbers(range(1, 31), 0.1, 120, "waits in minutes")] = (
        1, 2, 5, 10, 15, 20, 30, 45, 60,
    )  # fmt: skip
    """These waits between moves are compared by their net energy, in minutes."""


class Sensitivity(Settings):
    """This table names one input to vary, and its range."""

    input: str
    """The sensitivity varies this key, written with its tables, such as costs.fuel_price."""
    range: Annotated[tuple[float, ...], numbers((2,), -1e15, 1e15, "[lowest, highest]")]
    """The input runs over [lowest, highest], in its own unit."""
    variant: str | None = None
    """Only the variant of this name is changed, and by default all are."""

    @model_validator(mode="after")
    def _rising(self) -> Self:
        """Refuse a range whose ends are not in order."""
        if self.range[0] >= self.range[1]:
            raise InputError("range must rise. Give [lowest, highest].")
        return self
