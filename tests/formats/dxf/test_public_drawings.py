"""Drawings from many CAD programs, against values that other readers agreed on."""

import json
from dataclasses import replace

import pytest

from sensorplacer.errors import InputError
from sensorplacer.formats.dxf.importer import import_drawing
from sensorplacer.model.candidates import find_candidates
from sensorplacer.project.checks import find_problems
from tests.formats.dxf.sketch import areas, extent, holes, said

REFUSED = {
    "text_only.dxf": "no closed outline",
    "vertical_plane.dxf": "not flat in the XY plane",
    "gap_and_overlap.dxf": r"gap of 0.04 at \(1.98, 4\)",
}
# Where readers disagree, what a user would expect to 2 %, and a word that the warnings must have.
ROUGHLY = {
    "ancient_needs_recover.dxf": ({"parts": 1, "holes": 1, "area": 2.86, "size": [3.5, 1.5]}, "repaired"),
    "overlapping_pockets.dxf": ({"parts": 1, "holes": 2, "size": [19.0, 7.5]}, "Pocket"),
}
REPORTED = {
    "disc_small_gaps.dxf": "0.00256",
    "freecad_spline_gap.dxf": "0.0859",
    "hatch_and_outline.dxf": "implausibly large",
    "paper_space_only.dxf": "Sheet2",
    "title_block_frame.dxf": "Title Block",
}


@pytest.fixture(scope="module")
def expected(shared):
    return json.loads((shared / "dxf" / "expected.json").read_text(encoding="utf-8"))


def measured(imported):
    left, bottom, right, top = (value / imported.scale for value in extent(imported))
    return {
        "parts": len(holes(imported)),
        "holes": sum(holes(imported)),
        "area": sum(areas(imported)) / imported.scale**2,
        "size": [right - left, top - bottom],
    }


def differences(imported, wanted, share):
    found = measured(imported)
    return {
        key: (found[key], wanted[key])
        for key in found.keys() & wanted.keys()
        if found[key] != (wanted[key] if key in ("parts", "holes") else pytest.approx(wanted[key], rel=share))
    }


def test_every_drawing_gives_its_expected_values_and_is_ready_to_optimise(shared, expected):
    for name, entry in expected.items():
        if name in REFUSED:
            continue
        imported = import_drawing(shared / "dxf" / name)
        wanted, word = ROUGHLY.get(name, (entry.get("reference", entry), REPORTED.get(name, "")))
        assert "parts" in wanted, name
        assert differences(imported, wanted, 0.02 if name in ROUGHLY else 0.005) == {}, name
        assert imported.units == entry["units"], name
        assert word in said(imported), name
        assert find_problems(imported.project) == [], name
        assert set(find_candidates(imported.project).panel) == set(range(wanted["parts"])), name


@pytest.mark.parametrize("name", REFUSED)
def test_a_drawing_without_a_closed_outline_says_why(shared, name):
    with pytest.raises(InputError, match=REFUSED[name]):
        import_drawing(shared / "dxf" / name)


def test_a_wider_tolerance_closes_the_reported_gap(shared, expected):
    imported = import_drawing(shared / "dxf" / "gap_and_overlap.dxf", tolerance=0.05)
    assert differences(imported, expected["gap_and_overlap.dxf"]["reference"], 0.005) == {}


@pytest.mark.parametrize(
    ("name", "tolerance"), [("disc_small_gaps.dxf", 0.0001), ("freecad_spline_gap.dxf", 0.001)]
)
def test_too_tight_a_tolerance_is_never_silent(shared, name, tolerance):
    try:
        message = said(import_drawing(shared / "dxf" / name, tolerance=tolerance))
    except InputError as error:
        message = str(error)
    assert "is open and was left out" in message


def test_every_sheet_comes_out_right_with_and_without_its_pick(shared):
    for name, entry in json.loads((shared / "sheets" / "expected.json").read_text(encoding="utf-8")).items():
        path = shared / "sheets" / name
        if entry.get("parts") == 0:
            with pytest.raises(InputError, match="shows no part"):
                import_drawing(path)
            continue
        for pick in {None, tuple(entry.get("pick", ())) or None}:
            imported = import_drawing(path, pick=pick)
            assert differences(replace(imported, scale=1), entry, 0.01) == {}, name
            assert entry.get("says", "") in said(imported), name
            assert {sensor.name: list(sensor.at) for sensor in imported.project.sensors} == entry.get(
                "points", {}
            )
