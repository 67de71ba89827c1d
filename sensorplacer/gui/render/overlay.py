"""The candidate grid and the Δ map, as images: their cost depends on the screen, not on the candidates."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QLinearGradient, QPainter

from sensorplacer.gui.render.scene import in_millimetres
from sensorplacer.gui.render.symbols import pen
from sensorplacer.gui.render.theme import Colours, faded
from sensorplacer.gui.render.viewport import Viewport
from sensorplacer.model.candidates import Candidates
from sensorplacer.project.items import Project

LEGEND_HEIGHT = 38
_LARGEST_IMAGE = 2048
_DOT_PITCH = 6  # pixels; a finer grid is thinned for drawing
_TRIFLING = 5e-5  # of the range of Δ; the legend shows less as 0
_CUT, _KEPT = 1, 2
_SHARES = np.linspace(0, 1, 33)


@dataclass(frozen=True, eq=False)
class _Tile:
    """One panel's cells. `first` is the index of cell [0, 0] in steps of `pitch` mm."""

    first: tuple[int, int]
    pitch: float
    states: np.ndarray
    image: QImage | None


@dataclass(frozen=True, eq=False)
class Overlay:
    """`levels` are the quantiles of Δ that the colours are spread over."""

    count: int
    tiles: tuple[_Tile, ...]
    levels: np.ndarray | None
    sorted_delta: np.ndarray | None
    kept_count: int | None
    moving: str | None


@cache
def _ramp() -> np.ndarray:
    return pg.colormap.get("viridis").getLookupTable(nPts=256, alpha=True)


def build_overlay(
    project: Project,
    candidates: Candidates,
    station: str | None,
    delta: np.ndarray | None,
    kept: np.ndarray | None,
    moving: str | None,
) -> Overlay:
    """Where several stations share a point, it shows the best Δ among them."""
    shown = np.isin(
        candidates.station, [n for n, s in enumerate(project.stations) if station in (None, s.name)]
    )
    states = np.where(kept, _KEPT, _CUT) if kept is not None else np.full(len(candidates), _KEPT)
    shades = levels = ordered = None
    if delta is not None and (known := np.isfinite(delta)).any():
        # Colours follow rank, so the map reads as well after convergence, when all Δ crowd just below 0.
        ordered = np.sort(np.round(delta[known], 10))[::-1]
        levels = ordered[::-1][np.round(_SHARES * (len(ordered) - 1)).astype(int)] + 0.0
        shades = np.where(
            known, 1 + 254 * np.interp(np.round(np.where(known, delta, 0), 10), levels, _SHARES), 0
        )
    tiles = []
    for panel in np.flatnonzero(np.bincount(candidates.panel[shown])):
        mine = np.flatnonzero(shown & (candidates.panel == panel))
        tiles.append(_tile(candidates, mine, states, shades))
    kept_count = None if kept is None else int(kept.sum())
    return Overlay(len(candidates), tuple(tiles), levels, ordered, kept_count, moving)


def _tile(candidates: Candidates, mine: np.ndarray, states: np.ndarray, shades: np.ndarray | None) -> _Tile:
    points = candidates.points[mine]
    pitch = candidates.grid * (1 + np.ptp(points, axis=0).max() / candidates.grid // _LARGEST_IMAGE)
    cells = np.round(points / pitch).astype(np.int64)
    first = cells.min(axis=0)
    columns, rows = (cells - first).T

    def raster(values: np.ndarray) -> np.ndarray:
        result = np.zeros((rows.max() + 1, columns.max() + 1), np.uint8)
        np.maximum.at(result.ravel(), rows * result.shape[1] + columns, values[mine].astype(np.uint8))
        return result

    state, image = raster(states), None
    if shades is not None:
        shade = raster(shades)
        pixels = _ramp()[shade]
        pixels[..., 3] = np.where(shade == 0, 0, np.where(state == _KEPT, 215, 60))
        image = QImage(pixels.data, shade.shape[1], shade.shape[0], QImage.Format.Format_RGBA8888)
        image = image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
    return _Tile((int(first[0]), int(first[1])), float(pitch), state, image)


def paint_map(painter: QPainter, viewport: Viewport, overlay: Overlay) -> None:
    with in_millimetres(painter, viewport):
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        for tile in overlay.tiles:
            if tile.image is not None:
                corner = (QPointF(*tile.first) - QPointF(0.5, 0.5)) * tile.pitch
                painter.drawImage(QRectF(corner, tile.image.size().toSizeF() * tile.pitch), tile.image)


def paint_grid(painter: QPainter, viewport: Viewport, overlay: Overlay, theme: Colours) -> None:
    low, high = np.reshape(viewport.visible(), (2, 2))
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    for tile in overlay.tiles:
        spread = tile.pitch * viewport.scale
        stride = math.ceil(_DOT_PITCH / spread)
        # Dots stay on multiples of the stride, so they do not swim while the view pans.
        start = np.ceil(np.maximum(low / tile.pitch, tile.first) / stride).astype(int) * stride - tile.first
        end = np.maximum(np.floor(high / tile.pitch).astype(int) + 1 - tile.first, 0)
        cells = tile.states[start[1] : end[1] : stride, start[0] : end[0] : stride]
        origin = viewport.to_screen(tuple((start + tile.first) * tile.pitch))
        for state, opacity in ((_CUT, 0.15), (_KEPT, 0.6)):
            rows, columns = np.nonzero(cells == state)
            if len(rows):
                painter.setPen(pen(faded(theme.ink, opacity), 1 if spread < 14 else 2))
                xs, ys = origin.x() + columns * stride * spread, origin.y() - rows * stride * spread
                painter.drawPointsNp(xs, ys)  # type: ignore[arg-type]
    painter.restore()


def paint_legend(painter: QPainter, area: QRectF, overlay: Overlay, theme: Colours) -> None:
    if overlay.levels is None:
        return
    metrics, levels = painter.fontMetrics(), overlay.levels[::16]
    levels = np.where(np.abs(levels) < _TRIFLING * np.abs(levels).max(), 0, levels)
    strip = QRectF(area.left(), area.bottom() - LEGEND_HEIGHT, area.width(), LEGEND_HEIGHT)
    painter.fillRect(strip, faded(theme.paper, 0.85))
    bar = QRectF(strip.left() + 12, strip.top() + 5, min(230, area.width() / 2), 10)
    gradient = QLinearGradient(bar.topLeft(), bar.topRight())
    for share in np.linspace(0, 1, 9):
        gradient.setColorAt(share, QColor(*_ramp()[round(255 * share)].tolist()))
    painter.fillRect(bar, gradient)
    painter.setPen(QColor(theme.ink))
    ticks, flag = QRectF(bar.left(), bar.bottom() + 2, bar.width(), metrics.height()), Qt.AlignmentFlag
    for value, side in zip(levels, (flag.AlignLeft, flag.AlignHCenter, flag.AlignRight), strict=True):
        painter.drawText(ticks, side, f"{value:+.2g}" if value else "0")
    subject = overlay.moving or "a sensor"
    verdict = "Yellow is the best place." if levels[-1] > 0 else "No single move gains; yellow loses least."
    painter.setPen(QColor(theme.muted))
    words = QRectF(bar.right() + 14, strip.top(), strip.right() - bar.right() - 18, strip.height())
    painter.drawText(words, flag.AlignVCenter, f"Δ: the gain if {subject} moved here.\n{verdict}")
