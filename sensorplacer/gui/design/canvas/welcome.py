"""Where to begin, shown over the canvas of an empty project."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QGridLayout, QWidget

from sensorplacer.gui.design.canvas.select_tool import SelectTool
from sensorplacer.gui.design.canvas.view import Canvas
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.widgets.basics import PlainLabel, button, column

_WAYS = (
    ("import", "Import a Drawing or Part…", "DXF, STEP, STL, OBJ or a shell mesh"),
    ("panel", "Draw a Panel", "Click its corners"),
    ("suv-features", "Open an Example", "The side of an SUV"),
)


class Welcome(QWidget):
    def __init__(self, document: Document, canvas: Canvas, actions: dict[str, QAction]) -> None:
        super().__init__()
        self._document, self._canvas = document, canvas
        ways = QGridLayout()
        ways.setHorizontalSpacing(12)
        for line, (name, text, note) in enumerate(_WAYS):
            way = button(text, actions[name].trigger)
            way.setMinimumSize(way.sizeHint().width() + 24, 32)
            ways.addWidget(way, line, 0)
            ways.addWidget(PlainLabel(note, "muted", wrap=False), line, 1)
        title = PlainLabel("Begin with the panels of your part", wrap=False, bold=True)
        column(title, ways, PlainLabel("Or drop a file here.", "muted"), parent=self).setSpacing(12)
        column(parent=canvas).addWidget(self, alignment=Qt.AlignmentFlag.AlignCenter)
        document.changed.connect(self._refresh)
        canvas.tool_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        self.setVisible(not self._document.project.panels and isinstance(self._canvas.tool, SelectTool))
