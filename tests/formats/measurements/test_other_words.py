"""Files whose headings and labels are in no vocabulary."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from sensorplacer.errors import InputError
from sensorplacer.formats.measurements import read_measurements

from .plant import HEADER, NAMES, PROJECT, SERIALS, TRUTH, WIDE, assert_true, long_rows, said, without, write

TOLERANCES = np.array([0.5, 0.7, 0.35, 0.5, 0.8, 0.42, 0.6, 0.5])
LONG = ["Serial", "Point", "Axis"]
TIMES = [datetime(2025, 3, 13, 22) + n * timedelta(hours=7, minutes=3) for n in range(12)]


@pytest.mark.parametrize(
    ("upper", "lower"), [(TOLERANCES * 1.137, -TOLERANCES * 1.137), (TOLERANCES, 0.13 - TOLERANCES)]
)
def test_limits_without_labels_are_mirrored_or_coarser_than_the_parts(read, upper, lower):
    assert_true(read(NAMES, upper, lower, *TRUTH))


def test_numbered_limits_are_no_series_of_parts(read):
    limits = [[f"{word} {n}", *TOLERANCES * n * 1.137] for word in ("Borne", "Seuil") for n in (1, 2)]
    assert_true(read(HEADER, *limits, *WIDE))


@pytest.mark.parametrize("label", ["Q1", "Last 5 avg", "95%"])
def test_a_short_number_does_not_make_a_serial_number(read, label):
    rows = HEADER, *WIDE, [label, *np.percentile(TRUTH, 25, axis=0)]
    with pytest.raises(InputError, match=f"{label}.*--row"):
        read(*rows)
    assert_true(read(*rows, rows={label: "skip"}))


@pytest.mark.parametrize(
    "serials", [[*SERIALS[:11], "B1012-R"], [*(f"{n}A0C71" for n in range(10)), "A04412", "BB1A6F"]]
)
def test_the_worst_part_stays_under_an_unusual_serial_number(read, serials):
    truth = TRUTH + (np.arange(12) == 11)[:, None]
    assert_true(read(HEADER, *([serial, *row] for serial, row in zip(serials, truth, strict=True))), truth)


def test_nominals_are_found_under_any_heading_but_means_are_not(read):
    nominals = np.arange(8) + 1.5
    rows = long_rows((TRUTH + nominals).round(4))
    header = [*LONG, "Misurato", "Teorico"]
    assert_true(read(header, *([*row, nominals[n % 8]] for n, row in enumerate(rows))))
    means = (TRUTH + nominals).mean(axis=0).round(4)
    assert_true(read(header, *([*row, means[n % 8]] for n, row in enumerate(rows))), TRUTH + nominals)


def test_a_code_headed_result_is_not_taken_for_the_values(read):
    header = [*LONG, "Odchyłka", "Result"]
    assert_true(read(header, *([*row, f"{row[3] > 0:.3f}"] for row in long_rows())))
    with pytest.raises(InputError, match="--column Odchyłka=value"):
        read(header, *([*row, n * 3 % 5] for n, row in enumerate(long_rows())))


def test_an_unknown_heading_keeps_its_unit_and_a_fraction_of_one_is_refused(read):
    assert_true(read([*LONG, "Odchyłka [µm]"], *long_rows((TRUTH * 1000).round(1))))
    with pytest.raises(InputError, match="fractions of a unit"):
        read([*LONG, "Dev (1/100 mm)"], *long_rows(TRUTH * 100))


@pytest.mark.parametrize("cells", [("Door LH", "Door RH"), ("Matin", "Soir"), ("CMM1", "CMM2")])
def test_groups_are_known_by_their_cells(read, cells):
    with pytest.raises(InputError, match="--where"):
        read(["Info", *HEADER], *([cells[n % 2], *row] for n, row in enumerate(WIDE)))


def test_a_column_that_may_be_a_group_or_a_status_is_named(read):
    assert "column Pos" in said(read(["Pos", *HEADER], *(["GD"[n % 2], *row] for n, row in enumerate(WIDE))))
    rows = [*LONG, "Value", "Code"], *([*row, 17 * (n == 9)] for n, row in enumerate(long_rows()))
    assert "column Code" in said(read(*rows))
    assert_true(read(*rows, columns={"Code": "status"}, missing="17"), without((1, 1)))


def test_a_status_of_numbers_is_no_counter(read):
    rows = [*LONG, "Value", "Status"], *([*row, int(n != 9)] for n, row in enumerate(long_rows()))
    with pytest.raises(InputError, match="--missing 0"):
        read(*rows)
    assert_true(read(*rows, missing="0"), without((1, 1)))


@pytest.mark.parametrize(
    "form",
    [
        "%d/%m/%Y %Hh%M",
        "%d.%m.%Y %H.%M.%S",
        "%d.%m.%Y %H:%M Uhr",
        "%Y-%m-%d_%H-%M-%S",
        "%Y%m%d%H%M%S",
        "%Y%m%dT%H%M%SZ",
        "%Y%m%d %H:%M:%S",
        "%d%b%Y:%H:%M:%S",
    ],
)
def test_times_are_known_under_any_heading(read, shuffled, form):
    run = read(["Quando", *HEADER], *([TIMES[n].strftime(form), *WIDE[n]] for n in shuffled))
    assert_true(run)
    assert run.times.tolist() == TIMES


def test_a_clock_of_digits_alone(read, shuffled):
    rows = ([f"{TIMES[n]:%Y%m%d}", int(f"{TIMES[n]:%H%M%S}"), *WIDE[n]] for n in shuffled)
    assert read(["Date", "Time", *HEADER], *rows).times.tolist() == TIMES


def test_a_part_that_was_typed_in_is_no_row_of_limits(read):
    truth = np.vstack([TRUTH[:11], TRUTH[11].round(2)])
    assert_true(read(NAMES, *truth), truth)


@pytest.mark.parametrize(
    ("name", "above", "below"),
    [
        ("{other}", "Measured on {time}", ""),
        ("{other}", "", "Date,{time}"),
        ("{time:%d-%m-%Y}", "", ""),
        ("{time:%m-%d-%Y_%H%M}", "", ""),
    ],
)
def test_files_are_ordered_by_a_time_in_any_line_or_name(tmp_path, shuffled, name, above, below):
    for n, other in enumerate(shuffled):
        about = {"time": datetime(2025, 12, 25, 6) + timedelta(days=n), "other": other}
        rows = [above.format(**about)], NAMES, TRUTH[n], [below.format(**about)]
        write(tmp_path / f"{name.format(**about)}.csv", *rows)
    assert_true(read_measurements(tmp_path, PROJECT))


def test_a_side_in_a_title_is_known_under_any_word(tmp_path):
    for n, row in enumerate(TRUTH):
        write(tmp_path / f"{n}.csv", ["Position", ("LH", "RH")[n % 2]], NAMES, row)
    assert_true(read_measurements(tmp_path, PROJECT, where={"Side": "LH"}), TRUTH[::2])
