"""Exact rigid-body motion through the stations. It shares nothing with the linear model, and so checks it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.project.items import Project, Vector
from sensorplacer.project.names import by_name
from sensorplacer.project.sources import PIN_AXES, RIGID_CLAMPS, Source, contacts_of

_SEATED = 1e-9  # mm
_MAX_STEPS = 100
_FOUR_WAY = 2  # contacts, which come first


class Pose(NamedTuple):
    """For each part, a rotation (n, 3, 3) about the origin, and then a shift (n, 3) in mm."""

    rotation: np.ndarray
    shift: np.ndarray

    def turned(self, vector: Vector) -> np.ndarray:
        return (self.rotation.reshape(-1, 3) @ np.array(vector, dtype=float)).reshape(-1, 3)

    def displacement(self, point: Vector) -> np.ndarray:
        """(n, 3)."""
        return self.turned(point) + self.shift - point

    def then(self, other: "Pose") -> "Pose":
        shift = np.einsum("nij,nj->ni", other.rotation, self.shift) + other.shift
        return Pose(other.rotation @ self.rotation, shift)


def _rotations(turns: np.ndarray) -> np.ndarray:
    """Cayley's form: an exact rotation for any vector (n, 3), and by that vector while it is small."""
    cross = (turns @ np.cross(np.eye(3), np.eye(3)[:, None]).reshape(3, 9)).reshape(-1, 3, 3)
    scale = 4 / (4 + np.einsum("ni,ni->n", turns, turns))
    return np.eye(3) + scale[:, None, None] * (cross + cross @ cross / 2)


def _seat(contacts: Sequence[Source], brought: Sequence[Pose], errors: np.ndarray) -> Pose:
    """The motion that puts a body on contacts with errors (n, k). A slot or a face turns with its panel."""
    points, along = np.array([c.point for c in contacts]), np.array([c.along for c in contacts])
    pin = points[0]
    targets = points - pin + errors[..., None] * along
    targets[:, :_FOUR_WAY] = targets[:, :_FOUR_WAY].sum(axis=1, keepdims=True)
    pairs = list(zip(contacts, brought, strict=True))
    held = np.stack([pose.displacement(c.point) for c, pose in pairs], axis=1) + (points - pin)
    normals = np.stack([pose.turned(c.along) for c, pose in pairs], axis=1)
    # Without clamps, the smallest correction keeps the body in its plane.
    arms = points - pin if len(contacts) > len(PIN_AXES) else (points - pin) * (1, 0, 1)
    correction = np.linalg.pinv(np.hstack([along, np.cross(arms, along)])).T
    motion = np.zeros((len(errors), 6))
    for _ in range(_MAX_STEPS):
        rotation = _rotations(motion[:, 3:])
        backward = np.ascontiguousarray(rotation.swapaxes(1, 2))
        facing = normals @ backward
        facing[:, :_FOUR_WAY] = along[:_FOUR_WAY]
        gaps = np.einsum("nki,nki->nk", facing, targets - held @ backward - motion[:, None, :3])
        if np.abs(gaps).max(initial=0) < _SEATED:
            return Pose(rotation, motion[:, :3] + pin - rotation @ pin)
        motion += gaps @ correction
    names = ", ".join(dict.fromkeys(contact.locator for contact in contacts))
    raise InputError(f"With errors this large, the part no longer fits on {names}.")


def exact_poses(project: Project, errors: np.ndarray) -> dict[tuple[str, str], Pose]:
    """The pose of each (station, panel) for source errors (n, p). A panel that its clamps bend has none."""
    errors, locators = np.atleast_2d(errors).astype(float), by_name(project.locators)
    parts, used = len(errors), 0
    at_rest = Pose(np.tile(np.eye(3), (parts, 1, 1)), np.zeros((parts, 3)))
    carried, poses = {panel.name: at_rest for panel in project.panels}, {}
    for station in project.stations:
        for fixture in station.fixtures:
            contacts = contacts_of(project, station, fixture)
            own = np.zeros((parts, len(contacts)))
            if fixture.monitored:
                own, used = errors[:, used : used + len(contacts)], used + len(contacts)
            if len(fixture.clamps) <= RIGID_CLAMPS:
                motion = _seat(contacts, [carried[locators[c.locator].panel] for c in contacts], own)
                for name in fixture.panels:
                    carried[name] = poses[station.name, name] = carried[name].then(motion)
    return poses
