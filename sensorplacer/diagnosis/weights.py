"""Generalised least squares on parts that lack some readings, without a matrix for each part.

With P the inverse covariance, a part without the readings m weighs W = P − P[:, m] P[m, m]⁻¹ P[m, :].
That equals the inverse covariance of the readings that it has. The small inverses form one sparse matrix.
"""

from functools import cached_property

import numpy as np


class Weights:
    """`missing` is (parts, readings). A signature is a column of readings, and a course a column of parts."""

    def __init__(self, covariance: np.ndarray, missing: np.ndarray) -> None:
        from scipy.sparse import csr_array

        self.covariance, self.missing, self.precision = covariance, missing, np.linalg.inv(covariance)
        counts = missing.sum(axis=1)
        order = np.argsort(counts, kind="stable")
        rows, self._columns = np.nonzero(missing[order])
        self._parts = order[rows]
        blocks, places, start = [np.zeros(0)], [np.zeros(0, dtype=np.int32)], 0
        for count, parts in enumerate(np.bincount(counts).tolist()):
            if count and parts:
                gaps = np.arange(start, start + parts * count, dtype=np.int32).reshape(parts, count)
                lacking, start = self._columns[gaps], start + parts * count
                blocks.append(np.linalg.inv(self.precision[lacking[:, :, None], lacking[:, None]]).ravel())
                places.append(np.repeat(gaps, count, axis=0).ravel())
        ends = np.concatenate([[0], np.cumsum(counts[self._parts])])
        self._inverses = csr_array((np.concatenate(blocks), np.concatenate(places), ends), (start, start))

    def times(self, values: np.ndarray) -> np.ndarray:
        """W·y for each part. Any finite value may stand for a missing one."""
        filled = values.copy()
        filled[self._parts, self._columns] -= (
            self._inverses @ (values @ self.precision)[self._parts, self._columns]
        )
        return filled @ self.precision

    def total(self, parts: slice = slice(None)) -> np.ndarray:
        """ΣW over these parts."""
        first, end, _ = parts.indices(len(self.missing))
        size, (owners, cells) = len(self.precision), self._entries
        lost = np.bincount(cells, self._inverses.data * ((owners >= first) & (owners < end)), size * size)
        return (end - first) * self.precision - self.precision @ lost.reshape(size, size) @ self.precision

    def along(self, signatures: np.ndarray) -> np.ndarray:
        """(parts, k): sᵀWs, which is what each part tells about each signature."""
        pulls = self.precision @ signatures
        information = np.tile((signatures * pulls).sum(axis=0), (len(self.missing), 1))
        at_gaps = pulls[self._columns]
        np.subtract.at(information, self._parts, at_gaps * (self._inverses @ at_gaps))
        return information

    def products(self, courses: np.ndarray, signatures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For X = course × signature, taken column by column: ΣXᵀWX (k, k), and ΣWX (readings, k)."""
        pulls = self.precision @ signatures
        at_gaps = pulls[self._columns] * courses[self._parts]
        solved, lost = self._inverses @ at_gaps, np.zeros(signatures.shape)
        np.add.at(lost, self._columns, solved)
        gram = (courses.T @ courses) * (signatures.T @ pulls) - at_gaps.T @ solved
        return gram, pulls * courses.sum(axis=0) - self.precision @ lost

    @cached_property
    def _entries(self) -> tuple[np.ndarray, np.ndarray]:
        """The part of each stored number, and its place in a flattened matrix of readings."""
        counts, columns = np.diff(self._inverses.indptr), self._columns.astype(np.int32)
        cells = np.repeat(columns * len(self.precision), counts) + columns[self._inverses.indices]
        return np.repeat(self._parts.astype(np.int32), counts), cells
