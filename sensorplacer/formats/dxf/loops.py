"""The closed loops in a network of loose lines."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from sensorplacer.formats.dxf.network import Mend, Network, as_lines, components

# An inner loop cut into more faces than a hole with a centre cross is a grid of lines.
_MOST_FACES_OF_A_HOLE = 4


class Loop(NamedTuple):
    """A ring of points without a closing repeat, and the lines that it is made of."""

    points: np.ndarray
    lines: list[int]
    mends: list[Mend]


def find_loops(network: Network) -> list[Loop]:
    alive = _without_dangles(network)
    pairs = network.node.reshape(-1, 2)
    component = components(len(network.position), *pairs[alive].T)[pairs[:, 0]]
    degree = np.bincount(pairs[alive].ravel(), minlength=len(network.position))
    branched = np.isin(component, component[alive & (degree[pairs] > 2).any(axis=1)])
    copies = defaultdict(list)
    for line in np.flatnonzero(network.original != np.arange(len(pairs))).tolist():
        copies[int(network.original[line])].append(line)

    loops = []
    ends_at = _Ends(network)
    for ends in _cycles(network.node, alive & ~branched):
        lines = [end // 2 for end in ends]
        doubles = [copy for line in lines if line in copies for copy in copies[line]]
        mends = [Mend("doubled", tuple(network.lines[copy][0].tolist()), 0.0) for copy in doubles]
        loops.append(Loop(ends_at.ring(ends), lines + doubles, mends))
    tangles = defaultdict(list)
    for line in np.flatnonzero(alive[network.original] & branched).tolist():
        tangles[component[line]].append(line)
    for lines in tangles.values():
        if runs := ends_at.loops_in_file_order(lines):
            loops += [Loop(ends_at.ring(ends), [end // 2 for end in ends], []) for ends in runs]
        else:
            loops += _untangled(network, lines)
    if network.mends:
        for loop in loops:
            loop.mends.extend(mend for line in loop.lines for mend in network.mends.get(line, ()))
    return loops


def _without_dangles(network: Network) -> np.ndarray:
    """Which lines are left when those with a free end are taken away, again and again."""
    alive, degree = network.counts.tolist(), network.degree.tolist()
    ends = np.flatnonzero(np.repeat(network.counts, 2))
    # The sum of the ends at a node is, once all others are gone, the last one.
    end_sum = np.bincount(network.node[ends], ends, len(degree)).astype(int).tolist()
    node, free = network.node.tolist(), np.flatnonzero(network.degree == 1).tolist()
    while free:
        tip = free.pop()
        if degree[tip] == 1:
            far = end_sum[tip] ^ 1
            alive[far // 2] = False
            degree[tip] = 0
            degree[node[far]] -= 1
            end_sum[node[far]] -= far
            free.append(node[far])
    return np.array(alive)


def _cycles(node: np.ndarray, lines: np.ndarray) -> Iterator[list[int]]:
    """The ends by which each loop enters its lines. Every node of `lines` must have two ends."""
    ends = np.flatnonzero(np.repeat(lines, 2))
    ends = ends[np.argsort(node[ends], kind="stable")]
    partners = np.zeros(len(node), dtype=int)
    partners[ends[::2]], partners[ends[1::2]] = ends[1::2], ends[::2]
    partner, waiting = partners.tolist(), lines.tolist()
    for first in np.flatnonzero(lines).tolist():
        cycle, end = [], 2 * first
        while waiting[end // 2]:
            waiting[end // 2] = False
            cycle.append(end)
            end = partner[end ^ 1]
        if cycle:
            yield cycle


class _Ends:
    """Walks along the lines of a network from end to end."""

    def __init__(self, network: Network) -> None:
        self._lines, self._node = network.lines, network.node.tolist()
        self._original, self._places = network.original, network.position[network.node, :2]

    def ring(self, ends: list[int]) -> np.ndarray:
        if all(len(self._lines[end // 2]) == 2 for end in ends):
            return self._places[ends]
        pieces = []
        for end in ends:
            inner = self._lines[end // 2][1:-1]
            pieces += [self._places[end : end + 1], inner[::-1] if end % 2 else inner]
        return np.concatenate(pieces)

    def loops_in_file_order(self, lines: list[int]) -> list[list[int]] | None:
        """Exploded outlines follow one another in the file, each whole. None unless all lines do so."""
        node = self._node
        runs: list[list[int]] = []
        run: list[int] = []
        for line, following in zip(lines, [*lines[1:], lines[-1]], strict=True):
            if run:
                end = 2 * line + (node[2 * line] != node[run[-1] ^ 1])
                if node[end] != node[run[-1] ^ 1]:
                    return None
            else:
                end = 2 * line + (node[2 * line + 1] not in node[2 * following : 2 * following + 2])
            run.append(end)
            if node[end ^ 1] == node[run[0]]:
                if len({node[entry] for entry in run}) < len(run):
                    return None
                if len(run) == 2 and self._original[run[0] // 2] == self._original[line]:
                    return None
                runs.append(run)
                run = []
        return None if run else runs


def polygons_of(shape: shapely.Geometry) -> np.ndarray:
    parts = shapely.get_parts(shapely.get_parts(shape))
    return parts[(shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)]


def faces_of(edges: np.ndarray) -> np.ndarray:
    """The areas that lines enclose, where they already meet only at their ends."""
    return polygons_of(shapely.polygonize(edges))


def silhouettes(faces: np.ndarray) -> np.ndarray:
    """The outer edge of each connected group of faces, as a polygon."""
    return shapely.polygons(shapely.get_exterior_ring(polygons_of(shapely.union_all(faces))))


def running_along(lines: np.ndarray, edges: np.ndarray, distance: float) -> np.ndarray:
    """Which lines stay within `distance` of the edges, judged at five points of each."""
    along = np.full(len(lines), len(edges) > 0)
    if not along.any():
        return along
    points, owner = shapely.get_coordinates(edges, return_index=True)
    joined = owner[1:] == owner[:-1]
    tree = shapely.STRtree(shapely.linestrings(np.stack((points[:-1][joined], points[1:][joined]), axis=1)))
    for share in (0.5, 0.03, 0.27, 0.71, 0.97):
        left = np.flatnonzero(along)
        samples = shapely.line_interpolate_point(lines[left], share, normalized=True)
        along[left] = np.isin(np.arange(len(left)), tree.query(samples, "dwithin", distance)[0])
    return along


def _untangled(network: Network, lines: list[int]) -> Iterator[Loop]:
    """Loops from lines that branch. A line across a part leaves it whole; an edge drawn twice does not."""
    shapes = as_lines([network.points(line) for line in lines])
    near = 4 * network.noise
    edges = shapely.get_parts(shapely.union_all(shapes, grid_size=network.noise / 10))
    outlines = silhouettes(faces_of(edges))
    if not len(outlines):
        return
    middles = shapely.line_interpolate_point(edges, 0.5, normalized=True)
    drawn = np.bincount(shapely.STRtree(shapes).query(middles, "dwithin", near)[0], minlength=len(edges))
    outer = running_along(edges, shapely.boundary(outlines), near)
    shared = ~outer & (drawn >= 2 * np.median(drawn[outer]))
    rings = _assembly(edges, outer, shared, outlines, near) if shared.any() else []
    if len(rings) < 2:
        rings = [*outlines, *_openings(edges, ~outer)]
    tree = shapely.STRtree(shapely.line_interpolate_point(shapes, 0.5, normalized=True))
    for ring in rings:
        close = np.sort(tree.query(ring.exterior, "dwithin", near))
        own = close[running_along(shapes[close], np.array([ring.exterior]), near)]
        members = [lines[index] for index in (own if len(own) else close)] or lines[:1]
        yield Loop(shapely.get_coordinates(ring.exterior)[:-1], members, [])


def _openings(edges: np.ndarray, inner: np.ndarray) -> list[shapely.Polygon]:
    """Holes that lines connect to the outline, but not the cells of lines that merely cross."""
    faces = faces_of(edges[inner])
    tips = shapely.get_coordinates(np.concatenate([shapely.get_point(edges, end) for end in (0, -1)]))
    nodes, degree = np.unique(tips, axis=0, return_counts=True)
    crossings = set(map(tuple, nodes[degree >= 4].tolist()))
    return [
        ring
        for ring in silhouettes(faces)
        if shapely.covers(ring, faces).sum() <= _MOST_FACES_OF_A_HOLE
        and not set(ring.exterior.coords) <= crossings
    ]


def _assembly(
    edges: np.ndarray, outer: np.ndarray, shared: np.ndarray, outlines: np.ndarray, near: float
) -> list[shapely.Polygon]:
    """The panels between the shared edges, without the openings that they enclose together."""
    openings = np.array(_openings(edges, ~outer & ~shared), dtype=object)
    kept = outer | shared | running_along(edges, shapely.boundary(openings), near)
    faces = faces_of(edges[kept])
    panels = faces[~shapely.intersects(shapely.union_all(openings), shapely.point_on_surface(faces))]
    if len(panels) <= len(outlines):
        return []
    return list(shapely.polygons(shapely.get_rings(panels)))
