"""Whatever the size and number of the parts, the starting project can be optimised as it is."""

import math

import numpy as np
import pytest
import shapely

from sensorplacer.layout.result import optimize
from sensorplacer.model.candidates import find_candidates
from sensorplacer.project.checks import find_problems
from sensorplacer.project.clamp_edits import add_three_clamps
from sensorplacer.project.items import KeepOut, Panel, Project, Settings
from sensorplacer.project.outlines import circle
from sensorplacer.project.rules import find_violations
from sensorplacer.project.starter import make_ready
from tests.cases import example, rectangle


def ready(*outlines, holes=(), **more):
    panels = tuple(Panel(f"Part {n}", outline, holes) for n, outline in enumerate(outlines))
    return make_ready(Project(panels=panels, **more))


def optimised_rank(project):
    result = optimize(project, effort=0.05)
    assert find_violations(result.project) == []
    return result.rank


@pytest.mark.parametrize("size", [2.0, 100.0, 244_000.0])
def test_a_thin_frame_of_any_size(size):
    hole = rectangle(0.01 * size, 0.01 * size, 0.98 * size, 0.58 * size)
    project, notes = ready(rectangle(0.0, 0.0, size, 0.6 * size), holes=(hole,))
    shape = shapely.Polygon(project.panels[0].outline, [hole])
    assert all(shape.contains(shapely.Point(locator.at)) for locator in project.locators)
    assert math.dist(*(locator.at for locator in project.locators)) > 0.8 * size
    assert 2_000 < len(find_candidates(project)) < 40_000
    assert (optimised_rank(project), notes) == (3, [])


def test_a_car_side_keeps_the_usual_grid_and_spacing():
    for panels in (example("suv-panels").panels, (Panel("Side", rectangle(0.0, 0.0, 5200.0, 1900.0)),)):
        settings = make_ready(Project(panels=panels))[0].settings
        assert (settings.grid, settings.spacing) == (10, 100)


def test_a_bracket_beside_a_large_panel_gets_its_share():
    project, _ = ready(rectangle(0.0, 0.0, 1500.0, 1000.0), rectangle(1501.0, 1.0, 60.0, 30.0))
    assert np.bincount(find_candidates(project).panel).min() >= 40
    assert optimised_rank(project) == 6


def test_a_speck_is_not_monitored():
    project, notes = ready(rectangle(0.0, 0.0, 1500.0, 1000.0), rectangle(1501.3, 1.3, 0.5, 0.5))
    assert [fixture.monitored for fixture in project.stations[0].fixtures] == [True, False]
    assert (project.settings.grid, project.settings.spacing) == (10, 100)
    assert "largest 1 are monitored" in notes[0]


@pytest.mark.parametrize("count", [23, 200, 400])
def test_a_nest_of_parts(count):
    project, _ = ready(
        *(rectangle(101.0 * (n % 20), 61.0 * (n // 20), 100.0 - n / 8, 60.0) for n in range(count))
    )
    monitored = sum(fixture.monitored for fixture in project.stations[0].fixtures)
    assert monitored == min(count, 24) and project.search.sensors >= 2 * monitored
    assert not any(problem.blocking for problem in find_problems(project))
    assert np.bincount(find_candidates(project).panel)[:monitored].min() >= 40


def test_parts_drawn_on_top_of_one_another_are_measured_apart():
    project, notes = ready(rectangle(0.0, 0.0, 300.0, 200.0), rectangle(0.0, 0.0, 600.0, 400.0))
    assert (len(project.stations), optimised_rank(project)) == (2, 6)
    assert "assembled positions" in notes[0]


def test_a_keep_out_over_most_of_the_panel_leaves_room_for_the_sensors():
    zone = KeepOut("Most", rectangle(-1.0, 40.0, 602.0, 400.0))
    project, _ = ready(rectangle(0.0, 0.0, 60.0, 400.0), keep_outs=(zone,))
    assert optimised_rank(project) == 3


def test_locators_avoid_the_holes_of_a_perforated_plate():
    holes = tuple(rectangle(1.0 + 10 * x, 1.0 + 10 * z, 8.0, 8.0) for x in range(30) for z in range(20))
    project, _ = ready(rectangle(0.0, 0.0, 300.0, 200.0), holes=holes)
    shape = shapely.Polygon(project.panels[0].outline, holes)
    assert all(shape.contains(shapely.Point(locator.at)) for locator in project.locators)


def ready_on_features(*outlines, holes=()):
    return ready(*outlines, holes=holes, settings=Settings(measure="features"))


def test_starting_pins_go_into_holes_and_the_two_way_into_the_slot():
    slot, vent = rectangle(40.0, 45.0, 20.0, 10.0), circle((590.0, 390.0), (591.0, 390.0))
    holes = (slot, vent, circle((500.0, 300.0), (505.0, 300.0)), circle((300.0, 200.0), (305.0, 200.0)))
    project, notes = ready_on_features(rectangle(0.0, 0.0, 600.0, 400.0), holes=holes)
    assert ([locator.at for locator in project.locators], notes) == ([(500, 300), (50, 50)], [])


@pytest.mark.parametrize("size", [2.0, 40.0, 244_000.0])
def test_a_part_of_any_size_keeps_enough_features(size):
    project, notes = ready_on_features(rectangle(0.0, 0.0, size, 0.6 * size))
    assert (project.settings.locator_clearance < 30) == bool(notes) == (size < 100)
    assert (optimised_rank(project), optimised_rank(add_three_clamps(project))) == (3, 6)


def test_a_tight_nest_is_measured_at_several_stations_and_an_assembly_at_one():
    nest = (rectangle(301.0 * (n % 3), 201.0 * (n // 3), 300.0, 200.0) for n in range(9))
    project, _ = ready_on_features(*nest)
    assert (len(project.stations) > 1, find_problems(project), optimised_rank(project)) == (True, [], 27)
    side = example("suv-features")
    assert len(make_ready(Project(panels=side.panels, settings=side.settings))[0].stations) == 1
