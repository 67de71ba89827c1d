"""The two sides and the thickness of a sheet that is modelled as a solid. Triangles must be wound alike."""

import math
from typing import NamedTuple

import numpy as np

from sensorplacer.outlines.grouping import components
from sensorplacer.outlines.meshes.topology import edges_of, side_lengths
from sensorplacer.project.sight import Sight, area_vectors, unit
from sensorplacer.project.surface import PLANE

_CREASES = (30, 50, 75)  # degrees; coarse bends need the larger, and chamfered edges the smaller
_SHARP = 0.5  # the cosine of a crease that may bound a cut edge; beyond its negative, a knife edge
_WIDEST_CUT_EDGE = 1.5  # thicknesses
_LEAST_SIDE = 0.42  # of the area of both, which in turn is at least half of the body's
_MOST_OPEN = 0.1  # the length of a damaged solid's free edges, over that of its creases
_UPRIGHT = 0.05  # the cosine within which a wall counts as seen edge-on
_VOTERS = 2000


class Solid(NamedTuple):
    """`side` is 1 or 2 for each triangle, or 0 on a cut edge; None for a body that is no even sheet."""

    thickness: float
    side: np.ndarray | None


def _volume(vertices: np.ndarray, triangles: np.ndarray) -> float:
    arms = vertices[triangles[:, 0]] - vertices.mean(axis=0)
    return float((arms * area_vectors(vertices, triangles)).sum() / 3)


def as_solid(vertices: np.ndarray, triangles: np.ndarray) -> Solid | None:
    """None for an open surface. A solid may lack a few triangles."""
    edges, spans = edges_of(triangles), area_vectors(vertices, triangles)
    area, normals, lengths = np.linalg.norm(spans, axis=1), unit(spans), side_lengths(vertices, triangles)
    pair, corner = edges.pairs()
    cosines = (normals[pair[:, 0]] * normals[pair[:, 1]]).sum(axis=1)
    shared = lengths[pair[:, 0], corner[:, 0]]
    creases = shared[cosines < math.cos(math.radians(_CREASES[0]))].sum()
    volume = abs(_volume(vertices, triangles))
    if lengths[edges.uses[edges.of] == 1].sum() > _MOST_OPEN * creases or not volume:
        return None
    if np.linalg.norm(spans.sum(axis=0)) > _MOST_OPEN * area.sum():
        return None
    roughly = 2 * volume / area.sum()
    # A cut edge may run smoothly into a side here and there, and must then be cut off by its low triangles.
    low = 2 * area[pair] < _WIDEST_CUT_EDGE * roughly * shared[:, None]
    along_crease = np.isin(np.arange(len(area)), pair[low & (cosines < _SHARP)[:, None]])
    for crease in _CREASES:
        smooth = cosines > math.cos(math.radians(crease))
        patch = components(len(triangles), *pair[smooth].T)
        rims = np.bincount(patch, lengths.sum(axis=1))
        rims -= 2 * np.bincount(patch[pair[smooth, 0]], shared[smooth], len(rims))
        wide = (2 * np.bincount(patch, area) > _WIDEST_CUT_EDGE * roughly * rims)[patch]
        for kept in (wide, wide & ~along_crease):
            if (side := _two_sides(pair[cosines > -_SHARP], kept, area)) is not None:
                side = _grown(side, wide, pair, shared * (1 + cosines))
                return Solid(2 * volume / area[side > 0].sum(), side)
    return Solid(roughly, None)


def _two_sides(pair: np.ndarray, kept: np.ndarray, area: np.ndarray) -> np.ndarray | None:
    """With its cut edges taken out, a sheet falls into two halves."""
    piece = components(len(area), *pair[kept[pair].all(axis=1)].T)
    sizes = np.bincount(piece, area * kept, 2)
    second, first = np.argsort(sizes)[-2:]
    if sizes[second] <= _LEAST_SIDE * max(sizes.sum(), area.sum() / 2):
        return None
    return (piece == first) + 2 * (piece == second)


def _grown(side: np.ndarray, wide: np.ndarray, pair: np.ndarray, bond: np.ndarray) -> np.ndarray:
    """What is left of the wide patches joins the side to which it has the stronger `bond`."""
    left = wide & (side == 0)
    piece = components(len(side), *pair[left[pair].all(axis=1)].T)
    bonds = np.zeros((len(side), 3))
    np.add.at(bonds, (piece[pair], side[pair[:, ::-1]]), bond[:, None])
    bonds[:, 0] = 0
    return np.where(left, bonds.argmax(axis=1)[piece], side)


def skin_facing_gauge(vertices: np.ndarray, triangles: np.ndarray, solid: Solid) -> np.ndarray:
    """Which triangles make the side that a gauge looking along +y sees more of."""
    spans = area_vectors(vertices, triangles) * math.copysign(1, _volume(vertices, triangles))
    if solid.side is None:
        return unit(spans)[:, 1] < _UPRIGHT
    shown = abs(spans[:, 1])
    voters = np.searchsorted(np.cumsum(shown), np.linspace(0, shown.sum(), _VOTERS, endpoint=False))
    seen = Sight(vertices, triangles).front(vertices[triangles[voters]].mean(axis=1)[:, PLANE]).triangle
    return solid.side == 1 + np.bincount(solid.side[seen[seen >= 0]], minlength=3)[1:].argmax()
