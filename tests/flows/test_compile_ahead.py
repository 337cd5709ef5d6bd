import os
from pathlib import Path

import numba
import pvlib
import pytest

from heliomap import Plant
from heliomap.model.kernel.cell import run_cells
from heliomap.model.kernel.compiler import Loop
from heliomap.model.plant import precompile
from heliomap.model.plant.kernel_parameters import plant_parameters

EXAMPLES = Path(__file__).parents[2] / "examples"
TMY3 = Path(pvlib.__file__).parent / "data" / "703165TY.csv"

pytestmark = pytest.mark.slow


def code_of(loop, arguments):
    return loop.py_func.__module__, loop.py_func.__name__, tuple(map(numba.typeof, arguments))


@pytest.fixture
def used(monkeypatch):
    """The machine code that Python calls for."""
    found, call = set(), Loop.__call__

    def noting(loop, *arguments):
        found.add(code_of(loop, arguments))
        return call(loop, *arguments)

    monkeypatch.setattr(Loop, "__call__", noting)
    return found


def test_no_command_needs_code_that_compile_leaves_out(cli, used):
    done = cli("compile")
    assert (done.code, "Note" in done.err) == (0, False)
    ahead = used.copy()
    field = plant_parameters(Plant(), ("fixed",), {})
    assert {code_of(run_cells, precompile.no_cells(on, field)) for on in (None, True)} <= ahead
    for line in (
        "site 69.6,18.9 --module topcon-bifacial --gcr cheapest --hourly hours.csv",
        f"site {TMY3} --compare",
        f"import {TMY3} --name alaska",
        "site 55.3,-160.5 --weather alaska --tmy synthetic",
        "tmy -33.9,18.4 --out year.epw",
        "profiles Malta --out malta.csv",
        f"design {EXAMPLES / 'village.toml'} --json",
    ):
        assert cli(line).code == 0, line
    # The lattice's tables are kept on disk too, and then need no code.
    assert {name for _, name, _ in used - ahead} <= {"_unshaded_fractions"}


def test_a_second_process_can_run_the_kernel_that_it_is_handed(monkeypatch):
    monkeypatch.setattr(precompile, "_started", {})
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    precompile.start(None, plant_parameters(Plant(), ("dual",), {}), is_for_later=True)
    precompile.wait(None)
    assert precompile._started[None].returncode == 0
