"""Estimates of the climate err on the safe side, and never pass a tracker."""

import pvlib
import pytest
from validation.extremes import ASHRAE, from_atlas, margins

import heliomap
from support.sites import FURTHER, SITES

pytestmark = pytest.mark.slow

PHOENIX, MIAMI, SASKATOON = (33.45, -111.98), (25.8, -80.27), (52.17, -106.68)


def designed(site, mount, **settings):
    return heliomap.design(heliomap.Study(site=site, mounts=mount, **settings))["variants"][0]


@pytest.mark.realdata
@pytest.mark.parametrize("name", [*SITES, *FURTHER])
def test_the_estimates_cover_every_real_year(name):
    assert min(margins(name).values()) > 0


@pytest.mark.parametrize("name", ASHRAE)
def test_the_atlas_covers_the_codes_cold_and_the_heat_of_50_years(name):
    lat, lon, yearly_low, _, hottest = ASHRAE[name]
    cold, heat = from_atlas(lat, lon)
    assert cold < yearly_low - 5
    assert heat > hottest


MISSED = ("Colorado Springs", "Chicago")
MILDER = pytest.mark.xfail(
    strict=True, raises=AssertionError, reason="the estimate is up to 3 K milder"
)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[MILDER] if name in MISSED else []) for name in ASHRAE]
)
def test_the_atlas_covers_the_cold_of_50_years(name):
    lat, lon, _, coldest, _ = ASHRAE[name]
    assert from_atlas(lat, lon)[0] < coldest


def test_strings_at_saskatoon_stand_its_typical_years_coldest_hour():
    module = pvlib.pvsystem.retrieve_sam("CECMod")["Canadian_Solar_Inc__CS6K_275M"]
    sheet = {"power": 275, "length": 1.65, "width": 0.99, "v_mp": 31.3, "i_mp": 8.8}
    sheet |= {"v_oc": module["V_oc_ref"], "beta_voc": 100 * module["beta_oc"] / module["V_oc_ref"]}
    plant = {"inverter": "central", "module": sheet}
    variant = designed(SASKATOON, "fixed", plant=plant, grid_tie={"capacity": 5000})
    wiring = variant["grid_tie"]
    keys = ["alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"]
    diode = pvlib.pvsystem.calcparams_cec(1000, -38.1, *module[keys])
    assert 1400 < wiring["modules_in_series"] * pvlib.pvsystem.singlediode(*diode)["v_oc"] < 1500
    # 875 V is 28.2 V a module: 9.8 % under its rating, so 24.6 K hotter, and cells gain 31.25 K.
    assert wiring["modules_in_series"] == 31
    assert "air over 18 C" in variant["warnings"][-1]


@pytest.mark.parametrize(
    ("site", "rated", "given", "passes", "words"),
    [
        (PHOENIX, 20, {}, False, "not rated for the gust assumed"),
        (MIAMI, 45, {}, None, "unchecked for gust"),
        (MIAMI, 45, {"gust": 65}, False, "not rated for the site's gust"),
        (PHOENIX, 45, {"gust": 40}, True, "unchecked for cold and heat"),
        (MIAMI, 45, {"gust": 20, "coldest": 20}, None, "coldest is 20, but the weather reaches"),
    ],
)
def test_only_the_users_gust_passes_a_tracker(site, rated, given, passes, words):
    sheet = {"survival_wind": rated, "min_temperature": -60, "max_temperature": 70, "intervals": 5}
    variant = designed(site, "hsat", tracker=sheet, extremes=given)
    checks = {row["check"]: row for row in variant["tracker"]["checks"]}
    assert (checks["gust"]["needed"], checks["gust"]["passes"]) == (given.get("gust", 40), passes)
    assert checks["heat"]["passes"] is None
    assert words in " ".join(variant["warnings"])
