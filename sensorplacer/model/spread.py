"""What healthy locators do to the part: how far each of its points scatters, and each locator's share."""

from collections import defaultdict

import numpy as np

from sensorplacer.model.diagnosability import NEGLIGIBLE
from sensorplacer.model.kinematics import Kinematics
from sensorplacer.project.items import Point, Project
from sensorplacer.project.names import by_name
from sensorplacer.project.seating import relief_at

_AT_ONCE = 20_000


def point_motions(
    project: Project, kinematics: Kinematics, station: str, panel: str, points: np.ndarray
) -> np.ndarray:
    """(n, 3, p): `Kinematics.moves` for points (n, 2) of the drawing, at the depth of their panel."""
    points = np.asarray(points, dtype=float).reshape(-1, 2)
    depth = relief_at(by_name(project.panels)[panel], points).depth
    return kinematics.moves(station, panel, np.insert(points, 1, depth, axis=1))


def point_spread(
    project: Project, kinematics: Kinematics, station: str, panel: str, points: np.ndarray
) -> np.ndarray:
    """(n,) in mm: the root mean square distance of points (n, 2) from nominal, at `locator_sigma`."""
    squares = []
    for some in np.array_split(points, 1 + len(points) // _AT_ONCE):
        motions = point_motions(project, kinematics, station, panel, some)
        squares.append(np.einsum("nap,nap->n", motions, motions))
    return project.settings.locator_sigma * np.sqrt(np.concatenate(squares))


def spread_shares(
    project: Project, kinematics: Kinematics, station: str, panel: str, at: Point
) -> list[tuple[str, float]]:
    """Each locator's share of a point's variance, such as ("S1/P1", 0.6), the largest first."""
    squares = (point_motions(project, kinematics, station, panel, np.array(at))[0] ** 2).sum(axis=0)
    shares: dict[str, float] = defaultdict(float)
    for source, square in zip(kinematics.sources, squares, strict=True):
        if square > NEGLIGIBLE * squares.sum() + NEGLIGIBLE**2:
            shares[f"{source.station}/{source.locator}"] += float(square / squares.sum())
    return sorted(shares.items(), key=lambda share: -share[1])
