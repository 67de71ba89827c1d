"""What is known about the layout on show. Quick figures come at once, and the rest from threads."""

from dataclasses import replace

from PySide6.QtCore import QObject, QTimer, Signal

from sensorplacer.gui.render.overlay import Overlay, build_overlay
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.state.optimizer import Optimizer
from sensorplacer.gui.state.worker import Job, Runner
from sensorplacer.layout.bound import upper_bound
from sensorplacer.layout.delta_map import improvement_map
from sensorplacer.model.candidates import find_candidates
from sensorplacer.model.diagnosability import Diagnosability, assess_diagnosability
from sensorplacer.model.evaluation import Evaluation, evaluate
from sensorplacer.project.checks import Problem, find_problems
from sensorplacer.project.edits import same_problem
from sensorplacer.project.items import Project
from sensorplacer.project.rules import find_violations

_MAP_POINTS = 300_000  # a finer map would take seconds, and have more cells than the canvas has pixels
# During a drag the map is coarser and comes less often than the layout, which must not wait for it.
_DRAG_MAP_POINTS, _DRAG_MAP_EVERY_MS, _DRAG_MAP_HEAD_START_MS = 4000, 60, 20


class Assessment(QObject):
    changed = Signal()  # the project on show, its problems or its figures
    overlay_changed = Signal()

    def __init__(self, document: Document, optimizer: Optimizer) -> None:
        super().__init__(document)
        self._document, self._optimizer = document, optimizer
        self.project = Project()
        self.problems: list[Problem] = []
        self.evaluation: Evaluation | None = None
        self.diagnosability: Diagnosability | None = None
        self.bound: float | None = None
        self.overlay: Overlay | None = None
        self.overlay_error = ""
        self._moving: str | None = None
        self._asked: object = None
        self._overlays, self._bounds = Runner(self), Runner(self)
        self._overlays.finished.connect(self._take_overlay)
        self._overlays.failed.connect(self._lose_overlay)
        self._overlays.reported.connect(self._take_details)
        self._bounds.finished.connect(self._take_bound)
        self._due = QTimer(self, singleShot=True)
        self._due.timeout.connect(self._start_overlay)
        self._settled = QTimer(self, singleShot=True, interval=60)
        self._settled.timeout.connect(self._start_bound)
        for signal in (document.changed, document.station_changed, optimizer.changed):
            signal.connect(self._refresh)
        document.opened.connect(self._start_afresh)
        self._refresh()

    @property
    def sound(self) -> bool:
        return not any(problem.blocking for problem in self.problems)

    @property
    def busy(self) -> bool:
        return self._due.isActive() or self._settled.isActive() or self._overlays.busy or self._bounds.busy

    @property
    def bound_keeps_locked(self) -> bool:
        locked = [sensor.locked for sensor in self.project.sensors]
        return self.project.sensors_optimized and any(locked) and not all(locked)

    def focus_on_sensor(self, name: str | None) -> None:
        """Have the map show where this one sensor would do better."""
        self._moving = name
        self._refresh()

    def shutdown(self) -> None:
        self._settled.stop()
        self._due.stop()
        self._overlays.shutdown()
        self._bounds.shutdown()

    def _start_afresh(self) -> None:
        self.overlay = self.diagnosability = self._asked = None
        self._overlays.cancel()
        self.project = Project()
        self._refresh()

    def _refresh(self) -> None:
        before, project = self.project, self._optimizer.displayed
        if project != before or not project.panels:
            self.project, was_scored = project, self.evaluation is not None
            self.problems = find_problems(project) + find_violations(project)
            self.evaluation = evaluate(project) if self.sound and project.sensors else None
            if _names(before) != _names(project) or (was_scored and self.evaluation is None):
                self.diagnosability = self._asked = None
                self._overlays.cancel()
            if (
                self.evaluation is None
                or not same_problem(before, project)
                or _fixed(before) != _fixed(project)
            ):
                self.bound = None
                self._bounds.cancel()
        if self.bound is None and self.evaluation and not self._bounds.wanted:
            self._settled.start()
        if not self._due.isActive():
            self._due.start(_DRAG_MAP_EVERY_MS if self._document.dragging else 0)
        self.changed.emit()

    def _start_overlay(self) -> None:
        project, station, step = self.project, self._document.station, self._optimizer.step
        scored, kept, dragging = self.evaluation is not None, self._optimizer.kept, self._document.dragging
        moving = self._moving if any(sensor.name == self._moving for sensor in project.sensors) else None
        asked = project, station, moving, self._optimizer.shown_step, kept is None, dragging
        if asked == self._asked:
            return
        self._asked = asked

        def work(job: Job) -> Overlay:
            if scored:
                job.report(assess_diagnosability(project))
            candidates, delta = (
                find_candidates(project, should_stop=job.should_stop),
                step.delta if step else None,
            )
            if delta is None and scored and len(candidates):
                detail = _DRAG_MAP_POINTS if dragging else _MAP_POINTS
                delta = improvement_map(project, moving=moving, about=detail, should_stop=job.should_stop)
            return build_overlay(project, candidates, station, delta, kept, moving)

        if dragging:
            self._overlays.hurry(work, _DRAG_MAP_HEAD_START_MS)
        elif step:
            self._overlays.follow(work)
        else:
            self._overlays.start(work)

    def _start_bound(self) -> None:
        project, keep_locked = self.project, self.bound_keeps_locked
        if self.evaluation and not (self._document.dragging or self._optimizer.busy):
            self._bounds.start(
                lambda job: upper_bound(
                    project, len(project.sensors), keep_locked=keep_locked, should_stop=job.should_stop
                )
            )

    def _take_overlay(self, overlay: Overlay) -> None:
        self.overlay, self.overlay_error = overlay, ""
        self.overlay_changed.emit()

    def _lose_overlay(self, message: str) -> None:
        self.overlay, self.overlay_error = None, message
        self.overlay_changed.emit()

    def _take_details(self, diagnosability: Diagnosability) -> None:
        self.diagnosability = diagnosability
        self.changed.emit()

    def _take_bound(self, bound: float) -> None:
        self.bound = bound
        self.changed.emit()


def _names(project: Project) -> object:
    """What a diagnosability is listed by: it may lag a drag, but never a change of these."""
    pairs = [(s.name, f.locators, f.monitored) for s in project.stations for f in s.fixtures]
    return pairs, len(project.sensors)


def _fixed(project: Project) -> object:
    """What the bound depends on besides the problem."""
    locked = [replace(sensor, name="") for sensor in project.sensors if sensor.locked]
    return len(project.sensors), locked, project.sensors_optimized
