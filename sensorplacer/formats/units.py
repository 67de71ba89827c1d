"""Units of length: their size in mm, and how files and people spell them."""

import unicodedata

from sensorplacer.errors import InputError

# Only these are looked for in a table's text, where "nm" or "mi" more likely means something else.
TABLE_UNITS = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "ft": 304.8, "um": 1e-3, "mil": 0.0254}
MM_PER_UNIT = TABLE_UNITS | {
    "dm": 100.0, "yd": 914.4, "uin": 2.54e-5, "angstrom": 1e-7, "nm": 1e-6, "dam": 1e4, "hm": 1e5, "km": 1e6,
    "mi": 1_609_344.0, "us-ft": 1_200_000 / 3937, "us-in": 100_000 / 3937, "us-yd": 3_600_000 / 3937,
    "us-mi": 6_336_000_000 / 3937,
}  # fmt: skip
_SPELLINGS = {
    "mm": "millimetre millimeter мм",
    "um": "μm micron micrometre micrometer mikrometer mum мкм",
    "cm": "centimetre centimeter",
    "m": "metre meter",
    "in": 'inch inches zoll pouce pulgada pollice pollici "',
    "mil": "mils thou",
    "ft": "foot feet",
}
_UNITS = {word: unit for unit, others in _SPELLINGS.items() for word in (unit, *others.split())}


def _bare(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip().strip("()[]. ")


def unit_named(text: str) -> str | None:
    """The one of TABLE_UNITS that a cell or a heading spells."""
    word = _bare(text)
    return _UNITS.get(word) or (_UNITS.get(word.removesuffix("s")) if len(word) > 4 else None)


def parse_unit(text: str) -> str:
    """A unit that the user gave."""
    if (unit := unit_named(text) or _bare(text)) in MM_PER_UNIT:
        return unit
    raise InputError(f'"{text}" is not a known unit. The units are: {", ".join(MM_PER_UNIT)}.')
