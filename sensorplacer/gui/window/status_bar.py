"""What the mouse will do, where the cursor is, and how many candidates there are."""

from PySide6.QtWidgets import QSizePolicy, QStatusBar

from sensorplacer.gui.design.canvas.view import Canvas
from sensorplacer.gui.render import glossary
from sensorplacer.gui.state.assessment import Assessment
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.widgets.basics import PlainLabel, tooltip


class StatusBar(QStatusBar):
    def __init__(self, document: Document, canvas: Canvas, assessment: Assessment) -> None:
        super().__init__()
        self._document, self._canvas, self._assessment = document, canvas, assessment
        self._hints_shown = True
        self.hint, self.position = PlainLabel(wrap=False), PlainLabel(wrap=False)
        self.candidates = PlainLabel(tone="muted", wrap=False)
        self.candidates.setToolTip(tooltip(glossary.CANDIDATES))
        self.hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.hint.setIndent(4)
        self.position.setFixedWidth(
            self.fontMetrics().horizontalAdvance("x -0000.00   z -0000.00 mm (hole centre)")
        )
        self.addWidget(self.hint, 1)
        self.addPermanentWidget(self.position)
        self.addPermanentWidget(self.candidates)
        canvas.pointer_moved.connect(self._refresh)
        canvas.pressed.connect(self.clearMessage)
        canvas.tool_changed.connect(self.clearMessage)
        assessment.overlay_changed.connect(self._refresh)

    def announce(self, message: str) -> None:
        self.showMessage(message, 8000)

    def show_hints(self, shown: bool) -> None:
        """They are about the canvas, as are the position and the candidates."""
        for label in (self.position, self.candidates):
            label.setVisible(shown)
        self._hints_shown = shown
        self._refresh()

    def _refresh(self) -> None:
        canvas, overlay, unit = self._canvas, self._assessment.overlay, self._document.unit
        self.hint.setText(canvas.tool.hint if self._hints_shown else "")
        if marker := canvas.context.marker:
            self.position.setText(f"{unit.position(marker.at)} ({marker.kind})")
        else:
            self.position.setText(unit.position(canvas.cursor_at) if canvas.cursor_at else "")
        self.candidates.setText(f"{overlay.count:,} candidates" if overlay and overlay.count else "")
