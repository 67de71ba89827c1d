"""From a drawing to an exported layout, and back after a restart."""

import ezdxf
import pytest
from pypdf import PdfReader
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QApplication, QPushButton

from sensorplacer.model.evaluation import evaluate
from sensorplacer.project.geometry import covers, enclosed
from tests.cases import example, rectangle
from tests.gui.driver import LEFT, PLAIN, User, click, wait_until, when_asked


def confirm_import(user):
    wait_until(lambda: user.window.transfers.dialog)
    [default] = [
        button for button in user.window.transfers.dialog.findChildren(QPushButton) if button.isDefault()
    ]
    wait_until(default.isEnabled)
    click(default)
    user.settle()


@pytest.fixture
def door(tmp_path):
    """In inches, with two pin holes."""
    drawing = ezdxf.new(units=ezdxf.units.IN)
    drawing.modelspace().add_lwpolyline(rectangle(10, 5, 40, 24), close=True)
    for centre in ((15, 10), (44, 12)):
        drawing.modelspace().add_circle(centre, 0.4)
    drawing.saveas(tmp_path / "door.dxf")
    return tmp_path / "door.dxf"


def finish_the_job(user, tmp_path, zone, scale):
    user.tool("zone-rectangle")
    user.drag(*zone)
    user.optimise()
    project = user.project
    assert evaluate(project).s_m > 0 and not evaluate(project).violations
    assert not any(covers(enclosed(project.keep_outs[-1].outline), sensor.at) for sensor in project.sensors)
    when_asked(tmp_path / "sensors.dxf")
    user.menu("File", "Export", "DXF")
    user.settle()
    points = ezdxf.readfile(tmp_path / "sensors.dxf").modelspace().query("POINT")
    exported = [(scale * point.dxf.location.x, scale * point.dxf.location.y) for point in points]
    assert all(pytest.approx(sensor.at) in exported for sensor in project.sensors)
    when_asked(tmp_path / "job")
    user.keys("Ctrl+S")
    user.keys("Ctrl+Q")
    assert not user.window.isVisible()
    again = User()
    try:
        assert again.project == project and again.document.path == tmp_path / "job.sensors.json"
        again.menu("Edit", "Remove All Sensors")
        when_asked(tmp_path / "sensors.dxf")
        again.menu("File", "Import Sensors")
        confirm_import(again)
        assert again.project.sensors == project.sensors
    finally:
        again.leave()


def test_the_main_job_on_a_door(user, door, tmp_path):
    when_asked(door)
    user.tool("open")
    confirm_import(user)
    user.drag(user.at("P1"), (383, 256))
    user.drag(user.at("P2"), (1116, 303))
    assert (user.at("P1"), user.at("P2")) == (
        pytest.approx((381, 254), abs=0.01),
        pytest.approx((1117.6, 304.8), abs=0.01),
    )
    finish_the_job(user, tmp_path, ((1000, 500), (1300, 760)), 25.4)


def test_the_main_job_on_the_suv(user, tmp_path):
    user.menu("Examples", "SUV as a DXF")
    confirm_import(user)
    assert user.project.locators == example("suv-panels").locators
    user.drag(user.at("P8"), (3150, 450))
    finish_the_job(user, tmp_path, ((150, 50), (600, 300)), 1)


@pytest.mark.filterwarnings("ignore:.*QDragEnterEvent:DeprecationWarning")
def test_a_drawing_can_be_dropped(user, door):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(door))])
    for kind, at in ((QDragEnterEvent, QPointF(600, 300).toPoint()), (QDropEvent, QPointF(600, 300))):
        QApplication.sendEvent(user.window, kind(at, Qt.DropAction.CopyAction, data, LEFT, PLAIN))
    confirm_import(user)
    assert [len(panel.holes) for panel in user.project.panels] == [2]


def test_pasted_points_are_scored(user):
    user.menu("Examples", "SUV: Whole Assembly")
    QGuiApplication.clipboard().setText("Front\t260\t170\r\nRear\t3050\t330,5\r\n")
    user.canvas.setFocus()
    user.keys("Ctrl+V")
    confirm_import(user)
    assert [(s.name, s.panel, s.at) for s in user.project.sensors] == [
        ("Front", "A-pillar", (260, 170)),
        ("Rear", "Rear quarter", (3050, 330.5)),
    ]
    assert user.window.assessment.evaluation.s_m > 0


def test_the_worn_locator_is_one_click_away_and_goes_into_the_report(user, tmp_path):
    user.menu("Examples", "Diagnose a Worn Locator")
    wait_until(lambda: user.window.pages["diagnose"].diagnosis)
    diagnosis = user.window.pages["diagnose"].diagnosis
    assert diagnosis.simulated and diagnosis.suspects
    when_asked(tmp_path / "report.pdf")
    user.keys("Ctrl+P")
    user.settle()
    assert any("Diagnosis" in page.extract_text() for page in PdfReader(tmp_path / "report.pdf").pages)
