"""Define the commands for regions: `map` and `profiles`, and `plot` and `compare` for
earlier maps.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from .fetch import print_plan
from .options import (
    ClusterFlags,
    MapFlags,
    PlantFlags,
    RegionFlags,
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
    from ..flows.maps.map_run import MapRun
    from ..flows.run import run_to_files
    from ..flows.study.study import study_for
    from ..flows.topography.sources import plan_rasters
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
            print_plan(WeatherRequest(study, place).plan(), json, **plan_rasters(study, place))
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
    from ..flows.maps.map_run import MapRun
    from ..flows.profiles.files import profiles_to_file
    from ..flows.study.study import study_for
    from ..flows.topography.sources import plan_rasters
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
            print_plan(plan, json, **plan_rasters(study, run.region))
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


_MAX_ZONES = 40  # in the terminal


def plot_command(
    potential: Path,
    /,
    *,
    layer: str,
    out: Path,
    mount: str | None = None,
    month: str | None = None,
    year: str | None = None,
    limits: Annotated[str | None, Parameter(name="--range")] = None,
    title: str | None = None,
    zones: str | None = None,
    zone_field: str | None = None,
) -> None:
    """Draw one layer of a map, for a paper or a slide.

    Parameters
    ----------
    potential
        A map's potential.nc, or its folder.
    layer
        Such as specific_yield, gain, lcoe or best_mount. A wrong name lists them all.
    out
        The file to write: .png, .svg or .pdf.
    mount
        For a layer by mount. The default is the first, or for a gain the first tracker.
    month
        For monthly_yield and monthly_tilt: 1 to 12, or a name.
    year
        For yearly_yield.
    limits
        LOW,HIGH of the colours, to give several pictures one scale.
    title
        The heading. The default is the study's title, or the region.
    zones
        The zones to outline, as for map. The default is the map's own.
    zone_field
        The field that names the zones.
    """
    from ..flows.maps.plot import plot_layer
    from .console import reporting, say

    with reporting():
        plot_layer(
            potential, layer, out, mount=mount, month=month, year=year, limits=limits,
            title=title, zones=zones, zone_field=zone_field,
        )  # fmt: skip
    say(f"Wrote {out}")


def compare_command(
    a: Path,
    b: Path,
    /,
    *,
    out: Path,
    zones: str | None = None,
    zone_field: str | None = None,
    json: Switch = False,
) -> None:
    """Show two maps and their difference, by zone, with the settings that differ.

    Parameters
    ----------
    a
        The first map's potential.nc, or its folder.
    b
        The second map's. Differences are B less A.
    out
        The folder for the pictures and the tables.
    zones
        The zones of the table, as for map. The default is A's, or else B's.
    zone_field
        The field that names the zones.
    json
        Print the comparison as JSON.
    """
    from ..catalog.files import require_folder
    from ..flows.maps.comparison import BY_ZONE, comparison_of, write_comparison
    from ..flows.maps.stored import StoredMap
    from ..report.comparison import comparison_finding, scope_sentences, setting_text
    from .console import print_json, print_table, reporting, say

    require_folder(out)
    with reporting():
        maps = StoredMap.open(a), StoredMap.open(b)
        found = comparison_of(*maps, zones, zone_field)
        files = write_comparison(found, out)
    finding = comparison_finding(found)
    currencies, scope = found.difference.currencies, scope_sentences(found)
    if json:
        print_json(
            {
                "region": found.scene.region.name,
                "names": found.names,
                "currencies": currencies,
                "finding": finding,
                "notices": scope,
                "settings": [{"setting": key, "a": x, "b": y} for key, x, y in found.settings],
                "zones": found.rows,
                "files": [str(path) for path in files],
            }
        )
        return
    say(
        "{}: means by usable land area. A is {}, and B is {}.".format(
            found.scene.title, *found.names
        )
    )
    _print_changes("mount", found.means.values(), currencies)
    first = found.difference.mounts[0]
    by_zone = [row for row in found.rows if row["level"] != "region" and row["mount"] == first]
    if by_zone:
        cut = f", the first {_MAX_ZONES} of {len(by_zone):,}" if len(by_zone) > _MAX_ZONES else ""
        say(f"By zone{cut}, for {first}; {BY_ZONE} has every zone and mount.")
        _print_changes("zone", by_zone[:_MAX_ZONES], currencies)
    if found.settings:
        rows = ([key, setting_text(x, 55), setting_text(y, 55)] for key, x, y in found.settings)
        print_table(["Setting", "A", "B"], rows, text_columns=3)
    elif all(each.settings for each in maps):
        say("No setting differs.")
    say("\n".join([finding, *scope, *(f"Wrote {path}" for path in files)]))


def _print_changes(
    key: str, rows: Iterable[Mapping[str, Any]], currencies: tuple[str, ...]
) -> None:
    """Print the yield, gain and cost of both runs, with a row for each mount or zone."""
    from .console import figure, print_table

    rows = list(rows)
    cost, word = ("off_grid_cost", "Off-grid") if "off_grid_cost_a" in rows[0] else ("lcoe", "LCOE")
    columns = {
        "specific_yield_a": ("Yield A\nkWh/kWp", ",.0f"),
        "specific_yield_b": ("Yield B\nkWh/kWp", ",.0f"),
        "specific_yield_change_percent": ("Change\n%", "+z.1f"),
        "gain_a": ("Gain A\n%", "+.1f"),
        "gain_change": ("Change\npoints", "+z.1f"),
        f"{cost}_a": (f"{word} A\n{currencies[0]}/kWh", ",.4f"),
        f"{cost}_b": (f"{word} B\n{currencies[1]}/kWh", ",.4f"),
        f"{cost}_change_percent": ("Change\n%", "+z.1f"),
    }
    if not any(row["gain_a"] for row in rows):
        del columns["gain_a"], columns["gain_change"]
    print_table(
        [key.capitalize(), *(heading for heading, _ in columns.values())],
        ([row[key], *(figure(row[c], form) for c, (_, form) in columns.items())] for row in rows),
    )
