"""Lengths as they are shown and typed. The project itself is always in mm."""

import math
import re
from dataclasses import dataclass

from sensorplacer.errors import InputError
from sensorplacer.formats.units import MM_PER_UNIT, unit_named
from sensorplacer.project.items import Point
from sensorplacer.project.limits import MAX_COORDINATE
from sensorplacer.project.record import Vector


@dataclass(frozen=True)
class LengthUnit:
    name: str
    mm: float
    decimals: int

    def number(self, length: float) -> str:
        """For a field or a table: to a micron or so, without trailing zeros."""
        return f"{round(length / self.mm, self.decimals + 2) + 0.0:.12g}"

    def brief(self, length: float) -> str:
        """Two significant figures and the unit, for a precision."""
        return f"{float(f'{length / self.mm:.2g}'):g}\N{NO-BREAK SPACE}{self.name}"

    def estimate(self, length: float | None) -> str:
        """Three significant figures for a table; None is what cannot be estimated."""
        return "not separable" if length is None else f"{length / self.mm:#.3g}"

    def position(self, point: Point) -> str:
        x, z = (f"{value / self.mm:.{self.decimals}f}" for value in point)
        return f"x {x}   z {z} {self.name}"

    def parse(self, text: str) -> float:
        """A typed length in mm. It may name its own unit."""
        number, suffix = re.split(r'(?=(?:[^\W\d_]+|")$)|$', text.strip(), maxsplit=1)
        unit = unit_named(suffix)
        length = parse_number(number) * MM_PER_UNIT[unit] if unit else parse_number(text) * self.mm
        if abs(length) > MAX_COORDINATE:
            raise InputError(f"“{text.strip()}” is too large for a length.")
        return length

    def parse_point(self, text: str) -> Point:
        text = re.sub(r'(?i)\s+(?=mm|in|")', "", text.strip())
        if parts := _split(text, 2):
            return self.parse(parts[0]), self.parse(parts[1])
        raise InputError(f"“{text}” is not a point. Type x and z, such as 120.5, 40.")


MILLIMETRES = LengthUnit("mm", 1.0, 2)
INCHES = LengthUnit("in", MM_PER_UNIT["in"], 3)


def parse_number(text: str) -> float:
    """A typed number, with a decimal point or a decimal comma."""
    text = text.strip()
    if re.fullmatch(r"[-+−]?[1-9]\d{0,2},\d{3}", text):
        raise InputError(
            f"“{text}” could be {text.replace(',', '')} or {text.replace(',', '.')}. Type one of those."
        )
    try:
        value = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"“{text}” is not a number.")
    return value


def parse_whole(text: str) -> int:
    if not (value := parse_number(text)).is_integer():
        raise InputError(f"“{text.strip()}” is not a whole number.")
    return int(value)


def direction_text(direction: Vector) -> str:
    return ", ".join(f"{round(part, 3) + 0.0:g}" for part in direction)


def parse_direction(text: str) -> Vector:
    """Three numbers, the name of an axis, or an angle in degrees from x towards z."""
    text = text.strip().strip("()[]°").strip()
    if axis := re.fullmatch(r"([-+−]?)\s*([xyz])", text.lower()):
        sign = 1.0 if axis[1] in ("", "+") else -1.0
        i, j, k = (sign if name == axis[2] else 0.0 for name in "xyz")
    elif parts := _split(text, 3):
        i, j, k = map(parse_number, parts)
    elif re.fullmatch(r"[-+−]?\d*\.?\d+", text):  # not "1,0", which is more likely two of three numbers
        angle = math.radians(parse_number(text))
        i, j, k = round(math.cos(angle), 15) + 0.0, 0.0, round(math.sin(angle), 15) + 0.0
    else:
        raise InputError(
            f"“{text}” is not a direction. Type i, j, k, such as 0.6, 0, 0.8, an axis or an angle."
        )
    return i, j, k


def _split(text: str, count: int) -> list[str] | None:
    """Into that many numbers, which may have decimal commas."""
    splits = (re.split(separator, text) for separator in (";", r",?\s+", ","))
    return next((parts for parts in splits if len(parts) == count), None)
