"""What the Diagnose view computes in its worker thread."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from sensorplacer.diagnosis.analysis import Diagnosis, diagnose
from sensorplacer.diagnosis.gauge import Gauge, source_tracks
from sensorplacer.diagnosis.measurements import Measurements
from sensorplacer.diagnosis.simulation import simulate
from sensorplacer.errors import InputError, ShouldStop
from sensorplacer.formats.measurements import (
    MeasurementFile,
    ReadOptions,
    UnmatchedColumns,
    open_measurements,
)
from sensorplacer.project.items import Project

_MOST_POINTS = 2000


@dataclass(frozen=True)
class Scenario:
    """The arguments of `simulate`."""

    parts: int = 200
    shifts: dict[str, float] = field(default_factory=dict)
    sigmas: dict[str, float] = field(default_factory=dict)
    seed: int = 0
    onset: int = 1
    gradual: bool = False


@dataclass(frozen=True)
class FileChoice:
    """`layout` is where the sensors were when the file was opened."""

    path: Path
    layout: tuple[object, ...]
    options: ReadOptions = field(default_factory=ReadOptions)


@dataclass(frozen=True, eq=False)
class Trends:
    """Each source over the parts, thinned for plotting: (points, p) in mm at the part numbers `parts`."""

    parts: np.ndarray
    values: np.ndarray
    averages: np.ndarray
    window: int


@dataclass(frozen=True, eq=False)
class Outcome:
    """As far as the work got before any `error`. `columns` are those of a file that could not be used."""

    project: Project
    origin: Scenario | FileChoice
    file: MeasurementFile | None = None
    run: Measurements | None = None
    trends: Trends | None = None
    diagnosis: Diagnosis | None = None
    error: str = ""
    columns: tuple[str, ...] = ()

    @property
    def needs_mapping(self) -> bool:
        """Readings lack a column while columns lack a reading."""
        if self.file:
            return bool(self.file.spare) and len(self.file.matched) < len(self.file.measurements.readings)
        return bool(self.columns)


def layout_of(project: Project) -> tuple[object, ...]:
    return tuple((sensor.name, sensor.at) for sensor in project.sensors)


def same_model(one: Project, other: Project) -> bool:
    """Whether the two give the same diagnosis, and report it under the same names."""

    def model(project: Project) -> tuple[object, ...]:
        sensors = [replace(sensor, locked=False) for sensor in project.sensors]
        noise = project.settings.sensor_sigma, project.settings.locator_sigma, project.sensor_types
        return project.panels, project.locators, project.stations, sensors, noise

    return one is other or model(one) == model(other)


def _trends(project: Project, run: Measurements) -> Trends:
    tracks, window = source_tracks(Gauge.of(project), run.deviations), max(5, run.parts // 20) | 1
    shown = np.linspace(0, run.parts - 1, min(run.parts, _MOST_POINTS)).round().astype(int)
    low, high = np.maximum(shown - window // 2, 0), np.minimum(shown + window // 2 + 1, run.parts)
    sums, counts = (
        np.pad(np.cumsum(each, axis=0), ((1, 0), (0, 0)))
        for each in (np.nan_to_num(tracks), ~np.isnan(tracks))
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        return Trends(
            shown + 1, tracks[shown], (sums[high] - sums[low]) / (counts[high] - counts[low]), window
        )


def work_out(
    project: Project,
    origin: Scenario | FileChoice,
    part_range: tuple[int, int] | None,
    earlier: Outcome | None,
    should_stop: ShouldStop,
) -> Outcome:
    """Takes from `earlier` whatever still holds, so that a file is read only once."""
    outcome = Outcome(project, origin)
    if earlier and earlier.origin is origin:
        outcome = replace(outcome, file=earlier.file)
        if same_model(earlier.project, project):
            outcome = replace(outcome, run=earlier.run, trends=earlier.trends)
    try:
        if isinstance(origin, Scenario):
            run = outcome.run or simulate(project, **vars(origin))
        elif origin.layout != layout_of(project):
            raise InputError(
                f"The sensors have changed since {origin.path.name} was opened, so its readings "
                "no longer fit them. Undo the change, or open measurements that were taken with this layout."
            )
        else:
            file = outcome.file or open_measurements(origin.path, project, origin.options, should_stop)
            outcome, run = replace(outcome, file=file), file.measurements
        outcome = replace(outcome, run=run, trends=outcome.trends or _trends(project, run))
        return replace(
            outcome, diagnosis=diagnose(project, run, part_range=part_range, should_stop=should_stop)
        )
    except InputError as error:
        return replace(
            outcome, error=str(error), columns=error.columns if isinstance(error, UnmatchedColumns) else ()
        )
