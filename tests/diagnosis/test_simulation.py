from dataclasses import replace

import numpy as np
import pytest

from sensorplacer.diagnosis.analysis import diagnose
from sensorplacer.diagnosis.gauge import Gauge
from sensorplacer.diagnosis.plant import Plant
from sensorplacer.diagnosis.rigid import exact_poses
from sensorplacer.diagnosis.simulation import exact_readings, simulate
from sensorplacer.errors import InputError
from sensorplacer.project.items import Locator, SensorType
from tests.cases import plate, with_reference_layout


@pytest.mark.parametrize("name", ["suv-line", "suv-features", "suv-clamped", "suv-line-clamped"])
def test_small_errors_move_the_panels_as_the_linear_model_says(name):
    gauge = Gauge.of(with_reference_layout(name))
    errors = np.random.default_rng(0).normal(0, 1e-4, (5, len(gauge.sources)))
    np.testing.assert_allclose(exact_readings(gauge, errors), errors @ gauge.matrix.T, atol=2e-8)
    assert np.abs(exact_readings(gauge, 1e4 * errors) - 1e4 * errors @ gauge.matrix.T).max() > 1e-4


def test_a_large_error_turns_the_plate_rigidly():
    pose = exact_poses(plate(), np.array([0, 0, 300]))["Gauge", "Plate"]
    np.testing.assert_allclose(pose.displacement((100, 0, 100)), 0, atol=1e-8)
    np.testing.assert_allclose(pose.displacement((600, 0, 100)), [(-100, 0, 300)], atol=1e-8)


@pytest.mark.parametrize("slot", [30.0, 200.0, -60.0])
def test_the_pin_stays_in_a_slanted_slot(slot):
    pose, angle = exact_poses(plate(slot=slot), np.array([5, -8, 20]))["Gauge", "Plate"], np.radians(slot)
    across = np.array([-np.sin(angle), 0, np.cos(angle)])
    offset = 20 * across - pose.displacement((500, 0, 100))[0]
    assert offset @ pose.turned(across)[0] == pytest.approx(0, abs=1e-8)
    np.testing.assert_allclose(pose.displacement((100, 0, 100)), [(5, 0, -8)], atol=1e-8)


def test_a_clamp_that_bends_the_panel_is_simulated_and_named():
    corners = (30, 30), (570, 30), (570, 370), (30, 370)
    project = plate((60, 60), (540, 60), (540, 340), (60, 340), (300, 200))
    clamps = tuple(Locator(f"C{n}", "Plate", at) for n, at in enumerate(corners, 1))
    fixture = replace(project.stations[0].fixtures[0], clamps=tuple(clamp.name for clamp in clamps))
    project = replace(
        project,
        panels=(replace(project.panels[0], thickness=1.0),),
        locators=project.locators + clamps,
        stations=(replace(project.stations[0], fixtures=(fixture,)),),
    )
    [suspect] = diagnose(project, simulate(project, 100, shifts={"C3.y": 0.3})).suspects
    assert (suspect.sources[0].locator, suspect.size) == ("C3", pytest.approx(0.3, abs=0.03))


def test_plant_effects_have_their_stated_sizes():
    project = plate((100, 100), (500, 100), locator_sigma=0, sensor_sigma=1e-6)

    def at_pin(**effects):
        return simulate(project, 4000, plant=Plant(**effects)).deviations[:, 0]

    assert 0.2 <= abs(at_pin(offsets=0.5).mean()) <= 0.5
    assert at_pin(scatter=0.1).std() == pytest.approx(0.1, rel=0.05)
    assert np.abs(at_pin(clearance=0.1)).max() == pytest.approx(0.1, rel=0.01)
    assert np.isnan(at_pin(missing=0.1)).mean() == pytest.approx(0.1, abs=0.02)
    assert (np.abs(at_pin(misreads=0.1)) >= 2).mean() == pytest.approx(0.1, abs=0.02)
    assert len(np.unique(at_pin(batches=1).round(3))) == pytest.approx(80, abs=8)
    warm = simulate(project, 1, warming=5).deviations[0]
    np.testing.assert_allclose(warm, [0, 0, 400 * 5 * 12e-6, 0], atol=1e-5)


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
