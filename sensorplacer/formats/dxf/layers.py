"""What layer names say about their content, and which layers an import takes."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.formats.dxf.drawing import Drawing
from sensorplacer.phrases import quoted

Meaning = Literal[
    "annotation", "sheet", "holes", "forms", "keep_outs", "locators", "sensors", "outline", "unknown"
]  # fmt: skip

# A name has a meaning only if all its words agree, so "Centre pillar" is a panel and "Centre lines" is not.
# Among the words are those of flat patterns from Inventor, Fusion, Solid Edge, SolidWorks, NX and Onshape.
_FILLER = r"lines?|linien?|layers?|blocks?|up|down|iso|ansi|din|am|iv|sw|sp|sheetmetal|narrow|thin|and|[a-z]"
_WORDS: dict[Meaning, str] = {
    "annotation": (
        r"dim(s|ension(s|ing)?)?|te?xte?s?|notes?|anno(t|tations?)?|labels?|leaders?|symbols?|defpoints"
        r"|cent(er|re)(s|lines?|marks?)?|cl|axis|axes|marks?|marking|bend(s|ing|lines?)?|fold(s|lines?)?"
        r"|extents?|tangents?|hidden|phantom|construction|title(block)?|tb|viewports?|engrav(e|ed|ing)"
        r"|etch(ed|ing)?|scribe|pockets?|bema(ss|ß)ung(en)?|mittellinien?|biegelinien?|schriftfeld|gravur"
        r"|cot(es?|as?|ation)|cartouche|logos?|lettering|netz(linien?)?|roll|mou?ld|oml|iml"
    ),
    "sheet": r"frame|border|sheet|format|paper|drawing|(zeichnungs)?rahmen|cadre",
    "holes": r"holes?|through|thru|openings?|drill(s|ing)?|inner|interior|profiles|loops|cutouts?"
    r"|bohrung(en)?|l[oö]ch(er)?",
    "forms": r"features?|profiles|form(ed|ing)?|tools?|beads?|emboss(es|ing|ments?)?|sicken?"
    r"|countersinks?|csk|senkung(en)?",
    "locators": r"locators?|plps?|rps|clamps?|spanner|points?",
    "sensors": r"sensors?|measur(ing|ement)|points?|messpunkte?|mp",
    "outline": r"outlines?|outer|profiles?|contours?|kontur|cut(s|ting|outs?)?|visible|geometry|loop"
    r"|default|parts?|panels?|sketch|dxf|continuous|objects?|hatch|edges?|curves?|all|prt|def",
}
_KEY_WORDS: dict[Meaning, str] = {
    "keep_outs": r"\b(keep ?outs?|no ?go|sperr(zonen?|fl[aä]chen?|bereiche?))\b",
    "annotation": r"^(?!(roll|mou?ld)$)",
    "holes": "hole|opening|drill|inner|interior|bohr|l[oö]ch",
    "forms": "feature|form|bead|emboss|sicke|sink|csk|senk",
    "locators": "locator|plp|rps|clamp|spanner",
    "sensors": "sensor|meas|mess|mp",
}
# Names whose words would mean something else one by one.
_WHOLE_NAMES: dict[Meaning, str] = {
    "annotation": r"(tool|arc) cent(er|re)s?|altrep (front|back)|unconsumed sketches|bounding ?box"
    r"|(body|car) grid",
    "forms": r"flange ?lines?",
    "holes": r"openings?$",
    "sensors": r"(edge|surface|hole|measur(ing|ement)) points",
}
# The layer on which our own export shows what each sensor reads.
DIRECTIONS = "SENSOR_DIRECTIONS"
LEFT_OUT_BECAUSE = {
    "hidden": "frozen or off",
    "annotation": "no outline, going by its name",
    "dashed": "dashed lines only",
    "points": "sensor or locator symbols",
}


@lru_cache(maxsize=4096)
def meaning(layer: str) -> Meaning:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", layer.rpartition("|")[2]).lower()
    words = [word for word in re.findall(r"[^\W\d_]+", spaced) if not re.fullmatch(_FILLER, word)]
    if layer.startswith("SENSORS_"):
        return "sensors"
    if layer == DIRECTIONS:
        return "annotation"
    if not words:
        return "outline" if not re.search(r"[^\W\d_]", layer) or "layer" in spaced else "unknown"
    if re.search(_KEY_WORDS["keep_outs"], " ".join(words)):
        return "keep_outs"
    for kind, pattern in _WHOLE_NAMES.items():
        if re.search(rf"(^|[\W_])({pattern})($|[\W_])", spaced.replace("_", " ")):
            return kind
    for kind, pattern in _WORDS.items():
        if all(re.fullmatch(pattern, word) for word in words) and re.search(
            _KEY_WORDS.get(kind, ""), " ".join(words)
        ):
            return kind
    return "unknown"


@dataclass(frozen=True)
class LayerInfo:
    """A layer with lines on it. `left_out` is the key in LEFT_OUT_BECAUSE, unless it is taken by default."""

    name: str
    strokes: int
    left_out: str | None


def list_layers(drawings: Sequence[Drawing]) -> list[LayerInfo]:
    counts = Counter(stroke.layer for drawing in drawings for stroke in drawing.strokes)
    counts.update(facets.layer for drawing in drawings for facets in drawing.facets)
    reasons: dict[str, str | None] = {}
    for drawing in drawings:
        for name, reason in reasons_to_leave_out(drawing).items():
            reasons[name] = reasons.get(name, reason) and reason
    return [LayerInfo(name, counts[name], reason) for name, reason in reasons.items()]


def reasons_to_leave_out(drawing: Drawing) -> dict[str, str | None]:
    """Every layer with lines on it, and why it is left out by default, or None."""
    surfaces = [facets.layer for facets in drawing.facets]
    solid = {*surfaces, *(stroke.layer for stroke in drawing.strokes if not stroke.dashed)}
    ours = {stroke.layer for stroke in drawing.strokes if stroke.stamp and drawing.exported}

    def reason(name: str) -> str | None:
        if name in drawing.hidden:
            return "hidden"
        if name == DIRECTIONS:
            return "points"
        if name in ours:
            return None
        if meaning(name) in ("locators", "sensors") and _has_only_symbols(drawing, name):
            return "points"
        if meaning(name) == "annotation":
            return "annotation"
        return None if name in solid or meaning(name) == "keep_outs" else "dashed"

    return {
        name: reason(name)
        for name in dict.fromkeys((*(stroke.layer for stroke in drawing.strokes), *surfaces))
    }


def _has_only_symbols(drawing: Drawing, layer: str) -> bool:
    """A layer called "Sensor" may as well hold the outline of a bracket."""
    marks = [mark for mark in drawing.marks if mark.layer == layer]
    lines = [stroke.points for stroke in drawing.strokes if stroke.layer == layer]
    if sum(mark.kind == "CIRCLE" for mark in marks) == len(lines) or any(mark.stamp for mark in marks):
        return True
    size = np.ptp(np.concatenate([stroke.points for stroke in drawing.strokes]), axis=0).max()
    return bool(marks) and all(np.ptp(points, axis=0).max() < 0.1 * size for points in lines)


def match_layers(wanted: Iterable[str], known: Iterable[str], content: str) -> set[str]:
    """The known layers that `wanted` names, in any case, as in CAD."""
    names = list(known)
    matched = set()
    for layer in wanted:
        found = {name for name in names if name.strip().casefold() == layer.strip().casefold()}
        if not found:
            others = f"The layers with {content} are: {quoted(names, 40)}." if names else "No layer has any."
            raise InputError(f'There is no layer "{layer}" with {content} on it. {others}')
        matched |= found
    return matched
