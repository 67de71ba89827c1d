from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from sensorplacer.diagnosis.analysis import diagnose
from sensorplacer.diagnosis.baseline import MOST_PARTS, saved_baseline, with_baseline
from sensorplacer.diagnosis.measurements import Measurements
from sensorplacer.diagnosis.misreads import find_misreads
from sensorplacer.diagnosis.persistence import persistence
from sensorplacer.diagnosis.plant import Plant
from sensorplacer.diagnosis.power import detection_limits
from sensorplacer.diagnosis.simulation import simulate, simulate_with_baseline
from sensorplacer.diagnosis.weights import Weights
from sensorplacer.diagnosis.wording import notes_in_words, verdict_in_words
from sensorplacer.errors import Cancelled, InputError
from sensorplacer.formats.project_file import load_project, save_project
from tests.cases import plate, with_reference_layout
from tests.diagnosis import plants
from tests.diagnosis.plants import TOGETHER, Effects

OFFSETS = Plant(offsets=0.5)


def diagnosed(project, parts=200, **faults):
    baseline, run = simulate_with_baseline(project, 200, parts, **{"plant": OFFSETS, **faults})
    return diagnose(project, run, baseline=baseline)


def blamed(diagnosis):
    return [(suspect.kind, suspect.sources[0].name.partition("/")[2]) for suspect in diagnosis.suspects]


@pytest.fixture
def healthy(panels):
    """Baseline and later deviations, to add effects to, and A."""
    run = plants.trial(panels, Effects(offsets=True), None, 1)
    return run.baseline.deviations, run.later.deviations, plants.gauge_of(panels).matrix


def test_weights_equal_each_parts_own_inverse():
    random = np.random.default_rng(0)
    root, values, courses, signatures = (random.normal(size=s) for s in ((5, 5), (30, 5), (30, 3), (5, 3)))
    covariance, missing = root @ root.T + np.eye(5), random.random((30, 5)) < 0.4
    each = np.array([np.linalg.pinv(covariance * np.outer(~gaps, ~gaps)) for gaps in missing])
    weights, columns = Weights(covariance, missing), courses[:, None] * signatures
    gram, cross = weights.products(courses, signatures)
    for found, wanted in (
        (weights.times(values), np.einsum("tij,tj->ti", each, values)),
        (weights.total(slice(4, 20)), each[4:20].sum(axis=0)),
        (weights.along(signatures), np.einsum("ik,tij,jk->tk", signatures, each, signatures)),
        (gram, np.einsum("tik,tij,tjl->kl", columns, each, columns)),
        (cross, np.einsum("tij,tjk->ik", each, columns)),
    ):
        np.testing.assert_allclose(found, wanted, atol=1e-9)


@pytest.mark.parametrize("rho", [0, 0.5, 0.8])
def test_the_long_run_variance_is_that_of_the_autoregression(rho):
    tracks = Plant(correlation=rho).wandering(np.random.default_rng(0).normal(size=(2000, 12)))
    found = persistence(tracks, np.zeros(12, dtype=bool))
    assert np.median(found.long_run) == pytest.approx((1 + rho) / (1 - rho), rel=0.2)
    assert np.median(found.squares) == pytest.approx((1 + rho**2) / (1 - rho**2), rel=0.2)


def test_misreads_are_lone_readings_and_not_steps_or_late_scatter():
    values = np.random.default_rng(0).normal(0, 0.1, (300, 4))
    values[150:, 1] += 3
    values[280:, 2] *= 10
    values[:, 3] = np.round(values[:, 3] / 4, 1)
    values[[0, 17, 18, 296, 298, 299], 0] += (2, -2, 5, 2, 2, 2)
    values[200, 1] -= 3
    values[10:16, 0] = np.nan
    assert np.argwhere(find_misreads(values)).T.tolist() == [
        [0, 17, 18, 200, 296, 298, 299],
        [0, 0, 0, 1, 0, 0, 0],
    ]


def test_a_locator_that_jumps_on_single_parts_is_no_misread(line):
    run, source = plants.trial(line, Effects(), None, 1), plants.gauge_of(line).sources[4]
    jump, parts = 2 * plants.gauge_of(line).matrix[:, 4], np.arange(200)[:, None]
    for baseline in (run.baseline, None):
        often = diagnose(line, run.later.deviations + jump * (parts % 20 == 7), baseline=baseline)
        assert plants.is_first(source, often) and not often.sensor_faults and not often.outliers
    lately = diagnose(line, run.later.deviations + 1.5 * jump * (parts >= 198), baseline=run.baseline)
    assert not lately.suspects and not lately.sensor_faults
    assert any("199, 200 are off at once" in note for note in notes_in_words(lately))


@pytest.mark.parametrize(
    "effects", [TOGETHER, Effects(correlation=0.8), Effects(warming=5, knock=0.5, noise=2)]
)
def test_plant_effects_blame_no_locator_and_hide_none(line, effects):
    assert sum(bool(found.suspects) for _, found in plants.outcomes(line, effects, None, 12)) <= 1
    for fault in ("shift", "spread"):
        assert sum(plants.is_first(run.source, d) for run, d in plants.outcomes(line, effects, fault, 5)) == 5


def test_numbered_batches_are_allowed_for_and_others_warned_of(panels):
    for run, found in plants.outcomes(panels, Effects(batches="points", baseline=600), None, 4):
        assert not found.suspects and not found.warnings
        warnings = diagnose(panels, run.later.deviations, baseline=run.baseline.deviations).warnings
        assert any("batch numbers" in warning for warning in warnings)


def test_a_shift_that_only_all_batches_together_show_is_found(panels):
    outcomes = plants.outcomes(panels, Effects(batches="sources", baseline=1000), "shift", 20)
    assert sum(plants.is_first(run.source, found) for run, found in outcomes) >= 15


def test_mixed_up_columns_in_both_files_get_a_message(panels, healthy):
    baseline, later, _ = healthy
    order = np.random.default_rng(0).permutation(later.shape[1])
    assert not diagnose(panels, later, baseline=baseline).warnings
    assert "another layout" in diagnose(panels, later[:, order], baseline=baseline[:, order]).warnings[0]


def test_a_knock_stays_in_the_verdict_when_its_sensor_rivals_another_change(panels):
    sensor = panels.sensors[0].name
    found = diagnosed(panels, knocks={sensor: 0.5}, sigmas={"P7.z": 0.15})
    rivalled = replace(found, suspects=(replace(found.suspects[0], rivals=(f"sensor {sensor}",)),))
    assert f"sensor {sensor} was knocked" in verdict_in_words(rivalled)


def test_noise_and_healthy_spread_are_learnt_not_typed(panels):
    found = diagnosed(panels, plant=Plant(offsets=0.5, noise=0.5, spread=3))
    assert not found.suspects and found.healthy_spread == pytest.approx(0.15, rel=0.1)


def test_a_shift_has_the_interval_of_two_samples():
    project = plate((100, 100), (500, 100), (300, 300), sensor_sigma=1e-3)
    baseline, run = simulate_with_baseline(project, 2000, 500, shifts={"P1.x": 0.1}, plant=OFFSETS)
    wanted = stats.ttest_ind(run.deviations[:, 0], baseline.deviations[:, 0]).confidence_interval()
    assert diagnose(project, run, baseline=baseline).sources[0].mean_interval == pytest.approx(
        wanted, abs=5e-4
    )


def test_the_verdict_says_which_since_when_how_much_and_the_shim():
    project = plate((50, 50), (550, 50), (300, 350), slot=30.0, sensor_sigma=0.002, locator_sigma=0.002)
    baseline, run = simulate_with_baseline(project, 200, 60, shifts={"P2.n": 0.4}, onset=42, plant=OFFSETS)
    times = np.datetime64("2024-03-04T06:00") + np.arange(60).astype("m8[m]")
    run = replace(run, labels=tuple(f"A{n}" for n in range(60)), times=times, simulated=False)
    assert diagnose(project, run, baseline=baseline, part_range=(11, 60)).verdict == (
        "In 50 parts, P2 at Gauge (across its slot) has shifted by +0.4 mm since part 42 "
        "(serial A41, 2024-03-04 06:41:00): shim it by +0.2 mm in x and -0.35 mm in z."
    )


def test_four_faults_at_once_are_each_named():
    faults = {"shifts": {"C4.y": -0.3}, "sigmas": {"P7.x": 0.2}, "knocks": {"M3": 0.5}, "warming": 5}
    found = diagnosed(with_reference_layout("suv-clamped"), onset=90, **faults)
    assert blamed(found) == [("mean", "C4.y"), ("variance", "P7.x")] and found.sensor_faults == ("M3",)
    assert [suspect.onset for suspect in found.suspects] == pytest.approx([90, 90], abs=8)
    assert [each.size for each in found.disturbances] == pytest.approx([0.5, 5], rel=0.15)


def test_wear_has_its_present_size(panels):
    [suspect] = diagnosed(panels, shifts={"P7.z": 0.5}, onset=80, gradual=True).suspects
    assert suspect.start.gradual and suspect.onset == pytest.approx(80, abs=10)
    assert suspect.size == pytest.approx(0.5, abs=0.03)


def test_a_sensor_on_a_pin_cannot_be_told_from_it():
    project = plate((100, 100), (500, 100))
    found = diagnosed(project, shifts={"P2.n": 0.3})
    assert blamed(found) == [("mean", "P2.n")] and found.sensor_faults == ("M2",)
    assert "sensor M2 would read the same" in found.verdict and "shim" not in found.verdict


def test_sources_that_cannot_be_separated_are_named_as_a_group(end_of_line):
    [suspect] = diagnosed(end_of_line, shifts={"S1/P2.n": 0.5}, onset=120).suspects
    assert suspect.size is None and suspect.onset == pytest.approx(120, abs=2)
    assert {source.name: shift for source, shift in suspect.candidates}["S1/P2.n"] == pytest.approx(
        0.5, abs=0.05
    )


def test_a_shift_that_was_shimmed_raises_no_alarm_until_it_returns(panels, healthy):
    baseline, later, matrix = healthy
    later[40:100] += 0.3 * matrix[:, 0]
    found = diagnose(panels, later, baseline=baseline)
    assert not found.suspects and "has gone back" in notes_in_words(found)[0]
    later[170:] += 0.3 * matrix[:, 0]
    assert [suspect.onset for suspect in diagnose(panels, later, baseline=baseline).suspects] == [171]


@pytest.mark.parametrize("with_one", [False, True])
def test_a_change_below_the_alarm_size_is_listed(panels, with_one):
    baseline, run = simulate_with_baseline(panels, 200, 200, shifts={"P1.x": 0.1, "P8.n": 0.3})
    found = diagnose(replace(panels, alarm_size=0.2), run, baseline=baseline if with_one else None)
    assert blamed(found) == [("mean", "P8.n")] and [each.sources[0].locator for each in found.minor] == ["P1"]
    assert found.sources[0].mean == pytest.approx(0.1, abs=0.02) and not found.sources[0].mean_flag


def test_a_sensor_that_stops_or_sticks_blames_no_locator(panels, healthy):
    baseline, later, _ = healthy
    later[20:, :2], later[:, 7], baseline[:, 12] = np.nan, 0, np.nan
    found = diagnose(panels, later, baseline=baseline)
    assert not found.suspects and found.sensor_faults == ("M4",)
    assert "M4.z never changes" in found.warnings[0] and "M7.x" in found.warnings[1]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda baseline, shift: baseline[-60:], "baseline is short"),
        (
            lambda baseline, shift: baseline + shift * (np.arange(200) >= 120)[:, None],
            "P1 at Framing (in x) steps",
        ),
        (lambda baseline, shift: baseline + shift * np.linspace(-1, 0, 200)[:, None], "drifts"),
        (lambda baseline, shift: baseline[:, ::-1], "another layout"),
        (lambda baseline, shift: baseline / 25.4, "Check the units"),
    ],
)
def test_a_poor_baseline_gets_a_message(panels, healthy, spoil, words):
    baseline, later, matrix = healthy
    found = diagnose(panels, later, baseline=spoil(baseline, 0.2 * matrix[:, 0]))
    assert any(words in warning for warning in found.warnings) and not found.suspects


@pytest.mark.parametrize(
    ("baseline", "words"), [(np.ones((19, 24)), "too short"), (np.ones((99, 20)), "layout")]
)
def test_an_unusable_baseline_is_refused(panels, baseline, words):
    with pytest.raises(InputError, match=words):
        diagnose(panels, simulate(panels, 10), baseline=baseline)


def test_a_saved_baseline_reads_back_and_follows_the_sensors(panels, tmp_path):
    baseline, run = simulate_with_baseline(
        panels, 200, 50, plant=Plant(offsets=0.5, batches=0.02, missing=0.1)
    )
    save_project(with_baseline(panels, baseline, "run-off"), tmp_path / "p.json")
    project = load_project(tmp_path / "p.json")
    np.testing.assert_allclose(saved_baseline(project).deviations, baseline.deviations, atol=5.1e-5)
    assert (
        saved_baseline(project).batches == baseline.batches and diagnose(project, run).baseline_parts == 200
    )
    renamed = replace(project, sensors=tuple(replace(s, name=s.name + "L") for s in project.sensors[::-1]))
    np.testing.assert_allclose(
        saved_baseline(renamed).deviations[:, -2:], baseline.deviations[:, :2], atol=5.1e-5
    )
    for moved, parts in ((1, 200), (7, 0)):
        sensors = [replace(s, at=(s.at[0], s.at[1] + 5 * (n < moved))) for n, s in enumerate(project.sensors)]
        found = diagnose(replace(project, sensors=tuple(sensors)), run)
        assert found.baseline_parts == parts and any("another layout" in each for each in found.warnings)


@pytest.mark.parametrize(
    "damage", [{"parts": 31}, {"deviations": "AAAA"}, {"deviations": "ü"}, {"batches": (3, 4)}]
)
def test_a_damaged_baseline_is_refused(panels, damage):
    run = simulate(panels, 30)
    project = with_baseline(panels, run, "")
    with pytest.raises(InputError, match="baseline is damaged"):
        diagnose(replace(project, baseline=replace(project.baseline, **damage)), run)


def test_the_baselines_own_parts_are_not_diagnosed_and_a_long_one_is_cut(panels):
    readings = plants.gauge_of(panels).readings
    run = Measurements(np.random.default_rng(0).normal(0, 0.1, (MOST_PARTS + 150, 24)), readings)
    found = diagnose(with_baseline(panels, run.between(1, MOST_PARTS + 100), ""), run)
    assert (found.baseline_parts, found.part_range) == (MOST_PARTS, (MOST_PARTS + 101, MOST_PARTS + 150))


def test_simulated_parts_come_from_the_plant_of_the_saved_baseline(panels):
    project = with_baseline(panels, simulate(panels, 300, plant=Plant(offsets=0.5, scatter=0.1)), "")
    found = diagnose(project, simulate(project, 200, shifts={"P3.z": 0.2}, seed=5))
    assert blamed(found) == [("mean", "P3.z")] and not found.warnings


def test_limits_allow_for_the_baseline(panels):
    baseline = simulate(panels, 200, plant=OFFSETS)
    nominal, limit, endless = (
        detection_limits(panels, parts, baseline=b)[0].shift
        for parts, b in ((200, None), (200, baseline), (10**6, baseline))
    )
    assert 2**0.5 < limit / nominal < 2 and limit / endless == pytest.approx(2**0.5, rel=0.01)
    assert plants.found_at_limit(panels, "shift", 24) >= 0.85


def test_following_is_stricter(panels, healthy):
    baseline, later, matrix = healthy
    sizes = np.linspace(0.02, 0.06, 9)
    once, followed = (
        sum(
            bool(diagnose(panels, later + s * matrix[:, 0], baseline=baseline, watching=w).suspects)
            for s in sizes
        )
        for w in (False, True)
    )
    assert once > followed > 0


def test_it_can_be_cancelled(panels, healthy):
    with pytest.raises(Cancelled):
        diagnose(panels, healthy[1], baseline=healthy[0], should_stop=lambda: True)
