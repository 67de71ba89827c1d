"""Parts have an identity and a time, and unlike parts are never pooled unasked."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from sensorplacer.diagnosis.measurements import Measurements
from sensorplacer.errors import InputError
from sensorplacer.formats.measurements import read_measurements, write_measurements
from sensorplacer.project.readings import list_readings

from .plant import HEADER, NAMES, PROJECT, SERIALS, TRUTH, WIDE, assert_true, long_rows, said

TIMES = [datetime(2025, 3, 10, 22, 15) + n * timedelta(hours=9, seconds=7) for n in range(12)]


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S+01:00",
        "%d.%m.%Y %H:%M:%S",
        "%d.%m.%y/%H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%d/%m/%Y %H:%M:%S",
        "%d-%b-%Y %H:%M:%S",
        "%a %B %d %H:%M:%S %Y",
        "%Y%m%d_%H%M%S",
        "%y-%m-%d %H:%M:%S",
        "%Y/%m/%d,%H:%M:%S",
    ],
)
def test_parts_are_ordered_by_time(read, shuffled, form):
    headings = ["Date", "Time"] if "," in form else ["Timestamp"]
    run = read([*headings, *HEADER], *([TIMES[n].strftime(form), *WIDE[n]] for n in shuffled))
    assert_true(run)
    assert run.times.tolist() == TIMES and run.labels == tuple(SERIALS)


def test_times_as_a_spreadsheet_counts_them_or_under_any_heading(read, shuffled):
    days = [(time - datetime(1899, 12, 30)) / timedelta(1) for time in TIMES]
    assert read(["Date", *HEADER], *([days[n], *WIDE[n]] for n in shuffled)).times.tolist() == TIMES
    assert_true(read(["Kiedy", *HEADER], *([TIMES[n], *WIDE[n]] for n in shuffled)))


def test_days_alone_newest_first_and_clock_times_over_midnight(read):
    assert_true(read(["Date", *HEADER], *([TIMES[n].date(), *WIDE[n]] for n in reversed(range(12)))))
    assert_true(read(["Time", *HEADER], *([f"{(20 + n) % 24}:00", *WIDE[n]] for n in range(12))))


def test_dates_that_order_the_parts_in_two_ways(read, shuffled):
    rows = ["Date", *HEADER], *([f"{n % 4 + 1}/{n // 4 + 1}/2025", *WIDE[n]] for n in shuffled)
    with pytest.raises(InputError, match=r"column Date.*--dates dmy.*--dates mdy"):
        read(*rows)
    assert_true(read(*rows, dates="dmy"))


def test_the_last_measurement_is_the_latest_and_not_the_lowest(read):
    rows = [[TIMES[n], *WIDE[n]] for n in range(12)]
    run = read(["Time", *HEADER], *rows, [TIMES[0] - timedelta(1), SERIALS[5].lower(), *TRUTH[0]])
    assert_true(run)
    assert "1 part came more than once" in said(run)


def test_a_part_or_one_reading_measured_again_among_rows_for_each_reading(read):
    header, wrong = ["Serial", "Point", "Axis", "Value"], long_rows(TRUTH + 1)
    assert_true(read(header, *wrong[16:24], *long_rows()))
    assert_true(read(header, *long_rows()[:16], *wrong[16:23], *long_rows()[16:]))
    rows = long_rows()
    rows[18], again = wrong[18], rows[18]
    run = read(header, *rows, again)
    np.testing.assert_allclose(run.deviations[np.argsort(run.labels)], TRUTH)


@pytest.mark.parametrize("label", [lambda n: n % 4 + 1, lambda n: "5G0-809-051"])
def test_a_counter_that_starts_again_and_a_part_number_name_no_parts(read, label):
    assert_true(read(["Part", *NAMES], *([label(n), *row] for n, row in enumerate(TRUTH))))


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("Side", "LR"),
        ("Shift", "12"),
        ("Gauge ID", "AB"),
        ("Part No", ("5G0-1", "5G0-2")),
        ("Strona", ("LH", "RH")),
    ],
)
def test_groups_are_not_pooled_unasked(read, heading, values):
    rows = [heading, *HEADER], *([values[n % 2], *row] for n, row in enumerate(WIDE))
    with pytest.raises(InputError, match=rf'--where "?{heading}={values[1]}'):
        read(*rows)
    assert_true(read(*rows, where={heading.lower(): values[1].lower()}), TRUTH[1::2])
    assert_true(read(*rows, where={heading: "*"}))
    with pytest.raises(InputError, match=r"No row .* has"):
        read(*rows, where={heading: "Q"})


def test_a_group_under_an_unknown_heading_shows_in_the_data(read):
    twice = [
        [kind, serial, *np.array(row) * sign] for serial, *row in WIDE for kind, sign in (("u", 1), ("v", -1))
    ]
    with pytest.raises(InputError, match="--where Wariant=u"):
        read(["Wariant", *HEADER], *twice)
    assert read(["Wariant", *HEADER], *twice, where={"Wariant": "*"}).parts == 24
    rows = [["uv"[n % 2], serial, *np.array(row) + 2 * (n % 2)] for n, (serial, *row) in enumerate(WIDE)]
    with pytest.raises(InputError, match="readings differ"):
        read(["Wariant", *HEADER], *rows)
    assert_true(read(["Kolor", *HEADER], *(["uv"[n % 2], *row] for n, row in enumerate(WIDE))))


@pytest.mark.parametrize(
    ("rows", "where"),
    [
        ([["Left side"], NAMES, *TRUTH, ["Right side"], NAMES, *-TRUTH], {"Side": "Left"}),
        (
            [
                HEADER,
                *(
                    [f"{s}-{side}", *np.multiply(row, sign)]
                    for s, *row in WIDE
                    for side, sign in (("L", 1), ("R", -1))
                ),
            ],
            {"Serial": "*L"},
        ),
        ([["LH", *[""] * 7, "RH"], NAMES * 2, *np.hstack([TRUTH, -TRUTH])], {"Tag": "LH"}),
    ],
)
def test_sides_in_titles_serial_numbers_and_upper_headings(read, rows, where):
    with pytest.raises(InputError, match=f"--where .?{next(iter(where))}="):
        read(*rows)
    assert_true(read(*rows, where=where))


def test_the_highest_run_is_the_last(read):
    rows = [[serial, run, *np.add(row, 2 - run)] for serial, *row in WIDE for run in (2, 1)]
    assert_true(read(["Serial", "Run", *NAMES], *rows))


def test_a_column_that_describes_the_sensors_divides_no_parts(read):
    rows = [[*row, "LH" if row[1] < "M3" else "RH", f"Camera {row[1]}"] for row in long_rows()]
    assert_true(read(["Serial", "Point", "Axis", "Value", "Side", "Gauge"], *rows))


@pytest.mark.parametrize("form", ["{0}{2}_{1}", "{2}H {0} {1}", "Door{2}.{0}.{1}", "{0}{2}{1}"])
def test_sides_in_the_names(read, form):
    left, right = ([form.format(*name.upper().split("."), side) for name in NAMES] for side in "LR")
    with pytest.raises(InputError, match=f"{left[0]}, {right[0]}.*--where Tag="):
        read([*left, *right], *np.hstack([TRUTH, -TRUTH]))
    assert_true(read([*left, *right], *np.hstack([-TRUTH, TRUTH]), where={"Tag": "*L*"}), -TRUTH)
    run = read(left, *TRUTH)
    assert_true(run)
    assert "was taken as the sensor M1" in said(run)


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_serials_times_and_batches_are_written_read_and_sliced(tmp_path, name):
    batches = tuple(f"L{n // 5}" for n in range(12))
    times = np.array(TIMES, "datetime64[s]")
    written = Measurements(TRUTH, list_readings(PROJECT), tuple(SERIALS), times=times, batches=batches)
    write_measurements(written, tmp_path / name)
    run = read_measurements(tmp_path / name, PROJECT).between(4, 7)
    assert (run.labels, run.times.tolist(), run.batches) == (tuple(SERIALS[3:7]), TIMES[3:7], batches[3:7])


@pytest.mark.parametrize(
    ("headings", "form"),
    [
        ("Year,Month,Day,Hour,Minute", "%Y,%m,%d,%H,%M"),
        ("Tag,Monat,Jahr,Stunde,Min", "%d,%m,%y,%H,%M"),
        ("Year,Month,Day,Time", "%Y,%b,%d,%H:%M"),
        ("Date,Hour,Minute,Half", "%Y-%m-%d,%I,%M,%p"),
    ],
)
def test_a_time_in_several_columns_orders_the_parts(read, shuffled, headings, form):
    wide = read([headings, *HEADER], *([TIMES[n].strftime(form), *WIDE[n]] for n in shuffled))
    rows = ([TIMES[n].strftime(form), *row[1:]] for n in shuffled for row in long_rows()[8 * n : 8 * n + 8])
    for run in (wide, read([headings, "Point", "Axis", "Dev"], *rows)):
        assert_true(run)
        assert run.times.tolist() == [time.replace(second=0) for time in TIMES]


@pytest.mark.parametrize(
    ("headings", "form"), [("Month,Day,Hour", "%m,%d,%H"), ("Vuosi,Kuukausi,Päivä,Tunti", "%Y,%m,%d,%H")]
)
def test_columns_that_make_no_sure_date_are_named_if_they_disagree(read, shuffled, headings, form):
    rows = [[time.strftime(form), *row] for time, row in zip(TIMES, WIDE, strict=True)]
    assert "disagree" not in said(read([headings, *HEADER], *rows))
    run = read([headings, *HEADER], *(rows[n] for n in shuffled))
    assert_true(run, TRUTH[shuffled])
    assert "disagree with the file's order" in said(run)


@pytest.mark.parametrize("codes", [[0, 1] * 6, [1] * 6 + [2] * 6, [0.5, 1.5] * 6])
def test_numbers_with_which_the_readings_differ_are_named(read, codes):
    first = np.array(codes) == codes[0]
    moved = TRUTH + np.outer(~first, [1, 0, -1, 0, 0, 0, 0, 0])
    rows = ["Kod", *HEADER], *([codes[n], SERIALS[n], *moved[n]] for n in range(12))
    assert f'--where "Kod={codes[0]}"' in said(read(*rows))
    assert_true(read(*rows, where={"Kod": str(codes[0])}), TRUTH[first])
    assert not read(rows[0], *([codes[n], *WIDE[n]] for n in range(12))).warnings
