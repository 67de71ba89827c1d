"""Results in the engineer's words, for the window, the commands and the report alike."""

import math
from collections.abc import Callable, Mapping, Sequence

from sensorplacer.model.detection import shift_limits
from sensorplacer.model.diagnosability import Confusion, Diagnosability, Precision
from sensorplacer.model.evaluation import Evaluation
from sensorplacer.phrases import counted, in_mm
from sensorplacer.project.items import Project, Sensor
from sensorplacer.project.sources import Source

USUAL_PARTS = 30  # about half an hour of production
FormatLength = Callable[[float], str]
_DIRECTIONS = {"x": "in x", "z": "in z", "n": "across its slot"}
_WORTH_NAMING = 0.15  # of the weakest source's own shift


def _joined(words: Sequence[str], joiner: str = "and", most: int = 6) -> str:
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return f"{', '.join(words[:-1])} {joiner} {words[-1]}" if len(words) > 1 else words[0]


def source_in_words(source: Source) -> str:
    if source.is_clamp:
        return f"clamp {source.locator} at {source.station}"
    return f"{source.locator} at {source.station} ({_DIRECTIONS[source.axis]})"


def least_precise(found: Diagnosability) -> Precision | None:
    """The worst of the sources whose shift can be estimated at all."""
    estimable = [precision for precision in found.precisions if precision.mean is not None]
    return max(estimable, key=lambda precision: round(precision.mean or 0, 9), default=None)


def headline(found: Diagnosability, length: FormatLength = in_mm) -> str:
    worst, total = least_precise(found), len(found.precisions)
    lost = sum(precision.mean is None for precision in found.precisions)
    if lost:
        spreads = all(precision.spread is not None for precision in found.precisions)
        text = f"Shifts at {lost} of the {total} sources cannot be told apart"
        return text + (", but every source's spread can be estimated." if spreads else ".")
    assert worst is not None and worst.mean is not None
    return (
        f"The weakest source, {source_in_words(worst.source)}, is estimated to "
        f"±{length(worst.mean)} (one standard deviation) from one part."
    )


def smallest_shift(project: Project, found: Diagnosability, parts: int) -> float | None:
    """That is found at every source. None if some cannot be singled out."""
    limits = shift_limits(project, found, parts)
    return None if None in limits else max(filter(None, limits))


def reach_in_words(
    project: Project, found: Diagnosability, parts: int = USUAL_PARTS, length: FormatLength = in_mm
) -> str:
    """The first sentence of a result, before the `headline`. Empty if some source cannot be singled out."""
    if (shift := smallest_shift(project, found, parts)) is None:
        return ""
    return f"A shift of {length(shift)} at any locator is found within {counted(parts, 'part')}."


def spare_in_words(scores: Evaluation) -> str:
    """What is left after the worst loss of one sensor. Empty where there is nothing to lose."""
    if not scores.s_m:
        return ""
    if not scores.s_m_spare:
        return "If the wrong sensor fails, some faults cannot be told apart."
    growth = math.sqrt(scores.s_m / scores.s_m_spare)
    effect = f"grows up to {growth:,.{1 if growth < 10 else 0}f} times" if growth >= 1.05 else "hardly grows"
    return f"If one sensor fails, the largest error {effect}."


def unchecked_in_words(scores: Evaluation) -> str:
    if not scores.unchecked:
        return ""
    names = (
        "any sensor" if len(scores.unchecked) == len(scores.sensors) else _joined(scores.unchecked, most=5)
    )
    return f"Nothing checks {names}: an offset there would look like a locator's fault."


def hole_gains_in_words(gains: Mapping[str, float]) -> str:
    terms = [f"{name} gains {gain:.2g}" for name, gain in sorted(gains.items(), key=lambda pair: -pair[1])]
    return f"New gauge holes, in S_m: {_joined(terms)}." if terms else ""


def confusion_in_words(confusion: Confusion) -> str:
    names = _joined([source.name for source in confusion.sources])
    if len(confusion.sources) == 1:
        text = f"No sensor sees {names}."
    else:
        text = f"Shifts at {names} cannot be told apart"
        text += ", though their spreads can." if confusion.spreads_separable else "."
    if confusion.add_sensors_on:
        places = _joined([f"{panel} at {station}" for station, panel in confusion.add_sensors_on], "or", 4)
        text += f" Another sensor on {places} would help."
    if confusion.measure_at:
        also = "also " if confusion.add_sensors_on else ""
        text += f" Measuring at {_joined(confusion.measure_at)} would {also}"
        text += "help to separate them." if len(confusion.sources) > 1 else "show it."
    return text


def weakest_shifts(found: Diagnosability) -> list[tuple[Source, float]]:
    """A shift of 1 at the weakest source, then the smaller shifts of others that best hide it."""
    worst = least_precise(found)
    if worst is None:
        return []
    others = [
        (precision.source, amount)
        for precision, amount in zip(found.precisions, worst.hidden_by, strict=True)
        if precision is not worst and abs(amount) >= _WORTH_NAMING
    ]
    return [(worst.source, 1.0), *sorted(others, key=lambda pair: -abs(pair[1]))]


def weakest_in_words(found: Diagnosability) -> str:
    if not (shifts := weakest_shifts(found)):
        return ""
    text = f"The weakest source is {shifts[0][0].name}."
    if terms := [f"{source.name} {amount:+.2f}" for source, amount in shifts[1:]]:
        text += f" Its shift by +1 shows least together with {_joined(terms)}."
    return text


def weakest_arrows(shifts: Sequence[tuple[Source, float]]) -> str:
    """A caption for `weakest_shifts`."""
    if not shifts:
        return ""
    others = " The others are the shifts that hide it best." if len(shifts) > 1 else ""
    return f"Red: the weakest source, {source_in_words(shifts[0][0])}.{others}"


def sensor_notes(sensor: Sensor) -> str:
    return ", ".join(filter(None, (sensor.type, "locked" if sensor.locked else "")))


def loss_in_words(loss: float) -> str:
    return "a fault goes unseen" if loss > 1 - 1e-6 else f"{100 * loss:.0f} % of the sensitivity"


def bound_in_words(s_m: float, bound: float) -> str:
    if bound <= 0:
        return "No layout of this many sensors at the measured stations can give S_m above 0."
    gap = 100 * (1 - s_m / bound)
    if gap < -1e-4:
        return f"Above the best on the candidates ({bound:.4g}): some sensors are off them, or break a rule."
    if gap < 0.01:
        return "Proven best: no layout of this size on these candidates has an S_m even 0.01 % higher."
    return f"Within {gap:.{2 if gap < 0.1 else 1}f} % of the best possible S_m, which is at most {bound:.4g}."
