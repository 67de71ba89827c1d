"""Creating the Qt application, with a message in place of Qt's abort when that fails."""

import os
import sys

from PySide6.QtCore import QMessageLogContext, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from sensorplacer.gui.startup.failure import report_failure
from sensorplacer.gui.startup.preflight import platform_failure


def application(*, windowless: bool = False) -> QApplication:
    if isinstance(existing := QApplication.instance(), QApplication):
        return existing
    said: list[str] = []

    def listen(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
        if kind == QtMsgType.QtFatalMsg:
            report_failure(platform_failure(said or [message]))
            os._exit(2)  # Qt aborts as soon as this handler returns
        said.append(message)

    # Windows always has a desktop, and its off-screen platform has no fonts.
    offscreen = windowless and sys.platform != "win32"
    previous = qInstallMessageHandler(listen)
    app = QApplication(["sensorplacer", "-platform", "offscreen"] if offscreen else ["sensorplacer"])
    qInstallMessageHandler(previous)
    app.setApplicationName("SensorPlacer")
    app.setDesktopFileName("sensorplacer")
    return app
