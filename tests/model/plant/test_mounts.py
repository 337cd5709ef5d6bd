"""A new mount of an existing kind needs nothing but its record.

The settings classes are built on import, so the records are added in a process of their own.
"""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

from heliomap.model.plant.mounts import MOUNTS

pytestmark = pytest.mark.slow

NEW_RECORDS = """
from dataclasses import replace
from heliomap.model.plant.mounts import MOUNTS, Mount

for name, mount in list(MOUNTS.items()):
    MOUNTS[f"{name}_twin"] = replace(mount, name=f"{name}_twin", title=f"{mount.title} twin")
MOUNTS["wall"] = Mount(
    name="wall", title="Solar wall", short_title="Wall", colour="#123456", kind="fixed",
    tilt="chosen", defaults={"gcr": 0.25, "tilt": 90.0, "layout": "landscape"},
    extra_capex=50, extra_opex=1,
)
"""
COMMAND = """
import shlex, sys
from heliomap.cli.main import main
sys.exit(main(shlex.split(sys.argv[1])))
"""
SETTINGS = """
import heliomap
plant = heliomap.Plant(losses=8, wall={"gcr": 0.1}).for_mount("wall")
assert (plant.tilt, plant.gcr, plant.losses, plant.layout) == (90, 0.1, 8, "landscape")
assert heliomap.Costs(capex=600, wall={"opex": 20}).for_mount("wall") == (650, 20)
print(heliomap.Plant.__doc__, heliomap.Costs.__doc__)
"""
TWINS = {name: f"{name}_twin" for name in MOUNTS}
# Every key that only some mounts heed.
STUDY = f"""
site = [43.2, 76.9]
mounts = {[*TWINS, *TWINS.values()]}
grid_tie.capacity = 500
tracker.intervals = [10]

[plant]
inverter = "string"
module = "topcon-bifacial"
azimuth = 170
axis_azimuth = 190
min_tilt = 5
max_turn = 120
seasons = 4
"""


def with_new_records(script, *arguments):
    command = [sys.executable, "-c", NEW_RECORDS + script, *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_plant_and_costs_take_it_as_a_key_and_help_explains_it():
    text = with_new_records(SETTINGS)
    assert text.count("\nwall: This table holds for one mount: solar wall.") == 2
    assert "tilt = the optimum (wall 90)" in text
    assert "wall 750" in text


def test_a_design_treats_a_renamed_mount_as_the_original():
    Path("study.toml").write_text(STUDY)
    result = json.loads(with_new_records(COMMAND, "design study.toml --out design --json"))
    variants = {variant["mount"]: variant for variant in result["variants"]}
    for name, twin in TWINS.items():
        renamed = json.dumps(variants[twin]).replace(twin, name).replace(" twin", "")
        assert json.loads(renamed) == variants[name], name
    assert "Polar axis twin" in Path("design/design.html").read_text("utf-8")


def test_a_site_treats_a_renamed_mount_as_the_original():
    flags = " ".join(f"--mount {name}" for name in (*TWINS, *TWINS.values(), "wall"))
    line = f"site 43.2,76.9 {flags} --azimuth 170 --axis-azimuth 190 --out site --json"
    mounts = json.loads(with_new_records(COMMAND, line))["mounts"]
    # Gains are over "fixed", so it alone has no uncertainty in them.
    del mounts["fixed"]["gain_uncertainty"], mounts["fixed_twin"]["gain_uncertainty"]
    for name, twin in TWINS.items():
        assert mounts[twin] == mounts[name], name
    assert mounts["wall"]["tilt"] == 90
    page = Path("site/report.html").read_text("utf-8")
    assert "Solar wall" in page
    assert "#123456" in page


def test_a_map_and_its_page_show_it():
    with_new_records(COMMAND, "map 76,43,77,44 --mount wall --mount seasonal_twin --out map")
    potential = xr.load_dataset("map/potential.nc")
    assert (potential["tilt"].sel(mount="wall") == 90).all()
    assert (potential["gain"].sel(mount="wall") < -10).all()
    assert potential["monthly_tilt"].sel(mount="seasonal_twin").notnull().all()
    page = Path("map/report.html").read_text("utf-8")
    assert "Solar wall" in page
    assert "#123456" in page
    assert Path("map/map.png").exists()


def test_a_list_of_sites_takes_its_name_and_its_columns():
    Path("sites.csv").write_text("lat,lon,mount,wall.tilt\n43.2,76.9,wall,\n43.2,76.9,wall,80\n")
    with_new_records(COMMAND, "sites sites.csv --out results.csv")
    assert pd.read_csv("results.csv").filter(regex="^wall_tilt|^tilt").iloc[:, -1].tolist() == [
        90,
        80,
    ]
