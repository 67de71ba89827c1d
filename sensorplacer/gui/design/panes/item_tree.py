"""The project's items by kind. It shares its selection with the canvas."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from sensorplacer.gui.render.scene import clamps_in_use, locator_roles
from sensorplacer.gui.render.theme import colours
from sensorplacer.gui.state.assessment import Assessment
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.widgets.basics import tooltip
from sensorplacer.project.items import Project
from sensorplacer.project.problem import ItemRef, Kind

TITLES: dict[Kind, str] = {
    "panels": "Panels",
    "keep_outs": "Keep-outs",
    "stations": "Stations",
    "locators": "Locators",
    "sensor_types": "Sensor types",
    "sensors": "Sensors",
}


def _details(project: Project) -> dict[Kind, list[tuple[str, str]]]:
    roles, clamps = locator_roles(project, None), clamps_in_use(project, None)

    def role(name: str) -> str:
        ways = dict.fromkeys("four-way" if angle is None else "two-way" for angle in roles.get(name, ()))
        return "clamp" if name in clamps else ", ".join(ways) or "unused"

    return {
        "panels": [(panel.name, "formed" if panel.surface else "") for panel in project.panels],
        "keep_outs": [(zone.name, "") for zone in project.keep_outs],
        "stations": [(s.name, "measured" if s.measured else "") for s in project.stations],
        "locators": [(locator.name, role(locator.name)) for locator in project.locators],
        "sensor_types": [(kind.name, "") for kind in project.sensor_types],
        "sensors": [(s.name, f"{s.feature}, locked" if s.locked else s.feature) for s in project.sensors],
    }


class ItemTree(QTreeWidget):
    def __init__(self, document: Document, assessment: Assessment) -> None:
        super().__init__()
        self._document, self._assessment = document, assessment
        self._listed: object = None
        self.rows: dict[ItemRef, QTreeWidgetItem] = {}
        self.setColumnCount(2)
        self.setHeaderHidden(True)
        self.setIndentation(14)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self._groups = {kind: QTreeWidgetItem(self, [title]) for kind, title in TITLES.items()}
        bold = self.font()
        bold.setBold(True)
        for group in self._groups.values():
            group.setFlags(Qt.ItemFlag.ItemIsEnabled)
            group.setFont(0, bold)
            group.setExpanded(True)
        assessment.changed.connect(self.refresh)
        document.selection_changed.connect(self._show_selection)
        self.itemSelectionChanged.connect(self._share_selection)
        self.refresh()

    def refresh(self) -> None:
        details, theme = _details(self._document.project), colours()
        flagged = {problem.item for problem in self._assessment.problems}
        if (details, flagged, theme) == self._listed:
            return
        self._listed, self.rows = (details, flagged, theme), {}
        self.blockSignals(True)
        for kind, group in self._groups.items():
            # Rows are reused, so the list neither scrolls nor flickers while Live runs.
            while group.childCount() > len(details[kind]):
                group.takeChild(group.childCount() - 1)
            group.setHidden(not details[kind])
            group.setText(1, str(len(details[kind])))
            group.setForeground(1, QColor(theme.muted))
            for index, (name, detail) in enumerate(details[kind]):
                item = ItemRef(kind, name)
                line = self.rows[item] = group.child(index) or QTreeWidgetItem(group)
                line.setText(0, f"! {name}" if item in flagged else name)
                line.setToolTip(0, tooltip(name))
                line.setText(1, detail)
                line.setForeground(0, QColor(theme.error if item in flagged else theme.ink))
                line.setForeground(1, QColor(theme.muted))
        self.blockSignals(False)
        self._show_selection()

    def _show_selection(self) -> None:
        selection = set(self._document.selection)
        self.blockSignals(True)
        for item, line in self.rows.items():
            line.setSelected(item in selection)
        self.blockSignals(False)
        if len(selection) == 1 and (only := self.rows.get(self._document.selection[0])):
            self.scrollToItem(only)

    def _share_selection(self) -> None:
        chosen = [item for item, line in self.rows.items() if line.isSelected()]
        self._document.select(chosen)
        if len(chosen) == 1 and chosen[0].kind == "stations":
            self._document.show_station(chosen[0].name)
