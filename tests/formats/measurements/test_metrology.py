"""QIF, DMIS output, PC-DMIS reports and Calypso tables."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from sensorplacer.errors import InputError
from sensorplacer.formats.dmis import export_dmis
from sensorplacer.formats.measurements import read_measurements
from sensorplacer.formats.measurements.qif import holds_results, read_qif_plan
from sensorplacer.project.drawing_source import DrawingSource
from sensorplacer.project.frame import Frame
from sensorplacer.project.items import Reading, Sensor
from sensorplacer.project.readings import list_readings
from tests.cases import TRIANGLE, clamped
from tests.formats.measurements.plant import (
    NOMINAL,
    PROJECT,
    SERIALS,
    TRUTH,
    assert_true,
    with_sensors,
    without,
    write,
)

PLACES = np.insert(NOMINAL.reshape(4, 2), 1, -700.0, axis=1) + 0.0
MOVES = np.insert(TRUTH.reshape(12, 4, 2), 1, TRUTH[:, :4], axis=2)


@pytest.fixture
def read_text(tmp_path):
    def read_text(text, name, project=PROJECT, **options):
        (tmp_path / name).write_bytes(text.encode())
        return read_measurements(tmp_path / name, project, **options)

    return read_text


def qif(measured="Measurement", mm=25.4, head=""):
    def spaced(values):
        return " ".join(map(str, values / mm))

    nominals = "".join(
        f'<CircleFeatureNominal id="{n + 1}"><Location>{spaced(place)}</Location><Normal>0 -1 0</Normal>'
        "</CircleFeatureNominal>"
        for n, place in enumerate(PLACES)
    )
    items = "".join(
        "<CircleFeatureItem "
        f'id="1{n}"><FeatureNominalId>{n}</FeatureNominalId><FeatureName>M{n}</FeatureName>'
        "</CircleFeatureItem>"
        for n in range(1, 5)
    )
    results = "".join(
        f"<MeasurementResults><InspectionTraceability><InspectionStart>2025-03-{10 + part}T06:00:00"
        "</InspectionStart></InspectionTraceability><MeasuredFeatures>"
        + "".join(
            f"<CircleFeature{measured}><FeatureItemId>1{n + 1}</FeatureItemId>"
            f"<Location>{spaced(at)}</Location>"
            f"</CircleFeature{measured}>"
            for n, at in enumerate(PLACES + MOVES[part])
            if (part, n) != (2, 0)
        )
        + f"</MeasuredFeatures><ActualComponentIds><Id>10{part}</Id></ActualComponentIds>"
        "</MeasurementResults>"
        f'<ActualComponent id="10{part}"><SerialNumber>{SERIALS[part]}</SerialNumber></ActualComponent>'
        for part in reversed(range(12))
    )
    return (
        f'<?xml version="1.0"?>{head}<QIFDocument xmlns="http://qifstandards.org/xsd/qif3"><FileUnits>'
        f"<PrimaryUnits><LinearUnit><UnitConversion>"
        f"<Factor>{mm / 1000}</Factor></UnitConversion></LinearUnit>"
        f"</PrimaryUnits></FileUnits><Features><FeatureNominals>{nominals}</FeatureNominals>"
        f"<FeatureItems>{items}</FeatureItems></Features><Results>{results}</Results></QIFDocument>"
    )


@pytest.mark.parametrize(("measured", "mm"), [("Measurement", 25.4), ("Actual", 1000), ("Measurement", 7)])
def test_qif_results_and_plan(read_text, tmp_path, measured, mm):
    run = read_text(qif(measured, mm), "a.xml")
    assert_true(run, without((2, slice(2))), 1e-6)
    assert run.labels == tuple(SERIALS) and run.time_of(0) == "2025-03-10 06:00:00"
    plan = read_qif_plan(tmp_path / "a.xml")
    np.testing.assert_allclose([feature.xyz for feature in plan], PLACES)
    assert plan[1][:2] == ("M2", "Circle") and holds_results(tmp_path / "a.xml")


@pytest.mark.parametrize(("origin", "is_named"), [("0 0 0", False), ("0 5 0", True)])
def test_a_qif_transform_is_named_if_it_moves_anything(read_text, origin, is_named):
    transforms = f"<Transforms><Transform><Origin>{origin}</Origin></Transform></Transforms><Features>"
    run = read_text(qif().replace("<Features>", transforms), "a.qif")
    assert any("transforms were not applied" in warning for warning in run.warnings) == is_named


@pytest.mark.parametrize(
    "head",
    [
        '<!DOCTYPE q [<!ENTITY e "M1">]>',
        '<!DOCTYPE q [<!ENTITY e SYSTEM "name.txt">]>',
        '<!DOCTYPE q SYSTEM "names.dtd">',
    ],
)
def test_xml_entities_are_never_expanded(read_text, tmp_path, head):
    write(tmp_path / "name.txt", ["M1"])
    write(tmp_path / "names.dtd", ['<!ENTITY e "M1">'])
    with pytest.raises(InputError, match="entities"):
        read_text(qif(head=head).replace(">M1<", ">&e;<"), "a.qif")


def test_the_public_qif_file_gives_the_deviations_that_it_reports(shared, tmp_path):
    path = shared / "measurements" / "SheetMetal_QIF_Results_6_samples.QIF"
    plan = [feature for feature in read_qif_plan(path) if feature.kind != "Circle"]
    sensors = tuple(
        Sensor(
            f.name,
            "Gauge",
            "Plate",
            f.xyz[::2],
            y=f.xyz[1],
            feature="surface",
            reads=(Reading("s", f.normal),),
        )
        for f in plan
    )
    project, root = replace(PROJECT, sensors=sensors), ElementTree.parse(path).getroot()
    names = {
        item.get("id"): item.findtext("{*}FeatureName") for item in root.iterfind(".//{*}FeatureItems/*")
    }
    reported = []
    for result in root.iterfind(".//{*}MeasurementResults"):
        item_of = {
            each.get("id"): each.findtext("{*}FeatureItemId") for each in result.find("{*}MeasuredFeatures")
        }
        values = {}
        for each in result.iterfind(".//{*}PointProfileCharacteristicMeasurement"):
            feature = item_of[each.findtext("{*}FeatureMeasurementIds/{*}Id")]
            values.setdefault(names[feature], float(each.findtext("{*}Value")))
        reported.append([values[feature.name] for feature in plan])
    run = read_measurements(path, project)
    assert run.deviations.shape == (6, 17) and run.labels[0] == "SN5802801"
    assert_true(run, reported, 1e-6)
    profiles = re.sub(rb"(?s)<MeasuredFeatures.*?</MeasuredFeatures>", b"", path.read_bytes())
    (tmp_path / "profiles.qif").write_bytes(profiles)
    assert_true(read_measurements(tmp_path / "profiles.qif", project), reported)


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("%PDF-1.7", "a.pdf", "PDF document"),
        ("{\\rtf1 DIM LOC1", "a.txt", "Rich Text"),
        ("<html><table>", "a.xls", "web page"),
        ("PK\x03\x04", "a.ods", "OpenDocument"),
        ("\0\1", "a.prg", "PC-DMIS routine"),
        ('<?xml version="1.0"?><Report/>', "a.xml", "XML of the kind <Report>"),
        ("<QIFDocument/>", "a.qif", "QIF plan without results"),
        ("<QIFDocument><Results>", "a.qif", "incomplete XML"),
        ("DMISMN/'a'\nF(M1)=FEAT/POINT,CART,1,2,3,0,0,1\nENDFIL\n", "a.dmi", "DMIS program"),
    ],
)
def test_a_format_that_is_not_read_is_named(read_text, content, name, message):
    with pytest.raises(InputError, match=message):
        read_text(content, name)


def test_dmis_output_of_another_program(read_text):
    lines = []
    for part, serial in enumerate(SERIALS):
        lines += [
            "FILNAM/'FRAME',05.2",
            f"DATE = 2025/03/{part + 10}",
            "TIME = 06:00:00",
            "units/inch,angdec",
        ]
        lines += [f"PS(SN)=PARTSN/'{serial}'", "$$ FA(M1)=FEAT/POINT,CART,0,0,0"]
        for n in range(4):
            for kind, at in (("F", PLACES[n] + 900), ("FA", PLACES[n] + 900 + MOVES[part, n])):
                x, y, z = at / 25.4
                lines += [f"{kind}(M{n + 1}) = FEAT/CIRCLE,INNER,CART,{x},{y},$", f"  {z},0,-1,0,0.4"]
    run = read_text("\r\n".join([*lines, "ENDFIL", ""]), "a.dmo")
    assert_true(run, atol=1e-8)
    assert run.labels == tuple(SERIALS) and run.time_of(11) == "2025-03-21 06:00:00"


@pytest.mark.parametrize("view", [None, "-x"])
@pytest.mark.parametrize("clamps", [False, True])
def test_the_output_of_our_own_program(read_text, tmp_path, view, clamps):
    """A machine runs the exported program on parts that are shifted as a whole."""
    edge, oblique = {"feature": "edge", "at": (600.0, 300.0)}, {"reads": (Reading("u", (0.6, 0.0, 0.8)),)}
    project = with_sensors(M1={"name": "Löch 1/a"}, M2=edge, M3=oblique)
    project = replace(clamped(project, *TRIANGLE) if clamps else project, drawing=DrawingSource(view=view))
    export_dmis(project, tmp_path / "a.dmi")
    program, lines = (tmp_path / "a.dmi").read_text().replace("$\n", ""), []
    for shift in Frame.of(project).directions_out(MOVES[:, 0]):
        lines.append("FILNAM/'Plate',05.2")
        for found in re.finditer(r"^F(\(.*CART),(.*)$", program, re.MULTILINE):
            numbers = np.array(found[2].split(","), float)
            numbers[:3] += shift
            lines += [found[0], f"FA{found[1]},{','.join(map(str, numbers))}"]
        lines.append("ENDFIL")
    run = read_text("\n".join(lines), "a.dmo", project)
    assert_true(run, MOVES[:, 0] @ list_readings(project).directions.T)


def pcdmis_part(part, columns, pages=1):
    for n in range(4):
        if n % (4 // pages) == 0:
            yield f"PART NAME  : SIDE FRAME        March {part + 10}, 2025    06:15"
            yield from ("REV NUMBER : A", f"SER NUMBER : {SERIALS[part]}", "STATS COUNT : 1")
        if (part, n) == (2, 0):
            continue
        yield f"DIM LOC{n + 7}= {'TRUE POSITION' if n else 'LOCATION'} OF CIRCLE M{n + 1}  UNITS=MM ,$"
        yield "AX" + "".join(f"{heading:>11}" for heading in columns)
        for axis, place, move in zip("XYZD", [*PLACES[n], 10], [*MOVES[part, n], 0.3], strict=True):
            cells = {"NOMINAL": place, "MEAS": place + move, "DEV": move} | (
                {} if n else {"+TOL": 0.5, "OUTTOL": 0}
            )
            numbers = "".join(f"{cells[key]:11.4f}" if key in cells else " " * 11 for key in columns)
            yield f"{axis} {numbers} ----#----"
    yield from ("DIM DIST1= 2D DISTANCE FROM CIRCLE M1 TO CIRCLE M2  UNITS=MM", "AX  MEAS", "X  450.0000")


@pytest.mark.parametrize("columns", ["NOMINAL +TOL MEAS DEV OUTTOL", "MEAS +TOL NOMINAL", "+TOL DEV"])
@pytest.mark.parametrize("pages", [1, 2])
def test_a_pcdmis_report(read_text, columns, pages):
    lines = [line for part in range(12) for line in pcdmis_part(part, columns.split(), pages)]
    run = read_text("\r\n".join(lines), "a.txt")
    assert_true(run, without((2, slice(2))))
    assert run.labels == tuple(SERIALS) and run.time_of(1) == "2025-03-11 06:15:00"


def test_a_pcdmis_report_with_short_headings(read_text):
    text = "\r".join(line for part in range(12) for line in pcdmis_part(part, ["NOMINAL", "MEAS"]))
    text = re.sub(r"DIM (\w+)= [\w ]+? CIRCLE ([^\r]*?)  UNITS=MM[^\r]*", r"MM   \1 - \2", text)
    assert "DIM" not in text
    assert_true(read_text(text, "a.txt"), without((2, slice(2))))


def test_a_folder_of_calypso_tables(tmp_path):
    header = ["planid", "partnb", "id", "type", "idsymbol", "actual", "nominal", "uppertol", "featureid"]
    for part in range(12):
        rows = [
            [
                "Frame",
                800 + part,
                f"Side.M{n + 1}_{axis}",
                f"{axis}1",
                symbol,
                at + move,
                at,
                0.5,
                f"Side.M{n + 1}",
            ]
            for n in range(4)
            for axis, symbol, at, move in zip(
                "XYZD",
                ("xValue", "yValue", "zValue", "diameter"),
                [*PLACES[n], 10],
                [*MOVES[part, n], 0.1],
                strict=True,
            )
        ]
        stem = f"Frame_{800 + part}"
        write(tmp_path / f"{stem}_chr.txt", header, *rows, ["END"], separator="\t")
        write(tmp_path / f"{stem}_fet.txt", ["id", "x", "z"], ["Side.M1", 50, 60], separator="\t")
        write(
            tmp_path / f"{stem}_hdr.txt",
            ["planid", "date"],
            ["Frame", f"2025-03-{30 - part}"],
            separator="\t",
        )
    run = read_measurements(tmp_path, PROJECT)
    assert_true(run, TRUTH[::-1])
    assert run.labels[0] == "811"
