"""`heliomap sites`."""

from pathlib import Path

from .fetch import print_plan
from .options import (
    PlantFlags,
    SimulationFlags,
    Switch,
    TerrainFlags,
    ThreadFlags,
    WeatherFlags,
    with_flags,
)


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
            plan, ground = run.downloads().plans()
            print_plan(plan, json, **ground)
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
