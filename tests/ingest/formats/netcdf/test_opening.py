import pickle
import re
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from heliomap import InputError
from heliomap.ingest.formats.netcdf import opening
from heliomap.ingest.formats.netcdf.opening import open_undecoded, unpacked_values

SHAPE = 48, 7, 9
PACKED = {"dtype": "int16", "scale_factor": 0.1, "add_offset": 5.0, "_FillValue": -32767}
STORAGE = {
    "plain": {},
    "packed": PACKED,
    "an hour to a chunk": {"chunksizes": (1, 7, 9), "zlib": True},
    "packed boxes": PACKED | {"chunksizes": (10, 3, 4), "zlib": True, "shuffle": True},
}


@pytest.fixture(autouse=True)
def _small_is_large(monkeypatch):
    monkeypatch.setattr(opening, "MIN_MAPPED_VALUES", 100)
    monkeypatch.setattr(opening, "_SLAB_VALUES", 300)


def saved(path, storage):
    values = np.random.default_rng(1).uniform(0, 900, SHAPE).astype("f4")
    values[3, 2] = np.nan
    dataset = xr.Dataset({"ghi": (("time", "lat", "lon"), values)})
    dataset.to_netcdf(path, encoding={"ghi": STORAGE[storage]})
    return path


@pytest.mark.parametrize("resident", [0, 10**9])
@pytest.mark.parametrize("storage", STORAGE)
def test_any_selection_is_what_the_library_reads(tmp_path, monkeypatch, storage, resident):
    monkeypatch.setattr(opening, "_RESIDENT_BYTES", resident)
    path, random = saved(tmp_path / "grid.nc", storage), np.random.default_rng(2)
    expected = xr.load_dataset(path)["ghi"]

    def part(length):
        start = int(random.integers(length - 1))
        kinds = start, slice(start, None, 2), slice(None, None, -1), random.integers(0, length, 4)
        return kinds[random.integers(4)]

    with open_undecoded(path) as raw:
        ours = unpacked_values(raw)["ghi"]
        for _ in range(40):
            key = tuple(map(part, SHAPE))
            np.testing.assert_array_equal(ours[key], expected[key])
        np.testing.assert_array_equal(pickle.loads(pickle.dumps(ours)), expected)


@pytest.mark.parametrize(("free", "passes"), [(10**9, 3), (0, 63)])
def test_a_chunked_file_is_passed_over_thrice_if_there_is_room_for_its_copy(
    tmp_path, monkeypatch, free, passes
):
    usage = opening.shutil.disk_usage(tmp_path)._replace(free=free)
    monkeypatch.setattr(opening.shutil, "disk_usage", lambda _: usage)
    wrapper, hours = xr.backends.netCDF4_.NetCDF4ArrayWrapper, []
    read = wrapper._getitem

    def counted(self, key):
        hours.append(len(np.arange(SHAPE[0])[key[0]]))
        return read(self, key)

    monkeypatch.setattr(wrapper, "_getitem", counted)
    with open_undecoded(saved(tmp_path / "grid.nc", "an hour to a chunk")) as raw:
        for row, column in np.ndindex(SHAPE[1:]):
            raw["ghi"][:, row, column].load()
    assert sum(hours) == passes * SHAPE[0]


def test_a_file_that_changes_while_it_is_open_is_not_read(tmp_path):
    with open_undecoded(path := saved(tmp_path / "grid.nc", "plain")) as raw:
        with path.open("r+b") as file:
            file.truncate(4000)
        with pytest.raises(InputError, match="changed since it was opened"):
            raw["ghi"].load()


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_large_file_does_not_stay_in_the_processs_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(opening, "_RESIDENT_BYTES", 0)
    with open_undecoded(path := saved(tmp_path / "grid.nc", "plain")) as raw:
        raw["ghi"][:, 1].load()
        pages = Path("/proc/self/smaps").read_text().split(f"{path}\n")[1]
        assert re.search(r"Rss: +(\d+)", pages)[1] == "0"
