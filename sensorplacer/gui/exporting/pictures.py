"""The layout as PNG or SVG, in the light colours."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QBuffer, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QImage, QPainter
from PySide6.QtSvg import QSvgGenerator

from sensorplacer.errors import InputError
from sensorplacer.formats.files import PathLike, write_bytes
from sensorplacer.gui.render import symbols
from sensorplacer.gui.render.legend import LEGEND_HEIGHT, Legend, paint_legend, round_length
from sensorplacer.gui.render.scene import SceneOptions, paint_project
from sensorplacer.gui.render.theme import LIGHT, faded
from sensorplacer.gui.render.units import MILLIMETRES, LengthUnit
from sensorplacer.gui.render.viewport import Viewport
from sensorplacer.project.geometry import bounds
from sensorplacer.project.items import FEATURES, Project, Sensor
from sensorplacer.project.sources import has_clamps

PaintPlan = Callable[[QPainter, Viewport], None]
_WIDTH, _TALLEST, _KEY_HEIGHT, _MARGIN, _CLOSE_UP = 820, 520, 30, 28, 104  # pixels
_SENSOR_NAMES = {"point": "Gauge hole", "hole": "Hole", "edge": "Edge", "surface": "Surface"}


def _picture_size(project: Project, tallest: int = _TALLEST) -> QSize:
    if (box := bounds(project)) is None:
        raise InputError("The project is empty, so there is nothing to draw.")
    height = (_WIDTH - 2 * _MARGIN) * (box[3] - box[1]) / max(box[2] - box[0], 1e-3)
    return QSize(_WIDTH, round(min(max(height, 120), tallest)) + 2 * _MARGIN + LEGEND_HEIGHT + _KEY_HEIGHT)


def _prepare(painter: QPainter, size: QSize, letter_height: int) -> None:
    font = QFont()
    font.setPixelSize(letter_height)
    painter.setFont(font)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.fillRect(0, 0, size.width(), size.height(), QColor(LIGHT.paper))


def _paint_picture(
    painter: QPainter, size: QSize, project: Project, paint_plan: PaintPlan, unit: LengthUnit
) -> None:
    """The drawing, its scale and its key."""
    _prepare(painter, size, 13)
    area = QRectF(0, 0, size.width(), size.height() - _KEY_HEIGHT)
    view = Viewport.fitted(area.adjusted(0, 0, 0, -LEGEND_HEIGHT), bounds(project), _MARGIN)
    paint_plan(painter, view)
    paint_legend(painter, replace(view, rect=area), Legend(), unit, LIGHT)
    key = _key(project)
    widths = [painter.fontMetrics().horizontalAdvance(text) + 18 for text in key]
    gap = min(38, (size.width() - _MARGIN - sum(widths)) / len(key))
    at = QPointF(_MARGIN, size.height() - _KEY_HEIGHT / 2)
    for (text, paint), width in zip(key.items(), widths, strict=True):
        paint(painter, at, theme=LIGHT)
        painter.setPen(QColor(LIGHT.muted))
        painter.drawText(at + QPointF(17, 4), text)
        at += QPointF(width + gap, 0)


def _key(project: Project) -> dict[str, Callable[..., None]]:
    """The symbols that the project uses."""
    used = {sensor.feature for sensor in project.sensors}
    key: dict[str, Callable[..., None]] = {
        "Sensor" if used == {"point"} else _SENSOR_NAMES[kind]: partial(
            symbols.paint_sensor, locked=False, feature=kind
        )
        for kind in FEATURES
        if kind in used
    }
    if locked := next((sensor for sensor in project.sensors if sensor.locked), None):
        key["Locked"] = partial(symbols.paint_sensor, locked=True, feature=locked.feature)
    key["Four-way"] = partial(symbols.paint_four_way, colour=LIGHT.locator)
    key["Two-way"] = partial(symbols.paint_two_way, angle=0, colour=LIGHT.locator)
    if has_clamps(project):
        key["Clamp"] = partial(symbols.paint_clamp, colour=LIGHT.locator)
    return key


def layout_painter(project: Project, station: str | None = None) -> PaintPlan:
    return partial(paint_project, project=project, theme=LIGHT, options=SceneOptions(station, spacing=False))


def _blank(size: QSize) -> QImage:
    """At twice the nominal size, for print."""
    image = QImage(size * 2, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(2)
    return image


def render_picture(
    project: Project, paint_plan: PaintPlan, unit: LengthUnit, tallest: int = _TALLEST
) -> QImage:
    """`tallest` limits the height of the panels, in pixels."""
    size = _picture_size(project, tallest)
    with QPainter(image := _blank(size)) as painter:
        _paint_picture(painter, size, project, paint_plan, unit)
    return image


def render_close_up(project: Project, sensor: Sensor, across: float, unit: LengthUnit) -> QImage:
    """`across` mm round one sensor, with a scale bar."""
    size = QSize(_CLOSE_UP, _CLOSE_UP)
    view = Viewport(QRectF(0, 0, _CLOSE_UP, _CLOSE_UP), sensor.at, _CLOSE_UP / across)
    alone = replace(project, sensors=(sensor,))
    with QPainter(image := _blank(size)) as painter:
        _prepare(painter, size, 9)
        paint_project(painter, view, alone, LIGHT, SceneOptions(sensor.station, spacing=False, labels=False))
        length = round_length(across / 3 / unit.mm)
        start = QPointF(5, _CLOSE_UP - 5)
        painter.fillRect(QRectF(0, _CLOSE_UP - 18, _CLOSE_UP / 3 + 10, 18), faded(LIGHT.paper, 0.8))
        painter.setPen(symbols.pen(LIGHT.muted))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(view.rect)
        painter.drawLine(start, start + QPointF(length * unit.mm * view.scale, 0))
        painter.drawText(start - QPointF(0, 3), f"{length:g} {unit.name}")
    return image


def export_picture(
    project: Project, path: PathLike, suffix: str, station: str | None = None, unit: LengthUnit = MILLIMETRES
) -> None:
    buffer, paint_plan = QBuffer(), layout_painter(project, station)
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if suffix == ".png":
        render_picture(project, paint_plan, unit).save(buffer, "PNG")  # type: ignore[call-overload]
    else:
        svg, size = QSvgGenerator(), _picture_size(project)
        svg.setOutputDevice(buffer)
        svg.setSize(size)
        svg.setViewBox(QRectF(0, 0, size.width(), size.height()))
        svg.setTitle("Sensor layout")
        with QPainter(svg) as painter:
            _paint_picture(painter, size, project, paint_plan, unit)
    write_bytes(path, bytes(buffer.data().data()))
