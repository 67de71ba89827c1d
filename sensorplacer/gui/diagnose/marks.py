"""A diagnosis on the drawing: arrows for shifts, ellipses for scatter, and rings for clamps."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter

from sensorplacer.diagnosis.findings import Diagnosis, SourceEstimate
from sensorplacer.gui.render import symbols
from sensorplacer.gui.render.scene import SceneOptions, paint_project
from sensorplacer.gui.render.symbols import Label, pen
from sensorplacer.gui.render.theme import Colours, faded
from sensorplacer.gui.render.viewport import Viewport
from sensorplacer.model.wording import FormatLength
from sensorplacer.project.items import Project
from sensorplacer.project.problem import ItemRef

_LONGEST_ARROW, _SHORTEST_ARROW, _WIDEST_ELLIPSE = 46.0, 24.0, 32.0  # pixels
_CLAMP_RING, _SENSOR_RING, _GROUP_RING = 12.0, 17.0, 20.0  # pixels
_FEW_SENSORS = 16
_SLOT_WIDTH = 6.0  # pixels: along its slot a two-way locator has no error to draw


def _flagged_pins(diagnosis: Diagnosis) -> Iterator[list[SourceEstimate]]:
    """The sources of one locator at one station, where any of them is flagged."""
    pins: dict[tuple[str, str, bool], list[SourceEstimate]] = {}
    for each in diagnosis.sources:
        pins.setdefault(
            (each.source.station, each.source.locator, each.source.axis in ("x", "z")), []
        ).append(each)
    return (pin for pin in pins.values() if any(each.mean_flag or each.variance_flag for each in pin))


def _shift(pin: list[SourceEstimate]) -> np.ndarray:
    return np.sum([(each.mean or 0) * each.mean_flag * np.array(each.source.along) for each in pin], axis=0)


def paint_diagnosis(
    painter: QPainter,
    viewport: Viewport,
    project: Project,
    diagnosis: Diagnosis,
    theme: Colours,
    length: FormatLength,
    selection: Sequence[ItemRef] = (),
) -> None:
    """The project with the faults on top. The marks are enlarged, so each is labelled with its size."""
    # Names and sizes are placed together at the end, so that none covers another.
    paint_project(
        painter,
        viewport,
        project,
        theme,
        SceneOptions(selection=selection, spacing=False, labels=False, readings=False),
    )
    names = _point_names(
        viewport, project, theme, {*diagnosis.sensor_faults, *(item.name for item in selection)}
    )
    pins = list(_flagged_pins(diagnosis))
    longest = max((float(np.linalg.norm(_shift(pin))) for pin in pins), default=0)
    widest = max((each.spread or 0 for each in diagnosis.sources if each.variance_flag), default=1)
    scale, labels = _WIDEST_ELLIPSE / widest, []
    several = len({each.source.station for each in diagnosis.sources}) > 1
    painter.save()
    for pin in pins:
        at, clamp = viewport.to_screen(pin[0].source.at), pin[0].source.is_clamp
        prefix = f"{pin[0].source.station}: " if several else ""
        if loose := [each for each in pin if each.variance_flag]:
            _paint_ellipses(painter, at, pin, scale, theme)
            spread, (x, z) = max((each.spread or 0, each.source.direction) for each in loose)
            rim = at - (QPointF(0, 1) if clamp else QPointF(x, -z)) * (scale * spread)
            labels.append(Label(rim, f"{prefix}σ {length(spread)}", theme.warning))
        size = float(np.linalg.norm(shift := _shift(pin)))
        if size and clamp:
            _paint_depth_arrow(painter, at, shift[1] > 0, theme)
            labels.append(Label(at + QPointF(_CLAMP_RING, 0), prefix + length(size), theme.error))
        elif size:
            x, _, z = shift * max(_LONGEST_ARROW / longest, _SHORTEST_ARROW / size)
            symbols.paint_arrow(painter, at, at + QPointF(x, -z), theme.error, theme)
            labels.append(Label(at + QPointF(x, -z), prefix + length(size), theme.error))
    painter.setPen(pen(theme.error, 1.5, Qt.PenStyle.DashLine))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for point in {
        source.at for suspect in diagnosis.suspects if suspect.size is None for source in suspect.sources
    }:
        painter.drawEllipse(viewport.to_screen(point), _GROUP_RING, _GROUP_RING)
    for sensor in project.sensors:
        if sensor.name in diagnosis.sensor_faults:
            symbols.paint_ring(painter, viewport.to_screen(sensor.at), theme.warning, _SENSOR_RING)
    taken = [viewport.to_screen(each.source.at) for each in diagnosis.sources]
    symbols.paint_labels(
        painter, [*labels, *names], taken + [name.anchor for name in names], viewport.rect, theme
    )
    painter.restore()


def _paint_depth_arrow(painter: QPainter, at: QPointF, away: bool, theme: Colours) -> None:
    """An arrow seen end on: its feathers if it points away from the gauge, and otherwise its tip."""
    painter.setPen(pen(theme.error, 2.5))
    painter.setBrush(QColor(theme.paper))
    painter.drawEllipse(at, _CLAMP_RING, _CLAMP_RING)
    if away:
        for corner in (QPointF(0.7, 0.7) * _CLAMP_RING, QPointF(0.7, -0.7) * _CLAMP_RING):
            painter.drawLine(at - corner, at + corner)
    else:
        painter.setBrush(QColor(theme.error))
        painter.drawEllipse(at, 3, 3)


def _paint_ellipses(
    painter: QPainter, at: QPointF, pin: list[SourceEstimate], scale: float, theme: Colours
) -> None:
    x, z = pin[0].source.direction
    painter.save()
    painter.translate(at)
    painter.rotate(-math.degrees(math.atan2(z, x)))
    for spreads, outline, fill in (
        ([each.spread or 0 for each in pin], pen(theme.warning, 2), faded(theme.warning, 0.25)),
        (
            [each.healthy_spread for each in pin],
            pen(theme.ink, 1, Qt.PenStyle.DotLine),
            QColor(Qt.GlobalColor.transparent),
        ),
    ):
        radii = [scale * spread for spread in spreads]
        radii.append(radii[0] if pin[0].source.is_clamp else _SLOT_WIDTH)
        painter.setPen(outline)
        painter.setBrush(fill)
        painter.drawEllipse(QPointF(), radii[0], radii[1])
    painter.restore()


def _point_names(viewport: Viewport, project: Project, theme: Colours, wanted: set[str]) -> list[Label]:
    """Among many sensors, only the `wanted` ones are named."""
    sensors = [
        each for each in project.sensors if len(project.sensors) <= _FEW_SENSORS or each.name in wanted
    ]
    kinds = (project.locators, theme.locator), (sensors, theme.ink)
    return [
        Label(viewport.to_screen(each.at), each.name, colour) for items, colour in kinds for each in items
    ]


def legend(diagnosis: Diagnosis) -> str:
    """What the marks of this diagnosis mean, for a caption."""
    marks = []
    for suspect in diagnosis.suspects:
        if suspect.size is None:
            marks.append("Dashed rings: one of these locators.")
        elif suspect.kind == "variance":
            marks.append("Ellipse: the scatter, with the healthy one dotted.")
        elif suspect.sources[0].is_clamp:
            marks.append("Red ring: a clamp moved away from the gauge (cross) or towards it (dot).")
        else:
            marks.append("Arrow: the shift, enlarged.")
    if diagnosis.sensor_faults:
        marks.append("Amber ring: a sensor to check.")
    return " ".join(dict.fromkeys(marks))
