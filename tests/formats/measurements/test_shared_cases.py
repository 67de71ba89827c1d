"""The files of shared/tables, through the command."""

import json

import pytest

from sensorplacer.cli.main import main


def test_every_case_holds(shared, monkeypatch, capsys):
    monkeypatch.chdir(shared / "tables")
    results = {}

    def run(command):
        if (key := tuple(command)) not in results:
            status, printed = main([*command, "--json"]), capsys.readouterr()
            results[key] = printed.err if status else json.loads(printed.out)
        return results[key]

    def figures(result):
        if "sources" in result and "parts" in result:
            return [
                result["parts"],
                *(source[key] or 0 for source in result["sources"] for key in ("mean", "variance")),
            ]
        return [result["s_m"], result["s_v"]]

    for case in json.loads((shared / "tables" / "expected.json").read_text(encoding="utf-8")):
        result = run(case["command"])
        if isinstance(result, str):
            assert case.get("or_refused_naming", "\0") in result and "--" in result, case
        elif "same_as" in case:
            assert figures(result) == pytest.approx(figures(run(case["same_as"])), abs=1e-5), case
        else:
            flagged = (s["name"] for s in result["sources"] if s["mean_flag"] or s["variance_flag"])
            assert {name.split("/")[-1].split(".")[0] for name in flagged} == set(case["flags_exactly"])
