"""The supply curves of a region's mounts, in the place of a panel."""

from typing import NamedTuple

import numpy as np
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from ...model.plant.mounts import MOUNTS
from ...model.results.layers import unit_label
from ...model.results.supply import SupplyCurve
from ..colours import BORDER, least_range
from ..summary import Summary
from .base_map.frame import box_path
from .legends import draw_keys, round_texts
from .lettering import width_of
from .sheet import GREY, Sheet

_STEPS, _SIZE = 200, 6.2
_MOST = 0.98  # of the capacity


class SupplyChart(NamedTuple):
    title: str
    detail: str
    curves: dict[str, SupplyCurve]
    costs: tuple[float, float]  # that the axis holds

    def draw(self, sheet: Sheet, left: float, top: float, width: float, height: float) -> float:
        """Returns where its key ends."""
        curves, (low, high) = self.curves.values(), self.costs
        pad = max(least_range("lcoe", high) - (high - low), 0.1 * (high - low)) / 2
        low, high = max(low - pad, 0), high + pad
        most = 1.03 * max(curve.energy_twh[-1] for curve in curves)
        unit, each = ("GWh", 1e-3) if most < 1 else ("TWh", 1) if most < 1e6 else ("PWh", 1e3)
        costs, energies = _ticks(low, high, 6), _ticks(0, most / each, int(width / 40))
        indent = max(width_of(text, _SIZE) for text in costs.values()) + 3
        size = np.array([width - indent, height - 12])
        scale = size / (most, high - low)
        origin, base = sheet.origin(left + indent, top + size[1]), top + size[1]
        for cost, text in costs.items():
            y = (cost - low) * scale[1]
            sheet.shape(Path([(0, y), (size[0], y)]), origin, ec=(BORDER, 0.5), lw=0.3)
            sheet.write(left + indent - 3, base - y + 2, text, _SIZE, align="right")
        for energy, text in energies.items():
            x = left + indent + energy * each * scale[0]
            sheet.write(x, base + 8, text, _SIZE, align="center")
        sheet.write(left + width, base + 17, f"{unit} a year", _SIZE, colour=GREY, align="right")
        frame = sheet.shape(box_path(0, 0, *size), origin, ec=BORDER, lw=0.5)
        for mount, curve in self.curves.items():
            steps = np.c_[np.r_[0, curve.energy_twh].repeat(2)[1:-1], curve.lcoe.repeat(2)]
            line = Path((steps - (0, low)) * scale)
            sheet.shape(line, origin, ec=MOUNTS[mount].colour, lw=1.3).set_clip_path(frame)
        keys = [(MOUNTS[mount].title, MOUNTS[mount].colour) for mount in self.curves]
        return base + 21 + draw_keys(sheet, left, base + 21, width, keys, _SIZE)


def _ticks(low: float, high: float, count: int) -> dict[float, str]:
    values = np.asarray(MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(low, high))
    values = values[(values >= low) & (values <= high)]
    return dict(zip(values, round_texts(values), strict=True))


def supply_chart(summary: Summary) -> SupplyChart | None:
    curves = {mount: curve.thinned(_STEPS) for mount, curve in summary.supply_curves.items()}
    if not curves:
        return None
    low, dearest = min(c.lcoe[0] for c in curves.values()), max(c.lcoe[-1] for c in curves.values())
    # A few very dear cells may take half of the axis, but not flatten the curves.
    high = min(dearest, 2 * max(c.cost_of(_MOST) for c in curves.values()) - low)
    detail = f"{unit_label(summary.potential, 'lcoe')}, cheapest land first"
    if high < dearest:
        detail += f"\nThe dearest, at {dearest:,.4f}, is off the scale"
    return SupplyChart("Supply curve", detail, curves, (low, high))
