"""Starting the window."""

import gc
import sys
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtGui import QFileOpenEvent

from sensorplacer.gui.render.theme import apply_theme
from sensorplacer.gui.startup.crash import CrashHandler
from sensorplacer.gui.startup.qt import application
from sensorplacer.gui.window.main import MainWindow
from sensorplacer.search.threads import stay_single_threaded

_COLLECT_EVERY_MS = 2000


def switch_interval(platform: str) -> float:
    """How long each call from Qt into Python waits for a busy worker. The default of 5 ms makes drags jerky.

    On Windows, CPython's condvar.h cuts the wait to whole milliseconds, and a wait of 0 would spin.
    """
    return 0.0015 if platform == "win32" else 0.0002


class FileOpener(QObject):
    """macOS hands over a double-clicked file as an event, not as an argument."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent) and event.file():
            path = Path(event.file())
            QTimer.singleShot(0, self, lambda: self._window.open_paths([path]))
            return True
        return False


def prepare() -> None:
    application()
    sys.setswitchinterval(switch_interval(sys.platform))
    stay_single_threaded()
    apply_theme()


def open_window(*paths: Path) -> MainWindow:
    prepare()
    window = MainWindow()
    window.show()
    if sys.platform == "darwin":  # a filter on the application costs a call into Python for every event
        application().installEventFilter(FileOpener(window))
    window.start(*paths)
    return window


def _collect_garbage() -> None:
    """The oldest generation that Python would have collected by now."""
    due = [
        age
        for age, (count, most) in enumerate(zip(gc.get_count(), gc.get_threshold(), strict=True))
        if count > most
    ]
    if due:
        gc.collect(due[-1])


def run(*paths: Path) -> int:
    app = application()
    sys.excepthook = CrashHandler(app).handle
    # Left to itself, Python may finalise a Qt object in a worker thread, which crashes.
    gc.disable()
    collector = QTimer(interval=_COLLECT_EVERY_MS)
    collector.timeout.connect(_collect_garbage)
    collector.start()
    window = open_window(*paths)
    app.aboutToQuit.connect(window.shutdown)
    status = app.exec()
    collector.stop()
    return status
