"""From a 3-D file to its bodies, mended, in the file's own axes and units."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sensorplacer.errors import InputError, ShouldStop, never_stop, raise_if_cancelled
from sensorplacer.formats.files import PathLike
from sensorplacer.formats.parts.abaqus import read_abaqus
from sensorplacer.formats.parts.contents import Group, check_count
from sensorplacer.formats.parts.kinds import KINDS
from sensorplacer.formats.parts.nastran import read_nastran
from sensorplacer.formats.parts.obj import read_obj
from sensorplacer.formats.parts.step import read_step
from sensorplacer.formats.parts.stl import read_stl
from sensorplacer.outlines.meshes.mending import mended
from sensorplacer.outlines.meshes.solids import Solid, as_solid
from sensorplacer.outlines.meshes.topology import areas, compact, joined, pieces
from sensorplacer.phrases import counted, listed
from sensorplacer.project.limits import MAX_COORDINATE

MAX_BODIES = 500
_LOOSE = 0.01  # of the largest piece's area, in a group
_LOOSE_PIECES_OFFERED = 20

_READERS = {
    "STEP": read_step,
    "STL": read_stl,
    "OBJ": read_obj,
    "Abaqus": read_abaqus,
    "Nastran": read_nastran,
}
_MENDED = {
    "duplicates": ("duplicate node", "merged"),
    "collapsed": ("triangle", "of no size removed"),
    "repeated": ("repeated triangle", "removed"),
    "cracks": ("crack", "between faces closed"),
    "flipped": ("flipped normal", "turned"),
}
_KEPT = {
    "branches": ("edge", "shared by three or more faces, taken as rigid joints"),
    "slivers": ("sliver", "that bending will remesh"),
}
# What is a fault in a mesh that was made for analysis is usual in these kinds of file.
_USUAL = {"STEP": ("duplicates", "collapsed", "slivers", "flipped"), "STL": ("duplicates",)}


@dataclass(frozen=True, eq=False)
class Body:
    """One connected piece. `thickness` is as stated or measured. A `loose` one is taken only if chosen."""

    name: str
    vertices: np.ndarray
    triangles: np.ndarray
    thickness: float | None
    solid: Solid | None
    loose: bool


@dataclass(frozen=True, eq=False)
class Part:
    file: str
    units: str | None
    bodies: tuple[Body, ...]
    notes: tuple[str, ...]


def read_part(path: PathLike, should_stop: ShouldStop = never_stop) -> Part:
    path = Path(path)
    if (kind := KINDS.get(path.suffix.lower())) is None:
        raise InputError(f"{path.name} is not a 3-D part. Their names end in {listed(KINDS, len(KINDS))}.")
    with np.errstate(over="ignore", invalid="ignore"):  # impossible coordinates are refused below
        contents = _READERS[kind](path, should_stop)
    groups = [group for group in contents.groups if len(group.triangles)]
    check_count(path.name, sum(len(group.triangles) for group in groups))
    if not all((abs(group.vertices[group.triangles]) <= MAX_COORDINATE).all() for group in groups):
        raise InputError(
            f"{path.name} is damaged: a coordinate is no number, or is beyond {MAX_COORDINATE:g}."
        )
    if not contents.shells:
        groups = _patches_joined(groups, should_stop)
    found: Counter[str] = Counter()
    bodies: list[Body] = []
    for group in groups:
        name = group.name.strip() if len(groups) > 1 else ""
        for body in _bodies(replace(group, name=name or path.stem), contents.shells, found, should_stop):
            bodies.append(body)
            if len(bodies) > MAX_BODIES:
                raise InputError(f"{path.name} has more than {MAX_BODIES} bodies. Export only the panels.")
    if not bodies:
        raise InputError(f"{path.name} has no surface: there is no triangle with an area in it.")
    for fault in _USUAL.get(kind, ()):
        del found[fault]
    return Part(path.name, contents.units, tuple(bodies), (*contents.notes, *_notes(found)))


def _patches_joined(groups: list[Group], should_stop: ShouldStop) -> list[Group]:
    """Surfaces that were exported unsewn come one by one and nameless. Solids that touch must stay apart."""
    nameless = [group for group in groups if not group.name]
    if len(nameless) < 2:
        return groups
    meshes = {group: mended(group.vertices, group.triangles, Counter(), should_stop) for group in nameless}
    patches = {group: mesh for group, mesh in meshes.items() if len(mesh[1]) and not as_solid(*mesh)}
    others = [group for group in groups if group not in patches]
    return [*others, Group("", *joined(list(patches.values())))] if patches else others


def _bodies(group: Group, shells: bool, found: Counter[str], should_stop: ShouldStop) -> Iterator[Body]:
    vertices, triangles = mended(group.vertices, group.triangles, found, should_stop)
    if not len(triangles):
        return
    piece = pieces(triangles)
    sizes = np.bincount(piece, areas(vertices, triangles))
    small = sizes < _LOOSE * sizes.max()
    offered = np.argsort(-sizes, kind="stable")[: np.count_nonzero(~small) + _LOOSE_PIECES_OFFERED]
    found["loose"] += int(small.sum())
    for number in offered[sizes[offered] > 0]:
        raise_if_cancelled(should_stop)
        own = compact(vertices, triangles[piece == number])
        solid = None if shells else as_solid(*own)
        yield Body(
            group.name, *own, solid.thickness if solid else group.thickness, solid, bool(small[number])
        )


def _notes(found: Counter[str]) -> Iterator[str]:
    for lead, phrases in (("Mended", _MENDED), ("Kept", _KEPT)):
        if said := [
            f"{counted(found[key], noun)} {what}" for key, (noun, what) in phrases.items() if found[key]
        ]:
            yield f"{lead}: {'; '.join(said)}."
    if found["loose"]:
        yield f"Left out unless chosen: {counted(found['loose'], 'small loose piece')}."
