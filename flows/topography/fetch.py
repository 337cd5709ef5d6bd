"""Plan the download of raster tiles of terrain and land cover."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import shapely

from ...catalog.built_in.countries import outlines_within
from ...catalog.cache.rasters import RasterCollection
from ...catalog.files import remove_partials
from ...ingest.services import http
from ...ingest.services.rasters import RasterService, opened
from ...model.errors import InputError, RunError, log
from ...model.geography.tiling import Tile
from ...model.phrases import counted
from ..download import Batch, Downloader, Plan, Planner

_KM_PER_DEGREE = 110.5  # the least, of latitude
_EDGE_TOLERANCE = 1e-7  # degrees; a box that ends on a tile's edge does not need the next

COAST_ERROR = 0.1  # degrees, by which the built-in outlines can stray into the sea


def tiles_near(shape: shapely.Geometry, reach: float, size: float) -> list[Tile]:
    """Return the tiles within `reach` km of a shape, whose longitudes may run past ±180."""
    if shape.is_empty:
        return []
    west, south, east, north = shape.bounds
    down = reach / _KM_PER_DEGREE
    inset = _EDGE_TOLERANCE if shape.area > 0 else 0
    shapely.prepare(shape)
    found, around = set(), round(360 / size)
    for row in range(int(max(south - down, -90) // size), int(min(north + down, 89.9) // size) + 1):
        low, high = row * size, (row + 1) * size
        # Meridians are closest at the poleward edge.
        sine = np.sin(np.radians(down)) / np.cos(np.radians(max(abs(low), abs(high))))
        along = float(np.degrees(np.arcsin(sine))) if sine < 1 else 180
        columns = np.arange((west - along) // size, (east + along) // size + 1).astype(int)
        wide, tall = along - inset, down - inset
        boxes = shapely.box(
            columns * size - wide, low - tall, (columns + 1) * size + wide, high + tall
        )
        near = columns[shapely.intersects(shape, boxes)]
        found |= {
            (row, column) for column in ((near + around // 2) % around - around // 2).tolist()
        }
    return [Tile(size, row, column) for row, column in sorted(found)]


def on_land(tiles: Sequence[Tile], depth: float = 0) -> list[Tile]:
    """Return the tiles into which a country's outline reaches by more than `depth` degrees."""
    if not tiles:
        return []
    inset = (depth + _EDGE_TOLERANCE) * np.array([1, 1, -1, -1])
    boxes = shapely.box(*(np.array([tile.bounds for tile in tiles]) + inset).T)
    land = np.array(outlines_within(tuple(shapely.total_bounds(boxes))), object)
    hits = shapely.STRtree(boxes).query(land, "intersects")[1]
    return [tiles[index] for index in np.unique(hits)]


_BATCH = 16  # tiles
_MAX_NAMED = 5


@dataclass
class RasterFetch(Planner):
    """Plan the download of a service's tiles for a shape, in degrees, and `reach` km round it.

    `refresh` asks again for the tiles that were sea.
    """

    collection: RasterCollection
    service: RasterService
    shape: shapely.Geometry
    reach: float = 0

    @property
    def title(self) -> str:
        """Return the service's name in messages."""
        return self.service.title

    @cached_property
    def wanted(self) -> list[Tile]:
        """Return the tiles that the shape needs, and that the service covers."""
        return [tile for tile in self._near if tile.bounds[1] >= self.service.southern_limit]

    @cached_property
    def _near(self) -> list[Tile]:
        """Return all the tiles within reach of the shape."""
        return tiles_near(self.shape, self.reach + self.service.margin, self.service.tile_size)

    def check(self) -> None:
        """Raise for more tiles than the limit, and for land that the service does not cover."""
        service = self.service
        if len(self.wanted) > service.max_tiles:
            raise InputError(
                f"That takes {len(self.wanted):,} tiles of {service.title}; the limit is "
                f"{service.max_tiles:,}. Choose a smaller region, or leave out {service.flag}."
            )
        if on_land([tile for tile in self._near if tile.bounds[1] < service.southern_limit]):
            raise InputError(
                f"{service.title} ends at {-service.southern_limit:g}°S, and there is land beyond "
                f"that here. Leave out {service.flag}, or give it a file of your own."
            )

    def _lacks(self, tile: Tile) -> bool:
        """Return whether a tile has to be requested."""
        state, path = self.collection.state(tile.name), self.collection.path(tile.name)
        if state == "damaged":
            log.warning(f"{path} is damaged, and has to be fetched again.")
        if state == "sea":
            return self.refresh and not self.is_frozen
        return state != "held"

    def plan(self) -> Plan:
        """List the tiles that the cache lacks. Land comes first, so a wrong address soon shows."""
        self.check()
        lacking = [tile for tile in self.wanted if self._lacks(tile)]
        land = on_land(lacking)
        sea = sorted(set(lacking) - set(land))
        requests = len(land) * self.service.requests_per_tile + len(sea)
        size = sum(map(self.service.likely_size, land))
        return Plan(self.title, requests, size, land + sea, stored=size)

    def feasible_plan(self) -> Plan:
        """Return the plan, or raise if the cache cannot take it or the service's address is
        invalid.
        """
        plan = super().feasible_plan()
        if plan.tiles:
            self.service.url(plan.tiles[0])  # raises for an address that is none
        return plan

    def batches(self, tiles: list[Tile]) -> list[Batch]:
        """Divide the tiles into batches of `_BATCH`."""
        groups = (tiles[start : start + _BATCH] for start in range(0, len(tiles), _BATCH))
        return [Batch(f"{self.service.name} from {group[0].name}", group) for group in groups]

    def progress(self, plan: Plan) -> tuple[str, int]:
        """Return the progress bar's title, and the number of tiles."""
        return f"Fetching {self.title}", len(plan.tiles)

    def name_failures(self, tiles: list[str]) -> str:
        """Return the sentence that names the tiles that failed."""
        more = ", ..." if len(tiles) > _MAX_NAMED else ""
        names = ", ".join(sorted(tiles)[:_MAX_NAMED]) + more
        return f"{counted(len(tiles), 'tile')} could not be fetched ({names})."

    def fill(self, tiles: list[Tile], downloader: Downloader) -> None:
        """Fetch the tiles. One that the service does not have is sea, unless it has land."""
        policy, client, absent = downloader.plan.policy, self.service.client(), []
        remove_partials(self.collection.folder)
        lacking = [tile for tile in tiles if self._lacks(tile)]
        downloader.advance(len(tiles) - len(lacking))
        with downloader.sending(lacking, partial(self._store, client), client) as outcomes:
            for tile, outcome in outcomes:
                with policy.guarding(tile):
                    if outcome.result():
                        downloader.finished.add(tile)
                    else:
                        absent.append(tile)
        if absent and not downloader.finished:
            with policy.guarding(*absent):
                self._check_address(client)
        land = on_land(absent, COAST_ERROR)
        for tile in sorted(absent - policy.failed_tiles.keys()):
            if tile in land:
                text = f"{self.title} has no tile {tile.name}, though there is land in it."
                policy.failed_tiles[tile] = RunError(f"{text} {self._cure}")
            else:
                self.collection.store_sea(tile.name, self._about)
                downloader.finished.add(tile)

    def _store(self, client: http.Client, tile: Tile) -> bool:
        """Fetch and store a tile, and return whether the service has it."""
        data = self.service.fetch(tile, client)
        if data is not None:
            with opened(data) as raster:
                pixels = raster.width * raster.height
            self.collection.store(tile.name, data, self._about | {"pixels": pixels})
        return data is not None

    def _check_address(self, client: http.Client) -> None:
        """Raise unless the address serves a tile that is known to exist."""
        # A mirror may hold only a part of the world, so a tile of this place is tried first.
        held = next((t for t in self.wanted if self.collection.state(t.name) == "held"), None)
        if not any(t and self.service.has(t, client) for t in (held, self.service.sure_tile)):
            raise http.Unreachable(
                f"{self.title} is not at {urlsplit(self.service.address).hostname}: a tile that "
                f"is known to exist is missing or denied. {self._cure}"
            )

    @property
    def _cure(self) -> str:
        """Return the advice for a service that lacks a tile."""
        service = self.service
        return f"Check {service.address_variable}, or give {service.flag} a file of your own."

    @property
    def _about(self) -> dict[str, Any]:
        """Return what each tile's record says of the service."""
        service = self.service
        return {"source": service.title, "year": service.year, "variables": [service.variable]}

    def paths(self) -> tuple[Path, ...]:
        """Return the files of the tiles that are not sea, once they are fetched."""
        held = (t.name for t in self.wanted if "sea" not in self.collection.record(t.name))
        return tuple(map(self.collection.path, held))
