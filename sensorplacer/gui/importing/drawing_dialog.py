"""Importing panels: the options, a live preview, and a role for any contour that is clicked."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import (
    QCheckBox,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QMenu,
    QWidget,
)

from sensorplacer.errors import InputError
from sensorplacer.formats.dxf.layers import LEFT_OUT_BECAUSE
from sensorplacer.formats.dxf.roles import Role
from sensorplacer.formats.dxf.survey import Options
from sensorplacer.gui.importing.dialog import ImportDialog, units_box
from sensorplacer.gui.importing.drawing_work import ContourKey, DrawingWork, Outcome, Request
from sensorplacer.gui.importing.legend import Legend
from sensorplacer.gui.importing.modes import Mode, mode_buttons
from sensorplacer.gui.importing.preview import DrawingPreview
from sensorplacer.gui.render.units import parse_number
from sensorplacer.gui.widgets.basics import PlainLabel, button, column, menu_text, row, tooltip
from sensorplacer.phrases import listed
from sensorplacer.project.items import Project

_ROLES: dict[Role, str] = {"panel": "&Panel", "hole": "&Hole", "keep_out": "&Keep-out", "ignored": "&Ignored"}
_NAME = Qt.ItemDataRole.UserRole


class DrawingDialog(ImportDialog):
    """After it is accepted, `project` is a new project if `is_new`, or else a changed `current`."""

    def __init__(self, paths: list[Path], current: Project | None, parent: QWidget | None = None) -> None:
        names = listed((path.name for path in paths), 2)
        super().__init__(f"Import Drawing: {names}", parent)
        self._work = DrawingWork(paths, current)
        self._current, self._repeated = current, False
        self._outcome: Outcome | None = None
        self._chosen: dict[ContourKey, Role] = {}
        self._chosen_layers: frozenset[str] | None = None
        self._request: Request | None = None

        self.preview = DrawingPreview()
        self.preview.picked.connect(self._ask_role)
        self.units = units_box("As the drawing declares")
        self.units.currentIndexChanged.connect(self._refresh)
        self.tolerance = QLineEdit(placeholderText="automatic")
        self.tolerance.setToolTip(tooltip("Gaps up to this wide are closed. It is in the drawing's units."))
        self.tolerance.editingFinished.connect(self._refresh)
        self._tolerance_unit = PlainLabel("mm", wrap=False)
        self.split = QCheckBox("&Split parts at lines that cross them")
        self.split.setToolTip(tooltip("For an assembly whose seams are single open lines."))
        self.split.toggled.connect(self._refresh)
        self.layers = QListWidget()
        self.layers.setAccessibleName("Layers")
        self.layers.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.layers.itemChanged.connect(self._take_checked_layers)
        self.modes = mode_buttons()
        for choice in self.modes.values():
            choice.clicked.connect(self._change_mode)

        hint = PlainLabel("Click a contour to make it a panel, a hole, a keep-out or ignored.", "muted")
        fit = button("&Fit", self.preview.fit, "Show the whole drawing. Drag to pan; turn the wheel to zoom.")
        reset = button("R&eset", self._reset, "Go back to the automatic choice of layers and roles.")
        for each in (fit, reset):
            each.setAutoDefault(False)
        view = column(self.preview, row(Legend(), None, fit, reset), hint)
        view.setStretch(0, 1)
        self.arrange(view, self._options_pane(current is not None))
        self.summary.say(f"Reading {names}…")
        self._refresh()

    def _options_pane(self, has_project: bool) -> QWidget:
        form, pane = QFormLayout(), QWidget()
        form.addRow("&Units", self.units)
        caption = PlainLabel("&Joining tolerance", wrap=False)
        caption.setBuddy(self.tolerance)
        form.addRow(caption, row(self.tolerance, self._tolerance_unit))
        heading = PlainLabel("&Layers", bold=True)
        heading.setBuddy(self.layers)
        modes = list(self.modes.values()) if has_project else []
        column(*modes, form, self.split, heading, self.layers, parent=pane)
        return pane

    @property
    def is_new(self) -> bool:
        return self._mode == "new"

    @property
    def _mode(self) -> Mode:
        return next(mode for mode, choice in self.modes.items() if choice.isChecked())

    def _refresh(self) -> None:
        try:
            typed = self.tolerance.text().strip()
            tolerance = parse_number(typed) if typed else None
            options = Options(
                self.units.currentData(), self._chosen_layers, tolerance, self.split.isChecked()
            )
        except InputError as error:
            self._request = None
            self.refuse(str(error))
            return
        request = Request(options, dict(self._chosen), self._mode)
        if request != self._request:
            self._request, work = request, self._work
            self.work(lambda job: work.run(request, job.should_stop))

    def show_outcome(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self.preview.show_picture(outcome.picture)
        first = outcome.traced[0]
        declared = dict.fromkeys(traced.drawing.units for traced in outcome.traced)
        stated = ", ".join(unit or "none" for unit in declared)
        self.units.setItemText(0, f"As declared: {stated}" if any(declared) else "None declared: mm")
        self._tolerance_unit.setText(first.options.units or first.drawing.units or "mm")
        if first.options.tolerance is None:
            self.tolerance.setPlaceholderText(f"automatic: {first.tolerance:g}")
        self._list_layers(outcome)
        if outcome.project is None:
            self.refuse(outcome.summary)
        else:
            self.offer(outcome.project, outcome.summary, outcome.notes)
        if self._mode == "revise" and not self._repeated:
            self._change_mode()

    def _list_layers(self, outcome: Outcome) -> None:
        taken = {name for traced in outcome.traced for name in traced.layers}
        self.layers.blockSignals(True)
        for number, layer in enumerate(outcome.layers):
            item = self.layers.item(number) or QListWidgetItem(self.layers)
            why = f"  ({LEFT_OUT_BECAUSE[layer.left_out]})" if layer.left_out else ""
            item.setText(layer.name + why)
            item.setToolTip(tooltip(f"{layer.name}{why}\nLines and curves: {layer.strokes:,}"))
            item.setData(_NAME, layer.name)
            item.setCheckState(Qt.CheckState.Checked if layer.name in taken else Qt.CheckState.Unchecked)
        self.layers.blockSignals(False)

    def _take_checked_layers(self) -> None:
        items = map(self.layers.item, range(self.layers.count()))
        self._chosen_layers = frozenset(
            i.data(_NAME) for i in items if i.checkState() == Qt.CheckState.Checked
        )
        self._refresh()

    def _change_mode(self) -> None:
        self._repeat_last_import()
        self._refresh()

    def _repeat_last_import(self) -> None:
        """A revision is read as the first drawing was, where the user has not chosen otherwise."""
        current = self._current
        if self._repeated or self._mode != "revise" or not (self._outcome and current and current.drawing):
            return
        self._repeated, source = True, current.drawing
        if self._chosen_layers is None and {layer.name for layer in self._outcome.layers} & set(
            source.layers
        ):
            self._chosen_layers = frozenset(source.layers)
        if source.tolerance is not None and not self.tolerance.text():
            self.tolerance.setText(f"{source.tolerance:g}")
        if self.units.currentData() is None and self._outcome.fits_better_at(source.scale, current):
            self.units.setCurrentIndex(max(0, self.units.findData(source.units)))

    def _reset(self) -> None:
        self._chosen, self._chosen_layers = {}, None
        self._refresh()

    def _ask_role(self, number: int, position: QPoint) -> None:
        assert self._outcome is not None
        key, present = self._outcome.keys[number], self._outcome.picture.roles[number]
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction(menu_text(f"Contour on layer {key.layer[:60]}")).setEnabled(False)
        menu.addSeparator()
        choices = QActionGroup(menu)
        for role, title in _ROLES.items():
            action = menu.addAction(title, partial(self._set_role, key, role))
            choices.addAction(action).setCheckable(True)
            action.setChecked(role == present)
        menu.popup(position)

    def _set_role(self, key: ContourKey, role: Role) -> None:
        self._chosen[key] = role
        self._refresh()

    def accept(self) -> None:
        # A tolerance that was typed but not yet applied must be seen in the preview first.
        self._refresh()
        super().accept()
