"""Arrange panels on a poster: one large, and the others small round it."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from ..colours import INK
from .base_map import Frame, View
from .canvas import Canvas
from .figure import GREY, MARGIN, Poster, wrapped
from .panels import Panel, SupplyChart, draw_legend, mean_text

GAP = 16.0  # points, as all here

_SMALL_AREA, _NARROWEST, _WIDEST = 31_000, 128, 260
_TEXT_AND_KEY_HEIGHT = 58  # about the height of a panel's words and key
_INSET_HEIGHT = 78.0
_PAGE_ASPECT = 0.95

Item = Panel | SupplyChart
Size = tuple[float, float]  # width and height
Cell = tuple[int, int]  # row and column


class Arrangement(NamedTuple):
    """Hold where the small panels go in a poster's rows and columns."""

    columns: int
    spares: int  # how many of them are needed to fill the gaps
    cells: list[Cell]  # of the small panels; the large one takes two rows and two columns


def small_size(view: View) -> Size:
    """Return the width and height of a small panel."""
    width = float(np.clip(math.sqrt(_SMALL_AREA / view.aspect), _NARROWEST, _WIDEST))
    return width, min(width * view.aspect, 2.3 * width)


def full_size(view: View) -> Size:
    """Return the size of a map that is alone on its poster: a journal's page wide, or less if it is
    tall.
    """
    width = float(np.clip(520 / view.aspect, 280, 640 if view.is_global else 460))
    return width, min(width * view.aspect, 600)


def poster_width(columns: int, width: float) -> float:
    """Return the width of a poster with so many columns of this width."""
    return 2 * MARGIN + columns * (width + GAP) - GAP


def arrange(view: View, count: int, spares: int, stacked: int = 1) -> Arrangement:
    """Arrange `count` stacks of small panels with the fewest gaps, on a poster of a handy shape."""
    width, height = small_size(view)
    options = []
    for columns in range(2, 8):
        every = ((row, n) for row in itertools.count(0, stacked) for n in range(columns))
        free = (cell for cell in every if max(cell) > 1)
        slots = list(itertools.islice(free, count + 2 * columns))
        rows = max(slots[count - 1][0] + stacked if count else 0, 2)
        gaps = sum(row < rows for row, _ in slots) - count
        used = min(gaps, spares)
        aspect = (rows * (height + _TEXT_AND_KEY_HEIGHT) + 130) / poster_width(columns, width)
        fault = abs(math.log(aspect / _PAGE_ASPECT)) + 0.3 * (gaps - used) * stacked + 0.05 * used
        cells = [(row + n, column) for row, column in slots[: count + used] for n in range(stacked)]
        options.append((fault, Arrangement(columns, used, cells)))
    return min(options)[1]


class Painter:
    """Draw the panels of one view, and keep a canvas for each size."""

    def __init__(self, view: View) -> None:
        self.view = view
        self._canvases: dict[tuple[object, ...], Canvas] = {}

    def _canvas(
        self, poster: Poster, view: View, size: Size, is_full: bool = False, has_bar: bool = True
    ) -> Canvas:
        """Return the canvas for a view at this size."""
        key = view, size, poster.dpi, is_full, has_bar
        if key not in self._canvases:
            self._canvases[key] = Canvas(Frame(view, *size), poster.dpi, is_full, has_bar)
        return self._canvases[key]

    def _draw(self, poster: Poster, canvas: Canvas, left: float, top: float, panel: Panel) -> float:
        """Draw a map with its top at `top`, and its key, and return where that ends."""
        canvas.draw(poster, left, top, panel)
        below = top + canvas.frame.height + (14 if canvas.is_full else 5)
        views = [self.view, *(self.view.insets.values() if canvas.is_full else ())]
        cells = np.any([view.shown(panel.grid) for view in views], axis=0)
        has_grey = self.view.shows_any(panel.grid, cells & ~np.isfinite(panel.values))
        width = canvas.frame.width
        return below + draw_legend(poster, left, below, width, panel, panel.values[cells], has_grey)

    def _insets(self, poster: Poster, panel: Panel) -> None:
        """Draw the territories outside the frame, in the panel's colours."""
        if not (views := self.view.insets):
            return
        width = min((poster.width - 2 * MARGIN + 8) / len(views) - 8, 1.5 * _INSET_HEIGHT)
        heads = [
            panel._replace(title="", detail=f"{name}{_inset_mean(view, panel)}")
            for name, view in views.items()
        ]
        top = poster.bottom + _title_height(heads, width)
        for number, (view, head) in enumerate(zip(views.values(), heads, strict=True)):
            left = MARGIN + number * (width + 8)
            _write_title(poster, left, top, width, head)
            self._canvas(poster, view, (width, _INSET_HEIGHT)).draw(poster, left, top, panel)
        poster.bottom = top + _INSET_HEIGHT + 10

    def single(self, poster: Poster, panel: Panel) -> None:
        """Draw one panel at full size, without its title, which belongs in the heading."""
        canvas = self._canvas(poster, self.view, full_size(self.view), is_full=True)
        poster.bottom = self._draw(poster, canvas, MARGIN, poster.bottom, panel) + 6
        self._insets(poster, panel)

    def poster(self, poster: Poster, large: Panel, small: Iterable[tuple[Cell, Item]]) -> None:
        """Draw one large panel, with the small ones in their cells round it."""
        width, height = small_size(self.view)
        rows: dict[int, dict[int, Item]] = {0: {}, 1: {}}
        for (row, column), item in small:
            rows.setdefault(row, {})[column] = item
        words = {number: _title_height(row.values(), width) for number, row in rows.items()}
        words[0] = max(words[0], 1.15 * _title_height([large], 2 * width))
        size = (2 * width + GAP, 2 * height + _TEXT_AND_KEY_HEIGHT - 10)
        top = poster.bottom + words[0]
        _write_title(poster, MARGIN, top, size[0], large, 1.15)
        canvas = self._canvas(poster, self.view, size, is_full=True)
        end = self._draw(poster, canvas, MARGIN, top, large)
        canvas = self._canvas(poster, self.view, (width, height), has_bar=False)
        for number, items in sorted(rows.items()):
            self._row(poster, canvas, items, words[number])
            if number == 1:
                poster.bottom = max(poster.bottom, end + 8)
                self._insets(poster, large)

    def table(self, poster: Poster, rows: Iterable[Sequence[Panel]]) -> None:
        """Draw rows of small panels."""
        canvas = self._canvas(poster, self.view, size := small_size(self.view))
        for row in rows:
            self._row(poster, canvas, dict(enumerate(row)), _title_height(row, size[0]))

    def _row(self, poster: Poster, canvas: Canvas, row: Mapping[int, Item], words: float) -> None:
        """Draw one row of small panels, under `words` points of room for their titles."""
        top, width = poster.bottom + words, canvas.frame.width
        for column, item in row.items():
            left = MARGIN + column * (width + GAP)
            _write_title(poster, left, top, width, item)
            if isinstance(item, Panel):
                end = self._draw(poster, canvas, left, top, item)
            else:
                end = item.draw(
                    poster, left, top, width, min(canvas.frame.height - 10, 1.3 * width)
                )
            poster.bottom = max(poster.bottom, end + 8)


def _inset_mean(view: View, panel: Panel) -> str:
    """Return an inset's mean as text, since its values may lie beyond the mainland's scale."""
    if not panel.layer:
        return ""
    values = xr.DataArray(np.where(view.shown(panel.grid), panel.values, np.nan))
    return f"\n{mean_text(panel.grid, values, panel.layer)}"


def _lines(panel: Item, width: float, scale: float = 1) -> list[tuple[str, float, str]]:
    """Return a panel's title and detail as wrapped lines, each with its size and style."""
    return [
        (line, size * scale, style)
        for text, size, style in ((panel.title, 8, "bold"), (panel.detail, 7, "normal"))
        for part in text.split("\n")
        for line in wrapped(part, width, size * scale, style)
        if line
    ]


def _title_height(panels: Iterable[Item], width: float) -> float:
    """Return the height that the longest of these panels' titles takes."""
    return 4 + 9.5 * max((len(_lines(panel, width)) for panel in panels), default=2)


def _write_title(
    poster: Poster, left: float, map_top: float, width: float, panel: Item, scale: float = 1
) -> None:
    """Draw a panel's title and detail just above its map."""
    for number, (line, size, style) in enumerate(reversed(_lines(panel, width, scale))):
        colour = GREY if style == "normal" else INK
        poster.write(left, map_top - 4 - 9.5 * scale * number, line, size, style, colour)
