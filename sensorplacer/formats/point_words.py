"""What plans call things: the headings of a table or tags of a block, and the kinds of feature."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from sensorplacer.formats.tables.headings import split_unit, words_of
from sensorplacer.project.given_points import Kind

# The earlier spelling wins where a table has several.
HEADINGS = {
    "kind": "featuretype featurekind feattype kind elementtype elementtyp elementart merkmalstyp merkmalsart "
    "merkmaltyp pointtype punkttyp punktart messpunkttyp messpunktart objecttype locatortype geometry "
    "geometrie geometrietyp shape form art feature element merkmal entity type typ",
    "name": "name sensorname pointname featurename elementname objectname locatorname merkmalsname punktname "
    "messpunktname sensor locator label point messpunkt punkt sensorid pointid featureid locatorid feature "
    "element merkmal id identifier mp bezeichnung benennung nom nombre tag pointnumber pointno ptno "
    "punktnummer punktnr no nr number nummer num",
    "station": "station stationname stage",
    "panel": "panel panelname part bauteil",
    "locked": "locked lock fixed",
    "type": "sensortype sensortyp type typ",
    "unit": "unit units einheit",
    "axes": "direction directions measuringdirection axes axis richtung messrichtung achsen achse",
    "own_reads": "owndirections",
}
_NOMINAL = {
    "nominal",
    "nominals",
    "nom",
    "soll",
    "sollwert",
    "nennwert",
    "nenn",
    "theo",
    "theoretical",
    "cad",
}
_PLACE = {
    "pos", "position", "coord", "coordinate", "koordinate", "koord", "axis", "achse", "at", "center",
    "centre", "location", "loc", "point", "punkt", "feature", "value", "wert",
}  # fmt: skip
_DIRECTION = {
    "normal", "normale", "norm", "n", "vector", "vektor", "vec", "v", "direction", "dir", "richtung",
    "normalenvektor", "richtungsvektor",
}  # fmt: skip
_VECTOR_LETTERS = {"i": "i", "j": "j", "k": "k", "u": "i", "v": "j", "w": "k"}

# A word of an earlier row decides: an "edge point" is an edge, and a "pin hole" a hole.
_KINDS: dict[Kind, str] = {
    "clamp": r"clamps?|net|nc|rest|pad|spanner|spann(punkt|stelle)|auflage(punkt)?",
    "edge": r"edge(s|pt|points?)?|ep|trim(points?)?|hem(points?)?|gap|\w*kanten?(punkte?)?"
    r"|rand(punkte?)?|beschnitt(punkte?)?|spalt",
    "hole": r"holes?|circles?|circ?|bore|slots?|cparln|rectangle|square|hexagon|polygon|ellipse|cylinder|cyl"
    r"|opposite|elongated|\w*loch|löcher|bohrung(en)?|kreis|rechteck|sechskant|zylinder",
    "surface": r"surf(aces?)?(points?|pt)?|srf|sp|vector(point)?|plane|flush|\w*fl(ä|ae|a)chen?(punkte?)?"
    r"|ebene|raumpunkt|netzpunkt|vektorpunkt",
    "target": r"targets?|stud|pin|bolt|nut|sphere|bolzen|kugel|mutter|zielmarke",
    "point": r"points?|pt|pnt|punkte?",
}

_QUALIFIERS = {
    "round",
    "rect",
    "rectangular",
    "auto",
    "measured",
    "inner",
    "outer",
    "feature",
    "block",
    "rund",
}


def _words(text: str) -> tuple[str, ...]:
    return words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))


@lru_cache(maxsize=1024)
def kind_named(text: str) -> Kind | None:
    words = _words(text)
    return next(
        (kind for kind, pattern in _KINDS.items() if any(re.fullmatch(pattern, w) for w in words)), None
    )


def are_kinds(cells: Iterable[str]) -> bool:
    """Whether a column says what its points are. "Hole 12" and "HOLE_LH" are names."""

    def is_kind(cell: str) -> bool:
        words = [word for word in _words(cell) if word not in _QUALIFIERS]
        return bool(words) and all(map(kind_named, words))

    counts = Counter(cell for cell in cells if cell)
    return 0 < counts.total() <= 2 * sum(count for cell, count in counts.items() if is_kind(cell))


def axes_named(text: str) -> list[str]:
    """The letters of "X", "x, z" or "XZ". Empty if there is anything else."""
    letters = "".join(words_of(text))
    return list(dict.fromkeys(letters)) if set(letters) <= set("xyz") else []


def spelling(heading: str) -> str:
    return "".join(words_of(heading))


def component(heading: str) -> str | None:
    """x, y or z for a nominal coordinate, and i, j or k for a part of the vector."""
    words = [word for word in _words(split_unit(heading)[0]) if word not in _NOMINAL | _PLACE]
    if len(words) == 1 and words[0][:-1] in _NOMINAL | _PLACE | _DIRECTION:
        words = [word for word in (words[0][:-1], words[0][-1]) if word not in _NOMINAL | _PLACE]
    if len(words) == 1:
        return words[0] if words[0] in ("x", "y", "z") else _VECTOR_LETTERS.get(words[0])
    letters = [word for word in words if word not in _DIRECTION]
    if len(letters) == 1 and letters[0] in ("x", "y", "z", "i", "j", "k"):
        return "ijk"["xyzijk".index(letters[0]) % 3]
    return None


def is_nominal(heading: str) -> bool:
    return not _NOMINAL.isdisjoint(_words(heading))
