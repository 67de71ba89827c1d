"""Versions, encodings, damage and units."""

import re

import pytest
from pytest import approx

from sensorplacer.errors import Cancelled, InputError
from sensorplacer.formats.dxf import document
from sensorplacer.formats.dxf.importer import import_drawing
from sensorplacer.formats.dxf.reader import read_drawing
from tests.cases import rectangle
from tests.formats.dxf.sketch import PLATE, Sketch, areas, extent, holes, said

BARE = (
    "0\nSECTION\n2\nENTITIES\n0\nLWPOLYLINE\n8\nDoor\n90\n3\n70\n1\n"
    "10\n0\n20\n0\n10\n300.5\n20\n0\n10\n0\n20\n200\n0\nENDSEC\n0\nEOF\n"
)


@pytest.mark.parametrize("version", ["R12", "R2000", "R2004", "R2007", "R2013", "R2018"])
@pytest.mark.parametrize("form", ["asc", "bin"])
def test_every_version_as_text_and_binary(tmp_path, version, form):
    sketch = Sketch(tmp_path / "part.dxf", version, units=0)
    sketch.space.add_polyline2d(PLATE, close=True, dxfattribs={"layer": "Tür 門"})
    imported = import_drawing(sketch.save(fmt=form))
    assert (areas(imported), imported.project.panels[0].name, imported.units) == ([240_000], "Tür 門", None)


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "Дверь"), ("cp932", "ドア"), ("cp1250", "Dveře")])
def test_legacy_code_pages(tmp_path, encoding, name):
    sketch = Sketch(tmp_path / "part.dxf", "R2000")
    sketch.document.encoding = encoding
    sketch.outline(PLATE, layer=name)
    assert name.encode(encoding) in sketch.save().read_bytes()
    assert sketch.read().project.panels[0].name == name


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("\n", "\r\r\n").encode(),
        lambda text: text.replace("\n", "  \n").encode(),
        lambda text: b"\n\n" + text.encode() + b"\x1a",
        lambda text: text.replace("600.5", "600,5").encode(),
        lambda text: text.replace("\nLWPOLYLINE\n", "\nlwpolyline\n").encode(),
        lambda text: re.sub(r"\nLWPOLYLINE\n  5\n\w+", "\nLWPOLYLINE\n  5\n0", text).encode(),
        lambda text: re.sub(r"(\$HANDSEED\n)  5\n\w+\n", r"\1", text).encode(),
        lambda text: text.removesuffix("  0\nEOF\n").encode(),
    ],
)
def test_files_as_editors_and_transfers_leave_them(sketch, damage):
    sketch.outline(rectangle(0, 0, 600.5, 400), layer="Tür")
    sketch.path.write_bytes(damage(sketch.save().read_text(encoding="utf-8")))
    imported = import_drawing(sketch.path)
    assert (areas(imported), imported.project.panels[0].name, imported.units) == ([240_200], "Tür", "mm")


def test_a_bare_file_without_header_or_subclass_markers(tmp_path):
    (tmp_path / "bare.dxf").write_text(BARE, encoding="ascii")
    imported = import_drawing(tmp_path / "bare.dxf")
    assert (areas(imported), imported.units, imported.scale) == ([30_050], None, 1)
    assert "declares no units" in said(imported)


def test_coordinates_in_the_wrong_order(tmp_path):
    lines = "".join(
        f"0\nLINE\n8\n0\n10\n{a[0]}\n11\n{b[0]}\n20\n{a[1]}\n21\n{b[1]}\n"
        for a, b in zip(PLATE, PLATE[1:] + PLATE[:1], strict=True)
    )
    (tmp_path / "old.dxf").write_text(
        f"0\nSECTION\n2\nENTITIES\n{lines}0\nENDSEC\n0\nEOF\n", encoding="ascii"
    )
    assert areas(import_drawing(tmp_path / "old.dxf")) == [240_000]


def test_newer_entities_in_a_file_that_is_only_an_entities_section(sketch):
    sketch.outline(PLATE, layer="Door")
    entities = sketch.save().read_text(encoding="utf-8").partition("ENTITIES")[2].partition("ENDSEC")[0]
    sketch.path.write_text(f"0\nSECTION\n2\nENTITIES{entities}ENDSEC\n0\nEOF\n", encoding="utf-8")
    imported = import_drawing(sketch.path)
    assert (areas(imported), imported.project.panels[0].name) == ([240_000], "Door")


def test_r12_with_units_and_one_handle_for_every_entity(tmp_path):
    circles = "".join(
        f"0\nCIRCLE\n5\nAA\n8\n0\n10\n{x}\n20\n0\n40\n{r}\n" for x, r in ((0, 9), (3, 1), (-3, 1))
    )
    header = "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n9\n$INSUNITS\n70\n1\n0\nENDSEC\n"
    for ending in ("0\nENDSEC\n0\nEOF\n", "0\nENDSEC\n"):
        (tmp_path / "old.dxf").write_text(
            f"{header}0\nSECTION\n2\nENTITIES\n{circles}{ending}", encoding="ascii"
        )
        imported = import_drawing(tmp_path / "old.dxf")
        assert (holes(imported), imported.units) == ([2], "in")


def test_a_file_cut_short_says_that_geometry_may_be_missing(sketch):
    sketch.outline(PLATE)
    sketch.circle((100, 100), 20)
    sketch.circle((333.25, 100), 20)
    sketch.path.write_bytes(sketch.save().read_bytes().partition(b"333.25")[0])
    imported = import_drawing(sketch.path)
    assert holes(imported) == [1]
    assert "may be missing" in said(imported)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"name,x,z\nM1,1,2\n", "not a DXF file"),
        (b"AC1032\0\0\0", "DWG"),
        (bytes(range(256)), "not a DXF file"),
        (b"AutoCAD Binary DXF\r\n\x1a\0\0\0SECT", "damaged"),
        (BARE.replace("300.5", "3oo").encode(), 'line 18 should be a number, not "3oo"'),
        (BARE.replace("70\n1\n", "1\n").encode(), "line 15 should be a group code|damaged"),
    ],
)
def test_what_is_not_a_readable_dxf_is_refused_with_the_cause(tmp_path, content, message):
    (tmp_path / "part.dxf").write_bytes(content)
    with pytest.raises(InputError, match=message):
        import_drawing(tmp_path / "part.dxf")


def test_a_file_past_the_size_limit_is_refused(sketch, monkeypatch):
    monkeypatch.setattr(document, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="limit"):
        sketch.read()


def test_reading_can_be_cancelled(sketch):
    with pytest.raises(Cancelled):
        read_drawing(sketch.save(), lambda: True)


def test_parts_only_in_paper_space(sketch):
    sketch.outline(PLATE, sketch.document.layouts.new("Sheet 7"))
    imported = sketch.read()
    assert areas(imported) == [240_000]
    assert "Sheet 7" in said(imported)


def test_a_sheet_is_not_mixed_into_model_space(sketch):
    sketch.outline(PLATE)
    sketch.outline(rectangle(10, 10, 277, 190), sketch.document.layouts.new("Plot"))
    imported = sketch.read()
    assert areas(imported) == [240_000]
    assert "Plot" in said(imported)


@pytest.mark.parametrize(("code", "name", "scale"), [(1, "in", 25.4), (5, "cm", 10), (2, "ft", 304.8)])
def test_declared_units_are_applied(tmp_path, code, name, scale):
    sketch = Sketch(tmp_path / "part.dxf", units=code)
    sketch.outline(rectangle(1, 2, 6, 4))
    imported = sketch.read()
    assert (imported.units, imported.scale, imported.warnings) == (name, scale, ())
    assert extent(imported) == approx([scale * value for value in (1, 2, 7, 6)])


def test_an_implausible_size_is_questioned_and_can_be_overridden(tmp_path):
    sketch = Sketch(tmp_path / "part.dxf", units=6)
    sketch.outline(PLATE)
    assert "600,000 × 400,000 mm, which is implausibly large" in said(sketch.read())
    imported = sketch.read(units="Millimeters")
    assert (imported.units, imported.scale, imported.warnings, areas(imported)) == ("m", 1, (), [240_000])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"units": "cubits"}, "cubits.*mm, cm, m, in"),
        ({"layers": ["Dor"]}, '"Dor".*"Door"'),
        ({"tolerance": -1}, "tolerance must be 0 or more"),
        ({"tolerance": float("nan")}, "tolerance must be 0 or more"),
    ],
)
def test_a_wrong_option_lists_the_right_ones(sketch, options, message):
    sketch.outline(PLATE, layer="Door")
    with pytest.raises(InputError, match=message):
        sketch.read(**options)
