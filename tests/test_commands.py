import json
import os
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from pypdf import PdfReader

import sensorplacer
from sensorplacer.cli.main import main
from sensorplacer.formats.bundled import EXAMPLES
from sensorplacer.project import edits
from sensorplacer.project.checks import ItemRef
from tests.cases import REFERENCE, plate, with_reference_layout

ASSEMBLY, PANELS = (EXAMPLES / f"{name}.sensors.json" for name in ("suv-assembly", "suv-panels"))


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder, and returns its JSON, its table or its error."""
    monkeypatch.chdir(tmp_path)

    def command(*words, status=0):
        assert main([str(word) for word in words]) == status
        printed = capsys.readouterr()
        if status:
            assert not printed.out
            return printed.err
        return json.loads(printed.out) if "--json" in words else printed.out

    return command


def in_a_new_process(*words, **settings):
    kept = {key: value for key, value in os.environ.items() if key not in ("DISPLAY", "QT_QPA_PLATFORM")}
    return subprocess.run(
        [sys.executable, *map(str, words)], env=kept | settings, capture_output=True, check=True
    )


def test_from_a_drawing_to_exported_points_and_back(run, tmp_path):
    imported = run("import", EXAMPLES / "suv-side-frame.dxf", "--json")
    assert (imported["units"], imported["scale"], len(imported["panels"])) == ("mm", 1, 4)
    assert not list(tmp_path.iterdir())
    assert "Rear quarter" in run("import", EXAMPLES / "suv-side-frame.dxf", "-o", "suv.json")
    best = run("optimize", "suv.json", "--sensors", 12, "--seed", 3, "-o", "suv.json", "--json")
    assert (best["seed"], best["rank"], best["violations"], best["candidates"]) == (3, 12, [], 13191)
    assert 0.995 * 1.5 <= best["s_m"] <= best["bound"] <= 1.515
    for name in ("points.DXF", "points.csv"):
        run("export", "suv.json", name)
        again = run("evaluate", "suv.json", "--points", name, "--json")
        assert again == {key: best[key] for key in again}


def test_evaluate_prints_the_reference_values(run):
    sensorplacer.save_project(with_reference_layout("suv-end-of-line"), "end.json")
    scores, expected = run("evaluate", "end.json", "--json"), REFERENCE["suv-end-of-line"]
    assert (scores["s_m"], scores["rank"], scores["sources"]) == (0, 9, expected["sources"])
    assert scores["sensors"] == expected["layout"]["sensors"]
    assert "cannot be told apart" in run("evaluate", "end.json")


def test_targets_curves_and_rule_flags(run):
    assert len(run("optimize", ASSEMBLY, "--target", 5, "--json")["sensors"]) == 10
    assert len(run("optimize", ASSEMBLY, "--accuracy", 0.04, 0.02, "--json")["sensors"]) == 8
    assert [point["sensors"] for point in run("optimize", ASSEMBLY, "--curve", 4, "--json")["curve"]] == [
        2,
        3,
        4,
    ]
    run(
        "optimize",
        ASSEMBLY,
        "--algorithm",
        "fast-exchange",
        "--alpha",
        0.2,
        "--grid",
        20,
        "--edges-only",
        "-o",
        "a.json",
    )
    saved = sensorplacer.load_project("a.json")
    assert (saved.search.alpha, saved.settings.grid, saved.settings.edges_only) == (0.2, 20, True)


def test_optimising_clears_the_out_of_date_mark():
    assert not sensorplacer.optimize(replace(plate(), sensors_outdated=True), 2).project.sensors_outdated


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["evaluate", "absent.json"], "Cannot read absent.json"),
        (["optimise"], "neither a file nor a command"),
        (["import", PANELS], "DXF"),
        (["optimize", PANELS, "--sensors", 7], "8"),
        (["optimize", PANELS, "--sensors", 450], "spacing"),
        (["optimize", PANELS, "--sensors", 501], "500"),
        (["optimize", PANELS, "--grid", 0.01], "grid"),
        (["optimize", PANELS, "--target", "nan"], "target"),
        (["optimize", PANELS, "--seed", -1], "seed"),
        (["optimize", ASSEMBLY, "-o", "absent/out.json"], "Cannot write"),
        (["export", PANELS, "out.step"], ".dxf, .csv"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(run, words, cause):
    assert cause in run(*words, status=2)


def test_pictures_and_the_report_need_no_display_and_keep_text_as_text(tmp_path):
    name, path = "<i>Tür & Co</i>", tmp_path / "worn.json"
    project = sensorplacer.load_project(EXAMPLES / "worn-locator.sensors.json")
    sensorplacer.save_project(
        edits.rename(replace(project, name=name), ItemRef("locators", "P1"), name), path
    )
    in_a_new_process("-m", "sensorplacer", "export", path, tmp_path / "a.svg")
    assert name in ElementTree.parse(tmp_path / "a.svg").getroot().itertext()
    in_a_new_process("-m", "sensorplacer", "export", path, tmp_path / "a.png")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    table = EXAMPLES / "worn-locator.csv"
    in_a_new_process("-m", "sensorplacer", "export", path, tmp_path / "a.pdf", "--measurements", table)
    text = " ".join(" ".join(page.extract_text() for page in PdfReader(tmp_path / "a.pdf").pages).split())
    coordinates = [f"{s.at[0]:g} {s.at[1]:g}" for s in project.sensors]
    for expected in (name, "weakest source", "Bound 1.5", "simulated parts", "Spacing 100 mm", *coordinates):
        assert expected in text


def test_commands_load_no_qt_and_survive_a_narrow_code_page(tmp_path):
    sensorplacer.save_project(
        edits.rename(plate((0, 0), (600, 400)), ItemRef("sensors", "M1"), "点"), tmp_path / "p.json"
    )
    script = (
        "import sys; from sensorplacer.cli.main import main; _, path, out = sys.argv;"
        "status = main(['evaluate', path]) + main(['optimize', path]) + main(['export', path, out]);"
        "sys.exit(status or 'PySide6' in sys.modules)"
    )
    done = in_a_new_process("-c", script, tmp_path / "p.json", tmp_path / "p.dxf", PYTHONIOENCODING="cp1252")
    assert rb"\u70b9" in done.stdout


def test_every_public_name_loads():
    assert [getattr(sensorplacer, name).__name__ for name in sensorplacer.__all__] == sensorplacer.__all__


def test_a_sensor_absurdly_far_from_its_locators_is_named(run):
    sensorplacer.save_project(plate((0, 0), (600, 1e9)), "far.json")
    assert "Sensor M2" in run("simulate", "far.json", "parts.csv", "--parts", 20, status=2)
