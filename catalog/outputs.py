"""Outputs replace only what the same command wrote. Anything else is moved aside."""

import hashlib
import itertools
import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from ..model.errors import log
from .files import read_json, replacing, writable, write_json
from .unlisted_outputs import is_unlisted_output

LEDGER = ".heliomap-files.json"


def _digest(path: Path) -> str | None:
    """`None` for a link, and for all else that is no ordinary file."""
    if path.is_symlink() or not path.is_file():
        return None
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:32]
    except PermissionError:
        return None


def move_aside(path: Path, folder: Path | None = None) -> Path:
    """To a name that holds the time and that nothing has, in `folder` or beside it."""
    stamp = datetime.now(UTC).strftime("%Y%m%dT%H%M%SZ")
    marks = itertools.chain([stamp], (f"{stamp}-{number}" for number in itertools.count(2)))
    places = ((folder or path.parent) / f"{path.stem[:80]}.kept-{m}{path.suffix}" for m in marks)
    return path.rename(next(place for place in places if not os.path.lexists(place)))


def tell_moved(path: Path, kept: Path) -> None:
    log.warning(f"{path} is not as this command wrote it, so it is kept as {kept}.")


class Ledger:
    """The hidden list of the files that each command wrote into a folder, with their digests."""

    def __init__(self, folder: Path, command: str) -> None:
        self._folder, self._command = folder, command

    def _read(self) -> dict[str, list[str]]:
        """By a file's name, the command and then the digests that it may have."""
        listed = read_json(self._folder / LEDGER)
        return listed if all(isinstance(marks, list) for marks in listed.values()) else {}

    def _write(self, listed: dict[str, list[str]]) -> None:
        if listed:
            write_json(self._folder / LEDGER, listed, indent=1, sort_keys=True)
        else:
            (self._folder / LEDGER).unlink(missing_ok=True)

    def may_replace(self, name: Path, new: Path | None = None) -> bool:
        """Whether nothing is lost with the file: it is ours and unedited, or the same as `new`."""
        path = self._folder / name
        if (digest := _digest(path)) is None:
            return not os.path.lexists(path)
        if new and digest == _digest(new):
            return True
        if marks := self._read().get(name.as_posix()):
            return marks[0] == self._command and digest in marks[1:]
        return is_unlisted_output(self._folder, name, self._command)

    @contextmanager
    def entering(self, new: Mapping[Path, Path], replaced: list[Path]) -> Iterator[None]:
        """Round the moves of the `new` files to their names, over our own `replaced` ones. Old
        and new are both listed meanwhile, so that a kill disowns neither."""
        before = self._read()
        after = {n.as_posix(): [self._command, str(_digest(path))] for n, path in new.items()}
        during = before | after
        for name in replaced:
            marks = after.get(name.as_posix(), [self._command])
            during[name.as_posix()] = [*marks, str(_digest(self._folder / name))]
        self._write(during)
        try:
            yield
        except BaseException:
            with suppress(OSError):
                self._write(before)
            raise
        with suppress(OSError):
            listed = self._read() | after
            self._write({n: m for n, m in listed.items() if (self._folder / n).exists()})


@contextmanager
def output(path: Path, command: str) -> Iterator[Path]:
    """Like `replacing`, for a file that a user named. `command` is such as "site --plot"."""
    path = writable(path)
    ledger, name = Ledger(path.parent, command), Path(path.name)
    with ExitStack() as listing, replacing(path) as partial:
        yield partial
        is_ours = ledger.may_replace(name, partial)
        listing.enter_context(ledger.entering({name: partial}, [name] if is_ours else []))
        if not is_ours:
            tell_moved(path, move_aside(path))
