"""What a set of options can reveal at best, and how few of them it takes."""

from dataclasses import replace

import numpy as np

from sensorplacer.search.blocks import Blocks, gram
from sensorplacer.search.criteria import Criterion
from sensorplacer.search.problem import Problem
from sensorplacer.search.spacing import Spacing

_NEGLIGIBLE = 1e-12  # of the largest eigenvalue


def split_range(matrix: np.ndarray, scale: float | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Orthonormal bases, as columns, of the range and the null space of a positive semidefinite matrix."""
    values, vectors = np.linalg.eigh(matrix)
    seen = values > _NEGLIGIBLE * (values.max(initial=0) if scale is None else scale)
    return vectors[:, seen], vectors[:, ~seen]


def _everything(blocks: Blocks, base: np.ndarray) -> np.ndarray:
    """A matrix whose range holds that of every layout."""
    return base + gram(blocks.take(blocks.spanning()).reshape(-1, blocks.columns))


def visible_problem(
    blocks: Blocks,
    base: np.ndarray,
    spacing: Spacing,
    quotas: np.ndarray,
    criterion: Criterion,
    probes: np.ndarray,
) -> Problem:
    """The problem in a basis of what can be seen at all, so that its λmin is the smallest non-zero one."""
    everything = _everything(blocks, base)
    seen, hidden = split_range(everything)
    if criterion.name == "weighted" and not criterion.c2:
        criterion = Criterion("mean")
    if not hidden.size:
        return Problem(blocks, base, spacing, quotas, criterion, probes)
    criterion = replace(criterion, c1=0.0, to_sources=seen)  # the true S_m is 0 whatever the layout
    if criterion.uses_variance:
        variances, confounded = split_range(gram(seen.T) ** 2)
        criterion = replace(criterion, variance_basis=variances if confounded.size else None)
    no_probes = np.empty((0, seen.shape[1]))
    return Problem(blocks.transformed(seen), seen.T @ base @ seen, spacing, quotas, criterion, no_probes)


def options_needed(blocks: Blocks, base: np.ndarray) -> int:
    """The fewest options of two rows that, added to `base`, give the highest rank possible.

    That is the missing rank less the most options whose rows are all independent (Gallai's identity).
    The latter is half the rank of a random combination of the options' wedge products (Lovász).
    """
    rows = blocks.take(blocks.spanning())
    scale = float(np.linalg.eigvalsh(_everything(blocks, base))[-1])
    rows = rows @ split_range(base, scale)[1]
    if not rows.size:
        return 0
    values, vectors = np.linalg.eigh(gram(rows.reshape(-1, rows.shape[2])))
    missing = values > _NEGLIGIBLE * scale
    if not missing.any():
        return 0
    rows = rows @ (vectors[:, missing] / np.sqrt(values[missing]))
    wedges = (rows[:, 0].T * np.random.default_rng(0).uniform(1, 2, len(rows))) @ rows[:, 1]
    pairs = np.count_nonzero(np.linalg.svd(wedges - wedges.T, compute_uv=False) > 1e-8) // 2
    return int(missing.sum() - pairs)
