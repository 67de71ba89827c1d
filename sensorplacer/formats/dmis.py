"""The measurement plan as a DMIS (ISO 22093) program, and the labels by which its results come back."""

import re
import textwrap
import unicodedata
import zlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sensorplacer.errors import InputError
from sensorplacer.formats.files import PathLike, write_bytes
from sensorplacer.formats.probing import GAUGE_HOLE, Probed, probed
from sensorplacer.phrases import listed
from sensorplacer.project.aim import opening_of
from sensorplacer.project.frame import Frame
from sensorplacer.project.items import Project, Sensor
from sensorplacer.project.rules import askew_sensors

_LINE = 78  # With its line end, a DMIS line holds at most 80 characters.
_LONGEST_LABEL = 48
_BALL, _APPROACH, _SEARCH = 2.0, 3.0, 5.0  # mm; the first two are less where a hole is too narrow for them
_STYLUS = 100.0  # mm
_CLEARANCE = 50.0  # mm in front of all that the project knows of
_SUFFIXES = {"own": "", "sheet": "_S", "again": "_2"}
_FLAT_AXES = "Axes: machine X = drawing X, machine Z = drawing Y. The drawing is seen from -Y."
_BEFORE_RUNNING = (
    "Before running this, recall the fixture's alignment and a calibrated probe. Do not align on the part: "
    "that would hide its locators' faults. Edges and rims are touched at the depth of their nominal. "
    "The moves clear the panels, but know nothing of clamp arms."
)


class Labelled(NamedTuple):
    """In the file's axes. A sensor's readings are its features' sum of weights @ (actual - nominal)."""

    sensor: int
    nominal: np.ndarray
    weights: np.ndarray


def export_dmis(project: Project, path: PathLike, station: str | None = None) -> list[str]:
    """Write the sensors of one station, or of all with a stop before each. Returns warnings."""
    if not (sensors := [sensor for sensor in project.sensors if station in (None, sensor.station)]):
        where = f" at {station}" if station else ""
        raise InputError(f"There are no sensors{where} to write. Optimise first, or add some.")
    lines = (line for statement in _Program(project).statements(station) for line in _continued(statement))
    write_bytes(path, "".join(f"{line}\r\n" for line in lines).encode("ascii"))
    notes = [f"The program has the sensors of {station} only."] if len(sensors) < len(project.sensors) else []
    if undrilled := [sensor.name for sensor in sensors if _lacks_hole(project, sensor)]:
        notes.append(f"The program expects a {GAUGE_HOLE:g} mm gauge hole at {listed(undrilled, 4)}.")
    written = {sensor.name for sensor in sensors}
    return notes + [message for name, message in askew_sensors(project) if name in written]


def _lacks_hole(project: Project, sensor: Sensor) -> bool:
    return sensor.feature in ("point", "hole") and opening_of(project, sensor) is None


def feature_labels(project: Project) -> dict[str, Labelled]:
    """The features of the project's program, by their labels in capitals."""
    frame = Frame.of(project)
    return {
        label.upper(): Labelled(index, frame.points_out(each.nominal), frame.directions_out(each.weights))
        for index, features in enumerate(_features(project))
        for label, each in features.items()
    }


def sensor_labels(sensors: Sequence[Sensor]) -> list[str]:
    """Letters, digits, hyphens, full stops and underscores; distinct whatever their case.

    A label follows from its name and not from its place in the list, so old results still find their sensors.
    """
    wanted = ["".join(map(_spelled, sensor.name)) for sensor in sensors]
    labels, taken = [""] * len(sensors), set[str]()
    # A name that needs no change keeps it.
    for index in sorted(range(len(sensors)), key=lambda n: (wanted[n] != sensors[n].name, sensors[n].name)):
        labels[index] = _claim(wanted[index], sensors[index].name, taken)
    return labels


def _spelled(char: str) -> str:
    """Without its accent, or in another script by its code point."""
    plain = "".join(part for part in unicodedata.normalize("NFKD", char) if not unicodedata.combining(part))
    if not plain.isascii():
        return f"U{ord(char):04X}"
    return re.sub(r"[^\w.-]", "_", plain)


def _claim(label: str, name: str, taken: set[str]) -> str:
    """`label`, or where it is taken or too long, one that ends in a checksum of the name."""
    stem, checksum = label[: _LONGEST_LABEL - 9], 0
    while not label or len(label) > _LONGEST_LABEL or label.upper() in taken:
        checksum = zlib.crc32(name.encode("utf-8", "replace"), checksum + 1)
        label = f"{stem}_{checksum:08X}"
    taken.add(label.upper())
    return label


def _features(project: Project) -> list[dict[str, Probed]]:
    """For each sensor, its features by label."""
    labels = sensor_labels(project.sensors)
    taken = {label.upper() for label in labels}
    return [
        {
            label if each.role == "own" else _claim(label + _SUFFIXES[each.role], sensor.name, taken): each
            for each in probed(project, sensor)
        }
        for sensor, label in zip(project.sensors, labels, strict=True)
    ]


class _Program:
    def __init__(self, project: Project) -> None:
        self._project, self._frame, self._features = project, Frame.of(project), _features(project)
        every = [each for features in self._features for each in features.values()]
        narrowest = min((each.opening.width for each in every if each.opening), default=np.inf)
        self._ball = min(_BALL, narrowest / 2)
        self._approach = min(_APPROACH, (narrowest - self._ball) / 2)
        depths = [each.nominal[1] for each in every] + [locator.y for locator in project.locators]
        depths += [
            p.surface.origin[1] + p.surface.mesh.vertices[:, 1].min() for p in project.panels if p.surface
        ]
        self._clear = min(depths) - _CLEARANCE

    def statements(self, only: str | None) -> Iterator[str]:
        project = self._project
        yield from self._head()
        used = dict.fromkeys(sensor.station for sensor in project.sensors if only in (None, sensor.station))
        stations = dict.fromkeys([*(s.name for s in project.stations if s.name in used), *used])
        for station in stations:
            yield "$$"
            yield from _comment(f"Station {station}")
            if len(stations) > 1:
                yield f"TEXT/OPER,'Load the assembly as it is at station {_text(station, 30)}'"
            yield f"TEXT/OUTFIL,'Station {_text(station, 50)}'"
            for sensor, features in zip(project.sensors, self._features, strict=True):
                if sensor.station == station:
                    yield from self._sensor(sensor, features)
        yield "ENDFIL"

    def _head(self) -> Iterator[str]:
        source, title = self._project.drawing, _text(self._project.name, 60) or "Sensors"
        yield f"DMISMN/'{title}',05.2"
        if source and source.view:
            yield from _comment(
                f"Axes: those of {source.file or 'the part'}, seen along {source.view.upper()}."
            )
        else:
            yield from _comment(_FLAT_AXES)
        yield from _comment(_BEFORE_RUNNING)
        yield "DISPLY/TERM,DMIS,STOR,DMIS"
        yield f"FILNAM/'{title}',05.2"
        yield "UNITS/MM,ANGDEC"
        tip, mount = self._direction((0, _STYLUS, 0)), self._direction((0, -1, 0))
        yield f"S(PROBE)=SNSDEF/PROBE,FIXED,CART,{tip},{mount},{_numbers([self._ball])}"
        yield "SNSLCT/S(PROBE)"
        yield "PRCOMP/ON"
        for setting, length in (("APPRCH", self._approach), ("RETRCT", self._approach), ("SEARCH", _SEARCH)):
            yield f"SNSET/{setting},{_numbers([length])}"
        yield "MODE/PROG,MAN"

    def _sensor(self, sensor: Sensor, features: dict[str, Probed]) -> Iterator[str]:
        yield from _comment(f"Sensor {sensor.name}, on {sensor.panel}, at station {sensor.station}.")
        if _lacks_hole(self._project, sensor):
            yield from _comment(f"The drawing has no hole here. One of {GAUGE_HOLE:g} mm is assumed.")
        for label, feature in features.items():
            shape, definition = self._definition(feature)
            start = feature.nominal
            if feature.opening is None:
                start = start + feature.vector * (self._approach + self._ball / 2)
            # A tilted hole is entered along its axis.
            moves = [start] if feature.opening is None else [start + feature.vector * _SEARCH, start]
            moves.insert(0, np.array([moves[0][0], self._clear, moves[0][2]]))
            yield f"F({label})=FEAT/{shape},{definition}"
            yield from (f"GOTO/{self._place(move)}" for move in moves)
            yield f"MEAS/{shape},F({label}),{len(feature.touches)}"
            for touch in feature.touches:
                yield f"PTMEAS/CART,{self._place(touch.at)},{self._direction(touch.vector)}"
            yield "ENDMES"
            yield from (f"GOTO/{self._place(move)}" for move in reversed(moves))
            yield f"OUTPUT/F({label})"
            yield f"OUTPUT/FA({label})"

    def _definition(self, feature: Probed) -> tuple[str, str]:
        place, opening = (
            f"CART,{self._place(feature.nominal)},{self._direction(feature.vector)}",
            feature.opening,
        )
        if opening is None:
            return "POINT", place
        if opening.is_circle:
            return "CIRCLE", f"INNER,{place},{_numbers([opening.length])}"
        ends, size = "ROUND" if opening.round_ends else "FLAT", _numbers([opening.length, opening.width])
        return "CPARLN", f"INNER,{ends},{place},{self._direction(opening.long_axis)},{size}"

    def _place(self, point: ArrayLike) -> str:
        return _numbers(self._frame.points_out(point))

    def _direction(self, vector: ArrayLike) -> str:
        return _numbers(self._frame.directions_out(vector))


def _numbers(values: ArrayLike) -> str:
    return ",".join(
        f"{value + 0.0:.6f}".removesuffix("000") for value in np.asarray(values).round(6).tolist()
    )


def _continued(statement: str) -> Iterator[str]:
    """A long statement, broken after commas. Those with a string are short enough."""
    while len(statement) > _LINE:
        end = statement.rindex(",", 0, _LINE - 1) + 1
        yield f"{statement[:end]}$"
        statement = statement[end:]
    yield statement


def _text(text: str, most: int) -> str:
    """Fit to stand between apostrophes."""
    return "".join(c if " " <= c <= "~" and c not in "'$" else _spelled(c) for c in text)[:most].strip()


def _comment(text: str) -> Iterator[str]:
    """A dollar sign would continue the line, so it is escaped like what is not ASCII."""
    escaped = re.sub(r"[^ -~]|\$", lambda char: f"<U+{ord(char[0]):04X}>", text)
    return (f"$$ {line}" for line in textwrap.wrap(escaped, _LINE - 3, break_on_hyphens=False))
