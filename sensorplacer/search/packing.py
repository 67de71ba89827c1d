"""Feasible layouts to start from: random ones, and tight packings where those run out of room."""

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.search.problem import Problem
from sensorplacer.search.run import Run
from sensorplacer.search.spacing import Spacing

_TRIES_PER_SENSOR = 40
_SWEEP_DIRECTIONS = 24
_MAX_PACKING_SITES = 150_000
_SHAKES_PER_SENSOR = 60


class NoRoom(InputError):
    """The tightest packing found holds only `fitted` sensors."""

    def __init__(self, fitted: int) -> None:
        super().__init__(f"Only {fitted} fit at this spacing.")
        self.fitted = fitted


class Starts:
    """Random feasible layouts. Raises NoRoom where no packing holds `count` sensors."""

    def __init__(self, problem: Problem, count: int, run: Run) -> None:
        self._problem, self._count, self._run = problem, count, run
        self._stock = np.repeat(np.arange(len(problem.quotas)), np.minimum(problem.quotas, count))
        rationed = problem.is_rationed(np.arange(problem.blocks.sites))
        self._urns = [(np.flatnonzero(~rationed), _TRIES_PER_SENSOR * count)]
        if problem.rationed is not None:
            self._urns.insert(0, (np.flatnonzero(rationed), problem.ration))
        self._packing: np.ndarray | None = None
        self._fallback: np.ndarray | None = None

    def draw(self) -> np.ndarray:
        spacing, count, rng = self._problem.spacing, self._count, self._run.rng
        self._run.check()
        order = [
            sites[rng.choice(len(sites), min(len(sites), most), replace=False)] for sites, most in self._urns
        ]
        sites = _first_fit(spacing, np.concatenate(order), count)
        if len(sites) == count:
            self._fallback = sites
        else:
            sites = rng.permutation(self._packed())[:count]
        return rng.permutation(self._stock)[:count] * self._problem.blocks.sites + sites

    def _packed(self) -> np.ndarray:
        if self._packing is None:
            try:
                self._packing = packed_sites(self._problem, self._count, self._run)
            except NoRoom:
                if self._fallback is None:
                    raise
                self._packing = self._fallback  # chance has already done better
        return self._packing


def easy_fit(problem: Problem, count: int) -> int:
    """How many of `count` sensors fit without any effort at packing."""
    sites = np.arange(problem.blocks.sites)
    taken = _first_fit(problem.spacing, sites[~problem.is_rationed(sites)], count)
    return len(_topped_up(problem, taken, count))


def packed_sites(problem: Problem, count: int, run: Run) -> np.ndarray:
    """At least `count` sites that keep the spacing and the ration. Raises NoRoom."""
    sites = np.arange(problem.blocks.sites)
    sites = sites[~problem.is_rationed(sites)]
    taken = _topped_up(problem, sites[_pack(problem.spacing.restricted(sites), count, run)], count)
    if len(taken) < count:
        raise NoRoom(len(taken))
    return taken


def _topped_up(problem: Problem, taken: np.ndarray, count: int) -> np.ndarray:
    """With as many rationed sites as are wanted and allowed."""
    if problem.rationed is None or len(taken) >= count:
        return taken
    order = np.concatenate([taken, np.flatnonzero(problem.rationed)])
    return _first_fit(problem.spacing, order, min(count, len(taken) + problem.ration))


def _first_fit(spacing: Spacing, order: np.ndarray, count: int) -> np.ndarray:
    taken: list[int] = []
    while len(order) and len(taken) < count:
        taken.append(order[0])
        order = order[~spacing.clash(order[:1], order)]
    return np.array(taken, dtype=int)


def _pack(spacing: Spacing, count: int, run: Run) -> np.ndarray:
    """At least `count` sites that keep the spacing, or else as many as it finds room for."""
    sites, rng = np.arange(len(spacing.x)), np.random.default_rng(0)
    if not spacing.reach or not len(sites):
        return sites
    if len(sites) > _MAX_PACKING_SITES:
        sites = _thinned(spacing, rng)
    return sites[_tightest(spacing.restricted(sites), count, rng, run)]


def _thinned(spacing: Spacing, rng: np.random.Generator) -> np.ndarray:
    """The ends of every row of the grid, which a packing leans on, and a share of the rest."""
    jumps = np.flatnonzero(np.abs(np.diff(spacing.x)) > 1.5 * spacing.pitch)
    keep = rng.random(len(spacing.x), np.float32) < _MAX_PACKING_SITES / len(spacing.x)
    keep[jumps] = keep[jumps + 1] = keep[0] = keep[-1] = True
    return np.flatnonzero(keep)


def _tightest(spacing: Spacing, count: int, rng: np.random.Generator, run: Run) -> np.ndarray:
    # Stretches of x that are out of each other's reach, such as stations, each take their own best sweep.
    order = np.argsort(spacing.x, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(spacing.x[order]) >= spacing.reach) + 1)
    best = [np.empty(0, dtype=int) for _ in parts]
    quarter_turns = [(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)]
    angles = rng.uniform(0, 2 * np.pi, _SWEEP_DIRECTIONS - 4)
    for direction in [*quarter_turns, *zip(np.cos(angles), np.sin(angles), strict=True)]:
        for number, part in enumerate(parts):
            best[number] = max(best[number], _sweep(spacing, part, direction, count, run), key=len)
            if sum(map(len, best)) >= count:
                return np.concatenate(best)
    return _shaken(spacing, np.concatenate(best), count, rng, run)


def _sweep(
    spacing: Spacing, part: np.ndarray, direction: tuple[float, float], count: int, run: Run
) -> np.ndarray:
    """Fill from one side, always taking the first free site."""
    run.check()
    along = direction[0] * spacing.x[part] + direction[1] * spacing.z[part]
    order = np.argsort(along, kind="stable")
    part, along = part[order], along[order]
    taken: list[int] = []
    free, first = np.ones(len(part), dtype=bool), 0
    while free[first] and len(taken) < count:
        run.check()
        taken.append(part[first])
        strip = slice(first, along.searchsorted(along[first] + spacing.reach, side="right"))
        free[strip] &= ~spacing.clash(part[first : first + 1], part[strip])
        first += int(free[first:].argmax())
    return np.array(taken, dtype=int)


def _shaken(
    spacing: Spacing, sites: np.ndarray, count: int, rng: np.random.Generator, run: Run
) -> np.ndarray:
    """Push sensors away from a random spot, again and again, and fill every gap that opens."""
    blockers = spacing.blockers(sites[None])[0]
    taken = sites.tolist()
    for _ in range(_SHAKES_PER_SENSOR if len(taken) > 30 else 5 * _SHAKES_PER_SENSOR):
        spot = rng.integers(len(blockers), size=1)
        for slot in np.argsort(-spacing.squared_distances(spot, np.array(taken)), kind="stable"):
            run.check()
            room = spacing.within(taken[slot], spacing.reach)
            blockers[room] -= 1
            room = room[blockers[room] == 0]
            while len(room):
                site = int(room[spacing.squared_distances(spot, room).argmax()])
                blockers[spacing.within(site, spacing.reach)] += 1
                if slot < 0:
                    taken.append(site)
                else:
                    taken[slot], slot = site, -1
                room = room[blockers[room] == 0]
            if len(taken) >= count:
                return np.array(taken)
    return np.array(taken)
