from dataclasses import replace

import pytest
import shapely

from sensorplacer.errors import InputError
from sensorplacer.model.evaluation import evaluate
from sensorplacer.project import edits, outlines, presets, process_edits
from sensorplacer.project.checks import ItemRef, find_problems
from sensorplacer.project.geometry import enclosed, material
from sensorplacer.project.items import Panel
from tests.cases import example, plate, rectangle, with_reference_layout


def test_renaming_everything_changes_no_figure():
    project = renamed = process_edits.keep_layout(with_reference_layout("suv-line"), "Kept")
    for item in edits.all_items(project):
        renamed = edits.rename(renamed, item, f"<{item.name}>")
    assert evaluate(renamed).eigenvalues == evaluate(project).eigenvalues
    assert edits.same_problem(project, renamed)
    assert not process_edits.missing_names(renamed, renamed.layouts[0].sensors)


@pytest.mark.parametrize("name", ["p2", " "])
def test_a_taken_or_empty_name_is_refused(name):
    with pytest.raises(InputError):
        edits.rename(plate(), ItemRef("locators", "P1"), name)


def test_a_deleted_panel_takes_its_locators_sensors_and_fixture():
    project = edits.delete(with_reference_layout("suv-panels"), [ItemRef("panels", "B-pillar")])
    assert [locator.name for locator in project.locators] == ["P1", "P2", "P5", "P6", "P7", "P8"]
    assert (len(project.sensors), evaluate(project).rank, find_problems(project)) == (17, 9, [])


def test_a_moved_panel_carries_its_points():
    project = plate((0, 0), (600, 400), holes=(rectangle(200, 200, 50, 50),))
    moved = edits.move(project, [ItemRef("panels", "Plate")], (1000, -70))
    assert moved.panels[0].holes[0][0] == (1200, 130)
    assert evaluate(moved).eigenvalues == pytest.approx(evaluate(project).eigenvalues)
    assert evaluate(moved).violations == ()


def test_a_locator_crosses_only_to_a_panel_of_its_own_body():
    pin, on_b_pillar = ItemRef("locators", "P1"), (1450.0, 600.0)
    assert edits.find(edits.place(example("suv-assembly"), pin, on_b_pillar), pin).panel == "B-pillar"
    assert edits.find(edits.place(example("suv-panels"), pin, on_b_pillar), pin).panel == "A-pillar"


def test_the_presets_give_the_examples():
    project = example("suv-assembly")
    assert presets.each_panel(project) == example("suv-panels").stations
    assert presets.assembly_line(project) == example("suv-line").stations
    assert presets.whole_assembly(project)[0].fixtures == (
        replace(project.stations[0].fixtures[0], slot="auto"),
    )


def test_pairing_across_two_fixtures_joins_them():
    project = process_edits.pair_locators(example("suv-panels"), "P1", "P4", None)
    assert project.stations[0].fixtures[0] == example("suv-line").stations[1].fixtures[0]
    assert len(project.stations[0].fixtures) == 3


@pytest.mark.parametrize("size", [0.5, 100, 50_000])
def test_starting_locators_lie_on_material_and_far_apart(size):
    frame = Panel("Frame", rectangle(0, 0, size, size), (rectangle(*[0.02 * size] * 2, *[0.96 * size] * 2),))
    first, second = map(shapely.Point, presets.starting_points(frame))
    assert material(frame).contains(first) and material(frame).contains(second)
    assert first.distance(second) > size


def test_the_doors_are_openings_though_no_one_panel_has_them():
    project = example("suv-panels")
    found = outlines.openings(project)
    for door in (shapely.Point(900, 700), shapely.Point(1900, 900)):
        [ring] = [ring for ring in found if enclosed(ring).contains(door)]
        assert all(enclosed(ring).intersection(material(panel)).area < 1 for panel in project.panels)


def test_a_circular_keep_out_covers_its_circle_and_an_offset_grows_it():
    assert enclosed(outlines.circle((5, 5), (15, 5))).exterior.distance(shapely.Point(5, 5)) == pytest.approx(
        10
    )
    assert enclosed(outlines.offset(rectangle(0, 0, 10, 10), 5)).bounds == (-5, -5, 15, 15)
    with pytest.raises(InputError, match="one piece"):
        outlines.offset(rectangle(0, 0, 10, 10), -6)


def test_a_layout_of_the_users_own_is_kept_when_a_search_replaces_it():
    own = plate((0, 0), (600, 400))
    optimised = process_edits.replace_sensors(own, plate((0, 400), (600, 0)).sensors, optimized=True)
    assert [(layout.name, layout.sensors) for layout in optimised.layouts] == [
        ("Before optimising", own.sensors)
    ]
    assert (
        process_edits.replace_sensors(optimised, own.sensors[:1], optimized=True).layouts == optimised.layouts
    )
