"""Plan downloads from weather services, and open the weather that the cache holds of them."""

import time
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from ...catalog.cache.collection import TileFolder, cell_names
from ...catalog.cache.mosaic import mosaic
from ...catalog.cache.replies import REPLIES, Replies
from ...catalog.cache.tiles import periods_of
from ...catalog.files import partials, remove_partials
from ...ingest.services import http
from ...ingest.services.service import REQUIRED, Needs, Request, Service
from ...model.errors import InputError, RunError, log
from ...model.geography.tiling import Tile, positions_on_axis, tile_numbers
from ...model.weather.schema import ANCILLARY, CARRIED, step_of, variable_attrs, with_notice
from ..download import Batch, Downloader, FailurePolicy, Plan, Planner, tolerated
from .missing_data import Cells, MissingData, due_again
from .tile_updates import FRESH_SECONDS, frame_of, needs_of, store_batch

MAX_REQUESTS = 250_000  # the world's land at 25 hourly years takes about 170,000
STORED_SHARE = 0.15  # of a reply's size, once it is in a tile


def now() -> float:
    """Return the present Unix time. Tests move the calendar by replacing this."""
    return time.time()


@dataclass
class WeatherPlan(Plan):
    """This plan grows by a tile at a time, and knows the cells that are wanted in each."""

    cells: dict[Tile, Cells] = field(default_factory=dict)

    def add(self, requests: list[Request], lacking: list[Request]) -> None:
        """Count a tile's requests, of which `lacking` have no reply yet."""
        self.requests += len(lacking)
        self.size += sum(request.size for request in lacking)
        self.stored = STORED_SHARE * self.size


@dataclass
class Fetch(Planner):
    """Plan the download of one service's weather for the cells of a grid, and open the result."""

    service: Service
    grid: xr.Dataset
    fresh_seconds: float = FRESH_SECONDS  # for which provisional values are not asked for again
    started: float = field(default_factory=lambda: now())
    # In place of the grid's cells, for places too far apart to share a grid. It cannot be opened.
    scattered: dict[Tile, Cells] | None = None

    or_years = ", or for some of the years"

    @property
    def title(self) -> str:
        """Return the service's name in the cache."""
        return self.service.name

    def wanted(self) -> dict[Tile, Cells]:
        """Return the tiles that the region touches, with its cells in each."""
        if self.scattered:
            return self.scattered
        chosen = np.ones((self.grid.sizes["lat"], self.grid.sizes["lon"]), bool)
        if (area := self.grid.coords.get("region_area")) is not None:
            chosen = area.values >= 0 if self.service.has_sea else area.values > 0
        size, axes = self.service.tile_size, {n: self.grid[n].values for n in ("lat", "lon")}
        rows, columns = (tile_numbers(values, size, name) for name, values in axes.items())
        wanted = {}
        for row in np.unique(rows).tolist():
            for column in np.unique(columns).tolist():
                if (part := chosen[np.ix_(rows == row, columns == column)]).any():
                    tile = Tile(size, row, column)
                    cells = tile.grid(self.service.cell)
                    down = positions_on_axis(cells["lat"].values, axes["lat"][rows == row], "lat")
                    along = positions_on_axis(
                        cells["lon"].values, axes["lon"][columns == column], "lon"
                    )
                    wanted[tile] = np.zeros((cells.sizes["lat"], cells.sizes["lon"]), bool)
                    wanted[tile][np.ix_(down, along)] = part
        return wanted

    @property
    def _stale_before(self) -> float:
        """Return the Unix time before which provisional values are requested again."""
        return self.started - (0 if self.refresh else self.fresh_seconds)

    def _plan_tile(self, tile: Tile, needs: Needs, names: tuple[str, ...] = ()) -> list[Request]:
        """Return the service's requests for one tile."""
        return self.service.plan(tile, needs, names)

    def _empty_plan(self, policy: FailurePolicy) -> WeatherPlan:
        """Return a plan with nothing in it yet."""
        service = self.service
        return WeatherPlan(service.attrs["source"], in_bulk=service.in_bulk, policy=policy)

    def _requests(self, tile: Tile, cells: Cells, folder: TileFolder) -> list[Request]:
        """Return the requests for what is lacking or stale, and then the repeats that are due."""
        service = self.service
        if self.is_frozen:
            return service.plan(tile, needs_of(service, tile, cells, folder, 0))
        if self.refresh and service.is_typical:  # nothing is provisional, so ask for all
            folder = TileFolder(folder.path, folder.superseded)
        needs = needs_of(service, tile, cells, folder, self._stale_before)
        again, names = due_again(
            service, tile, cells, folder, np.inf if self.refresh else self.started
        )
        for year in again.keys() & needs.keys():
            (first, last), repeated = needs[year], again[year][0]
            if service.is_typical:  # each cell is asked for whole, or not at all
                repeated[~np.isnat(first)] = np.datetime64("NaT", "D")
                if not np.isnat(repeated).all():
                    continue
            needs[year] = np.fmin(first, repeated), last
            del again[year]
        repeats = self._plan_tile(tile, again, names) if again else []
        return self._plan_tile(tile, needs) + [replace(r, is_repeat=True) for r in repeats]

    def plan(self) -> Plan:
        """List the tiles with anything to do and count their requests, or raise if those are too
        many.
        """
        wanted, damaged = self.wanted(), []
        may_fail = tolerated(sum(int(cells.sum()) for cells in wanted.values()))
        plan = self._empty_plan(FailurePolicy(self.refresh, may_fail))
        plan.cells = wanted
        unheld = sum(
            c.sum() for t, c in wanted.items() if not (self.collection.folder / t.name).exists()
        )
        for tile, cells in wanted.items():
            folder = self.collection.tile_folder(tile.name)
            self.collection.reindex(folder)
            replies = Replies(folder.path / REPLIES)
            requests = self._requests(tile, cells, folder)
            damaged += folder.damaged if requests else []
            is_untidy = replies.folder.exists() or folder.outdated or partials(folder.path)
            if requests or (is_untidy and not self.is_frozen):
                plan.tiles.append(tile)
            if self.is_frozen or not replies.batch():
                lacking = [r for r in requests if self.is_frozen or not replies.has(r.label)]
                plan.add(requests, lacking)
            # One tile that is not held yet tells what all of those will take.
            is_telling = not folder.entries and not any(request.cells for request in requests)
            likely = len(requests) * unheld // cells.sum() if is_telling else 0
            if (count := max(plan.requests, likely)) > MAX_REQUESTS:
                raise InputError(
                    f"That takes about {count:,} requests to {self.service.title}; the limit is "
                    f"{MAX_REQUESTS:,}. Choose a smaller region, fewer --years or a coarser source."
                    f" {plan.in_bulk}".rstrip()
                )
        for path in damaged:
            log.warning(f"{path} is damaged, and has to be fetched again.")
        return plan

    def batches(self, tiles: list[Tile]) -> list[Batch]:
        """Return a batch for each tile."""
        return [Batch(tile.name, [tile]) for tile in tiles]

    def progress(self, plan: Plan) -> tuple[str, int]:
        """Return the progress bar's title, and the number of requests."""
        return "Fetching", plan.requests

    def name_failures(self, tiles: list[str]) -> str:
        """Return the sentence that names the tiles that failed."""
        return f"{'Tiles' if len(tiles) > 1 else 'Tile'} {', '.join(tiles)} could not be fetched."

    def fill(self, tiles: list[Tile], downloader: Downloader) -> None:
        """Fetch what one tile lacks, and merge the replies into its files."""
        plan, (tile,) = downloader.plan, tiles
        assert isinstance(plan, WeatherPlan)
        with plan.policy.guarding(tile):
            cells, folder = plan.cells[tile], self.collection.tile_folder(tile.name)
            replies = Replies(folder.path / REPLIES)
            remove_partials(folder.path)
            store_batch(self.service, tile, folder, replies)  # of a run that was cut short
            requests = self._requests(tile, cells, folder)
            if answered := self._collect(requests, cells, replies, downloader):
                replies.begin_batch({r.label: [str(r.first), str(r.last)] for r in answered})
                store_batch(self.service, tile, folder, replies)
            for path in folder.damaged:
                path.unlink(missing_ok=True)
            folder.tidy()

    def _collect(
        self, requests: list[Request], wanted: Cells, replies: Replies, downloader: Downloader
    ) -> list[Request]:
        """Save the replies to a tile's requests, and return the requests that have one.

        The reply to a request that failed is empty.
        """
        failed = self._ask(requests, replies, downloader)
        # One bad cell can spoil the reply for a whole tile, and asking for each one finds it.
        if spoilt := [r for r in failed if r.cell is None and _is_required(r)]:
            points = self.service.by_point(spoilt, wanted)
            failed = [r for r in failed if r not in spoilt] + self._ask(points, replies, downloader)
            requests = [r for r in requests if r not in spoilt] + points
        for request in failed:
            self._save(request, replies, xr.Dataset(attrs={"failed": request.names}))
        if downloader.plan.policy.skips_repeats:
            return [r for r in requests if replies.has(r.label) or r in failed]
        return requests

    def _ask(
        self, requests: list[Request], replies: Replies, downloader: Downloader
    ) -> list[Request]:
        """Send the requests that have no reply, and return those that left missing data."""
        policy, client, failed = downloader.plan.policy, self.service.client(), []

        def save_reply(request: Request) -> None:
            try:
                self._save(request, replies, self.service.fetch(request, client))
            except http.Failed as error:
                client.check_health(*self.service.health_check(), error)
                raise

        def send(request: Request) -> RunError | None:
            return policy.attempt(lambda: save_reply(request), request.is_repeat)

        lacking = [request for request in requests if not replies.has(request.label)]
        with downloader.sending(lacking, send, client) as outcomes:
            for request, outcome in outcomes:
                if error := outcome.result():
                    cell, tile = request.cell, request.tile
                    where = cell_names([cell]) if cell else f"the tile {tile.name}"
                    log.info(f"For {where}: {error}")
                    failed.append(request)
                    if cell and _is_required(request):
                        policy.fail_cell(cell, tile, error)
        return failed

    def _save(self, request: Request, replies: Replies, data: xr.Dataset) -> None:
        """Keep a reply on disk, with the cells and the days that were asked for."""
        grid = data if request.cells else request.tile.grid(self.service.cell)
        lat, lon = grid["lat"].values.tolist(), grid["lon"].values.tolist()
        if request.cell:
            lat, lon = [request.cell[0]], [request.cell[1]]
        facts = {"lat": lat, "lon": lon, "span": [request.first, request.last]}
        if request.cells:
            facts["is_asked"] = [[(y, x) in request.cells for x in lon] for y in lat]
        replies.save(request.label, data, asked=now(), is_repeat=request.is_repeat, **facts)

    def missing_data(self) -> MissingData:
        """Return what the cache lacks for the grid, of all that the service was asked for."""
        return self._survey()[1]

    def _survey(self) -> tuple[list[TileFolder], MissingData]:
        """Return the folders of the wanted tiles, and the data that they are missing."""
        folders, missing = [], MissingData(self.service)
        for tile, cells in self.wanted().items():
            folders.append(self.collection.tile_folder(tile.name))
            missing.add(tile, cells, folders[-1])
        return folders, missing

    def open(self) -> xr.Dataset:
        """Open what the cache holds for the grid, lazily and with notices of missing data."""
        service = self.service
        periods = set(periods_of(service.starts, service.ends, service.is_typical).tolist())
        folders, missing = self._survey()
        found = [
            (s, e) for s in folders for period, e in sorted(s.entries.items()) if period in periods
        ]
        # These are never waited for, so tiles that lack them are whole.
        carried = [name for name in CARRIED if any(name in e.variables for _, e in found)]
        variables = {name: variable_attrs(name) for name in (*service.names, *carried)}
        if step_of(service.starts, service.ends) == "hourly":
            extra = "time_offset" if service.is_typical else "split"
            variables[extra] = ANCILLARY[extra]
        weather = mosaic(frame_of(service, self.grid), found, variables, service.tile_size)
        means = sorted({p for _, e in found for p in e.attrs.get("period", "").split(" and ") if p})
        if means:
            weather.attrs["period"] = " and ".join(means)
        if len(means) > 1:
            text = "The cached cells are means of different years. --refresh fetches them all anew."
            weather = with_notice(weather, text)
        for text in missing.notices():
            weather = with_notice(weather, text)
        return weather


def _is_required(request: Request) -> bool:
    """Return whether a cell has no result without the reply to this request."""
    return not request.is_repeat and bool(set(request.names) & set(REQUIRED))
