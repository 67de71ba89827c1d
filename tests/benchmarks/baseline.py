"""The diagnosis against a baseline, on seeded production with ordinary plant effects.

Three figures in a row are those of suv-panels and suv-line with 12 sensors, and of suv-clamped with 24.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from sensorplacer.diagnosis.analysis import WATCHED_LOOKS, diagnose
from sensorplacer.layout.result import optimize
from tests.benchmarks.harness import Figure, best_time
from tests.cases import example
from tests.diagnosis import plants
from tests.diagnosis.plants import ALONE, SHIFT, TOGETHER, Effects

CASES = (("suv-panels", 12, 100), ("suv-line", 12, 100), ("suv-clamped", 24, 50))  # sensors, healthy runs
LINES, LOOK_EVERY = 24, 20
CLOSELY_WATCHED = 3  # further lines, with a look after every part
_series = count()


def _percent(shares) -> str:
    return ", ".join(f"{100 * share:.0f}" for share in shares) + " %"


def _share(what, shares, *, least=0.0, most=1.0) -> Figure:
    wanted = f"at least {100 * least:.0f} %" if least else f"at most {100 * most:.0f} %"
    return Figure(what, _percent(shares), wanted, all(least <= share <= most for share in shares))


def _outcomes(cases, effects, fault):
    """Runs with each kind of fault are half as many as healthy ones."""
    return [
        plants.outcomes(p, effects, fault, runs // 2 if fault else runs, next(_series)) for p, runs in cases
    ]


def _means(outcomes, judge):
    return [np.mean([judge(trial, diagnosis) for trial, diagnosis in each]) for each in outcomes]


def _first(outcomes):
    return _means(outcomes, lambda trial, diagnosis: plants.is_first(trial.source, diagnosis))


def _dated(outcomes, onset):
    return _means(outcomes, lambda _, d: bool(d.suspects) and abs(d.suspects[0].onset - onset) <= 10)


def _effect(cases, name, effects, most=0.08, least=None) -> Iterator[Figure]:
    healthy = _outcomes(cases, effects, None)
    yield _share(
        f"{name}: healthy, a locator flagged", _means(healthy, lambda _, d: bool(d.suspects)), most=most
    )
    if effects.knock:
        named = _means(healthy, lambda trial, diagnosis: diagnosis.sensor_faults == (trial.sensor,))
        yield _share(f"{name}: that sensor alone named", named, least=0.95)
    shifts, spreads = (_outcomes(cases, effects, fault) for fault in ("shift", "spread"))
    if least:
        yield _share(f"{name}: right locator first, shift", _first(shifts), least=least[0])
        yield _share(f"{name}: right locator first, spread", _first(spreads), least=least[1])
    else:
        both = [one + other for one, other in zip(shifts, spreads, strict=True)]
        yield _share(f"{name}: right locator first", _first(both), least=0.95)
    if effects.wear or effects.onset > 1:
        yield _share(f"{name}: onset within 10 parts", _dated(shifts, effects.onset), least=0.85)
        errors = [
            np.median([abs(abs(d.suspects[0].size) - SHIFT) for _, d in each if d.suspects])
            for each in shifts
        ]
        measured = ", ".join(f"{error:.3f}" for error in errors) + " mm"
        yield Figure(f"{name}: median error of the size", measured, "at most 0.02 mm", max(errors) <= 0.02)


def _later_wear(cases, onset) -> Figure:
    """The slower the wear, the less the readings say about its start, so no method reaches 85 % on all."""
    shifts = _outcomes([(p, 2 * runs) for p, runs in cases], Effects(onset=onset, wear=True), "shift")
    dated = _dated(shifts, onset)
    informed = [
        np.mean([abs(plants.informed_onset(project, trial) - onset) <= 10 for trial, _ in each])
        for (project, _), each in zip(cases, shifts, strict=True)
    ]
    return Figure(
        f"wear from part {onset}: onset within 10 parts (if told the source, and that it wears)",
        f"{_percent(dated)} ({_percent(informed)})",
        "85 %, or within 10 points of that",
        all(share >= min(0.85, best - 0.1) for share, best in zip(dated, informed, strict=True)),
    )


def _following(project, seeds, every) -> Figure:
    alarms, effects = 0, replace(TOGETHER, parts=WATCHED_LOOKS)
    for seed in seeds:
        line = plants.trial(project, effects, None, seed)
        ends = range(3 + seed % every, WATCHED_LOOKS + 1, every)
        looks = (
            diagnose(project, line.later.between(1, end), baseline=line.baseline, watching=True)
            for end in ends
        )
        alarms += any(look.suspects or look.sensor_faults for look in looks)
    return Figure(
        f"Following {WATCHED_LOOKS:,} healthy parts of suv-line, a look every {every}: any alarm",
        f"{alarms} of {len(seeds)} lines",
        "at most 5 %",
        alarms <= 0.05 * len(seeds),
    )


def _times(cases) -> Iterator[Figure]:
    ratios = []
    for project, _ in cases:
        run = plants.trial(project, Effects(), "shift", 0)
        without = best_time(lambda p=project, r=run: diagnose(p, r.later), 15)
        ratios.append(
            best_time(lambda p=project, r=run: diagnose(p, r.later, baseline=r.baseline), 15) / without
        )
    measured = ", ".join(f"{ratio:.1f}" for ratio in ratios)
    yield Figure("200 parts with a baseline / without", measured, "at most 5", max(ratios) <= 5)
    project, seconds = cases[1][0], []
    for parts in (10_000, 100_000):
        run = plants.trial(project, Effects(offsets=True, misreads=0.01, parts=parts), "shift", 0)
        seconds.append(best_time(lambda r=run: diagnose(project, r.later, baseline=r.baseline)))
    ratio = seconds[1] / seconds[0]
    yield Figure(
        "100,000 parts with a baseline / 10,000",
        f"{ratio:.1f} ({seconds[1]:.2f} s)",
        "at most 12",
        ratio <= 12,
    )


def figures() -> Iterator[Figure]:
    cases = [(optimize(example(name), sensors).project, runs) for name, sensors, runs in CASES]
    yield from _times(cases)
    for name, effects in ALONE.items():
        yield from _effect(cases, name, effects)
    for correlation in (0.5, 0.8):
        yield from _effect(cases, f"autocorrelation {correlation}", Effects(correlation=correlation), 0.12)
    yield from _effect(cases, "a sensor knocked by 0.5 mm", Effects(knock=0.5))
    yield from _effect(cases, "a fault from part 150", Effects(onset=150))
    yield from _effect(cases, "linear wear", Effects(wear=True))
    yield from _effect(cases, "numbered batches", Effects(batches="points", baseline=1000), least=(0.8, 0.95))
    yield from _effect(cases, "six effects together", TOGETHER, 0.10, (0.95, 0.7))
    for onset in (50, 100, 150):
        yield _later_wear(cases, onset)
    # Four such batches show 0.2 mm at 3.6 standard errors, which even an exact test finds in under 80 %.
    yield from _effect(
        cases, "batches that move the locators", Effects(batches="sources", baseline=1000), least=(0.6, 0.9)
    )
    found = [plants.found_at_limit(cases[0][0], fault, 200) for fault in ("shift", "rise")]
    yield _share("suv-panels: found at the predicted limit, shift and rise", found, least=0.9)
    yield _following(cases[1][0], range(LINES), LOOK_EVERY)
    yield _following(cases[1][0], range(LINES, LINES + CLOSELY_WATCHED), 1)
