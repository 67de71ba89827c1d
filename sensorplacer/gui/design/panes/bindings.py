"""Bindings from a form's fields to the parts of a project."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from sensorplacer.gui.design.fields import Binding
from sensorplacer.gui.state.document import Document
from sensorplacer.project import edits
from sensorplacer.project.items import Point, Project
from sensorplacer.project.names import Named
from sensorplacer.project.problem import ItemRef
from sensorplacer.project.process_edits import update_fixture


def item_field(item: ItemRef, key: str) -> Binding:
    return Binding(
        lambda p: getattr(edits.find(p, item), key), lambda p, v: edits.update(p, item, **{key: v})
    )


def setting(group: str, key: str) -> Binding:
    """`group` is "settings" or "search"."""

    def write(project: Project, value: Any) -> Project:
        return replace(project, **{group: edits.checked(getattr(project, group), **{key: value})})

    return Binding(lambda project: getattr(getattr(project, group), key), write)


def fixture_field(station: ItemRef, index: int, key: str) -> Binding:
    return Binding(
        lambda project: getattr(edits.find(project, station).fixtures[index], key),
        lambda project, value: update_fixture(project, station.name, index, **{key: value}),
    )


def with_axis(point: Point, axis: int, value: float) -> Point:
    return (value, point[1]) if axis == 0 else (point[0], value)


def coordinate(item: ItemRef, axis: int) -> Binding:
    return Binding(
        lambda project: edits.find(project, item).at[axis],
        lambda project, value: edits.place(
            project, item, with_axis(edits.find(project, item).at, axis, value)
        ),
    )


def shape_position(item: ItemRef, axis: int) -> Binding:
    """The lowest x or z of a shape; writing it moves the shape."""

    def read(project: Project) -> float:
        return float(min(corner[axis] for corner in edits.find(project, item).outline))

    return Binding(read, lambda p, value: edits.move(p, [item], with_axis((0, 0), axis, value - read(p))))


def rename_item(document: Document, item: ItemRef, name: str) -> None:
    """Rename, and keep the item selected and its station on show."""
    shown = item == ("stations", document.station)
    if document.edit(f"Rename {item.name}", lambda project: edits.rename(project, item, name)):
        document.select([ItemRef(item.kind, name.strip())])
        if shown:
            document.show_station(name.strip())


def named(items: Iterable[Named]) -> list[tuple[str, Any]]:
    return [(item.name, item.name) for item in items]
