"""Prepare a page's base map: its projection, outlines and towns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
import xarray as xr

from ....model.geography.region import Outline, Town, polygons_of
from ...scene import Scene, are_in_region, province_borders, towns_of, without_countries
from .layers import packed

_MAX_VERTICES = 90_000  # of each kind of outline
_DETAIL, _FAR_DETAIL = 12_000, 2_500  # parts of the frame's size that outlines keep
_SCATTERED = 0.004  # of the frame: so little land shows no colour, and whole cells are drawn
_MAX_TERRITORIES = 12  # that get their small towns


def _hull(shape: shapely.Geometry) -> list[list[float]]:
    """Return a few points that reach as far as a shape does, however it is projected."""
    points = shapely.get_coordinates(shapely.segmentize(shape, 2))
    coarse = np.rint(150 * points / np.ptp(points, axis=0).max())
    return list(points[np.unique(coarse, axis=0, return_index=True)[1]].round(5).tolist())


def _paths(lines: np.ndarray, owners: np.ndarray, detail: Any) -> dict[str, Any]:
    """Pack rings or lines, simplified to `detail` degrees, or further where they are too many."""
    kept = np.sort(np.argsort(-shapely.length(lines))[: _MAX_VERTICES // 8])
    lines, detail = lines[kept], np.broadcast_to(detail, len(lines))[kept]
    while shapely.get_num_coordinates(lines := shapely.simplify(lines, detail)).sum() > (
        _MAX_VERTICES
    ):
        detail = 2 * detail
    lines = shapely.segmentize(lines, 1)  # a parallel is a curve
    lon, lat = shapely.get_coordinates(lines).T
    decimals = int(np.clip(np.ceil(-np.log10(detail.min(initial=1) / 2)), 3, 6))
    return {
        "lon": packed(lon, decimals),
        "lat": packed(lat, decimals),
        "ends": packed(shapely.get_num_coordinates(lines).cumsum()),
        "owners": packed(owners[kept]),
    }


def _rings(outlines: Sequence[Outline]) -> tuple[np.ndarray, np.ndarray]:
    """Return the outlines' rings, with the number of each one's outline.

    Inner rings run the other way.
    """
    parts = [polygons_of(outline.shape) for outline in outlines]
    polygons = shapely.orient_polygons(np.concatenate([np.zeros(0, object), *parts]))
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    return rings, np.repeat(np.arange(len(parts)), np.array([*map(len, parts)], int))[polygon]


def _inner_borders(provinces: Sequence[Outline]) -> np.ndarray:
    """Return the borders between provinces as merged lines."""
    sides = shapely.linestrings(province_borders(provinces).round(6))
    return np.asarray(shapely.get_parts(shapely.line_merge(shapely.multilinestrings(sides))))


def _towns(scene: Scene, largest: Sequence[Town], land: shapely.Geometry) -> list[Town]:
    """Return the largest towns in view, and the smaller ones in and around each part of
    the region.
    """
    boxes = shapely.buffer(shapely.envelope(polygons_of(land)), 1, join_style="mitre")
    parts = polygons_of(shapely.union_all(boxes))
    towns = list(largest)
    for box in parts[np.argsort(-shapely.area(parts))[:_MAX_TERRITORIES]]:
        west, south, east, north = box.bounds
        if east - west < 300:
            towns += towns_of(scene.base_map((west, max(south, -90), east, min(north, 90))))
    distinct = {(town.name, round(town.lat, 3)): town for town in towns}
    return sorted(distinct.values(), key=lambda town: -town.population)


def _cell_outlines(potential: xr.Dataset) -> shapely.Geometry:
    """Return the union of the cells that have a result."""
    rows, columns = np.nonzero(potential["ghi"].notnull().values)
    lat, lon = potential["lat_bnds"].values[rows], potential["lon_bnds"].values[columns]
    return shapely.union_all(shapely.box(lon[:, 0], lat[:, 0], lon[:, 1], lat[:, 1]))


def _town_rows(towns: Sequence[Town], land: shapely.Geometry) -> list[list[Any]]:
    """Return the towns as rows for the page, each with whether it lies in the region."""
    in_region = are_in_region(towns, land, 0.05).tolist()
    return [
        [t.name, round(t.lat, 4), round(t.lon, 4), *t[3:], is_in_region]
        for t, is_in_region in zip(towns, in_region, strict=True)
    ]


def base_map_data(scene: Scene) -> dict[str, Any]:
    """Return the base map as the page's scripts take it."""
    framing = scene.framing
    scene, covered, framed = framing.scene, framing.covered, framing.framed
    west, south, east, north = frame = framing.coarse_bounds
    size = max(east - west, north - south)
    potential, region = scene.potential, scene.region
    has_land = (potential["ghi"].notnull() & (potential["region_area"] > 0)).any()
    land = region.land if has_land else region.shape
    projection, bounds = framing.page_projection()
    base_map, near = scene.base_map(bounds), shapely.box(*frame).buffer(size / 4)
    shapely.prepare(covered)
    provinces = [each for each in base_map.provinces if covered.intersects(each.shape)]
    countries = {p.country for p in provinces if covered.contains(p.shape.point_on_surface())}

    def outlined(outlines: Sequence[Outline]) -> dict[str, Any]:
        rings, owners = _rings(outlines)
        is_near = shapely.intersects(shapely.envelope(rings), near) | covered.intersects(rings)
        paths = _paths(rings, owners, size / np.where(is_near, _DETAIL, _FAR_DETAIL))
        return paths | {"names": [outline.name for outline in outlines]}

    inner, zones = _inner_borders(provinces), without_countries(scene.zones, base_map.countries)
    known = {each.name for each in (*base_map.provinces, *base_map.countries)}
    outlines = {
        "region": outlined([Outline(region.name, land)]),
        "countries": outlined(base_map.countries),
        "provinces": outlined(provinces),
        "borders": _paths(inner, np.zeros(len(inner), int), size / _DETAIL),
        "lakes": outlined(base_map.lakes),
        "zones": outlined(zones),
    }
    if framed.area < _SCATTERED * size**2 and polygons_of(framed).size > 3:
        outlines["cells"] = outlined([Outline("", _cell_outlines(potential))])
    return {
        "projection": projection._asdict(),
        "bounds": bounds,
        "frame": _hull(framed),
        "whole": _hull(covered),
        "outlines": outlines,
        "hasBorders": len(countries) > 1,
        "hasOwnZones": any(zone.name not in known for zone in zones),
        "countryOfProvince": [province.country for province in provinces],
        "towns": _town_rows(_towns(scene, towns_of(base_map), covered), covered),
    }
