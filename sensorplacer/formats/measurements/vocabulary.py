"""What headings and cells suggest. The data has the last word: see roles.py and other_rows.py."""

import re
from functools import lru_cache
from typing import NamedTuple

from sensorplacer.formats.tables.headings import Words, split_unit, words_of
from sensorplacer.formats.tables.reading_names import FILE_AXES, FILLERS, KIND_OF, strongest_kind

_HUMP = re.compile(r"(?<=[a-zäöü])(?=[A-ZÄÖÜ])")
_NUMBERED = re.compile(r"\d{3}$")
_remembered = lru_cache(maxsize=8192)


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_LIMITS = _set(
    "usl lsl utl ltl ucl lcl osg usg otg utg ot ut ogw ugw otol utol upper lower hi lo high low obere untere "
    "tol tolerance tolerances toleranz limit limits spec grenze uppertol lowertol outtol oot bonus exceed "
    "plus minus"
)
_SUMMARIES = _LIMITS | _set(
    "total totals subtotal grand sum summe gesamt count anzahl mean average avg mittelwert moyenne media "
    "média promedio median min max minimum maximum range spannweite std stdev stddev sd standard sigma "
    "variance stdabw cp cpk pp ppk summary statistics stats statistik zusammenfassung"
)
_BESIDE_SUMMARIES = _set("dev deviation value s p of out")
_REPEATS = _set("run trial repeat repetition rep attempt pass durchlauf")
_COUNTERS = _set("id no nr nb number num nummer index n simulated")
_SERIALS = _set(
    "serial serialnumber serialno ser sn vin seriennummer seriennr jsn barcode dmc kennnummer partnb"
)
_PARTS = _set(
    "part parts partid partno partnumber piece pièce pieza body car vehicle job sample assembly teil "
    "teilenummer teilnr bauteil karosse karosserie fahrzeug cycle sequence seq workpiece werkstück obs "
    "observation"
)
# In the order in which they count: "Gauge serial" is a gauge, and "Station temperature" is nothing.
_ROLE_WORDS = {
    "ignore": _SUMMARIES
    | _set(
        "operator inspector user prüfer bediener temp temperature temperatur humidity order auftrag comment "
        "comments remark remarks note notes kommentar bemerkung description beschreibung week weekday month "
        "diameter radius duration weight skid pallet carrier"
    ),
    "unit": _set("unit units einheit uom unité"),
    "time": _set(
        "time date datetime timestamp stamp ts epoch day datum zeit uhrzeit zeitstempel heure horodatage "
        "fecha hora ora czas čas tid tijd"
    ),
    "batch": _set("batch lot charge chargennummer los losnummer coil lote"),
    "status": _set(
        "status state valid validity flag error errorcode err fehler quality zustand gültig verdict état "
        "statut stato estado"
    ),
    "group": _set(
        "side seite hand côté lado shift schicht équipe turno gauge gage cmm machine maschine messmittel "
        "prüfmittel device model modell variant variante type typ teiletyp style product line linie station "
        "fixture cavity nest program programme routine planid plant crew equipment instrument lato strona "
        "strana sida zijde zmiana směna smena skift ploeg modelo modello modèle tipo línea linea ligne "
        "máquina macchina maszyna"
    ),
    "axis": _set("axis ax direction dir coordinate coord component achse richtung axe control"),
    "name": _set(
        "sensor point feature featureid characteristic merkmal messpunkt punkt channel variable name"
    ),
    "counter": _REPEATS | _set("measurement messung subgroup"),
}
_ORDINALS = _set("job cycle sequence seq sample obs observation")
_REFERENCES = _set("master meister golden reference referenz calibration dummy")
_SIDES = _set(
    "l r lh rh left right li re links rechts gauche droite droit sinistra sinistro destra destro izq "
    "izquierda izquierdo derecha derecho esquerda esquerdo direita direito lewa lewy prawa prawy 左 右"
)
_SHIFTS = _set("day days night nights early late morning afternoon evening früh spät nacht matin soir nuit")
_FAILURES = re.compile(
    r"[*#?_xX-]{2,}|[*#?-]+[.,][*#?-]+|k\.a\.|over ?(range)?|"
    r"#[\w/]+[!?]?|[-+]?(inf|infinity|nan\(.*|1\.#\w+)|n[./]? ?[mv]\.?|"
    r"(no[tn]?|não|un|nicht|kein\w*)[ _-]?(\w+ (?=found))?"
    r"(meas|mesur|misur|medid|found|data|value|read|signal|valid|detect|analy|avail|gemess|"
    r"gefund|wert|daten|messw|gültig)\w*|"
    r"(inv[aá]lid|(sys|meas\w*|sensor)?[ _]?err|sensor[ _]?(fault|fail)|timeout|time out|missing|missed|"
    r"skip|abort|overflow|ovf|void|fehle|fehlt)\w*",
)
_VERDICTS = _set(
    "ok nok pass passed fail failed good bad io nio ng go nogo in out intol outol outtol oot accept accepted "
    "reject rejected rework warn warning alarm high low green yellow red measured valid done"
)


@_remembered
def words_in(text: str) -> Words:
    """Without its unit and its numbers, and with the words of "PartID" apart."""
    return tuple(word for word in words_of(_HUMP.sub(" ", split_unit(text)[0])) if not word.isdigit())


@_remembered
def role_of(heading: str) -> str:
    """A key of the table above; or "serial", "part" or "id" for ever weaker hints of identity; or empty."""
    words = frozenset(words_in(heading))
    if words & _PARTS and words & {"name", "description", "title"}:
        return "group"
    if words == {"s", "n"}:
        return "serial"
    if role := next((role for role, known in _ROLE_WORDS.items() if words & known), ""):
        return role
    ranks = ("serial", _SERIALS), ("part", _PARTS), ("id", _COUNTERS)
    return next((role for role, known in ranks if words & known), "")


@_remembered
def is_summary(text: str) -> bool:
    words = frozenset(words_in(text))
    is_numbered = _NUMBERED.search(text) is not None  # CP1001 is a part, and "3 sigma" is not
    return bool(words & _SUMMARIES) and words <= _SUMMARIES | _BESIDE_SUMMARIES and not is_numbered


def is_limit(text: str) -> bool:
    return not _LIMITS.isdisjoint(words_in(text))


def is_side(text: str) -> bool:
    return " ".join(words_of(text)).removesuffix(" hand").removesuffix(" side") in _SIDES


def side_in(text: str) -> str:
    """The one side that a title or a name mentions. A single letter counts only at the end."""
    words = re.findall(r"\d+|[^\W\d_]+", text)
    sides = {w for n, w in enumerate(words, 1) if w.casefold() in _SIDES and (len(w) > 1 or n == len(words))}
    return sides.pop() if len(sides) == 1 else ""


def names_group(text: str) -> bool:
    """Of a cell such as "LH", "Door left", "Night" or "CMM 2"."""
    words = words_in(text)
    is_word = len(words) == 1 and (words[0] in _SHIFTS or words[0] in _ROLE_WORDS["group"])
    is_named = len(words) > 1 and not re.search(r"\d", text) and bool(side_in(text))
    return is_word or is_named or is_side(text)


def is_reference(text: str) -> bool:
    """Of a label such as "Master 1": a piece that checks the gauge, and was not built."""
    return not _REFERENCES.isdisjoint(words_in(text))


def counts_repeats(heading: str) -> bool:
    return not _REPEATS.isdisjoint(words_in(heading))


def counts_up(heading: str) -> bool:
    return not _ORDINALS.isdisjoint(words_in(heading))


def is_failure(text: str) -> bool:
    """Says that there is no measurement. "Fail" and "NOK" do not: they are said of the worst parts."""
    return _FAILURES.fullmatch(text.casefold().strip("<>[] ")) is not None


def is_verdict(text: str) -> bool:
    return "".join(words_of(text)) in _VERDICTS or is_summary(text)


class Quantity(NamedTuple):
    """`axis` is empty where something else gives it."""

    axis: str
    kind: str
    unit: str | None


@_remembered
def quantity_of(text: str, own_axes: frozenset[str] = frozenset()) -> Quantity | None:
    """Of a text that has an axis, a kind or both, and nothing else: "dX", "Nominal", "xValue"."""
    if "%" in text:
        return None
    axes, kinds = [], []
    for word in words_in(text):
        if word in FILE_AXES or word in own_axes:
            axes.append(word)
        elif word[0] in "dδ" and (word[1:] in FILE_AXES or word[1:] in own_axes):
            axes.append(word[1:])
            kinds.append("deviation")
        elif word in KIND_OF:
            kinds.append(KIND_OF[word])
        elif word[0] == "n" and word[1:] in ("x", "y", "z"):
            axes.append("ijk"["xyz".index(word[1])])
        elif word not in FILLERS and word not in ("vector", "normal"):
            return None
    if len(axes) > 1 or not (axes or kinds) or words_in(text) == ("d",):
        return None
    return Quantity("".join(axes), strongest_kind(kinds), split_unit(text)[1])


def is_nominal(text: str) -> bool:
    quantity = quantity_of(text)
    return quantity is not None and quantity[:2] == ("", "nominal")
