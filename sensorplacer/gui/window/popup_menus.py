"""The menus that are filled as they open: context menus, recent files and faults."""

from functools import partial

from PySide6.QtCore import QObject, QPoint, Qt
from PySide6.QtWidgets import QMenu

from sensorplacer.gui.design.canvas.select_tool import POINT_KINDS, SelectTool
from sensorplacer.gui.design.canvas.tool import Pointer
from sensorplacer.gui.state.project_files import recent_files
from sensorplacer.gui.widgets.basics import menu_text
from sensorplacer.gui.window.workbench import Workbench
from sensorplacer.model.wording import source_in_words
from sensorplacer.project.sources import list_sources


class PopupMenus(QObject):
    def __init__(self, window: Workbench) -> None:
        super().__init__(window)
        self._window, tree = window, window.design.tree
        window.canvas.menu_requested.connect(self._show_context_menu)
        tree.customContextMenuRequested.connect(
            lambda at: self._show_context_menu(tree.mapToGlobal(at), None)
        )
        window.menus["Open Recent"].aboutToShow.connect(self._list_recent)
        faults = window.menus["Show Fault Motion"]
        faults.aboutToShow.connect(lambda: self._list_faults(faults, None))

    def _list_recent(self) -> None:
        menu = self._window.menus["Open Recent"]
        menu.clear()
        for path in recent_files():
            menu.addAction(
                menu_text(f"{path.name}   ({path.parent})"), partial(self._window.files.open, path)
            )
        if menu.isEmpty():
            menu.addAction("No recent files").setEnabled(False)

    def _list_faults(self, menu: QMenu, locator: str | None) -> None:
        menu.clear()
        for source in list_sources(self._window.document.project):
            if locator in (None, source.locator):
                menu.addAction(
                    menu_text(source_in_words(source)), partial(self._window.canvas.show_fault, source.name)
                )

    def _show_context_menu(self, at: QPoint, pointer: Pointer | None) -> None:
        window = self._window
        menu, selection, tool = QMenu(window), window.document.selection, window.canvas.tool
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if pointer and isinstance(tool, SelectTool) and (edit := tool.vertex_edit(pointer)):
            menu.addAction(edit[0].title(), lambda: window.document.edit(*edit))
        if len(selection) == 1 and selection[0].kind == "locators" and window.assessment.sound:
            faults = menu.addMenu("Show Fault Motion")
            self._list_faults(faults, selection[0].name)
            faults.setEnabled(not faults.isEmpty())
        adding = ["locator", "clamp", "sensor", "zone-rectangle"] if pointer else ["add-station", "add-type"]
        if any(item.kind in POINT_KINDS for item in selection):
            adding = []
        for names in (["rename", "lock", "delete"], adding, ["fit"] if pointer else []):
            menu.addActions([window.commands[name] for name in names if window.commands[name].isEnabled()])
            menu.addSeparator()
        menu.popup(at)
