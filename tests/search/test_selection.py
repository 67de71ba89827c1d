import numpy as np
import pytest

from sensorplacer.errors import InputError
from sensorplacer.project.items import CRITERIA
from sensorplacer.search import auto
from sensorplacer.search.selection import select
from tests.search.problems import best_subset, plain_value, quadratic_model


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("rows", [1, 2, 5])
@pytest.mark.parametrize("exhaustive", [True, False])
def test_it_finds_the_best_subset(criterion, rows, exhaustive, monkeypatch):
    if not exhaustive:
        monkeypatch.setattr(auto, "try_all", lambda *_: False)
    blocks = np.random.default_rng(rows).normal(size=(16, rows, 4))
    chosen = select(blocks[:, 0] if rows == 1 else blocks, 5, criterion=criterion, effort=0.3)
    matrix = blocks[chosen.indices].reshape(-1, 4)
    value = plain_value(matrix.T @ matrix, criterion)
    assert len(set(chosen.indices)) == 5
    assert value == pytest.approx(best_subset(blocks, 5, criterion))
    assert chosen.value == pytest.approx(-value if criterion == "a" else value)


def test_the_quadratic_model():
    assert select(quadratic_model(), 15).value >= 2.3
    assert select(quadratic_model(), 15, criterion="d").value >= 19.316


def test_a_seed_gives_one_answer():
    blocks = np.random.default_rng(0).normal(size=(500, 8))
    first, again, other = (select(blocks, 12, seed=seed, effort=0.1).indices.tolist() for seed in (1, 1, 2))
    assert first == again != other


def test_a_tie_goes_to_the_next_eigenvalue():
    blocks = np.array([[1, 0, 0], [0, 2, 0], [0, 3, 0], [0, 0, 4], [0, 0, 5]])
    assert select(blocks, 3).indices.tolist() == [0, 2, 4]


def test_a_repeated_column_gives_zero_but_the_choice_still_serves_the_rest():
    blocks = np.random.default_rng(0).normal(size=(14, 3))
    repeated = np.column_stack([blocks[:, :2], blocks[:, 2:] / 2**0.5, blocks[:, 2:] / 2**0.5])
    chosen = select(repeated, 4)
    assert chosen.value == 0
    assert chosen.indices.tolist() == select(blocks, 4).indices.tolist()
    assert select(repeated, 4, criterion="d").value == -np.inf


@pytest.mark.parametrize("scale", [1e-30, 1e30])
def test_the_unit_does_not_matter(scale):
    blocks = np.random.default_rng(0).normal(size=(200, 3))
    assert select(blocks * scale, 4).value == pytest.approx(
        select(blocks, 4).value * scale**2, rel=1e-9, abs=0
    )


def test_very_unequal_columns_are_fine_for_d_and_refused_for_mean():
    blocks = np.vander(np.linspace(0, 1e5, 101), 3)
    assert select(blocks, 3, criterion="d").indices.tolist() == [0, 50, 100]
    with pytest.raises(InputError, match="rescale"):
        select(blocks, 3)


def test_all_candidates_may_be_chosen():
    blocks = np.random.default_rng(0).normal(size=(40, 3))
    assert select(blocks, 40).indices.tolist() == list(range(40))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"blocks": np.ones(5)}, "shape"),
        ({"blocks": np.ones((0, 3))}, "empty"),
        ({"blocks": [[1, 2], [3]]}, "equal length"),
        ({"blocks": [["a", "b"]]}, "real numbers"),
        ({"blocks": np.eye(3) * 1j}, "real numbers"),
        ({"blocks": [[1, 2], [3, 4], [np.nan, 1]]}, "candidate 2"),
        ({"blocks": np.zeros((4, 2))}, "only zeros"),
        ({"blocks": np.broadcast_to(1.0, (3_000_000, 2))}, "limit is 2,000,000"),
        ({"blocks": np.ones((3, 151))}, "limit is 150"),
        ({"count": 0}, "1 or more"),
        ({"count": 2.5}, "whole number"),
        ({"count": 4}, "only 3 candidates"),
        ({"count": 2}, "at least 3"),
        ({"criterion": "e"}, "mean, variance"),
        ({"seed": -1}, "seed"),
        ({"effort": float("nan")}, "effort"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        select(**{"blocks": np.eye(3), "count": 3, **change})
