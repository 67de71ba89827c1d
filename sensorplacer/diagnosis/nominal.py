"""Parts against their nominal, with the noise and the healthy spread that the project states."""

from collections.abc import Iterator
from dataclasses import replace

from sensorplacer.diagnosis import inference
from sensorplacer.diagnosis.findings import FaultKind, Findings, Group, SourceEstimate, Suspect
from sensorplacer.diagnosis.gauge import Gauge
from sensorplacer.diagnosis.likelihood import Fit, fit_components, summarise
from sensorplacer.diagnosis.measurements import Measurements
from sensorplacer.diagnosis.misfit import find_misfits
from sensorplacer.errors import ShouldStop


def against_nominal(gauge: Gauge, run: Measurements, looks: int, should_stop: ShouldStop) -> Findings:
    """`run` has had its misreads set aside. Each false-alarm rate is divided by `looks`."""
    fit = fit_components(summarise(gauge, run.deviations, should_stop), should_stop)
    healthy, level = gauge.project.settings.locator_sigma, inference.flag_level(fit) / looks
    sources, groups = list(_estimates(gauge, fit, healthy, level)), list(_groups(gauge, fit, healthy, level))
    misfits = find_misfits(gauge, run.deviations, looks, should_stop)
    sensors = [name for misfit in misfits for name in misfit.sensors]
    suspects = list(_suspects(sources, groups, healthy))
    return Findings(sources, groups, [*suspects], [misfit.words for misfit in misfits], sensors, [])


def _estimates(gauge: Gauge, fit: Fit, healthy: float, level: float) -> Iterator[SourceEstimate]:
    margins = inference.mean_margins(fit).tolist()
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
            healthy_spread=healthy,
        )


def _groups(gauge: Gauge, fit: Fit, healthy: float, level: float) -> Iterator[Group]:
    names = [source.name for source in gauge.sources]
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


def _suspects(sources: list[SourceEstimate], groups: list[Group], healthy: float) -> Iterator[Suspect]:
    for each in sources:
        if each.mean_flag and each.mean is not None:
            yield Suspect("mean", (each.source,), each.mean, abs(each.mean))
        if each.variance_flag and each.variance is not None:
            added = (each.variance - healthy**2) ** 0.5
            yield Suspect("variance", (each.source,), each.spread, added, healthy_spread=healthy)
    named = {each.name: each.source for each in sources}
    for group in groups:
        if group.flag:
            severity = min((abs(shift) for _, shift in group.candidates), default=healthy)
            candidates = tuple((named[name], shift) for name, shift in group.candidates)
            yield Suspect(
                group.kind, tuple(named[name] for name in group.sources), None, severity, candidates
            )
