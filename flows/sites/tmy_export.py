"""Write a typical year as a file for other programs."""

from collections.abc import Callable
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from ...catalog.built_in.atlas import usual_precipitation
from ...catalog.built_in.countries import find_country
from ...catalog.files import format_of
from ...catalog.netcdf import load, write_netcdf
from ...catalog.outputs import output
from ...model.errors import InputError, log
from ...model.geography.region import Point, Region, parse_point
from ...model.hours.typical.local_year import LocalYear
from ...model.weather.schema import VARIABLES, notices, with_notice
from ..compute.blocks import chosen_cells
from ..places.polygons import is_region_file
from ..places.regions import find_place
from ..study.study import Study, compute_for, study_for
from ..study.study_file import is_study_file
from ..topography.terrain import height_notices
from ..weather.elevation import weather_elevations
from ..weather.own_weather import files_named, names_own_weather
from ..weather.request import WeatherRequest
from ..weather.typical_job import stored_typical_year
from ..weather.typical_years import whole_typical_year
from .comparison import site_of

FORMATS = ("epw", "csv", "nc")


def target_of(
    text: str, with_flags: Callable[[Study], Study], weather_is_named: bool
) -> tuple[Study, Region | Point | None]:
    """Return the study and the place for a command's argument: a place, a region, a study, or the
    weather itself.
    """
    study = with_flags(Study())
    is_region = parse_point(text) or find_country(text) or is_region_file(text)
    if not is_region and not is_study_file(text) and names_own_weather(text, study):
        return site_of(text, study, weather_is_named)
    study = with_flags(study_for(text))
    is_typed = not is_study_file(text)  # a study's region is never a town
    return study, find_place(
        study.region, study.mainland, town_first=is_typed
    ) or study.site or study.at


def export_typical_year(study: Study, place: Region | Point | None, path: Path) -> dict[str, Any]:
    """Write a typical year as EPW, SAM CSV or netCDF, and return what `tmy --json` prints."""
    from ...report.files.weather_files import write_epw, write_sam_csv

    writers = {".epw": write_epw, ".csv": write_sam_csv}
    suffix = f".{format_of(path, *FORMATS)}"
    if suffix in writers and isinstance(place, Region):
        raise InputError(
            f"A {suffix} file holds one place, and {place.name} is a region. Give a town or "
            "LAT,LON, or write the region to .nc."
        )
    path = path.expanduser()
    if any(path.exists() and path.samefile(given) for given in files_named(study.weather)):
        raise InputError(f"{path} is the weather being read. Choose another --out.")
    if study.calibrate:
        log.warning("calibrate is for map, site and design. The typical year is the source's own.")
    year = stored_typical_year(WeatherRequest.of(study, place), study.tmy, compute_for(study))
    cells = int(chosen_cells(year).sum())
    if suffix in writers and cells > 1:
        raise InputError(
            f"A {suffix} file holds one place, not {cells:,}. Give LAT,LON, or write .nc."
        )
    if cells == 1:
        year = whole_typical_year(load(year))
    if suffix in writers and isinstance(place, tuple):
        cure = "The file keeps the cell's temperature and height."
        year = reduce(
            with_notice, height_notices(year, place, weather_elevations(year).item(), cure), year
        )
    with output(path, "tmy") as partial:
        if suffix in writers:
            place_year = LocalYear(year, usual_precipitation(year).ravel())
            for text in writers[suffix](place_year, partial):
                year = with_notice(year, text)
        else:
            # A band of latitude at a time keeps the memory flat.
            rows = max(2000 // year.sizes["lon"], 1)
            chunks = (8760, 1, min(year.sizes["lon"], 16))
            packing = {name: {"chunksizes": chunks} for name in VARIABLES if name in year}
            write_netcdf(year.chunk(lat=min(rows, 16), lon=160), partial, packing)
    has_years = cells == 1 and "source_year" in year
    years = year["source_year"].values.ravel() if has_years else np.zeros(0)
    return {
        "file": str(path),
        "place": getattr(place, "name", None),
        "cells": cells,
        "source": year.attrs.get("source"),
        "period": year.attrs.get("period", "typical year"),
        "source_year": years[np.isfinite(years)].astype(int).tolist() or None,
        "notices": notices(year),
    }
