"""Paints a project. The canvas, the pictures and the report all draw through here."""

import math
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QPolygonF

from sensorplacer.gui.render import symbols
from sensorplacer.gui.render.shading import paint_shading
from sensorplacer.gui.render.symbols import Label, pen, plan_pen
from sensorplacer.gui.render.theme import Colours, faded
from sensorplacer.gui.render.viewport import Viewport
from sensorplacer.project.geometry import slot_angle
from sensorplacer.project.items import Project, Ring, Sensor, Station
from sensorplacer.project.names import by_name
from sensorplacer.project.problem import ItemRef
from sensorplacer.project.readings import reads_of
from sensorplacer.project.sources import Source

_LONGEST_ARROW, _LARGEST_RING = 60, 18  # pixels


@dataclass(frozen=True)
class SceneOptions:
    station: str | None = None  # None shows every station
    selection: Collection[ItemRef] = ()
    flagged: Collection[ItemRef] = ()
    sensors: bool = True
    spacing: bool = True
    labels: bool = True
    readings: bool = True


@lru_cache(maxsize=4096)
def ring_path(*rings: Ring) -> QPainterPath:
    """Closed rings in mm; a ring inside another is a hole."""
    path = QPainterPath()
    for ring in rings:
        path.addPolygon(QPolygonF([QPointF(*point) for point in ring]))
        path.closeSubpath()
    return path


@contextmanager
def in_millimetres(painter: QPainter, viewport: Viewport) -> Iterator[None]:
    painter.save()
    painter.setTransform(viewport.transform(), combine=True)
    try:
        yield
    finally:
        painter.restore()


def shown_stations(project: Project, station: str | None) -> list[Station]:
    return [each for each in project.stations if station in (None, each.name)]


def shown_sensors(project: Project, station: str | None) -> list[Sensor]:
    return [sensor for sensor in project.sensors if station in (None, sensor.station)]


def locator_roles(project: Project, station: str | None) -> dict[str, list[float | None]]:
    """For each locator in use: None where it is a four-way, the slot's angle where it is a two-way."""
    roles: dict[str, list[float | None]] = {}
    for each in shown_stations(project, station):
        for fixture in each.fixtures:
            roles.setdefault(fixture.four_way, []).append(None)
            angle = slot_angle(project, fixture) if fixture.four_way and fixture.two_way else 0.0
            roles.setdefault(fixture.two_way, []).append(angle)
    return roles


def clamps_in_use(project: Project, station: str | None) -> set[str]:
    return {name for each in shown_stations(project, station) for f in each.fixtures for name in f.clamps}


def paint_project(painter: QPainter, viewport: Viewport, project: Project, theme: Colours,
                  options: SceneOptions | None = None) -> None:  # fmt: skip
    options = options or SceneOptions()
    paint_panels(painter, viewport, project, theme, options)
    paint_outlines(painter, viewport, project, theme, options)
    paint_points(painter, viewport, project, theme, options)


def _held(project: Project, station: str | None) -> set[str]:
    if station is None:
        return set(by_name(project.panels))
    return {name for each in shown_stations(project, station) for name in each.panels}


def paint_panels(
    painter: QPainter, viewport: Viewport, project: Project, theme: Colours, options: SceneOptions
) -> None:
    held = _held(project, options.station)
    with in_millimetres(painter, viewport):
        for panel in project.panels:
            fill = faded(theme.panel, 0.9 if panel.name in held else 0.2)
            painter.fillPath(ring_path(panel.outline, *panel.holes), fill)
            if panel.surface and panel.name in held:
                paint_shading(painter, panel.surface, viewport.scale)


def paint_outlines(
    painter: QPainter, viewport: Viewport, project: Project, theme: Colours, options: SceneOptions
) -> None:
    """Panel edges and keep-outs."""
    held = _held(project, options.station)
    with in_millimetres(painter, viewport):
        for panel in project.panels:
            edge = plan_pen(faded(theme.edge, 1 if panel.name in held else 0.25))
            painter.strokePath(ring_path(panel.outline, *panel.holes), edge)
        for zone in project.keep_outs:
            painter.fillPath(ring_path(zone.outline), faded(theme.keep_out, 0.22))
            painter.strokePath(ring_path(zone.outline), plan_pen(theme.keep_out, 1, Qt.PenStyle.DashLine))
        for kind, shapes in (("panels", project.panels), ("keep_outs", project.keep_outs)):
            for shape in shapes:
                if (kind, shape.name) in options.selection:
                    painter.strokePath(ring_path(shape.outline), plan_pen(theme.selection, 2.5))


def paint_points(
    painter: QPainter, viewport: Viewport, project: Project, theme: Colours, options: SceneOptions
) -> None:
    """Locators, sensors and every label."""
    sensors = shown_sensors(project, options.station) if options.sensors else []
    if options.spacing:
        # Half the spacing: two sensors are too close exactly when their circles overlap.
        radius = project.settings.spacing / 2 * viewport.scale
        painter.setPen(pen(faded(theme.sensor, 0.45)))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for sensor in sensors:
            painter.drawEllipse(viewport.to_screen(sensor.at), radius, radius)
    roles, clamps = locator_roles(project, options.station), clamps_in_use(project, options.station)
    labels: dict[ItemRef, Label] = {}
    arrows: list[QRectF] = []
    several = len({sensor.station for sensor in sensors}) > 1
    for sensor in sensors:
        at = viewport.to_screen(sensor.at)
        symbols.paint_sensor(painter, at, sensor.locked, theme, sensor.feature)
        if options.readings:
            arrows += symbols.paint_readings(painter, at, (r.along for r in reads_of(project, sensor)), theme)
        text = f"{sensor.name} · {sensor.station}" if several else sensor.name
        labels[ItemRef("sensors", sensor.name)] = Label(at, text, theme.ink)
    for locator in project.locators:
        at = viewport.to_screen(locator.at)
        for role in dict.fromkeys(roles.get(locator.name, [])):
            if role is None:
                symbols.paint_four_way(painter, at, theme.locator, theme)
            else:
                symbols.paint_two_way(painter, at, role, theme.locator, theme)
        colour = theme.locator
        if locator.name in clamps:
            symbols.paint_clamp(painter, at, colour, theme)
        elif locator.name not in roles:
            symbols.paint_unused_locator(painter, at, theme)
            colour = theme.muted
        labels[ItemRef("locators", locator.name)] = Label(at, locator.name, colour)
    for item, label in labels.items():
        if item in options.flagged:
            symbols.paint_ring(painter, label.anchor, theme.error, 16)
            labels[item] = Label(label.anchor, f"! {label.text}", theme.error)
        if item in options.selection:
            symbols.paint_ring(painter, label.anchor, theme.selection)
    if options.labels:
        by_priority = sorted(labels, key=lambda item: (item not in options.selection, item.kind == "sensors"))
        ordered = [labels[item] for item in by_priority]
        marks = [label.anchor for label in ordered]
        symbols.paint_labels(painter, [*ordered, *_zone_labels(viewport, project, theme)], marks,
                             viewport.rect, theme, arrows)  # fmt: skip


def _zone_labels(viewport: Viewport, project: Project, theme: Colours) -> Iterable[Label]:
    for zone in project.keep_outs:
        box = ring_path(zone.outline).boundingRect()
        if box.width() * viewport.scale > 60:
            anchor = viewport.to_screen((box.left() + 0.05 * box.width(), box.center().y()))
            yield Label(anchor + QPointF(0, 12), zone.name, theme.keep_out)


def paint_source_shift(
    painter: QPainter, viewport: Viewport, source: Source, amount: float, colour: str, theme: Colours
) -> None:
    """An arrow, with a ring for the part of the shift that is along y. `amount` is from -1 to 1."""
    start, (x, y, z) = viewport.to_screen(source.at), source.along
    symbols.paint_depth(painter, start, _LARGEST_RING * amount * y, colour, theme)
    whole = QPointF(x, -z) * _LONGEST_ARROW
    # It ends on the locator, rather than starting there, where it would leave the view.
    if not viewport.rect.contains(start + whole * math.copysign(1, amount)):
        start -= whole * amount
    symbols.paint_arrow(painter, start, start + whole * amount, colour, theme)
