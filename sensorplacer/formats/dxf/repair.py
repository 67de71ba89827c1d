"""Loading DXF text that ezdxf would refuse or misread as it stands."""

import io
import re
from collections.abc import Iterable, Iterator

from ezdxf import recover
from ezdxf.document import Drawing as Document
from ezdxf.lldxf.types import tag_type

from sensorplacer.errors import Cancelled, InputError, ShouldStop, raise_if_cancelled
from sensorplacer.formats.dxf.text import escape_beyond_ascii
from sensorplacer.phrases import listed

Tag = tuple[int, str]
_SUBCLASSES = {
    "LWPOLYLINE": "AcDbPolyline",
    "SPLINE": "AcDbSpline",
    "HATCH": "AcDbHatch",
    "MTEXT": "AcDbMText",
    "ELLIPSE": "AcDbEllipse",
}
_COMMON_CODES = frozenset((6, 8, 48, 60, 62, 67, 370))
_REFERENCE_CODES = frozenset((102, 330, 360))
_END = [(0, "ENDSEC"), (0, "EOF")]


def with_true_version(text: str) -> str:
    """In what it takes for an R12 file, ezdxf drops the flags and layers of newer entities."""
    claim = re.search(r"\$ACADVER\s+1\s+(AC\S*)", text)
    if (claim and claim[1] >= "AC1012") or not re.search(rf"(?i)\n *({'|'.join(_SUBCLASSES)}) *\n", text):
        return text
    if claim:
        return f"{text[: claim.start(1)]}AC1015{text[claim.end(1) :]}"
    version = "9\n$ACADVER\n1\nAC1015\n"
    if header := re.search(r"SECTION\s+2\s+HEADER *\n", text):
        return text[: header.end()] + version + text[header.end() :]
    return f"0\nSECTION\n2\nHEADER\n{version}0\nENDSEC\n{text}"


def load_damaged(text: str, name: str, notes: list[str], should_stop: ShouldStop) -> Document:
    """Adds to `notes` what could not be saved."""
    tags = []
    for tag in _repaired(_tags(text, name)):
        raise_if_cancelled(should_stop)
        tags.append(tag)
    if not _has_whole_entities(tags):
        notes.append("The file ends in the middle of the drawing, so outlines or holes may be missing.")
        while tags and tags.pop()[0] != 0:
            pass
    while tags[-1:] and tags[-1] in _END:
        tags.pop()
    tags = _with_fresh_handle_seed(tags)
    try:
        return _recovered(tags + _END, notes, should_stop)
    except Cancelled:
        raise
    except Exception:
        # The objects hold no geometry, and are where most of the references that can break are.
        if (2, "OBJECTS") not in tags:
            raise
        kept = [tag for tag in tags[: tags.index((2, "OBJECTS")) - 2] if tag[0] not in _REFERENCE_CODES]
        return _recovered(kept + _END, notes, should_stop)


def _with_fresh_handle_seed(tags: list[Tag]) -> list[Tag]:
    """An entity that is given a handle which something already refers to is mistaken for that thing."""
    seed = [(9, "$HANDSEED"), (5, "F00000000000")]
    if seed[0] in tags:
        at = tags.index(seed[0])
        return [*tags[:at], *seed, *tags[at + 2 :]]
    if (2, "HEADER") in tags:
        at = tags.index((2, "HEADER")) + 1
        return [*tags[:at], *seed, *tags[at:]]
    return tags


def _recovered(tags: list[Tag], notes: list[str], should_stop: ShouldStop) -> Document:
    lines = escape_beyond_ascii(with_true_version("".join(f"{code}\n{value}\n" for code, value in tags)))
    document, auditor = recover.read(_InterruptibleBytes(lines.encode("ascii"), should_stop))
    if removed := [fix.message for fix in auditor.fixes if re.match("Deleted|Removed", fix.message)]:
        notes.append(f"The repair left out what it could not read: {listed(removed, 2)}")
    return document


class _InterruptibleBytes(io.BytesIO):
    def __init__(self, content: bytes, should_stop: ShouldStop) -> None:
        super().__init__(content)
        self._should_stop = should_stop

    def readline(self, size: int | None = -1) -> bytes:
        raise_if_cancelled(self._should_stop)
        return super().readline(size)


def _has_whole_entities(tags: list[Tag]) -> bool:
    if (2, "ENTITIES") not in tags:
        return tags[-1:] == [(0, "EOF")]
    return any(tag in ((0, "ENDSEC"), (0, "EOF")) for tag in tags[tags.index((2, "ENTITIES")) :])


def _tags(text: str, name: str) -> Iterator[Tag]:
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


def _repaired(tags: Iterable[Tag]) -> Iterator[Tag]:
    """Supply missing subclass markers and drop unusable handles; ezdxf loses entities over either."""
    entity: list[Tag] = []
    handles = {(5, "0"), (5, "")}
    for tag in tags:
        if tag[0] == 5 and entity[:1] != [(0, "SECTION")]:
            if tag in handles:
                continue
            handles.add(tag)
        if tag[0] in (0, 9) and entity and entity[-1][0] == 9:  # a header variable without a value
            entity.pop()
        if tag[0] == 0:
            yield from _with_markers(entity)
            entity = []
        entity.append(tag)
    yield from entity


def _with_markers(entity: list[Tag]) -> list[Tag]:
    subclass = _SUBCLASSES.get(entity[0][1]) if entity else None
    if subclass is None or {(100, subclass), (100, "AcDbEntity")} <= set(entity):
        return entity
    head = [tag for tag in entity if tag[0] in (0, 5)]
    common = [tag for tag in entity if tag[0] in _COMMON_CODES]
    own = [tag for tag in entity if tag[0] not in _COMMON_CODES | {0, 5, 100, 330}]
    return [*head, (100, "AcDbEntity"), *common, (100, subclass), *own]
