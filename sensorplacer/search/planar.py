"""Blocks of points on rigid bodies that move in a plane.

A point (x, z) on a body has the block W·L·T, where T (3, p) is the body's shift and turn by source,
L = [[1, 0, −z], [0, 1, x]] and W (2, 2) weights the kind's noise. Every score that the searches need is
then a quadratic in (x, z) on each body, so no block is ever stored.
"""

from functools import cached_property
from itertools import pairwise

import numpy as np

from sensorplacer.search.blocks import ModalBlocks, distinct, same_inertia

# L = _LEVER[0] + x·_LEVER[1] + z·_LEVER[2]
_LEVER = np.array([[[1, 0, 0], [0, 1, 0]], [[0, 0, 0], [0, 0, 1]], [[0, 0, -1], [0, 0, 0]]], dtype=float)
# The monomials 1, x, z, x², xz, z², as products of two of (1, x, z).
_MONOMIALS = ((0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2))
# det(L G Lᵀ) = nᵀ adj(G) n with n = (z, −x, 1). A row (a, b, c, d) is G[a]·G[b] − G[c]·G[d] of the flat G.
_COFACTORS = np.array([[0, 4, 1, 1], [0, 5, 1, 2], [1, 5, 2, 4], [0, 8, 2, 2], [1, 8, 2, 5], [4, 8, 5, 5]]).T
_COFACTOR_WEIGHTS = np.array([1.0, 2.0, 2.0, 1.0, 2.0, 1.0])
_ANGLES = np.linspace(0, np.pi, 12, endpoint=False)
_DIRECTIONS = np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], axis=1)
_AT_ONCE = 100_000
_MANY_BODIES, _TILE = 48, 32


def planar_blocks(
    points: np.ndarray, starts: np.ndarray, motions: np.ndarray, weights: np.ndarray
) -> "PlanarBlocks":
    """Body b has the `points` from starts[b] to starts[b + 1], and `motions[b]` about the origin."""
    monomials, centred = np.empty((6, len(points))), motions.copy()
    one, x, z, xx, xz, zz = monomials
    for motion, (start, end) in zip(centred, pairwise(starts), strict=True):
        # Measuring from a point of the body keeps the quadratics exact far from the origin.
        centre = points[(start + end) // 2]
        x[start:end], z[start:end] = points[start:end, 0] - centre[0], points[start:end, 1] - centre[1]
        motion[:2] += np.outer((-centre[1], centre[0]), motion[2])
    one[:] = 1
    for product, first, second in ((xx, x, x), (xz, x, z), (zz, z, z)):
        np.multiply(first, second, out=product)
    return PlanarBlocks(monomials, starts, centred, weights)


class PlanarBlocks(ModalBlocks):
    sample_size = 400
    work_per_option = 0.005

    def __init__(
        self, monomials: np.ndarray, starts: np.ndarray, motions: np.ndarray, weights: np.ndarray
    ) -> None:
        self._monomials, self.starts, self.modes, self._weights = monomials, starts, motions, weights
        self.sites, self.kinds, self.rows, self.columns = (
            monomials.shape[1],
            len(weights),
            2,
            motions.shape[2],
        )
        self._bodies = [(body, slice(*ends)) for body, ends in enumerate(pairwise(starts.tolist()))]
        self._bodies = [(body, span) for body, span in self._bodies if span.stop > span.start]
        levers = weights[:, None] @ _LEVER
        self._affine = (levers[:, None] @ motions[:, None]).reshape(
            self.kinds, len(motions), 3, 2 * self.columns
        )
        terms = [levers[:, a].swapaxes(1, 2) @ levers[:, b] * (1 if a == b else 2) for a, b in _MONOMIALS]
        self._trace_terms = np.stack(terms, axis=1).reshape(-1, 9).T
        self._determinant_terms = np.linalg.det(weights)[:, None] ** 2 * _COFACTOR_WEIGHTS

    def take(self, options: np.ndarray) -> np.ndarray:
        kinds, sites = np.divmod(options, self.sites)
        position = self._monomials[:3].T[sites][..., None, :]
        return (position @ self._affine[kinds, self.group_of(sites)]).reshape(*options.shape, 2, self.columns)

    def restricted(self, sites: np.ndarray) -> "PlanarBlocks":
        monomials = self._monomials.take(sites, axis=1)
        return PlanarBlocks(monomials, sites.searchsorted(self.starts), self.modes, self._weights)

    def transformed(self, basis: np.ndarray) -> "PlanarBlocks":
        return PlanarBlocks(self._monomials, self.starts, self.modes @ basis, self._weights)

    def spanning(self) -> np.ndarray:
        """Three points of each body that are not in line, if it has such."""
        corners = []
        for _, span in self._bodies:
            x, z = self._monomials[1:3, span]
            far = int(((x - x[0]) ** 2 + (z - z[0]) ** 2).argmax())
            aside = int(np.abs((x - x[0]) * (z[far] - z[0]) - (z - z[0]) * (x[far] - x[0])).argmax())
            corners += [span.start + corner for corner in sorted({0, far, aside})]
        return np.array(corners, dtype=int)

    @cached_property
    def _extremes(self) -> np.ndarray:
        """The outermost points of each body in every direction."""
        found = []
        for _, span in self._bodies:
            for start in range(span.start, span.stop, _AT_ONCE):
                reach = _DIRECTIONS @ self._monomials[1:3, start : min(start + _AT_ONCE, span.stop)]
                found += [start + reach.argmax(axis=1), start + reach.argmin(axis=1)]
        return distinct(*found)

    def sample(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """The extremes of each body, and the outermost point in each cell of a coarse grid."""
        if size >= self.sites:
            return np.arange(self.sites)
        # Small bodies matter as much as large ones, so they get more than their share by area.
        shares = np.sqrt([span.stop - span.start for _, span in self._bodies])
        found = [self._extremes]
        for (_, span), share in zip(self._bodies, size * shares / shares.sum(), strict=True):
            stride = 1 + (span.stop - span.start) // max(_AT_ONCE // 2, 8 * int(share))
            x, z = self._monomials[1:3, span.start : span.stop : stride]
            found.append(span.start + stride * _thinned(x, z, max(share, 8), rng))
        return distinct(*found)

    def _coefficients(self, inner: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of the trace and the determinant of A_j R A_jᵀ, each (B, bodies, kinds, 6)."""
        shape, flat = inner.shape[:2], inner.reshape(-1, 9)
        a, b, c, d = flat.T[_COFACTORS]
        determinant = (a * b - c * d).T.reshape(*shape, 1, 6) * self._determinant_terms
        return (flat @ self._trace_terms).reshape(determinant.shape), determinant

    @cached_property
    def _tiles(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The sites in tiles of one body each: their bodies, their monomials, and each site's place."""
        sizes = np.diff(self.starts)
        tiles = -(-sizes // _TILE)
        places = np.arange(self.sites) + np.repeat((tiles.cumsum() - tiles) * _TILE - self.starts[:-1], sizes)
        monomials = np.zeros((6, tiles.sum() * _TILE))
        monomials[:, places] = self._monomials
        return (
            np.arange(len(sizes)).repeat(tiles),
            monomials.reshape(6, -1, _TILE).swapaxes(0, 1).copy(),
            places,
        )

    def _evaluate(self, coefficients: np.ndarray) -> np.ndarray:
        by_body = coefficients.swapaxes(0, 1).reshape(len(self.modes), len(coefficients) * self.kinds, 6)
        if len(self._bodies) > _MANY_BODIES and self.sites <= self.fine_size:  # a call for each is slow
            bodies, monomials, places = self._tiles
            tiled = (by_body[bodies] @ monomials).swapaxes(0, 1).reshape(by_body.shape[1], -1)
            return tiled.take(places, axis=1).reshape(len(coefficients), self.options)
        values = np.empty((by_body.shape[1], self.sites))
        for body, span in self._bodies:
            np.matmul(by_body[body], self._monomials[:, span], out=values[:, span])
        return values.reshape(len(coefficients), self.options)

    def traces(self, matrices: np.ndarray) -> np.ndarray:
        return self._evaluate(self._coefficients(self.in_modes(matrices))[0])

    def squares(self, matrices: np.ndarray) -> np.ndarray:
        trace, determinant = self._coefficients(self.in_modes(matrices))
        values = self._evaluate(trace)
        values *= values
        values -= self._evaluate(2 * determinant)
        return values

    def modal_gains(self, inner: np.ndarray, held: np.ndarray) -> np.ndarray:
        trace, determinant = self._coefficients(inner)
        determinant += trace
        determinant[..., 0] += 1
        trace[..., 0] += 2
        both = self._evaluate(np.concatenate([determinant, trace]))
        return same_inertia(both[: len(held)], both[len(held) :], held)


def _thinned(x: np.ndarray, z: np.ndarray, size: float, rng: np.random.Generator) -> np.ndarray:
    if size >= len(x):
        return np.arange(len(x))
    x, z = x - x.min(), z - z.min()
    width, height = x.max(), z.max()
    side = max(np.sqrt(width * height / size), max(width, height) / size)
    shift = rng.random(2)
    for last_try in (False, True):
        cells = (x / side + shift[0]).astype(int) * int(height / side + 2) + (z / side + shift[1]).astype(int)
        if not last_try:  # a frame fills little of its bounding box
            side *= np.sqrt(np.count_nonzero(np.bincount(cells)) / size)
    outwards = (x - x.mean()) ** 2 + (z - z.mean()) ** 2
    furthest = np.zeros(cells.max() + 1)
    np.maximum.at(furthest, cells, outwards)
    return np.flatnonzero(outwards == furthest[cells])
