"""A project as a search problem, and the search's layouts as sensors."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sensorplacer.errors import InputError, ShouldStop, never_stop, raise_if_cancelled
from sensorplacer.layout.naming import with_new_sensors
from sensorplacer.model.candidates import Candidates, find_candidates
from sensorplacer.model.evaluation import information_matrix, spectrum
from sensorplacer.model.kinematics import Kinematics, build_kinematics
from sensorplacer.model.noise import type_covariance, weighting
from sensorplacer.project.checks import require_sound
from sensorplacer.project.geometry import TOLERANCE
from sensorplacer.project.items import ALGORITHMS, CRITERIA, Algorithm, Project, Sensor
from sensorplacer.project.items import Criterion as CriterionName
from sensorplacer.project.limits import MAX_CANDIDATES, MAX_SENSORS
from sensorplacer.project.sources import PIN_AXES
from sensorplacer.search.criteria import Criterion
from sensorplacer.search.planar import PlanarBlocks, planar_blocks
from sensorplacer.search.problem import Problem
from sensorplacer.search.rank import options_needed, visible_problem
from sensorplacer.search.spacing import Spacing

MAX_OPTIONS = 2 * MAX_CANDIDATES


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

    @property
    def sources(self) -> int:
        return len(self.kinematics.sources)

    @property
    def rank(self) -> int:
        """The highest that any layout has."""
        return self.problem.blocks.columns

    @cached_property
    def needed(self) -> int:
        """The fewest sensors, with the locked ones, that reach that rank."""
        return len(self.locked) + options_needed(self.problem.blocks, self.problem.base)

    @property
    def available(self) -> int:
        """The most sensors, with the locked ones, that the stock of each type allows."""
        return len(self.locked) + int(self.problem.quotas.sum())

    def searched_by(self, algorithm: Algorithm, criterion: CriterionName) -> "LayoutProblem":
        search = replace(self.project.search, algorithm=algorithm, criterion=criterion)
        problem = replace(self.problem, criterion=Criterion(criterion))
        return replace(self, project=replace(self.project, search=search), problem=problem)

    def smallest_eigenvalue(self, layout: np.ndarray) -> float:
        """Of those that can be non-zero."""
        return float(spectrum(self.problem.information(layout))[0])

    def solved(self, layout: np.ndarray) -> Project:
        """The project with this layout as its optimised sensors."""
        return replace(
            self.project, sensors=self.sensors(layout), sensors_optimized=True, sensors_outdated=False
        )

    def sensors(self, layout: np.ndarray) -> tuple[Sensor, ...]:
        """The locked sensors, and the layout's under new names."""
        return with_new_sensors(self.project, self.locked, self.unnamed_sensors(layout))

    def unnamed_sensors(self, layout: np.ndarray) -> list[Sensor]:
        chosen, found = self.sites[self.problem.sites_of(layout)], self.candidates
        places = zip(found.station[chosen], found.panel[chosen], found.points[chosen].tolist(), strict=True)
        stations, panels = self.project.stations, self.project.panels
        return [
            Sensor("", stations[station].name, panels[panel].name, (x, z), type=self.types[kind])
            for (station, panel, (x, z)), kind in zip(places, self.problem.kinds_of(layout), strict=True)
        ]

    def by_candidate(self, values: np.ndarray, missing: float) -> np.ndarray:
        """Values by option as the highest for each candidate, with `missing` beside locked sensors."""
        spread = np.full(len(self.candidates), missing, dtype=values.dtype)
        spread[self.sites] = np.fmax.reduce(values.reshape(len(self.types), -1))
        return spread


def least_distance(project: Project) -> float:
    """How close two sensors at one station may come: the spacing less rounding, and never one spot."""
    return max(project.settings.spacing - TOLERANCE / 2, min(TOLERANCE, project.settings.grid / 2))


def too_close(project: Project, candidates: Candidates, sensor: Sensor) -> np.ndarray:
    """The indices of the candidates that a sensor blocks."""
    number = next((n for n, station in enumerate(project.stations) if station.name == sensor.station), -1)
    reach, (x, z) = least_distance(project), candidates.points.T
    start, end = candidates.station.searchsorted((number, number + 1))
    strip = start + np.flatnonzero(np.abs(x[start:end] - sensor.at[0]) < reach)
    return strip[(x[strip] - sensor.at[0]) ** 2 + (z[strip] - sensor.at[1]) ** 2 < reach**2]


def project_criterion(project: Project) -> Criterion:
    search = project.search
    for what, value, known in (
        ("criterion", search.criterion, CRITERIA),
        ("search", search.algorithm, ALGORITHMS),
    ):
        if value not in known:
            raise InputError(f"There is no {what} called {value!r}. Choose one of {', '.join(known)}.")
    if search.criterion != "weighted":
        return Criterion(search.criterion)
    if not (search.c1 or search.c2):
        raise InputError("The weighted criterion has both weights at 0. Raise c1 or c2.")
    return Criterion("weighted", search.c1, search.c2)


def candidate_blocks(
    project: Project,
    kinematics: Kinematics,
    candidates: Candidates,
    sites: np.ndarray,
    types: tuple[str | None, ...],
) -> PlanarBlocks:
    """The noise-weighted blocks of some candidates, for each sensor type."""
    if len(sites) * len(types) > MAX_OPTIONS:
        raise InputError(
            f"{len(sites):,} candidate points with {len(types)} sensor types give more than "
            f"{MAX_OPTIONS:,} choices. Raise the grid, or remove some sensor types."
        )
    picked = slice(None) if len(sites) == len(candidates) else sites
    station, panel = candidates.station[picked], candidates.panel[picked]
    changes = np.flatnonzero((station[1:] != station[:-1]) | (panel[1:] != panel[:-1])) + 1
    starts = np.concatenate([[0], changes, [len(sites)]]) if len(sites) else np.zeros(1, dtype=int)
    names = [(project.stations[station[n]].name, project.panels[panel[n]].name) for n in starts[:-1]]
    motions = np.array([kinematics.motions[name] for name in names]).reshape(-1, 3, len(kinematics.sources))
    weights = weighting(project, np.array([type_covariance(project, name) for name in types]))
    return planar_blocks(candidates.points[picked], starts, motions, weights)


def pose(
    project: Project, *, keep_locked: bool = True, coarse: bool = False, should_stop: ShouldStop = never_stop
) -> LayoutProblem:
    """Raises InputError where no search could start. `coarse` is quick, and enough for counting."""
    warnings = tuple(require_sound(project))
    criterion = project_criterion(project)
    candidates, kinematics = find_candidates(project, should_stop=should_stop), build_kinematics(project)
    if not len(candidates):
        raise InputError(_why_no_candidates(project))
    locked = tuple(sensor for sensor in project.sensors if sensor.locked and keep_locked)
    raise_if_cancelled(should_stop)
    if coarse:
        candidates = candidates.coarse
    free = np.ones(len(candidates), dtype=bool)
    for sensor in locked:
        raise_if_cancelled(should_stop)
        free[too_close(project, candidates, sensor)] = False
    sites = np.flatnonzero(free)
    stock = _stock(project, locked)
    raise_if_cancelled(should_stop)
    blocks = candidate_blocks(project, kinematics, candidates, sites, tuple(stock))
    raise_if_cancelled(should_stop)
    reach = least_distance(project)
    spacing = Spacing.by_zone(
        candidates.points.take(sites, axis=0),
        candidates.station[sites],
        reach if reach > candidates.grid else 0,
    )
    base = information_matrix(replace(project, sensors=locked), kinematics)
    raise_if_cancelled(should_stop)
    problem = visible_problem(
        blocks, base, spacing, np.array(list(stock.values())), criterion, _fixture_shifts(kinematics)
    )
    if not problem.blocks.columns:
        raise InputError(
            "No measured station holds a panel that a monitored fixture moves, so there is nothing to see."
        )
    return LayoutProblem(project, candidates, locked, sites, tuple(stock), problem, kinematics, warnings)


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
        shift[pins] = [np.dot(source.direction, sources[last].direction) for source in sources[pins]]
    return shifts / np.sqrt(2)


def _why_no_candidates(project: Project) -> str:
    settings = project.settings
    remedies = [f"make the grid finer than {settings.grid:g} mm"]
    if settings.edge_margin:
        remedies.insert(0, f"lower the edge margin of {settings.edge_margin:g} mm")
    if project.keep_outs:
        remedies.insert(0, "shrink or remove a keep-out zone")
    advice = ", or ".join(remedies)
    return f"No candidate points are left on the measured panels. {advice[0].upper()}{advice[1:]}."
