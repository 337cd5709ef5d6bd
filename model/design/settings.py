"""The study's tables for `design`. docs/design.md explains every key."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ..errors import InputError
from ..settings import Settings, number, numbers, optional, required


class Extremes(Settings):
    coldest: float | None = optional(-90, 40, "the site's lowest air temperature in C")
    hottest: float | None = optional(-30, 60, "the site's highest air temperature in C")
    gust: float | None = optional(1, 120, "the site's strongest gust in m/s")


class GridTie(Settings):
    capacity: float = required(0.1, 1e8, "the array's rating in kWp")
    modules_in_series: int | None = optional(1, 1000, "the length of a string")
    strings_per_box: int = number(8, 2, 100, "a string box's inputs")
    modules_per_table: int | None = optional(1, 10_000, "a number of modules")


class Tracker(Settings):
    """What its data sheet says beyond the plant's settings of travel, drive and stowing."""

    survival_wind: float | None = optional(1, 120, "the gust in m/s that it stands when stowed")
    min_temperature: float | None = optional(-90, 20, "in C")
    max_temperature: float | None = optional(20, 120, "in C")
    intervals: Annotated[tuple[float, ...], numbers(range(1, 31), 0.1, 120, "waits in minutes")] = (
        1, 2, 5, 10, 15, 20, 30, 45, 60,
    )  # fmt: skip


class Sensitivity(Settings):
    input: str = Field(description='a key with its tables, such as "costs.fuel_price"')
    range: Annotated[tuple[float, ...], numbers((2,), -1e15, 1e15, "[lowest, highest]")] = Field(
        description="[lowest, highest]"
    )
    variant: str | None = Field(default=None, description="the name of the one variant to change")

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if self.range[0] >= self.range[1]:
            raise InputError("range must rise. Give [lowest, highest].")
        return self
