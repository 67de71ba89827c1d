"""Which files make a run, which of them belong together, and what their names say."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from sensorplacer.errors import InputError
from sensorplacer.formats.measurements.grid import Heading
from sensorplacer.formats.measurements.vocabulary import role_of, side_in
from sensorplacer.phrases import listed

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".dfq", ".dfd", ".dfx", ".qif", ".dmo")
FILE, SHEET = "File", "Sheet"
# In a folder these are measurements only if nothing else is.
_OTHER_SUFFIXES = tuple(
    f".{end}" for end in ["xml", "dat", "asc", "out", "res", "rpt", "prn", "tab", "xls", "ods", "pdf", "rtf"]
)
_CALYPSO = re.compile(r"(.*)_(chr|fet|hdr)\.txt", re.IGNORECASE)
_DAY = r"20\d\d[-_.]?[01]\d[-_.]?[0-3]\d"
_CLOCK = r"[0-2]\d[-_.:]?[0-5]\d(?:[-_.:]?[0-5]\d)?"
_STAMP = re.compile(rf"(?<!\d)(?:({_DAY})|(\d\d[-.]\d\d[-.]20\d\d))(?:[-_ T.]?({_CLOCK}))?(?!\d)")
_TOKEN = re.compile(r"\d+|[^\W\d_]+")


class Source(NamedTuple):
    """`companion` is the .dfd of a .dfx, or the header file of a Calypso table."""

    path: Path
    companion: Path | None = None
    folder: str = ""  # part of its name, where the run has files in several

    @property
    def name(self) -> str:
        return f"{self.folder}/{self.path.name}" if self.folder else self.path.name

    @property
    def is_qdas(self) -> bool:
        return self.path.suffix.lower() in (".dfq", ".dfd", ".dfx")


def _natural(path: Path) -> list[tuple[int, int, str]]:
    """Part 9 comes before part 10."""
    runs = re.findall(r"\d+|\D+", str(path.with_suffix("")).casefold())
    return [(0, int(run[:30]), "") if run.isdecimal() else (1, 0, run) for run in runs]


def are_numbered(names: Iterable[str]) -> bool:
    """Whether they differ only in their digits."""
    return len({re.sub(r"\d+", "0", name) for name in names}) == 1


def _listing(folder: Path) -> tuple[list[Path], list[Path]]:
    """Its files and its folders, without hidden ones and Excel's locks."""
    try:
        with os.scandir(folder) as found:
            entries = [(e.name, e.is_dir()) for e in found if not e.name.startswith((".", "~$"))]
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror or error}.") from error
    files = sorted((folder / name for name, is_dir in entries if not is_dir), key=_natural)
    return files, sorted((folder / name for name, is_dir in entries if is_dir), key=_natural)


def _files_in(folder: Path, notes: list[str], depth: int = 3) -> list[Path]:
    """Those of its folders only if it has none itself, as when there is a folder for each day."""
    files, folders = _listing(folder)
    for suffixes in (SUFFIXES, _OTHER_SUFFIXES):
        if found := [path for path in files if path.suffix.lower() in suffixes]:
            if folders:
                notes.append(
                    f"The folders inside {folder.name} were not read: {listed(f.name for f in folders)}."
                )
            return found
    return [path for inner in folders for path in _files_in(inner, notes, depth - 1)] if depth else []


class _QdasFolder:
    """A .dfd describes the .dfx of its name, and those with higher counters up to the next .dfd."""

    def __init__(self, folder: Path) -> None:
        self.description_of: dict[Path, Path] = {}
        self.values_of: dict[Path, list[Path]] = {}
        files = [path for path in _listing(folder)[0] if path.suffix.lower() in (".dfd", ".dfx")]
        latest: dict[str, Path] = {}
        for path in sorted(files, key=lambda path: (_natural(path), path.suffix.lower())):
            stem = path.stem.casefold().rstrip("0123456789").rstrip("_- ")
            if path.suffix.lower() == ".dfd":
                latest[stem], self.values_of[path] = path, []
            elif stem in latest:
                self.description_of[path] = latest[stem]
                self.values_of[latest[stem]].append(path)
        if len(self.values_of) == 1 and not self.description_of:
            ((description, values),) = self.values_of.items()
            values += [path for path in files if path != description]
            self.description_of = dict.fromkeys(values, description)


def _paired(paths: Sequence[Path]) -> Iterator[Source]:
    folders: dict[Path, _QdasFolder] = {}
    for path in paths:
        if path.suffix.lower() in (".dfd", ".dfx") and path.exists():
            if path.parent not in folders:
                folders[path.parent] = _QdasFolder(path.parent)
            folder = folders[path.parent]
            if values := folder.values_of.get(path):
                yield from (Source(each, path) for each in values)
            else:
                yield Source(path, folder.description_of.get(path, path.with_suffix(".dfd")))
        elif (found := _CALYPSO.fullmatch(path.name)) and path.with_name(f"{found[1]}_chr.txt").exists():
            header = path.with_name(f"{found[1]}_hdr.txt")
            yield Source(path.with_name(f"{found[1]}_chr.txt"), header if header.exists() else None)
        else:
            yield Source(path)


def sources_of(paths: Sequence[Path]) -> tuple[list[Source], list[str]]:
    """In the order given, or of their names if those are numbered or in a folder; and notes."""
    files: list[Path] = []
    notes: list[str] = []
    for path in sorted(paths, key=_natural) if are_numbered(map(str, paths)) else paths:
        if not path.is_dir():
            files.append(path)
        elif found := _files_in(path, notes):
            files += found
        else:
            raise InputError(f"The folder {path.name} has no measurement files ({', '.join(SUFFIXES)}).")
    if not (sources := list(dict.fromkeys(_paired(files)))):
        raise InputError("No measurement file was given.")
    if len({source.path.parent for source in sources}) > 1:
        sources = [source._replace(folder=source.path.absolute().parent.name) for source in sources]
    return sources, notes


def name_fields(file: str, sheet: str) -> Iterator[tuple[Heading, str]]:
    """Such as the side in "B17_LH.csv", the shift in "Shift 2", or the time in "20240301_061500.csv"."""
    yield Heading(FILE, role="source"), file
    if sheet:
        yield Heading(SHEET, role="source"), sheet
    stem = file.rpartition(".")[0] or file
    name = f"{stem} {sheet}"
    if found := _STAMP.search(name):
        clock = ":".join(re.findall(r"\d\d", found[3] or ""))
        day = found[2] or "{}{}-{}-{}".format(*re.findall(r"\d\d", found[1]))
        yield Heading("Time in name", role="time"), f"{day} {clock}".strip()
    if side := side_in(sheet) or side_in(stem) or side_in(file.rpartition("/")[0]):
        yield Heading("Side in name", role="group"), side
    pairs = pairwise(_TOKEN.findall(name))
    groups = {
        word.capitalize(): value for word, value in pairs if role_of(word) == "group" and len(value) <= 2
    }
    groups.pop("Side", None)
    yield from ((Heading(f"{word} in name", role="group"), value) for word, value in groups.items())
