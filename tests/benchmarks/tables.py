"""Reading many files."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorplacer.diagnosis.simulation import simulate
from sensorplacer.formats.measurements import MeasurementFile, ReadOptions, open_measurements, reread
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


def _timed_read(folder: Path, project) -> tuple[MeasurementFile, np.ndarray]:
    """The file, and the seconds between its looks at Stop."""
    looks = [time.perf_counter()]
    file = open_measurements(folder, project, ReadOptions(), lambda: bool(looks.append(time.perf_counter())))
    return file, np.diff([*looks, time.perf_counter()])


def figures() -> Iterator[Figure]:
    project = with_reference_layout("suv-panels")
    run = simulate(project, _MANY + 1)
    with tempfile.TemporaryDirectory() as scratch:
        few, many = Path(scratch) / "few", Path(scratch) / "many"
        for folder, count in ((few, _FEW), (many, _MANY)):
            _write_parts(folder, run, range(count))
            (folder / "500.csv").write_bytes(b"\0\1\2" * 100)
        before = _timed_read(few, project)[1].sum()
        file, waits = _timed_read(many, project)
        seconds, longest, found = float(waits.sum()), float(waits.max()), file.measurements
        ratio = 2 * seconds / float(before + _timed_read(few, project)[1].sum())
        yield Figure(
            "Read 10,000 one-part files / 1,000", f"{ratio:.1f} ({seconds:.1f} s)", "at most 12", ratio <= 12
        )
        yield Figure("Longest wait for Stop, 10,000 files", f"{longest:.2f} s", "under 1 s", longest < 1)
        named = any("500.csv" in warning for warning in found.warnings)
        yield Figure(
            "One damaged file among 10,000",
            f"{'named' if named else 'not named'}, {found.parts:,} parts read",
            "named and skipped",
            named and found.parts == _MANY - 1,
        )
        _write_parts(many, run, range(_MANY, _MANY + 1))
        again = best_time(lambda: reread(file, project), 1) / seconds
        yield Figure(
            "That folder again, with one new file / at first", f"{again:.2f}", "under 0.5", again < 0.5
        )
