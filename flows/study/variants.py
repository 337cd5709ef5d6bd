"""Expand a study's variants, each into a whole study of one mount."""

from dataclasses import dataclass
from typing import Any

from ...model.errors import InputError, did_you_mean
from ...model.plant.mounts import MOUNTS
from ...model.settings import plain_key
from .study import Study, study_with

MAX_VARIANTS = 60

# They hold for the comparison as a whole.
_SHARED = ("variants", "sensitivity", "baseline", "title", "out", "region", "schedule")


@dataclass(frozen=True)
class Variant:
    """A variant is a named study of one mount."""

    name: str
    study: Study

    @property
    def mount(self) -> str:
        """Return its mount."""
        return self.study.mounts[0]


def variants_of(study: Study) -> list[Variant]:
    """Return a study's variants.

    One with several mounts becomes one for each, and with none given the mounts are the variants.
    """
    base, variants = study.model_copy(update={"variants": (), "sensitivity": ()}), []
    if study.variants and "mounts" not in study.model_fields_set:
        base = study_with(base, {"mounts": "fixed"})
    for number, table in enumerate(study.variants or [{"name": ""}], 1):
        changes = {plain_key(key): value for key, value in table.items()}
        name = " ".join(str(changes.pop("name", f"Variant {number}")).split())[:80]
        if "mount" in changes:
            changes["mounts"] = changes.pop("mount")
        try:
            if shared := [key for key in changes if key in _SHARED]:
                raise InputError(f"{shared[0]} holds for all variants. Move it to the top.")
            whole = study_with(base, changes)
        except InputError as error:
            raise InputError(f"The variant {name!r}: {error}") from None
        for mount in whole.mounts:
            suffix = f", {mount}" if len(whole.mounts) > 1 else ""
            title = name + suffix if name else MOUNTS[mount].title
            variants.append(Variant(title, whole.model_copy(update={"mounts": (mount,)})))
    _check(variants, study)
    return variants


def _check(variants: list[Variant], study: Study) -> None:
    """Raise if the variants are too many, share a name or differ in currency, or if a named one is
    missing.
    """
    names = [variant.name for variant in variants]
    if len(names) > MAX_VARIANTS:
        raise InputError(f"That is {len(names)} variants, and the limit is {MAX_VARIANTS}.")
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two variants have the name {twice[0]!r}. Give each its own.")
    if len({variant.study.costs.currency for variant in variants}) > 1:
        raise InputError("The variants differ in costs.currency. Give all prices in one.")
    if study.baseline:
        find_variant(variants, study.baseline, "baseline")
    for sweep in study.sensitivity:
        if sweep.variant:
            find_variant(variants, sweep.variant, "sensitivity.variant")


def find_variant(variants: list[Variant], text: str, key: str) -> Variant:
    """Return a variant by its name, or by its mount if only it has that.

    `key` is the setting that names it.
    """
    wanted, names = " ".join(text.casefold().split()), [variant.name for variant in variants]
    named = [variant for variant in variants if variant.name.casefold() == wanted]
    found = named or [variant for variant in variants if variant.mount == wanted]
    if len(found) != 1:
        hint = did_you_mean(text, names) or f" They are: {'; '.join(names)}."
        raise InputError(f"{key} is {text!r}, which names no one variant.{hint}")
    return found[0]


def with_input(variant: Variant, key: str, value: Any) -> Variant:
    """Return the variant with a dotted `key` set.

    A variant stays as it is if the key is of an off-grid system, a grid-tie plant or a cost item
    that it does not have.
    """
    path, held = [plain_key(part) for part in key.split(".")], variant.study.model_dump()
    if path[:2] in (["costs", "items"], ["costs", "yearly"]) and len(path) > 3:
        if path[2] not in held["costs"][path[1]]:
            return variant
    elif path[0] in ("off_grid", "grid_tie") and held[path[0]] is None:
        return variant
    for part in reversed(path):
        value = {part: value}
    return Variant(variant.name, study_with(variant.study, value))
