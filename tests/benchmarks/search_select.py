"""`select` on the full quadratic model in three factors: 15 points of a 21 × 21 × 21 grid."""

import time
from collections.abc import Iterator

from sensorplacer.search.selection import select
from tests.benchmarks.harness import Figure, best_time
from tests.search.problems import plain_value, quadratic_model

POINTS = 15


def figures() -> Iterator[Figure]:
    model = quadratic_model()
    for what, settings, seeds, wanted in (
        ("λmin", {}, 10, 2.3),
        ("λmin at `effort=20`", {"effort": 20}, 3, 2.48),
        ("log det with `d`", {"criterion": "d"}, 10, 19.316),
    ):
        start = time.perf_counter()
        worst = min(select(model, POINTS, seed=seed, **settings).value for seed in range(seeds))
        measured = f"{worst:.4f} in {(time.perf_counter() - start) / seeds:.2f} s"
        yield Figure(
            f"`select`, {what}: worst of {seeds} seeds", measured, f"at least {wanted}", worst >= wanted
        )
    yield from against_pydoe(model)


def against_pydoe(model):
    try:
        from pyDOE3.doe_optimal import build_design_matrix, modified_fedorov
    except ImportError:  # an optional dependency
        return
    start = time.perf_counter()
    rows = build_design_matrix(modified_fedorov(model[:, 1:4], POINTS, 2, criterion="E"), 2)
    theirs = time.perf_counter() - start
    ratio = theirs / best_time(lambda: select(model, POINTS))
    yield Figure(
        "`select` against pyDOE3's modified Fedorov",
        f"{ratio:.0f} times faster (it reaches {plain_value(rows.T @ rows):.2f} in {theirs:.0f} s)",
        "50 times",
        ratio >= 50,
    )
