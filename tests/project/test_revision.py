from dataclasses import replace

import pytest
import shapely

from sensorplacer.formats.project_file import load_project, save_project
from sensorplacer.project.checks import find_problems
from sensorplacer.project.edits import shifted
from sensorplacer.project.geometry import to_ring
from sensorplacer.project.items import KeepOut, Layout, Panel, Project
from sensorplacer.project.revision import add_panels, revise
from sensorplacer.project.starter import make_ready
from tests.cases import plate, rectangle, with_reference_layout

SUV = with_reference_layout("suv-line")


def drawing_of(*panels, **more):
    return make_ready(Project("New", tuple(panels), **more))[0]


@pytest.fixture
def reloads(tmp_path):
    def check(project):
        """The project file refuses a dangling name."""
        save_project(project, tmp_path / "a.sensors.json")
        return load_project(tmp_path / "a.sensors.json") == project

    return check


def test_the_same_panels_under_other_names_and_in_another_order_change_nothing():
    panels = [replace(panel, name=f"Panel {n}") for n, panel in enumerate(SUV.panels[::-1], 1)]
    assert revise(SUV, drawing_of(*panels, keep_outs=SUV.keep_outs)) == (
        SUV,
        ["The panels are the same as before."],
    )


def test_a_renamed_layer_is_matched_by_its_place():
    revised, notes = revise(SUV, drawing_of(replace(SUV.panels[0], name="Front"), *SUV.panels[1:]))
    assert revised == SUV
    assert "Front was taken as panel A-pillar" in notes[0]


def test_what_no_longer_fits_is_kept_and_flagged():
    project = plate((50.0, 50.0), (550.0, 300.0), (250.0, 250.0), spacing=20.0)
    smaller = Panel("Panel", rectangle(0.0, 0.0, 450.0, 400.0), (rectangle(240.0, 240.0, 20.0, 20.0),))
    revised, notes = revise(project, drawing_of(smaller))
    assert revised == replace(project, panels=(replace(smaller, name="Plate"),))
    text = " ".join(notes)
    assert all(part in text for part in ("240,000 → 179,600", "Locator P2", "M2 is off", "M3 is in a hole"))
    assert "M1" not in text


def test_a_panel_that_is_gone_leaves_no_dangling_name(reloads):
    project = replace(SUV, layouts=(Layout("Old", SUV.sensors),))
    revised, notes = revise(project, drawing_of(*SUV.panels[:3]))
    assert "Panel Rear quarter is no longer in the drawing." in notes
    assert [sensor.at for sensor in revised.sensors] == [sensor.at for sensor in SUV.sensors]
    assert [locator.at for locator in revised.locators] == [locator.at for locator in SUV.locators]
    assert "Rear quarter" not in repr(revised)
    assert reloads(revised)


def test_a_panel_cut_in_two_stays_on_its_fixture():
    halves = (
        Panel("Panel 1", rectangle(0.0, 0.0, 350.0, 400.0)),
        Panel("Panel 2", rectangle(350.0, 0.0, 250.0, 400.0)),
    )
    revised, _ = revise(plate((550.0, 300.0)), drawing_of(*halves))
    assert revised.stations[0].fixtures[0].panels == ("Plate", "Panel 2")
    assert (revised.locators[1].panel, revised.sensors[0].panel) == ("Panel 2", "Panel 2")
    assert find_problems(revised) == []


def test_two_panels_merged_into_one(reloads):
    merged = shapely.union_all([shapely.Polygon(panel.outline) for panel in SUV.panels[:2]])
    revised, _ = revise(SUV, drawing_of(Panel("Front", to_ring(merged.exterior.coords)), *SUV.panels[2:]))
    assert {locator.panel for locator in revised.locators[:4]} == {"A-pillar"}
    assert reloads(revised)


def test_a_new_panel_and_a_new_zone_are_added_ready_to_optimise():
    door, zone = (
        Panel("Door", rectangle(4000.0, 0.0, 500.0, 500.0)),
        KeepOut("Handle", rectangle(4200.0, 200.0, 50.0, 50.0)),
    )
    revised, notes = revise(SUV, drawing_of(door, *SUV.panels, keep_outs=(zone,)))
    assert (revised.panels, revised.keep_outs) == ((*SUV.panels, door), (*SUV.keep_outs, zone))
    assert revised.stations[-1].fixtures[-1].panels == ("Door",)
    assert (find_problems(revised), len(notes)) == ([], 2)


def test_added_panels_get_free_names_and_their_own_fixtures(reloads):
    project = plate((50.0, 50.0))
    twin = replace(project.panels[0], outline=shifted(project.panels[0].outline, (700.0, 0.0)))
    larger = add_panels(project, drawing_of(twin))
    assert [(f.panels, f.four_way, f.two_way) for f in larger.stations[0].fixtures] == [
        (("Plate",), "P1", "P2"),
        (("Plate 2",), "P3", "P4"),
    ]
    assert (larger.sensors, find_problems(larger)) == (project.sensors, [])
    assert reloads(larger)
