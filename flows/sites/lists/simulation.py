"""Simulate a list's sites: many at a time on the atlas, and otherwise one by one."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from threading import Lock
from typing import Any, Self

import numpy as np
import xarray as xr
from dask.system import CPU_COUNT
from numpy.typing import NDArray

from ....catalog.built_in.atlas import borrowed_notice, open_atlas
from ....catalog.netcdf import load
from ....model.errors import InputError
from ....model.geography.region import cells_at, wrap
from ....model.hours.hourly import CellTerrain
from ....model.hours.typical.methods import SELECTING
from ....model.plant.simulation import spacing_notices
from ....model.results.decision import Choice
from ....model.results.layers import columns_of
from ....model.results.notices import input_warnings
from ....model.results.potential import number
from ....model.weather.altitude import heights_and_relief, mean_heights
from ....model.weather.schema import DIMS, VARIABLES, is_grid, notices
from ....model.weather.series import BlockResult, Series, series_of
from ...compute.jobs import Compute, Job, Task
from ...maps.simulation import ModelChain
from ...study.settings import built_in_name
from ...study.study import Study
from ...topography.terrain import elevation_mismatch_notice, lapse_notice
from ...weather.elevation import weather_elevations
from ...weather.validation import validate_weather
from ..comparison import cached_site_weather, compare_mounts, site_request
from .rows import ListedSite

_BATCH = 50  # sites in one call of the kernel

# The figures in a row of the table have the names of `site --json`.
FIGURES = tuple(columns_of("list"))
MONTHS = tuple(f"monthly_yield_{month}" for month in range(1, 13))


def figures_of(potential: xr.Dataset) -> list[dict[str, dict[str, Any]]]:
    """Return each site's figures by mount. The sites run along `lat`, and `lon` has one entry."""
    mounts = potential["mount"].values.tolist()
    layers = {name: potential.variables[name] for name in FIGURES if name in potential}
    sizes = {dim: potential.sizes[dim] for dim in ("lat", "mount", "lon")}
    columns = {name: layer.set_dims(sizes).values[..., 0] for name, layer in layers.items()}
    months = potential.variables["monthly_yield"].transpose("month", *sizes).values[..., 0]
    columns |= dict(zip(MONTHS, months, strict=True))
    sites = []
    for site in range(sizes["lat"]):
        rows: dict[str, dict[str, Any]] = {}
        for index, mount in enumerate(mounts):
            rows[mount] = {name: number(values[site, index]) for name, values in columns.items()}
            if (best := rows[mount]["best_mount"]) is not None:
                rows[mount]["best_mount"] = mounts[int(best)]
        sites.append(rows)
    return sites


def can_run_together(study: Study) -> bool:
    """Return whether the sites can be simulated in batches, as on the plain atlas."""
    is_atlas = built_in_name(study.weather) == "atlas" and not study.monthly_means
    is_finer = study.terrain or study.calibrate or study.resolution
    return is_atlas and not (is_finer or study.years or study.tmy in SELECTING)


class _Atlas:
    """Hold the atlas's cells at the sites, and nothing else of it. Arrays are by site."""

    def __init__(self, sites: list[ListedSite]) -> None:
        lat, lon = np.array([site.point for site in sites]).T
        atlas = open_atlas()
        row, column = cells_at(atlas, "lat", lat), cells_at(atlas, "lon", lon)
        top, left = row.clip(0).min(), column.min()
        box = {"lat": slice(top, row.clip(0).max() + 1), "lon": slice(left, column.max() + 1)}
        atlas = load(atlas.isel(box))
        self._cells = cells = row.clip(0) - top, column - left
        months = [atlas[name].values[:, *cells] for name in VARIABLES if name in atlas]
        self.has_data = (row >= 0) & np.isfinite(months).all(axis=(0, 1))
        self.borrowed_from = atlas["borrowed_from"].values[cells]
        weather = validate_weather(atlas.drop_vars("borrowed_from"))
        self._months = {n: (data.values[:, *cells], data.attrs) for n, data in weather.items()}
        self._grid = weather.drop_vars(self._months)
        self.lon = weather["lon"].values[cells[1]]
        (rows, by_row), (columns, by_column) = (
            np.unique(axis, return_inverse=True) for axis in cells
        )
        held = atlas.isel(lat=rows, lon=columns)
        bounds = held["lat_bnds"].values, held["lon_bnds"].values
        self.air_height = weather_elevations(held)[by_row, by_column]
        self.cell_height = mean_heights(*bounds)[by_row, by_column]
        self.height, self.relief = heights_and_relief(lat, lon)

    def column(self, chosen: list[int]) -> xr.Dataset:
        """Return the chosen sites' weather along `lat`. The one `lon` is only the first's."""
        rows, columns = (axis[chosen] for axis in self._cells)
        months = {n: (DIMS, v[:, chosen, None], attrs) for n, (v, attrs) in self._months.items()}
        return self._grid.isel(lat=rows, lon=columns[:1]).assign(months)


@dataclass(frozen=True, eq=False)
class _SiteJob(Job[tuple[int, int]]):
    """Simulate sites in batches that share a plant.

    A task is given by the numbers of its group and its batch.
    """

    atlas: _Atlas
    elevations: NDArray[np.float64]  # by site; NaN where the list gives none
    groups: list[tuple[Study, list[int]]]  # each with the numbers of its sites

    stage = "Simulating sites"

    @classmethod
    def of(cls, sites: list[ListedSite]) -> Self:
        """Group the sites that have atlas weather by their study."""
        atlas, groups = _Atlas(sites), dict[int, tuple[Study, list[int]]]()
        for n in np.flatnonzero(atlas.has_data).tolist():
            groups.setdefault(id(sites[n].study), (sites[n].study, []))[1].append(n)
        return cls(atlas, np.array([site.elevation for site in sites], float), [*groups.values()])

    def _tasks(self) -> Iterator[Task[tuple[int, int]]]:
        """Yield a task for each batch of each group."""
        for group, (_, chosen) in enumerate(self.groups):
            for batch, first in enumerate(range(0, len(chosen), _BATCH)):
                name = f"the batch with site {chosen[first] + 1}"
                count = len(chosen[first:][:_BATCH])
                yield Task(name, f"{group} {batch}", count, (group, batch), len(chosen))

    @cached_property
    def _model(self) -> Callable[[int], tuple[ModelChain, Series]]:
        """Return a function that gives a group's chain and series.

        It keeps only a few, since each row may have its own plant.
        """

        @lru_cache(2 * CPU_COUNT + 2)
        def model(group: int) -> tuple[ModelChain, Series]:
            study, chosen = self.groups[group]
            weather = self.atlas.column(chosen)
            chain = ModelChain(weather, study.tmy, study.plant, study.mounts, costs=study.costs)
            series = series_of(weather, np.ones((len(chosen), 1), bool))
            return chain, replace(series, lon=self.atlas.lon[chosen], cells=np.array(chosen))

        return model

    @cached_property
    def _terrain(self) -> CellTerrain:
        """Return each site's elevation above that of its weather."""
        rise = np.nan_to_num(self.elevations - self.atlas.air_height)
        return CellTerrain(np.arange(len(rise)), rise)

    def run_task(self, scope: tuple[int, int], sent: None = None) -> BlockResult | None:
        """Simulate one batch, or return `None` for a plant that is refused."""
        (chain, series), batch = self._model(scope[0]), scope[1]
        try:
            return chain.work(self._terrain)(
                series.select(np.arange(len(series.lat)) // _BATCH == batch)
            )
        except InputError:
            return None

    def label(self, group: int, grid: BlockResult, sites: list[ListedSite]) -> xr.Dataset | None:
        """Give a group's sites their figures and notices, and return what describes them all."""
        (study, chosen), (chain, series), atlas = self.groups[group], self._model(group), self.atlas
        try:
            potential = chain.potential(grid, Choice(costs=study.costs, best_by=study.best_by))
        except InputError:
            return None
        heights = np.where(
            np.isnan(self.elevations[chosen]), atlas.cell_height[chosen], self.elevations[chosen]
        )
        potential["elevation"].values[:, 0] = heights

        simulation, lat = chain.simulation, series.lat
        warnings_at = partial(input_warnings, simulation.plant, study.costs, simulation.names)
        of_all = {*warnings_at(lat), *spacing_notices(simulation, grid["gcr"])}
        for row, (n, figures) in enumerate(zip(chosen, figures_of(potential), strict=True)):
            if grid["fault"][row, 0]:
                continue
            site, weather_height = sites[n], atlas.air_height[n]
            site.figures = figures
            site.notices += borrowed_notice(atlas.borrowed_from[n])
            if of_all:
                site.notices += spacing_notices(simulation, grid["gcr"][row]) + warnings_at(
                    lat[[row]]
                )
            if site.elevation is None:
                site.notices += elevation_mismatch_notice(
                    atlas.height[n], atlas.relief[n], weather_height
                )
            else:
                site.notices += lapse_notice(weather_height, site.elevation)
        general = [text for text in notices(potential) if text not in of_all]
        return xr.Dataset(attrs=potential.attrs | {"notices": "\n".join(general)})


def run_together(study: Study, sites: list[ListedSite]) -> list[xr.Dataset]:
    """Run sites on the atlas as a map's cells are run, and return a description of each plant's.

    Labelling takes far longer than simulating, so it is done once for each plant. Sites that get
    no result are left as they are, for a run of their own to say why.
    """
    job, lock, described = _SiteJob.of(sites), Lock(), dict[int, xr.Dataset]()
    batches = defaultdict[int, dict[int, Any]](dict)

    def keep(task: Task[tuple[int, int]], result: BlockResult | None) -> None:
        group, batch = task.scope
        with lock:
            batches[group][batch] = result
            if len(batches[group]) * _BATCH < task.group_cells:
                return
            parts = [part for _, part in sorted(batches.pop(group).items())]
            if all(parts):
                grid = {k: np.concatenate([part[k] for part in parts])[:, None] for k in parts[0]}
                if (about := job.label(group, grid, sites)) is not None:
                    described[group] = about

    Compute(study.workers).run(job, keep)
    return [described[group] for group in sorted(described)]


def _in_cell(weather: xr.Dataset, points: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Flag the points in the weather's one cell.

    An edge belongs to the cell north or east of it, and a station is no cell.
    """
    if not is_grid(weather):
        return np.zeros(len(points), bool)
    (south, north), (west, east) = (weather[f"{name}_bnds"].values[0] for name in ("lat", "lon"))
    lat, lon = points[:, 0], wrap(points[:, 1], west + 180)
    return np.asarray((south <= lat) & (lat < north) & (west <= lon) & (lon < east))


def run_singly(study: Study, sites: list[ListedSite]) -> Iterator[xr.Dataset | None]:
    """Run each site as `heliomap site` does, and yield its result, or `None` if it has none.

    Sites in one cell share its weather, which the cache must hold. They are no job for the runner,
    since which of them share a cell is known only once its weather is open.
    """
    points = np.array([site.point for site in sites])
    is_left = np.ones(len(sites), bool)
    for first, site in enumerate(sites):
        if not is_left[first]:
            continue
        try:  # a town's name would stay with the weather
            weather = load(cached_site_weather(site_request(study, (*site.point,))))
        except InputError as error:
            site.problem, is_left[first] = str(error), False
            yield None
            continue
        shares = is_left & (_in_cell(weather, points) | (points == site.point).all(axis=1))
        is_left &= ~shares
        for n in np.flatnonzero(shares).tolist():
            yield _run_alone(sites[n], weather)


def _run_alone(site: ListedSite, weather: xr.Dataset) -> xr.Dataset | None:
    """Give one site its figures and return its dataset, or give it a problem."""
    try:
        found = compare_mounts(weather, site.own_study)
    except InputError as error:
        site.problem = str(error)
        return None
    (site.figures,) = figures_of(found.potential.expand_dims(["lat", "lon"]))
    site.notices += found.summary["notices"]
    return found.potential
