"""Provide the base class of all user settings, with errors that name the key and the cure."""

import ast
import os
import re
import sys
import textwrap
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from functools import cache
from inspect import Parameter, Signature, cleandoc, getsource
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar, get_args

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    create_model,
    model_validator,
)
from pydantic.fields import FieldInfo

from .errors import InputError, did_you_mean


def plain_key(key: object) -> str:
    """Return a key in lower case, with underscores for its hyphens and spaces."""
    return re.sub(r"[-\s]+", "_", str(key).strip().lower())


def listed(value: Any) -> Any:
    """Return a single value as a list of one, and a list or a tuple as it is."""
    return value if isinstance(value, list | tuple) else [value]


@cache
def _key_docstrings(module: str) -> dict[tuple[str, str], str]:
    """Return the docstring under each attribute of a module's classes, by class and attribute.

    pydantic's `use_attribute_docstrings` finds the same, but adds 0.14 s to every command.
    """
    try:
        statements = ast.parse(getsource(sys.modules[module])).body
    except (KeyError, OSError, TypeError):  # it has no source file
        return {}
    found = {}
    for group in (each for each in statements if isinstance(each, ast.ClassDef)):
        for pair in pairwise(group.body):
            match pair:
                case ast.AnnAssign(ast.Name(key)), ast.Expr(ast.Constant(str(text))):
                    found[group.name, key] = " ".join(text.split())
    return found


class Settings(BaseModel):
    """A group of settings is checked when it is made, and cannot change afterwards.

    The docstring under each key gives its meaning and unit. `help` and error messages repeat it.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        docstrings = _key_docstrings(cls.__module__)
        for key, field in cls.model_fields.items():
            field.description = docstrings.get((cls.__name__, key), field.description)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError("\n".join(dict.fromkeys(_explain(type(self), error)))) from None

    # Left set, pydantic would call `__init__` for nested groups and lose the path to the key.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @model_validator(mode="before")
    @classmethod
    def _plain_keys(cls, values: Any) -> Any:
        """Let `DC-AC` stand for `dc_ac`, and refuse `true` where a number belongs."""
        if not isinstance(values, dict):
            return values
        plain = {}
        for key, value in values.items():
            name = plain_key(key)
            if name in plain:
                raise ValueError(f"{name} is given twice. Keep one.")
            field = cls.model_fields.get(name)
            if field and isinstance(value, bool) and re.search("int|float", str(field.annotation)):
                raise ValueError(f"{name} cannot be true or false. {field.description}")
            plain[name] = value
        return plain

    @classmethod
    def _default_texts(cls) -> dict[str, str]:
        """Return the words that `help` shows as the default of each key that is `None`
        until given.
        """
        return {}

    def __repr__(self) -> str:
        """Show only the keys that were given, as they could be typed again."""
        given = ", ".join(f"{key}={value!r}" for key, value in _as_typed(self).items())
        return f"{type(self).__name__}({given})"

    __str__ = __repr__

    def __repr_args__(self) -> Iterable[tuple[str, Any]]:
        return _as_typed(self).items()


_Group = TypeVar("_Group", bound=Settings)


def _as_typed(value: Any) -> Any:
    """Return a value with its settings as plain tables of the keys that were given."""
    if isinstance(value, Settings):
        return {
            key: _as_typed(getattr(value, key))
            for key, field in type(value).model_fields.items()
            if key in value.model_fields_set
            and not (getattr(value, key) is None and field.default is None)
        }
    if isinstance(value, dict):
        return {key: _as_typed(entry) for key, entry in value.items()}
    if type(value) is tuple:
        return tuple(map(_as_typed, value))
    return str(value) if isinstance(value, Path) else value


def with_tables(tables: Mapping[str, Any]) -> Callable[[type[_Group]], type[_Group]]:
    """Return a class decorator that appends keys, each given as a pair of type and `Field`."""

    def extend(group: type[_Group]) -> type[_Group]:
        return create_model(
            group.__name__,
            __base__=group,
            __module__=group.__module__,
            __doc__=group.__doc__,
            **tables,
        )

    return extend


def with_help(group: type[_Group]) -> type[_Group]:
    """Have `help` list every key. pydantic's own signature spells out each validator."""
    lines = [cleandoc(group.__doc__ or ""), "", "Each key, with its default and its meaning:"]
    group.__doc__ = "\n".join([*lines, *_key_lines(group, "", {})])
    keys = ((key, _default(field)) for key, field in group.model_fields.items())
    group.__signature__ = Signature(
        [Parameter(key, Parameter.KEYWORD_ONLY, default=value) for key, value in keys]
    )
    return group


def _default(field: FieldInfo) -> Any:
    """Return a key's default as it could be typed, or `Parameter.empty` if it is required."""
    if field.is_required():
        return Parameter.empty
    return _as_typed(field.get_default(call_default_factory=True))


def _key_lines(group: type[Settings], path: str, seen: dict[type, str]) -> list[str]:
    """Return the help for a group's keys and its tables'.

    `seen` has the path of each group so far.
    """
    lines, below, usual = ["", f"[{path}]"] if path else [""], [], group._default_texts()
    for key, field in group.model_fields.items():
        default = _default(field)
        shown = usual.get(key, "" if default in (None, {}, (), Parameter.empty) else repr(default))
        meaning = field.description or ""
        for rule in field.metadata:
            if choices := getattr(getattr(rule, "func", None), "choices", None):
                meaning += f" Choose from {', '.join(choices)}."
        for table in _groups_in(field.annotation):
            if issubclass(group, table):
                first, *_, last = table.model_fields
                meaning += f" Its keys are those from {first} to {last}."
                continue
            if table not in seen:
                seen[table] = f"{path}.{key}".lstrip(".")
                below += _key_lines(table, seen[table], seen)
            meaning += f" See [{seen[table]}]."
        name = f"{key} (required)" if field.is_required() else key
        line = f"{name} = {shown}: {meaning}" if shown else f"{name}: {meaning}"
        lines += textwrap.wrap(line, 88, subsequent_indent="    ", break_on_hyphens=False)
    return lines + below


def _groups_in(annotation: Any) -> Iterator[type[Settings]]:
    """Yield the settings classes that a type annotation mentions."""
    if isinstance(annotation, type) and issubclass(annotation, Settings):
        yield annotation
    for part in get_args(annotation):
        yield from _groups_in(part)


def _group_at(root: type[BaseModel], path: list[str]) -> type[BaseModel]:
    """Return the settings class at a path of keys, or the last one that the path reaches."""
    for name in path:
        annotation = root.model_fields[name].annotation if name in root.model_fields else None
        for option in (annotation, *get_args(annotation)):
            if isinstance(option, type) and issubclass(option, BaseModel):
                root = option
    return root


def _keys_under(root: type[BaseModel], path: list[str]) -> set[str]:
    """Return the keys of the table at this path, or none if it is not a table."""
    group = _group_at(root, path)
    return set() if group is _group_at(root, path[:-1]) else set(group.model_fields)


def _explain(root: type[BaseModel], error: ValidationError) -> Iterator[str]:
    """Yield a sentence for each of pydantic's errors, with the key's path and meaning."""
    for fault in error.errors():
        path = [part for part in fault["loc"] if isinstance(part, str)]
        key, fields = ".".join(path), _group_at(root, path[:-1]).model_fields
        if fault["type"] == "extra_forbidden":
            hint = did_you_mean(path[-1], fields) or f" The keys here are {', '.join(fields)}."
            homes = [name for name in fields if path[-1] in _keys_under(root, [*path[:-1], name])]
            if homes:
                yield f"{key} belongs under [{'.'.join([*path[:-1], homes[0]])}]."
            else:
                yield f"{key} is not a setting.{hint}"
        elif fault["type"] == "value_error":
            reason = str(fault["ctx"]["error"])
            yield f"{key}: {reason}" if key else reason
        else:
            field = fields.get(path[-1]) if path else None
            meaning = f" {field.description}" if field and field.description else ""
            if fault["type"] == "missing":
                yield f"{key} is missing.{meaning}"
            else:
                rule = fault["msg"].replace("Input should", "it should")
                yield f"{key} cannot be {fault['input']!r}: {rule}.{meaning}"


def number(default: float, low: float, high: float, meaning: str | None = None) -> Any:
    """Declare a number within limits. `meaning` is for a key whose docstring is generated."""
    return Field(default=default, ge=low, le=high, description=meaning)


def required(low: float, high: float) -> Any:
    """Declare a number within limits that must be given."""
    return Field(ge=low, le=high)


def optional(low: float, high: float) -> Any:
    """Declare a number within limits that may be left out."""
    return Field(default=None, ge=low, le=high)


def parsed_by(parse: Callable[[Any], Any]) -> BeforeValidator:
    """Return a validator that passes any value but `None` through `parse`."""
    return BeforeValidator(lambda value: None if value is None else parse(value))


def as_numbers(
    value: Any, counts: Container[int], low: float, high: float, meaning: str
) -> tuple[float, ...]:
    """Return one number or a list as a tuple of floats, or raise if its length or range
    is wrong.
    """
    try:
        is_array = np.ndim(value) and hasattr(value, "tolist")
        found = tuple(map(float, value.tolist() if is_array else listed(value)))
    except (TypeError, ValueError):
        found = ()
    if len(found) not in counts or not all(low <= each <= high for each in found):
        raise InputError(f"It cannot be {textwrap.shorten(repr(value), 120)}. Give {meaning}.")
    return found


def numbers(counts: Container[int], low: float, high: float, meaning: str) -> BeforeValidator:
    """Return a validator for a list of one of these lengths.

    `meaning` ends its error's "Give ...".
    """
    return parsed_by(lambda value: as_numbers(value, counts, low, high, meaning))


def file_or(meaning: str, *words: str) -> BeforeValidator:
    """Return a validator for one of the words in any letter case, or else a path.

    `meaning` describes the path.
    """

    def choose(value: Any) -> Any:
        if isinstance(value, os.PathLike):
            return Path(value)
        if not isinstance(value, str) or not value.strip():
            raise InputError(f"It cannot be {value!r}. Give {meaning}, or {' or '.join(words)}.")
        word = value.strip().casefold()
        return word if word in words else Path(value.strip())

    return parsed_by(choose)


def one_of(*choices: str) -> BeforeValidator:
    """Return a validator for one of these words, in any letter case, with or without its
    hyphens.
    """
    by_letters = {choice.replace("-", ""): choice for choice in choices}

    def choose(value: Any) -> Any:
        letters = re.sub(r"[-_ ]", "", str(value).lower())
        if value is not None and letters not in by_letters:
            hint = did_you_mean(str(value), choices)
            raise InputError(f"It cannot be {value!r}.{hint} Choose from {', '.join(choices)}.")
        return by_letters.get(letters) if value is not None else None

    choose.choices = choices  # type: ignore[attr-defined]  # `help` lists them
    return BeforeValidator(choose)
