"""What map.png, decision.png and off_grid.png say and show."""

from pathlib import Path

import numpy as np
import pytest
import shapely
import xarray as xr

from heliomap.flows.maps.stored import StoredMap, scene_of
from heliomap.model.results.statistics import supply_curve
from heliomap.report.colours import scale_for
from heliomap.report.pictures import maps
from heliomap.report.pictures.base_map import Frame, Labels
from heliomap.report.pictures.canvas import Canvas
from heliomap.report.pictures.maps import map_note, weather_note
from heliomap.report.pictures.panels import layer_panel, supply_chart
from heliomap.report.summary import Summary
from support.data import ROOT
from support.pictures import AWKWARD, record_words, stored_map


def painter_of(path):
    stored = StoredMap.open(Path(path))
    return maps.Painter(maps.View(scene_of(stored.potential, *stored.outlines())))


@pytest.fixture(scope="module")
def fiji(tmp_path_factory):
    out = tmp_path_factory.mktemp("map") / "out"
    return painter_of(stored_map(f"Fiji --mount fixed --title '{AWKWARD}'", out))


@pytest.mark.slow
@pytest.mark.parametrize("draw", [maps.draw_overview, maps.draw_decision, maps.draw_off_grid])
def test_an_off_grid_map_leads_with_its_cheapest_mounts_cost(draw, monkeypatch):
    words = record_words(monkeypatch.setattr)
    painter = painter_of(ROOT / "tests/fixtures/format-1/potential.nc")
    draw(painter, Path("poster"))
    potential = painter.view.scene.potential
    area = (potential["region_area"] * potential.get("usable_share", 1)).fillna(0)
    means = potential["off_grid_cost"].weighted(area).mean(["lat", "lon"])
    first = next(line for line in words["poster"] if "mean" in line.lower())
    assert first == f"Off-grid cost, mean {float(means.min()):.3f} USD/kWh"
    assert "Lowest cost (LCOE)" not in words["poster"]


@pytest.mark.slow
def test_a_poster_has_the_studys_title(fiji, monkeypatch):
    words = record_words(monkeypatch.setattr)
    maps.draw_decision(maps.Painter(fiji.view), Path("poster"))
    assert words["poster"][1] == AWKWARD


@pytest.mark.slow
def test_names_and_graticule_across_the_date_line(fiji):
    frame = Frame(fiji.view, 400, 330)
    assert [text for _, text in frame.graticule.meridians][-3:] == ["179°E", "180°", "179°W"]
    names = Labels(frame, True, True).placed
    assert {"Suva", "Labasa", "100 km"} < {name.text for name in names}
    boxes = [shapely.box(*name.box) for name in names if name.text]
    assert shapely.union_all(boxes).area == pytest.approx(sum(box.area for box in boxes))
    assert "Blank islands" in map_note(fiji.view, fiji.view.scene.potential)
    assert fiji.view.insets == {}


@pytest.mark.slow
@pytest.mark.parametrize(("lat", "lon"), [(-17.875, 177.875), (-16.875, 180.125)])
def test_a_cells_colour_lies_at_its_place(fiji, lat, lon):
    values = xr.zeros_like(fiji.view.scene.potential["suitable_share"])
    values.loc[lat, lon] = 100
    frame, panel = Frame(fiji.view, 400, 330), layer_panel(fiji.view, values, "")
    image = Canvas(frame, 72, False, False).image(panel)
    rows, columns = np.nonzero(
        (image[..., :3] == tuple(bytes.fromhex(panel.key.colours[-1][1:]))).all(2)
    )
    assert (columns.mean() + 0.5, rows.mean() + 0.5) == pytest.approx(
        frame.at([lon], [lat])[0], abs=1
    )


@pytest.fixture(scope="module")
def iberia(tmp_path_factory):
    line = "Spain+Portugal --mainland --zones provinces --resolution 1 --mount fixed --mount dual"
    return painter_of(stored_map(line, tmp_path_factory.mktemp("map") / "out"))


@pytest.mark.slow
def test_a_zones_label_has_no_country_and_repeats_no_town(iberia):
    frame = Frame(iberia.view, 400, 330)
    texts = [name.text for name in Labels(frame, True, True).placed if name.text]
    assert {"Huesca", "Zaragoza", "Badajoz", "Beja"} < set(texts)
    assert [text for text in texts if "," in text or texts.count(text) > 1] == []
    assert {"Seville", "Sevilla"} & set(texts) == {"Sevilla"}
    assert "Gibraltar" in {town.name for town in frame.around.towns_outside}


@pytest.mark.slow
def test_the_supply_chart_holds_the_dearest_land_or_says_that_it_does_not(iberia):
    potential = iberia.view.scene.potential.copy(deep=True)
    chart = supply_chart(Summary(potential))
    assert chart.costs[1] == supply_curve(potential, "dual").lcoe[-1]
    assert "off the scale" not in chart.detail
    potential["lcoe"].loc["dual", 40.5, -3.5] = 2
    potential["suitable_share"].loc[40.5, -3.5] = 1
    chart = supply_chart(Summary(potential))
    assert chart.costs[1] < 0.1
    assert "The dearest, at 2.0000, is off the scale" in chart.detail


@pytest.mark.parametrize(("most", "top"), [(0, 10), (30, 30), (100, 100)])
def test_the_scale_of_suitable_land_ends_where_its_values_do(most, top):
    edges = scale_for(np.linspace(0, most, 200), "suitable_share", np.ones(200)).edges
    assert (edges[0], edges[-1]) == (0, top)


def test_a_few_cells_that_are_all_suitable_leave_the_rest_their_colours():
    values = np.r_[np.linspace(0, 15, 97), [100] * 3]
    assert scale_for(values, "suitable_share", np.ones(100)).edges[-1] == 15


def test_a_flat_field_looks_flat_and_a_pattern_fills_its_scale():
    def classes_used(low, high):
        values = np.linspace(low, high, 500)
        edges = scale_for(values, "specific_yield").edges
        return len(set(np.digitize(values, edges[1:-1]))) / (len(edges) - 1)

    assert classes_used(1540, 1555) < 0.2
    assert classes_used(1100, 1900) == 1


def test_the_small_print_keeps_the_facts_and_drops_the_flags():
    notices = [
        "'Tuva' is taken as Tuva, Russia.",
        "The modules are never swept; --no-snow leaves the snow out.",
        "Far territories count. --mainland leaves them out.",
        "losses is in per cent, so 0.1 is taken as 0.1 %.",
    ]
    attrs = {"notices": "\n".join(notices), "weather_period": "2020"}
    assert weather_note(xr.Dataset(attrs=attrs)).endswith(
        f"2020. The modules are never swept. Far territories count. {notices[-1]}"
    )
