import errno
import os
from pathlib import Path

import openpyxl
import pytest

from sensorplacer.errors import InputError
from sensorplacer.formats import files
from sensorplacer.formats.tables.writing import write_workbook
from sensorplacer.formats.units import parse_unit, unit_named


def failing(function, times, error):
    left = iter(range(times))

    def stand_in(*arguments, **options):
        if next(left, None) is not None:
            raise error
        return function(*arguments, **options)

    return stand_in


@pytest.fixture
def target(tmp_path, monkeypatch):
    monkeypatch.setattr(files.time, "sleep", lambda seconds: None)
    (tmp_path / "file").write_bytes(b"old")
    return tmp_path / "file"


@pytest.mark.parametrize("step", ["replace", "open", "touch"])
def test_a_save_outlasts_a_scanner_that_holds_the_file(target, monkeypatch, step):
    monkeypatch.setattr(Path, step, failing(getattr(Path, step), 3, PermissionError(errno.EACCES, "In use")))
    files.write_bytes(target, b"new")
    assert target.read_bytes() == b"new"


@pytest.mark.parametrize("code", [errno.EINVAL, errno.ENOTSUP, errno.EBADF])
def test_a_save_carries_on_where_there_is_no_fsync(target, monkeypatch, code):
    monkeypatch.setattr(os, "fsync", failing(os.fsync, 99, OSError(code, "Unsupported")))
    files.write_bytes(target, b"new")
    assert target.read_bytes() == b"new"


@pytest.mark.parametrize(
    ("owner", "step", "error"),
    [
        (Path, "replace", PermissionError(errno.EACCES, "In use")),
        (os, "fsync", OSError(errno.ENOSPC, "Full")),
    ],
)
def test_a_lasting_failure_keeps_the_old_file(target, monkeypatch, owner, step, error):
    monkeypatch.setattr(owner, step, failing(None, 99, error))
    with pytest.raises(InputError, match=error.strerror):
        files.write_bytes(target, b"new")
    assert [path.read_bytes() for path in target.parent.iterdir()] == [b"old"]


def test_a_workbook_holds_any_name_as_text(tmp_path):
    write_workbook(tmp_path / "a.xlsx", [["-X12", "=1+1", "#N/A", "M\x0b1\ud800", -1.5]])
    [cells] = openpyxl.load_workbook(tmp_path / "a.xlsx").active.rows
    assert [cell.value for cell in cells] == ["-X12", "=1+1", "#N/A", "M 1 ", -1.5]
    assert [cell.data_type for cell in cells] == [*"ssssn"]


@pytest.mark.parametrize(("word", "unit"), [("Zoll", "in"), ("thou", "mil"), ("µm", "um"), ("Metres", "m")])
def test_tables_and_drawings_know_the_same_spellings(word, unit):
    assert parse_unit(word) == unit_named(word) == unit
