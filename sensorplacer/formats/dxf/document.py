"""Opening a DXF file of any age, encoding and state of repair."""

import codecs
import io
import logging
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from ezdxf import recover
from ezdxf.document import Drawing as Document
from ezdxf.lldxf.tagger import ascii_tags_loader, binary_tags_loader
from ezdxf.lldxf.types import tag_type
from ezdxf.tools.codepage import toencoding

from sensorplacer.errors import Cancelled, InputError, ShouldStop, raise_if_cancelled
from sensorplacer.formats.dxf.drawing import listed
from sensorplacer.formats.dxf.text import escape_beyond_ascii
from sensorplacer.formats.dxf.units import unit_of_code
from sensorplacer.formats.files import PathLike, read_bytes

MAX_BYTES = 250_000_000
_BINARY = b"AutoCAD Binary DXF"
_OTHER_FORMATS = {
    b"AC10": "a DWG file. Save it as DXF in your CAD program",
    b"%PDF": "a PDF. Export the drawing as DXF from your CAD program",
    b"ISO-10303": "a STEP model. Export a flat view of it as DXF",
    b"PK\x03\x04": "a ZIP archive or an office document. Unpack the DXF first",
    b"\x1f\x8b": "compressed. Unpack it first",
}
_TAGS_BETWEEN_CHECKS = 5_000

# ezdxf logs what it puts up with; what matters to the user is reported as a warning instead.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())


class Opened(NamedTuple):
    document: Document
    units: str | None
    notes: list[str]


def open_document(path: PathLike, should_stop: ShouldStop) -> Opened:
    content, name = read_bytes(path, MAX_BYTES), Path(path).name
    notes: list[str] = []
    try:
        if content.startswith(_BINARY):
            document = Document.load(_interruptible(binary_tags_loader(content), should_stop))
            declares_units = b"$INSUNITS" in content
        else:
            text = _dxf_text(content, name)
            document = _load_text(text, name, notes, should_stop)
            declares_units = bool(re.search(r"\n *\$INSUNITS\s+70\s", text))
    except (InputError, Cancelled):
        raise
    except Exception as error:  # On damaged input ezdxf raises nearly every kind of exception.
        cause = str(error).strip().rstrip(".") or "it ends too early"
        raise InputError(
            f"{name} is damaged and cannot be read ({cause}). Save it again from CAD."
        ) from error
    # Where the file has no header, ezdxf supplies one that says metres.
    return Opened(document, unit_of_code(document.header.get("$INSUNITS")) if declares_units else None, notes)


def _interruptible(tags: Iterable[Any], should_stop: ShouldStop) -> Iterator[Any]:
    def batches() -> Iterator[Iterable[Any]]:
        remaining = iter(tags)
        for first in remaining:
            raise_if_cancelled(should_stop)
            yield chain((first,), islice(remaining, _TAGS_BETWEEN_CHECKS))

    return chain.from_iterable(batches())


class _InterruptibleBytes(io.BytesIO):
    def __init__(self, content: bytes, should_stop: ShouldStop) -> None:
        super().__init__(content)
        self._should_stop = should_stop

    def readline(self, size: int | None = -1) -> bytes:
        raise_if_cancelled(self._should_stop)
        return super().readline(size)


def _dxf_text(content: bytes, name: str) -> str:
    for signature, what in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"{name} is not a DXF file: it is {what}.")
    text = re.sub(r"\r+\n", "\n", _decoded(content).replace("\r\n", "\n")).lstrip("\ufeff")
    if text.count("\r") > text.count("\n"):
        text = text.replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{name} is empty, so it is not a DXF file.")
    if not re.search(r"^[ \t]*0[ \t]*\n\s*SECTION[ \t]*$", text[:1_000_000], re.MULTILINE | re.IGNORECASE):
        raise InputError(f"{name} is not a DXF file: it has no SECTION.")
    return text


def _decoded(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    try:
        # Many programs write UTF-8 whatever they declare, and other text is hardly ever valid UTF-8.
        return content.decode("utf-8")
    except UnicodeDecodeError:
        if _header_value(content, b"ACADVER") >= "AC1021" and not content.decode("utf-8", "ignore").isascii():
            return content.decode("utf-8", "replace")
    page = _header_value(content, b"DWGCODEPAGE")
    try:
        return content.decode(re.sub("^(ANSI_|DOS)", "cp", page), "replace")
    except (LookupError, ValueError):
        return content.decode(toencoding(page), "replace")


def _header_value(content: bytes, variable: bytes) -> str:
    found = re.search(rb"\$" + variable + rb"\s+\d+\s+([\w-]+)", content)
    return found[1].decode("ascii").upper() if found else ""


def _load_text(text: str, name: str, notes: list[str], should_stop: ShouldStop) -> Document:
    try:
        if re.search(r"\n *2\nENTITIES\n", text):
            return Document.load(_interruptible(ascii_tags_loader(io.StringIO(text)), should_stop))
    except Cancelled:
        raise
    except Exception as error:
        notes.append(
            f"The file is damaged ({str(error).strip().rstrip('.')}) and was repaired while reading. "
            "Compare the result with the drawing."
        )
    tags = list(_repaired(_interruptible(_tags(text, name), should_stop)))
    if not _has_whole_entities(tags):
        notes.append("The file ends in the middle of the drawing, so outlines or holes may be missing.")
        while tags and tags.pop()[0] != 0:
            pass
    if tags[-1:] != [(0, "EOF")]:
        tags += [(0, "EOF")] if tags[-1:] == [(0, "ENDSEC")] else [(0, "ENDSEC"), (0, "EOF")]
    if any(code == 0 and value in _SUBCLASSES for code, value in tags):
        # In what it takes for R12, ezdxf strips the markers that these entities need.
        tags = [
            (1, "AC1015") if code == 1 and re.fullmatch(r"AC100\d", value) else (code, value)
            for code, value in tags
        ]
        if (9, "$ACADVER") not in tags:
            tags[:0] = [(0, "SECTION"), (2, "HEADER"), (9, "$ACADVER"), (1, "AC1015"), (0, "ENDSEC")]
    lines = "".join(f"{code}\n{value}\n" for code, value in tags)
    document, auditor = recover.read(
        _InterruptibleBytes(escape_beyond_ascii(lines).encode("ascii"), should_stop)
    )
    if removed := [fix.message for fix in auditor.fixes if re.match("Deleted|Removed", fix.message)]:
        notes.append(f"The repair left out what it could not read: {listed(removed, 2)}")
    return document


def _has_whole_entities(tags: list[tuple[int, str]]) -> bool:
    if (2, "ENTITIES") not in tags:
        return tags[-1:] == [(0, "EOF")]
    return any(tag in ((0, "ENDSEC"), (0, "EOF")) for tag in tags[tags.index((2, "ENTITIES")) :])


def _tags(text: str, name: str) -> Iterator[tuple[int, str]]:
    """Group codes and values, past blank lines, padding and decimal commas."""
    lines = enumerate(text.rstrip("\x1a\0 \t\n").split("\n"), 1)
    started = False
    for number, line in lines:
        if not line.strip() or not (started or line.strip() in ("0", "999")):
            continue
        started, value = True, next(lines, (0, None))[1]
        if value is None:
            return
        if not re.fullmatch(r"\s*-?\d{1,4}\s*", line):
            raise InputError(f'{name} is damaged: line {number} should be a group code, not "{line[:30]}".')
        code, value = int(line), value.strip()
        if tag_type(code) is float:
            value = value.replace(",", ".")
            try:
                float(value)
            except ValueError:
                if 10 <= code <= 59:
                    fault = f'line {number + 1} should be a number, not "{value[:30]}"'
                    raise InputError(f"{name} is damaged: {fault}.") from None
        yield code, value.upper() if code == 0 else value
        if (code, value) == (0, "EOF"):
            return


def _repaired(tags: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Supply the subclass markers without which ezdxf refuses some entities."""
    entity: list[tuple[int, str]] = []
    for tag in tags:
        if tag[0] == 0:
            yield from _with_markers(entity)
            entity = []
        entity.append(tag)
    yield from entity


_SUBCLASSES = {
    "LWPOLYLINE": "AcDbPolyline",
    "SPLINE": "AcDbSpline",
    "HATCH": "AcDbHatch",
    "MTEXT": "AcDbMText",
    "ELLIPSE": "AcDbEllipse",
}
_COMMON_CODES = frozenset((6, 8, 48, 60, 62, 67, 370))


def _with_markers(entity: list[tuple[int, str]]) -> list[tuple[int, str]]:
    subclass = _SUBCLASSES.get(entity[0][1]) if entity else None
    if subclass is None or {(100, subclass), (100, "AcDbEntity")} <= set(entity):
        return entity
    head = [tag for tag in entity if tag[0] in (0, 5)]
    common = [tag for tag in entity if tag[0] in _COMMON_CODES]
    own = [tag for tag in entity if tag[0] not in _COMMON_CODES | {0, 5, 100, 330}]
    return [*head, (100, "AcDbEntity"), *common, (100, subclass), *own]
