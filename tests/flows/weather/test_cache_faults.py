"""Whatever goes wrong, a rerun ends with the cache of a clean run."""

import errno
import json
import os
import random
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import heliomap
from heliomap.catalog.cache import collection, upkeep
from heliomap.flows import download
from support.server import FAULTS

pytestmark = pytest.mark.slow

JOB = "fetch 66,47,72,50 --weather power-daily --years 2019-2021"
COMMAND = [sys.executable, "-m", "heliomap", *JOB.split()]


def contents(root="cache"):
    """Every file but the locks. A tile's name holds its checksum."""
    files = Path(root).rglob("*")
    return sorted(str(p.relative_to(root)) for p in files if p.is_file() and p.suffix != ".lock")


def asked(queries):
    return Counter(json.dumps(query, sort_keys=True) for query in queries)


@pytest.fixture
def clean(cli, services):
    assert cli(f"{JOB} --cache clean").code == 0
    return contents("clean"), asked(services.take())


def test_a_third_of_the_replies_fail(cli, services, clean, monkeypatch):
    monkeypatch.setenv("HELIOMAP_HTTP_TIMEOUT", "0.7")
    faults = iter(FAULTS * 20)
    services.fault = lambda *_: next(faults) if len(services.arrivals) % 3 == 0 else None
    assert cli(JOB).code == 0
    assert set(services.faulted) == set(FAULTS)
    assert (contents(), set(asked(services.take()))) == (clean[0], set(clean[1]))


def test_kill_9_at_random_moments(services, clean):
    rng, kills = random.Random(1), 0
    services.delay = 0.03
    for kills in range(12):  # noqa: B007
        stored = {path.name for path in Path("cache").rglob("*.npz")}
        seen = len(services.arrivals) + rng.randint(1, 9)
        with subprocess.Popen(COMMAND, stderr=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as run:
            while run.poll() is None and len(services.arrivals) < seen:
                time.sleep(0.002)
            time.sleep(rng.uniform(0, 0.15))
            run.kill()
        again = {
            f"{q['latitude']}_{q['longitude']}_2019-01-01_2021-12-31.npz" for q in services.take()
        }
        assert not again & stored
        if run.returncode == 0:
            break
    assert kills >= 2
    subprocess.run(COMMAND, check=True, capture_output=True)
    assert contents() == clean[0]


@pytest.mark.parametrize("survives", [0, 3, 6, 11, 12, 13, 14, 15, 16, 17, 19, 21])
def test_a_full_disk_at_any_write(cli, services, clean, monkeypatch, survives):
    writes, real = iter(range(1000)), os.fsync

    def fsync(descriptor):
        if next(writes) >= survives:
            raise OSError(errno.ENOSPC, "No space left on device")
        real(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        done = cli(JOB)
    assert (done.code, "No space left" in done.err) == (1, True)
    kept = len(list(Path("cache").rglob("*.npz")))
    services.take()
    assert cli(JOB).code == 0
    assert len(services.take()) == sum(clean[1].values()) - max(kept, 12 * (survives > 12))
    assert contents() == clean[0]


def test_two_processes_fill_one_cache_and_ask_once(services, clean):
    services.delay = 0.1
    runs = [
        subprocess.Popen(COMMAND, stderr=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
        for _ in "ab"
    ]
    assert [run.wait() for run in runs] == [0, 0]
    assert (contents(), asked(services.take())) == clean
    assert services.most_busy <= 4


@pytest.mark.parametrize("damage", ["flip", "cut", "empty", "delete"])
def test_a_damaged_tile_is_noticed_and_only_it_is_fetched_again(cli, services, clean, damage):
    cli(JOB)
    path = next(Path("cache").rglob("N40E070_2020_*.nc"))
    data, times = bytearray(path.read_bytes()), path.stat()
    data[len(data) // 2] ^= 1
    path.write_bytes({"flip": data, "cut": data[:999]}.get(damage, b""))
    os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))
    if damage == "delete":
        path.unlink()
    else:
        checked = cli("cache verify")
        assert (checked.code, path.name in checked.out) == (1, True)
    assert cli(f"{JOB} --offline").code == 2
    services.take()
    assert cli(JOB).code == 0
    assert [(q["start"], q["end"]) for q in services.take()] == [("20200101", "20201231")] * 6
    assert contents() == clean[0]
    assert cli("cache verify").code == 0


@pytest.mark.parametrize("text", [None, "", '{"files": [{"file": 3}]}'])
def test_the_index_is_rebuilt_from_the_files(cli, services, text):
    cli(JOB)
    services.take()
    index = next(Path("cache").rglob("index.json"))
    before = index.read_text()
    index.unlink() if text is None else index.write_text(text)
    assert cli(JOB).code == 0
    assert (index.read_text(), services.served) == (before, [])


def test_readers_are_undisturbed_by_a_refresh(set_today):
    def weather():
        return heliomap.open_weather("power-daily", (43, 77), "2025-latest")

    set_today("2025-03-10")
    lazy, before = weather(), weather().load()
    with xr.open_dataset(next(Path("cache/weather").rglob("*.nc"))) as plain:
        set_today("2025-06-10")
        after = weather()
        np.testing.assert_array_equal(plain["ghi"], before["ghi"])
    assert lazy.equals(before)
    assert not after.sel(time=before["time"]).equals(before)
    assert len(list(Path("cache/weather").rglob("*.nc"))) == 1


def test_a_read_only_cache_is_read_and_never_written(cli, services, set_today, monkeypatch):
    set_today("2025-03-10")
    line = "site 43,77 --weather power-daily --years 2023-latest --json"
    first = cli(line)
    next(Path("cache").rglob("index.json")).unlink()
    set_today("2025-03-20")
    services.take()
    before = {path: path.stat().st_mtime_ns for path in Path("cache").rglob("*")}
    for module in (collection, download, upkeep):  # permissions do not bind root
        monkeypatch.setattr(module, "is_writable", lambda root: False)
    assert json.loads(cli(line).out)["mounts"] == json.loads(first.out)["mounts"]
    assert cli("cache verify").code == cli("cache list").code == 0
    assert "read-only" in cli("site 10,10 --weather power-daily").err
    assert "read-only" in cli("cache prune").err
    assert {path: path.stat().st_mtime_ns for path in Path("cache").rglob("*")} == before
    assert not services.served
