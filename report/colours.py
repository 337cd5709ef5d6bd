"""Choose colours that colour-blind readers can tell apart, and the scales of every picture and
page.
"""

from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex, to_rgb

from ..model.results.layers import IRRADIATION, LAND_YIELD, LAYERS, YIELD

VERDICT_COLOURS = ("#e3dfd3", "#b2abd2", "#542788")  # the same, unsure, and clearly different
TOTAL, GAIN, LOSS = "#4d5d6c", "#0072b2", "#d55e00"
SEA, LAKE, SHORE, LAND, NO_DATA = "#dfebf3", "#cfe4f2", "#86a9c2", "#f3f1ec", "#b4b4b4"
BORDER, INK = "#a39f98", "#222222"

# The part of each of matplotlib's ramps that is used. It runs steadily from light to dark, and
# stops short of the paper's white and the labels' black.
_RAMP_PARTS = {
    "inferno_r": (0.02, 0.64), "viridis_r": (0.0, 0.8), "BuPu": (0.2, 0.92), "RdPu": (0.06, 0.9),
    "twilight": (1 / 24, 23 / 24),  # round a circle, so that December lies beside January
}  # fmt: skip
_USUAL_PART = (0.06, 0.92)
_DIVERGING = "PuOr_r"
_MIN_POINTS = 4  # the narrowest scale of a layer in per cent that sets none
_MAX_CLASSES = 18


class Scale(NamedTuple):
    """A scale has classes of one round width.

    Values beyond its edges take the first or the last colour.
    """

    edges: tuple[float, ...]
    colours: tuple[str, ...]  # one fewer


def colours_of(layer: str, count: int) -> tuple[str, ...]:
    """Return so many colours of a layer's ramp, from its low values to its high ones."""
    is_energy = LAYERS[layer].unit in (YIELD, LAND_YIELD, IRRADIATION)
    ramp = LAYERS[layer].ramp or ("inferno_r" if is_energy else "BuPu")
    return _sampled(ramp, *_RAMP_PARTS.get(ramp, _USUAL_PART), count)


def _sampled(ramp: str, start: float, stop: float, count: int) -> tuple[str, ...]:
    """Return `count` colours from a part of a Matplotlib colormap."""
    return tuple(map(to_hex, colormaps[ramp](np.linspace(start, stop, count))))


def hatch_colour(colour: str) -> str:
    """Return the colour of hatching on this colour.

    A paler fill is not used, since it would be another mount's.
    """
    return "#ffffff" if np.dot(to_rgb(colour), (0.3, 0.59, 0.11)) < 0.75 else "#555555"


def least_range(layer: str, size: float) -> float:
    """Return the width of a layer's narrowest scale, for values of this size."""
    record = LAYERS[layer]
    if record.least_range or record.unit.cf == "percent":
        return record.least_range or _MIN_POINTS
    return max(record.least_share * size, 10.0 ** (1 - record.decimals))


def _bulk(values: np.ndarray, weights: np.ndarray | None = None) -> tuple[float, float]:
    """Return the range without half a per cent at each end, or up to five per cent of a long, thin
    tail.
    """
    known = np.isfinite(values)
    if not known.any():
        return 0, 0
    by_area: Any = {}
    if weights is not None and weights[known].sum() > 0:
        by_area = {"weights": weights[known], "method": "inverted_cdf"}
    levels = np.percentile(values[known], [0.5, 5, 25, 75, 95, 99.5], **by_area)
    reach = 2 * (levels[3] - levels[2])
    low, high = np.clip(levels[2] - reach, *levels[:2]), np.clip(levels[3] + reach, *levels[4:])
    return float(low), float(high)


def _edges(low: float, high: float) -> tuple[float, ...]:
    """Return round, even class edges that span `low` to `high`."""
    least = (high - low) / _MAX_CLASSES
    power = 10.0 ** np.floor(np.log10(least))
    step = next(power * n for n in (1, 2, 2.5, 5, 10) if power * n >= least * (1 - 1e-9))
    steps = np.arange(np.floor(low / step + 1e-6), np.ceil(high / step - 1e-6) + 1)
    return tuple(float(f"{edge + 0:.10g}") for edge in steps * step)


def scale_for(values: np.ndarray, layer: str, weights: np.ndarray | None = None) -> Scale:
    """Return a layer's scale, not stretched by a few odd cells, nor narrowed to show noise.

    `weights` are the cells' areas.
    """
    if (top := LAYERS[layer].least_top) and np.isfinite(values).any():
        return scale_between(0, max(np.nanpercentile(values, 95), top), layer)
    low, high = _bulk(values, weights)
    width = max(high - low, least_range(layer, max(-low, high)))
    start = (low + high - width) / 2
    if LAYERS[layer].is_share:
        start = min(start, 100 - width)
    start = max(start, 0) if low >= 0 else start
    return scale_between(start, start + width, layer)


def scale_between(low: float, high: float, layer: str) -> Scale:
    """Return a layer's scale from `low` to `high`, widened to round edges."""
    edges = _edges(low, high)
    return Scale(edges, colours_of(layer, len(edges) - 1))


def difference_scale(differences: np.ndarray, least: float) -> Scale:
    """Return a diverging scale that reaches at least `least` to each side of zero.

    The middle class holds zero, so that rounding has no colour.
    """
    reach = max(*np.abs(_bulk(differences)), least)
    half = np.diff(_edges(0, reach))[0]
    upper = half * np.arange(1, np.ceil(reach / half) + 2, 2)
    edges = tuple(float(f"{edge:.10g}") for edge in (*-upper[::-1], *upper))
    return Scale(edges, _sampled(_DIVERGING, 0.08, 0.92, len(edges) - 1))
