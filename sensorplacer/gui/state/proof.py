"""How far the layout on show is from the best: a bound at once, and a tighter one while the user looks."""

import time
from dataclasses import replace

from PySide6.QtCore import QObject, QTimer, Signal

from sensorplacer.gui.state.findings import Findings, prices_differ
from sensorplacer.gui.state.worker import Job, Runner
from sensorplacer.layout.bound import tightening_bounds, upper_bound
from sensorplacer.layout.posing import pose
from sensorplacer.project.edits import same_problem
from sensorplacer.project.items import Project
from sensorplacer.search.threads import single_threaded

# Each stage waits for a pause in the editing, which it would slow down.
_BOUND_AFTER_MS, _TIGHTEN_AFTER_MS = 60, 1000
_TIGHTEN_SECONDS = 30


class Proof(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.bound: float | None = None
        self._project = Project()
        self._findings: Findings | None = None
        self._tightened = False
        self._first, self._tighter = Runner(self), Runner(self)
        self._first.finished.connect(self._take)
        self._first.failed.connect(self._give_up)
        self._tighter.reported.connect(self._take)
        self._tighter.finished.connect(self._give_up)
        self._tighter.failed.connect(self._give_up)
        self._due = QTimer(self, singleShot=True)
        self._due.timeout.connect(self._start)

    @property
    def busy(self) -> bool:
        """Whether the first bound is still to come."""
        return self._first.busy or (self.bound is None and self._due.isActive())

    @property
    def tightening(self) -> bool:
        return self._tighter.wanted

    @property
    def keeps_locked(self) -> bool:
        locked = [sensor.locked for sensor in self._project.sensors]
        return self._project.sensors_optimized and any(locked) and not all(locked)

    def follow(self, project: Project, settled: Findings | None) -> None:
        """`settled` are this project's findings, once no drag or search is under way."""
        before, self._project, self._findings = self._project, project, settled
        if project is not before and not (
            same_problem(before, project) and _fixed(before) == _fixed(project)
        ):
            self.bound, self._tightened = None, False
            self._first.cancel()
            self._tighter.cancel()
        if settled is None or settled.evaluation is None or not _count_is_the_limit(project):
            self._due.stop()
            self._tighter.cancel()
        else:
            self._schedule()

    def shutdown(self) -> None:
        self._due.stop()
        self._first.shutdown()
        self._tighter.shutdown()

    def _schedule(self) -> None:
        project = self._project
        searched = project.sensors_optimized and not project.sensors_outdated
        if self._tightened or self._first.wanted or self._tighter.wanted:
            return
        if self.bound is None:
            self._due.start(_BOUND_AFTER_MS)
        elif self.bound and searched and project.search.criterion == "mean":
            self._due.start(_TIGHTEN_AFTER_MS)

    def _start(self) -> None:
        if self._findings is None or self._findings.evaluation is None:
            return
        project, s_m, keep_locked = self._project, self._findings.evaluation.s_m, self.keeps_locked
        count = len(project.sensors)

        def bound(job: Job) -> float:
            return upper_bound(project, count, keep_locked=keep_locked, should_stop=job.should_stop)

        def tighten(job: Job) -> None:
            deadline = time.monotonic() + _TIGHTEN_SECONDS
            with single_threaded():
                posed = pose(project, keep_locked=keep_locked, should_stop=job.should_stop)
                for tighter in tightening_bounds(posed, count, s_m, job.should_stop):
                    job.report(tighter)
                    if time.monotonic() > deadline:
                        break

        if self.bound is None:
            self._first.start(bound)
        else:
            self._tighter.start(tighten)

    def _take(self, bound: float) -> None:
        self.bound = bound if self.bound is None else min(bound, self.bound)
        self._schedule()
        self.changed.emit()

    def _give_up(self) -> None:
        self._tightened = True
        self.changed.emit()


def _count_is_the_limit(project: Project) -> bool:
    """The bound is on S_m for a count: it says nothing of a layout chosen by price, or to survive a loss."""
    search = project.search
    by_price = (search.target or search.budget) and prices_differ(project)
    return not (project.sensors_optimized and (search.spare or by_price))


def _fixed(project: Project) -> object:
    """What the bound depends on besides the problem."""
    locked = [replace(sensor, name="") for sensor in project.sensors if sensor.locked]
    return len(project.sensors), locked, project.sensors_optimized
