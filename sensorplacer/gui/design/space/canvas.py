"""Draws a scene with OpenGL. Dragging turns it, the middle button pans and the wheel zooms."""

import math

import numpy as np
from OpenGL.GL import GL_DEPTH_TEST
from pyqtgraph import Vector, opengl
from pyqtgraph.opengl.GLGraphicsItem import GLOptions
from PySide6.QtGui import QColor

from sensorplacer.gui.design.space.scene import Mark, Scene
from sensorplacer.gui.render.fields import SIGNED, shades
from sensorplacer.gui.render.theme import DARK, colours
from sensorplacer.project.sight import unit

_FIELD_OF_VIEW = 30  # degrees
_AZIMUTH, _ELEVATION = -55, 16  # degrees; the gauge is at an azimuth of -90
_ARROW, _SWING = 0.06, 0.05  # of the scene's size
_BARB, _BARB_SPREAD = 0.25, 0.1  # of an arrow's length
_ANOTHER_SCENE = 0.2  # of its size
_LIGHT_METAL, _DARK_METAL = (0.8, 0.83, 0.87), (0.44, 0.48, 0.54)
_LIGHTS, _AMBIENT = unit(np.array([[0.5, 0.7, -0.6], [-0.8, 0.3, -0.1]])) * [[0.58], [0.2]], 0.42
_MOST_LABELS = 60
# Marks lie in the surface, which would otherwise hide half of each.
_ON_TOP = {**GLOptions["translucent"], GL_DEPTH_TEST: False}


class SpaceCanvas(opengl.GLViewWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(320, 240)
        self.opts["fov"] = _FIELD_OF_VIEW
        self._corners = self._moves = np.empty((0, 3, 3), np.float32)
        self._colours = np.empty((0, 3, 4), np.float32)
        self._centre, self._size = np.zeros(3), 1.0
        self._sheet = opengl.GLMeshItem(smooth=False, computeNormals=False)
        self._arrows = opengl.GLLinePlotItem(mode="lines", width=2, glOptions=_ON_TOP)
        self._dots = opengl.GLScatterPlotItem(size=9, glOptions=_ON_TOP)
        self._labels: list[opengl.GLTextItem] = []
        for item in (self._sheet, self._arrows, self._dots):
            self.addItem(item)

    def show_scene(self, scene: Scene) -> None:
        self.setBackgroundColor(colours().paper)
        if len(points := scene.corners.reshape(-1, 3)):
            self._frame(points.min(axis=0), points.max(axis=0))
        largest = max(1.0, np.linalg.norm(scene.moves, axis=2).max(initial=0))
        self._corners = (scene.corners - self._centre).astype(np.float32)
        self._moves = (scene.moves * _SWING * self._size / largest).astype(np.float32)
        self._colours = _lit(scene)
        self.swing(0)
        self._show_marks(scene)

    def _frame(self, low: np.ndarray, high: np.ndarray) -> None:
        """The user's view is kept through edits, and given up for a scene of another size or place."""
        centre, size = (low + high) / 2, math.dist(low, high)
        if abs(size - self._size) + math.dist(centre, self._centre) > _ANOTHER_SCENE * size:
            self._centre, self._size = centre, size
            self.fit()

    def swing(self, share: float) -> None:
        """Show this share of the fault's exaggerated motion."""
        self._sheet.setVisible(bool(len(self._corners)))
        self._sheet.setMeshData(vertexes=self._corners + share * self._moves, vertexColors=self._colours)

    def fit(self) -> None:
        across = self._size * max(1, self.width() / self.height())
        distance = across / 2 / math.tan(math.radians(_FIELD_OF_VIEW / 2))
        self.setCameraPosition(Vector(0, 0, 0), distance, _ELEVATION, _AZIMUTH)

    def _show_marks(self, scene: Scene) -> None:
        theme = colours()
        faulty = scene.fault.locator if scene.fault else None
        marks = [(mark, theme.error if mark.name == faulty else theme.locator) for mark in scene.locators]
        marks += [(mark, theme.sensor) for mark in scene.sensors]
        for item in (self._arrows, self._dots):
            item.setVisible(bool(marks))
        if marks:
            tints = np.array([QColor(colour).getRgbF() for _, colour in marks], np.float32)
            lines = [_arrows(mark, _ARROW * self._size) - self._centre for mark, _ in marks]
            self._arrows.setData(
                pos=np.concatenate(lines), color=np.repeat(tints, list(map(len, lines)), axis=0)
            )
            self._dots.setData(pos=np.array([mark.point for mark, _ in marks]) - self._centre, color=tints)
        for label in self._labels:
            self.removeItem(label)
        self._labels = [
            opengl.GLTextItem(
                pos=mark.point - self._centre, text=f"  {mark.name}", color=QColor(colour), font=self.font()
            )
            for mark, colour in marks[:_MOST_LABELS]
        ]
        for label in self._labels:
            self.addItem(label)


def _lit(scene: Scene) -> np.ndarray:
    """(m, 3, 4). Both sides of a sheet are lit alike, and motion in depth is coloured as on the canvas."""
    first, second, third = scene.corners.transpose(1, 0, 2)
    light = _AMBIENT + abs(unit(np.cross(second - first, third - first)) @ _LIGHTS.T).sum(axis=1)
    depth = scene.moves[..., 1]
    tint = shades(SIGNED, 0.5 + depth / 2 / max(abs(depth).max(initial=0), 1e-6)) / 255
    metal = _DARK_METAL if colours() is DARK else _LIGHT_METAL
    colour = (tint[..., :3] * tint[..., 3:] + (1 - tint[..., 3:]) * metal) * light[:, None, None]
    return np.insert(colour, 3, 1, axis=2).astype(np.float32)


def _arrows(mark: Mark, length: float) -> np.ndarray:
    """Pairs of points: a shaft and four barbs for each direction. One into the sheet ends before the mark."""
    segments = [np.empty((0, 3))]
    for along in mark.directions:
        tip = mark.point + length * along * (-_BARB / 2 if along.argmax() == abs(along).argmax() == 1 else 1)
        side = unit(np.cross(along, np.eye(3)[abs(along).argmin()]))
        barbs = (
            _BARB_SPREAD * np.array([side, -side, np.cross(along, side), np.cross(side, along)])
            - _BARB * along
        )
        segments += [np.array([tip, tip + length * end]) for end in (-along, *barbs)]
    return np.concatenate(segments)
