"""Draw a panel's values as a map, between the land below and the borders and names above."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.colors import to_rgba_array
from matplotlib.image import BboxImage
from matplotlib.path import Path
from matplotlib.transforms import Bbox, Transform, TransformedBbox

from ...model.geography.region import cells_at, wrap
from ..colours import BORDER, INK, LAKE, LAND, NO_DATA, SEA, SHORE, hatch_colour
from .base_map import Frame, Labels
from .figure import GREY, Poster
from .panels import Classes, Panel

_HATCH_GAP, _HATCH_WIDTH = 5.0, 0.75  # points, along a row


class _Pixels(NamedTuple):
    """Hold the pixels that lie in a cell which the region touches, with their interpolation
    weights.
    """

    places: np.ndarray  # into the flattened image
    cell: np.ndarray  # into the flattened grid
    corners: np.ndarray  # the four cell centres round each
    weights: np.ndarray


class Canvas:
    """Draw panels of one size, and keep all that they share."""

    def __init__(self, frame: Frame, dpi: int, is_full: bool, has_bar: bool) -> None:
        """Place the labels.

        A canvas that `is_full` has all that fit, and those of the graticule.
        """
        self.frame, self.is_full, self._density = frame, is_full, dpi / 72
        self.names = Labels(frame, is_full, has_bar)
        self._shape = round(frame.height * self._density), round(frame.width * self._density)
        self._pixels: dict[int, tuple[xr.Dataset, _Pixels]] = {}

    @cached_property
    def _paths(self) -> dict[str, Path]:
        """Return the outlines as paths in the frame."""
        frame, around = self.frame, self.frame.around
        outlines = {
            "countries": around.countries,
            "lakes": [lake for lake in around.lakes if lake.shape.area > 2.5 * frame.metres**2],
            "zones": frame.view.zones,
        }
        paths = {key: frame.path(each.shape for each in group) for key, group in outlines.items()}
        return paths | {
            "region": frame.path([frame.view.land]),
            "provinces": frame.lines(around.provinces),
        }

    @cached_property
    def _places(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the longitude and latitude of each pixel's centre."""
        y, x = (
            np.linspace(0, length, 2 * count + 1)[1::2]
            for length, count in zip(
                (self.frame.height, self.frame.width), self._shape, strict=True
            )
        )
        lon, lat = self.frame.view.places(*self.frame.in_metres(*np.meshgrid(x, y)))
        return lon.ravel(), lat.ravel()

    def _pixels_on(self, grid: xr.Dataset) -> _Pixels:
        """Return the pixels' cells and weights on a grid, worked out once for each grid."""
        if id(grid) not in self._pixels:
            (lon, lat), width = self._places, grid.sizes["lon"]
            rows, columns = cells_at(grid, "lat", lat), cells_at(grid, "lon", lon)
            is_touched = np.isfinite(grid["region_area"].values)[rows, columns]
            index = np.flatnonzero((rows >= 0) & (columns >= 0) & is_touched)
            middle = float(grid["lon_bnds"].values[[0, -1], [0, 1]].mean())
            by_lat, of_lat = _between(grid["lat"].values, lat[index])
            by_lon, of_lon = _between(grid["lon"].values, wrap(lon[index], middle))
            corners = (by_lat[:, None] * width + by_lon).reshape(4, -1)
            weights = (of_lat[:, None] * of_lon).reshape(4, -1)
            cells = rows[index] * width + columns[index]
            self._pixels[id(grid)] = grid, _Pixels(index, cells, corners, weights)
        return self._pixels[id(grid)][1]

    def image(self, panel: Panel) -> np.ndarray:
        """Return a panel as RGBA, from the bottom row up.

        It is clear outside the region's cells.
        """
        pixels, values = self._pixels_on(panel.grid), panel.values.ravel()
        field = values[pixels.cell]
        is_blank = ~np.isfinite(field)
        if panel.is_smooth and not self.frame.view.is_scattered:
            near = values[pixels.corners]
            weights = np.where(np.isfinite(near), pixels.weights, 0)
            # As steps from the cell's own value, so that a level field stays exactly level.
            steps = np.where(weights > 0, near - field, 0)
            field = field + (steps * weights).sum(axis=0) / np.maximum(weights.sum(axis=0), 1e-6)
        colours = panel.key.colours
        if isinstance(panel.key, Classes):
            classes = np.where(is_blank, 0, field).astype(int)
        else:
            classes = np.searchsorted(np.array(panel.key.edges[1:-1], field.dtype), field, "right")
        if panel.hatched is not None:
            row, column = np.divmod(pixels.places, self._shape[1])
            gap, width = (round(size * self._density) for size in (_HATCH_GAP, _HATCH_WIDTH))
            classes += len(colours) * (
                panel.hatched.ravel()[pixels.cell] & ((column - row) % gap < width)
            )
        palette = to_rgba_array([*colours, *map(hatch_colour, colours)])
        palette[len(colours) :] = 0.6 * palette[len(colours) :] + 0.4 * palette[: len(colours)]
        palette = np.r_[palette, to_rgba_array(NO_DATA)]
        packed = (255 * palette).round().astype(np.uint8).view(np.uint32)[:, 0]
        image = np.zeros(np.prod(self._shape), np.uint32)
        image[pixels.places] = packed[np.where(is_blank, -1, classes)]
        return image.view(np.uint8).reshape(*self._shape, 4)

    def draw(self, poster: Poster, left: float, top: float, panel: Panel) -> None:
        """Draw a panel's map with its top left corner at this place."""
        frame, view, paths = self.frame, self.frame.view, self._paths
        origin = poster.origin(left, top + frame.height)
        box = TransformedBbox(Bbox.from_bounds(0, 0, frame.width, frame.height), origin)
        weight = (1 if self.is_full else 0.65) * (0.55 if view.is_global else 1)

        def add(path: Path, width: float = 0, **style: Any) -> Any:
            patch = poster.shape(path, origin, lw=weight * width, **style)
            patch.set_clip_box(box)
            return patch

        add(frame.earth, fc=SEA)
        add(paths["countries"], 0.45, fc=LAND, ec=BORDER)
        region = add(paths["region"], fc=LAND)
        image = poster.add(BboxImage(box, interpolation="nearest", origin="lower"))
        image.set_data(pixels := self.image(panel))
        if not view.is_scattered:
            image.set_clip_path(region)
        image.set_clip_box(box)
        for key, width, alpha in (("provinces", 0.35, 0.5), ("countries", 0.5, 0.6)):
            if key == "countries" or self.is_full:
                add(paths[key], width, ec=(INK, alpha)).set_clip_path(region)
        add(paths["zones"], 0.45 if self.is_full else 0.3, ec=(INK, 0.6 if self.is_full else 0.35))
        add(paths["lakes"], 0.3, fc=LAKE, ec=SHORE)
        if not view.is_global:
            add(paths["region"], 0.5 if self.is_full else 0.4, ec=INK)
        add(frame.graticule.lines, 0.3, ec=(INK, 0.2))
        self._write_names(poster, origin, pixels)
        if not view.is_global:
            poster.shape(frame.earth, origin, ec=BORDER, lw=0.5)
        if self.is_full:
            for x, text in frame.graticule.meridians:
                poster.write(
                    left + x, top + frame.height + 7.5, text, 5.8, colour=GREY, align="center"
                )
            for y, text in frame.graticule.parallels:
                poster.write(
                    left - 2, top + frame.height - y + 2, text, 5.8, colour=GREY, align="right"
                )

    def _write_names(self, poster: Poster, origin: Transform, pixels: np.ndarray) -> None:
        """Draw the labels, in white where they lie on dark colours."""
        by_colour: dict[str, list[Path]] = {}
        for name in self.names.placed:
            left, bottom, right, top = (round(side * self._density) for side in name.box)
            under = pixels[bottom:top:3, left:right:3] / 255
            is_dark = (under[..., 3] > 0) & (under[..., :3] @ (0.3, 0.59, 0.11) < 0.4)
            is_white = name.is_on_land and is_dark.mean() > 0.6
            by_colour.setdefault("white" if is_white else name.colour, []).append(name.shape)
        for colour, shapes in by_colour.items():
            letters = Path.make_compound_path(*shapes)
            halo = (INK, 0.45) if colour == "white" else ("white", 0.7)
            poster.shape(letters, origin, ec=halo, lw=1.3, snap=False)
            poster.shape(letters, origin, fc=colour, lw=0, snap=False)


def _between(centres: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the centres on both sides of each place, and their weights."""
    position = np.interp(places, centres, np.arange(len(centres)))
    low = position.astype(np.int32)
    share = (position - low).astype(np.float32)
    return np.array([low, np.minimum(low + 1, len(centres) - 1)]), np.array([1 - share, share])
