"""What the drawing dialog computes in its worker thread, reusing whatever its options leave unchanged."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sensorplacer.errors import InputError, ShouldStop, raise_if_cancelled
from sensorplacer.formats.dxf.building import NoPanels, build_project, survey_all
from sensorplacer.formats.dxf.drawing import Drawing
from sensorplacer.formats.dxf.finding import Finding, sifted
from sensorplacer.formats.dxf.layers import LayerInfo, list_layers
from sensorplacer.formats.dxf.options import Options
from sensorplacer.formats.dxf.reader import read_drawing
from sensorplacer.formats.dxf.survey import Survey
from sensorplacer.formats.dxf.tracing import Traced, trace_drawing
from sensorplacer.formats.dxf.units import size_text
from sensorplacer.gui.importing.modes import Mode
from sensorplacer.gui.importing.picture import Backdrop, Picture, make_backdrop, make_picture
from sensorplacer.phrases import counted
from sensorplacer.project.items import Measure, Project
from sensorplacer.project.revision import add_panels, revise


@dataclass(frozen=True)
class Request:
    options: Options
    mode: Mode
    measure: Measure


@dataclass(frozen=True, eq=False)
class Outcome:
    """Without a `project`, `summary` says why."""

    drawings: list[Drawing]
    layers: list[LayerInfo]
    surveys: list[Survey]
    picture: Picture
    project: Project | None = None
    summary: str = ""
    warnings: Sequence[Finding] = ()
    details: Sequence[Finding] = ()


class DrawingWork:
    """Called by one worker at a time."""

    def __init__(self, paths: Sequence[Path], current: Project | None) -> None:
        self._paths, self._current = paths, current
        self._drawings: list[Drawing] = []
        self._traced: tuple[list[Traced], Backdrop, list[LayerInfo]] | None = None

    def run(self, request: Request, should_stop: ShouldStop) -> Outcome:
        for path in self._paths[len(self._drawings) :]:
            self._drawings.append(read_drawing(path, should_stop))
        if self._traced is None or self._traced[0][0].options != request.options.for_tracing:
            traced = [trace_drawing(drawing, request.options, should_stop) for drawing in self._drawings]
            self._traced = traced, make_backdrop(traced), list_layers(self._drawings)
        traced, backdrop, layers = self._traced
        surveys = survey_all(traced, request.options, should_stop)
        shown = Outcome(self._drawings, layers, surveys, make_picture(backdrop, surveys))
        current = self._current if request.mode != "new" else None
        try:
            project, findings = build_project(
                surveys, current.settings.measure if current else request.measure
            )
        except InputError as error:
            return replace(
                shown, summary=str(error), warnings=error.findings if isinstance(error, NoPanels) else ()
            )
        raise_if_cancelled(should_stop)
        summary, (warnings, details) = _summary(project, surveys), sifted(findings)
        if current and request.mode == "revise":
            project, changes = revise(current, project)
            warnings += map(Finding, changes)
        elif current:
            project = add_panels(current, project)
        return replace(shown, project=project, summary=summary, warnings=warnings, details=details)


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
    if still_open := sum(len(one.unclosed) for one in surveys):
        summary += f" {counted(still_open, 'open contour')} left out."
    return summary
