"""From the files that the user picked to their measurements, by way of the preview."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QWidget

from sensorplacer.formats.files import PathLike
from sensorplacer.formats.measurements import SUFFIXES, MeasurementFile, ReadOptions
from sensorplacer.formats.measurements.reader import Attempt, attempt_reading, run_name
from sensorplacer.formats.measurements.sources import Cache
from sensorplacer.gui.diagnose.preview_dialog import PreviewDialog
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.state.worker import Job, Runner
from sensorplacer.gui.widgets.dialogs import ask_files_to_open, ask_folder_to_open
from sensorplacer.project.items import Project

_PATTERNS = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in SUFFIXES)
_QUIET_MS = 400  # a read that takes longer shows its progress
_REPORTS = 100


class MeasurementOpener(QObject):
    """The first file of a gauge is previewed. Later ones are only if they raise a question."""

    opened = Signal(object)  # a MeasurementFile

    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent)
        self.dialog: PreviewDialog | None = None
        self._document, self._parent, self._runner = document, parent, Runner(self)
        self._paths: tuple[Path, ...] = ()
        self._cache: Cache = {}
        self._preview: bool | None = None  # None: unless the gauge is known
        self._timer = QTimer(self, singleShot=True, interval=_QUIET_MS)
        self._timer.timeout.connect(self._show_dialog)
        self._runner.finished.connect(self._arrived)
        self._runner.reported.connect(lambda counts: self.dialog and self.dialog.show_progress(*counts))

    @property
    def busy(self) -> bool:
        return self._runner.busy or self.dialog is not None

    def browse(self, title: str = "Open Measurements", *, folder: bool = False) -> None:
        if folder:
            paths = ask_folder_to_open(self._parent, title)
        else:
            paths = ask_files_to_open(self._parent, title, f"Measurements ({_PATTERNS})", several=True)
        if paths:
            self.open(paths)

    def open(self, paths: Sequence[PathLike], *, preview: bool = True) -> None:
        """Without `preview`, the dialog appears only for a question."""
        self._begin(tuple(sorted(map(Path, paths))), ReadOptions(), {}, None if preview else False)

    def review(self, file: MeasurementFile) -> None:
        self._begin(file.paths, file.options, dict(file.cache), True)

    def cancel(self) -> None:
        self._timer.stop()
        self._runner.cancel()
        dialog, self.dialog, self._cache = self.dialog, None, {}
        if dialog:
            dialog.blockSignals(True)
            dialog.close()

    def shutdown(self) -> None:
        self.cancel()
        self._runner.shutdown()

    def _begin(
        self, paths: tuple[Path, ...], options: ReadOptions, cache: Cache, preview: bool | None
    ) -> None:
        self.cancel()
        self._paths, self._cache, self._preview = paths, cache, preview
        self._read(options)
        self._timer.start()

    def _read(self, options: ReadOptions) -> None:
        project, paths, cache = self._document.project, self._paths, self._cache

        def work(job: Job) -> Attempt:
            def progress(done: int, count: int) -> None:
                if done % (count // _REPORTS + 1) == 0:
                    job.report((done, count))

            attempt = attempt_reading(paths, project, options, job.should_stop, progress, cache=cache)
            attempt.make_preview()
            return attempt

        self._runner.start(work)

    def _show_dialog(self) -> PreviewDialog:
        self._timer.stop()
        if self.dialog is None:
            self.dialog = PreviewDialog(run_name(self._paths), self._document.project, self._parent)
            self.dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            self.dialog.changed.connect(self._read)
            self.dialog.rejected.connect(self.cancel)
            self.dialog.chosen.connect(lambda file: self._deliver(file, save=True))
            self.dialog.open()
        return self.dialog

    def _arrived(self, attempt: Attempt) -> None:
        wanted = not attempt.known if self._preview is None else self._preview
        if attempt.file and not wanted:
            self._deliver(attempt.file, save=False)
        else:
            self._preview = True
            self._show_dialog().show_attempt(attempt)

    def _deliver(self, file: MeasurementFile, *, save: bool) -> None:
        self.cancel()
        if save:
            self._document.edit(
                "Choose How to Read Measurements", lambda project: _with_choices(project, file)
            )
        self.opened.emit(file)


def _with_choices(project: Project, file: MeasurementFile) -> Project:
    choices = file.options.to_save(file.signature)
    if choices in project.gauge_choices:
        return project
    others = (saved for saved in project.gauge_choices if saved.headings != file.signature)
    return replace(project, gauge_choices=(choices, *others))
