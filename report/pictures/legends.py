"""The key under a panel."""

import itertools
from collections.abc import Sequence

import numpy as np
from matplotlib.path import Path

from ..colours import BORDER, NO_DATA, Scale
from ..wording import number_text
from .base_map.frame import box_path
from .lettering import width_of
from .panels import Classes, Panel
from .sheet import GREY, Sheet

_BAR, _TIP, _LONGEST = 6.0, 5.0, 300.0  # points
_ROW = 11.0


def round_texts(values: np.ndarray, sign: str = "") -> list[str]:
    """All with the fewest decimals that show each of them."""
    decimals = next((n for n in range(12) if np.allclose(values.round(n), values, 1e-7, 1e-13)), 12)
    return [number_text(value, f"{sign}z,.{decimals}f") for value in values]


def tick_labels(scale: Scale, length: float, size: float) -> dict[int, str]:
    """By their places among the edges: the roundest values that have room on a bar so long."""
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
    sheet: Sheet, left: float, top: float, width: float, panel: Panel, shown: np.ndarray,
    has_grey: bool,
) -> float:  # fmt: skip
    """`shown` holds the values that the map shows. Returns the height that it took."""
    size, height = 7 if width > 260 else 6.2, 0.0
    keys: list[tuple[str, str | None]] = []
    if isinstance(panel.key, Classes):
        present = np.unique(shown[np.isfinite(shown)]).astype(int)
        keys = [(panel.key.names[n], panel.key.colours[n]) for n in present]
    elif np.isfinite(shown).any():
        room = min(width - width_of(f" {panel.unit}", size), _LONGEST) - 2 * _TIP - 6
        _bar(sheet, left + _TIP + 2, top, room, size, panel.key, shown)
        sheet.write(left + room + 2 * _TIP + 8, top + _BAR - 0.5, panel.unit, size, colour=GREY)
        height = _BAR + size + 5
    if panel.hatched is not None and panel.hatched.any():
        keys.append((panel.hatching, None))
    if has_grey:
        keys.append(("No data", NO_DATA))
    return height + draw_keys(sheet, left, top + height, width, keys, size)


def draw_keys(
    sheet: Sheet, left: float, top: float, width: float, keys: Sequence[tuple[str, str | None]],
    size: float,
) -> float:  # fmt: skip
    """Each text beside its colour, or beside hatching for `None`. Returns the height."""
    x, height = width, 0.0
    for text, colour in keys:
        needed = 15 + width_of(text, size)
        if x + needed > width:
            x, height = 0, height + _ROW
        origin = sheet.origin(left + x, top + height - _ROW + 7)
        sheet.shape(box_path(0, 0, 12, 7), origin, fc=colour or "white", ec=BORDER, lw=0.4)
        if colour is None:
            strokes = (Path([(start, 0), (start + 7, 7)]) for start in (0, 5))
            sheet.shape(Path.make_compound_path(*strokes), origin, ec=GREY, lw=0.5)
        sheet.write(left + x + 15, top + height - _ROW + 6, text, size)
        x += needed + 10
    return height


def _bar(
    sheet: Sheet, left: float, top: float, length: float, size: float, scale: Scale,
    shown: np.ndarray,
) -> None:  # fmt: skip
    origin, each = sheet.origin(left, top + _BAR), length / len(scale.colours)
    for number, colour in enumerate(scale.colours):
        sheet.shape(box_path(number * each, 0, each, _BAR), origin, fc=colour, ec=colour, lw=0.2)
    for is_beyond, x, tip, colour in (
        ((shown < scale.edges[0]).any(), 0, -_TIP, scale.colours[0]),
        ((shown > scale.edges[-1]).any(), length, _TIP, scale.colours[-1]),
    ):
        if is_beyond:
            sheet.shape(Path([(x, 0), (x + tip, _BAR / 2), (x, _BAR)]), origin, fc=colour)
    labels = tick_labels(scale, length, size)
    ticks = (Path([(number * each, _BAR), (number * each, -1.5)]) for number in labels)
    sheet.shape(Path.make_compound_path(*ticks), origin, ec=GREY, lw=0.35)
    for number, text in labels.items():
        sheet.write(left + number * each, top + _BAR + size + 2, text, size, align="center")
