"""How a touch probe measures each sensor: its features, their touches, and what each tells of a reading."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
import shapely

from sensorplacer.project.aim import (
    Opening,
    edge_outward,
    facing,
    is_across,
    opening_of,
    panel_of,
    plane_axes,
    round_opening,
    sheet_at,
    vector_of,
)
from sensorplacer.project.items import Project, Sensor
from sensorplacer.project.readings import reads_of

GAUGE_HOLE = 10.0  # mm; the diameter of a hole that the drawing does not have
BESIDE = 3.0  # mm from a rim or an edge, where the sheet itself is touched
_ROUND_TOUCHES = ((1, 0), (0, 1), (-1, 0), (0, -1))
_NEGLIGIBLE = 1e-6  # of a reading's direction


class Touch(NamedTuple):
    """`vector` points out of the material."""

    at: np.ndarray
    vector: np.ndarray


class Probed(NamedTuple):
    """One feature, in the project's axes. `weights` (readings, 3) turn its deviation into its share of them.

    `role` is "own" for the sensor's own feature, "sheet" for a touch beside it, and "again" for another
    direction. A hole has an `opening`.
    """

    role: Literal["own", "sheet", "again"]
    nominal: np.ndarray
    vector: np.ndarray
    touches: tuple[Touch, ...]
    weights: np.ndarray
    opening: Opening | None = None


def probed(project: Project, sensor: Sensor) -> list[Probed]:
    directions = np.reshape([read.along for read in reads_of(project, sensor)], (-1, 3))
    normal = sheet_at(panel_of(project, sensor), sensor.at).normal
    features = _hole if sensor.feature in ("point", "hole") else _points
    return list(features(project, sensor, normal, directions))


def _hole(project: Project, sensor: Sensor, normal: np.ndarray, directions: np.ndarray) -> Iterator[Probed]:
    """The rim gives the centre within the sheet, and a touch beside it the rest."""
    centre, opening = np.array(sensor.point), opening_of(project, sensor) or round_opening(normal, GAUGE_HOLE)
    axes = plane_axes(normal, opening.long_axis)
    touches = tuple(Touch(centre + at @ axes, inward @ axes) for at, inward in _rim_touches(opening))
    along_normal = np.outer(directions @ normal, normal)
    yield Probed("own", centre, normal, touches, directions - along_normal, opening)
    if abs(along_normal).sum() > _NEGLIGIBLE:
        beside = _on_sheet(project, sensor, touches[1].at - BESIDE * touches[1].vector)
        yield Probed("sheet", beside, normal, (Touch(beside, normal),), along_normal)


def _on_sheet(project: Project, sensor: Sensor, near: np.ndarray) -> np.ndarray:
    """A formed sheet curves away from the sensor's plane. What lies far from it is another flange."""
    x, y, z = near.tolist()
    skin = sheet_at(panel_of(project, sensor), (x, z)).y
    return near if skin is None or abs(skin - y) > BESIDE else np.array([x, skin, z])


def _rim_touches(opening: Opening) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Places on the rim and the inward directions there. A slot has two on each long side."""
    if opening.is_circle:
        for outward in np.array(_ROUND_TOUCHES, dtype=float):
            yield outward * opening.length / 2, -outward
        return
    apart = (opening.length - opening.width) / 2 if opening.round_ends else opening.length / 4
    for offset, outward in (
        (0, (1, 0)),
        (1, (0, 1)),
        (-1, (0, 1)),
        (0, (-1, 0)),
        (-1, (0, -1)),
        (1, (0, -1)),
    ):
        start = np.array([offset * apart, 0.0])
        ray = shapely.LineString([start, start + np.multiply(outward, opening.length)])
        hits = opening.rim.intersection(ray)
        reach = opening.width / 2 if hits.is_empty else hits.distance(shapely.Point(start))
        yield start + np.multiply(outward, reach), -np.array(outward, dtype=float)


def _points(project: Project, sensor: Sensor, normal: np.ndarray, directions: np.ndarray) -> Iterator[Probed]:
    """A touch along each reading. An edge's depth is touched on the sheet beside it."""
    at, panel = np.array(sensor.point), panel_of(project, sensor)
    outward = edge_outward(project, panel, sensor.at) if panel and sensor.feature == "edge" else None
    if not len(directions):
        vector = vector_of(project, sensor)
        yield Probed("own", at, vector, (Touch(at, vector),), directions)
    for number, direction in enumerate(directions):
        weights = directions * (np.arange(len(directions)) == number)[:, None]
        if outward is not None and not is_across(direction, normal):
            touch = Touch(_on_sheet(project, sensor, at - BESIDE * outward), facing(direction, normal))
            yield Probed("sheet", *touch, (touch,), weights)
        else:
            touch = Touch(at, facing(direction, normal if outward is None else outward))
            yield Probed("again" if number else "own", *touch, (touch,), weights)
