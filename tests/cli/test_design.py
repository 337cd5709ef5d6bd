import json
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

import heliomap
from heliomap.model.design.tracker import tracking_needs
from support.browser import needs_chromium, opened
from support.cf import cf_faults
from support.data import GREENSBORO, ROOT
from support.studies import skip_pictures

pytestmark = pytest.mark.slow

PLACE = "site = [43.2, 76.9]\n"
HUT = "[off_grid.load]\nmonthly = [90, 90, 90, 90, 90, 90, 90, 90, 90, 90, 90, 90]\n"
LOAD = {"daily": [0.2] * 18 + [0.8] * 6}


def test_the_table_the_json_and_the_page(cli):
    done = cli(f"design {ROOT}/examples/zhambyl.toml")
    assert all(word in done.out for word in ("694.3", "6,305", "hour by hour", "tie at", "none"))
    assert Path("heliomap-zhambyl/design.html").is_file()
    result = json.loads(
        cli(f"design {ROOT}/examples/tomsk.toml --json --mount dual --out a.html").out
    )
    assert ([v["mount"] for v in result["variants"]], result["files"]) == (["dual"], ["a.html"])


@needs_chromium
def test_the_page_draws_every_chart_and_keeps_text_as_text(cli):
    name = "<img src=x onerror=alert(1)><b>%{x}</script>"
    study = (ROOT / "examples/clinic.toml").read_text().replace("A clinic in Namibia", name)
    Path("study.toml").write_text(
        f'{study}[tracker]\n[[variants]]\nname = "{name}"\nmount = "dual"'
    )
    assert cli("design study.toml --out .").code == 0
    with opened(Path("design.html"), 390) as page:
        page.wait_for_selector("#sun .trace")
        assert (
            page.locator(".chart .main-svg:first-child").count()
            == page.locator(".chart").count()
            > 9
        )
        assert page.inner_text("h1") == name == page.locator("#chart-0 .legendtext").text_content()
        assert page.evaluate("document.documentElement.scrollWidth") <= 390


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("mounts = 'fixed'", "names no site"),
        (PLACE + "[grid_tie]\ncapacty = 5", "Did you mean capacity"),
        (PLACE + "[grid_tie]\ncapacity = '5 MW'", "grid_tie.capacity cannot be '5 MW'"),
        (PLACE + "[grid_tie]\ncapacity = 500", 'inverter = "string"'),
        (
            PLACE + "plant.inverter = 'string'\n[grid_tie]\ncapacity = 500\nmodules_in_series = 30",
            "Lower grid_tie.modules_in_series",
        ),
        (PLACE + "plant.inverter = 'central'\n[grid_tie]\ncapacity = 2", "raise grid_tie.capacity"),
        (
            PLACE + "monthly_means.ghi = [45, 68, 117, 144, 180, 182, 180, 163, 120, 83, 49, 35]",
            "kWh/m2 a day",
        ),
        (PLACE + HUT + "[off_grid.battery]\ndepth_of_discharge = 80", "a fraction, such as 0.8"),
        (PLACE + HUT + "[off_grid.generator]\npower = 4", "For 4 kW, give 4000"),
        (PLACE + HUT + "peak = 1.4", "Give the peak in W"),
        (PLACE + "[off_grid]\nvoltage = 48\nbattery.voltage = 36\n" + HUT, "cannot make 48 V"),
        (
            PLACE + "[off_grid]\nvoltage = 48\nbattery.voltage = 12\nbatteries = 6\n" + HUT,
            "a string takes 4",
        ),
        (
            PLACE + "modules = 0\n[off_grid]\ngenerator = false\n" + HUT,
            "no modules and no generator",
        ),
        ("site = [78.2, 15.6]\n[off_grid]\ngenerator = false\n" + HUT, "next to no sun"),
        (PLACE + "costs.currency = 'EUR'\n" + HUT, "For EUR, give the off-grid"),
        (PLACE + HUT + "[off_grid.search]\nmodules = [0, 9e6]", "the limit"),
        (PLACE + "[off_grid.load]\nappliances = [{power = 5, hour = 2}]", "Did you mean hours"),
        (PLACE + "[costs.items]\na = {price = 1, per = 'battery'}", "costs.items.a.per is battery"),
        (PLACE + "[costs.items]\na = {percent = 5, of = 'a'}", "of itself"),
        (
            PLACE + "[costs.items]\npanels = {price = 1}\na = {percent = 5, of = 'panel'}",
            "Did you mean panels",
        ),
        (PLACE + "[[variants]]\nname = 'A'\nplant.tlt = 3", "The variant 'A': plant.tlt"),
        (PLACE + "baseline = 'B'\n[[variants]]\nname = 'A'", "names no one variant"),
        (PLACE + "[[sensitivity]]\ninput = 'plant.loses'\nrange = [1, 2]", "Did you mean losses"),
        (PLACE + "[[sensitivity]]\ninput = 'costs.items.x.price'\nrange = [1, 2]", "in no variant"),
    ],
    ids=range(24),
)
def test_bad_studies(cli, text, words):
    Path("study.toml").write_text(text)
    done = cli("design study.toml")
    assert (done.code, done.out) == (2, "")
    assert words in done.err


def design(**settings):
    return heliomap.design(heliomap.Study(**{"site": (43.2, 76.9), "mounts": "fixed"} | settings))


@pytest.mark.parametrize("site", [(43.2, 76.9), (-33.9, 18.6), (69.6, 19.0)])
def test_a_design_uses_the_maps_kernel_and_money(cli, site):
    layers = json.loads(cli("site {},{} --json".format(*site)).out)["mounts"]
    for variant in design(site=site, mounts=list(layers), costs={})["variants"]:
        own = layers[variant["mount"]]
        assert variant["energy"]["specific_yield"] == pytest.approx(own["specific_yield"], rel=1e-5)
        assert variant["money"]["break_even_price"] == pytest.approx(own["lcoe"], rel=1e-5)


def test_ties_and_best_values_of_any_input():
    sweeps = [
        {"input": "costs.hsat.capex", "range": [600, 1200]},
        {"input": "plant.tilt", "range": [0, 80], "variant": "fixed"},
    ]
    settings = {"mounts": ["fixed", "hsat"], "baseline": "fixed", "modules": 100}
    result = design(**settings, costs={"price": 0.1}, sensitivity=sweeps)
    (tie,) = result["sensitivity"][0]["ties"]
    tied = design(**settings, costs={"price": 0.1, "hsat": {"capex": tie["value"]}})["variants"][1]
    assert (tied["money"]["npv"], tie["above"]) == (pytest.approx(0, abs=0.1), "Fixed tilt")
    energy = design(sensitivity=sweeps[1:])
    best = energy["sensitivity"][0]["best"]["Fixed tilt"]
    assert best == pytest.approx(energy["variants"][0]["energy"]["tilt"], abs=3)


def test_the_search_finds_the_cheapest_size_that_is_reliable_enough():
    def system(modules=None, **more):
        off_grid = {"load": LOAD, "generator": False} | more
        costs = {"degradation": 0}
        return design(
            weather=GREENSBORO, site=None, modules=modules, off_grid=off_grid, costs=costs
        )["variants"][0]

    best = system(search={"reliability": 98})["off_grid"]["search"]["best"]
    built = system(best["modules"], batteries=best["batteries"])
    assert built["money"]["break_even_price"] == pytest.approx(best["break_even_price"])
    assert built["off_grid"]["hourly"]["reliability"] >= 98
    for fewer in ((2, 0), (0, 1)):
        smaller = system(best["modules"] - fewer[0], batteries=best["batteries"] - fewer[1])
        assert smaller["off_grid"]["hourly"]["reliability"] < 98


@pytest.mark.parametrize("lat", [56.5, -40, 75, -80])
def test_the_travel_is_that_of_pvlibs_sun(lat):
    solstice = "2021-06-21" if lat > 0 else "2021-12-21"
    times = pd.date_range(solstice, periods=1440, freq="min", tz="UTC")
    sun = pvlib.solarposition.get_solarposition(times, lat, 0).query("elevation > 0")
    turn = (sun["azimuth"] + 180 * (lat < 0)) % 360 - 180
    need = tracking_needs(lat, "dual", heliomap.Plant().for_mount("dual"), None)
    assert need["turn"] == pytest.approx(turn.abs().max(), abs=0.3)
    assert need["highest_sun"] == pytest.approx(sun["elevation"].max(), abs=0.05)
    assert need["turn_speed"] == pytest.approx(turn.diff().abs().nlargest(3).iloc[-1], rel=0.01)


@pytest.mark.parametrize("box", ["17,-20,18,-19", "15,78,16,79"])
def test_an_off_grid_map_equals_the_design_in_a_cell(monkeypatch, box):
    skip_pictures(monkeypatch.setattr)
    settings = {"mounts": ["fixed", "dual"], "modules": 6, "off_grid": {"load": LOAD}}
    result = heliomap.run(heliomap.Study(region=box, out="out", **settings))
    cell = result.isel(lat=1, lon=2)
    for variant in design(site=(cell["lat"].item(), cell["lon"].item()), **settings)["variants"]:
        own, hours = cell.sel(mount=variant["mount"]), variant["off_grid"]["hourly"]
        assert own["solar_share"].item() == pytest.approx(hours["solar_share"], abs=0.05)
        assert own["fuel_saved"].item() == pytest.approx(hours["fuel_saved"], rel=1e-3)
        assert own["off_grid_cost"].item() == pytest.approx(hours["break_even_price"], rel=1e-3)
    assert cf_faults("out/potential.nc") == []
    assert "solar_share" in Path("out/summary.csv").read_text()
    assert Path("out/off_grid.png").exists()
    assert heliomap.Study.load("out/potential.nc").off_grid == heliomap.Study(**settings).off_grid


@pytest.mark.parametrize(
    "mounts",
    [
        ["fixed", "hsat", "dual"],
        pytest.param(
            ["vsat"],
            marks=pytest.mark.xfail(strict=True, raises=AssertionError, reason="its ratio is 1.48"),
        ),
    ],
)
def test_a_map_sizes_each_cell(monkeypatch, mounts):
    skip_pictures(monkeypatch.setattr)
    settings = {"region": "-72,-52,-71,-23", "resolution": 1, "mounts": mounts}
    study = heliomap.Study(**settings, off_grid={"load": LOAD})
    modules = heliomap.run(study)["off_grid_modules"].mean("lon")
    assert (modules.isel(lat=1) > 1.5 * modules.sel(lat=-29.5)).all()


def test_a_real_load_follows_the_local_clock():
    shares = []
    for start in (9, 21):
        lamp = {"appliances": [{"power": 100, "hours": 6, "start": start}]}
        off_grid = {"load": lamp, "batteries": 0, "generator": False}
        site = {"weather": GREENSBORO, "site": None, "plant": {"snow": False}}
        (variant,) = design(**site, modules=9, off_grid=off_grid)["variants"]
        shares.append(variant["off_grid"]["hourly"]["solar_share"])
    assert np.round(shares).tolist() == [100, 0]


def test_a_map_says_that_it_leaves_the_variants_out(monkeypatch, caplog):
    skip_pictures(monkeypatch.setattr)
    result = heliomap.run(heliomap.Study(region="Malta", variants=[{"plant": {"losses": 50}}]))
    assert "Variants are for heliomap design" in caplog.text
    assert result["specific_yield"].min() > 1400


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({"off_grid": {"load": {"appliances": [{"power": 1.1, "hours": 4}]}}}, "kW, give 1100"),
        (
            {"off_grid": {"load": LOAD, "battery": {"voltage": 51.2, "capacity": 5.12}}},
            "kWh, give 100",
        ),
        ({"site": (78.2, 15.6), "plant": {"gcr": "solstice"}}, "breaks the spacing rule"),
    ],
)
def test_what_is_possible_but_doubtful_gets_a_warning(settings, warning):
    assert warning in " ".join(design(**settings)["variants"][0]["warnings"])


def test_a_sensitivity_past_what_is_possible_says_so(cli):
    Path("s.toml").write_text(
        'site = [41, -4]\nmounts = "fixed"\nsensitivity = {input = "plant.tilt", range = [60, 120]}'
    )
    said = cli("design s.toml").out
    assert "as plant.tilt goes from 60 to 90." in said
    assert "make a variant impossible" in said


def test_a_sensitivity_to_a_cost_is_of_the_npv():
    (sweep,) = design(sensitivity={"input": "costs.opex", "range": [5, 15]})["sensitivity"]
    (npv,) = sweep["curves"].values()
    annuity = (1 - 1.06**-25) / 0.06
    assert npv[0] - npv[-1] == pytest.approx(10 * annuity)
