"""Plan downloads from POWER's archive, whose chunks do not follow the cache's tiles."""

from collections import defaultdict
from dataclasses import dataclass, field

from ...catalog.cache.replies import CHUNKS, KeptChunks, Replies
from ...catalog.files import remove_partials
from ...ingest.services import http
from ...ingest.services.power_archive import PowerArchive
from ...ingest.services.remote_zarr import Chunk
from ...ingest.services.service import REQUIRED, Needs, Request
from ...model.errors import RunError, log
from ...model.geography.tiling import Tile
from ...model.phrases import counted
from ..download import Downloader, FailurePolicy
from . import fetch
from .missing_data import Cells

_TILES_IN_A_ROW = 36
_SLACK = 2.0  # seconds; some disks round a file's time down


@dataclass(kw_only=True)
class ArchivePlan(fetch.WeatherPlan):
    """This plan's requests are the chunks to download, each once however many tiles share it."""

    archive: PowerArchive
    kept: KeptChunks
    users: dict[Chunk, set[Tile]] = field(default_factory=lambda: defaultdict(set))
    failed: set[Chunk] = field(default_factory=set)  # that the run can do without
    _counted: set[Chunk] = field(default_factory=set)
    _largest_share: int = 0  # bytes, of one tile

    def add(self, requests: list[Request], lacking: list[Request]) -> None:
        """Count the chunks that a tile's requests need, and that are not on disk."""
        before = self.size
        for request in requests:
            is_lacking = request in lacking
            for chunk in self.chunks(request):
                self.users[chunk].add(request.tile)
                if is_lacking and chunk not in self._counted:
                    self._counted.add(chunk)
                    if self.kept.load(chunk.label) is None:
                        self.requests += 1
                        self.size += chunk.array.chunk_size
        self.stored += fetch.STORED_SHARE * sum(request.size for request in lacking)
        self._largest_share = max(self._largest_share, self.size - before)

    @property
    def room(self) -> float:
        """Return the bytes needed, with the chunks that wait on disk for a row of tiles at most."""
        return self.stored + min(self.size, _TILES_IN_A_ROW * self._largest_share)

    @property
    def _what(self) -> str:
        """Return the number of chunks, in words."""
        return f"{counted(self.requests, 'object')} of the archive"

    def chunks(self, request: Request) -> dict[Chunk, str]:
        """Return the chunks that a request needs, each with its variable."""
        try:
            if not (request.is_repeat and self.policy.skips_repeats):
                return self.archive.chunks(request)
        except (http.Unreachable, http.Failed) as error:
            self.policy.give_up(error, request.is_repeat)
        return {}

    def content(self, chunk: Chunk) -> bytes:
        """Return the bytes of a chunk that was asked for, or none if it failed."""
        data = b"" if chunk in self.failed else self.kept.load(chunk.label)
        if data is None:
            raise RunError(f"A file in {self.kept.folder} changed while it was in use.")
        return data

    def release(self, requests: list[Request]) -> None:
        """Delete the chunks of a tile's requests, but for those that another tile still needs."""
        used = {chunk: request.tile for request in requests for chunk in self.chunks(request)}
        for chunk, tile in used.items():
            self.users[chunk].discard(tile)
        self.kept.remove([chunk.label for chunk in used if not self.users[chunk]])


@dataclass(kw_only=True)
class ArchiveFetch(fetch.Fetch):
    """Plan the download of POWER's chunks, and make each tile's replies from them."""

    archive: PowerArchive

    def _plan_tile(self, tile: Tile, needs: Needs, names: tuple[str, ...] = ()) -> list[Request]:
        """Return the archive's requests for one tile."""
        return self.archive.plan(tile, needs, names)

    def _empty_plan(self, policy: FailurePolicy) -> fetch.WeatherPlan:
        """Return a plan of chunks, or the API's plan if the cache must be used as it is."""
        if self.is_frozen:  # it is planned as for the API, which needs no network
            return super()._empty_plan(policy)
        kept = KeptChunks(self.collection.folder / CHUNKS, self._stale_before - _SLACK)
        source = self.service.attrs["source"]
        return ArchivePlan(source, policy=policy, archive=self.archive, kept=kept)

    def _collect(
        self, requests: list[Request], wanted: Cells, replies: Replies, downloader: Downloader
    ) -> list[Request]:
        """Download each request's chunks and make its reply of them.

        Return the requests that have one.
        """
        plan = downloader.plan
        assert isinstance(plan, ArchivePlan)
        remove_partials(plan.kept.folder)
        for request in (request for request in requests if not replies.has(request.label)):
            chunks = plan.chunks(request)
            self._download(chunks, request.is_repeat, plan, downloader)
            if request.is_repeat and plan.policy.skips_repeats:
                continue
            failed = sorted({name for chunk, name in chunks.items() if chunk in plan.failed})
            try:
                weather = self.archive.weather(request, plan.content)
            except http.Unreachable as error:
                plan.policy.give_up(error, request.is_repeat)
            else:
                self._save(request, replies, weather.assign_attrs(failed=failed))
        plan.release(requests)
        return [request for request in requests if replies.load(request.label)]

    def _download(
        self, chunks: dict[Chunk, str], is_repeat: bool, plan: ArchivePlan, downloader: Downloader
    ) -> None:
        """Put on disk the chunks that are not there. Those of optional variables may fail."""
        client, kept = self.archive.client(), plan.kept

        def send(chunk: Chunk) -> RunError | None:
            return plan.policy.attempt(
                lambda: kept.save(chunk.label, chunk.download(client), fetch.now()), is_repeat
            )

        # A repeat may do without a chunk that this request cannot, so that one is asked for again.
        needed = {chunk for chunk, name in chunks.items() if name in REQUIRED and not is_repeat}
        plan.failed -= needed
        lacking = [c for c in chunks if c not in plan.failed and kept.load(c.label) is None]
        with downloader.sending(lacking, send, client) as outcomes:
            for chunk, outcome in outcomes:
                if error := outcome.result():
                    if chunk in needed:
                        raise error
                    log.info(str(error))
                    plan.failed.add(chunk)
