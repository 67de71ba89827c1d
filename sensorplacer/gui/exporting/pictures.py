"""The layout as PNG or SVG, in the light colours."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QBuffer, QPointF, QRectF, QSize
from PySide6.QtGui import QColor, QFont, QImage, QPainter
from PySide6.QtSvg import QSvgGenerator

from sensorplacer.errors import InputError
from sensorplacer.formats.files import PathLike, write_bytes
from sensorplacer.gui.render import symbols
from sensorplacer.gui.render.scene import SceneOptions, paint_project
from sensorplacer.gui.render.theme import LIGHT
from sensorplacer.gui.render.viewport import Viewport
from sensorplacer.project.geometry import bounds
from sensorplacer.project.items import Project

PaintPlan = Callable[[QPainter, Viewport], None]
_WIDTH, _KEY_HEIGHT, _MARGIN = 820, 30, 36


def picture_size(project: Project) -> QSize:
    if (box := bounds(project)) is None:
        raise InputError("The project is empty, so there is nothing to draw.")
    height = (_WIDTH - 2 * _MARGIN) * (box[3] - box[1]) / max(box[2] - box[0], 1e-3)
    return QSize(_WIDTH, round(min(max(height, 120), 520)) + 2 * _MARGIN + _KEY_HEIGHT)


def _paint_picture(painter: QPainter, project: Project, paint_plan: PaintPlan) -> None:
    """The drawing and its key, over (0, 0) to `picture_size`."""
    size, font = picture_size(project), QFont()
    font.setPixelSize(13)
    painter.setFont(font)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.fillRect(0, 0, size.width(), size.height(), QColor(LIGHT.paper))
    view = Viewport.fitted(QRectF(0, 0, size.width(), size.height() - _KEY_HEIGHT), bounds(project), _MARGIN)
    paint_plan(painter, view)
    key: dict[str, Callable[[QPointF], None]] = {
        "Sensor": lambda at: symbols.paint_sensor(painter, at, False, LIGHT),
        "Four-way locator": lambda at: symbols.paint_four_way(painter, at, LIGHT.locator, LIGHT),
        "Two-way locator": lambda at: symbols.paint_two_way(painter, at, 0, LIGHT.locator, LIGHT),
    }
    if any(sensor.locked for sensor in project.sensors):
        key["Locked sensor"] = lambda at: symbols.paint_sensor(painter, at, True, LIGHT)
    at = QPointF(_MARGIN + 10, size.height() - _KEY_HEIGHT * 0.7)
    for text, paint in key.items():
        paint(at)
        painter.setPen(QColor(LIGHT.muted))
        painter.drawText(at + QPointF(18, 4), text)
        at += QPointF(painter.fontMetrics().horizontalAdvance(text) + 56, 0)


def layout_painter(project: Project, station: str | None = None) -> PaintPlan:
    return partial(paint_project, project=project, theme=LIGHT, options=SceneOptions(station))


def render_picture(project: Project, paint_plan: PaintPlan) -> QImage:
    """At twice the nominal size, for print."""
    image = QImage(picture_size(project) * 2, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(2)
    with QPainter(image) as painter:
        _paint_picture(painter, project, paint_plan)
    return image


def export_picture(project: Project, path: PathLike, suffix: str, station: str | None = None) -> None:
    buffer, paint_plan = QBuffer(), layout_painter(project, station)
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if suffix == ".png":
        render_picture(project, paint_plan).save(buffer, "PNG")  # type: ignore[call-overload]
    else:
        svg, size = QSvgGenerator(), picture_size(project)
        svg.setOutputDevice(buffer)
        svg.setSize(size)
        svg.setViewBox(QRectF(0, 0, size.width(), size.height()))
        svg.setTitle("Sensor layout")
        with QPainter(svg) as painter:
            _paint_picture(painter, project, paint_plan)
    write_bytes(path, bytes(buffer.data().data()))
