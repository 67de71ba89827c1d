"""What the drawing dialog computes in its worker thread, reusing whatever its options leave unchanged."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import shapely

from sensorplacer.errors import InputError, ShouldStop, raise_if_cancelled
from sensorplacer.formats.dxf.drawing import Drawing
from sensorplacer.formats.dxf.importer import build_project
from sensorplacer.formats.dxf.layers import LayerInfo, list_layers
from sensorplacer.formats.dxf.reader import read_drawing
from sensorplacer.formats.dxf.roles import Role
from sensorplacer.formats.dxf.survey import Options, Survey, Traced, survey, trace_drawing
from sensorplacer.formats.dxf.units import size_text
from sensorplacer.gui.importing.modes import Mode
from sensorplacer.gui.importing.picture import Picture, make_picture
from sensorplacer.outlines.contours import shapes_of
from sensorplacer.phrases import counted
from sensorplacer.project.geometry import bounds
from sensorplacer.project.items import Project
from sensorplacer.project.revision import add_panels, revise


class ContourKey(NamedTuple):
    """Finds a contour again after the layers or the tolerance have changed."""

    file: int
    layer: str
    bounds: tuple[float, ...]
    area: float


@dataclass(frozen=True)
class Request:
    options: Options
    chosen: Mapping[ContourKey, Role]
    mode: Mode


@dataclass(frozen=True, eq=False)
class Outcome:
    """`keys` are those of the picture's contours. Without a `project`, `summary` says why."""

    layers: list[LayerInfo]
    traced: list[Traced]
    picture: Picture
    keys: list[ContourKey]
    project: Project | None
    summary: str
    notes: list[str]

    def fits_better_at(self, scale: float, project: Project) -> bool:
        """Whether the drawing is nearer to the size of `project` at `scale` than as it was read."""
        drawn, wanted = self.picture.bounds, bounds(project)
        if drawn is None or wanted is None:
            return False
        ratio = math.dist(drawn[:2], drawn[2:]) / math.dist(wanted[:2], wanted[2:])
        return abs(math.log(ratio * scale / self.traced[0].scale)) < abs(math.log(ratio))


class DrawingWork:
    """Called by one worker at a time."""

    def __init__(self, paths: Sequence[Path], current: Project | None) -> None:
        self._paths, self._current = paths, current
        self._drawings: list[Drawing] = []
        self._traced: list[Traced] = []

    def run(self, request: Request, should_stop: ShouldStop) -> Outcome:
        for path in self._paths[len(self._drawings) :]:
            self._drawings.append(read_drawing(path, should_stop))
        if not self._traced or self._traced[0].options != request.options:
            self._traced = [
                trace_drawing(drawing, request.options, should_stop) for drawing in self._drawings
            ]
        keys, surveys = [], []
        for file, traced in enumerate(self._traced):
            own = _keys(file, traced)
            chosen = {number: request.chosen[key] for number, key in enumerate(own) if key in request.chosen}
            surveys.append(survey(traced, chosen, should_stop))
            keys += own
        shown = Outcome(list_layers(self._drawings), self._traced, make_picture(surveys), keys, None, "", [])
        try:
            imported = build_project(surveys, should_stop)
        except InputError as error:
            return replace(shown, summary=str(error))
        raise_if_cancelled(should_stop)
        project, changes = imported.project, list[str]()
        if self._current and request.mode == "revise":
            project, changes = revise(self._current, project)
        elif self._current and request.mode == "add":
            project = add_panels(self._current, project)
        summary = _summary(imported.project, surveys)
        return replace(shown, project=project, summary=summary, notes=[*changes, *imported.warnings])


def _keys(file: int, traced: Traced) -> list[ContourKey]:
    contours = traced.tracing.contours
    shapes = shapes_of(contours)
    measures = zip(shapely.bounds(shapes).tolist(), shapely.area(shapes).tolist(), strict=True)
    return [
        ContourKey(file, contour.layer, tuple(box), float(f"{area:.6g}"))
        for contour, (box, area) in zip(contours, measures, strict=True)
    ]


def _summary(project: Project, surveys: Sequence[Survey]) -> str:
    corners = [point for panel in project.panels for point in panel.outline]
    width, height = (max(values) - min(values) for values in zip(*corners, strict=True))
    parts = [
        counted(len(project.panels), "panel"),
        counted(sum(len(p.holes) for p in project.panels), "hole"),
    ]
    parts += [
        counted(len(items), noun)
        for items, noun in ((project.keep_outs, "keep-out"), (project.sensors, "sensor"))
        if items
    ]
    summary = f"{', '.join(parts)}; {size_text(width, height)} overall."
    if still_open := sum(len(one.traced.tracing.open_contours) for one in surveys):
        summary += f" {counted(still_open, 'open contour')} left out."
    return summary
