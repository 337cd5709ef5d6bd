"""Define the panels of a poster, which are maps and supply curves, and draw their keys."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from ...model.plant.mounts import MOUNTS
from ...model.results.layers import LAYERS, TOO_CLOSE, unit_label
from ...model.results.statistics import SupplyCurve, land_mean
from ..colours import BORDER, NO_DATA, Scale, colours_of, least_range, scale_for
from ..summary import Summary
from ..wording import capitalised, number_text
from .base_map import View, box_path
from .figure import GREY, Poster, width_of


class Classes(NamedTuple):
    """Hold the names and colours of a class map's values 0, 1, 2 and on."""

    names: tuple[str, ...]
    colours: tuple[str, ...]


class Panel(NamedTuple):
    """Hold what one map shows: its values, its title and its key."""

    title: str
    detail: str
    grid: xr.Dataset
    values: np.ndarray  # on (lat, lon)
    key: Scale | Classes
    unit: str = ""
    is_smooth: bool = True
    hatched: np.ndarray | None = None
    hatching: str = ""  # what that means
    layer: str = ""  # where the values are one's, and have a mean


def figure_text(value: float, layer: str, unit: str) -> str:
    """Format a layer's value with its unit."""
    text = number_text(value, LAYERS[layer].form)
    return f"{text}{unit}" if unit in ("", "°") else f"{text} {unit}"


def mean_text(potential: xr.Dataset, values: xr.DataArray, layer: str) -> str:
    """Return a layer's mean over the land as text."""
    is_of_all = LAYERS[layer].mean == "all_land"
    land = potential.drop_vars("usable_share", errors="ignore") if is_of_all else potential
    mean = land_mean(land, values)
    unit = unit_label(potential, layer)
    return "no values" if mean is None else f"mean {figure_text(mean, layer, unit)}"


def layer_panel(view: View, values: xr.DataArray, title: str, what: str = "") -> Panel:
    """Return the panel of `values`, which is on (lat, lon) and has its layer's name.

    `what` goes before the mean.
    """
    potential, layer = view.scene.potential, str(values.name)
    if layer == "best_mount":
        return best_mount_panel(potential, title, what)
    if classes := LAYERS[layer].classes:
        key = Classes(tuple(classes.values()), colours_of(layer, len(classes)))
        return Panel(title, what, potential, values.values - min(classes), key, is_smooth=False)
    mean, shown = mean_text(potential, values, layer), view.shown(potential)
    return Panel(
        title,
        f"{what}, {mean}" if what else capitalised(mean),
        potential,
        values.values,
        scale_for(values.values[shown], layer, potential["region_area"].values[shown]),
        unit_label(potential, layer).replace("°", "degrees"),
        is_smooth=LAYERS[layer].is_smooth,
        layer=layer,
    )


def best_mount_panel(potential: xr.Dataset, title: str, detail: str) -> Panel:
    """Return the panel of the best mount, hatched where the lead is not clear."""
    mounts = [MOUNTS[name] for name in potential["best_mount"].attrs["flag_meanings"].split()]
    key = Classes(tuple(m.title for m in mounts), tuple(m.colour for m in mounts))
    panel = Panel(title, detail, potential, potential["best_mount"].values, key, is_smooth=False)
    if "best_is_clear" not in potential or len(mounts) == 1:
        return panel
    return panel._replace(hatched=potential["best_is_clear"].values == 0, hatching=TOO_CLOSE)


_BAR, _TIP, _LONGEST = 6.0, 5.0, 300.0  # points
_ROW = 11.0


def round_texts(values: np.ndarray, sign: str = "") -> list[str]:
    """Format values with the fewest decimals that show each of them."""
    decimals = next((n for n in range(12) if np.allclose(values.round(n), values, 1e-7, 1e-13)), 12)
    return [number_text(value, f"{sign}z,.{decimals}f") for value in values]


def tick_labels(scale: Scale, length: float, size: float) -> dict[int, str]:
    """Return the roundest labels that have room on a colour bar of this length, by their edges'
    numbers.
    """
    edges = np.array(scale.edges)
    step = edges[1] - edges[0]

    def labels(places: np.ndarray) -> dict[int, str]:
        texts = round_texts(edges[places], "+" if edges[0] == -edges[-1] else "")
        return dict(zip(places.tolist(), texts, strict=True))

    counts = np.arange(len(edges))
    for least, every in itertools.product((3, 2), (1, 2, 5, 4, 10)):
        if edges[0] == -edges[-1] and 0 not in edges:  # a class holds zero: count outwards from it
            places = counts[(np.abs(counts - counts.mean()) + 0.5) % every == 0]
        else:
            places = counts[np.round(edges / step) % every == 0]
            digits = f"{every * step:e}"[:4]
            if digits not in ("1.00", "2.00", "2.50", "5.00") and (digits != "4.00" or least == 3):
                continue
        found = labels(places)
        widest = max((width_of(text, size) for text in found.values()), default=0)
        if len(found) >= least and widest + 1.5 * size < every * length / len(scale.colours):
            return found
    return labels(counts[[0, -1]])


def draw_legend(
    poster: Poster, left: float, top: float, width: float, panel: Panel, shown: np.ndarray,
    has_grey: bool,
) -> float:  # fmt: skip
    """Draw a panel's key for the values that are `shown`, and return its height."""
    size, height = 7 if width > 260 else 6.2, 0.0
    keys: list[tuple[str, str | None]] = []
    if isinstance(panel.key, Classes):
        present = np.unique(shown[np.isfinite(shown)]).astype(int)
        keys = [(panel.key.names[n], panel.key.colours[n]) for n in present]
    elif np.isfinite(shown).any():
        room = min(width - width_of(f" {panel.unit}", size), _LONGEST) - 2 * _TIP - 6
        _bar(poster, left + _TIP + 2, top, room, size, panel.key, shown)
        poster.write(left + room + 2 * _TIP + 8, top + _BAR - 0.5, panel.unit, size, colour=GREY)
        height = _BAR + size + 5
    if panel.hatched is not None and panel.hatched.any():
        keys.append((panel.hatching, None))
    if has_grey:
        keys.append(("No data", NO_DATA))
    return height + draw_keys(poster, left, top + height, width, keys, size)


def draw_keys(
    poster: Poster, left: float, top: float, width: float, keys: Sequence[tuple[str, str | None]],
    size: float,
) -> float:  # fmt: skip
    """Draw each text beside its colour, or beside hatching for `None`, and return their height."""
    x, height = width, 0.0
    for text, colour in keys:
        needed = 15 + width_of(text, size)
        if x + needed > width:
            x, height = 0, height + _ROW
        origin = poster.origin(left + x, top + height - _ROW + 7)
        poster.shape(box_path(0, 0, 12, 7), origin, fc=colour or "white", ec=BORDER, lw=0.4)
        if colour is None:
            strokes = (Path([(start, 0), (start + 7, 7)]) for start in (0, 5))
            poster.shape(Path.make_compound_path(*strokes), origin, ec=GREY, lw=0.5)
        poster.write(left + x + 15, top + height - _ROW + 6, text, size)
        x += needed + 10
    return height


def _bar(
    poster: Poster, left: float, top: float, length: float, size: float, scale: Scale,
    shown: np.ndarray,
) -> None:  # fmt: skip
    """Draw a colour bar, with an arrow at each end that the `shown` values pass."""
    origin, each = poster.origin(left, top + _BAR), length / len(scale.colours)
    for number, colour in enumerate(scale.colours):
        poster.shape(box_path(number * each, 0, each, _BAR), origin, fc=colour, ec=colour, lw=0.2)
    for is_beyond, x, tip, colour in (
        ((shown < scale.edges[0]).any(), 0, -_TIP, scale.colours[0]),
        ((shown > scale.edges[-1]).any(), length, _TIP, scale.colours[-1]),
    ):
        if is_beyond:
            poster.shape(Path([(x, 0), (x + tip, _BAR / 2), (x, _BAR)]), origin, fc=colour)
    labels = tick_labels(scale, length, size)
    ticks = (Path([(number * each, _BAR), (number * each, -1.5)]) for number in labels)
    poster.shape(Path.make_compound_path(*ticks), origin, ec=GREY, lw=0.35)
    for number, text in labels.items():
        poster.write(left + number * each, top + _BAR + size + 2, text, size, align="center")


_STEPS, _SIZE = 200, 6.2
_SHOWN_SHARE = 0.98  # of the capacity


class SupplyChart(NamedTuple):
    """Hold the supply curves of a region's mounts, which take the place of a panel."""

    title: str
    detail: str
    curves: dict[str, SupplyCurve]
    costs: tuple[float, float]  # that the axis holds

    def draw(self, poster: Poster, left: float, top: float, width: float, height: float) -> float:
        """Draw the curves and their key, and return where that ends."""
        curves, (low, high) = self.curves.values(), self.costs
        pad = max(least_range("lcoe", high) - (high - low), 0.1 * (high - low)) / 2
        low, high = max(low - pad, 0), high + pad
        most = 1.03 * max(curve.energy_twh[-1] for curve in curves)
        unit, each = ("GWh", 1e-3) if most < 1 else ("TWh", 1) if most < 1e6 else ("PWh", 1e3)
        costs, energies = _ticks(low, high, 6), _ticks(0, most / each, int(width / 40))
        indent = max(width_of(text, _SIZE) for text in costs.values()) + 3
        size = np.array([width - indent, height - 12])
        scale = size / (most, high - low)
        origin, base = poster.origin(left + indent, top + size[1]), top + size[1]
        for cost, text in costs.items():
            y = (cost - low) * scale[1]
            poster.shape(Path([(0, y), (size[0], y)]), origin, ec=(BORDER, 0.5), lw=0.3)
            poster.write(left + indent - 3, base - y + 2, text, _SIZE, align="right")
        for energy, text in energies.items():
            x = left + indent + energy * each * scale[0]
            poster.write(x, base + 8, text, _SIZE, align="center")
        poster.write(left + width, base + 17, f"{unit} a year", _SIZE, colour=GREY, align="right")
        frame = poster.shape(box_path(0, 0, *size), origin, ec=BORDER, lw=0.5)
        for mount, curve in self.curves.items():
            steps = np.c_[np.r_[0, curve.energy_twh].repeat(2)[1:-1], curve.lcoe.repeat(2)]
            line = Path((steps - (0, low)) * scale)
            poster.shape(line, origin, ec=MOUNTS[mount].colour, lw=1.3).set_clip_path(frame)
        keys = [(MOUNTS[mount].title, MOUNTS[mount].colour) for mount in self.curves]
        return base + 21 + draw_keys(poster, left, base + 21, width, keys, _SIZE)


def _ticks(low: float, high: float, count: int) -> dict[float, str]:
    """Return at most `count` round ticks from `low` to `high`, with their labels."""
    values = np.asarray(MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(low, high))
    values = values[(values >= low) & (values <= high)]
    return dict(zip(values, round_texts(values), strict=True))


def supply_chart(summary: Summary) -> SupplyChart | None:
    """Return the chart of a result's supply curves, or `None` if it has none."""
    curves = {mount: curve.thinned(_STEPS) for mount, curve in summary.supply_curves.items()}
    if not curves:
        return None
    low, dearest = min(c.lcoe[0] for c in curves.values()), max(c.lcoe[-1] for c in curves.values())
    # A few very dear cells may take half of the axis, but not flatten the curves.
    high = min(dearest, 2 * max(c.cost_of(_SHOWN_SHARE) for c in curves.values()) - low)
    detail = f"{unit_label(summary.potential, 'lcoe')}, cheapest land first"
    if high < dearest:
        detail += f"\nThe dearest, at {dearest:,.4f}, is off the scale"
    return SupplyChart("Supply curve", detail, curves, (low, high))
