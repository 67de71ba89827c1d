"""The previewed table, with a role over each column and a tick beside each row."""

from functools import partial

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QAbstractItemView, QComboBox, QMenu, QTableWidget, QTableWidgetItem

from sensorplacer.formats.measurements import ReadOptions
from sensorplacer.formats.measurements.preview import NOT_USED, ROLE_WORDS, Preview, PreviewColumn, PreviewRow
from sensorplacer.formats.measurements.roles import ROLES
from sensorplacer.gui.render.theme import colours
from sensorplacer.gui.widgets.basics import compact_combo, tooltip

_COLUMN_ROLES = {
    **{ROLE_WORDS.get(role, NOT_USED): role for role in ROLES},
    **{role: role for role in ("value", "deviation", "nominal", "x", "y", "z", "t", "i", "j", "k")},
}
_ROW_ROLES = {
    "Use as a Part": "part",
    "Leave Out": "skip",
    "Use as the Nominals": "nominal",
    "Automatic": None,
}
_MOST_CELLS = 25_000
_COLUMN_CHARACTERS = 7, 24


class PreviewTable(QTableWidget):
    """Row 0 has the roles, and column 0 says what became of each row."""

    chosen = Signal(object)  # ReadOptions

    def __init__(self) -> None:
        super().__init__()
        self.options = ReadOptions()
        self.roles: dict[str, QComboBox] = {}
        self._rows: tuple[PreviewRow, ...] = ()
        self.setAccessibleName("The file's table")
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._offer_row_roles)
        self.itemChanged.connect(self._ticked)

    def show_preview(self, preview: Preview | None, options: ReadOptions) -> None:
        self.options, self.roles = options, {}
        columns, rows = (preview.columns, preview.rows) if preview else ((), ())
        most = _MOST_CELLS // (len(columns) + 1)
        self._rows = tuple(row for n, row in enumerate(rows) if n < most or (row.reason and row.name))
        scrolled = self.horizontalScrollBar().value(), self.verticalScrollBar().value()
        self.blockSignals(True)
        self.clear()
        self.setColumnCount(len(columns) + 1 if preview else 0)
        self.setRowCount(len(self._rows) + 1 if preview else 0)
        self.setHorizontalHeaderLabels(["Row", *(column.heading for column in columns)])
        self.setVerticalHeaderLabels(["Read as", *(row.place.partition(" ")[2] for row in self._rows)])
        for n, column in enumerate(columns, 1):
            self._add_role(n, column)
        for n, row in enumerate(self._rows, 1):
            self._add_row(n, row, columns)
        self.resizeColumnToContents(0)
        self.resizeRowToContents(0)
        self.blockSignals(False)
        self.horizontalScrollBar().setValue(scrolled[0])
        self.verticalScrollBar().setValue(scrolled[1])

    def _add_role(self, n: int, column: PreviewColumn) -> None:
        box = self.roles[column.title] = compact_combo(4)
        box.setAccessibleName(f"Role of {column.title}")
        box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        box.wheelEvent = lambda event: event.ignore()  # type: ignore[method-assign]  # the wheel scrolls the table
        stated = self.options.columns.get(column.title)
        box.addItem("automatic" if stated else column.role, None)
        box.insertSeparator(1)
        for text, role in _COLUMN_ROLES.items():
            box.addItem(text, role)
        if stated and box.findData(stated) < 0:
            box.addItem(stated, stated)
        box.setCurrentIndex(box.findData(stated) if stated else 0)
        box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 24)
        box.activated.connect(lambda: self._choose("columns", column.title, box.currentData()))
        self.setCellWidget(0, n, box)
        texts = (column.heading, f"{box.currentText()}mm", *(row.cells[n - 1] for row in self._rows[:30]))
        least, most = (count * self.fontMetrics().averageCharWidth() for count in _COLUMN_CHARACTERS)
        self.setColumnWidth(n, min(max(least, *map(self.fontMetrics().horizontalAdvance, texts)), most) + 16)

    def _add_row(self, n: int, row: PreviewRow, columns: tuple[PreviewColumn, ...]) -> None:
        muted = QColor(colours().muted)
        state = QTableWidgetItem(row.reason or ("kept" if row.name else ""))
        if row.name:
            state.setCheckState(Qt.CheckState.Unchecked if row.reason else Qt.CheckState.Checked)
            state.setToolTip(tooltip("Tick to use it as a part. Right-click for more."))
        if row.reason:
            state.setForeground(QColor(colours().warning))
        self.setItem(n, 0, state)
        for place, (text, column) in enumerate(zip(row.cells, columns, strict=True), 1):
            item = QTableWidgetItem(text[:200])
            if row.reason or column.role == NOT_USED:
                item.setForeground(muted)
            self.setItem(n, place, item)

    def _ticked(self, item: QTableWidgetItem) -> None:
        name, role = (
            self._rows[item.row() - 1].name,
            "part" if item.checkState() == Qt.CheckState.Checked else "skip",
        )
        self._choose("rows", name, None if self.options.rows.get(name) in ("part", "skip") else role)

    def _offer_row_roles(self, at: QPoint) -> None:
        if (n := self.rowAt(at.y())) > 0 and (name := self._rows[n - 1].name):
            menu = QMenu(self)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            for text, role in _ROW_ROLES.items():
                menu.addAction(text, partial(self._choose, "rows", name, role))
            menu.popup(self.viewport().mapToGlobal(at))

    def _choose(self, option: str, name: str, role: str | None) -> None:
        self.chosen.emit(self.options.chosen(option, role, name))
