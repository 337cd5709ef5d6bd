"""The settings in which two stored studies differ."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ...model.plant.mounts import MOUNTS
from ...model.plant.settings import MountSettings
from .study import Study


class Setting(NamedTuple):
    key: str
    a: Any  # `None` where it is not set
    b: Any


def _flat(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        elif value not in (None, []):
            yield f"{prefix}{key}", value


def _settings(study: Mapping[str, Any], mounts: Sequence[str]) -> dict[str, Any]:
    """With the tables of these mounts only. They spell out what the plant's common keys say."""
    study = json.loads(Study().model_dump_json(exclude={"plant", "costs"})) | dict(study)
    others = set(MOUNTS) - set(mounts)
    for name, left_out in (("plant", {*others, *MountSettings.model_fields}), ("costs", others)):
        study[name] = {k: v for k, v in study.get(name, {}).items() if k not in left_out}
    return dict(_flat(study))


def differing_settings(
    a: Mapping[str, Any], b: Mapping[str, Any], mounts: Sequence[str]
) -> list[Setting]:
    """`mounts` are those of both. What changes alike for them all is listed once."""
    mounts = list(dict.fromkeys(["fixed", *mounts]))  # gains are over it
    first, second = _settings(a, mounts), _settings(b, mounts)
    pairs = {key: (first.get(key), second.get(key)) for key in first | second}
    found: dict[str, tuple[Any, Any]] = {}
    for key, pair in pairs.items():
        if pair[0] == pair[1]:
            continue
        table, _, rest = key.partition(".")
        mount, _, rest = rest.partition(".")
        is_common = table == "plant" and mount in mounts
        is_common = is_common and all(pairs.get(f"plant.{m}.{rest}") == pair for m in mounts)
        found[f"plant.{rest}" if is_common else key] = pair
    return [Setting(key, *pair) for key, pair in sorted(found.items())]
