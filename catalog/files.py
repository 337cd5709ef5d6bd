"""Files that appear whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..model.errors import InputError

PARTIAL_SUFFIX = ".partial"


def writable(path: Path) -> Path:
    """A file that a user named for output, with its folder made."""
    path = path.expanduser()
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not an ordinary file. Name a file to write.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Choose another path."
        ) from None
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{path.parent} is read-only. Choose another path.")
    return path


def page_path(out: Path, usual_name: str) -> Path:
    """`out` is the page itself, or a folder for it."""
    return writable(out if out.suffix.lower() in (".html", ".htm") else out / usual_name)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary path beside `path`, and move it into place once the block has written it.

    A failure leaves the old file, and a reader that has the old file open keeps it.
    """
    partial = path.with_name(f".{path.name[:80]}.{uuid.uuid4().hex[:12]}{PARTIAL_SUFFIX}")
    try:
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def partials(folder: Path) -> list[Path]:
    return list(folder.rglob(f".*{PARTIAL_SUFFIX}"))


def remove_partials(folder: Path) -> None:
    """Delete what a killed writer left. The caller must be the only one that writes there."""
    for path in partials(folder):
        path.unlink(missing_ok=True)
