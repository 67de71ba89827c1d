"""The measurement plan as a CSV table or a workbook, in mm and in the axes of the part's own file."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sensorplacer.formats.files import PathLike
from sensorplacer.formats.tables.writing import write_table, write_workbook
from sensorplacer.project.aim import is_plain, vector_of
from sensorplacer.project.drawing_source import turn
from sensorplacer.project.frame import Frame
from sensorplacer.project.items import Project, Sensor
from sensorplacer.project.readings import reads_of

Line = Sequence[str | float]
_PLAIN = ("Station", "Panel", "Locked", "Type")
_READINGS = tuple(f"Reading {n}{letter}" for n in (1, 2, 3) for letter in ("", " i", " j", " k"))
_DESCRIPTION = ("i", "j", "k", "Feature", *_PLAIN, *_READINGS, "Own directions")


def export_plan(project: Project, path: PathLike, suffix: str = ".csv") -> None:
    if suffix == ".xlsx":
        write_workbook(path, plan_lines(project), "Plan")
    else:
        write_table(path, plan_lines(project))


def plan_lines(project: Project) -> list[Line]:
    # Programs written for the first release count on the plain columns.
    axes, headings = ("xz", _PLAIN) if is_plain(project) else ("xyz", _DESCRIPTION)
    frame = Frame.of(project)
    lines: list[Line] = [("Name", *(f"{axis} (mm)" for axis in axes), *headings)]
    for sensor in project.sensors:
        place = dict(zip("xyz", frame.points_out(sensor.point).tolist(), strict=True))
        cells = description(project, sensor, turn(frame.view))
        lines.append((sensor.name, *(place[axis] for axis in axes), *(cells[each] for each in headings)))
    return lines


def description(project: Project, sensor: Sensor, rotation: np.ndarray) -> dict[str, str | float]:
    """All but a sensor's name and place, by heading. The rows of `rotation` are our axes in the file's."""

    def turned(direction: ArrayLike) -> list[float]:
        parts: list[float] = (np.dot(direction, rotation) + 0.0).tolist()
        return parts

    reads = reads_of(project, sensor) if sensor.reads is None else sensor.reads
    readings: list[Any] = [cell for read in reads for cell in (read.name, *turned(read.along))]
    cells = (
        *turned(vector_of(project, sensor)),
        sensor.feature,
        sensor.station,
        sensor.panel,
        "yes" if sensor.locked else "no",
        sensor.type or "",
        *readings,
        *[""] * (len(_READINGS) - len(readings)),
        "no" if sensor.reads is None else "yes",
    )
    return dict(zip(_DESCRIPTION, cells, strict=True))
