"""Move a run's files into their folder all together, or not at all.

A scheduled study gets a dated folder for each run, and the link `latest`.
"""

import json
import os
import re
import shutil
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from ...catalog.files import read_json
from ...catalog.outputs import Ledger, move_aside, tell_moved
from ...model.errors import InputError, RunError
from ...model.version import FORMAT, VERSION

POTENTIAL, SUMMARY, PAGE = "potential.nc", "summary.csv", "report.html"
PICTURE, DECISION, OFF_GRID, GEOTIFFS = "map.png", "decision.png", "off_grid.png", "geotiff"
SUPPLY = "supply_curve.csv"
PROFILES = "profiles"  # .nc or .csv
ZONES = "zones.json"  # from one step to the next, and not published


def _keep(path: Path, copy: Path) -> None:
    """Make a second name for a file, as a hard link or else as a copy."""
    try:
        os.link(path, copy)
    except OSError:  # a file system without hard links
        shutil.copy2(path, copy)


def move_in(
    folder: Path, out: Path, outdated: Iterable[Path] = (), command: str = "map"
) -> list[Path]:
    """Move the staged files into `out`, and return the entries at its top that were written.

    Hidden files stay behind. The `outdated` files that are not replaced are deleted. A file that
    `command` did not write is moved aside if it is in the way, and else left alone.
    """
    entries = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    staged = {path.relative_to(folder): path for path in folder.rglob("[!.]*") if path.is_file()}
    ledger = Ledger(out, command)
    present = [n for n in dict.fromkeys([*staged, *outdated]) if os.path.lexists(out / n)]
    ours = [name for name in present if ledger.may_replace(name, staged.get(name))]
    with ledger.entering(staged, ours):
        moved = _swap(staged, ours, out, folder)
    for path, kept in moved.items():
        tell_moved(path, kept)
    return [out / entry.name for entry in entries]


def _swap(staged: dict[Path, Path], ours: list[Path], out: Path, spare: Path) -> dict[Path, Path]:
    """Replace the files one by one, and return where others' files went.

    A failure puts everything back.
    """
    done: list[tuple[Path, Path]] = []
    moved: dict[Path, Path] = {}
    try:
        for number, name in enumerate(dict.fromkeys([*staged, *ours])):
            target, old = out / name, spare / f".old-{number}"
            if name in ours:
                _keep(target, old)
            elif os.path.lexists(target):
                moved[target] = move_aside(target)
            if name in staged:
                target.parent.mkdir(exist_ok=True)
                staged[name].replace(target)
            else:
                target.unlink(missing_ok=True)
            done.append((target, old))
    except BaseException as error:
        for path, old in done:
            if old.exists():
                old.replace(path)
            else:
                path.unlink(missing_ok=True)
        for path, kept in moved.items():
            kept.replace(path)
        if isinstance(error, OSError):
            raise RunError(
                f"{target} cannot be replaced: {error.strerror}. Close it if it is open, or choose "
                "another --out. The last results are as they were."
            ) from error
        raise
    return moved


LATEST, RECORD = "latest", "run.json"

_COPY_OF = ".copy-of"  # where no link can be made, `latest` is a copy, and this names its source
_COPY_SECONDS = 60  # by which copying a folder may have spread its files' dates
_STAMP = "%Y-%m-%dT%H%M%SZ"
_NAME = re.compile(r"\d{4}-\d\d-\d\dT\d{6}Z")


@dataclass(frozen=True)
class DatedResults:
    """Manage a scheduled study's dated folders and the link `latest`.

    Changing them needs the run's lock. Each change is one rename, where the system allows it.
    """

    out: Path
    scratch: Path  # on the same file system

    def check(self) -> None:
        """Raise, before any work is done, if `latest` is something that cannot be moved."""
        latest = self.out / LATEST
        if latest.exists() and not latest.is_symlink() and not (latest / _COPY_OF).is_file():
            raise InputError(f"{latest} is not a link, so it cannot be moved. Rename it.")

    @property
    def latest(self) -> Path | None:
        """Return the dated folder that `latest` stands for."""
        path = self.out / LATEST
        try:
            name = path.readlink() if path.is_symlink() else (path / _COPY_OF).read_text().strip()
        except OSError:
            return None
        return self.out / name

    def made_from(self, inputs: str) -> Path | None:
        """Return the latest folder, if it was made from these inputs and has all its files."""
        if (folder := self.latest) is None:
            return None
        record = read_json(folder / RECORD)
        try:
            is_whole = all(
                (place / name).stat().st_size == size
                for name, size in record["files"].items()
                for place in (folder, self.out / LATEST)
            )
            return folder if is_whole and record["inputs"] == inputs else None
        except (OSError, LookupError, TypeError, AttributeError):
            return None

    def _dated(self) -> list[Path]:
        """Return the dated folders, oldest first. One without a run's record is someone else's."""
        found = (path.parent for path in self.out.glob(f"*/{RECORD}"))
        return sorted(f for f in found if _NAME.fullmatch(f.name) and not f.is_symlink())

    def add(self, staged: Path, inputs: str, when: float, failed_cells: Sequence[str] = ()) -> Path:
        """Publish a staged folder under its date, and return it.

        `failed_cells` are those that the service did not give.
        """
        files = sorted(path for path in staged.rglob("*") if path.is_file())
        sizes = {path.relative_to(staged).as_posix(): path.stat().st_size for path in files}
        record = {"format": FORMAT, "heliomap": VERSION, "inputs": inputs, "files": sizes}
        record |= {"holes": list(failed_cells)} if failed_cells else {}
        (staged / RECORD).write_text(json.dumps(record, indent=1))
        for path in (*files, staged / RECORD):
            with path.open("rb+") as file:
                os.fsync(file.fileno())
        time = datetime.fromtimestamp(when, UTC)
        while (folder := self.out / time.strftime(_STAMP)).exists():
            time += timedelta(seconds=1)
        staged.rename(folder)
        self._point_at(folder)
        return folder

    def _point_at(self, folder: Path) -> None:
        """Make `latest` stand for this folder."""
        new, latest, old = self.scratch / LATEST, self.out / LATEST, self.scratch / "former"
        try:
            new.symlink_to(folder.name, target_is_directory=True)
        except (OSError, NotImplementedError):  # FAT, some shares, and Windows by default
            shutil.copytree(folder, new)
            (new / _COPY_OF).write_text(folder.name)
        if latest.is_dir() and not latest.is_symlink():
            self._rescue(latest)
        try:
            new.replace(latest)
        except OSError:  # nothing replaces a full folder, and on Windows not even a link to one
            try:
                latest.rename(old)
                new.rename(latest)
            except OSError as error:
                if os.path.lexists(old):
                    old.rename(latest)
                raise RunError(
                    f"{latest} cannot be replaced: {error.strerror}. Close what is open in it. "
                    f"The new results are in {folder}."
                ) from error

    def _rescue(self, folder: Path) -> None:
        """Move out what someone has added to a folder that is about to go, or edited in it."""
        record = read_json(folder / RECORD)
        sizes, written = record.get("files", {}), _changed(folder / RECORD)
        for path in sorted(folder.rglob("*")):
            name = path.relative_to(folder).as_posix()
            if name in (RECORD, _COPY_OF) or (path.is_dir() and not path.is_symlink()):
                continue
            if sizes.get(name) != path.lstat().st_size or _changed(path) > written + _COPY_SECONDS:
                tell_moved(path, move_aside(path, self.out))

    def prune(self, keep: int) -> None:
        """Delete the oldest dated folders, so that `keep` remain with the latest."""
        latest = self.latest
        others = [folder for folder in self._dated() if not latest or folder.name != latest.name]
        for folder in others[: max(len(others) - (keep - 1), 0)]:
            self._rescue(folder)
            shutil.rmtree(folder.rename(self.scratch / folder.name))


def _changed(path: Path) -> float:
    """Return when a file was last changed, or 0 if there is none."""
    return path.lstat().st_mtime if os.path.lexists(path) else 0
