"""Store whole datasets in the cache under a name: the user's own files, and typical years.

Weather that is stored map by map is regrouped into tiles, in time that grows only with its size.
"""

import hashlib
import json
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from pathlib import Path

import numpy as np
import xarray as xr

from ...model.errors import InputError
from ...model.geography.region import wrap
from ...model.geography.tiling import Tile, tile_numbers, tile_size_for
from ...model.weather.conform import as_slice, pick
from ...model.weather.schema import (
    DIMS,
    VARIABLES,
    axis,
    file_attrs,
    intervals,
    is_grid,
    is_typical,
)
from ...model.weather.series import screen
from ..files import PARTIAL_SUFFIX
from ..netcdf import NETCDF_LOCK, load, read_netcdf, write_netcdf
from .collection import Collection, TileFolder
from .mosaic import mosaic
from .tiles import periods_of

_SLAB_VALUES = 4_000_000


def chunk_rows(weather: xr.Dataset) -> int:
    """Return the most rows of latitude that one chunk of the weather's file holds."""
    chunks = (data.encoding.get("preferred_chunks", {}) for data in weather.values())
    return max(size for chunk in chunks for size in (1, chunk.get("lat", chunk.get("latitude", 1))))


def loaded_parts(
    band: xr.Dataset, windows: Sequence[tuple[slice, np.ndarray]], folder: Path
) -> Iterator[xr.Dataset]:
    """Yield each window (rows, columns) of `band`, loaded into memory.

    Read alone, each would pass over the whole band. So the band is read once, a slab of time after
    another, and dealt out to the windows' places in a nameless file in `folder`.
    """
    names = [str(name) for name, data in band.items() if data.dims == DIMS]
    length, cells = band.sizes["time"], band.sizes["lat"] * band.sizes["lon"]
    if len(windows) == 1 or length * cells <= _SLAB_VALUES:
        band = load(band)
        yield from (band.isel(lat=rows, lon=columns) for rows, columns in windows)
        return
    shapes = [(rows.stop - rows.start, len(columns)) for rows, columns in windows]
    starts = np.r_[0, np.cumsum(np.prod(shapes, axis=1))].tolist()
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryFile(dir=folder) as file:

        def seek(variable: int, window: int, time: int) -> None:
            size = starts[window + 1] - starts[window]
            file.seek(4 * ((variable * starts[-1] + starts[window]) * length + time * size))

        step = max(_SLAB_VALUES // cells, 1)
        for variable, name in enumerate(names):
            for time in range(0, length, step):
                with NETCDF_LOCK:
                    slab = band.variables[name][time : time + step].compute(scheduler="synchronous")
                for window, (rows, columns) in enumerate(windows):
                    seek(variable, window, time)
                    values = slab.values[:, rows, as_slice(columns)]
                    file.write(np.ascontiguousarray(values, np.float32).data)
        for window, (rows, columns) in enumerate(windows):
            part = band.isel(lat=rows, lon=as_slice(columns))
            for variable, name in enumerate(names):
                values = np.empty((length, *shapes[window]), np.float32)
                seek(variable, window, 0)
                file.readinto(values.data)
                part[name] = DIMS, values.astype(band[name].dtype, copy=False), band[name].attrs
            yield load(part)


# The whole dataset's coordinates and attributes, and the list of its tiles.
FRAME = "frame.nc"

Piece = tuple[Tile, str, xr.Dataset]


def _tile_size(weather: xr.Dataset) -> float:
    """Return the size of the tiles that suit the weather's grid, in degrees."""
    if not is_grid(weather):
        return 10.0
    return tile_size_for(min(np.diff(weather[f"{n}_bnds"]).max() for n in ("lat", "lon")))


def _windows(weather: xr.Dataset) -> Iterator[tuple[Tile, slice, np.ndarray]]:
    """Yield each tile with its rows, and its columns from west to east."""
    size = _tile_size(weather)
    rows, columns = (tile_numbers(weather[name].values, size, name) for name in ("lat", "lon"))
    for row in np.unique(rows).tolist():
        first, last = np.flatnonzero(rows == row)[[0, -1]].tolist()
        for column in np.unique(columns).tolist():
            inside = np.flatnonzero(columns == column)
            inside = inside[np.argsort(wrap(weather["lon"].values[inside]))]
            yield Tile(size, row, column), slice(first, last + 1), inside


def tiles_of(weather: xr.Dataset) -> Iterator[tuple[Tile, xr.Dataset]]:
    """Yield the weather cut along the world's tiles, still lazy.

    Tiles outside its region are skipped.
    """
    area = weather.coords.get("region_area")
    for tile, rows, columns in _windows(weather):
        if area is None or not np.isnan(area.values[rows, columns]).all():
            yield tile, pick(weather.isel(lat=rows), "lon", columns)


def _pieces(weather: xr.Dataset, scratch: Path) -> Iterator[Piece]:
    """Yield the weather in memory, one tile and one year at a time.

    Tiles are read in bands that are at least as high as the file's chunks.
    """
    periods, least = periods_of(*intervals(weather), is_typical(weather)), chunk_rows(weather)
    bands: list[list[tuple[Tile, slice, np.ndarray]]] = []
    for tile, rows, columns in _windows(weather):
        if not bands or rows.start - bands[-1][0][1].start >= least:
            bands.append([])
        bands[-1].append((tile, rows, columns))
    for period, band in product(np.unique(periods).tolist(), bands):
        first, stop = band[0][1].start, band[-1][1].stop
        part = pick(weather.isel(lat=slice(first, stop)), "time", np.flatnonzero(periods == period))
        windows = [(slice(r.start - first, r.stop - first), columns) for _, r, columns in band]
        for (tile, _, _), piece in zip(band, loaded_parts(part, windows, scratch), strict=True):
            yield tile, period, piece


def put_piece(
    draft: Collection, tile: Tile, period: str, part: xr.Dataset, keep_empty: bool = False
) -> None:
    """Store one tile's weather for one period, unless all of it is missing and `keep_empty` is
    false.
    """
    part = load(part.drop_vars("region_area", errors="ignore"))
    for name in VARIABLES.keys() & part.keys():
        values = np.array(part[name].values, np.float32, order="C")
        screen(values.reshape(1, -1), name)
        part[name] = part[name].copy(data=values)
    if not keep_empty and all(np.isnan(part[n].values).all() for n in VARIABLES if n in part):
        return
    turns = np.round(wrap(part["lon"].values) - part["lon"].values)
    bounds = part["lon_bnds"].values + turns[:, None] if "lon_bnds" in part.coords else None
    part = part.assign_coords(axis("lon", part["lon"].values + turns, bounds))
    folder = draft.tile_folder(tile.name)
    folder.put(period, part.assign_attrs(_kept_attrs(part)))


def _kept_attrs(weather: xr.Dataset) -> dict[str, object]:
    """Return the attributes that stored weather carries."""
    return {"license": "unknown"} | weather.attrs | file_attrs("Weather")


def seal(draft: Collection, frame: xr.Dataset, variables: dict[str, dict[str, object]]) -> str:
    """Write the file that holds an import's axes and lists its tiles, and return a digest
    of those.
    """
    entries = [
        entry for folder in draft.tile_folders() for _, entry in sorted(folder.entries.items())
    ]
    if not entries:
        raise InputError("The weather holds nothing but missing values.")
    content = hashlib.sha256("".join(entry.content for entry in entries).encode()).hexdigest()[:16]
    about = {
        "content": content,
        "tiles": " ".join(entry.file for entry in entries),
        "tile_variables": json.dumps(variables, default=lambda value: np.asarray(value).tolist()),
    }
    write_netcdf(frame.assign_attrs(_kept_attrs(frame) | about), draft.folder / FRAME)
    return content


def store(
    collection: Collection,
    weather: xr.Dataset,
    replace: bool,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> None:
    """Store `weather` under the collection's name.

    It appears whole or not at all. One year of a tile, or of a band of tiles, is read at a time.
    """
    with collection.locked():
        draft = Collection(collection.root, f".{collection.name}.draft{PARTIAL_SUFFIX}")
        shutil.rmtree(draft.folder, ignore_errors=True)
        try:
            periods = np.unique(periods_of(*intervals(weather), is_typical(weather)))
            total = len(periods) * len(list(_windows(weather)))
            for done, piece in enumerate(_pieces(weather, draft.folder), 1):
                put_piece(draft, *piece)
                progress(done, total)
            variables = {str(name): data.attrs for name, data in weather.items()}
            content = seal(draft, weather.drop_vars(list(variables)), variables)
            if collection.folder.exists():
                old = None if replace else read_frame(collection)
                if old is not None and old.attrs["content"] != content:
                    raise InputError(
                        f"The cache already holds other weather named {collection.name}. Choose "
                        "another --name, or add --replace."
                    )
                collection.remove()
            draft.folder.rename(collection.folder)
        finally:
            shutil.rmtree(draft.folder, ignore_errors=True)


def read_frame(collection: Collection) -> xr.Dataset | None:
    """Return a stored dataset's coordinates and attributes, or `None` if they are missing or
    damaged.
    """
    try:
        frame = read_netcdf(collection.folder / FRAME)
    except (OSError, RuntimeError, ValueError):
        return None
    return frame if {"content", "tiles", "tile_variables"} <= frame.attrs.keys() else None


def lost_files(frame: xr.Dataset, folders: list[TileFolder]) -> list[str]:
    """Return the files that a frame lists, but that are missing or damaged."""
    sound = {entry.file for folder in folders for entry in folder.entries.values()}
    return [name for name in frame.attrs["tiles"].split() if name not in sound]


def open_stored(collection: Collection) -> xr.Dataset:
    """Open a stored dataset lazily, or raise if any of its files is lost."""
    frame, folders = read_frame(collection), list(collection.tile_folders())
    lost = [FRAME] if frame is None else lost_files(frame, folders)
    if frame is None or lost:
        raise InputError(
            f"In the cache, {lost[0]} of {collection.name} is damaged or missing. Import its files "
            "again under the same --name."
        )
    for folder in folders:
        collection.reindex(folder)
    found = [(folder, entry) for folder in folders for entry in folder.entries.values()]
    variables = json.loads(frame.attrs.pop("tile_variables"))
    for attrs in variables.values():
        if "flag_values" in attrs:
            attrs["flag_values"] = np.array(attrs["flag_values"], np.int8)
    del frame.attrs["tiles"]
    del frame.attrs["content"]
    return mosaic(frame, found, variables, _tile_size(frame))
