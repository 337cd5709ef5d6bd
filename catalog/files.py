"""Check the paths that users name for output, and write files whole or not at all."""

import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..model.errors import InputError

PARTIAL_SUFFIX = ".partial"

_PAGE = (".html", ".htm")
# A folder's name may have a dot in it, as run.v2 has. With one of these endings, a file is meant.
_OF_FILES = frozenset(
    """html htm pdf png jpg jpeg svg gif webp tif tiff csv tsv txt md json geojson gpkg shp kml kmz
    nc nc4 h5 zarr parquet xls xlsx ods doc docx odt pptx epw toml xml zip gz""".split()  # noqa: SIM905
)


def format_of(path: Path, *formats: str) -> str:
    """Return a file's extension in lower case and without the dot, or raise unless it is one of
    `formats`.
    """
    if (kind := path.suffix.lower().lstrip(".")) not in formats:
        *first, last = (f".{name}" for name in formats if name)
        endings = f"{', '.join(first)} or {last}" if first else last
        raise InputError(f"{path.name} must end in {endings}.")
    if path.expanduser().is_dir():
        raise InputError(f"{path} is a folder, not an ordinary file. Name a file to write.")
    return kind


def require_folder(out: Path, or_page: bool = False) -> None:
    """Refuse a file, or a name that asks for a format, where a folder of results would be made."""
    suffix, path = out.suffix.lower(), out.expanduser()
    if (or_page and suffix in _PAGE) or path.is_dir():
        return
    if path.exists():
        raise InputError(f"{out} is a file. Give --out a folder.")
    if suffix[1:] in _OF_FILES:
        written = "an .html page or a folder for it" if or_page else "a folder of results"
        raise InputError(f"{out.name} names a {suffix} file, and --out is {written}. Rename it.")


def writable(path: Path) -> Path:
    """Make the folder of a file that a user named for output, and return its path.

    Raise if it cannot be written.
    """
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
    """Return the path of a page, given that path or a folder for it."""
    require_folder(out, or_page=True)
    return writable(out if out.suffix.lower() in _PAGE else out / usual_name)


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


def write_json(path: Path, content: dict[str, Any], **layout: Any) -> None:
    """Write a JSON object atomically. `layout` goes to `json.dumps`."""
    with replacing(path) as partial:
        partial.write_text(json.dumps(content, **layout))


def read_json(path: Path) -> dict[str, Any]:
    """Return a file's JSON object, or an empty one if the file is missing or damaged."""
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def partials(folder: Path) -> list[Path]:
    """Return the half-written files in and below a folder."""
    return list(folder.rglob(f".*{PARTIAL_SUFFIX}"))


def remove_partials(folder: Path) -> None:
    """Delete what a killed writer left. The caller must be the only one that writes there."""
    for path in partials(folder):
        path.unlink(missing_ok=True)
