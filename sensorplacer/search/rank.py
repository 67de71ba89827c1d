"""What a set of options can reveal at best, and how few of them it takes."""

from dataclasses import replace

import numpy as np

from sensorplacer.search.blocks import Blocks, gram
from sensorplacer.search.criteria import Criterion
from sensorplacer.search.problem import Problem

NEGLIGIBLE = 1e-12  # of the largest eigenvalue


def split_range(matrix: np.ndarray, scale: float | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Orthonormal bases, as columns, of the range and the null space of a positive semidefinite matrix."""
    values, vectors = np.linalg.eigh(matrix)
    seen = values > NEGLIGIBLE * (values.max(initial=0) if scale is None else scale)
    return vectors[:, seen], vectors[:, ~seen]


def _everything(blocks: Blocks, base: np.ndarray) -> np.ndarray:
    """A matrix whose range holds that of every layout."""
    return base + gram(blocks.take(blocks.spanning()).reshape(-1, blocks.columns))


def visible_problem(problem: Problem) -> Problem:
    """The problem in a basis of what can be seen at all, so that its λmin is the smallest non-zero one."""
    seen, hidden = split_range(_everything(problem.blocks, problem.base))
    criterion = problem.criterion
    if criterion.name == "weighted" and not criterion.c2:
        criterion = Criterion("mean")
    if not hidden.size:
        return replace(problem, criterion=criterion)
    criterion = replace(criterion, c1=0.0, to_sources=seen)  # the true S_m is 0 whatever the layout
    if criterion.uses_variance:
        variances, confounded = split_range(gram(seen.T) ** 2)
        criterion = replace(criterion, variance_basis=variances if confounded.size else None)
    return replace(
        problem,
        blocks=problem.blocks.transformed(seen),
        base=seen.T @ problem.base @ seen,
        criterion=criterion,
        probes=np.empty((0, seen.shape[1])),
        losable=None if problem.losable is None else problem.losable @ seen,
    )


def options_needed(blocks: Blocks, base: np.ndarray) -> int:
    """No fewer options, added to `base`, give the highest rank possible. For blocks of two rows, so many do.

    That is the missing rank less the most options whose rows are all independent (Gallai's
    identity). The latter is half the rank of a random combination of the options' wedge products (Lovász).
    """
    rows = blocks.take(blocks.spanning())
    scale = float(np.linalg.eigvalsh(_everything(blocks, base))[-1])
    rows = rows @ split_range(base, scale)[1]
    if not rows.size:
        return 0
    values, vectors = np.linalg.eigh(gram(rows.reshape(-1, rows.shape[2])))
    missing = values > NEGLIGIBLE * scale
    if not missing.any():
        return 0
    if blocks.rows != 2:
        return -(-int(missing.sum()) // blocks.rows)
    rows = rows @ (vectors[:, missing] / np.sqrt(values[missing]))
    wedges = (rows[:, 0].T * np.random.default_rng(0).uniform(1, 2, len(rows))) @ rows[:, 1]
    pairs = np.count_nonzero(np.linalg.svd(wedges - wedges.T, compute_uv=False) > 1e-8) // 2
    return int(missing.sum() - pairs)
