import numpy as np
import pytest

from sensorplacer.errors import InputError
from sensorplacer.formats.covariance import read_covariance
from sensorplacer.project.items import Reading
from sensorplacer.project.readings import DEPTH, IN_PLANE, Readings

MATRIX = [[4, 1, 0.5, 0], [1, 5, 0, 0.25], [0.5, 0, 6, 2], [0, 0.25, 2, 7]]


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "noise.csv").write_text(text, encoding="utf-8")
        return read_covariance(tmp_path / "noise.csv", Readings(("A", "B"), (IN_PLANE,) * 2))

    return read


@pytest.mark.parametrize(
    "text",
    [
        "4,1,0.5,0\n1,5,0,0.25\n0.5,0,6,2\n0,0.25,2,7",
        "Gauge study\n4\n1;5\n0,5;0;6\n0;0,25;2;7",
        "B.x,B.z,A.x,A.z\n6,2,0.5,0\n2,7,0,0.25\n0.5,0,4,1\n0,0.25,1,5",
        "B_X,6,2,0.5,0\nB_Z,2,7,0,0.25\nA_X,0.5,0,4,1\nA_Z,0,0.25,1,5",
        ",A.x,A.z,B.x,B.z,Note\nB.z,0,0.25,2,7,a\nA.x,4,1,0.5,0,b\nA.z,1,5,0,0.25,c\nB.x,0.5,0,6,2,d",
        "A.x,A.z,B.x,B.z\nA.x,4,1,0.5,0\nA.z,1,5,0,0.25\nB.x,0.5,0,6,2\nB.z,0,0.25,2,7",
        "Covariance (µm²)\n4e6,1e6,5e5,0\n1e6,5e6,0,25e4\n5e5,0,6e6,2e6\n0,25e4,2e6,7e6",
    ],
)
def test_bare_labelled_reordered_and_triangular(read, text):
    np.testing.assert_allclose(read(text), MATRIX)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,0\n0,1", "need 4 × 4"),
        ("A.x,A.z,C.x,C.z\n1,0,0,0\n0,1,0,0\n0,0,1,0\n0,0,0,1", "no entries for B.x, B.z"),
        ("1,0,0,0\n0,x,0,0\n0,0,1,0\n0,0,0,1", "row 2, column 2"),
        ("1,0,0,0\n0,1,0,0\n0,0,1,0", "square"),
        ("1,0.5,0,0\n0,1,0,0\n0,0,1,0\n0,0,0,1", "symmetric"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_any_readings_are_found_by_their_names(tmp_path):
    across = Reading("n", (1.0, 0.0, 0.0))
    readings = Readings(("A", "B", "C"), ((across, DEPTH), (), (Reading("flush", DEPTH.along), IN_PLANE[1])))
    text = "c flush,6\nC.z,2,7\nA_N,0.5,0,4\nA.y,0,0.25,1,5"
    (tmp_path / "noise.csv").write_text(text, encoding="utf-8")
    np.testing.assert_allclose(read_covariance(tmp_path / "noise.csv", readings), MATRIX)
