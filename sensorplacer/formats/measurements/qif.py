"""QIF (ISO 23952), versions 2 and 3: the features of a plan, and their measured results."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.formats.files import PathLike, read_bytes
from sensorplacer.formats.measurements.grid import Block, Heading, pack_report
from sensorplacer.formats.tables.reading import MAX_BYTES
from sensorplacer.formats.units import MM_PER_UNIT, TABLE_UNITS, unit_named
from sensorplacer.project.record import Vector

_PLACES = ("Location", "Axis/AxisPoint", "CenterLine/StartPoint", "CenterPlane/Point")
_PROBED_ALONG_NORMAL = ("Point", "EdgePoint")
_LARGEST_IN_METRES = 50.0
_UNMOVED = {
    "Origin": (0, 0, 0),
    "Rotation/XDirection": (1, 0, 0),
    "Rotation/YDirection": (0, 1, 0),
    "Rotation/ZDirection": (0, 0, 1),
}
_HEADINGS = (
    Heading("Result", role="record"),
    *map(
        Heading, ("Serial", "Time", "Feature", "Axis", "Nominal", "Actual", "I", "J", "K", "Unit", "Status")
    ),
)


class PlanFeature(NamedTuple):
    """`kind` is QIF's word, such as Circle or EdgePoint. An edge's `adjacent_normal` is that of the sheet."""

    name: str
    kind: str
    xyz: Vector
    normal: Vector | None
    adjacent_normal: Vector | None
    internal: bool | None


def _parse(content: bytes, name: str) -> Element:
    """Without namespaces. Each element's `line` attribute is its line in the file."""

    def refuse_entity(*_: object) -> NoReturn:
        raise InputError(f"{name} uses XML entities, which are never expanded. Export it again without them.")

    def start(tag: str, attributes: dict[str, str]) -> None:
        builder.start(tag.rpartition(":")[2], attributes | {"line": str(parser.CurrentLineNumber)})

    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler, parser.CharacterDataHandler = start, builder.data
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        parser.Parse(content, True)
    except InputError:
        raise
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise InputError(f"{name} is damaged or incomplete XML: {error}.") from error
    root = builder.close()
    if root.tag != "QIFDocument":
        kind = "Q-DAS XML" if "qdas" in root.tag.lower() else f"XML of the kind <{root.tag[:40]}>"
        raise InputError(f"{name} is {kind}, which is not read. Export QIF, Q-DAS (.dfq) or a table.")
    return root


class _Document:
    def __init__(self, content: bytes, name: str) -> None:
        self.name, self.root = name, _parse(content, name)
        self._by_id = {element.get("id", "").strip(): element for element in self.root.iterfind(".//*[@id]")}

    def follow(self, element: Element, *paths: str) -> Element:
        """What a chain of ids leads to, or an empty element."""
        for path in paths:
            element = self._by_id.get(_text(element, path), Element(""))
        return element

    def numbers(self, element: Element, *paths: str, count: int = 3) -> list[float]:
        """Those at the first of `paths` that has any."""
        words = next(filter(None, (_text(element, path) for path in paths)), "").split()
        try:
            if len(words) in (0, count):
                return list(map(float, words))
        except ValueError:
            pass
        raise InputError(
            f'{self.name}, line {element.get("line")}: {element.tag} has "{" ".join(words)[:60]}" '
            f"in place of {'a number' if count == 1 else f'{count} numbers'}."
        )

    @property
    def has_transforms(self) -> bool:
        """Whether any moves or turns something."""
        transforms = (each for each in self.root.iter() if each.tag.endswith("Transform"))
        return any(
            not np.allclose(self.numbers(transform, path) or unmoved, unmoved, atol=1e-6)
            for transform in transforms
            for path, unmoved in _UNMOVED.items()
        )

    @property
    def mm_per_unit(self) -> float | None:
        unit = self.root.find("FileUnits/PrimaryUnits/LinearUnit")
        if unit is None:
            return None
        if metres := self.numbers(unit, "UnitConversion/Factor", count=1):
            return 1000 * metres[0]
        return MM_PER_UNIT[unit_named(_text(unit, "UnitName")) or "m"]


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _kind(element: Element) -> str:
    return element.tag.partition("Feature")[0]


def holds_results(path: PathLike) -> bool:
    """Whether a QIF file has measured parts, and is not only a plan."""
    root = _parse(read_bytes(path, MAX_BYTES), Path(path).name)
    return root.find(".//MeasurementResults") is not None


def read_qif_plan(path: PathLike) -> list[PlanFeature]:
    """The features that have a nominal place, in mm."""
    document = _Document(read_bytes(path, MAX_BYTES), Path(path).name)

    def vector(element: Element, *paths: str, scale: float = 1.0) -> Vector | None:
        found = document.numbers(element, *paths)
        return (found[0] * scale, found[1] * scale, found[2] * scale) if found else None

    items = document.root.iterfind("Features/FeatureItems/*")
    names = {_text(item, "FeatureNominalId"): _text(item, "FeatureName") for item in items}
    nominals = document.root.findall("Features/FeatureNominals/*")
    largest = max((abs(v) for each in nominals for v in document.numbers(each, *_PLACES)), default=0)
    # QIF's own unit is the metre, but files that name no unit are often in mm.
    scale = document.mm_per_unit or (1000.0 if largest < _LARGEST_IN_METRES else 1.0)
    features = []
    for nominal in nominals:
        if xyz := vector(nominal, *_PLACES, scale=scale):
            side = _text(document.follow(nominal, "FeatureDefinitionId"), "InternalExternal")
            features.append(
                PlanFeature(
                    names.get(nominal.get("id", "")) or _text(nominal, "Name"),
                    _kind(nominal),
                    xyz,
                    vector(nominal, "Normal", "Axis/Direction"),
                    vector(nominal, "AdjacentNormal"),
                    {"INTERNAL": True, "EXTERNAL": False}.get(side),
                )
            )
    return features


class _Value(NamedTuple):
    element: Element
    item: Element
    axis: str
    nominal: float | None
    actual: float
    status: str = ""


def _locations(document: _Document, result: Element) -> Iterator[_Value]:
    for feature in result.iterfind("MeasuredFeatures//*[FeatureItemId]"):
        item = document.follow(feature, "FeatureItemId")
        nominal = document.numbers(document.follow(item, "FeatureNominalId"), *_PLACES)
        for n, actual in enumerate(document.numbers(feature, *_PLACES)):
            yield _Value(feature, item, "XYZ"[n], nominal[n] if nominal else None, actual)


def _characteristics(document: _Document, result: Element) -> Iterator[_Value]:
    """A point's profile is its deviation along the normal. Some programs add a second value, which is not."""
    seen = set()
    for measured in result.iterfind("MeasuredCharacteristics//*[CharacteristicItemId]"):
        characteristic = document.follow(measured, "CharacteristicItemId")
        nominal = document.follow(characteristic, "CharacteristicNominalId")
        if measured.tag.startswith("PointProfile"):
            axis, target = "T", [0.0]
        elif measured.tag.startswith("LinearCoordinate"):
            axis, target = _text(nominal, "Direction")[:1], document.numbers(nominal, "TargetValue", count=1)
        else:
            continue
        value = document.numbers(measured, "Value", count=1)
        if value and characteristic not in seen:
            seen.add(characteristic)
            item = document.follow(characteristic, "FeatureItemIds/Id")
            status = _text(measured, "Status/CharacteristicStatusEnum")
            named = item if len(item) else characteristic
            yield _Value(measured, named, axis, target[0] if target else None, value[0], status)


def read_qif(content: bytes, name: str) -> Block:
    document = _Document(content, name)
    if not (results := document.root.findall(".//MeasurementResults")):
        raise InputError(f"{name} is a QIF plan without results. Import it as sensors.")
    size = document.mm_per_unit
    unit = next((unit for unit, mm in TABLE_UNITS.items() if size and np.isclose(mm, size)), "")
    scale, unit = (size, "mm") if size and not unit else (1.0, unit)

    def rows() -> Iterator[tuple[int, list[str]]]:
        for number, result in enumerate(results, 1):
            serial = _text(document.follow(result, "ActualComponentIds/Id"), "SerialNumber")
            times = (f"InspectionTraceability/Inspection{moment}" for moment in ("Start", "End"))
            time = next(filter(None, (_text(result, path) for path in times)), "")
            values = list(_locations(document, result))
            located = {value.item for value in values}
            values += [value for value in _characteristics(document, result) if value.item not in located]
            for value in values:
                nominal = document.follow(value.item, "FeatureNominalId")
                normal = document.numbers(nominal, "Normal") if _kind(nominal) in _PROBED_ALONG_NORMAL else []
                feature = _text(value.item, "FeatureName") or _text(value.item, "Name")
                lengths = ("" if v is None else f"{v * scale:.10f}" for v in (value.nominal, value.actual))
                vector = [f"{v:.10f}" for v in normal] or ["", "", ""]
                cells = [
                    str(number),
                    serial,
                    time,
                    feature,
                    value.axis,
                    *lengths,
                    *vector,
                    unit,
                    value.status,
                ]
                yield int(value.element.get("line", 0)), cells

    block = pack_report(name, "QIF results", _HEADINGS, rows())
    if document.has_transforms:
        block.warnings.append(
            "The QIF transforms were not applied. Check that the results are in the coordinates of "
            "the layout."
        )
    return block
