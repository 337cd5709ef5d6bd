"""`heliomap map`."""

from pathlib import Path

from .fetch import print_plan
from .options import (
    ClusterFlags,
    MapFlags,
    PlantFlags,
    SimulationFlags,
    Switch,
    WeatherFlags,
    with_flags,
)


def map_command(
    region: str,
    /,
    *,
    out: Path | None = None,
    land: MapFlags | None = None,
    compute: ClusterFlags | None = None,
    prefect: Switch = False,
    simulation: SimulationFlags | None = None,
    dry_run: Switch = False,
    json: Switch = False,
    weather: WeatherFlags | None = None,
    plant: PlantFlags | None = None,
) -> None:
    """Map each mount's yield, gain and cost over a region.

    Parameters
    ----------
    region
        A country, province or continent by name or ISO code, world, a box W,S,E,N, a file of
        polygons, FILE#NAME, or several joined by +. Or a study file, or an earlier potential.nc
        to make again.
    out
        The folder for the results. The default is heliomap-REGION.
    prefect
        Run as a Prefect flow, as happens anyway when a Prefect API is configured.
    dry_run
        Show what would be fetched, and stop.
    json
        Print the summary as JSON.
    """
    from ..catalog.netcdf import read_netcdf
    from ..flows.ground.sources import plan_ground
    from ..flows.maps.map_run import MapRun
    from ..flows.run import run_to_files
    from ..flows.study.study import study_for
    from ..flows.weather.request import WeatherRequest
    from ..model.weather.schema import notices
    from ..report.summary import Summary
    from ..report.wording import source_title
    from .console import print_json, reporting, say
    from .tables import print_map

    with reporting():
        study = with_flags(study_for(region), land, compute, simulation, weather, plant, out=out)
        if dry_run:
            place = MapRun(study).region
            print_plan(WeatherRequest(study, place).plan(), json, **plan_ground(study, place))
            return
        published = run_to_files(study, prefect or None)
    potential = read_netcdf(published.potential)
    summary = Summary(potential)
    if json:
        about = {
            "source": source_title(potential) or None,
            "period": potential.attrs["weather_period"],
            "uncertainty_note": potential.attrs.get("uncertainty_note"),
        }
        print_json(
            {
                "region": potential.attrs["region"],
                "cells": summary.cells,
                "weather": about,
                "mounts": summary.figures,
                **summary.lead,
                "currency": summary.costs.currency,
                "finding": summary.finding,
                "notices": notices(potential),
                "files": [str(path) for path in published.files],
            }
        )
        return
    print_map(summary)
    say("\n".join(f"{'Wrote' if published.is_new else 'Kept'} {path}" for path in published.files))
