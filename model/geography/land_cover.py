"""Classify land cover, and sum the suitable land of zones from a raster that is read in windows."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from pydantic import model_validator

from ..errors import InputError, did_you_mean
from ..settings import Settings, listed, number
from .coverage import overlaps
from .region import areas_within, polygons_of
from .zones import Bounds, Footprint, LandSurvey, overlapping


def _share(default: float, land: str) -> Any:
    """Declare the suitable per cent of one class of land cover."""
    return number(default, 0, 100, f"This per cent of {land} counts as suitable.")


def shares_in(text: str) -> dict[str, str]:
    """Parse text such as `cropland=20, savanna=50` into each class's per cent."""
    pairs = re.findall(r"([^\W\d]+)\s*[=:]\s*([^\s,;%]+)", text.lower())
    rest = re.sub(r"[^\W\d]+\s*[=:]\s*[^\s,;%]+|[\s,;%]", "", text)
    if rest or not pairs or len(dict(pairs)) < len(pairs):
        raise InputError(
            f"{text!r} does not give each class's suitable per cent once. Write, with decimal "
            f"points, such as cropland=20,savanna=2.5. The classes are {', '.join(CLASSES)}."
        )
    return dict(pairs)


class Suitable(Settings):
    """This table gives the per cent of each class of land cover on which a plant could stand."""

    bare: float = _share(100, "bare ground")
    grass: float = _share(100, "grassland")
    shrub: float = _share(100, "shrubland")
    cropland: float = _share(10, "cropland")
    savanna: float = _share(0, "land with scattered trees")
    forest: float = _share(0, "forest")
    wetland: float = _share(0, "wetland")
    town: float = _share(0, "built-up land")
    ice: float = _share(0, "lasting snow and ice")
    water: float = _share(0, "water")

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, values: Any) -> Any:
        """Accept the table as one line of text."""
        return shares_in(values) if isinstance(values, str) else values

    @property
    def weights(self) -> NDArray[np.float64]:
        """Return the suitable fractions from 0 to 1, in the order of `CLASSES`."""
        return np.array([getattr(self, name) / 100 for name in CLASSES])


CLASSES = tuple(Suitable.model_fields)  # arrays hold a class as its place in this
WATER = CLASSES.index("water")
UNKNOWN = len(CLASSES)


NO_DATA = "none"
MAX_CODE = 65_535

LEGENDS = {
    # ESA WorldCover. Moss and lichen are bare, and mangroves are wetland.
    "worldcover": "10=forest,20=shrub,30=grass,40=cropland,50=town,60=bare,70=ice,80=water,"
    "90=wetland,95=wetland,100=bare,0=none",
    # MODIS's type 1. Woody savanna, 30 to 60 % trees, is forest. Water is 0 or 17 by the product.
    "igbp": "0=water,1-5=forest,6-7=shrub,8=forest,9=savanna,10=grass,11=wetland,12=cropland,"
    "13=town,14=cropland,15=ice,16=bare,17=water,255=none",
    # CORINE, by its rasters' codes and by those of three digits. All artificial land is town.
    "corine": "1-11=town,12-17=cropland,18=grass,19-21=cropland,22=savanna,23-25=forest,26=grass,"
    "27-28=shrub,29=savanna,30-33=bare,34=ice,35-39=wetland,40-44=water,48=none,"
    "111-112=town,121-124=town,131-133=town,141-142=town,211-213=cropland,221-223=cropland,"
    "231=grass,241-243=cropland,244=savanna,311-313=forest,321=grass,322-323=shrub,324=savanna,"
    "331-334=bare,335=ice,411-412=wetland,421-423=wetland,511-512=water,521-523=water,999=none",
    # The same numbers as WorldCover's, with other meanings. Tundra is grass.
    "globeland30": "10=cropland,20=forest,30=grass,40=shrub,50=wetland,60=water,70=grass,80=town,"
    "90=bare,100=ice,255=water,0=none",
}
HOW_TO_GIVE = (
    f"Give --land-cover-codes one of {', '.join(LEGENDS)}, or a list such as "
    f"1-3=forest,4=grass,9={NO_DATA}. The classes are {', '.join(CLASSES)}."
)


def legend_of(text: str) -> dict[int, str]:
    """Parse a legend into each code's class. Codes that are listed override a named legend."""
    named: dict[int, str] = {}
    own: dict[int, str] = {}
    for part in filter(None, re.split(r"[,;\s]+", re.sub(r"\s*([=:-])\s*", r"\1", text.lower()))):
        if part in LEGENDS and not named:
            named = legend_of(LEGENDS[part])
            continue
        found = re.fullmatch(r"(-?\d{1,9})(?:-(\d{1,9}))?[=:](\w+)", part)
        if not found:
            hint = "" if part in LEGENDS else did_you_mean(part, LEGENDS)
            raise InputError(f"It cannot hold {part!r}.{hint} {HOW_TO_GIVE}")
        first, last, name = int(found[1]), int(found[2] or found[1]), found[3]
        if name not in (*CLASSES, NO_DATA):
            raise InputError(f"{name} is no class.{did_you_mean(name, CLASSES)} {HOW_TO_GIVE}")
        if not -MAX_CODE <= first <= last <= MAX_CODE:
            raise InputError(f"It cannot hold {part!r}. Codes rise, and lie within ±{MAX_CODE}.")
        for code in range(first, last + 1):
            if own.setdefault(code, name) != name:
                raise InputError(f"The code {code} is both {own[code]} and {name}. Keep one.")
    if not named | own:
        raise InputError(f"It is empty. {HOW_TO_GIVE}")
    return named | own


def legend_text(value: Any) -> str | None:
    """Return a legend as checked text, also from a table such as `{forest = [1, 2]}` or `{1 =
    "forest"}`.
    """
    if value is None:
        return None
    if isinstance(value, Mapping):
        value = [
            f"{each}={key}" if str(key).isalpha() else f"{key}={each}"
            for key, values in value.items()
            for each in listed(values)
        ]
    text = ",".join(map(str, listed(value))).strip().lower()
    legend_of(text)
    return text


Axis = NDArray[np.float64]
# On (lat, lon) of two even, ascending axes: each point's class, and whether it is a stand-in.
ClassesAt = Callable[[Axis, Axis], tuple[NDArray[np.uint8], NDArray[np.bool_]]]

_MAX_POINTS = 40_000_000  # in a region
_MIN_POINTS = 1_000_000  # where any raster's pixels may lie across the lattice
_WINDOW = 768  # parts along a side


class PixelGrid(NamedTuple):
    """Describe the pixels of a raster in degrees: one corner, and their size."""

    lat: float
    lon: float
    high: float
    wide: float
    is_exact: bool = False  # the class is the same all over each

    def fitted(self, area: float, least: float) -> "PixelGrid":
        """Return pixels that are split or joined until `area` square degrees hold a fair number of
        them.

        They are joined by an odd number, so that the middle of a group is the middle of a pixel.
        """
        count = area / self.high / self.wide
        factor = 1 / np.ceil(np.sqrt(least / count)) if count < least else 1
        if count > _MAX_POINTS:
            factor = np.ceil(np.sqrt(count / _MAX_POINTS)) // 2 * 2 + 1
        return self._replace(high=self.high * factor, wide=self.wide * factor)


class SuitableAreas(NamedTuple):
    """Hold the suitable land of each zone, and the region's land by class."""

    suitable: list[NDArray[np.float64]]  # km2 for each zone, in its footprint's window
    classes: dict[str, float]  # km2 of the first zone's usable land
    stood_in: float  # km2 of that land for which the raster has nothing


@dataclass(frozen=True)
class _AxisParts:
    """Hold one axis, cut at the edges of both the cells and the pixels."""

    bounds: Bounds
    cell: NDArray[np.int64]
    pixel: NDArray[np.int64]
    corner: float
    step: float

    @classmethod
    def of(cls, cells: Bounds, span: Axis, corner: float, step: float) -> "_AxisParts":
        """Cut the part of an axis within `span`, for pixels of this `step` from this `corner`."""
        first, last = (span.clip(cells.min(), cells.max()) - corner) / step
        lines = (corner + step * np.arange(np.floor(first), np.ceil(last) + 1)).round(9)
        low, high = cells.round(9).T
        high = np.minimum(high, np.r_[low[1:], np.inf])  # rounded bounds may overlap
        cell, pixel, bounds = overlaps(np.c_[low, high], np.c_[lines[:-1], lines[1:]])
        return cls(bounds, cell, pixel + int(np.floor(first)), corner, step)

    def __getitem__(self, index: slice) -> "_AxisParts":
        return _AxisParts(
            self.bounds[index], self.cell[index], self.pixel[index], self.corner, self.step
        )

    def runs(self) -> list["_AxisParts"]:
        """Return the axis in windows of at most `_WINDOW` parts."""
        return [self[start : start + _WINDOW] for start in range(0, len(self.cell), _WINDOW)]

    def between(self, low: float, high: float) -> slice:
        """Return the parts that overlap a range."""
        return overlapping(self.bounds, low, high)

    @property
    def centres(self) -> Axis:
        """Return the centres of its pixels."""
        return self.corner + self.step * (np.arange(self.pixel[0], self.pixel[-1] + 1) + 0.5)


def _windows(
    lat: _AxisParts, lon: _AxisParts, shapes: Sequence[shapely.Geometry]
) -> Iterator[tuple[_AxisParts, _AxisParts, dict[int, shapely.Geometry]]]:
    """Yield each window that holds any land, with the pieces of the shapes in it."""
    polygons, owner = shapely.get_parts(shapes, return_index=True)
    tree, runs = shapely.STRtree(polygons), lon.runs()
    wests, easts = ([run.bounds[end, end] for run in runs] for end in (0, -1))
    for rows in lat.runs():
        boxes = shapely.box(wests, rows.bounds[0, 0], easts, rows.bounds[-1, 1])
        near, found = tree.query(boxes)
        for index in np.unique(near):
            held = found[near == index]
            cut = shapely.intersection(polygons[held], boxes[index])
            held, cut = held[shapely.area(cut) > 0], cut[shapely.area(cut) > 0]
            pieces = {
                int(zone): shapely.multipolygons(polygons_of(cut[owner[held] == zone]))
                for zone in np.unique(owner[held])
            }
            if pieces:
                west, south, east, north = shapely.total_bounds(cut)
                part = (
                    rows[rows.between(south, north)],
                    runs[index][runs[index].between(west, east)],
                )
                if all(len(axis.cell) for axis in part):
                    yield *part, pieces


def _add(
    total: Axis, window: tuple[slice, slice], values: Axis, lat: _AxisParts, lon: _AxisParts
) -> None:
    """Sum the parts into the cells of a footprint's window."""
    places = []
    for axis, parts in enumerate((lat, lon)):
        cells, starts = np.unique(parts.cell - (window[axis].start or 0), return_index=True)
        inside = (cells >= 0) & (cells < total.shape[axis])
        values = np.add.reduceat(values, starts, axis).compress(inside, axis)
        places.append(cells[inside])
    total[np.ix_(*places)] += values


def sum_suitable_land(
    survey: LandSurvey,
    zones: Sequence[tuple[shapely.Geometry, Footprint]],
    classes_at: ClassesAt,
    pixels: PixelGrid,
    weights: NDArray[np.float64],
) -> SuitableAreas:
    """Sum the suitable land of each zone in each cell. The first zone holds all the others.

    Each zone gets the land cover of its own usable side of a cell, so land that is both excluded
    and unsuitable is removed only once.
    """
    whole = zones[0][0]
    free = [s if survey.excluded.is_empty else s.difference(survey.excluded) for s, _ in zones]
    is_exact = pixels.is_exact and not survey.masks
    pixels = pixels.fitted(whole.area, 0 if is_exact else _MIN_POINTS)
    lon_span, lat_span = np.reshape(whole.bounds, (2, 2)).T
    lat = _AxisParts.of(survey.lat, lat_span, pixels.lat, pixels.high)
    lon = _AxisParts.of(survey.lon, lon_span, pixels.lon, pixels.wide)
    seen, good = ([np.zeros_like(each.usable) for _, each in zones] for _ in range(2))
    by_class, stood_in = np.zeros(len(CLASSES)), 0.0
    for rows, columns, pieces in _windows(lat, lon, free):
        points = rows.centres, columns.centres
        pick = np.ix_(rows.pixel - rows.pixel[0], columns.pixel - columns.pixel[0])
        classes, is_stand_in = (values[pick] for values in classes_at(*points))
        excluded = [mask(*points)[pick] for mask in survey.masks]
        for zone, piece in pieces.items():
            west, south, east, north = piece.bounds
            near = rows.between(south, north), columns.between(west, east)
            parts = rows[near[0]], columns[near[1]]
            area = areas_within(piece, parts[0].bounds, parts[1].bounds)
            if not area.size:
                continue
            for mask in excluded:
                area[mask[near]] = 0
            _add(seen[zone], zones[zone][1].window, area, *parts)
            _add(good[zone], zones[zone][1].window, area * weights[classes[near]], *parts)
            if not zone:
                by_class += np.bincount(classes[near].ravel(), area.ravel(), len(CLASSES))
                stood_in += area[is_stand_in[near]].sum()
    # As a share of the usable land, which was measured at other points.
    suitable = [
        footprint.usable * part / np.where(total > 0, total, 1)
        for (_, footprint), part, total in zip(zones, good, seen, strict=True)
    ]
    return SuitableAreas(
        suitable, dict(zip(CLASSES, by_class.tolist(), strict=True)), float(stood_in)
    )
