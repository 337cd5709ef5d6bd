"""Fetch NASA POWER from its Zarr archive, which has the API's weather in chunks of many cells and
years.

The layout is known from users' reports alone, so nothing is assumed that a store can tell.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...model.errors import InputError, log
from ...model.geography.region import Point, wrap
from ...model.geography.tiling import Tile
from ...model.weather import units
from ...model.weather.checks.closure import with_closed_split
from ...model.weather.checks.plausibility import TOO_FAR, describe_lateness, measure_daylight
from ...model.weather.clock import DAY, Times
from ...model.weather.conform import dates_of
from ...model.weather.schema import DIMS, IRRADIANCE, NOMINAL_YEAR, VARIABLES, weather_dataset
from ..formats.power import climatology_period, time_standard
from ..tables.columns import without_fills
from .http import Client, RateLimiter, Refused, Unreachable, base_address
from .power import CODES, Power, is_solar, joined_spans
from .remote_zarr import Chunk, NotUnderstood, RemoteArray, RemoteStore
from .service import REQUIRED, Needs, Request, cells_of

_STEPS = {"hourly": "h", "daily": "D", "monthly": "M"}
_SECONDS = {"hourly": 3600, "daily": 86400}
_MAX_IMPOSSIBLE_SHARE = 0.1  # of a variable's values


class _ChunkCells(NamedTuple):
    """Hold the cells that lie in one row and column of the chunks."""

    row: int
    column: int
    cells: np.ndarray
    within: tuple[np.ndarray, np.ndarray]


class _ChunkSelection(NamedTuple):
    """Hold where one chunk's values go in a result shaped (time, cell)."""

    chunk: Chunk
    steps: slice
    cells: np.ndarray
    within: tuple[slice | np.ndarray, ...]  # their places in the chunk, along time, lat and lon


class PowerStore:
    """Read one store of the archive, as its own metadata describe it."""

    def __init__(self, url: str, level: str, standard: str, client: Client) -> None:
        self._store, self._level = RemoteStore(url, client), level
        self.name = self._store.name
        stated = time_standard(str(self._store.attrs.get("time_standard")))
        if stated not in (None, standard):
            raise NotUnderstood(f"its times are in {stated}, not {standard}")
        self._axes = {name: self._store.axis(name, client) for name in DIMS}
        self._first = _first_start(self._axes["time"], level)
        self._arrays: dict[str, RemoteArray | None] = {}
        self._squares = lru_cache(8)(self._group_by_chunk)  # a tile's years share them

    @property
    def period(self) -> str:
        """Return the years of a climatology, as in "2001-2020 mean"."""
        return climatology_period(str(self._store.attrs))

    def array(self, name: str) -> RemoteArray | None:
        """Return the array of one of the schema's variables, if the store has it."""
        if name not in self._arrays:
            array = self._store.array(CODES[name])
            self._arrays[name] = array and self._checked(array, name)
        return self._arrays[name]

    def _checked(self, array: RemoteArray, name: str) -> RemoteArray:
        """Return an array, and raise `NotUnderstood` if its axes or its unit are unexpected."""
        sizes = dict(zip(array.dims, array.shape, strict=True))
        if sizes != {dim: axis.size for dim, axis in self._axes.items()} or len(array.dims) != 3:
            raise NotUnderstood(f"its {array.name} lies on {sizes}, which are not its axes")
        unit = str(array.attrs.get("units", ""))
        # A bare total of a month may be the mean day's.
        is_unclear = name in IRRADIANCE and units.is_total(unit) and self._level not in _SECONDS
        if is_unclear or not units.is_unit(unit, VARIABLES[name].units):
            raise NotUnderstood(f"its {array.name} has the unit {unit!r}")
        array.unpacked(np.zeros((1, 1)))  # raises before any download
        return array

    def _nearest(self, is_own: bool, axis: str, centres: np.ndarray) -> np.ndarray:
        """Return each centre's index on an axis: as in the API, its own cell or the nearest finer
        one.
        """
        centres, each = np.unique(centres, return_inverse=True)
        apart = np.abs(wrap(self._axes[axis].values - centres[:, None]))
        if not (apart.min(axis=1) <= (1e-3 if is_own else 0.5)).all():
            raise NotUnderstood(f"its {axis} does not fit POWER's cells of one degree")
        return np.asarray(apart.argmin(axis=1)[each])

    def _group_by_chunk(
        self, is_own: bool, height: int, width: int, cells: tuple[Point, ...]
    ) -> list[_ChunkCells]:
        """Group cells by the row and column of their chunks."""
        lat, lon = np.array(cells).T
        rows, ys = np.divmod(self._nearest(is_own, "lat", lat), height)
        columns, xs = np.divmod(self._nearest(is_own, "lon", lon), width)
        squares = []
        for row, column in sorted({*zip(rows.tolist(), columns.tolist(), strict=True)}):
            here = np.flatnonzero((rows == row) & (columns == column))
            squares.append(_ChunkCells(row, column, here, (ys[here], xs[here])))
        return squares

    def _selections(
        self, name: str, starts: Times, cells: Sequence[Point]
    ) -> Iterator[_ChunkSelection]:
        """Yield what each chunk gives of a variable, for these intervals and cells."""
        if (array := self.array(name)) is None:
            return
        length, height, width = (array.chunks[array.dims.index(dim)] for dim in DIMS)
        order = itemgetter(*map(DIMS.index, array.dims))
        # The steps are even, so the first one places them all.
        after = int((starts[0].astype(self._first.dtype) - self._first).astype(int))
        first, stop = max(after, 0), min(after + len(starts), self._axes["time"].size)
        for span in range(first // length, (stop - 1) // length + 1) if first < stop else ():
            start = span * length
            low, high = max(first, start), min(stop, start + length)
            steps, within = slice(low - after, high - after), slice(low - start, high - start)
            for square in self._squares(name == "ghi", height, width, tuple(cells)):
                chunk = Chunk(array, order((span, square.row, square.column)))
                yield _ChunkSelection(chunk, steps, square.cells, (within, *square.within))

    def chunks(self, name: str, starts: Times, cells: Sequence[Point]) -> list[Chunk]:
        """Return the chunks that hold a variable, for these consecutive intervals and
        these cells.
        """
        return [part.chunk for part in self._selections(name, starts, cells)]

    def values(
        self, name: str, starts: Times, cells: Sequence[Point], content: Callable[[Chunk], bytes]
    ) -> np.ndarray:
        """Return a variable in the schema's unit, shaped (time, cell), with NaN where the store has
        none.
        """
        values = np.full((len(starts), len(cells)), np.nan)
        if (array := self.array(name)) is None:
            return values
        for part in self._selections(name, starts, cells):
            if data := content(part.chunk):
                whole = array.decoded(data).transpose([array.dims.index(dim) for dim in DIMS])
                values[part.steps, part.cells] = array.unpacked(whole[part.within])
        return self._in_schema_unit(values, array, name)

    def _in_schema_unit(self, values: np.ndarray, array: RemoteArray, name: str) -> np.ndarray:
        """Convert values to the schema's unit, and raise `NotUnderstood` if many are impossible."""
        unit, variable = str(array.attrs["units"]), VARIABLES[name]
        scale, offset = units.conversion(unit, variable.units, name)
        scale /= _SECONDS[self._level] if name in IRRADIANCE and units.is_total(unit) else 1
        # Not left to `without_fills`, to which a store that lost its filter is all fill values.
        stated = values[~np.isnan(values) & ~np.isin(values, (-999, -9999))]
        wrong = (stated * scale + offset < variable.low) | (stated * scale + offset > variable.high)
        if wrong.sum() > _MAX_IMPOSSIBLE_SHARE * stated.size:
            raise NotUnderstood(f"its {array.name} has values such as {stated[wrong][0]:g} {unit}")
        return without_fills(values, unit, name) * scale + offset


def _first_start(time: xr.Variable, level: str) -> np.datetime64:
    """Return the start of the first interval, in units of the step.

    A climatology's thirteenth is the year.
    """
    unit = str(time.attrs.get("units"))
    if level == "climatology":
        if "since" in unit or time.values.tolist() not in ([*range(1, 13)], [*range(1, 14)]):
            raise NotUnderstood("its steps are not the months 1 to 12")
        return np.datetime64(f"{NOMINAL_YEAR}-01")
    try:
        attrs = {key: time.attrs[key] for key in ("units", "calendar") if key in time.attrs}
        stamps = dates_of(xr.decode_cf(xr.Dataset({"t": ("n", time.values, attrs)}))["t"].values)
    except (InputError, ValueError, OverflowError, TypeError):
        raise NotUnderstood(f"its times, in {unit!r}, are no dates") from None
    starts = stamps.astype(f"M8[{_STEPS[level]}]")
    if (np.diff(starts).astype(int) != 1).any():
        raise NotUnderstood(f"its steps are not {level}")
    # An hour may be stamped at its start, as in the API, or at its middle.
    late = set(((stamps - starts) / np.timedelta64(1, "m")).tolist())
    if level == "hourly" and late not in ({0}, {30}):
        raise NotUnderstood(f"its hours are stamped {max(late):g} minutes past")
    return np.datetime64(starts[0])


TITLE = "NASA POWER's archive"

_SYN1DEG_FROM = np.datetime64("2001-01-01", "s")  # before it, the API's irradiance is SRB's
_YEARS_AT_ONCE = {"hourly": 1, "daily": 10}  # of a tile, in memory
_MIN_DAYLIGHT_HOURS, _CLOCK_CHECK_CELLS = 1000, 3  # for the sun to show the clock


class Unusable(Unreachable):
    """The archive is not as this reader knows it, so no other request would fare better."""


@contextmanager
def _reading(store: str) -> Iterator[None]:
    """Turn `NotUnderstood` in the block into an error that names the store and advises the API."""
    try:
        yield
    except NotUnderstood as reason:
        raise Unusable(
            f"{TITLE} is not laid out as heliomap knows it. In {store}, {reason}. Use --via api."
        ) from None


class PowerArchive:
    """Give what `service` would, from the archive.

    A request is a tile's cells for some years. It is answered from chunks, which it may share with
    other requests.
    """

    def __init__(self, service: Power) -> None:
        self._service, self._limiter = service, RateLimiter()
        self._address = base_address(
            "HELIOMAP_POWER_ARCHIVE_URL", "https://nasa-power.s3.us-west-2.amazonaws.com"
        )
        # The archive's climatology is of NASA's own period. That of others is made from months.
        self._mean_of = service.years if service.is_typical else None
        self._level = "monthly" if self._mean_of else service.level
        self._stores: dict[str, PowerStore] = {}
        self._lacking: set[str] = set()

    def client(self) -> Client:
        """Return a client for one fetch."""
        return Client(TITLE, self._limiter, "--via api or --offline")

    def plan(self, tile: Tile, needs: Needs, names: tuple[str, ...] = ()) -> list[Request]:
        """Return requests for at least these variables, or else for all.

        It asks the archive nothing.
        """
        service, requests = self._service, []
        if self._level == "hourly" and set(names) & set(IRRADIANCE):  # they are judged together
            names = tuple(name for name in service.names if name in (*names, *IRRADIANCE))
        for _, alike in groupby(sorted(needs), lambda year: np.isnat(needs[year][0]).tobytes()):
            years = [needs[year] for year in alike]
            cells = tuple(c for *_, c in cells_of(tile, service.cell, ~np.isnat(years[0][0])))
            spans = [(np.nanmin(first), last) for first, last in years]
            for span in joined_spans(spans, _YEARS_AT_ONCE.get(self._level, 100)):
                requests.append(service.request(tile, None, names or service.names, span, cells))
        return requests

    def _store(self, source: str) -> PowerStore:
        """Open the store of one of POWER's sources, once."""
        if source not in self._stores:
            standard = self._service.time_standard
            name = f"power_{source}_{self._level}_temporal_{standard.lower()}.zarr"
            url = f"{self._address}/{source}/temporal/{name}"
            try:
                with _reading(name):
                    self._stores[source] = PowerStore(url, self._level, standard, self.client())
            except Refused as refusal:
                raise Unusable(
                    f"{TITLE} has no open Zarr v2 store at {source}/temporal/{name} (HTTP "
                    f"{refusal.status}). Check HELIOMAP_POWER_ARCHIVE_URL, or use --via api."
                ) from None
        return self._stores[source]

    def _steps(self, request: Request) -> slice:
        """Return the service's intervals that a request covers."""
        starts = self._service.starts
        ends = np.array([request.first, request.last + DAY], starts.dtype)
        return slice(*np.searchsorted(starts, ends).tolist())

    def _sources(self, name: str, request: Request) -> Iterator[tuple[PowerStore, Times]]:
        """Yield the stores that hold a variable, each with its intervals, in order of time."""
        starts = self._service.starts[self._steps(request)]
        if self._mean_of:
            first, last = self._mean_of
            starts = np.arange(str(first), str(last + 1), dtype="M8[M]").astype("M8[s]")
        turn = np.searchsorted(starts, _SYN1DEG_FROM.astype(starts.dtype))
        shares = {"srb": starts[:turn], "syn1deg": starts[turn:]}
        for source, own in (shares if is_solar(name) else {"merra2": starts}).items():
            if len(own):
                yield self._store(source), own

    def chunks(self, request: Request) -> dict[Chunk, str]:
        """Return the chunks that a request needs, each with its variable.

        This reads the stores' metadata.
        """
        found: dict[Chunk, str] = {}
        for name in request.names:
            for store, starts in self._sources(name, request):
                with _reading(store.name):
                    if store.array(name) is None:
                        self._do_without(name)
                    found |= dict.fromkeys(store.chunks(name, starts, request.cells), name)
        return found

    def _do_without(self, name: str) -> None:
        """Warn once of a variable that the archive lacks, or raise if a run needs it."""
        if name in REQUIRED:
            raise NotUnderstood(f"there is no {CODES[name]}")
        if name not in self._lacking:
            self._lacking.add(name)
            log.warning(f"{TITLE} does not give {name}, which is left out.")

    def weather(self, request: Request, content: Callable[[Chunk], bytes]) -> xr.Dataset:
        """Return a request's weather as `Service.fetch` does, on the rows and columns of
        its cells.
        """
        service, steps = self._service, self._steps(request)
        (lat, rows), (lon, columns) = (
            np.unique(centres, return_inverse=True) for centres in np.array(request.cells).T
        )
        times, values = (service.starts[steps], service.ends[steps]), {}
        for name in request.names:
            values[name] = np.full((len(times[0]), len(lat), len(lon)), np.nan, np.float32)
            values[name][:, rows, columns] = self._values(name, request, content)
        weather = weather_dataset(values, *times, lat, lon, source=service.attrs["source"])
        if service.is_typical:
            years = self._mean_of
            period = "{}-{} mean".format(*years) if years else self._store("syn1deg").period
            return weather.assign_attrs(period=period)
        if self._level != "hourly" or "ghi" not in values:
            return weather
        with _reading(self._store("syn1deg").name):
            _check_clock(weather[["ghi"]].assign_coords(weather.coords))
        is_held = {name: ~np.isnan(values[name]).all(axis=0) for name in IRRADIANCE}
        derived = [name for name in ("dni", "dhi") if (is_held["ghi"] & ~is_held[name]).any()]
        return with_closed_split(weather).assign_attrs(derived=derived)

    def _values(self, name: str, request: Request, content: Callable[[Chunk], bytes]) -> np.ndarray:
        """Return one variable shaped (time, cell), averaged over the years for a climatology."""
        parts = []
        for store, starts in self._sources(name, request):
            with _reading(store.name):
                parts.append(store.values(name, starts, request.cells, content))
        values = np.concatenate(parts)
        if not self._mean_of:
            return values
        years = values.reshape(-1, 12, len(request.cells))
        # A mean of fewer years is not the one asked for. Albedo is missing in the polar night.
        return (
            np.ma.masked_invalid(years).mean(0).filled(np.nan)
            if name == "albedo"
            else years.mean(0)
        )


def _check_clock(irradiance: xr.Dataset) -> None:
    """Check by the sun that a stamp is its hour's start, which the archive does not document.

    Wrong hours must not enter a cache that the API shares. One odd cell cannot have them refused.
    """
    late = []
    lit = np.argwhere((irradiance["ghi"].values > 0).sum(axis=0) >= _MIN_DAYLIGHT_HOURS)
    for row, column in lit[:_CLOCK_CHECK_CELLS].tolist():
        late.append(measure_daylight(irradiance.isel(lat=[row], lon=[column])).late)
        if not abs(late[-1]) >= TOO_FAR:
            return
    if late:
        raise NotUnderstood(f"the daylight comes {describe_lateness(late[0])}")
