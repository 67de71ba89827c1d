"""The project file, NAME.sensors.json."""

import contextlib
import json
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sensorplacer.errors import InputError
from sensorplacer.formats.files import PathLike, read_bytes, write_bytes
from sensorplacer.formats.records import VERSION, from_json, to_json, version_needed, with_key_in_use
from sensorplacer.project.checks import keys_set_aside
from sensorplacer.project.edits import KINDS, repoint
from sensorplacer.project.gauge_checks import reading_fault
from sensorplacer.project.items import Project
from sensorplacer.project.limits import MAX_PLAN_POINTS
from sensorplacer.project.names import by_name
from sensorplacer.project.problem import ItemRef, Kind
from sensorplacer.project.seating import with_depths

SUFFIX = ".sensors.json"
FORMAT = "sensorplacer"
_MAX_BYTES = 200_000_000


def load_project(path: PathLike) -> Project:
    """Read a project. It may be unfinished (a locator off its panel, say), but not damaged."""
    content, name = read_bytes(path, _MAX_BYTES), Path(path).name
    try:
        return _project(json.loads(content, object_pairs_hook=_without_repeats))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name} is not UTF-8 text (line {line}). If it is a project file, save it as UTF-8."
        ) from error
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name} is damaged or not a project file: "
            f"line {error.lineno}, column {error.colno}: {error.msg}."
        ) from error
    except RecursionError as error:
        raise InputError(f"{name} is not a project file: it is nested too deeply.") from error
    except ValueError as error:
        raise InputError(f"{name}: {error}{'' if str(error).endswith(('?', '.')) else '.'}") from error


def save_project(project: Project, path: PathLike) -> None:
    """Write a project. If that fails, a file that was there before stays whole."""
    version = version_needed(project)
    text = _laid_out({"format": FORMAT, "version": version} | to_json(project, version), "") + "\n"
    write_bytes(path, text.encode("utf-8", "backslashreplace"))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f'the key "{key}" is given twice in one object')
        found[key] = value
    return found


def _project(data: Any) -> Project:
    keys = {key.strip().lower(): key for key in data} if isinstance(data, dict) else {}
    if "format" not in keys or str(data.pop(keys["format"])).strip().lower() != FORMAT:
        raise InputError(f'not a SensorPlacer project, since its "format" is not "{FORMAT}"')
    version = from_json(int, data.pop(keys.get("version"), None), "version")
    if version > VERSION:
        raise InputError(
            f"saved by a newer SensorPlacer, in format version {version}. This one reads up to version "
            f"{VERSION}: update SensorPlacer to open it"
        )
    if version < 1:
        raise InputError(f"version must be 1 or more, not {version}")
    project: Project = from_json(Project, data, "", version)
    if "panels" not in keys:
        raise InputError("panels is missing")
    project = _checked(project)
    # Another program may not have raised the version, but the first release kept any key as a user's note.
    for key in keys_set_aside(project) if version < VERSION else ():
        with contextlib.suppress(InputError):
            project = _checked(with_key_in_use(project, key))
    return with_depths(project)


def _checked(project: Project) -> Project:
    _check_names(project)
    _check_plan(project)
    return _with_references_resolved(project)


def _check_names(project: Project) -> None:
    for kind in (*KINDS, "plan"):
        seen = set()
        for index, item in enumerate(getattr(project, kind)):
            if not item.name.strip() or item.name in seen:
                fault = f'repeats "{item.name}"' if item.name in seen else "is empty"
                raise InputError(f"{kind}[{index}].name {fault}")
            seen.add(item.name)


def _check_plan(project: Project) -> None:
    """The window cannot mend a point of the plan, so a wrong one is damage."""
    if len(project.plan) > MAX_PLAN_POINTS:
        raise InputError(f"plan has {len(project.plan):,} points, and the limit is {MAX_PLAN_POINTS:,}")
    for index, point in enumerate(project.plan):
        if fault := reading_fault(point):
            raise InputError(f"plan[{index}].reads: {fault}")


def _with_references_resolved(project: Project) -> Project:
    """A name typed in another case, or with stray spaces, is taken where only one item fits."""
    resolved, known = project, {kind: set(by_name(getattr(project, kind))) for kind in KINDS}
    for key, written, kind in _references(project):
        if written and written not in known[kind]:
            names = by_name(getattr(project, kind))
            fitting = [name for name in names if _plain(name) == _plain(written)]
            known[kind].add(written)
            if len(fitting) != 1:
                raise InputError(f'{key} is "{written}", which is not among the {kind}')
            resolved = repoint(resolved, ItemRef(kind, written), fitting[0])
    return resolved


def _plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


def _references(project: Project) -> Iterator[tuple[str, str | None, Kind]]:
    for index, locator in enumerate(project.locators):
        yield f"locators[{index}].panel", locator.panel, "panels"
    for index, station in enumerate(project.stations):
        for number, fixture in enumerate(station.fixtures):
            key = f"stations[{index}].fixtures[{number}]"
            yield from ((f"{key}.panels[{n}]", name, "panels") for n, name in enumerate(fixture.panels))
            yield f"{key}.four_way", fixture.four_way, "locators"
            yield f"{key}.two_way", fixture.two_way, "locators"
            yield from ((f"{key}.clamps[{n}]", name, "locators") for n, name in enumerate(fixture.clamps))
    for key, sensors in (("sensors", project.sensors), ("plan", project.plan)):
        for index, sensor in enumerate(sensors):
            yield f"{key}[{index}].station", sensor.station, "stations"
            yield f"{key}[{index}].panel", sensor.panel, "panels"
            yield f"{key}[{index}].type", sensor.type, "sensor_types"


def _laid_out(value: Any, indent: str) -> str:
    """JSON with one point or one key on a line, so that it diffs well."""
    inner = indent + " "
    if isinstance(value, dict) and value:
        lines = (
            f"{inner}{json.dumps(k, ensure_ascii=False)}: {_laid_out(v, inner)}" for k, v in value.items()
        )
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and any(isinstance(item, list | dict) for item in value):
        return "[\n" + ",\n".join(inner + _laid_out(item, inner) for item in value) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False)
