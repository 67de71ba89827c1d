"""Following an edit, and the Δ map."""

from dataclasses import replace

import numpy as np
import pytest

from sensorplacer.errors import Cancelled, InputError
from sensorplacer.layout.delta_map import improvement_map
from sensorplacer.layout.full_search import search_layout
from sensorplacer.layout.live import refine_layout
from sensorplacer.model.candidates import find_candidates
from sensorplacer.model.evaluation import evaluate
from sensorplacer.project.items import CRITERIA, KeepOut
from tests.cases import example, plate, rectangle, with_reference_layout
from tests.search.problems import TYPES, layout_value, random_project, searching, with_settings


@pytest.fixture(scope="module")
def optimised():
    return search_layout(example("suv-panels"))


def moved(project, name, dx, dz):
    locators = [
        replace(p, at=(p.at[0] + dx, p.at[1] + dz)) if p.name == name else p for p in project.locators
    ]
    return replace(project, locators=tuple(locators))


def changed(before, after):
    return [new for old, new in zip(before.sensors, after.sensors, strict=True) if old != new]


@pytest.mark.parametrize("thorough", [False, True])
def test_a_good_layout_is_left_alone(optimised, thorough):
    assert refine_layout(optimised, thorough=thorough) == optimised


def test_a_moved_locator_moves_only_sensors_of_its_panel(optimised):
    edited = moved(optimised, "P6", -300, 0)
    refined = refine_layout(edited)
    assert evaluate(edited).s_m < 1.49
    assert evaluate(refined).s_m > 1.499
    assert {sensor.panel for sensor in changed(edited, refined)} == {"Roof rail"}
    assert [sensor.name for sensor in refined.sensors] == [sensor.name for sensor in edited.sensors]


def test_sensors_that_break_a_rule_are_mended(optimised):
    x, z = optimised.sensors[0].at
    edits = [
        replace(
            optimised, keep_outs=(*optimised.keep_outs, KeepOut("New", rectangle(x - 60, z - 60, 120, 120)))
        ),
        with_settings(optimised, grid=17),
        with_settings(optimised, spacing=150, edge_margin=15),
        replace(optimised, sensor_types=TYPES),
        replace(optimised, stations=(replace(optimised.stations[0], name="Renamed"),)),
    ]
    for edited in edits:
        refined = refine_layout(edited)
        on_grid = set(map(tuple, find_candidates(edited).points.tolist()))
        assert not evaluate(refined).violations
        assert all(sensor.at in on_grid for sensor in refined.sensors)
        assert [sensor.name for sensor in refined.sensors] == [sensor.name for sensor in edited.sensors]
        assert evaluate(refined).s_m > 0.9 * evaluate(search_layout(searching(edited, effort=0.2))).s_m


@pytest.mark.parametrize(
    ("search", "count"),
    [({"sensors": 16}, 16), ({"sensors": 8}, 8), ({"target": 2}, 16), ({"target": 0.99}, 8)],
)
def test_sensors_are_added_and_dropped(optimised, search, count):
    refined = refine_layout(searching(optimised, **search))
    old, new = ({sensor.name for sensor in project.sensors} for project in (optimised, refined))
    assert len(new) == count
    assert old <= new or new <= old
    assert evaluate(refined).s_m > 0.99 * count / 8


def test_the_thorough_search_frees_a_layout_that_has_jammed(optimised):
    refined = refine_layout(with_settings(optimised, spacing=300, edge_margin=15), thorough=True)
    assert evaluate(refined).s_m > 1.499
    assert [sensor.name for sensor in refined.sensors] == [sensor.name for sensor in optimised.sensors]


def test_it_can_start_from_nothing_or_from_a_jam():
    assert evaluate(refine_layout(searching(plate(), sensors=4))).s_m == pytest.approx(2, rel=1e-3)
    refined = refine_layout(searching(plate((300, 200), spacing=400), sensors=4))
    assert not evaluate(refined).violations
    assert {sensor.name for sensor in refined.sensors} == {"M1", "M2", "M3", "M4"}


def test_locked_sensors_stay(optimised):
    locked = replace(optimised.sensors[4], locked=True, at=optimised.sensors[3].at)
    refined = refine_layout(
        replace(optimised, sensors=(*optimised.sensors[:4], locked, *optimised.sensors[5:]))
    )
    assert refined.sensors[4] == locked
    assert not evaluate(refined).violations


def test_refining_can_be_cancelled_and_refuses_too_few(optimised):
    with pytest.raises(Cancelled):
        refine_layout(optimised, should_stop=lambda: True)
    with pytest.raises(InputError, match="at least 8"):
        refine_layout(searching(optimised, sensors=7))


def plain_map(project, leaving):
    """Δ by building and scoring every exchanged layout."""
    candidates, before = find_candidates(project), layout_value(project)
    delta = np.full(len(candidates), np.nan)
    for number, point in enumerate(candidates.points.tolist()):
        station, panel = (
            project.stations[candidates.station[number]],
            project.panels[candidates.panel[number]],
        )
        for sensor in leaving:
            others = [other for other in project.sensors if other is not sensor]
            distances = [np.hypot(*np.subtract(o.at, point)) for o in others if o.station == station.name]
            if min(distances, default=np.inf) >= project.settings.spacing:
                new = replace(sensor, station=station.name, panel=panel.name, at=tuple(point))
                delta[number] = np.fmax(
                    delta[number], layout_value(replace(project, sensors=(*others, new))) - before
                )
    return delta


@pytest.mark.parametrize("criterion", CRITERIA)
def test_the_map_matches_its_definition(criterion):
    project = replace(random_project(np.random.default_rng(0), 2, grid=70, spacing=150), sensor_types=TYPES)
    project = search_layout(searching(project, sensors=6, effort=0.01))
    sensors = [replace(sensor, at=(sensor.at[0] + 9.5, sensor.at[1] - 31)) for sensor in project.sensors]
    sensors[0] = replace(sensors[0], locked=True)
    project = searching(replace(project, sensors=tuple(sensors)), criterion=criterion)
    expected = plain_map(project, sensors[1:])
    assert 0 < np.isnan(expected).mean() < 0.5
    assert improvement_map(project) == pytest.approx(expected, abs=1e-5, nan_ok=True)
    expected = plain_map(project, sensors[2:3])
    assert improvement_map(project, moving=sensors[2].name) == pytest.approx(expected, abs=1e-5, nan_ok=True)


def test_the_map_stays_informative_after_convergence(optimised):
    delta = improvement_map(optimised)
    assert np.nanmax(delta) < 1e-4
    assert np.nanmedian(delta) < -0.01


def test_the_map_of_no_sensors_or_of_too_few():
    assert np.isnan(improvement_map(plate())).all()
    assert improvement_map(plate((0, 0))) == pytest.approx(0, abs=1e-6)
    with pytest.raises(InputError, match="M9"):
        improvement_map(plate((0, 0)), moving="M9")


def test_a_coarse_map_is_exact_at_one_point_in_each_square():
    project = with_reference_layout("suv-line")
    fine, coarse = improvement_map(project), improvement_map(project, about=4000)
    squares = np.floor(find_candidates(project).points / 30 + 1e-9)
    exact = np.isclose(fine, coarse, atol=1e-7, equal_nan=True)
    assert len(np.unique(coarse[np.isfinite(coarse)])) < 4000
    assert len(np.unique(squares[exact], axis=0)) == len(np.unique(squares, axis=0))
