"""Panels set out on a sheet: one large, and the others small round it."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from ..colours import INK
from .base_map import Frame, View
from .canvas import Canvas
from .panels import Panel, SupplyChart, draw_legend, mean_text
from .sheet import GREY, MARGIN, Sheet, wrapped

GAP = 16.0  # points, as all here

_SMALL_AREA, _NARROWEST, _WIDEST = 31_000, 128, 260
_TRIMMINGS = 58  # about the height of a panel's words and key
_FAR_HEIGHT = 78.0
_PAGE_ASPECT = 0.95

Item = Panel | SupplyChart
Size = tuple[float, float]  # width and height
Cell = tuple[int, int]  # row and column


class Arrangement(NamedTuple):
    columns: int
    spares: int  # how many of them are needed to fill the gaps
    cells: list[Cell]  # of the small panels; the large one takes two rows and two columns


def small_size(view: View) -> Size:
    width = float(np.clip(math.sqrt(_SMALL_AREA / view.aspect), _NARROWEST, _WIDEST))
    return width, min(width * view.aspect, 2.3 * width)


def full_size(view: View) -> Size:
    """Of a map alone on its sheet: as wide as a paper's page, or less for a tall region."""
    width = float(np.clip(520 / view.aspect, 280, 640 if view.is_global else 460))
    return width, min(width * view.aspect, 600)


def sheet_width(columns: int, width: float) -> float:
    return 2 * MARGIN + columns * (width + GAP) - GAP


def arrange(view: View, count: int, spares: int, stacked: int = 1) -> Arrangement:
    """For `count` stacks of so many small panels: the fewest gaps, on a sheet of a handy shape."""
    width, height = small_size(view)
    options = []
    for columns in range(2, 8):
        every = ((row, n) for row in itertools.count(0, stacked) for n in range(columns))
        free = (cell for cell in every if max(cell) > 1)
        slots = list(itertools.islice(free, count + 2 * columns))
        rows = max(slots[count - 1][0] + stacked if count else 0, 2)
        gaps = sum(row < rows for row, _ in slots) - count
        used = min(gaps, spares)
        aspect = (rows * (height + _TRIMMINGS) + 130) / sheet_width(columns, width)
        fault = abs(math.log(aspect / _PAGE_ASPECT)) + 0.3 * (gaps - used) * stacked + 0.05 * used
        cells = [(row + n, column) for row, column in slots[: count + used] for n in range(stacked)]
        options.append((fault, Arrangement(columns, used, cells)))
    return min(options)[1]


class Painter:
    """Draws panels of one view, and keeps a canvas for each size."""

    def __init__(self, view: View) -> None:
        self.view = view
        self._canvases: dict[tuple[object, ...], Canvas] = {}

    def _canvas(
        self, sheet: Sheet, view: View, size: Size, is_full: bool = False, has_bar: bool = True
    ) -> Canvas:
        key = view, size, sheet.dpi, is_full, has_bar
        if key not in self._canvases:
            self._canvases[key] = Canvas(Frame(view, *size), sheet.dpi, is_full, has_bar)
        return self._canvases[key]

    def _draw(self, sheet: Sheet, canvas: Canvas, left: float, top: float, panel: Panel) -> float:
        """The map with its top at `top`, and its key. Returns where that ends."""
        canvas.draw(sheet, left, top, panel)
        below = top + canvas.frame.height + (14 if canvas.is_full else 5)
        views = [self.view, *(self.view.far_parts.values() if canvas.is_full else ())]
        cells = np.any([view.shown(panel.grid) for view in views], axis=0)
        has_grey = self.view.shows_any(panel.grid, cells & ~np.isfinite(panel.values))
        width = canvas.frame.width
        return below + draw_legend(sheet, left, below, width, panel, panel.values[cells], has_grey)

    def _far_row(self, sheet: Sheet, panel: Panel) -> None:
        """The territories outside the frame, in the panel's colours."""
        if not (views := self.view.far_parts):
            return
        width = min((sheet.width - 2 * MARGIN + 8) / len(views) - 8, 1.5 * _FAR_HEIGHT)
        heads = [
            panel._replace(title="", detail=f"{name}{_far_mean(view, panel)}")
            for name, view in views.items()
        ]
        top = sheet.bottom + _words_height(heads, width)
        for number, (view, head) in enumerate(zip(views.values(), heads, strict=True)):
            left = MARGIN + number * (width + 8)
            _write_words(sheet, left, top, width, head)
            self._canvas(sheet, view, (width, _FAR_HEIGHT)).draw(sheet, left, top, panel)
        sheet.bottom = top + _FAR_HEIGHT + 10

    def alone(self, sheet: Sheet, panel: Panel) -> None:
        """Without the panel's words, which belong in the heading."""
        canvas = self._canvas(sheet, self.view, full_size(self.view), is_full=True)
        sheet.bottom = self._draw(sheet, canvas, MARGIN, sheet.bottom, panel) + 6
        self._far_row(sheet, panel)

    def poster(self, sheet: Sheet, large: Panel, small: Iterable[tuple[Cell, Item]]) -> None:
        width, height = small_size(self.view)
        rows: dict[int, dict[int, Item]] = {0: {}, 1: {}}
        for (row, column), item in small:
            rows.setdefault(row, {})[column] = item
        words = {number: _words_height(row.values(), width) for number, row in rows.items()}
        words[0] = max(words[0], 1.15 * _words_height([large], 2 * width))
        size, top = (2 * width + GAP, 2 * height + _TRIMMINGS - 10), sheet.bottom + words[0]
        _write_words(sheet, MARGIN, top, size[0], large, 1.15)
        canvas = self._canvas(sheet, self.view, size, is_full=True)
        end = self._draw(sheet, canvas, MARGIN, top, large)
        canvas = self._canvas(sheet, self.view, (width, height), has_bar=False)
        for number, items in sorted(rows.items()):
            self._row(sheet, canvas, items, words[number])
            if number == 1:
                sheet.bottom = max(sheet.bottom, end + 8)
                self._far_row(sheet, large)

    def table(self, sheet: Sheet, rows: Iterable[Sequence[Panel]]) -> None:
        canvas = self._canvas(sheet, self.view, size := small_size(self.view))
        for row in rows:
            self._row(sheet, canvas, dict(enumerate(row)), _words_height(row, size[0]))

    def _row(self, sheet: Sheet, canvas: Canvas, row: Mapping[int, Item], words: float) -> None:
        top, width = sheet.bottom + words, canvas.frame.width
        for column, item in row.items():
            left = MARGIN + column * (width + GAP)
            _write_words(sheet, left, top, width, item)
            if isinstance(item, Panel):
                end = self._draw(sheet, canvas, left, top, item)
            else:
                end = item.draw(sheet, left, top, width, min(canvas.frame.height - 10, 1.3 * width))
            sheet.bottom = max(sheet.bottom, end + 8)


def _far_mean(view: View, panel: Panel) -> str:
    """Since its values may lie beyond the mainland's scale."""
    if not panel.layer:
        return ""
    values = xr.DataArray(np.where(view.shown(panel.grid), panel.values, np.nan))
    return f"\n{mean_text(panel.grid, values, panel.layer)}"


def _lines(panel: Item, width: float, scale: float = 1) -> list[tuple[str, float, str]]:
    return [
        (line, size * scale, style)
        for text, size, style in ((panel.title, 8, "bold"), (panel.detail, 7, "normal"))
        for part in text.split("\n")
        for line in wrapped(part, width, size * scale, style)
        if line
    ]


def _words_height(panels: Iterable[Item], width: float) -> float:
    return 4 + 9.5 * max((len(_lines(panel, width)) for panel in panels), default=2)


def _write_words(
    sheet: Sheet, left: float, map_top: float, width: float, panel: Item, scale: float = 1
) -> None:
    for number, (line, size, style) in enumerate(reversed(_lines(panel, width, scale))):
        colour = GREY if style == "normal" else INK
        sheet.write(left, map_top - 4 - 9.5 * scale * number, line, size, style, colour)
