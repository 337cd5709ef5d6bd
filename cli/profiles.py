"""`heliomap profiles`."""

from pathlib import Path

from .fetch import print_plan
from .options import (
    ClusterFlags,
    PlantFlags,
    RegionFlags,
    SimulationFlags,
    Switch,
    WeatherFlags,
    with_flags,
)


def profiles_command(
    region: str,
    /,
    *,
    out: Path,
    by: str | None = None,
    weights: str | None = None,
    land: RegionFlags | None = None,
    simulation: SimulationFlags | None = None,
    compute: ClusterFlags | None = None,
    dry_run: Switch = False,
    json: Switch = False,
    weather: WeatherFlags | None = None,
    plant: PlantFlags | None = None,
) -> None:
    """Write each mount's hourly AC output in kW per kWp, by cell or by zone.

    Parameters
    ----------
    region
        A region, a study file or an earlier potential.nc, as for map.
    out
        The file to write: .csv or .nc.
    land.zones
        A file of polygons, provinces or countries, for the mean over each zone.
    by
        cell or zone. The default is zone with --zones or --weights. With no --zones, the whole
        region is one zone.
    weights
        What a zone's cells count by: suitable land (suitable, the default), area, or a layout of
        capacity, which is a GeoTIFF, a netCDF grid, or a table with lat, lon and capacity.
    simulation.tmy
        Simulate one typical year (sandia, iso or synthetic), not every year.
    dry_run
        Show what would be fetched, and stop.
    json
        Print what was written as JSON.
    """
    from ..flows.ground.sources import plan_ground
    from ..flows.maps.map_run import MapRun
    from ..flows.profiles.files import profiles_to_file
    from ..flows.study.study import study_for
    from ..flows.weather.request import WeatherRequest
    from ..model.phrases import counted
    from ..model.weather.schema import notices
    from ..report.wording import credits, plant_sentence, source_sentence, source_title
    from .console import print_json, reporting, say

    asked = {"by": by} if by else {}
    # A flag overrides the study, and cells have no weights.
    if weights or (by or "").lower() == "cell":
        asked = {"by": by, "weights": weights}  # type: ignore[dict-item]
    with reporting():
        groups = land, simulation, compute, weather, plant
        study = with_flags(study_for(region), *groups, profiles=asked)
        run = MapRun(study)
        if dry_run:
            plan = WeatherRequest(study, run.region).plan()
            print_plan(plan, json, **plan_ground(study, run.region))
            return
        frame, potential, places = profiles_to_file(run, out)
    kind, hours = "zone" if "zone" in frame.dims else "cell", frame.sizes["time"]
    first, last = (f"{frame.indexes['time'][end]:%Y-%m-%dT%H:%M:%SZ}" for end in (0, -1))
    weighed = frame["weight"].attrs["long_name"].split(",")[0] if kind == "zone" else None
    if json:
        about = {"source": source_title(potential) or None, "period": frame.attrs["weather_period"]}
        print_json(
            {
                "region": frame.attrs["region"],
                f"{kind}s": places,
                "weights": weighed,
                "mounts": list(study.mounts),
                "hours": hours,
                "first": first,
                "last": last,
                "weather": about,
                "notices": notices(frame),
                "files": [str(out)],
            }
        )
        return
    say(
        f"{frame.attrs['region']}: AC output in kW/kWp of {', '.join(study.mounts)} in "
        f"{counted(places, kind)}{f', weighted by {weighed}' if weighed else ''}."
    )
    say(f"{counted(hours, 'hour')}, each named by its start: {first} to {last}.")
    for sentence in (source_sentence(potential), plant_sentence(potential), *credits(potential)):
        say(sentence)
    say(f"Wrote {out}")
