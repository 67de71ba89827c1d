"""Features and clamps in the window, from a drawing with holes to a named clamp."""

import csv
import math
import threading
from dataclasses import replace

import ezdxf
import pytest
from PySide6.QtWidgets import QApplication

from sensorplacer.errors import InputError
from sensorplacer.gui.render.units import parse_direction
from sensorplacer.model import bending
from sensorplacer.model.evaluation import evaluate
from sensorplacer.project.names import by_name
from sensorplacer.project.readings import list_readings, reads_of
from tests.cases import plate, rectangle
from tests.gui.driver import click, press_button, type_into, wait_until, when_asked
from tests.gui.projects import HOLES, holed_plate
from tests.gui.test_main_job import confirm_import


def sensor(user, name):
    return by_name(user.project.sensors)[name]


def test_from_a_drawing_with_holes_to_a_named_clamp(user, tmp_path):
    drawing = ezdxf.new(units=ezdxf.units.MM)
    drawing.modelspace().add_lwpolyline(rectangle(0, 0, 600, 400), close=True)
    for centre in HOLES:
        drawing.modelspace().add_circle(centre, 8)
    drawing.saveas(tmp_path / "plate.dxf")
    when_asked(tmp_path / "plate.dxf")
    user.tool("open")
    confirm_import(user)
    assert user.project.settings.measure == "features"

    for name in ("P1", "P2"):
        user.pick("locators", name)
        user.keys("Del")
    user.tool("locator")
    for x, z in HOLES[:2]:
        user.click((x + 2, z - 2))
    user.tool("pair")
    for hole in HOLES[:2]:
        user.click(hole)
    assert [user.at("P1"), user.at("P2")] == [pytest.approx(hole, abs=0.01) for hole in HOLES[:2]]
    user.tool("clamp")
    for at in ((50, 50), (550, 50), (300, 350)):
        assert not user.project.stations[0].fixtures[0].clamps or not user.window.assessment.sound
        user.click(at)
    user.keys("Esc")
    user.optimise()
    scores = evaluate(user.project)
    assert len(scores.sources) == 6 and scores.s_m > 0.3 and not scores.violations
    assert {each.feature for each in user.project.sensors} <= {"hole", "edge", "surface"}

    when_asked(tmp_path / "plan.csv")
    user.menu("File", "Export", user.window.commands[".csv"].iconText())
    user.settle()
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = [set(row) for row in csv.reader(file)]
    assert all(any({each.name, each.feature} <= row for row in rows) for each in user.project.sensors)

    def shift_a_clamp(dialog):
        [field] = [field for name, field in dialog.shifts.items() if name.endswith("/C2.y")]
        type_into(field, "0.3")

    when_asked(shift_a_clamp)
    user.menu("Diagnose", "Simulate")
    wait_until(lambda: user.window.pages["diagnose"].diagnosis)
    [suspect] = user.window.pages["diagnose"].diagnosis.suspects
    assert [(source.locator, source.axis) for source in suspect.sources] == [("C2", "y")]


def test_the_choice_of_what_is_measured_moves_the_sensors(user):
    user.open(holed_plate())
    user.optimise()
    pane = user.design.run_pane
    assert (
        "point" not in {each.feature for each in user.project.sensors} and not pane.results.advice.isVisible()
    )
    press_button(pane, "Anywhere, with a gauge hole\nor target at each point")
    user.settle()
    assert {each.feature for each in user.project.sensors} == {"point"}
    assert "assumes a gauge hole" in pane.results.advice.text()


def test_a_dragged_sensor_snaps_to_features_and_its_readings_can_be_set(user):
    user.open(holed_plate(clamped=True))
    user.tool("sensor")
    user.click((HOLES[2][0] + 5, HOLES[2][1]))
    user.keys("Esc")
    assert (sensor(user, "M1").feature, user.at("M1")) == ("hole", pytest.approx(HOLES[2]))
    user.drag(user.at("M1"), (200, 396))
    assert (sensor(user, "M1").feature, user.at("M1")[1]) == ("edge", 400)
    assert list_readings(user.project).names == ("M1.n", "M1.y")
    QApplication.processEvents()
    assert user.field("Direction of n").text() == "0, 0, 1"
    press_button(user.design.inspector, "Read y")
    type_into(user.field("Direction of n"), "3, 0, 4")
    assert [(r.name, r.along) for r in reads_of(user.project, sensor(user, "M1"))] == [("n", (0.6, 0, 0.8))]
    type_into(user.field("Direction of n"), "0 0 0")
    assert "M1.n has no length" in user.messages()
    click(user.field("Reset Readings"))
    assert list_readings(user.project).directions.tolist() == [[0, 0, 1], [0, 1, 0]]
    copied = sensor(user, "M1")
    user.canvas.setFocus()
    for keys in ("Ctrl+C", "Del", "Ctrl+V"):
        user.keys(keys)
    confirm_import(user)
    assert user.project.sensors == (copied,)


def test_typed_directions():
    texts = ("-Y", "90°", "0,5; 0; 1", "(1, 2, 3)", "1,2,3")
    assert list(map(parse_direction, texts)) == [(0, -1, 0), (0, 0, 1), (0.5, 0, 1), (1, 2, 3), (1, 2, 3)]
    for text in ("", "up", "1, 0", "1,0", "1 2 3 4", "nan 0 0"):
        with pytest.raises(InputError):
            parse_direction(text)


def test_one_action_clamps_every_fixture_and_another_frees_them(user):
    user.live_off()
    before = user.project
    user.menu("Process", "Add Three Clamps")
    assert [len(fixture.clamps) for fixture in user.project.stations[0].fixtures] == [3] * 4
    assert not user.window.assessment.problems
    user.menu("Process", "Remove All Clamps")
    assert user.project == before


def test_a_clamps_fault_is_coloured_as_the_plane_through_the_clamps(user):
    user.open(holed_plate(clamped=True))
    menu = user.choose(user.right_click(user.at("C3")), "Show Fault Motion")
    user.choose(menu, "clamp C3")
    wait_until(lambda: user.canvas.fault)
    # C1 and C2 lie on z = 50, and C3 on z = 350: the top edge moves by 350 / 300.
    assert user.canvas.fault.field.high == pytest.approx(350 / 300, rel=0.02)
    image = user.canvas.grab().toImage()
    top, hinge = (image.pixelColor(user.pixel(at)) for at in ((200, 390), (200, 50)))
    assert top.hsvSaturation() > hinge.hsvSaturation() + 50


def test_the_spread_under_the_mouse_and_its_causes(user):
    user.open(holed_plate())
    press_button(user.design.bar, "Spread")
    user.settle()
    assert not user.design.bar.toggles["map"].isChecked()
    plain = user.canvas.grab().toImage()
    user.hover(middle := (300, 100))
    assert user.canvas.grab().toImage() != plain
    spread, shares = user.window.assessment.spread.causes(middle)
    # Midway between the pins: all of P1.x, and half of P1.z and of P2.n.
    assert spread == pytest.approx(0.05 * math.sqrt(1.5))
    assert [(name[-2:], share) for name, share in shares] == [
        ("P1", pytest.approx(5 / 6)),
        ("P2", pytest.approx(1 / 6)),
    ]
    press_button(user.design.bar, "Δ map")
    assert user.window.assessment.spread is None


def test_a_fourth_clamp_bends_the_panel_in_a_thread_that_can_be_stopped(user, monkeypatch):
    factorise, wait_for, may_end, waiters = bending._factorised, bending._shell, threading.Event(), set()
    monkeypatch.setattr(bending, "_shells", {})
    monkeypatch.setattr(bending, "_factorised", lambda panel: may_end.wait(20) and factorise(panel))
    monkeypatch.setattr(
        bending, "_shell", lambda *given: waiters.add(threading.get_ident()) or wait_for(*given)
    )
    user.open(replace(holed_plate(clamped=True), panels=plate().panels))
    pane = user.design.run_pane
    user.tool("clamp")
    user.click((560, 360))
    wait_until(lambda: "how the panel bends" in pane.results.status.text())
    click(pane.stop_button)
    user.settle()
    assert not pane.stop_button.isEnabled() and not user.project.sensors
    may_end.set()
    press_button(user.design.inspector, "Show Response")
    wait_until(lambda: user.canvas.fault)
    assert user.canvas.fault.field.high >= 1
    assert waiters and threading.get_ident() not in waiters
