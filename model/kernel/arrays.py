"""What goes into the kernel, what comes out, and its working arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .horizon import Ridge, Skylines
from .irradiance import BEAM_TERMS, DIFFUSE_TERMS, REAR_ROWS, Flux
from .jit import STRIDE, Floats, Ints, Rows
from .power import DIM_TERMS, HEAT_TERMS
from .shading import BEARINGS, DEPTHS, VIEW_TERMS, Openness
from .sky import SKY_ROWS, Light, Sky
from .snow import Winter
from .sun import Ephemeris
from .tracking import Aim, Pose

# What is left after each step, summed over the year: kWh m-2 or kWh per kWp, which are the same
# number for a module that keeps its rated efficiency.
STAGES = (
    "poa", "horizon", "shading", "glass", "electrical", "soiling", "snow", "bifacial", "low_light",
    "temperature", "dc", "inverter", "clipping", "drive",
)  # fmt: skip
(
    POA, HORIZON, SHADING, GLASS, ELECTRICAL, SOILING, SNOW, BIFACIAL, LOW_LIGHT,
    TEMPERATURE, DC, INVERTER, CLIPPING, DRIVE,
) = range(len(STAGES))  # fmt: skip

# In place of an azimuth, facing the equator.
EQUATOR = -1.0
# How a mount's tilt and its spacing are found.
GIVEN, OPTIMAL, LATITUDE = range(3)
_, SOLSTICE, MAX_SHADING, CHEAPEST = range(4)

# A lattice's row of numbers: cover, pitch, the two view polynomials, and the table of beam shade.
SKY_VIEW, GROUND_VIEW, OPEN_BEAM = 2, 2 + VIEW_TERMS, 2 + 2 * VIEW_TERMS
RUNG_SIZE = OPEN_BEAM + BEARINGS * DEPTHS

# The tilts that the search for the best one may try are this many degrees apart. The steps below
# `LEVEL` face the other way.
TILT_STEP = 6.0
LEVEL, TILT_STEPS = 8, 24
# After the seasons' rows of trials comes the year's, with mismatch as it is and not evened out.
AS_BUILT = 12
# A year's tilt at a given spacing is found on one interval in so many. That passes through all the
# hours of the day, and every day counts.
SAMPLE_STRIDE = 5
# The covers that the search for the cheapest may try.
SPACING_STEPS = 13


_WHOLE = ("kind", "tilt_rule", "spacing_rule", "seasons", "first_rung", "rungs")
_FLAGS = (
    "tilts_freely", "backtrack", "is_soiled", "is_linear", "faces_either_way", "pivots",
    "is_sampled",
)  # fmt: skip
_NUMBERS = (
    "azimuth", "min_tilt", "max_angle", "max_turn", "step_minutes", "stow_wind", "drive_per_degree",
    "drive_per_move", "gcr", "min_gcr", "max_gcr", "bank_gcr", "aspect", "max_shading",
    "solstice_hour", "least_kept", "blocks", "block_cells", "bifaciality", "gamma", "dc_kept",
    "ac_rating", "dc_rating", "land_share", "height", "shadow_reach",
)  # fmt: skip

# One mount's settings, reduced to numbers by `plant.kernel_parameters`. Angles are degrees.
MOUNT = np.dtype(
    [
        *((name, "i4") for name in _WHOLE),
        *((name, "?") for name in _FLAGS),
        *((name, "f4") for name in _NUMBERS),
        ("tilts", "f4", (2, 12)),  # by month, north and south of the equator
        ("season", "i4", (2, 12)),
        ("covers", "f4", SPACING_STEPS),  # evenly spaced in their square roots
        ("clean", "f4", 12),
        ("glass_beam", "f4", BEAM_TERMS),
        ("glass_sky", "f4", DIFFUSE_TERMS),
        ("glass_ground", "f4", DIFFUSE_TERMS),
        ("heat", "f4", HEAT_TERMS),
        ("dim", "f4", (3, DIM_TERMS)),
        ("inverter", "f4", 3),
    ],
    align=True,
)


class Field(NamedTuple):
    """What is the same for all cells."""

    mounts: NDArray[np.void]
    rungs: Floats  # (rung, RUNG_SIZE), of all the mounts' lattices
    sky_model: int


class Cells(NamedTuple):
    """A block of weather on (cell, time). Time is cut into periods, each within one month."""

    lat: NDArray[np.float64]
    lon: NDArray[np.float64]
    ghi: Floats
    dni: Floats
    dhi: Floats
    temp_air: Floats
    wind_speed: Floats
    snow_events: Floats  # may have no time at all
    snow_air: Floats  # the temperature that lets snow slide
    snow_is_estimate: NDArray[np.bool_]  # (cell)
    albedo: Floats  # may have no time at all, which leaves it to `period_albedo`
    period_albedo: Floats
    edges: Ints  # (cell, period + 1): where each period starts
    weight: Floats  # (cell, period): as `Light.weight`; 0 skips a period, which may hold NaN
    skylines: Skylines


class Sums(NamedTuple):
    stages: Floats  # (cell, mount, stage)
    periods: Floats  # (cell, mount, period): AC energy
    tilts: Floats  # (cell, mount, month)
    gcr: Floats  # (cell, mount)
    hours: Floats  # (cell, mount, [poa, dc, ac] or [ac], time); no time when not wanted


class Scratch(NamedTuple):
    """One thread's working arrays, most as long as the time axis."""

    hours: Ints  # 0, 1, 2 and so on
    chosen: Ints  # which hour each packed one is
    switches: Ints  # the hours of one period in which daylight begins and ends
    starts: Ints  # where each stretch of daylight hours starts
    places: Ints  # where each stretch is packed
    ends: Ints  # where each period's packed hours end
    months: Ints  # of the periods
    ephemeris: Ephemeris
    light: Light
    sky: Sky
    sky_rows: Rows  # for `split_sky`
    ridge: Ridge
    aim: Aim
    pose: Pose
    openness: Openness
    past_neighbours: Floats  # the unshaded fraction of the beam, before the horizon's shade
    rear_rows: Rows  # for `shade_ground` and `gain_from_rear`
    table_index: Ints  # each hour's place in a shade table
    table_remainder: Floats  # how far it lies towards the next place
    pairs: Floats  # the shade table's values at both places
    rung: Floats
    winter: Winter
    flux: Flux
    trials: Floats  # (season, tilt step): energy
    cover_scores: Floats  # (spacing step): energy for the money


def scratch_for(ephemeris: Ephemeris, months: NDArray[np.integer]) -> Scratch:
    length = len(ephemeris.extraterrestrial)
    # Rows start on cache lines, an odd number apart so that they do not crowd one cache set.
    width = 16 * ((length + STRIDE) // 16 + 1 | 1)

    def rows(number: int) -> Rows:
        memory = np.empty(number * width + 16, np.float32)
        skipped = -memory.ctypes.data % 64 // 4
        return memory[skipped : skipped + number * width].reshape(number, width)

    groups = (Ephemeris, Light, Sky, Ridge, Aim, Pose, Openness, Winter, Flux)
    free = iter(rows(sum(len(group._fields) for group in groups) + 7))

    def arrays(number: int) -> list[Floats]:
        return [next(free) for _ in range(number)]

    chosen, switches, starts, places, table_index = (row.view(np.int32) for row in arrays(5))
    return Scratch(
        hours=np.arange(length, dtype=np.int32),
        chosen=chosen,
        switches=switches,
        starts=starts,
        places=places,
        ends=np.zeros(len(months), np.int32),
        months=months.astype(np.int32),
        ephemeris=Ephemeris._make([*arrays(len(Ephemeris._fields) - 1), ephemeris.sweep]),
        light=Light._make(arrays(len(Light._fields))),
        sky=Sky._make(arrays(len(Sky._fields))),
        ridge=Ridge._make(arrays(len(Ridge._fields))),
        aim=Aim._make(arrays(len(Aim._fields))),
        pose=Pose._make(arrays(len(Pose._fields))),
        openness=Openness._make(arrays(len(Openness._fields))),
        past_neighbours=next(free),
        sky_rows=rows(SKY_ROWS),
        rear_rows=rows(REAR_ROWS),
        table_index=table_index,
        table_remainder=next(free),
        pairs=np.empty(2048, np.float32),
        rung=np.zeros(RUNG_SIZE, np.float32),
        winter=Winter._make(
            [
                *arrays(len(Winter._fields) - 4),
                *(row.view(np.int32) for row in arrays(3)),
                np.zeros(length + 1, np.int64),
            ]
        ),
        flux=Flux._make(arrays(len(Flux._fields))),
        trials=np.zeros((AS_BUILT + 1, TILT_STEPS), np.float32),
        cover_scores=np.zeros(SPACING_STEPS, np.float32),
    )
