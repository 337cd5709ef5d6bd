"""Hold what the steps of one run of a study share, and manage its hidden working folder."""

import re
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import filelock

from ...catalog.files import remove_partials, require_folder
from ...ingest.capacity_layout import read_layout
from ...ingest.vectors import file_and_layer
from ...model.design.off_grid.cells import OffGridPlan
from ...model.errors import InputError, log
from ...model.geography.region import Region
from ...model.geography.zones import Footprint
from ...model.results.profiles import KLEIN_REFUSAL
from ...model.version import product_digest
from ..compute.jobs import Specification
from ..compute.provenance import BlockStore, digest_of, file_fingerprint
from ..download import Downloader, Planner
from ..places.regions import find_region
from ..study.land import Land, read_land
from ..study.study import Study, require_map_amounts, stored_form, system_for, with_absolute_paths
from ..topography.land_cover import LandCover, SuitableLand
from ..topography.sources import raster_downloads
from ..topography.terrain import MapTerrain
from ..weather import fetch
from ..weather.calibration import Calibration
from ..weather.request import WeatherRequest
from ..weather.resolution import refuse_too_fine
from .publishing import DatedResults
from .simulation_job import SimulationJob


class AlreadyQueued(Exception):
    """Signal that another run is waiting its turn, and will do all that this one would."""


@dataclass(frozen=True)
class RunFolder:
    """Manage the hidden folder among a run's results: its lock, finished blocks and unfinished
    files.
    """

    out: Path
    is_lasting: bool  # whether the blocks stay for the next run

    @property
    def folder(self) -> Path:
        """Return the hidden folder."""
        return self.out / ".heliomap"

    @property
    def blocks(self) -> BlockStore:
        """Return the store of finished blocks."""
        return BlockStore(self.folder / "blocks")

    @property
    def scratch(self) -> Path:
        """Return the folder for unfinished files, which is emptied before and after each run."""
        return self.folder / "scratch"

    @contextmanager
    def held(self, may_skip: bool = False) -> Iterator[None]:
        """Be the only run here. The system frees the lock when its holder dies, however it dies."""
        is_new = not self.out.exists()
        lock = self._acquire(may_skip)
        # A failure that a rerun can get past keeps the blocks.
        is_spent = False
        try:
            self._clear()
            self.scratch.mkdir()
            yield
            is_spent = True
        except InputError:
            is_spent = True
            raise
        finally:
            self._clear()
            if not self.is_lasting:
                self._leave(is_spent, is_new)
            lock.release()

    def _acquire(self, may_skip: bool) -> filelock.BaseFileLock:
        """Take the lock, waiting if need be.

        With `may_skip`, raise if another run is already waiting.
        """
        lock = filelock.FileLock(self.folder / "run.lock")
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with suppress(filelock.Timeout):
                lock.acquire(timeout=0)
                return lock
            with ExitStack() as queue:
                if may_skip:
                    queue.enter_context(filelock.FileLock(self.folder / "queue.lock", timeout=0))
                log.info(f"Waiting for another run that is writing to {self.out}.")
                lock.acquire()
        except filelock.Timeout:
            raise AlreadyQueued from None
        except OSError as error:
            raise InputError(
                f"Results cannot be written to {self.out}: {error.strerror}. Choose another --out."
            ) from None
        return lock

    def _clear(self) -> None:
        """Delete the unfinished files."""
        shutil.rmtree(self.scratch, ignore_errors=True)
        remove_partials(self.folder)

    def _leave(self, is_spent: bool, is_new: bool) -> None:
        """Remove the folder of an unscheduled run, unless it has blocks that a rerun can use."""
        if is_spent:
            shutil.rmtree(self.blocks.folder, ignore_errors=True)
        with suppress(OSError):  # Windows keeps a held lock, and a waiting run may make a new one
            if not self.blocks.folder.exists():
                (self.folder / "run.lock").unlink()
                self.folder.rmdir()
                if is_new:
                    self.out.rmdir()


@dataclass(frozen=True)
class MapRun(Specification):
    """Open and check the parts of a study that a map needs, each when it is first used."""

    study: Study
    started: float = field(default_factory=lambda: fetch.now())

    @cached_property
    def _named_region(self) -> Region:
        """Return the region as the study names it."""
        if not self.study.region:
            raise InputError('The study names no region. Add one, such as region = "Chile".')
        return find_region(self.study.region, self.study.mainland)

    @property
    def region(self) -> Region:
        """Return the region, with any land that its zones add."""
        return self.land.region if self.study.zones else self._named_region

    @cached_property
    def workspace(self) -> RunFolder:
        """Return the run's working folder, within its `out`."""
        slug = re.sub(r"[^\w.]+", "-", self._named_region.name.casefold()).strip("-.")[:80]
        out = self.study.out or Path(f"heliomap-{slug or 'map'}")
        return RunFolder(out.expanduser().absolute(), self.study.schedule is not None)

    @property
    def dated_results(self) -> DatedResults | None:
        """Return the dated folders of a scheduled study, or `None` for any other."""
        space = self.workspace
        return DatedResults(space.out, space.scratch) if space.is_lasting else None

    @cached_property
    def simulation(self) -> SimulationJob:
        """Return the job that simulates the map's cells."""
        study = self.study
        request = WeatherRequest.of(study, self.region, study.resolution)
        plan = None
        if study.off_grid:
            systems = tuple(system_for(study, mount) for mount in study.mounts)
            plan = OffGridPlan(systems, study.modules, study.costs)
            plan.check(study.mounts)
        calibrate = tuple(path.expanduser().absolute() for path in study.calibrate)
        terrain = MapTerrain(with_absolute_paths(study), self.land) if study.terrain else None
        settings = study.plant, study.mounts, study.tmy
        return SimulationJob(request, *settings, plan, calibrate, study.costs, terrain)

    @cached_property
    def downloaders(self) -> dict[str, Downloader]:
        """Return a downloader for each service that the study uses, by the key that names it."""
        planners: dict[str, Planner] = {}
        if weather := self.simulation.request.download:
            # Otherwise a daily schedule would ask, or not, by the second at which it starts.
            seconds = 0 if self.study.schedule else weather.fresh_seconds
            planners["weather"] = replace(weather, fresh_seconds=seconds)
        planners |= raster_downloads(self.study, self.region)
        return {key: Downloader(planner) for key, planner in planners.items()}

    @cached_property
    def land(self) -> Land:
        """Return the region with its zones and exclusions."""
        return read_land(self.study, self._named_region)

    @cached_property
    def footprints(self) -> list[Footprint]:
        """Return the land of the region and of each zone in each cell."""
        return self.land.on_grid(self.simulation.chain.weather)

    @cached_property
    def cover(self) -> LandCover:
        """Return the land cover."""
        return LandCover.of(self.study, self.region.land)

    @cached_property
    def suitable_by_cover(self) -> SuitableLand:
        """Return the suitable land by its cover, before steep slopes are taken away."""
        return SuitableLand.of(
            self.land, self.simulation.chain.weather, self.footprints, self.cover
        )

    @cached_property
    def inputs(self) -> str:
        """Return a digest of all that decides the outputs."""
        study = self.study
        layout = study.profiles.layout if study.profiles else None
        given = filter(None, (study.zones, *study.exclude, layout))
        named = [file_and_layer(path.expanduser())[0] for path in given]
        # A shapefile's names and CRS, and a raster's, are in the files beside it.
        files = [f for p in named for f in sorted(p.parent.iterdir()) if f.stem in (p.stem, p.name)]
        fingerprints = [
            file_fingerprint(path) for path in (*files, *self.cover.own_paths) if path.is_file()
        ]
        blocks, notices = list(self.simulation.tasks), self.simulation.chain.weather.attrs
        shape = self.region.shape.wkb
        return digest_of(product_digest(), stored_form(study), shape, fingerprints, blocks, notices)

    @property
    def unchanged(self) -> Path | None:
        """Return the folder of the latest results, if this run would only make them again."""
        return self.dated_results.made_from(self.inputs) if self.dated_results else None

    def check(self) -> None:
        """Refuse what can be refused before any weather is fetched."""
        study, region = self.study, self.region
        if study.out:
            require_folder(study.out)
        require_map_amounts(study)
        stored_form(study)  # raises for unknown equipment
        if study.variants:
            log.warning("Variants are for heliomap design. A map has the study's common settings.")
        if study.resolution:
            refuse_too_fine(region, study.resolution)
        self.land.refuse_all_excluded()
        if study.land_cover != "worldcover" or study.land_cover_codes:
            _ = self.cover
        if terrain := self.simulation.terrain:
            terrain.check()
        elif study.max_slope is not None:
            raise InputError("--max-slope needs slopes. Add --terrain: a DEM, or copernicus.")
        if study.profiles and study.tmy == "klein":
            raise InputError(KLEIN_REFUSAL)
        if study.profiles and study.profiles.layout:
            read_layout(study.profiles.layout)
        if study.calibrate:
            Calibration.of(study.calibrate)
        self.simulation.request.check_service()
        raster_downloads(study, region)
        if plan := self.simulation.off_grid:
            for text in plan.systems[0].unit_warnings():
                log.warning(text)
