"""A spare sensor, a budget and the least cost."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product

from sensorplacer.errors import InputError
from sensorplacer.layout.full_search import search_layout
from sensorplacer.model.evaluation import evaluate
from sensorplacer.project.items import SensorType
from tests.benchmarks.harness import Figure, best_time, plain_scan_seconds
from tests.cases import REFERENCE_2, example
from tests.search.problems import searching

SEEDS = 4
TWO_TYPES = (SensorType("Fine", 0.025, 0.025, cost=3), SensorType("Plain", 0.05, 0.05))
THREE_TYPES = (
    SensorType("Fine", 0.02, 0.02, cost=5),
    SensorType("Fair", 0.035, 0.03, cost=2.2),
    SensorType("Plain", 0.06, 0.06),
)


def figures() -> Iterator[Figure]:
    for name, case in REFERENCE_2.items():
        for row in case["best_known"]:
            if "s_m_spare" in row:
                yield spare(name, row["sensors"], row["s_m_spare"])
    yield from money("suv-panels", THREE_TYPES, 22)
    yield from money("suv-line", TWO_TYPES, 21)
    yield from money("suv-features", TWO_TYPES, 27)


def spare(name, count, best):
    project, found = searching(example(name), sensors=count, spare=True), []
    seconds = best_time(lambda: found.append(search_layout(searching(project, seed=len(found)))), SEEDS)
    worst, limit = min(evaluate(each).s_m_spare for each in found), 20 if name == "suv-features" else 5
    scans = seconds / plain_scan_seconds(project, count)
    return Figure(
        f"S_m after the worst loss on {name}, {count} sensors: worst of {SEEDS} seeds, and the time",
        f"{worst:.4f} ({worst / best:.1%}); {scans:.2f} plain scans ({seconds:.1f} s)",
        f"98 % of {best}; at most {limit}",
        worst >= 0.98 * best and scans <= limit,
    )


def every_mix(project, budget):
    """The best layout of each mix that the budget buys."""
    for mix in product(*(range(int(budget / kind.cost) + 1) for kind in project.sensor_types)):
        types = tuple(replace(kind, available=n) for kind, n in zip(project.sensor_types, mix, strict=True))
        if 0.7 * budget <= sum(kind.cost * kind.available for kind in types) <= budget:
            with suppress(InputError):
                yield evaluate(
                    search_layout(searching(replace(project, sensor_types=types), sensors=sum(mix)))
                )


def money(name, types, budget):
    project, what = replace(example(name), sensor_types=types), f"{name} with {len(types)} types"
    mixes = list(every_mix(project, budget))
    best, found = max(mix.s_m for mix in mixes), evaluate(search_layout(searching(project, budget=budget)))
    yield Figure(
        f"S_m for a budget of {budget} on {what}",
        f"{found.s_m:.4f}",
        f"99 % of {best:.4f}, the best of {len(mixes)} mixes",
        found.s_m >= 0.99 * best and found.cost <= budget,
    )
    target = round(0.93 * best, 2)
    least = min(mix.cost for mix in mixes if mix.s_m >= target)
    found = evaluate(search_layout(searching(project, target=target)))
    yield Figure(
        f"Cost of S_m = {target} on {what}",
        f"{found.cost:g}",
        f"within 1 % of {least:g}, the cheapest of them",
        found.cost <= 1.01 * least and found.s_m >= target * (1 - 1e-4),
    )
