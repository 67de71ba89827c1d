"""From the files that the user picked to their measurements."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from sensorplacer.formats.files import PathLike
from sensorplacer.formats.measurements import MeasurementFile, ReadOptions, open_measurements
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.state.worker import Runner
from sensorplacer.gui.widgets.dialogs import ask_files_to_open, show_message


class MeasurementOpener(QObject):
    opened = Signal(object)  # a MeasurementFile

    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent)
        self._document, self._parent, self._runner = document, parent, Runner(self)
        self._runner.finished.connect(self.opened)
        self._runner.failed.connect(lambda message: show_message(parent, "Not Opened", message))

    @property
    def busy(self) -> bool:
        return self._runner.busy

    def browse(self, title: str = "Open Measurements", *, folder: bool = False) -> None:
        if paths := ask_files_to_open(self._parent, title, "Measurements (*.csv *.xlsx)"):
            self.open(paths)

    def open(self, paths: Sequence[PathLike]) -> None:
        project, path = self._document.project, Path(paths[0])
        self._runner.start(lambda job: open_measurements(path, project, ReadOptions(), job.should_stop))

    def review(self, file: MeasurementFile) -> None:
        self.open(file.paths)

    def cancel(self) -> None:
        self._runner.cancel()

    def shutdown(self) -> None:
        self._runner.shutdown()
