"""The uncertainty layers, against closed forms, perturbed weather and measured errors."""

import numpy as np
import pytest
from scipy.stats import norm
from validation import uncertainty as measured

import heliomap
from heliomap import Costs
from heliomap.flows.compute.blocks import map_cells
from heliomap.flows.maps.simulation import ModelChain
from heliomap.model.hours.calibration import Reference
from heliomap.model.plant.mounts import DEFAULT_MOUNTS
from heliomap.model.results import known_errors as known
from heliomap.model.results import uncertainty
from heliomap.model.results.decision import Choice
from heliomap.model.weather.schema import DIMS, variable_attrs, weather_dataset
from support.weather import from_frame, monthly, sample

pytestmark = pytest.mark.slow


def at(weather, *mounts, **options):
    return heliomap.simulate(weather, None, mounts or None, **options).squeeze(["lat", "lon"])


@pytest.fixture(scope="module")
def hours():
    return from_frame(*sample("Greensboro"))


def test_a_flat_array_is_as_uncertain_as_its_source_and_the_model():
    flat = heliomap.simulate(monthly(10), heliomap.Plant(tilt=0, gcr=0), "fixed").squeeze()
    parts = known.SOURCES["other"].ghi, known.PLANT, known.ROUTES["monthly"].level, known.MOUNT
    assert flat["yield_uncertainty"] == pytest.approx(np.linalg.norm(parts), rel=0.01)
    assert flat["gain_uncertainty"] == 0
    assert np.isnan([flat["best_margin"], flat["best_is_clear"]]).all()


def test_the_effect_of_the_beam_is_that_of_weather_with_less_beam(hours):
    less = hours.assign(
        dni=hours["dni"].copy(data=0.9 * hours["dni"].values),
        dhi=hours["dhi"].copy(data=(0.9 * hours["dhi"] + 0.1 * hours["ghi"]).values),
    )
    before, after = at(hours), at(less)
    found = 100 * np.log(before["specific_yield"] / after["specific_yield"]).values
    expected = (10 * known.BEAM_EFFECT * (1 - before["ghi"] / before["poa"])).values
    assert (found - found[0])[1:] == pytest.approx((expected - expected[0])[1:], rel=0.3)


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("NASA POWER daily", "nasa"),
        ("NASA Surface meteorology and Solar Energy (SSE)", "nasa"),
        ("EPW: Guilford, NSRDB 3.0.1", "nsrdb"),
        ("Solargis", "solargis"),
        ("PVGIS 5.3 typical year", "other"),
        ("roof.csv", "other"),
    ],
)
def test_a_source_is_known_by_its_name(name, key):
    result = at(monthly(40).assign_attrs(source=name))
    assert known.SOURCES[key].title in result.attrs["uncertainty_note"]
    assert result["yield_uncertainty"][0] > known.SOURCES[key].ghi


def test_a_better_source_is_surer():
    weather = heliomap.open_weather("atlas", (40, 0)).load()
    usual, whole = at(weather), np.ones((1, 1), np.float32)
    errors = [usual[["yield_uncertainty", "gain_uncertainty"]]]
    for dni in (np.nan, usual["dni"].item()):
        reference = Reference(usual["ghi"].item() * whole, dni * whole, "rasters")
        run = ModelChain.of(weather, None, heliomap.Plant(), DEFAULT_MOUNTS, reference=reference)
        grid = map_cells(run.blocks, run.work(), run.hours_per_cell, None)
        errors.append(run.potential(grid, Choice()).squeeze(["lat", "lon"]))
    for name in errors[0]:
        assert (np.diff([each[name][1:] for each in errors], axis=0) < 0).all()


def test_estimated_snow_adds_half_of_its_loss():
    weather = heliomap.open_weather("atlas", (55, 83))
    snowy, swept = (
        heliomap.simulate(weather, heliomap.Plant(snow=snow), "hsat").squeeze()
        for snow in (True, False)
    )
    added = np.sqrt(snowy["yield_uncertainty"] ** 2 - swept["yield_uncertainty"] ** 2).item()
    assert snowy["snow_loss"] > 2
    assert added == pytest.approx(snowy["snow_loss"].item() / 2, rel=0.2)


def test_a_coarser_route_is_less_sure(hours):
    bare = hours.drop_vars(["dni", "dhi"])
    errors = [at(bare, "hsat", tmy=m)["gain_uncertainty"] for m in (None, "synthetic", "klein")]
    assert (np.diff(errors, axis=0) > 0).all()


def _years(factors):
    """Monthly weather, with each year's light scaled."""
    edges = (np.datetime64("2001-01") + np.arange(12 * len(factors) + 1)).astype("M8[s]")
    usual = monthly(40)
    values = {name: np.tile(usual[name].values.ravel(), len(factors)) for name in usual.data_vars}
    values["ghi"] = values["ghi"] * np.repeat(factors, 12)
    return weather_dataset(values, edges[:-1], edges[1:], 40, usual["lon"], source="roof.csv")


def test_total_p90_takes_the_weathers_own_years_or_says_that_it_assumes_them():
    many, one = at(_years(np.linspace(0.9, 1.05, 10)), "hsat"), at(_years([1.0]), "hsat")
    for result, middle, spread in (
        (many, many["p50"], many["yield_spread"]),
        (one, one["specific_yield"], known.YEARS),
    ):
        total = np.hypot(spread, result["yield_uncertainty"]) / 100
        assert result["p90_total"].values == pytest.approx(norm.ppf(0.1, middle, middle * total))
    assert many["p90_total"] < many["p90"]
    assert many["yield_uncertainty"] < one["yield_uncertainty"]
    assert "own variation" in many.attrs["uncertainty_note"]
    assert "assumed" not in many.attrs["uncertainty_note"]
    assert f"an assumed {known.YEARS:g} %" in one.attrs["uncertainty_note"]


@pytest.mark.parametrize("lat", [-75, -30, 0, 45, 80])
def test_a_lead_over_fixed_is_clear_from_1_645_deviations_of_the_gain(lat):
    weather = monthly(lat)
    pair = at(weather, "fixed", "dual").sel(mount="dual")
    error = (pair["gain_uncertainty"] / (100 + pair["gain"])).item()
    assert at(weather, "dual")["gain_uncertainty"].item() == pair["gain_uncertainty"]
    # At these prices the cost is the capex over the yield.
    for deviations, is_clear in ((0, 0), (1.6, 0), (1.7, 1)):
        capex = 700 * (1 + pair["gain"].item() / 100) * (1 - deviations * error)
        costs = Costs(capex=700, opex=0, land_rent=0, dual={"capex": capex, "opex": 0})
        result = at(weather, "fixed", "dual", costs=costs)
        assert result["best_margin"] == pytest.approx(100 * deviations * error, abs=1e-3)
        assert result["best_is_clear"] == is_clear


def test_two_trackers_err_together():
    result = at(monthly(35), "vsat", "dual", best_by="yield")
    energy = np.sort(result["specific_yield"].values)
    assert result["best_margin"] == pytest.approx(100 * (energy[1] / energy[0] - 1), abs=1e-3)
    # Were their gains' errors independent, this lead would be lost in them.
    apart = np.hypot(*(100 * result["gain_uncertainty"] / (100 + result["gain"])).values)
    assert result["best_margin"] < uncertainty.CLEAR * apart
    assert result["best_is_clear"] == 1


def test_a_third_mount_that_errs_differently_leaves_the_verdict_open():
    moves = np.array([[[0.0], [0.1], [2.0]]])
    assert uncertainty._lead(np.array([[100.0], [101], [102]]), moves)[1] == 0
    assert uncertainty._lead(np.array([[100.0], [101], [105]]), moves)[1] == 1


def test_cells_without_weather_have_none_and_batches_do_not_show(monkeypatch):
    weather = heliomap.open_weather("atlas", (10, 45, 11, 46)).load()
    light = weather["ghi"].values.copy()
    light[:, 0, 0] = np.nan
    weather["ghi"] = DIMS, light, variable_attrs("ghi")
    whole = heliomap.simulate(weather, best_by="land")
    monkeypatch.setattr(uncertainty, "_BATCH", 3)
    parts = heliomap.simulate(weather, best_by="land")
    for name in ("yield_uncertainty", "gain_uncertainty", "p90_total", "best_is_clear"):
        assert (whole[name].isnull() == whole["ghi"].isnull()).all()
        assert whole[name].equals(parts[name])


@pytest.mark.realdata
def test_the_constants_are_those_measured():
    table = measured.constants()
    # These rest on less than a floor that docs/uncertainty.md gives.
    floors = ["nsrdb, GHI", "hourly, tracking", "One mount alone"]
    assert (table["Measured"] < table["Used"])[floors].all()
    rest = table.drop(floors)
    assert dict(rest["Used"]) == pytest.approx(dict(rest["Measured"]), rel=0.1, abs=0.06)


@pytest.mark.realdata
@pytest.mark.parametrize("layer", ["Yield", "Gain"])
@pytest.mark.parametrize(
    "case", ["Atlas", "SSE", "Atlas, real years", "Hours", "Days", "Months", "Klein"]
)
def test_one_deviation_covers_most_cases_left_out(case, layer, request):
    if case in ("Atlas, real years", "Months") or (case in ("Atlas", "Klein") and layer == "Gain"):
        reason = "see docs/validation.md"
        request.applymarker(pytest.mark.xfail(strict=True, raises=AssertionError, reason=reason))
    assert 60 <= measured.coverage().loc[case, layer] <= 80


@pytest.mark.realdata
def test_a_clear_verdict_seldom_flips_under_calibration():
    table = measured.flips()
    assert (table["Clear ones that flip, %"] < 5).all()
    assert (table["Clear, %"] > 30).all()
