"""Read a study's raw values from TOML or from a `potential.nc`, with the files that they name."""

import json
import os
import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...catalog.built_in.countries import find_country
from ...catalog.netcdf import NETCDF_LOCK, open_netcdf
from ...ingest.equipment_files import read_inverter, read_module
from ...ingest.files import decode, first_bytes
from ...ingest.formats.netcdf.opening import SIGNATURES
from ...ingest.terrain import read_horizon
from ...model.errors import InputError
from ...model.plant.settings import MountSettings, Plant, update_each_table
from ...model.settings import plain_key
from ..places.polygons import is_file
from .settings import BUILT_IN

READERS = {"module": read_module, "inverter": read_inverter}


def names_equipment_file(text: str) -> bool:
    """Return whether the text is a file's path. The CEC's names have dots and slashes too."""
    suffix = Path(text).suffix.lower()
    return suffix in (".pan", ".ond") or (bool(suffix) and is_file(text))


def with_equipment_files(plant: Plant) -> Plant:
    """Return the plant with each file's ratings in place of its path, so that a result
    holds them.
    """

    def read(settings: MountSettings) -> dict[str, Any]:
        return {
            key: reader(Path(text).expanduser())
            for key, reader in READERS.items()
            if isinstance(text := getattr(settings, key), str) and names_equipment_file(text)
        }

    return update_each_table(plant, read)


_FILES_OF_A_VARIANT = (("variants", "weather"), ("variants", "calibrate"))


def is_netcdf(text: str) -> bool:
    """Return whether the text is the path of a netCDF file."""
    return is_file(text) and first_bytes(Path(text).expanduser()).startswith(SIGNATURES)


def study_values(path: Path, toml: bytes | None) -> dict[str, Any]:
    """Return a study's raw tables, from its TOML or, if that is `None`, from the netCDF file at
    `path`.
    """
    values = _stored_study(path) if toml is None else _parse_toml(decode(toml))
    return dict(_with_files(values, path.resolve().parent))


def anchored_path(text: str, folder: Path) -> str:
    """Return the text as a path from the folder, unless it is a name."""
    path = folder / Path(text).expanduser()
    is_path = re.search(r"[/\\*?]|\.[a-zA-Z]\w*(:|$)", text) or os.path.exists(path)  # noqa: PTH110
    is_name = is_path and (text.casefold() in BUILT_IN or find_country(text))
    return str(path) if is_path and not is_name else text


def _with_files(value: Any, folder: Path, path: tuple[str, ...] = ()) -> Any:
    """Return a study's raw tables, with horizons read and the paths inside them made absolute."""
    if isinstance(value, dict):
        return {key: _with_files(v, folder, (*path, plain_key(key))) for key, v in value.items()}
    if isinstance(value, list) and path in (("variants",), *_FILES_OF_A_VARIANT):
        return [_with_files(part, folder, path) for part in value]
    if not isinstance(value, str):
        return value
    if path[-2:] == ("plant", "horizon"):
        return horizon_from(value, folder)
    if "plant" in path and path[-1] in READERS:
        file = str(folder / Path(value).expanduser())
        return file if names_equipment_file(file) else value
    if path[-2:] == ("load", "file") or path == ("variants", "calibrate"):
        return str(folder / Path(value).expanduser())
    return anchored_path(value, folder) if path == ("variants", "weather") else value


def horizon_from(text: str, folder: Path = Path()) -> Any:
    """Return a horizon profile from a file, or from elevations typed with commas between them."""
    if re.fullmatch(r"[\d\s.,]+", text):
        return text.split(",")
    return read_horizon(folder / Path(text).expanduser())


def is_study_file(text: str) -> bool:
    """Return whether the text names a TOML file, or a `potential.nc` that holds a study."""
    if not is_netcdf(text):
        return Path(text).suffix.lower() == ".toml"
    with suppress(InputError):
        return bool(_stored_study(Path(text).expanduser()))
    return False


def _stored_study(path: Path) -> dict[str, Any]:
    """Return the study that a `potential.nc` holds, or raise if it has none."""
    try:
        with NETCDF_LOCK, open_netcdf(path) as dataset:
            return dict(json.loads(dataset.attrs["study"]))
    except (OSError, KeyError, ValueError):
        raise InputError(
            "It holds no study. To map weather from a file: heliomap map REGION --weather FILE"
        ) from None


def _parse_toml(text: str) -> dict[str, Any]:
    """Parse TOML, or raise with the faulty line and its likely cure."""
    if not text.strip():
        raise InputError('It is empty. A study has lines such as region = "Chile".')
    try:
        return tomllib.loads(text.replace("\xa0", " "))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        number = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
        raise InputError(f"{error}: {line[:80]!r}. {_toml_cure(line)}") from None


def _toml_cure(line: str) -> str:
    """Return advice for a line that is not valid TOML."""
    if re.search(r"=\s*-?\d+,\d", line):
        return "Write numbers with a decimal point, such as 0.35."
    if re.search(r"[“”„‘’«»]", line):
        return 'Use straight quotes, "like these".'
    if "\\" in line:
        return "Put a Windows path in 'single quotes', or write it with forward slashes."
    return 'Write key = value, with text in quotes and true or false in lower case: sky = "perez".'
