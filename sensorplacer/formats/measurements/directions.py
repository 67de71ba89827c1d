"""From deviations along the file's axes and vectors to the sensors' readings."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from sensorplacer.formats.measurements.account import Account
from sensorplacer.formats.measurements.channels import Channel
from sensorplacer.formats.measurements.deviations import best_of_each, to_deviations, unit_by_places
from sensorplacer.formats.measurements.options import Answer, Question
from sensorplacer.formats.tables.reading_names import ALONG_VECTOR, VECTOR_AXES
from sensorplacer.phrases import listed
from sensorplacer.project.frame import Frame
from sensorplacer.project.items import Reading, Sensor
from sensorplacer.project.readings import Readings

_XYZ = ("x", "y", "z")
_Y_UP = Frame("-z")
_NEGLIGIBLE = 0.02  # of a direction, along an axis that the file lacks
_PARALLEL = np.cos(np.radians(2.5))
_ACROSS = 0.7  # a vector with more than this along y lies across the plane
_SIDEWAYS = 0.35  # of its travel, a point that is probed along a vector moves sideways at most this much
_PARTS_FOR_A_LINE = 8


@dataclass
class _Point:
    """What the file has of one sensor, in mm. `vector` is in the file's axes."""

    own: dict[str, np.ndarray] = field(default_factory=dict)
    along: dict[str, np.ndarray] = field(default_factory=dict)
    vector: np.ndarray | None = None
    resolution: float = np.inf

    @property
    def axes(self) -> np.ndarray:
        return np.array([axis in self.along for axis in _XYZ])

    def toward(self, direction: np.ndarray) -> np.ndarray | None:
        if (np.abs(direction[~self.axes]) > _NEGLIGIBLE).any():
            return None
        used = [n for n in np.flatnonzero(self.axes) if abs(direction[n]) > 1e-9]
        return np.sum([self.along[_XYZ[n]] * direction[n] for n in used], axis=0)

    @property
    def moves(self) -> np.ndarray:
        """(parts, 3), of the parts that have all of the file's axes."""
        count = len(next(iter(self.along.values())))
        moves = np.array([self.along.get(axis, np.zeros(count)) for axis in _XYZ]).T
        return moves[~np.isnan(moves).any(axis=1)]


def _with_own_axes(account: Account, channels: list[Channel]) -> list[Channel]:
    """Columns that all bear the readings' own names, as in the empty table, are in the project's axes."""
    matcher, choice = account.matcher, account.options.axes
    dotted = {
        channel: f"{matcher.sensors[channel.reading.sensor]}.{channel.reading.axis}"
        for channel in channels
        if channel.reading.axis in _XYZ and not channel.reading.own
    }
    named = not account.having("axis") and not any(quantity.axis for quantity in account.series.values())
    dotted = {c: name for c, name in dotted.items() if named and c.label.casefold() == name.casefold()}
    if choice in ("part", "xy") or not dotted or not set(dotted.values()) <= set(matcher.readings.names):
        return channels
    is_turned = not np.allclose(Frame.of(matcher.project).directions_in(np.eye(3)), np.eye(3))
    if is_turned and not choice and any(channel.label != name for channel, name in dotted.items()):
        raise Question(
            f'The part was turned on import, so "{next(iter(dotted)).label}" in {account.grid.name} '
            "can mean two axes.",
            Answer("The axes of the part's file", "axes", "part"),
            Answer("The project's axes", "axes", "project"),
        )
    return [replace(c, reading=c.reading._replace(own=True)) if c in dotted else c for c in channels]


def _places(account: Account, frame: Frame, channels: list[Channel]) -> np.ndarray:
    """Where each channel's sensor is, along that channel's axis."""
    sensors, readings = account.matcher.project.sensors, account.matcher.readings
    places = []
    for sensor, axis, *_, own, _ in (channel.reading for channel in channels):
        point = np.array(sensors[sensor].point)
        if own:
            along = next(read.along for read in readings.reads[sensor] if read.name == axis)
            places.append(point @ along)
        else:
            places.append(frame.points_out(point)[_XYZ.index(axis)] if axis in _XYZ else 0.0)
    return np.array(places)


def _varies(channels: list[Channel]) -> bool:
    return any(np.nanmax(channel.values) > np.nanmin(channel.values) for channel in channels)


def _frame(account: Account, channels: list[Channel]) -> Frame:
    """A flat drawing has no axes in space: its upward axis is the file's z, or its y."""
    project, choice = account.matcher.project, account.options.axes
    frame = Frame.of(project)
    if choice or frame != Frame():
        return {"xy": _Y_UP, "project": Frame()}.get(choice or "", frame)
    xs, ys, zs = ([c for c in channels if c.reading.axis == axis] for axis in _XYZ)
    if not (ys := [channel for channel in ys if not channel.reading.own]):
        return frame
    medians = np.array([np.nanmedian(channel.values) for channel in xs + ys + zs])
    fits = [unit_by_places(medians, _places(account, each, xs + ys + zs)) for each in (frame, _Y_UP)]
    ys_fit = unit_by_places(medians[len(xs) :][: len(ys)], _places(account, _Y_UP, ys))
    reads_depth = np.abs(account.matcher.readings.directions[:, 1]).max() > _NEGLIGIBLE
    one_part = len(ys[0].values) == 1 and not any(channel.values.any() for channel in zs)
    is_flat = bool(xs) and (
        one_part or (_varies(xs) and _varies(ys) and not _varies(zs)) or not (zs or _varies(ys))
    )
    if (ys_fit and fits[1] and not (zs and fits[0]) and (one_part or _varies(xs))) or (
        is_flat and not reads_depth
    ):
        account.warnings.append("The file's y was taken as z, the drawing's upward axis.")
        return _Y_UP
    if zs and not reads_depth:
        account.notes.append("The drawing's plane was taken as the file's x and z.")
    return frame


def _line_of(point: _Point) -> np.ndarray | None:
    """The direction along which a point was probed, if its deviations or its T show one."""
    moves = point.moves
    if ALONG_VECTOR in point.along and point.axes.any():
        columns = [point.along.get(axis, 0 * point.along[ALONG_VECTOR]) for axis in (*_XYZ, ALONG_VECTOR)]
        rows = np.array(columns).T[~np.isnan(columns).any(axis=0)]
        if travel := rows[:, 3] @ rows[:, 3]:
            vector = rows[:, 3] @ rows[:, :3] / travel
            if abs(np.linalg.norm(vector) - 1) < 0.1:
                return vector / np.linalg.norm(vector)
    if len(moves) < _PARTS_FOR_A_LINE or point.axes.sum() < 2:
        return None
    vector = np.linalg.eigh(moves.T @ moves)[1][:, -1]
    travel = moves @ vector
    sideways = np.sqrt(np.mean((moves - np.outer(travel, vector)) ** 2))
    wanders = (np.diff(travel) > 0).any() and (np.diff(travel) < 0).any()
    is_line = wanders and sideways <= point.resolution / 2 < travel.std() / 10
    return vector * np.sign(vector[np.abs(vector).argmax()]) if is_line else None


def _keeps_to(point: _Point, vector: np.ndarray) -> bool:
    moves = point.moves
    travel = moves @ vector
    sideways = np.sqrt(np.sum((moves - np.outer(travel, vector)) ** 2))
    return bool(sideways <= _SIDEWAYS * np.linalg.norm(travel) + point.resolution * np.sqrt(len(moves)) / 2)


class _Projector:
    def __init__(self, account: Account, frame: Frame) -> None:
        self._frame = frame
        self._in_plane = np.abs(account.matcher.readings.directions[:, 1]).max() <= _NEGLIGIBLE
        self.oblique: list[str] = []
        self.single: list[str] = []
        self.across: list[str] = []
        self.unsigned: list[str] = []
        self.aimless: list[str] = []

    def read(
        self, sensor: Sensor, reads: tuple[Reading, ...], point: _Point
    ) -> dict[Reading, np.ndarray | None]:
        """The sensor's readings, or in their place the one along the file's vector."""
        found = self._from_file(sensor, reads, point) if point.along and reads else dict.fromkeys(reads)
        if not point.own:
            return found
        for read in reads:
            own, other = point.own.get(read.name), found.get(read)
            found[read] = (
                other if own is None else own if other is None else np.where(np.isnan(own), other, own)
            )
        return {read: found[read] for read in reads}

    def _from_file(
        self, sensor: Sensor, reads: tuple[Reading, ...], point: _Point
    ) -> dict[Reading, np.ndarray | None]:
        directions = self._frame.directions_out([read.along for read in reads])
        vector = point.vector if point.vector is not None else _line_of(point)
        travel = point.along.get(ALONG_VECTOR, point.along.get(""))
        projected = dict(zip(reads, map(point.toward, directions), strict=True))
        if not any(values is not None for values in projected.values()) and travel is not None:
            if vector is None:
                return self._along_own(sensor, reads, travel, ALONG_VECTOR in point.along)
            return self._along(sensor, reads, vector, travel)
        if vector is None or not point.axes.any():
            return projected
        keeps_to = _keeps_to(point, vector)
        if sensor.feature in ("edge", "surface"):
            # A probe that keeps to its vector learns nothing at right angles to it.
            blind = keeps_to & (np.abs(directions @ vector) < _SIDEWAYS)
            self.single += [sensor.name] if blind.any() else []
            return {read: None if b else projected[read] for read, b in zip(reads, blind, strict=True)}
        is_axis = sensor.feature == "hole" or abs(self._frame.directions_in(vector)[1]) > _ACROSS
        travel = point.along.get(ALONG_VECTOR, point.toward(vector))
        if is_axis and not keeps_to:
            return projected
        return dict.fromkeys(reads) if travel is None else self._along(sensor, reads, vector, travel)

    def _along_own(
        self, sensor: Sensor, reads: tuple[Reading, ...], travel: np.ndarray, is_t: bool
    ) -> dict[Reading, np.ndarray | None]:
        """Without a vector, one value can only be the reading that the feature is probed for."""
        if len(reads) > 1 and sensor.feature != "edge":
            self.aimless.append(sensor.name)
            return dict.fromkeys(reads)
        if is_t and reads[0].name in _XYZ:
            self.unsigned.append(f"{sensor.name}.{reads[0].name}")
        return {**dict.fromkeys(reads), reads[0]: travel}

    def _along(
        self, sensor: Sensor, reads: tuple[Reading, ...], vector: np.ndarray, travel: np.ndarray
    ) -> dict[Reading, np.ndarray | None]:
        direction = self._frame.directions_in(vector)
        cosines = np.array([read.along for read in reads]) @ direction
        if abs(cosines[best := int(np.abs(cosines).argmax())]) > _PARALLEL:
            self.single += [sensor.name] if len(reads) > 1 else []
            return {**dict.fromkeys(reads), reads[best]: travel * np.sign(cosines[best])}
        if self._in_plane and abs(direction[1]) > _ACROSS:
            self.across.append(sensor.name)
            return dict.fromkeys(reads)
        self.oblique.append(sensor.name)
        return {Reading(ALONG_VECTOR, tuple(direction.round(6).tolist())): travel}

    def warnings(self) -> list[str]:
        said = {
            "Measured along one direction, and so read as one reading each: {}.": self.single + self.oblique,
            "Left out, as measured across the plane, which needs clamps: {}.": self.across,
            "The file has a T without its vector, which was taken as {}. Check its sign.": self.unsigned,
            "Left out, as their one value has no direction (I, J, K): {}.": self.aimless,
        }
        return [text.format(listed(names, 12)) for text, names in said.items() if names]


def to_readings(account: Account, channels: list[Channel]) -> tuple[Readings, np.ndarray]:
    """The readings as they were measured, and their deviations: (parts, readings) in mm."""
    matcher, count = account.matcher, len(channels[0].values)
    points: dict[int, _Point] = defaultdict(_Point)
    components = [each for each in channels if each.is_vector and not np.isnan(each.values).all()]
    # An I without a J or a K is an index.
    for channel in components if len({each.reading.axis for each in components}) > 1 else ():
        point = points[channel.reading.sensor]
        point.vector = np.zeros(3) if point.vector is None else point.vector
        point.vector[VECTOR_AXES.index(channel.reading.axis)] = np.nanmedian(channel.values)
    for point in points.values():
        length = 0.0 if point.vector is None else float(np.linalg.norm(point.vector))
        point.vector = point.vector / length if point.vector is not None and length else None
    channels = _with_own_axes(account, best_of_each(account, [c for c in channels if not c.is_vector]))
    frame = _frame(account, channels)
    needed = np.array([_is_needed(account, frame, channel, channels) for channel in channels], bool)
    converted = to_deviations(account, channels, _places(account, frame, channels), needed)
    for channel, (values, resolution) in zip(channels, converted, strict=True):
        point = points[channel.reading.sensor]
        (point.own if channel.reading.own else point.along)[channel.reading.axis] = values
        point.resolution = min(point.resolution, resolution)
    projector = _Projector(account, frame)
    sensors = zip(matcher.project.sensors, matcher.readings.reads, strict=True)
    found = [projector.read(sensor, reads, points[n]) for n, (sensor, reads) in enumerate(sensors)]
    account.warnings += projector.warnings()
    _note_matches(account, frame, channels)
    columns = [np.full(count, np.nan) if v is None else v for each in found for v in each.values()]
    return Readings(matcher.sensors, tuple(map(tuple, found))), np.array(columns).T


def _is_needed(account: Account, frame: Frame, channel: Channel, channels: list[Channel]) -> bool:
    sensor, axis = channel.reading[:2]
    if channel.reading.own:
        return True
    if axis not in _XYZ:
        return not any(c.reading.sensor == sensor and c.reading.axis in _XYZ for c in channels)
    directions = frame.directions_out(account.matcher.readings.by_sensor[sensor])
    return bool(np.abs(directions[:, _XYZ.index(axis)]).max() > 1e-9)


def _note_matches(account: Account, frame: Frame, channels: list[Channel]) -> None:
    """The label of each reading that has one to itself."""
    readings = account.matcher.readings
    for channel in channels:
        sensor, axis = channel.reading[:2]
        for name, read in zip(readings.names[readings.of(sensor)], readings.reads[sensor], strict=True):
            is_along = axis in _XYZ and frame.directions_out(read.along)[_XYZ.index(axis)] > _PARALLEL
            alone = axis not in _XYZ and len(readings.reads[sensor]) == 1
            if read.name == axis if channel.reading.own else is_along or alone:
                account.matched.setdefault(name, channel.label)
