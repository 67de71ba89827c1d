"""The main window: joins the document, the pages and the actions."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QByteArray, QMimeData, QSize, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication

from sensorplacer.gui.design import commands
from sensorplacer.gui.design.page import DesignPage
from sensorplacer.gui.render.theme import icon
from sensorplacer.gui.widgets.basics import menu_text
from sensorplacer.gui.widgets.dialogs import show_message
from sensorplacer.gui.widgets.storage import preferences
from sensorplacer.gui.window import actions
from sensorplacer.gui.window.popup_menus import PopupMenus
from sensorplacer.gui.window.workbench import Workbench
from sensorplacer.project.sources import has_clamps

_CANVAS_ACTIONS = (*actions.TOOLS, "fit", "zoom-in", "zoom-out", "snap", "escape")
_NEED_PANELS = ("add-clamps", "solid", "how-many", "export", ".dxf", "bare-dxf", ".png", ".svg")
_NEED_SENSORS = ("clear-sensors", "keep-layout", ".csv", ".xlsx", ".dmi", ".pdf")
_USUAL_SIZE, _LEAST_SIZE, _TITLE_BAR = QSize(1440, 900), QSize(1100, 640), QSize(0, 36)
_SHARE_OF_SCREEN = 0.75


class MainWindow(Workbench):
    def __init__(self) -> None:
        super().__init__()
        self.commands = actions.create_actions(self)
        self.menus = actions.create_menus(self, self.commands)
        self.design = DesignPage(self.document, self.optimizer, self.assessment, self.canvas, self.commands)
        self.add_page("design", self.design)
        self.toolbar = actions.create_toolbar(self.commands, self.menus["Export"])
        self.addToolBar(self.toolbar)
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
            self.page_shown,
        ):
            signal.connect(self._refresh)
        document.refused.connect(lambda message: show_message(self, "Not Changed", message))
        document.opened.connect(lambda: self.show_page("design"))
        document.opened.connect(self.canvas.setFocus)  # or a tool's key would be typed into a field
        self.optimizer.failed.connect(lambda message: show_message(self, "Cannot Optimise", message))
        self.files.autosave.failed.connect(
            lambda message: self.status.announce(f"Autosave failed. {message}")
        )
        self.transfers.announced.connect(self.status.announce)
        self.theme_changed.connect(lambda: actions.renew_icons(self.commands))
        PopupMenus(self)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._follow_system_theme)

    def _restore(self) -> None:
        saved = preferences()
        room = self.screen().availableSize()
        wanted = (room * _SHARE_OF_SCREEN).expandedTo(_USUAL_SIZE)
        self.resize(wanted.boundedTo(room - _TITLE_BAR).expandedTo(_LEAST_SIZE))
        for key, restore in (
            ("geometry", self.restoreGeometry),
            *((n, s.restoreState) for n, s in self.design.splitters.items()),
        ):
            if isinstance(state := saved.value(f"window/{key}"), QByteArray):
                restore(state)
        self.use_unit(str(saved.value("unit", "mm")))
        self.use_theme(str(saved.value("theme", "system")))

    def start(self, path: Path | None = None, *more: Path) -> None:
        """Open `path`, or else unsaved work from a crash, the last project, or the first example."""
        if not self.files.offer_recovery() or path:
            last = Path(str(preferences().value("last", "")))
            if not self.document.project.panels and not (
                last.is_file() and not path and self.files.open(last)
            ):
                self.open_example(next(iter(actions.EXAMPLES)))
            if path:
                self.open_paths([path, *more])

    def _follow_system_theme(self) -> None:
        if self.commands["system"].isChecked():
            self.use_theme("system")

    def _refresh(self) -> None:
        document, command = self.document, self.commands
        name = document.path.name if document.path else document.project.name
        self.setWindowTitle(f"{name.replace('[*]', '[*][*]')}[*] – SensorPlacer")
        self.setWindowModified(document.modified)
        for key, verb, text in (("undo", "&Undo", document.undo_text), ("redo", "&Redo", document.redo_text)):
            command[key].setText(f"{verb} {menu_text(text or '')}".strip())
        designing, has_sensors = command["design"].isChecked(), bool(document.project.sensors)
        has_panels = bool(document.project.panels)
        enabled = dict.fromkeys(_CANVAS_ACTIONS, designing) | {
            "undo": document.undo_text is not None,
            "redo": document.redo_text is not None,
            "delete": designing and bool(document.selection),
            "rename": designing and len(document.selection) == 1,
            "lock": bool(commands.selected_sensors(document)),
            "optimize": has_panels and not self.optimizer.running,
            "stop": self.optimizer.running or self.optimizer.live_is_slow or self.assessment.bending,
            **dict.fromkeys(_NEED_PANELS, has_panels),
            "forget-plan": bool(document.project.plan),
            "remove-clamps": has_clamps(document.project),
            "covariance": self.assessment.evaluation is not None,
            **dict.fromkeys(_NEED_SENSORS, has_sensors),
        }
        for key, on in enabled.items():
            command[key].setEnabled(on)
        self.menus["Show Fault Motion"].setEnabled(designing and self.assessment.sound)
        command["live"].setChecked(self.optimizer.live)
        in_use = next(key for key, kind in actions.TOOLS.items() if type(self.canvas.tool) is kind)
        command[in_use].setChecked(True)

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
        for part in filter(None, [*parts, self.space, *self.pages.values()]):
            part.shutdown()


def _local_files(data: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]
