"""Reduce a plant's settings to the kernel's parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import InputError
from ..kernel import arrays, sky, tracking
from ..kernel.arrays import EQUATOR, MOUNT, SHADE_TABLE_SIZE, PlantParameters
from ..kernel.jit import Floats
from . import coefficients
from .equipment import Inverter, Module
from .lattice import Pattern, shade_table
from .mounts import MOUNTS, Mount
from .settings import CHEAPEST, LAYOUTS, SOLSTICE, Plant

Values = dict[str, Any]

_KINDS = {
    "fixed": tracking.FIXED,
    "single_axis": tracking.SINGLE_AXIS,
    "azimuth": tracking.AZIMUTH_TRACKER,
}
_SKIES = {"perez": sky.PEREZ, "haydavies": sky.HAY_DAVIES, "isotropic": sky.ISOTROPIC}

# Each month's season north of the equator, counted from winter and centred on the solstices.
_SEASONS = {
    1: [0] * 12,
    2: [0, 0, 0, 1, 1, 1, 1, 1, 1, 0, 0, 0],
    4: [0, 1, 1, 1, 2, 2, 2, 3, 3, 3, 0, 0],
    12: list(range(12)),
}
MIN_GCR, _MAX_ROW_GCR = 0.02, 0.9  # for a spacing that a rule chooses
_RULES = {SOLSTICE: arrays.SOLSTICE, CHEAPEST: arrays.CHEAPEST}
_SHADE_TABLES = (
    2 * arrays.SPACING_STEPS - 1
)  # of which the search for the cheapest tries every other


def _set_orientation(record: np.void, mount: Mount, values: Values) -> None:
    """Write a mount's kind, azimuth, limits and tilt rule into its record."""
    record["kind"] = _KINDS[mount.kind]
    azimuth = values[mount.azimuth_key] if mount.azimuth_key else None
    record["azimuth"] = EQUATOR if azimuth is None else azimuth
    for key in ("min_tilt", "max_angle", "max_turn", "backtrack"):
        record[key] = values[key]
    record["tilts_freely"] = mount.tilt == "tracking"
    record["faces_either_way"] = mount.tilt == "seasonal" and azimuth is None
    if mount.tilt == "tracking" and values["min_tilt"] > values["max_angle"]:
        raise InputError(
            f"The {mount.name} mount's min_tilt is above its max_angle. Lower min_tilt."
        )

    tilts, count = None, 1
    if mount.tilt == "seasonal":
        tilts = values["tilts"]
        count = len(tilts) if tilts else values["seasons"]
    elif mount.tilt == "chosen" and values["tilt"] is not None:
        tilts = (values["tilt"],)
    seasons = np.array(_SEASONS[count])
    record["seasons"] = count
    record["season"] = seasons, np.roll(seasons, 6 if count < 12 else 0)
    record["tilts"] = np.array(tilts or [0] * count)[record["season"]]
    if mount.tilt == "latitude":
        record["tilt_rule"] = arrays.LATITUDE
    else:
        record["tilt_rule"] = arrays.OPTIMAL if mount.has_tilt and not tilts else arrays.GIVEN


def _set_drive(record: np.void, values: Values) -> None:
    """Write a tracker's stepping, stow wind and motor energy into its record."""
    if record["kind"] == tracking.FIXED:
        return
    minutes = values["step_minutes"]
    record["step_minutes"], record["stow_wind"] = minutes, values["stow_wind"] or 0
    record["drive_per_degree"] = values["drive_power"] / (60 * values["drive_speed"])
    record["drive_per_move"] = (
        values["drive_power"] * values["drive_start"] / (60 * minutes) if minutes else 0
    )


def _set_spacing(record: np.void, mount: Mount, values: Values) -> list[Floats]:
    """Write a mount's spacing rule into its record, and return the shade tables that it needs."""
    gcr, max_shading = values["gcr"], values["max_shading"]
    record["spacing_rule"] = (
        _RULES.get(gcr, arrays.GIVEN) if max_shading is None else arrays.MAX_SHADING
    )
    is_given = record["spacing_rule"] == arrays.GIVEN
    record["gcr"], record["max_shading"] = gcr if is_given else 0, (max_shading or 0) / 100
    has_one_best_tilt = record["tilt_rule"] == arrays.OPTIMAL and record["seasons"] == 1
    record["is_sampled"] = is_given and has_one_best_tilt
    record["solstice_hour"], record["aspect"] = values["solstice_hour"], values["aspect"]
    record["bank_gcr"] = values["bank_gcr"] if mount.in_banks else 0
    pattern = Pattern(values["aspect"], values["pitch_ratio"], values["lattice"] == "staggered")
    densest = pattern.densest(turning=True) if mount.on_lattice else _MAX_ROW_GCR
    ratios = np.linspace(np.sqrt(MIN_GCR), np.sqrt(densest), _SHADE_TABLES) ** 2
    record["min_gcr"], record["max_gcr"], record["gcr_steps"] = ratios[0], ratios[-1], ratios[::2]
    if not mount.on_lattice or (is_given and not gcr):
        return []
    if not is_given:
        return [shade_table(float(ratio), pattern) for ratio in ratios]
    if gcr > pattern.densest():
        raise InputError(
            f"At gcr {gcr:g} the {mount.name} trackers would touch: tables of aspect "
            f"{pattern.aspect:g} fit up to {np.floor(pattern.densest() * 100) / 100:g}. Lower gcr, "
            f"or leave {mount.name} out by naming the other mounts with --mount."
        )
    # A sparser field loses less than float32 can hold.
    return [shade_table(max(gcr, 1e-6), pattern)]


def _set_height(record: np.void, mount: Mount, values: Values, module: Module) -> None:
    """Write a mount's height, in slant heights of its table, into its record.

    An axis that is too low for the table's rotation is raised until the edge clears the ground.
    """
    slant = module.width if values["layout"] == "landscape" else module.length
    height = values["mounting_height"] / (slant * values["modules_high"])
    record["pivots"] = pivots = mount.kind == "single_axis" or mount.tilt == "tracking"
    steepest = 90 if mount.in_banks else values["max_angle"]
    record["height"] = height = max(height, pivots * np.sin(np.radians(steepest)) / 2)
    # A table's shadow ends with its width. It fills this share of what an endless one would.
    half_angle = np.arctan2(values["aspect"] / 2, height + (not pivots) / 3)
    share = (2 * half_angle + np.sin(2 * half_angle)) / np.pi
    record["shadow_reach"] = share if mount.on_lattice else 1


def _set_electrical(record: np.void, values: Values, module: Module, inverter: Inverter) -> None:
    """Write the coefficients of glass, mismatch, soiling, module and inverter into a record."""
    glass = coefficients.iam_polynomials(values["glass"])
    record["iam_beam"], record["iam_sky"], record["iam_ground"] = glass
    record["min_iam"] = values["glass"] == "none"
    blocks, record["block_cells"] = LAYOUTS[values["layout"]]
    record["blocks"] = blocks * values["modules_high"]
    record["soiling_ratio"] = 1 - np.array(values["soiling"]) / 100
    record["is_soiled"], record["bifaciality"] = np.any(values["soiling"]), values["bifaciality"]

    gamma = values["temperature_coefficient"] / 100
    record["is_linear"] = values["dc_model"] == "linear"
    if not record["is_linear"]:
        record["low_irradiance"], gamma = coefficients.efficiency_surface(
            values["dc_model"], module
        )
    record["gamma"], record["dc_derate"] = gamma, 1 - values["losses"] / 100
    record["thermal"] = coefficients.thermal_coefficients(
        values["temperature_model"], module, gamma, values["u0"], values["u1"]
    )
    ac_rating, efficiency = 1000 / values["dc_ac"], values["inverter_efficiency"]
    record["ac_rating"], record["dc_rating"] = ac_rating, ac_rating / efficiency
    record["inverter"] = coefficients.inverter_coefficients(inverter, efficiency, ac_rating)


def plant_parameters(
    plant: Plant, names: tuple[str, ...], land_shares: Mapping[str, float]
) -> PlantParameters:
    """Return the kernel's parameters for the mounts of these `names`.

    `land_shares` gives the land's share of the cost, for each mount at its cheapest spacing.
    """
    records = np.zeros(len(names), MOUNT)
    tables: list[Floats] = []
    for record, name in zip(records, names, strict=True):
        mount, values = MOUNTS[name], dict(plant.for_mount(name))
        _set_orientation(record, mount, values)
        _set_drive(record, values)
        _set_electrical(record, values, values["module"], values["inverter"])
        _set_height(record, mount, values, values["module"])
        record["land_share"] = land_shares[name] if values["gcr"] == CHEAPEST else 0
        own = _set_spacing(record, mount, values)
        record["first_table"], record["shade_tables"] = len(tables), len(own)
        tables += own
    stacked = np.array(tables, np.float32).reshape(-1, SHADE_TABLE_SIZE)
    return PlantParameters(records, stacked, _SKIES[plant.sky])


def has_options(parameters: PlantParameters) -> bool:
    """Return whether any mount needs one of the optional models of `kernel.chain`.

    A horizon needs one too, which the caller checks.
    """
    records = parameters.mounts
    motion = ("step_minutes", "stow_wind", "drive_per_degree")
    numbers = (*motion, "bifaciality", "is_soiled", "spacing_rule")
    is_tilted = (records["tilt_rule"] != arrays.GIVEN) | records["tilts"].any(axis=(1, 2))
    return bool(
        any(records[name].any() for name in numbers)
        or (is_tilted & (records["kind"] == tracking.SINGLE_AXIS)).any()
        or not records["is_linear"].all()
    )
