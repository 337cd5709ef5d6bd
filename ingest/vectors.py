"""Read points and polygons from GeoJSON, GeoPackage, KML and shapefiles, in longitude and latitude.

Text goes through our decoding, and reaches GDAL only as GeoJSON: its virtual formats and its KML
can name other files and web addresses. In KML no link is followed, and no entity is expanded.
"""

import json
import re
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
import shapely

from ..model.errors import InputError, did_you_mean
from ..model.geography.region import Point, clipped, polygons_of
from .files import ZIP_START, decode, first_bytes, members, naming, opened_zip, read_bytes

MAX_BYTES = 500_000_000

_BINARY_STARTS = (b"SQLite", b"\x00\x00\x27\x0a")  # GeoPackage and shapefile
_BESIDE_A_SHAPEFILE = (".shx", ".dbf", ".prj", ".cpg")
_MEMBERS = (".shp", ".gpkg", ".geojson", ".json")
_FORMATS = "GeoJSON, GeoPackage, KML or shapefile"


def is_kml(text: str) -> bool:
    """Return whether a text is KML."""
    return text.lstrip().startswith("<") and bool(re.search(r"<(\w+:)?kml\b", text[:100_000]))


def _ring(boundary: ElementTree.Element) -> list[list[float]]:
    """Return the coordinates of a KML element as a closed ring of longitudes and latitudes."""
    text = re.sub(r"\s*,\s*", ",", boundary.findtext("{*}coordinates") or "")
    points = [[float(value) for value in point.split(",")] for point in text.split()]
    if any(len(point) not in (2, 3) for point in points):
        raise ValueError
    return [point[:2] for point in points + points[:1]]


def _feature(placemark: ElementTree.Element) -> dict[str, Any]:
    """Return a KML placemark as a GeoJSON feature."""
    fields = {
        entry.get("name", ""): entry.findtext("{*}value", entry.text or "").strip()
        for tag in ("Data", "SimpleData")
        for entry in placemark.iterfind(f".//{{*}}{tag}")
    }
    if name := placemark.findtext("{*}name", "").strip():
        fields = {key: value for key, value in fields.items() if key.lower() != "name"}
        fields["name"] = name
    try:
        polygons = [
            [
                _ring(ring)
                for side in ("outer", "inner")
                for ring in polygon.iterfind(f"{{*}}{side}BoundaryIs/{{*}}LinearRing")
            ]
            for polygon in placemark.iterfind(".//{*}Polygon")
        ]
        pins = [pin for point in placemark.iterfind(".//{*}Point") for pin in _ring(point)[:1]]
    except ValueError:
        raise InputError(
            f"The coordinates of {name or 'a placemark'} are not longitude,latitude with decimal "
            "points and spaces between the pairs. Save the file again."
        ) from None
    kind, parts = ("MultiPolygon", polygons) if polygons else ("MultiPoint", pins)
    shape = {"type": kind, "coordinates": parts} if parts else None
    return {"type": "Feature", "properties": fields, "geometry": shape}


def read_kml(texts: list[str]) -> tuple[dict[str, Any], int]:
    """Return the placemarks of all the documents as GeoJSON, and the number of links to other
    files.
    """
    features, links = [], 0
    for text in texts:
        if "<!ENTITY" in text:
            raise InputError("It defines XML entities, which are not read. Save it as plain KML.")
        # Google Earth uses the prefix xsi without declaring it.
        body = re.sub(r'^\s*<\?xml.*?\?>|\sxsi:schemaLocation="[^"]*"', "", text)
        try:
            root = ElementTree.fromstring(body)
        except ElementTree.ParseError as error:
            raise InputError(f"It is not well-formed KML ({error}). Save it again.") from None
        features += [_feature(placemark) for placemark in root.iterfind(".//{*}Placemark")]
        links += len(root.findall(".//{*}NetworkLink"))
    links = max(links - (len(texts) - 1), 0)  # a KMZ's first document links to its others
    if links and not any(feature["geometry"] for feature in features):
        raise InputError(
            "It only links to other files, and links are not followed. Save the polygons "
            "themselves as KML or KMZ."
        )
    return {"type": "FeatureCollection", "features": features}, links


class VectorLayer(NamedTuple):
    """Name one layer of a vector file."""

    name: str
    source: Path | bytes
    number: int  # within the source
    kind: str  # of geometry, as GDAL names it


def file_and_layer(path: Path) -> tuple[Path, str | None]:
    """Split `FILE:LAYER`, unless a file has that whole name."""
    text = str(path)
    for colon in (n for n, letter in enumerate(text) if letter == ":"):
        if _is_file(text[:colon]) and not _is_file(text):
            return Path(text[:colon]), text[colon + 1 :]
    return path, None


def _is_file(text: str) -> bool:
    """Return whether a text is the path of a file, even if it is no valid path."""
    try:
        return Path(text).is_file()
    except (OSError, ValueError):
        return False


def _layer_named(layers: list[VectorLayer], name: str, path: Path) -> VectorLayer:
    """Return the layer of this name, in any letter case."""
    if named := [layer for layer in layers if layer.name.casefold() == name.casefold()]:
        return named[0]
    names = [layer.name for layer in layers]
    hint = did_you_mean(name, names) or f" Its layers are: {', '.join(names)}."
    raise InputError(f"{path} has no layer {name!r}.{hint}")


def holds_polygons(path: Path) -> bool:
    """Return whether a file's start or suffix shows it to be a region's, and not one of weather."""
    start = first_bytes(path, 2000)
    if start.startswith(ZIP_START):
        with opened_zip(path) as archive:
            suffixes = {name.suffix.lower() for name in members(archive)}
        return bool(suffixes & {".shp", ".gpkg", ".geojson", ".kml"})
    return (
        start.startswith(_BINARY_STARTS)
        or b"Polygon" in start.replace(b"\0", b"")
        or path.suffix.lower() in (".geojson", ".kml")
    )


def holds_features(path: Path) -> bool:
    """Return whether a file's start or suffix shows it to be a vector layer, and not a table."""
    if first_bytes(path).startswith((ZIP_START, *_BINARY_STARTS)):
        return holds_polygons(path)
    return path.suffix.lower() in (".geojson", ".json", ".kml")


def _from_kml(texts: list[str], path: Path, notices: list[str]) -> bytes:
    """Convert KML documents to GeoJSON."""
    with naming(path):
        content, links = read_kml(texts)
    if links:
        notices.append(f"{path.name}: {links} links to other files are not followed.")
    return json.dumps(content).encode()


def _source(file: Path, path: Path, notices: list[str]) -> Path | bytes:
    """Return what GDAL may safely open: a binary file's path, or a text as GeoJSON."""
    if first_bytes(file).startswith(_BINARY_STARTS):
        return file
    data = read_bytes(file)
    try:
        text = decode(data)
        content = None if is_kml(text) else json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a {_FORMATS}'s .shp ({error}).") from None
    return _from_kml([text], path, notices) if content is None else json.dumps(content).encode()


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo, target: Path) -> Path:
    """Copy one member of a zip to `target`."""
    target.parent.mkdir(exist_ok=True)
    with archive.open(member) as source, target.open("wb") as file:
        shutil.copyfileobj(source, file)
    return target


def _unzipped(
    archive: zipfile.ZipFile, path: Path, folder: Path, notices: list[str]
) -> Iterator[tuple[str, Path | bytes]]:
    """Unpack the vector files of a zip into `folder`, and yield their names and sources."""
    files = members(archive)
    if (size := sum(member.file_size for member in files.values())) > MAX_BYTES:
        raise InputError(
            f"{path} holds {size / 1e6:,.0f} MB when unpacked, and the limit is "
            f"{MAX_BYTES / 1e6:g} MB. Unpack the layer that you need, or simplify it."
        )
    by_lower_name = {str(name).lower(): member for name, member in files.items()}
    for number, (name, member) in enumerate(files.items()):
        suffix = name.suffix.lower()
        if name.parent.suffix.lower() == ".gdb":
            _unpack(archive, member, folder / "all.gdb" / name.name)
        if suffix not in _MEMBERS:
            continue
        for other in _BESIDE_A_SHAPEFILE if suffix == ".shp" else ():
            if beside := by_lower_name.get(str(name.with_suffix(other)).lower()):
                _unpack(archive, beside, folder / f"{number}{other}")
            elif other == ".shx":
                raise InputError(f"{path} lacks {name.stem}.shx. Zip all the shapefile's files.")
        if suffix != ".json" or b"Feature" in archive.read(member):
            file = _unpack(archive, member, folder / f"{number}{suffix}")
            yield name.stem, _source(file, path, notices)
    if (folder / "all.gdb").is_dir():
        yield path.stem, folder / "all.gdb"
    if texts := [decode(archive.read(m)) for n, m in files.items() if n.suffix.lower() == ".kml"]:
        yield path.stem, _from_kml(texts, path, notices)


@contextmanager
def _layers_of(path: Path, notices: list[str]) -> Iterator[list[VectorLayer]]:
    """Give a file's layers that have geometry. They can be read until the block ends."""
    import pyogrio

    is_zip = first_bytes(path).startswith(ZIP_START)
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES / 1e6:g} MB. Simplify its polygons.")
    with tempfile.TemporaryDirectory() as folder:
        if is_zip:
            with opened_zip(path) as archive:
                sources = list(_unzipped(archive, path, Path(folder), notices))
            if not sources:
                raise InputError(f"{path} holds no {_FORMATS}. Check that it is the right file.")
        else:
            sources = [(path.stem, _source(path, path, notices))]
        yield [
            VectorLayer(name if _names_layers(source) else stem, source, number, kind)
            for stem, source in sources
            for number, (name, kind) in enumerate(pyogrio.list_layers(source))
            if kind
        ]


def _names_layers(source: Path | bytes) -> bool:
    """Return whether a source's layers have names of their own."""
    return isinstance(source, Path) and source.suffix.lower() != ".shp"


def read_layer(
    path: Path,
    name: str | None,
    choose: Callable[[list[VectorLayer]], VectorLayer],
    what: str,
    notices: list[str],
    **options: Any,
) -> tuple[np.ndarray, Any, dict[str, np.ndarray]]:
    """Return the geometries as WKB, the CRS and the fields of one layer of a vector file.

    It is the layer called `name`, or else the one that `choose` picks. `what` names the wanted
    features in messages, and `options` go to pyogrio.
    """
    import pyogrio

    try:
        with warnings.catch_warnings(action="ignore"), _layers_of(path, notices) as layers:
            if not layers:
                raise InputError(
                    f"{path} holds no {what}, only tables. Check that it is the right file, or "
                    "save a table of places as CSV."
                )
            layer = choose(layers) if name is None else _layer_named(layers, name, path)
            meta, _, wkb, columns = pyogrio.raw.read(layer.source, layer=layer.number, **options)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise InputError(f"{path} cannot be read as {what}: {error}") from None
    if meta["crs"] is None:
        notices.append(f"{path.name} names no CRS, and is taken to be in longitude and latitude.")
    fields = dict(zip(meta["fields"], columns, strict=True))
    return np.empty(0, object) if wkb is None else wkb, meta["crs"], fields


class Points(NamedTuple):
    """Hold the points of a layer, with their fields as text."""

    points: list[Point | None]  # (lat, lon), unchecked; `None` where a feature has no one place
    fields: dict[str, list[str]]
    notices: list[str]


def _point_layer(layers: list[VectorLayer], path: Path, notices: list[str]) -> VectorLayer:
    """Return the first layer of points, with a notice if there are other layers."""
    first, *others = sorted(layers, key=lambda layer: "Point" not in layer.kind)
    if others:
        notices.append(
            f"{path.name} has {len(layers)} layers. {first.name} is used; name another like "
            f"{path.name}:{others[0].name}."
        )
    return first


def _text(value: Any) -> str:
    """Return a field as text, with whole numbers whole, though GDAL gives floats if any
    is missing.
    """
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else np.format_float_positional(value, trim="-")
    return "" if value is None else str(value)


def read_points(path: Path, name: str | None, most: int) -> Points:
    """Read the layer `name`, or else the first layer of points.

    A polygon stands for a point inside it.
    """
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


MAX_VERTICES = 5_000_000


class Features(NamedTuple):
    """Hold the polygons of a layer, with their fields."""

    shapes: list[shapely.Geometry]  # valid, and within ±180 of longitude
    fields: dict[str, list[Any]]
    notices: list[str]  # of what was repaired, assumed or left out


def _has_field(layer: VectorLayer, field: str) -> bool:
    """Return whether a layer has this field, in any letter case."""
    import pyogrio

    fields = pyogrio.read_info(layer.source, layer=layer.number)["fields"]
    return field.casefold() in map(str.casefold, fields)


def _polygon_layer(
    layers: list[VectorLayer], field: str | None, path: Path, notices: list[str]
) -> VectorLayer:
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
    """Reproject shapes to longitude and latitude, and refuse those that are not on Earth."""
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
    """Give a polygon that crosses the date line longitudes from 0 to 360.

    An edge of more than 180 degrees is the short way across, unless it runs along the map's border.
    """
    lon = shapely.get_coordinates(polygon.exterior)[:, 0]
    jumps = np.abs(np.diff(lon))
    if not ((jumps > 180) & (jumps < 359.99)).any() or (
        np.abs(lon).max() >= 179.99 > np.abs(lon).min() and len(lon) <= 5
    ):
        return polygon
    return shapely.transform(polygon, lambda xy: np.c_[xy[:, 0] % 360, xy[:, 1]])


def _on_globe(shape: shapely.Geometry) -> shapely.Geometry:
    """Return a shape with its parts moved within ±180 of longitude."""
    west, _, east, _ = shape.bounds
    if west >= -180 and east <= 180:
        return shape
    return clipped(shape, shapely.box(-180, -90, 180, 90))


def read_polygons(path: Path, field: str | None = None) -> Features:
    """Read the polygons of a file.

    `path` may end in `:LAYER`; otherwise `field` chooses among layers.
    """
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
    """Return the shapes that have an area, by number, repaired and in degrees.

    `path` is for messages.
    """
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
