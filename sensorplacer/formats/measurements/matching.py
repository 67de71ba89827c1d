"""From the labels in a file to the layout's sensors and readings."""

import re
from collections.abc import Mapping
from functools import lru_cache

from sensorplacer.diagnosis.measurements import required_readings
from sensorplacer.errors import InputError
from sensorplacer.formats.measurements.vocabulary import is_side, is_summary, quantity_of, role_of
from sensorplacer.formats.tables.headings import Words, split_unit, words_of
from sensorplacer.formats.tables.reading_names import FILLERS, Reading, ReadingNames, strongest_kind
from sensorplacer.formats.tables.writing import unguarded
from sensorplacer.phrases import listed
from sensorplacer.project.items import Project

_SIDE_AND_AXIS = re.compile(r"(?<=\d)(LH|RH|L|R)(?=[XYZ]\b)", re.IGNORECASE)
_REMEMBERED = 50_000


def _key(label: str) -> str:
    return label.strip().casefold()


class Matcher:
    """By the user's mapping where it speaks, and otherwise by name."""

    def __init__(self, project: Project, mapping: Mapping[str, str]) -> None:
        self.project, self.readings = project, required_readings(project)
        self.sensors = self.readings.sensors
        self.own_axes = frozenset(_key(name) for _, name in self.readings.keys)
        self._names = ReadingNames(self.readings, [sensor.station for sensor in project.sensors])
        self._by_words: dict[Words, int | None] = {}
        for sensor, words in enumerate(map(words_of, self.sensors)):
            self._by_words[words] = None if words in self._by_words else sensor
        self._mapped = {_key(label): self._target(label, target) for label, target in mapping.items()}
        self._claimed = {reading[:2] for reading in self._mapped.values() if reading}
        self.find = lru_cache(_REMEMBERED)(self._find)

    def is_mapped(self, label: str) -> bool:
        return _key(label) in self._mapped

    def own_name(self, sensor: int, axis: str) -> str | None:
        """The sensor's reading of this name, in any letter case."""
        return next(
            (read.name for read in self.readings.reads[sensor] if _key(read.name) == _key(axis)), None
        )

    def _target(self, label: str, target: str) -> Reading | None:
        """A whole sensor, or one of its readings."""
        if not target:
            return None
        reading, by_name = self._by_name(target), self._by_name(label)
        if not reading or reading.tag:
            raise InputError(f'"{target}" is not one of the readings {listed(self.readings.names)}.')
        sensor, axis = reading[:2]
        if axis == "y" and not self.own_name(sensor, "y") and self.own_name(sensor, "z"):
            axis = "z"
        kind = by_name.kind if by_name else "value"
        return Reading(sensor, axis, kind, split_unit(label)[1], own=bool(self.own_name(sensor, axis)))

    def _find(self, label: str, axis: str = "") -> Reading | None:
        """`axis` is what another column or the heading adds to the label."""
        whole = f"{label}.{axis}" if axis else label
        if self.is_mapped(whole):
            return self._mapped[_key(whole)]
        mapped = self.is_mapped(label)
        reading = self._mapped[_key(label)] if mapped else self._by_name(label)
        if not reading or (axis and reading.axis and _key(reading.axis) != axis):
            return None
        if axis:
            reading = reading._replace(axis=self.own_name(reading.sensor, axis) or axis)
        taken = not mapped and self._claimed & {reading[:2], (reading.sensor, "")}
        return None if taken and reading.kind != "nominal" else reading

    def _by_name(self, label: str) -> Reading | None:
        label = unguarded(label).strip()
        if label in self.sensors:
            return Reading(self.sensors.index(label), "")
        text, unit = split_unit(label)
        if "%" in label and not any("%" in name for name in self.sensors):
            return None
        if (sensor := self._by_words.get(words_of(text))) is not None:
            return Reading(sensor, "", unit=unit)
        return self._names.find(label) or self._among_words(words_of(_SIDE_AND_AXIS.sub(r"\1 ", text)), unit)

    def _among_words(self, words: Words, unit: str | None) -> Reading | None:
        """A sensor's name with more around it, as in "M1 dev", "M1L_X" or "Frame.M1_X"."""
        spans = [
            (start, start + len(name), sensor)
            for name, sensor in self._by_words.items()
            if name and name[0] in words and sensor is not None
            for start in range(len(words))
            if words[start : start + len(name)] == name
        ]
        longest = max((end - start for start, end, _ in spans), default=0)
        spans = [span for span in spans if span[1] - span[0] == longest]
        if len({sensor for *_, sensor in spans}) != 1:
            return None
        start, end, sensor = spans[-1]
        # M1.2 is another point than M1, and a distance from M1 to Q7 is no reading of M1.
        if any(word.isdigit() for word in words[end : end + 2]) and not self._has_axis(words[end : end + 1]):
            return None
        rest = [word for word in (*words[:start], *words[end:]) if word not in FILLERS]
        quantities = {word: found for word in rest if (found := quantity_of(word, self.own_axes))}
        others = [word for word in rest if word not in quantities]
        axes = [found.axis for found in quantities.values() if found.axis]
        kinds = [found.kind for found in quantities.values()]
        if others and words[start].isdigit() and not all(map(is_side, others)):
            return None  # any heading with a number in it would do
        if len(axes) > 1 or any(is_summary(word) or role_of(word) == "ignore" for word in others):
            return None
        axis = "".join(axes)
        tag = " ".join(others).upper()
        return Reading(sensor, self.own_name(sensor, axis) or axis, strongest_kind(kinds), unit, tag=tag)

    def _has_axis(self, words: Words) -> bool:
        return any((found := quantity_of(word, self.own_axes)) and found.axis for word in words)
