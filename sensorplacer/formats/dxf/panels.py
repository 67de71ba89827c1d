"""Panels and keep-outs, named and in mm, from contours with roles."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from sensorplacer.formats.dxf.layers import meaning
from sensorplacer.formats.dxf.roles import Roles
from sensorplacer.outlines.contours import Contour, Tracing
from sensorplacer.outlines.crossings import faces_between
from sensorplacer.outlines.shapes import as_lines, chains_of, polygons_of
from sensorplacer.project.items import Ring


class Piece(NamedTuple):
    """A panel's material in drawing units, and the contour that it comes from."""

    shape: shapely.Polygon
    contour: Contour


def cut_pieces(tracing: Tracing, roles: Roles) -> list[Piece]:
    """Each panel less its holes, from the bottom one to the top one."""
    holes = defaultdict(list)
    for hole, owners in sorted(roles.owners.items()):
        for owner in owners if roles.role[hole] == "hole" else ():
            holes[owner].append(tracing.contours[hole].shape)
    panels = roles.having("panel")
    # A panel that lies on another would be hidden below it.
    panels.sort(key=lambda n: roles.reason.get(n) == "inlay")
    pieces = []
    for index in panels:
        contour = tracing.contours[index]
        if index not in holes:
            pieces.append(Piece(contour.shape, contour))
            continue
        shape = shapely.polygons(contour.shape.exterior, shapely.get_exterior_ring(holes[index]))
        if contour.stamp or shape.is_valid:
            pieces.append(Piece(shape, contour))
        else:
            parts = polygons_of(contour.shape.difference(shapely.union_all(holes[index])))
            pieces += [Piece(part, contour) for part in parts if part.area > 1e-6 * contour.shape.area]
    return pieces


def split_pieces(pieces: Sequence[Piece], tracing: Tracing, tolerance: float, noise: float) -> list[Piece]:
    """Cut the pieces along the open lines that run right across them."""
    chains = chains_of(as_lines([line.points for line in tracing.lines if not line.dashed]))
    tree, result = shapely.STRtree(chains), []
    for piece in pieces:
        across, parts = chains[tree.query(piece.shape, "intersects")], []
        if len(across):
            faces = faces_between(across, shapely.get_rings(piece.shape), max(tolerance, noise), noise)
            inside = shapely.contains(piece.shape, shapely.point_on_surface(faces))
            wide = shapely.area(faces) > tolerance * shapely.length(faces) / 4
            parts = sorted(faces[inside & wide], key=lambda part: part.bounds)
        result += [Piece(part, piece.contour) for part in parts] if len(parts) > 1 else [piece]
    return result


def piece_names(pieces: Sequence[Piece], file_stem: str | None) -> list[str]:
    """A layer's name where it tells the panels apart; otherwise `file_stem`, if given, or "Panel"."""
    layers = Counter(piece.contour.layer for piece in pieces)

    def base(layer: str) -> str:
        if len(layers) > 1:
            telling = layer != "0"
        else:
            telling = meaning(layer) == "unknown" and len(pieces) == 1 and not file_stem
        return layer.strip() if telling else file_stem or "Panel"

    return list(numbered([base(piece.contour.layer) for piece in pieces]))


def numbered(names: Sequence[str]) -> Iterator[str]:
    """The names, with a number after those that occur more than once."""
    times, serial = Counter(name.casefold() for name in names), Counter[str]()
    taken = {name for name, count in times.items() if count == 1}
    for name in names:
        key, unique = name.casefold(), name
        while times[key] > 1 and (unique == name or unique.casefold() in taken):
            serial[key] += 1
            unique = f"{name} {serial[key]}"
        taken.add(unique.casefold())
        yield unique


def rings_in_mm(shapes: Sequence[shapely.Polygon], scale: float) -> list[list[Ring]]:
    """For each polygon, its outline and then its holes."""
    rings, owner = shapely.get_rings(np.array(shapes, dtype=object), return_index=True)
    points = list(zip(*(shapely.get_coordinates(rings) * scale + 0.0).T.tolist(), strict=True))
    result: list[list[Ring]] = [[] for _ in shapes]
    start = 0
    for shape, size in zip(owner.tolist(), shapely.get_num_coordinates(rings).tolist(), strict=True):
        result[shape].append(tuple(points[start : start + size - 1]))
        start += size
    return result
