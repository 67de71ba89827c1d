"""Imports and exports, as the window offers them. The formats load on first use, to keep start-up quick."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QDialog, QWidget

from sensorplacer.errors import InputError
from sensorplacer.formats.exports import KINDS
from sensorplacer.gui.exporting.any_format import ExportOptions, export
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.state.project_files import ProjectFiles
from sensorplacer.gui.state.worker import Job, Runner
from sensorplacer.gui.widgets.dialogs import ask_file_to_save, ask_files_to_open, show_message

if TYPE_CHECKING:
    from sensorplacer.diagnosis.findings import Diagnosis
    from sensorplacer.formats.dxf.marks import PointKind

TABLE_FILTER = "*.csv *.tsv *.txt *.xlsx"


class Transfers(QObject):
    announced = Signal(str)

    def __init__(self, document: Document, files: ProjectFiles, window: QWidget) -> None:
        super().__init__(window)
        self._document, self._files, self._window = document, files, window
        self._runners: list[Runner] = []
        self.dialog: QDialog | None = None

    @property
    def busy(self) -> bool:
        return any(runner.busy for runner in self._runners)

    def shutdown(self) -> None:
        if self.dialog:
            self.dialog.reject()
        for runner in self._runners:
            runner.shutdown()

    def import_drawing(self, paths: list[Path] | None = None) -> None:
        paths = paths or ask_files_to_open(
            self._window, "Import Drawing", "DXF drawings (*.dxf *.DXF)", several=True
        )
        if not paths:
            return
        from sensorplacer.gui.importing.drawing_dialog import DrawingDialog

        document = self._document
        dialog = DrawingDialog(paths, document.project if document.project.panels else None, self._window)

        def take() -> None:
            project = dialog.project
            assert project is not None
            if not dialog.is_new:
                document.edit("Import drawing", lambda _: project)
                self._tell("Drawing Imported", dialog.notes)
            elif self._files.may_replace():
                document.open(project, unsaved=True)
                self.announced.emit("Drag the locators to where the fixture has them, then press Optimise.")

        self._open(dialog).accepted.connect(take)

    def import_points(self, kind: "PointKind", source: Path | str | None = None) -> None:
        if source is None:
            filters = f"Drawings and tables (*.dxf *.DXF {TABLE_FILTER})"
            source = next(iter(ask_files_to_open(self._window, f"Import {kind.title()}", filters)), None)
        if source is None:
            return
        from sensorplacer.gui.importing.points_dialog import PointsDialog

        dialog = PointsDialog(self._document.project, kind, source, self._window)

        def take() -> None:
            project = dialog.project
            assert project is not None
            self._document.edit(f"Import {kind}", lambda _: project)

        self._open(dialog).accepted.connect(take)

    def paste_points(self, kind: "PointKind") -> None:
        if text := QGuiApplication.clipboard().text():
            self.import_points(kind, text)
        else:
            show_message(
                self._window, "Nothing to Paste", "Copy rows of name, x and z from a spreadsheet first."
            )

    def export(self, suffix: str, diagnosis: "Diagnosis | None" = None, with_project: bool = True) -> None:
        project = self._document.project
        options = ExportOptions(self._document.unit, diagnosis, self._document.station, with_project)
        # Not the project's bare name, which is usually the name of the drawing that it came from.
        path = ask_file_to_save(self._window, "Export", KINDS[suffix], f"{project.name} sensors", suffix)
        if path is None:
            return

        def work(job: Job) -> str:
            export(project, path, suffix, options)
            return f"Exported {path.name}."

        # A runner each, since one export must never supersede another.
        runner = Runner(self)
        self._runners.append(runner)
        runner.finished.connect(self.announced.emit)
        runner.failed.connect(lambda message: show_message(self._window, "Not Exported", message))
        runner.start(work)

    def score_with_covariance(self) -> None:
        from sensorplacer.gui.design.covariance_dialog import CovarianceDialog

        for path in ask_files_to_open(self._window, "Noise Covariance (mm²)", f"Tables ({TABLE_FILTER})"):
            try:
                self._open(CovarianceDialog(self._document, path, self._window))
            except InputError as error:
                show_message(self._window, "Cannot Use This Covariance", str(error))

    def _open(self, dialog: QDialog) -> QDialog:
        self.dialog = dialog
        dialog.finished.connect(self._forget_dialog)
        dialog.open()
        return dialog

    def _forget_dialog(self) -> None:
        if self.dialog:
            self.dialog.deleteLater()
        self.dialog = None

    def _tell(self, title: str, notes: list[str]) -> None:
        if notes:
            show_message(self._window, title, "\n".join(notes), error=False)
