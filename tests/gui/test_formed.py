"""Formed parts in the window, from a dropped mesh to a named clamp."""

import csv
import threading
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from sensorplacer.gui.design.space.scene import build_scene
from sensorplacer.model import shell, shell_mesh
from sensorplacer.model.evaluation import evaluate
from sensorplacer.project.readings import reads_of
from tests.cases import example, with_reference_layout
from tests.gui.driver import LEFT, PLAIN, click, press_button, type_into, wait_until, when_asked
from tests.gui.test_main_job import confirm_import
from tests.meshes import abaqus, hat, quad_sheet, sheet, stl, text_stl

pytestmark = pytest.mark.filterwarnings("ignore:.*QDragEnterEvent:DeprecationWarning")
PIN, SLOT = (75, 125), (325, 175)
CLAMPS = [(20, 20), (200, 20), (380, 20), (20, 280), (200, 280), (380, 280)]


@pytest.fixture(autouse=True)
def coarse_meshes(monkeypatch):
    monkeypatch.setattr(shell_mesh, "_LONGEST_EDGES_ACROSS", 10)


def drop(user, path):
    """Returns the dialog, once it has read the file."""
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path))])
    for kind, at in ((QDragEnterEvent, QPoint(600, 300)), (QDropEvent, QPointF(600, 300))):
        QApplication.sendEvent(user.window, kind(at, Qt.DropAction.CopyAction, data, LEFT, PLAIN))
    wait_until(lambda: user.window.transfers.dialog)
    return settled(user.window.transfers.dialog)


def settled(dialog):
    wait_until(lambda: not dialog.busy)
    return dialog


def test_from_a_dropped_mesh_to_a_named_clamp(user, tmp_path):
    vertices, quads = quad_sheet(hat, holes=[(50, 100), (300, 150)])
    (tmp_path / "sill.inp").write_text(abaqus(vertices + np.array([0, 800, 0]), quads))
    type_into(drop(user, tmp_path / "sill.inp").thickness, "1,5")
    confirm_import(user)
    assert user.project.panels[0].thickness == 1.5

    for name, (x, z) in (("P1", PIN), ("P2", SLOT)):
        user.drag(user.at(name), (x + 1, z - 1))
    user.tool("clamp")
    for at in CLAMPS:
        user.click(at)
    user.keys("Esc")
    assert np.array([each.point for each in user.project.locators[:2]]) == pytest.approx(
        np.insert([PIN, SLOT], 1, 830, axis=1)
    )
    user.optimise()
    scores = evaluate(user.project)
    assert len(scores.sources) == 9 and scores.s_m > 0.1 and not scores.violations

    before = user.project.sensors
    nearest = min(before, key=lambda sensor: np.linalg.norm(np.subtract(sensor.at, CLAMPS[1])))
    user.drag(user.at("C2"), np.clip(nearest.at, 10, (390, 290)).tolist())
    user.settle()
    assert user.project.sensors != before and not evaluate(user.project).violations

    when_asked(tmp_path / "plan.csv")
    user.menu("File", "Export", user.window.commands[".csv"].iconText())
    user.settle()
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == len(user.project.sensors)
    for row in rows:
        x, y, z = (float(row[f"{axis} (mm)"]) for axis in "xyz")
        assert y == pytest.approx(800 + hat(x, z), abs=1e-3)
        slope = (hat(x, z + 0.01) - hat(x, z - 0.01)) / 0.02
        for n in (n for n in "123" if row[f"Reading {n}"] == "s" and z % 50):
            along = [float(row[f"Reading {n} {axis}"]) for axis in "ijk"]
            assert along == pytest.approx(np.array([0, 1, -slope]) / np.hypot(1, slope), abs=1e-5)

    def shift_a_clamp(dialog):
        type_into(dialog.shifts["Gauge/C5.y"], "0.3")

    when_asked(shift_a_clamp)
    user.menu("Diagnose", "Simulate")
    wait_until(lambda: user.window.pages["diagnose"].diagnosis)
    assert [suspect.sources[0].name for suspect in user.window.pages["diagnose"].diagnosis.suspects] == [
        "Gauge/C5.y"
    ]


def test_the_dialog_offers_view_units_and_bodies_and_a_revision_repeats_them(user, tmp_path):
    vertices, triangles = sheet(hat)
    path = tmp_path / "two.stl"
    path.write_text(
        text_stl(vertices / 10, triangles, "<b>Sill") + text_stl(vertices / 20 + 50, triangles, "Cap")
    )
    dialog = drop(user, path)
    assert dialog.summary.text().startswith("2 panels") and "+Y" in dialog.view.currentText()
    QTest.keyClicks(dialog.units, "cm")
    QTest.keyClick(dialog.view, Qt.Key.Key_Down)
    while dialog.view.currentData() != "-y":
        QTest.keyClick(dialog.view, Qt.Key.Key_Down)
    for row in (0, 1, 0):
        box = dialog.bodies.visualItemRect(dialog.bodies.item(row))
        click(dialog.bodies.viewport(), QPoint(box.left() + 10, box.center().y()))
        assert settled(dialog).import_button.isEnabled() == (row == 0)
    confirm_import(user)
    (panel,) = (first := user.project).panels
    assert (panel.name, *np.min(panel.outline, axis=0)) == ("<b>Sill", -400, 0)

    path.write_bytes(stl(vertices / 10 + (0, 1, 0), triangles))
    press_button(drop(user, path), "Revise the open project's panels")
    confirm_import(user)
    assert [p.point for p in user.project.locators] == [(p.at[0], p.y - 10, p.at[1]) for p in first.locators]


def test_the_wait_for_bending_is_shown_and_can_be_stopped(user, monkeypatch):
    may_end, factorise = threading.Event(), shell.factorise
    monkeypatch.setattr(shell, "factorise", lambda matrix: may_end.wait(30) and factorise(matrix))
    door = example("pressed-door")
    user.document.open(replace(door, panels=(replace(door.panels[0], thickness=1.234),)))
    try:
        wait_until(lambda: user.window.assessment.bending and user.window.commands["stop"].isEnabled())
        press_button(user.design.run_pane, "Stop")
        user.settle()
        assert user.window.assessment.evaluation is None
    finally:
        may_end.set()
    user.optimise()
    assert user.window.assessment.evaluation.s_m > 1


def test_a_damaged_part_leaves_the_project_alone(user, tmp_path):
    (tmp_path / "cut.stl").write_bytes(stl(*sheet())[:500])
    before, dialog = user.project, drop(user, tmp_path / "cut.stl")
    assert "cut short" in dialog.summary.text() and not dialog.import_button.isEnabled()
    press_button(dialog, "Cancel")
    assert user.project == before


def test_walls_are_shaded_by_their_slope(user, tmp_path):
    (tmp_path / "sill.stl").write_bytes(stl(*sheet(hat)))
    preview = drop(user, tmp_path / "sill.stl").preview
    image = preview.grab().toImage()
    facing_up, level, facing_down = (
        image.pixelColor(preview.viewport.to_screen((200, z)).toPoint()).lightness() for z in (75, 25, 225)
    )
    assert facing_up > level > facing_down + 40


def test_the_3d_scene_has_each_sensors_directions_and_a_faults_motion():
    project = with_reference_layout("suv-clamped")
    (station,) = project.stations
    clamp = station.fixtures[0].clamps[0]
    scene = build_scene(project, None, f"{station.name}/{clamp}.y", lambda: False)
    for mark, sensor in zip(scene.sensors, project.sensors, strict=True):
        assert mark.directions.tolist() == [list(read.along) for read in reads_of(project, sensor)]
    moving = scene.moves[..., 1].any(axis=1)
    points = scene.corners[moving].reshape(-1, 3)
    plane = np.linalg.lstsq(np.insert(points[:, ::2], 0, 1, axis=1), scene.moves[moving, :, 1].ravel())[0]
    held = [mark.point for mark in scene.locators if mark.name in station.fixtures[0].clamps]
    assert 0 < moving.mean() < 1 and [plane @ (1, x, z) for x, _, z in held] == pytest.approx([1, 0, 0])


def test_the_3d_view_opens_or_says_why_not(user):
    user.menu("View", "3-D View")
    if QGuiApplication.platformName() == "offscreen":
        assert "Everything else works" in user.messages()
    else:
        wait_until(lambda: user.window.space.scene)
        assert len(user.window.space.scene.locators) == len(user.project.locators)
