"""The layers in a file of polygons, in a form that is safe to hand to GDAL.

Text goes through our decoding, and reaches GDAL only as GeoJSON: its virtual formats and its KML
can name other files and web addresses.
"""

import json
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...model.errors import InputError, did_you_mean
from ..tables.text import ZIP_START, decode, first_bytes, members, naming, opened_zip, read_bytes
from .kml import is_kml, read_kml

MAX_BYTES = 500_000_000

_BINARY_STARTS = (b"SQLite", b"\x00\x00\x27\x0a")  # GeoPackage and shapefile
_BESIDE_A_SHAPEFILE = (".shx", ".dbf", ".prj", ".cpg")
_MEMBERS = (".shp", ".gpkg", ".geojson", ".json")
_FORMATS = "GeoJSON, GeoPackage, KML or shapefile"


class Layer(NamedTuple):
    name: str
    source: Path | bytes
    number: int  # within the source
    kind: str  # of geometry, as GDAL names it


def file_and_layer(path: Path) -> tuple[Path, str | None]:
    """From `FILE:LAYER`, unless a file has that whole name."""
    text = str(path)
    for colon in (n for n, letter in enumerate(text) if letter == ":"):
        if _is_file(text[:colon]) and not _is_file(text):
            return Path(text[:colon]), text[colon + 1 :]
    return path, None


def _is_file(text: str) -> bool:
    try:
        return Path(text).is_file()
    except (OSError, ValueError):
        return False


def _layer_named(layers: list[Layer], name: str, path: Path) -> Layer:
    if named := [layer for layer in layers if layer.name.casefold() == name.casefold()]:
        return named[0]
    names = [layer.name for layer in layers]
    hint = did_you_mean(name, names) or f" Its layers are: {', '.join(names)}."
    raise InputError(f"{path} has no layer {name!r}.{hint}")


def holds_polygons(path: Path) -> bool:
    """By a glance, to tell a region's file from one of weather."""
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
    """By a glance, to tell a layer from a table, which may hold WKT."""
    if first_bytes(path).startswith((ZIP_START, *_BINARY_STARTS)):
        return holds_polygons(path)
    return path.suffix.lower() in (".geojson", ".json", ".kml")


def _from_kml(texts: list[str], path: Path, notices: list[str]) -> bytes:
    with naming(path):
        content, links = read_kml(texts)
    if links:
        notices.append(f"{path.name}: {links} links to other files are not followed.")
    return json.dumps(content).encode()


def _source(file: Path, path: Path, notices: list[str]) -> Path | bytes:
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
    target.parent.mkdir(exist_ok=True)
    with archive.open(member) as source, target.open("wb") as file:
        shutil.copyfileobj(source, file)
    return target


def _unzipped(
    archive: zipfile.ZipFile, path: Path, folder: Path, notices: list[str]
) -> Iterator[tuple[str, Path | bytes]]:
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
def _layers_of(path: Path, notices: list[str]) -> Iterator[list[Layer]]:
    """Those that have geometry. They can be read until the block ends."""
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
            Layer(name if _names_layers(source) else stem, source, number, kind)
            for stem, source in sources
            for number, (name, kind) in enumerate(pyogrio.list_layers(source))
            if kind
        ]


def _names_layers(source: Path | bytes) -> bool:
    return isinstance(source, Path) and source.suffix.lower() != ".shp"


def read_layer(
    path: Path,
    name: str | None,
    choose: Callable[[list[Layer]], Layer],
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
