"""The closed loops in a network of loose lines."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sensorplacer.outlines.branches import mesh_edges, untangled, without_strays
from sensorplacer.outlines.grouping import components
from sensorplacer.outlines.network import Mend, Network

# Lines that enclose more areas than this between them are a mesh, and no assembly.
_MOST_AREAS = 500
# A mesh whose lines cross takes about a millisecond for each area, and is given up beyond this many.
_MOST_TANGLED_AREAS = 2_000


class Loop(NamedTuple):
    """A ring of points without a closing repeat, and the lines that it is made of.

    It is `divided` from its neighbours by nothing but edges that are drawn twice.
    A tangle that was given up has no points.
    """

    points: np.ndarray
    lines: list[int]
    mends: list[Mend]
    divided: bool = False


def find_loops(network: Network) -> list[Loop]:
    alive = _without_dangles(network)
    pairs = network.node.reshape(-1, 2)
    component = components(len(network.position), *pairs[alive].T)[pairs[:, 0]]
    degree = np.bincount(pairs[alive].ravel(), minlength=len(network.position))
    branched = np.isin(component, component[alive & (degree[pairs] > 2).any(axis=1)])
    copies = defaultdict(list)
    for line in np.flatnonzero(network.original != np.arange(len(pairs))).tolist():
        copies[int(network.original[line])].append(line)
    walker = _Walker(network)

    def simple_loop(ends: list[int]) -> Loop:
        lines = [end // 2 for end in ends]
        doubles = [copy for line in lines if line in copies for copy in copies[line]]
        mends = [Mend("doubled", tuple(network.lines[copy][0].tolist()), 0.0) for copy in doubles]
        return Loop(walker.ring(ends), lines + doubles, mends)

    loops = [simple_loop(ends) for ends in _cycles(network.node, np.flatnonzero(alive & ~branched))]
    nodes_of = pairs.tolist()
    blocks = list(_blocks(nodes_of, np.flatnonzero(alive & branched).tolist()))
    for block in blocks:
        lines = sorted(block + [copy for line in block if line in copies for copy in copies[line]])
        nodes = len(np.unique(pairs[block]))
        if nodes == len(block):
            loops += [simple_loop(ends) for ends in _cycles(network.node, np.sort(block))]
        elif nodes > len(block):  # a single line from one loop to another
            continue
        elif len(block) - nodes > _MOST_AREAS and (edges := mesh_edges(network, block)):
            loops += [Loop(ring, lines if n == 0 else lines[:1], []) for n, ring in enumerate(edges)]
        elif len(block) - nodes > _MOST_TANGLED_AREAS:
            loops.append(Loop(np.empty((0, 2)), lines, []))
        elif runs := walker.loops_in_file_order(lines):
            loops += [Loop(walker.ring(ends), [end // 2 for end in ends], []) for ends in runs]
        elif len(rest := without_strays(network, block)) < len(block):
            blocks += _blocks(nodes_of, rest)
        else:
            rings = list(untangled(network, lines))
            for ring, own in rings:
                drawn = np.linalg.norm(ring - np.roll(ring, 1, axis=0), axis=1).sum()
                doubled = len(rings) == 1 and network.lengths[own].sum() > drawn * (1 + 1e-3)
                mends = [Mend("doubled", tuple(ring[0].tolist()), 0.0)] if doubled else []
                loops.append(Loop(ring, own, mends, len(rings) > 1))
    mended, node = defaultdict(list), network.node.tolist()
    for end, mend in network.mends:
        mended[node[end]].append(mend)
    for loop in loops if mended else ():
        passed = dict.fromkeys(spot for line in loop.lines for spot in node[2 * line : 2 * line + 2])
        loop.mends.extend(mend for spot in passed for mend in mended.get(spot, ()))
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
    """The ends by which each loop enters its lines. Every node of `lines` must have two of their ends."""
    ends = np.concatenate((2 * lines, 2 * lines + 1))
    order = ends[np.argsort(node[ends], kind="stable")].tolist()
    partner = dict(zip(order[::2] + order[1::2], order[1::2] + order[::2], strict=True))
    for first in lines.tolist():
        cycle, end = [], 2 * first
        while end in partner:
            cycle.append(end)
            del partner[end]
            end = partner.pop(end ^ 1)
        if cycle:
            yield cycle


def _blocks(pairs: list[list[int]], lines: list[int]) -> Iterator[list[int]]:
    """The biconnected components (Hopcroft and Tarjan): loops that only touch, or hang on a line, part."""
    leaving = defaultdict(list)
    for line in lines:
        first, second = pairs[line]
        if first == second:
            yield [line]
        else:
            leaving[first].append((line, second))
            leaving[second].append((line, first))
    depth: dict[int, int] = {}
    highest: dict[int, int] = {}
    for root in leaving:
        if root in depth:
            continue
        depth[root] = highest[root] = 0
        path, pending = [(root, -1, 0, iter(leaving[root]))], list[int]()
        while path:
            node, came_by, start, ways = path[-1]
            line, other = next(ways, (-1, -1))
            if line < 0:
                path.pop()
                if path:
                    parent = path[-1][0]
                    highest[parent] = min(highest[parent], highest[node])
                    if highest[node] >= depth[parent]:
                        yield pending[start:]
                        del pending[start:]
            elif other not in depth:
                depth[other] = highest[other] = len(path)
                path.append((other, line, len(pending), iter(leaving[other])))
                pending.append(line)
            elif line != came_by and depth[other] < depth[node]:
                highest[node] = min(highest[node], depth[other])
                pending.append(line)


class _Walker:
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
