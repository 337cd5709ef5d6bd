"""The hourly loops must compile to float32 vector arithmetic."""

import inspect
import re

import numba
import numpy as np
import pytest

from heliomap.model.hours.synthetic import irradiance as synthetic
from heliomap.model.kernel import (
    arrays,
    compiler,
    irradiance,
    jit,
    power,
    shading,
    sky,
    sun,
    tracking,
)
from heliomap.model.weather import decomposition
from heliomap.model.weather.clock import hourly_clock
from support.kernel import blank

pytestmark = pytest.mark.slow

LOOPS = [
    sun.trace_sun,
    sky.locate_sun,
    sky.split_sky,
    tracking.orient_fixed,
    tracking.orient_single_axis,
    tracking.orient_azimuth_tracker,
    shading.beam_past_rows,
    shading.view_rows,
    shading.index_lattice,
    shading.view_lattice,
    shading.shade_tilted_axes,
    irradiance.transpose,
    irradiance.lose_to_mismatch,
    irradiance.shade_ground,
    irradiance.gain_from_rear,
    power.correct_low_irradiance,
    power.compute_power,
    synthetic._over_bare_ground,
    synthetic._brl,
    synthetic._blend,
    decomposition._disc,
    decomposition._dirint_bins,
    decomposition.correct_beam,
]


def example(parameter):
    kind = parameter.annotation
    if parameter.name == "mount":
        return np.zeros(1, arrays.MOUNT)[0]
    if parameter.name == "steady":
        return None
    if kind is sun.Ephemeris:
        return hourly_clock(np.datetime64("2001-01-01"), 1).ephemeris
    if kind is sun.Place:
        return kind._make(np.zeros(4, np.float32))
    plain = {
        int: 0,
        float: np.float32(0),
        jit.Floats: np.zeros(1, "f4"),
        jit.Ints: np.zeros(1, "i4"),
        jit.Rows: np.zeros((1, 1), "f4"),
    }
    return plain[kind] if kind in plain else blank(kind, 1)


@pytest.mark.parametrize("loop", LOOPS, ids=lambda loop: loop.__name__)
def test_loop_is_vectorised(loop):
    # Numba cannot show code that came from its cache.
    fresh = numba.njit(**compiler.OPTIONS)(loop.py_func)
    parameters = inspect.signature(loop.py_func).parameters.values()
    signature = tuple(numba.typeof(example(parameter)) for parameter in parameters)
    fresh.compile(signature)
    code = fresh.inspect_llvm(signature)
    assert re.search(r"= f(mul|add|div) [a-z ]*<(vscale x )?(4|8|16) x float>", code)
    assert not re.search(r"<\d+ x double>", code)
