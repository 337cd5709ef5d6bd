"""Points with their fields, from a GeoJSON, GeoPackage, KML or shapefile."""

from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from ...model.errors import InputError
from ...model.geography.region import Point
from .layers import Layer, read_layer


class Points(NamedTuple):
    points: list[Point | None]  # (lat, lon), unchecked; `None` where a feature has no one place
    fields: dict[str, list[str]]
    notices: list[str]


def _point_layer(layers: list[Layer], path: Path, notices: list[str]) -> Layer:
    first, *others = sorted(layers, key=lambda layer: "Point" not in layer.kind)
    if others:
        notices.append(
            f"{path.name} has {len(layers)} layers. {first.name} is used; name another like "
            f"{path.name}:{others[0].name}."
        )
    return first


def _text(value: Any) -> str:
    """GDAL gives a field of whole numbers as floats if any is missing."""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else np.format_float_positional(value, trim="-")
    return "" if value is None else str(value)


def read_points(path: Path, name: str | None, most: int) -> Points:
    """Of the layer `name`, or else the first of points. A polygon stands for a point inside it."""
    import pyproj

    notices = list[str]()
    choose = partial(_point_layer, path=path, notices=notices)
    wkb, crs, fields = read_layer(
        path, name, choose, "points", notices, max_features=most + 1, datetime_as_string=True
    )
    if not len(wkb):
        raise InputError(f"{path} holds no features. Check that it is the right file.")
    if len(wkb) > most:
        raise InputError(f"{path} has over {most:,} features, which is the limit. Split it.")
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkb(wkb, on_invalid="ignore")
    is_area = shapely.get_dimensions(shapes) == 2
    is_point = (shapely.get_dimensions(shapes) == 0) & (shapely.get_num_coordinates(shapes) == 1)
    has_place = (is_area | is_point) & ~shapely.is_empty(shapes)
    inside = shapely.point_on_surface(np.where(has_place, shapes, None))
    x, y = shapely.get_x(inside), shapely.get_y(inside)
    if is_area.any():
        notices.append(f"{path.name} holds polygons. Each is taken at one point inside it.")
    if crs is not None:
        try:
            to_degrees = pyproj.Transformer.from_crs(crs, "OGC:CRS84", always_xy=True)
        except pyproj.exceptions.ProjError:
            raise InputError(
                f"{path} has a CRS with no place on the globe. Set its true one."
            ) from None
        x, y = to_degrees.transform(x.tolist(), y.tolist())
    points = [
        (round(float(lat), 9), round(float(lon), 9)) if has else None
        for lat, lon, has in zip(y, x, has_place, strict=True)
    ]
    texts = {key: list(map(_text, values)) for key, values in fields.items()}
    return Points(points, texts, notices)
