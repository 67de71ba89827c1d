"""What is known about the layout on show. Its problems are found at once, and all figures in threads."""

from contextlib import suppress
from dataclasses import dataclass, field

from PySide6.QtCore import QObject, QTimer, Signal

from sensorplacer.errors import InputError
from sensorplacer.gui.render.overlay import Overlay, build_overlay
from sensorplacer.gui.render.spread_map import SpreadMap
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.state.findings import Findings, examine
from sensorplacer.gui.state.optimizer import Optimizer
from sensorplacer.gui.state.proof import Proof
from sensorplacer.gui.state.worker import Job, Runner
from sensorplacer.layout.counts import sensor_count
from sensorplacer.layout.delta_map import improvement_map
from sensorplacer.layout.new_holes import hole_gains
from sensorplacer.model.candidates import find_candidates
from sensorplacer.model.diagnosability import Diagnosability
from sensorplacer.model.evaluation import Evaluation
from sensorplacer.model.kinematics import is_prepared
from sensorplacer.project.checks import Problem, find_problems
from sensorplacer.project.items import Project
from sensorplacer.project.rules import find_violations

_MAP_POINTS = 300_000  # a finer map would take seconds, and have more cells than the canvas has pixels
# During a drag the map is coarser and comes less often than the layout, which must not wait for it.
_DRAG_MAP_EVERY_MS, _DRAG_MAP_HEAD_START_MS = 100, 20
_DRAG_MAP_POINTS, _DRAG_MAP_WORK = (800, 4000), 500_000  # points × sensors × sources


@dataclass(frozen=True)
class Advice:
    """The count that a search takes where none is set, and the S_m that each new gauge hole adds."""

    count: int | None = None
    hole_gains: dict[str, float] = field(default_factory=dict)


class Assessment(QObject):
    changed = Signal()  # the project on show, its problems or its figures
    overlay_changed = Signal()

    def __init__(self, document: Document, optimizer: Optimizer) -> None:
        super().__init__(document)
        self._document, self._optimizer = document, optimizer
        self.project = Project()
        self.problems: list[Problem] = []
        self.findings: Findings | None = None  # may lag an edit, but is always listed by the same names
        self.advice = Advice()
        self.proof = Proof(self)
        self.overlay: Overlay | None = None
        self.overlay_error = ""
        self.spread: SpreadMap | None = None
        self._moving: str | None = None
        self._spread_wanted = self._stopped = False
        self._asked: object = None
        self._runner = Runner(self)
        self._runner.reported.connect(self._take)
        self._runner.failed.connect(self._lose_overlay)
        self._runner.idle.connect(self.changed)
        self._due = QTimer(self, singleShot=True)
        self._due.timeout.connect(self._start)
        self.proof.changed.connect(self.changed)
        for signal in (document.changed, document.station_changed, optimizer.changed):
            signal.connect(self._refresh)
        document.opened.connect(self._start_afresh)
        self._refresh()

    @property
    def evaluation(self) -> Evaluation | None:
        return self.findings.evaluation if self.findings else None

    @property
    def diagnosability(self) -> Diagnosability | None:
        return self.findings.diagnosability if self.findings else None

    @property
    def current(self) -> Findings | None:
        """The findings, once they are those of the project on show."""
        return self.findings if self.findings and self.findings.project == self.project else None

    @property
    def sound(self) -> bool:
        return not any(problem.blocking for problem in self.problems)

    @property
    def busy(self) -> bool:
        return self._due.isActive() or self._runner.busy or self.proof.busy

    @property
    def bending(self) -> bool:
        """Whether a panel's stiffness is being worked out, which takes seconds."""
        return self._runner.wanted and self.sound and not is_prepared(self.project)

    def focus_on_sensor(self, name: str | None) -> None:
        """Have the map show where this one sensor would do better."""
        self._moving = name
        self._refresh()

    def show_spread(self, wanted: bool) -> None:
        self._spread_wanted, self.spread, self._stopped = wanted, None, False
        self._refresh()

    def stop(self) -> None:
        """Give up the work on bending, until the project changes or `resume` is called."""
        if self.bending:
            self._stopped, self._asked = True, None
            self._runner.cancel()
            self.changed.emit()

    def resume(self) -> None:
        """Take up what Stop gave up."""
        if self._stopped:
            self._stopped = False
            self._refresh()

    def shutdown(self) -> None:
        self._due.stop()
        self._runner.shutdown()
        self.proof.shutdown()

    def _start_afresh(self) -> None:
        self.overlay, self.advice, self._stopped = None, Advice(), False
        self._forget()
        self._refresh()

    def _forget(self) -> None:
        self.findings = self.spread = self._asked = None
        self._runner.cancel()

    def _refresh(self) -> None:
        before, project = self.project, self._optimizer.displayed
        if project != before or not project.panels:
            self.project, self._stopped = project, False
            self.problems = find_problems(project) + find_violations(project)
            if _names(before) != _names(project) or (self.findings and not self.sound):
                self._forget()
            self.advice = Advice(self.advice.count)
        if not self._due.isActive():
            self._due.start(_DRAG_MAP_EVERY_MS if self._document.dragging else 0)
        self._announce()

    def _announce(self) -> None:
        settled = not (self._document.dragging or self._optimizer.busy)
        self.proof.follow(self.project, self.current if settled else None)
        self.changed.emit()

    def _start(self) -> None:
        document, optimizer, project, sound = self._document, self._optimizer, self.project, self.sound
        station, dragging = document.station, document.dragging
        step, kept, with_spread = optimizer.step, optimizer.kept, self._spread_wanted
        moving = self._moving if any(sensor.name == self._moving for sensor in project.sensors) else None
        settled = not (dragging or step or optimizer.busy)
        asked = project, station, moving, optimizer.shown_step, kept is None, dragging, settled, with_spread
        if asked == self._asked or self._stopped:
            return
        self._asked = asked

        def work(job: Job) -> None:
            if sound:
                job.report(findings := examine(project, job.should_stop))
                if with_spread:
                    job.report(SpreadMap(project, findings.kinematics, station))
            candidates = find_candidates(project, should_stop=job.should_stop)
            delta = step.delta if step else None
            if delta is None and sound and project.sensors and len(candidates):
                detail = _drag_map_points(findings) if dragging else _MAP_POINTS
                delta = improvement_map(project, moving=moving, about=detail, should_stop=job.should_stop)
            job.report(build_overlay(project, candidates, station, delta, kept, moving))
            if sound and settled:
                with suppress(InputError):  # Optimise gives the same message
                    job.report(
                        Advice(sensor_count(project), hole_gains(project, should_stop=job.should_stop))
                    )

        if dragging:
            self._runner.hurry(work, _DRAG_MAP_HEAD_START_MS)
        elif step:
            self._runner.follow(work)
        else:
            self._runner.start(work)
        if self.bending:
            self.changed.emit()

    def _take(self, report: Findings | SpreadMap | Overlay | Advice) -> None:
        match report:
            case Findings():
                self.findings = report
                self._announce()
            case Advice():
                self.advice = report
                self.changed.emit()
            case SpreadMap():
                self.spread = report if self._spread_wanted else None
                self.overlay_changed.emit()
            case Overlay():
                self.overlay, self.overlay_error = report, ""
                self.overlay_changed.emit()

    def _lose_overlay(self, message: str) -> None:
        self.findings, self.overlay, self.overlay_error = self.current, None, message
        self.overlay_changed.emit()


def _drag_map_points(findings: Findings) -> int:
    least, most = _DRAG_MAP_POINTS
    work_per_point = len(findings.project.sensors) * len(findings.kinematics.sources)
    return min(max(least, _DRAG_MAP_WORK // max(work_per_point, 1)), most)


def _names(project: Project) -> object:
    """What findings are listed by."""
    pairs = [(s.name, f.locators, f.monitored) for s in project.stations for f in s.fixtures]
    return pairs, len(project.sensors)
