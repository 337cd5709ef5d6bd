"""Define the commands for places: `site`, `sites`, `design`, `tmy` and `places`."""

from pathlib import Path
from typing import Any

from ..model.errors import InputError
from .fetch import print_plan
from .options import (
    ClusterFlags,
    MainlandFlag,
    PlantFlags,
    SimulationFlags,
    SiteFlags,
    Switch,
    TerrainFlags,
    ThreadFlags,
    WeatherFlags,
    with_flags,
)


def site_command(
    place: str,
    /,
    *,
    study: Path | None = None,
    surroundings: SiteFlags | None = None,
    out: Path | None = None,
    hourly: Path | None = None,
    whole_hours: Switch = False,
    plot: Path | None = None,
    simulation: SimulationFlags | None = None,
    compare: Switch = False,
    dry_run: Switch = False,
    json: Switch = False,
    weather: WeatherFlags | None = None,
    plant: PlantFlags | None = None,
) -> None:
    """Compare the mounts at one place.

    Parameters
    ----------
    place
        A town, LAT,LON such as 43.2,76.9 or 33.9S,18.4E, or the file or imported name of one place.
    study
        A study file to take the weather and the plant from.
    out
        Write a page of charts: to this .html file, or as report.html in this folder.
    plot
        Draw the waterfall of losses into this PNG file.
    hourly
        Write each mount's hourly irradiance and power to this CSV file.
    whole_hours
        Put those on whole UTC hours, as profiles are. By default they keep the weather's own times.
    compare
        Also show the yield from daily sums, typical years and monthly means of the same weather.
    dry_run
        Show what would be fetched, and stop.
    json
        Print the results as JSON.
    """
    from ..flows.sites import comparison
    from ..flows.study.study import Study
    from ..flows.topography.sources import plan_site_rasters
    from ..report.summary import Summary
    from ..report.wording import azimuth_sentence, terrain_and_credits
    from .console import print_json, reporting, say
    from .tables import print_inputs, print_mounts, print_waterfall

    if whole_hours and not hourly:
        raise InputError("--whole-hours is for the file of --hourly. Add --hourly FILE.")
    comparison.check_outputs(out, hourly, plot)
    with reporting():
        settings = Study.load(study) if study else Study()
        settings = with_flags(settings, surroundings, simulation, weather, plant)
        settings, point = comparison.site_of(place, settings, bool(weather and weather.weather))
        if dry_run:
            request = comparison.site_request(settings, point)
            print_plan(request.plan(), json, **plan_site_rasters(settings, request))
            return
        data = comparison.site_weather(settings, point)
        site = comparison.compare_mounts(data, settings)
        if compare:
            site.summary["inputs"] = comparison.compare_inputs(data, settings)
        if hourly:
            comparison.write_hourly(site, hourly, whole_hours)
        if plot:
            comparison.write_plot(site, plot)
        page = out and comparison.write_page(site, out)
    if json:
        print_json(site.summary)
        return
    facts = site.summary["weather"]
    if site.summary["place"]:
        say(site.summary["place"])
    say(
        f"{facts['lat']:g},{facts['lon']:g}: {facts['ghi']:,.0f} kWh/m2 a year on the horizontal, "
        f"{facts['dni']:,.0f} direct normal, {facts['temp_air']:.1f} C"
    )
    print_mounts(Summary(site.potential, site.summary["mounts"]))
    print_waterfall(site.summary["mounts"])
    if compare:
        print_inputs(site.summary["inputs"])
    say(site.summary["finding"])
    say(facts["p90_note"])
    say(facts["uncertainty_note"])
    say(f"Weather: {facts['source']}; {facts['period']}.")
    for sentence in terrain_and_credits(site.potential):
        say(sentence)
    if azimuths := azimuth_sentence(site.potential):
        say(azimuths)
    for path in filter(None, (page, hourly, plot)):
        say(f"Wrote {path}")


def sites_command(
    file: Path,
    /,
    *,
    out: Path | None = None,
    study: Path | None = None,
    surroundings: TerrainFlags | None = None,
    simulation: SimulationFlags | None = None,
    compute: ThreadFlags | None = None,
    dry_run: Switch = False,
    json: Switch = False,
    weather: WeatherFlags | None = None,
    plant: PlantFlags | None = None,
) -> None:
    """Compare the mounts at each site of a list.

    Parameters
    ----------
    file
        A CSV file, workbook or layer of points, with lat and lon or a place in each row. Columns
        such as tilt, gcr or mount set that row's plant. FILE:NAME chooses a sheet or a layer.
    out
        The table to write, as .csv or .xlsx: a row for each site and mount.
    study
        A study file to take the weather, the plant and the costs from.
    dry_run
        Check the list, show what would be fetched, and stop.
    json
        Print the plan, or the counts and the errors, as JSON.
    """
    from ..flows.sites.lists.run import ListRun
    from ..flows.study.study import Study
    from ..model.errors import InputError, log
    from ..model.phrases import counted
    from .console import print_json, reporting, say

    if out is None and not dry_run:
        raise InputError("Name the table to write, such as --out results.csv.")
    with reporting():
        settings = Study.load(study) if study else Study()
        settings = with_flags(settings, surroundings, simulation, compute, weather, plant)
        run = ListRun.of(file, settings)
        if out is None or dry_run:
            for text in run.problems():
                log.warning(text)
            plan, raster_plans = run.downloads().plans()
            print_plan(plan, json, **raster_plans)
            return
        run.check_output(out)
        run.simulate()
        run.write(out)
        for text in (*run.notices, *run.problems()):
            log.warning(text)
    count, sound = len(run.sites), len(run.sound)
    if json:
        errors = [{"line": s.entry.line, "error": s.problem} for s in run.sites if s.problem]
        counts = {"sites": count, "with_result": sound, "errors": errors}
        print_json(counts | {"weather": run.weather, "notices": run.notices, "out": str(out)})
        return
    advice = " See the column error." if sound < count else ""
    say(f"Sites with a result: {sound:,} of {count:,}.{advice}")
    if noted := sum(bool(set(site.notices) - set(run.notices)) for site in run.sound):
        say(f"See the column notices for {counted(noted, 'site')}.")
    say(f"Weather: {run.weather}.")
    say(f"Wrote {out}")


def design_command(
    study: Path,
    /,
    *,
    site: str | None = None,
    out: Path | None = None,
    simulation: SimulationFlags | None = None,
    compare: Switch = False,
    json: Switch = False,
    weather: WeatherFlags | None = None,
    plant: PlantFlags | None = None,
) -> None:
    """Size and compare grid-tie plants, trackers or off-grid systems at one site.

    Parameters
    ----------
    study
        A study file. Flags override its common settings, and its variants override those.
    site
        LAT,LON or a town, in place of the study's.
    out
        Write the page to this .html file, or as design.html in this folder. The default folder is
        heliomap-STUDY.
    compare
        Also show the energy from daily sums, typical years and monthly means of the same weather.
    json
        Print the results as JSON.
    """
    from ..catalog.files import require_folder
    from ..flows.sites.design import design, write_design
    from ..flows.study.study import Study
    from ..report.design.assumptions import DEFAULTS_NOTE, TITLES, assumptions
    from ..report.design.finding import remarks, sweep_sentences, weather_sentences
    from ..report.design.tables import design_tables
    from .console import print_json, print_table, reporting, say

    with reporting():
        flags = {"site": site, "out": out, "compare": compare or None}
        settings = with_flags(Study.load(study), simulation, weather, plant, **flags)
        if settings.out:
            require_folder(settings.out, or_page=True)
        result = design(settings)
        page = write_design(result, settings.out or Path(f"heliomap-{study.stem}"))
    if json:
        print_json(result | {"files": [str(page)]})
        return
    if result["title"]:
        say(result["title"])
    for part, title in TITLES.items():
        if rows := [(row.label, " / ".join(row.cells)) for row in assumptions(result, part)]:
            in_turn = "For all, or for each variant in turn" if len(result["variants"]) > 1 else ""
            print_table([title, in_turn], rows, text_columns=2)
    say(DEFAULTS_NOTE)
    for table in design_tables(result):
        print_table(table.heading, table.rows)
    for text in (
        result["finding"],
        *(line for sweep in result["sensitivity"] for line in sweep_sentences(sweep)),
        *(f"Note: {line}" for line in remarks(result)),
        *(line for line in weather_sentences(result) if line.startswith(("Weather", "Extremes"))),
        f"Wrote {page}",
    ):
        say(text)


def tmy_command(
    place: str,
    /,
    *,
    out: Path,
    method: str | None = None,
    mainland: MainlandFlag = None,
    compute: ClusterFlags | None = None,
    dry_run: Switch = False,
    json: Switch = False,
    weather: WeatherFlags | None = None,
) -> None:
    """Make a typical meteorological year for a place or a whole region.

    Parameters
    ----------
    place
        A town, LAT,LON, a weather file or imported name, or a region or study as for map.
    out
        The file to write: .epw or .csv (SAM) for one place, or .nc.
    method
        sandia (the default for hours and days) or iso choose real months; synthetic (the default
        for months) and klein make hours from monthly means.
    dry_run
        Show what would be fetched, and stop.
    json
        Print the summary as JSON.
    """
    from ..catalog.files import format_of
    from ..flows.sites.tmy_export import FORMATS, export_typical_year, target_of
    from ..flows.weather.request import WeatherRequest
    from ..model.phrases import counted
    from .console import print_json, reporting, say

    format_of(out, *FORMATS)
    with reporting():
        study, where = target_of(
            place,
            lambda s: with_flags(s, compute, weather, tmy=method, mainland=mainland),
            bool(weather and weather.weather),
        )
        if dry_run:
            print_plan(WeatherRequest(study, where).plan(), json)
            return
        summary = export_typical_year(study, where, out)
    if json:
        print_json(summary)
        return
    cells = summary["cells"]
    say(f"{summary['source']}; {summary['period']}; {counted(cells, 'cell')}.")
    if summary["source_year"]:
        say(f"Years chosen, January to December: {' '.join(map(str, summary['source_year']))}")
    say(f"Wrote {summary['file']}")


_MAX_ROWS = 40


def _marked(place: dict[str, Any]) -> str:
    """Return a place's name, with a star if it is the one that the commands take."""
    return f"{place['name']} *" if place["taken"] else str(place["name"])


def places_command(text: str, /, *, json: Switch = False) -> None:
    """List the built-in regions and towns that a name could mean.

    Parameters
    ----------
    text
        A name in any language, or an ISO code. For LAT,LON: its province and its nearest town.
    json
        Print the lists as JSON.
    """
    from ..flows.places.names import search_places
    from .console import figure, print_json, print_table, say

    found = search_places(text)
    if json:
        print_json(found)
        return
    regions, towns = found["regions"][:_MAX_ROWS], found["towns"][:_MAX_ROWS]
    if found["match"] == "similar":
        like = " These are like it:" if regions or towns else ""
        say(f"No built-in region or town is called {text!r}.{like}")
    if regions:
        rows = [
            (_marked(each), each["kind"], each["code"] or "-", f"{each['area_km2']:,.0f}")
            for each in regions
        ]
        print_table(("Region", "Kind", "Code", "km2"), rows, text_columns=3)
    if towns:
        rows = [
            (_marked(each), f"{each['lat']:g}", f"{each['lon']:g}", figure(each["population"], ","))
            for each in towns
        ]
        print_table(("Town", "Lat", "Lon", "People"), rows)
    if more := len(found["regions"]) + len(found["towns"]) - len(regions) - len(towns):
        say(f"--json lists {more} more.")
    if found["match"] == "point":
        say(f"That is the nearest town, {towns[0]['distance_km']:,g} km away.")
    for listed, command, what in ((regions, "map", "region"), (towns, "site", "town")):
        if any(each["taken"] for each in listed):
            say(f"* The {what} that `heliomap {command}` takes for {text!r}.")
    if regions:
        say(found["boundaries"])
    if towns:
        say("Towns are from GeoNames (CC BY 4.0).")
