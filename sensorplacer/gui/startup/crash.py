"""An unexpected exception gets a log entry and a message, and the program carries on."""

import traceback
from contextlib import suppress
from datetime import datetime
from types import TracebackType

from PySide6.QtCore import QObject, Qt, Signal, Slot
from PySide6.QtWidgets import QApplication, QMessageBox

from sensorplacer import __version__
from sensorplacer.gui.widgets.dialogs import message_box
from sensorplacer.gui.widgets.storage import data_folder

_LARGEST_LOG = 1_000_000


class CrashHandler(QObject):
    _caught = Signal(str, str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.box: QMessageBox | None = None
        self._seen: set[str] = set()
        # Queued, since the exception may come from a paint event or from another thread.
        self._caught.connect(self._show, Qt.ConnectionType.QueuedConnection)

    def handle(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        details = "".join(traceback.format_exception(kind, error, trace))
        # A fault that repeats at every repaint must not keep the user from reaching Save.
        place = f"{kind.__name__} {traceback.format_tb(trace)[-1:]}"
        if place in self._seen:
            return
        self._seen.add(place)
        log, kept = data_folder() / "errors.log", "The log could not be written."
        with suppress(OSError):
            log.parent.mkdir(parents=True, exist_ok=True)
            mode = "w" if log.is_file() and log.stat().st_size > _LARGEST_LOG else "a"
            with log.open(mode, encoding="utf-8", errors="backslashreplace") as stream:
                stream.write(f"{datetime.now():%Y-%m-%d %H:%M:%S} SensorPlacer {__version__}\n{details}\n")
            kept = f"The details are in {log}"
        self._caught.emit(f"Something unexpected went wrong: {kind.__name__}: {str(error)[:300]}\n\n"
                          f"Your project is still open and can be saved. {kept}", details)  # fmt: skip

    @Slot(str, str)
    def _show(self, text: str, details: str) -> None:
        if self.box is None or not self.box.isVisible():
            self.box = message_box(
                QApplication.activeWindow(), "Unexpected Error", text, QMessageBox.Icon.Critical
            )
            self.box.setDetailedText(details)
            self.box.open()
