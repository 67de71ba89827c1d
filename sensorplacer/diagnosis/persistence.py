"""How much successive parts resemble each other, which makes an average less sure than its count suggests.

A track is one number for each part. It is taken as white noise plus a first-order autoregression, and each
such shape of spectrum on a grid is weighed by Whittle's likelihood, with a prior that the tracks share.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

# Each with its weight in the first prior. The slowest can hardly be told from none, and are not steady.
_CORRELATIONS = {0.3: 1, 0.5: 1, 0.65: 1, 0.8: 1, 0.9: 0.4, 0.95: 0.1, 0.98: 0.03, 0.995: 0.01}
_SHARES = np.array([0.1, 0.2, 0.4, 0.6, 0.8, 0.97])  # of the variance, in the autoregression
_GRID = np.array([(0.0, 0.0), *((rho, share) for rho in _CORRELATIONS for share in _SHARES)])
_WEIGHTS = np.array([_CORRELATIONS[rho] for rho, _ in _GRID[1:]])
_FIRST_PRIOR = np.append(1, _WEIGHTS / _WEIGHTS.sum()) / 2  # white noise has half
_ROUNDS = 8
_MOST_DOUBT = 0.5  # more means two rival shapes, and then a t test's allowance is far too large
_OPEN_MIND = 0.05  # what stays of the first prior, for a track that is unlike the others


class Persistence(NamedTuple):
    """By track. `long_run` is n times the variance of a mean of n, and `doubt` the variance of its logarithm.

    `squares` is how many parts tell as much about a variance as one independent part.
    """

    long_run: np.ndarray
    doubt: np.ndarray
    squares: np.ndarray


@lru_cache(maxsize=4)
def _spectra(parts: int) -> np.ndarray:
    """(shapes, frequencies) for a variance of 1. The first frequency is that of a mean, half a wave a run."""
    rho, share = _GRID.T[..., None]
    frequencies = 2 * np.pi / parts * np.maximum(np.arange((parts + 1) // 2), 0.5)
    return 1 - share + share * (1 - rho**2) / (1 - 2 * rho * np.cos(frequencies) + rho**2)


def persistence(tracks: np.ndarray, kinds: np.ndarray) -> Persistence:
    """`tracks` is (parts, k), and `kinds` (k,) is true for the one kind and false for the other."""
    parts, spectra = len(tracks), _spectra(len(tracks))
    waves = spectra[:, 1:]
    power = np.abs(np.fft.rfft(tracks, axis=0)[1 : spectra.shape[1]]) ** 2 / parts
    scales = np.log(np.maximum((1 / waves) @ power / len(power), 1e-300))
    fits = -len(power) * scales - np.log(waves).sum(axis=1)[:, None]
    likelihoods = np.exp(fits - fits.max(axis=0))
    alike = (kinds[:, None] == kinds) / (kinds[:, None] == kinds).sum(axis=0)
    prior = _FIRST_PRIOR[:, None]
    for _ in range(_ROUNDS):
        chances = likelihoods * prior
        chances /= chances.sum(axis=0)
        prior = (1 - _OPEN_MIND) * chances @ alike + _OPEN_MIND * _FIRST_PRIOR[:, None]
    logs = scales + np.log(spectra[:, :1])
    centre = (chances * logs).sum(axis=0)
    doubt = np.minimum((chances * (logs - centre) ** 2).sum(axis=0), _MOST_DOUBT) + 2 / (parts - 1)
    squares = (waves**2).mean(axis=1) / waves.mean(axis=1) ** 2 @ chances
    # A track that happened to be calm understates both, so neither may fall below what is usual for its kind.
    variances = np.log(np.maximum(power.mean(axis=0), 1e-300))
    centre = np.maximum(centre, variances + (centre - variances) @ alike)
    return Persistence(np.exp(centre), doubt, np.maximum(squares, squares @ alike))
