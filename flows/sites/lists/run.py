"""Run a list of sites, from its file through its downloads to its table."""

import math
from collections.abc import Iterator
from contextvars import copy_context
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import shapely
import xarray as xr

from ....catalog.files import writable
from ....catalog.outputs import output
from ....ingest.site_lists import SiteList, read_sites
from ....model.errors import InputError, log
from ....model.geography.region import Point, Region
from ....model.weather.schema import notices
from ....report.files.tables import SUFFIXES, own_headings, write_sites
from ....report.wording import source_title
from ...compute.progress import advance, listening, quietly
from ...study.settings import built_in_name, refuse_file_keys
from ...study.study import Study
from ...topography.sources import raster_downloads
from ...weather.calibration import Calibration
from ...weather.fetch import Fetch, Plan
from ...weather.request import WeatherRequest
from .rows import ListedSite, check_locations, listed_sites
from .simulation import FIGURES, MONTHS, can_run_together, run_singly, run_together

if TYPE_CHECKING:
    from ...topography.fetch import RasterFetch

_COLUMNS = (
    "line", "matched_town", "lat", "lon", "mount", *FIGURES, *MONTHS, "currency", "notices",
    "error",
)  # fmt: skip
_MAX_PROBLEMS = 10


@dataclass(frozen=True)
class Downloads:
    """Plan at once all that a list's sites need of the services."""

    study: Study
    points: list[Point]
    weather: Fetch | None
    rasters: dict[str, "RasterFetch"]

    @classmethod
    def of(cls, study: Study, points: list[Point]) -> Self:
        """Plan the downloads for these points, or raise for what a service cannot give.

        Nothing is fetched.
        """
        points = [(lat, lon) for lat, lon in points]  # a request would announce each town's name
        shape = shapely.multipoints([point[::-1] for point in points])
        without_cover = study.model_copy(update={"land_cover": None})
        rasters = raster_downloads(without_cover, Region("the sites", shape, shape))
        return cls(study, points, _weather(study, points), rasters)

    def plans(self) -> tuple[Plan, dict[str, Plan]]:
        """Return the weather's plan, and the rasters' by study key."""
        weather = self.weather or WeatherRequest(self.study, self.points[0])
        return weather.plan(), {key: each.plan() for key, each in self.rasters.items()}

    def run(self) -> None:
        """Fetch everything, once it is known that the cache can take the rasters."""
        for download in self.rasters.values():
            download.feasible_plan()
        for each in filter(None, [self.weather, *self.rasters.values()]):
            each.run()


def _weather(study: Study, points: list[Point]) -> Fetch | None:
    """Return the planner for just the cells that `heliomap site` would fetch for each point."""
    if (first := WeatherRequest(study, points[0], study.resolution).download) is None:
        return None
    wanted = first.wanted()
    for point in dict.fromkeys(points[1:]):
        download = WeatherRequest(study, point, study.resolution).required_download()
        for tile, cells in download.wanted().items():
            wanted[tile] = wanted.get(tile, cells) | cells
    return replace(first, scattered=wanted)


@dataclass
class ListRun:
    """Simulate the sites of one list, and write their table."""

    study: Study
    table: SiteList
    sites: list[ListedSite]
    weather: str = ""  # its source and period, once it has run
    notices: list[str] = field(default_factory=list)  # that hold for the list as a whole

    @classmethod
    def of(cls, path: Path, study: Study) -> Self:
        """Read a list. Raise if it has no sound row, or if the settings would fail every row."""
        if built_in_name(study.weather):
            refuse_file_keys(study)
        if study.calibrate:
            Calibration.of(study.calibrate)
        table = read_sites(path)
        run = cls(study, table, listed_sites(table, study))
        check_locations(table, run.sites)
        run._require_any()
        of_one_place = {
            "elevation": study.elevation is not None,
            "horizon": study.plant.horizon,
            "monthly_means": study.monthly_means,
        }
        for key in (key for key, is_given in of_one_place.items() if is_given):
            log.warning(f"The study's {key} is of one place, but is used for all the sites.")
        return run

    @property
    def sound(self) -> list[ListedSite]:
        """Return the sites that have no problem."""
        return [site for site in self.sites if not site.problem]

    def downloads(self) -> Downloads:
        """Return the downloads that the sound sites need."""
        return Downloads.of(self.study, [site.point for site in self.sound])

    def problems(self) -> list[str]:
        """Return the first few problems, each with its line."""
        word = "Feature" if self.table.is_layer else "Line"
        told = [f"{word} {s.entry.line}: {s.problem}" for s in self.sites if s.problem]
        more = len(told) - _MAX_PROBLEMS
        return [*told[:_MAX_PROBLEMS], f"{more:,} more have no result."] if more > 0 else told

    def _require_any(self) -> None:
        """Raise if no site is left."""
        if self.sound:
            return
        causes = {site.problem for site in self.sites}
        told = self.problems()[: 1 if len(causes) == 1 else None]
        raise InputError("\n".join([f"No site in {self.table.path} has a result.", *told]))

    def check_output(self, out: Path) -> None:
        """Raise if the table cannot be written to this path."""
        if out.suffix.lower() not in SUFFIXES:
            raise InputError(f"{out.name} must end in {' or '.join(SUFFIXES)}.")
        if writable(out).exists() and out.expanduser().samefile(self.table.path):
            raise InputError(f"{out} is the list itself. Give --out another name.")

    def _describe(self, result: xr.Dataset | None) -> None:
        """Note the weather's source and period from the first result."""
        if result is not None and not self.weather:
            self.weather = f"{source_title(result)}; {result.attrs['weather_period']}"

    def simulate(self) -> None:
        """Fetch the weather, and give each site its figures or its problem."""
        self.downloads().run()
        sites, outside = self.sound, copy_context()

        def show(done: int) -> None:
            outside.run(advance, "Simulating sites", done, len(sites))

        show(0)
        with quietly():
            if can_run_together(self.study):
                with listening(lambda _, done, total: show(done)):
                    for result in run_together(self.study, sites):
                        self.notices += notices(result)
                        self._describe(result)
            if left := [site for site in sites if not site.figures]:
                for done, each in enumerate(
                    run_singly(self.study, left), len(sites) - len(left) + 1
                ):
                    self._describe(each)
                    show(done)
        for site in self.sites:
            if site.problem and site.notices:
                site.problem, site.notices = " ".join([site.problem, *site.notices]), []
        self._require_any()
        first, *others = self.sound
        shared = [text for text in first.notices if all(text in site.notices for site in others)]
        self.notices = list(dict.fromkeys([*self.notices, *shared]))

    def _rows(self) -> Iterator[dict[str, Any]]:
        """Yield a row for each site and mount, and one for each site without a result."""
        for site in self.sites:
            about = {
                "cells": site.entry.cells,
                "line": site.entry.line,
                "matched_town": getattr(site.point, "name", None),
                "notices": " ".join(site.notices),
                "error": " ".join(site.problem.split()),
            }
            if not math.isnan(site.point[0]):
                about |= {"lat": site.point[0], "lon": site.point[1]}
            for mount, figures in site.figures.items():
                yield about | figures | {"mount": mount, "currency": site.study.costs.currency}
            if not site.figures:
                yield about

    def write(self, out: Path) -> None:
        """Write the table, with the list's own columns first."""
        headings = [*own_headings(self.table.headings, _COLUMNS), *_COLUMNS]
        rows = ([*row["cells"], *map(row.get, _COLUMNS)] for row in self._rows())
        with output(out, "sites") as partial:
            write_sites(headings, rows, partial, out.suffix)
