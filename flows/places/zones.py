"""Divide a region into zones: a user's own, or the built-in provinces or countries.

Countries and provinces are drawn at different scales. The region keeps its own outline, and what
the other scale leaves over goes to the nearest zone, so that the zones add up to the region. A
user's zones correct the region's coast.
"""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ...catalog.built_in.countries import countries, outlines_within
from ...catalog.built_in.places import areas, province_shapes
from ...ingest.vectors import Features, read_polygons
from ...model.errors import InputError, did_you_mean
from ...model.geography.region import Region, area_of, clipped, polygons_of, shifted
from .names import BOUNDARIES
from .polygons import name_field, value_text

Shapes = NDArray[np.object_]

_SLIVER_WIDTH = 0.05  # degrees: half the width of a strip that two outlines of one border can leave
_REACH = 0.5  # degrees from a zone, within which left-over land is given to it
_GRAIN = 0.1  # degrees: the size down to which such land is divided between two zones


def names_built_in_zones(path: Path, folder: Path = Path()) -> bool:
    """Return whether `--zones` means the built-in provinces or countries.

    A file of that name comes first.
    """
    return str(path).casefold() in ("provinces", "countries") and not (folder / path).is_file()


def _moved_to(shapes: Shapes, land: shapely.Geometry) -> Shapes:
    """Return the shapes in the longitudes of the land."""
    west, _, east, _ = land.bounds
    if west >= -180 and east <= 180:
        return shapes
    middle, moved = (west + east) / 2, shapes.copy()
    frame = shapely.box(middle - 180, -90, middle + 180, 90)
    for number in np.flatnonzero(~shapely.covers(frame, shapely.envelope(shapes))):
        is_beyond = not frame.intersects(shapes[number].envelope)
        turn = np.copysign(360, middle)
        moved[number] = (
            shifted(shapes[number], turn) if is_beyond else clipped(shapes[number], frame)
        )
    return moved


def _cut(shapes: Shapes, land: shapely.Geometry) -> Shapes:
    """Return the part of each shape that lies on the land."""
    parts = polygons_of(land)
    tree, cut = shapely.STRtree(parts), np.full(len(shapes), shapely.MultiPolygon())
    shapely.prepare(land)
    for number in np.flatnonzero(shapely.intersects(land, shapes)):
        shape = shapes[number]
        if not land.covers(shape):
            near = shapely.multipolygons(parts[tree.query(shape)])
            shape = shapely.MultiPolygon(list(polygons_of(shape.intersection(near))))
        cut[number] = shape
    return cut


def _is_in(cut: Shapes, whole: Shapes, land: shapely.Geometry) -> NDArray[np.bool_]:
    """Return whether each province or country overlaps the region by more than a border sliver."""
    size = shapely.area(cut)
    is_in = (size > 0.5 * shapely.area(whole)) | (size > 0.1 * land.area)
    doubtful = ~is_in & (size > 0)
    is_in[doubtful] = ~shapely.is_empty(shapely.buffer(cut[doubtful], -_SLIVER_WIDTH, quad_segs=1))
    return is_in


def _halves(pieces: Shapes) -> Shapes:
    """Cut each piece in two, across its longer side."""
    west, south, east, north = shapely.bounds(pieces).T
    is_wide, lon, lat = east - west > north - south, (west + east) / 2, (south + north) / 2
    first = shapely.box(west, south, np.where(is_wide, lon, east), np.where(is_wide, north, lat))
    second = shapely.box(np.where(is_wide, lon, west), np.where(is_wide, south, lat), east, north)
    return polygons_of(shapely.intersection(np.tile(pieces, 2), np.r_[first, second]))


def _with_leftovers(
    cut: Shapes, whole: Shapes, land: shapely.Geometry
) -> tuple[Shapes, shapely.Geometry]:
    """Give the land between outlines to the nearest zones.

    Return those, and the land that is near none.
    """
    pieces = polygons_of(land.difference(shapely.union_all(whole)))
    tree, shares, rest = shapely.STRtree(whole), [[shape] for shape in cut], []
    while len(pieces):
        extent = np.ptp(shapely.bounds(pieces).reshape(-1, 2, 2), axis=1).max(axis=1)
        near = np.bincount(tree.query(pieces, "dwithin", 1e-6)[0], minlength=len(pieces))
        is_thick = shapely.area(pieces) > _SLIVER_WIDTH * shapely.length(pieces)
        is_divided = ((near > 1) & (extent > _GRAIN)) | ((near > 0) & is_thick & (extent > _REACH))
        settled = pieces[~is_divided]
        given, zones = tree.query_nearest(
            shapely.point_on_surface(settled), _REACH, all_matches=False
        )
        for piece, zone in zip(settled[given], zones, strict=True):
            shares[zone].append(piece)
        rest += list(np.delete(settled, given))
        pieces = _halves(pieces[is_divided])
    joined = [parts[0] if len(parts) == 1 else shapely.union_all(parts) for parts in shares]
    return np.array(joined), shapely.union_all(rest)


def built_in_zones(
    level: str, region: Region, notices: list[str]
) -> tuple[dict[str, shapely.Geometry], shapely.Geometry]:
    """Return the region's provinces or countries by name, and the land that is in none."""
    land, names = region.land, np.array([country.name for country in countries()])
    whole = _moved_to(np.array([country.shape for country in countries()]), land)
    cut = _cut(whole, land)
    is_in, entire = _is_in(cut, whole, land), names[shapely.area(cut) > 0.99 * shapely.area(whole)]
    if level == "provinces":
        present = set(names[is_in])
        numbers = [
            n for n, a in enumerate(areas()) if a.kind == "province" and a.country in present
        ]
        own = [areas()[number] for number in numbers]
        names = np.array([area.full_name if len(present) > 1 else area.name for area in own])
        whole = _moved_to(province_shapes()[numbers], land)
        cut = _cut(whole, land)
        is_in = _is_in(cut, whole, land) | np.isin([area.country for area in own], entire)
    if not is_in.any():
        raise InputError(f"None of the built-in {level} lies in {region.name}. Leave out --zones.")
    shapes, rest = _with_leftovers(cut[is_in], whole[is_in], land)
    if len(lost := names[is_in][shapely.area(shapes) == 0]):
        listed = ", ".join(lost[:5]) + (f" and {len(lost) - 5} more" if len(lost) > 5 else "")
        notices.append(f"The region's outline is too coarse to hold these {level}: {listed}.")
    notices.append(BOUNDARIES)
    zones = zip(names[is_in].tolist(), shapes, strict=True)
    return {name: shape for name, shape in zones if shape.area}, rest


MAX_ZONES = 5000
REST = "Outside the zones"
NEGLIGIBLE = 1e-7  # of the region's area

_OFFSHORE = 1.0  # degrees from a country's outline, within which an island can be its own
_BORDER_ERROR = 0.1  # the share of a zone that a coarse border can put abroad


class Zone(NamedTuple):
    """A zone is a named part of a region, or the whole of it."""

    name: str
    level: str  # region, zone or rest
    shape: shapely.Geometry


def refuse_swapped(shape: shapely.Geometry, path: Path, region: Region) -> None:
    """Raise if a file's shape would lie in the region with its axes swapped."""
    if clipped(shapely.transform(shape, lambda xy: xy[:, ::-1]), region.land).area > shape.area / 2:
        raise InputError(
            f"{path} misses {region.name}, but would lie in it with its axes swapped. Put "
            "longitude before latitude."
        )


def _names(features: Features, field: str | None, path: Path) -> list[str]:
    """Return each feature's name, from the given field or the likeliest."""
    fields = {str(key).casefold(): values for key, values in features.fields.items()}
    if field and field.casefold() not in fields:
        listed = ", ".join(features.fields) or "none"
        hint = did_you_mean(field, features.fields) or f" Its fields are: {listed}."
        raise InputError(f"{path} has no field {field!r}.{hint}")
    key = (field or name_field(features) or "").casefold()
    values = fields.get(key, [None] * len(features.shapes))
    return [value_text(value) or f"Zone {n}" for n, value in enumerate(values, 1)]


def _abroad(region: Region) -> shapely.Geometry:
    """Return the other countries' land near a region."""
    west, south, east, north = region.land.bounds
    pad = min(2 * _OFFSHORE, max(360 - (east - west), 0) / 2)
    box = west - pad, max(south - 2 * _OFFSHORE, -90), east + pad, min(north + 2 * _OFFSHORE, 90)
    parts = polygons_of(np.array(outlines_within(box), object))
    is_touched = region.land.intersects(parts)
    parts[is_touched] = shapely.difference(parts[is_touched], region.land)
    parts = polygons_of(parts)
    return shapely.union_all(parts[shapely.area(parts) > 1e-9])


def _in_country(
    shape: shapely.Geometry, region: Region, abroad: shapely.Geometry
) -> shapely.Geometry:
    """Return a zone's part in a built-in region.

    One that is mostly the region's keeps what the outline has as sea.
    """
    middle = sum(region.land.bounds[::2]) / 2
    whole = clipped(shape, shapely.box(middle - 180, -90, middle + 180, 90))
    if region.land.covers(whole):
        return whole
    if not shapely.dwithin(region.land, whole, _OFFSHORE):
        return shapely.MultiPolygon()
    home, foreign = clipped(whole, region.land), whole.intersection(abroad).area
    is_neighbours = foreign > home.area or (
        home.is_empty and abroad.distance(whole) < region.land.distance(whole)
    )
    if is_neighbours:
        return home
    is_across = foreign > _BORDER_ERROR * whole.area
    return shapely.union_all(polygons_of(whole.difference(abroad))) if is_across else whole


def _in_region(shapes: list[shapely.Geometry], region: Region) -> list[shapely.Geometry]:
    """Return each zone's part in the region."""
    if not region.is_built_in:
        return [clipped(shape, region.shape) for shape in shapes]
    shapely.prepare(region.land)
    abroad = _abroad(region)
    return [_in_country(shape, region, abroad) for shape in shapes]


def _with_land(region: Region, zones: shapely.Geometry, notices: list[str]) -> Region:
    """Add to the region the land that its zones have, since they know the coast better than the
    built-in outlines.
    """
    more = zones.difference(region.land)
    if more.area <= NEGLIGIBLE * region.land.area:
        return region
    notices.append(
        f"The zones hold {area_of(more):,.1f} km2 beyond the built-in outline of the land, which "
        "the region's totals count too."
    )
    land = shapely.union_all(polygons_of(region.land.union(zones)))
    return replace(region, land=land, shape=land if region.is_built_in else region.shape)


def _rest_zone(rest: shapely.Geometry, region: Region) -> list[Zone]:
    """Return the land outside the zones as one zone, or as none if it is negligible."""
    return [Zone(REST, "rest", rest)] if rest.area > NEGLIGIBLE * region.land.area else []


def read_zones(
    path: Path, field: str | None, region: Region, notices: list[str]
) -> tuple[list[Zone], Region]:
    """Return the zones, and the region as they correct it.

    Features of one name are one zone. The rest of the region is a zone too.
    """
    if names_built_in_zones(path):
        if field:
            raise InputError(f"--zone-field is for a file of zones, not for {path}. Leave it out.")
        named, rest = built_in_zones(str(path).casefold(), region, notices)
        zones = [Zone(name, "zone", shape) for name, shape in named.items()]
        return zones + _rest_zone(rest, region), region
    features, groups = read_polygons(path, field), dict[str, list[shapely.Geometry]]()
    notices += features.notices
    for name, shape in zip(_names(features, field, path), features.shapes, strict=True):
        groups.setdefault(name, []).append(shape)
    if len(groups) > MAX_ZONES:
        raise InputError(
            f"{path} has {len(groups):,} zones; the limit is {MAX_ZONES:,}. Merge some, or group "
            "them with --zone-field."
        )
    shapes = [shapely.union_all(parts) for parts in groups.values()]
    cut = _in_region(shapes, region)
    zones = [Zone(n, "zone", shape) for n, shape in zip(groups, cut, strict=True) if shape.area]
    if not zones:
        refuse_swapped(shapely.union_all(shapes), path, region)
        raise InputError(f"No zone of {path} lies in {region.name}. Check the region and the CRS.")
    if outside := len(cut) - len(zones):
        notices.append(
            f"{outside:,} of {len(cut):,} zones lie outside the region, and are left out."
        )
    kept = shapely.area(cut) / shapely.area(shapes)
    if partly := int(((kept > 0) & (kept < 0.999)).sum()):
        notices.append(f"{partly:,} of {len(cut):,} zones reach out of the region, and are cut.")
    union = shapely.union_all([zone.shape for zone in zones])
    if (twice := sum(zone.shape.area for zone in zones) / union.area - 1) > 1e-4:
        notices.append(f"The zones overlap by {100 * twice:.2g} %, which their totals count twice.")
    zones += _rest_zone(region.land.difference(union), region)
    return zones, _with_land(region, union, notices)
