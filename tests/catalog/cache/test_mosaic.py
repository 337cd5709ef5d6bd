"""Tiles read from their bytes, against the dataset that was stored and against netCDF-C."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import shapely
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import heliomap
from heliomap.catalog.cache import imports
from heliomap.catalog.cache.collection import Collection
from heliomap.catalog.cache.imports import open_stored, store
from heliomap.catalog.cache.tiles import as_runs, from_runs
from heliomap.model.geography.coverage import cell_shares
from heliomap.model.geography.region import polygons_of
from heliomap.model.weather.clock import DAY, HOUR
from heliomap.model.weather.schema import weather_dataset
from support.weather import hourly_grid


@pytest.fixture(scope="module", params=["hours", "sparse hours", "days"])
def stored(request, tmp_path_factory):
    """Four tiles across the date line, and two years."""
    step, rng = DAY if request.param == "days" else HOUR, np.random.default_rng(0)
    starts = np.datetime64("2021-01-01", "s") + np.arange(-30, 30) * step
    values = rng.integers(0, 8000, (60, 7, 8)) / 16
    values[rng.random(values.shape) < (0.8 if "sparse" in request.param else 0.05)] = np.nan
    axes = np.arange(6.5, 13), np.arange(176.5, 184)
    weather = weather_dataset(
        {"ghi": values}, starts, starts + step, *axes, source="test", cell=(1, 1)
    )
    collection = Collection(tmp_path_factory.mktemp("cache"), "test")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(imports, "_SLAB_VALUES", 200)
        store(collection, weather, False)
    return weather["ghi"], open_stored(collection)["ghi"], collection


def along(size):
    places = st.integers(-size, size - 1)
    # xarray itself fails on an empty slice that runs backwards.
    slices = st.slices(size).filter(lambda part: (part.step or 1) > 0 or range(size)[part])
    return places | slices | st.lists(places, min_size=1, max_size=6)


@given(along(60), along(7), along(8))
def test_any_selection(stored, time, lat, lon):
    given, lazy, _ = stored
    np.testing.assert_array_equal(lazy[time, lat, lon], given[time, lat, lon])


def test_plain_xarray_reads_the_same_and_the_dataset_pickles(stored):
    given, lazy, collection = stored
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(lazy)), given)
    for path in collection.folder.glob("N10E170/*.nc"):
        tile = xr.load_dataset(path)["ghi"]
        np.testing.assert_array_equal(tile, given.sel({name: tile[name] for name in tile.dims}))


def test_weather_that_a_program_has_changed_is_simulated_as_changed():
    store(Collection(Path("cache"), "grid"), hourly_grid([35.0, 36.0], [-80.0, -79.0]), False)
    lazy = heliomap.open_weather("grid")
    before, loaded = heliomap.simulate(lazy, mounts="fixed"), lazy.compute()
    untouched = loaded.copy(deep=True)
    assert heliomap.simulate(loaded, mounts="fixed").identical(before)
    assert loaded.identical(untouched)
    loaded["temp_air"].values += 20
    swapped = lazy.assign(dni=lazy["dhi"].variable, dhi=lazy["dni"].variable)
    assert "only when swapped" in heliomap.simulate(swapped, mounts="fixed").attrs["notices"]
    for changed in (loaded, lazy.assign(temp_air=loaded["temp_air"])):
        after = heliomap.simulate(changed, mounts="fixed")
        assert (abs(after["specific_yield"] / before["specific_yield"] - 1) > 0.03).all()


@given(st.lists(st.integers(-3, 3), min_size=1, max_size=30))
def test_runs(steps):
    assert from_runs(as_runs(np.cumsum(steps))).tolist() == np.cumsum(steps).tolist()


@given(st.integers(0, 2**32))
def test_cell_shares_are_shapelys(seed):
    rng = np.random.default_rng(seed)
    discs = shapely.buffer(shapely.points(rng.uniform(0, 9, (6, 2))), rng.uniform(0.1, 3, 6))
    shape = shapely.union_all([*discs[1:], shapely.box(2, 3, 5, 4)]).difference(discs[0])
    ys, xs = np.arange(1.0, 8), np.sort(rng.uniform(0, 9, 12))
    y_bounds, x_bounds = np.c_[ys, ys + 1], xs.reshape(-1, 2)  # the columns do not touch
    boxes = shapely.box(x_bounds[:, 0], y_bounds[:, :1], x_bounds[:, 1], y_bounds[:, 1:])
    expected = shapely.area(shapely.intersection(shape, boxes)) / shapely.area(boxes)
    assert cell_shares(polygons_of(shape), y_bounds, x_bounds) == pytest.approx(expected, abs=1e-8)
