"""Light and shade over formed panels, so that ribs and flanges show in the gauge's view."""

import math
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter

from sensorplacer.project.sight import area_vectors, runs, unit
from sensorplacer.project.surface import PLANE, Surface, unpack

# From the upper left, as on a map. It travels along +y, like the gauge's sight.
_LIGHT = unit(np.array([0.5, 0.62, -0.6]))
_STRONGEST = 0.4  # the opacity of light or shade on a steep wall
_CONTRAST = 2.8  # high enough for a shallow rib to show
_DEPTH_SHADE = 0.1  # the opacity of the farthest point, which tells one level from another
_FEWEST_PIXELS, _MOST_PIXELS = 64, 2048
_PIXELS_AT_ONCE = 1_000_000


def paint_shading(painter: QPainter, surface: Surface, scale: float) -> None:
    """The painter works in mm, at `scale` pixels each. It lays on black and white, so any fill shows."""
    width, height = _size(surface.packed)
    wanted = max(width, height) * scale * painter.device().devicePixelRatioF()
    # In powers of two, so that zooming seldom needs a new image.
    pixels = 2 ** math.ceil(math.log2(min(max(wanted, _FEWEST_PIXELS), _MOST_PIXELS)))
    image, pitch = _shading(surface.packed, pixels), max(width, height) / pixels
    x, _, z = surface.origin
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    painter.drawImage(QRectF(x, z, image.width() * pitch, image.height() * pitch), image)
    painter.restore()


@lru_cache(maxsize=512)
def _size(packed: str) -> tuple[float, float]:
    width, height = unpack(packed).vertices[:, PLANE].max(axis=0).tolist()
    return max(width, 1e-9), height


@lru_cache(maxsize=64)
def _shading(packed: str, pixels: int) -> QImage:
    mesh, size = unpack(packed), np.array(_size(packed))
    columns, rows = (size * pixels / size.max()).astype(int) + 1
    vertices = mesh.vertices * (pixels / size.max())
    normals = unit(area_vectors(vertices, mesh.triangles))
    normals *= np.where(normals[:, 1:2] < 0, -1, 1)
    front, depth = _rasterised(vertices, mesh.triangles, normals, rows, columns)
    seen = front >= 0
    light = np.zeros(rows * columns, np.float32)
    light[seen] = _STRONGEST * np.tanh(_CONTRAST * (normals @ _LIGHT - _LIGHT[1]))[front[seen]]
    light[seen] -= _DEPTH_SHADE * depth[seen] / max(vertices[:, 1].max(), pixels / 20)
    opacity = (255 * abs(light)).astype(np.uint32)
    premultiplied = opacity * np.where(light > 0, np.uint32(0x01010101), np.uint32(0x01000000))
    return QImage(premultiplied.data, columns, rows, QImage.Format.Format_ARGB32_Premultiplied).copy()


def _rasterised(
    vertices: np.ndarray, triangles: np.ndarray, normals: np.ndarray, rows: int, columns: int
) -> tuple[np.ndarray, np.ndarray]:
    """The front triangle at each pixel's centre, or -1, and its depth. Vertices are in pixels."""
    front, depth = np.full(rows * columns, -1), np.full(rows * columns, np.inf)
    showing = np.flatnonzero(normals[:, 1] > 1e-6)
    for some in np.array_split(showing, 1 + rows * columns // _PIXELS_AT_ONCE + len(showing) // 100_000):
        corners = vertices[triangles[some]]
        corners = np.take_along_axis(corners, corners[:, :, 2].argsort(axis=1)[:, :, None], axis=1)
        owner, row = _centres_between(corners[:, 0, 2], corners[:, 2, 2])
        low, middle, high = corners[owner].transpose(1, 0, 2)
        z = row + 0.5
        upper = (z >= middle[:, 2])[:, None]
        long, short = (
            _x_at(z, low, high),
            _x_at(z, np.where(upper, middle, low), np.where(upper, high, middle)),
        )
        span, column = _centres_between(np.minimum(long, short), np.maximum(long, short))
        i, j, k = normals[some[owner]].T
        at_left = low[:, 1] - (i * (0.5 - low[:, 0]) + k * (z - low[:, 2])) / j
        pixel, y = row[span] * columns + column, at_left[span] - (i / j)[span] * column
        np.minimum.at(depth, pixel, y)
        nearest = y == depth[pixel]
        front[pixel[nearest]] = some[owner[span[nearest]]]
    return front, depth


def _centres_between(starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pixels whose centres lie in each interval: which interval, and which pixel."""
    first, last = (np.ceil(bound - 0.5).astype(int) for bound in (starts, ends))
    owner, position = runs(last - first)
    return owner, first[owner] + position


def _x_at(z: np.ndarray, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    share = (z - tail[:, 2]) / np.maximum(head[:, 2] - tail[:, 2], 1e-300)
    return tail[:, 0] + share.clip(0, 1) * (head[:, 0] - tail[:, 0])
