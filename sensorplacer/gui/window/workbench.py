"""The window's parts, and what can be done with them. Actions and menus are built on top of this."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QApplication,
    QLineEdit,
    QMainWindow,
    QMenu,
    QSpinBox,
    QStackedWidget,
    QWidget,
)

from sensorplacer import __version__
from sensorplacer.errors import InputError
from sensorplacer.formats.bundled import EXAMPLES
from sensorplacer.formats.project_file import SUFFIX
from sensorplacer.gui.design import commands
from sensorplacer.gui.design.canvas.tool import Tool
from sensorplacer.gui.design.canvas.view import Canvas
from sensorplacer.gui.design.page import COUNT_TAB, DesignPage
from sensorplacer.gui.render.theme import apply_theme
from sensorplacer.gui.render.units import INCHES, MILLIMETRES
from sensorplacer.gui.state.assessment import Assessment
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.state.optimizer import Optimizer
from sensorplacer.gui.state.project_files import ProjectFiles
from sensorplacer.gui.widgets.dialogs import ask_files_to_open, show_message
from sensorplacer.gui.widgets.storage import preferences
from sensorplacer.gui.widgets.table import Table
from sensorplacer.gui.window.opening import DRAWING_PATTERNS, PART_PATTERNS, Use, first_to_open
from sensorplacer.gui.window.status_bar import StatusBar
from sensorplacer.gui.window.transfers import Transfers
from sensorplacer.phrases import listed

if TYPE_CHECKING:
    from sensorplacer.gui.design.space.window import SpaceWindow
    from sensorplacer.gui.diagnose.view import DiagnoseView

_ABOUT = (
    f"SensorPlacer {__version__}\n\nPlaces optical coordinate sensors so that a worn or shifted "
    "fixture locator can be found. The method is that of Liu, Ding and Chen (2005).\n\n"
    "MIT licence. Built with Qt (LGPL 3). It makes use of Open CASCADE Technology (LGPL 2.1)."
)


class Workbench(QMainWindow):
    page_shown = Signal()
    theme_changed = Signal()

    # These need the actions, so MainWindow makes them.
    commands: dict[str, QAction]
    menus: dict[str, QMenu]
    design: DesignPage

    def __init__(self) -> None:
        super().__init__()
        document = self.document = Document(parent=self)
        self.optimizer = Optimizer(document)
        self.assessment = Assessment(document, self.optimizer)
        self.files = ProjectFiles(document, self)
        self.transfers = Transfers(document, self.files, self)
        self.canvas = Canvas(document, self.assessment)
        self.status = StatusBar(document, self.canvas, self.assessment)
        self.setStatusBar(self.status)
        self.pages: dict[str, Any] = {}
        self._stack = QStackedWidget()
        self._manual: QWidget | None = None
        self.space: SpaceWindow | None = None
        self.canvas.fault_started.connect(self._share_fault)
        self.setCentralWidget(self._stack)

    def add_page(self, name: str, page: QWidget) -> None:
        self.pages[name] = page
        self._stack.addWidget(page)

    def ask_to_open(self) -> None:
        filters = f"Projects, drawings and 3-D parts (*.json {DRAWING_PATTERNS} {PART_PATTERNS})"
        self.open_paths(ask_files_to_open(self, "Open", filters))

    def ask_to_import(self) -> None:
        filters = f"Drawings and 3-D parts ({DRAWING_PATTERNS} {PART_PATTERNS})"
        if paths := ask_files_to_open(self, "Import", filters, several=True):
            self.open_paths(paths, unknown="drawing")

    def open_paths(self, paths: list[Path], unknown: Use = "project") -> None:
        """Open as many as belong together, and name the others."""
        if not paths:
            return
        use, taken = first_to_open(paths, self.commands["diagnose"].isChecked(), unknown)
        match use:
            case "drawing" | "part":
                self.transfers.import_panels(taken, formed=use == "part")
            case "project":
                self.files.open(taken[0])
            case "points":
                self.transfers.import_points("sensors", taken[0])
            case "measurements":
                self.diagnose_view().load(*taken)
        if left := [path.name for path in paths if path not in taken]:
            text = f"Opened only {listed(p.name for p in taken)}. Open these on their own: {listed(left)}."
            show_message(self, "Files Left Out", text, error=False)

    def open_example(self, name: str) -> bool:
        return self.files.open(EXAMPLES / f"{name}{SUFFIX}")

    def import_example(self, name: str) -> None:
        self.open_paths([EXAMPLES / name])

    def diagnose_example(self) -> None:
        if self.open_example("worn-locator"):
            self.diagnose_view().load(EXAMPLES / "worn-locator.csv", preview=False)

    def export(self, suffix: str, with_project: bool = True) -> None:
        diagnosis = self.pages["diagnose"].diagnosis if "diagnose" in self.pages else None
        self.transfers.export(suffix, diagnosis, with_project)

    def show_page(self, name: str) -> None:
        """Compare and Diagnose are built on first use, to keep start-up quick."""
        if name not in self.pages:
            self.add_page(name, _build_page(name, self.document))
        self._stack.setCurrentWidget(self.pages[name])
        self.commands[name].setChecked(True)
        self.status.show_hints(name == "design")
        self.page_shown.emit()

    def diagnose_view(self) -> "DiagnoseView":
        self.show_page("diagnose")
        return self.pages["diagnose"]

    def show_count_chart(self) -> None:
        self.show_page("design")
        self.design.tabs.show_page(COUNT_TAB)

    def keep_layout(self) -> None:
        from sensorplacer.gui.compare.page import ask_to_keep_layout

        ask_to_keep_layout(self.document, self)

    def optimize(self) -> None:
        self.show_page("design")
        if self.document.project.search.algorithm != "auto":  # the paper's searches are chosen to be watched
            self.design.tabs.offer()
        self.optimizer.run()
        self.assessment.resume()

    def stop(self) -> None:
        self.optimizer.stop()
        self.assessment.stop()

    def use_tool(self, kind: type[Tool]) -> None:
        self.canvas.use_tool(kind)
        self.canvas.setFocus()

    def use_unit(self, name: str) -> None:
        self.document.set_unit(INCHES if name == "in" else MILLIMETRES)
        self.commands[self.document.unit.name].setChecked(True)
        preferences().setValue("unit", name)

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

    def show_space(self) -> None:
        from sensorplacer.gui.design.space.window import SpaceWindow

        try:
            self.space = self.space or SpaceWindow(self.document, self.assessment, self)
        except InputError as error:
            show_message(self, "No 3-D View", str(error), error=False)
            return
        self.space.show()
        self.space.raise_()
        self._share_fault()

    def _share_fault(self) -> None:
        if self.space and self.space.isVisible() and self.canvas.fault:
            self.space.play_fault(self.canvas.fault.source.name)

    def show_manual(self) -> None:
        from sensorplacer.gui.window.manual import Manual

        self._manual = self._manual or Manual(self)
        self._manual.show()
        self._manual.raise_()

    def show_about(self) -> None:
        show_message(self, "About SensorPlacer", _ABOUT, error=False)

    def use_theme(self, name: str) -> None:
        name = name if name in ("light", "dark") else "system"
        apply_theme(name)
        self.commands[name].setChecked(True)
        preferences().setValue("theme", name)
        self.theme_changed.emit()
        self.document.changed.emit()
        self.assessment.overlay_changed.emit()


def _build_page(name: str, document: Document) -> QWidget:
    if name == "compare":
        from sensorplacer.gui.compare.page import ComparePage

        return ComparePage(document)
    from sensorplacer.gui.diagnose.view import DiagnoseView

    return DiagnoseView(document)
