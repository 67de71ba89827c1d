"""What the part dialog computes in its worker thread. The files are read only once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sensorplacer.errors import InputError, ShouldStop
from sensorplacer.formats.dxf.units import size_text
from sensorplacer.formats.parts.importer import ImportedParts, PartOptions, build_project, with_thickness
from sensorplacer.formats.parts.reader import Part, read_part
from sensorplacer.gui.importing.modes import Mode
from sensorplacer.phrases import counted
from sensorplacer.project.geometry import bounds
from sensorplacer.project.items import Panel, Project
from sensorplacer.project.revision import add_panels, revise


@dataclass(frozen=True, eq=False)
class PartOutcome:
    """`imported` has the files' panels alone; `project` is what Import gives, or `summary` says why not."""

    parts: Sequence[Part]
    imported: Project | None
    project: Project | None
    summary: str
    notes: Sequence[str] = ()


class PartWork:
    """Called by one worker at a time."""

    def __init__(self, paths: Sequence[Path], current: Project | None) -> None:
        self._paths, self._current = paths, current
        self._parts: list[Part] = []
        self._built: tuple[PartOptions, ImportedParts] | None = None

    def run(self, options: PartOptions, mode: Mode, should_stop: ShouldStop) -> PartOutcome:
        for path in self._paths[len(self._parts) :]:
            self._parts.append(read_part(path, should_stop))
        shape = replace(options, thickness=None)
        try:
            if self._built is None or self._built[0] != shape:
                self._built = shape, build_project(self._parts, shape, should_stop)
        except InputError as error:
            return PartOutcome(self._parts, None, None, str(error))
        built = with_thickness(self._built[1], options.thickness)
        project, changes = built.project, list[str]()
        if self._current and mode == "revise":
            project, changes = revise(self._current, project)
        elif self._current and mode == "add":
            depth = self._current.drawing.depth if self._current.drawing else 0.0
            panels = tuple(_measured_from(depth, panel) for panel in project.panels)
            project = add_panels(self._current, replace(project, panels=panels))
        return PartOutcome(
            self._parts, built.project, project, _summary(built.project), [*changes, *built.warnings]
        )


def _measured_from(depth: float, panel: Panel) -> Panel:
    """A drawing that lies beside its origin has set where the project's y counts from."""
    assert panel.surface is not None
    x, y, z = panel.surface.origin
    return replace(panel, surface=replace(panel.surface, origin=(x, y - depth, z)))


def _summary(project: Project) -> str:
    left, bottom, right, top = bounds(project) or (0, 0, 0, 0)
    holes = sum(len(panel.holes) for panel in project.panels)
    triangles = sum(len(panel.surface.mesh.triangles) for panel in project.panels if panel.surface)
    return (
        f"{counted(len(project.panels), 'panel')}, {counted(holes, 'hole')}; "
        f"{size_text(right - left, top - bottom)} overall, from {counted(triangles, 'triangle')}."
    )
