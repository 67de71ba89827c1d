import random
from contextlib import suppress
from dataclasses import replace

import pytest
import shapely

from sensorplacer.errors import InputError
from sensorplacer.formats.project_file import load_project, save_project
from sensorplacer.model.evaluation import evaluate
from sensorplacer.model.kinematics import is_prepared
from sensorplacer.project import clamp_edits, edits, feature_edits, presets, process_edits
from sensorplacer.project.checks import find_problems
from sensorplacer.project.features import nearest_edge
from sensorplacer.project.items import FEATURES, KeepOut, Panel, Project, Reading, Sensor
from sensorplacer.project.outlines import Vertex, move_vertex
from sensorplacer.project.problem import ItemRef
from sensorplacer.project.readings import list_readings
from sensorplacer.project.revision import add_panels, revise
from sensorplacer.project.rules import find_violations
from tests.cases import TRIANGLE, clamped, example, formed, plate, rectangle, with_reference_layout

M1, C3, PLATE = ItemRef("sensors", "M1"), ItemRef("locators", "C3"), ItemRef("panels", "Plate")
PIERCED = plate(holes=(rectangle(290.0, 240.0, 20.0, 20.0),), measure="features")
LINE = example("suv-line-clamped")


def with_sensor(project, at, feature, reads=None):
    return replace(project, sensors=(Sensor("M1", "Gauge", "Plate", at, feature=feature, reads=reads),))


@pytest.mark.parametrize(
    ("project", "words", "blocking"),
    [
        (clamped(plate(), TRIANGLE[0]), "has only C1. Add 2 more clamps", True),
        (
            clamped(plate(), (0, 0), (600, 400), (200, 133.3)),
            "C1, C2, C3 are in a line, so the part can rock about it. Move C3",
            True,
        ),
        (clamped(plate(), (50, 200), (300, 215), (550, 200)), "nearly in a line (15 mm out)", False),
        (clamped(plate(), (300, 200), (330, 200), (315, 225)), "so close together", False),
        (edits.update(clamped(plate(), *TRIANGLE), C3, normal=(0, 0, 0)), "clamp C3 has no length", True),
        (edits.update(clamped(plate(), *TRIANGLE), C3, normal=(1, 0, 0)), "free to move on C1, C2, C3", True),
        (edits.update(clamped(plate(), *TRIANGLE), C3, at=(700, 0)), "Clamp C3 at (700, 0) mm is off", True),
        (process_edits.update_fixture(LINE, "S2", 1, clamps=()), "Roof rail has no clamps, but other", True),
        (process_edits.update_fixture(LINE, "S2", 1, clamps=("C7", "C8", "C1")), "that clamp's panel", True),
        (
            process_edits.update_fixture(LINE, "S2", 0, clamps=("C1", "C2", "C5", "C6")),
            "a joined body on 4 clamps",
            True,
        ),
        (
            clamp_edits.add_clamp(LINE, (2500.0, 1460.0), None),
            "Roof rail is bent by more than three clamps at S2, and then joined at S3",
            True,
        ),
        (clamped(plate(), *TRIANGLE, (50, 350)), "Plate bends as a flat plate", False),
        (with_sensor(plate(), (0, 0), "point", (Reading("n", (0, 0, 0)),)), "M1.n has no length", True),
        (with_sensor(plate(), (300, 300), "surface", ()), "these sensors see nothing: M1", False),
        (edits.update(clamped(plate((9, 9)), *TRIANGLE), M1, y=-780), "over 100 mm in y", False),
        (
            replace(PIERCED, keep_outs=(KeepOut("All", rectangle(-1, -1, 700, 500)),)),
            "No hole or edge is left to measure on Plate. Shrink a keep-out",
            False,
        ),
    ],
)
def test_each_problem_is_named(project, words, blocking):
    problem = find_problems(project)[0]
    assert words in problem.message
    assert problem.blocking == blocking


def test_checking_and_snapping_do_not_list_a_grid_that_is_far_too_fine():
    project = edits.add_sensor(plate(measure="features", grid=1e-9), (603, 399), None)
    assert (find_problems(project), project.sensors[0].at) == ([], (600, 390))


def test_a_clamp_may_stand_round_a_pin():
    assert find_problems(clamped(plate(), (100.0, 100.0), (500.0, 100.0), TRIANGLE[2])) == []


@pytest.mark.parametrize(
    ("at", "feature", "reads", "words"),
    [
        ((300, 300), "point", None, "on bare sheet"),
        ((300, 300), "hole", None, "has none of up to 80 mm there"),
        ((300, 390), "edge", None, "10 mm from the nearest edge"),
        ((596, 400), "edge", None, "4 mm from a corner"),
        ((300, 400), "edge", (Reading("x", (1, 0, 0)),), "reads x along its edge"),
        ((300, 400), "edge", None, "reads x along its edge"),
        ((300, 300), "surface", None, "reads x, z along its surface"),
        ((300, 395), "surface", (), "5 mm from an edge"),
        ((120, 100), "surface", (), "20 mm from P1"),
    ],
)
def test_each_broken_rule_is_named(at, feature, reads, words):
    [violation] = find_violations(with_sensor(PIERCED, at, feature, reads))
    assert words in violation.message


def test_a_plants_vector_keeps_its_sense_through_clamping_and_moving():
    points = (
        Sensor("E", "Gauge", "Plate", (300, 400), feature="edge", reads=(Reading("n", (0, 0, -1)),)),
        Sensor("S", "Gauge", "Plate", (300, 300), feature="surface", reads=(Reading("s", (0, -1, 0)),)),
    )
    project = clamp_edits.add_three_clamps(replace(PIERCED, sensors=points, plan=points))
    assert project.plan == project.sensors
    moved = edits.place(project, ItemRef("sensors", "E"), (600, 200))
    assert list_readings(moved).directions.tolist() == [[-1, 0, 0], [0, 1, 0], [0, -1, 0]]


def test_a_seam_is_no_edge():
    project = example("suv-features")
    seam = Sensor("M1", "Framing", "A-pillar", (1051.6, 160.0), feature="edge", reads=())
    seam = replace(seam, at=nearest_edge(project.panels[0], 80, seam.at)[0])
    [violation] = find_violations(replace(project, sensors=(seam,)))
    assert "within 10 mm of B-pillar" in violation.message


@pytest.mark.parametrize(
    ("clamps", "at", "feature", "there", "readings"),
    [
        ((), (307, 243), "hole", (300, 250), ("M1.x", "M1.z")),
        ((), (333.3, 380), "edge", (333.3, 400), ("M1.n",)),
        ((), (603, 399), "edge", (600, 390), ("M1.n",)),
        (TRIANGLE, (433, 380), "surface", (433, 380), ("M1.y",)),
        (TRIANGLE, (433, 395), "edge", (433, 400), ("M1.n", "M1.y")),
    ],
)
def test_a_sensor_snaps_to_the_nearest_feature(clamps, at, feature, there, readings):
    project = clamped(PIERCED, *clamps)
    for placed in (
        edits.add_sensor(project, at, None),
        edits.place(with_sensor(project, (0, 200), "edge"), M1, at),
    ):
        [sensor] = placed.sensors
        assert (sensor.feature, sensor.at, list_readings(placed).names) == (feature, there, readings)
        assert find_violations(placed) == []


def test_a_switched_off_reading_stays_off_along_the_edges():
    project = edits.add_sensor(clamped(PIERCED, *TRIANGLE), (0, 200), None)
    project = edits.place(feature_edits.switch_reading(project, "M1", "y", False), M1, (200, 0))
    assert project.sensors[0].reads == (Reading("n", (0, 0, -1)),)
    assert list_readings(feature_edits.switch_reading(project, "M1", "y", True)).names == ("M1.n", "M1.y")


def test_a_typed_direction_is_normalised_and_needs_a_length():
    project = feature_edits.aim_reading(plate((0, 0)), "M1", "x", (3, 0, 4))
    assert project.sensors[0].reads == (Reading("x", (0.6, 0, 0.8)), Reading("z", (0, 0, 1)))
    assert feature_edits.reset_readings(project, "M1").sensors[0].reads is None
    with pytest.raises(InputError, match=r"M1\.x has no length"):
        feature_edits.aim_reading(project, "M1", "x", (0, 0, 0))


def test_clamps_come_and_go_with_the_readings_of_depth():
    project = with_reference_layout("suv-features")
    held = clamp_edits.add_three_clamps(project)
    assert (find_problems(held), evaluate(held).rank) == ([], 24)
    assert not edits.same_problem(project, held)
    assert clamp_edits.remove_clamps(held) == project


@pytest.mark.parametrize("size", [3.0, 100.0, 50_000.0])
def test_three_clamps_fit_on_a_thin_frame_of_any_size(size):
    frame = Panel(
        "Frame", rectangle(0, 0, size, size), (rectangle(size / 50, size / 50, 0.96 * size, 0.96 * size),)
    )
    project = clamp_edits.add_three_clamps(
        process_edits.apply_preset(Project(panels=(frame,)), presets.each_panel)
    )
    shape = shapely.Polygon(frame.outline, frame.holes)
    clamps = shapely.multipoints([locator.at for locator in project.locators[2:]])
    assert shape.contains(clamps) and clamps.convex_hull.area > 0.4 * size**2


def test_presets_and_new_panels_keep_every_fixture_on_clamps():
    project = example("suv-clamped")
    assert process_edits.apply_preset(project, presets.assembly_line).stations == LINE.stations
    joined = process_edits.apply_preset(project, presets.whole_assembly)
    assert process_edits.apply_preset(joined, presets.each_panel) == project
    extra = Project(panels=(Panel("Sill", rectangle(0.0, -500.0, 900.0, 200.0)),))
    for changed in (
        joined,
        add_panels(project, extra),
        process_edits.pair_locators(project, "P1", "P4", None),
    ):
        assert find_problems(changed) == []


def test_what_stands_on_a_formed_panel_follows_its_surface():
    project = clamp_edits.aim_clamp(
        formed(clamped(PIERCED, *TRIANGLE), lambda x, z: 0.75 * z), "C3", "surface"
    )
    project = edits.place(edits.add_sensor(project, (200, 200), None), C3, (200.0, 320.0))
    assert (edits.find(project, C3).y, project.sensors[0].y) == pytest.approx((240, 150), abs=1e-3)
    assert edits.find(project, C3).normal == pytest.approx((0, 0.8, -0.6), abs=1e-5)
    moved = edits.move(project, [PLATE], (70, 900))
    assert [each.y for each in moved.locators] == pytest.approx(
        [0.75 * each.at[1] for each in project.locators], abs=1e-3
    )
    revised, notes = revise(project, formed(PIERCED, lambda x, z: 0 * x + 9))
    assert "another 3-D shape" in notes[0] and not edits.same_problem(project, revised)
    assert (edits.find(revised, C3).normal, revised.sensors[0].y) == ((0, 1, 0), 9)
    assert revised.sensors[0].reads == (Reading("s", (0, 1, 0)),)
    flat = revise(project, PIERCED)[0]
    assert (edits.find(flat, C3).y, flat.sensors[0].y, list_readings(flat).names) == (0, 0, ("M1.y",))
    with pytest.raises(InputError, match="Import a revised part"):
        move_vertex(project, Vertex(PLATE, 0, 0), (-5, -5))


def test_sensors_follow_features_that_a_revision_moves_a_little():
    def pierced(width, shift):
        holes = tuple(rectangle(x + shift, z, 20.0, 20.0) for x, z in ((290.0, 240.0), (90.0, 90.0)))
        return replace(PIERCED, panels=(Panel("Plate", rectangle(0.0, 0.0, width, 400.0), holes),))

    project = pierced(600.0, 0.0)
    for at in ((300, 250), (600, 200), (300, 400)):
        project = edits.add_sensor(project, at, None)
    revised, notes = revise(project, pierced(601.5, 3.0))
    assert [sensor.at for sensor in revised.sensors] == [(303, 250), (601.5, 200), (300, 400)]
    assert notes[1:] == [
        "The hole of locator P1 has moved or is gone.",
        "These sensors moved with their holes or edges: M1, M2.",
    ]


def random_edit(project, rng):
    def any_of(kind):
        return rng.choice([item for item in edits.all_items(project) if item.kind == kind] or [None])

    at = rng.choice(rng.choice(project.panels).outline)
    at, pin, sensor = (
        (at[0] + rng.uniform(-60, 60), at[1] + rng.uniform(-60, 60)),
        any_of("locators"),
        any_of("sensors"),
    )
    steps = [
        lambda: edits.add_sensor(project, at, None),
        lambda: edits.place(project, sensor, at) if sensor else project,
        lambda: edits.rename(project, item := rng.choice(list(edits.all_items(project))), item.name + "'"),
        lambda: edits.delete(project, [pin]),
        lambda: clamp_edits.add_clamp(project, at, None),
        lambda: clamp_edits.add_three_clamps(project),
        lambda: clamp_edits.remove_clamps(project),
        lambda: process_edits.apply_preset(project, rng.choice([presets.each_panel, presets.assembly_line])),
        lambda: process_edits.pair_locators(project, pin.name, any_of("locators").name, None),
        lambda: process_edits.add_fixture(project, any_of("stations").name),
        lambda: feature_edits.switch_reading(project, sensor.name, rng.choice("xyn"), rng.random() < 0.5),
        lambda: feature_edits.set_feature(project, sensor.name, rng.choice(FEATURES)),
    ]
    return rng.choice(steps)()


def test_random_edits_leave_a_project_that_saves_and_is_scored_or_refused(tmp_path):
    project, rng, scored = with_reference_layout("suv-clamped"), random.Random(1), 0
    for _ in range(40):
        with suppress(InputError):
            project = random_edit(project, rng)
        find_violations(project)
        if not any(problem.blocking for problem in find_problems(project)) and is_prepared(project):
            scored += len(evaluate(project).readings) == len(list_readings(project))
    save_project(project, tmp_path / "edited.json")
    assert load_project(tmp_path / "edited.json") == project and scored
