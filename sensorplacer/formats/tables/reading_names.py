"""Which sensor and axis a heading such as M1.x, M01_X, dX M1 or "M1 Z actual (mm)" means."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from sensorplacer.formats.tables.headings import Words, split_unit, words_of
from sensorplacer.formats.tables.writing import unguarded
from sensorplacer.project.readings import Readings

_KINDS = {
    "deviation": "dev deviation delta δ d diff difference offset displacement abw abweichung ecart écart "
    "desviación desviacion desvio scostamento odchylka",
    "value": "value val reading result measurement messwert wert ergebnis valeur valor valore",
    "actual": "actual act meas measured ms ist istwert istmass pos position mesure mesuré medido misurato",
    "nominal": "nominal nominals nom target theo theoretical cad soll sollwert sollmass nennmass nennwert "
    "nominale théorique",
    "status": "status state valid validity flag quality zustand gültig",
}
KIND_OF = {word: kind for kind, words in _KINDS.items() for word in words.split()}
FILLERS = frozenset(("sensor", "point", "axis", "achse", "coord", "coordinate", "loc", "location"))
VECTOR_AXES, ALONG_VECTOR = ("i", "j", "k"), "t"
FILE_AXES = ("x", "y", "z", ALONG_VECTOR, *VECTOR_AXES)
_LONGEST = 12  # words


class Reading(NamedTuple):
    """`sensor` is an index. `axis` is one of FILE_AXES or of the sensor's own readings, or empty for none.

    `kind` is a value of KIND_OF. `own` says that the axis is the sensor's reading of that name, whatever the
    file's axes. `tag` is what else the heading says, such as a side.
    """

    sensor: int
    axis: str
    kind: str = "value"
    unit: str | None = None
    own: bool = False
    tag: str = ""


class ReadingNames:
    def __init__(self, readings: Readings, stations: Sequence[str] = ()) -> None:
        self._exact: dict[str, Reading] = {}
        self._loose: dict[Words, set[Reading]] = {}
        for sensor, (name, reads) in enumerate(zip(readings.sensors, readings.reads, strict=True)):
            words = words_of(name)
            stems = [words, words_of(stations[sensor]) + words] if stations else [words]
            for axis in dict.fromkeys([*FILE_AXES, *(read.name for read in reads)]):
                self._exact[f"{name}.{axis}"] = Reading(sensor, axis)
                for stem, mark in product(map(" ".join, stems), ("", "d", "δ")):
                    reading = Reading(sensor, axis, "deviation" if mark else "value")
                    forms = f"{stem} {mark}{axis}", f"{mark}{axis} {stem}", f"{stem}{mark}{axis}"
                    for form in (*forms, f"{mark}{stem} {axis}"):
                        self._loose.setdefault(words_of(form), set()).add(reading)

    def find(self, heading: str) -> Reading | None:
        """None also where the heading would fit two sensors."""
        heading = unguarded(heading)
        for text, unit in ((heading, None), split_unit(heading)):
            if reading := self._exact.get(text.strip()) or self._find_loosely(words_of(text)):
                return reading._replace(unit=unit)
        return None

    def _find_loosely(self, words: Words) -> Reading | None:
        if (found := self._loose.get(words)) is not None:
            return min(found) if len({reading[:2] for reading in found}) == 1 else None
        if len(words) > _LONGEST:
            return None
        for n, word in enumerate(words):
            if (word in KIND_OF or word in FILLERS) and (
                reading := self._find_loosely(words[:n] + words[n + 1 :])
            ):
                return reading._replace(kind=strongest_kind((reading.kind, KIND_OF.get(word, "value"))))
        return None


def strongest_kind(kinds: Sequence[str]) -> str:
    """Of a heading with several, such as "Nominal position" or "Deviation value"."""
    return next((kind for kind in ("status", "nominal", "deviation", "actual") if kind in kinds), "value")
