import json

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
