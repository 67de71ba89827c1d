"""Rows and columns are known by their values, and what stays open is asked."""

import numpy as np
import pytest

from sensorplacer.errors import InputError

from .plant import HEADER, NAMES, NOMINAL, SERIALS, TRUTH, WIDE, assert_true, long_rows, said, without

LONG = ["Serial", "Point", "Axis", "Value"]
TOLERANCES = np.array([0.5, 0.5, 0.7, 0.7, 1.0, 1.0, 0.3, 1.5])


@pytest.mark.parametrize("labels", [("Górna", "Dolna"), ("上限", "下限"), ("+", "-"), ("", ""), ("T+", "T-")])
@pytest.mark.parametrize("origin", [0, NOMINAL])
def test_limits_under_any_label(read, labels, origin):
    limits = [[labels[0], *origin + TOLERANCES], [labels[1], *origin - TOLERANCES]]
    run = read(HEADER, *limits, *([s, *row] for s, row in zip(SERIALS, TRUTH + origin, strict=True)))
    assert_true(run)
    assert "not parts: row 2" in said(run)


@pytest.mark.parametrize("labelled", [True, False])
def test_summaries_under_any_label_or_none(read, labelled):
    summaries = np.array([TRUTH.mean(0), TRUTH.std(0, ddof=1), TRUTH.max(0), np.ptp(TRUTH, axis=0)]).round(4)
    if labelled:
        labels = ("Średnia", "s", "Größter", "R")
        assert_true(read(HEADER, *WIDE, *([name, *row] for name, row in zip(labels, summaries, strict=True))))
    else:
        assert_true(read(NAMES, *TRUTH, *summaries))


def test_limits_and_summaries_among_rows_for_each_reading(read):
    others = [["Oben", *row[1:3], 0.5] for row in long_rows()[:8]]
    others += [["Mitte", *row[1:]] for row in long_rows(TRUTH.mean(0, keepdims=True).round(4))]
    assert_true(read(LONG, *long_rows(), *others))


def test_serial_numbers_that_look_like_summaries_are_parts(read):
    assert_true(read(HEADER, *([f"CP{n}", *row] for n, row in enumerate(TRUTH))))


def test_an_odd_row_that_could_be_a_part_is_asked_about(read):
    rows = HEADER, ["Master", *TRUTH[0] / 3], *WIDE
    with pytest.raises(InputError, match=r'row 2: "Master".*--row Master=skip'):
        read(*rows)
    assert_true(read(*rows, rows={"master": "skip"}))
    assert read(*rows, rows={"Master": "part"}).parts == 13
    assert_true(read(*rows, rows={"row 2": "nominal"}), TRUTH - TRUTH[0] / 3)


def test_nominals_under_an_unknown_label(read):
    rows = [[s, *row] for s, row in zip(SERIALS, TRUTH + NOMINAL + 0.5, strict=True)]
    assert_true(read(HEADER, ["Zeichnung", *NOMINAL + 0.5], *rows))


@pytest.mark.parametrize("heading", ["Measurement", "Result", "Position", "Reading", "Lfd"])
@pytest.mark.parametrize("count", [lambda n: n // 8 + 1, lambda n: n % 8 + 1, lambda n: n, lambda n: n % 2])
@pytest.mark.parametrize("values", ["Value", "Wynik"])
def test_a_counter_is_never_the_values(read, heading, count, values):
    rows = [[row[0], count(n), *row[1:]] for n, row in enumerate(long_rows())]
    assert_true(read(["Serial", heading, "Point", "Axis", values], *rows))


def test_two_columns_that_could_be_the_values(read):
    rows = [*LONG, "Reading"], *([*row, 2 * row[3]] for row in long_rows())
    with pytest.raises(InputError, match=r"--column Value=value.*--column Reading=value"):
        read(*rows)
    assert_true(read(*rows, columns={"Reading": "value"}), 2 * TRUTH)


def test_headings_in_an_unknown_language(read):
    run = read(["Sztuka", "Punkt pomiarowy", "Oś", "Wynik"], *long_rows())
    assert_true(run)
    assert run.labels == tuple(SERIALS)


@pytest.mark.parametrize(
    "mark",
    [
        9999,
        -9999,
        "999.999",
        "99.99",
        "9.999",
        "-99999.9",
        "1E+30",
        32767,
        1234,
        "***",
        "####",
        "ERR",
        "#WERT!",
    ],
)
@pytest.mark.parametrize("origin", [0, NOMINAL])
def test_marks_of_failed_readings(read, mark, origin):
    rows = (TRUTH + origin).tolist()
    rows[3][2] = rows[7][5] = mark
    run = read(NAMES, *rows)
    assert_true(run, without((3, 2), (7, 5)))
    assert "failed, and taken as missing: 2 values" in said(run)


def test_a_sensor_that_always_fails(read):
    assert_true(read(NAMES, *([9999, *row[1:]] for row in TRUTH)), without((slice(None), 0)))


def test_a_coordinate_of_nines_is_a_reading(read):
    values = TRUTH + 1000
    values[0, 0] = 999.999
    assert_true(read(HEADER, ["Nominal", *[1000] * 8], *zip(SERIALS, *values.T, strict=True)), values - 1000)


def test_a_deviation_fails_with_its_actual_value(read):
    rows = [[*row[:3], 900, 900 + row[3], row[3]] for row in long_rows()]
    rows[9][4:], rows[20][4:] = (9999, 9099), (0, -900)
    assert_true(read([*LONG[:3], "Nominal", "Actual", "Dev"], *rows), without((1, 1), (2, 4)))


@pytest.mark.parametrize("mark", ["-1", "kaputt"])
def test_a_mark_that_the_user_names(read, mark):
    rows = TRUTH.tolist()
    rows[3][2] = "-1.000" if mark == "-1" else mark
    assert_true(read(NAMES, *rows, missing=[mark]), without((3, 2)))


@pytest.mark.parametrize(
    ("heading", "good", "bad", "value"),
    [
        ("Status", "OK", "Not measured", 0.3),
        ("Status", "OK", "FAIL", 0),
        ("Status", 0, 7, 0),
        ("Valid", 1, 0, 0.3),
        ("Valid", "Y", "N", 0.3),
        ("Error", 0, 17, 0.3),
        ("Stan", "dobry", "brak", 0),
    ],
)
def test_a_status_fails_its_row(read, heading, good, bad, value):
    rows = [[*row, good] for row in long_rows()]
    rows[9][3:] = rows[20][3:] = value, bad
    assert_true(read([*LONG, heading], *rows), without((1, 1), (2, 4)))


@pytest.mark.parametrize("filler", [7, 12.5])
def test_a_status_over_nominals_or_one_number_has_failed(read, filler):
    rows = [[*row[:3], 7 + row[3], 7, "Pass"] for row in long_rows()]
    for n in range(4):
        rows[9 * n][3:] = filler, 7, "Fail"
    assert_true(read([*LONG, "Nominal", "Status"], *rows), without(*((n, n) for n in range(4))))


def test_out_of_tolerance_is_a_reading_and_an_unknown_status_a_question(read):
    assert_true(read([*LONG, "Status"], *([*row, "NOK" if row[3] > 0.1 else "OK"] for row in long_rows())))
    rows = [*LONG, "Status"], *([*row, "E17" if n == 9 else "OK"] for n, row in enumerate(long_rows()))
    with pytest.raises(InputError, match=r"row 11.*--missing E17.*--column Status=ignore"):
        read(*rows)
    assert_true(read(*rows, missing="E17"), without((1, 1)))
    assert_true(read(*rows, columns={"Status": "ignore"}))


def test_a_status_for_each_sensor(read):
    rows = [[*row, "invalid" if n == 4 else "OK"] for n, row in enumerate(WIDE)]
    assert_true(read([*HEADER, "M2 Status"], *rows), without((4, slice(2, 4))))


@pytest.mark.parametrize("nominal", [1.5, 0, -4, 900])
def test_nominals_are_always_used(read, nominal):
    assert_true(read([*LONG, "Nominal"], *([*row[:3], row[3] + nominal, nominal] for row in long_rows())))


def test_deviations_beside_the_nominal_places(read):
    assert_true(read([*LONG, "Nominal"], *([*row, NOMINAL[n % 8]] for n, row in enumerate(long_rows()))))


@pytest.mark.parametrize("spoilt", [np.negative, np.abs])
def test_a_deviation_without_its_sign(read, spoilt):
    rows = [[*row[:3], 900, 900 + row[3], spoilt(row[3])] for row in long_rows()]
    assert_true(read([*LONG[:3], "Nominal", "Actual", "Dev"], *rows))


def test_rows_of_nominal_actual_and_deviation(read):
    kinds = [
        (s, k, v) for s, row in zip(SERIALS, TRUTH, strict=True) for k, v in (("Nom", 7), ("Act", 7 + row))
    ]
    assert_true(read(["Serial", "Type", *NAMES], *([s, kind, *np.zeros(8) + v] for s, kind, v in kinds)))


def test_a_row_for_each_axis_and_a_column_for_each_sensor(read):
    rows = [[s, "XZ"[n], *row[n::2]] for s, row in zip(SERIALS, TRUTH, strict=True) for n in (0, 1)]
    assert_true(read(["Serial", "Axis", "M1", "M2", "M3", "M4"], *rows))


def test_a_second_header_with_other_columns(read):
    assert_true(read(NAMES, *TRUTH[:5], NAMES[::-1], *TRUTH[5:, ::-1]))
    assert_true(read(NAMES, ["mm"] * 8, *TRUTH[:8], NAMES, ["[in]"] * 8, *TRUTH[8:] / 25.4))
    rows = [[SERIALS[n // 4], f"M{n % 4 + 1}", *pair] for n, pair in enumerate(TRUTH.reshape(-1, 2))]
    swapped = [[*row[:2], row[3], row[2]] for row in rows[20:]]
    assert_true(read(["Serial", "Point", *"XZ"], *rows[:20], ["Serial", "Point", *"ZX"], *swapped))


def test_two_header_rows_over_nominal_and_actual(read):
    rows = [
        [s, f"M{n + 1}", 7, 8, *np.add(row[2 * n : 2 * n + 2], (7, 8))]
        for s, row in zip(SERIALS, TRUTH, strict=True)
        for n in range(4)
    ]
    assert_true(read(["", "", "Nominal", "", "Actual", ""], ["Serial", "Point", *"XZXZ"], *rows))


def test_a_block_for_each_part_under_its_serial_number(read):
    blocks = [
        [
            [f"Serial: {serial}"],
            ["Date", f"2025-03-{20 - n}"],
            LONG[1:],
            *(r[1:] for r in long_rows()[8 * n : 8 * n + 8]),
        ]
        for n, serial in enumerate(SERIALS)
    ]
    run = read(*(row for block in blocks for row in block))
    assert_true(run, TRUTH[::-1])
    assert run.labels == tuple(SERIALS[::-1])


@pytest.mark.parametrize("names", [SERIALS, range(1, 13), ["Dev"] * 12, [f"Meas {n}" for n in range(12)]])
def test_a_column_for_each_part(read, names):
    rows = [[n + 1, *name.split("."), "mm", 0.5, *TRUTH[:, n]] for n, name in enumerate(NAMES)]
    assert_true(read(["No", "Feature", "Axis", "Unit", "Grenzwert", *names], *rows))


def test_parts_in_columns_with_their_dates_and_two_values_each(read):
    days = [f"2025-03-{20 - n}" for n in range(12)]
    above = [
        [key, "", *(cell for text in texts for cell in (text, ""))]
        for key, texts in (("Serial", SERIALS), ("Date", days))
    ]
    rows = [[name, 7, *(cell for v in TRUTH[:, n] for cell in (7 + v, v))] for n, name in enumerate(NAMES)]
    run = read(*above, ["Feature", "Nominal", *["Meas", "Dev"] * 12], *rows)
    assert_true(run, TRUTH[::-1])
    assert run.labels == tuple(SERIALS[::-1])


def test_parts_in_columns_go_on_under_a_new_header_and_behind_other_points(read):
    def band(parts):
        return [["Feature", *SERIALS[parts]], *([name, *TRUTH[parts, n]] for n, name in enumerate(NAMES))]

    assert_true(read(*band(slice(7)), *band(slice(7, 12))))
    header, *rows = band(slice(12))
    assert_true(read(header, *([f"Q{n} X", *TRUTH[:, 0]] for n in range(250)), *rows))


def test_lines_between_the_rows_give_the_sensor_or_the_unit(read):
    sections = [
        [[name], *([r[0], *r[2:]] for r in long_rows() if r[1] == name)] for name in ("M1", "M2", "M3", "M4")
    ]
    assert_true(read(["Serial", "Axis", "Value"], *(row for section in sections for row in section)))
    assert_true(read(["Units: mm"], NAMES, *TRUTH[:6], ["Units: inch"], NAMES, *TRUTH[6:] / 25.4))


def test_percentages_flags_and_stars_are_no_values(read):
    rows = [[*row[:3], 9, f"{9 + row[3]}{'*' if row[3] > 0.1 else ''}", 200 * row[3]] for row in long_rows()]
    assert_true(read([*LONG[:3], "Nominal", "Actual", "Dev (%)"], *rows))
    header = [f"{name} {word}" for word in ("value", "result") for name in NAMES]
    assert_true(read(header, *([*row, *[1] * 8] for row in TRUTH)))


def test_a_whole_sensor_can_be_mapped(read):
    rows = [[row[0], row[1].replace("M", "Loch "), *row[2:]] for row in long_rows()]
    with pytest.raises(InputError, match=r"Loch 1\.x"):
        read(LONG, *rows)
    assert_true(read(LONG, *rows, mapping={f"Loch {n}": f"M{n}" for n in range(1, 5)}))
