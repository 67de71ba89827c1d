"""The window of the 3-D view, which follows the open project."""

import math
import time
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QGuiApplication, QHideEvent, QOpenGLContext, QShowEvent
from PySide6.QtWidgets import QDialog, QWidget

from sensorplacer.errors import InputError
from sensorplacer.gui.design.space.scene import Scene, build_scene
from sensorplacer.gui.state.assessment import Assessment
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.state.worker import Runner
from sensorplacer.gui.widgets.basics import PlainLabel, button, column, compact_combo, row
from sensorplacer.model.wording import source_in_words
from sensorplacer.project.sources import list_sources

if TYPE_CHECKING:
    from sensorplacer.gui.design.space.canvas import SpaceCanvas

_PERIOD = 1.8  # s
_FRAME_MS, _SETTLE_MS = 40, 100
_HINT = "Drag to turn, drag with the middle button to pan, and turn the wheel to zoom."
_NO_OPENGL = (
    "The 3-D view needs OpenGL 2.1, which this computer or remote desktop does not offer. "
    "Everything else works without it."
)


def _new_canvas() -> "SpaceCanvas":
    context = QOpenGLContext()
    # Off screen a context may be made, but nothing is ever drawn in it.
    if QGuiApplication.platformName() == "offscreen" or not context.create():
        raise InputError(_NO_OPENGL)
    if (context.format().majorVersion(), context.format().minorVersion()) < (2, 1):
        raise InputError(_NO_OPENGL)
    try:
        from sensorplacer.gui.design.space.canvas import SpaceCanvas
    except (ImportError, OSError, AttributeError) as error:  # PyOpenGL's ways of missing its library
        raise InputError(f"{_NO_OPENGL} ({error})") from error
    return SpaceCanvas()


class SpaceWindow(QDialog):
    """Raises InputError without OpenGL. Keep it once closed: pyqtgraph's shaders die with their widget."""

    def __init__(self, document: Document, assessment: Assessment, parent: QWidget) -> None:
        canvas = _new_canvas()
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("3-D View")
        self._document, self._assessment, self.canvas = document, assessment, canvas
        self.scene: Scene | None = None
        self._asked: object = None
        self.fault = compact_combo(24)
        self.fault.activated.connect(self._refresh)
        caption = PlainLabel("Play the &fault of", wrap=False)
        caption.setBuddy(self.fault)
        fit = button("&Reset View", self.canvas.fit)
        fit.setAutoDefault(False)
        self.words = PlainLabel(_HINT, "muted")
        column(
            row(caption, self.fault, None, fit), self.canvas, self.words, parent=self, margin=8
        ).setStretch(1, 1)
        self.resize(self.screen().availableSize() * 0.7)

        self.runner = Runner(self)
        self.runner.finished.connect(self._show)
        self.runner.failed.connect(lambda message: self.words.say(message, "error"))
        self._frames = QTimer(self, interval=_FRAME_MS)
        self._frames.timeout.connect(self._play)
        self._due = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._due.timeout.connect(self._refresh)
        assessment.changed.connect(self._due.start)

    def shutdown(self) -> None:
        self.close()
        self.runner.shutdown()

    def play_fault(self, source_name: str | None) -> None:
        self._list_faults()
        self.fault.setCurrentIndex(max(0, self.fault.findData(source_name)))
        self._refresh()

    def _list_faults(self) -> None:
        chosen = self.fault.currentData()
        sources = list_sources(self._assessment.project) if self._assessment.sound else ()
        if [None, *(each.name for each in sources)] != list(
            map(self.fault.itemData, range(self.fault.count()))
        ):
            self.fault.clear()
            self.fault.addItem("nothing", None)
            for source in sources:
                self.fault.addItem(source_in_words(source), source.name)
            self.fault.setCurrentIndex(max(0, self.fault.findData(chosen)))

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        self._list_faults()
        asked = self._assessment.project, self._document.station, self.fault.currentData()
        if asked != self._asked:
            self._asked = asked
            self._frames.stop()  # playing would starve the worker
            if self.scene is None or self.scene.panels != asked[0].panels:
                self.canvas.show_scene(Scene())
                self.words.say("Preparing the view…", "muted")
            self.runner.follow(lambda job: build_scene(*asked, job.should_stop))

    def _show(self, scene: Scene) -> None:
        self.scene = scene
        self.canvas.show_scene(scene)
        if scene.fault:
            self._frames.start()
            largest = math.sqrt((scene.moves**2).sum(axis=2).max(initial=0))
            self.words.say(
                f"Exaggerated: a fault of 1 moves the part by up to {largest:.2g}. "
                "Purple moves away from the gauge, and green towards it.",
                "ink",
            )
        else:
            self._frames.stop()
            self.words.say(f"Arrows show how each locator holds and each sensor reads. {_HINT}", "muted")

    def _play(self) -> None:
        self.canvas.swing((1 + math.sin(math.tau * time.monotonic() / _PERIOD)) / 2)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._due.start()

    def hideEvent(self, event: QHideEvent) -> None:
        self._frames.stop()
        self.runner.cancel()
        self._asked = None

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and self.scene:
            self.canvas.show_scene(self.scene)
        super().changeEvent(event)
