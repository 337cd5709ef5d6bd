"""`heliomap tmy`."""

from pathlib import Path

from .fetch import print_plan
from .options import ClusterFlags, MainlandFlag, Switch, WeatherFlags, with_flags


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
