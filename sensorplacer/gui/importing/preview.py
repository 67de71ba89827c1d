"""A project as the import dialogs preview it: drag to pan, turn the wheel to zoom."""

from PySide6.QtGui import QMouseEvent, QPainter

from sensorplacer.gui.render.scene import SceneOptions, paint_project
from sensorplacer.gui.render.theme import colours
from sensorplacer.gui.widgets.plan_view import PlanView
from sensorplacer.project.geometry import Bounds, bounds
from sensorplacer.project.items import Project


class ProjectPreview(PlanView):
    def __init__(self, project: Project) -> None:
        super().__init__()
        self._project = project

    def show_project(self, project: Project) -> None:
        self._project = project
        self.fit()

    def content_bounds(self) -> Bounds | None:
        return bounds(self._project)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.start_pan(event.position())

    def paint_plan(self, painter: QPainter) -> None:
        paint_project(painter, self.viewport, self._project, colours(), SceneOptions(spacing=False))
