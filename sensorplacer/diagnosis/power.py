"""The smallest faults that a layout finds."""

from dataclasses import dataclass

import numpy as np

from sensorplacer.diagnosis.changes import History
from sensorplacer.diagnosis.comparison import history_of_baseline
from sensorplacer.diagnosis.courses import least_shifts
from sensorplacer.diagnosis.gauge import Gauge
from sensorplacer.diagnosis.inference import VarianceLaw, count_tests, flag_level, mean_errors
from sensorplacer.diagnosis.likelihood import expected_fit
from sensorplacer.diagnosis.measurements import Measurements
from sensorplacer.diagnosis.rises import least_rises
from sensorplacer.errors import ShouldStop, never_stop
from sensorplacer.model.detection import POWER, errors_to_detect, require_parts
from sensorplacer.project.items import Project


@dataclass(frozen=True)
class DetectionLimit:
    """In mm: the shift, and the rise of the standard deviation above the healthy one, that get a flag.

    None means that the layout cannot single the source out.
    """

    name: str
    shift: float | None
    rise: float | None


def detection_limits(
    project: Project,
    parts: int,
    power: float = POWER,
    *,
    baseline: Measurements | None = None,
    should_stop: ShouldStop = never_stop,
) -> tuple[DetectionLimit, ...]:
    """For one fault at a time, on all of `parts`, under the tests that `diagnose` makes.

    Without `baseline` they are from nominal, whatever the project has saved, so that layouts can be compared.
    """
    require_parts(parts)
    gauge, healthy = Gauge.of(project, should_stop), project.settings.locator_sigma
    fit = expected_fit(gauge, parts, np.full(len(gauge.sources), healthy**2))
    if baseline:
        shifts, rises = _against(history_of_baseline(gauge, baseline), len(gauge.sources), parts, power)
    else:
        shifts, law = errors_to_detect(parts, count_tests(fit), power) * mean_errors(fit), VarianceLaw(fit)
        rises = np.sqrt(law.truth_exceeding(law.exceeded_with(flag_level(fit), healthy**2), power)) - healthy
    means = fit.mean_structure.separable & np.isfinite(shifts)
    variances = fit.variance_structure.separable & np.isfinite(rises)
    return tuple(
        DetectionLimit(
            source.name, float(shifts[n]) if means[n] else None, float(rises[n]) if variances[n] else None
        )
        for n, source in enumerate(gauge.sources)
    )


def _against(history: History, sources: int, parts: int, power: float) -> np.ndarray:
    """(2, sources): the least shifts and rises, and NaN for a source that the baseline does not show."""
    seen, limits = history.causes.of_kind("source"), np.full((2, sources), np.nan)
    healthy = history.healthy.variances
    rises = np.sqrt(healthy + least_rises(history, parts, power)) - np.sqrt(healthy)
    limits[:, history.causes.items[: seen.sum()]] = least_shifts(history, parts, power), rises[seen]
    return limits
