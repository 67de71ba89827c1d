"""Starting the window."""

import sys
from pathlib import Path

import pyqtgraph as pg
from pyqtgraph.util.garbage_collector import GarbageCollector

from sensorplacer.gui.render.theme import apply_theme
from sensorplacer.gui.startup.crash import CrashHandler
from sensorplacer.gui.startup.qt import application
from sensorplacer.gui.window.main import MainWindow


def prepare() -> None:
    application()
    pg.setConfigOptions(antialias=True)
    # Each call from Qt into Python waits this long for a busy worker; the default of 5 ms makes drags jerky.
    sys.setswitchinterval(0.0002)
    apply_theme()


def open_window(path: Path | None = None) -> MainWindow:
    prepare()
    window = MainWindow()
    window.show()
    window.start(path)
    return window


def run(path: Path | None = None) -> int:
    app = application()
    sys.excepthook = CrashHandler(app).handle
    # Left to itself, Python may finalise a Qt object in a worker thread, which crashes.
    collector = GarbageCollector(interval=2.0)
    window = open_window(path)
    app.aboutToQuit.connect(window.shutdown)
    status = app.exec()
    collector.timer.stop()
    return status
