"""Reading many files."""

import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from sensorplacer.diagnosis.simulation import simulate
from sensorplacer.formats.measurements import ReadOptions, open_measurements, reread
from tests.benchmarks.harness import Figure, best_time
from tests.cases import with_reference_layout

_FEW, _MANY = 1000, 10_000


def _write_parts(folder: Path, run, parts: range) -> None:
    folder.mkdir(exist_ok=True)
    for n in parts:
        rows = zip(run.readings.names, run.deviations[n], strict=True)
        lines = [
            f"Serial: B{n}",
            "Feature,Axis,Dev",
            *(f"{name.replace('.', ',')},{v:.4f}" for name, v in rows),
        ]
        (folder / f"{n}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")


def figures() -> Iterator[Figure]:
    project = with_reference_layout("suv-panels")
    run, seconds = simulate(project, _MANY + 1), {}
    with tempfile.TemporaryDirectory() as scratch:
        for count in (_FEW, _MANY):
            folder = Path(scratch) / str(count)
            _write_parts(folder, run, range(count))
            (folder / "500.csv").write_bytes(b"\0\1\2" * 100)
            read = partial(open_measurements, folder, project, ReadOptions())
            seconds[count] = best_time(read, 2)
        ratio = seconds[_MANY] / seconds[_FEW]
        yield Figure(
            "Read 10,000 one-part files / 1,000",
            f"{ratio:.1f} ({seconds[_MANY]:.1f} s)",
            "at most 12",
            ratio <= 12,
        )
        looks = [time.perf_counter()]
        file = read(lambda: looks.append(time.perf_counter()) or False)
        wait = max(
            later - earlier for earlier, later in zip(looks, [*looks[1:], time.perf_counter()], strict=True)
        )
        yield Figure("Longest wait for Stop, 10,000 files", f"{wait:.2f} s", "under 1 s", wait < 1)
        found = file.measurements
        named = any("500.csv" in warning for warning in found.warnings)
        yield Figure(
            "One damaged file among 10,000",
            f"{'named' if named else 'not named'}, {found.parts:,} parts read",
            "named and skipped",
            named and found.parts == _MANY - 1,
        )
        _write_parts(folder, run, range(_MANY, _MANY + 1))
        again = best_time(lambda: reread(file, project), 1) / seconds[_MANY]
        yield Figure(
            "Read that folder again with one new file / at first", f"{again:.2f}", "under 0.5", again < 0.5
        )
