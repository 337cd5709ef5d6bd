"""Unpack netCDF files from a zip or a gzip to disk, where a grid can stay lazy."""

import atexit
import gzip
import hashlib
import os
import shutil
import tempfile
import time
import zipfile
from contextlib import suppress
from functools import cache
from io import BufferedIOBase
from pathlib import Path
from typing import IO, NamedTuple

from ....model.errors import InputError
from ....model.phrases import size_text
from ...files import GZIP_START, MAX_TEXT_BYTES, ZIP_START, first_bytes, opened_zip, unpacking
from .opening import SIGNATURES

MAX_UNPACKED_BYTES = 50_000_000_000
MAX_EXPANSION = 100  # times the archive's size, past `MAX_TEXT_BYTES`; weather shrinks far less
MAX_MEMBERS = 5000

_KEPT_SECONDS = 7 * 86400


class NetcdfFile(NamedTuple):
    """Name one netCDF file, which may be an unpacked copy of the user's."""

    path: Path
    label: str  # for messages
    name: str  # of the file that the user gave


def netcdf_files(path: Path, store: Path | None) -> list[NetcdfFile]:
    """Return the file itself, or the netCDF files packed in it, or none for another format.

    Unpacked copies go into `store`, where other processes and later runs find them.
    """
    start = first_bytes(path)
    if start.startswith(SIGNATURES):
        return [NetcdfFile(path, str(path), path.name)]
    if start.startswith(ZIP_START):
        with opened_zip(path) as archive:
            return _unzip(archive, path, store)
    if start.startswith(GZIP_START):
        with unpacking(path), gzip.open(path) as stream:
            if _is_netcdf(stream.read(8), path):
                copy = _folder_for(path, store) / "0.nc"
                _unpack(stream, copy, path)
                return [NetcdfFile(copy, str(path), path.name)]
    _is_netcdf(start, path)
    return []


def _is_netcdf(start: bytes, path: Path) -> bool:
    """Return whether these are the first bytes of a netCDF file. GRIB is refused by name."""
    if start.startswith(b"GRIB") and start[7:] in (b"\x01", b"\x02"):  # the edition
        raise InputError(f"{path} holds GRIB, which is not read. Download the data as netCDF.")
    return start.startswith(SIGNATURES)


def _unzip(archive: zipfile.ZipFile, path: Path, store: Path | None) -> list[NetcdfFile]:
    """Unpack the netCDF files of a zip."""
    if (count := len(archive.infolist())) > MAX_MEMBERS:
        raise InputError(f"{path} holds {count:,} files; the limit is {MAX_MEMBERS:,}.")
    members = []
    for member in archive.infolist():
        with archive.open(member) as stream:
            if _is_netcdf(stream.read(8), path):
                members.append(member)
    if not members:
        return []
    _refuse_large(sum(member.file_size for member in members), path)
    folder, files = _folder_for(path, store), []
    for number, member in enumerate(members):
        copy = folder / f"{number}.nc"  # a member's own name could lead out of the folder
        with archive.open(member) as stream:
            _unpack(stream, copy, path)
        files.append(NetcdfFile(copy, f"{path} ({member.filename})", path.name))
    return files


def _refuse_large(size: int, path: Path) -> None:
    """Raise an InputError if an archive expands to more than its size allows."""
    limit = min(max(MAX_EXPANSION * path.stat().st_size, MAX_TEXT_BYTES), MAX_UNPACKED_BYTES)
    if size > limit:
        raise InputError(
            f"{path} holds over {size_text(limit)} when unpacked, which is the limit for an "
            "archive of its size. Unpack it yourself, and name the netCDF files."
        )


def _unpack(stream: IO[bytes] | BufferedIOBase, copy: Path, path: Path) -> None:
    """Write a copy that appears whole or not at all, so that processes need no lock."""
    if copy.exists():
        return
    stream.seek(0)
    draft = copy.with_suffix(f".{os.getpid()}.partial")
    try:
        with draft.open("wb") as file:
            while piece := stream.read(1 << 22):
                _refuse_large(file.tell() + len(piece), path)
                if shutil.disk_usage(copy.parent).free < 2 * len(piece):
                    raise InputError(
                        f"There is no room to unpack {path} into {copy.parent}. Make room, or "
                        "choose another --cache."
                    )
                file.write(piece)
        with suppress(PermissionError):  # on Windows, another process has its own copy open
            draft.replace(copy)
    finally:
        draft.unlink(missing_ok=True)


def _folder_for(path: Path, store: Path | None) -> Path:
    """Return the folder for this version of an archive, and delete those unused for a week."""
    status = path.stat()
    mark = f"{path.resolve()} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
    name = hashlib.sha256(os.fsencode(mark)).hexdigest()[:24]
    if store:
        with suppress(OSError):  # a read-only cache
            (store / name).mkdir(parents=True, exist_ok=True)
            os.utime(store / name)
            for folder in store.glob("[0-9a-f]" * len(name)):
                with suppress(OSError):
                    if folder.stat().st_mtime < time.time() - _KEPT_SECONDS:
                        shutil.rmtree(folder)
            return store / name
    (_temporary_store() / name).mkdir(exist_ok=True)
    return _temporary_store() / name


@cache
def _temporary_store() -> Path:
    """Return a folder that lasts as long as the process."""
    folder = tempfile.mkdtemp(prefix="heliomap-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
