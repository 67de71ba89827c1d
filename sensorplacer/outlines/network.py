"""Loose lines as a graph whose nodes are the places where their ends meet, with small faults mended."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.ops import substring

from sensorplacer.outlines.grouping import components, distinct_rows
from sensorplacer.outlines.shapes import MOST_PAIRS, as_lines, estimated_pairs
from sensorplacer.project.items import Point

# A gap may be at most this share of the lines on either side, so that short lines are not swallowed.
_GAP_SHARE = 0.45
_NEIGHBOURS = 6
_MOST_ENDS_IN_A_JOINT = 12


class Mend(NamedTuple):
    kind: Literal["gap", "overlap", "doubled"]
    at: Point
    size: float


class Network:
    """Line i has the ends 2i and 2i + 1. Only lines of one group meet.

    `node[end]` is the node of an end and `position[node]` its place. `original[line]` is the first of
    the lines that are copies of one another. `mends` are listed with an end that each moved.
    """

    def __init__(self, lines: Sequence[np.ndarray], groups: np.ndarray, noise: float) -> None:
        self.lines, self.noise = list(lines), noise
        self.mends: list[tuple[int, Mend]] = []
        self._shapes = as_lines(lines)
        self.lengths = shapely.length(self._shapes)
        self._middles = shapely.get_coordinates(
            shapely.line_interpolate_point(self._shapes, 0.5, normalized=True)
        )
        points, sizes = np.concatenate(lines), np.array([len(line) for line in lines])
        first = np.cumsum(sizes) - sizes
        ends = points[np.column_stack((first, first + sizes - 1)).ravel()]
        self._outward = ends - points[np.column_stack((first + 1, first + sizes - 2)).ravel()]
        # Groups lie far apart along a third axis, so that one search serves them all.
        self._reach = float(np.ptp(points, axis=0).sum()) + noise
        spots = np.column_stack((ends, np.repeat(groups, 2) * 2 * self._reach))
        distinct, self.node = distinct_rows(spots)
        self.position = spots[distinct]
        self._merge(*KDTree(self.position).query_pairs(noise, output_type="ndarray").T)
        # An end that meets a loose end of another group is no gap: the outline goes on in that group.
        self._goes_on = np.zeros(len(ends), dtype=bool)
        if groups.min() < groups.max():
            loose = self._loose_ends()
            second = KDTree(ends[loose]).query(ends[loose], [2], distance_upper_bound=noise)[0][:, 0]
            self._goes_on[loose] = np.isfinite(second)

    def _merge(self, first: np.ndarray, second: np.ndarray) -> None:
        """Make each pair of nodes one, at the place of either."""
        label = components(len(self.position), first, second)
        position = np.empty((label.max() + 1, 3))
        position[label] = self.position
        self.node, self.position = label[self.node], position
        pairs = np.sort(self.node.reshape(-1, 2), axis=1)
        firsts, copy_of = distinct_rows(np.column_stack((pairs, np.round(self._middles / (8 * self.noise)))))
        self.original = firsts[copy_of]
        span = np.maximum(np.linalg.norm(self._middles - position[pairs[:, 0], :2], axis=1), self.noise)
        self.has_length = (pairs[:, 0] != pairs[:, 1]) | (span > 2 * self.noise)
        self.counts = (self.original == np.arange(len(pairs))) & self.has_length
        self.degree = np.bincount(self.node[np.repeat(self.counts, 2)], minlength=len(position))

    def _loose_ends(self) -> np.ndarray:
        return np.flatnonzero(np.repeat(self.counts, 2) & (self.degree[self.node] == 1) & ~self._goes_on)

    def _chains(self) -> np.ndarray:
        """A label for each line, equal along a run of lines without a branch."""
        through = np.flatnonzero(np.repeat(self.counts, 2) & (self.degree[self.node] == 2))
        through = through[np.argsort(self.node[through], kind="stable")] // 2
        return components(len(self.lines), through[::2], through[1::2])

    def mend(self, tolerance: float) -> None:
        tolerance = min(tolerance, self._reach)
        if tolerance <= self.noise:
            return
        # The closest ends first: they make longer chains, which may then bridge wider gaps.
        for radius in (tolerance / 100, tolerance / 10, tolerance, tolerance):
            self._fold_near_copies(min(3 * radius, tolerance / 2))
            self._join_ends(radius, _NEIGHBOURS)
        self._trim_overlaps(tolerance)
        self._join_to_branches(tolerance)

    def bridge_all(self) -> None:
        """Join ends across any gap that is short beside the lines on either side of it."""
        for _ in range(4):
            self._join_ends(self._reach, 2)

    def _join_ends(self, radius: float, neighbours: int) -> None:
        ends = self._loose_ends()
        if len(ends) < 2:
            return
        spots = self.position[self.node[ends]]
        gaps, others = KDTree(spots).query(spots, neighbours, distance_upper_bound=radius * (1 + 1e-9))
        own, rank = np.nonzero(np.isfinite(gaps) & (gaps > 0))
        if not len(own):
            return
        other, gap, chain = others[own, rank], gaps[own, rank], self._chains()
        room = _GAP_SHARE * np.bincount(chain, self.lengths)[chain[ends // 2]]
        near = gap <= np.minimum(room[own], room[other])
        if neighbours == 2:
            near &= (others[other] == own[:, None]).any(axis=1)
        # A whole row of ends, each close to the next, is the edge of some hatching and not a joint.
        cluster = components(len(ends), own[near], other[near])
        near &= np.bincount(cluster)[cluster[own]] <= _MOST_ENDS_IN_A_JOINT
        if not near.any():
            return
        own, other, gap = own[near], other[near], gap[near]
        self._merge(self.node[ends[own]], self.node[ends[other]])
        meeting = _meeting_points(spots[:, :2], self._outward[ends], own, other, gap)
        self.position[self.node[ends[own]], :2] = meeting
        self._note("gap", ends[own], gap, (spots[own, :2] + spots[other, :2]) / 2)

    def _note(
        self, kind: Literal["gap", "overlap"], ends: np.ndarray, sizes: np.ndarray, at: np.ndarray
    ) -> None:
        for index in np.unique(self.node[ends], return_index=True)[1].tolist():
            mend = Mend(kind, tuple(at[index].tolist()), float(sizes[index]))
            self.mends.append((int(ends[index]), mend))

    def _trim_overlaps(self, tolerance: float) -> None:
        """Where two lines each end on the other, cut one back to the other's end."""
        ends = self._loose_ends()
        if estimated_pairs(self._shapes[ends // 2]) > MOST_PAIRS:
            return
        spots = self.position[self.node[ends]]
        tips = shapely.points(spots[:, :2])
        tip, host = shapely.STRtree(self._shapes[ends // 2]).query(tips, "dwithin", tolerance)
        apart = (ends[tip] // 2 != ends[host] // 2) & (spots[tip, 2] == spots[host, 2])
        facing = np.einsum("ij,ij->i", self._outward[ends[tip]], spots[tip, :2] - spots[host, :2]) > 0
        pairs = set(zip(tip[apart & facing].tolist(), host[apart & facing].tolist(), strict=True))
        trimmed, taken = [], set[int]()
        for own, other in sorted(pairs):
            if (other, own) not in pairs or {own, other} & taken:
                continue
            line, is_last = divmod(int(ends[own]), 2)
            shape = shapely.LineString(self.lines[line])
            cut = shape.project(tips[other])
            rest = substring(shape, 0, cut) if is_last else substring(shape, cut, shape.length)
            if rest.length > tolerance:
                self.lines[line] = shapely.get_coordinates(rest)
                taken |= {own, other}
                trimmed.append((own, other))
        if trimmed:
            cut_ends, kept = np.array(trimmed).T
            self._attach(ends[cut_ends], self.node[ends[kept]], "overlap")

    def _join_to_branches(self, tolerance: float) -> None:
        """Join an end to a place where other lines already meet."""
        ends = self._loose_ends()
        targets = np.flatnonzero(np.repeat(self.counts, 2) & (self.degree[self.node] > 1))
        if not (len(ends) and len(targets)):
            return
        tree = KDTree(self.position[self.node[targets]])
        gaps, nearest = tree.query(self.position[self.node[ends]], distance_upper_bound=tolerance)
        near = np.isfinite(gaps)
        if not near.any():
            return
        ends, gaps, found = ends[near], gaps[near], targets[nearest[near]]
        chain = self._chains()
        own, other = chain[ends // 2], chain[found // 2]
        # On its own chain, an end must not fall back on the start of its own line.
        room = np.where(own == other, self.lengths[ends // 2], np.bincount(chain, self.lengths)[own])
        if (fits := gaps <= _GAP_SHARE * room).any():
            self._attach(ends[fits], self.node[found[fits]], "gap")

    def _fold_near_copies(self, tolerance: float) -> None:
        """Make a line with a loose end an exact copy of one that it nearly repeats."""
        nodes = self.node.reshape(-1, 2)
        loose = np.bincount(self._loose_ends() // 2, minlength=len(nodes))
        lines = np.flatnonzero(self.counts)
        suspects = lines[loose[lines] > 0]
        if not len(suspects) or len(lines) < 2:
            return
        middles = np.column_stack((self._middles, self.position[nodes[:, 0], 2]))
        gaps, ranks = KDTree(middles[lines]).query(middles[suspects], 4, distance_upper_bound=tolerance)
        copy, first = suspects[np.nonzero(np.isfinite(gaps))[0]], lines[ranks[np.isfinite(gaps)]]
        own, other = self.position[nodes[copy]], self.position[nodes[first]]
        apart = np.minimum(
            *(np.linalg.norm(own - way, axis=2).max(axis=1) for way in (other, other[:, ::-1]))
        )
        apart = np.maximum(apart, gaps[np.isfinite(gaps)])
        alike = apart <= np.minimum(tolerance, _GAP_SHARE * self.lengths[copy])
        alike &= (loose[first] < loose[copy]) | ((loose[first] == loose[copy]) & (first < copy))
        pairs = zip(copy[alike].tolist(), first[alike].tolist(), strict=True)
        for line, model in sorted(pairs, key=lambda pair: (loose[pair[0]], pair[0])):
            self.lines[line], self._middles[line], nodes[line] = (
                self.lines[model],
                self._middles[model],
                nodes[model],
            )
            self.lengths[line] = self.lengths[model]
        if alike.any():
            self._merge(lines[:0], lines[:0])

    def _attach(self, ends: np.ndarray, nodes: np.ndarray, kind: Literal["gap", "overlap"]) -> None:
        start, target = self.position[self.node[ends]], self.position[nodes]
        self._merge(self.node[ends], nodes)
        self.position[self.node[ends]] = target
        self._note(kind, ends, np.linalg.norm(target - start, axis=1), (start + target)[:, :2] / 2)

    def points(self, line: int) -> np.ndarray:
        """A line with its ends on its nodes."""
        points = self.lines[line].copy()
        points[[0, -1]] = self.position[self.node[2 * line : 2 * line + 2], :2]
        return points


def _meeting_points(
    spots: np.ndarray, outward: np.ndarray, own: np.ndarray, other: np.ndarray, gap: np.ndarray
) -> np.ndarray:
    """Where the lines would cross if that is close, which keeps a corner true; otherwise half way."""

    def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]

    middle = (spots[own] + spots[other]) / 2
    with np.errstate(all="ignore"):
        step = cross(spots[other] - spots[own], outward[other]) / cross(outward[own], outward[other])
        corner = spots[own] + step[:, None] * outward[own]
        close = np.linalg.norm(corner - middle, axis=1) <= gap
    return np.where(close[:, None], corner, middle)
