"""Importing panels: the drawing with the guess on it, and the clicks and options that settle it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import shapely
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QListWidgetItem, QMenu, QWidget

from sensorplacer.errors import InputError
from sensorplacer.formats.dxf.finding import Answer, Finding
from sensorplacer.formats.dxf.options import Options
from sensorplacer.gui.importing.drawing_options import OptionsPane
from sensorplacer.gui.importing.drawing_work import DrawingWork, Outcome, Request
from sensorplacer.gui.importing.legend import Legend
from sensorplacer.gui.importing.modes import PanelDialog
from sensorplacer.gui.importing.sheet_view import SheetView
from sensorplacer.gui.widgets.basics import PlainLabel, button, column, menu_text, row
from sensorplacer.phrases import listed
from sensorplacer.project.drawing_source import Correction, Pick, Role
from sensorplacer.project.items import Project

_ROLES: dict[Role, str] = {
    "panel": "&Panel", "hole": "&Hole", "form": "&Form line", "keep_out": "&Keep-out", "ignored": "&Ignored",
}  # fmt: skip
_HINT = (
    "Click a part, or drag a box round a view; Ctrl adds or removes one. Click the line of a hole to make it "
    "a form line, and back. The right button gives other roles, and pans."
)
_MEASURING = "Click two points, then type their true distance.\nCorners and the centres of circles snap."
_MOST_ANSWERS = 3


class DrawingDialog(PanelDialog):
    def __init__(self, paths: list[Path], current: Project | None, parent: QWidget | None = None) -> None:
        names = listed((path.name for path in paths), 2)
        super().__init__(f"Import Drawing: {names}", parent)
        self._work = DrawingWork(paths, current)
        self._to_repeat = current
        self._outcome: Outcome | None = None
        self._request: Request | None = None
        self._picks: tuple[Pick, ...] = ()
        self._corrections: tuple[Correction, ...] = ()
        self._answers: Sequence[Answer] = ()

        self.preview, self.fields = SheetView(), OptionsPane(list(self.modes.values()) if current else [])
        self.preview.picked.connect(self._pick)
        self.preview.turned.connect(self._turn)
        self.preview.menu_wanted.connect(self._ask_role)
        self.preview.measured.connect(self.fields.ask_distance)
        self.fields.changed.connect(self._refresh)
        self.fields.ruler.toggled.connect(self._set_measuring)
        self.findings.itemClicked.connect(self._zoom_to_finding)
        self.findings.itemActivated.connect(self._zoom_to_finding)
        self._hint = PlainLabel(_HINT, "muted")
        self.answer_buttons = [button("", partial(self._answer, n)) for n in range(_MOST_ANSWERS)]
        self._asking = PlainLabel("Which is right?", "warning", wrap=False, bold=True)
        tools = (
            button("&Fit", self.preview.fit, "Show the whole drawing. Turn the wheel to zoom."),
            button("All s&hapes", self._pick_all, "Take every shape as a part, as in a nest."),
            button("Reset", self._reset, "Go back to the first guess."),
        )
        for each in (*tools, *self.answer_buttons):
            each.setAutoDefault(False)
        view = column(self.preview, row(Legend(), None, *tools), self._hint)
        view.setStretch(0, 1)
        self.arrange(view, self.fields, beside_summary=(self._asking, *self.answer_buttons))
        self._offer_answers(())
        self.summary.say(f"Reading {names}…")
        self._refresh()

    def _refresh(self) -> None:
        try:
            options = replace(self.fields.options(), picks=self._picks, corrections=self._corrections)
        except InputError as error:
            self._request = None
            self.refuse(str(error))
            return
        if self.mode == "revise" and self._to_repeat and self._outcome:
            options, self._to_repeat = options.repeating(self._to_repeat, self._outcome.drawings), None
            self._take(options)
        request = Request(options, self.mode, self.fields.measure.currentData())
        if request != self._request:
            self._request, work = request, self._work
            self.work(lambda job: work.run(request, job.should_stop))

    def _take(self, options: Options) -> None:
        self.fields.set_options(options)
        self._picks, self._corrections = options.picks, options.corrections

    def show_outcome(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self.preview.show_picture(outcome.picture)
        self.fields.show_guesses(outcome.surveys, outcome.layers)
        self.fields.measure.setEnabled(self.is_new and not outcome.drawings[0].exported)
        self._offer_answers(outcome.warnings)
        if outcome.project is None:
            self.refuse(outcome.summary)
        else:
            warnings, details = (
                [each.text for each in group] for group in (outcome.warnings, outcome.details)
            )
            self.offer(outcome.project, outcome.summary, warnings, details)
        if self.mode == "revise" and self._to_repeat:
            self._refresh()

    def _offer_answers(self, warnings: Sequence[Finding]) -> None:
        self._answers = next((finding.answers for finding in warnings if finding.answers), ())
        self._asking.setVisible(bool(self._answers))
        for number, each in enumerate(self.answer_buttons):
            each.setVisible(number < len(self._answers))
            if number < len(self._answers):
                each.setText(self._answers[number].title)

    def _answer(self, number: int) -> None:
        assert self._outcome is not None
        answer, options = self._answers[number], self._outcome.surveys[0].options
        self._take(replace(options, units=answer.units or options.units, scale=answer.scale or options.scale))
        self._refresh()

    def _zoom_to_finding(self, item: QListWidgetItem) -> None:
        findings = (*self._outcome.warnings, *self._outcome.details) if self._outcome else ()
        if place := next((finding.place for finding in findings if finding.text == item.text()), None):
            self.preview.zoom_to(place)

    def _set_measuring(self, measuring: bool) -> None:
        self.preview.set_measuring(measuring)
        self._hint.setText(_MEASURING if measuring else _HINT)

    def _pick(self, pick: Pick, adding: bool) -> None:
        assert self.preview.picture is not None
        panels = self.preview.picture.materials
        hit = shapely.intersects_xy(shapely.polygons(shapely.get_exterior_ring(panels)), *pick.at) & (
            not pick.to
        )
        others = tuple(
            Pick((x, z)) for x, z in shapely.get_coordinates(shapely.point_on_surface(panels[~hit])).tolist()
        )
        if not adding:
            self._picks = (pick,)
        elif hit.any():
            self._picks = others
        else:
            self._picks = (*(self._picks if self._picks and self.project else others), pick)
        self._refresh()

    def _pick_all(self) -> None:
        if box := self.preview.content_bounds():
            self._pick(Pick(box[:2], box[2:]), False)

    def _reset(self) -> None:
        self._take(Options())
        self.fields.ruler.setChecked(False)
        self._refresh()

    def _turn(self, number: int) -> None:
        assert self.preview.picture is not None
        self._correct(
            self.preview.picture.contours[number],
            "form" if self.preview.picture.roles[number] == "hole" else "hole",
        )

    def _ask_role(self, number: int, position: QPoint) -> None:
        picture = self.preview.picture
        assert picture is not None
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction(menu_text(f"Contour on layer {picture.layers[number][:60]}")).setEnabled(False)
        menu.addSeparator()
        choices = QActionGroup(menu)
        for role, title in _ROLES.items():
            action = menu.addAction(title, partial(self._correct, picture.contours[number], role))
            choices.addAction(action).setCheckable(True)
            action.setChecked(role == picture.roles[number])
        menu.popup(position)

    def _correct(self, contour: shapely.Polygon, role: Role) -> None:
        low, high = contour.bounds[:2], contour.bounds[2:]
        earlier = (fix for fix in self._corrections if (fix.low, fix.high) != (low, high))
        self._corrections = (*earlier, Correction(role, low, high))
        self._refresh()

    def accept(self) -> None:
        # A number that was typed but not yet applied must be seen in the preview first.
        self._refresh()
        super().accept()
