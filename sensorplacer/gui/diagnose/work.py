"""What the Diagnose view computes in its worker thread."""

from dataclasses import dataclass, field, replace

from sensorplacer.diagnosis.analysis import Diagnosis, diagnose
from sensorplacer.diagnosis.baseline import saved_baseline
from sensorplacer.diagnosis.measurements import Measurements
from sensorplacer.diagnosis.plant import IDEAL, Plant
from sensorplacer.diagnosis.simulation import simulate, simulate_with_baseline
from sensorplacer.diagnosis.trends import Trends, trends_of
from sensorplacer.errors import InputError, ShouldStop
from sensorplacer.formats.measurements import MeasurementFile, reread
from sensorplacer.project.items import Project


@dataclass(frozen=True)
class Scenario:
    """The arguments of `simulate`, and the length of a baseline to simulate first, if any."""

    parts: int = 200
    shifts: dict[str, float] = field(default_factory=dict)
    sigmas: dict[str, float] = field(default_factory=dict)
    seed: int = 0
    onset: int = 1
    gradual: bool = False
    knocks: dict[str, float] = field(default_factory=dict)
    warming: float = 0.0
    plant: Plant = IDEAL
    baseline_parts: int = 0


@dataclass(frozen=True, eq=False)
class Opened:
    """`layout` is where the sensors were when the file was opened."""

    file: MeasurementFile
    layout: tuple[object, ...]


@dataclass(frozen=True)
class Request:
    """The parts from `first` to `last`. None leaves an end open, so that parts which arrive are included."""

    project: Project
    origin: Scenario | Opened
    first: int | None = None
    last: int | None = None
    following: bool = False


@dataclass(frozen=True, eq=False)
class Outcome:
    """As far as the work got before any `error`. `stalled` says why a followed file could not be read again.

    `baseline` is the one that was simulated with the run.
    """

    request: Request
    file: MeasurementFile | None = None
    run: Measurements | None = None
    baseline: Measurements | None = None
    trends: Trends | None = None
    diagnosis: Diagnosis | None = None
    error: str = ""
    stalled: str = ""


def layout_of(project: Project) -> tuple[object, ...]:
    return tuple((sensor.name, sensor.station, sensor.at, sensor.reads) for sensor in project.sensors)


def _same_line(one: Project, other: Project) -> bool:
    def line(project: Project) -> tuple[object, ...]:
        sensors = [replace(sensor, locked=False) for sensor in project.sensors]
        noise = project.settings.sensor_sigma, project.settings.locator_sigma, project.sensor_types
        return project.panels, project.locators, project.stations, sensors, noise

    return one is other or line(one) == line(other)


def same_model(one: Project, other: Project) -> bool:
    """Whether the two give the same diagnosis, and report it under the same names."""
    return _same_line(one, other) and (one.baseline, one.alarm_size) == (other.baseline, other.alarm_size)


def _simulated(
    outcome: Outcome, scenario: Scenario, earlier: Outcome | None, should_stop: ShouldStop
) -> Outcome:
    project, arguments = outcome.request.project, dict(vars(scenario))
    arguments["should_stop"] = should_stop
    if earlier and earlier.run and _same_line(earlier.request.project, project):
        return replace(outcome, run=earlier.run, baseline=earlier.baseline)
    if baseline_parts := arguments.pop("baseline_parts"):
        baseline, run = simulate_with_baseline(project, baseline_parts, **arguments)
        return replace(outcome, run=run, baseline=baseline)
    return replace(outcome, run=simulate(project, **arguments))


def _read(outcome: Outcome, opened: Opened, should_stop: ShouldStop) -> Outcome:
    request, file, stalled = outcome.request, outcome.file or opened.file, ""
    if opened.layout != layout_of(request.project):
        raise InputError(
            f"The sensors have changed since {file.name} was opened, so its readings "
            "no longer fit them. Undo the change, or open measurements that were taken with this layout."
        )
    if request.following:
        try:
            file = reread(file, request.project, should_stop)
        except InputError as error:
            stalled = str(error)
    return replace(outcome, file=file, run=file.measurements, stalled=stalled)


def work_out(request: Request, earlier: Outcome | None, should_stop: ShouldStop) -> Outcome:
    """Takes from `earlier` whatever still holds, so that a file is read and a run simulated only once."""
    project, origin = request.project, request.origin
    earlier = earlier if earlier and earlier.request.origin is origin else None
    outcome = Outcome(request, earlier.file if earlier else None)
    try:
        if isinstance(origin, Scenario):
            outcome = _simulated(outcome, origin, earlier, should_stop)
        else:
            outcome = _read(outcome, origin, should_stop)
        run = outcome.run
        assert run is not None
        if earlier and earlier.run is run and earlier.request == request:
            return replace(earlier, stalled=outcome.stalled)
        if earlier and earlier.run is run and same_model(earlier.request.project, project):
            outcome = replace(outcome, trends=earlier.trends)
        whole = request.first is None and request.last is None
        diagnosis = diagnose(
            project,
            run,
            part_range=None if whole else (request.first or 1, request.last or run.parts),
            should_stop=should_stop,
            baseline=outcome.baseline,
            watching=request.following,
        )
        if outcome.trends is None or outcome.trends.disturbances != diagnosis.disturbances:
            project = run.as_read(project)
            baseline = outcome.baseline or saved_baseline(project)
            outcome = replace(outcome, trends=trends_of(project, run, baseline, diagnosis, should_stop))
        return replace(outcome, diagnosis=diagnosis)
    except InputError as error:
        return replace(outcome, error=str(error))
