"""Rings from lines that branch. A line across a part leaves it whole; an edge drawn twice divides panels."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import shapely

from sensorplacer.outlines.network import Network
from sensorplacer.outlines.shapes import (
    MOST_PAIRS,
    as_lines,
    chains_of,
    estimated_pairs,
    faces_of,
    noded,
    polygons_of,
    running_along,
    silhouettes,
)

# An inner loop cut into more faces than a hole with a centre cross is a grid of lines.
_MOST_FACES_OF_A_HOLE = 4
_MOST_SUSPECTS = 1_000


def without_strays(network: Network, lines: list[int]) -> list[int]:
    """A straight line from one junction to another that cuts through other lines is no edge."""
    pairs = network.node.reshape(-1, 2)[lines]
    _, node, degree = np.unique(pairs, return_inverse=True, return_counts=True)
    straight = np.array([len(network.lines[line]) == 2 for line in lines])
    suspects = np.flatnonzero(straight & (degree[node.reshape(-1, 2)] > 2).all(axis=1))
    if not 0 < len(suspects) <= _MOST_SUSPECTS:
        return lines
    shapes = as_lines([network.points(line) for line in lines])
    strays = suspects[shapely.STRtree(shapes).query(shapes[suspects], "crosses")[0]]
    return np.delete(lines, strays).tolist()


def mesh_edges(network: Network, lines: list[int]) -> list[np.ndarray]:
    """The outer edge of a mesh, and its gaps that are no element. Empty where its lines cross."""
    ends = network.position[network.node.reshape(-1, 2)[lines], :2]
    shapes = shapely.linestrings(ends)
    curved = [n for n, line in enumerate(lines) if len(network.lines[line]) > 2]
    shapes[curved] = as_lines([network.points(lines[n]) for n in curved])
    faces = faces_of(shapes)
    if len(faces) != len(lines) - len(np.unique(network.node.reshape(-1, 2)[lines])) + 1:
        return []
    corners = shapely.get_num_coordinates(faces)
    rings = [*polygons_of(shapely.coverage_union_all(faces)), *faces[corners > 1.5 * np.median(corners)]]
    return [shapely.get_coordinates(ring.exterior)[:-1] for ring in rings]


def untangled(network: Network, lines: list[int]) -> Iterator[tuple[np.ndarray, list[int]]]:
    """Each ring, and the lines along it."""
    shapes = as_lines([network.points(line) for line in lines])
    if estimated_pairs(shapes) > MOST_PAIRS:
        return
    near = 4 * network.noise
    edges = noded(chains_of(shapes), network.noise)
    outlines = silhouettes(faces_of(edges))
    if not len(outlines):
        return
    middles = shapely.line_interpolate_point(edges, 0.5, normalized=True)
    drawn = np.bincount(shapely.STRtree(shapes).query(middles, "dwithin", near)[0], minlength=len(edges))
    outer = running_along(edges, shapely.boundary(outlines), near)
    shared = ~outer & (drawn >= 2 * np.median(drawn[outer]))
    rings = _assembly(edges, outer, shared, outlines, near) if shared.any() else []
    if len(rings) < 2:
        rings = [*outlines, *_openings(edges, ~outer, near)]
    edges = shapely.boundary(np.array(rings, dtype=object))
    samples = shapely.line_interpolate_point(shapes[:, None], [0.27, 0.5, 0.97], normalized=True)
    ring, sample = shapely.STRtree(samples.ravel()).query(edges, "dwithin", near)
    pairs, hits = np.unique(ring * len(lines) + sample // samples.shape[1], return_counts=True)
    members = defaultdict(list)
    for pair in pairs[hits == samples.shape[1]].tolist():
        members[pair // len(lines)].append(lines[pair % len(lines)])
    for number, edge in enumerate(edges):
        # A ring may use only a part of each of its lines.
        partly = () if number in members else pairs[pairs // len(lines) == number] % len(lines)
        yield (
            shapely.get_coordinates(edge)[:-1],
            members.get(number) or [lines[n] for n in partly] or lines[:1],
        )


def _openings(edges: np.ndarray, inner: np.ndarray, near: float) -> list[shapely.Polygon]:
    """Holes that lines connect to the outline, but not the cells of lines that merely cross."""
    faces = faces_of(edges[inner])
    tree = shapely.STRtree(edges)

    def is_cell(ring: shapely.Polygon) -> bool:
        """Whether a line runs straight on past every corner."""
        corners = shapely.get_coordinates(ring.simplify(near))[:-1]
        passed = np.zeros(len(corners), dtype=bool)
        for neighbours in (np.roll(corners, 1, axis=0), np.roll(corners, -1, axis=0)):
            beyond = shapely.points(corners + 0.002 * (corners - neighbours))
            passed[tree.query(beyond, "dwithin", near)[0]] = True
        return bool(passed.all())

    return [
        ring
        for ring in silhouettes(faces)
        if shapely.covers(ring, faces).sum() <= _MOST_FACES_OF_A_HOLE and not is_cell(ring)
    ]


def _assembly(
    edges: np.ndarray, outer: np.ndarray, shared: np.ndarray, outlines: np.ndarray, near: float
) -> list[shapely.Polygon]:
    """The panels between the shared edges, without the openings that they enclose together."""
    openings = np.array(_openings(edges, ~outer & ~shared, near), dtype=object)
    kept = outer | shared | running_along(edges, shapely.boundary(openings), near)
    faces = faces_of(edges[kept])
    panels = faces[~shapely.intersects(shapely.union_all(openings), shapely.point_on_surface(faces))]
    if len(panels) <= len(outlines):
        return []
    return list(shapely.polygons(shapely.get_rings(panels)))
