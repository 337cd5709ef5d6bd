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
    from ..model.phrases import counted
    from ..model.results.summary import regional_summary, verdict_summary
    from ..model.weather.schema import notices
    from ..report.finding import finding, verdict
    from ..report.suitable_land import potential_sentences, suitable_sentence
    from ..report.terrain import ground_sentences
    from ..report.wording import plant_sentence, source_sentence, source_title
    from .console import print_json, reporting, say
    from .tables import print_costs, print_mounts, print_off_grid, print_suitable, print_uncertainty

    with reporting():
        study = with_flags(study_for(region), land, compute, simulation, weather, plant, out=out)
        if dry_run:
            place = MapRun(study).region
            print_plan(WeatherRequest(study, place).plan(), json, **plan_ground(study, place))
            return
        published = run_to_files(study, prefect or None)
    potential = read_netcdf(published.potential)
    name, mounts = potential.attrs["region"], regional_summary(potential)
    cells = int(potential["ghi"].notnull().sum())
    if json:
        about = {
            "source": source_title(potential) or None,
            "period": potential.attrs["weather_period"],
            "uncertainty_note": potential.attrs.get("uncertainty_note"),
        }
        print_json(
            {
                "region": name,
                "cells": cells,
                "weather": about,
                "mounts": mounts,
                **verdict_summary(potential),
                "currency": potential["lcoe"].attrs["currency"],
                "finding": finding(potential, mounts),
                "notices": notices(potential),
                "files": [str(path) for path in published.files],
            }
        )
        return
    if is_off_grid := "off_grid" in potential.attrs:
        say(f"{name}: {finding(potential, mounts)}")
        print_off_grid(mounts, potential["lcoe"].attrs["currency"])
        say(potential.attrs["off_grid"])
    if lead := potential_sentences(potential):
        say(f"{name}: {' '.join(lead)}")
        print_suitable(potential)
    say(f"{name}: means over {counted(cells, 'cell')}, by usable land area")
    print_mounts(mounts)
    print_costs(mounts, potential["lcoe"].attrs["currency"])
    print_uncertainty(mounts)
    say(("On a grid instead: " if is_off_grid else "") + verdict(potential, mounts))
    if potential["p90"].notnull().any():
        say(potential.attrs["p90_note"])
    if note := potential.attrs.get("uncertainty_note"):
        say(note)
    say(suitable_sentence(potential))
    for sentence in ground_sentences(potential):
        say(sentence)
    say(source_sentence(potential))
    say(plant_sentence(potential))
    say("\n".join(f"{'Wrote' if published.is_new else 'Kept'} {path}" for path in published.files))
