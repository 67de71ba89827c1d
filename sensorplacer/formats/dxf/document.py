"""Opening a DXF file of any age, encoding and state of repair."""

import codecs
import io
import logging
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from ezdxf.document import Drawing as Document
from ezdxf.lldxf.tagger import ascii_tags_loader, binary_tags_loader
from ezdxf.tools.codepage import toencoding

from sensorplacer.errors import Cancelled, InputError, ShouldStop, raise_if_cancelled
from sensorplacer.formats.dxf.repair import load_damaged, with_true_version
from sensorplacer.formats.dxf.units import unit_of_code
from sensorplacer.formats.files import PathLike, read_bytes

MAX_BYTES = 250_000_000
_BINARY = b"AutoCAD Binary DXF"
_OTHER_FORMATS = {
    b"AC10": "a DWG file. Save it as DXF in your CAD program",
    b"%PDF": "a PDF. Export the drawing as DXF from your CAD program",
    b"ISO-10303": "a STEP model. Give it the extension .step, and import it again",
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
        if "Model" not in document.layouts:
            raise ValueError("it has no model space")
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
    # ezdxf takes padded or lower-case keywords for unknown ones, without complaint.
    if re.search(r"\n *2\nENTITIES\n", text) and not re.search(
        r"0\n(line|arc|circle|(lw)?polyline|insert)\n *(5|8)\n", text
    ):
        try:
            tags = ascii_tags_loader(io.StringIO(with_true_version(text)))
            return Document.load(_interruptible(tags, should_stop))
        except Cancelled:
            raise
        except Exception as error:
            notes.append(
                f"The file is damaged ({str(error).strip().rstrip('.')}) and was repaired while reading. "
                "Compare the result with the drawing."
            )
    return load_damaged(text, name, notes, should_stop)
