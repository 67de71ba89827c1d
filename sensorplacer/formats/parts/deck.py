"""What Abaqus and Nastran decks have in common: numbered nodes, and shell elements in named sets."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.formats.parts.contents import Contents, Group
from sensorplacer.formats.parts.polygons import triangulated
from sensorplacer.outlines.grouping import components
from sensorplacer.outlines.meshes.topology import areas, compact, edges_of
from sensorplacer.phrases import counted, listed

_MANY_UNUSED = 0.05  # of the nodes; it is all that shows of a deck that was cut short between two lines
# Of quadratic elements. Corners come first, then the middles of the sides, which carry shape too.
_FACES = {
    6: ((0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)),
    8: ((0, 4, 7), (4, 1, 5), (5, 2, 6), (6, 3, 7), (4, 5, 6, 7)),
    9: ((0, 4, 8, 7), (4, 1, 5, 8), (8, 5, 2, 6), (7, 8, 6, 3)),
}


class ShellSet(NamedTuple):
    """`elements` maps each element's number to those of its nodes."""

    name: str
    elements: Mapping[int, Sequence[int]]
    thickness: float | None


def sheets(
    file: str, nodes: Mapping[int, Sequence[float]], sets: Sequence[ShellSet], notes: list[str]
) -> list[Group]:
    """Sets that share edges are one sheet, such as the triangles and the quadrilaterals of one part."""
    if not sets:
        return []
    rows, vertices = {number: row for row, number in enumerate(nodes)}, np.array(list(nodes.values()))
    by_set = [triangulated(vertices.reshape(-1, 3), _faces(file, each, rows)) for each in sets]
    owner = np.repeat(np.arange(len(sets)), [3 * len(triangles) for triangles in by_set])
    edge = edges_of(np.concatenate(by_set)).of.ravel()
    sheet = components(len(sets) + edge.max() + 1, owner, len(sets) + edge)[: len(sets)]
    if (unused := len(nodes) - len(np.unique(np.concatenate(by_set)))) > _MANY_UNUSED * len(nodes):
        notes.append(f"{unused:,} of {len(nodes):,} nodes belong to no shell. Check that the part is whole.")
    found = []
    for label in dict.fromkeys(sheet):
        members = np.flatnonzero(sheet == label).tolist()
        sizes = {n: areas(vertices, by_set[n]).sum() for n in members}
        main = sets[max(members, key=sizes.__getitem__)]
        if len({(sets[n].name, sets[n].thickness) for n in members}) > 1:
            notes.append(_joined([sets[n] for n in members], main))
        triangles = np.concatenate([by_set[n] for n in members])
        found.append(Group(main.name, *compact(vertices, triangles), main.thickness))
    return found


def _faces(file: str, shells: ShellSet, rows: Mapping[int, int]) -> list[Sequence[int]]:
    faces: list[Sequence[int]] = []
    for number, nodes in shells.elements.items():
        try:
            own = tuple(map(rows.__getitem__, nodes))
        except KeyError as missing:
            raise InputError(f"{file}: element {number} uses node {missing}, which is not defined.") from None
        faces += [[own[corner] for corner in face] for face in _FACES[len(own)]] if len(own) > 4 else [own]
    return faces


def defined_twice(what: str) -> str:
    return f"{what} is defined twice. Renumber the parts, or export each to a file of its own."


def _joined(members: Sequence[ShellSet], main: ShellSet) -> str:
    note = f"{listed(each.name for each in members)}: these shells share edges, so they are one body."
    if len({each.thickness for each in members}) > 1 and main.thickness:
        note += f" They differ in thickness; that of the largest, {main.thickness:g}, is used throughout."
    return note


def contents(file: str, found: list[Group], volumes: int, notes: list[str]) -> Contents:
    if not found and volumes:
        raise InputError(
            f"{file} has only volume elements ({volumes:,}), and no shells. "
            "Export the sheet's mid-surface as shells, or the part as STEP or STL."
        )
    if not found:
        raise InputError(f"{file} has no shell elements.")
    if volumes:
        notes.append(f"Left out: {counted(volumes, 'volume element')}. Only shells are read.")
    return Contents(found, shells=True, notes=notes)
