"""Many random steps, with no waiting between most of them. pytest-qt fails on any exception."""

import os
import random
import time
from dataclasses import replace

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLineEdit, QPushButton

from sensorplacer.formats.project_file import load_project, save_project
from sensorplacer.project.edits import all_items
from sensorplacer.project.items import SearchSettings, Settings
from tests.cases import example
from tests.gui.driver import LEFT, PLAIN, SHIFT, click, type_into, wait_until, when_asked

STEPS = 150
KEYS = (
    ["Ctrl+Z"] * 5
    + ["Ctrl+Y"] * 2
    + ["F5"] * 4
    + ["Shift+F5", "F6", "F9", "Esc", "Left", "Up", "Ctrl+L", "F", "Del"]
)
MENUS = [
    ("Process", "Preset: Whole"),
    ("Process", "Preset: Each"),
    ("Process", "Preset: Assembly"),
    ("Process", "Add Station"),
    ("Process", "Add Sensor Type"),
    ("View", "Units", "Inches"),
    ("View", "Units", "Millimetres"),
    ("Process", "Add Three Clamps"),
    ("View", "Weakest"),
    ("View", "Predicted Spread"),
]


def test_a_random_session_undoes_to_where_it_began(user, tmp_path):
    rng, path = random.Random(int(os.environ.get("SENSORPLACER_SEED", 1))), tmp_path / "random.sensors.json"
    first = replace(
        example("suv-features"),
        settings=Settings(grid=60.0, measure="features"),
        search=SearchSettings(effort=0.02),
    )
    save_project(first, path)
    when_asked(path)
    user.keys("Ctrl+O")

    def spot():
        points = [item.at for item in (*user.project.locators, *user.project.sensors)]
        points += [rng.choice(shape.outline) for shape in (*user.project.panels, *user.project.keep_outs)]
        return user.pixel(rng.choice(points or [(0, 0)]))

    def beside(pixel):
        return pixel + QPoint(rng.randint(-14, 14), rng.randint(-14, 14))

    def key():
        user.canvas.setFocus()
        user.keys(rng.choice(KEYS))

    def drag():
        user.press(start := spot())
        user.move(beside(start))
        if rng.random() < 0.2:
            key()
        user.move(end := beside(start))
        user.release(end)

    def draw():
        user.tool(
            rng.choice(
                [
                    "locator",
                    "pair",
                    "clamp",
                    "sensor",
                    "panel",
                    "zone-rectangle",
                    "zone-polygon",
                    "zone-circle",
                    "zone-opening",
                ]
            )
        )
        for _ in range(2):
            user.click(rng.choice([spot(), beside(spot())]))
            user.messages()
        user.double_click(beside(spot()))
        user.messages()
        user.tool("select")

    def use_a_control():
        if items := [item for item in all_items(user.project) if item.kind != "layouts"]:
            user.pick(*rng.choice(items))
        form = rng.choice(
            [user.design.inspector.form] * 4 + [user.design.run_pane.task, user.unfold("Other goals")]
        )
        controls = [c for kind in (QLineEdit, QComboBox, QAbstractButton) for c in form.findChildren(kind)]
        controls = [
            c
            for c in controls
            if c.isVisible()
            and c.isEnabled()
            and not (isinstance(c, QPushButton) and (c.menu() or "…" in c.text()))
        ]
        control = rng.choice(controls or [None])
        if isinstance(control, QLineEdit):
            type_into(control, rng.choice(["1", "9", "14", "-3", "x", "P1", ""]))
        elif isinstance(control, QComboBox):
            QTest.keyClick(control, rng.choice([Qt.Key.Key_Up, Qt.Key.Key_Down]))
        elif control:
            click(control, QPoint(8, control.height() // 2))

    def use_a_menu():
        # A search that fails opens a message, which would close the menu under the mouse.
        user.keys("Shift+F5")
        wait_until(lambda: not user.window.optimizer.running)
        user.messages()
        if user.project.panels:
            user.menu(*rng.choice(MENUS))

    def wait():
        """For a moment only: a random target can ask for hundreds of sensors."""
        end, optimizer = time.monotonic() + 0.3, user.window.optimizer
        wait_until(lambda: not optimizer.busy or time.monotonic() > end)
        user.messages()
        user.keys("Shift+F5")
        user.settle()

    def save():
        user.keys("Ctrl+S")
        assert load_project(path) == user.document._saved

    def replay():
        user.tab("Search")
        slider = user.design.search_charts.slider
        QTest.mouseClick(slider, LEFT, pos=QPoint(rng.randrange(slider.width()), slider.height() // 2))

    steps = [key] * 7 + [drag] * 5 + [use_a_control] * 3 + [draw, save, replay, wait]
    steps += [
        lambda: user.click(spot(), rng.choice([PLAIN, SHIFT])),
        use_a_menu,
        lambda: user.tab(user.design.tabs.tabText(rng.randrange(user.design.tabs.count()))),
    ]
    seen, laid_out = set(), 0
    for _ in range(STEPS):
        if not user.window.assessment.sound and rng.random() < 0.5:
            user.keys("Ctrl+Z")
        rng.choice(steps)()
        QApplication.processEvents()
        user.messages()
        seen.add(user.project)
        laid_out += user.window.assessment.evaluation is not None
    wait()
    user.messages()
    last = user.project
    user.canvas.setFocus()
    undone = 0
    while user.document.undo_text:
        user.keys("Ctrl+Z")
        undone += 1
    assert user.project == first
    for _ in range(undone):
        user.keys("Ctrl+Y")
    assert user.project == last
    assert len(seen) > STEPS / 6 and laid_out > STEPS / 10
