"""A quantity over the panels as a colour map: a fault's motion in depth, or the predicted spread."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QPainter

from sensorplacer.gui.render.overlay import image_of
from sensorplacer.gui.render.scene import in_millimetres, ring_path
from sensorplacer.gui.render.viewport import Viewport
from sensorplacer.project.geometry import material
from sensorplacer.project.items import Panel

_CELLS = 120  # along a panel's longer side
Ramp = tuple[tuple[int, int, int, int], ...]  # RGBA at even steps
# Both let the panel show through where the value is small, and keep clear of the marks' blue and orange.
RISING: Ramp = ((240, 210, 70, 20), (236, 170, 60, 130), (190, 60, 130, 190))
SIGNED: Ramp = (
    (0, 165, 150, 210),
    (0, 165, 150, 120),
    (128, 128, 160, 0),
    (185, 80, 190, 120),
    (185, 80, 190, 210),
)


@dataclass(frozen=True, eq=False)
class _Patch:
    panel: Panel
    box: QRectF
    image: QImage


@dataclass(frozen=True, eq=False)
class Field:
    """`low` and `high` are the values at the two ends of `ramp`."""

    patches: tuple[_Patch, ...]
    ramp: Ramp
    low: float
    high: float

    @property
    def colours(self) -> list[QColor]:
        return [QColor(*colour) for colour in shades(self.ramp, np.linspace(0, 1, 17)).tolist()]


def build_field(
    panels: Sequence[Panel], values_at: Callable[[Panel, np.ndarray], np.ndarray], *, signed: bool
) -> Field:
    """`values_at` takes a panel and (n, 2) points on it. A `signed` field has 0 in the middle of its ramp."""
    sampled = [_sample(panel, values_at) for panel in panels]
    on_panels = np.concatenate([values[inside] for _, values, inside in sampled] or [[]])
    high = float(np.abs(on_panels).max(initial=0))
    low, ramp = (-high, SIGNED) if signed else (float(on_panels.min(initial=high)), RISING)
    patches = (
        _Patch(panel, box, image_of(shades(ramp, (values - low) / (high - low or 1))))
        for panel, (box, values, _) in zip(panels, sampled, strict=True)
    )
    return Field(tuple(patches), ramp, low, high)


def _sample(
    panel: Panel, values_at: Callable[[Panel, np.ndarray], np.ndarray]
) -> tuple[QRectF, np.ndarray, np.ndarray]:
    """The box of a grid over the panel, the values in its cells, and which cells are on the panel."""
    shape = copy.copy(material(panel))
    low, high = np.reshape(shape.bounds, (2, 2))
    pitch = (high - low).max() / _CELLS
    xs, zs = (np.arange(start - pitch, end + 2 * pitch, pitch) for start, end in zip(low, high, strict=True))
    cells = np.stack(np.meshgrid(xs, zs), axis=-1)
    # Cells just off the panel get a value too, or smoothing would fade its edges.
    inside, near = (shapely.contains_xy(each, xs, zs[:, None]) for each in (shape, shape.buffer(2 * pitch)))
    values = np.zeros(near.shape)
    values[near] = values_at(panel, cells[near])
    return QRectF(xs[0] - pitch / 2, zs[0] - pitch / 2, len(xs) * pitch, len(zs) * pitch), values, inside


def shades(ramp: Ramp, shares: np.ndarray) -> np.ndarray:
    steps = np.linspace(0, 1, len(ramp))
    return np.stack([np.interp(shares, steps, channel) for channel in zip(*ramp, strict=True)], -1).astype(
        np.uint8
    )


def paint_field(painter: QPainter, viewport: Viewport, field: Field) -> None:
    for patch in field.patches:
        with in_millimetres(painter, viewport):
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.setClipPath(ring_path(patch.panel.outline, *patch.panel.holes))
            painter.drawImage(patch.box, patch.image)
