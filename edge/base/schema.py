"""Filling frozen dataclasses from TOML or JSON, with errors that name the key."""

import dataclasses
import math
import types
import typing
from typing import Any, Literal, TypeVar

from edge.errors import EdgeError, suggest

T = TypeVar("T")

_KINDS = {str: "text in quotes", int: "a whole number", float: "a number", bool: "true or false"}


def build(cls: type[T], table: object, source: str) -> T:
    """Make a `cls` from nested tables. `source` names the file in errors."""
    try:
        return typing.cast(T, _convert(cls, table, ""))
    except EdgeError as error:
        raise EdgeError(f"{source}: {error}") from None


def require(holds: bool, message: str) -> None:
    """Refuse a value, for use in `__post_init__`."""
    if not holds:
        raise EdgeError(message)


def check_format(found: object, newest: int, source: str) -> None:
    """Refuse a stored file from a later release before any of it is interpreted."""
    if isinstance(found, int) and found > newest:
        raise EdgeError(
            f"{source} has format {found}, newer than the {newest} that this release reads. Upgrade eeg-edge."
        )


def _convert(kind: Any, value: Any, key: str) -> Any:
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if kind is Any:
        return value
    if origin in (types.UnionType, typing.Union):
        return None if value is None else _convert(parts[0], value, key)
    if origin is Literal:
        word = _convert(str, value, key).strip().lower()
        require(word in parts, f"{key} cannot be {value!r}. {suggest(word, parts)}")
        return word
    if origin is tuple:
        require(isinstance(value, list | tuple), f"{key} must be a list in [brackets], not {value!r}.")
        return tuple(_convert(parts[0], item, f"{key}[{i + 1}]") for i, item in enumerate(value))
    if origin is dict or dataclasses.is_dataclass(kind):
        require(isinstance(value, dict), f"{key or 'the content'} must be a [table], not {value!r}.")
        if origin is dict:
            return {name: _convert(parts[1], item, f"{key}.{name}") for name, item in value.items()}
        return _convert_table(kind, value, f"{key}." if key else "")
    if kind is float and type(value) is int:
        value = float(value)
    fits = type(value) is kind and (kind is not float or math.isfinite(value))
    require(fits, f"{key} must be {_KINDS[kind]}, not {value!r}.")
    return value


def _convert_table(cls: Any, table: dict[str, Any], prefix: str) -> Any:
    kinds = typing.get_type_hints(cls)
    fields = {field.name: field for field in dataclasses.fields(cls)}
    values = {}
    for written, value in table.items():
        name = written.strip().lower()
        require(name in fields, f"unknown key {prefix}{written}. {suggest(name, fields)}")
        require(name not in values, f"{prefix}{name} is given twice. Keep one.")
        values[name] = _convert(kinds[name], value, prefix + name)
    for name, field in fields.items():
        optional = (
            field.default is not dataclasses.MISSING or field.default_factory is not dataclasses.MISSING
        )
        require(optional or name in values, f"{prefix}{name} is missing. Add it.")
    return cls(**values)
