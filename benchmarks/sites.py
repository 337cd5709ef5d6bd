"""`heliomap sites` on 1,000 sites, beside `heliomap.site` in a loop."""

import csv
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import shapely
from common import machine, print_table, quiet, timed

import heliomap
from heliomap.catalog.built_in.places import towns_within
from heliomap.flows.places.regions import find_region

SITES, LOOPED = 1000, 30


def scattered(region):
    land, random = find_region(region).land, np.random.default_rng(0)
    lon, lat = random.uniform(land.bounds[:2], land.bounds[2:], (10 * SITES, 2)).round(4).T
    return np.c_[lat, lon][shapely.contains_xy(land, lon, lat)][:SITES].tolist()


def command(folder, headings, rows):
    """Wall and CPU seconds of the whole command."""
    with (folder / "sites.csv").open("w", newline="") as file:
        csv.writer(file).writerows([headings, *rows])
    line = [Path(sys.executable).with_name("heliomap"), "sites", "sites.csv", "--out", "out.csv"]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    wall, _ = timed(lambda: subprocess.run(line, cwd=folder, check=True, capture_output=True))
    return wall, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main():
    quiet()
    country = scattered("Kazakhstan")
    lists = {
        "In Kazakhstan": (["lat", "lon"], country),
        "Over the world's land": (["lat", "lon"], scattered("world")),
        "Europe's largest towns, by name": (
            ["town", "country"],
            [(town.name, town.country) for town in towns_within((-10, 35, 60, 70), SITES)[:SITES]],
        ),
        "In Kazakhstan, each with its own tilt": (
            ["lat", "lon", "tilt"],
            [[*point, 20 + number / 50] for number, point in enumerate(country)],
        ),
    }
    heliomap.site(country[0])  # compiles
    with tempfile.TemporaryDirectory() as folder:
        times = {name: command(Path(folder), *table) for name, table in lists.items()}
    rows = [(name, f"{wall:.1f}", f"{cpu:.1f}") for name, (wall, cpu) in times.items()]
    looped, _ = timed(lambda: [heliomap.site(point) for point in country[:LOOPED]])
    rows.append((f"`heliomap.site` in a loop, from {LOOPED}", f"{looped * SITES / LOOPED:.0f}", ""))
    print(machine())
    print_table((f"{SITES:,} sites, four mounts, on the atlas", "Seconds", "CPU seconds"), rows)


if __name__ == "__main__":
    main()
