"""`heliomap site`."""

from pathlib import Path

from ..model.errors import InputError
from .fetch import print_plan
from .options import PlantFlags, SimulationFlags, SiteFlags, Switch, WeatherFlags, with_flags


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
    from ..flows.ground.sources import plan_site_ground
    from ..flows.sites.comparison import (
        check_outputs,
        compare_inputs,
        compare_mounts,
        site_of,
        site_request,
        site_weather,
        write_hourly,
        write_page,
        write_plot,
    )
    from ..flows.study.study import Study
    from ..report.summary import Summary
    from ..report.terrain import ground_sentences
    from ..report.wording import azimuth_sentence
    from .console import print_json, reporting, say
    from .tables import print_inputs, print_mounts, print_waterfall

    if whole_hours and not hourly:
        raise InputError("--whole-hours is for the file of --hourly. Add --hourly FILE.")
    check_outputs(out, hourly, plot)
    with reporting():
        settings = Study.load(study) if study else Study()
        settings = with_flags(settings, surroundings, simulation, weather, plant)
        settings, point = site_of(place, settings, bool(weather and weather.weather))
        if dry_run:
            request = site_request(settings, point)
            print_plan(request.plan(), json, **plan_site_ground(settings, request))
            return
        data = site_weather(settings, point)
        site = compare_mounts(data, settings)
        if compare:
            site.summary["inputs"] = compare_inputs(data, settings)
        if hourly:
            write_hourly(site, hourly, whole_hours)
        if plot:
            write_plot(site, plot)
        page = out and write_page(site, out)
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
    for sentence in ground_sentences(site.potential):
        say(sentence)
    if azimuths := azimuth_sentence(site.potential):
        say(azimuths)
    for path in filter(None, (page, hourly, plot)):
        say(f"Wrote {path}")
