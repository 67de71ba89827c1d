from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import shapely

from sensorplacer.model.candidate_rows import candidate_rows
from sensorplacer.model.candidates import find_candidates
from sensorplacer.model.evaluation import weighted_blocks
from sensorplacer.model.kinematics import build_kinematics
from sensorplacer.project import edits
from sensorplacer.project.items import FEATURES, KeepOut, Panel, Reading, Sensor, SensorType
from sensorplacer.project.outlines import circle
from sensorplacer.project.problem import ItemRef
from sensorplacer.project.rules import is_well_placed
from tests.cases import FEATURE_CASES, REFERENCE_2, TRIANGLE, clamped, example, formed, plate, rectangle


def of_kind(project, feature):
    found = find_candidates(project)
    return found.take(np.flatnonzero(found.feature == FEATURES.index(feature)))


@pytest.mark.parametrize("name", FEATURE_CASES)
def test_the_features_are_those_of_the_reference(name):
    counts = Counter(FEATURES[kind] for kind in find_candidates(example(name)).feature)
    assert counts == pytest.approx(REFERENCE_2[name]["features"], rel=0.005)


def test_edges_point_outwards_and_keep_their_distances():
    project = example("suv-clamped")
    edges, shapes = of_kind(project, "edge"), [shapely.Polygon(p.outline, p.holes) for p in project.panels]
    for _, panel, span in edges.runs():
        points, outward = edges.points[span], edges.directions[span, 0, ::2]
        assert shapely.contains_xy(shapes[panel], *(points - 0.1 * outward).T).all()
        assert shapely.distance(shapes[panel], shapely.points(points + outward)) == pytest.approx(1, abs=0.05)
        others = shapely.union_all(shapes[:panel] + shapes[panel + 1 :])
        assert shapely.distance(others, shapely.points(points)).min() >= 10
        assert (
            shapely.distance(
                shapely.multipoints([p.at for p in project.locators]), shapely.points(points)
            ).min()
            >= 30
        )


def test_an_opening_is_a_hole_by_its_longest_extent():
    holes = (rectangle(200, 200, 64, 48), rectangle(400, 200, 64, 49))  # 80 mm across, and a little more
    project = plate(holes=holes, measure="features")
    assert of_kind(project, "hole").points.tolist() == [[232, 224]]
    x, z = of_kind(project, "edge").points.T
    assert {410, 454} <= set(x[z == 200])
    assert (x[z == 0].min(), x[z == 0].max(), (z == 0).sum()) == (10, 590, 59)


def test_a_tight_fillet_is_a_corner_and_a_wide_one_is_an_edge():
    def nearest_to_the_corner(radius):
        ring = shapely.box(0, 0, 600, 400).buffer(-radius).buffer(radius).exterior.coords[:-1]
        project = replace(plate(measure="features"), panels=(Panel("Plate", tuple(ring)),))
        return np.hypot(*of_kind(project, "edge").points.T).min()

    assert nearest_to_the_corner(2) > 10
    assert nearest_to_the_corner(20) < 10


def test_a_moved_locator_changes_only_which_features_are_kept():
    project = plate(holes=(circle((300, 300), (305, 300)),), measure="features")
    pinned = edits.place(project, ItemRef("locators", "P2"), (300.0, 300.0))
    assert find_candidates(pinned).whole is find_candidates(project).whole
    assert (len(of_kind(project, "hole")), len(of_kind(pinned, "hole"))) == (1, 0)


def test_a_formed_panel_is_measured_only_where_it_faces_the_gauge():
    project = formed(clamped(plate(measure="features"), *TRIANGLE), lambda x, z: 2 * np.clip(x - 400, 0, 100))
    x = find_candidates(project).points[:, 0]
    assert x.max() == 600 and not ((x > 400) & (x < 500)).any()
    steep = of_kind(replace(project, settings=replace(project.settings, view_angle=70)), "surface")
    on_the_wall = steep.points[:, 0] == 450
    np.testing.assert_allclose(steep.y[on_the_wall], 100, atol=1e-3)
    np.testing.assert_allclose(steep.directions[on_the_wall, 0] @ (-2, 1, 0), 5**0.5)


@pytest.mark.parametrize("measure", ["anywhere", "features"])
def test_the_part_in_front_hides_the_one_behind_whatever_their_order(measure):
    project = formed(clamped(plate(measure=measure), *TRIANGLE), lambda x, z: 0 * x)
    behind = edits.move(formed(project, lambda x, z: 0 * x + 50), [ItemRef("panels", "Plate")], (300, 0))
    fixture = replace(project.stations[0].fixtures[0], panels=("Plate", "Behind"))
    panels = (*project.panels, replace(behind.panels[0], name="Behind"))
    found = find_candidates(
        replace(project, panels=panels, stations=(replace(project.stations[0], fixtures=(fixture,)),))
    )
    assert found.points[found.panel == 0, 0].max() == 600 < found.points[found.panel == 1, 0].min()


@pytest.mark.parametrize(
    "project",
    [
        replace(example("suv-line-clamped"), settings=replace(example("suv-clamped").settings, new_holes=1)),
        clamped(plate(), *TRIANGLE),
        formed(
            clamped(plate(measure="features"), *TRIANGLE, (50.0, 350.0)), lambda x, z: 30 * np.sin(x / 90)
        ),
    ],
)
def test_a_candidate_is_a_well_placed_sensor_with_the_same_rows(project):
    project = replace(project, sensor_types=(SensorType("T", 0.02, 0.07, 0.4),))
    found, kinematics = find_candidates(project), build_kinematics(project)
    some = found.coarse.take(np.arange(0, len(found.coarse), len(found.coarse) // 60))
    sensors = tuple(some.sensor(project, n, "T") for n in range(len(some)))
    assert all(is_well_placed(project, sensor) for sensor in sensors)
    rows = candidate_rows(project, kinematics, some, "T")
    expected = weighted_blocks(replace(project, sensors=sensors), kinematics)
    np.testing.assert_allclose(rows.swapaxes(1, 2) @ rows, expected.swapaxes(1, 2) @ expected, atol=1e-5)


def test_a_plan_offers_its_own_points_under_their_own_names():
    slanted = (Reading("v", (0.6, 0.0, 0.8)),)
    places = {"Edge": (600.0, 200.0), "Under the pin": (110.0, 100.0), "Kept out": (5.0, 5.0)}
    plan = tuple(Sensor(name, "Gauge", "Plate", at, reads=slanted) for name, at in places.items())
    zone = KeepOut("Zone", rectangle(0, 0, 9, 9))
    project = replace(plate(measure="features", plan_only=True), plan=plan, keep_outs=(zone,))
    found = find_candidates(project)
    assert (len(found), found.sensor(project, 0)) == (1, plan[0])
    assert found.directions.tolist() == [[[0.6, 0, 0.8], [0, 0, 0]]]
