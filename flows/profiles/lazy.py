"""Make profiles for a program or a notebook, computed when their values are asked for."""

import os
import uuid
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import product
from typing import Any

import dask.array
import numpy as np
import pandas as pd
import shapely
import xarray as xr

from ...catalog.cache.lazy import Index, lazy_variable
from ...ingest.capacity_layout import layout_of_array, layout_of_frame
from ...model.errors import InputError, log
from ...model.geography.region import Region, areas_within, cell_areas
from ...model.plant.settings import Plant
from ...model.results.notices import refuse_short_record
from ...model.results.potential import describe_period
from ...model.results.profiles import (
    POWER,
    POWER_ATTRS,
    carried_attrs,
    cell_axes,
    frame_of,
    hours_notice,
    zone_axis,
)
from ...model.results.zone_weights import Layout, ZoneWeights
from ...model.weather.schema import is_grid, with_notice
from ...model.weather.series import FAULT_TEXT, Fault
from ..compute.blocks import Block, Values, chosen_cells, pieces
from ..compute.cluster import active_client
from ..compute.jobs import Compute
from ..compute.progress import quietly
from ..maps.simulation import ModelChain, plant_and_mounts
from ..places.regions import find_region
from ..study.land import read_land
from ..study.settings import ProfileSettings
from ..study.study import Study
from ..topography.land_cover import LandCover, SuitableLand
from .profiler import ProfileJob
from .zones import basis_of, zone_means, zone_weights

PathText = str | os.PathLike[str]


def profiles(
    weather: xr.Dataset,
    plant: Plant | None = None,
    mounts: str | Iterable[str] | None = None,
    zones: PathText | None = None,
    *,
    zone_field: str | None = None,
    weights: PathText | xr.DataArray | pd.DataFrame | None = None,
    tmy: str | None = None,
    workers: int | None = None,
) -> xr.DataArray:
    """Return a plant's hourly AC power in each cell, or its mean over each zone.

    The array is lazy. Zones are simulated when they are first read. Cells are simulated in chunks
    whenever they are read, so select a part and call `.load()` to keep it.

    Parameters
    ----------
    weather : xr.Dataset
        Hourly, daily or monthly weather in heliomap's schema, as from `open_weather`.
    plant : Plant | None
        The plant's settings. The default is `Plant()`.
    mounts : str | Iterable[str] | None
        The names of the mounts. The default is "fixed", "hsat", "vsat" and "dual".
    zones : str or path, optional
        A file of polygons, "provinces" or "countries", for the mean over each zone.
    zone_field : str | None
        The field of that file that names the zones.
    weights : str, path, DataArray or DataFrame, optional
        What a zone's cells count by: "suitable" land (the default), "area", or a layout of
        capacity. That is a grid on lat and lon, a table with the columns lat, lon and capacity, or
        a file of either. With weights and no zones, the whole region is one zone.
    tmy : str | None
        A method of `typical_year`, to simulate a typical year. By default every year is simulated.
    workers : int | None
        The number of threads that work on zones. By default the active Dask `Client` does the work
        or, if there is none, one thread for each core. Cells are Dask chunks.

    Returns
    -------
    xarray.DataArray
        The power in kW per kWp, on `time`, `mount`, and `lat` and `lon` or `zone`. Each value is
        the mean over the whole UTC hour that starts at `time`, and NaN where the weather is
        missing.

    Raises
    ------
    InputError
        If the weather or a setting cannot be used. The message names the cure.
    """
    plant, names = plant_and_mounts(plant, mounts)
    given: dict[str, Any] = {"zones": zones, "zone_field": zone_field, "workers": workers}
    study, basis = Study(**given), _basis(weights)
    chain = ModelChain.of(weather, tmy, plant, names, workers)
    about, by_zone = chain.weather, None
    if zones is not None or weights is not None:
        region = _region_of(chain.weather)
        chain, by_zone = _with_zones(chain, study, region, basis)
    job = _ChunkJob(chain)
    chain.work()  # raises for a plant that cannot be built
    hours = job.hours
    refuse_short_record(chain.clock, chain.weather)
    texts = [*(by_zone.notices if by_zone else ()), hours_notice(chain.weather, chain.tmy)]
    about = reduce(with_notice, filter(None, texts), about).assign_attrs(
        weather_period=describe_period(chain.weather, chain.method),
        plant=chain.simulation.plant.model_dump_json(exclude_defaults=True),
    )
    if by_zone:
        data = _by_zone(chain, by_zone, hours.count, workers)
        axes = zone_axis(by_zone, by_zone.totals)
    else:
        data, axes = job.array(), cell_axes(chain.weather)
    coords = frame_of(hours, names, axes).coords
    return xr.DataArray(data, coords, name=POWER, attrs=POWER_ATTRS | carried_attrs(about))


def _basis(weights: Any) -> Layout | str:
    """Return what the argument `weights` says that cells count by."""
    try:
        if isinstance(weights, xr.DataArray):
            return layout_of_array(weights, "the layout")
        if isinstance(weights, pd.DataFrame):
            return layout_of_frame(weights, "the layout")
    except InputError as error:
        raise InputError(f"weights: {error}") from None
    return basis_of(ProfileSettings(weights=weights))


def _region_of(weather: xr.Dataset) -> Region:
    """Return the region that the weather was opened for, if its name tells that, or else the
    outline of its cells.
    """
    if not is_grid(weather):
        raise InputError("Zones and weights need a grid of cells, and this weather is for a point.")
    lat, lon = weather["lat_bnds"].values, weather["lon_bnds"].values
    extent = shapely.box(lon.min(), lat.min(), lon.max(), lat.max())
    name = str(weather.attrs.get("region", "the weather's grid"))
    if "region" in weather.attrs and "region_area" in weather.coords:
        with suppress(InputError), quietly():
            region = find_region(name)
            found = areas_within(region.land, lat, lon)
            if np.allclose(found, weather["region_area"].fillna(0).values, 1e-3, 1e-3):
                return region
    rows, columns = np.nonzero(chosen_cells(weather))
    if len(rows) < len(lat) * len(lon):
        cells = shapely.box(lon[columns, 0], lat[rows, 0], lon[columns, 1], lat[rows, 1])
        extent = shapely.union_all(cells, grid_size=1e-9)
    return Region(name, extent, extent)


def _with_zones(
    chain: ModelChain, study: Study, region: Region, basis: Layout | str
) -> tuple[ModelChain, ZoneWeights]:
    """Return the chain, with areas on its weather, and the weights of the zones."""
    land, weather = read_land(study, region), chain.weather
    if "region_area" not in weather.coords:
        area = cell_areas(weather["lat_bnds"].values, weather["lon_bnds"].values)
        weather = weather.assign_coords(region_area=(("lat", "lon"), area))
    footprints = land.on_grid(weather)

    def suitable() -> SuitableLand:
        return SuitableLand.of(land, weather, footprints, LandCover.of(study, land.region.land))

    return replace(chain, weather=weather), zone_weights(land, weather, footprints, basis, suitable)


@dataclass(frozen=True, eq=False)
class _ChunkJob(ProfileJob):
    """Make profiles in tasks that are the chunks of a Dask array on (time, mount, lat, lon)."""

    told: set[int] = field(default_factory=set)  # the faults that were logged

    def array(self) -> xr.Variable:
        """Return the lazy array, in chunks that each lie in one tile of the cache."""
        most = self.cells_at_once
        columns = [piece for span in self.blocks.runs("lon") for piece in pieces(span, most)]
        most //= max(piece.stop - piece.start for piece in columns)
        rows = [piece for span in self.blocks.runs("lat") for piece in pieces(span, most)]
        name, places = self.new_name(), product(enumerate(rows), enumerate(columns))
        scopes = {(name, 0, 0, i, j): Block((y, x), (y, x)) for (i, y), (j, x) in places}
        lengths = (tuple(piece.stop - piece.start for piece in axis) for axis in (rows, columns))
        chunks = (self.hours.count,), (len(self.chain.mounts),), *lengths
        array = dask.array.Array(self.graph(scopes), name, chunks, np.float32)
        return xr.Variable(("time", "mount", "lat", "lon"), array)

    def run_task(self, scope: Block, sent: Values | None = None) -> np.ndarray:
        """Return one chunk, and log each fault of the weather once."""
        if not (chosen := self.blocks.chosen[scope.window]).any():
            shape = self.hours.count, len(self.chain.mounts), *chosen.shape
            return np.full(shape, np.nan, np.float32)
        block = super().run_task(scope, sent)
        for fault in {*block.layers["fault"].tolist()} - {Fault.NONE, *self.told}:
            self.told.add(fault)
            log.warning(f"Some cells have no result, because {FAULT_TEXT[Fault(fault)]}.")
        return np.moveaxis(block.hours, -1, 0)


def _by_zone(
    chain: ModelChain, weights: ZoneWeights, hours: int, workers: int | None
) -> xr.Variable:
    """Return the lazy means on (time, mount, zone).

    They are made together and kept, since zones share their cells and are often read one by one.
    """
    kept: list[np.ndarray] = []
    weather = chain.weather  # with its values, which `run` loses if the array is pickled

    def read(*index: Index) -> np.ndarray:
        if not kept:
            job = ProfileJob(replace(chain, weather=weather), weights)
            with zone_means(job, Compute(workers)) as means:
                power = np.array([means.mean(zone) for zone in range(len(weights.names))])
            means.described()  # for its notices
            kept.append(power.T)
        return kept[0][np.ix_(*index)]

    sizes = {"time": hours, "mount": len(chain.mounts), "zone": len(weights.names)}
    means = lazy_variable(read, sizes, np.float32, {})
    # As a Dask array it would be one task on one worker, whatever `workers` says.
    return means if active_client() else means.chunk(name=f"profiles-{uuid.uuid4().hex}")
