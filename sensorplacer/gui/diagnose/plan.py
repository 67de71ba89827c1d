"""The drawing, with the suspects marked on it."""

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter

from sensorplacer.diagnosis.findings import Diagnosis
from sensorplacer.gui.diagnose.marks import paint_diagnosis
from sensorplacer.gui.render.scene import SceneOptions, paint_project
from sensorplacer.gui.render.theme import colours
from sensorplacer.gui.render.viewport import Viewport
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.widgets.basics import tooltip
from sensorplacer.gui.widgets.plan_view import PlanView
from sensorplacer.project.checks import ItemRef
from sensorplacer.project.geometry import Bounds, bounds

_REACH = 18  # pixels


class DiagnosisPlan(PlanView):
    picked = Signal(str)  # a locator's name

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._diagnosis: Diagnosis | None = None
        self._chosen: str | None = None
        self.setToolTip(
            tooltip("Click a locator to plot it. Drag to pan, scroll to zoom, double-click to fit.")
        )

    def show_diagnosis(self, diagnosis: Diagnosis | None, locator: str | None) -> None:
        self._diagnosis, self._chosen = diagnosis, locator
        self.update()

    def content_bounds(self) -> Bounds | None:
        return bounds(self._document.project)

    def fitted_viewport(self) -> Viewport:
        return Viewport.fitted(QRectF(self.rect()), self.content_bounds(), min(36, self.height() / 8))

    def paint_plan(self, painter: QPainter) -> None:
        diagnosis, theme = self._diagnosis, colours()
        project, view = self._document.project, self.viewport
        chosen = [ItemRef("locators", self._chosen)] if self._chosen else []
        if diagnosis:
            paint_diagnosis(painter, view, project, diagnosis, theme, self._document.unit.brief, chosen)
        else:
            paint_project(painter, view, project, theme, SceneOptions(selection=chosen, spacing=False))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        distances = {
            locator.name: (self.viewport.to_screen(locator.at) - event.position()).manhattanLength()
            for locator in self._document.project.locators
        }
        nearest = min(distances, key=distances.__getitem__, default=None)
        if (
            nearest is not None
            and distances[nearest] <= _REACH
            and event.button() == Qt.MouseButton.LeftButton
        ):
            self.picked.emit(nearest)
        else:
            self.start_pan(event.position())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.fit()
