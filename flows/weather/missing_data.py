"""Track what a service was asked for and did not give: when to ask again, and what to tell users.

Data are missing for a month in which a fetched cell has no value of a variable. That covers a
refused parameter, a reply of fill values, and a tile from before the variable was requested.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...catalog.cache.collection import TileFolder, cell_key, cell_names
from ...catalog.cache.replies import Reply
from ...catalog.cache.tiles import AXIS_SCALES, Entry, from_runs, mask_of, months_of, periods_of
from ...ingest.services.service import REQUIRED, Needs, Service, cells_of
from ...model.geography.region import Point
from ...model.geography.tiling import Tile, positions_on_axis
from ...model.phrases import counted

_DAY, _LONGEST_WAIT = 86400.0, 30 * 86400.0  # seconds

Cells = NDArray[np.bool_]


@dataclass(frozen=True)
class _EmptyMonths:
    """Hold the months that one file is missing, on (lat, lon, month) of its whole tile."""

    months: np.ndarray
    by_name: dict[str, Cells]
    is_final: Cells

    @classmethod
    def of(cls, service: Service, tile: Tile, entry: Entry) -> "_EmptyMonths | None":
        """Read a file's empty months from its index entry, or return `None` if it has none."""
        survey = entry.survey
        unheld = set(service.names) - set(entry.variables)
        if not survey or not (unheld or survey["masks"].keys() & set(service.names)):
            return None
        grid, months = tile.grid(service.cell), months_of(survey)
        rows, columns = (
            positions_on_axis(
                grid[n].values, from_runs(entry.layout["axes"][n]) / AXIS_SCALES[n], n
            )
            for n in ("lat", "lon")
        )

        def mask(name: str) -> Cells:
            whole = np.zeros((grid.sizes["lat"], grid.sizes["lon"], len(months)), bool)
            whole[np.ix_(rows, columns)] = mask_of(
                survey, name, (len(rows), len(columns), len(months))
            )
            return whole

        by_name = {name: mask("fetched" if name in unheld else name) for name in service.names}
        # With no GHI there is no result, and the rest does not matter.
        for name in by_name.keys() - {"ghi"}:
            by_name[name] &= ~(mask("dark") if name == "albedo" else by_name["ghi"])
        return cls(months, by_name, ~mask("provisional"))

    def final(self) -> Cells:
        """Flag the empty months that are final.

        The others are requested again as provisional values.
        """
        return np.asarray(np.logical_or.reduce([*self.by_name.values()]) & self.is_final)


def _centres(service: Service, tile: Tile, cells: ArrayLike) -> Iterator[tuple[int, int, Point]]:
    """Yield the row, column and centre of each flagged cell of a tile."""
    chosen = np.asarray(cells, bool)
    return cells_of(tile, service.cell, chosen) if chosen.any() else iter(())


@lru_cache(maxsize=2)
def _asked_for(service: Service) -> tuple[set[str], np.ndarray]:
    """Return the periods and the months that the service is asked for."""
    periods = periods_of(service.starts, service.ends, service.is_typical)
    return set(np.unique(periods).tolist()), np.unique(service.starts.astype("M8[M]"))


def _found(
    service: Service, tile: Tile, folder: TileFolder
) -> Iterator[tuple[str, _EmptyMonths, Cells]]:
    """Yield each requested period that has missing data, with flags of its requested months."""
    periods, months = _asked_for(service)
    for period, entry in sorted(folder.entries.items()):
        if period in periods and (empty_months := _EmptyMonths.of(service, tile, entry)):
            yield period, empty_months, np.isin(empty_months.months, months)


def due_again(
    service: Service, tile: Tile, wanted: Cells, folder: TileFolder, now: float
) -> tuple[Needs, tuple[str, ...]]:
    """Return the days and the variables of the missing data that are due to be requested again by a
    Unix time.
    """
    needs: Needs = {}
    names = set()
    end = (service.ends[-1] - np.timedelta64(1, "s")).astype("M8[D]")
    for period, empty_months, asked in _found(service, tile, folder):
        due = empty_months.final() & asked & wanted[..., None]
        records = folder.missing_data.get(period, {})
        for row, column, centre in _centres(service, tile, due.any(axis=2)):
            due[row, column] &= records.get(cell_key(*centre), {}).get("due", 0) <= now
        names |= {name for name, mask in empty_months.by_name.items() if (mask & due).any()}
        years = empty_months.months.astype("M8[Y]")
        for year in np.unique(years[due.any(axis=(0, 1))]):
            part = due & (years == year)
            first = empty_months.months[part.argmax(axis=2)].astype("M8[D]")
            first[~part.any(axis=2)] = np.datetime64("NaT", "D")
            last = np.datetime64(f"{year}-12-31")
            needs[int(str(year))] = first, min(last, end)
    # A month with no GHI shows nothing of what else it lacks.
    return needs, tuple(name for name in service.names if names & {name, "ghi"})


def record_missing_data(
    service: Service, tile: Tile, folder: TileFolder, period: str, replies: list[Reply]
) -> None:
    """Note in the index what the replies that a file has just taken in did not give."""
    entry, records = folder.entries[period], folder.missing_data.setdefault(period, {})
    empty_months, grid = _EmptyMonths.of(service, tile, entry), tile.grid(service.cell)
    final = empty_months.final() if empty_months else None
    # Failures come last, so that another reply for the same cell does not clear them.
    for reply in sorted(replies, key=lambda reply: bool(reply.failed)):
        span = [str(day) for day in reply.span]
        places = [positions_on_axis(grid[n].values, getattr(reply, n), n) for n in ("lat", "lon")]
        for (row, lat), (column, lon) in product(
            zip(places[0], reply.lat, strict=True), zip(places[1], reply.lon, strict=True)
        ):
            record = records.pop(cell_key(lat, lon), {})
            if not reply.is_repeat:
                for kind, is_so in (("failed", reply.is_lost), ("derived", reply.derived)):
                    if is_so and entry.provisional:
                        record[kind] = span
                    elif kind in record and _overlap(record[kind], span):
                        del record[kind]
            if empty_months is None or final is None or not final[row, column].any():
                record = {key: record[key] for key in record.keys() - {"since", "due"}}
            elif any(
                _overlap([f"{m}-01", f"{m}-31"], span)
                for m in empty_months.months[final[row, column]]
            ):
                lacking = {n for n, mask in empty_months.by_name.items() if mask[row, column].any()}
                since = record.get("since", reply.asked)
                wait = _wait(service, reply, lacking, reply.asked - since)
                record |= {"since": since, "due": wait and reply.asked + wait}
            if record:
                records[cell_key(lat, lon)] = record


def _overlap(one: list[str], other: list[str]) -> bool:
    """Return whether two spans of dates overlap."""
    return one[0] <= other[1] and other[0] <= one[1]


def _wait(service: Service, reply: Reply, lacking: set[str], lasted: float) -> float:
    """Return the seconds until missing data are requested again.

    The longer they have been missing, the longer the wait.
    """
    if "ghi" in lacking and not service.has_sea and not reply.failed:
        return _LONGEST_WAIT
    if lasted < _DAY and (reply.failed or lacking & set(REQUIRED)):
        return 0
    return min(max(lasted, _DAY), _LONGEST_WAIT)


@dataclass
class MissingData:
    """Collect all that a run's cells lack of what was requested."""

    service: Service
    failed: set[Point] = field(default_factory=set)
    derived: set[Point] = field(default_factory=set)
    empty: set[Point] = field(default_factory=set)  # of a required variable, in every month
    cells: dict[str, set[Point]] = field(default_factory=lambda: defaultdict(set))  # by variable
    months: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))

    def add(self, tile: Tile, wanted: Cells, folder: TileFolder) -> None:
        """Add what the wanted cells of one tile lack."""
        service, (periods, months) = self.service, _asked_for(self.service)
        wanted, span = wanted.copy(), [f"{months[0]}-01", f"{months[-1]}-31"]
        recorded = [cells for p, cells in folder.missing_data.items() if cells and p in periods]
        for row, column, centre in _centres(service, tile, wanted & bool(recorded)):
            for record in (cells.get(cell_key(*centre), {}) for cells in recorded):
                if "derived" in record and _overlap(record["derived"], span):
                    self.derived.add(centre)
                if "failed" in record and _overlap(record["failed"], span):
                    self.failed.add(centre)
                    wanted[row, column] = False
        found = [(empty_months, asked) for _, empty_months, asked in _found(service, tile, folder)]
        for name in service.names if found else ():
            masks = [(a, a.by_name[name] & asked & wanted[..., None]) for a, asked in found]
            is_empty = np.sum([mask.sum(axis=2) for _, mask in masks], axis=0) == len(months)
            if name in REQUIRED and not self._is_sea(name):
                self.empty |= {centre for *_, centre in _centres(service, tile, is_empty)}
            for empty_months, mask in masks:
                if name == "ghi":  # the newest months lag, which is no fault
                    mask &= empty_months.is_final | is_empty[..., None]
                if mask.any():
                    self.cells[name] |= {c for *_, c in _centres(service, tile, mask.any(axis=2))}
                    self.months[name] |= set(map(str, empty_months.months[mask.any(axis=(0, 1))]))

    def _is_sea(self, name: str) -> bool:
        """Return whether missing data of this variable only mean sea, which the service lacks."""
        return name == "ghi" and not self.service.has_sea

    @property
    def unusable_cells(self) -> set[Point]:
        """Return the cells that lack, by a fault, weather that every result needs."""
        return self.failed | self.empty

    def notices(self) -> list[str]:
        """Return a notice for each cause of missing data."""
        title, texts = self.service.title, []
        if self.failed:
            texts.append(
                f"{title} failed for {cell_names(self.failed)}. There is no data there but what "
                "the cache already held. The next run that may fetch asks again."
            )
        alike: dict[str, list[str]] = defaultdict(list)
        for name in (name for name in self.service.names if name in self.cells):
            where, months = cell_names(self.cells[name]), sorted(self.months[name])
            if self._is_sea(name):
                texts.append(f"{title} has no data for {where}: sea, or land it does not cover.")
                continue
            if not self.service.is_typical:
                where += f" in {counted(len(months), 'month')}, "
                where += " to ".join(dict.fromkeys([months[0], months[-1]]))
            alike[where].append(name)
        texts += [
            f"The weather from {title} lacks {', '.join(names)} for {where}. A later run asks "
            "again, and --refresh does so at once."
            for where, names in alike.items()
        ]
        if self.derived:
            texts.append(
                f"{title} gave no dni or dhi for {cell_names(self.derived)}, so they are made from "
                "ghi. A later run asks again, and --refresh does so at once."
            )
        return texts
