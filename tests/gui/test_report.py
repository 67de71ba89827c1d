"""The report, read back as text."""

from dataclasses import replace

import pytest
from pypdf import PdfReader

from sensorplacer.diagnosis.power import detection_limits
from sensorplacer.gui.exporting.report import export_report
from sensorplacer.project.drawing_source import DrawingSource
from sensorplacer.project.items import KeepOut, SensorType
from tests.cases import plate, rectangle
from tests.formats.plans import ramp


@pytest.fixture
def pages(qapp, tmp_path):
    def read(project):
        export_report(project, tmp_path / "a.pdf")
        return [" ".join(page.extract_text().split()) for page in PdfReader(tmp_path / "a.pdf").pages]

    return read


def test_a_technician_gets_each_sensor_in_the_parts_own_axes(pages):
    project = replace(
        ramp(), drawing=DrawingSource(view="-z"), sensor_types=(SensorType("<b>", 0.1, 0.1, cost=70),)
    )
    project = replace(project, sensors=tuple(replace(s, type="<b>") for s in project.sensors))
    text = pages(project)
    (aiming,) = (page for page in text if page.startswith("Aiming"))
    assert (
        "Edge: edge On Plate, with type <b> X, Y, Z: 600, 250, -450 From pin P1: 500, 150, -375 "
        "Look along -0.6, 0, -0.8 (37° tilt) Read n along 0.8, 0, -0.6"
    ) in aiming
    assert "Hole: hole Ø20" in aiming and "Cost 210" in text[0] and "C2 clamp" in text[-1]


def test_each_source_stands_beside_its_own_limit_even_where_no_candidate_is_left(pages):
    project = replace(
        plate((20.0, 20.0), (580.0, 380.0)), keep_outs=(KeepOut("All", rectangle(-9.0, -9.0, 700.0, 500.0)),)
    )
    words = " ".join(pages(project)).split()
    for limit in detection_limits(project, 30):
        assert float(words[words.index(limit.name) + 3]) == pytest.approx(limit.shift, rel=0.005)
