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
from sensorplacer.gui.state.worker import Runner
from sensorplacer.gui.widgets.dialogs import ask_file_to_save, ask_files_to_open, show_message
from sensorplacer.gui.window.opening import DRAWING_PATTERNS, TABLE_PATTERNS, patterns

if TYPE_CHECKING:
    from sensorplacer.diagnosis.findings import Diagnosis
    from sensorplacer.formats.dxf.marks import PointKind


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

    def import_panels(self, paths: list[Path], *, formed: bool = False) -> None:
        document = self._document
        current = document.project if document.project.panels else None
        if formed:
            from sensorplacer.gui.importing.part_dialog import PartDialog as Dialog
        else:
            from sensorplacer.gui.importing.drawing_dialog import DrawingDialog as Dialog  # type: ignore[assignment]
        dialog = Dialog(paths, current, self._window)

        def take() -> None:
            project = dialog.project
            assert project is not None
            if not dialog.is_new:
                document.edit("Import part" if formed else "Import drawing", lambda _: project)
                self._tell("Imported", dialog.notes)
            elif self._files.may_replace():
                document.open(project, unsaved=True)
                self.announced.emit("Drag the locators to where the fixture has them, then press Optimise.")

        self._open(dialog).accepted.connect(take)

    def import_points(self, kind: "PointKind", source: Path | str | None = None) -> None:
        if source is None:
            filters = f"Drawings and tables ({DRAWING_PATTERNS} {TABLE_PATTERNS} {patterns('.xyz', '.qif')})"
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
        document, project = self._document, self._document.project
        options = ExportOptions(
            document.unit, diagnosis, document.station, with_project, parts=document.parts
        )
        # Not the project's bare name, which is usually the name of the drawing that it came from.
        path = ask_file_to_save(self._window, "Export", KINDS[suffix], f"{project.name} sensors", suffix)
        if path is None:
            return

        def report(notes: list[str]) -> None:
            self.announced.emit(f"Exported {path.name}.")
            self._tell(f"Exported {path.name}", notes)

        # A runner each, since one export must never supersede another.
        runner = Runner(self)
        self._runners.append(runner)
        runner.finished.connect(report)
        runner.failed.connect(lambda message: show_message(self._window, "Not Exported", message))
        runner.start(lambda _: export(project, path, suffix, options))

    def score_with_covariance(self) -> None:
        from sensorplacer.gui.design.covariance_dialog import CovarianceDialog

        for path in ask_files_to_open(self._window, "Noise Covariance (mm²)", f"Tables ({TABLE_PATTERNS})"):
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
