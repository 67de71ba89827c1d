"""Formed parts: the public files, the shell's accuracy, and the door from its drop to a dragged clamp."""

import json
import os
import statistics
import sys
import tempfile
import time

import numpy as np
import shapely

from sensorplacer import Panel, import_drawing
from sensorplacer.model.bending import bend
from sensorplacer.project.geometry import material
from tests.benchmarks.harness import Figure, best_time, shared_file
from tests.meshes import public_door

DOOR = shared_file("parts/door_inner.inp")
MOVES = 12


def door_in_the_window(user, places):
    """Seconds from the drop to the first layout, and from each move of a clamp to its layout."""
    from tests.gui.driver import click, type_into, wait_until
    from tests.gui.test_formed import drop
    from tests.gui.test_main_job import confirm_import

    pin, slot, *clamps = places[1:, ::2].tolist()
    start = time.perf_counter()
    type_into(drop(user, DOOR).thickness, "1.5")
    confirm_import(user)
    user.drag(user.at("P1"), pin)
    user.drag(user.at("P2"), slot)
    user.tool("clamp")
    for at in clamps:
        user.click(at)
    user.keys("Esc")
    click(user.design.run_pane.run_button)
    wait_until(lambda: not user.window.optimizer.busy, 60)
    first, delays, (x, z) = time.perf_counter() - start, [], user.at("C4")
    user.settle()
    arrived = []
    user.window.optimizer._live.finished.connect(arrived.append)
    user.press((x, z))
    for step in range(1, MOVES + 1):
        start = time.perf_counter()
        user.move((x - 20 * step, z - 12 * step))
        wait_until(lambda: arrived and arrived[-1][0].locators == user.project.locators)
        delays.append(time.perf_counter() - start)
        wait_until(lambda: not user.window.assessment.busy)
    user.release((x, z))
    user.settle()
    return first, statistics.median(delays)


def door_figures():
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from sensorplacer.gui.startup.launch import application, prepare
    from sensorplacer.model.shell import factorise
    from sensorplacer.model.shell_element import stiffness
    from tests.gui.driver import User

    places, directions, points, expected = public_door(DOOR.parents[1])
    with tempfile.TemporaryDirectory() as folder:
        os.environ["SENSORPLACER_DATA"] = folder
        application()
        prepare()
        user = User()
        first, moved = door_in_the_window(user, places)
        (panel,) = user.project.panels
        user.leave()
    if sys.platform != "win32":
        import resource

        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        yield Figure("The door in the window: peak memory", f"{peak:.0f} MB", "under 1,000 MB", peak < 1000)

    bent = bend(panel, places, directions)

    def assemble_and_factorise():
        matrix = stiffness(bent.sheet.vertices, bent.sheet.triangles, 1.5)
        matrix.setdiag(matrix.diagonal() * (1 + 1e-9))
        factorise(matrix)

    unit = statistics.median(best_time(assemble_and_factorise, 1) for _ in range(3))
    for what, seconds, most in (
        ("from its drop to the first layout", first, 4),
        ("a moved clamp to its layout", moved, 0.1),
    ):
        measured = f"{seconds / unit:.2g} factorisations ({seconds:.2g} s)"
        yield Figure(f"The door, {what}", measured, f"at most {most}", seconds <= most * unit)

    errors = bent.at(points)[:, 1, 3:] - expected
    for what, axis, most in (("over all", None, 0.08), ("the worst clamp", 0, 0.2)):
        share = (np.linalg.norm(errors, axis=axis) / np.linalg.norm(expected, axis=axis)).max()
        yield Figure(
            f"The door against CalculiX, {what}", f"{share:.1%}", f"within {most:.0%}", share <= most
        )

    held = np.linalg.inv(np.column_stack([directions[:6], np.cross(places[:6], directions[:6])]))
    rigid = held[:3] + np.cross(held[3:].T, points[:, None]).transpose(0, 2, 1)
    error = abs(bend(panel, places[:6], directions[:6]).at(points) - rigid).max()
    yield Figure(
        "The door's shell on three clamps, against rigid motion", f"{error:.0e}", "1e-6", error <= 1e-6
    )


def plate_figure():
    """A strip over three supports, with the middle one raised, is a simple beam under a central load."""
    strip = Panel("Strip", ((0, 0), (1000, 0), (1000, 30), (0, 30)))
    places = [(20, 0, 15), (20, 0, 15), (980, 0, 15), *((x, 0, z) for x in (0, 500, 1000) for z in (0, 30))]
    share = np.linspace(0.1, 1, 10)
    bent = bend(strip, np.array(places), np.eye(3)[[0, 2, 2] + [1] * 6])
    lift = bent.at([(500 * each, 0, 15) for each in share])[:, 1, 5:7].sum(axis=1)
    error = abs(lift / ((3 * share - share**3) / 2) - 1).max()
    return Figure("A flat strip against beam theory", f"{error:.2%}", "within 2%", error <= 0.02)


def public_figures():
    errors, right = [], []
    for name, known in json.loads(DOOR.with_name("expected.json").read_text(encoding="utf-8")).items():
        project = import_drawing(DOOR.with_name(name)).project
        shape = shapely.union_all([material(panel) for panel in project.panels])
        errors += list(np.ptp(np.reshape(shape.bounds, (2, 2)), axis=0) / known["size"] - 1)
        errors.append(shape.area / known.get("area", shape.area) - 1)
        found = {
            "axis": project.drawing.view[1],
            "bodies": len(project.panels),
            "holes": len(project.panels[0].holes),
        }
        right.append(all(known.get(key, value) == value for key, value in found.items()))
    worst = max(map(abs, errors))
    yield Figure("Public parts: the worst size or area", f"{worst:.2%}", "within 1%", worst <= 0.01)
    yield Figure(
        "Public parts with the right axis, bodies and holes",
        f"{sum(right)} of {len(right)}",
        "all",
        all(right),
    )


def figures():
    if DOOR:
        yield from door_figures()
        yield from public_figures()
    yield plate_figure()
