"""The mixes of kinds that money can buy. A *mix* says how many sensors of each kind a layout has."""

import numpy as np

from sensorplacer.search.problem import Problem

_MOST_PARTIAL_MIXES = 3000
ROUNDING = 1e-9  # of a sum of prices


def strengths(problem: Problem) -> np.ndarray:
    """How much a sensor of each kind tells, as a share of what the best does."""
    blocks = problem.blocks
    options = np.arange(blocks.kinds)[:, None] * blocks.sites + blocks.spanning()
    told = (blocks.take(options) ** 2).sum(axis=(1, 2, 3))
    return told / max(told.max(), 1e-300)


def full_mixes(problem: Problem, prices: np.ndarray, money: float, counts: range) -> np.ndarray:
    """(n, kinds): the mixes within the quotas and `counts` for which `money` buys no further sensor.

    Where those are thousands, the weakest are left out.
    """
    money, most, strength = money * (1 + ROUNDING), counts.stop - 1, strengths(problem)
    mixes = np.zeros((1, len(prices)), dtype=int)
    dearest_first = np.argsort(-prices, kind="stable")
    for done, kind in enumerate(dearest_first, 1):
        numbers = np.arange(min(problem.quotas[kind], most) + 1)
        mixes = mixes.repeat(len(numbers), axis=0)
        mixes[:, kind] = np.resize(numbers, len(mixes))
        left, room = money - mixes @ prices, most - mixes.sum(axis=1)
        possible, later = (left >= 0) & (room >= 0), dearest_first[done:]
        if len(later):
            more = np.minimum(left[:, None] / np.maximum(prices[later], 1e-30), room[:, None])
            possible &= most - room + more.max(axis=1) >= counts.start
            promise = mixes @ strength + (more * strength[later]).max(axis=1)
        else:
            can_add = ((prices <= left[:, None]) & (mixes < problem.quotas)).any(axis=1) & (room > 0)
            possible &= ~can_add & (most - room >= counts.start)
            promise = mixes @ strength
        mixes = mixes[possible][np.argsort(-promise[possible], kind="stable")[:_MOST_PARTIAL_MIXES]]
    return mixes


def mix_ceilings(problem: Problem, mixes: np.ndarray) -> np.ndarray:
    """No layout of each mix has a higher λmin: the bound whose witness is the mean of the probes."""
    if not len(problem.probes):
        return np.full(len(mixes), np.inf)
    witness = problem.probes.T @ problem.probes / len(problem.probes)
    heaviest = problem.blocks.traces(witness[None]).reshape(problem.blocks.kinds, -1).max(axis=1, initial=0)
    return (witness * problem.base).sum() + mixes @ heaviest


def by_promise(problem: Problem, mixes: np.ndarray, bodies: int) -> np.ndarray:
    """The mixes, with the strongest in all and the strongest when shared out among bodies taking turns."""
    strength, shares, rows = strengths(problem), np.zeros((len(mixes), bodies)), np.arange(len(mixes))
    for kind in np.argsort(-strength):
        for number in range(mixes[:, kind].max(initial=0)):
            shares[rows, shares.argmin(axis=1)] += strength[kind] * (mixes[:, kind] > number)
    places = [
        np.argsort(np.argsort(-merit, kind="stable")) for merit in (shares.min(axis=1), mixes @ strength)
    ]
    return mixes[np.argsort(np.minimum(*places), kind="stable")]
