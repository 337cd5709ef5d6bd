"""Settings that are likely mistakes run, and every route says so."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import heliomap
from heliomap import Costs, Plant
from heliomap.catalog.built_in.equipment import with_equipment
from heliomap.model.plant.mounts import MOUNTS
from heliomap.model.results.notices import input_warnings
from heliomap.report.wording import plant_sentence

SIZE = {"power": 400, "length": 2, "width": 1}


def said(lat=45, costs=None, **plant):
    found = input_warnings(with_equipment(Plant(**plant)), Costs(**costs or {}), MOUNTS, np.r_[lat])
    return " ".join(found)


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ({"losses": 0.14}, "give 14."),
        ({"losses": 0.86}, "give 14."),
        ({"hsat": {"soiling": [0.02] * 11 + [0.05]}}, "give 5."),
        ({"max_shading": 0.05}, "give 5."),
        ({"temperature_coefficient": -0.0035}, "give -0.35."),
        ({"module": SIZE | {"temperature_coefficient": -0.003}}, "give -0.3."),
        ({"module": SIZE | {"alpha_sc": 0.0005}}, "give 0.05."),
        ({"module": SIZE | {"beta_voc": -0.0027}}, "give -0.27."),
        ({"tilt": 0.5236}, "radians, give 30."),
        ({"tilts": [1.05, 0.35]}, "radians, give 60."),
        ({"azimuth": 3.14159}, "radians, give 180."),
        ({"max_angle": 1.047}, "radians, give 60."),
        ({"azimuth": 0}, "0 is south in PVGIS and PVsyst; for their 0, give 180."),
        ({"azimuth": 330, "tilt": 20}, "for their -30, give 150."),
        ({"azimuth": 180, "lat": -34}, "give 0,"),
        ({"tsat": {"axis_azimuth": 0}}, "axis_azimuth 0 faces north"),
        ({"azimuth": 0, "lat": [-30, 10, 30]}, "in 1 of 3 cells"),
        ({"costs": {"capex": 900, "hsat": {"capex": 90}}}, "give 990."),
        ({"costs": {"dual": {"opex": 7}}}, "give 17."),
        ({"costs": {"capm": {"risk_free": 0.04, "beta": 1, "premium": 5}}}, "give 4."),
        ({"costs": {"yearly": {"upkeep": {"percent": 0.015}}}}, "give 1.5."),
    ],
)
def test_a_slip_gets_one_notice_with_the_likely_value(settings, advice):
    assert advice in said(**settings)
    assert said(**settings).count(" give ") == 1


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"losses": 0, "soiling": 0.5, "temperature_coefficient": 0, "max_shading": 1},
        {"tilt": 1, "max_angle": 0, "azimuth": 182.3},
        {"azimuth": 90},
        {"azimuth": 285},
        {"azimuth": 0, "tilt": 0, "tilts": [0, 0]},
        {"azimuth": 0, "lat": -34},
        {"azimuth": 0, "lat": 9},
        {"azimuth": 180, "lat": -20},
        {"hsat": {"axis_azimuth": 0}},
        {"module": "lg360q1c"},
        {"costs": {"capex": 500, "hsat": {"capex": 500}}},
        {"costs": {"currency": "EUR", "hsat": {"capex": 600}}},
    ],
)
def test_no_false_alarm(settings):
    assert said(**settings) == ""


def test_a_program_is_told():
    weather = heliomap.open_weather("atlas", "18,-34,18.5,-33.5")
    wrong = heliomap.simulate(weather, Plant(tilt=30, azimuth=180), "hsat")
    assert "azimuth 180 faces south, away from the equator" in wrong.attrs["notices"]
    assert "fixed 180° (south)" in plant_sentence(wrong)
    assert "Azimuth" not in plant_sentence(heliomap.simulate(weather, mounts="hsat"))


def test_site_and_design_tell_and_state_the_azimuth(cli):
    flags = "--mount fixed --tilt 30 --azimuth 0 --losses 0.14"
    done = cli(f"site 40.2,44.5 {flags} --out site.html")
    assert done.code == 0
    for text in (done.out + done.err, Path("site.html").read_text()):
        assert all(part in text for part in ("PVsyst", "give 14.", "Azimuth: fixed 0° (north)"))
    site = json.loads(cli(f"site 40.2,44.5 {flags} --json").out)
    assert site["mounts"]["fixed"]["azimuth"] == 0
    assert any("PVsyst" in text for text in site["notices"])
    Path("study.toml").write_text("site = [40.2, 44.5]")
    out = cli(f"design study.toml {flags}").out
    assert all(part in out for part in ("PVsyst", "give 14.", "Azimuth, degrees"))


@pytest.mark.slow
def test_a_map_keeps_them(cli):
    Path("study.toml").write_text(
        'region = "44,40,45,41"\n[plant]\naxis_azimuth = 90\n[costs.hsat]\ncapex = 90'
    )
    found = json.loads(cli("map study.toml --mount hsat --out out --json").out)
    assert found["mounts"]["hsat"]["axis_azimuth"] == 90
    assert "capex is the whole plant's" in xr.load_dataset("out/potential.nc").attrs["notices"]
