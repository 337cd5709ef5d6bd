"""Describe places and regions on the globe, and find the grid cells that a region covers.

Coordinates are parsed as people type them: in decimal degrees, or in degrees, minutes and seconds.
Areas are on the WGS 84 ellipsoid.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..phrases import size_text
from ..weather.conform import pick
from ..weather.schema import axis, is_grid, with_notice
from .coverage import cell_shares

_LONGEST = 200  # letters
_NUMBER = r"\d+\.?\d*|\.\d+"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEW]?)\ ?(?P<sign>[+-]?)(?P<degrees>{_NUMBER})
    (?:\ ?°|(?:\ ?(?P<mark>[°:])\ ?|\ )(?P<minutes>{_NUMBER})
        (?:\ ?'|(?:\ ?[':]\ ?|\ )(?P<seconds>{_NUMBER})(?:\ ?")?)?)?
    \ ?(?P<after>[NSEW]?)""",
    re.VERBOSE,
)
_SPELLINGS = {
    r"\s+": " ", "[−–]": "-", "[º˚]": "°", "[′’‘´`]": "'", "[″”“]|''": '"',  # noqa: RUF001
    r"С\.? ?Ш\.?": "N", r"Ю\.? ?Ш\.?": "S", r"В\.? ?Д\.?": "E", r"З\.? ?Д\.?": "W",  # noqa: RUF001
}  # fmt: skip


class _Angle(NamedTuple):
    """Hold one angle as it was typed."""

    text: str
    letter: str
    is_negative: bool
    numbers: list[str]  # degrees, and any minutes and seconds
    is_marked: bool  # so that its minutes cannot be another angle

    def value(self) -> tuple[float, str]:
        """Return the signed degrees, and "lat", "lon" or "" for what its letter says."""
        if self.letter and self.is_negative and any(map(float, self.numbers)):
            raise InputError(f"{self.text!r} has both a minus and a letter. Keep one.")
        if any(float(number) >= 60 for number in self.numbers[1:]):
            raise InputError(f"{self.text!r} has 60 or more minutes or seconds. Check them.")
        size = sum(float(number) / 60**place for place, number in enumerate(self.numbers))
        kind = "" if not self.letter else "lat" if self.letter in "NS" else "lon"
        return -size if self.is_negative or self.letter in ("S", "W") else size, kind


def _angles(parts: list[str]) -> list[_Angle]:
    """Parse each part as an angle. Return none unless every part is one."""
    angles = []
    for part in map(str.strip, parts):
        found = _ANGLE.fullmatch(part)
        if not found or (found["before"] and found["after"]):
            return []
        numbers = [found[name] for name in ("degrees", "minutes", "seconds") if found[name]]
        if "." in "".join(numbers[:-1]):
            return []
        letter = found["before"] or found["after"]
        is_marked = len(numbers) == 1 or bool(letter or found["mark"])
        angles.append(_Angle(part, letter, found["sign"] == "-", numbers, is_marked))
    return angles


def _separated(text: str) -> list[_Angle]:
    """Parse angles that have commas or semicolons between them."""
    angles = _angles(re.split(r"[,;]", text))
    is_alike = len(angles) == 2 and len(angles[0].numbers) == len(angles[1].numbers)
    return angles if is_alike or all(angle.is_marked for angle in angles) else []


def _side_by_side(text: str) -> list[_Angle]:
    """Parse two angles with no comma between them, if the text can be cut in just one way."""
    cuts = [
        gap.start() for gap in re.finditer(r" |(?<=[NSEW'\"])(?=[\d+-])|(?<=\S)(?=[NSEW]\d)", text)
    ]
    pairs = [
        pair
        for cut in cuts
        if (pair := _angles([text[:cut], text[cut:]]))
        and all(angle.is_marked for angle in pair)
        and bool(pair[0].letter) == bool(pair[1].letter)
    ]
    return pairs[0] if len(pairs) == 1 else []


def parse_angles(text: str) -> list[tuple[float, str]] | None:
    """Return each angle as (signed degrees, "lat", "lon" or ""), or `None` for other text."""
    if len(text) > _LONGEST:
        return None
    text = text.upper()
    for pattern, plain in _SPELLINGS.items():
        text = re.sub(pattern, plain, text)
    text = text.strip().strip("()[]").strip()
    pointed = re.sub(r"(?<=\d),(?=\d)", ".", text)  # decimal commas
    words = text.split(" ")
    angles = (
        _separated(text)
        or _side_by_side(pointed)
        or (_separated(pointed) if re.search("[°']", text) else [])
        or (_angles(words) if len(words) == 4 else [])
    )
    return [angle.value() for angle in angles] or None


Point = tuple[float, float]  # latitude and longitude

AREA_ATTRS = {"long_name": "The region's area within the cell", "units": "km2"}

MAX_CELLS = 4_000_000  # in a region; the world's land at 0.1 degrees is 1.5 million
MAX_GRID = 4 * MAX_CELLS  # in the box round it

_CELL_BYTES = 2500  # with four mounts
_EARTH_RADIUS = 6378.137  # km, WGS 84
_ECCENTRICITY = 0.0818191908
MEAN_RADIUS = 6371.0  # km

# A station or a point download may lie this far from the place asked for, in degrees of arc.
_POINT_REACH = 0.5


@dataclass(frozen=True)
class Region:
    """Describe a named area. Longitudes run on past ±180 where that keeps it in one piece."""

    name: str
    shape: shapely.Geometry  # every cell that it touches is simulated
    land: shapely.Geometry  # the part that is drawn and averaged: a box without its sea
    is_built_in: bool = False  # its shape is one of the coarse outlines that heliomap ships
    notices: tuple[str, ...] = ()  # how its name was understood
    mainland: shapely.Geometry | None = None  # of a union, whose members may lie far apart


class NamedPoint(tuple[float, float]):
    """Hold a town's latitude and longitude, with its name."""

    text: str  # as it was asked for
    name: str
    notices: tuple[str, ...]


def parse_point(text: str) -> tuple[float, float] | None:
    """Return latitude and longitude from `-33.9,18.4` or `33°54'S 18°24'E`, or `None` for other
    text.
    """
    angles = parse_angles(text)
    if not angles or len(angles) != 2:
        return None
    if angles[0][1] == "lon" or angles[1][1] == "lat":
        angles.reverse()
    (lat, first), (lon, second) = angles
    if first == "lon" or second == "lat" or abs(lat) > 90 or not -180 <= lon <= 360:
        raise InputError(
            f"{text!r} is not a place. Give LAT,LON with the latitude first, within ±90, and the "
            "longitude within ±180."
        )
    return lat, lon - 360 * (lon > 180)


def wrap(lon: NDArray[np.float64] | float, centre: float = 0.0) -> NDArray[np.float64]:
    """Return the same longitudes, within 180 degrees of `centre`."""
    return np.asarray(lon - 360 * np.floor((lon - centre + 180) / 360))


def polygons_of(shape: shapely.Geometry) -> NDArray[np.object_]:
    """Return the polygons of a geometry that have any area."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return parts[(shapely.get_type_id(parts) == 3) & (shapely.area(parts) > 0)]


def shifted(shape: shapely.Geometry, degrees: float) -> shapely.Geometry:
    """Return the shape, moved east by these degrees."""
    return shapely.transform(shape, lambda points: points + np.array([degrees, 0]))


def clipped(shape: shapely.Geometry, land: shapely.Geometry) -> shapely.Geometry:
    """Return the part of a shape that lies on `land`, whose longitudes may run past ±180."""
    turns = [shifted(shape, turn) for turn in (-360, 0, 360)]
    parts = polygons_of(shapely.intersection(turns, land))
    return shapely.union_all(parts) if len(parts) else shapely.MultiPolygon()


def in_one_piece(shape: shapely.Geometry) -> shapely.Geometry:
    """Move parts by 360 degrees so that the widest stretch without any lies outside."""
    parts = polygons_of(shape)
    bounds = shapely.bounds(parts)
    order = np.argsort(bounds[:, 0])
    reach = np.maximum.accumulate(bounds[order, 2])
    gaps = bounds[order[1:], 0] - reach[:-1]
    if not len(gaps) or gaps.max() <= bounds[:, 0].min() + 360 - reach[-1]:
        return shape
    western = bounds[:, 2] <= reach[gaps.argmax()]
    # The smaller side moves, so that most of the region keeps its usual longitudes.
    if shapely.area(parts[western]).sum() <= shapely.area(parts[~western]).sum():
        parts[western] = shifted(parts[western], 360)
    else:
        parts[~western] = shifted(parts[~western], -360)
    return shapely.union_all(parts)


def earth_radii(lat: NDArray[np.float64] | float) -> tuple[np.ndarray, np.ndarray]:
    """Return the radii of curvature along the meridian and across it, in km."""
    squeeze = 1 - (_ECCENTRICITY * np.sin(np.radians(lat))) ** 2
    across = _EARTH_RADIUS / np.sqrt(squeeze)
    return across * (1 - _ECCENTRICITY**2) / squeeze, across


def great_circle_km(
    lat: ArrayLike, lon: ArrayLike, to_lat: ArrayLike, to_lon: ArrayLike
) -> NDArray[np.float64]:
    """Return the distance between places on a sphere of the Earth's mean radius, in km."""
    start, end = np.radians(lat), np.radians(to_lat)
    across = np.cos(start) * np.cos(end) * np.sin(np.radians(np.subtract(to_lon, lon)) / 2) ** 2
    haversine = np.sin((end - start) / 2) ** 2 + across
    return np.asarray(2 * MEAN_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1))))


def _equal_area(lat: NDArray[np.float64]) -> np.ndarray:
    """Return the km2 between the equator and each latitude, in one degree of longitude."""
    e, sine = _ECCENTRICITY, np.sin(np.radians(lat))
    zone = (1 - e**2) / 2 * (sine / (1 - (e * sine) ** 2) + np.arctanh(e * sine) / e)
    return np.asarray(np.radians(_EARTH_RADIUS**2 * zone))


def cell_areas(lat_bounds: NDArray[np.float64], lon_bounds: NDArray[np.float64]) -> np.ndarray:
    """Return the area of each (lat, lon) cell, in km2."""
    return np.diff(_equal_area(lat_bounds)) * np.diff(lon_bounds).T


def _in_equal_area(shape: shapely.Geometry) -> shapely.Geometry:
    """Return the shape in coordinates whose areas are km2."""
    dense = shapely.segmentize(shape, 0.1)
    return shapely.transform(dense, lambda xy: np.c_[xy[:, 0], _equal_area(xy[:, 1])])


def area_of(shape: shapely.Geometry) -> float:
    """Return a shape's area, in km2."""
    return float(_in_equal_area(shape).area)


def areas_within(
    shape: shapely.Geometry, lat_bounds: NDArray[np.float64], lon_bounds: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Return the area of `shape` in each (lat, lon) cell, in km2."""
    areas = cell_areas(lat_bounds, lon_bounds)
    if not areas.size or shape.is_empty:
        return 0 * areas
    return areas * cell_shares(
        polygons_of(_in_equal_area(shape)), _equal_area(lat_bounds), lon_bounds
    )


def resolution_text(grid: xr.Dataset) -> str:
    """Return a grid's cell size as text, such as "0.5° × 0.625°"."""
    steps = (np.median(np.diff(grid[f"{name}_bnds"].values)) for name in ("lat", "lon"))
    return " × ".join(dict.fromkeys(f"{step:.3g}°" for step in steps))


def _extent(weather: xr.Dataset) -> str:
    """Return a phrase that says where the weather is, such as "covers the box ..."."""
    lat, lon = (weather.coords.get(f"{name}_bnds", weather[name]).values for name in ("lat", "lon"))
    if lat.size == 1 and lon.size == 1:
        return f"is for the point {lat.item():g},{lon.item():g}"
    return f"covers the box {lon.min():g},{lat.min():g},{lon.max():g},{lat.max():g}"


def window(weather: xr.Dataset, bounds: tuple[float, float, float, float]) -> xr.Dataset:
    """Return the cells that overlap west, south, east, north, with longitudes counted as
    those are.
    """
    west, south, east, north = bounds
    lon = weather["lon"].values
    turns = np.round(wrap(lon, (west + east) / 2) - lon)
    lon_bounds, lat_bounds = weather["lon_bnds"].values + turns[:, None], weather["lat_bnds"].values
    columns = np.unique(lon + turns, return_index=True)[1]
    columns = columns[(lon_bounds[columns, 1] > west) & (lon_bounds[columns, 0] < east)]
    rows = np.flatnonzero((lat_bounds[:, 1] > south) & (lat_bounds[:, 0] < north))
    weather = pick(pick(weather, "lat", rows), "lon", columns)
    return weather.assign_coords(axis("lon", (lon + turns)[columns], lon_bounds[columns]))


def too_many_cells(what: str, cells: float, limit: int) -> InputError:
    """Return the error for a grid over a limit, with the memory that it would need."""
    memory = size_text(cells * _CELL_BYTES)
    return InputError(
        f"{what} {cells:,.0f} cells, whose results would take about {memory} of memory; the limit "
        f"is {limit:,}. Choose a smaller region, or coarser cells."
    )


def refuse_large_grid(grid: xr.Dataset) -> None:
    """Raise if a grid has more than `MAX_GRID` cells."""
    if (cells := grid.sizes["lat"] * grid.sizes["lon"]) > MAX_GRID:
        raise too_many_cells("The weather's grid has", cells, MAX_GRID)


def crop(weather: xr.Dataset, region: Region, margin: float = 0) -> xr.Dataset:
    """Return the window of the grid round a region, `margin` degrees wider on each side.

    The coordinate `region_area` gives the km2 of the region's land in each cell that the region
    touches, and NaN in the others.
    """
    if not is_grid(weather):
        raise InputError(
            f"This weather {_extent(weather)}, and a region needs a grid of cells. Use "
            "`heliomap site` for a point, or give the file lat and lon bounds."
        )
    west, south, east, north = region.shape.bounds
    cropped = window(weather, (west - margin, south - margin, east + margin, north + margin))
    refuse_large_grid(cropped)
    bounds = cropped["lat_bnds"].values, cropped["lon_bnds"].values
    inside = areas_within(region.shape, *bounds)
    shares = inside / cell_areas(*bounds)
    if not (shares > 1e-9).any():
        raise InputError(
            f"The weather {_extent(weather)}, which misses {region.name}. "
            "Choose a region inside it, or another --weather."
        )
    land = inside if region.land is region.shape else areas_within(region.land, *bounds)
    area = np.where(shares > 1e-9, land, np.nan).astype(np.float32)
    cropped = cropped.assign_coords(region_area=(("lat", "lon"), area, AREA_ATTRS))
    cropped = cropped.assign_attrs(region=region.name)

    degrees = np.diff(bounds[0]) * np.diff(bounds[1]).T
    covered = (land / cell_areas(*bounds) * degrees).sum() / region.land.area
    if covered < 0.99:
        text = f"The weather's grid covers about {100 * covered:.2g} % of {region.name}."
        cropped = with_notice(cropped, text)
    return cropped


def cells_at(weather: xr.Dataset, name: str, places: NDArray[np.float64]) -> NDArray[np.int64]:
    """Return the index along `name` of the cell that holds each place, or -1.

    An edge belongs to the cell north or east of it.
    """
    if f"{name}_bnds" in weather.coords:
        low, high = weather[f"{name}_bnds"].values.T
    else:
        low, high = (weather[name].values + side * _POINT_REACH for side in (-1, 1))
    if name == "lon":
        places = wrap(places, low[0] + 180)
    index = np.searchsorted(low, places, "right") - 1
    return np.where((index >= 0) & (places <= high[index]), index, -1)


def at_point(weather: xr.Dataset, lat: float, lon: float) -> xr.Dataset:
    """Return the one cell that holds a place."""
    (row,), (column,) = cells_at(weather, "lat", np.r_[lat]), cells_at(weather, "lon", np.r_[lon])
    if row < 0 or column < 0:
        raise InputError(
            f"The weather {_extent(weather)}, which misses {lat:g},{lon:g}. "
            "Choose a place inside it, or another --weather."
        )
    return weather.isel(lat=slice(row, row + 1), lon=slice(column, column + 1))


_MAIN_SHARE = 0.8  # of the area, for far territories to be left out
_MIN_REACH = 300  # km
_REACH = 0.2  # of the square root of the area, where that is more
_DEGREE = 111.2  # km


def _coast(parts: NDArray[np.object_]) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Return points along the parts' edges, in km from the Earth's centre, and the part of each."""
    degrees, owners = shapely.get_coordinates(shapely.segmentize(parts, 1), return_index=True)
    coarse = np.c_[np.round(degrees * 4), owners]
    is_new = np.r_[True, np.diff(coarse, axis=0).any(axis=1)]
    lon, lat = np.radians(degrees[is_new]).T
    directions = np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    return np.degrees(_DEGREE) * directions, owners[is_new]


def main_part(land: shapely.Geometry) -> shapely.Geometry:
    """Return the land without its far territories.

    That is the largest piece and all that short crossings lead to, if those are most of the land.
    So Corsica is part of France's mainland and Guiana is not, and both halves of Malaysia are.
    """
    from scipy.spatial import KDTree

    if len(parts := polygons_of(land)) < 2:
        return land
    lat = shapely.get_y(shapely.centroid(parts))
    area = shapely.area(parts) * np.cos(np.radians(lat)) * _DEGREE**2
    reach = max(_MIN_REACH, _REACH * area.sum() ** 0.5)
    points, owners = _coast(parts)
    near = added = area == area.max()
    while added.any() and not near.all():
        far = ~near[owners]
        gaps = KDTree(points[added[owners]]).query(points[far], distance_upper_bound=reach)[0]
        added = np.isin(np.arange(len(parts)), owners[far][np.isfinite(gaps)])
        near = near | added
    is_most = area[near].sum() >= _MAIN_SHARE * area.sum()
    return shapely.multipolygons(parts[near]) if is_most and not near.all() else land


def mainland_of(region: Region) -> shapely.Geometry:
    """Return a region's mainland. That of a union is the mainland of each of its members."""
    return main_part(region.land) if region.mainland is None else region.mainland


Bounds = tuple[float, float, float, float]  # west, south, east, north; may run past ±180


class Outline(NamedTuple):
    """Hold the name and shape of a country, a province or a lake."""

    name: str
    shape: shapely.Geometry
    country: str = ""  # of a province


class Town(NamedTuple):
    """Describe a town, for labels and for look-ups by name."""

    name: str
    lat: float
    lon: float
    population: int
    country: str
    province: str
    is_capital: bool  # of its country


class BaseMap(NamedTuple):
    """Hold what a map shows besides its result, cut to some bounds and in their longitudes."""

    countries: Sequence[Outline] = ()
    provinces: Sequence[Outline] = ()
    lakes: Sequence[Outline] = ()
    towns: Sequence[Town] = ()  # the largest first


BaseMapWithin = Callable[[Bounds], BaseMap]
