"""Keep typical years in the cache, and make them again tile by tile as their weather changes."""

import json
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from ...catalog.cache.collection import Collection, is_writable, read_only_error, require_room
from ...catalog.cache.imports import FRAME, open_stored, put_piece, read_frame, seal, tiles_of
from ...catalog.files import remove_partials
from ...model.errors import InputError, RunError, log
from ...model.geography.tiling import Tile
from ...model.version import model_digest
from ...model.weather.schema import notices, variable_attrs
from ..compute.blocks import chosen_cells
from ..compute.jobs import Compute, Job, Task
from ..compute.provenance import Origins, digest_of
from .request import WeatherRequest
from .typical_years import TypicalYears

_YEAR_BYTES = 8760 * 7 * 2  # of a cell

_TileScope = tuple[Tile, xr.Dataset, str]  # with its weather, and its task's key


@dataclass(frozen=True)
class TypicalJob(Job[_TileScope]):
    """Make typical years.

    Each task is a tile and not a block, since it writes the tile's file itself.
    """

    request: WeatherRequest
    method: str | None

    stage = "Making typical years"

    @property
    def weather_location(self) -> str:
        """Return where a worker opens the weather."""
        return self.request.weather_location

    @cached_property
    def _years(self) -> TypicalYears:
        """Return what makes this weather's typical years."""
        return TypicalYears(self.request.weather, self.method)

    @cached_property
    def _collection(self) -> Collection:
        """Return the collection that stores them, named for the method and the request."""
        weather = self.request.weather
        grid = [weather[n].values.tobytes() for n in ("lat", "lon", "region_area") if n in weather]
        key = digest_of(self.request.digest, *grid)[:12]
        return Collection(self.request.root, f"typical-{self._years.work.method}-{key}")

    def _tasks(self) -> Iterator[Task[_TileScope]]:
        """Yield a task for each tile, keyed by the digest of its inputs."""
        for tile, weather in tiles_of(self.request.weather):
            key = self.request.origins.digest(weather, self._years.work.method, model_digest())
            yield Task(tile.name, key, int(chosen_cells(weather).sum()), (tile, weather, key))

    def run_task(self, scope: _TileScope, sent: None = None) -> None:
        """Make and store one tile's typical year."""
        tile, weather, inputs = scope
        year, faults = self._years.make(weather)
        attrs = {"inputs": inputs, "faults": json.dumps(faults.tolist())}
        put_piece(self._collection, tile, "all", year.assign_attrs(attrs), keep_empty=True)

    def _outdated(self) -> list[Task[_TileScope]]:
        """Return the tasks whose tiles are missing, or were made from other inputs."""

        def stored_inputs(tile: str) -> str | None:
            entry = self._collection.tile_folder(tile).entries.get("all")
            return entry.attrs.get("inputs") if entry else None

        return [task for key, task in self.tasks.items() if stored_inputs(task.name) != key]

    def _is_stored(self) -> bool:
        """Return whether the cache holds the whole, current year."""
        return not self._outdated() and read_frame(self._collection) is not None

    def update(self, compute: Compute) -> int:
        """Make the tiles whose inputs have changed, and return their number."""
        if self._years.is_needless or self._is_stored():
            return 0
        collection = self._collection
        if not is_writable(collection.root):
            if compute.scheduler:
                raise read_only_error(collection.root, "a cluster keeps its typical years in it")
            return 0
        with collection.locked():
            (collection.folder / FRAME).unlink(missing_ok=True)
            tasks = self._outdated()
            require_room(collection.root, _YEAR_BYTES * sum(task.cells for task in tasks))
            compute.run(self, lambda *_: None, tasks)
            if lost := self._outdated():
                raise RunError(
                    f"The workers' tile {lost[0].name} did not reach the cache {collection.root}. "
                    "Mount that at the same path on every worker."
                )
            remove_partials(collection.folder)
            self._seal()
        return len(tasks)

    def _seal(self) -> None:
        """Write the collection's frame, with the notices of all its tiles."""
        years, folders = self._years, list(self._collection.tile_folders())
        for folder in folders:
            for path in folder.damaged:
                path.unlink()
            if folder.outdated or not folder.is_indexed:
                folder.tidy()
        entries = [folder.entries["all"] for folder in folders]
        counts = np.sum([json.loads(entry.attrs["faults"]) for entry in entries], axis=0)
        try:
            frame = years.with_notices(years.frame(years.weather), counts)
        except InputError:
            shutil.rmtree(self._collection.folder)
            raise
        # The same cells may next be asked for by another name.
        lasting = [text for text in notices(frame) if text not in self.request.place_notices]
        frame = frame.assign_attrs(notices="\n".join(lasting))
        variables = {name: variable_attrs(name) for name in entries[0].variables}
        seal(self._collection, frame, variables | years.ancillary)

    def open(self) -> tuple[xr.Dataset, Origins]:
        """Open the year that `update` stored, with its origins.

        If the cache is read-only and lacks it, it is made in memory.
        """
        request = self.request
        if self._years.is_needless:
            return request.weather, request.origins
        if not self._is_stored():
            if is_writable(request.root):
                raise InputError(
                    "The cache lacks the typical year of this weather. Run that flow first."
                )
            return self._years.in_memory(), request.origins
        year = open_stored(self._collection)
        for text in notices(year):
            log.warning(text)
        return request.with_place_notices(year), Origins.of(year)


def stored_typical_year(
    request: WeatherRequest, method: str | None, compute: Compute
) -> xr.Dataset:
    """Fetch a source's weather, and return its typical year through the cache."""
    job = TypicalJob(request.fetched(), method)
    job.update(compute)
    return job.open()[0]
