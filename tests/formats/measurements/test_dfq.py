import numpy as np
import pytest

from sensorplacer.errors import InputError
from sensorplacer.formats.measurements import UnmatchedColumns, read_measurements
from tests.cases import plate

PROJECT = plate((50.0, 60.0))
HEAD = "K0100 3\nK2001/1 1\nK2002/1 M1.x\nK2002/2 Temperature\nK2142/2 °C\nK2001/3 M1 Z\n"
GAP = [[0.1, 0.2], [np.nan, 0.4], [0.5, 0.6]]


@pytest.fixture
def read(tmp_path):
    def read(text, name="parts.dfq"):
        """| stands for the separator of characteristics, and ~ for that of fields."""
        (tmp_path / name).write_bytes(text.replace("|", "\x0f").replace("~", "\x14").encode("cp1252"))
        return read_measurements(tmp_path / name, PROJECT)

    return read


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "0.1~0~01.02.2024/10:00:00|20|0.2~0\n0~255|21|0.4\nK0053/0 order\n5E-0001|22|0.6",
        HEAD + "0,1|20|0,2\n|21|0,4\n0,5|22|0,6",
        HEAD + "K0001/1 0.1\nK0001/3 0.2\nK0001/1 9\nK0002/1 129\nK0001/3 0.4\nK0001/1 0.5\nK0001/3 0.6",
        HEAD + "K0001/1 0.1\nK0001/3 0.2\nK0001/3 0.4\nK0001/1 0.5\nK0001/3 0.6",
        HEAD + "K0001/1 0.1\nK0001/1 0\nK0002/1 256\nK0001/1 0.5\nK0001/3 0.2\nK0001/3 0.4\nK0001/3 0.6",
        HEAD + "K0001/1/1 0.1\nK0001/1/3 0.5\nK0001/3/1 0.2\nK0001/3/2 0.4\nK0001/3/3 0.6",
        "K0100 2\nK2002 M1.x|M1.z\nK2142/0 µm\nK0001 100|200\nK0001 0|400\nK0002 255|0\nK0001 500|600",
        HEAD + "K2101/1 900\nK2101/3 0\n900.1|20|60.2\n|20|60.4\n900.5|20|60.6",
    ],
)
@pytest.mark.parametrize("name", ["parts.dfq", "parts.txt"])
def test_compact_and_k_field_forms(read, text, name):
    np.testing.assert_allclose(read(text, name).deviations, GAP)


def test_descriptions_and_values_in_two_files(read, tmp_path):
    (tmp_path / "parts.dfx").write_text("0.1\x0f20\x0f0.2\nK0014/0 Body 7", encoding="ascii")
    run = read(HEAD, "parts.dfd")
    assert (run.deviations.tolist(), run.labels) == ([[0.1, 0.2]], ("Body 7",))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "0.1|20|x", "line 7, M1 Z"),
        (HEAD + "K2142/1 deg\n0.1|20|0.2", '"deg"'),
        (HEAD + "K0001/1 1\n" * 5 + "K0001/3 1\n" * 4, "line 11.*not clear"),
        ("a,b\n1,2", "no characteristic"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_public_file(shared):
    path = shared / "measurements" / "testmeasures.dfq"
    with pytest.raises(UnmatchedColumns, match="Diameter, Diameter before drill"):
        read_measurements(path, PROJECT)
    mapping = {"Diameter": "M1.x", "Diameter before drill": "M1.z"}
    centimetres = read_measurements(path, PROJECT, mapping=mapping, values="deviation").deviations / 10
    expected = [[249.96, 249.83, 249.93, 249.88, 249.78], [249.57, 249.40, 249.49, 249.54, 249.34]]
    np.testing.assert_allclose(centimetres.T, expected)


@pytest.mark.parametrize(
    "values",
    [
        "K0001/1 0.1\nK0001/3 0.2\nK0014/0 A1\nK0001/3 0.4\nK0014/0 A2\nK0001/3 0.6\nK0001/1 0.5\nK0014/0 A3",
        "K0014/0 A1\nK0001/3 0.2\nK0001/1 0.1\nK0014/0 A2\nK0001/3 0.4\nK0014/0 A3\nK0001/1 0.5\nK0001/3 0.6",
        "K0001/1 0.1\nK0014/1 A1\nK0001/1 0.5\nK0014/1 A3\n"
        "K0001/3 0.2\nK0014/3 A1\nK0001/3 0.4\nK0014/3 A2\nK0001/3 0.6\nK0014/3 A3",
        "0.1|20|0.2\n0~255|21|0.4\n0.5|22|0.6\nK0014/0/1 A1\nK0014/0/2 A2\nK0014/0/3 A3",
    ],
)
def test_a_gap_moves_no_value_to_another_part(read, values):
    run = read(HEAD + values)
    np.testing.assert_allclose(run.deviations, GAP)
    assert run.labels == ("A1", "A2", "A3")


@pytest.mark.parametrize("date", ["0{}.02.2024/10:00:00", "2/{}/24/10:00", "24-2-{}/10", "{}.2.24/10am"])
def test_dates_order_the_parts_and_batches_hold_until_changed(read, date):
    lines = [
        f"0.5~0~{date}~~#L2|20|0.6".format(3),
        f"0~255~{date}~~#L1|20|0.4".format(2),
        f"0.1~0~{date}|20|0.2".format(1),
    ]
    run = read(HEAD + "\n".join(lines))
    np.testing.assert_allclose(run.deviations, GAP)
    assert run.time_of(2) == "2024-02-03 10:00:00" and run.batches == ("L1", "L1", "L2")


def test_lines_with_fillers_for_another_part_type(read, tmp_path):
    head = "K0100 4\nK1001/1 LH\nK2002/1 M1.x\nK2002/2 M1.z\nK1001/2 RH\nK2002/3 M1.x\nK2002/4 M1.z\n"
    with pytest.raises(InputError, match='"LH", "RH"'):
        read(head + "0.1|0.2|0~255|0~255|\n0~255|0~255|7|8|\n|0.4|0~255|0~255|\n0.5|0.6\n")
    run = read_measurements(tmp_path / "parts.dfq", PROJECT, where={"Part type": "LH"})
    np.testing.assert_allclose(run.deviations, GAP)


def test_a_new_description_begins_with_its_counter(read, tmp_path):
    for counter, text in ((1, "0.1\x0f20\x0f0.2"), (2, "0\x14255\x0f20\x0f0.4"), (3, "0.6\x0f0.5")):
        (tmp_path / f"0000000{counter}.dfx").write_text(text + "\n", encoding="ascii")
    (tmp_path / "00000003.dfd").write_text("K0100 2\nK2002/1 M1.z\nK2002/2 M1.x\n", encoding="ascii")
    assert read(HEAD, "00000001.dfd").parts == 2
    np.testing.assert_allclose(read_measurements(tmp_path, PROJECT).deviations, GAP)


def test_the_public_files_with_nominals_and_part_types(shared):
    mapping, folder = {"<characteristic_code_1>": "M1.x"}, shared / "measurements"
    run = read_measurements(folder / "basicDfq_singlePart_threeCharacteristics.dfq", PROJECT, mapping=mapping)
    np.testing.assert_allclose(run.deviations[:, 0], [0.1, 0.2, 0.3])
    path = folder / "basicDfq_threeParts_differentNumberOfCharacteristics.dfq"
    with pytest.raises(InputError, match="<part_number_3>"):
        read_measurements(path, PROJECT, mapping=mapping)
    assert read_measurements(path, PROJECT, mapping=mapping, where={"K1001": "<part_number_1>"}).parts == 8
