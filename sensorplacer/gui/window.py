"""The main window: joins the document, the pages and the actions."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QByteArray, QMimeData, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import (
    QApplication,
    QLineEdit,
    QMainWindow,
    QSpinBox,
    QStackedWidget,
    QWidget,
)

from sensorplacer import __version__
from sensorplacer.formats.bundled import EXAMPLES
from sensorplacer.formats.project_file import SUFFIX
from sensorplacer.gui import actions, commands
from sensorplacer.gui.assessment import Assessment
from sensorplacer.gui.canvas.tool import Tool
from sensorplacer.gui.canvas.view import Canvas
from sensorplacer.gui.design_page import DesignPage
from sensorplacer.gui.document import Document
from sensorplacer.gui.optimizer import Optimizer
from sensorplacer.gui.popup_menus import PopupMenus
from sensorplacer.gui.project_files import ProjectFiles
from sensorplacer.gui.status_bar import StatusBar
from sensorplacer.gui.storage import preferences
from sensorplacer.gui.table import Table
from sensorplacer.gui.theme import apply_theme, icon
from sensorplacer.gui.transfers import Transfers
from sensorplacer.gui.units import INCHES, MILLIMETRES
from sensorplacer.gui.widgets import ask_files_to_open, menu_text, show_message

if TYPE_CHECKING:
    from sensorplacer.gui.diagnose.view import DiagnoseView

_ABOUT = (
    f"SensorPlacer {__version__}\n\nPlaces optical coordinate sensors so that a worn or shifted "
    "fixture locator can be found. The method is that of Liu, Ding and Chen (2005).\n\n"
    "MIT licence. Built with Qt (LGPL 3)."
)
_CANVAS_ACTIONS = (*actions.TOOLS, "fit", "zoom-in", "zoom-out", "snap", "escape")


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        document = self.document = Document(parent=self)
        self.optimizer = Optimizer(document)
        self.assessment = Assessment(document, self.optimizer)
        self.files = ProjectFiles(document, self)
        self.transfers = Transfers(document, self.files, self)
        self.canvas = Canvas(document, self.assessment)
        self.commands = actions.create_actions(self)
        self.menus = actions.create_menus(self, self.commands)
        self.design = DesignPage(document, self.optimizer, self.assessment, self.canvas, self.commands)
        self.pages: dict[str, Any] = {"design": self.design}
        self._stack = QStackedWidget()
        self._stack.addWidget(self.design)
        self._manual: QWidget | None = None
        self.setCentralWidget(self._stack)
        self.toolbar = actions.create_toolbar(self.commands, self.menus["Export"])
        self.addToolBar(self.toolbar)
        self.status = StatusBar(document, self.canvas, self.assessment)
        self.setStatusBar(self.status)
        self.setAcceptDrops(True)
        self.setWindowIcon(icon("app"))
        self._connect()
        self._restore()
        self.show_page("design")

    def _connect(self) -> None:
        document = self.document
        for signal in (
            self.assessment.changed,
            document.selection_changed,
            document.file_changed,
            self.canvas.tool_changed,
        ):
            signal.connect(self._refresh)
        document.refused.connect(lambda message: show_message(self, "Not Changed", message))
        document.opened.connect(lambda: self.show_page("design"))
        self.optimizer.failed.connect(lambda message: show_message(self, "Cannot Optimise", message))
        self.files.autosave.failed.connect(
            lambda message: self.status.announce(f"Autosave failed. {message}")
        )
        self.transfers.announced.connect(self.status.announce)
        PopupMenus(self)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._follow_system_theme)

    def _restore(self) -> None:
        saved = preferences()
        room = self.screen().availableSize()
        self.resize(min(1440, max(room.width(), 1100)), min(900, max(room.height() - 36, 640)))
        for key, restore in (
            ("geometry", self.restoreGeometry),
            *((n, s.restoreState) for n, s in self.design.splitters.items()),
        ):
            if isinstance(state := saved.value(f"window/{key}"), QByteArray):
                restore(state)
        self.use_unit(str(saved.value("unit", "mm")))
        self.use_theme(str(saved.value("theme", "system")))

    def start(self, path: Path | None = None) -> None:
        """Open `path`, or else unsaved work from a crash, the last project, or the first example."""
        if not self.files.offer_recovery() or path:
            last = Path(str(preferences().value("last", "")))
            if not self.document.project.panels and not (
                last.is_file() and not path and self.files.open(last)
            ):
                self.open_example("suv-panels")
            if path:
                self.open_paths([path])

    def ask_to_open(self) -> None:
        self.open_paths(ask_files_to_open(self, "Open", "Projects and drawings (*.json *.dxf *.DXF)"))

    def open_paths(self, paths: list[Path]) -> None:
        if drawings := [path for path in paths if path.suffix.lower() == ".dxf"]:
            self.transfers.import_drawing(drawings)
        elif paths and paths[0].suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx", ".dfq"):
            if self.commands["diagnose"].isChecked() or paths[0].suffix.lower() == ".dfq":
                self.diagnose_view().load(paths[0])
            else:
                self.transfers.import_points("sensors", paths[0])
        elif paths:
            self.files.open(paths[0])

    def open_example(self, name: str) -> bool:
        return self.files.open(EXAMPLES / f"{name}{SUFFIX}")

    def import_example_drawing(self) -> None:
        self.transfers.import_drawing([EXAMPLES / "suv-side-frame.dxf"])

    def diagnose_example(self) -> None:
        if self.open_example("worn-locator"):
            self.diagnose_view().load(EXAMPLES / "worn-locator.csv")

    def export(self, suffix: str) -> None:
        self.transfers.export(suffix, self.pages["diagnose"].diagnosis if "diagnose" in self.pages else None)

    def show_page(self, name: str) -> None:
        """Compare and Diagnose are built on first use, to keep start-up quick."""
        if name not in self.pages:
            self.pages[name] = _build_page(name, self.document)
            self._stack.addWidget(self.pages[name])
        self._stack.setCurrentWidget(self.pages[name])
        self.commands[name].setChecked(True)
        self.status.show_hints(name == "design")
        self._refresh()

    def diagnose_view(self) -> "DiagnoseView":
        self.show_page("diagnose")
        return self.pages["diagnose"]

    def show_count_chart(self) -> None:
        self.show_page("design")
        self.design.tabs.setCurrentWidget(self.design.count_chart)

    def keep_layout(self) -> None:
        from sensorplacer.gui.compare_page import ask_to_keep_layout

        ask_to_keep_layout(self.document, self)

    def optimize(self) -> None:
        self.show_page("design")
        self.optimizer.run()

    def use_tool(self, kind: type[Tool]) -> None:
        self.canvas.use_tool(kind)
        self.canvas.setFocus()

    def use_unit(self, name: str) -> None:
        self.document.set_unit(INCHES if name == "in" else MILLIMETRES)
        self.commands[self.document.unit.name].setChecked(True)
        preferences().setValue("unit", name)

    def use_theme(self, name: str) -> None:
        name = name if name in ("light", "dark") else "system"
        apply_theme(name)
        self.commands[name].setChecked(True)
        preferences().setValue("theme", name)
        actions.renew_icons(self.commands)
        self.document.changed.emit()
        self.assessment.overlay_changed.emit()

    def _follow_system_theme(self) -> None:
        if self.commands["system"].isChecked():
            self.use_theme("system")

    def commit_typing(self) -> None:
        """A shortcut or a toolbar button takes no focus, so a half-typed value would be left out."""
        field = QApplication.focusWidget()
        if isinstance(field, QSpinBox):
            field.interpretText()
        elif isinstance(field, QLineEdit) and field.isModified():
            field.clearFocus()

    def select_all(self) -> None:
        if isinstance(table := QApplication.focusWidget(), Table):
            table.selectAll()
        else:
            commands.select_all(self.document)

    def rename_selection(self) -> None:
        if isinstance(field := self.design.inspector.form.fields.get("Name"), QLineEdit):
            field.setFocus()
            field.selectAll()

    def show_manual(self) -> None:
        from sensorplacer.gui.manual import Manual

        self._manual = self._manual or Manual(self)
        self._manual.show()
        self._manual.raise_()

    def show_about(self) -> None:
        show_message(self, "About SensorPlacer", _ABOUT, error=False)

    def _refresh(self) -> None:
        document, command = self.document, self.commands
        name = document.path.name if document.path else document.project.name
        self.setWindowTitle(f"{name.replace('[*]', '[*][*]')}[*] – SensorPlacer")
        self.setWindowModified(document.modified)
        for key, verb, text in (("undo", "&Undo", document.undo_text), ("redo", "&Redo", document.redo_text)):
            command[key].setText(f"{verb} {menu_text(text or '')}".strip())
        designing, has_sensors = command["design"].isChecked(), bool(document.project.sensors)
        enabled = dict.fromkeys(_CANVAS_ACTIONS, designing) | {
            "undo": document.undo_text is not None,
            "redo": document.redo_text is not None,
            "delete": designing and bool(document.selection),
            "rename": designing and len(document.selection) == 1,
            "lock": bool(commands.selected_sensors(document)),
            "optimize": not self.optimizer.running,
            "stop": self.optimizer.running or self.optimizer.live_is_slow,
            **dict.fromkeys(
                ("clear-sensors", "keep-layout", "covariance", ".csv", ".dmi", ".pdf"), has_sensors
            ),
        }
        for key, on in enabled.items():
            command[key].setEnabled(on)
        self.menus["Show Fault Motion"].setEnabled(designing and self.assessment.sound)
        command["live"].setChecked(self.optimizer.live)
        command[
            next(key for key, kind in actions.TOOLS.items() if type(self.canvas.tool) is kind)
        ].setChecked(True)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(_local_files(event.mimeData())))

    def dropEvent(self, event: QDropEvent) -> None:
        # Deferred, or the program that the files came from would hang until a dialog here closes.
        paths = _local_files(event.mimeData())
        QTimer.singleShot(0, self, lambda: self.open_paths(paths))
        event.accept()

    def closeEvent(self, event: QCloseEvent) -> None:
        self.commit_typing()
        if not self.files.may_replace():
            event.ignore()
            return
        self.shutdown()
        saved = preferences()
        saved.setValue("last", str(self.document.path or ""))
        saved.setValue("window/geometry", self.saveGeometry())
        for name, splitter in self.design.splitters.items():
            saved.setValue(f"window/{name}", splitter.saveState())

    def shutdown(self) -> None:
        """Stop every thread and wait for it: Qt aborts if one outlives its owner."""
        parts: list[Any] = [self.optimizer, self.assessment, self.transfers, self.files.autosave]
        for part in parts + list(self.pages.values()):
            part.shutdown()


def _build_page(name: str, document: Document) -> QWidget:
    if name == "compare":
        from sensorplacer.gui.compare_page import ComparePage

        return ComparePage(document)
    from sensorplacer.gui.diagnose.view import DiagnoseView

    return DiagnoseView(document)


def _local_files(data: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]
