"""Importing large drawings: time against ezdxf's own reading, and how time and memory grow."""

import math
import random
import tempfile
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import ezdxf
import numpy as np

from sensorplacer.errors import InputError, never_stop
from sensorplacer.formats.dxf.importer import import_drawing
from sensorplacer.formats.dxf.options import Options
from sensorplacer.gui.importing.drawing_work import DrawingWork, Request
from sensorplacer.project.drawing_source import Pick
from tests.benchmarks.harness import Figure, best_time, shared_file
from tests.cases import rectangle
from tests.formats.dxf.sketch import Sketch, edges

SEGMENTS = 100_000


def one_outline(count):
    angles = np.linspace(0, math.tau, count, endpoint=False)
    return [((1500 + 100 * np.sin(9 * angles)) * [np.cos(angles), np.sin(angles)]).T.tolist()]


def many_parts(count):
    side = math.isqrt(count // 4)
    return [rectangle(20 * (n % side), 20 * (n // side), 12, 12) for n in range(count // 4)]


def many_holes(count):
    size = 20 * math.isqrt(count // 4) + 100
    return [rectangle(-20, -20, size, size), *many_parts(count - 4)]


def write(path, rings, jitter):
    """The rings as loose lines in random order, each end off by up to `jitter`."""
    dice, sketch = random.Random(0), Sketch(path)
    lines = [edge for ring in rings for edge in edges(ring)]
    dice.shuffle(lines)
    for line in lines:
        sketch.line(*([value + dice.uniform(-jitter, jitter) for value in end] for end in line))
    return sketch.save()


def peak_memory(path):
    tracemalloc.start()
    try:
        import_drawing(path)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def count_rings(path, counts):
    counts.append(sum(1 + len(panel.holes) for panel in import_drawing(path).project.panels))


def refusal_of_block_bomb(path):
    sketch = Sketch(path)
    sketch.document.blocks.new("B0").add_circle((0, 0), 1)
    for level in range(1, 30):
        sketch.document.blocks.new(f"B{level}").add_blockref(f"B{level - 1}", (0, 0)).grid((9, 9), (1, 1))
    sketch.space.add_blockref("B29", (0, 0))
    sketch.save()

    def refuse():
        try:
            import_drawing(path)
        except InputError:
            return
        raise AssertionError("the drawing was accepted")

    ratio = best_time(refuse) / best_time(partial(ezdxf.readfile, path))
    return Figure(
        "Refusing blocks that expand to 81^29 circles, against ezdxf's read",
        f"{ratio:.2f}×",
        "≤ 3×",
        ratio <= 3,
    )


def mesh(path, crossed):
    """Warped quadrilaterals, each with one diagonal or with two that cross."""
    side, sketch = math.isqrt(SEGMENTS // (4 if crossed else 3)), Sketch(path)
    lines = []
    for x, z in np.ndindex(side, side):
        a, b, c, d = (
            (10 * i + 2 * math.sin(j / 7), 10 * j + 2 * math.sin(i / 5)) for i, j in rectangle(x, z, 1, 1)
        )
        lines += [(a, b), (a, d), (a, c), (b, d)] if crossed else [(a, b), (a, d), (a, c)]
    random.Random(0).shuffle(lines)
    for line in lines:
        sketch.line(*line)
    return sketch.save()


def mesh_figure(path, crossed):
    outcomes = []

    def attempt():
        try:
            outcomes.append(f"{len(import_drawing(path).project.panels)} panel")
        except InputError as error:
            outcomes.append("refused" if "mesh" in str(error) else "failed")

    mesh(path, crossed)
    ratio = best_time(attempt, 1) / best_time(partial(ezdxf.readfile, path), 1)
    what = f"{SEGMENTS:,} loose segments, a mesh{' whose lines cross' if crossed else ''}"
    holds = ratio <= 3 and outcomes == ["refused" if crossed else "1 panel"]
    return Figure(f"{what}: import against ezdxf's read", f"{ratio:.2f}×, {outcomes[0]}", "≤ 3×", holds)


def sheet_figures(path, pick):
    read = best_time(partial(ezdxf.readfile, path))
    ratio = best_time(partial(import_drawing, path)) / read
    yield Figure(f"{path.name}: import against ezdxf's read", f"{ratio:.2f}×", "≤ 3×", ratio <= 3)
    work = DrawingWork([path], None)
    work.run(Request(Options(), "new", "features"), never_stop)
    seconds = best_time(
        partial(work.run, Request(Options(picks=(Pick(pick),)), "new", "features"), never_stop)
    )
    measured = f"{seconds / read:.2f}× ({1000 * seconds:.0f} ms)"
    yield Figure(f"{path.name}: a pick, against ezdxf's read", measured, "≤ 1×", seconds <= read)


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        for name, make, jitter in (
            ("one outline", one_outline, 0),
            ("one outline, a gap at every joint", one_outline, 0.005),
            ("a plate with square holes", many_holes, 0),
            ("separate squares", many_parts, 0),
        ):
            rings = make(SEGMENTS)
            large = write(Path(folder, "large.dxf"), rings, jitter)
            small = write(Path(folder, "small.dxf"), make(SEGMENTS // 4), jitter)
            counts = []
            seconds = best_time(partial(count_rings, large, counts), 1)
            is_right = set(counts) == {len(rings)}
            ratio = seconds / best_time(partial(ezdxf.readfile, large), 1)
            what = f"{SEGMENTS:,} loose segments, {name}"
            yield Figure(
                f"{what}: import against ezdxf's read", f"{ratio:.2f}×", "≤ 3×", is_right and ratio <= 3
            )
            growth = seconds / best_time(partial(import_drawing, small), 1)
            yield Figure(f"{what}: time against a quarter as many", f"{growth:.2f}×", "≤ 6×", growth <= 6)
            if make is many_holes:
                # Tracing memory is slow, so this compares smaller drawings.
                smallest = write(Path(folder, "smallest.dxf"), make(SEGMENTS // 16), jitter)
                growth = peak_memory(small) / peak_memory(smallest)
                what = f"{SEGMENTS // 4:,} loose segments, {name}"
                yield Figure(
                    f"{what}: Python's peak memory against a quarter", f"{growth:.2f}×", "≤ 5×", growth <= 5
                )
        for crossed in (False, True):
            yield mesh_figure(Path(folder, "mesh.dxf"), crossed)
        yield refusal_of_block_bomb(Path(folder, "blocks.dxf"))
    for name, pick in (("creo_mainboard.dxf", (190, 200)), ("creo_card.dxf", (82, 100))):
        if path := shared_file(f"sheets/{name}"):
            yield from sheet_figures(path, pick)
