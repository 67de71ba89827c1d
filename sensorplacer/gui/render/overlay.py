"""The candidates and the Δ map. Grid points are images, so a frame costs the same for any number."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from sensorplacer.gui.render.legend import Legend
from sensorplacer.gui.render.scene import in_millimetres
from sensorplacer.gui.render.symbols import pen
from sensorplacer.gui.render.theme import Colours, faded
from sensorplacer.gui.render.viewport import Viewport
from sensorplacer.model.candidates import Candidates
from sensorplacer.project.items import FEATURES, Project

_LARGEST_IMAGE = 2048
_DOT_PITCH = 6  # pixels; a finer grid is thinned for drawing
_TRIFLING = 5e-5  # of the range of Δ; the legend shows less as 0
_CUT, _KEPT = 1, 2
_SHARES = np.linspace(0, 1, 33)
# One hue that neither locators nor sensors have, clear where Δ is poor, so that the drawing shows through.
_GAIN = "#1fb487"
_STRONGEST = 0.62  # the opacity of the best grid points
_MARK_SHADES = 6
_SMALL_DOT, _RING = 4, 9  # pixels
_MOST_RINGS = 400  # more would be slow to draw, and run together


@dataclass(frozen=True, eq=False)
class _Tile:
    """One panel's cells. `first` is the index of cell [0, 0] in steps of `pitch` mm."""

    first: tuple[int, int]
    pitch: float
    states: np.ndarray
    image: QImage | None


@dataclass(frozen=True, eq=False)
class _Marks:
    """Candidates off the grid. `ranks` run from 0 for the worst Δ to 1 for the best, NaN without one."""

    points: np.ndarray
    ranks: np.ndarray


@dataclass(frozen=True, eq=False)
class Overlay:
    """`levels` are the quantiles of Δ that the colours are spread over."""

    count: int
    tiles: tuple[_Tile, ...]
    edges: _Marks
    spots: _Marks
    levels: np.ndarray | None
    sorted_delta: np.ndarray | None
    kept_count: int | None
    moving: str | None


@cache
def _ramp() -> np.ndarray:
    """RGBA by shade."""
    colours = np.tile(np.array(QColor(_GAIN).getRgb(), np.uint8), (256, 1))
    colours[:, 3] = 255 * _STRONGEST * np.linspace(0, 1, 256) ** 3
    return colours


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
    ranks, shades, levels, ordered = np.full(len(candidates), np.nan), None, None, None
    if delta is not None and (known := np.isfinite(delta)).any():
        # Colours follow rank, so the map reads as well after convergence, when all Δ crowd just below 0.
        ordered = np.sort(np.round(delta[known], 10))[::-1]
        levels = ordered[::-1][np.round(_SHARES * (len(ordered) - 1)).astype(int)] + 0.0
        values = np.round(delta[known], 10)
        # From both ends, so that a wide tie takes its middle rank.
        ranks[known] = (
            np.interp(values, levels, _SHARES) + 1 - np.interp(-values, -levels[::-1], _SHARES)
        ) / 2
        shades = np.where(known, 255 * ranks, 0)
    is_spot = (candidates.feature == FEATURES.index("hole")) | project.settings.plan_only
    is_edge = (candidates.feature == FEATURES.index("edge")) & ~is_spot
    on_grid = shown & ~is_edge & ~is_spot
    tiles = tuple(
        _tile(candidates, np.flatnonzero(on_grid & (candidates.panel == panel)), states, shades)
        for panel in np.flatnonzero(np.bincount(candidates.panel[on_grid]))
    )
    edges, spots = (_Marks(candidates.points[shown & m], ranks[shown & m]) for m in (is_edge, is_spot))
    kept_count = None if kept is None else int(kept.sum())
    return Overlay(len(candidates), tiles, edges, spots, levels, ordered, kept_count, moving)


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
        pixels = _ramp()[raster(shades)]
        pixels[state == _CUT, 3] //= 4
        image = image_of(pixels)
    return _Tile((int(first[0]), int(first[1])), float(pitch), state, image)


def image_of(pixels: np.ndarray) -> QImage:
    """From (rows, columns, 4) bytes of RGBA."""
    image = QImage(pixels.data, pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGBA8888)
    return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)


def paint_map(painter: QPainter, viewport: Viewport, overlay: Overlay) -> None:
    with in_millimetres(painter, viewport):
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        for tile in overlay.tiles:
            if tile.image is not None:
                corner = (QPointF(*tile.first) - QPointF(0.5, 0.5)) * tile.pitch
                painter.drawImage(QRectF(corner, tile.image.size().toSizeF() * tile.pitch), tile.image)
    # Along edges and round holes, a better place is a stronger and a wider mark.
    for marks, least, most in ((overlay.edges, 2, 7), (overlay.spots, 11, 18)):
        shades = np.round(_MARK_SHADES * marks.ranks**3)
        for shade in range(1, _MARK_SHADES + 1):
            strength = shade / _MARK_SHADES
            colour = faded(_GAIN, 0.15 + 0.6 * strength)
            _paint_dots(
                painter, viewport, marks.points[shades == shade], colour, least + (most - least) * strength
            )


def _thinned(viewport: Viewport, points: np.ndarray, size: float) -> np.ndarray:
    """In pixels: one visible mark for all the points that would fall within half its size."""
    pixels = points * (viewport.scale, -viewport.scale) + viewport.to_screen((0.0, 0.0)).toTuple()
    room = viewport.rect.adjusted(-size, -size, size, size)
    pixels = pixels[
        ((pixels >= room.topLeft().toTuple()) & (pixels <= room.bottomRight().toTuple())).all(axis=1)
    ]
    cells = (pixels * 2 / size).astype(np.int64)
    return pixels[np.unique((cells[:, 0] << 32) + cells[:, 1], return_index=True)[1]]


def _paint_dots(
    painter: QPainter, viewport: Viewport, points: np.ndarray, colour: QColor, size: float
) -> None:
    if len(points) and len(pixels := _thinned(viewport, points, size)):
        # A small dot looks the same when it is square, and takes a fraction of the time.
        painter.setPen(pen(colour, size) if size > _SMALL_DOT else QPen(colour, size))
        painter.drawPointsNp(*pixels.T.copy())


def paint_candidates(painter: QPainter, viewport: Viewport, overlay: Overlay, theme: Colours) -> None:
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    _paint_grid(painter, viewport, overlay, theme)
    _paint_dots(painter, viewport, overlay.edges.points, QColor(theme.edge), 2)
    painter.restore()
    rings = _thinned(viewport, overlay.spots.points, _RING)
    if len(rings) > _MOST_RINGS:
        _paint_dots(painter, viewport, overlay.spots.points, QColor(theme.ink), 3)
        return
    painter.setPen(pen(theme.ink, 1.2))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for centre in rings.tolist():
        painter.drawEllipse(QPointF(*centre), _RING / 2, _RING / 2)


def _paint_grid(painter: QPainter, viewport: Viewport, overlay: Overlay, theme: Colours) -> None:
    low, high = np.reshape(viewport.visible(), (2, 2))
    for tile in overlay.tiles:
        spread = tile.pitch * viewport.scale
        stride = math.ceil(_DOT_PITCH / spread)
        # Dots stay on multiples of the stride, so they do not swim while the view pans.
        start = np.ceil(np.maximum(low / tile.pitch, tile.first) / stride).astype(int) * stride - tile.first
        end = np.maximum(np.floor(high / tile.pitch).astype(int) + 1 - tile.first, 0)
        cells = tile.states[start[1] : end[1] : stride, start[0] : end[0] : stride]
        origin = viewport.to_screen(tuple((start + tile.first) * tile.pitch))
        for state, opacity in ((_CUT, 0.12), (_KEPT, 0.4)):
            rows, columns = np.nonzero(cells == state)
            if len(rows):
                painter.setPen(pen(faded(theme.ink, opacity), 1 if spread < 14 else 2))
                xs, ys = origin.x() + columns * stride * spread, origin.y() - rows * stride * spread
                painter.drawPointsNp(xs, ys)  # type: ignore[arg-type]


def map_legend(overlay: Overlay) -> Legend:
    if overlay.levels is None:
        return Legend()
    levels = overlay.levels[:: len(_SHARES) // 2]
    levels = np.where(np.abs(levels) < _TRIFLING * np.abs(levels).max(), 0, levels)
    verdict = "Green is the best place." if levels[-1] > 0 else "No single move gains; green loses least."
    return Legend(
        f"Δ: the gain if {overlay.moving or 'a sensor'} moved here.\n{verdict}",
        [QColor(*colour) for colour in _ramp()[::51].tolist()],
        [f"{value:+.2g}" if value else "0" for value in levels],
    )
