"""From measurements to the locator at fault."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sensorplacer.diagnosis import inference
from sensorplacer.diagnosis.findings import Diagnosis, FaultKind, Group, SourceEstimate, Suspect
from sensorplacer.diagnosis.gauge import Gauge
from sensorplacer.diagnosis.likelihood import Fit, fit_components, summarise
from sensorplacer.diagnosis.measurements import Measurements, required_readings
from sensorplacer.diagnosis.misfit import find_misfits
from sensorplacer.diagnosis.wording import verdict_in_words
from sensorplacer.errors import InputError, ShouldStop, never_stop
from sensorplacer.project.items import Project

__all__ = ["Diagnosis", "diagnose"]

_FEW_PARTS = 20
_LARGEST_DEVIATION = 1e6  # mm


def diagnose(
    project: Project,
    measurements: Measurements | np.ndarray,
    *,
    part_range: tuple[int, int] | None = None,
    should_stop: ShouldStop = never_stop,
) -> Diagnosis:
    """Estimate each source's mean and variance, and flag the faults.

    An array is (parts, readings): deviations in mm, in the order M1.x, M1.z, M2.x, …; NaN is missing.
    `part_range` is the first and the last part to use, counted from 1.
    """
    gauge, run = Gauge.of(project), _checked(project, measurements)
    run = run.between(*part_range) if part_range else run
    parts = int((~np.isnan(run.deviations)).any(axis=1).sum())
    inference.require_parts(parts)
    usable, warnings = _usable(run)
    if not np.abs(gauge.matrix[~np.isnan(usable.deviations).all(axis=0)]).max(initial=0) > 1e-9:
        raise InputError("No sensor that sees a monitored locator has enough readings.")
    fit = fit_components(summarise(gauge, usable.deviations, should_stop), should_stop)
    healthy = project.settings.locator_sigma
    sources, groups = tuple(_estimates(gauge, fit, healthy)), tuple(_groups(gauge, fit, healthy))
    suspects = sorted(_suspects(sources, groups, healthy), key=lambda suspect: -suspect.severity)
    misfits = find_misfits(gauge, usable, should_stop)
    if parts < _FEW_PARTS:
        warnings.append(f"With only {parts} parts the intervals are rough, and only large faults can show.")
    diagnosis = Diagnosis(
        parts=parts,
        sources=sources,
        verdict="",
        warnings=(*misfits, *run.warnings, *warnings),
        suspects=tuple(suspects),
        groups=groups,
        fits_model=not misfits,
        simulated=run.simulated,
        part_range=(run.first_part, run.first_part + run.parts - 1),
        healthy_spread=healthy,
    )
    return replace(diagnosis, verdict=verdict_in_words(diagnosis))


def _checked(project: Project, measurements: Measurements | np.ndarray) -> Measurements:
    readings = required_readings(project)
    if not isinstance(measurements, Measurements):
        try:
            measurements = Measurements(np.asarray(measurements, dtype=float), readings)
        except (TypeError, ValueError) as error:
            raise InputError(
                "The measurements must be an array of numbers, or read with read_measurements."
            ) from error
    deviations = measurements.deviations
    if measurements.readings.names != readings.names:
        raise InputError("The measurements were read for other sensors. Read them again for this project.")
    if deviations.ndim != 2 or deviations.shape[1] != len(readings):
        raise InputError(
            f"The measurements have the shape {deviations.shape}, but {len(readings.sensors)} sensors need "
            f"a row for each part with {len(readings)} columns."
        )
    for part, column in np.argwhere(np.abs(deviations) > _LARGEST_DEVIATION)[:1]:
        raise InputError(
            f"{readings.names[column]} of part {part + 1} is {deviations[part, column]:g} mm, "
            "which cannot be a deviation. Clear it if it is an error code."
        )
    return measurements


def _usable(run: Measurements) -> tuple[Measurements, list[str]]:
    """Without the columns that have too few readings to show a spread."""
    counts = (~np.isnan(run.deviations)).sum(axis=0)
    sparse = (counts > 0) & (counts < inference.MIN_PARTS)
    warnings = []
    if sparse.any():
        names = ", ".join(np.array(run.readings.names)[sparse])
        warnings.append(f"Left out, with fewer than {inference.MIN_PARTS} readings: {names}.")
        run = replace(run, deviations=np.where(sparse, np.nan, run.deviations))
    return run, warnings


def _estimates(gauge: Gauge, fit: Fit, healthy: float) -> Iterator[SourceEstimate]:
    level, margins = inference.flag_level(fit), inference.mean_margins(fit).tolist()
    has_mean, has_variance = fit.mean_structure.separable, fit.variance_structure.separable
    shifted = has_mean & (inference.mean_chances(fit) < level)
    scattered = has_variance & (
        inference.VarianceLaw(fit).chance_above(fit.free_variances, healthy**2) < level
    )
    intervals = inference.variance_intervals(fit).tolist()
    for n, source in enumerate(gauge.sources):
        mean, variance = float(fit.means[n]), float(fit.variances[n])
        yield SourceEstimate(
            name=source.name,
            mean=mean if has_mean[n] else None,
            mean_interval=(mean - margins[n], mean + margins[n]) if has_mean[n] else None,
            variance=variance if has_variance[n] else None,
            variance_interval=tuple(intervals[n]) if has_variance[n] else None,
            mean_flag=bool(shifted[n]),
            variance_flag=bool(scattered[n] and variance > healthy**2),
            source=source,
        )


def _groups(gauge: Gauge, fit: Fit, healthy: float) -> Iterator[Group]:
    level, names = inference.flag_level(fit), [source.name for source in gauge.sources]
    kinds: tuple[FaultKind, ...] = ("mean", "variance")
    for kind, structure in zip(kinds, (fit.mean_structure, fit.variance_structure), strict=True):
        for members in structure.groups:
            group = Group(kind, tuple(names[n] for n in members), flag=False)
            if len(members) > 1:
                test = (
                    inference.group_shift(fit, members)
                    if kind == "mean"
                    else inference.group_spread(fit, members, healthy**2)
                )
                if test.chance < level:
                    group = replace(
                        group, flag=True, candidates=tuple((names[n], s) for n, s in test.alone.items())
                    )
            yield group


def _suspects(
    sources: tuple[SourceEstimate, ...], groups: tuple[Group, ...], healthy: float
) -> Iterator[Suspect]:
    for each in sources:
        if each.mean_flag and each.mean is not None:
            yield Suspect("mean", (each.source,), each.mean, abs(each.mean))
        if each.variance_flag and each.variance is not None:
            yield Suspect("variance", (each.source,), each.spread, (each.variance - healthy**2) ** 0.5)
    named = {each.name: each.source for each in sources}
    for group in groups:
        if group.flag:
            severity = min((abs(shift) for _, shift in group.candidates), default=healthy)
            candidates = tuple((named[name], shift) for name, shift in group.candidates)
            yield Suspect(
                group.kind, tuple(named[name] for name in group.sources), None, severity, candidates
            )
