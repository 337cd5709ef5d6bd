"""Estimate the ground's albedo where the weather does not give it."""

import numpy as np

from ..kernel.jit import Floats

BARE, SNOW = 0.2, 0.6  # as in SAM

_FULL_COVER = 0.025  # m of snow
_SNOW_BELOW, _BARE_ABOVE = -5.0, 0.0  # a month's mean temperature, C, as in RETScreen


def from_temperature(monthly_mean: Floats) -> Floats:
    """Return the albedo for a month's mean temperature (C), where no daily snow is known."""
    share = (_BARE_ABOVE - np.nan_to_num(monthly_mean)) / (_BARE_ABOVE - _SNOW_BELOW)
    return (BARE + (SNOW - BARE) * share.clip(0, 1)).astype(np.float32)


def from_depth(depth: Floats) -> Floats:
    """Return the albedo of ground under this depth of snow, in m."""
    return BARE + (SNOW - BARE) * (depth / np.float32(_FULL_COVER)).clip(0, 1)


def fill_albedo(values: dict[str, Floats], usual: Floats) -> Floats:
    """Return the weather's albedo, or else that of its snow depth, or else `usual`."""
    if "snow_depth" in values:
        snowy = from_depth(values["snow_depth"])
        usual = np.where(np.isnan(snowy), usual, snowy)
    if "albedo" in values:
        usual = np.where(np.isnan(values["albedo"]), usual, values["albedo"])
    return usual.astype(np.float32, copy=False)


def albedo_notice(names: set[str]) -> str | None:
    """Return the notice on how albedo is estimated for weather with these variables, if it is."""
    if "albedo" in names:
        return None
    if "snow_depth" in names:
        return f"Ground albedo is estimated from the snow depth: {BARE}, and {SNOW} under snow."
    return (
        f"Ground albedo is estimated from temperature and precipitation: {BARE}, and up to {SNOW} "
        "under snow."
    )
