import re
from dataclasses import replace

import pytest

from sensorplacer.errors import InputError
from sensorplacer.formats.dmis import export_dmis
from tests.cases import plate, with_reference_layout

NUMBER = r"-?\d+\.\d+"
POINT = rf"({NUMBER}),0\.000,({NUMBER}),0\.000,-1\.000,0\.000"
MEASUREMENT = (
    rf"F\(([\w.-]{{1,64}})\)=FEAT/POINT,CART,({POINT})\n"
    r"MEAS/POINT,F\(\1\),1\nPTMEAS/CART,\2\nENDMES\nOUTPUT/FA\(\1\)\n"
)
HEAD = r"DMISMN/'[^'$]+',05\.2\nFILNAM/'[^'$]+',05\.2\nUNITS/MM,ANGDEC\nMODE/PROG,MAN\n"


def measured_points(project, path):
    """The points of a program, which must consist of nothing but the expected statements."""
    export_dmis(project, path)
    lines = path.read_bytes().decode("ascii").split("\r\n")
    assert max(map(len, lines)) <= 78
    assert not any("$" in line[2:] for line in lines if line.startswith("$$"))
    program = "\n".join(line for line in lines if not line.startswith("$$")).replace("$\n", "")
    assert re.fullmatch(HEAD + "ENDFIL\n", re.sub(MEASUREMENT, "", program))
    return {label: (float(x), float(z)) for label, _, x, z in re.findall(MEASUREMENT, program)}


def test_each_sensor_is_measured_at_its_x_and_z(tmp_path):
    project = with_reference_layout("suv-line")
    assert measured_points(project, tmp_path / "a.dmi") == {s.name: s.at for s in project.sensors}
    text = (tmp_path / "a.dmi").read_text(encoding="ascii")
    assert "machine Z = drawing Y" in text
    assert f"at station {project.sensors[0].station}" in text


def test_names_cannot_break_out_of_labels_strings_or_comments(tmp_path):
    names = ["a b", "a_b", "A_B", "x)=FEAT\nENDFIL$", "門", "Tür", "L" * 300]
    project = plate(*((n - 1234567.125, 1e-9) for n in range(len(names))))
    sensors = tuple(replace(s, name=name) for s, name in zip(project.sensors, names, strict=True))
    points = measured_points(replace(project, name="it's $\n門", sensors=sensors), tmp_path / "a.dmi")
    assert list(points.values()) == [(sensor.at[0], 0) for sensor in sensors]
    assert len({label.upper() for label in points}) == len(names)
    assert {"a_b": (sensors[1].at[0], 0), "Tur": (sensors[5].at[0], 0)}.items() <= points.items()


def test_a_program_without_points_is_refused(tmp_path):
    with pytest.raises(InputError, match="no sensors"):
        export_dmis(plate(), tmp_path / "a.dmi")
