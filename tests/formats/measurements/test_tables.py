"""The same four parts, as different plants would write them."""

import numpy as np
import openpyxl
import pytest

from sensorplacer.diagnosis.measurements import Measurements
from sensorplacer.errors import InputError
from sensorplacer.formats.measurements import (
    UnmatchedColumns,
    export_template,
    read_measurements,
    write_measurements,
)
from sensorplacer.project.readings import IN_PLANE, Readings
from tests.cases import plate

PROJECT = plate((50.0, 60.0), (500.0, 300.0))
NOMINAL = np.array([50, 60, 500, 300])
TRUTH = np.random.default_rng(0).normal(0, 0.1, (4, 4)).round(3)
NAMES = ["M1.x", "M1.z", "M2.x", "M2.z"]
ENTRIES = [(part + 1, *name.split("."), TRUTH[part, n]) for part in range(4) for n, name in enumerate(NAMES)]


@pytest.fixture
def read(tmp_path):
    def read(*rows, separator=",", **options):
        path = tmp_path / "parts.csv"
        path.write_text("\n".join(separator.join(map(str, row)) for row in rows), encoding="utf-8")
        return read_measurements(path, PROJECT, **options)

    return read


def assert_true(run, truth=TRUTH):
    np.testing.assert_allclose(run.deviations, truth, atol=1e-9)


def without(part, column):
    truth = TRUTH.copy()
    truth[part, column] = np.nan
    return truth


@pytest.mark.parametrize(
    "form", ["M{}_{}", "m0{} {}", "M{}{}", "{1}-M{0}", "M{} d{} [mm]", "Gauge/M{}.{} Dev", "Sensor M{} ({})"]
)
def test_spellings_of_a_heading(read, form):
    assert_true(read([form.format(n, axis) for n in (1, 2) for axis in "XZ"], *TRUTH))


def test_titles_extra_columns_and_summaries(read):
    rows = [
        [f"SN{n}", "1.3.2024 10:00", *(str(v).replace(".", ",") for v in row[::-1])]
        for n, row in enumerate(TRUTH)
    ]
    header = ["Serial", "Time", *NAMES[::-1]]
    run = read(
        ["Line 4, early"], [], header, *rows[:2], header, *rows[2:], ["Mean", "", 1, 1, 1, 1], separator=";"
    )
    assert_true(run)
    assert run.labels == ("SN0", "SN1", "SN2", "SN3")
    assert '9 ("Mean")' in run.warnings[0]


def test_sensors_above_their_axes(read):
    assert_true(
        read(["", "M1", "", "M2", ""], ["Part", *"xzxz"], *([n, *row] for n, row in enumerate(TRUTH)))
    )


def test_y_stands_for_z_only_where_there_is_no_z(read):
    assert_true(read([name.replace("z", "y") for name in NAMES], *TRUTH))
    assert_true(read([*NAMES, "M1.y", "M2.y"], *np.hstack([TRUTH, TRUTH[:, :2] + 1])))


def test_units(read):
    assert_true(read([f"{name} (µm)" for name in NAMES], *TRUTH * 1000))
    assert_true(read(NAMES, ["in"] * 4, *TRUTH / 25.4))
    assert_true(read(["Deviations in cm"], NAMES, *TRUTH / 10))
    assert_true(read(NAMES, *TRUTH / 25.4, units="inch"))


@pytest.mark.parametrize("scale", [1, 25.4, 1000])
def test_absolute_coordinates_in_any_unit(read, scale):
    assert_true(read(NAMES, *(TRUTH + NOMINAL) / scale))


def test_coordinates_from_another_origin_need_their_nominals(read):
    rows = [[n, *row] for n, row in enumerate(TRUTH + NOMINAL + 900)]
    with pytest.raises(InputError, match=r"M1\.x.*neither"):
        read(["Part", *NAMES], *rows)
    assert_true(read(["Part", *NAMES], ["Nominal", *NOMINAL + 900], *rows))


def test_a_dead_sensor_among_coordinates_is_no_deviation(read):
    with pytest.raises(InputError, match=r'mixes.*"M2\.x" is about 0'):
        read(NAMES, *(TRUTH + NOMINAL) * [1, 1, 0, 1])


def test_a_deviation_wins_over_actual_nominal_and_tolerance(read):
    header = [f"{name} {kind}" for kind in ("actual", "nominal", "dev", "tol") for name in NAMES]
    assert_true(read(header, *([*NOMINAL + 1, *NOMINAL, *row, 1, 1, 1, 1] for row in TRUTH)))


def test_missing_readings_and_columns(read):
    run = read(NAMES, *without(1, 2))
    assert_true(run, without(1, 2))
    assert "1 of 16" in run.warnings[0]
    run = read([*NAMES[:3], "Roof"], *TRUTH)
    assert_true(run, without(slice(None), 3))
    assert "M2.z" in run.warnings[0] and "Roof" in run.warnings[0]


def test_unmatched_columns_are_listed_and_can_be_mapped(read):
    with pytest.raises(UnmatchedColumns, match="a, b, c, d"):
        read("abcd", *TRUTH)
    assert_true(read("abcd", *TRUTH, mapping=dict(zip("abcd", NAMES, strict=True))))
    assert_true(read(NAMES, *TRUTH[:, [2, 1, 0, 3]], mapping={"M1.x": "M2.x", "M2.x": "M1.x"}))
    with pytest.raises(InputError, match="no column e"):
        read(NAMES, *TRUTH, mapping={"e": "M1.x"})


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([NAMES, TRUTH[0], [0, "dirty", 0, 0]], r'row 3, column M1\.z: "dirty"'),
        ([NAMES, TRUTH[0], ["dirty", 0, 0, 0]], r'row 3, column M1\.x: "dirty"'),
        ([NAMES, [0, 1, 0, 2, 0, 3, 0, 4]], "row 2.*8 cells"),
        ([[*NAMES, "M1 X"], [1, 2, 3, 4, 5]], "both give M1.x"),
        (TRUTH, "no header"),
        ([[f"{name} dev" for name in NAMES], *TRUTH + NOMINAL], "headed as a deviation"),
        ([NAMES], "no readings"),
        ([["Sensor", "Axis", "Value"], *(entry[1:] for entry in ENTRIES[1:])], "which part"),
    ],
)
def test_faults_are_named(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(*rows)


@pytest.mark.parametrize(
    "rows",
    [
        [["Part", "Sensor", "Axis", "Value"], *ENTRIES],
        [["Sensor", "Direction", "Deviation (mm)"], *(entry[1:] for entry in ENTRIES)],
        [
            ["Serial", "Characteristic", "Result", "Value"],
            *((f"B{p}", f"{s}_{a}", "OK", v) for p, s, a, v in ENTRIES),
        ],
        [
            ["Time", "Point", "Axis", "Value"],
            *((f"10:{n:02}", *entry[1:]) for n, entry in enumerate(ENTRIES)),
        ],
        [
            ["Part", "Name", "Axis", "Value", "Unit"],
            *((*entry[:3], entry[3] * 1000, "µm") for entry in ENTRIES),
        ],
        [
            ["Part", "Feature", "Axis", "Nominal", "Actual"],
            *((p, s, a, 900, 900 + v) for p, s, a, v in ENTRIES),
        ],
        [
            ["Part", "Sensor", "dx", "dz"],
            *(
                (n // 2 if n % 2 == 0 else "", f"M{n % 2 + 1}", *v)
                for n, v in enumerate(TRUTH.reshape(-1, 2))
            ),
        ],
        [
            ["No", "Sensor", "X", "Z"],
            *((n, f"M{n % 2 + 1}", *v) for n, v in enumerate((TRUTH + NOMINAL).reshape(-1, 2))),
        ],
        [
            ["Feature", "Nominal", "Upper tol", *"ABCD"],
            *([n, at, 1, *v + at] for n, at, v in zip(NAMES, NOMINAL, TRUTH.T, strict=True)),
        ],
    ],
)
def test_a_row_for_each_reading(read, rows):
    assert_true(read(*rows))


def test_absent_rows_do_not_move_readings_to_other_parts(read):
    kept = ENTRIES[:4] + ENTRIES[5:]
    assert_true(read(["Part", "Sensor", "Axis", "Value"], *sorted(kept, key=lambda e: e[1:3])), without(1, 0))
    assert_true(read(["Sensor", "Axis", "Value"], *(entry[1:] for entry in kept)), without(1, 0))


def test_the_sheets_with_readings_are_one_run(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Cover", 1, 2])
    for title, values in (("Monday", TRUTH), ("Tuesday", -TRUTH)):
        sheet = book.create_sheet(title)
        for row in (NAMES, *values.tolist()):
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    run = read_measurements(tmp_path / "a.xlsx", PROJECT)
    assert_true(run, np.vstack([TRUTH, -TRUTH]))
    assert_true(read_measurements(tmp_path / "a.xlsx", PROJECT, sheet="tuesday"), -TRUTH)


@pytest.mark.parametrize("name", ["a.csv", "a.tsv", "a.xlsx"])
@pytest.mark.parametrize("simulated", [False, True])
def test_written_measurements_read_back(tmp_path, name, simulated):
    write_measurements(
        Measurements(without(0, 1), Readings(("M1", "M2"), (IN_PLANE,) * 2), simulated=simulated),
        tmp_path / name,
    )
    run = read_measurements(tmp_path / name, PROJECT)
    assert_true(run, without(0, 1))
    assert run.simulated == simulated


def test_the_empty_table(tmp_path):
    export_template(PROJECT, tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text(encoding="utf-8-sig") == "Part,M1.x,M1.z,M2.x,M2.z\n"
