"""Outlines whose lines do not meet end to end: they cross, or they end on a neighbour's edge."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from sensorplacer.outlines.shapes import chains_of, faces_of, noded, running_along, silhouettes

# A corner or two may be left untrimmed; more stubs than this are centre lines, dimensions or a table.
_MOST_STUBS = 2


def _tips(chains: np.ndarray) -> np.ndarray:
    return np.concatenate([shapely.get_point(chains, 0), shapely.get_point(chains, -1)])


def _is_sliver(shape: shapely.Polygon, tolerance: float) -> bool:
    return bool(shape.area < tolerance * shape.length / 2)


def _landings(chains: np.ndarray, edges: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """Tips close to another line, and the shortest ways there. Chain n has tips n and n + len(chains)."""
    tips, targets = _tips(chains), np.concatenate((chains, edges))
    tip, target = shapely.STRtree(targets).query(tips, "dwithin", tolerance)
    tip, target = tip[tip % len(chains) != target], target[tip % len(chains) != target]
    return tip, shapely.shortest_line(tips[tip], targets[target])


def faces_between(chains: np.ndarray, edges: np.ndarray, tolerance: float, noise: float) -> np.ndarray:
    """The areas between chains and edges, with each tip carried on to a line that it nearly reaches."""
    tip, ways = _landings(chains, edges, tolerance)
    lengths, shortest = shapely.length(ways), np.full(2 * len(chains), np.inf)
    np.minimum.at(shortest, tip, lengths)
    bridges = []
    # The nearest line may be one that ends at the same place, just short of the edge.
    for way in ways[lengths <= np.maximum(shortest[tip], tolerance / 20)]:
        if way.length > 0:
            # Slightly too long, since a line that ends on another may miss it through rounding.
            start, end = shapely.get_coordinates(way)
            bridges.append(shapely.LineString([start, end + (end - start) * noise / way.length]))
    return faces_of(noded([*chains, *edges, *bridges], noise))


def crossed_outlines(
    lines: np.ndarray, tolerance: float, noise: float
) -> Iterator[tuple[shapely.Polygon, np.ndarray, bool]]:
    """Each area that crossing lines enclose, the lines along its edge, and whether it is doubtful."""
    chains = chains_of(lines)
    line_tree, chain_tree = shapely.STRtree(lines), shapely.STRtree(chains)
    for ring in silhouettes(faces_between(chains, lines[:0], tolerance, noise)):
        if _is_sliver(ring, tolerance):
            continue
        edge = ring.exterior.buffer(2 * noise)
        touching, near = (np.sort(tree.query(edge, "intersects")) for tree in (line_tree, chain_tree))
        own, bounding = _mostly_in(lines, touching, edge), _mostly_in(chains, near, edge)
        stubs = np.count_nonzero(shapely.distance(_tips(chains[bounding]), ring.exterior) > tolerance)
        if len(own):
            yield ring, own, bool(stubs > _MOST_STUBS)


def _mostly_in(lines: np.ndarray, chosen: np.ndarray, band: shapely.Polygon) -> np.ndarray:
    inside = shapely.length(shapely.intersection(lines[chosen], band))
    return chosen[inside > 0.05 * shapely.length(lines[chosen])]


def leaning_outlines(
    lines: np.ndarray,
    layers: Sequence[str],
    contours: np.ndarray,
    tolerance: float,
    noise: float,
) -> list[tuple[shapely.Polygon, np.ndarray]]:
    """Panels that a neighbour's edge completes, and the lines of each.

    A line bounds only one such panel, which keeps out an opening that the panels enclose together.
    """
    outside = np.ones(len(lines), dtype=bool)
    middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
    outside[shapely.STRtree(middles).query(contours, "contains")[1]] = False
    by_layer = defaultdict(list)
    for number in np.flatnonzero(outside).tolist():
        by_layer[layers[number]].append(number)
    if not by_layer:
        return []
    chains = np.concatenate([chains_of(lines[own]) for own in by_layer.values()])
    near = np.unique(shapely.STRtree(_tips(chains)).query(contours, "dwithin", tolerance)[0])
    edges = shapely.boundary(contours[near])
    landed = set(_landings(chains, edges, tolerance)[0].tolist())
    chains = chains[[n in landed and n + len(chains) in landed for n in range(len(chains))]]
    if not len(chains):
        return []

    offers = []
    tree, lengths = shapely.STRtree(middles), shapely.length(lines)
    for face in faces_between(chains, edges, tolerance, noise):
        if _is_sliver(face, tolerance) or shapely.contains(contours[near], face.point_on_surface()).any():
            continue
        ring = shapely.Polygon(face.exterior)
        close = np.sort(tree.query(ring.exterior, "dwithin", 4 * noise))
        along = close[running_along(lines[close], np.array([ring.exterior]), tolerance)]
        for layer in {layers[n] for n in along}:
            own = along[[layers[n] == layer for n in along]]
            if 0.5 < (share := lengths[own].sum() / ring.length) < 1 - 1e-6:
                offers.append((share, ring, own, set(along.tolist())))
    chosen, used = [], set[int]()
    for _, ring, own, bounding in sorted(offers, key=lambda offer: -offer[0]):
        if used.isdisjoint(own.tolist()):
            used.update(own.tolist())
            chosen.append((ring, own, bounding))
    # Lines that bound no panel of their own are the rest of this outline, not a neighbour's edge.
    return [(ring, own) for ring, own, bounding in chosen if bounding <= used]
