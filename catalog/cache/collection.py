"""The cache: collections of tiles, and the writers' lock. docs/weather.md has the layout."""

import errno
import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import filelock
import platformdirs

from ...model.errors import InputError, log
from ...model.phrases import size_text
from ..files import PARTIAL_SUFFIX
from .tile_folder import TileFolder, retire
from .tiles import FILE_NAME

NAME = re.compile(r"[^\W_][\w.\-]{0,79}")

_SUPERSEDED_SECONDS = 7 * 86400


@dataclass(frozen=True)
class Collection:
    """One source's tiles: a service's, an import's, or a typical year's."""

    root: Path
    name: str

    @property
    def folder(self) -> Path:
        return self.root / "weather" / self.name

    @property
    def superseded(self) -> Path:
        return self.root / "superseded"

    def tile_folder(self, tile: str, rehash: bool = False) -> TileFolder:
        return TileFolder.read(self.folder / tile, self.superseded, rehash)

    def tile_folders(self, rehash: bool = False) -> Iterator[TileFolder]:
        for folder in sorted(self.folder.glob("[NS]*[EW]*/")):
            yield self.tile_folder(folder.name, rehash)

    def size(self) -> int:
        return sum(path.stat().st_size for path in self.folder.rglob("*") if path.is_file())

    @contextmanager
    def locked(self, wait: bool = True) -> Iterator[None]:
        """Hold the right to write. The system frees it when its holder dies, however it dies.

        Raises `filelock.Timeout` if it is taken and `wait` is false.
        """
        try:
            (self.root / "locks").mkdir(parents=True, exist_ok=True)
            lock = filelock.FileLock(self.root / "locks" / f"{self.name}.lock")
            try:
                lock.acquire(timeout=2 if wait else 0)
            except filelock.Timeout:
                if not wait:
                    raise
                log.info(f"Waiting for another run that is writing {self.name}.")
                lock.acquire()
        except OSError as error:
            if isinstance(error, filelock.Timeout) or error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise
            raise read_only_error(self.root, error.strerror) from None
        try:
            yield
        finally:
            lock.release()

    def reindex(self, folder: TileFolder) -> None:
        """Save what a reader had to work out, if the cache is writable and free."""
        if not folder.is_indexed and not folder.damaged and is_writable(self.root):
            with suppress(OSError, InputError), self.locked(wait=False):
                self.tile_folder(folder.path.name).tidy()

    def remove(self) -> None:
        """Needs the lock. Readers can still find its files among the superseded."""
        doomed = self.folder.with_name(f".{self.name}.removed{PARTIAL_SUFFIX}")
        shutil.rmtree(doomed, ignore_errors=True)
        self.folder.rename(doomed)
        for path in doomed.glob("*/*.nc"):
            if FILE_NAME.fullmatch(path.name):
                retire(path, self.superseded)
        shutil.rmtree(doomed)


def _nearest(path: Path) -> Path:
    return next(folder for folder in (path, *path.parents) if folder.exists())


def is_writable(root: Path) -> bool:
    existing = _nearest(root)
    return existing.is_dir() and os.access(existing, os.W_OK)


def require_room(root: Path, size: float) -> None:
    free = shutil.disk_usage(_nearest(root)).free
    if size > free:
        raise InputError(
            f"This needs about {size_text(size)} in {root}, and {size_text(free)} is free. Make "
            "room, take a smaller part, or choose another --cache."
        )


def read_only_error(root: Path, reason: str | None = None) -> InputError:
    return InputError(
        f"The cache {root} cannot be written ({reason or 'it is read-only'}). Fill it from where "
        "it can be, or choose another with --cache."
    )


def cache_root(given: Path | None = None) -> Path:
    chosen = given or os.environ.get("HELIOMAP_CACHE") or platformdirs.user_cache_dir("heliomap")
    root = Path(chosen).expanduser().absolute()
    if root.exists() and not root.is_dir():
        raise InputError(f"The cache {root} is a file. Give a folder as --cache.")
    return root


def collections(root: Path) -> list[Collection]:
    folders = sorted((root / "weather").glob("*/"))
    return [Collection(root, folder.name) for folder in folders if NAME.fullmatch(folder.name)]


def superseded_files(root: Path) -> list[Path]:
    return [path for path in (root / "superseded").glob("*.nc") if FILE_NAME.fullmatch(path.name)]


def delete_superseded(root: Path) -> None:
    """Delete the replaced files that no reader can still be waiting to open."""
    for path in superseded_files(root):
        with suppress(OSError):
            if path.stat().st_mtime < time.time() - _SUPERSEDED_SECONDS:
                path.unlink()
