"""Reduce horizon profiles to the tables that the kernel looks up."""

from typing import Any

import numpy as np

from ..errors import InputError
from ..kernel.horizon import AZIMUTHS, TILTS, Horizons
from ..kernel.jit import Floats

Profile = tuple[tuple[float, float], ...]  # azimuth from north, and elevation, in degrees

_MAX_POINTS = 10_000
_BAND = 2  # degrees of elevation
_FORM = (
    "Give elevations in degrees, evenly spaced clockwise from north, or [azimuth, elevation] pairs."
)


def parse_profile(value: Any) -> Profile | None:
    """Return a horizon profile from a list of elevations, or of (azimuth, elevation) pairs."""
    if value is None:
        return None
    try:
        points = np.array(value, float)
    except (TypeError, ValueError):
        points = np.zeros(0)
    if points.ndim == 1:
        points = np.c_[np.arange(len(points)) * 360 / max(len(points), 1), points]
    if points.ndim != 2 or points.shape[1] != 2 or not 0 < len(points) <= _MAX_POINTS:
        raise InputError(f"That is no horizon profile. {_FORM}")
    azimuth, elevation = points.T
    if not ((elevation >= -10) & (elevation < 90) & (azimuth >= 0) & (azimuth <= 360)).all():
        raise InputError(f"Azimuths run from 0 to 360 and elevations up to 90. {_FORM}")
    return tuple(zip(azimuth.tolist(), elevation.clip(0).tolist(), strict=True))


def elevations(profile: Profile) -> np.ndarray:
    """Return the horizon's elevation for each whole degree of azimuth, in degrees."""
    azimuth, elevation = np.array(profile).T
    return np.interp(np.arange(360), azimuth, elevation, period=360)


def horizon_tables(profile: Profile | None, terrain: Floats | None = None) -> Horizons:
    """Return the kernel's tables for whichever is higher of a plant's horizon and the terrain's.

    `terrain` is in degrees on (cell, part, azimuth), at even steps clockwise from north.
    """
    if not profile and terrain is None:
        return Horizons._make(np.zeros((2, 1, 0, 0), np.float32))
    degrees = elevations(profile)[None, None] if profile else np.zeros((1, 1, 360))
    if terrain is not None:
        before, share = np.divmod(np.arange(360) * terrain.shape[-1] / 360, 1)
        low, high = (terrain.take(before.astype(int) + n, axis=-1, mode="wrap") for n in (0, 1))
        degrees = np.maximum(degrees, low + share * (high - low))
    height = np.ascontiguousarray(np.radians(degrees), np.float32)
    return Horizons(height, _terrain_view_factors(degrees.astype(np.float32)))


def _terrain_view_factors(degrees: Floats) -> Floats:
    """Return the view factor from a module to what lies below the horizon, on (cell, tilt,
    azimuth).
    """
    step = 360 // AZIMUTHS
    # A site's narrow crests all count. A cell's horizons are smooth already.
    asides = range(-(step // 2), step // 2 + 1) if degrees.shape[1] == 1 else [0]
    crests = np.concatenate([np.roll(degrees, n, axis=-1)[..., ::step] for n in asides], axis=1)
    bands = np.arange(np.ceil(crests.max() / _BAND), dtype=np.float32)
    covered = (crests[:, :, None] / _BAND - bands[:, None]).clip(0, 1).mean(axis=1)
    views = _patch_view_factors(len(bands))[
        :, :, (np.arange(AZIMUTHS)[:, None] - np.arange(AZIMUTHS)) % AZIMUTHS
    ]
    matrix = views.transpose(1, 2, 0, 3).reshape(-1, TILTS * AZIMUTHS)
    # One product for each cell, so that a result cannot depend on the others in its block.
    shares = covered.reshape(len(crests), 1, len(matrix)) @ matrix
    return np.ascontiguousarray(shares.reshape(-1, TILTS, AZIMUTHS), np.float32)


def _patch_view_factors(bands: int) -> Floats:
    """Return the view factors to patches of sky on (tilt, band of elevation, relative azimuth)."""
    tilt = np.radians(np.linspace(0, 90, TILTS))[:, None, None]
    ahead = np.sin(tilt) * np.cos(np.arange(AZIMUTHS) * 2 * np.pi / AZIMUTHS)
    # Behind the module, its own plane hides the low sky.
    edges = np.maximum(
        np.radians(_BAND * np.arange(bands + 1))[:, None], np.arctan2(-ahead, np.cos(tilt))
    )
    below = np.cos(tilt) * np.sin(edges) ** 2 + ahead * (edges + np.sin(2 * edges) / 2)
    return np.asarray(np.diff(below, axis=1) / AZIMUTHS, np.float32)
