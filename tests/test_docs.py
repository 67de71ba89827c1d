"""The commands, code and links of the manual work as printed."""

import re
import runpy
import shlex
import shutil

import pytest

from sensorplacer import load_project, optimize
from sensorplacer.cli.main import main
from sensorplacer.formats.bundled import MANUAL

ROOT = MANUAL.parent
PAGES = [ROOT / "README.md", *sorted(MANUAL.glob("*.md"))]
TASKS = runpy.run_path(str(ROOT / "packaging" / "launch.py"))["TASKS"]


def blocks(page):
    return re.findall(
        r"^```(sh|python|json)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "resources", tmp_path / "resources")
    monkeypatch.chdir(tmp_path)
    for language, text in blocks(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), {})
        elif language == "json":
            (tmp_path / "example.json").write_text(text, encoding="utf-8")
            assert optimize(load_project("example.json")).s_m > 0
        else:
            for program, *words in map(shlex.split, text.splitlines()):
                assert program == "sensorplacer" and main(words) == 0, words


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_tasks_exist_and_no_command_escapes_the_test(page):
    text = page.read_text(encoding="utf-8")
    assert all((page.parent / target).exists() for target in re.findall(r"\]\(([^)#:]+)[)#]", text))
    assert set(re.findall(r"launch\.py ([a-z-]+)", text)) <= set(TASKS)
    tested = [line for _, block in blocks(page) for line in block.splitlines()]
    assert all(line in tested for line in re.findall(r"^ *sensorplacer .*", text, re.MULTILINE))


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
