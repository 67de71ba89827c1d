from dataclasses import replace

import numpy as np
import pytest

from sensorplacer.diagnosis.simulation import exact_poses, simulate
from sensorplacer.errors import InputError
from sensorplacer.model.kinematics import build_kinematics
from sensorplacer.project.items import SensorType
from tests.cases import plate


def test_small_errors_move_the_panels_as_the_linear_model_says(line):
    errors = np.random.default_rng(0).normal(0, 1e-3, (5, 18))
    poses = exact_poses(line, errors)
    for place, motion in build_kinematics(line).motions.items():
        np.testing.assert_allclose(poses[place].shift, errors @ motion[:2].T, atol=1e-7)
        np.testing.assert_allclose(poses[place].turn, errors @ motion[2], atol=1e-10)


def test_a_large_error_turns_the_plate_rigidly():
    pose = exact_poses(plate(), np.array([0, 0, 300]))["Gauge", "Plate"]
    assert pose.turn == pytest.approx(np.arctan2(300, 400))
    np.testing.assert_allclose(pose.displacement((100, 100)), 0, atol=1e-9)
    np.testing.assert_allclose(pose.displacement((600, 100)), (-100, 300))


@pytest.mark.parametrize("slot", [30.0, 200.0, -60.0])
def test_the_pin_stays_in_a_slanted_slot(slot):
    pose, angle = exact_poses(plate(slot=slot), np.array([5, -8, 20]))["Gauge", "Plate"], np.radians(slot)
    offset = 20 * np.array([-np.sin(angle), np.cos(angle)]) - pose.displacement((500, 100))
    assert offset @ (-np.sin(angle + pose.turn), np.cos(angle + pose.turn)) == pytest.approx(0, abs=1e-9)
    assert abs(pose.turn) < 0.2


def test_noise_follows_the_sensor_type():
    project = plate((50, 50), locator_sigma=0)
    typed = replace(
        project,
        sensors=(replace(project.sensors[0], type="T"),),
        sensor_types=(SensorType("T", 0.1, 0.2, 0.5),),
    )
    np.testing.assert_allclose(
        np.cov(simulate(typed, 20_000).deviations.T), [[0.01, 0.01], [0.01, 0.04]], rtol=0.05
    )


@pytest.mark.parametrize(("gradual", "expected"), [(False, [0, 0, 1, 1]), (True, [0, 0, 0.5, 1])])
def test_a_fault_begins_at_its_part(gradual, expected):
    quiet = plate((100, 100), locator_sigma=0, sensor_sigma=1e-6)
    run = simulate(quiet, 4, shifts={"p1.X": 1}, onset=3, gradual=gradual)
    np.testing.assert_allclose(run.deviations[:, 0], expected, atol=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shifts": {"P1.x": 1}}, "S1/P1.x, S2/P1.x, S3/P1.x"),
        ({"sigmas": {"S1/P1.x": -1}}, "negative"),
        ({"shifts": {"S1/P1.x": np.nan}}, "length"),
        ({"onset": 11}, "1 to 10"),
    ],
)
def test_impossible_faults_are_refused(line, options, message):
    with pytest.raises(InputError, match=message):
        simulate(line, 10, **options)
