"""Fetch weather from NASA POWER, within the rules of its API.

A point request takes many parameters and years. A regional one takes one parameter, a box of
two to ten whole degrees, and for daily data at most a year; for hours there is none.
"""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...model.errors import InputError, RunError, log
from ...model.geography.region import Point
from ...model.geography.tiling import Tile
from ...model.weather.checks.closure import SPLIT_BY_MONTH, SPLIT_FROM_GHI, with_closed_split
from ...model.weather.clock import DAY, HOUR, MONTH, YEAR
from ...model.weather.conform import conform
from ...model.weather.schema import nominal_months
from ..combine import nearest_cells
from ..formats import power
from ..hints import Hints
from .http import Client, Failed, Refused, base_address
from .service import REQUIRED, Needs, Request, Service, Span, cells_of

_ONE_DAY = DAY.astype("m8[D]")  # leaves a date a date

CODES = {
    "ghi": "ALLSKY_SFC_SW_DWN",
    "dni": "ALLSKY_SFC_SW_DNI",
    "dhi": "ALLSKY_SFC_SW_DIFF",
    "temp_air": "T2M",
    "temp_min": "T2M_MIN",
    "temp_max": "T2M_MAX",
    "temp_dew": "T2MDEW",
    "wind_speed": "WS10M",
    "albedo": "ALLSKY_SRF_ALB",
    "snow_depth": "SNODP",
    "snow_share": "FRSNO",
    "relative_humidity": "RH2M",
    "pressure": "PS",
    "infrared": "ALLSKY_SFC_LW_DWN",
}

_SNOW = ("snow_depth", "snow_share")  # MERRA-2's depth is that of the covered part alone

# Only hours can show whether direct and diffuse add up to the global, so only they are asked for.
_NAMES = {
    "climatology": (*REQUIRED, "albedo"),
    "monthly": (*REQUIRED, "albedo"),
    "daily": (*REQUIRED, "temp_min", "temp_max", "temp_dew", "albedo", *_SNOW),
    "hourly": (*REQUIRED, "dni", "dhi", "temp_dew", "albedo", *_SNOW),
}

# For a place's exports. They ride in its one request; for hours or a region they would add more.
_SITE_EXTRAS = ("relative_humidity", "pressure", "infrared")

_FIRST_YEAR = {"hourly": 2001}
_FIRST_SOLAR_YEAR = 1984
_USUAL_YEARS = {"hourly": 10, "daily": 20, "monthly": 20}
_HOURLY_PARAMETER_YEARS = 28  # JSON replies are refused past about 30
_BYTES_PER_VALUE = 18
_MET_CELLS_IN_TILE = 21 * 17

Years = tuple[int, int | None]


def is_solar(name: str) -> bool:
    """Return whether a variable comes from the satellites, on their grid, and not from MERRA-2."""
    return CODES[name].startswith("ALLSKY")


class Power(Service):
    """Plan and send requests to POWER's API, for hours, days, months or a climatology."""

    title = "NASA POWER"
    cell, tile_size = 1.0, 10.0
    in_bulk = "--via archive reads it in bulk from NASA's archive, and spares the API."

    def __init__(self, level: str, years: Years | None, today: np.datetime64) -> None:
        self.level, self.names, self.name = level, _NAMES[level], f"power-{level}"
        self._address = base_address(
            "HELIOMAP_POWER_URL", "https://power.larc.nasa.gov/api/temporal"
        )
        # Far from Greenwich, a UTC day would cut the daylight in two.
        self.time_standard = "UTC" if level == "hourly" else "LST"
        self._unknown: set[str] = set()  # optional variables that the service has refused
        self._failing: frozenset[str] = frozenset()  # and those that have made a request fail
        self.attrs = {
            "source": f"{power.SOURCE} {level}",
            "license": power.LICENCE,
            "split": SPLIT_BY_MONTH if level == "hourly" else SPLIT_FROM_GHI,
        }
        self.is_typical = level == "climatology"
        self.years = None if self.is_typical and not years else self._checked_years(years, today)
        if self.is_typical:
            self.starts, self.ends = nominal_months()
            self.name += "-{}-{}".format(*self.years) if self.years else ""
            return
        assert self.years
        first, last = (np.datetime64(str(year)) for year in self.years)
        stop = min((last + YEAR).astype("M8[D]"), today + _ONE_DAY)
        if level == "monthly":
            edges = np.arange(first.astype("M8[M]"), stop.astype("M8[M]") + MONTH).astype("M8[s]")
        else:
            step = HOUR if level == "hourly" else DAY
            edges = np.arange(first.astype("M8[s]"), stop + step, step)
        self.starts, self.ends = edges[:-1], edges[1:]
        if not len(self.starts):
            raise InputError(f"No month of {first} has ended yet. Choose earlier --years.")

    def _checked_years(self, years: Years | None, today: np.datetime64) -> tuple[int, int]:
        """Return the first and last years to fetch, and refuse those that POWER lacks."""
        this_year = int(str(today)[:4])
        newest = this_year - self.is_typical
        oldest = _FIRST_YEAR.get(self.level, _FIRST_SOLAR_YEAR)
        first, last = years or (this_year - _USUAL_YEARS[self.level], this_year - 1)
        last = newest if last is None else last
        if not oldest <= first <= last <= newest:
            raise InputError(
                f"{self.name} has irradiance from {oldest} to {newest}. Choose --years within that."
            )
        return first, last

    def reason_of(self, refusal: dict[str, Any]) -> str | None:
        return power.refusal(refusal)

    def plan(self, tile: Tile, needs: Needs, names: tuple[str, ...] = ()) -> list[Request]:
        """Return the fewest requests: by region for the years that many cells need, and by point
        for the rest.

        A tie goes to the region, which fills the whole tile for later, unless only some `names` are
        lacking.
        """
        counts = {year: int((~np.isnat(first)).sum()) for year, (first, _) in needs.items()}
        limits = [] if self.level == "hourly" else sorted(set(counts.values()))
        plans = []
        for limit in (*limits, np.inf):
            shared = {year: need for year, need in needs.items() if counts[year] >= limit}
            own = {year: need for year, need in needs.items() if year not in shared}
            plans.append(
                self._by_region(tile, shared, names or self.names) + self._by_point(tile, own)
            )
        return min(plans[:: -1 if names else 1], key=len)

    def _by_region(self, tile: Tile, needs: Needs, names: tuple[str, ...]) -> list[Request]:
        """Return regional requests for a tile, one for each variable and span."""
        spans = [(np.nanmin(first), last) for first, last in needs.values()]
        return [
            self.request(tile, None, (name,), span)
            for span in joined_spans(spans, 1 if self.level == "daily" else 100)
            for name in names
        ]

    def by_point(self, requests: list[Request], wanted: NDArray[np.bool_]) -> list[Request]:
        tile, spans = requests[0].tile, joined_spans([*{(r.first, r.last) for r in requests}], 100)
        cells = cells_of(tile, self.cell, wanted)
        return [self.request(tile, c, self.names, span) for *_, c in cells for span in spans]

    def health_check(self) -> tuple[str, dict[str, str]]:
        day = np.datetime64("2020-01-01")
        request = self.request(Tile(self.tile_size, 0, 0), (40.5, -105.5), REQUIRED, (day, day))
        return f"{self._address}/{self.level}/point", self._query(request)

    def _by_point(self, tile: Tile, needs: Needs) -> list[Request]:
        """Return point requests for each cell of a tile that needs any days."""
        if not needs:
            return []
        most_years = _HOURLY_PARAMETER_YEARS // len(self.names) if self.level == "hourly" else 100
        wanted = np.logical_or.reduce([~np.isnat(first) for first, _ in needs.values()])
        is_one_place = self.level != "hourly" and wanted.sum() == 1
        names = self.names + _SITE_EXTRAS if is_one_place else self.names
        requests = []
        for row, column, centre in cells_of(tile, self.cell, wanted):
            spans = [(first[row, column], last) for first, last in needs.values()]
            for span in joined_spans([span for span in spans if not np.isnat(span[0])], most_years):
                requests.append(self.request(tile, centre, names, span))
        return requests

    def request(
        self,
        tile: Tile,
        cell: Point | None,
        names: tuple[str, ...],
        span: Span,
        cells: tuple[Point, ...] = (),
    ) -> Request:
        """Return the request for a span of days, widened to whole months or years where POWER needs
        that.
        """
        first, last = span
        # Months come in whole years, and the split of hours is judged by whole months.
        unit = {"daily": "D", "hourly": "M"}.get(self.level, "Y")
        first = first.astype(f"M8[{unit}]").astype("M8[D]")
        per_day = {"hourly": 24, "daily": 1}.get(self.level, 13 / 365)
        steps = int((last - first).astype(int) + 1) * per_day
        in_tile = 100 if is_solar(names[0]) else _MET_CELLS_IN_TILE
        count = 1 if cell else len(cells) or in_tile
        size = count * (150 + steps * len(names) * _BYTES_PER_VALUE) + 600
        return Request(tile, cell, names, first, last, int(size), cells=cells)

    def _query(self, request: Request) -> dict[str, str]:
        """Return a request's query parameters."""
        query = {
            "parameters": ",".join(CODES[name] for name in request.names),
            "community": "RE",
            "format": "JSON",
            "time-standard": self.time_standard,
        }
        if request.cell:
            query |= {"latitude": f"{request.cell[0]:g}", "longitude": f"{request.cell[1]:g}"}
        else:
            keys = ("longitude-min", "latitude-min", "longitude-max", "latitude-max")
            query |= {key: f"{edge:g}" for key, edge in zip(keys, request.tile.bounds, strict=True)}
        if self.is_typical:
            return query | dict(zip(("start", "end"), map(str, self.years or ()), strict=False))
        digits = 4 if self.level == "monthly" else 8
        start, end = (str(day).replace("-", "")[:digits] for day in (request.first, request.last))
        return query | {"start": start, "end": end}

    def fetch(self, request: Request, client: Client) -> xr.Dataset:
        is_known = request.is_repeat or bool(self._failing & set(request.names))
        try:
            return self._fetch(request, client, is_known)
        except Failed:
            if request.cell is None:
                self._failing |= set(request.names) - set(REQUIRED)
                raise
        return self._without_failing_part(request, client, is_known)

    def _without_failing_part(self, request: Request, client: Client, is_known: bool) -> xr.Dataset:
        """Fetch all but the parameters that get a 500 every time, found by adding them
        one by one.
        """
        kept = tuple(name for name in request.names if name not in self._failing)
        if is_known and kept != request.names:
            with suppress(Failed):
                reply = self._fetch(replace(request, names=kept), client, False)
                return reply.assign_attrs(failed=sorted(set(request.names) - set(kept)))
        kept = REQUIRED
        reply = self._fetch(replace(request, names=kept), client, True)
        for name in (name for name in request.names if name not in REQUIRED):
            try:
                reply = self._fetch(replace(request, names=(*kept, name)), client, True)
                kept = (*kept, name)
            except Failed:
                self._failing |= {name}
        return reply.assign_attrs(failed=sorted(set(request.names) - set(kept)))

    def _fetch(self, request: Request, client: Client, briefly: bool) -> xr.Dataset:
        """Send one request, and send a smaller one if POWER refuses only a part of it."""
        request = replace(request, names=tuple(n for n in request.names if n not in self._unknown))
        if not request.names:
            return xr.Dataset()
        url = f"{self._address}/{self.level}/{'point' if request.cell else 'regional'}"
        query = self._query(request)
        try:
            return client.get(url, query, lambda reply: self._read(reply, request, query), briefly)
        except Refused as refusal:
            smaller = (
                self._without_refused_part(request, refusal) if refusal.status == 422 else None
            )
            if smaller is None:
                raise
        return (
            self._fetch(smaller, client, briefly) if smaller.first <= smaller.last else xr.Dataset()
        )

    def _without_refused_part(self, request: Request, refusal: Refused) -> Request | None:
        """Return the request without a parameter that POWER has dropped, or months past its
        archive.

        For any other refusal, return `None`.
        """
        words = set(re.findall(r"\w+", refusal.reason))
        if gone := [
            name for name in request.names if CODES[name] in words and name not in REQUIRED
        ]:
            log.warning(f"NASA POWER does not give {', '.join(gone)}, which is left out.")
            self._unknown.update(gone)
            return request
        last = int(str(request.last)[:4])
        named = [int(year) for year in re.findall(r"(?<!\d)20\d\d", refusal.reason)]
        earlier = [year for year in named if last - 2 <= year < last]
        if self.level == "monthly" and earlier:
            return replace(request, last=np.datetime64(f"{max(earlier)}-12-31"))
        return None

    def _read(self, content: Any, request: Request, query: dict[str, str]) -> xr.Dataset:
        """Return a reply as weather.

        A ValueError, for other data than were asked for, brings a retry.
        """
        features = content.get("features") or [content]
        given = features[0]["properties"]["parameter"]
        if lacking := [CODES[name] for name in request.names if not given.get(CODES[name])]:
            text = f"NASA POWER's reply lacks {', '.join(lacking)}. {' '.join(content['messages'])}"
            if any(CODES[name] in lacking for name in REQUIRED):
                raise RunError(text)
            log.warning(text)
            if len(lacking) == len(request.names):
                return xr.Dataset()
        rows = power.rows_of_json(content)
        if rows.level != self.level:
            raise ValueError(f"{rows.level} data")
        if self.level in ("hourly", "daily") and rows.standard != query["time-standard"]:
            raise RunError(f"NASA POWER answered in {rows.standard}, not {query['time-standard']}.")
        try:
            reply = power.power_weather(rows, Hints())
        except InputError as error:
            raise RunError(f"NASA POWER's reply cannot be used. {error}") from None
        reply = self._on_cells(reply, request)
        first, last = request.first.astype("M8[s]"), request.last + DAY
        if (reply["time"] < first).any() or (
            self.level != "monthly" and (reply["time"] >= last).any()
        ):
            raise ValueError("other dates than were asked for")
        if self.level == "hourly" and reply["ghi"].notnull().any():
            reply.attrs["derived"] = [
                name for name in ("dni", "dhi") if name not in reply or reply[name].isnull().all()
            ]
        return with_closed_split(conform(reply)) if self.level == "hourly" else reply

    def _on_cells(self, reply: xr.Dataset, request: Request) -> xr.Dataset:
        """Return a reply on the cells that were asked for."""
        if request.cell:
            if not np.allclose([reply["lat"].item(), reply["lon"].item()], request.cell, atol=0.01):
                raise ValueError("another place than was asked for")
            return reply.assign_coords(lat=[request.cell[0]], lon=[request.cell[1]])
        grid = request.tile.grid(self.cell)
        for name in ("lat", "lon"):
            if np.abs(reply[name].values[[0, -1]] - grid[name].values[[0, -1]]).max() > 0.6:
                raise ValueError("another box than was asked for")
        return nearest_cells(reply, grid)


def joined_spans(spans: list[Span], most_years: int) -> list[Span]:
    """Join spans of single years that touch, up to `most_years` long."""
    joined: list[Span] = []
    for first, last in sorted(spans):
        if joined and first == joined[-1][1] + _ONE_DAY:
            start = joined[-1][0]
            if (last.astype("M8[Y]") - start.astype("M8[Y]")).astype(int) < most_years:
                joined[-1] = (start, last)
                continue
        joined.append((first, last))
    return joined
