"""Dated results, what a rerun repeats, and what a failure leaves."""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import heliomap
from heliomap.flows.compute import blocks
from heliomap.flows.compute.provenance import BlockStore
from heliomap.flows.maps import map_run, simulation_job, steps
from heliomap.flows.maps.map_run import AlreadyQueued, MapRun
from heliomap.flows.weather import typical_job
from support.data import ROOT
from support.processes import wait_for
from support.shapes import write_zones
from support.studies import (
    TWO_TILES,
    assert_same_numbers,
    dated_results,
    skip_pictures,
    strays,
    whole_latest,
    write_study,
)

pytestmark = pytest.mark.slow

DAILY = ('weather = "power-daily"', 'mounts = ["fixed", "hsat"]', 'cache = "cache"')


@pytest.fixture(autouse=True)
def _quick(monkeypatch):
    skip_pictures(monkeypatch.setattr)


def work(*lines, **options):
    """Requests, typical-year tiles and blocks, and whether anything was published."""
    run = MapRun(heliomap.Study.load(write_study(*lines, **options)))
    with steps.exclusive(run):
        counts = steps.ingest(run), steps.make_typical_years(run), steps.simulate_blocks(run)
        return *counts, steps.publish(run).is_new


def test_costs_decide_the_blocks_only_of_the_cheapest_spacing(services):
    study = [TWO_TILES, *DAILY, 'years = "2021"', 'plant.gcr = "cheapest"']
    assert work(*study)[2:] == (2, True)
    assert work(*study)[2:] == (0, False)
    assert work(*study, "costs.site_works = 5000")[2:] == (2, True)
    assert work(*study, "costs.site_works = 5000", "costs.degradation = 1")[2:] == (0, True)


def test_a_change_repeats_exactly_what_depends_on_it(services, monkeypatch):
    study = [TWO_TILES, *DAILY, 'years = "2019-2021"', 'tmy = "sandia"']
    assert work(*study) == (4, 2, 2, True)
    assert work(*study) == (0, 0, 0, False)
    assert work(*study, "workers = 1", "plant.vsat.gcr = 0.1")[:3] == (0, 0, 0)
    assert work(*study, "costs.capex = 500") == (0, 0, 0, True)
    write_zones("zones.geojson", {"west": (68, 47, 69, 48)})
    assert work(*study, 'zones = "zones.geojson"') == (0, 0, 0, True)
    write_zones("zones.geojson", {"west": (68, 47, 70, 48)})
    assert work(*study, 'zones = "zones.geojson"') == (0, 0, 0, True)
    assert work(*study, "plant.losses = 5") == (0, 0, 2, True)
    assert work(*study, "plant.albedo = 0.3") == (0, 0, 2, True)
    assert work(*study) == (0, 0, 2, True)
    monkeypatch.setattr(map_run, "product_digest", lambda: "other drawing")
    assert work(*study) == (0, 0, 0, True)
    for module in (typical_job, simulation_job):
        monkeypatch.setattr(module, "model_digest", lambda: "other model")
    assert work(*study) == (0, 2, 2, True)


@pytest.mark.parametrize("finer", ["", "resolution = 0.5"])
def test_only_a_tile_with_other_weather_is_made_again(services, finer):
    study = ["region = [66, 47, 72, 48]", *DAILY, 'years = "2020-2021"', 'tmy = "iso"', finer]
    work(*study)
    shutil.rmtree("cache/weather/power-daily/N40E070")
    real = services.power.values
    services.power.values = lambda *asked: real(*asked) * 0.95
    # A blend of cells reaches across the tiles' border.
    assert work(*study) == ((2, 2, 2, True) if finer else (2, 1, 1, True))
    again = whole_latest()
    shutil.rmtree("study-results")
    shutil.rmtree(next(Path("cache/weather").glob("typical-*")))
    work(*study)
    assert whole_latest().identical(again)


def test_new_days_and_a_new_year_are_found_at_run_time(services, set_today):
    study = [TWO_TILES, *DAILY, 'years = "2023-latest"']
    set_today("2024-12-20")
    work(*study)
    services.take()
    assert work(*study) == (4, 0, 0, False)
    set_today("2025-01-02")
    services.take()
    assert work(*study) == (4, 0, 2, True)
    assert {(q["start"], q["end"]) for q in services.take()} == {("20240812", "20250102")}
    cold = write_study(TWO_TILES, *DAILY[:2], study[-1], 'cache = "new"', name="cold.toml")
    assert heliomap.run(cold).equals(whole_latest())


def test_as_many_results_are_kept_as_the_study_says(cli):
    Path("study-results/2001-01-01T000000Z").mkdir(parents=True)  # not ours
    names = []
    for capex in (500, 600, 700):
        work('region = "Malta"', f"costs.capex = {capex}", schedule="keep = 2")
        names.append(Path("study-results/latest").readlink().name)
    assert dated_results() == ["2001-01-01T000000Z", *names[1:]]
    done = cli("map study.toml")
    assert "Nothing has changed" in done.err
    assert f"Kept {Path('study-results', names[2]).absolute()}" in done.out
    Path("study-results/latest/summary.csv").unlink()
    assert "Wrote" in cli("map study.toml").out
    assert "schedule" not in whole_latest().attrs["study"]


def test_a_failed_tile_is_named_and_nothing_is_published(cli, services):
    work(TWO_TILES, *DAILY, "years = 2020")
    before = dated_results()
    write_study(TWO_TILES, *DAILY, 'years = "2020-2021"')
    services.fault = lambda _, query: "500" if float(query["longitude"]) > 70 else None
    done = cli("map study.toml")
    assert (done.code, "Tile N40E070 could not" in done.err) == (1, True)
    assert dated_results() == before
    assert whole_latest().attrs["weather_period"].startswith("2020,")


def test_an_interrupted_map_resumes_from_its_blocks(cli, monkeypatch):
    monkeypatch.setattr(blocks, "_BLOCK_CELLS", 10)
    line, saved, save = "map Lesotho --workers 1 --out", [], BlockStore.save

    def counted(self, inputs, result):
        if len(saved) == limit:
            raise KeyboardInterrupt
        saved.append(inputs)
        save(self, inputs, result)

    monkeypatch.setattr(BlockStore, "save", counted)
    limit = 3
    assert cli(f"{line} out").code == 130
    Path("out/.heliomap/blocks", saved[0]).write_bytes(b"damaged")
    limit = None
    assert cli(f"{line} out").code == 0
    assert len(saved) - 1 == len(set(saved)) > 4
    assert not Path("out/.heliomap").exists()
    cli(f"{line} clean")
    assert Path("out/summary.csv").read_text() == Path("clean/summary.csv").read_text()


def test_runs_of_one_study_take_turns_and_only_one_waits(caplog):
    caplog.set_level("INFO", "heliomap")
    study, order = heliomap.Study.load(write_study('region = "Malta"')), []

    def second():
        with steps.exclusive(MapRun(study), may_skip=True):
            order.append("second")

    waiting = threading.Thread(target=second)
    with steps.exclusive(MapRun(study)):
        waiting.start()
        wait_for(lambda: "Waiting for another run" in caplog.text)
        with pytest.raises(AlreadyQueued):
            second()
        order.append("first")
    waiting.join()
    assert order == ["first", "second"]


def test_steps_take_and_return_little(services):
    run = MapRun(heliomap.Study.load(write_study(TWO_TILES, *DAILY, 'years = "2005-2020"')))
    sizes = []

    def call(step, *arguments):
        result = step(*arguments)
        sizes.append(len(pickle.dumps((arguments, result))))
        return result

    with steps.exclusive(run):
        steps.ingest(run, call)
        call(steps.simulate_blocks, run)
        steps.publish(run, call)
    assert len(sizes) == 5
    assert max(*sizes, len(pickle.dumps(run.simulation))) < 20_000


def test_a_later_step_alone_says_which_must_come_first(services):
    path = write_study(TWO_TILES, *DAILY, "years = 2020", 'tmy = "sandia"')
    for step, missing, cure in (
        (steps.require_fetched, "ingest flow", steps.ingest),
        (steps.simulate_blocks, "typical year", steps.make_typical_years),
        (steps.publish, "simulation flow", steps.simulate_blocks),
    ):
        run = MapRun(heliomap.Study.load(path))
        with steps.exclusive(run):
            with pytest.raises(heliomap.InputError, match=missing):
                step(run)
            cure(run)


@pytest.mark.parametrize(
    ("schedule", "words"),
    [
        ('cron = "0 0 3 * * *"', "minute, hour, day"),
        ('cron = "0 3 * * 1"\ntimezone = "Almaty"', "Did you mean Asia/Almaty"),
        ("keep = 0", "schedule.keep"),
        ('crn = "@daily"', "Did you mean cron"),
        ("keep = 3", "has no schedule"),
    ],
)
def test_a_bad_schedule_is_refused_before_any_server_starts(cli, schedule, words):
    done = cli("serve " + write_study('region = "Malta"', schedule=schedule))
    assert (done.code, words in done.err) == (2, True)


def test_studies_that_would_clash_are_refused(cli):
    for name in ("a.toml", "b.toml"):
        write_study('region = "Malta"', 'out = "out"', schedule='cron = "@daily"', name=name)
    assert "the same out" in cli("serve a.toml b.toml").err
    Path("out/latest").mkdir(parents=True)
    assert "is not a link" in cli("map a.toml").err


MOMENTS = {
    "a reply": r"\.npz",
    "a tile": r"N40E070_2021_",
    "an index": r"power-daily/N40E070/index",
    "a typical year": r"typical.*N40E070_all_",
    "its frame": r"partial.*frame\.nc",
    "a block": r"partial.*blocks/",
    "the results": r"partial.*potential\.nc",
    "the dated folder": r"scratch/results',.*\dZ",
    "the link": r"scratch/latest",
    "an old result": r"summary\.csv', \d",
}


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_kill_9_at_every_stage(services):
    os.mkdir("before")  # noqa: PTH102
    study = [TWO_TILES, *DAILY, 'tmy = "sandia"']
    heliomap.run(write_study(*study, "years = 2020", name="before/study.toml"))
    write_study(*study, 'years = "2020-2021"', schedule="keep = 1", name="before/study.toml")
    old = whole_latest("before/study-results")
    new = heliomap.run(shutil.copytree("before", "clean", symlinks=True) + "/study.toml")
    with subprocess.Popen(
        [sys.executable, "-m", "support.killer"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": str(ROOT / "tests")},
        text=True,
    ) as killer:
        for number, (moment, pattern) in enumerate(MOMENTS.items()):
            folder = shutil.copytree("before", f"run-{number}", symlinks=True)
            print(folder, pattern.replace(" ", r"\s"), file=killer.stdin, flush=True)
            assert int(killer.stdout.readline()) == -signal.SIGKILL, moment
            out = f"{folder}/study-results"
            assert_same_numbers(whole_latest(out), new if moment == "an old result" else old)
            heliomap.run(f"{folder}/study.toml")
            assert_same_numbers(whole_latest(out), new)
            assert (strays(folder), len(dated_results(out))) == ([], 1), moment
