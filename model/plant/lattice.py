"""Tabulate the shading in a field of azimuth trackers.

All tables in the field are parallel, so a neighbour's shadow is a shifted copy of the table:
moved sideways, and down the slope by its distance ahead times `drop` = sin(elevation) /
cos(incidence). The tilt enters through `drop` alone. One table over the solar azimuth and
`drop` therefore serves dual-axis trackers and vertical-axis ones at any tilt.

Lengths are in table heights, measured along the slope.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernel.compiler import cached_on_disk
from ..kernel.jit import Floats, compiled
from ..kernel.shading import AZIMUTH_STEPS, DEPTH_STEPS, VIEW_TERMS

Array = NDArray[np.float64]

# Farther trackers shade only under about two degrees of elevation, and only through gaps.
_REACH = 10


class Pattern(NamedTuple):
    """Describe a lattice of trackers, whose rows run east and west."""

    aspect: float  # a table's width over its height
    pitch_ratio: float = 1.0  # the pitch along a row over that between rows
    is_staggered: bool = False  # every other row is moved by half a pitch

    def places(self, gcr: float) -> Array:
        """Return the east and north offsets of every tracker near one, itself included."""
        column, row = np.mgrid[-_REACH : _REACH + 1, -_REACH : _REACH + 1].reshape(2, -1)
        stretch = np.sqrt(self.pitch_ratio)
        east = (column + 0.5 * (row % 2) * self.is_staggered) * stretch
        return np.array([east, row / stretch]) * np.sqrt(self.aspect / gcr)

    def densest(self, turning: bool = False) -> float:
        """Return the GCR at which parallel tables touch, or at which their `turning` circles do."""
        distances = np.hypot(*self.places(1.0))
        size = np.hypot(self.aspect, 1) if turning else max(self.aspect, 1)
        return float((distances[distances > 0].min() / size) ** 2)


@compiled
def _unshaded_fractions(
    ahead: Array, aside: Array, skew: float, drops: Array, shares: Array
) -> None:
    """Fill `shares` with a table's unshaded fraction for each drop. Overlapping shadows count once.

    Neighbours come nearest first; `aside` and `skew` are in table widths. Each shadow covers a
    corner, and the nearest one over any strip of the table is also the highest there.
    """
    for k in range(len(drops)):
        left = right = covered = shade = 0.0
        for n in range(len(ahead)):
            height = 1.0 - ahead[n] * drops[k]
            if height <= 0.0 or covered >= 1.0:
                break
            shift = aside[n] - ahead[n] * skew
            if shift > 0.0:
                right = max(right, 1.0 - shift)
            else:
                left = max(left, 1.0 + shift)
            now = min(left + right, 1.0)
            shade += (now - covered) * height
            covered = now
        shares[k] = 1.0 - shade


class _Neighbours:
    """Hold the trackers in front of a table that faces `azimuth`, in radians from north."""

    def __init__(self, places: Array, aspect: float, azimuth: float) -> None:
        east, north = places
        ahead = east * np.sin(azimuth) + north * np.cos(azimuth)
        aside = east * np.cos(azimuth) - north * np.sin(azimuth)
        order = np.argsort(ahead)
        order = order[ahead[order] > 1e-9]
        self._ahead, self._aside, self._aspect = ahead[order], aside[order] / aspect, aspect

    def unshaded_fractions(self, drops: Array, skew: float = 0.0) -> Array:
        """Return the table's unshaded fraction for each drop."""
        shares = np.empty_like(drops)
        _unshaded_fractions(self._ahead, self._aside, skew / self._aspect, drops, shares)
        return shares


def _midpoints(low: float, high: float, number: int) -> Array:
    """Return the middles of `number` equal parts of a range."""
    return low + (np.arange(number) + 0.5) * (high - low) / number


def _view(facings: list[_Neighbours], tilt: float, low: float, high: float) -> float:
    """Return the unshaded fraction of isotropic radiation between two angles up from the normal."""
    rise = _midpoints(low, high, 48)
    drops = np.abs(np.cos(tilt) + np.tan(rise) * np.sin(tilt))
    seen = total = 0.0
    for sideways in _midpoints(-np.pi / 2, np.pi / 2, 20):
        slope = np.tan(sideways)
        # The cosine-weighted solid angle of the direction (slope, tan rise, 1).
        weight = (1 + slope**2) / np.cos(rise) ** 2 / (slope**2 + 1 / np.cos(rise) ** 2) ** 2
        for neighbours in facings:
            seen += weight @ neighbours.unshaded_fractions(drops, slope * np.sin(tilt))
            total += weight.sum()
    return seen / total


@cached_on_disk
def shade_table(gcr: float, pattern: Pattern) -> Floats:
    """Return the lookup table of shading for a lattice at this GCR.

    It holds the GCR, the mean pitch, the unshaded fractions of the sky and the ground as
    polynomials in cos(tilt), averaged over the table's azimuth, and the unshaded fraction of the
    beam on (azimuth, depth).
    """
    aspect, places = pattern.aspect, pattern.places(gcr)
    pitch = float(np.sqrt(aspect / gcr))
    # The inverses of the two coordinates that `kernel.shading.index_lattice` computes.
    eastness = _midpoints(0, 1, AZIMUTH_STEPS)
    depth = np.linspace(0, 1 - 1e-9, DEPTH_STEPS)
    drops = depth / (1 - depth) / pitch
    beam = [
        _Neighbours(places, aspect, azimuth).unshaded_fractions(drops)
        for azimuth in np.arctan2(eastness, 1 - eastness)
    ]

    facings = [_Neighbours(places, aspect, azimuth) for azimuth in _midpoints(0, np.pi / 2, 6)]
    tilts = np.radians(np.linspace(2, 90, 12))
    sky = [_view(facings, tilt, tilt - np.pi / 2, np.pi / 2) for tilt in tilts]
    ground = [_view(facings, tilt, -np.pi / 2, tilt - np.pi / 2) for tilt in tilts]
    sky_view = np.polyfit(np.cos(tilts), sky, VIEW_TERMS - 1)
    ground_view = np.polyfit(np.cos(tilts), ground, VIEW_TERMS - 1, w=np.sin(tilts))
    return np.r_[gcr, pitch, sky_view, ground_view, np.ravel(beam)].astype(np.float32)
