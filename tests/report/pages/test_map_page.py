"""A map's page, as a reader uses it in a real browser."""

import csv
import io
import json
import re
from pathlib import Path

import numpy as np
import pyproj
import pytest
from PIL import Image

import heliomap
from heliomap.flows.places.regions import find_region
from heliomap.model.geography.region import BaseMap
from heliomap.model.plant.mounts import MOUNTS
from heliomap.report.pages import map_page
from heliomap.report.pages.explorer import layers
from heliomap.report.scene import Scene
from heliomap.report.summary import Summary
from support.browser import downloaded, needs_chromium, opened, overflows, serious_findings
from support.map_pages import mapped, point_at, saved_table, search, settle, type_price
from support.shapes import write_zones
from support.weather import monthly

pytestmark = pytest.mark.slow

SCRIPT = "</script><script>alert(1)</script><img src=x onerror=alert(2)>"
FORMULA = '=HYPERLINK("x";"y"), Сюник'
TITLE = "../<b>Armenia</b> & {{ 7 * 7 }} </title><!--"
ZONES = {SCRIPT: (44, 40, 45, 41), FORMULA: (45.8, 38.8, 46.7, 39.7), "Lori": (44, 41, 45, 41.4)}
WIDTHS = pytest.mark.parametrize("width", [1300, 380], ids=["desktop", "phone"])


@pytest.fixture(scope="module")
def armenia(tmp_path_factory):
    """Its folder of results, and potential.nc."""
    folder = tmp_path_factory.mktemp("armenia")
    write_zones(folder / "zones.geojson", ZONES)
    line = f"Armenia --zones {folder}/zones.geojson --title '{TITLE}'"
    return folder / "out", mapped(line, folder / "out")


def assert_the_panel_holds(page, cell):
    for layer, form in {"specific_yield": ",.0f", "lcoe": ".4f", "gain": ".1f"}.items():
        shown = page.locator(f'[data-layer="{layer}"] td').all_inner_texts()
        assert shown == [format(value, form) for value in cell[layer].values]
    errors = page.locator('[data-layer="yield_uncertainty"] td').all_inner_texts()
    assert errors == [f"± {value:.1f}" for value in cell["yield_uncertainty"].values]
    assert ("too close to call" in page.text_content("#verdict")) == (cell["best_is_clear"] == 0)
    months = np.array(page.locator("#month-table td").all_text_contents(), float)
    np.testing.assert_allclose(months.reshape(12, -1).T, cell["monthly_yield"], atol=0.5)
    losses = np.array(page.locator('[data-layer="shading_loss"] td').all_text_contents(), float)
    np.testing.assert_allclose(losses, cell["shading_loss"], atol=0.051)


def shares_of_colours(png):
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    count = picture.width * picture.height
    return {"#" + bytes(colour).hex(): n / count for n, colour in picture.getcolors(count)}


def zone_names(page):
    return page.locator("#zones tbody th").all_text_contents()


@needs_chromium
@WIDTHS
def test_a_reader_searches_clicks_slides_sorts_and_downloads(armenia, width):
    folder, potential = armenia
    with opened(folder / "report.html", width) as page:
        settle(page)
        page.select_option("#layer", "gain")
        page.select_option("#mount", label="Dual axis")
        settle(page)
        cell = potential.sel(lat=40.375, lon=44.625)
        pixel = point_at(page, 40.375, 44.625)
        assert page.text_content("#readout b") == f"{float(cell['gain'][3]):.1f} %"
        page.mouse.click(*pixel)
        settle(page)
        assert_the_panel_holds(page, cell)
        assert "Kotayk, Armenia" in page.text_content("#whereabouts")
        assert (serious_findings(page), overflows(page)) == ([], False)

        search(page, "gyumri")
        assert page.text_content("#place") == "Gyumri"
        cell = potential.sel(lat=40.875, lon=43.875)
        assert_the_panel_holds(page, cell)
        saved = {row["layer"]: row for row in saved_table(page, "#save-place")}
        assert float(saved["lcoe"]["dual"]) == pytest.approx(float(cell["lcoe"][3]), rel=1e-5)

        page.click("#costs-tab")
        slider = page.locator('[id="dual.capex"]')
        slider.click(position={"x": 2, "y": 10})  # half its price
        settle(page)
        assert "Dual axis gives the cheapest electricity on all" in page.text_content("#finding")
        assert "[costs.dual]\ncapex = 550\n" in page.text_content("#study-lines")
        assert page.text_content("#legend") == "Best mount by cost, your costsDual axis"
        assert (
            shares_of_colours(page.locator("#map").screenshot())[MOUNTS["dual"].colour.lower()]
            > 0.1
        )

        with (folder / "summary.csv").open(encoding="utf-8-sig") as file:
            rows = [r for r in csv.DictReader(file) if r["mount"] == "dual"]
        region, *zones = rows
        zones.sort(key=lambda row: -float(row["yield_mean"]))
        ranked = [row["zone"].removeprefix("'") for row in zones]
        for order in (ranked, ranked[::-1]):
            page.click('[data-column="yield_mean"] button')
            assert zone_names(page) == [region["zone"], *order]
        page.fill("#filter", "LOR")
        assert zone_names(page) == [region["zone"], "Lori"]
        assert {row["zone"] for row in saved_table(page, "#save-zones")} == {"Armenia", "Lori"}

        picture = downloaded(page, "#save-picture")
        assert Image.open(io.BytesIO(picture)).width >= 1600
        assert shares_of_colours(picture)[MOUNTS["dual"].colour.lower()] > 0.05
        assert (serious_findings(page), overflows(page)) == ([], False)


@needs_chromium
def test_names_stay_text(armenia):
    with opened(armenia[0] / "report.html") as page:
        settle(page)
        assert (page.text_content("h1"), page.title()) == (TITLE, f"{TITLE}: heliomap")
        assert set(ZONES) < set(zone_names(page))
        page.mouse.click(*point_at(page, 40.375, 44.625))
        settle(page)
        assert SCRIPT in page.text_content("#readout")
        assert SCRIPT in page.text_content("#whereabouts")
        page.fill("#query", "onerror")
        assert page.text_content("#found button") == f"{SCRIPT} zone"
        assert page.locator("img, h1 b").count() == 0
        assert {SCRIPT, f"'{FORMULA}"} < {row["zone"] for row in saved_table(page, "#save-zones")}
        with page.expect_download() as saving:
            page.click("#save-picture")
        name = saving.value.suggested_filename
        assert name == "b-armenia-b-7-7-title-specific_yield.png"


@needs_chromium
def test_the_keyboard_alone_and_a_link_to_the_view(armenia, cli, monkeypatch):
    folder, potential = armenia
    with opened(folder / "report.html") as page:
        settle(page)
        page.focus("#query")
        page.keyboard.type("40.375 44.625\n")
        settle(page)
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")  # on the map's middle
        settle(page)
        assert_the_panel_holds(page, potential.sel(lat=40.375, lon=44.625))
        command = page.text_content("#command")
        page.press("#place-tab", "ArrowLeft")
        settle(page)
        page.press('[id="hsat.capex"]', "ArrowRight")
        page.press("#zones tbody button:text('Lori')", "Enter")
        page.wait_for_url("**zone=Lori**")
        assert page.evaluate("viewer.lights[0].getBounds().contains(viewer.map.getCenter())")

        type_price(page, "discount_rate", 0.08)
        assert "looks like a fraction. Give per cent: 8." in page.text_content("#refusal")
        texts = "#finding, #legend, #study-lines, .lit, .leaflet-control-scale"
        before = page.locator(texts).all_text_contents()
        assert "discount_rate = 6\n" in before[3]
        assert "[costs.hsat]\ncapex = 781\n" in before[3]
        page.reload()
        settle(page)
        assert page.locator(texts).all_text_contents() == before

        page.goto(page.url.split("#")[0] + "#layer=constructor&mount=x&place=99,1&hsat.capex=-1")
        page.wait_for_selector('#map[data-shown="specific_yield fixed"]')
        assert page.is_disabled("#reset")

    monkeypatch.chdir(folder)
    done = cli(command.removeprefix("heliomap ").replace("--out site", "--json"))
    there = potential["specific_yield"].sel(lat=40.375, lon=44.625).values
    yields = [mount["specific_yield"] for mount in json.loads(done.out)["mounts"].values()]
    assert yields == pytest.approx(there, rel=0.02)


@needs_chromium
def test_each_layer_has_its_own_scale_and_coordinates_are_read_as_written(armenia):
    places = {
        "43.2, 76.9": (43.2, 76.9),
        "-33.9 18.4": (-33.9, 18.4),
        "18.4E 33.9S": (-33.9, 18.4),
        "43°15'N 76°57'W": (43.25, -76.95),
        "43,2; 76,9": (43.2, 76.9),
        "(−12.5,130)": (-12.5, 130),
        "95, 10": None,
        "-10S, 20E": None,
        "Yerevan": None,
    }
    with opened(armenia[0] / "report.html") as page:
        settle(page)
        for text, place in places.items():
            read = page.evaluate("parseCoordinates", text)
            assert (read and (read["lat"], read["lon"])) == (place and pytest.approx(place))
        for layer in page.eval_on_selector_all("#layer option", "all => all.map(o => o.value)"):
            page.select_option("#layer", layer)
            page.wait_for_selector(f'#map[data-shown^="{layer} "]')

        def scales():
            for mount in ("Fixed tilt", "Dual axis"):
                page.select_option("#mount", label=mount)
                settle(page)
                yield page.text_content(".ramp")

        page.select_option("#layer", "specific_yield")
        assert len(set(scales())) == 2
        page.check("#shared")
        assert len(set(scales())) == 1


@needs_chromium
@pytest.mark.parametrize(
    ("region", "lat", "lon", "definition"),
    [
        ("Fiji", -16.625, 179.375, "laea"),
        ("10,-30,150,-20 --resolution 10 --mount fixed --mount hsat", -25, 135, "eqearth"),
        ("10,76,34,81 --resolution 1 --mount fixed --mount hsat", 78.5, 16.5, "laea"),
    ],
    ids=["across the date line", "round the globe", "the Arctic"],
)
def test_a_click_finds_its_cell_in_any_projection(region, lat, lon, definition):
    cell = mapped(region, "out").sel(lat=lat, lon=lon)
    with opened(Path("out/report.html"), 700) as page:
        settle(page)
        page.mouse.click(*point_at(page, lat, lon))
        settle(page)
        assert_the_panel_holds(page, cell)
        origin, metres = page.evaluate("at => [origin, project(...at)]", [lon, lat])
    proj = pyproj.Proj(proj=definition, lat_0=origin["lat"], lon_0=origin["lon"], R=6_371_000)
    assert metres == pytest.approx(proj(lon, lat), abs=1)


@needs_chromium
def test_a_thinned_page_says_so_and_names_the_cell_that_it_borrows_from(armenia, monkeypatch):
    potential = armenia[1]
    scene = Scene(Summary(potential), find_region("Armenia"), lambda bounds: BaseMap())
    arrays = layers.packed_layers(potential).data["arrays"]
    monkeypatch.setattr(layers, "MAX_BYTES", 0.9 * sum(len(a["text"]) for a in arrays.values()))
    map_page.write_map_page(scene, Path("page.html"))
    with opened(Path("page.html")) as page:
        settle(page)
        assert "details for one cell in 4" in page.text_content("#reading")
        search(page, "40.375, 44.625")
        cell = potential.sel(lat=40.375, lon=44.625)
        for row in saved_table(page, "#save-place"):
            own = potential.sel(lat=float(row["cell_lat"]), lon=float(row["cell_lon"]))
            if row["layer"] in ("shading_loss", "lcoe"):
                assert float(row["dual"]) == pytest.approx(float(own[row["layer"]][3]), abs=0.051)
            assert row["layer"] != "lcoe" or own.equals(cell)
        assert "of the nearby cell at 40." in page.text_content("#borrowed")


@pytest.fixture(scope="module")
def iberia(tmp_path_factory):
    """Its page, and potential.nc. Without the fixed mount, which the Assumptions list even so."""
    out = tmp_path_factory.mktemp("iberia") / "out"
    line = "Spain+Portugal --mainland --zones provinces --resolution 1 --mount hsat --mount dual"
    return out / "report.html", mapped(line, out)


@needs_chromium
def test_a_place_is_named_once_and_a_town_is_in_its_own_country(iberia):
    places = {
        "Ceuta": ("Ceuta", "Ceuta, Spain"),
        "Gibraltar": ("Gibraltar", "Gibraltar, United Kingdom"),
        "Zaragoza": ("Zaragoza", "Zaragoza, Spain"),
        "41.5, -0.5": (None, "Zaragoza, Spain"),
        "40°25'N 3°42'W": ("Madrid", "Community of Madrid, Spain"),
        "Carabanchel": ("Carabanchel", "Community of Madrid, Spain"),
        "40.306, -3.731": ("Getafe", "Community of Madrid, Spain"),
    }
    with opened(iberia[0]) as page:
        settle(page)
        for text, (title, area) in places.items():
            search(page, text)
            assert page.text_content("#whereabouts").split(" · ")[0] == area
            assert title in (None, page.text_content("#place"))
        page.fill("#query", "Huesca")
        offered = page.locator("#found button").all_text_contents()
        assert [text for text in offered if text.startswith("Huesca")] == [
            "Huesca Huesca, Spain",
            "Huesca, Spain zone",
        ]
        page.evaluate(
            "window.texts = []; CanvasRenderingContext2D.prototype.fillText = t => texts.push(t); 0"
        )
        search(page, "42.2, 0")
        labels = {text for text in page.evaluate("texts") if text.startswith("HUESCA")}
        assert labels == {"HUESCA"}


@needs_chromium
def test_the_assumptions_and_the_supply_curve_follow_the_sliders(iberia):
    path, potential = iberia

    def top_of_the_axis():
        ticks = page.locator("#supply text").all_text_contents()
        return max(float(text) for text in ticks if re.fullmatch(r"\d\.\d+", text))

    def rows():
        cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
        return {title: rest for title, *rest in page.eval_on_selector_all("#costs tr", cells)}

    with opened(path) as page:
        settle(page)
        before = rows()
        dearest = float(potential["lcoe"].where(potential["suitable_share"] > 0).max())
        assert top_of_the_axis() >= dearest
        assert page.text_content("#supply-cut") == ""

        prices = {"discount_rate": 9.5, "land_rent": 2000, "hsat.capex": 850, "dual.opex": 20}
        for key, value in prices.items():
            type_price(page, key, value)
        yours = "yours, in place of the study's"
        expected = before | {
            "Discount rate": ["9.5 % a year", f"{yours} 6"],
            "Land rent": ["2,000 USD/ha a year", f"{yours} 500"],
            "Horizontal single axis, building (capex)": ["850 USD/kWp", f"{yours} 780"],
            "Dual axis, running (opex)": ["20 USD/kWp a year", f"{yours} 17"],
        }
        assert rows() == expected
        page.wait_for_url("**dual.opex=20**")
        page.reload()
        settle(page)
        assert rows() == expected
        page.click("#reset")
        settle(page)
        assert rows() == before

        # One speck of suitable land that yields next to nothing.
        page.evaluate("""() => {
            const cell = grid.suitable.findIndex((area) => area > 0);
            [grid.suitable[cell], priced(state.prices).lcoe[cell]] = [1, 2];
            showSupply();
        }""")
        assert dearest <= top_of_the_axis() < 2 * dearest
        assert "at 2.0000 USD/kWh, is off the scale" in page.text_content("#supply-cut")


def test_sixty_thousand_rough_cells_fit_without_thinning():
    region = find_region("60,35,110,65")
    one = heliomap.simulate(monthly(45)).isel(lat=[0] * 200, lon=[0] * 300)
    grid = heliomap.open_weather("atlas", (40, 20, 115, 70))
    potential = one.drop_vars(["lat_bnds", "lon_bnds"], errors="ignore").assign_coords(
        {name: c.variable for name, c in grid.coords.items() if "time" not in c.dims}
    )
    potential["region_area"].values[:] = 1
    rough = np.random.default_rng(1).normal(1, 0.03, (200, 300)).astype("f4")
    for name in set(potential) - {"best_mount", "worst_month"}:
        potential[name] = potential[name].copy(data=potential[name].values * rough)
    map_page.write_map_page(
        Scene(Summary(potential), region, lambda bounds: BaseMap()), Path("page.html")
    )
    assert Path("page.html").stat().st_size < 15e6
    assert "one cell in" not in Path("page.html").read_text(encoding="utf-8")
