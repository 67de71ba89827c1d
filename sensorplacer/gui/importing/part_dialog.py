"""Importing formed parts: the view, units, thickness and bodies, beside what the gauge will see."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QFormLayout, QLineEdit, QListWidget, QListWidgetItem, QWidget

from sensorplacer.errors import InputError
from sensorplacer.formats.parts.importer import PartOptions, named_bodies, units_as_before
from sensorplacer.gui.importing.dialog import measure_box, units_box
from sensorplacer.gui.importing.modes import Mode, PanelDialog
from sensorplacer.gui.importing.part_work import PartOutcome, PartWork
from sensorplacer.gui.render import scene
from sensorplacer.gui.render.theme import colours
from sensorplacer.gui.render.units import parse_number
from sensorplacer.gui.widgets.basics import PlainLabel, column, compact_combo, row, tooltip
from sensorplacer.gui.widgets.plan_view import PlanView
from sensorplacer.phrases import listed
from sensorplacer.project.drawing_source import VIEWS, View, turn
from sensorplacer.project.geometry import Bounds, bounds
from sensorplacer.project.items import Project

_NAME = Qt.ItemDataRole.UserRole


class _Preview(PlanView):
    def __init__(self) -> None:
        super().__init__()
        self.project = Project()

    def content_bounds(self) -> Bounds | None:
        return bounds(self.project)

    def paint_plan(self, painter: QPainter) -> None:
        for paint in (scene.paint_panels, scene.paint_outlines):
            paint(painter, self.viewport, self.project, colours(), scene.SceneOptions())


def _axis(direction: list[float]) -> str:
    axis = max(range(3), key=lambda n: abs(direction[n]))
    return f"{'+' if direction[axis] > 0 else '−'}{'XYZ'[axis]}"


def _in_words(view: View) -> str:
    right, away, up = map(_axis, turn(view).tolist())
    return f"{away} ({right} right, {up} up)"


class PartDialog(PanelDialog):
    def __init__(self, paths: list[Path], current: Project | None, parent: QWidget | None = None) -> None:
        names = listed((path.name for path in paths), 2)
        super().__init__(f"Import Part: {names}", parent)
        self._work, self._current = PartWork(paths, current), current
        self._outcome: PartOutcome | None = None
        self._chosen: frozenset[str] | None = None
        self._request: tuple[PartOptions, Mode] | None = None

        self.preview = _Preview()
        self.view = compact_combo()
        self.view.setToolTip(tooltip("The file's axis along which the gauge looks. Exports are turned back."))
        self.view.addItem("Where it looks largest", None)
        for view in VIEWS:
            self.view.addItem(_in_words(view), view)
        self.units = units_box("As the file declares")
        self.thickness = QLineEdit()
        self.thickness.setToolTip(
            tooltip("Of every body taken. It sets how a panel bends on more than three clamps.")
        )
        self.measure = measure_box()
        self.bodies = QListWidget()
        self.bodies.setAccessibleName("Bodies")
        self.bodies.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for choice in self.modes.values():
            choice.clicked.connect(self._change_mode)
        for signal in (
            self.view.currentIndexChanged,
            self.units.currentIndexChanged,
            self.measure.currentIndexChanged,
            self.thickness.editingFinished,
        ):
            signal.connect(self._refresh)
        self.bodies.itemChanged.connect(self._take_checked_bodies)

        picture = column(
            self.preview, PlainLabel("This is what the gauge sees, and what the canvas will show.", "muted")
        )
        picture.setStretch(0, 1)
        self.arrange(picture, self._options_pane())
        self.summary.say(f"Reading {names}…")
        self._refresh()

    def _options_pane(self) -> QWidget:
        form, pane = QFormLayout(), QWidget()
        form.addRow("&Look along", self.view)
        form.addRow("&Units", self.units)
        caption, heading = PlainLabel("&Thickness", wrap=False), PlainLabel("&Bodies", bold=True)
        caption.setBuddy(self.thickness)
        heading.setBuddy(self.bodies)
        form.addRow(caption, row(self.thickness, PlainLabel("mm", wrap=False)))
        form.addRow("&Measure", self.measure)
        column(*(self.modes.values() if self._current else ()), form, heading, self.bodies, parent=pane)
        return pane

    def _refresh(self) -> None:
        try:
            typed = self.thickness.text().strip()
            thickness = parse_number(typed) if typed else None
            options = PartOptions(
                self.units.currentData(),
                self.view.currentData(),
                thickness,
                self._chosen,
                self.measure.currentData(),
            )
        except InputError as error:
            self._request = None
            self.refuse(str(error))
            return
        mode, work = self.mode, self._work
        if (options, mode) != self._request:
            self._request = options, mode
            self.work(lambda job: work.run(options, mode, job.should_stop))

    def show_outcome(self, outcome: PartOutcome) -> None:
        is_first, self._outcome = self._outcome is None, outcome
        self.preview.project = outcome.imported or Project()
        self.preview.fit()
        declared = [part.units for part in outcome.parts]
        stated = listed(unit or "none" for unit in declared)
        self.units.setItemText(0, f"As declared: {stated}" if any(declared) else "None declared: mm")
        if is_first:
            self._list_bodies(outcome)
        if outcome.project is None or outcome.imported is None:
            self.refuse(outcome.summary)
            return
        self._show_automatic_choices(outcome.imported)
        self.offer(outcome.project, outcome.summary, outcome.notes)
        if is_first:
            self._change_mode()

    def _show_automatic_choices(self, imported: Project) -> None:
        if self.view.currentData() is None and imported.drawing and imported.drawing.view:
            self.view.setItemText(0, f"Largest: {_in_words(imported.drawing.view)}")
        if not self.thickness.text().strip():
            known = [f"{panel.thickness:g}" for panel in imported.panels if panel.thickness]
            self.thickness.setPlaceholderText(
                f"from the file: {listed(known, 3)}" if known else "not in the file"
            )

    def _list_bodies(self, outcome: PartOutcome) -> None:
        for name, (_, body) in named_bodies(outcome.parts).items():
            item = QListWidgetItem(f"{name}  (a small loose piece)" if body.loose else name)
            item.setToolTip(
                tooltip(f"{name}\n{'Solid' if body.solid else 'Surface'}, {len(body.triangles):,} triangles")
            )
            item.setData(_NAME, name)
            item.setCheckState(Qt.CheckState.Unchecked if body.loose else Qt.CheckState.Checked)
            self.bodies.addItem(item)

    def _take_checked_bodies(self) -> None:
        items = map(self.bodies.item, range(self.bodies.count()))
        self._chosen = frozenset(i.data(_NAME) for i in items if i.checkState() == Qt.CheckState.Checked)
        self._refresh()

    def _change_mode(self) -> None:
        """The open project's locators only fit a part that is seen, and revised, as the first one was."""
        self.measure.setEnabled(self.is_new)
        source = self._current.drawing if self._current and not self.is_new else None
        if source and source.view:
            self.view.setCurrentIndex(self.view.findData(source.view))
        self.view.setEnabled(not (source and source.view and self.mode == "add"))
        if source and self._outcome and self.mode == "revise" and self.units.currentData() is None:
            self.units.setCurrentIndex(
                max(0, self.units.findData(units_as_before(self._outcome.parts, source)))
            )
        self._refresh()

    def accept(self) -> None:
        # A thickness that was typed but not yet applied must be seen first.
        self._refresh()
        super().accept()
