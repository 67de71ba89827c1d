"""The fields beside the drawing in the import dialog."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QRadioButton,
    QWidget,
)

from sensorplacer.errors import InputError
from sensorplacer.formats.dxf.layers import LEFT_OUT_BECAUSE, LayerInfo
from sensorplacer.formats.dxf.options import Options
from sensorplacer.formats.dxf.survey import Survey
from sensorplacer.formats.dxf.units import parse_scale, scale_text
from sensorplacer.gui.importing.dialog import measure_box, units_box
from sensorplacer.gui.render.units import parse_number
from sensorplacer.gui.widgets.basics import PlainLabel, column, compact_combo, row, tooltip
from sensorplacer.project.drawing_source import PLANES

_NAME = Qt.ItemDataRole.UserRole


class OptionsPane(QWidget):
    """`changed` comes only from the user."""

    changed = Signal()

    def __init__(self, modes: Sequence[QRadioButton]) -> None:
        super().__init__()
        self.chosen_layers: frozenset[str] | None = None
        self._drawn_mm, self._unit_mm = 0.0, 1.0
        self._modes, self.measure = modes, measure_box()
        self.units, self.plane = units_box("As the drawing declares"), compact_combo()
        self.plane.addItem("Automatic", None)
        for plane in PLANES:
            self.plane.addItem(plane.upper(), plane)
        self.scale, self.distance, self.tolerance = QLineEdit(), QLineEdit(), QLineEdit()
        self.scale.setToolTip(tooltip("The scale that the part is drawn at, such as 1:5."))
        self.tolerance.setToolTip(tooltip("Gaps up to this wide are closed. It is in the drawing's units."))
        self.ruler = QPushButton("&Two points…", autoDefault=False)
        self.ruler.setCheckable(True)
        self.ruler.setToolTip(tooltip("Click two points on the drawing, and type their true distance."))
        self._tolerance_unit = PlainLabel("mm", wrap=False)
        self.split = QCheckBox("S&plit parts at lines that cross them")
        self.split.setToolTip(tooltip("For an assembly whose seams are single open lines."))
        self.layers = QListWidget()
        self.layers.setAccessibleName("Layers")
        self.layers.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._arrange()
        self._connect()

    def _arrange(self) -> None:
        self._form = QFormLayout()
        self._distance_row = row(self.distance, PlainLabel("mm", wrap=False))
        for title, field, layout in (
            ("&Scale", self.scale, row(self.scale, self.ruler)),
            ("Their &distance", self.distance, self._distance_row),
            ("&Units", self.units, row(self.units)),
            ("Plan&e", self.plane, row(self.plane)),
            ("&Joining tolerance", self.tolerance, row(self.tolerance, self._tolerance_unit)),
        ):
            self._form.addRow(_caption(title, field), layout)
        self._form.setRowVisible(self._distance_row, False)
        sensors = _caption("Sensors &measure", self.measure, bold=True), self.measure
        layers = _caption("&Layers", self.layers, bold=True), self.layers
        column(*self._modes, self._form, self.split, *layers, *sensors, parent=self)

    def _connect(self) -> None:
        for box in (self.units, self.plane, self.measure):
            box.activated.connect(self.changed)
        for field in (self.scale, self.tolerance):
            field.editingFinished.connect(self.changed)
        for button in (self.split, *self._modes):
            button.clicked.connect(self.changed)
        self.distance.editingFinished.connect(self.changed)
        self.ruler.toggled.connect(self._forget_distance)
        self.layers.itemChanged.connect(self._take_checked_layers)

    def options(self) -> Options:
        """Raises InputError for a field that cannot be read."""
        if self.distance.text().strip():
            if (true := parse_number(self.distance.text())) <= 0:
                raise InputError("The distance must be above 0.")
            self.scale.setText(scale_text(true / self._drawn_mm))
            self.ruler.setChecked(False)
        scale, tolerance = self.scale.text().strip(), self.tolerance.text().strip()
        return Options(
            self.units.currentData(),
            self.chosen_layers,
            parse_number(tolerance) if tolerance else None,
            self.split.isChecked(),
            self.plane.currentData(),
            parse_scale(scale) if scale else None,
        )

    def set_options(self, options: Options) -> None:
        if self.units.findData(options.units) < 0:
            self.units.addItem(options.units or "", options.units)
        self.units.setCurrentIndex(self.units.findData(options.units))
        self.plane.setCurrentIndex(self.plane.findData(options.plane))
        self.scale.setText(scale_text(options.scale) if options.scale else "")
        self.tolerance.setText("" if options.tolerance is None else f"{options.tolerance:g}")
        self.split.setChecked(options.split_at_lines)
        self.chosen_layers = options.layers

    def ask_distance(self, drawn: float) -> None:
        """For two points that are `drawn` drawing units apart."""
        self._drawn_mm = drawn * self._unit_mm
        self.distance.setPlaceholderText(f"drawn as {self._drawn_mm:.5g}")
        self._form.setRowVisible(self._distance_row, True)
        self.distance.setFocus()

    def _forget_distance(self) -> None:
        self.distance.clear()
        if self.distance.hasFocus():
            self.scale.setFocus()
        self._form.setRowVisible(self._distance_row, False)

    def show_guesses(self, surveys: Sequence[Survey], layers: Sequence[LayerInfo]) -> None:
        """Say in each field what it is while left to itself."""
        first, size, chosen = surveys[0].traced, surveys[0].size, surveys[0].options
        self._unit_mm = size.scale / size.sheet_scale
        self._tolerance_unit.setText(size.units or "mm")
        if chosen.units is None:
            declared = dict.fromkeys(one.traced.drawing.units for one in surveys)
            title = (
                f"As declared: {', '.join(unit or 'none' for unit in declared)}"
                if any(declared)
                else "None declared: mm"
            )
            self.units.setItemText(
                0, title if size.units == first.drawing.units else f"As the frame suggests: {size.units}"
            )
        if chosen.plane is None:
            plane = next(
                (name.upper() for name in PLANES if PLANES[name] == first.drawing.view), "as exported"
            )
            self.plane.setItemText(0, f"Automatic: {plane}")
        if chosen.scale is None:
            self.scale.setPlaceholderText(f"automatic: {scale_text(size.sheet_scale)}")
        if chosen.tolerance is None:
            self.tolerance.setPlaceholderText(f"automatic: {first.tolerance:g}")
        self._list_layers(layers, {name for one in surveys for name in one.traced.layers})

    def _list_layers(self, layers: Sequence[LayerInfo], taken: set[str]) -> None:
        self.layers.blockSignals(True)
        for number, layer in enumerate(layers):
            item = self.layers.item(number) or QListWidgetItem(self.layers)
            why = f"  ({LEFT_OUT_BECAUSE[layer.left_out]})" if layer.left_out else ""
            item.setText(layer.name + why)
            item.setToolTip(tooltip(f"{layer.name}{why}\nLines and curves: {layer.strokes:,}"))
            item.setData(_NAME, layer.name)
            item.setCheckState(Qt.CheckState.Checked if layer.name in taken else Qt.CheckState.Unchecked)
        self.layers.blockSignals(False)

    def _take_checked_layers(self) -> None:
        items = map(self.layers.item, range(self.layers.count()))
        self.chosen_layers = frozenset(
            i.data(_NAME) for i in items if i.checkState() == Qt.CheckState.Checked
        )
        self.changed.emit()


def _caption(title: str, field: QWidget, bold: bool = False) -> PlainLabel:
    caption = PlainLabel(title, wrap=False, bold=bold)
    caption.setBuddy(field)
    return caption
