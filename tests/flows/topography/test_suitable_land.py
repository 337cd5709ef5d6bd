"""Suitable land through a whole map: its layer, its tables and its words."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import heliomap
from heliomap import InputError
from heliomap.catalog.netcdf import read_netcdf
from heliomap.catalog.outputs import is_unlisted_output
from heliomap.flows.maps import steps
from heliomap.flows.maps.map_run import MapRun
from heliomap.model.geography import land_cover
from heliomap.model.results.statistics import suitable_totals, supply_curve
from heliomap.model.weather.schema import notices
from heliomap.report.suitable_land import potential_sentences, suitable_sentence
from heliomap.report.summary import Summary
from support.shapes import geodesic_km2, write_raster, write_zones
from support.studies import skip_pictures

pytestmark = pytest.mark.slow

BOX, REGION = (66, 46, 67, 47), "66,46,67,47"
SUITABLE = ["suitable_area_km2", "suitable_capacity_gwp", "suitable_energy_twh"]


@pytest.fixture(autouse=True)
def few_points(monkeypatch):
    monkeypatch.setattr(land_cover, "_MIN_POINTS", 40_000)


def mapped(region=REGION, **settings):
    run = MapRun(heliomap.Study(**{"region": region, "mounts": "fixed"} | settings))
    with steps.exclusive(run):
        run.check()
        steps.simulate_blocks(run)
        steps.write_results(run, Path())
    return pd.read_csv("summary.csv", index_col="zone"), read_netcdf(Path("potential.nc"))


def stripes(*codes):
    """Of equal width, from west to east."""
    write_raster("cover.tif", np.uint8(codes), BOX)
    return "cover.tif"


def test_baikal_is_not_suitable_land():
    write_zones("zones.geojson", {"lake": (108, 53.2, 108.4, 53.45)})
    table, result = mapped("107,53,109,54", zones="zones.geojson")
    assert table.loc["lake", "capacity_gwp"] > 50
    assert table.loc["lake", SUITABLE].tolist() == [0, 0, 0]
    assert result["suitable_share"].sel(lat=53.375, lon=108.125) == 0
    assert "lake" not in set(pd.read_csv("supply_curve.csv")["zone"])


@pytest.mark.parametrize("excluded", ["park.geojson", "park.tif"])
def test_land_that_is_both_excluded_and_unsuitable_goes_once(excluded):
    """One cell, whose fifths are forest, forest, grass, cropland and bare."""
    write_zones("park.geojson", {"park": (66, 46, 66.5, 47)})
    write_raster("park.tif", np.uint8([1, 0]), BOX)
    write_zones("zones.geojson", {"west": (66, 46, 66.7, 47)})
    table, result = mapped(
        land_cover=stripes(10, 10, 30, 40, 60), exclude=excluded, zones="zones.geojson",
        suitable={"cropland": 30}, resolution=1,
    )  # fmt: skip
    shares = table["suitable_area_km2"] / geodesic_km2(BOX)
    np.testing.assert_allclose(shares, [0.36, 0.13, 0.23], rtol=1e-4)
    assert result["usable_share"].item() == pytest.approx(50, rel=1e-4)
    assert result["suitable_share"].item() == pytest.approx(36, rel=1e-4)
    words = suitable_sentence(result)
    assert "30 % of cropland, where it is not excluded" in words
    assert "the usable area is 40 % " in words


def test_released_columns_do_not_depend_on_the_cover():
    everything = dict.fromkeys(heliomap.Study().suitable.model_dump(), 100)
    full, _ = mapped(suitable=everything)
    np.testing.assert_allclose(
        full[SUITABLE], full[["usable_area_km2", "capacity_gwp", "energy_twh"]], rtol=1e-6
    )
    none, result = mapped(land_cover=stripes(80))
    assert list(none.columns[-4:]) == [*SUITABLE, "clear_share"]
    assert none.drop(columns=SUITABLE).equals(full.drop(columns=SUITABLE))
    assert Summary(result).finding.startswith("None of the land counts")
    assert pd.read_csv("supply_curve.csv").empty


def test_the_supply_curve_is_the_cells_sorted_by_cost():
    table, result = mapped("177,66,-177,69", mounts=["fixed", "dual"])
    curves = pd.read_csv("supply_curve.csv")
    for mount, row in table.set_index("mount").iterrows():
        cells = result.sel(mount=mount)
        gwp = cells["region_area"] * cells["suitable_share"] * cells["capacity_density"] / 1e6
        curve = curves[curves["mount"] == mount]
        assert 50 < len(curve) <= 100
        direct = [
            gwp.where(cells["lcoe"] <= np.float32(c)).sum()
            for c in supply_curve(result, mount).lcoe[::25]
        ]
        np.testing.assert_allclose(
            supply_curve(result, mount).capacity_gwp[::25], direct, rtol=1e-4
        )
        assert (curve[["lcoe", "capacity_gwp"]].diff()[1:] > 0).all(axis=None)
        np.testing.assert_allclose(curve.iloc[-1, -3:].tolist(), row[SUITABLE].tolist(), rtol=1e-5)
        half = supply_curve(result, mount).cost_of(0.5)
        below, within = (
            gwp.where(held).sum() for held in (cells["lcoe"] < half, cells["lcoe"] <= half)
        )
        assert below < gwp.sum() / 2 <= within


def test_steep_land_goes_from_every_zone():
    write_zones("zones.geojson", {"north": (66, 46.5, 67, 47)})
    study = heliomap.Study(region=REGION, land_cover=stripes(30), zones="zones.geojson")
    gentle = np.repeat([np.nan, 0.25], 8).reshape(4, 4)
    land = MapRun(study).suitable_by_cover.without_steep(gentle, 12)
    north, south = geodesic_km2((66, 46.5, 67, 47)), geodesic_km2((66, 46, 67, 46.5))
    found = [zone.suitable.sum() for zone in land.footprints]
    np.testing.assert_allclose(found, [north / 4 + south, north / 4, south], rtol=1e-5)


def test_a_lone_array_has_suitable_land_but_no_capacity():
    table, result = mapped(plant={"gcr": 0})
    assert table[SUITABLE].isna().to_numpy().tolist() == [[False, True, True]]
    assert len(potential_sentences(result)) == 1
    _, result = mapped(mounts=["fixed", "hsat"], plant={"fixed": {"gcr": 0}})
    assert potential_sentences(result)[1].startswith("With horizontal single axis")


def test_a_result_without_the_layer_is_still_summarised():
    old = mapped()[1].drop_vars("suitable_share")
    assert Summary(old).finding == Summary(old).verdict
    assert (suitable_totals(old, "fixed"), suitable_sentence(old)) == ({}, "")
    assert not len(supply_curve(old, "fixed").lcoe)


def test_a_raster_with_gaps_is_noted_and_an_empty_one_refused():
    said = " ".join(notices(mapped(land_cover=stripes(30, 0, 0, 30), suitable="shrub=0.5")[1]))
    assert "no data for 50 % of the land" in said
    assert "For 50 %, give 50." in said
    with pytest.raises(InputError, match=r"cover\.tif has no data in"):
        mapped(land_cover=stripes(0, 0))


def test_worldcover_is_fetched_and_credited_and_its_blanks_are_sea(services):
    services.tiles.cover = lambda lat, lon: np.where(lon < 66.25, 60, 0)
    table, result = mapped(land_cover="worldcover")
    assert table["suitable_area_km2"].item() == pytest.approx(geodesic_km2(BOX) / 4, rel=0.01)
    assert "WorldCover" in result.attrs["credits"]
    assert "75 % water" in suitable_sentence(result)


def test_the_command_leads_with_the_potential_and_its_result_repeats_it(cli, monkeypatch):
    skip_pictures(monkeypatch.setattr)
    flags = f"--land-cover {stripes(1, 2)} --land-cover-codes 1=town,2=cropland --mount fixed"
    done = cli(f"map {REGION} {flags} --suitable Cropland=50 --suitable town=10% --out out")
    area = f"{round(0.3 * geodesic_km2(BOX), -1):,.0f}"
    assert f"A plant could stand on {area} km², 30 % of the land." in done.out[:120]
    assert all(
        is_unlisted_output(Path("out"), Path(name), "map")
        for name in ("summary.csv", "supply_curve.csv")
    )
    again = json.loads(cli("map out/potential.nc --suitable town=0 --out again --json").out)
    assert again["mounts"]["fixed"]["suitable_area_km2"] == pytest.approx(geodesic_km2(BOX) / 4)
    assert again["finding"].startswith("A plant could stand on")
