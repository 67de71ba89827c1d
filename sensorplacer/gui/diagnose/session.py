"""What is being diagnosed, and keeping its diagnosis up to date. It has no widgets."""

from dataclasses import replace

from PySide6.QtCore import QObject, QTimer, Signal

from sensorplacer.diagnosis.findings import Diagnosis
from sensorplacer.gui.diagnose.work import Opened, Outcome, Request, Scenario, same_model, work_out
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.state.worker import Runner

LOOK_EVERY = 2000  # ms, while the line is followed


class Session(QObject):
    changed = Signal()
    arrived = Signal(object)  # a new outcome has replaced this one, which is None at first

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self.request: Request | None = None
        self.outcome: Outcome | None = None
        self.runner, self.timer = Runner(self), QTimer(self, interval=LOOK_EVERY)
        self.runner.finished.connect(self._take)
        self.timer.timeout.connect(self._look)

    @property
    def diagnosis(self) -> Diagnosis | None:
        """None unless it fits the current project."""
        return self.outcome.diagnosis if self.outcome and not self.outdated else None

    @property
    def outdated(self) -> bool:
        return self.outcome is not None and not same_model(
            self.outcome.request.project, self._document.project
        )

    @property
    def origin(self) -> Scenario | Opened | None:
        return self.request.origin if self.request else None

    @property
    def following(self) -> bool:
        return self.timer.isActive()

    def begin(self, origin: Scenario | Opened | None) -> None:
        self.runner.cancel()
        self.timer.stop()
        self.request, self.outcome = Request(self._document.project, origin) if origin else None, None
        self.renew()

    def choose_parts(self, first: int | None, last: int | None) -> None:
        if self.request:
            self.request = replace(self.request, first=first, last=last)
            self.renew()

    def follow(self, following: bool) -> None:
        if self.request and isinstance(self.origin, Opened):
            self.request = replace(
                self.request, following=following, last=None if following else self.request.last
            )
            if following:
                self.timer.start()
            else:
                self.timer.stop()
            self.renew()

    def renew(self) -> None:
        self._start()
        self.changed.emit()

    def shutdown(self) -> None:
        self.timer.stop()
        self.runner.shutdown()

    def _start(self) -> None:
        if self.request:
            request = self.request = replace(self.request, project=self._document.project)
            earlier = self.outcome
            self.runner.start(lambda job: work_out(request, earlier, job.should_stop))

    def _look(self) -> None:
        if not self.runner.busy:
            self._start()

    def _take(self, outcome: Outcome) -> None:
        earlier, self.outcome = self.outcome, outcome
        # A look that finds nothing new must not disturb what the user is reading or dragging.
        if earlier is None or any(value is not getattr(earlier, key) for key, value in vars(outcome).items()):
            self.arrived.emit(earlier)
