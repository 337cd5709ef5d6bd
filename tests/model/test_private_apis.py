"""What happens when a new Numba, xarray or pvlib has moved a private name that the model uses."""

import logging
import subprocess
import sys

import numba
import numpy as np
import pvlib
import pytest
import xarray as xr

from heliomap import RunError
from heliomap.model.kernel import compiler
from heliomap.model.kernel.jit import compiled, scalar
from heliomap.model.weather.decomposition import dirint_table


@pytest.fixture
def new_linker(monkeypatch):
    monkeypatch.setattr(compiler, "_LINKER_METHODS", ("_renamed_by_a_later_numba",))
    monkeypatch.setattr(compiler, "code_folder", lambda: None)
    compiler._callee_options.cache_clear()
    yield
    compiler._callee_options.cache_clear()


def test_the_installed_numba_takes_the_quick_linker():
    assert "pipeline_class" in compiler._callee_options()


def test_loops_compile_the_public_way_with_a_new_linker(new_linker, caplog):
    @scalar
    def square(x):
        return x * x

    @compiled
    def sum_of_squares(values):
        total = 0.0
        for i in range(len(values)):
            total += square(values[i])
        return total

    with caplog.at_level(logging.INFO, "heliomap"):
        assert sum_of_squares(np.arange(4.0)) == 14
    assert f"Numba {numba.__version__} has a new linker" in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "name", "library"),
    [
        ("numba.cpython.unsafe.numbers", "trailing_zeros", f"Numba {numba.__version__}"),
        ("xarray.core.indexing", "IndexingSupport", f"xarray {xr.__version__}"),
    ],
)
def test_a_lost_name_gives_the_librarys_version(module, name, library):
    script = f"import {module} as private; del private.{name}; from heliomap import simulate"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert f"RunError: {library} lacks" in done.stderr


@pytest.mark.parametrize("changed", [None, lambda: np.zeros((6, 6, 7))])
def test_lost_dirint_coefficients_name_pvlibs_version(monkeypatch, changed):
    monkeypatch.setattr(pvlib.irradiance, "_get_dirint_coeffs", changed)
    uncached = dirint_table.__wrapped__.__wrapped__
    with pytest.raises(RunError, match=f"pvlib {pvlib.__version__} does not have"):
        uncached()


def test_a_users_function_without_a_module_still_compiles():
    script = (
        "import numba, heliomap.model.kernel.compiler; names = {};"
        "exec('def twice(x): return 2 * x', names); print(numba.njit(names['twice'])(2))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "4\n", done.stderr
