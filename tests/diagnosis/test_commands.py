import json
import shutil

import pytest

from sensorplacer.cli.main import main
from sensorplacer.formats.bundled import EXAMPLES

PROJECT = str(EXAMPLES / "worn-locator.sensors.json")


@pytest.fixture
def table(tmp_path, capsys):
    path = tmp_path / "parts.csv"
    faults = ["--shift", "Framing/P1.x=-0.2", "--sigma", "Framing/P4.n=0.15", "--onset", "101"]
    assert main(["simulate", PROJECT, str(path), "--parts", "300", *faults, "--json"]) == 0
    assert len(json.loads(capsys.readouterr().out)["detection_limits"]) == 12
    return path


def test_simulated_faults_come_back(table, capsys):
    assert main(["diagnose", PROJECT, str(table), "--range", "101-", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["parts"], result["simulated"]) == (200, True)
    shifted, loose = (s for s in result["sources"] if s["mean_flag"] or s["variance_flag"])
    assert (shifted["name"], shifted["mean"]) == ("Framing/P1.x", pytest.approx(-0.2, abs=0.02))
    assert loose["variance_interval"][0] < 0.15**2 < loose["variance_interval"][1]


def test_the_example_is_diagnosed_against_its_saved_baseline(capsys):
    assert main(["diagnose", PROJECT, str(EXAMPLES / "worn-locator.csv"), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    [suspect] = result["suspects"]
    assert (suspect["sources"], suspect["onset"]) == (["Framing/P7.z"], pytest.approx(121, abs=10))
    assert suspect["serial"] == f"SF-{4200 + suspect['onset']}" and suspect["gradual"]
    assert result["outliers"] == len(result["misreads"]) > 0 and result["sensor_faults"] == []


def test_a_baseline_is_simulated_used_and_saved(tmp_path, capsys):
    project, parts, accepted = (str(tmp_path / name) for name in ("p.json", "parts.csv", "accepted.csv"))
    shutil.copy(PROJECT, project)
    faults = ["--knock", "M5=0.5", "--onset", "31", "--plant", "--effect", "missing=0"]
    assert main(["simulate", project, parts, "--parts", "60", "--baseline", accepted, *faults]) == 0
    for options in (["--baseline", accepted, "--baseline-range", "51-", "--save-baseline"], []):
        capsys.readouterr()
        assert main(["diagnose", project, parts, *options, "--json"]) == 0
        result = json.loads(capsys.readouterr().out)
        assert (result["sensor_faults"], result["suspects"], result["baseline_parts"]) == (["M5"], [], 150)
    assert main(["diagnose", project, parts, "--no-baseline"]) == 0
    assert "may be the part's own" in capsys.readouterr().out


def test_a_renamed_column_is_reported_until_it_is_mapped(table, capsys):
    table.write_bytes(table.read_bytes().replace(b"M2.z", b"Roof"))
    assert main(["diagnose", PROJECT, str(table)]) == 0
    printed = capsys.readouterr()
    assert "Roof" in printed.err and "P1 at Framing (in x)" in printed.out
    assert main(["diagnose", PROJECT, str(table), "--map", "Roof=M2.z"]) == 0
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["simulate", "--parts", "9", "--shift", "P9.x=1"], "Framing/P1.x"),
        (["simulate", "--parts", "9", "--shift", "P1.x"], "SOURCE=MM"),
        (["simulate", "--parts", "9", "--sigma", "P1.x=much"], '"much"'),
        (["simulate", "--parts", "9", "--knock", "M99=1"], "M12"),
        (["simulate", "--parts", "9", "--effect", "dirt=1"], "misreads"),
        (["simulate", "--parts", "9", "--effect", "missing=10"], "0 to 0.99"),
        (["diagnose", "--baseline-range", "1-10"], "too short"),
        (["diagnose", "--save-baseline"], "--baseline"),
        (["diagnose", "--alarm-size", "-1"], "0 or more"),
        (["diagnose", "--range", "5"], "FIRST-LAST"),
        (["diagnose", "--range", "1-301"], "1 to 300"),
        (["diagnose", "--range", "1-2"], "Too few parts"),
        (["diagnose", "--units", "furlong"], "furlong"),
        (["diagnose", "--map", "M1.x=M99.x"], "M99.x"),
    ],
)
def test_bad_options_are_named(table, capsys, words, message):
    assert main([words[0], PROJECT, str(table), *words[1:]]) == 2
    assert message in capsys.readouterr().err
