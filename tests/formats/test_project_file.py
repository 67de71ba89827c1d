import errno
import json
import os
import subprocess
import sys
from dataclasses import replace

import pytest

from sensorplacer.errors import InputError
from sensorplacer.formats.project_file import load_project, save_project
from sensorplacer.model.evaluation import evaluate
from sensorplacer.project import edits
from sensorplacer.project.checks import ItemRef, find_problems
from sensorplacer.project.items import Layout, SensorType
from tests.cases import DATA, example, plate, with_reference_layout

VERSION_1 = DATA / "version-1.sensors.json"
TEXT = VERSION_1.read_text(encoding="utf-8")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "Größe.sensors.json"


def test_a_version_1_file_opens_whole(path):
    project = load_project(VERSION_1)
    assert (project.name, project.search.q, project.sensor_types[0].correlation) == ("Türblech ✓", 1, 0.25)
    assert (project.drawing.scale, project.layouts[0].sensors[0].at) == (25.4, (20, 30))
    save_project(project, path)
    assert json.loads(path.read_bytes()) == json.loads(TEXT)


def test_an_unfinished_project_is_saved_exactly(path):
    project = edits.delete(plate((0.1 + 0.2, -1 / 3)), [ItemRef("locators", "P1")])
    save_project(project, path)
    assert load_project(path) == project


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_file_that_an_editor_saved_again_reads_the_same(path, encoding):
    text = TEXT.replace("\n", "\r\n").replace('"grid"', '"Grid"').replace("weighted", "Weighted")
    text = text.replace('"panel": "Plate"', '"panel": " PLATE"').replace('"two_way": "P2"', '"two_way": "p2"')
    path.write_bytes(text.encode(encoding))
    assert load_project(path) == load_project(VERSION_1)


def test_keys_that_this_version_does_not_know_survive_an_edit(path):
    path.write_text(TEXT.replace('"holes"', '"supplier": {"id": [7]}, "holes"'), encoding="utf-8")
    save_project(edits.rename(load_project(path), ItemRef("panels", "Plate"), "Door"), path)
    assert json.loads(path.read_bytes())["panels"][0]["supplier"] == {"id": [7]}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"version": 1', '"version": 3', "newer SensorPlacer, in format version 3"),
        ('"sensorplacer"', '"other"', "not a SensorPlacer project"),
        ('"grid": 5', '"grid": "5"', 'settings.grid must be a number, not "5"'),
        ('"grid": 5', '"grid": -5', "settings.grid must be above 0"),
        ('"grid": 5', '"grid": NaN', "settings.grid must be a number"),
        ('"grid": 5', '"grid": true', "settings.grid must be a number"),
        ('"grid": 5', '"grid": 5, "grid": 6', '"grid" is given twice'),
        ('"spacing"', '"spaceing"', 'did you mean "spacing"'),
        ("[500, 100]", "[500]", "locators[1].at must be a point"),
        ('"slot": 10', '"slot": "up"', "stations[0].fixtures[0].slot must be"),
        ('"two_way": "P2"', '"two_way": "P9"', 'stations[0].fixtures[0].two_way is "P9"'),
        ('"name": "M2"', '"name": "M1"', 'sensors[1].name repeats "M1"'),
        ('"name": "Clamp", ', "", "keep_outs[0].name is missing"),
        (", [260, 50.5]", "", "keep_outs[0].outline needs at least 3 points"),
        ('"keep_outs": [', '"keep_outs": ', "damaged or not a project file: line 6"),
    ],
)
def test_a_fault_is_named_by_its_key(path, old, new, words):
    path.write_text(TEXT.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(InputError) as caught:
        load_project(path)
    assert words in str(caught.value)
    assert path.name in str(caught.value)


def test_a_legacy_code_page_is_not_guessed(path):
    path.write_bytes(TEXT.encode("cp1252", "replace"))
    with pytest.raises(InputError, match=r"not UTF-8 text \(line 4\)"):
        load_project(path)


def test_a_full_disk_leaves_the_old_file_whole(path, monkeypatch):
    def no_space(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    save_project(plate(), path)
    monkeypatch.setattr(os, "fsync", no_space)
    with pytest.raises(InputError, match="No space left"):
        save_project(example("suv-line"), path)
    assert load_project(path) == plate()
    assert list(path.parent.iterdir()) == [path]


def test_a_kill_during_a_save_leaves_the_old_file_whole(path):
    save_project(plate(), path)
    script = (
        "import os, sys, sensorplacer as s; os.fsync = lambda descriptor: os._exit(9);"
        "s.save_project(s.Project(), sys.argv[1])"
    )
    assert subprocess.call([sys.executable, "-c", script, path]) == 9
    assert load_project(path) == plate()


@pytest.mark.parametrize(
    ("before", "own"),
    [
        ('"holes"', '"thickness": "1.2 mm"'),
        ('"holes"', '"own_keys": {"surface": "zinc"}'),
        ('"sigma_x"', '"costs": 1200'),
        ('"four_way"', '"clamps": ["P1", "K2"]'),
        ('"keep_outs"', '"plan": "B-17"'),
    ],
)
def test_a_users_key_that_version_2_also_has_stays_the_users(path, before, own):
    text = TEXT.replace(before, f"{own}, {before}", 1)
    path.write_text(text, encoding="utf-8")
    project = load_project(path)
    assert project == load_project(VERSION_1)
    save_project(replace(project, settings=replace(project.settings, measure="features")), path)
    assert json.loads(path.read_bytes())["version"] == 2
    save_project(replace(load_project(path), settings=project.settings), path)
    assert json.loads(path.read_bytes()) == json.loads(text)


def test_a_forgotten_version_makes_no_difference(path):
    project = with_reference_layout("suv-clamped")
    types, kept = (SensorType("Laser", 0.1, 0.1, cost=7.0),), (Layout("Kept", project.sensors),)
    project = replace(project, plan=project.sensors[:1], sensor_types=types, layouts=kept)
    save_project(project, path)
    path.write_bytes(path.read_bytes().replace(b'"version": 2', b'"version": 1'))
    assert load_project(path) == project
    assert not find_problems(load_project(path))


def test_only_the_key_that_does_not_fit_is_set_aside(path):
    text = TEXT.replace('"grid"', '"Measure": "features", "grid"')
    path.write_text(text.replace('"sigma_x"', '"cost": "ask", "sigma_x"'), encoding="utf-8")
    project = load_project(path)
    assert (project.settings.measure, project.sensor_types[0].cost) == ("features", 1)
    (note,) = (problem.message for problem in find_problems(project) if "note" in problem.message)
    assert '"cost"' in note
    assert 'set "version" to 2' in note


def version_2(path, old="", new=""):
    project = with_reference_layout("suv-clamped")
    save_project(replace(project, plan=project.sensors[:1]), path)
    path.write_text(json.dumps(json.loads(path.read_bytes())).replace(old, new, 1), encoding="utf-8")
    return load_project(path)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"clamps": ["C1"', '"Clamps": [" c1"'),
        ('"feature": "edge"', '"feature": "EDGE", "y": null'),
        ('"panels"', '"plant": "Köln", "panels"'),
        ('"along": [0.0, 1.0, 0.0]', '"along": [0, 5, 0]'),
    ],
)
def test_version_2_as_another_program_might_write_it(path, old, new):
    assert evaluate(version_2(path, old, new)).matrix == evaluate(with_reference_layout("suv-clamped")).matrix
    assert new[:6] in path.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"clamps": ["C1"', '"clamps": ["C99"', 'fixtures[0].clamps[0] is "C99"'),
        ('"clamps"', '"clamp"', 'did you mean "clamps"'),
        ('"measure": "features"', '"measure": "holes"', 'settings.measure must be "anywhere", "features"'),
        ('"measure"', '"new_holes": -1, "measure"', "settings.new_holes must be from 0"),
        ('"holes"', '"thickness": 0, "holes"', "panels[0].thickness must be above 0"),
        ('"holes"', '"surface": {"packed": "AAAA"}, "holes"', "panels[0].surface: A panel's saved surface"),
        ('"along": [0.0, 1.0, 0.0]', '"along": [0, 1]', "sensors[0].reads[1].along must be a direction"),
        ('"plan": [{"name": "M1", "station": "F', '"plan": [{"name": "M1", "station": "', "plan[0].station"),
    ],
)
def test_a_fault_in_version_2_is_named_by_its_key(path, old, new, words):
    with pytest.raises(InputError) as caught:
        version_2(path, old, new)
    assert words in str(caught.value)
