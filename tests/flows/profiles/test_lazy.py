"""`heliomap.profiles`."""

import pickle

import cloudpickle
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

import heliomap
from heliomap.flows.profiles import profiler
from heliomap.model.plant.simulation import Simulation
from heliomap.model.weather.schema import shift_times
from support.shapes import geodesic_km2, write_zones
from support.weather import hourly_grid, monthly, site

MOUNTS = ["hsat", "fixed"]
LATS, LONS = [35.5, 36.0], [-80.5, -80.0, -79.5]
ZONES = {"west": (-80.75, 35.25, -80.1, 36.25), "east": (-80.1, 35.25, -79.25, 35.9)}


@pytest.fixture(scope="module")
def grid():
    return hourly_grid(LATS, LONS)


@pytest.fixture(scope="module")
def cells(grid):
    return heliomap.profiles(grid, mounts=MOUNTS).load()


@pytest.fixture
def zones():
    write_zones("zones.geojson", ZONES)
    return "zones.geojson"


@pytest.fixture
def simulated(monkeypatch):
    """The number of cells in each batch."""
    counts, run = [], Simulation.run

    def counting(self, hours, *arguments, **options):
        counts.append(len(hours.lat))
        return run(self, hours, *arguments, **options)

    monkeypatch.setattr(Simulation, "run", counting)
    return counts


def land_of(zone):
    boxes = [[shapely.box(x - 0.25, y - 0.25, x + 0.25, y + 0.25) for x in LONS] for y in LATS]
    parts = shapely.intersection(boxes, shapely.box(*ZONES[zone]))
    areas = [[geodesic_km2(part) if part.area else 0 for part in row] for row in parts]
    return xr.DataArray(areas, {"lat": LATS, "lon": LONS})


def assert_mean(found, cells, weights, atol=2e-6):
    expected = cells.weighted(weights).mean(["lat", "lon"])
    np.testing.assert_allclose(found.squeeze(drop=True), expected, atol=atol)


def test_cells_add_up_to_the_map_and_equal_a_site(grid, cells):
    assert cells.dims == ("time", "mount", "lat", "lon")
    assert list(cells["mount"]) == MOUNTS
    assert (cells["time"].values == grid["time"].values).all()
    yields = heliomap.simulate(grid, mounts=MOUNTS)["specific_yield"]
    np.testing.assert_allclose(cells.sum("time", dtype=float), yields, rtol=1e-5)
    hourly = site(grid.isel(lat=[1], lon=[2]), MOUNTS).hourly
    np.testing.assert_allclose(1000 * cells[..., 1, 2], hourly[["hsat_ac", "fixed_ac"]], atol=0.01)
    assert "synthetic" not in cells.attrs.get("notices", "")


@pytest.mark.parametrize(("lat", "lon"), [(-75, 123.4), (-33.9, -70.6), (1.3, 179.9), (69.6, 18.9)])
@pytest.mark.parametrize("tmy", [None, "synthetic"])
def test_synthetic_hours_add_up_and_say_what_they_are(lat, lon, tmy):
    weather, plant = monthly(lat, lon), heliomap.Plant(dc_ac=1.5)
    found = heliomap.profiles(weather, plant, "dual", tmy=tmy).load()
    expected = heliomap.simulate(weather, plant, "dual", tmy=tmy)["specific_yield"].item()
    assert found.values.sum(dtype=float) == pytest.approx(expected, rel=1e-5)
    assert found.shape == (8760, 1, 1, 1)
    assert found.max() == pytest.approx(1 / 1.5, rel=1e-5)
    assert "share one random sequence" in found.attrs["notices"]
    assert "power-hourly" in found.attrs["notices"]


def test_a_typical_year_remembers_that_its_hours_were_made():
    year = heliomap.typical_year(monthly(40, 20))
    assert "made from monthly means" in heliomap.profiles(year).attrs["notices"]


def test_cells_whose_hours_start_at_their_own_minutes(grid):
    offsets = xr.DataArray([[0, 0.3, -0.2]] * 2, dims=("lat", "lon"))
    weather = shift_times(grid, np.timedelta64(-10, "m")).assign(time_offset=offsets)
    found = heliomap.profiles(weather, mounts="fixed").load()
    assert (found["time"].values == grid["time"].values).all()
    expected = heliomap.simulate(weather, mounts="fixed")["specific_yield"]
    np.testing.assert_allclose(found.sum("time", skipna=False, dtype=float), expected, rtol=1e-5)

    def noon(power):
        hours = (power.index.hour - 5) % 24 + power.index.minute / 60
        return np.average(hours, weights=power)

    for column in range(3):
        own = site(weather.isel(lat=[0], lon=[column]), "fixed").hourly["fixed_ac"]
        assert noon(found[:, 0, 0, column].to_series()) == pytest.approx(noon(own), abs=0.02)


def test_only_what_is_read_is_simulated(grid, cells, zones, simulated, monkeypatch):
    monkeypatch.setattr(profiler, "_ROOM", 1)
    lazy = heliomap.profiles(grid, mounts=MOUNTS)
    by_zone = heliomap.profiles(grid, zones=zones, weights="area")
    assert not simulated
    xr.testing.assert_equal(lazy[..., 1, 2].load(), cells[..., 1, 2])
    assert simulated == [1]
    assert all(by_zone.sel(zone=zone).sum() > 1000 for zone in ZONES)
    assert sum(simulated) == 1 + 6


def test_the_array_can_go_to_another_process(grid, cells):
    sent = cloudpickle.dumps(heliomap.profiles(grid, mounts=MOUNTS))
    xr.testing.assert_equal(pickle.loads(sent).load(), cells)
    zone = heliomap.profiles(grid, mounts=MOUNTS, weights="area")
    assert zone.data.npartitions == 1
    xr.testing.assert_equal(pickle.loads(cloudpickle.dumps(zone)).load(), zone.load())


def test_a_zone_is_the_mean_of_its_cells_however_they_are_divided(grid, cells, zones, monkeypatch):
    found = heliomap.profiles(grid, None, MOUNTS, zones, weights="area").load()
    assert found.dims == ("time", "mount", "zone")
    for zone in ZONES:
        assert_mean(found.sel(zone=zone), cells, land_of(zone))
        assert found["weight"].loc[zone].item() == pytest.approx(land_of(zone).values.sum(), 1e-4)
    monkeypatch.setattr(profiler, "_ROOM", 1)
    small = heliomap.profiles(grid, mounts=MOUNTS)
    assert small.data.npartitions == 6
    xr.testing.assert_equal(small.load(), cells)


def test_plants_count_in_their_own_zone_and_cell(grid, cells, zones, simulated, caplog):
    rows = [(35.5, -80.2, 30), (36.1, -80.6, 10), (35.4, -80.05, 20), (36.2, -79.3, 20)]
    plants = pd.DataFrame(rows, columns=["Latitude", "Longitude", "MW"])
    found = heliomap.profiles(grid, None, MOUNTS, zones, weights=plants).load()
    assert sum(simulated) == 2
    expected = 0.75 * cells[..., 0, 1] + 0.25 * cells[..., 1, 0]
    np.testing.assert_allclose(found.sel(zone="west"), expected, atol=2e-6)
    np.testing.assert_allclose(found.sel(zone="east"), cells[..., 0, 1], atol=2e-6)
    assert list(found["weight"]) == [40, 20]
    assert "25 % of the capacity of the layout lies outside the zones" in caplog.text


def test_a_plant_on_a_border_is_shared_and_an_empty_zone_goes_by_area(grid, cells, zones, caplog):
    def weighted(lon):
        plant = pd.DataFrame({"lat": [35.5], "lon": [lon], "capacity": [8]})
        return heliomap.profiles(grid, None, MOUNTS, zones, weights=plant)

    assert list(weighted(-80.1)["weight"]) == [4, 4]
    assert_mean(weighted(-80.5 + 360).sel(zone="east"), cells, land_of("east"))
    assert "With no capacity, the mean is over all usable land in east." in caplog.text


def test_grids_of_capacity(grid, cells, zones):
    layout = xr.DataArray([[1, 0, 2], [3, 4, 0]], {"lat": LATS, "lon": LONS})
    fine = layout.reindex(
        lat=np.arange(35.275, 36.25, 0.05), lon=np.arange(-80.725, -79.25, 0.05), method="nearest"
    )
    for each in (layout, fine, layout.rename(lat="y", lon="x")[::-1].T):
        assert_mean(heliomap.profiles(grid, None, MOUNTS, weights=each), cells, layout)
    east = heliomap.profiles(grid, None, MOUNTS, zones, weights=layout).sel(zone="east")
    shares = xr.DataArray([[0, 0.7, 1], [0, 0.7 * 0.3, 0.3]], layout.coords)
    assert_mean(east, cells, layout * shares, atol=1e-4)


def test_missing_hours(grid, caplog):
    later = shift_times(grid, np.timedelta64(365, "D"))
    weather = xr.concat(
        [grid, later], "time", data_vars="minimal", coords="minimal", compat="override"
    )
    for name in ("ghi", "dni", "dhi"):
        weather[name].loc["2002-06-05":"2002-06-25", 35.5, -80.5] = np.nan
        weather[name].loc[:, 36.0, -79.5] = np.nan
    cells = heliomap.profiles(weather, mounts="fixed").load()
    assert cells[..., 1, 2].isnull().all()
    gap = cells["time"][cells[:, 0, 0, 0].isnull()].to_index()
    assert (gap[0], len(gap)) == (pd.Timestamp("2002-06-01T05"), 720)
    for weight, missing in ((5, 0), (50, 720)):
        layout = xr.DataArray([[weight, 0, 45], [50, 0, 1000]], {"lat": LATS, "lon": LONS})
        zone = heliomap.profiles(weather, mounts="fixed", weights=layout).load()
        assert zone.isnull().sum() == missing
        assert_mean(zone.dropna("time"), cells[:, 0].drop_sel(time=gap[:missing]), layout)
    assert "1 of 4 cells have no result" in caplog.text
    assert "the mean is of the other cells" in caplog.text
    assert "their hours are missing" in caplog.text
    assert "cells with no result: 90.9 % in" in caplog.text
    assert "left empty: 720 in" in caplog.text


def test_a_plant_off_the_weathers_grid_is_not_said_to_be_abroad(caplog):
    weather = heliomap.open_weather("atlas", "Armenia")
    plants = pd.DataFrame({"lat": [40.2, 39.3], "lon": [44.5, 46.3], "capacity": [1, 3]})
    weather.sel(lat=slice(40, None)).drop_vars("region_area").to_netcdf("north.nc")
    study = {"region": "Armenia", "weather": "north.nc", "mounts": "fixed", "out": "out"}
    plants.to_csv("plants.csv")
    heliomap.run(heliomap.Study(**study, profiles={"weights": "plants.csv"}))
    assert "75 % of the capacity of plants.csv lies outside the part of Armenia that" in caplog.text


def test_what_is_refused_at_once(grid, simulated):
    swapped = pd.DataFrame({"lat": [-80], "lon": [36], "capacity": [1]})
    for weather, options, message in (
        (grid, {"tmy": "klein"}, "twelve average days"),
        (grid.isel(time=slice(2000)), {}, "covers only 83 days"),
        (grid, {"weights": swapped}, "latitude and longitude swapped"),
        (grid, {"weights": 5}, "Give a layout's path, or suitable or area"),
        (grid, {"weights": grid["ghi"]}, "Give one grid of capacity"),
        (grid, {"plant": {"tilt": 5}}, "must be a heliomap.Plant"),
        (monthly(40), {"weights": "area"}, "is for a point"),
    ):
        with pytest.raises(heliomap.InputError, match=message):
            heliomap.profiles(weather, **options)
    assert not simulated
