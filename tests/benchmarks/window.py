"""How the window feels: Live under the mouse, pan and zoom, and start-up."""

import compileall
import gc
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import sensorplacer
from sensorplacer.project.items import SearchSettings
from tests.benchmarks.harness import Figure, best_time, plain_scan_seconds
from tests.cases import example

MOVES, MOVE_EVERY_MS = 120, 16
START_UP = """
import os
from sensorplacer.cli.main import main
from sensorplacer.gui.startup.launch import application, open_window
window = open_window()
application().processEvents()
os._exit(0 if window.isVisible() and window.document.project.panels else 1)
"""


def drag(user, name):
    """Circle a locator. Returns the event loop's longest pause, and each layout's delay."""
    from PySide6.QtCore import QEventLoop, Qt, QTimer

    (x, z), loop = user.at(name), QEventLoop()
    path = [(x - 100 + 100 * math.cos(n / 8), z + 200 + 120 * math.sin(n / 8)) for n in range(MOVES)]
    moved_at, sent, delays, ticks = {}, [], [], []
    last = [user.project.locators]

    def move():
        if not path:
            loop.quit()
            return
        sent.append(time.perf_counter())
        user.send_move(path.pop(0))

    def moved():
        if user.project.locators != last[0]:
            last[0] = user.project.locators
            moved_at[last[0]] = sent[-1]

    def arrived(outcome):
        delays.append(time.perf_counter() - moved_at[outcome[0].locators])

    mouse, clock = (QTimer(interval=ms, timerType=Qt.TimerType.PreciseTimer) for ms in (MOVE_EVERY_MS, 1))
    mouse.timeout.connect(move)
    clock.timeout.connect(lambda: ticks.append(time.perf_counter()))
    user.press((x, z))
    user.window.optimizer._live.finished.connect(arrived)
    user.document.changed.connect(moved)
    mouse.start()
    clock.start()
    loop.exec()
    mouse.stop()
    clock.stop()
    user.document.changed.disconnect(moved)
    user.window.optimizer._live.finished.disconnect(arrived)
    user.canvas.escape()
    user.release((x, z))
    user.settle()
    return max(later - earlier for earlier, later in pairwise(ticks)), delays


def live_figures(user):
    scan = plain_scan_seconds(user.project, 12)
    user.optimise()
    on = [drag(user, "P8") for _ in range(3)]
    user.live_off()
    off = [drag(user, "P8") for _ in range(3)]
    slowest = statistics.median(max(delays) for _, delays in on)
    usual = statistics.median(delay for _, delays in on for delay in delays)
    measured = f"slowest {slowest / scan:.3f} ({1e3 * slowest:.0f} ms), median {usual / scan:.3f}"
    yield Figure("Live: mouse move to its layout, in plain scans", measured, "≤ 0.05", slowest <= 0.05 * scan)
    pause_on, pause_off = (statistics.median(pause for pause, _ in runs) for runs in (on, off))
    measured = f"{pause_on / pause_off:.2f} ({1e3 * pause_on:.0f} ms, {1e3 * pause_off:.0f} ms)"
    yield Figure("Longest pause of the event loop, Live on / off", measured, "≤ 2", pause_on <= 2 * pause_off)


def clamped_figures(user):
    delays = []
    for name, count in (("suv-panels", 12), ("suv-clamped", 16)):
        user.open(replace(example(name), search=SearchSettings(sensors=count)))
        user.optimise()
        delays.append(statistics.median(delay for _ in range(2) for delay in drag(user, "P8")[1]))
    measured = f"{delays[1] / delays[0]:.2f} ({1e3 * delays[1]:.0f} ms, {1e3 * delays[0]:.0f} ms)"
    yield Figure(
        "Live in the window: suv-clamped (16) / suv-panels (12)", measured, "≤ 3", delays[1] <= 3 * delays[0]
    )


def bending_figures(user):
    from PySide6.QtCore import QTimer

    ticks, clock = [time.perf_counter()], QTimer(interval=1)
    clock.timeout.connect(lambda: ticks.append(time.perf_counter()))
    clock.start()
    user.open(example("pressed-door"))
    clock.stop()
    pause, whole = max(later - earlier for earlier, later in pairwise(ticks)), ticks[-1] - ticks[0]
    measured = f"{pause / whole:.2f} ({1e3 * pause:.0f} ms of {whole:.1f} s)"
    yield Figure(
        "Longest pause of the window / opening the bent door", measured, "≤ 0.2", pause <= 0.2 * whole
    )


def pan_and_zoom(canvas):
    canvas.fit()
    for step in range(30):
        canvas.zoom(1.15 if step < 20 else 1 / 1.3)
        canvas.look_at((2500 + 15 * step, 800))
        canvas.repaint()


def figures():
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["SENSORPLACER_DATA"] = folder
        compileall.compile_dir(Path(sensorplacer.__file__).parent, quiet=1)  # as pip does for the libraries
        bare, whole = (
            best_time(
                partial(subprocess.run, [sys.executable, "-c", code], check=True, stderr=subprocess.DEVNULL),
                7,
            )
            for code in ("import os, PySide6, pyqtgraph, shapely; os._exit(0)", START_UP)
        )
        measured = f"{whole / bare:.2f} ({whole:.2f} s)"
        yield Figure(
            "Start-up / importing PySide6, pyqtgraph and shapely", measured, "≤ 2", whole <= 2 * bare
        )

        from sensorplacer.gui.startup.launch import prepare
        from tests.gui.driver import User

        prepare()
        gc.disable()
        user = User(example="suv-panels")
        yield from live_figures(user)
        yield from clamped_figures(user)
        yield from bending_figures(user)
        costs = []
        for grid in (10, 3.16):
            user.open(
                replace(project := example("suv-panels"), settings=replace(project.settings, grid=grid))
            )
            user.optimise()
            costs.append(best_time(partial(pan_and_zoom, user.canvas)) / 30)
        measured = f"{costs[1] / costs[0]:.2f} ({1e3 * costs[1]:.0f} ms a frame)"
        yield Figure("Pan and zoom at ten times the candidates", measured, "≤ 3", costs[1] <= 3 * costs[0])
        user.leave()
