"""Drawing units: their names, their size in mm and their $INSUNITS codes."""

import math

from sensorplacer.errors import InputError

_BY_CODE = {
    4: ("mm", 1.0),
    5: ("cm", 10.0),
    6: ("m", 1000.0),
    1: ("in", 25.4),
    2: ("ft", 304.8),
    13: ("um", 1e-3),
    9: ("mil", 0.0254),
    14: ("dm", 100.0),
    10: ("yd", 914.4),
    8: ("uin", 2.54e-5),
    11: ("angstrom", 1e-7),
    12: ("nm", 1e-6),
    15: ("dam", 1e4),
    16: ("hm", 1e5),
    7: ("km", 1e6),
    3: ("mi", 1_609_344.0),
    21: ("us-ft", 1_200_000 / 3937),
    22: ("us-in", 100_000 / 3937),
    23: ("us-yd", 3_600_000 / 3937),
    24: ("us-mi", 6_336_000_000 / 3937),
}
MM_PER_UNIT = dict(_BY_CODE.values())
COMMON_UNITS = ("mm", "cm", "m", "in", "ft")
_SPELLINGS = {
    "mm": ("millimetre", "millimeter"),
    "cm": ("centimetre", "centimeter"),
    "m": ("metre", "meter"),
    "in": ("inch", "inches", '"'),
    "ft": ("foot", "feet"),
    "um": ("μm", "micron", "micrometre", "micrometer"),
}
_SMALLEST_PART, _LARGEST_PART = 20.0, 20_000.0  # mm


def unit_of_code(code: object) -> str | None:
    return _BY_CODE[code][0] if isinstance(code, int) and code in _BY_CODE else None


def code_of_scale(scale: float) -> int:
    """The $INSUNITS code of the unit that is `scale` mm long; 0, for unitless, where there is none."""
    return next((code for code, (_, size) in _BY_CODE.items() if math.isclose(size, scale)), 0)


def parse_unit(text: str) -> str:
    word = text.strip().casefold()
    for unit in MM_PER_UNIT:
        if word == unit or {word, word.removesuffix("s")} & set(_SPELLINGS.get(unit, ())):
            return unit
    raise InputError(f'"{text}" is not a known unit. The units are: {", ".join(MM_PER_UNIT)}.')


def is_plausible(size_mm: float) -> bool:
    return _SMALLEST_PART <= size_mm <= _LARGEST_PART


def size_text(width: float, height: float) -> str:
    return " × ".join(f"{v:,.0f}" if v >= 1000 else f"{v:.4g}" for v in (width, height)) + " mm"


def unit_warnings(declared: str | None, chosen: str | None, width: float, height: float) -> list[str]:
    """What the user should know about the units of panels that measure `width` × `height` drawing units."""
    unit = chosen or declared or "mm"
    scale, longest = MM_PER_UNIT[unit], max(width, height)
    size = size_text(width * scale, height * scale)
    warnings = []
    if not (chosen or declared):
        warnings.append(f"The drawing declares no units, so mm were assumed. That makes it {size}.")
    if not is_plausible(longest * scale):
        others = [
            f"in {word} it would be {size_text(width * MM_PER_UNIT[other], height * MM_PER_UNIT[other])}"
            for other, word in (("mm", "mm"), ("in", "inches"), ("m", "metres"))
            if is_plausible(longest * MM_PER_UNIT[other])
        ]
        warnings.append(
            f"With the unit {unit}, the drawing is {size}, which is implausibly "
            f"{'large' if longest * scale > _LARGEST_PART else 'small'} for a panel. "
            f"Check the units{': ' if others else ''}{'; '.join(others)}."
        )
    return warnings
