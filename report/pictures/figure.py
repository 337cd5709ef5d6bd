"""Measure and draw text and shapes on a figure that has a heading and a caption.

Sizes are in points.
"""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from pathlib import Path as File
from typing import Any, Literal, TypeVar

import matplotlib
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D, BboxTransformTo, ScaledTranslation, Transform

from ...model.errors import log
from ..colours import INK

_FAMILY = "DejaVu Sans"  # comes with Matplotlib


def plain(text: str) -> str:
    """Return text on one line, without the control characters that an SVG file cannot hold."""
    kept = (" " if letter < " " or "\x7f" <= letter < "\xa0" else letter for letter in text)
    return " ".join(filter(None, "".join(kept).encode(errors="replace").decode().split(" ")))


@cache
def _family_with(letter: str) -> str | None:
    """Return the first of the machine's font families that has this letter."""
    fonts = font_manager.fontManager.ttflist
    usable = (font for font in fonts if font.style == "normal" and "Last Resort" not in font.name)
    for font in sorted(usable, key=lambda font: (font.name != _FAMILY, "Sans" not in font.name)):
        try:
            if font_manager.get_font(font.fname).get_char_index(ord(letter)):
                return font.name
        except (OSError, RuntimeError):  # deleted since Matplotlib listed it, or not scalable
            continue
    return None


def can_write(text: str) -> bool:
    """Return whether the machine's fonts have all of a text's letters."""
    return text.isascii() or all(map(_family_with, text))


def font_for(text: str, size: float, style: str = "normal") -> FontProperties:
    """Return the font for a text.

    `style` is normal, bold or italic, and other fonts stand in for other scripts.
    """
    others = (_family_with(letter) for letter in text if not letter.isascii())
    return FontProperties(
        family=list(dict.fromkeys([_FAMILY, *filter(None, others)])),
        size=size,
        weight="bold" if style == "bold" else "normal",
        style="italic" if style == "italic" else "normal",
    )


@lru_cache(4096)
def _unit_width(text: str, style: str) -> float:
    """Return a text's width at a size of one point."""
    font = font_for(text, 100, style)
    return text_to_path.get_text_width_height_descent(text, font, False)[0] / 100


def width_of(text: str, size: float, style: str = "normal") -> float:
    """Return a text's width, in points."""
    letters = {letter: _unit_width(f"|{letter}|", style) for letter in set(text)}
    return size * (sum(map(letters.__getitem__, text)) - len(text) * _unit_width("||", style))


def wrapped(text: str, room: float, size: float, style: str = "normal") -> list[str]:
    """Wrap text to a width.

    A number keeps its per cent sign, and only a word that fills a line is broken.
    """
    lines, used = list[str](), room
    for word in plain(text).replace(" %", "\N{NO-BREAK SPACE}%").split(" "):
        pieces = [word]
        if (width := width_of(word, size, style)) > room:
            count = max(int(0.8 * len(word) * room / width), 1)
            pieces = [word[start : start + count] for start in range(0, len(word), count)]
        for piece in pieces:
            used += width_of(f" {piece}", size, style)
            if used > room:
                lines.append(piece)
                used = width_of(piece, size, style)
            else:
                lines[-1] += f" {piece}"
    return lines


def outline_of(text: str, size: float, style: str = "normal") -> Path:
    """Return a text's letters as shapes, from the left end of their baseline."""
    points, codes = text_to_path.get_text_path(font_for(text, size, style), text)
    return Path(points, codes).transformed(Affine2D().scale(size / text_to_path.FONT_SCALE))


MARGIN, GREY = 30.0, "#555555"
DPI = 170

_LEADING = 1.35
_PREVIEW_ROOM = 70.0
_SAVING: Any = {
    "pdf.fonttype": 42,  # journals refuse Type 3
    "text.hinting": "no_hinting",  # so that text is as wide as it was measured
    "svg.fonttype": "none",
    "svg.hashsalt": "heliomap",
    "svg.image_inline": True,
    "savefig.bbox": None,
    "savefig.transparent": False,
}
_OPTIONS: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 3}},
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
}

Drawn = TypeVar("Drawn", bound=Artist)


class Poster:
    """Draw on a figure, in points from its top left corner. It grows to hold all above `bottom`.

    Artists go straight onto the figure, since Matplotlib's axes take longer than a map does.
    """

    def __init__(self, width: float, dpi: int = DPI) -> None:
        self.width, self.dpi, self.bottom = width, dpi, 0.7 * MARGIN
        self.figure = Figure((width / 72, 1), dpi=dpi)
        self.figure.set_layout_engine("none")
        self._to_top = ScaledTranslation(0, 1, BboxTransformTo(self.figure.bbox))

    def origin(self, left: float, down: float) -> Transform:
        """Return the transform for points that run right and up from this place."""
        inches = Affine2D().translate(left, -down).scale(1 / 72)
        return inches + self.figure.dpi_scale_trans + self._to_top

    def add(self, artist: Drawn) -> Drawn:
        """Add an artist over all that was added before."""
        artist.set_zorder(1)
        self.figure.add_artist(artist)
        return artist

    def shape(self, path: Path, origin: Transform, **style: Any) -> PathPatch:
        """Draw a path, with no fill or edge unless `style` gives one."""
        style = {"fc": "none", "ec": "none", "joinstyle": "round", "capstyle": "round"} | style
        return self.add(PathPatch(path, transform=origin, **style))

    def write(
        self, left: float, baseline: float, text: str, size: float, style: str = "normal",
        colour: str = INK, align: Literal["left", "center", "right"] = "left",
    ) -> None:  # fmt: skip
        """Draw one line of plain text."""
        self.add(
            Text(
                text=text,
                transform=self.origin(left, baseline),
                fontproperties=font_for(text, size, style),
                color=colour,
                horizontalalignment=align,
                parse_math=False,
                usetex=False,
            )
        )

    def paragraph(
        self, text: str, size: float, style: str = "normal", colour: str = GREY, spare: float = 0
    ) -> None:
        """Draw wrapped text at `bottom`, and move that down.

        `spare` points stay free on the right.
        """
        for line in wrapped(text, self.width - 2 * MARGIN - spare, size, style):
            self.write(MARGIN, self.bottom + size, line, size, style, colour)
            self.bottom += _LEADING * size

    def heading(self, title: str, subject: str, is_preview: bool) -> None:
        """Draw the title and the subject, and mark a preview as such."""
        size = 16 if len(title) < 70 else 12
        if not can_write(title := plain(title)):
            log.warning("No font on this machine has all of the title's letters. Install one.")
        if is_preview:
            place = self.width - MARGIN, self.bottom + size
            self.write(*place, "PREVIEW", 9, "bold", "#b04a1a", "right")
        self.paragraph(title, size, "bold", INK, _PREVIEW_ROOM * is_preview)
        self.paragraph(subject, 10)
        self.bottom += 8

    def caption(self, paragraphs: Iterable[str]) -> None:
        """Draw the small print."""
        for text in filter(None, paragraphs):
            self.bottom += 2
            self.paragraph(text, 6.3)

    def save(self, path: File, kind: str) -> None:
        """Size the figure to its content, and save it as png, svg or pdf."""
        self.figure.set_size_inches(self.width / 72, (self.bottom + 0.6 * MARGIN) / 72)
        with matplotlib.rc_context(_SAVING):
            self.figure.savefig(path, format=kind, dpi=self.dpi, facecolor="w", **_OPTIONS[kind])


@contextmanager
def new_poster(path: File, width: float, kind: str = "png", dpi: int = DPI) -> Iterator[Poster]:
    """Give an empty poster, and save it when the block ends."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the heading tells of it, once
        poster = Poster(width, dpi)
        yield poster
        poster.save(path, kind)
