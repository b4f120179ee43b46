"""Filling frozen dataclasses from TOML or JSON, with errors that name the key."""

import dataclasses
import functools
import json
import math
import types
import typing
from typing import Any, Literal, TypeVar

from edge.errors import EdgeError, suggest
from edge.messages.kind import KINDS, Kind

T = TypeVar("T")

_KIND_KEY = "kind"
_PLAIN_TYPES = {str: "text in quotes", int: "a whole number", float: "a number", bool: "true or false"}


def build(cls: type[T], table: object, source: str) -> T:
    """Make a `cls` from nested tables. `source` names the file in errors."""
    try:
        return typing.cast(T, _convert(cls, table, ""))
    except EdgeError as error:
        raise EdgeError(f"{source}: {error}") from None


def as_table(value: Any) -> Any:
    """What `build` makes `value` from again."""
    if dataclasses.is_dataclass(value):
        table = {field.name: as_table(getattr(value, field.name)) for field in dataclasses.fields(value)}
        return {_KIND_KEY: type(value).__name__} | table if isinstance(value, Kind) else table
    if isinstance(value, dict):
        return {key: as_table(item) for key, item in value.items()}
    return [as_table(item) for item in value] if isinstance(value, list | tuple) else value


def to_json(value: Any) -> str:
    return json.dumps(as_table(value))


def from_json(cls: type[T], text: str, source: str) -> T:
    """For what another of our own processes wrote with `to_json`."""
    return build(cls, json.loads(text), source)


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
    if kind is Any or (dataclasses.is_dataclass(value) and type(value) is kind):
        return value
    if origin in (types.UnionType, typing.Union):
        if value is None and type(None) in parts:
            return None
        return _convert(type(value) if type(value) in parts else parts[0], value, key)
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
            return {
                _convert(parts[0], name, key): _convert(parts[1], item, f"{key}.{name}")
                for name, item in value.items()
            }
        if issubclass(kind, Kind):
            kind, value = _named_kind(kind, value)
        return _convert_table(kind, value, f"{key}." if key else "")
    if kind is float and type(value) is int:
        value = float(value)
    fits = type(value) is kind and (kind is not float or math.isfinite(value))
    require(fits, f"{key} must be {_PLAIN_TYPES[kind]}, not {value!r}.")
    return value


def _named_kind(base: type[Kind], table: dict[str, Any]) -> tuple[type[Kind], dict[str, Any]]:
    """The subclass that a table names, and the table's other keys."""
    facts = dict(table)
    cls = KINDS.get(str(facts.pop(_KIND_KEY, "")))
    if cls is None or not issubclass(cls, base):
        raise EdgeError("it is of an unknown kind.")
    return cls, facts


_field_types = functools.cache(typing.get_type_hints)


def _convert_table(cls: Any, table: dict[str, Any], prefix: str) -> Any:
    kinds = _field_types(cls)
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
