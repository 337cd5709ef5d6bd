"""Define the kernel's inputs, outputs and working arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .horizon import Horizons, HorizonShade
from .irradiance import BEAM_TERMS, DIFFUSE_TERMS, REAR_ROWS, HourlyOutput
from .jit import STRIDE, Floats, Ints, Rows
from .power import LOW_IRRADIANCE_TERMS, THERMAL_TERMS
from .shading import AZIMUTH_STEPS, DEPTH_STEPS, VIEW_TERMS, Unshaded
from .sky import SKY_ROWS, PackedWeather, Sky
from .snow import SnowState
from .sun import Ephemeris
from .tracking import Aim, Orientation

# The yearly total that remains after each stage of the model chain: kWh m-2 or kWh per kWp, which
# are the same number for a module that keeps its rated efficiency.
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

# A shade table holds a lattice's GCR and pitch, two view polynomials, and the unshaded beam.
SKY_VIEW, GROUND_VIEW, BEAM_TABLE = 2, 2 + VIEW_TERMS, 2 + 2 * VIEW_TERMS
SHADE_TABLE_SIZE = BEAM_TABLE + AZIMUTH_STEPS * DEPTH_STEPS

# The tilts that the search for the best one may try are this many degrees apart. The steps below
# `LEVEL` face the other way.
TILT_STEP = 6.0
LEVEL, TILT_STEPS = 8, 24
# The seasons' rows of trials are followed by the year's, with stepwise and not smoothed mismatch.
STEPWISE = 12
# A year's tilt at a given spacing is found on one interval in so many. That passes through all the
# hours of the day, and every day counts.
SAMPLE_STRIDE = 5
# The search for the cheapest spacing tries at most this many GCRs.
SPACING_STEPS = 13


_WHOLE = ("kind", "tilt_rule", "spacing_rule", "seasons", "first_table", "shade_tables")
_FLAGS = (
    "tilts_freely", "backtrack", "is_soiled", "is_linear", "faces_either_way", "pivots",
    "is_sampled",
)  # fmt: skip
_NUMBERS = (
    "azimuth", "min_tilt", "max_angle", "max_turn", "step_minutes", "stow_wind", "drive_per_degree",
    "drive_per_move", "gcr", "min_gcr", "max_gcr", "bank_gcr", "aspect", "max_shading",
    "solstice_hour", "min_iam", "blocks", "block_cells", "bifaciality", "gamma", "dc_derate",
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
        ("gcr_steps", "f4", SPACING_STEPS),  # evenly spaced in their square roots
        ("soiling_ratio", "f4", 12),
        ("iam_beam", "f4", BEAM_TERMS),
        ("iam_sky", "f4", DIFFUSE_TERMS),
        ("iam_ground", "f4", DIFFUSE_TERMS),
        ("thermal", "f4", THERMAL_TERMS),
        ("low_irradiance", "f4", (3, LOW_IRRADIANCE_TERMS)),
        ("inverter", "f4", 3),
    ],
    align=True,
)


class PlantParameters(NamedTuple):
    """Hold the parameters that are the same in every cell."""

    mounts: NDArray[np.void]
    shade_tables: Floats  # (table, SHADE_TABLE_SIZE), of all the mounts' lattices
    sky_model: int


class Cells(NamedTuple):
    """Hold a block of weather on (cell, time). Time is cut into periods, each within one month."""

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
    weight: (
        Floats  # (cell, period): as `PackedWeather.weight`; 0 skips a period, which may hold NaN
    )
    horizons: Horizons


class Sums(NamedTuple):
    """Hold the results for an average year, in kWh per kWp, and hourly ones in W per kWp."""

    stages: Floats  # (cell, mount, stage)
    periods: Floats  # (cell, mount, period): AC energy
    tilts: Floats  # (cell, mount, month)
    gcr: Floats  # (cell, mount)
    hours: Floats  # (cell, mount, [poa, dc, ac] or [ac], time); no time when not wanted


class Workspace(NamedTuple):
    """Hold one thread's working arrays. Most are as long as the time axis."""

    hours: Ints  # 0, 1, 2 and so on
    packed_hours: Ints  # which hour each packed one is
    switches: Ints  # the hours of one period in which daylight begins and ends
    starts: Ints  # where each stretch of daylight hours starts
    places: Ints  # where each stretch is packed
    ends: Ints  # where each period's packed hours end
    months: Ints  # of the periods
    ephemeris: Ephemeris
    weather: PackedWeather
    sky: Sky
    sky_rows: Rows  # for `split_sky`
    terrain: HorizonShade
    aim: Aim
    surface: Orientation
    unshaded: Unshaded
    past_neighbours: Floats  # the unshaded fraction of the beam, before the horizon's shade
    rear_rows: Rows  # for `shade_ground` and `gain_from_rear`
    table_index: Ints  # each hour's place in a shade table
    table_remainder: Floats  # how far it lies towards the next place
    pairs: Floats  # the shade table's values at both places
    shade_table: Floats
    snow: SnowState
    output: HourlyOutput
    trials: Floats  # (season, tilt step): energy
    gcr_scores: Floats  # (spacing step): energy for the money


def allocate_workspace(ephemeris: Ephemeris, months: NDArray[np.integer]) -> Workspace:
    """Allocate a `Workspace` for this time axis. `months` is each period's calendar month."""
    length = len(ephemeris.extraterrestrial)
    # Rows start on cache lines, an odd number apart so that they do not crowd one cache set.
    width = 16 * ((length + STRIDE) // 16 + 1 | 1)

    def rows(number: int) -> Rows:
        memory = np.empty(number * width + 16, np.float32)
        skipped = -memory.ctypes.data % 64 // 4
        return memory[skipped : skipped + number * width].reshape(number, width)

    groups = (
        Ephemeris,
        PackedWeather,
        Sky,
        HorizonShade,
        Aim,
        Orientation,
        Unshaded,
        SnowState,
        HourlyOutput,
    )
    free = iter(rows(sum(len(group._fields) for group in groups) + 7))

    def arrays(number: int) -> list[Floats]:
        return [next(free) for _ in range(number)]

    packed_hours, switches, starts, places, table_index = (row.view(np.int32) for row in arrays(5))
    return Workspace(
        hours=np.arange(length, dtype=np.int32),
        packed_hours=packed_hours,
        switches=switches,
        starts=starts,
        places=places,
        ends=np.zeros(len(months), np.int32),
        months=months.astype(np.int32),
        ephemeris=Ephemeris._make([*arrays(len(Ephemeris._fields) - 1), ephemeris.sweep]),
        weather=PackedWeather._make(arrays(len(PackedWeather._fields))),
        sky=Sky._make(arrays(len(Sky._fields))),
        terrain=HorizonShade._make(arrays(len(HorizonShade._fields))),
        aim=Aim._make(arrays(len(Aim._fields))),
        surface=Orientation._make(arrays(len(Orientation._fields))),
        unshaded=Unshaded._make(arrays(len(Unshaded._fields))),
        past_neighbours=next(free),
        sky_rows=rows(SKY_ROWS),
        rear_rows=rows(REAR_ROWS),
        table_index=table_index,
        table_remainder=next(free),
        pairs=np.empty(2048, np.float32),
        shade_table=np.zeros(SHADE_TABLE_SIZE, np.float32),
        snow=SnowState._make(
            [
                *arrays(len(SnowState._fields) - 4),
                *(row.view(np.int32) for row in arrays(3)),
                np.zeros(length + 1, np.int64),
            ]
        ),
        output=HourlyOutput._make(arrays(len(HourlyOutput._fields))),
        trials=np.zeros((STEPWISE + 1, TILT_STEPS), np.float32),
        gcr_scores=np.zeros(SPACING_STEPS, np.float32),
    )
