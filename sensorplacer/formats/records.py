"""Project dataclasses to and from JSON values, naming a wrong value by its key."""

import difflib
import json
from dataclasses import MISSING, Field, fields
from types import NoneType, UnionType
from typing import Any, Literal, NoReturn, Union, get_args, get_origin

from sensorplacer.errors import InputError
from sensorplacer.project.geometry import to_ring
from sensorplacer.project.items import Point, Ring, Sensor
from sensorplacer.project.limits import MAX_COORDINATE, range_fault
from sensorplacer.project.record import Record, Vector

_WANTED = {str: "text", bool: "true or false", int: "a whole number", float: "a number", NoneType: "null"}


def _fields(kind: Any) -> list[Field[Any]]:
    return [field for field in fields(kind) if not field.name.startswith("_")]


def to_json(value: Any) -> Any:
    if isinstance(value, Record):
        # A sensor's optional keys would triple the length of a layout, so they appear only when set.
        brief = isinstance(value, Sensor)
        pairs = ((field, getattr(value, field.name)) for field in _fields(value))
        known = {
            f.name: to_json(v)
            for f, v in pairs
            if v is not None and not ((brief or "since" in f.metadata) and v == f.default)
        }
        return known | {key: json.loads(text) for key, text in value._unknown}
    if isinstance(value, tuple | list):
        return [to_json(item) for item in value]
    return value


def version_needed(value: Any) -> int:
    """The oldest format version that has every key in use."""
    if isinstance(value, Record):
        used = [(f, v) for f in _fields(value) if (v := getattr(value, f.name)) != f.default]
        return max((max(f.metadata.get("since", 1), version_needed(v)) for f, v in used), default=1)
    if isinstance(value, tuple) and value and isinstance(value[0], Record):
        return max(map(version_needed, value))
    return 1


def from_json(kind: Any, value: Any, key: str) -> Any:
    """`value` as the annotated type `kind`. `key` is its path in the file."""
    if kind == Point:
        return _point(value, key)
    if kind == Vector:
        if len(_list(value, key)) != 3:
            _refuse(key, "a direction [i, j, k]", value)
        return tuple(from_json(float, v, f"{key}[{n}]") for n, v in enumerate(value))
    if kind == Ring:
        ring = to_ring(_point(point, f"{key}[{n}]") for n, point in enumerate(_list(value, key)))
        if len(value) < 3:
            raise InputError(f"{key} needs at least 3 points, not {len(value)}")
        return ring if len(ring) >= 3 else (*ring, ring[0])
    if get_origin(kind) is tuple:
        return tuple(from_json(get_args(kind)[0], v, f"{key}[{n}]") for n, v in enumerate(_list(value, key)))
    options = get_args(kind) if get_origin(kind) in (Union, UnionType) else (kind,)
    for option in options:
        if (found := _as_option(option, value, key)) is not MISSING:
            return found
    _refuse(key, " or ".join(map(_describe, options)), value)


def _as_option(kind: Any, value: Any, key: str) -> Any:
    if get_origin(kind) is Literal:
        word = value.strip().lower() if isinstance(value, str) else None
        return word if word in get_args(kind) else MISSING
    if get_origin(kind) is tuple:
        return from_json(kind, value, key) if isinstance(value, list) else MISSING
    if issubclass(kind, Record):
        return _record(kind, value, key) if isinstance(value, dict) else MISSING
    if kind in (int, float):
        if type(value) not in (int, float) or not abs(value) < 1e300 or (kind is int and value != int(value)):
            return MISSING
        if fault := range_fault(key.rpartition(".")[2], value):
            raise InputError(f"{key} {fault}")
        return kind(value)
    return value if type(value) is kind else MISSING


def _describe(kind: Any) -> str:
    if get_origin(kind) is Literal:
        return ", ".join(f'"{word}"' for word in get_args(kind))
    return _WANTED.get(kind, "a list in [ ]" if get_origin(kind) is tuple else "an object in { }")


def _record(kind: type[Record], value: dict[str, Any], key: str) -> Record:
    prefix = f"{key}." if key else ""
    known = {field.name: field for field in _fields(kind)}
    given: dict[str, Any] = {}
    unknown = []
    for written, item in value.items():
        name = written.strip().lower()
        if name in given:
            raise InputError(f"{prefix}{name} is given twice")
        if name in known:
            given[name] = from_json(known[name].type, item, prefix + name)
        else:
            unknown.append((written, json.dumps(item)))
    absent = [name for name in known if name not in given]
    for written, _ in unknown:
        # Taking the default for a misspelt key would be a silent misread.
        if meant := difflib.get_close_matches(written.lower(), absent, 1, 0.8):
            raise InputError(f'{prefix}{written} is not a known key; did you mean "{meant[0]}"?')
    for name in absent:
        if known[name].default is MISSING:
            raise InputError(f"{prefix}{name} is missing")
    return kind(**given, _unknown=tuple(unknown))


def _list(value: Any, key: str) -> list[Any]:
    if not isinstance(value, list):
        _refuse(key, "a list in [ ]", value)
    return value


def _point(value: Any, key: str) -> Point:
    is_pair = isinstance(value, list) and len(value) == 2
    if not (is_pair and all(type(v) in (int, float) and abs(v) <= MAX_COORDINATE for v in value)):
        _refuse(key, f"a point [x, z] of two numbers within ±{MAX_COORDINATE:g}", value)
    return float(value[0]), float(value[1])


def _refuse(key: str, wanted: str, value: Any) -> NoReturn:
    raise InputError(f"{key} must be {wanted}, not {json.dumps(value, ensure_ascii=False)[:60]}")
