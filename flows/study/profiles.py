"""The settings of hourly profiles."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import model_validator

from ...model.errors import InputError
from ...model.settings import Settings, file_or, one_of

FORMATS = ("nc", "csv")


class ProfileSettings(Settings):
    format: Annotated[str, one_of(*FORMATS)] = "nc"
    """The profiles are written in this file format, netCDF or CSV."""
    by: Annotated[str | None, one_of("cell", "zone")] = None
    """There is one profile for each cell or each zone. The default is by zone if the study has
    zones or weights."""
    weights: Annotated[
        Literal["suitable", "area"] | Path | None, file_or("a layout's path", "suitable", "area")
    ] = None
    """A zone's profile weights its cells by their "suitable" land, which is the default, by their
    "area", or by the capacity in a layout file at this path."""

    @model_validator(mode="after")
    def _weights_need_zones(self) -> Self:
        if self.by == "cell" and self.weights:
            raise InputError("Weights are for profiles by zone. Leave out either by or weights.")
        return self

    @property
    def layout(self) -> Path | None:
        return self.weights.expanduser() if isinstance(self.weights, Path) else None

    def is_by_zone(self, has_zones: bool) -> bool:
        return self.by == "zone" if self.by else has_zones or self.weights is not None
