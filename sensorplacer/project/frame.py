"""The coordinates in which plans, programs and measurements are written: those of the part's own file."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sensorplacer.project.drawing_source import View, turn
from sensorplacer.project.items import Project

OWN_AXES: View = "+y"


@dataclass(frozen=True)
class Frame:
    """Turns points in mm and directions, each (…, 3), into the project's axes and out of them."""

    view: View = OWN_AXES
    depth: float = 0.0

    @classmethod
    def of(cls, project: Project) -> "Frame":
        """A flat drawing has no axes in space, so the project's own serve."""
        source = project.drawing
        return cls(source.view, source.depth) if source and source.view else cls()

    def directions_in(self, directions: ArrayLike) -> np.ndarray:
        return np.asarray(directions, dtype=float) @ turn(self.view).T + 0.0

    def directions_out(self, directions: ArrayLike) -> np.ndarray:
        return np.asarray(directions, dtype=float) @ turn(self.view) + 0.0

    def points_out(self, points: ArrayLike) -> np.ndarray:
        return self.directions_out(np.add(points, (0.0, self.depth, 0.0)))
