"""Time and peak memory as a job grows, and whole commands as a user waits for them.

Each figure is from a process of its own. Name `growth`, `commands` or `world` to run only that.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import netCDF4
import numpy as np
from common import TILT, machine, print_table, quiet, steppe, timed, whole_command
from zone_profiles import write_zones

import heliomap
from heliomap.cli.main import main as command_line
from heliomap.flows.weather.own_weather import import_files
from heliomap.model.weather.schema import variable_attrs


def write_profiles(name, by):
    weather, out = heliomap.open_weather(name), Path("profiles.nc")
    lat, lon = weather["lat_bnds"].values, weather["lon_bnds"].values
    line = f"profiles {lon.min()},{lat.min()},{lon.max()},{lat.max()} --weather {name} --out {out}"
    if by == "zone":
        flags = f"--weights area --zones {write_zones(weather, Path('zones.geojson'))}"
    else:
        flags = "--mount hsat"  # all four would fill 3 GB
    assert command_line(f"{line} --tilt {TILT} {flags}".split()) == 0
    out.unlink()


STEPS = {
    "Import": lambda name: import_files(heliomap.Study(weather=f"{name}.nc"), name),
    "Simulation": lambda name: heliomap.simulate(
        heliomap.open_weather(name), heliomap.Plant(tilt=TILT)
    ),
    "Typical year": lambda name: heliomap.open_weather(name, tmy="sandia"),
    "Profiles by zone": lambda name: write_profiles(name, "zone"),
    "Profiles by cell": lambda name: write_profiles(name, "cell"),
}


def peak_megabytes():
    """Linux's own record: `getrusage` would include the parent's."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) / 1000


def write_record(path, year, copies, years):
    """The year, repeated eastwards with its hours moved to suit, and over many years."""
    hours = np.arange("2001", str(2001 + years), dtype="M8[h]")
    hours = hours[~np.char.endswith(hours.astype("M8[D]").astype(str), "02-29")]
    lon = year["lon"].values[0] - 150 * (copies > 1) + 0.25 * np.arange(copies * year.sizes["lon"])
    shifts = np.round((year["lon"].values[0] - lon[:: year.sizes["lon"]]) / 15).astype(int)
    axes = {"time": hours.astype(int), "lat": year["lat"].values, "lon": lon}
    with netCDF4.Dataset(path, "w") as file:
        for name, values in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,))[:] = values
        file["time"].units = "hours since 1970-01-01"
        for name, data in year.items():
            variable = file.createVariable(name, "f4", tuple(axes))
            variable.setncatts(variable_attrs(name))
            for number in range(years):
                dimmed = data.values * np.float32(1 - 0.002 * number)
                variable[8760 * number : 8760 * (number + 1)] = np.concatenate(
                    [np.roll(dimmed, shift, 0) for shift in shifts], 2
                )


def child(*arguments):
    done = subprocess.run(
        [sys.executable, __file__, "--child", *arguments], stdout=subprocess.PIPE, check=True
    )
    return json.loads(done.stdout.splitlines()[-1])


def as_child(step, name):
    STEPS[step]("small")  # imports and compiles
    # A second run of the other steps would find their work done.
    runs = [timed(STEPS[step], name)[0] for _ in range(5 if step == "Simulation" else 1)]
    print(json.dumps([np.median(runs), peak_megabytes()]))


def growth(options):
    """The sizes take turns, so that a busy machine slows them alike."""
    cells, rounds = options.cells, options.rounds
    year, sizes = steppe(cells), {"base": (1, 1), "wide": (10, 1), "long": (1, 10)}
    write_record("small.nc", year.isel(lat=slice(2), lon=slice(2)), 1, 1)
    for name, size in sizes.items():
        write_record(f"{name}.nc", year, *size)

    def measure(name):
        os.sync()  # or a step would wait for the last one's writing
        found = [child(step, name) for step in STEPS]
        shutil.rmtree("cache")
        return found

    medians = np.median([[measure(name) for name in sizes] for _ in range(rounds)], axis=0)
    figures = {
        name: dict(zip(STEPS, own, strict=True)) for name, own in zip(sizes, medians, strict=True)
    }

    def row(step):
        seconds, memory = figures["base"][step]
        ratios = (figures[name][step] for name in ("wide", "long"))
        grown = [text for s, m in ratios for text in (f"{s / seconds:.1f}", f"{m / memory:.2f}")]
        return [step, f"{seconds:.2f}", f"{memory:.0f}", *grown]

    heading = [f"{cells:,} cells, one year", "s", "MB", "Ten times the cells: time", "Memory"]
    print_table([*heading, "Ten times the years: time", "Memory"], map(row, STEPS))


def commands(options):
    def wait(line, compiled):
        command = [sys.executable, "-m", "heliomap", *line.split()]
        env = os.environ | {"NUMBA_CACHE_DIR": str(Path(compiled).absolute())}
        return timed(lambda: subprocess.run(command, env=env, check=True, capture_output=True))[0]

    def row(number, line):
        first, *later = (wait(line, f"compiled-{number}") for _ in range(4))
        return [f"`heliomap {line}`", f"{first:.1f}", f"{np.median(later):.1f}"]

    lines = ("--help", "site 43.2,76.9", "map Kazakhstan")
    print_table(["Command", "First run, s", "Later, s"], map(row, range(len(lines)), lines))


def world(options):
    whole_command("map Malta")
    seconds, memory = timed(whole_command, "map world --resolution 0.5 --out world")
    with netCDF4.Dataset("world/potential.nc") as result:
        count = result["ghi"][:].count()
    print(f"\nThe world's land at 0.5 degrees, {count:,} cells: {seconds:.0f} s, {memory:,.0f} MB.")


def main():
    quiet()
    if sys.argv[1:2] == ["--child"]:
        return as_child(*sys.argv[2:])
    parts = {part.__name__: part for part in (growth, commands, world)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--cells", type=int, default=2000, help="for growth; a multiple of 100")
    parser.add_argument("--rounds", type=int, default=3, help="for growth")
    options = parser.parse_args()
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["HELIOMAP_CACHE"] = str(Path(folder, "cache"))
        for name in options.parts:
            parts[name](options)
    return None


if __name__ == "__main__":
    main()
