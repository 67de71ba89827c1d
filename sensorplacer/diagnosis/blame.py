"""From the changes since a baseline to the locators, sensors and temperature that they are due to."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sensorplacer.diagnosis.causes import STEEL
from sensorplacer.diagnosis.changes import Change, History
from sensorplacer.diagnosis.findings import (
    Disturbance,
    FaultKind,
    Group,
    Interval,
    SourceEstimate,
    Start,
    Suspect,
)
from sensorplacer.diagnosis.gauge import Gauge
from sensorplacer.diagnosis.likelihood import Structure
from sensorplacer.diagnosis.measurements import Measurements
from sensorplacer.diagnosis.shifts import Shifts
from sensorplacer.diagnosis.spreads import Spreads
from sensorplacer.model.wording import source_in_words
from sensorplacer.phrases import listed

_THERMAL = "thermal growth"
_UNKNOWN: tuple[float | None, Interval | None] = None, None
_Z_95 = 1.96
_THERMAL_REACH = 1.25  # times a fixture's usual span: how far off the fitted centre of growth may be
_SAME_EVENT = 0.25  # of the later parts, within which two changes may have begun together
_SLIGHT = 0.1  # of the largest of several shifts
_UNCHECKED = 1e-3  # the share of a sensor's offset that is left when the locators explain all that they can


class Blame:
    def __init__(self, gauge: Gauge, history: History, run: Measurements) -> None:
        self._gauge, self._history, self._run, self._causes = gauge, history, run, history.causes
        seen = history.causes.of_kind("source")
        # A source's cause and its column have the same number, since the sources come first.
        self._cause_of = {int(source): n for n, source in enumerate(history.causes.items[: seen.sum()])}
        self._matrix = np.zeros((len(history.causes.signatures), len(gauge.sources)))
        self._matrix[:, list(self._cause_of)] = history.causes.signatures[:, seen]
        information = self._matrix.T @ self._matrix
        self._structures: dict[FaultKind, Structure] = {
            "mean": Structure.of(information),
            "variance": Structure.of(information**2),
        }
        self.names = [self._name(cause) for cause in range(len(history.causes.kinds))]

    def _name(self, cause: int) -> str:
        kind, item = self._causes.kinds[cause], self._causes.items[cause]
        if kind == "source":
            return source_in_words(self._gauge.sources[item])
        return f"sensor {self._gauge.readings.sensors[item]}" if kind == "sensor" else _THERMAL

    def changes(self, shifts: Shifts, spreads: Spreads) -> list[Suspect | Disturbance]:
        found = [each for change in shifts.changes for each in self._explanations("mean", change)]
        found += [each for change in spreads.changes for each in self._explanations("variance", change)]
        return self._with_thermal_doubt(found)

    def _explanations(self, kind: FaultKind, change: Change) -> Iterator[Suspect | Disturbance]:
        """The likeliest cause, and where a locator and a sensor read the same, the other one too."""
        sizes, kinds = {change.cause: change.sizes} | change.rivals, self._causes.kinds
        index, run = change.onset - self._history.start, self._run
        serial = run.labels[index] if run.labels else ""
        start = Start(run.first_part + index, serial, run.time_of(index), change.gradual, change.over)
        sources = [cause for cause in sizes if kinds[cause] == "source"]
        sensors = [cause for cause in sizes if kinds[cause] == "sensor"]
        # Thermal growth is named only where no locator or sensor would explain the change as well.
        for cause in sources[:1] + sensors[:1] or [change.cause]:
            rivals = tuple(dict.fromkeys(self.names[n] for n in sizes if self.names[n] != self.names[cause]))
            if kinds[cause] == "source":
                yield self._suspect(kind, {n: float(sizes[n][0]) for n in sources}, start, rivals)
            else:
                yield self._disturbance(kind, cause, sizes[cause], start, rivals)

    def _disturbance(
        self, kind: FaultKind, cause: int, sizes: np.ndarray, start: Start, rivals: tuple[str, ...]
    ) -> Disturbance:
        sizes, used = sizes if kind == "mean" else np.sqrt(np.abs(sizes)), self._history.used
        offsets = np.zeros(len(used))
        offsets[used] = self._causes.signatures[:, self._causes.columns(cause)] @ sizes
        if self._causes.kinds[cause] == "thermal":
            sensor, size, severity = None, float(sizes[0]), float(np.abs(offsets).max())
        else:
            sensor = self._gauge.readings.sensors[self._causes.items[cause]]
            size = severity = float(np.linalg.norm(sizes) if kind == "mean" else sizes.max())
        if sensor and kind == "mean":
            rivals = rivals or self._shifts_like(offsets[used])
        return Disturbance(kind, sensor, size, severity, start, rivals, tuple(offsets.tolist()))

    def _suspect(
        self, kind: FaultKind, sizes: dict[int, float], start: Start, rivals: tuple[str, ...]
    ) -> Suspect:
        sources, items = self._gauge.sources, self._causes.items
        cause, size = next(iter(sizes.items()))
        healthy = float(self._history.healthy.variances[cause])
        severity = abs(size) if kind == "mean" else size**0.5
        group = next((group for group in self._structures[kind].groups if items[cause] in group), ())
        if group:
            alone = [
                (sources[items[n]], shift)
                for n, shift in sizes.items()
                if items[n] in group and kind == "mean"
            ]
            members = tuple(sources[n] for n in group)
            others = tuple(name for name in rivals if name not in map(source_in_words, members))
            return Suspect(kind, members, None, severity, tuple(alone), start, others, healthy**0.5)
        size = size if kind == "mean" else (healthy + size) ** 0.5
        return Suspect(kind, (sources[items[cause]],), size, severity, (), start, rivals, healthy**0.5)

    def _shifts_like(self, offset: np.ndarray) -> tuple[str, ...]:
        """An offset that no other reading checks looks like several locators' shifts together."""
        shifts = np.linalg.lstsq(self._matrix, offset, rcond=1e-9)[0]
        if ((offset - self._matrix @ shifts) ** 2).sum() > _UNCHECKED * (offset @ offset):
            return ()
        needed = np.flatnonzero(np.abs(shifts) > _SLIGHT * np.abs(shifts).max())
        return (f"shifts of {listed((self._gauge.sources[n].name for n in needed), 4)} together",)

    def _with_thermal_doubt(self, found: list[Suspect | Disturbance]) -> list[Suspect | Disturbance]:
        """Growth about another centre than the fitted one leaves small shifts of whole panels."""
        warmings = [each for each in found if isinstance(each, Disturbance) and each.sensor is None]
        if not warmings:
            return found
        sources = self._gauge.sources
        spans = [math.dist(sources[n - 1].at, slot.at) for n, slot in enumerate(sources) if slot.axis == "n"]
        reach = STEEL * _THERMAL_REACH * float(np.median(spans)) * max(abs(each.size) for each in warmings)
        first = min(each.start.part for each in warmings) - _SAME_EVENT * self._run.parts
        return [
            replace(each, excused=True)
            if each not in warmings and each.severity < reach and each.start and each.start.part >= first
            else each
            for each in found
        ]

    def groups(self, changes: Sequence[Suspect | Disturbance]) -> list[Group]:
        suspects, groups = [each for each in changes if isinstance(each, Suspect)], []
        for kind, structure in self._structures.items():
            for members in structure.groups:
                sources = tuple(self._gauge.sources[n] for n in members)
                flags = [each for each in suspects if (each.kind, each.sources) == (kind, sources)]
                alone = flags[0].candidates if len(flags) == 1 else ()
                candidates = tuple((source.name, shift) for source, shift in alone)
                groups.append(Group(kind, tuple(source.name for source in sources), bool(flags), candidates))
        return groups

    def estimates(
        self, shifts: Shifts, spreads: Spreads, changes: Sequence[Suspect | Disturbance]
    ) -> list[SourceEstimate]:
        """Without flags, which depend on the alarm size."""
        suspects = {(each.kind, *each.sources): each for each in changes if isinstance(each, Suspect)}
        errors = {cause: each.error for each in shifts.changes for cause in (each.cause, *each.rivals)}
        has_mean, has_variance = (structure.separable for structure in self._structures.values())
        estimates = []
        for n, source in enumerate(self._gauge.sources):
            cause, mean, variance = self._cause_of.get(n, -1), _UNKNOWN, _UNKNOWN
            healthy = float(self._history.healthy.variances[cause]) if cause >= 0 else 0.0
            if cause >= 0 and has_mean[n]:
                shifted, size, error = (
                    suspects.get(("mean", source)),
                    shifts.unexplained[cause],
                    shifts.errors[cause],
                )
                if shifted and shifted.start and not shifted.start.over:
                    size, error = shifted.size, errors[cause]
                mean = float(size), (float(size - _Z_95 * error), float(size + _Z_95 * error))
            if cause >= 0 and has_variance[n]:
                loose = suspects.get(("variance", source))
                size = max(healthy + float(loose.severity**2 if loose else spreads.rises[cause]), 0.0)
                # The track's variance, which also holds the noise, is what is known to within a factor.
                noise = max(float(spreads.before[cause]) - healthy, 0.0)
                factor = math.exp(_Z_95 * spreads.log_errors[cause])
                variance = size, (max((size + noise) / factor - noise, 0.0), (size + noise) * factor - noise)
            estimates.append(
                SourceEstimate(source.name, *mean, *variance, False, False, source, healthy**0.5)
            )
        return estimates
