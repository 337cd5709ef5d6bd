"""Fetch typical years from PVGIS, which answers for one point at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from ...model.errors import InputError
from ...model.geography.region import Point
from ...model.geography.tiling import Tile, tile_size_for
from ...model.hours.synthetic.days import clock_of_days, nominal_days
from ...model.weather.clock import HOUR
from ...model.weather.conform import conform
from ...model.weather.schema import ANCILLARY, VARIABLES, intervals, shift_times
from ..formats import pvgis
from .http import Client, Refused, base_address
from .service import REQUIRED, Needs, Request, Service, cells_of

REGION_CELL, SITE_CELL = 0.5, 0.01  # degrees; PVGIS's own pixels are about 0.05

_REPLY_BYTES = 1_300_000
_MIN_YEARS, _FIRST_YEAR = 10, 2005


class Pvgis(Service):
    """Plan and send requests for PVGIS's typical years, one for each cell."""

    title = "PVGIS"
    names = ("ghi", "dni", "dhi", "temp_air", "wind_speed")
    is_typical, has_sea = True, False

    def __init__(
        self,
        cell: float,
        years: tuple[int, int | None] | None,
        on_land: Callable[[Point, float], Point],
    ) -> None:
        """Take a function `on_land` that moves a cell's centre ashore, since PVGIS
        refuses the sea.
        """
        self.cell, self.tile_size, self._on_land = cell, tile_size_for(cell), on_land
        self._address = base_address("HELIOMAP_PVGIS_URL", "https://re.jrc.ec.europa.eu/api/v5_3")
        self.name = f"pvgis-{cell:g}deg"
        self.attrs = {"source": "PVGIS 5.3 typical year", "license": pvgis.LICENCE}
        self.starts = clock_of_days(nominal_days()[0]).starts
        self.ends = self.starts + HOUR
        self._years: dict[str, str] = {}
        if years:
            first, last = years
            if last is None or first < _FIRST_YEAR or last - first + 1 < _MIN_YEARS:
                raise InputError(
                    f"PVGIS makes a typical year from {_MIN_YEARS} years or more, from "
                    f"{_FIRST_YEAR} on. Give --years such as 2010-2020, or leave it out."
                )
            self._years = {"startyear": str(first), "endyear": str(last)}
            self.name += f"-{first}-{last}"

    def reason_of(self, refusal: dict[str, Any]) -> str | None:
        return refusal.get("message")

    def plan(self, tile: Tile, needs: Needs, names: tuple[str, ...] = ()) -> list[Request]:
        return [
            Request(tile, centre, self.names, first[row, column], last, _REPLY_BYTES)
            for first, last in needs.values()
            for row, column, centre in cells_of(tile, self.cell, ~np.isnat(first))
        ]

    def health_check(self) -> tuple[str, dict[str, str]]:
        """Return the example request of PVGIS's own manual."""
        return f"{self._address}/tmy", {"lat": "45", "lon": "8", "outputformat": "json"}

    def fetch(self, request: Request, client: Client) -> xr.Dataset:
        centre = request.cell
        assert centre
        lat, lon = centre if self.cell <= SITE_CELL else self._on_land(centre, self.cell)
        # One point's hills would not stand for a cell; a site's horizon is a plant setting.
        query = {"lat": f"{lat:.4f}", "lon": f"{lon:.4f}", "usehorizon": "0"}
        query |= {"outputformat": "json"} | self._years
        url, is_repeat = f"{self._address}/tmy", request.is_repeat
        try:
            return client.get(url, query, lambda reply: self._read(reply, centre, lon), is_repeat)
        except Refused as refusal:
            if refusal.status == 400 and any(w in refusal.reason for w in ("the sea", "coverage")):
                return xr.Dataset()
            raise

    def _read(self, content: Any, centre: Point, lon: float) -> xr.Dataset:
        """Return a reply as weather on whole hours, with what that leaves over in `time_offset`."""
        try:
            reply = conform(pvgis.read_pvgis_json(content))
        except InputError as error:
            raise ValueError(error) from None
        # An empty cell in the cache stands for the sea, which only a refusal may claim.
        for name in REQUIRED:
            least = 0 if name == "ghi" else VARIABLES[name].low
            if name not in reply or not (reply[name] > least).any():
                raise ValueError(f"no {name}")
        starts, _ = intervals(reply)
        if len(starts) != len(self.starts) or abs(starts[0] - self.starts[0]) > HOUR:
            raise ValueError(f"{len(starts)} hours from {starts[0]}")
        late = starts[0] - self.starts[0]
        offset = np.full((1, 1), late / HOUR + (lon - centre[1]) / 15, np.float32)
        reply = shift_times(reply, -late).assign_coords(lat=[centre[0]], lon=[centre[1]])
        return reply.assign(time_offset=(("lat", "lon"), offset, ANCILLARY["time_offset"]))
