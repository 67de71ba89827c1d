"""DMIS output (ISO 22093): the actual places of features, from our own program or any other."""

import io
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sensorplacer.errors import InputError, ShouldStop, raise_if_cancelled
from sensorplacer.formats.measurements.grid import Block, Heading, pack_report
from sensorplacer.formats.measurements.matching import Matcher
from sensorplacer.formats.tables.numbers import looks_numeric
from sensorplacer.formats.units import MM_PER_UNIT, unit_named

if TYPE_CHECKING:
    from sensorplacer.formats.dmis import Labelled

STATEMENT = re.compile(
    r"^\s*(FILNAM\s*/|DMISMN\s*/|FA?\s*\(.*\)\s*=\s*FEAT\s*/)", re.IGNORECASE | re.MULTILINE
)
_PARTS_OF = re.compile(r"(?:(\w+)\s*\((.*?)\)\s*=\s*)?(\w+)\s*(?:[/=]\s*(.*))?", re.DOTALL)
_COORDINATE = re.compile(r"CORTOL,([XYZ])AXIS,", re.IGNORECASE)
_PROBED_ALONG_VECTOR = ("POINT", "EDGEPT")
_TITLE = "File name (FILNAM)"
_ABOUT = {"PARTSN": "Serial", "PARTID": "Part type", "LOTID": "Batch", "DATE": "Date", "TIME": "Time"}
_HEADINGS = (
    Heading("Result", role="record"),
    Heading(_TITLE, role="id"),
    *map(Heading, (*_ABOUT.values(), "Feature", "Axis", "Nominal", "Actual", "Deviation", *"IJK", "Unit")),
)
_SAME_ORIGIN = 25.0  # mm


class _Feature(NamedTuple):
    """`place` is in mm. `vector` is that of a point which is probed along it."""

    line: int
    place: np.ndarray
    vector: tuple[float, ...]
    is_point: bool


@dataclass
class _Part:
    about: dict[str, str] = field(default_factory=dict)
    actuals: dict[str, _Feature] = field(default_factory=dict)
    nominals: dict[str, _Feature] = field(default_factory=dict)
    deviations: dict[tuple[str, str], tuple[int, float]] = field(default_factory=dict)


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Without comments, and with the lines that end in $ joined."""
    start, statement = 0, ""
    for number, line in enumerate(map(str.strip, io.StringIO(text, newline=None)), 1):
        if line and not line.startswith("$$"):
            start, statement = start or number, statement + line.removesuffix("$")
            if not line.endswith("$"):
                yield start, statement
                start, statement = 0, ""


class _Output:
    def __init__(self, name: str) -> None:
        self.parts, self.ended = [_Part()], False
        self._name, self._scale = name, 1.0
        self._nominals: dict[str, _Feature] = {}
        self._reported = ""  # the feature that tolerances refer to

    def take(self, line: int, statement: str) -> None:
        if not (found := _PARTS_OF.fullmatch(statement)):
            return
        kind, label, major = (found[1] or "").upper(), (found[2] or "").strip(), found[3].upper()
        words = [word.strip() for word in (found[4] or "").split(",")]
        self.ended = major == "ENDFIL"
        if major == "FILNAM" or self.ended:
            self._begin_part()
            self.parts[-1].about[_TITLE] = "" if self.ended else words[0].strip("'")
        elif major == "UNITS":
            self._scale = MM_PER_UNIT[unit_named(words[0]) or "mm"]
        elif major in _ABOUT:
            if _ABOUT[major] in self.parts[-1].about:
                self._begin_part()
            self.parts[-1].about[_ABOUT[major]] = (found[4] or "").strip("' ")
        elif major == "OUTPUT" and (output := re.search(r"\bFA\s*\((.*?)\)", statement, re.IGNORECASE)):
            self._reported = output[1].strip()
        elif major == "FEAT" and kind in ("F", "FA"):
            self._take_feature(line, kind, label, [word.upper() for word in words])
        elif major == "TOL" and kind == "TA" and (axis := _COORDINATE.match(",".join(words))):
            deviation = self._numbers(line, words[2:3], 1)[0] * self._scale
            self.parts[-1].deviations[self._reported, axis[1].upper()] = line, deviation

    def _begin_part(self) -> None:
        if self.parts[-1].actuals or self.parts[-1].deviations:
            self.parts.append(_Part())

    def _numbers(self, line: int, words: list[str], least: int) -> list[float]:
        """A program that cannot measure a feature writes stars or nothing for it."""
        numbers = [
            float(word) if looks_numeric(word) and word[-1] in ".0123456789" else np.nan for word in words
        ]
        if len(numbers) < least:
            raise InputError(f"{self._name}, line {line}: the statement ends too early.")
        return numbers

    def _take_feature(self, line: int, kind: str, label: str, words: list[str]) -> None:
        start = next((n for n, word in enumerate(words) if word in ("CART", "POL")), None)
        if start is None:
            return
        numbers = self._numbers(line, words[start + 1 : start + 7], 3)
        if words[start] == "POL":
            raise InputError(
                f"{self._name}, line {line}: {label} is in polar coordinates. Output it as CART."
            )
        is_point = words[0] in _PROBED_ALONG_VECTOR
        vector = tuple(numbers[3:]) if is_point and len(numbers) == 6 else ()
        feature = _Feature(line, np.array(numbers[:3]) * self._scale, vector, is_point)
        if kind == "F":
            self._nominals[label.upper()] = feature
            if label in self.parts[-1].actuals and label not in self.parts[-1].nominals:
                self.parts[-1].nominals[label] = feature
            return
        earlier = self.parts[-1].actuals.get(label)
        if earlier and not np.array_equal(earlier.place, feature.place):
            self._begin_part()
        self.parts[-1].actuals[label], self._reported = feature, label
        if nominal := self._nominals.get(label.upper()):
            self.parts[-1].nominals[label] = nominal


def _is_our_program(parts: list[_Part], labels: Mapping[str, "Labelled"], matcher: Matcher) -> bool:
    """It has all features of each sensor that it has, at their places, and measures holes as holes."""
    found = {
        label.upper(): (part, label) for part in parts for label in part.actuals if label.upper() in labels
    }
    sensors = {labels[label].sensor for label in found}
    if not found or any(each.sensor in sensors and label not in found for label, each in labels.items()):
        return False
    holes = {n for n in sensors if matcher.project.sensors[n].feature in ("point", "hole")}
    for key, (part, label) in found.items():
        actual, ours = part.actuals[label], labels[key]
        if label not in part.nominals and np.linalg.norm(actual.place - ours.nominal) > _SAME_ORIGIN:
            return False
        if matcher.is_mapped(label):
            return False
        holes -= set() if actual.is_point else {ours.sensor}
    return not holes


def _text(number: float) -> str:
    return "***" if np.isnan(number) else f"{number:.10f}"


def _own_readings(
    part: _Part, labels: Mapping[str, "Labelled"], matcher: Matcher
) -> Iterator[tuple[int, list[str]]]:
    readings, measured = matcher.readings, {label.upper(): label for label in part.actuals}
    totals, lines = np.zeros(len(readings)), {}
    for key, ours in labels.items():
        offset = np.full(3, np.nan)
        if label := measured.get(key):
            actual, nominal = part.actuals[label], part.nominals.get(label)
            offset = actual.place - (nominal.place if nominal else ours.nominal)
            lines[ours.sensor] = actual.line
        offset[np.abs(offset) > 10 * _SAME_ORIGIN] = np.nan  # 9999 and its kin
        needed = np.abs(ours.weights).sum(axis=1) > 1e-9
        totals[readings.of(ours.sensor)] += np.where(needed, ours.weights @ offset, 0)
    for name, owner, total in zip(readings.names, readings.owners.tolist(), totals, strict=True):
        if owner in lines:
            yield lines[owner], [name, "", "", "", _text(total), "", "", ""]


def _coordinates(
    part: _Part, labels: Mapping[str, "Labelled"], matcher: Matcher
) -> Iterator[tuple[int, list[str]]]:
    def name_of(label: str) -> str:
        """A sensor's first label is its name, as far as DMIS can spell it."""
        ours = labels.get(label.upper())
        if ours is None or matcher.is_mapped(label):
            return label
        first = next(key for key, each in labels.items() if each.sensor == ours.sensor)
        return matcher.sensors[ours.sensor] if first == label.upper() else label

    for label, actual in part.actuals.items():
        nominal = part.nominals.get(label)
        vector = [_text(v) for v in (nominal or actual).vector] or ["", "", ""]
        for n, axis in enumerate("XYZ"):
            target = _text(nominal.place[n]) if nominal else ""
            deviation = part.deviations.get((label, axis))
            if deviation and not nominal:
                target = _text(actual.place[n] - deviation[1])
            yield actual.line, [name_of(label), axis, target, _text(actual.place[n]), "", *vector]
    for (label, axis), (line, value) in part.deviations.items():
        if label not in part.actuals:
            yield line, [name_of(label), axis, "", "", _text(value), "", "", ""]


def read_dmo(
    text: str, name: str, matcher: Matcher, labels: Mapping[str, "Labelled"], should_stop: ShouldStop
) -> Block:
    """`labels` are the features of the project's own program."""
    output = _Output(name)
    for line, statement in _statements(text):
        raise_if_cancelled(should_stop)
        output.take(line, statement)
    if not (parts := [part for part in output.parts if part.actuals or part.deviations]):
        raise InputError(f"{name} is a DMIS program or an output without results: it has no FA(…)=FEAT.")
    cells_of = _own_readings if _is_our_program(parts, labels, matcher) else _coordinates
    rows = (
        (line, [str(number), *(part.about.get(key, "") for key in (_TITLE, *_ABOUT.values())), *cells, "mm"])
        for number, part in enumerate(parts, 1)
        for line, cells in cells_of(part, labels, matcher)
    )
    block = pack_report(name, "DMIS output", _HEADINGS, rows)
    block.cut = not output.ended
    return block
