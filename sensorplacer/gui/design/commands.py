"""What the Edit and Process menus do to the selection and the project."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QApplication

from sensorplacer.gui.render.scene import shown_sensors
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.widgets.table import Table
from sensorplacer.project import edits, process_edits
from sensorplacer.project.items import Project, Station
from sensorplacer.project.problem import ItemRef


def delete_selection(document: Document) -> None:
    items = document.selection
    what = items[0].name if len(items) == 1 else f"{len(items)} items"
    document.edit(f"Delete {what}", lambda project: edits.delete(project, items))


def select_all(document: Document) -> None:
    items = [
        item for item in edits.all_items(document.project) if item.kind in ("panels", "keep_outs", "locators")
    ]
    document.select(
        [*items, *(ItemRef("sensors", s.name) for s in shown_sensors(document.project, document.station))]
    )


def selected_sensors(document: Document) -> list[ItemRef]:
    return [item for item in document.selection if item.kind == "sensors"]


def toggle_lock(document: Document) -> None:
    items = selected_sensors(document)
    lock = not all(edits.find(document.project, item).locked for item in items)

    def change(project: Project) -> Project:
        for item in items:
            project = edits.update(project, item, locked=lock)
        return project

    document.edit("Lock sensors" if lock else "Unlock sensors", change)


def clear_sensors(document: Document) -> None:
    sensors = [ItemRef("sensors", sensor.name) for sensor in document.project.sensors]
    document.edit("Remove all sensors", lambda project: edits.delete(project, sensors))


def forget_plan(document: Document) -> None:
    def change(project: Project) -> Project:
        return replace(project, plan=(), settings=replace(project.settings, plan_only=False))

    document.edit("Remove the plan", change)


def copy(document: Document) -> None:
    """The table that has the focus, or else the selected sensors and locators."""
    from sensorplacer.formats.plan_table import plan_lines
    from sensorplacer.formats.point_table import clipboard_text

    project, clipboard = document.project, QGuiApplication.clipboard()
    points = [
        edits.find(project, item) for item in document.selection if item.kind in ("sensors", "locators")
    ]
    if isinstance(table := QApplication.focusWidget(), Table):
        table.copy()
    elif points and len(points) == len(selected_sensors(document)):
        clipboard.setText(clipboard_text(plan_lines(replace(project, sensors=tuple(points)))))
    elif points:
        rows = [[point.name, *point.at, getattr(point, "station", ""), point.panel] for point in points]
        clipboard.setText(clipboard_text([["Name", "x (mm)", "z (mm)", "Station", "Panel"], *rows]))


def add_station(document: Document) -> None:
    document.edit("Add station", process_edits.add_station)
    name = document.project.stations[-1].name
    document.select([ItemRef("stations", name)])
    document.show_station(name)


def use_preset(document: Document, preset: Callable[[Project], tuple[Station, ...]]) -> None:
    document.edit("Apply process preset", lambda project: process_edits.apply_preset(project, preset))
