"""A project as a search problem, and the search's layouts as sensors."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sensorplacer.errors import InputError, ShouldStop, never_stop, raise_if_cancelled
from sensorplacer.layout.naming import with_new_sensors
from sensorplacer.layout.nearness import around_sensors, least_distance, too_close
from sensorplacer.model.candidate_rows import candidate_factors
from sensorplacer.model.candidates import Candidates, find_candidates, why_no_candidates
from sensorplacer.model.evaluation import layout_cost, spectrum, weighted_blocks
from sensorplacer.model.kinematics import Kinematics, build_kinematics
from sensorplacer.model.noise import type_covariance, weighting
from sensorplacer.project.checks import require_sound
from sensorplacer.project.items import ALGORITHMS, CRITERIA, FEATURES, Algorithm, Project, Sensor
from sensorplacer.project.items import Criterion as CriterionName
from sensorplacer.project.limits import MAX_CANDIDATES, MAX_SENSORS
from sensorplacer.project.sources import PIN_AXES
from sensorplacer.search.blocks import Blocks, gram
from sensorplacer.search.criteria import Criterion
from sensorplacer.search.fewest import fewest_regular
from sensorplacer.search.levers import LeverBlocks
from sensorplacer.search.planar import planar_blocks
from sensorplacer.search.problem import Problem
from sensorplacer.search.rank import options_needed, visible_problem
from sensorplacer.search.run import Run
from sensorplacer.search.spacing import Spacing

MAX_OPTIONS = 2 * MAX_CANDIDATES
# Each feature's share of a coarse pool. A surface point shows nothing that an edge beside it does not.
_WORTH = np.array(
    [{"point": 3, "hole": 6, "edge": 5, "surface": 1}[name] for name in FEATURES], dtype=np.int8
)


@dataclass(frozen=True, eq=False)
class LayoutProblem:
    """Site n of `problem` is candidate `sites[n]`, and kind k is the sensor type `types[k]`."""

    project: Project
    candidates: Candidates
    locked: tuple[Sensor, ...]
    sites: np.ndarray
    types: tuple[str | None, ...]
    problem: Problem
    kinematics: Kinematics
    warnings: tuple[str, ...]
    should_stop: ShouldStop = never_stop  # for what is worked out on first use

    @property
    def sources(self) -> int:
        return len(self.kinematics.sources)

    @property
    def rank(self) -> int:
        """The highest that any layout has."""
        return self.problem.blocks.columns

    @property
    def plenty(self) -> int:
        """So many new sensors need no counting: each can add to the rank, and another stand in for it."""
        return self.rank * (2 if self.project.search.spare else 1)

    @cached_property
    def least_layout(self) -> np.ndarray | None:
        """The shortest found that reaches that rank, and keeps it after a loss if that is the goal."""
        return fewest_regular(Run(self.problem, 0, self.should_stop), self.plenty)

    @cached_property
    def needed(self) -> int:
        """The fewest sensors, with the locked ones, that do so. On the paper's grid a formula gives it."""
        if (self.candidates.planar and self.problem.losable is None) or self.least_layout is None:
            return len(self.locked) + self.surely_needed
        return len(self.locked) + len(self.least_layout)

    @cached_property
    def surely_needed(self) -> int:
        """No layout that reaches the rank is shorter."""
        return options_needed(self.problem.blocks, self.problem.base)

    @property
    def available(self) -> int:
        """The most sensors, with the locked ones, that the stock of each type allows."""
        return len(self.locked) + int(self.problem.quotas.sum())

    @cached_property
    def prices(self) -> np.ndarray:
        """By kind."""
        return np.array([layout_cost(self.project, [Sensor("", "", "", (0, 0), type=t)]) for t in self.types])

    @property
    def has_prices(self) -> bool:
        """Whether the mix of types matters to the cost."""
        return bool(np.ptp(self.prices))

    def cost(self, layout: np.ndarray) -> float:
        """With the locked sensors."""
        added = self.prices[self.problem.kinds_of(layout)]
        return layout_cost(self.project, self.locked) + float(added.sum())

    def searched_by(self, algorithm: Algorithm, criterion: CriterionName) -> "LayoutProblem":
        if (algorithm, criterion) == (self.project.search.algorithm, self.project.search.criterion):
            return self
        search = replace(self.project.search, algorithm=algorithm, criterion=criterion)
        problem = replace(self.problem, criterion=Criterion(criterion))
        return replace(self, project=replace(self.project, search=search), problem=problem)

    def with_effort(self, effort: float) -> "LayoutProblem":
        if effort == self.project.search.effort:  # and what has been worked out is kept
            return self
        return replace(
            self, project=replace(self.project, search=replace(self.project.search, effort=effort))
        )

    def smallest_eigenvalue(self, layout: np.ndarray) -> float:
        """Of those that can be non-zero."""
        return float(spectrum(self.problem.information(layout))[0])

    def level(self, layout: np.ndarray) -> float:
        """What a target is held against: that eigenvalue, after the worst loss if that is the goal."""
        levels = spectrum(self.problem.outcomes(layout))[:, 0]
        return float(levels.min()) if len(levels) else 0.0

    def solved(self, layout: np.ndarray) -> Project:
        """The project with this layout as its optimised sensors."""
        return replace(
            self.project, sensors=self.sensors(layout), sensors_optimized=True, sensors_outdated=False
        )

    def sensors(self, layout: np.ndarray) -> tuple[Sensor, ...]:
        """The locked sensors, and the layout's under new names."""
        return with_new_sensors(self.project, self.locked, self.placed_sensors(layout))

    def placed_sensors(self, layout: np.ndarray) -> list[Sensor]:
        """They have no names, except as points of a plan."""
        chosen = zip(self.sites[self.problem.sites_of(layout)], self.problem.kinds_of(layout), strict=True)
        return [self.candidates.sensor(self.project, index, self.types[kind]) for index, kind in chosen]

    def by_candidate(self, values: np.ndarray, missing: float) -> np.ndarray:
        """Values by option as the highest for each candidate, with `missing` beside locked sensors."""
        spread = np.full(len(self.candidates), missing, dtype=values.dtype)
        spread[self.sites] = np.fmax.reduce(values.reshape(len(self.types), -1))
        return spread


def project_criterion(project: Project) -> Criterion:
    search = project.search
    for what, value, known in (
        ("criterion", search.criterion, CRITERIA),
        ("search", search.algorithm, ALGORITHMS),
    ):
        if value not in known:
            raise InputError(f"There is no {what} called {value!r}. Choose one of {', '.join(known)}.")
    if search.spare:
        return Criterion("mean")
    if search.criterion != "weighted":
        return Criterion(search.criterion)
    if not (search.c1 or search.c2):
        raise InputError("The weighted criterion has both weights at 0. Raise c1 or c2.")
    return Criterion("weighted", search.c1, search.c2)


def candidate_blocks(
    project: Project, kinematics: Kinematics, candidates: Candidates, types: tuple[str | None, ...]
) -> Blocks:
    """The noise-weighted blocks of the candidates, for each sensor type."""
    if len(candidates) * len(types) > MAX_OPTIONS:
        raise InputError(
            f"{len(candidates):,} candidate points with {len(types)} sensor types give more than "
            f"{MAX_OPTIONS:,} choices. Raise the grid, or remove some sensor types."
        )
    runs, sources = candidates.runs(), len(kinematics.sources)
    starts = np.array([0, *(span.stop for *_, span in runs)])
    if candidates.planar or not runs:
        places = [(project.stations[station].name, project.panels[panel].name) for station, panel, _ in runs]
        motions = np.array([kinematics.motions[place] for place in places]).reshape(-1, 3, sources)
        weights = weighting(project, np.array([type_covariance(project, name) for name in types]))
        return planar_blocks(candidates.points, starts, motions, weights)
    factors = [candidate_factors(project, kinematics, candidates, name) for name in types]
    size = max(len(own_modes) for *_, own_modes in factors[0])
    levers = np.zeros((len(types), *candidates.directions.shape[:2], size))
    modes = np.zeros((len(runs), size, sources))
    for kind, groups in enumerate(factors):
        for group, (span, own_levers, own_modes) in enumerate(groups):
            levers[kind, span, :, : len(own_modes)], modes[group, : len(own_modes)] = own_levers, own_modes
    return LeverBlocks(levers, starts, modes, _WORTH[candidates.feature])


def rations_holes(project: Project) -> bool:
    """Whether each `point` sensor is a new gauge hole, of which there may be only so many."""
    return project.settings.measure == "features" and not project.settings.plan_only


def pose(
    project: Project,
    *,
    keep_locked: bool = True,
    coarse: bool = False,
    local: bool = False,
    should_stop: ShouldStop = never_stop,
) -> LayoutProblem:
    """Raises InputError where no search could start.

    `coarse` is quick, and enough for counting. `local` is quick, and enough for refining the present sensors.
    """
    warnings = tuple(require_sound(project))
    criterion = project_criterion(project)
    candidates = find_candidates(project, should_stop=should_stop)
    kinematics = build_kinematics(project, should_stop)
    if not len(candidates):
        raise InputError(why_no_candidates(project))
    locked = tuple(sensor for sensor in project.sensors if sensor.locked and keep_locked)
    raise_if_cancelled(should_stop)
    if coarse:
        candidates = candidates.coarse
    elif local and not candidates.planar and candidates.plan_index is None:
        candidates = around_sensors(project, candidates)
    new_hole = (candidates.feature == FEATURES.index("point")) & rations_holes(project)
    ration = max(0, project.settings.new_holes - sum(sensor.feature == "point" for sensor in locked))
    free = ~new_hole | (ration > 0)
    for sensor in locked:
        raise_if_cancelled(should_stop)
        free[too_close(project, candidates, sensor)] = False
    sites = np.flatnonzero(free)
    usable = candidates if free.all() else candidates.take(sites)
    stock = _stock(project, locked)
    raise_if_cancelled(should_stop)
    blocks = candidate_blocks(project, kinematics, usable, tuple(stock))
    raise_if_cancelled(should_stop)
    reach = least_distance(project)
    if candidates.planar and reach <= candidates.grid:
        reach = 0
    held = weighted_blocks(replace(project, sensors=locked), kinematics)
    problem = Problem(
        blocks,
        gram(held.reshape(-1, blocks.columns)),
        Spacing.by_zone(usable.points, usable.station, reach),
        np.array(list(stock.values())),
        criterion,
        _fixture_shifts(kinematics),
        new_hole[sites] if ration and new_hole.any() else None,
        ration,
        held if project.search.spare else None,
    )
    raise_if_cancelled(should_stop)
    problem = visible_problem(problem)
    if local and problem.blocks.columns < blocks.columns and not candidates.planar:
        # What seems hidden may show at a candidate that was left out.
        return pose(project, keep_locked=keep_locked, should_stop=should_stop)
    if not problem.blocks.columns and not len(sites):
        raise InputError(
            "The locked sensors see nothing and leave no room. Unlock them, or lower the spacing."
        )
    if not problem.blocks.columns:
        raise InputError(
            "No measured station holds a panel that a monitored fixture moves, so there is nothing to see."
        )
    return LayoutProblem(
        project, candidates, locked, sites, tuple(stock), problem, kinematics, warnings, should_stop
    )


def _stock(project: Project, locked: tuple[Sensor, ...]) -> dict[str | None, int]:
    """How many more sensors of each type there are. The search needs one type, even with none left."""
    used = Counter(sensor.type for sensor in locked)
    stock: dict[str | None, int] = {
        kind.name: MAX_SENSORS
        if kind.available is None
        else min(kind.available - used[kind.name], MAX_SENSORS)
        for kind in project.sensor_types
    }
    if not stock:
        return {None: MAX_SENSORS}
    return {name: left for name, left in stock.items() if left > 0} or {next(iter(stock)): 0}


def _fixture_shifts(kinematics: Kinematics) -> np.ndarray:
    """For each fixture, the unit source vector that shifts its body across the slot without turning it."""
    sources = kinematics.sources
    slots = [n for n, source in enumerate(sources) if source.axis == PIN_AXES[-1]]
    shifts = np.zeros((len(slots), len(sources)))
    for shift, last in zip(shifts, slots, strict=True):
        pins = slice(last + 1 - len(PIN_AXES), last + 1)
        shift[pins] = [np.dot(source.along, sources[last].along) for source in sources[pins]]
    return shifts / np.sqrt(2)
