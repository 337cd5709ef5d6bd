"""Open the user's own weather: files, imports, and monthly means written into a study."""

import glob
from collections.abc import Sequence
from functools import reduce
from pathlib import Path

import xarray as xr

from ...catalog.cache.collection import NAME, Collection, cache_root, collections, require_room
from ...catalog.cache.imports import open_stored, store
from ...catalog.cache.upkeep import SERVICE_PREFIXES, UNPACKED
from ...catalog.netcdf import NETCDF_LOCK
from ...ingest.formats.netcdf.stores import Store, store_of
from ...ingest.hints import Hints
from ...ingest.weather_files import read_weather_files
from ...model.errors import InputError, did_you_mean, log
from ...model.geography.region import NamedPoint, Point, Region, refuse_large_grid
from ...model.weather.schema import nominal_months, notices, weather_dataset, with_notice
from ..compute.progress import advance
from ..places.polygons import is_file
from ..study.settings import BUILT_IN, MonthlyMeans, WeatherSettings, built_in_name, select_years
from .validation import refuse_impossible, validate_weather

_STORED_BYTES = 2  # of a value, packed or deflated


def own_files(settings: WeatherSettings) -> list[Path]:
    """Return the files that the weather is read from. A built-in or an imported source has none."""
    name = str(settings.weather)
    # A folder is often imported under its own name.
    is_imported = name.casefold() in _imported(cache_root(settings.cache)) and not is_file(name)
    return [] if is_imported or built_in_name(settings.weather) else files_named(settings.weather)


def _imported(root: Path) -> dict[str, Collection]:
    """Return the cache's imported collections, by name."""
    return {c.name: c for c in collections(root) if not c.name.startswith(SERVICE_PREFIXES)}


def names_own_weather(text: str, settings: WeatherSettings) -> bool:
    """Return whether the text names weather files or an imported source."""
    return bool(files_named(text)) or text.casefold() in _imported(cache_root(settings.cache))


def open_imported(root: Path, name: str) -> xr.Dataset:
    """Open an imported source, or raise with the closest names."""
    imported = _imported(root)
    if store_of(name):
        raise InputError(
            "The weather is an address. Download it first; heliomap.open_weather, in Python, "
            "can read a Zarr store where it lies."
        )
    if name.casefold() not in imported:
        known = [*BUILT_IN, *imported]
        hint = did_you_mean(name, known) or f" Give a file, or one of {', '.join(known[:20])}."
        raise InputError(f"There is no weather source or file {name!r}.{hint}")
    weather = open_stored(imported[name.casefold()])
    for text in notices(weather):
        log.warning(text)
    return weather


def _matching(text: str) -> list[Path]:
    """Return the files that one path, folder or pattern names."""
    try:
        path = Path(text).expanduser()
        if path.is_dir() and not store_of(path):
            return sorted(
                p for p in path.iterdir() if p.is_file() and not p.name.startswith((".", "~$"))
            )
        return [path] if path.exists() else sorted(map(Path, glob.glob(str(path))))  # noqa: PTH207
    except (OSError, ValueError, RuntimeError):  # text that cannot be a path
        return []


def files_named(source: str | tuple[str, ...]) -> list[Path]:
    """Return the files that paths, folders or patterns name.

    A single text that names none may be a source's name.
    """
    if isinstance(source, str):
        return _matching(source)
    found = {text: _matching(text) for text in source}
    if lost := [text for text, paths in found.items() if not paths]:
        raise InputError(f"There is no file {lost[0]}. Several sources must all be files.")
    return list(dict.fromkeys(path for paths in found.values() for path in paths))


def read_files(
    paths: Sequence[Path | Store],
    given: WeatherSettings,
    place: Region | Point | None = None,
    reach: float = 0,
) -> xr.Dataset:
    """Read weather files, for at least the settings' years and all within `reach` degrees of the
    place.
    """
    near, box = place if isinstance(place, tuple) else None, None
    if place is not None:
        bounds = place.shape.bounds if isinstance(place, Region) else 2 * (place[1], place[0])
        box = bounds[0] - reach, bounds[1] - reach, bounds[2] + reach, bounds[3] + reach
    hints = Hints(
        given.at, given.timezone, given.units or {}, given.time_shift, near, given.columns or {},
        years=given.years, box=box,
    )  # fmt: skip
    with NETCDF_LOCK:
        return read_weather_files(paths, hints, cache_root(given.cache) / UNPACKED)


def weather_of_means(means: MonthlyMeans, place: Point) -> xr.Dataset:
    """Return a study's monthly means as a weather dataset."""
    values = means.model_dump(exclude={"source"}, exclude_none=True)
    values["ghi"] = [value * 1000 / 24 for value in means.ghi]
    return weather_dataset(values, *nominal_months(), *place, source=means.source, typical=True)


def import_files(settings: WeatherSettings, name: str, replace: bool = False) -> Collection:
    """Keep the settings' files in the cache under a name, as they were parsed."""
    name = name.casefold()
    if not NAME.fullmatch(name) or name.endswith("."):
        raise InputError(
            f"{name!r} cannot be a name. Use letters, digits, - and _, such as my-site."
        )
    if name in BUILT_IN or name.startswith((*SERVICE_PREFIXES, "typical-")):
        raise InputError(f"The name {name} is kept for heliomap's own sources. Choose another.")
    if not (paths := files_named(settings.weather)):
        raise InputError(f"There is no file {settings.weather}. Check the path.")
    weather = select_years(read_files(paths, settings), settings.years)
    if isinstance(settings.at, NamedPoint):
        weather = reduce(with_notice, settings.at.notices, weather)
    collection = Collection(cache_root(settings.cache), name)
    refuse_large_grid(weather)
    require_room(collection.root, _STORED_BYTES * sum(data.size for data in weather.values()))
    refuse_impossible(validate_weather(weather))
    weather = weather.drop_vars("region_area", errors="ignore")
    store(collection, weather, replace, lambda done, total: advance("Importing", done, total))
    return collection
