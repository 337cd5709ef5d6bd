"""This checkout's speed over that of any commit: `make bench AGAINST=COMMIT`.

Each version runs in a process of its own, on its own copy of the same files. They take turns, and
swap who goes first, so that a busy machine slows them alike. Only the public interface is used.
"""

import argparse
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import median

from common import TILT, machine, print_table, quiet, steppe, steppe_box, timed
from peers import ROUTES

CHECKOUT = Path(__file__).resolve().parent.parent
CELLS, SITES = 1500, 50
COMMANDS = {
    "A warm `site`": "site 43.2,76.9",
    "A warm `map Kazakhstan`": "map Kazakhstan --out map",
    f"{SITES} sites, each with its own plant": "sites sites.csv --out table.csv",
}
# It answers each line of arguments with the seconds that the simulation took, and its mean yields.
SIMULATOR = """
import json, logging, sys, time
import heliomap
logging.disable(logging.WARNING)
for line in sys.stdin:
    source, plant = json.loads(line)
    start = time.perf_counter()
    result = heliomap.simulate(heliomap.open_weather(*source), heliomap.Plant(**plant))
    seconds = time.perf_counter() - start
    yields = result["specific_yield"].astype(float).mean(["lat", "lon"]).values.tolist()
    print(json.dumps([seconds, yields]), flush=True)
"""


def git(*arguments):
    done = subprocess.run(["git", *arguments], cwd=CHECKOUT, capture_output=True)
    if done.returncode:
        sys.exit(done.stderr.decode().strip())
    return done.stdout


def exported(commit):
    """Return the folder that holds a commit as the package. It is kept, with its compiled code."""
    name = git("rev-parse", "--verify", "--short", f"{commit}^{{commit}}").decode().strip()
    folder = CHECKOUT / "build" / "against" / name
    if not (folder / "heliomap").is_dir():
        with tarfile.open(fileobj=io.BytesIO(git("archive", name))) as archive:
            archive.extractall(folder / "partial", filter="data")
        (folder / "partial").rename(folder / "heliomap")
    return folder


def prepare(folder):
    """Write the routes' files and a list of sites, and return each route's source and plant."""
    os.environ["HELIOMAP_CACHE"] = str(folder / "cache")
    weather = steppe(CELLS)
    cases = (
        (weather, ["hours"], {"tilt": TILT}),
        (weather, ["plain.nc"], {"tilt": TILT}),
        (weather.isel(lat=slice(2)), ["days"], {}),
        (weather, ["atlas", steppe_box(CELLS)], {}),
    )
    for (write, *_), (part, source, _) in zip(ROUTES.values(), cases, strict=True):
        write(part, (folder / source[0]).with_suffix(".nc"))
    rows = (f"{44 + n / 10},{60 + n / 5},{20 + n / 5}\n" for n in range(SITES))
    (folder / "sites.csv").write_text("".join(["lat,lon,tilt\n", *rows]))
    return {name: case[1:] for name, case in zip(ROUTES, cases, strict=True)}


class Version:
    """Run one version of heliomap in `folder`. `path` holds it, or is `None` for this checkout."""

    def __init__(self, path, folder, stack):
        given = {"HELIOMAP_CACHE": str(folder / "cache"), "PYTHONPATH": str(path or "")}
        self.place = {"cwd": folder, "env": os.environ | given, "text": True}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        line = [sys.executable, "-W", "ignore", "-c", SIMULATOR]
        self.simulator = stack.enter_context(subprocess.Popen(line, **pipes, **self.place))

    def simulate(self, case):
        print(json.dumps(case), file=self.simulator.stdin, flush=True)
        if not (answer := self.simulator.stdout.readline()):
            sys.exit(f"The simulation of {case[0][0]} failed.")
        return json.loads(answer)

    def command(self, words):
        shutil.rmtree(self.place["cwd"] / "map", ignore_errors=True)
        line = [Path(sys.executable).with_name("heliomap"), *words.split()]
        seconds, done = timed(partial(subprocess.run, line, capture_output=True, **self.place))
        if done.returncode:
            sys.exit(f"heliomap {words} failed:\n{done.stderr}")
        return seconds, []


def row(name, runs, pairs):
    """Time two runs in turn, and return the row that compares the second with the first."""
    results = [[], []]
    for number in range(pairs):
        for side in (number % 2, 1 - number % 2):
            results[side].append(runs[side]())
    old, new = ([seconds for seconds, _ in side] for side in results)
    ratios = [a / b for a, b in zip(old, new, strict=True)]
    changes = [abs(b / a - 1) for a, b in zip(results[0][0][1], results[1][0][1], strict=True)]
    return [
        name,
        f"{median(old):.2f}",
        f"{median(new):.2f}",
        f"{median(ratios):.2f}",
        f"{min(ratios):.2f}-{max(ratios):.2f}",
        f"{100 * max(changes):.4f}" if changes else "",
    ]


def rows(versions, routes, pairs):
    for name, case in routes.items():
        runs = [partial(version.simulate, case) for version in versions]
        row(name, runs, 1)  # compiles, and fills the page cache
        yield row(name, runs, pairs)
    for name, words in COMMANDS.items():
        yield row(name, [partial(version.command, words) for version in versions], pairs // 3)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--pairs", type=int, default=7, help="commands take a third as many")
    options = parser.parse_args()
    quiet()
    other = exported(options.commit)
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (scratch / "this").mkdir()
        routes = prepare(scratch / "this")
        shutil.copytree(scratch / "this", scratch / "other")
        versions = Version(other, scratch / "other", stack), Version(None, scratch / "this", stack)
        for version in versions:
            version.command(COMMANDS["A warm `site`"])  # compiles
        os.sync()  # or the files would still be going to the disk
        print(machine())
        print_table(
            ["", f"{other.name}, s", "This, s", "Times as fast", "Range", "Change in yield, %"],
            rows(versions, routes, max(options.pairs, 3)),
        )


if __name__ == "__main__":
    main()
