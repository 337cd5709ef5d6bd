"""Define what a fetch needs to know of any weather service."""

import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...model.geography.tiling import Tile
from ...model.weather.clock import Times
from .http import Client, RateLimiter

REQUIRED = ("ghi", "temp_air", "wind_speed")  # a run can do without any other variable

Span = tuple[np.datetime64, np.datetime64]  # the first and the last day

# For each year, the days wanted: on (lat, lon) of the tile the first, or NaT for none; and the
# last, which all cells share.
Needs = dict[int, tuple[Times, np.datetime64]]


@dataclass(frozen=True)
class Request:
    """Describe one request: some variables and days, for one cell or for a tile."""

    tile: Tile
    cell: tuple[float, float] | None  # its centre; `None` asks for the whole tile
    names: tuple[str, ...]  # variables
    first: np.datetime64
    last: np.datetime64
    size: int  # bytes of the reply, roughly
    is_repeat: bool = False  # asks only for what an earlier reply lacked
    cells: tuple[tuple[float, float], ...] = ()  # if of a tile only these are asked for

    @property
    def label(self) -> str:
        """Return the name under which the reply is kept on disk."""
        what = self.names[0] if self.cell is None else f"{self.cell[0]:g}_{self.cell[1]:g}"
        what += f"_{zlib.crc32(repr((self.names, self.cells)).encode()):08x}" if self.cells else ""
        return f"{what}_{self.first}_{self.last}{'_again' if self.is_repeat else ''}"


class Service(ABC):
    """A weather service plans its requests and turns their replies into the schema."""

    title: str  # in messages
    name: str  # of its collection in the cache
    cell: float  # degrees
    tile_size: float
    names: tuple[str, ...]  # the variables that it gives
    attrs: dict[str, Any]  # of its datasets
    starts: Times  # the intervals asked for
    ends: Times
    is_typical: bool = False
    has_sea: bool = True
    in_bulk: str = ""  # a sentence on how to do with fewer requests

    @cached_property
    def _limiter(self) -> RateLimiter:
        """Return the rate limiter that all of the service's clients share."""
        return RateLimiter()

    def client(self) -> Client:
        """Return a client for one fetch."""
        return Client(self.title, self._limiter, explain=self.reason_of)

    @abstractmethod
    def reason_of(self, refusal: dict[str, Any]) -> str | None:
        """Return the reason that the service gives in the JSON of a refusal."""

    @abstractmethod
    def plan(self, tile: Tile, needs: Needs, names: tuple[str, ...] = ()) -> list[Request]:
        """Return the fewest requests that meet the needs, for at least these variables or else for
        all.
        """

    def by_point(self, requests: list[Request], wanted: NDArray[np.bool_]) -> list[Request]:
        """Return point requests for the wanted cells, in place of these requests for their whole
        tile.
        """
        return []

    @abstractmethod
    def health_check(self) -> tuple[str, dict[str, str]]:
        """Return an address and a query that the service answers unless it is down."""

    @abstractmethod
    def fetch(self, request: Request, client: Client) -> xr.Dataset:
        """Return the reply on the tile's cells, in the schema's units, or an empty dataset if there
        is none.

        Its attribute `failed` names the variables that were left out since they made the request
        fail, and `derived` those that were made from others.
        """


def cells_of(
    tile: Tile, cell: float, wanted: NDArray[np.bool_]
) -> Iterator[tuple[int, int, tuple[float, float]]]:
    """Yield the row, the column and the centre of each wanted cell."""
    grid = tile.grid(cell)
    lat, lon = grid["lat"].values, grid["lon"].values
    for row, column in np.argwhere(wanted).tolist():
        yield row, column, (float(lat[row]), float(lon[column]))
