"""Define the chain of steps of a map run. Each takes and returns only paths and small settings.

The chain hands each step to a `Caller`, which calls it directly or runs it as its Prefect task.
"""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...catalog.cache.collection import cell_key, cell_names
from ...catalog.files import read_json
from ...catalog.netcdf import read_netcdf, write_netcdf
from ...model.errors import InputError, RunError, log
from ...model.geography.region import Point
from ...model.results.decision import Choice
from ...model.results.layers import LAYERS
from ...report.files.tables import write_summary, write_supply_curves
from ..download import Batch
from ..study.settings import FORMATS
from ..study.study import compute_for, stored_form
from .drawing import draw_maps
from .map_run import MapRun
from .publishing import (
    GEOTIFFS,
    LATEST,
    OFF_GRID,
    POTENTIAL,
    PROFILES,
    RECORD,
    SUMMARY,
    SUPPLY,
    ZONES,
    DatedResults,
    move_in,
)

Caller = Callable[..., Any]  # takes a step, and then its arguments
Writer = Callable[[MapRun, Path], None]  # of more files into the folder of results


class Published(NamedTuple):
    """Hold the files of a run, and whether it made them or found them unchanged."""

    files: list[Path]
    is_new: bool

    @property
    def potential(self) -> Path:
        """Return the path of `potential.nc`."""
        return self.files[0].with_name(POTENTIAL)


@contextmanager
def exclusive(run: MapRun, may_skip: bool = False) -> Iterator[None]:
    """Hold the run's lock. Every step runs inside this."""
    with run.workspace.held(may_skip):
        if run.dated_results:
            run.dated_results.check()
        yield


def directly(step: Callable[..., Any], *arguments: Any) -> Any:
    """Run a step without Prefect."""
    return step(*arguments)


def fetch_tiles(run: MapRun, source: str, batch: Batch) -> None:
    """Fetch a batch of tiles from the service that the study key `source` names."""
    run.downloaders[source].fetch(batch)


def ingest(run: MapRun, call: Caller = directly) -> int:
    """Fetch what the cache lacks, and return the number of requests."""
    return sum(
        downloader.run(partial(call, fetch_tiles, run, source)).requests
        for source, downloader in run.downloaders.items()
    )


def require_fetched(run: MapRun) -> None:
    """Raise `InputError` if a later step runs alone, and the cache lacks what it needs."""
    for downloader in run.downloaders.values():
        planner = replace(downloader.planner, offline=True)
        if tiles := planner.plan().tiles:
            raise InputError(
                f"The cache lacks {planner.title} for the tile {tiles[0].name}{planner.or_years}. "
                "Run the ingest flow first."
            )


def make_typical_years(run: MapRun) -> int:
    """Make the typical years that the cache lacks, and return the number of tiles."""
    job = run.simulation.typical
    return job.update(compute_for(run.study)) if job else 0


def simulate_blocks(run: MapRun) -> int:
    """Simulate the blocks that are not stored, and return their number."""
    if run.unchanged:
        return 0
    run.land.refuse_all_excluded(run.footprints[0])
    if run.study.land_cover:
        _ = run.suitable_by_cover  # a faulty raster is refused before the long work
    return run.simulation.update(run.workspace.blocks, compute_for(run.study))


def write_results(run: MapRun, folder: Path) -> None:
    """Write `potential.nc` and the tables into `folder`, from the stored blocks."""
    study, land, suitable = run.study, run.land, run.suitable_by_cover
    grid, terrain = run.simulation.results(run.workspace.blocks), run.simulation.terrain
    if terrain:
        suitable = suitable.without_steep(grid["gentle_share"].astype(float), terrain.max_slope)
    footprints = suitable.footprints
    choice = Choice(costs=study.costs, best_by=study.best_by)
    potential = land.annotate(run.simulation.potential(grid, choice), footprints[0])
    potential = suitable.annotate(potential)
    title = {"study_title": study.title} if study.title else {}
    write_netcdf(potential.assign_attrs(study=stored_form(study), **title), folder / POTENTIAL)
    rows = land.table(potential, footprints, study.yield_classes)
    write_summary(rows, folder / SUMMARY)
    write_supply_curves(land.supply_table(potential, footprints), folder / SUPPLY)
    shapes = [(zone.name, zone.shape.wkb_hex) for zone in land.zones if zone.level == "zone"]
    (run.workspace.scratch / ZONES).write_text(json.dumps([rows, shapes]))


def _failed_cells(run: MapRun, dated: DatedResults) -> list[str]:
    """Return the cells that the service did not give.

    Raise if the latest map has a result for a new one.
    """
    download = run.simulation.request.download
    failed = sorted(download.missing_data().unusable_cells) if download else []
    if download and failed and (latest := dated.latest) and (latest / POTENTIAL).is_file():
        old, known = read_netcdf(latest / POTENTIAL), read_json(latest / RECORD).get("holes", [])
        new = [cell for cell in failed if cell_key(*cell) not in known]
        if lost := [cell for cell in new if _has_result(old, cell, download.service.cell)]:
            raise RunError(
                f"{download.service.title} did not give the weather of {cell_names(lost)}, so "
                f"the fuller map in {latest} stays the latest. The next run asks again. To "
                f"publish all the same, delete {dated.out / LATEST}."
            )
    return [cell_key(*cell) for cell in failed]


def _has_result(potential: xr.Dataset, centre: Point, size: float) -> bool:
    """Return whether a map has a result anywhere in a cell of `size` degrees."""
    near = {}
    for name, middle in zip(("lat", "lon"), centre, strict=True):
        bounds = potential[f"{name}_bnds"].values
        distance = np.abs((bounds.mean(axis=1) - middle + 180) % 360 - 180)
        near[name] = distance < (size + np.ptp(bounds, axis=1)) / 2 - 1e-6
    return bool(potential["specific_yield"].isel(near).notnull().any())


def publish(run: MapRun, call: Caller = directly, add_profiles: Writer | None = None) -> Published:
    """Write all the outputs and move them into place, unless nothing has changed."""
    dated, schedule, folder = run.dated_results, run.study.schedule, run.unchanged
    is_new = folder is None
    failed = _failed_cells(run, dated) if dated and is_new else []
    if folder is None:
        folder = run.workspace.scratch / "results"
        folder.mkdir()
        call(write_results, run, folder)
        call(draw_maps, run, folder)
        if add_profiles and run.study.profiles:
            call(add_profiles, run, folder)
    if not (dated and schedule):
        outdated = [Path(OFF_GRID), *(Path(GEOTIFFS, f"{name}.tif") for name in LAYERS)]
        outdated += [Path(f"{PROFILES}.{kind}") for kind in FORMATS]
        return Published(move_in(folder, run.workspace.out, outdated), True)
    if is_new:
        folder = dated.add(folder, run.inputs, run.started, failed)
    else:
        log.info(f"Nothing has changed since {folder.name}.")
    dated.prune(schedule.keep)
    files = (path for path in folder.glob("[!.]*") if path.name != RECORD)
    return Published(sorted(files), is_new)


def run_steps(
    run: MapRun, call: Caller = directly, add_profiles: Writer | None = None
) -> tuple[Published, dict[str, int]]:
    """Run the whole chain inside `exclusive`. Return the files, and counts of the work by title."""
    work = {"Requests": ingest(run, call)}
    if run.simulation.typical:
        work["Typical-year tiles made"] = call(make_typical_years, run)
    work["Blocks simulated"] = call(simulate_blocks, run)
    work["Blocks in all"] = len(run.simulation.tasks)
    return publish(run, call, add_profiles), work
