"""The text report of PC-DMIS: a line for each dimension, and under it a line for each axis."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from sensorplacer.errors import InputError, ShouldStop, raise_if_cancelled
from sensorplacer.formats.measurements.grid import Block, Heading, pack_report
from sensorplacer.formats.measurements.vocabulary import quantity_of
from sensorplacer.formats.tables.times import moment_of

HEADINGS = re.compile(r"^[ \t]*(?:AX|ACH|ACHSE) +[A-Z+-]+ +[A-Z+-]+", re.MULTILINE)
_SHORT_DIMENSION = re.compile(r"\W*(?:(MM|IN) +)?(\w\S*) - (\S.*?)(?: +(MM|IN))?\s*")
DIMENSION = re.compile(r"^[ \t]*(?:DIM|BEMA\w*|MERKMAL)[ \t]+([^=\r\n]+?)[ \t]*=[ \t]*(.+)$", re.MULTILINE)
_FEATURE = re.compile(r"(?:LOCATION|POSITION|LAGE) (?:OF|VON) \S+(?: (?:SLOT|POINT|PUNKT))? +(.+?)\s*$")
_UNITS = re.compile(r"\s*\b(?:UNITS|EINHEIT\w*)\s*=\s*(\w+).*")
_ABOUT = {
    "Part type": "PART NAME|TEILENAME|WERKSTÜCKNAME",
    "Serial": r"SER(?:IAL)?\.? ?NUMBER|SERIENN\w+\.?",
    "Count": r"STATS COUNT|STAT\w*\.? ?ZÄHLER",
    "Date": "DATE|DATUM",
    "Time": "TIME|ZEIT",
}
_ANY_KEY = "|".join(f"(?P<key{n}>{pattern})" for n, pattern in enumerate(_ABOUT.values()))
_KEY = re.compile(rf"\b(?:{_ANY_KEY}|REV NUMBER)\s*[:=]")
_KINDS = ("nominal", "actual", "deviation")
_DEFAULT_COLUMNS = ("NOMINAL", "+TOL", "-TOL", "MEAS", "DEV", "OUTTOL")
_HEADINGS = (
    Heading("Result", role="record"),
    *(Heading(key, role="counter" if key == "Count" else "") for key in _ABOUT),
    Heading("Dimension", role="label"),
    *map(Heading, ("Feature", "Axis", "Nominal", "Actual", "Deviation", "Unit")),
)
_GRAPH = re.compile(r"\s[-<>#|]{3,}\s*$")


@dataclass
class _Page:
    about: dict[str, str] = field(default_factory=dict)
    dimensions: set[str] = field(default_factory=set)
    rows: list[tuple[int, list[str]]] = field(default_factory=list)


def _about(line: str) -> dict[str, str]:
    """Beside the part's name, a header may have the date and time without a key."""
    keys, about = list(_KEY.finditer(line)), {}
    for found, following in zip(keys, [*keys[1:], None], strict=False):
        text, *others = re.split(r"\s{2,}|\t", line[found.end() : following and following.start()].strip())
        if found.lastgroup:
            about[list(_ABOUT)[int(found.lastgroup.removeprefix("key"))]] = text
        if others and moment_of(" ".join(others)):
            about["Date"] = " ".join(others)
    return about


def _under_headings(line: str, header: str) -> list[str] | None:
    """The line's nominal, actual and deviation. Where some cells are empty, by where they end."""
    cells = list(re.finditer(r"\S+", _GRAPH.sub("", line)))[1:]
    headings = list(re.finditer(r"\S+", header))[1:]
    if len(cells) != len(headings):
        nearest = [min(headings, key=lambda heading: abs(heading.end() - cell.end())) for cell in cells]
        if len(set(nearest)) < len(cells):
            return None
        headings = nearest
    by_kind = {
        quantity.kind.replace("value", "actual"): cell[0]
        for heading, cell in zip(headings, cells, strict=True)
        if (quantity := quantity_of(heading[0]))
    }
    return [by_kind.get(kind, "") for kind in _KINDS]


def _dimension(line: str) -> tuple[str, str, str] | None:
    """Its name, the feature that it locates if any, and its unit. Some templates write "MM  LOC1 - M1"."""
    if found := DIMENSION.match(line):
        units, located = _UNITS.search(found[2]), _FEATURE.search(_UNITS.sub("", found[2]))
        return found[1], located[1] if located else "", units[1] if units else ""
    if found := _SHORT_DIMENSION.fullmatch(line):
        return found[2], "" if re.search(" TO |,", found[3]) else found[3], found[1] or found[4] or ""
    return None


def _pages(text: str, name: str, should_stop: ShouldStop) -> Iterator[_Page]:
    page, header = _Page(), ""
    dimension, feature, unit = "", "", ""
    for number, line in enumerate(io.StringIO(text.expandtabs(), newline=None), 1):
        raise_if_cancelled(should_stop)
        words = line.split()
        if found := _dimension(line):
            dimension, feature, unit = found[0], found[1], found[2] or unit
            if dimension in page.dimensions:
                yield page
                page = _Page()
            page.dimensions.add(dimension)
        elif about := _about(line):
            if page.dimensions:
                yield page
                page = _Page()
            page.about |= about
        elif words[:1] in (["AX"], ["ACH"], ["ACHSE"]):
            header = line
        elif feature and len(words) > 1 and words[0] in ("X", "Y", "Z", "T"):
            cells = _under_headings(line, header) if header else None
            if cells is None:
                raise InputError(
                    f"{name}, line {number}: the numbers do not stand under headings such as "
                    f"AX {' '.join(_DEFAULT_COLUMNS)}. Switch the report's headings on."
                )
            page.rows.append((number, [dimension, feature, words[0], *cells, unit]))
    yield page


def read_pcdmis(text: str, name: str, should_stop: ShouldStop) -> Block:
    """A page continues the part before it if it says the same of the part and has other dimensions."""
    parts: list[_Page] = []
    for page in _pages(text, name, should_stop):
        last = parts[-1] if parts else None
        identity = {key: text for key, text in page.about.items() if key not in ("Date", "Time")}
        if last and identity.items() <= last.about.items() and not page.dimensions & last.dimensions:
            last.dimensions |= page.dimensions
            last.rows += page.rows
        else:
            parts.append(page)
    rows = [
        (line, [str(number), *(part.about.get(key, "") for key in _ABOUT), *cells])
        for number, part in enumerate(parts, 1)
        for line, cells in part.rows
    ]
    if not rows:
        raise InputError(f"{name} is a PC-DMIS report without a location that has an X, Y, Z or T axis.")
    return pack_report(name, "a PC-DMIS report", _HEADINGS, rows)
