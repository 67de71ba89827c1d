"""Results in the engineer's words, for the window, the commands and the report alike."""

from collections.abc import Callable, Sequence

from sensorplacer.model.diagnosability import Confusion, Diagnosability, Precision
from sensorplacer.phrases import in_mm
from sensorplacer.project.items import Sensor
from sensorplacer.project.sources import Source

FormatLength = Callable[[float], str]
_DIRECTIONS = {"x": "in x", "z": "in z", "n": "across its slot"}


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
        f"±{length(worst.mean)} from one part."
    )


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
        text += (
            f" Measuring at {_joined(confusion.measure_at)} would {'also ' * bool(confusion.add_sensors_on)}"
        )
        text += "help to separate them." if len(confusion.sources) > 1 else "show it."
    return text


def weakest_in_words(found: Diagnosability) -> str:
    shares = sorted(zip(found.weakest, found.precisions, strict=True), key=lambda pair: -abs(pair[0]))
    terms = [f"{precision.source.name} {share:+.2f}" for share, precision in shares if abs(share) >= 0.15]
    return f"The combination that shows least: {_joined(terms)}." if terms else ""


def sensor_notes(sensor: Sensor) -> str:
    return ", ".join(filter(None, (sensor.type, "locked" * sensor.locked)))


def loss_in_words(loss: float) -> str:
    return "a fault goes unseen" if loss > 1 - 1e-6 else f"{100 * loss:.0f} % of the sensitivity"


def bound_in_words(s_m: float, bound: float) -> str:
    if bound <= 0:
        return "No layout of this many sensors at the measured stations can give S_m above 0."
    gap = 100 * (1 - s_m / bound)
    if gap < -1e-4:
        return f"Above the best on the grid ({bound:.4g}): some sensors are off the grid or break a rule."
    if gap < 0.01:
        return "Proven best: no layout of this size on this grid has an S_m even 0.01 % higher."
    return f"Within {gap:.{2 if gap < 0.1 else 1}f} % of the best possible S_m, which is at most {bound:.4g}."
