import json
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr

from support import formats
from support.studies import skip_pictures


def test_places_lists_regions_and_towns_and_marks_what_is_taken(cli):
    found = json.loads(cli("places Tomsk --json").out)
    taken = [each["name"] for each in found["regions"] + found["towns"] if each["taken"]]
    assert taken == ["Tomsk Oblast, Russia", "Tomsk, Tomsk Oblast, Russia"]
    out = cli("places Georgia").out
    assert "Georgia *" in out
    assert "US-GA" in out
    assert "Natural Earth" in out


def test_places_takes_slips_and_coordinates(cli):
    assert "Queensland, Australia" in cli("places Quensland").out
    assert "Cape Town" in cli("places -33.926 18.423").out


@pytest.mark.slow
def test_a_town_is_its_coordinates_and_is_named(cli):
    town = json.loads(cli("site Tomsk, Russia --mount fixed --json").out)
    point = json.loads(cli("site 56:30N 84.982E --mount fixed --json").out)
    assert town["mounts"] == point["mounts"]
    assert (town["place"], point["place"]) == ("Tomsk, Tomsk Oblast, Russia", None)
    assert town["place"] in town["notices"][0]


@pytest.mark.slow
def test_a_typical_year_names_only_its_own_place(cli):
    town = json.loads(cli("tmy Tomsk --out town.epw --json").out)
    assert "Tomsk, Tomsk Oblast" in town["notices"][0]
    assert "Tomsk" not in cli("tmy 56.5,84.982 --out point.epw --json").out
    assert "'Томск' is taken" in json.loads(cli("tmy Томск --out ru.epw --json").out)["notices"][0]


def test_a_dry_run_says_what_the_name_is_taken_for(cli):
    assert "Republic of Buryatia, Russia" in cli("map Бурятия --dry-run").err
    assert "Paris, France" in cli("site Paris --dry-run").err


@pytest.mark.slow
def test_a_file_or_an_import_comes_before_a_town(cli):
    formats.write(formats.epw(), "station.epw")
    assert cli("import station.epw --name tomsk").code == 0
    Path("station.epw").rename("Paris")
    for name in ("Tomsk", "Paris"):
        summary = json.loads(cli(f"site {name} --mount fixed --json").out)
        assert summary["weather"]["lat"] == pytest.approx(formats.LAT, abs=0.01)
        assert summary["place"] is None


@pytest.mark.slow
def test_a_map_keeps_what_its_name_meant_and_can_be_made_again(cli, monkeypatch):
    skip_pictures(monkeypatch.setattr)
    line = "map Syunik + Vayots Dzor --zones provinces --mainland --mount fixed --out one --json"
    first = json.loads(cli(line).out)
    assert first["region"].count("Armenia") == 2
    assert any("'Syunik' is taken as" in text for text in first["notices"])
    with xr.open_dataset("one/potential.nc") as potential:
        assert "Natural Earth" in potential.attrs["notices"]
    again = json.loads(cli("map one/potential.nc --out two --json").out)
    assert (again["region"], again["mounts"]) == (first["region"], first["mounts"])
    assert Path("one/summary.csv").read_bytes() == Path("two/summary.csv").read_bytes()


@pytest.mark.slow
def test_a_country_or_coordinates_open_no_towns_or_provinces():
    code = (
        "import sys; from heliomap.flows.places.regions import find_place;"
        "from heliomap.catalog.built_in import places;"
        "find_place('Kazakhstan'), find_place('43.2,76.9'), find_place('70,45,72,46');"
        "print(places.town_names.cache_info().misses, "
        "places.province_shapes.cache_info().misses,"
        "'rapidfuzz' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["0", "0", "False"]
