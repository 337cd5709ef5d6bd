"""Fill the cache from any service, under one failure policy.

A `Planner` knows one kind of service: what the cache lacks, which requests supply it, and how the
replies are stored. The `Downloader` sends those requests, and the `FailurePolicy` decides what a
failure costs: a variable, a cell, a tile or the run.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, NamedTuple, TypeVar

from ..catalog.cache.collection import (
    Collection,
    cell_names,
    delete_superseded,
    is_writable,
    read_only_error,
    require_room,
)
from ..ingest.services import http
from ..model.errors import InputError, RunError, log
from ..model.geography.region import Point
from ..model.geography.tiling import Tile
from ..model.phrases import counted, size_text
from .compute.progress import advance

T = TypeVar("T")
R = TypeVar("R")

_FEW_CELLS, _FEW_SHARE = 5, 0.1
_FAILED_TILES_IN_A_ROW = 3
_MANY_REQUESTS = 300


def tolerated(cells: int) -> int:
    """Return how many cells may fail: five, or 10 % of a larger region, but never half of it."""
    return max(min(_FEW_CELLS, (cells - 1) // 2), int(cells * _FEW_SHARE))


@dataclass
class FailurePolicy:
    """Keep count of one download's failures, and decide which of them it can do without.

    The HTTP client has already retried transient errors. Of what remains:

    - A repeat, which asks again for data that were missing, fails nothing. If the service is
      unreachable, the other repeats are skipped.
    - A request that keeps failing leaves missing data. A few cells may lack a required variable.
    - Any other error fails its tile. The other tiles are still fetched, and then the run fails.
    - An unreachable service, or three failed tiles in a row, stop the download.
    """

    insists: bool = False  # whether an unreachable service fails repeats too, as for --refresh
    max_failed_cells: int = 0
    failed_tiles: dict[Tile, RunError] = field(default_factory=dict)
    skips_repeats: bool = False
    _failed_cells: dict[Point, Tile] = field(default_factory=dict)
    _in_a_row: set[Tile] = field(default_factory=set)

    @property
    def should_stop(self) -> bool:
        """Return whether the download should stop."""
        is_down = any(isinstance(error, http.Unreachable) for error in self.failed_tiles.values())
        return is_down or len(self._in_a_row) >= _FAILED_TILES_IN_A_ROW

    def attempt(self, request: Callable[[], None], is_repeat: bool) -> RunError | None:
        """Make a request, and return its error if that only leaves missing data."""
        try:
            if not (is_repeat and self.skips_repeats):
                request()
        except http.Unreachable as error:
            self.give_up(error, is_repeat)
        except RunError as error:
            if is_repeat or isinstance(error, http.Failed):
                return error
            raise
        return None

    def give_up(self, error: RunError, is_repeat: bool) -> None:
        """Go on without the service if only a repeat needed it, or else raise `error`."""
        if self.insists or not is_repeat:
            raise error
        if not self.skips_repeats:
            self.skips_repeats = True
            log.warning(f"{error} The cache is used as it is.")

    def fail_cell(self, cell: Point, tile: Tile, error: RunError) -> None:
        """Count a cell that lacks a required variable, and raise if that makes too many."""
        self._failed_cells[cell] = tile
        if len(self._failed_cells) > self.max_failed_cells:
            raise RunError(f"{error} The run cannot do without {cell_names(self._failed_cells)}.")

    @contextmanager
    def guarding(self, *tiles: Tile) -> Iterator[None]:
        """Record an error of the block as these tiles' failure, and raise it only if hopeless."""
        try:
            yield
        except RunError as error:
            self.failed_tiles |= dict.fromkeys(tiles, error)
            self._in_a_row.update(tiles)
            if self.should_stop:
                raise
        else:
            self._in_a_row.clear()

    def forget(self, tiles: list[Tile]) -> None:
        """Drop the failures of tiles that are about to be tried again."""
        self.failed_tiles = {t: error for t, error in self.failed_tiles.items() if t not in tiles}
        self._failed_cells = {cell: t for cell, t in self._failed_cells.items() if t not in tiles}
        self._in_a_row.difference_update(tiles)


@dataclass
class Plan:
    """A plan says what one download will ask of a service, and how much of that may fail."""

    source: str
    requests: int = 0
    size: int = 0  # bytes to download, roughly
    tiles: list[Tile] = field(default_factory=list)  # with anything left to do
    stored: float = 0  # bytes that the cache grows by, roughly
    in_bulk: str = ""  # advice for many requests
    policy: FailurePolicy = field(default_factory=FailurePolicy)

    @property
    def room(self) -> float:
        """Return the bytes that the disk must have free."""
        return self.stored

    @property
    def _what(self) -> str:
        """Return what is requested, in words."""
        return counted(self.requests, "request")

    def __str__(self) -> str:
        if not self.requests:
            return f"{self.source}: nothing to fetch."
        advice = self.in_bulk if self.requests >= _MANY_REQUESTS else ""
        size = size_text(self.size)
        return f"{self.source}: {self._what}, about {size} to download. {advice}".strip()


class Batch(NamedTuple):
    """A batch is the tiles that are fetched in one task, under one hold of the cache's lock."""

    name: str
    tiles: list[Tile]


@dataclass
class Planner(ABC):
    """A planner tells the downloader what to ask one service for, and stores the replies."""

    collection: Collection
    offline: bool = field(default=False, kw_only=True)
    refresh: bool = field(default=False, kw_only=True)

    or_years: ClassVar[str] = ""  # ends a sentence that names a tile which the cache lacks

    @property
    @abstractmethod
    def title(self) -> str:
        """Return what messages call the data in the cache."""

    @abstractmethod
    def plan(self) -> Plan:
        """Work out what the cache lacks. Raise `InputError` if the service cannot give it."""

    @abstractmethod
    def batches(self, tiles: list[Tile]) -> list[Batch]:
        """Divide a plan's tiles among tasks."""

    @abstractmethod
    def fill(self, tiles: list[Tile], downloader: "Downloader") -> None:
        """Fetch and store what these tiles still lack. The caller holds the cache's lock."""

    @abstractmethod
    def progress(self, plan: Plan) -> tuple[str, int]:
        """Return the title of the progress bar, and the count at which it is full."""

    @abstractmethod
    def name_failures(self, tiles: list[str]) -> str:
        """Return the sentence that says which tiles could not be fetched."""

    @property
    def is_frozen(self) -> bool:
        """Return whether the cache must be used as it is."""
        return self.offline or not is_writable(self.collection.root)

    def feasible_plan(self) -> Plan:
        """Return the plan, or raise `InputError` if the cache cannot take what it lacks."""
        plan, root = self.plan(), self.collection.root
        if plan.requests and self.offline:
            raise InputError(
                f"The cache {root} lacks {self.title} for {len(plan.tiles):,} of the tiles here, "
                f"such as {plan.tiles[0].name}{self.or_years}. Run once without --offline; "
                "`heliomap cache list` shows what it holds."
            )
        if plan.requests and self.is_frozen:
            raise read_only_error(root, f"it is read-only, and lacks some of {self.title}")
        if plan.tiles:
            require_room(root, plan.room)
        return plan

    def run(self) -> Plan:
        """Fetch what the cache lacks, and return the plan that was carried out."""
        return Downloader(self).run()


class Downloader:
    """Carry out a planner's plan, one batch of tiles after another and a few requests at once."""

    def __init__(self, planner: Planner) -> None:
        self.planner = planner
        self.finished: set[Tile] = set()  # which a second try of their batch leaves out
        self._done = 0

    @cached_property
    def plan(self) -> Plan:
        """Return the plan of the download that is under way."""
        return self.planner.feasible_plan()

    def run(self, fetch: Callable[[Batch], None] | None = None) -> Plan:
        """Plan anew, fetch every batch, and raise `RunError` if any tile failed.

        `fetch` stands in for the method of that name, which it must call. It may do so again after
        a failure, as a Prefect task does.
        """
        self.plan, self.finished, self._done = self.planner.feasible_plan(), set(), 0
        plan, policy = self.plan, self.plan.policy
        if plan.requests:
            log.info(str(plan))
            self.advance(0)
        for batch in self.planner.batches(plan.tiles):
            try:
                (fetch or self.fetch)(batch)
            except RunError:
                if policy.failed_tiles.keys().isdisjoint(batch.tiles):
                    raise
                if policy.should_stop:
                    break
        if failed := policy.failed_tiles:
            raise RunError(
                f"{self.planner.name_failures([tile.name for tile in failed])} "
                f"{[*failed.values()][-1]} What arrived is kept; a rerun asks for the rest."
            )
        if plan.tiles:
            delete_superseded(self.planner.collection.root)
        return plan

    def fetch(self, batch: Batch) -> None:
        """Fetch a batch, and raise the error of the first of its tiles that failed."""
        policy = self.plan.policy
        policy.forget(batch.tiles)
        # Holding the lock while asking keeps two runs from asking twice, or eight at once.
        with self.planner.collection.locked():
            self.planner.fill([tile for tile in batch.tiles if tile not in self.finished], self)
        for tile in batch.tiles:
            if tile in policy.failed_tiles:
                raise policy.failed_tiles[tile]

    @contextmanager
    def sending(
        self, requests: Iterable[T], send: Callable[[T], R], client: http.Client
    ) -> Iterator[Iterator[tuple[T, Future[R]]]]:
        """Call `send` for a few requests at once, and give each with its outcome as it ends.

        An error in the block stops `client`, and with it the requests that are under way.
        """

        def outcomes(jobs: dict[Future[R], T]) -> Iterator[tuple[T, Future[R]]]:
            for job in as_completed(jobs):
                yield jobs[job], job
                self.advance(1)

        with ThreadPoolExecutor(http.PARALLEL) as pool:
            try:
                yield outcomes({pool.submit(send, request): request for request in requests})
            except BaseException:
                client.stopped.set()
                pool.shutdown(cancel_futures=True)
                raise

    def advance(self, count: int) -> None:
        """Move the progress bar on."""
        stage, total = self.planner.progress(self.plan)
        self._done += count
        advance(stage, self._done, max(total, self._done))
