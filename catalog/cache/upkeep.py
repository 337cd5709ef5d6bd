"""List what the cache holds, verify it, and delete what can go."""

import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

import filelock

from ...model.errors import InputError, did_you_mean
from ..files import PARTIAL_SUFFIX
from .collection import (
    NAME,
    Collection,
    collections,
    is_writable,
    read_only_error,
    superseded_files,
)
from .imports import FRAME, lost_files, read_frame
from .rasters import RasterCollection, raster_collections
from .replies import CHUNKS, REPLIES

SERVICE_PREFIXES = ("power-", "pvgis")
UNPACKED = "unpacked"  # the folder for copies of the netCDF files in users' archives


def all_collections(root: Path) -> list[Collection]:
    """Return the collections of weather, and then those of terrain and land cover."""
    return [*collections(root), *raster_collections(root)]


def find_collection(root: Path, name: str) -> Collection:
    """Return the collection of this name, or raise with the closest names."""
    known = {collection.name: collection for collection in reversed(all_collections(root))}
    if name not in known:
        hint = did_you_mean(name, known) or " `heliomap cache list` shows what it holds."
        raise InputError(f"The cache {root} holds nothing named {name!r}.{hint}")
    return known[name]


def chosen_collections(root: Path, name: str | None) -> list[Collection]:
    """Return the collection of this name, or all of them for `None`."""
    return all_collections(root) if name is None else [find_collection(root, name)]


def overview(collection: Collection) -> dict[str, Any]:
    """Return a collection's row of `heliomap cache list`."""
    if isinstance(collection, RasterCollection):
        return collection.overview()
    folders = list(collection.tile_folders())
    entries = [entry for folder in folders for entry in folder.entries.values()]
    years = sorted(
        day[:4]
        for entry in entries
        for day in (entry.span if entry.period == "all" else [entry.period])
    )
    is_nominal = any("typical_year" in entry.attrs for entry in entries)
    return {
        "name": collection.name,
        "source": entries[0].attrs.get("source", "") if entries else "",
        "years": "typical" if is_nominal else "-".join(dict.fromkeys(years[:1] + years[-1:])),
        "tiles": sum(bool(folder.entries) for folder in folders),
        "cells": sum(max((e.cells for e in f.entries.values()), default=0) for f in folders),
        "files": len(entries),
        "bytes": collection.size(),
    }


def listing(collection: Collection) -> list[dict[str, Any]]:
    """Return a row for each sound file of a collection."""
    if isinstance(collection, RasterCollection):
        return collection.listing()
    return [
        {
            "path": str(folder.path / entry.file),
            "first": entry.span[0],
            "last": entry.span[1],
            "cells": entry.cells,
            "provisional": entry.provisional,
            "variables": entry.variables,
            "bytes": entry.signature[0],
        }
        for folder in collection.tile_folders()
        for _, entry in sorted(folder.entries.items())
    ]


def verify(collection: Collection) -> tuple[int, list[str]]:
    """Hash every file and rebuild the index.

    Return the number of sound files, and the paths of the damaged or missing.
    """
    if isinstance(collection, RasterCollection):
        return collection.verify()
    folders = list(collection.tile_folders(rehash=True))
    faults = [str(path) for folder in folders for path in folder.damaged]
    if not collection.name.startswith(SERVICE_PREFIXES):
        frame = read_frame(collection)
        lost = [FRAME]
        if frame is not None:
            lost = [f"{name.split('_')[0]}/{name}" for name in lost_files(frame, folders)]
        faults += [path for name in lost if (path := str(collection.folder / name)) not in faults]
    if is_writable(collection.root):
        # An index without the damaged files makes the next run notice them too.
        with collection.locked():
            for folder in folders:
                if not folder.is_indexed:
                    collection.tile_folder(folder.path.name, rehash=True).tidy()
    return sum(len(folder.entries) for folder in folders), faults


def _leftovers(collection: Collection) -> list[Path]:
    """Return a collection's half-written, replaced and damaged files."""
    if isinstance(collection, RasterCollection):
        return collection.leftovers()
    found = [
        *collection.folder.glob(f"*/.*{PARTIAL_SUFFIX}"),
        *collection.folder.glob(f"*/{REPLIES}"),
        *collection.folder.glob(CHUNKS),
    ]
    found += collection.folder.parent.glob(f".{collection.name}.*{PARTIAL_SUFFIX}")
    for folder in collection.tile_folders():
        found += folder.outdated + folder.damaged
    return found


def _size(path: Path) -> int:
    """Return the bytes in a file or a folder."""
    return sum(part.stat().st_size for part in (path, *path.rglob("*")) if part.is_file())


def _delete(paths: list[Path], dry_run: bool) -> dict[str, int]:
    """Delete files and folders, unless `dry_run`, and return the bytes of each."""
    sizes = {str(path): _size(path) for path in paths}
    for path in [] if dry_run else paths:
        shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
    return sizes


def prune(root: Path, remove: list[str], dry_run: bool) -> dict[str, int]:
    """Delete replaced, damaged and half-written files, and the collections named in `remove`.

    Returns the bytes of each path. What another run is writing is left alone.
    """
    unwanted = [find_collection(root, name) for name in remove]
    if not root.exists():
        return {}
    if not is_writable(root):
        raise read_only_error(root)
    deleted: dict[str, int] = {}
    for collection in unwanted:
        with collection.locked():
            deleted |= _delete([collection.folder], dry_run)
    drafts = (path.name[1:].rsplit(".", 2)[0] for path in root.glob(f"weather/.*{PARTIAL_SUFFIX}"))
    unfinished = (Collection(root, name) for name in filter(NAME.fullmatch, drafts))
    others = {*all_collections(root), *unfinished} - {*unwanted}
    for collection in sorted(others, key=lambda c: c.folder):
        with suppress(filelock.Timeout), collection.locked(wait=False):
            deleted |= _delete(_leftovers(collection), dry_run)
    copies = list(root.glob(f"{UNPACKED}/{'[0-9a-f]' * 24}"))
    return deleted | _delete([*superseded_files(root), *copies], dry_run)
