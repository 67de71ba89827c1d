"""What our own export stores out of sight: the project, and on each entity which item it shows."""

import base64
import json
import zlib
from typing import Any

from sensorplacer.formats.project_file import VERSION
from sensorplacer.formats.records import from_json, to_json, version_needed
from sensorplacer.outlines.strokes import Stamp
from sensorplacer.project.items import Project

APP_ID = "SENSORPLACER"
_CHUNK = 240
_VERSION_CODE = 90  # absent from the first release's drawings
_MAX_JSON_BYTES = 200_000_000


class NewerProject(ValueError):
    """Its message is for the user."""


def stamp(entity: Any, kind: str, number: int) -> None:
    entity.set_xdata(APP_ID, [(1000, kind), (1071, number)])


def stamp_of(entity: Any) -> Stamp | None:
    if entity.xdata is None or not entity.has_xdata(APP_ID):
        return None
    values = dict(entity.get_xdata(APP_ID))
    return Stamp(values[1000], values[1071]) if 1000 in values and values.get(1071, -1) >= 0 else None


def store_project(document: Any, project: Project) -> None:
    version = version_needed(project)
    packed = zlib.compress(json.dumps(to_json(project, version)).encode("ascii"))
    # Base 64 has no character that a CAD program would take for a control code.
    text = base64.b64encode(packed).decode("ascii")
    chunks = [(1, text[start : start + _CHUNK]) for start in range(0, len(text), _CHUNK)]
    record = document.rootdict.add_xrecord(APP_ID)
    record.reset([(_VERSION_CODE, version), *chunks])


def stored_project(document: Any) -> Project | None:
    """Raises NewerProject, or ValueError where the record is there but damaged."""
    record = document.rootdict.get(APP_ID)
    if record is None:
        return None
    try:
        if (version := record.tags.get_first_value(_VERSION_CODE, 1)) > VERSION:
            raise NewerProject(
                f"The project stored in this drawing has the newer format version {version}, "
                "so only what is drawn was read. Update SensorPlacer to get all of it."
            )
        packed = base64.b64decode("".join(value for code, value in record.tags if code == 1))
        project: Project = from_json(
            Project, json.loads(zlib.decompressobj().decompress(packed, _MAX_JSON_BYTES)), "", version
        )
    except (zlib.error, AttributeError, RecursionError) as error:
        raise ValueError(error) from error
    return project
