import json
from dataclasses import replace
from xml.etree import ElementTree

import ezdxf
import pytest

from sensorplacer.cli.main import main
from sensorplacer.formats.points import load_sensors
from sensorplacer.formats.project_file import save_project
from sensorplacer.project.items import Layout
from tests.cases import plate


@pytest.fixture
def project(tmp_path, monkeypatch, qapp):
    monkeypatch.chdir(tmp_path)
    made = plate((20.0, 20.0), (580.0, 380.0))
    made = replace(made, layouts=(Layout("Secret", made.sensors),))
    save_project(made, "p.json")
    return made


def test_a_drawing_for_a_supplier_has_the_points_and_no_project(project):
    assert main(["export", "p.json", "out.dxf", "--no-project"]) == 0
    assert "SENSORPLACER" not in ezdxf.readfile("out.dxf").rootdict
    assert load_sensors(project, "out.dxf")[0] == project.sensors


def test_control_characters_leave_a_picture_well_formed(project):
    first, second = project.sensors
    save_project(replace(project, sensors=(replace(first, name="A\x0b\x01\uffffB"), second)), "p.json")
    assert main(["export", "p.json", "out.svg"]) == 0
    assert "A B" in "".join(ElementTree.parse("out.svg").getroot().itertext())


def test_json_has_the_warnings_of_the_points_reader(project, tmp_path, capsys):
    (tmp_path / "points.csv").write_text("Name,x,z\nA,20,20\nA,500,300\n", encoding="utf-8")
    assert main(["evaluate", "p.json", "--points", "points.csv", "--json"]) == 0
    assert "More than one point is called A" in json.loads(capsys.readouterr().out)["warnings"][0]
