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
from sensorplacer.project.geometry import Bounds, bounds
from sensorplacer.project.problem import ItemRef

_REACH = 18  # pixels


class DiagnosisPlan(PlanView):
    picked = Signal(object)  # the ItemRef of a locator or a sensor

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._diagnosis: Diagnosis | None = None
        self._chosen: ItemRef | None = None
        self.setToolTip(
            tooltip(
                "Click a locator or a sensor to plot it. Drag to pan, scroll to zoom, double-click to fit."
            )
        )

    def show_diagnosis(self, diagnosis: Diagnosis | None, chosen: ItemRef | None) -> None:
        self._diagnosis, self._chosen = diagnosis, chosen
        self.update()

    def content_bounds(self) -> Bounds | None:
        return bounds(self._document.project)

    def fitted_viewport(self) -> Viewport:
        return Viewport.fitted(QRectF(self.rect()), self.content_bounds(), min(36, self.height() / 8))

    def paint_plan(self, painter: QPainter) -> None:
        diagnosis, theme = self._diagnosis, colours()
        project, view = self._document.project, self.viewport
        chosen = [self._chosen] if self._chosen else []
        if diagnosis:
            paint_diagnosis(painter, view, project, diagnosis, theme, self._document.unit.brief, chosen)
        else:
            paint_project(painter, view, project, theme, SceneOptions(selection=chosen, spacing=False))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        project = self._document.project
        places = {ItemRef("locators", each.name): each.at for each in project.locators}
        places |= {ItemRef("sensors", each.name): each.at for each in project.sensors}
        distances = {
            item: (self.viewport.to_screen(at) - event.position()).manhattanLength()
            for item, at in places.items()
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
