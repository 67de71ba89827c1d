"""The open project, its undo history, and what is selected. Every edit goes through here."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from sensorplacer.errors import InputError
from sensorplacer.gui.render.units import MILLIMETRES, LengthUnit
from sensorplacer.model.detection import MIN_PARTS
from sensorplacer.model.wording import USUAL_PARTS
from sensorplacer.project.edits import all_items, same_problem, update
from sensorplacer.project.items import Project
from sensorplacer.project.names import by_name
from sensorplacer.project.problem import ItemRef
from sensorplacer.project.snapping import name_in_plan

MAX_PARTS = 1_000_000


def checked_parts(parts: int) -> int:
    if not MIN_PARTS <= parts <= MAX_PARTS:
        raise InputError(f"The number of parts must be from {MIN_PARTS} to {MAX_PARTS:,}.")
    return parts


@dataclass
class _Edit:
    text: str
    before: Project
    after: Project
    merge_key: object = None


class Document(QObject):
    changed = Signal()  # the project, the display unit or the parts, for any reason
    edited = Signal(object)  # by the user's own hand, or a drag ended; carries the project before
    rewound = Signal()  # undo, redo, a cancelled drag or another project: work under way is void
    opened = Signal()
    selection_changed = Signal()
    station_changed = Signal()
    file_changed = Signal()
    refused = Signal(str)

    def __init__(self, project: Project | None = None, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.project = project or Project()
        self.path: Path | None = None
        self.on_disk = ""  # the fingerprint of that file when it was last read or written
        self.selection: tuple[ItemRef, ...] = ()
        self.station: str | None = None  # the one on show, or None for all
        self.unit: LengthUnit = MILLIMETRES
        self.parts = USUAL_PARTS  # within how many the window says what can be found
        self._saved: Project | None = self.project
        self._done: list[_Edit] = []
        self._undone: list[_Edit] = []
        self._before_drag: Project | None = None

    @property
    def modified(self) -> bool:
        return self.project != self._saved

    @property
    def dragging(self) -> bool:
        return self._before_drag is not None

    @property
    def undo_text(self) -> str | None:
        return self._done[-1].text if self._done else None

    @property
    def redo_text(self) -> str | None:
        return self._undone[-1].text if self._undone else None

    def open(
        self, project: Project, path: Path | None = None, *, unsaved: bool = False, on_disk: str = ""
    ) -> None:
        self.on_disk = on_disk
        self._done, self._undone, self._before_drag = [], [], None
        self.path, self._saved = path, None if unsaved else project
        self.select(())
        self.show_station(None)
        self._rewind(project)
        self.opened.emit()
        self.file_changed.emit()

    def mark_saved(self, path: Path, project: Project, on_disk: str) -> None:
        self.path, self._saved, self.on_disk = path, project, on_disk
        self.file_changed.emit()

    def edit(self, text: str, change: Callable[[Project], Project], merge_key: object = None) -> bool:
        """Make one undo step, or join the last one if it has the same `merge_key`. False if refused."""
        self.cancel_drag()
        before = self.project
        try:
            after = _marked_if_outdated(before, change(before))
        except InputError as error:
            self.changed.emit()  # puts the old value back into the field that was typed in
            self.refused.emit(str(error))
            return False
        if after != before:
            after, selection = self._with_plan_names(before, after)
            self._record(_Edit(text, before, after, merge_key))
            self._show(after, selection)
            self.edited.emit(before)
        return True

    def adopt(self, text: str, project: Project) -> None:
        """Take a search's result as an undo step of its own, or as part of the drag under way."""
        if self.dragging:
            self._show(project)
        elif project != self.project:
            self._record(_Edit(text, self.project, project))
            self._show(project)

    def load_result(self, text: str, project: Project) -> None:
        """Like `adopt`, for a result that the user picked: any search under way is void."""
        self.cancel_drag()
        self.rewound.emit()
        self.adopt(text, project)

    def amend(self, project: Project) -> None:
        """Fold the layout that follows from an edit into that edit's undo step."""
        if self._done and not self._undone and not self.dragging:
            self._done[-1].after = project
            self._show(project)
        else:
            self.adopt("Optimise", project)

    def drag_to(self, project: Project) -> None:
        before = self.project
        self._before_drag = self._before_drag or before
        if project != before:
            # Live hears first: if it amends at once, one refresh shows the move and its layout.
            self.project = moved = _marked_if_outdated(before, project)
            self.edited.emit(before)
            if self.project is moved:
                self._show(moved)

    def end_drag(self, text: str) -> None:
        before, self._before_drag = self._before_drag, None
        if before is not None:
            after, selection = self._with_plan_names(before, self.project)
            if before != after:
                self._record(_Edit(text, before, after))
            self._show(after, selection)
            self.edited.emit(before)

    def cancel_drag(self) -> None:
        before, self._before_drag = self._before_drag, None
        if before is not None:
            self._rewind(before)

    def undo(self) -> None:
        if self.dragging:
            self.cancel_drag()
        elif self._done:
            self._undone.append(self._done.pop())
            self._rewind(self._undone[-1].before)

    def redo(self) -> None:
        if self._undone and not self.dragging:
            self._done.append(self._undone.pop())
            self._rewind(self._done[-1].after)

    def select(self, items: Iterable[ItemRef]) -> None:
        if (selection := tuple(dict.fromkeys(items))) != self.selection:
            self.selection = selection
            self.selection_changed.emit()

    def show_station(self, name: str | None) -> None:
        if name != self.station:
            self.station = name
            self.station_changed.emit()

    def set_unit(self, unit: LengthUnit) -> None:
        self.unit = unit
        self.changed.emit()

    def set_parts(self, parts: int) -> None:
        self.parts = parts
        self.changed.emit()

    def _with_plan_names(self, before: Project, after: Project) -> tuple[Project, tuple[ItemRef, ...]]:
        """A sensor that was moved to another point of the plan takes its name, and stays selected."""
        old, new, selection = by_name(before.sensors), by_name(after.sensors), []
        for item in self.selection:
            both = item.kind == "sensors" and item.name in old and item.name in new
            if both and old[item.name].at != new[item.name].at:
                name = name_in_plan(after, new[item.name])
                after, item = update(after, item, name=name), ItemRef("sensors", name)
            selection.append(item)
        return after, tuple(selection)

    def _record(self, edit: _Edit) -> None:
        last = self._done[-1] if self._done and not self._undone else None
        if last and edit.merge_key is not None and edit.merge_key == last.merge_key:
            last.after = edit.after
        else:
            self._done.append(edit)
        self._undone.clear()

    def _rewind(self, project: Project) -> None:
        self._show(project)
        self.rewound.emit()

    def _show(self, project: Project, selected: tuple[ItemRef, ...] | None = None) -> None:
        # Everything is made consistent before any listener runs.
        existing, selection, station = set(all_items(project)), self.selection, self.station
        self.project = project
        self.selection = tuple(item for item in selected or selection if item in existing)
        self.station = station if station in by_name(project.stations) else None
        self.changed.emit()
        if self.selection != selection:
            self.selection_changed.emit()
        if self.station != station:
            self.station_changed.emit()


def _marked_if_outdated(before: Project, after: Project) -> Project:
    """Only a search's layout can be out of date."""
    searched = after.sensors_optimized and bool(after.sensors)
    outdated = searched and (after.sensors_outdated or not same_problem(before, after))
    return replace(after, sensors_optimized=searched, sensors_outdated=outdated)
