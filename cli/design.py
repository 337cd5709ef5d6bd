"""`heliomap design`."""

from pathlib import Path

from .options import PlantFlags, SimulationFlags, Switch, WeatherFlags, with_flags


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
