"""A plant whose modules or inverters are named by their files."""

from pathlib import Path
from typing import Any

from ...ingest.equipment_files import read_inverter, read_module
from ...model.plant.settings import MountSettings, Plant, update_each_table
from ..places.files import is_file

READERS = {"module": read_module, "inverter": read_inverter}


def names_equipment_file(text: str) -> bool:
    """The CEC's names have dots and slashes too."""
    suffix = Path(text).suffix.lower()
    return suffix in (".pan", ".ond") or (bool(suffix) and is_file(text))


def with_equipment_files(plant: Plant) -> Plant:
    """With each file's ratings in place of its path, so that a result holds them."""

    def read(settings: MountSettings) -> dict[str, Any]:
        return {
            key: reader(Path(text).expanduser())
            for key, reader in READERS.items()
            if isinstance(text := getattr(settings, key), str) and names_equipment_file(text)
        }

    return update_each_table(plant, read)
