import pytest

from sensorplacer.errors import InputError
from sensorplacer.project.given_points import GivenPoint
from sensorplacer.project.items import Project
from sensorplacer.project.placement import place_locators, place_sensors
from tests.cases import example, plate, rectangle

ON_A_PILLAR = (300.0, 300.0)


def test_a_sensor_is_at_its_own_station_or_the_chosen_one_or_the_last_that_measures_it():
    project, points = example("suv-line"), [GivenPoint("A", ON_A_PILLAR, "s2"), GivenPoint("B", ON_A_PILLAR)]
    sensors, notes = place_sensors(project, points)
    assert [(sensor.station, sensor.panel) for sensor in sensors] == [("S2", "A-pillar"), ("S3", "A-pillar")]
    assert "B at S3" in notes[0]
    sensors, notes = place_sensors(project, points, "S1")
    assert ([sensor.station for sensor in sensors], notes) == (["S2", "S1"], [])


def test_an_unknown_station_is_refused_where_there_is_a_choice():
    with pytest.raises(InputError, match=r"station S9.*S1, S2, S3"):
        place_sensors(example("suv-line"), [GivenPoint("A", ON_A_PILLAR, "S9")])


def test_unknown_names_and_points_off_the_panels_are_reported():
    point = GivenPoint("A", (-5.0, 0.0), "Line 4", "Door", type="Laser")
    (sensor,), notes = place_sensors(plate(), [point])
    assert (sensor.station, sensor.panel, sensor.type) == ("Gauge", "Plate", None)
    assert all(word in " ".join(notes) for word in ("Line 4", "Door", "Laser", "no panel: A", "units"))


def test_names_are_made_distinct_without_taking_one_that_comes_later():
    points = [GivenPoint(name, (10.0 * n, 0.0)) for n, name in enumerate([None, "M1", "M1", "M1 2"])]
    assert [sensor.name for sensor in place_sensors(plate(), points)[0]] == ["M2", "M1", "M1 3", "M1 2"]


def test_locators_move_by_name_and_the_rest_are_added():
    project = plate(holes=(rectangle(190.0, 190.0, 20.0, 20.0),))
    project, notes = place_locators(project, [GivenPoint("p2", (200.0, 200.0)), GivenPoint(None, (5.0, 5.0))])
    assert [(p.name, p.at) for p in project.locators] == [
        ("P1", (100, 100)),
        ("P2", (200, 200)),
        ("P3", (5, 5)),
    ]
    assert notes == []


def test_a_locator_that_moves_to_another_panel_says_so():
    project, notes = place_locators(example("suv-panels"), [GivenPoint("P8", ON_A_PILLAR)])
    assert project.locators[7].panel == "A-pillar"
    assert "it was on Rear quarter" in notes[0]


@pytest.mark.parametrize(
    ("project", "points", "message"),
    [
        (Project(), [GivenPoint("A", (0.0, 0.0))], "no panel"),
        (plate(), [GivenPoint("A", (float("nan"), 0.0))], "Point A"),
        (plate(), [GivenPoint(None, (0.0, 0.0))] * 501, "at most 500"),
    ],
)
def test_points_that_cannot_be_placed(project, points, message):
    with pytest.raises(InputError, match=message):
        place_sensors(project, points)
