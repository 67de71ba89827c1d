import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_info

from sensorplacer.layout.posing import pose
from sensorplacer.search.packing import NoRoom, packed_sites
from sensorplacer.search.run import Run
from sensorplacer.search.spacing import Spacing
from sensorplacer.search.threads import single_threaded
from tests.cases import plate
from tests.search.problems import feasible_layouts, random_project


@pytest.mark.parametrize("sites", [500, 4000])
def test_conflicts_match_plain_distances(sites):
    rng = np.random.default_rng(0)
    points, zones = rng.uniform(-400, 400, (sites, 2)), rng.integers(2, size=sites)
    spacing, chosen = Spacing.by_zone(points, zones, 90), rng.choice(sites, 5)
    close = (np.linalg.norm(points[chosen, None] - points, axis=2) < 90) & (zones[chosen, None] == zones)
    assert np.array_equal(spacing.blockers(chosen[None])[0], close.sum(axis=0))


def test_all_sites_of_a_cell_conflict():
    rng = np.random.default_rng(0)
    points, zones = rng.uniform(0, 300, (1500, 2)), rng.integers(2, size=1500)
    cells = Spacing.by_zone(points, zones, 100).cells
    first, second = np.nonzero(cells[:, None] == cells)
    assert 90 < np.linalg.norm(points[first] - points[second], axis=1).max() < 100
    assert np.array_equal(zones[first], zones[second])


def test_a_plate_takes_as_many_as_a_square_packing():
    problem = pose(plate()).problem
    sites = packed_sites(problem, 7 * 5, Run(problem, 0))
    assert len(sites) >= 35
    assert problem.is_feasible(sites)


@pytest.mark.parametrize("seed", range(6))
def test_small_panels_are_packed_to_the_last_sensor(seed):
    project = random_project(np.random.default_rng(seed), grid=60, spacing=260)
    problem = pose(project).problem
    with pytest.raises(NoRoom) as refusal:
        packed_sites(problem, 30, Run(problem, 0))
    assert len(feasible_layouts(project, refusal.value.fitted))
    assert not len(feasible_layouts(project, refusal.value.fitted + 1))


def test_overlapping_searches_leave_the_thread_limit_as_it_was():
    def threads():
        return [pool["num_threads"] for pool in threadpool_info() if "numpy" in pool["filepath"]]

    started, finish = threading.Event(), threading.Event()

    def other_search():
        with single_threaded():
            started.set()
            finish.wait()

    before, other = threads(), threading.Thread(target=other_search)
    with single_threaded():
        other.start()
        started.wait()
        during = threads()
    finish.set()
    other.join()
    assert during == [1] * len(before)
    assert threads() == before
