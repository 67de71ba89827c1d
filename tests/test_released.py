"""The two promises, against files and an account of its interface that release 1 itself wrote."""

import inspect
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import sensorplacer as sp
from sensorplacer.cli.main import main
from sensorplacer.formats.points import load_sensors
from tests.cases import DATA

RELEASE = DATA / "release-1"
INTERFACE = json.loads((RELEASE / "interface.json").read_text(encoding="utf-8"))


@pytest.fixture
def project():
    return sp.load_project(RELEASE / "project.sensors.json")


def assert_holds(now, then):
    """`now` may have gained keys. None in `then` stands for any value."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=then[:1] != [] and not isinstance(then[0], dict)):
            assert_holds(*pair)
        assert len(now) >= len(then)
    else:
        assert then is None or now == then


def test_its_project_opens_whole_and_is_saved_as_it_was(project, tmp_path):
    sp.save_project(project, tmp_path / "again.json")
    now, then = (
        json.loads(path.read_text(encoding="utf-8"))
        for path in (tmp_path / "again.json", RELEASE / "project.sensors.json")
    )
    assert_holds(now, then)
    scores = sp.evaluate(project)
    assert (scores.s_m, scores.s_v) == pytest.approx((INTERFACE["s_m"], INTERFACE["s_v"]), rel=1e-9)


def test_its_drawing_gives_the_project_back(project):
    back = sp.import_drawing(RELEASE / "layout.dxf").project
    assert replace(back, drawing=project.drawing) == project
    assert back.drawing.scale == project.drawing.scale


@pytest.mark.parametrize("name", ["points.csv", "layout.dxf"])
def test_its_points_give_the_sensors_back(project, name):
    assert load_sensors(project, RELEASE / name)[0] == project.sensors


def test_its_measurements_are_read(project):
    run = sp.read_measurements(RELEASE / "parts.csv", project)
    written = np.loadtxt(RELEASE / "parts.csv", delimiter=",", skiprows=1, encoding="utf-8-sig")
    assert np.array_equal(run.deviations, written[:, 1:])
    assert sp.diagnose(project, run).suspects[0].sources[0].name == "Fügen/P3.x"


@pytest.mark.parametrize("name", sorted(set(INTERFACE["names"]) - {"InputError"}))
def test_its_calls_still_fit(name):
    then = {key: words.split() for key, words in INTERFACE["names"][name].items()}
    thing = getattr(sp, name)
    now = inspect.signature(thing).parameters
    positional = [key for key, each in now.items() if each.kind != each.KEYWORD_ONLY]
    assert positional[: len(then["positional"])] == then["positional"]
    assert set(then["keywords"]) <= set(now)
    assert {key for key, each in now.items() if each.default is each.empty} <= set(then["required"])
    assert set(then["members"]) <= set(dir(thing))


def test_its_error_is_a_value_error():
    assert issubclass(sp.InputError, ValueError)


@pytest.mark.parametrize("command", INTERFACE["flags"])
def test_its_flags_remain(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    offered = capsys.readouterr().out.replace(",", " ").split()
    assert set(INTERFACE["flags"][command].split()) <= set(offered)


@pytest.mark.parametrize("call", INTERFACE["json"], ids=lambda call: call["command"])
def test_its_json_keys_remain(call, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(RELEASE, tmp_path / "release"))
    assert main([*call["command"].split(), "--json"]) == 0
    assert_holds(json.loads(capsys.readouterr().out), call["keys"])
