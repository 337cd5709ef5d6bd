"""Polygons from a GeoJSON, GeoPackage, KML or shapefile, in longitude and latitude."""

import re
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from ...model.errors import InputError
from ...model.geography.region import clipped, polygons_of
from .layers import Layer, file_and_layer, read_layer

MAX_VERTICES = 5_000_000


class Features(NamedTuple):
    shapes: list[shapely.Geometry]  # valid, and within ±180 of longitude
    fields: dict[str, list[Any]]
    notices: list[str]  # of what was repaired, assumed or left out


def _has_field(layer: Layer, field: str) -> bool:
    import pyogrio

    fields = pyogrio.read_info(layer.source, layer=layer.number)["fields"]
    return field.casefold() in map(str.casefold, fields)


def _polygon_layer(layers: list[Layer], field: str | None, path: Path, notices: list[str]) -> Layer:
    """Return the first layer of polygons that has the field."""
    names = [layer.name for layer in layers]
    fit = [layer for layer in layers if not re.search("Point|Line", layer.kind)] or layers[:1]
    if field and len(fit) > 1:
        fit = [layer for layer in fit if _has_field(layer, field)]
        if not fit:
            raise InputError(
                f"{path} has no field {field!r} in any of its layers: {', '.join(names)}. Name "
                f"one, as in {path.name}:{names[-1]}, to see its fields."
            )
    if len(fit) > 1:
        notices.append(
            f"{path.name} has {len(layers)} layers. The first that fits, {fit[0].name}, is used; "
            f"name another like {path.name}:{fit[1].name}."
        )
    return fit[0]


def _to_degrees(shapes: np.ndarray, crs: Any, path: Path | str) -> np.ndarray:
    import pyproj

    if crs is not None and not pyproj.CRS(crs).equals("OGC:CRS84", ignore_axis_order=True):
        # A straight edge is a curve in another CRS.
        west, south, east, north = shapely.total_bounds(shapes)
        shapes = shapely.segmentize(shapes, max(east - west, north - south) / 200)
        transformer = pyproj.Transformer.from_crs(crs, "OGC:CRS84", always_xy=True)
        shapes = shapely.transform(shapes, transformer.transform, interleaved=False)
    west, south, east, north = shapely.total_bounds(shapes)
    if not (south >= -90.001 and north <= 90.001 and west >= -360 and east <= 360.001):
        swapped = max(-west, east) <= 90 and max(-south, north) <= 180
        cure = "Put longitude before latitude." if swapped else "Save it with its true CRS."
        raise InputError(
            f"{path} reaches from {west:g},{south:g} to {east:g},{north:g}, which is not "
            f"longitude,latitude on Earth. {cure}"
        )
    return shapes


def _unwrapped(polygon: shapely.Polygon) -> shapely.Polygon:
    """An edge of more than 180 degrees is the short way across the date line, unless it runs
    along the map's border."""
    lon = shapely.get_coordinates(polygon.exterior)[:, 0]
    jumps = np.abs(np.diff(lon))
    if not ((jumps > 180) & (jumps < 359.99)).any() or (
        np.abs(lon).max() >= 179.99 > np.abs(lon).min() and len(lon) <= 5
    ):
        return polygon
    return shapely.transform(polygon, lambda xy: np.c_[xy[:, 0] % 360, xy[:, 1]])


def _on_globe(shape: shapely.Geometry) -> shapely.Geometry:
    west, _, east, _ = shape.bounds
    if west >= -180 and east <= 180:
        return shape
    return clipped(shape, shapely.box(-180, -90, 180, 90))


def read_polygons(path: Path, field: str | None = None) -> Features:
    """`path` may end in `:LAYER`. Otherwise `field` chooses among several layers."""
    (path, name), notices = file_and_layer(path), list[str]()
    choose = partial(_polygon_layer, field=field, path=path, notices=notices)
    wkb, crs, fields = read_layer(path, name, choose, "polygons", notices)
    with np.errstate(invalid="ignore"):
        shapes = shapely.force_2d(shapely.from_wkb(wkb, on_invalid="fix"))
    features = valid_polygons(shapes, crs, path, notices)
    kept = {key: values[list(features)].tolist() for key, values in fields.items()}
    return Features(list(features.values()), kept, notices)


def valid_polygons(
    shapes: np.ndarray, crs: Any, path: Path | str, notices: list[str]
) -> dict[int, shapely.Geometry]:
    """Those with an area, by their numbers, in degrees. `path` is what messages call them."""
    name = Path(path).name
    if (vertices := shapely.get_num_coordinates(shapes).sum()) > MAX_VERTICES:
        raise InputError(
            f"{path} has {vertices:,} vertices; the limit is {MAX_VERTICES:,}. Simplify it."
        )
    kept = np.flatnonzero((shapely.get_dimensions(shapes) == 2) & ~shapely.is_empty(shapes))
    repaired, features = 0, {}
    for number, shape in zip(
        kept, _to_degrees(shapes[kept], crs, path) if len(kept) else [], strict=True
    ):
        parts = shapely.get_parts(shapely.get_parts(shape))
        parts = [_unwrapped(part) for part in parts[shapely.get_type_id(parts) == 3]]
        repaired += not shapely.is_valid(parts).all()
        whole = shapely.union_all(polygons_of(shapely.make_valid(parts)))
        if whole.area > 0:
            features[int(number)] = _on_globe(whole)
    if not features:
        raise InputError(
            f"{path} holds no polygon with any area. Check for points, lines, or "
            "coordinates that are not numbers."
        )
    if repaired:
        notices.append(f"{name}: {repaired} polygons crossed themselves, and were repaired.")
    if skipped := len(shapes) - len(features):
        notices.append(f"{name}: {skipped} features are broken or have no area, and are left out.")
    return features
