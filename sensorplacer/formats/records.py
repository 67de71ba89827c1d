"""Project dataclasses to and from JSON values, naming a wrong value by its key."""

import contextlib
import difflib
import json
from dataclasses import MISSING, Field, fields, replace
from types import NoneType, UnionType
from typing import Any, Literal, NoReturn, Union, get_args, get_origin

from sensorplacer.errors import InputError
from sensorplacer.project.geometry import to_ring
from sensorplacer.project.items import Point, Ring, Sensor
from sensorplacer.project.limits import MAX_COORDINATE, range_fault
from sensorplacer.project.record import Record, Vector

VERSION = 2
# Holds the user's own keys that a later version would take for its own, or for misspellings of them.
OWN_KEYS = "own_keys"
_ALIKE = 0.8
_WANTED = {str: "text", bool: "true or false", int: "a whole number", float: "a number", NoneType: "null"}


def _fields(kind: Any, version: int = VERSION) -> dict[str, Field[Any]]:
    return {f.name: f for f in fields(kind) if not f.name.startswith("_") and _since(f) <= version}


def _since(field: Field[Any]) -> int:
    return field.metadata.get("since", 1)


def _came_later(field: Field[Any]) -> bool:
    """Also a key of version 1, if the first release does without it."""
    return "since" in field.metadata


def to_json(value: Any, version: int = VERSION) -> Any:
    """`version` is that of the file, and must be at least the `version_needed`."""
    if isinstance(value, Record):
        # A sensor's optional keys would triple the length of a layout, so they appear only when set.
        brief, known = isinstance(value, Sensor), _fields(type(value), version)
        written = {
            name: to_json(v, version)
            for name, field in known.items()
            if (v := getattr(value, name)) is not None
            and not ((brief or _came_later(field)) and v == field.default)
        }
        own = {key: json.loads(text) for key, text in value._unknown}
        taken = {*known, OWN_KEYS} if version > 1 else set()
        absent = [field for name, field in known.items() if name not in written and version > 1]
        apart = {k: v for k, v in own.items() if k.strip().lower() in taken or _misspelt(k, v, absent)}
        written |= {key: item for key, item in own.items() if key not in apart}
        return written | {OWN_KEYS: apart} if apart else written
    if isinstance(value, tuple | list):
        return [to_json(item, version) for item in value]
    return value


def version_needed(value: Any) -> int:
    """The oldest format version that has every key in use."""
    if isinstance(value, Record):
        used = [
            (f, v) for name, f in _fields(type(value)).items() if (v := getattr(value, name)) != f.default
        ]
        return max((max(_since(f), version_needed(v)) for f, v in used), default=1)
    if isinstance(value, tuple) and value and isinstance(value[0], Record):
        return max(map(version_needed, value))
    return 1


def from_json(kind: Any, value: Any, key: str, version: int = VERSION) -> Any:
    """`value` as the annotated type `kind`. `key` is its path in the file.

    Keys that came after the file's `version` are kept as notes; see `with_key_in_use`.
    """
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
        items = enumerate(_list(value, key))
        return tuple(from_json(get_args(kind)[0], item, f"{key}[{n}]", version) for n, item in items)
    options = get_args(kind) if get_origin(kind) in (Union, UnionType) else (kind,)
    for option in options:
        if (found := _as_option(option, value, key, version)) is not MISSING:
            return found
    _refuse(key, " or ".join(map(_describe, options)), value)


def with_key_in_use(value: Any, name: str) -> Any:
    """A record from a file of version 1, with every note called `name` read as the later key of that name."""
    if isinstance(value, tuple) and value and isinstance(value[0], Record):
        return tuple(with_key_in_use(item, name) for item in value)
    if not isinstance(value, Record):
        return value
    changes = {key: with_key_in_use(getattr(value, key), name) for key in _fields(type(value), 1)}
    if name in value.set_aside():
        (text, *again) = (text for key, text in value._unknown if key.strip().lower() == name)
        if again:
            raise InputError(f"{name} is given twice")
        changes[name] = _field_from_json(_fields(type(value))[name], json.loads(text), name, VERSION)
        changes["_unknown"] = tuple(note for note in value._unknown if note[0].strip().lower() != name)
    return replace(value, **changes)


def _field_from_json(field: Field[Any], value: Any, key: str, version: int) -> Any:
    if value is None and _came_later(field):
        return field.default  # how many programs write a key that they do not use
    return from_json(field.type, value, key, version)


def _as_option(kind: Any, value: Any, key: str, version: int) -> Any:
    if get_origin(kind) is Literal:
        word = value.strip().lower() if isinstance(value, str) else None
        return word if word in get_args(kind) else MISSING
    if get_origin(kind) is tuple:
        return from_json(kind, value, key, version) if isinstance(value, list) else MISSING
    if issubclass(kind, Record):
        return _record(kind, value, key, version) if isinstance(value, dict) else MISSING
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


def _record(kind: Any, value: dict[str, Any], key: str, version: int) -> Record:
    prefix, known = f"{key}." if key else "", _fields(kind, version)
    given: dict[str, Any] = {}
    unknown, apart = {}, {}
    for written, item in value.items():
        name = written.strip().lower()
        if name in given:
            raise InputError(f"{prefix}{name} is given twice")
        if name == OWN_KEYS and version > 1 and isinstance(item, dict):
            apart = item
        elif name not in known:
            unknown[written] = item
        else:
            given[name] = _field_from_json(known[name], item, prefix + name, version)
    absent = [field for name, field in known.items() if name not in given]
    for written, item in unknown.items():
        # Taking the default for a misspelt key would be a silent misread.
        if meant := _misspelt(written, item, absent):
            raise InputError(f'{prefix}{written} is not a known key; did you mean "{meant}"?')
    for field in absent:
        if field.default is MISSING:
            raise InputError(f"{prefix}{field.name} is missing")
    own = tuple((written, json.dumps(item)) for written, item in (unknown | apart).items())
    try:
        return kind(**given, _unknown=own)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def _misspelt(written: str, value: Any, absent: list[Field[Any]]) -> str | None:
    """The key that was meant. Of later keys, only one that could hold the value: "plant" is no "plan"."""
    candidates = {field.name: field for field in absent}
    for name in difflib.get_close_matches(written.lower(), candidates, cutoff=_ALIKE):
        with contextlib.suppress(InputError):
            if _came_later(candidates[name]):
                from_json(candidates[name].type, value, name)
            return name
    return None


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
