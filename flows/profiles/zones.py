"""Weigh the cells of each zone, and take the weighted means of their hours."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import reduce
from pathlib import Path
from threading import Lock
from typing import IO

import numpy as np
import xarray as xr

from ...ingest.capacity_layout import read_layout
from ...model.errors import InputError
from ...model.geography.zones import Footprint
from ...model.kernel.jit import Floats
from ...model.phrases import counted
from ...model.results.zone_weights import (
    MIN_WEIGHT,
    Array,
    Layout,
    Shares,
    Sums,
    ZoneWeights,
    capacity_shares,
    sums_by,
    zone_mean,
)
from ...model.weather.schema import with_notice
from ...model.weather.series import BlockResult, Fault
from ..compute.blocks import chosen_cells
from ..compute.jobs import Compute
from ..maps.map_run import MapRun
from ..study.land import Land
from ..study.settings import ProfileSettings
from ..topography.land_cover import SuitableLand
from .profiler import Profiled, ProfileJob


def study_weights(run: MapRun) -> ZoneWeights | None:
    """Return the weights of a study's zones, or `None` for profiles by cell."""
    settings = run.study.profiles or ProfileSettings()
    if not settings.is_by_zone(bool(run.study.zones)):
        return None
    run.land.refuse_all_excluded(run.footprints[0])
    weather, basis = run.simulation.chain.weather, basis_of(settings)
    return zone_weights(run.land, weather, run.footprints, basis, lambda: run.suitable_by_cover)


def basis_of(settings: ProfileSettings) -> Layout | str:
    """Return what cells count by: a layout of capacity, "suitable" or "area"."""
    return read_layout(settings.layout) if settings.layout else str(settings.weights or "suitable")


def zone_weights(
    land: Land,
    weather: xr.Dataset,
    footprints: list[Footprint],
    basis: Layout | str,
    suitable: Callable[[], SuitableLand],
) -> ZoneWeights:
    """Return the weights of the named zones, or else of the region as one zone."""
    taken = [n for n, zone in enumerate(land.zones) if zone.level == "zone"] or [0]
    names, chosen = tuple(land.zones[n].name for n in taken), chosen_cells(weather)
    own = [footprints[n] for n in taken]
    usable = Shares.on_windows(own, (footprint.usable for footprint in own), chosen)
    notices = tuple(land.notices)
    if not isinstance(basis, str):
        shapes = [land.zones[n].shape for n in taken] if taken[0] else None
        on_land = own, footprints[0]
        shares, told = capacity_shares(basis, weather, chosen, land.region, shapes, *on_land)
        return ZoneWeights(names, "capacity", shares, usable, (*notices, *told))
    if basis == "area":
        return ZoneWeights(names, "area", usable, usable, notices)
    found = suitable()
    shares = Shares.on_windows(own, (found.areas[n] for n in taken), chosen)
    return ZoneWeights(names, "suitable", shares, usable, (*notices, *found.notices))


class ZoneMeans:
    """Accumulate zones' hours in a file, so that memory grows with neither the zones nor
    the years.
    """

    def __init__(self, job: ProfileJob, file: IO[bytes]) -> None:
        assert job.weights is not None
        self._job, self._weights, self._file, self._lock = job, job.weights, file, Lock()
        self._shape = len(job.chain.mounts) + 1, job.hours.count
        self._bytes = 8 * self._shape[0] * self._shape[1]
        file.truncate(self._bytes * len(job.weights.names))
        self._known = np.zeros(len(job.weights.names))  # the share of the weight that has a result
        self._counted = np.zeros(len(job.weights.names))  # and the share that was simulated
        self._patchy: set[int] = set()
        self._gaps: dict[int, int] = {}  # of each zone with a profile: its missing hours
        self._grid, self._by_land = BlockResult(), np.zeros(len(job.weights.names), bool)
        self.totals: Array = np.zeros(len(job.weights.names))

    def _read(self, zone: int) -> Sums:
        """Read one zone's sums from the file."""
        sums = np.empty(self._shape, np.int64)
        self._file.seek(zone * self._bytes)
        self._file.readinto(sums)  # type: ignore[attr-defined]
        return sums

    def _add(self, block: Profiled) -> None:
        """Add a block's sums to the file."""
        for zone, sums in block.hours.items():
            with self._lock:
                sums = sums + self._read(zone)
                self._file.seek(zone * self._bytes)
                self._file.write(sums.data)

    def _sum(self, job: ProfileJob, compute: Compute) -> Array:
        """Run a job, add up its sums, and return each zone's whole weight."""
        assert job.weights is not None
        count = len(job.weights.names)
        if not len(job.weights.shares.cell):
            return np.zeros(count)
        grid, chosen = job.stream(compute, self._add), job.blocks.chosen
        layers = {name: values[chosen] for name, values in grid.items() if values.ndim == 2}
        shares = job.weighed(np.flatnonzero(chosen), layers)
        sound = shares.where(grid["fault"].ravel()[shares.cell] == Fault.NONE)
        self._known += sums_by(sound.zone, sound.weight / job.weights.totals[sound.zone], count)
        self._counted += sums_by(
            shares.zone, shares.weight / job.weights.totals[shares.zone], count
        )
        if not self._grid:
            self._job, self._grid = job, grid
        return sums_by(shares.zone, shares.weight, count)

    def run(self, compute: Compute) -> None:
        """Sum all the zones. Those with no weight are then summed by their usable land."""
        weights = self._weights
        self.totals = self._sum(self._job, compute)
        self._by_land[weights.land.zone] = True
        self._by_land &= self.totals == 0
        others = weights.by_land(self._by_land)
        self._sum(replace(self._job, weights=others), compute)
        if not self._grid:
            raise InputError("No zone has usable land under this weather. Choose another region.")

    def mean(self, zone: int) -> Floats:
        """Return one zone's kW per kWp, on (mount, time)."""
        power, is_patchy = zone_mean(self._read(zone), self._known[zone])
        if self._known[zone]:
            self._gaps[zone] = int(np.isnan(power[0]).sum())
        if is_patchy:
            self._patchy.add(zone)
        return power

    def described(self) -> xr.Dataset:
        """Return the cells' map with the zones' notices. Call it once the means have been taken."""
        weights = self._weights
        lacking = "capacity" if weights.basis == "capacity" else "suitable land"
        numbers = np.arange(len(weights.names))
        findings = {
            f"With no {lacking}, the mean is over all usable land in": self._by_land,
            "There is no usable land with a result, and so no profile, in": self._known == 0,
            f"Where under {100 * (1 - MIN_WEIGHT):.0f} % of the weight lacks an hour, the mean "
            "is of the other cells. That happens in": np.isin(numbers, [*self._patchy]),
        }
        texts = [
            f"{text} {_listed([weights.names[zone] for zone in np.flatnonzero(zones)])}."
            for text, zones in findings.items()
            if zones.any()
        ]
        lost = 100 * (1 - self._known / np.maximum(self._counted, 1e-30))
        amounts = {
            "A profile leaves out the weight in cells with no result:": [
                f"{lost[zone]:.3g} % in {weights.names[zone]}"
                for zone in np.flatnonzero((self._known > 0) & (lost > 0.1))
            ],
            "Hours that the weather lacks are left empty:": [
                f"{count:,} in {weights.names[zone]}" for zone, count in self._gaps.items() if count
            ],
        }
        texts += [f"{text} {_listed(zones)}." for text, zones in amounts.items() if zones]
        about = self._job.described(self._grid)
        return reduce(with_notice, [*weights.notices, *texts], about)


def _listed(names: list[str], most: int = 5) -> str:
    """Join the first few names, and count the rest."""
    rest = f" and {counted(len(names) - most, 'more zone')}" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


@contextmanager
def zone_means(
    job: ProfileJob, compute: Compute, folder: Path | None = None
) -> Iterator[ZoneMeans]:
    """Run a job by zone, and give its means. `folder` is where the sums wait."""
    with tempfile.TemporaryFile(dir=folder) as file:
        means = ZoneMeans(job, file)
        means.run(compute)
        yield means
