"""Drawing units: their $INSUNITS codes, and whether they give a plausible size."""

import math

from sensorplacer.errors import InputError
from sensorplacer.formats.units import MM_PER_UNIT

_BY_CODE = {
    4: "mm", 5: "cm", 6: "m", 1: "in", 2: "ft", 13: "um", 9: "mil", 14: "dm", 10: "yd", 8: "uin",
    11: "angstrom", 12: "nm", 15: "dam", 16: "hm", 7: "km", 3: "mi",
    21: "us-ft", 22: "us-in", 23: "us-yd", 24: "us-mi",
}  # fmt: skip
COMMON_UNITS = ("mm", "cm", "m", "in", "ft")
_SMALLEST_PART, _LARGEST_PART = 20.0, 20_000.0  # mm


def unit_of_code(code: object) -> str | None:
    return _BY_CODE.get(code) if isinstance(code, int) else None


def code_of_scale(scale: float) -> int:
    """The $INSUNITS code of the unit that is `scale` mm long; 0, for unitless, where there is none."""
    return next((code for code, unit in _BY_CODE.items() if math.isclose(MM_PER_UNIT[unit], scale)), 0)


def is_plausible(size_mm: float) -> bool:
    return _SMALLEST_PART <= size_mm <= _LARGEST_PART


def size_text(width: float, height: float) -> str:
    return " × ".join(f"{v:,.0f}" if v >= 1000 else f"{v:.4g}" for v in (width, height)) + " mm"


def scale_text(ratio: float) -> str:
    """True size over drawn size, as a title block gives it."""
    return f"1:{ratio:.6g}" if ratio >= 1 else f"{1 / ratio:.6g}:1"


def parse_scale(text: str) -> float:
    """True size over drawn size, from that number or from a scale such as 1:5."""
    try:
        *drawn, true = (float(part.replace(",", ".")) for part in text.split(":", 1))
        ratio = true / drawn[0] if drawn else true
    except (ValueError, ZeroDivisionError):
        ratio = math.nan
    if not 0 < ratio < math.inf:
        raise InputError(f'"{text}" is not a scale. Give one such as 1:5, or true size over drawn size: 5.')
    return ratio


def unit_warnings(
    declared: str | None, chosen: str | None, width: float, height: float, noun: str = "drawing"
) -> list[str]:
    """What the user should know about the units of panels that measure `width` × `height` drawing units."""
    unit = chosen or declared or "mm"
    scale, longest = MM_PER_UNIT[unit], max(width, height)
    size = size_text(width * scale, height * scale)
    warnings = []
    if not (chosen or declared):
        warnings.append(f"The {noun} declares no units, so mm were assumed. That makes it {size}.")
    if not is_plausible(longest * scale):
        others = [
            f"in {word} it would be {size_text(width * MM_PER_UNIT[other], height * MM_PER_UNIT[other])}"
            for other, word in (("mm", "mm"), ("in", "inches"), ("m", "metres"))
            if is_plausible(longest * MM_PER_UNIT[other])
        ]
        warnings.append(
            f"With the unit {unit}, the {noun} is {size}, which is implausibly "
            f"{'large' if longest * scale > _LARGEST_PART else 'small'} for a panel. "
            f"Check the units{': ' if others else ''}{'; '.join(others)}."
        )
    return warnings
