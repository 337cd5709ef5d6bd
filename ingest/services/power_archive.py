"""NASA POWER from its Zarr archive: the API's weather, in chunks of many cells and years."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import groupby

import numpy as np
import xarray as xr

from ...model.errors import log
from ...model.geography.tiling import Tile
from ...model.weather.checks.daylight import TOO_FAR, daylight_of, describe_lateness
from ...model.weather.checks.power_split import with_closed_split
from ...model.weather.clock import DAY, Times
from ...model.weather.schema import IRRADIANCE, weather_dataset
from .http import Client, Refused, Unreachable, base_address
from .pace import RateLimiter
from .power import CODES, Power, is_solar, joined_spans
from .power_store import PowerStore
from .remote_zarr import Chunk, NotUnderstood
from .service import REQUIRED, Needs, Request, cells_of

TITLE = "NASA POWER's archive"

_SYN1DEG_FROM = np.datetime64("2001-01-01", "s")  # before it, the API's light is SRB's
_YEARS_AT_ONCE = {"hourly": 1, "daily": 10}  # of a tile, in memory
_LEAST_LIT_HOURS, _WITNESSES = 1000, 3  # for the sun to show the clock


class Unusable(Unreachable):
    """The archive is not as this reader knows it, so no other request would fare better."""


@contextmanager
def _reading(store: str) -> Iterator[None]:
    try:
        yield
    except NotUnderstood as reason:
        raise Unusable(
            f"{TITLE} is not laid out as heliomap knows it. In {store}, {reason}. Use --via api."
        ) from None


class PowerArchive:
    """Gives what `service` would. A request is a tile's cells for some years, and is answered
    from chunks, which it may share with others."""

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
        return Client(TITLE, self._limiter, "--via api or --offline")

    def plan(self, tile: Tile, needs: Needs, names: tuple[str, ...] = ()) -> list[Request]:
        """Of at least these variables, or else of all. It asks the archive nothing."""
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
        starts = self._service.starts
        ends = np.array([request.first, request.last + DAY], starts.dtype)
        return slice(*np.searchsorted(starts, ends).tolist())

    def _sources(self, name: str, request: Request) -> Iterator[tuple[PowerStore, Times]]:
        """The stores that hold a variable, each with its intervals, in order of time."""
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
        """Those that a request needs, each with its variable. This reads the stores' metadata."""
        found: dict[Chunk, str] = {}
        for name in request.names:
            for store, starts in self._sources(name, request):
                with _reading(store.name):
                    if store.array(name) is None:
                        self._do_without(name)
                    found |= dict.fromkeys(store.chunks(name, starts, request.cells), name)
        return found

    def _do_without(self, name: str) -> None:
        if name in REQUIRED:
            raise NotUnderstood(f"there is no {CODES[name]}")
        if name not in self._lacking:
            self._lacking.add(name)
            log.warning(f"{TITLE} does not give {name}, which is left out.")

    def weather(self, request: Request, content: Callable[[Chunk], bytes]) -> xr.Dataset:
        """As `Service.fetch` gives it, on the rows and columns of the request's cells."""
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


def _check_clock(light: xr.Dataset) -> None:
    """That a stamp is its hour's start is not documented, and wrong hours must not enter a cache
    that the API shares. One odd cell cannot have them refused."""
    late = []
    lit = np.argwhere((light["ghi"].values > 0).sum(axis=0) >= _LEAST_LIT_HOURS)
    for row, column in lit[:_WITNESSES].tolist():
        late.append(daylight_of(light.isel(lat=[row], lon=[column])).late)
        if not abs(late[-1]) >= TOO_FAR:
            return
    if late:
        raise NotUnderstood(f"the daylight comes {describe_lateness(late[0])}")
