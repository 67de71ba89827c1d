"""Problems for the searches, and their answers by brute force."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np

from sensorplacer.model.candidates import find_candidates
from sensorplacer.model.evaluation import information_matrix
from sensorplacer.model.kinematics import build_kinematics
from sensorplacer.project.items import Fixture, Locator, Panel, Project, SensorType, Settings, Station
from tests.benchmarks.harness import candidate_blocks
from tests.cases import rectangle

TYPES = (SensorType("Fine", 0.02, 0.03, 0.4, available=2), SensorType("Coarse", 0.06, 0.05))


def quadratic_model(levels=21):
    """The 10 terms of a full quadratic in three factors, on a grid over [−1, 1]³."""
    x, y, z = np.array(list(product(np.linspace(-1, 1, levels), repeat=3))).T
    return np.column_stack([np.ones_like(x), x, y, z, x * y, x * z, y * z, x * x, y * y, z * z])


def random_project(rng, panels=1, *, grid, spacing, line=False):
    """Star-shaped panels about 600 mm across, side by side or joined one by one along a line."""
    shapes, locators = [], []
    for number in range(panels):
        name, centre = f"Panel {number}", np.array([900.0 * number, 0]) + rng.uniform(-50, 50, 2)
        angles = (np.arange(7) + rng.uniform(0, 0.6, 7)) * 2 * np.pi / 7
        corners = rng.uniform(180, 400, (7, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
        shapes.append(Panel(name, tuple(map(tuple, (centre + corners).tolist()))))
        first = rng.integers(7)
        for corner in (first, (first + rng.integers(2, 5)) % 7):
            at = centre + corners[corner] * rng.uniform(0.3, 0.95)
            locators.append(Locator(f"P{len(locators) + 1}", name, tuple(at.tolist())))
    own = [Fixture((shape.name,), f"P{2 * n + 1}", f"P{2 * n + 2}") for n, shape in enumerate(shapes)]
    stations = [Station("S1", True, tuple(own))]
    if line and panels > 1:
        joined = [
            Fixture(tuple(s.name for s in shapes[: n + 1]), "P1", f"P{2 * n + 2}") for n in range(panels)
        ]
        stations = [Station(f"S{n}", True, (joined[n - 1], own[n])) for n in range(1, panels)]
    return Project(
        "Random",
        panels=tuple(shapes),
        locators=tuple(locators),
        stations=tuple(stations),
        settings=Settings(grid=grid, spacing=spacing),
    )


def searching(project, **search):
    return replace(project, search=replace(project.search, **search))


def with_settings(project, **settings):
    return replace(project, settings=replace(project.settings, **settings))


def plain_value(information, criterion="mean", c1=1.0, c2=1.0):
    """A criterion straight from its definition; higher is better."""
    values = np.linalg.eigvalsh(information)
    if criterion in ("variance", "weighted"):
        s_v = np.linalg.eigvalsh(information * information)[..., 0]
        return s_v if criterion == "variance" else c1 * values[..., 0] ** 2 + c2 * s_v
    if criterion == "d":
        return np.log(np.maximum(values, 1e-30)).sum(axis=-1)
    if criterion == "a":
        return -(1 / np.maximum(values, 1e-30)).sum(axis=-1)
    return values[..., 0] if criterion == "mean" else values.sum(axis=-1)


def layout_value(project):
    """The project's criterion of its sensors."""
    return plain_value(information_matrix(project, build_kinematics(project)), project.search.criterion)


def feasible_layouts(project, count):
    """Every set of `count` candidates that keeps the spacing, as rows of indices."""
    candidates = find_candidates(project)
    apart = np.linalg.norm(candidates.points[:, None] - candidates.points, axis=2) >= project.settings.spacing
    apart |= candidates.station[:, None] != candidates.station
    layouts = np.arange(len(candidates))[:, None]
    for _ in range(count - 1):
        fitting = apart[layouts].all(axis=1) & (np.arange(len(candidates)) > layouts[:, -1:])
        rows, added = np.nonzero(fitting)
        layouts = np.column_stack([layouts[rows], added])
    return layouts


def brute_force(project, count, criterion="mean"):
    """The best value of any layout of equal sensors, or None where none fits."""
    blocks, layouts = candidate_blocks(project), feasible_layouts(project, count)
    terms = blocks.swapaxes(1, 2) @ blocks
    parts = np.array_split(layouts, 1 + len(layouts) // 20_000)
    return (
        max(plain_value(terms[part].sum(axis=1), criterion).max() for part in parts) if len(layouts) else None
    )


def best_subset(blocks, count, criterion):
    """The best value of any `count` of the blocks (N, r, p)."""
    terms = blocks.swapaxes(1, 2) @ blocks
    subsets = np.array(list(combinations(range(len(blocks)), count)))
    return plain_value(terms[subsets].sum(axis=1), criterion).max()


def bracket(*, grid, clamps=True, holes=((60, 330), (540, 250)), x=0.0, **settings):
    """A 600 × 400 plate that starts at `x`, with small holes, measured on its features."""
    openings = tuple(rectangle(x + left, low, 20, 20) for left, low in holes)
    places = {"P1": (100, 100), "P2": (500, 130), "C1": (150, 200), "C2": (450, 60), "C3": (380, 330)}
    names = tuple(places)[: 5 if clamps else 2]
    return Project(
        "Bracket",
        panels=(Panel("Plate", rectangle(x, 0.0, 600.0, 400.0), openings),),
        locators=tuple(Locator(name, "Plate", (x + places[name][0], places[name][1])) for name in names),
        stations=(Station("Gauge", True, (Fixture(("Plate",), "P1", "P2", clamps=names[2:]),)),),
        settings=Settings(grid=grid, measure="features", **settings),
    )
