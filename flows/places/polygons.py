"""Make a region from a file of polygons, or from a program's geometry.

A file is named as `FILE`, `FILE:LAYER`, or either with `#NAME`. A geometry becomes text, which a
study can store and send to another process.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ...catalog.built_in.names import bare_key, name_key
from ...ingest.vectors import (
    Features,
    file_and_layer,
    holds_polygons,
    read_polygons,
    valid_polygons,
)
from ...model.errors import InputError, log
from ...model.geography.region import Region, in_one_piece

_NAME_FIELDS = ("name", "name_en", "shapename", "zone", "name_3", "name_2", "name_1", "title")
_MAX_LISTED = 12


def is_file(text: str) -> bool:
    """Return whether the text is the path of a file."""
    try:
        return Path(text).expanduser().is_file()
    except (OSError, ValueError, RuntimeError):  # text that cannot be a path
        return False


def names_file(text: str) -> bool:
    """Return whether the text is a file's path, alone or before a `:` or a `#`."""
    return is_file(text) or any(is_file(text[:n]) for n, sign in enumerate(text) if sign in ":#")


def _source_and_name(text: str) -> tuple[Path, str | None]:
    """Split `FILE#NAME`. A `#` in a file's own name is no separator."""
    ends = (n for n, sign in enumerate(text) if sign in ":#" and is_file(text[:n]))
    cut = -1 if is_file(text) else text.find("#", max(ends))
    source, name = (text, None) if cut < 0 else (text[:cut], text[cut + 1 :].strip())
    return Path(source).expanduser(), name


def is_region_file(text: str) -> bool:
    """Return whether the text names a file that holds polygons."""
    return names_file(text) and holds_polygons(file_and_layer(_source_and_name(text)[0])[0])


def name_field(features: Features) -> str | None:
    """Return the field that names the features: one called "name" or the like, or else the first
    whose texts all differ.
    """
    fields = {str(key).casefold(): key for key in features.fields}
    usual = (fields[key] for key in _NAME_FIELDS if key in fields)
    distinct = (
        key
        for key, values in features.fields.items()
        if all(isinstance(v, str) for v in values) and len(set(values)) == len(values)
    )
    return next(usual, None) or next(distinct, None)


def value_text(value: Any) -> str:
    """Return a field's value as one short line of text."""
    return "" if value is None or value != value else " ".join(str(value).split())[:200]


def _chosen(features: Features, name: str, path: Path) -> tuple[str, str, list[int]]:
    """Return the field that has the name, the name as it stands there, and the features that bear
    it.
    """
    first, (field, sign, value) = name_field(features), name.partition("=")
    given = [key for key in features.fields if sign and key.casefold() == field.strip().casefold()]
    keys = given or sorted(features.fields, key=lambda key: key != first)
    name = value.strip() if given else name
    texts = {
        key: [value_text(int(v) if isinstance(v, float) and v.is_integer() else v) for v in values]
        for key in keys
        if (values := features.fields[key])
    }
    for reduced in (str, str.casefold, name_key, bare_key):
        wanted = reduced(name)
        for key, values in texts.items() if wanted else ():
            numbers = [number for number, text in enumerate(values) if reduced(text) == wanted]
            if len(found := sorted({values[number] for number in numbers})) > 1:
                raise InputError(f"{name!r} could mean {' or '.join(found)} in {path}. Give one.")
            if found:
                return key, found[0], numbers
    if not keys:
        raise InputError(f"{path} has no fields, so its features have no names. Leave out #{name}.")
    known = sorted(
        set(texts[keys[0]]) - {""},
        key=lambda text: (name_key(text)[:2] != name_key(name)[:2], text),
    )
    listed = ", ".join(known[:_MAX_LISTED]) + (", ..." if len(known) > _MAX_LISTED else "")
    raise InputError(f"{path} has no feature {name!r}. Its field {keys[0]} holds: {listed}.")


def region_from_file(text: str) -> Region:
    """Return the region made of a file's polygons, or of those with the name after `#`."""
    path, name = _source_and_name(text)
    features, (file, layer) = read_polygons(path), file_and_layer(path)
    for notice in features.notices:
        log.warning(notice)
    title, shapes, notices = f"{file.stem} {layer}" if layer else file.stem, features.shapes, []
    if name is not None:
        field, title, numbers = _chosen(features, name, path)
        shapes = [shapes[number] for number in numbers]
        which = f"{len(shapes)} features" if len(shapes) > 1 else "feature"
        notices.append(f"The region is the {which} of {file.name} whose {field} is {title}.")
    shape = in_one_piece(shapely.union_all(shapes))
    return Region(title, shape, shape, notices=tuple(notices))


_CALLED = "The geometry"


def is_geometry(value: Any) -> bool:
    """Return whether a value is GeoJSON, or has a `__geo_interface__`."""
    # Asked of the class, since a GeoDataFrame would make the whole of it to answer.
    is_mapping = isinstance(value, dict) and "type" in value
    return is_mapping or hasattr(type(value), "__geo_interface__")


def _shapes_and_crs(value: Any) -> tuple[list[shapely.Geometry], Any]:
    """Return a geometry's shapes, and its CRS if it has one."""
    if isinstance(value, shapely.Geometry):
        return [value], None
    if hasattr(type(value), "to_crs"):  # a GeoDataFrame or a GeoSeries
        return list(value.geometry), value.crs
    mapping = value if isinstance(value, dict) else value.__geo_interface__
    parts = (feature.get("geometry", feature) for feature in mapping.get("features", [mapping]))
    return [shapely.geometry.shape(part) for part in parts if part], None


def _polygons(shapes: list[shapely.Geometry], crs: Any) -> shapely.Geometry:
    """Return the union of some shapes, made valid and in degrees."""
    notices: list[str] = []
    polygons = valid_polygons(shapely.force_2d(np.array(shapes, object)), crs, _CALLED, notices)
    for text in notices:
        log.warning(text)
    return shapely.union_all(list(polygons.values()))


def geometry_text(value: Any) -> str:
    """Return a geometry as WKT in degrees, or as LAT,LON if it is one point."""
    try:
        shapes, crs = _shapes_and_crs(value)
    except (AttributeError, KeyError, TypeError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{_CALLED} cannot be read: {error}") from None
    if len(shapes) == 1 and isinstance(shapes[0], shapely.Point) and not shapes[0].is_empty:
        point = value.geometry.to_crs(4326).iloc[0] if crs else shapes[0]
        return f"{point.y:.10g},{point.x:.10g}"
    return str(shapely.to_wkt(_polygons(shapes, crs), rounding_precision=-1))


def is_wkt(text: str) -> bool:
    """Return whether the text starts like a polygon in WKT."""
    return bool(re.match(r"(?i)(multi)?polygon\s*(z\s*)?\(\s*\(", text))


def region_from_wkt(text: str) -> Region:
    """Return the region that a polygon in WKT describes."""
    try:
        shape = in_one_piece(_polygons([shapely.from_wkt(text)], None))
    except shapely.errors.ShapelyError as error:
        raise InputError(f"{_CALLED} is not WKT: {error}") from None
    west, south, east, north = (f"{edge:.5g}" for edge in shape.bounds)
    return Region(f"Shape within {west}, {south} to {east}, {north}", shape, shape)
