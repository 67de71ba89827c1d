from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, optimize, stats

from sensorplacer.diagnosis.analysis import diagnose
from sensorplacer.diagnosis.gauge import Gauge
from sensorplacer.diagnosis.power import detection_limits
from sensorplacer.diagnosis.simulation import simulate
from sensorplacer.diagnosis.trends import source_tracks
from sensorplacer.errors import Cancelled, InputError
from sensorplacer.project.items import SensorType
from tests.cases import plate
from tests.diagnosis import trials

CORNERS = (50, 50), (550, 50), (300, 350)


def flagged(diagnosis):
    return [(suspect.kind, *(source.name for source in suspect.sources)) for suspect in diagnosis.suspects]


def restricted_fit(matrix, noise, deviations):
    """The textbook likelihood, part by part, maximised by a general optimiser."""

    def profile(variances):
        covariance, cost = matrix * variances @ matrix.T + noise, 0
        parts = [
            (matrix[k], np.linalg.inv(covariance[np.ix_(k, k)]), y[k])
            for y in deviations
            for k in [~np.isnan(y)]
        ]
        information = sum(a.T @ w @ a for a, w, _ in parts)
        means = np.linalg.solve(information, sum(a.T @ w @ y for a, w, y in parts))
        for a, w, y in parts:
            cost += (y - a @ means) @ w @ (y - a @ means) - np.linalg.slogdet(w)[1]
        return cost + np.linalg.slogdet(information)[1], means

    best = (
        optimize.minimize(lambda v: profile(v / 100)[0], np.ones(3), bounds=[(0, None)] * 3, tol=1e-12).x
        / 100
    )
    return profile(best)[1], best


@pytest.mark.parametrize("seed", range(4))
def test_estimates_maximise_the_likelihood_with_gaps_and_unequal_sensors(seed):
    project = plate(*CORNERS)
    sensors = (replace(project.sensors[0], type="T"), *project.sensors[1:])
    project = replace(project, sensors=sensors, sensor_types=(SensorType("T", 0.1, 0.02, 0.6),))
    deviations = simulate(
        project, 25, sigmas={"P1.x": 0.2, "P1.z": 0}, shifts={"P2.n": 0.3}, seed=seed
    ).deviations
    deviations[np.random.default_rng(seed).random(deviations.shape) < 0.15] = np.nan
    noise = linalg.block_diag([[0.01, 0.0012], [0.0012, 0.0004]], 0.0025 * np.eye(4))
    means, variances = restricted_fit(trials.system_matrix(project), noise, deviations)
    sources = diagnose(project, deviations).sources
    np.testing.assert_allclose([s.mean for s in sources], means, atol=1e-5)
    np.testing.assert_allclose([s.variance for s in sources], variances, atol=2e-6, rtol=1e-3)


def test_a_perfect_gauge_gives_the_textbook_intervals():
    project = plate((100, 100), (500, 100), sensor_sigma=1e-5)
    deviations = simulate(project, 12).deviations
    readings, source = deviations[:, 1], diagnose(project, deviations).sources[1]
    assert source.mean_interval == pytest.approx(
        stats.ttest_1samp(readings, 0).confidence_interval(), rel=1e-3
    )
    assert source.variance_interval == pytest.approx(
        11 * readings.var(ddof=1) / stats.chi2.ppf([0.975, 0.025], 11), rel=1e-3
    )


def test_healthy_runs_are_covered_efficient_and_seldom_flagged(panels):
    runs = trials.healthy(panels, 200)
    for coverage in runs.coverage():
        assert 0.93 <= coverage.mean() <= 0.97
    assert runs.any_flag.mean() <= 0.08
    for ratios in runs.against_cramer_rao(panels):
        assert ratios.mean() == pytest.approx(1, abs=0.15)


def test_two_faults_are_both_named(panels):
    assert trials.with_two_faults(panels, 30).faults_named().all()


@pytest.mark.parametrize("kind", ["shift", "rise"])
def test_faults_at_the_limit_are_found_as_often_as_predicted(kind):
    assert trials.found_at_limit(plate(*CORNERS), kind, 400) == pytest.approx(0.95, abs=0.03)


def test_limits_fall_with_the_root_of_the_parts(panels):
    few, many = (detection_limits(panels, parts)[0] for parts in (4000, 400_000))
    assert (few.shift / many.shift, few.rise / many.rise) == pytest.approx((10, 10), rel=0.05)


def test_what_cannot_be_separated_is_a_group(end_of_line):
    run = simulate(end_of_line, 2000, shifts={"S1/P2.n": 0.5}, sigmas={"S3/P8.n": 0.3})
    diagnosis = diagnose(end_of_line, run)
    assert all(s.mean is None and s.mean_interval is None and not s.mean_flag for s in diagnosis.sources)
    assert [s.name for s in diagnosis.sources if s.variance_flag] == ["S3/P8.n"]
    [group] = [group for group in diagnosis.groups if group.flag]
    assert dict(group.candidates)["S1/P2.n"] == pytest.approx(0.5, abs=0.05)
    assert all(limit.shift is None and limit.rise > 0 for limit in detection_limits(end_of_line, 200))


def test_variances_that_cannot_be_separated_are_flagged_together():
    project = replace(plate((300, 100)), alarm_size=0.1)
    assert not diagnose(project, simulate(project, 200)).suspects
    diagnosis = diagnose(project, simulate(project, 200, sigmas={"P2.n": 0.3}))
    assert flagged(diagnosis) == [("variance", "Gauge/P1.z", "Gauge/P2.n")]
    assert [source.variance is None for source in diagnosis.sources] == [False, True, True]


def test_a_panel_without_readings_gets_no_numbers(panels):
    deviations = simulate(panels, 50).deviations
    deviations[:, np.repeat([sensor.panel == "A-pillar" for sensor in panels.sensors], 2)] = np.nan
    diagnosis = diagnose(panels, deviations)
    assert {s.source.locator for s in diagnosis.sources if s.mean is None and s.variance is None} == {
        "P1",
        "P2",
    }
    assert "cannot be seen" in diagnosis.verdict


def test_one_huge_fault_does_not_hide_a_small_one(panels):
    run = simulate(panels, 200, sigmas={"P7.x": 0.15}).deviations
    run += np.random.default_rng(1).normal(0, 500, (200, 1)) * trials.system_matrix(panels)[:, 0]
    assert flagged(diagnose(panels, run)) == [("variance", "Framing/P1.x"), ("variance", "Framing/P7.x")]


def test_tracks_recover_each_part(line):
    errors = np.random.default_rng(0).normal(size=(6, 18))
    deviations = errors @ trials.system_matrix(line).T
    deviations[2] = np.nan
    errors[2] = deviations[4, 7] = np.nan
    np.testing.assert_allclose(source_tracks(Gauge.of(line), deviations), errors, atol=1e-4)


@pytest.mark.parametrize("sensor", range(12))
@pytest.mark.parametrize("symptom", ["offset", "scatters"])
def test_a_bad_sensor_is_named(panels, sensor, symptom):
    deviations = simulate(panels, 200).deviations
    error = (0.5, -0.3) if symptom == "offset" else np.random.default_rng(1).normal(0, 0.25, (200, 2))
    deviations[:, 2 * sensor : 2 * sensor + 2] += error
    diagnosis = diagnose(panels, deviations)
    [warning] = diagnosis.warnings
    assert panels.sensors[sensor].name in warning.split() and symptom in warning
    assert "do not fit" in diagnosis.verdict and panels.sensors[sensor].name in diagnosis.sensor_faults


def test_a_stretched_panel_is_named():
    project = plate(*CORNERS, (50, 350), (550, 350))
    deviations = simulate(project, 100).deviations + 1e-3 * np.ravel(
        [sensor.at for sensor in project.sensors]
    )
    assert "do not fit a rigid Plate" in diagnose(project, deviations).warnings[0]


@pytest.mark.parametrize("factor", [1 / 25.4, 25.4, 1000])
def test_wrong_units_are_suspected(panels, factor):
    assert "Check the units" in diagnose(panels, simulate(panels, 50).deviations * factor).warnings[0]


def test_an_error_code_and_a_stuck_sensor_are_named(panels):
    deviations = simulate(panels, 100).deviations
    deviations[41, 4], deviations[:, 9] = 999, 0
    diagnosis = diagnose(panels, deviations, part_range=(11, 100))
    assert diagnosis.misreads == ((42, "M3.x", 999),) and not diagnosis.suspects
    assert "M5.z never changes" in diagnosis.warnings[0] and diagnosis.sensor_faults == ("M5",)


@pytest.mark.parametrize(
    ("deviations", "message"),
    [
        (np.zeros((2, 6)), "Too few parts"),
        (np.zeros((0, 6)), "Too few parts"),
        (np.full((9, 6), np.nan), "Too few parts"),
        (np.zeros((9, 4)), "6 columns"),
        (np.full((9, 6), np.inf), "M1.x of part 1"),
        ("parts.csv", "read_measurements"),
    ],
)
def test_unusable_measurements_are_refused(deviations, message):
    with pytest.raises(InputError, match=message):
        diagnose(plate(*CORNERS), deviations)


def test_any_small_layout_and_gaps_give_finite_ordered_numbers(line):
    for seed in range(40):
        random = np.random.default_rng(seed)
        kept = random.permutation(len(line.sensors))[: random.integers(1, len(line.sensors))]
        settings = replace(line.settings, locator_sigma=random.choice([0, 0.05, 1]))
        project = replace(line, sensors=tuple(line.sensors[n] for n in kept), settings=settings)
        deviations = simulate(project, random.choice([4, 6, 30]), seed=seed).deviations
        deviations[3:][random.random(deviations[3:].shape) < 0.2] = np.nan
        for source in diagnose(project, deviations).sources:
            for value, interval in (
                (source.mean, source.mean_interval),
                (source.variance, source.variance_interval),
            ):
                assert (value is None and interval is None) or -np.inf < interval[0] <= value <= interval[
                    1
                ] < np.inf


def test_it_can_be_cancelled(panels):
    with pytest.raises(Cancelled):
        diagnose(panels, simulate(panels, 10), should_stop=lambda: True)
