"""Which sensor and axis a heading such as M1.x, M01_X, dX M1 or "M1 Z actual (mm)" means."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from sensorplacer.formats.tables.headings import Words, split_unit, words_of
from sensorplacer.formats.tables.writing import unguarded

KINDS = {
    "deviation": (
        "dev",
        "deviation",
        "delta",
        "δ",
        "d",
        "diff",
        "offset",
        "displacement",
        "abw",
        "abweichung",
        "ecart",
        "écart",
    ),
    "value": ("value", "val", "reading", "result", "measurement", "messwert", "wert", "valeur"),
    "actual": ("actual", "act", "meas", "measured", "ist", "istwert", "pos", "position"),
    "nominal": ("nominal", "nom", "target", "soll", "sollwert", "nennmass"),
}
_KIND_OF = {word: kind for kind, words in KINDS.items() for word in words}
_FILLERS = ("sensor", "point", "axis")


class Reading(NamedTuple):
    """`sensor` is an index; `axis` is x, y or z; `kind` is a key of KINDS."""

    sensor: int
    axis: str
    kind: str = "value"
    unit: str | None = None


class ReadingNames:
    def __init__(self, names: Sequence[str], stations: Sequence[str] = ()) -> None:
        self._exact: dict[str, Reading] = {}
        self._loose: dict[Words, set[Reading]] = {}
        for (sensor, name), axis in product(enumerate(names), "xyz"):
            self._exact[f"{name}.{axis}"] = Reading(sensor, axis)
            words = words_of(name)
            spellings = [words, words_of(stations[sensor]) + words] if stations else [words]
            for stem, (mark, kind) in product(
                spellings, (("", "value"), ("d", "deviation"), ("δ", "deviation"))
            ):
                text = " ".join(stem)
                for form in (
                    f"{text} {mark}{axis}",
                    f"{mark}{axis} {text}",
                    f"{text}{mark}{axis}",
                    f"{mark}{text} {axis}",
                ):
                    self._loose.setdefault(words_of(form), set()).add(Reading(sensor, axis, kind))

    def find(self, heading: str) -> Reading | None:
        """None also where the heading would fit two sensors."""
        heading = unguarded(heading)
        for text, unit in ((heading, None), split_unit(heading)):
            if reading := self._exact.get(text.strip()) or self._find_loosely(words_of(text)):
                return reading._replace(unit=unit)
        return None

    def _find_loosely(self, words: Words) -> Reading | None:
        if (found := self._loose.get(words)) is not None:
            return next(iter(found)) if len({reading[:2] for reading in found}) == 1 else None
        if len(words) > 12:
            return None
        for n, word in enumerate(words):
            if (word in _KIND_OF or word in _FILLERS) and (
                reading := self._find_loosely(words[:n] + words[n + 1 :])
            ):
                return (
                    reading._replace(kind=_KIND_OF.get(word, "value")) if reading.kind == "value" else reading
                )
        return None
