import os
import time
from dataclasses import replace

import openpyxl
import pytest

from sensorplacer.errors import Cancelled, InputError
from sensorplacer.formats.measurements import (
    ReadOptions,
    open_measurements,
    read_measurements,
    reread,
    sources,
)
from sensorplacer.formats.project_file import load_project, save_project

from .plant import HEADER, NAMES, PROJECT, SERIALS, TRUTH, WIDE, assert_true, long_rows, said, without, write


def write_part(path, n, values=TRUTH):
    return write(path, ["Feature", "Axis", "Dev"], *(row[1:] for row in long_rows(values)[8 * n : 8 * n + 8]))


@pytest.fixture
def folder(tmp_path):
    for n in range(12):
        write_part(tmp_path / "line" / f"part {n + 1}.csv", n)
    return tmp_path / "line"


def age(path):
    os.utime(path, (time.time() - 3600,) * 2)


def test_a_folder_is_one_run_in_the_order_of_its_names(folder):
    (folder / "photo.png").write_bytes(b"\x89PNG\0")
    (folder / "~$lock.xlsx").write_bytes(b"\0")
    run = read_measurements(folder, PROJECT)
    assert_true(run)
    assert run.labels[9] == "part 10" and not run.warnings
    assert_true(read_measurements(sorted(folder.glob("*.csv")), PROJECT))


def test_days_of_the_week_go_as_given_or_by_their_serial_numbers(tmp_path):
    days = [tmp_path / f"{day}.csv" for day in ("Wed", "Thu", "Fri")]
    for n, path in enumerate(days):
        write(path, NAMES, *TRUTH[4 * n : 4 * n + 4])
    assert_true(read_measurements(days, PROJECT))
    for n, path in enumerate(days):
        write(path, HEADER, *WIDE[4 * n : 4 * n + 4])
    assert_true(read_measurements(tmp_path, PROJECT))


def test_times_in_the_names_order_the_parts(tmp_path):
    for n in range(12):
        write_part(tmp_path / f"{'qwertzuiopas'[n]}_202503{n + 10}_061500.csv", n)
    run = read_measurements(tmp_path, PROJECT)
    assert_true(run)
    assert run.time_of(0) == "2025-03-10 06:15:00"


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: b"\0" * 50 + b"\x01",
        lambda content: content[:60],
        lambda content: content[:61].rpartition(b",")[0],
        lambda content: content.replace(b"M2,X,", b"M2,X,$%&"),
        lambda content: content.replace(b"M2,X,", b"M2,X,1,2,"),
        lambda content: b"The disk is full.\n",
    ],
)
def test_a_damaged_file_is_named_and_skipped(folder, damage):
    path = folder / "part 12.csv"
    path.write_bytes(damage(path.read_bytes()))
    run = read_measurements(folder, PROJECT)
    assert_true(run, TRUTH[:11])
    assert "part 12.csv" in said(run)


def test_files_that_differ_in_layout_unit_and_gaps(tmp_path):
    write(tmp_path / "1.csv", ["Units: mm"], HEADER, *WIDE[:4])
    write(
        tmp_path / "2.csv",
        ["Units: µm"],
        ["Serial", *NAMES[:0:-1]],
        *([r[0], *(1000 * v for v in r[:1:-1])] for r in WIDE[4:8]),
    )
    write(tmp_path / "3.csv", ["Serial", "Point", "Axis", "Value (mm)"], *long_rows()[64:], separator=";")
    assert_true(read_measurements(tmp_path, PROJECT), without((slice(4, 8), 0)))


def test_exports_that_overlap_count_each_part_once(tmp_path):
    paths = write(tmp_path / "a.csv", HEADER, *WIDE[:10]), write(tmp_path / "b.csv", HEADER, *WIDE[2:])
    assert_true(read_measurements(paths, PROJECT))


def test_two_gauges_with_half_of_the_sensors_each(tmp_path):
    write(tmp_path / "front.csv", HEADER[:5], *(row[:5] for row in WIDE))
    write(tmp_path / "rear.csv", ["Serial", *NAMES[4:]], *([row[0], *row[5:]] for row in WIDE))
    run = read_measurements(tmp_path, PROJECT)
    assert_true(run)
    assert not run.warnings


def test_sides_in_the_names_of_files_are_not_pooled(tmp_path):
    for n in range(12):
        write_part(tmp_path / f"{SERIALS[n]}_LH.csv", n)
        write_part(tmp_path / f"{SERIALS[n]}_RH.csv", n, -TRUTH)
    with pytest.raises(InputError, match="Side in name=RH"):
        read_measurements(tmp_path, PROJECT)
    assert_true(read_measurements(tmp_path, PROJECT, where={"Side": "LH"}))


def test_sheets_with_the_same_parts_are_asked_about(tmp_path):
    book = openpyxl.Workbook()
    for title, values in (("Before", TRUTH), ("After", -TRUTH)):
        sheet = book.create_sheet(title)
        for row in (HEADER, *zip(SERIALS, *values.T.tolist(), strict=True)):
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="--where Sheet=Before"):
        read_measurements(tmp_path / "a.xlsx", PROJECT)
    assert_true(read_measurements(tmp_path / "a.xlsx", PROJECT, where={"Sheet": "Before"}))
    assert_true(read_measurements(tmp_path / "a.xlsx", PROJECT, repeats="last"), -TRUTH)


def test_progress_and_stop(folder):
    seen = []
    with pytest.raises(Cancelled):
        open_measurements(
            folder, PROJECT, ReadOptions(), lambda: len(seen) > 4, lambda *counts: seen.append(counts)
        )
    assert seen == [(n, 12) for n in range(5)]


def test_watching_reads_only_new_files_and_waits_for_unfinished_ones(folder, monkeypatch):
    last = folder / "part 12.csv"
    content = last.read_bytes()
    last.unlink()
    file = open_measurements(folder, PROJECT, ReadOptions())
    assert reread(file, PROJECT) is file
    read, original = [], sources.read_bytes
    monkeypatch.setattr(sources, "read_bytes", lambda path, most: read.append(path) or original(path, most))
    for size in (0, 10, content.index(b"M3"), len(content) - 3):
        last.write_bytes(content[:size])
        file = reread(file, PROJECT)
        assert (file.measurements.parts, file.waiting, file.measurements.warnings) == (11, (last.name,), ())
    last.write_bytes(content)
    file = reread(file, PROJECT)
    assert_true(file.measurements)
    assert not file.waiting and set(read) == {last}
    last.write_bytes(b"")
    age(last)
    assert "part 12.csv is empty" in said(reread(file, PROJECT).measurements)


def test_watching_a_file_leaves_out_its_unfinished_line(tmp_path):
    path = write(tmp_path / "a.csv", HEADER, *WIDE[:6])
    file = open_measurements(path, PROJECT, ReadOptions())
    path.write_bytes(write(path, HEADER, *WIDE).read_bytes()[:-3])
    assert_true(reread(file, PROJECT).measurements, TRUTH[:11])


def test_saved_choices_serve_the_next_file_of_that_gauge_only(tmp_path):
    header, rows = ["Side", *"abcdefgh"], [[side, *row * 1000] for row in TRUTH for side in "LR"]
    options = ReadOptions(
        units="um", mapping=dict(zip("abcdefgh", NAMES, strict=True)), where={"Side": ("L",)}
    )
    first = open_measurements(write(tmp_path / "monday.csv", header, *rows[:8]), PROJECT, options)
    save_project(replace(PROJECT, gauge_choices=(options.to_save(first.signature),)), tmp_path / "p.json")
    project = load_project(tmp_path / "p.json")
    assert_true(read_measurements(write(tmp_path / "tuesday.csv", header, *rows), project))
    assert_true(read_measurements(tmp_path / "tuesday.csv", project, units="mil"), TRUTH * 25.4)
    assert_true(read_measurements(write(tmp_path / "other.csv", HEADER, *WIDE), project))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("summary", TRUTH[:5].mean(0)),
        ("mean_20250313", TRUTH[:5].mean(0)),
        ("limits", TRUTH[0] * 3),
        ("średnia", TRUTH.mean(0)),
        ("part 13", TRUTH.mean(0)),
    ],
)
def test_a_summary_file_is_no_part(folder, name, values):
    write_part(folder / f"{name}.csv", 0, values[None].round(4))
    run = read_measurements(folder, PROJECT)
    assert_true(run)
    assert f"not parts: {name}.csv" in said(run)


def test_a_summary_file_among_parts_with_serial_numbers(tmp_path):
    for row in WIDE:
        write(tmp_path / f"{row[0]}.csv", HEADER, row)
    write(tmp_path / "summary.csv", NAMES, TRUTH[:5].mean(0), TRUTH[:5].std(0))
    write(tmp_path / "B1012.csv", HEADER, WIDE[11]).rename(tmp_path / "last.csv")
    assert_true(read_measurements(tmp_path, PROJECT))


def test_a_file_that_is_named_unlike_the_parts_is_asked_about(folder):
    write_part(folder / "wynik.csv", 0, TRUTH[:5].mean(0, keepdims=True))
    with pytest.raises(InputError, match=r"wynik\.csv.*--row"):
        read_measurements(folder, PROJECT)
    assert_true(read_measurements(folder, PROJECT, rows={"wynik": "skip"}))
    assert len(read_measurements(folder, PROJECT, rows={"wynik": "part"}).deviations) == 13
