"""Bodies in space, on pins and clamps, read along any direction."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import fsolve
from scipy.spatial.transform import Rotation

from sensorplacer.model.diagnosability import assess_diagnosability
from sensorplacer.model.evaluation import assumption, evaluate
from sensorplacer.model.kinematics import build_kinematics, is_prepared
from sensorplacer.model.noise import noise_covariance
from sensorplacer.model.spread import point_spread, spread_shares
from sensorplacer.project import edits
from sensorplacer.project.items import Reading, Sensor, SensorType
from sensorplacer.project.problem import ItemRef
from sensorplacer.project.readings import reads_of
from sensorplacer.project.snapping import with_all_readings
from tests.cases import FEATURE_CASES, REFERENCE_2, TRIANGLE, clamped, formed, plate, with_reference_layout


@pytest.mark.parametrize("name", FEATURE_CASES)
def test_the_reference_values(name):
    scores, expected = evaluate(with_reference_layout(name)), REFERENCE_2[name]
    assert (list(scores.sources), scores.violations, scores.warnings) == (expected["sources"], (), ())
    for figure in ("s_m", "s_v", "s_m_spare"):
        assert getattr(scores, figure) == pytest.approx(expected["layout"][figure], rel=1e-5)


@pytest.mark.parametrize("name", FEATURE_CASES)
def test_a_feature_without_readings_reads_like_a_point_and_breaks_a_rule(name):
    project = with_reference_layout(name)
    bare = evaluate(replace(project, sensors=tuple(replace(s, reads=None) for s in project.sensors)))
    points = tuple(replace(s, reads=None, feature="point") for s in project.sensors)
    assert bare.matrix == evaluate(replace(project, sensors=points)).matrix
    named = [message.split()[1] for message in bare.violations]
    assert named == [s.name for s in project.sensors if s.feature != "hole"]
    shown = tuple(with_all_readings(project, s) for s in project.sensors)
    scores = evaluate(replace(project, sensors=shown))
    np.testing.assert_allclose(scores.matrix, evaluate(project).matrix, atol=1e-6)


def exact_readings(project, errors):
    """Each fixture turns its body by a finite rotation, until every contact is met."""
    locators, errors = {locator.name: locator for locator in project.locators}, iter(errors)
    poses, seen = {panel.name: (Rotation.identity(), np.zeros(3)) for panel in project.panels}, {}

    def now(item):
        return poses[item.panel][0].apply(item.point) + poses[item.panel][1]

    for station in project.stations:
        for fixture in station.fixtures:
            pin, slot, *clamps = (locators[name] for name in fixture.locators)
            x, z = np.subtract(slot.at, pin.at)
            along = np.array([(1, 0, 0), (0, 0, 1), (-z, 0, x), *(clamp.normal for clamp in clamps)])
            along = along / np.linalg.norm(along, axis=1, keepdims=True)
            contacts = [pin, pin, slot, *clamps]
            arrived = np.array([now(contact) for contact in contacts])
            wanted = (along * [c.point for c in contacts]).sum(axis=1) + [next(errors) for _ in contacts]

            def miss(pose, arrived=arrived, along=along, wanted=wanted):
                return (along * (Rotation.from_rotvec(pose[3:] / 1e3).apply(arrived) + pose[:3])).sum(
                    1
                ) - wanted

            pose = fsolve(miss, np.zeros(6), epsfcn=1e-8, full_output=True)[0]
            turn = Rotation.from_rotvec(pose[3:] / 1e3)
            for name in fixture.panels:
                poses[name] = (turn * poses[name][0], turn.apply(poses[name][1]) + pose[:3])
        seen |= {s.name: now(s) - s.point for s in project.sensors if s.station == station.name}
    return np.array([seen[s.name] @ read.along for s in project.sensors for read in reads_of(project, s)])


@pytest.mark.parametrize("name", FEATURE_CASES[1:])
def test_the_matrix_is_the_first_order_of_exact_assembly(name):
    project, rng = with_reference_layout(name), np.random.default_rng(0)
    locators = tuple(
        replace(each, y=rng.uniform(-40, 40), normal=(rng.uniform(-0.5, 0.5), 2.0, rng.uniform(-0.5, 0.5)))
        for each in project.locators
    )
    sensors = tuple(replace(each, y=rng.uniform(-40, 40)) for each in project.sensors)
    project = replace(project, locators=locators, sensors=sensors)
    matrix = np.array(evaluate(project).matrix)
    errors, step = rng.normal(size=matrix.shape[1]), 1e-3
    slope = (exact_readings(project, step * errors) - exact_readings(project, -step * errors)) / (2 * step)
    np.testing.assert_allclose(matrix @ errors, slope, atol=1e-5)


def mixed_readings():
    """Sensors with three, one, two, none and three readings, of two types."""
    project = clamped(
        plate((0, 0), (600, 200), (300, 400), (200, 200), (600, 400), (0, 400), (600, 0)), *TRIANGLE
    )
    reads = [None, (Reading("n", (3, 0, 4)),), (Reading("a", (0, 1, 0)), Reading("b", (0.8, 0, -0.6))), ()]
    kinds = (SensorType("T", 0.02, 0.07, 0.4, cost=2.5, sigma_y=0.1), SensorType("U", 0.03, 0.05))
    sensors = zip(project.sensors, [*reads, None, None, None], [*"TTTUU", None, None], strict=True)
    typed = tuple(replace(sensor, reads=own, type=kind) for sensor, own, kind in sensors)
    return replace(project, sensors=typed, sensor_types=kinds)


def test_a_type_gives_each_direction_its_share_of_the_noise():
    project = mixed_readings()
    scores, noise = evaluate(project), noise_covariance(project)
    assert scores.readings[:7] == ("M1.x", "M1.y", "M1.z", "M2.n", "M3.a", "M3.b", "M5.x")
    shared = 0.4 * 0.02 * 0.07
    slanted = [
        0.36 * 0.02**2 + 0.64 * 0.07**2 + 0.96 * shared,
        0.64 * 0.02**2 + 0.36 * 0.07**2 - 0.96 * shared,
    ]
    assert noise.diagonal()[[3, 5, 4, 7]] == pytest.approx([*slanted, 0.1**2, 0.05**2])
    rows = np.array(scores.matrix)
    assert scores.eigenvalues == pytest.approx(
        np.linalg.eigvalsh(0.05**2 * rows.T @ np.linalg.solve(noise, rows))
    )
    assert (scores.cost, len(assess_diagnosability(project).losses)) == (11.5, 7)


@pytest.mark.parametrize("correlated", [False, True])
def test_the_worst_loss_is_that_of_leaving_each_sensor_out(correlated):
    project = mixed_readings()
    owners = np.array([name.partition(".")[0] for name in evaluate(project).readings])
    noise = noise_covariance(project) + (0.03**2 if correlated else 0)
    left = [
        evaluate(
            replace(project, sensors=tuple(s for s in project.sensors if s is not lost)),
            covariance=noise[np.ix_(owners != lost.name, owners != lost.name)],
        ).s_m
        for lost in project.sensors
    ]
    assert min(left) > 0
    assert evaluate(project, covariance=noise if correlated else None).s_m_spare == pytest.approx(min(left))


def test_a_sensor_whose_offset_a_shift_can_mimic_is_unchecked():
    edge = Sensor("E", "Gauge", "Plate", (300.0, 400.0), feature="edge")
    holes = plate((0, 0), (0, 1))
    scores = evaluate(replace(holes, sensors=(*holes.sensors, edge)))
    assert (scores.unchecked, scores.s_m > 0) == (("E",), True)
    assert evaluate(plate((0, 0), (600, 0), (300, 400))).unchecked == ()


def test_a_result_on_bare_sheet_says_what_it_assumes():
    assert "gauge hole or a target at every sensor" in assumption(plate((0, 0), (600, 0)))
    assert assumption(with_reference_layout("suv-features")) is None


def test_locators_close_together_spread_the_far_end():
    def at_the_end(gap):
        project = edits.update(plate(), ItemRef("locators", "P2"), at=(100.0 + gap, 100.0))
        where = project, build_kinematics(project), "Gauge", "Plate"
        return point_spread(*where, np.array([[600.0, 100.0]]))[0], dict(
            spread_shares(*where, (600.0, 100.0))
        )

    for gap in (400, 50):
        lever = 500 / gap
        squares = 1 + (lever - 1) ** 2 + lever**2
        spread, shares = at_the_end(gap)
        assert (spread, shares["Gauge/P2"]) == pytest.approx((0.05 * squares**0.5, lever**2 / squares))


def test_on_a_formed_panel_depth_and_normals_come_from_the_surface():
    project = formed(clamped(plate((200, 300)), *TRIANGLE), lambda x, z: 100 + 0.75 * x)
    edge = Sensor("E", "Gauge", "Plate", (600.0, 200.0), feature="edge")
    reads = with_all_readings(project, edge).reads
    assert [read.name for read in reads] == ["n", "s"]
    np.testing.assert_allclose([read.along for read in reads], [(0.8, 0.6, 0), (-0.6, 0.8, 0)], atol=1e-6)
    by_hand = replace(
        project,
        panels=plate().panels,
        locators=tuple(replace(each, y=100 + 0.75 * each.at[0]) for each in project.locators),
        sensors=(replace(project.sensors[0], y=250.0),),
    )
    np.testing.assert_allclose(evaluate(project).matrix, evaluate(by_hand).matrix, atol=1e-5)


def test_a_fourth_clamp_bends_the_panel_at_its_own_station_only():
    corners = ((50.0, 50.0), (550.0, 50.0), (50.0, 350.0), (550.0, 350.0))
    project = formed(clamped(plate(), *corners), lambda x, z: 0 * x + 7)
    released = replace(project.stations[0].fixtures[0], clamps=("C1", "C2", "C3"), monitored=False)
    later = replace(project.stations[0], name="Later", fixtures=(released,))
    project = replace(project, stations=(*project.stations, later))
    assert not is_prepared(project)
    kinematics = build_kinematics(project)
    assert is_prepared(project)
    points = np.insert([*corners, (300, 200)], 1, 7, axis=1)
    by_clamp = kinematics.moves("Gauge", "Plate", points)[:, 1, 3:]
    np.testing.assert_allclose(by_clamp[:4], np.eye(4), atol=1e-6)
    np.testing.assert_allclose(by_clamp[4], 0.25, atol=0.01)
    assert not kinematics.moves("Later", "Plate", points).any()
