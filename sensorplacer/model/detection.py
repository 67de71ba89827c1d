"""The smallest shift that a diagnosis finds, for those who design a layout and have no measurements yet."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.model.diagnosability import Diagnosability
from sensorplacer.phrases import in_mm
from sensorplacer.project.items import Project
from sensorplacer.project.sources import count_sources

MIN_PARTS = 3
POWER = 0.95
# The chance of any flag in healthy production. The misfit warnings take most of what is left of 5 %.
FALSE_ALARMS = 0.04


def require_parts(parts: int) -> None:
    if parts < MIN_PARTS:
        raise InputError(f"Too few parts: a diagnosis needs at least {MIN_PARTS} with readings, not {parts}.")


def _root(rising: Callable[[float], float]) -> float:
    low, high = 0.1, 10_000.0
    while high > low * (1 + 1e-6):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if rising(middle) < 0 else (low, middle)
    return high


@lru_cache(maxsize=256)
def errors_to_detect(parts: int, tests: int, power: float = POWER) -> float:
    """How many standard errors a shift must be, for one of `tests` two-sided t tests to flag it.

    This inverts the noncentral t distribution. SciPy can, but would delay the first window.
    """
    require_parts(parts)
    # The sample's standard deviation over the true one, on a grid of its logarithm, with each one's chance.
    freedom = parts - 1
    logs = np.linspace(-12, 4, 160) / math.sqrt(freedom)
    ratios, chances = np.exp(logs), np.exp(freedom * (logs - np.expm1(2 * logs) / 2))
    chances /= chances.sum()

    def flagged(shift: float, critical: float) -> float:
        return float(chances @ [math.erfc(z) / 2 for z in (critical * ratios - shift) / math.sqrt(2)])

    critical = _root(lambda value: FALSE_ALARMS / max(tests, 1) / 2 - flagged(0, value))
    return _root(lambda shift: flagged(shift, critical) - power)


def shift_limits(project: Project, found: Diagnosability, parts: int) -> tuple[float | None, ...]:
    """In mm by source, from nominal. None means that the layout cannot single the source out."""
    tests = sum((each.mean is not None) + (each.spread is not None) for each in found.precisions)
    tests += sum(1 if group.spreads_separable else 2 for group in found.confusions if len(group.sources) > 1)
    scale, healthy = errors_to_detect(parts, tests) / math.sqrt(parts), project.settings.locator_sigma
    return tuple(
        None if each.mean is None else scale * math.hypot(each.mean, healthy) for each in found.precisions
    )


def _errors_in_one_part(project: Project, parts: int) -> float:
    """The shift that is found, in standard deviations of one part, when every source is tested."""
    return errors_to_detect(parts, 2 * count_sources(project)) / math.sqrt(parts)


def shift_for_s_m(project: Project, s_m: float, parts: int) -> float:
    """The inverse of `s_m_for_shift`."""
    error = project.settings.sensor_sigma / math.sqrt(s_m)
    return _errors_in_one_part(project, parts) * math.hypot(error, project.settings.locator_sigma)


def s_m_for_shift(project: Project, shift: float, parts: int) -> float:
    """An S_m with which any layout finds this shift of any source, since no error exceeds σ / √S_m."""
    scale = _errors_in_one_part(project, parts)
    least = scale * project.settings.locator_sigma
    if not shift > least:
        raise InputError(
            f"No gauge finds a shift of {in_mm(shift)} within {parts:,} parts: the locators' own scatter "
            f"hides anything under {in_mm(least)}. Allow more parts or a larger shift."
        )
    return (scale * project.settings.sensor_sigma) ** 2 / (shift**2 - least**2)
