"""`heliomap sites` and `heliomap.site`, held against `heliomap site`."""

import csv
import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import heliomap
from heliomap.flows.sites.lists import simulation
from support.shapes import write_raster

pytestmark = pytest.mark.slow

STUDY = """
mounts = "hsat,vsat"
best_by = "land"
[plant]
losses = 8
hsat = { gcr = 0.3 }
[costs]
discount_rate = 9
"""


def table(cli, text, flags=""):
    Path("sites.csv").write_text(text, "utf-8")
    done = cli(f"sites sites.csv --out out.csv {flags}")
    assert done.code == 0, done.err
    with Path("out.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file)), done


def assert_as_site(rows, line, summary):
    own = [row for row in rows if row["line"] == str(line)]
    assert [row["mount"] for row in own] == list(summary["mounts"])
    for row in own:
        known = summary["weather"] | summary | summary["mounts"][row["mount"]]
        known |= dict(zip(simulation.MONTHS, known["monthly_yield"], strict=True))
        assert row["best_mount"] == known.pop("best_mount")
        found = {
            name: float(row[name]) if row[name] else None
            for name in simulation.FIGURES[:4] + simulation.FIGURES[5:] + simulation.MONTHS
        }
        for name in ("yield_uncertainty", "gain_uncertainty", "p90_total"):
            known[name] = pytest.approx(known[name], rel=1e-6)  # NumPy adds in another order
        assert found == {name: known.get(name) for name in found}


@pytest.mark.parametrize("settings", [{}, {"tmy": "klein"}, {"study": "study.toml"}])
def test_sites_that_run_together_equal_their_own_runs(cli, monkeypatch, settings):
    monkeypatch.setattr(simulation, "_BATCH", 2)
    Path("study.toml").write_text(STUDY)
    listed = [
        ((43.25, 77), {}),  # on a cell's corner
        ((-53.1, -70.9), {}),
        ((69.4, 88.2), {"elevation": 600}),
        ((-16.8, -179.95), {}),
        ((43.25, 77), {"azimuth": 0, "gcr": 0.5}),
    ]
    lines = [
        ",".join(map(str, [*point, *(own.get(key, "") for key in ("elevation", "azimuth", "gcr"))]))
        for point, own in listed
    ]
    flags = " ".join(f"--{key} {value}" for key, value in settings.items())
    monkeypatch.setattr(simulation, "compare_mounts", None)
    rows, done = table(cli, "\n".join(["lat,lon,elevation,azimuth,gcr", *lines]), flags)
    for line, (point, own) in enumerate(listed, 2):
        summary = heliomap.site(point, **settings, **own)
        assert_as_site(rows, line, summary)
        noted = next(row["notices"] for row in rows if row["line"] == str(line))
        for text in summary["notices"]:
            assert text in noted or text in done.err
            noted = noted.replace(text, "")
        assert not noted.strip()


def test_terrain_calibration_and_resolution_go_by_each_point(cli):
    ridge = 500 + 900 * np.exp(-(np.linspace(-8, 8, 200)[:, None] ** 2)) * np.ones(200)
    write_raster("dem.tif", ridge.astype(np.float32), (66, 46, 66.2, 46.2))
    Path("stations.csv").write_text("lat,lon,ghi\n46.12,66.1,1600\n46.19,66.19,1400\n")
    Path("study.toml").write_text("resolution = 0.2")
    flags = (
        "--terrain dem.tif --calibrate stations.csv --study study.toml --mount fixed --mount dual"
    )
    rows, _ = table(cli, "lat,lon\n46.12,66.1\n46.18,66.18\n50,66\n", flags)
    for line, place in ((2, "46.12,66.1"), (3, "46.18,66.18")):
        assert_as_site(rows, line, json.loads(cli(f"site {place} {flags} --json").out))
    assert float(rows[0]["terrain_loss"]) > float(rows[2]["terrain_loss"])
    assert float(rows[0]["ghi"]) > float(rows[2]["ghi"])
    assert "misses 50,66" in rows[4]["error"]


@pytest.mark.parametrize("source", ["power-daily --years 2020", "pvgis"])
def test_a_service_is_planned_once_and_a_cell_is_opened_once(cli, services, monkeypatch, source):
    opened, held = [], simulation.cached_site_weather
    monkeypatch.setattr(simulation, "cached_site_weather", lambda r: opened.append(r) or held(r))
    places, flags = ["46.201,66.201", "-30.2,25.3", "46.202,66.202"], f"--weather {source}"
    text = "\n".join(["lat,lon", *places])
    Path("sites.csv").write_text(text)
    plan = json.loads(cli(f"sites sites.csv {flags} --dry-run --json").out)
    assert (plan["requests"], services.arrivals) == (2, [])
    rows, _ = table(cli, text, flags)
    assert (len(services.arrivals), len(opened)) == (2, 2)
    for line in (3, 4):
        done = cli(f"site {places[line - 2]} {flags} --offline --json")
        assert_as_site(rows, line, json.loads(done.out))


def test_the_archive_serves_scattered_sites_as_the_api_does(cli, services):
    services.archive.chunks = (7400, 1, 1)
    text, flags = (
        "lat,lon\n49.5,69.5\n-30.2,25.3",
        "--weather power-daily --years 2020 --mount fixed",
    )
    rows, done = table(cli, text, f"{flags} --via archive --cache other")
    assert "objects of the archive" in done.err
    for row, expected in zip(rows, table(cli, text, flags)[0], strict=True):
        found = float(row["specific_yield"])
        assert found == pytest.approx(float(expected["specific_yield"]), rel=1e-3)


def test_terrain_is_planned_round_the_sites_alone(cli):
    Path("sites.csv").write_text("lat,lon\n46.5,66.5\n46.51,66.5\n-30.5,25.5\n")
    whole, *parts = (
        set(
            json.loads(cli(f"{line} --terrain copernicus --dry-run --json").out)["terrain"]["tiles"]
        )
        for line in ("sites sites.csv", "site 46.5,66.5", "site -30.5,25.5")
    )
    assert whole == parts[0] | parts[1]


def test_a_bad_row_stops_no_other_and_own_columns_stay_text(cli):
    text = (
        'id,=cmd(),Lat,lon,Error,error_input,,id,town\n007,=1+1,-33.9,18.4,1e5,"a;""b""\nc",x,Томск,\n'
        "008,,25,-40\n009,,,,,,,,Tomsk\n"
    )
    rows, done = table(cli, text, "--mount fixed")
    assert list(rows[0].items())[:8] == [
        ("id", "007"), ("'=cmd()", "'=1+1"), ("Lat_input", "-33.9"), ("lon_input", "18.4"),
        ("Error_input_2", "1e5"), ("error_input", 'a;"b"\nc'), ("column_7", "x"), ("id_2", "Томск"),
    ]  # fmt: skip
    assert [bool(row["specific_yield"]) for row in rows] == [True, False, True]
    assert "no data" in rows[1]["error"]
    assert "Line 4: " in done.err
    assert "2 of 3" in done.out
    assert rows[2]["matched_town"].startswith("Tomsk")
    assert cli("sites sites.csv --mount fixed --out out.xlsx").code == 0
    headings, first = list(openpyxl.load_workbook("out.xlsx").active.rows)[:2]
    assert [(cell.value, cell.data_type) for cell in first[:2]] == [("007", "s"), ("=1+1", "s")]
    cells = {heading.value: cell.value for heading, cell in zip(headings, first, strict=True)}
    assert cells["specific_yield"] == float(rows[0]["specific_yield"])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "Name the table"),
        ("--out sites.csv", "the list itself"),
        ("--out out.pdf", "must end in"),
        ("--out out.csv --calibrate lost.tif", "lost.tif"),
        ("--out out.csv --weather lost", "lost"),
        ("--out out.csv --weather sse --offline", "without --offline"),
    ],
)
def test_what_would_fail_every_row_writes_nothing(cli, flags, cause):
    Path("sites.csv").write_text("lat,lon\n46,66\n")
    done = cli(f"sites sites.csv {flags}")
    assert (done.code, cause in done.err) == (2, True), done.err
    assert not Path("out.csv").exists()
    assert Path("sites.csv").read_text() == "lat,lon\n46,66\n"


def test_the_function_gives_what_the_command_prints(cli):
    printed = cli("site Tomsk --mount hsat --gcr 0.3 --losses 8 --horizon 5,12,8,3 --json").out
    plant = heliomap.Plant(losses=8, hsat={"gcr": 0.5})
    found = heliomap.site("Tomsk", mount="hsat", plant=plant, gcr=0.3, horizon=[5, 12, 8, 3])
    assert found == json.loads(printed)
    with pytest.raises(heliomap.InputError, match="Did you mean weather"):
        heliomap.site((46, 66), wether="sse")
    with pytest.raises(heliomap.InputError, match="Did you mean tilt"):
        heliomap.site((46, 66), tillt=30)
    with pytest.raises(heliomap.InputError, match="Give a dataset to heliomap"):
        heliomap.site((46, 66), weather=heliomap.open_weather("atlas", (46, 66)))
