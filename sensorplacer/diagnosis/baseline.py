"""Accepted production: into the project, and out of it again for the sensors that it still fits."""

import base64
import math
import zlib
from dataclasses import replace

import numpy as np

from sensorplacer.diagnosis.measurements import Measurements, required_readings
from sensorplacer.errors import InputError
from sensorplacer.phrases import counted, listed
from sensorplacer.project.baseline import Baseline, BaselineColumn
from sensorplacer.project.items import Project

FEWEST_PARTS, AMPLE_PARTS, MOST_PARTS = 20, 100, 5000
_STEP = 1e-4  # mm
_MISSING = np.iinfo(np.int32).min
_SAME_PLACE, SAME_DIRECTION = 0.5, 0.01  # mm, radians
_SHORTEST_BATCHES = 8  # parts on average; numbers that change more often than this are no batches


def require_baseline_parts(parts: int) -> None:
    if parts < FEWEST_PARTS:
        raise InputError(
            f"The baseline is too short: it has {counted(parts, 'part')} with readings, and needs at least "
            f"{FEWEST_PARTS}. About 200 serve well."
        )


def latest(run: Measurements) -> Measurements:
    """As much of a run as a baseline takes."""
    require_baseline_parts(int((~np.isnan(run.deviations)).any(axis=1).sum()))
    return run.between(max(run.parts - MOST_PARTS + 1, 1), run.parts)


def batch_edges(run: Measurements) -> np.ndarray:
    """Where each batch begins, and the number of parts. A part without a number is of the batch before it."""
    numbered = np.flatnonzero([bool(batch) for batch in run.batches])
    numbers = np.array(run.batches)[numbered]
    changes = numbered[1:][numbers[1:] != numbers[:-1]]
    if len(changes) > max(run.parts / _SHORTEST_BATCHES, 1):
        changes = changes[:0]
    return np.array([0, *changes, run.parts])


def _columns(project: Project) -> tuple[BaselineColumn, ...]:
    readings = required_readings(project)
    sensors = [project.sensors[n] for n in readings.owners]
    return tuple(
        BaselineColumn(name, sensor.station, sensor.at, (i, j, k))
        for name, sensor, (i, j, k) in zip(readings.names, sensors, readings.directions.tolist(), strict=True)
    )


def with_baseline(project: Project, run: Measurements, name: str) -> Project:
    """`run` becomes the accepted production, and `name` says where it came from."""
    run = latest(run)
    if np.nanmax(np.abs(run.deviations)) >= -_MISSING * _STEP:
        raise InputError("The baseline has readings of over 200 m, which cannot be deviations.")
    whole = np.nan_to_num(np.round(run.deviations.T / _STEP), nan=_MISSING).astype("<i4")
    packed = base64.b64encode(zlib.compress(whole.tobytes())).decode("ascii")
    batches = tuple(np.diff(batch_edges(run)).tolist())
    kept = Baseline(
        name,
        run.parts,
        _columns(run.as_read(project)),
        packed,
        batches if len(batches) > 1 else (),
        run.simulated,
    )
    return replace(project, baseline=kept)


def _unpacked(baseline: Baseline) -> np.ndarray:
    shape = len(baseline.columns), baseline.parts
    try:
        if not 0 < baseline.parts <= MOST_PARTS or min(baseline.batches, default=1) < 1:
            raise ValueError
        if baseline.batches and sum(baseline.batches) != baseline.parts:
            raise ValueError
        data = zlib.decompressobj().decompress(
            base64.b64decode(baseline.deviations), 4 * math.prod(shape) + 1
        )
        whole = np.frombuffer(data, "<i4").reshape(shape).T
    except (ValueError, zlib.error):
        raise InputError("The project's baseline is damaged. Clear it, or take it again.") from None
    return np.where(whole == _MISSING, np.nan, whole * _STEP)


def _same(one: BaselineColumn, other: BaselineColumn) -> bool:
    return math.dist(one.at, other.at) < _SAME_PLACE and math.dist(one.along, other.along) < SAME_DIRECTION


def _places(project: Project, baseline: Baseline) -> list[int | None]:
    """The baseline's column for each reading. It goes by place, so a sensor or a station may be renamed."""
    stations, places = {station.name for station in project.stations}, []
    for column in _columns(project):
        found = [
            n
            for n, kept in enumerate(baseline.columns)
            if (kept.station == column.station or (kept.station not in stations and kept.name == column.name))
            and _same(kept, column)
        ]
        places.append(
            next((n for n in found if baseline.columns[n].name == column.name), min(found, default=None))
        )
    return places


def baseline_fits(project: Project) -> bool:
    """Whether the project has a baseline in which most readings were taken where they are now."""
    if project.baseline is None or not project.sensors:
        return False
    places = _places(project, project.baseline)
    return 2 * places.count(None) < len(places)


def saved_baseline(project: Project) -> Measurements | None:
    """In the project's readings, if it fits. Those of a sensor that has moved since are missing."""
    if project.baseline is None or not baseline_fits(project):
        return None
    kept, readings, places = project.baseline, required_readings(project), _places(project, project.baseline)
    deviations = np.pad(_unpacked(kept), ((0, 0), (0, 1)), constant_values=np.nan)
    moved = [readings.sensors[owner] for owner, n in zip(readings.owners, places, strict=True) if n is None]
    warning = f"The baseline was taken with another layout: {listed(moved)} stood elsewhere. Take a new one."
    return Measurements(
        deviations[:, [-1 if n is None else n for n in places]],
        readings,
        simulated=kept.simulated,
        warnings=(warning,) if moved else (),
        batches=tuple(str(n) for n, parts in enumerate(kept.batches, 1) for _ in range(parts)),
    )


def parts_in_baseline(run: Measurements, baseline: Measurements) -> int:
    """The number in `run` of the baseline's last part, or 0 if the baseline was not taken from it."""
    ending = baseline.deviations[~np.isnan(baseline.deviations).all(axis=1)][-1]
    known = ~np.isnan(ending)
    if not known.any() or np.ptp(ending[known]) == 0:
        return 0
    first = int(known.argmax())
    near = np.flatnonzero(np.abs(run.deviations[:, first] - ending[first]) < _STEP)
    same = near[(np.abs(run.deviations[near][:, known] - ending[known]) < _STEP).all(axis=1)]
    for end in (same + 1).tolist():
        # With few readings, one part can match by chance.
        count = min(end, FEWEST_PARTS)
        if not (np.abs(run.deviations[end - count : end] - baseline.deviations[-count:]) > _STEP).any():
            return end
    return 0
