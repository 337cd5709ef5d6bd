"""Define `heliomap fetch` and `heliomap import`."""

from typing import TYPE_CHECKING, Any

from .options import (
    CacheFlag,
    FileFlags,
    LandCoverFlag,
    MainlandFlag,
    Switch,
    TerrainFlag,
    WeatherFlags,
    with_flags,
)

if TYPE_CHECKING:
    from ..flows.download import Plan


def _plan_json(plan: "Plan") -> dict[str, Any]:
    """Return a plan as `--json` prints it."""
    tiles = [tile.name for tile in plan.tiles]
    return {"source": plan.source, "requests": plan.requests, "bytes": plan.size, "tiles": tiles}


def print_plan(weather: "Plan", json: bool, **raster_plans: "Plan") -> None:
    """Print the plan for the weather, and for each raster by its study key."""
    from .console import print_json, say

    if json:
        print_json(
            _plan_json(weather) | {key: _plan_json(plan) for key, plan in raster_plans.items()}
        )
    else:
        say("\n".join(map(str, (weather, *raster_plans.values()))))


def fetch_command(
    region: str,
    /,
    *,
    mainland: MainlandFlag = None,
    terrain: TerrainFlag = None,
    land_cover: LandCoverFlag = None,
    dry_run: Switch = False,
    json: Switch = False,
    weather: WeatherFlags | None = None,
) -> None:
    """Fill the cache with a service's weather, terrain or land cover, and compute nothing.

    Parameters
    ----------
    region
        A region or a study as for map, a town, or LAT,LON.
    dry_run
        Show the number of requests and their size, and stop.
    json
        Print the plan as JSON.
    """
    from ..flows.download import Plan
    from ..flows.places.regions import find_place
    from ..flows.study.settings import built_in_name
    from ..flows.study.study import study_for
    from ..flows.topography.sources import raster_downloads
    from ..flows.weather.request import WeatherRequest
    from ..model.errors import log
    from .console import reporting, say

    with reporting():
        study = with_flags(
            study_for(region), weather, mainland=mainland, terrain=terrain, land_cover=land_cover
        )
        request = WeatherRequest(study, find_place(study.region, study.mainland))
        rasters = raster_downloads(study, request.place) if request.place else {}
        job = request.download if rasters else request.required_download()
        if built_in_name(study.weather) == "atlas":  # the default, which need not cover the place
            plan = Plan("built-in atlas")
        else:
            plan = job.run() if job and not dry_run else request.plan()
        for text in job.missing_data().notices() if job and not dry_run else []:
            log.warning(text)
        raster_plans = {
            key: each.plan() if dry_run else each.run() for key, each in rasters.items()
        }
    if dry_run or json:
        print_plan(plan, json, **raster_plans)
        return
    done = [("weather", plan, job.collection)] if job else []
    done += [
        (key.replace("_", " "), raster_plans[key], each.collection) for key, each in rasters.items()
    ]
    for what, fetched, collection in done:
        if not fetched.requests:
            say(str(fetched))
        say(f"The {what} is in {collection.folder}")


def import_command(
    files: list[str],
    /,
    *,
    name: str,
    replace: Switch = False,
    years: str | None = None,
    cache: CacheFlag = None,
    json: Switch = False,
    about: FileFlags | None = None,
) -> None:
    """Keep your own weather files in the cache, for use as --weather NAME.

    Parameters
    ----------
    files
        The files or folders of one dataset: a file for each parameter, year or part of a grid.
    name
        What to call it.
    replace
        Replace other weather of that name.
    years
        Keep only these years, such as 2005-2024.
    json
        Print what was stored as JSON.
    """
    from ..catalog.cache.upkeep import overview
    from ..flows.study.study import Study
    from ..flows.weather.own_weather import import_files
    from .cache import print_collections
    from .console import print_json, reporting, say

    with reporting():
        settings = with_flags(Study(), about, weather=files, years=years, cache=cache)
        stored = overview(import_files(settings, name, replace))
    if json:
        print_json(stored)
    else:
        print_collections([stored])
        say(f"Use it with --weather {stored['name']}")
