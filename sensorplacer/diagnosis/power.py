"""The smallest faults that a layout finds."""

from dataclasses import dataclass

import numpy as np

from sensorplacer.diagnosis.gauge import Gauge
from sensorplacer.diagnosis.inference import VarianceLaw, flag_level, mean_errors, require_parts
from sensorplacer.diagnosis.likelihood import expected_fit
from sensorplacer.project.items import Project

POWER = 0.95


@dataclass(frozen=True)
class DetectionLimit:
    """In mm: the shift, and the rise of the standard deviation above `locator_sigma`, that get a flag.

    None means that the layout cannot single the source out.
    """

    name: str
    shift: float | None
    rise: float | None


def detection_limits(project: Project, parts: int, power: float = POWER) -> tuple[DetectionLimit, ...]:
    """For one fault at a time, with every other source healthy, under the tests that `diagnose` makes."""
    from scipy.special import nctdtrinc, ndtri, stdtrit

    require_parts(parts)
    gauge, healthy = Gauge.of(project), project.settings.locator_sigma
    fit = expected_fit(gauge, parts, np.full(len(gauge.sources), healthy**2))
    level, law = flag_level(fit), VarianceLaw(fit)
    critical = stdtrit(parts - 1, 1 - level / 2)
    # The noncentral t is normal long before its inverse gets slow.
    distance = nctdtrinc(parts - 1, 1 - power, critical) if parts < 5000 else critical + ndtri(power)
    shifts = distance * mean_errors(fit)
    rises = np.sqrt(law.truth_exceeding(law.exceeded_with(level, healthy**2), power)) - healthy
    means, variances = fit.mean_structure.separable, fit.variance_structure.separable
    return tuple(
        DetectionLimit(
            source.name, float(shifts[n]) if means[n] else None, float(rises[n]) if variances[n] else None
        )
        for n, source in enumerate(gauge.sources)
    )
