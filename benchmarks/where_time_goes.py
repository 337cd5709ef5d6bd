"""What limits a route: its steps' shares of the time, and what further cores add."""

import os
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from statistics import quantiles
from unittest.mock import patch

from common import TILT, print_table, timed

import heliomap
from heliomap.flows.compute import blocks
from heliomap.flows.maps import simulation as maps
from heliomap.model.plant import simulation


def _shares(run):
    """In per cent of the time of all cores together."""
    spent = Counter()

    def watched(owner, name):
        work = getattr(owner, name)

        def timing(*arguments):
            seconds, result = timed(work, *arguments)
            spent[name] += seconds
            return result

        return patch.object(owner, name, timing)

    with (
        watched(blocks._Reader, "_read"),
        watched(blocks, "cell_rows"),
        watched(maps.ModelChain, "hours"),
        watched(simulation, "run_cells"),
        watched(blocks.Blocks, "run"),
        watched(maps, "map_cells"),
    ):
        whole = sum(timed(run)[0] for _ in range(3)) * os.cpu_count()
    mapping, reading = spent["map_cells"] * os.cpu_count(), spent["_read"] + spent["cell_rows"]
    parts = {
        "Reading and unpacking": reading,
        "Making hours and snow": spent["hours"],
        "The kernel, with the tilt search": spent["run_cells"],
        "Checks and sums": spent["run"] - reading - spent["hours"] - spent["run_cells"],
        "Dask, and the last block": mapping - spent["run"],
        "Opening and labelling, on one core": whole - mapping,
    }
    return {name: 100 * seconds / whole for name, seconds in parts.items()}


def print_shares(runs):
    columns = [_shares(run) for run in runs.values()]
    rows = ([step, *(f"{column[step]:.0f}" for column in columns)] for step in columns[0])
    print_table(["Time, %", *runs], rows)


def _bare_kernel(weather):
    """A run of compiled code alone, on so few cells that they stay in the processor's cache."""
    calls, few = [], weather.isel(lat=slice(1), lon=slice(16))
    with patch.object(simulation, "run_cells", lambda *arguments: calls.append(arguments)):
        for _ in range(os.cpu_count()):
            heliomap.simulate(few, heliomap.Plant(tilt=TILT))

    def run(workers):
        def repeat(arguments):
            for _ in range(300 // workers):
                simulation.run_cells(*arguments)

        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(repeat, calls[:workers]))

    return run


def print_gain_from_cores(whole_run, weather, pairs=15):
    """Many pairs, since a run is short enough for one hiccup of the machine to decide it."""
    runs = {
        "The whole run": whole_run,
        "The kernel alone, which is the machine's limit": _bare_kernel(weather),
    }
    gains = [
        [timed(run, 1)[0] / timed(run, os.cpu_count())[0] for run in runs.values()]
        for _ in range(pairs)
    ]
    quartiles = (quantiles(own) for own in zip(*gains, strict=True))
    print_table(
        ["All cores over one", "Median", "Quartiles"],
        (
            [name, f"{middle:.2f}", f"{low:.2f}-{high:.2f}"]
            for name, (low, middle, high) in zip(runs, quartiles, strict=True)
        ),
    )
