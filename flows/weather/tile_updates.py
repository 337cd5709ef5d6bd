"""Work out what the cache lacks of a service's tile, and merge replies into it."""

from functools import lru_cache
from itertools import pairwise

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...catalog.cache.collection import TileFolder, cell_key
from ...catalog.cache.mosaic import mosaic
from ...catalog.cache.replies import Replies, Reply
from ...catalog.cache.tiles import FINAL, NOT_FETCHED, PROVISIONAL, STATUS_ATTRS, periods_of
from ...ingest.services.service import REQUIRED, Needs, Service
from ...model.geography.tiling import Tile, positions_on_axis, years_of
from ...model.weather import schema
from ...model.weather.clock import DAY, HOUR, YEAR, Times
from ...model.weather.series import screen
from .missing_data import record_missing_data

# NASA replaces its quick-look radiation with the final product three to four months later.
SETTLING = 130 * DAY
# Values that are still missing after this long will never come.
LONGEST_LAG = 730 * DAY
FRESH_SECONDS = 86400.0


def frame_of(service: Service, grid: xr.Dataset) -> xr.Dataset:
    """Return the service's coordinates and attributes on a grid, with no values."""
    attrs = schema.file_attrs("Weather") | service.attrs | grid.attrs
    if service.is_typical:
        attrs["typical_year"] = np.int32(1)
    return grid.assign_coords(schema.time_axis(service.starts, service.ends)).assign_attrs(attrs)


def needs_of(
    service: Service, tile: Tile, wanted: NDArray[np.bool_], folder: TileFolder, stale_before: float
) -> Needs:
    """Return the days that the wanted cells lack, or hold as provisional from before a
    Unix time.
    """
    needs: Needs = {}
    stored = _stored_status(service, tile, folder) if folder.entries else None
    calendar = _calendar(service)
    *_, newest = (steps for years in calendar.values() for steps in years.values())
    for period, years in calendar.items():
        lacking, start = None, min(steps.start for steps in years.values())
        if stored is not None and period in folder.entries:
            status = stored[start : max(steps.stop for steps in years.values())].values
            lacking = status == NOT_FETCHED
            if folder.entries[period].provisional:
                grid = tile.grid(service.cell)
                asked = folder.last_asked(period, grid["lat"].values, grid["lon"].values)
                # The days since the last ask belong to its provisional tail.
                in_tail = np.maximum.accumulate(status == PROVISIONAL)
                in_tail[: newest.start - start] = False
                lacking = np.where(asked < stale_before, status != FINAL, lacking & ~in_tail)
        for year, steps in years.items():
            part = wanted[None]
            if lacking is not None:
                part = lacking[steps.start - start : steps.stop - start] & wanted
            if part.any():
                first = service.starts[steps][part.argmax(axis=0)].astype("M8[D]")
                last = (service.ends[steps][-1] - np.timedelta64(1, "s")).astype("M8[D]")
                needs[year] = np.where(part.any(axis=0), first, np.datetime64("NaT", "D")), last
    return needs


def _stored_status(service: Service, tile: Tile, folder: TileFolder) -> xr.Variable:
    """Return the status of each stored value of a tile, lazily."""
    found = [(folder, entry) for entry in folder.entries.values()]
    frame = frame_of(service, tile.grid(service.cell))
    return mosaic(frame, found, {"status": STATUS_ATTRS}, tile.size).variables["status"]


@lru_cache(maxsize=2)
def _calendar(service: Service) -> dict[str, dict[int, slice]]:
    """Return the service's intervals by file, and then by year."""
    periods = periods_of(service.starts, service.ends, service.is_typical)
    years, firsts = np.unique(years_of(service.starts, service.ends), return_index=True)
    calendar: dict[str, dict[int, slice]] = {}
    for year, (first, stop) in zip(years.tolist(), pairwise([*firsts, len(periods)]), strict=True):
        calendar.setdefault(str(periods[first]), {})[year] = slice(int(first), int(stop))
    return calendar


def _period_axis(service: Service, period: str) -> tuple[Times, Times]:
    """Return the starts and ends of all the intervals that one file can hold."""
    if service.is_typical:
        return service.starts, service.ends
    if period == "all":
        edges = np.arange("1981-01", "2101-02", dtype="M8[M]").astype("M8[s]")
    else:
        step = HOUR if schema.step_of(service.starts, service.ends) == "hourly" else DAY
        year = np.datetime64(period)
        edges = np.arange(year.astype("M8[s]"), (year + YEAR).astype("M8[s]") + step, step)
    return edges[:-1], edges[1:]


class _Draft:
    """Hold one period of a tile at its full extent, while replies are laid over it."""

    def __init__(self, service: Service, tile: Tile, period: str) -> None:
        self._service, self._grid = service, tile.grid(service.cell)
        self._starts, self._ends = _period_axis(service, period)
        self._shape = (len(self._starts), self._grid.sizes["lat"], self._grid.sizes["lon"])
        self._values = {name: np.full(self._shape, np.nan, np.float32) for name in service.names}
        self._values["status"] = np.zeros(self._shape, np.int8)
        self._touched = np.zeros(self._shape, bool)
        self._unsettled = np.zeros(self._shape, bool)  # asked for, and not properly answered
        self._lost = np.zeros(self._shape, bool)
        self.asked = np.full(self._shape[1:], np.inf)
        self.periods: set[str] = set()

    def lay(
        self, time: np.ndarray, lat: np.ndarray, lon: np.ndarray, values: dict[str, np.ndarray]
    ) -> None:
        """Write values at their times and cells."""
        steps = positions_on_axis(self._starts, time, "time")
        cells = [
            positions_on_axis(self._grid[n].values, v, n) for n, v in (("lat", lat), ("lon", lon))
        ]
        for name, data in values.items():
            if name not in self._values:
                blank = np.nan if data.dtype.kind == "f" else 0
                self._values[name] = np.full(self._shape[-data.ndim :], blank, data.dtype)
            if data.ndim == 2:
                self._values[name][np.ix_(*cells)] = data
            else:
                self._values[name][np.ix_(steps[steps >= 0], *cells)] = data[steps >= 0]

    def lay_reply(self, reply: Reply) -> None:
        """Write a reply's values, and note what it settles and what it lost."""
        for name in reply.values.keys() & schema.VARIABLES.keys():
            screen(reply.values[name].reshape(1, -1), name)
        cells = [
            positions_on_axis(self._grid[n].values, getattr(reply, n), n) for n in schema.DIMS[1:]
        ]
        self.lay(reply.time, reply.lat, reply.lon, self._over_held(reply, cells))
        if reply.is_repeat:  # it may be of one variable, so it settles nothing
            return
        steps = np.flatnonzero(
            (self._starts >= reply.span[0]) & (self._starts < reply.span[1] + DAY)
        )
        self._lost[np.ix_(steps, *cells)] |= reply.is_lost
        self._unsettled[np.ix_(steps, *cells)] |= bool(reply.derived)
        self._touched[np.ix_(steps, *cells)] = True
        self.asked[np.ix_(*cells)] = np.minimum(self.asked[np.ix_(*cells)], reply.asked)
        self.periods |= {reply.period} - {""}

    def _over_held(self, reply: Reply, cells: list[np.ndarray]) -> dict[str, np.ndarray]:
        """Return the reply's values, with the tile's own in place of its missing ones.

        A repeat only fills gaps.
        """
        values, steps = dict(reply.values), positions_on_axis(self._starts, reply.time, "time")
        inside = steps >= 0
        at = np.ix_(steps[inside], *cells)
        for name in values.keys() & self._values.keys():
            if values[name].ndim == 3:
                held, values[name] = self._values[name][at], values[name].copy()
                judged = name if name in schema.VARIABLES else "ghi"
                missing = np.isnan(reply.values[judged][inside])
                if reply.is_repeat:
                    missing |= ~np.isnan(self._values[judged][at])
                values[name][inside] = np.where(missing, held, values[name][inside])
                if name in REQUIRED and not reply.is_repeat:
                    self._unsettled[at] |= missing & ~np.isnan(held)
        return values

    @property
    def lost_cells(self) -> np.ndarray:
        """Flag the cells for which a request failed."""
        return np.asarray(self._lost.any(axis=0))

    def _new_status(self) -> np.ndarray:
        """Return each value's status.

        Recent values are provisional, and so is a missing tail that may yet be published.
        """
        if self._service.is_typical:
            return np.full(self._shape, FINAL)
        today = np.nan_to_num(self.asked, posinf=0).astype(np.int64).astype("M8[s]").astype("M8[D]")
        age = today - self._ends[:, None, None]
        tails = [
            np.logical_and.accumulate(np.isnan(self._values[name][::-1]))[::-1] for name in REQUIRED
        ]
        is_open = (age < SETTLING) | (np.logical_or.reduce(tails) & (age < LONGEST_LAG))
        return np.where(is_open, PROVISIONAL, FINAL)

    def finish(self) -> xr.Dataset:
        """Return the smallest window of the tile that holds all that was ever fetched."""
        status = self._values["status"]
        still_open = (self._unsettled | self._lost) & (status != FINAL)
        status[self._touched] = self._new_status()[self._touched]
        status[still_open] = PROVISIONAL
        labels = schema.ANCILLARY | {"status": STATUS_ATTRS}
        variables = {
            name: (schema.DIMS[-data.ndim :], data, labels.get(name) or schema.variable_attrs(name))
            for name, data in sorted(self._values.items())
        }
        tile = frame_of(self._service, self._grid).drop_vars(["time", "time_bnds"])
        tile = tile.assign_coords(schema.time_axis(self._starts, self._ends)).assign(variables)
        if self.periods:
            tile.attrs["period"] = " and ".join(sorted(self.periods))
        held = zip(schema.DIMS, np.nonzero(status), strict=True)
        return tile.isel({name: slice(index.min(), index.max() + 1) for name, index in held})


def store_batch(service: Service, tile: Tile, folder: TileFolder, replies: Replies) -> None:
    """Merge a finished download into the tile's files. Doing it twice changes nothing."""
    spans = replies.batch()
    by_year = periods_of(service.starts, service.ends, service.is_typical)[0] != "all"
    labels: dict[str, list[str]] = {}
    for label, (first, last) in spans.items():
        for period in map(str, range(int(first[:4]), int(last[:4]) + 1)) if by_year else ["all"]:
            labels.setdefault(period, []).append(label)
    # Half a batch would mark values as fetched that are not. What is left is asked for again.
    if all(replies.load(label) for label in spans):
        for period, names in sorted(labels.items()):
            parts = [part for name in names if (r := replies.load(name)) for part in r.parts()]
            _store_period(service, tile, folder, period, parts)
    replies.end_batch()


def _store_period(
    service: Service, tile: Tile, folder: TileFolder, period: str, replies: list[Reply]
) -> None:
    """Merge replies into the file of one period, and update the index."""
    if period not in folder.entries and all(reply.is_repeat for reply in replies):
        return
    draft, grid = _Draft(service, tile, period), tile.grid(service.cell)
    lat, lon = grid["lat"].values, grid["lon"].values
    asked = np.zeros((len(lat), len(lon)))
    if (old := folder.load(period)) is not None:
        values = {str(name): data.values for name, data in old.items()}
        draft.lay(old["time"].values, old["lat"].values, old["lon"].values, values)
        asked = folder.last_asked(period, lat, lon)
    for reply in replies:
        draft.lay_reply(reply)
    if old is not None and "period" in old.attrs:
        held = {(y, x) for y in old["lat"].values for x in old["lon"].values}
        if held - {(y, x) for r in replies for y in r.lat for x in r.lon}:
            draft.periods |= set(old.attrs["period"].split(" and "))
    asked = np.where(np.isfinite(draft.asked), draft.asked, asked)
    asked[draft.lost_cells] = 0  # so that the next run asks
    folder.asked[period] = {
        cell_key(lat[y], lon[x]): asked[y, x] for y, x in np.argwhere(asked).tolist()
    }
    folder.put(period, draft.finish())
    record_missing_data(service, tile, folder, period, replies)
    folder.tidy()
