"""The strip above the canvas: the station on show, and the overlays or the tool's options."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QLineEdit, QSizePolicy, QStackedWidget, QWidget

from sensorplacer.errors import InputError
from sensorplacer.gui.design.canvas.view import Canvas
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.widgets.basics import PlainLabel, compact_combo, row, tooltip


class CanvasBar(QWidget):
    def __init__(self, document: Document, canvas: Canvas, toggles: list[QAction]) -> None:
        super().__init__()
        self._document, self._canvas = document, canvas
        self.station = compact_combo(10)
        self.station.setToolTip(tooltip("Show one station's panels, locators and sensors, or all together."))
        self.station.activated.connect(lambda n: document.show_station(self.station.itemData(n)))
        self.toggles = {action.objectName(): _check_box(action) for action in toggles}
        self.point, self.offset = QLineEdit(), QLineEdit()
        self.point.setPlaceholderText("x, z")
        self.point.setToolTip(tooltip("Type a point and press Enter, in place of a click."))
        self.offset.setToolTip(tooltip("How far the keep-out reaches beyond what you draw or click."))
        self.point.setMaximumWidth(150)
        self.offset.setMaximumWidth(70)
        self._point_label, self._offset_label = PlainLabel(wrap=False), PlainLabel(wrap=False)
        row(*self.toggles.values(), None, parent=(overlays := QWidget()))
        row(
            self._point_label,
            self.point,
            self._offset_label,
            self.offset,
            None,
            parent=(options := QWidget()),
        )
        self._pages = QStackedWidget()
        self._pages.addWidget(overlays)
        self._pages.addWidget(options)
        row(self.station, self._pages, parent=self, margin=3).setStretch(1, 1)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.point.returnPressed.connect(self._enter_point)
        self.offset.editingFinished.connect(self._enter_offset)
        canvas.typing_started.connect(self._start_typing)
        for signal in (document.changed, document.station_changed, canvas.tool_changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        document, tool = self._document, self._canvas.tool
        names = [None, *(station.name for station in document.project.stations)]
        if names != [self.station.itemData(n) for n in range(self.station.count())]:
            self.station.clear()
            for name in names:
                self.station.addItem(name or "All stations", name)
        self.station.setCurrentIndex(names.index(document.station))
        self._pages.setCurrentIndex(tool.takes_points or tool.takes_offset)
        self._point_label.setText(f"Point ({document.unit.name})")
        self._offset_label.setText(f"Offset ({document.unit.name})")
        for widget in (self._point_label, self.point):
            widget.setVisible(tool.takes_points)
        for widget in (self._offset_label, self.offset):
            widget.setVisible(tool.takes_offset)
        if not self.offset.isModified():
            self.offset.setText(document.unit.number(self._canvas.context.keep_out_offset))

    def _start_typing(self, text: str) -> None:
        self.point.setFocus()
        self.point.setText(text)

    def _enter_point(self) -> None:
        text = self.point.text().strip()
        try:
            at = self._document.unit.parse_point(text) if text else None
        except InputError as error:
            self._document.refused.emit(str(error))
        else:
            self.point.clear()
            self._canvas.setFocus()
            self._canvas.take_typed_point(at)

    def _enter_offset(self) -> None:
        if self.offset.isModified():
            self.offset.setModified(False)
            try:
                self._canvas.context.keep_out_offset = self._document.unit.parse(self.offset.text() or "0")
            except InputError as error:
                self._document.refused.emit(str(error))
            self._refresh()


def _check_box(action: QAction) -> QCheckBox:
    box = QCheckBox(action.iconText())
    box.setToolTip(action.toolTip())
    box.setChecked(action.isChecked())
    box.clicked.connect(action.trigger)
    action.toggled.connect(box.setChecked)
    return box
