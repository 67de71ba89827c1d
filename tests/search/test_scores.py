"""The shortcuts that score many exchanges at once, against one decomposition for each."""

from dataclasses import replace

import numpy as np
import pytest

from sensorplacer.errors import never_stop
from sensorplacer.layout.posing import pose
from sensorplacer.model.candidate_rows import candidate_rows
from sensorplacer.model.candidates import find_candidates
from sensorplacer.model.kinematics import build_kinematics
from sensorplacer.model.noise import type_covariance, weighting
from sensorplacer.project.items import CRITERIA, SensorType
from sensorplacer.search import planar, scores
from sensorplacer.search.blocks import DenseBlocks, gram
from sensorplacer.search.criteria import Criterion, best_ranked
from sensorplacer.search.exchanges import Exchanges
from sensorplacer.search.packing import Starts
from sensorplacer.search.population import Population
from sensorplacer.search.run import Run
from sensorplacer.search.threads import single_threaded
from tests.benchmarks.harness import candidate_blocks
from tests.search.problems import bracket, plain_value, random_project


def typed_line():
    project = random_project(np.random.default_rng(1), 3, grid=90, spacing=100, line=True)
    return replace(project, sensor_types=(SensorType("A", 0.02, 0.07, 0.5), SensorType("B", 0.05, 0.04)))


def some_blocks(rows):
    """Blocks as the searches hold them, and the same as a plain array."""
    if rows == "levers":
        project = replace(bracket(grid=70, new_holes=1), sensor_types=typed_line().sensor_types)
        known = build_kinematics(project), find_candidates(project)
        return pose(project).problem.blocks, np.concatenate(
            [candidate_rows(project, *known, n) for n in "AB"]
        )
    if rows != "planar":
        array = np.random.default_rng(0).normal(size=(60, rows, 5))
        return DenseBlocks(array), array
    project = typed_line()
    weights = [weighting(project, type_covariance(project, name)) for name in "AB"]
    return pose(project).problem.blocks, np.concatenate([w @ candidate_blocks(project) for w in weights])


@pytest.mark.parametrize("rows", [1, 2, 3, "planar", "levers"])
def test_forms_match_the_plain_products(rows):
    blocks, array = some_blocks(rows)
    matrix = np.random.default_rng(2).normal(size=(blocks.columns, blocks.columns))
    matrix += matrix.T
    inner = array @ matrix @ array.swapaxes(1, 2)
    assert blocks.take(np.arange(len(array))) == pytest.approx(array, abs=1e-10)
    assert blocks.traces(matrix[None])[0] == pytest.approx(np.trace(inner, axis1=1, axis2=2))
    assert blocks.traces(np.array([matrix, matrix]))[1] == pytest.approx(np.trace(inner, axis1=1, axis2=2))
    assert blocks.squares(matrix[None])[0] == pytest.approx((inner**2).sum(axis=(1, 2)))


@pytest.mark.parametrize("rows", [1, 2, 3, "planar", "levers"])
@pytest.mark.parametrize("gap", [0.1, 0.001])
def test_a_gain_is_positive_exactly_where_the_smallest_eigenvalue_stays_above_the_threshold(rows, gap):
    blocks, array = some_blocks(rows)
    terms, identity = gram(array), np.eye(blocks.columns)
    layout = np.linspace(0, len(array) - 1, 30 if rows == "planar" else 6).astype(int)
    information = terms[layout].sum(axis=0)
    shifted = information - (1 - gap) * np.linalg.eigvalsh(information)[0] * identity
    gains = blocks.gains(np.linalg.inv(shifted - terms[layout]), layout)
    exchanged = (shifted - terms[layout])[:, None] + terms
    above = np.linalg.eigvalsh(exchanged)[..., 0] > 0
    assert 0 < above.mean() < 1
    assert np.array_equal(gains > 0, above)
    assert gains[above] == pytest.approx(np.linalg.det(exchanged[above]) / np.linalg.det(shifted), rel=1e-6)


@pytest.mark.parametrize("name", CRITERIA)
@pytest.mark.parametrize(("sensors", "columns"), [(2, 3), (3, 6), (9, 7), (60, 59)])
@single_threaded()
def test_exchange_values_match_the_definition(name, sensors, columns):
    rng = np.random.default_rng(sensors)
    held, rows = (
        rng.normal(size=(sensors, 2, columns)),
        rng.normal(size=(3 if columns > 9 else 300, 2, columns)),
    )
    information, allowed = gram(held).sum(axis=0), rng.random((sensors, len(rows))) < 0.8
    criterion = Criterion(name, 2.0, 0.5) if name == "weighted" else Criterion(name)
    values, slots = Exchanges(criterion, information, held, never_stop).best(rows, allowed)
    table = plain_value((information - gram(held))[:, None] + gram(rows), name, 2.0, 0.5)
    table[~allowed] = -np.inf
    assert values == pytest.approx(table.max(axis=0), rel=1e-4, abs=1e-6)
    assert table[slots, np.arange(len(rows))] == pytest.approx(values, rel=1e-4, abs=1e-6)


def test_the_updated_inverse_of_a_wide_problem_makes_the_same_moves(monkeypatch):
    problem = pose(random_project(np.random.default_rng(1), 10, grid=90, spacing=100, line=True)).problem
    found = []
    for many in (1, np.inf):
        monkeypatch.setattr(scores, "_MANY_COLUMNS", many)
        monkeypatch.setattr(planar, "_MANY_BODIES", many)
        run = Run(problem, 0)
        population = Population(problem, Starts(problem, 70, run).draw()[None], 0.1, run)
        for gap in (0.5, 0.01):
            assert population.sweep(population.scorer(gap))
        found.append(problem.value(population.layouts[0]))
    assert found[0] == pytest.approx(found[1])


def test_ties_go_to_the_next_eigenvalue():
    spectra = [(1, 2, 9), (1, 3, 3), (0.9, 5, 5), (1 + 1e-9, 2.5, 9)]
    rankings = Criterion("mean").ranking(np.array([np.diag(values) for values in spectra]))
    assert best_ranked(rankings, 1e-6) == 1
    assert best_ranked(rankings, 1e-12) == 3
