"""The largest problems accepted, and the values that each setting may take."""

import math
from collections.abc import Callable

MAX_CANDIDATES = 2_000_000
MAX_SENSORS = 500
MAX_PLAN_POINTS = 20_000
MAX_READINGS = 3  # of one sensor
MAX_SOURCES = 150
MAX_COORDINATE = 1e10

_Rule = tuple[Callable[[float], bool], str]
_POSITIVE: _Rule = (lambda value: 1e-9 <= value <= 1e9, "above 0 (from 1e-9 to 1e9)")
_NOT_NEGATIVE: _Rule = (lambda value: 0 <= value <= 1e9, "0 or more (up to 1e9)")
_RULES: dict[str, _Rule] = {
    **dict.fromkeys(("grid", "sensor_sigma", "sigma_x", "sigma_z", "target", "scale", "q"), _POSITIVE),
    **dict.fromkeys(("spacing", "edge_margin", "locator_sigma", "stop", "c1", "c2"), _NOT_NEGATIVE),
    **dict.fromkeys(("available", "tolerance"), _NOT_NEGATIVE),
    **dict.fromkeys(("sigma_y", "thickness", "cost", "budget"), _POSITIVE),
    **dict.fromkeys(("hole_size", "corner_clearance", "surface_margin"), _NOT_NEGATIVE),
    **dict.fromkeys(("seam_clearance", "locator_clearance", "alarm_size"), _NOT_NEGATIVE),
    "new_holes": (lambda value: 0 <= value <= MAX_SENSORS, f"from 0 to {MAX_SENSORS}"),
    "corner_angle": (lambda value: 0 <= value <= 180, "from 0 to 180 degrees"),
    "view_angle": (lambda value: 0 < value <= 90, "above 0 and at most 90 degrees"),
    "y": (lambda value: abs(value) <= MAX_COORDINATE, f"within ±{MAX_COORDINATE:g}"),
    "seed": (lambda value: value >= 0, "0 or more"),
    "sensors": (lambda value: 1 <= value <= MAX_SENSORS, f"from 1 to {MAX_SENSORS}"),
    "effort": (lambda value: 0 < value <= 1000, "above 0 and at most 1000"),
    "alpha": (lambda value: 0 < value <= 1, "above 0 and at most 1"),
    "correlation": (lambda value: -1 < value < 1, "between -1 and 1, exclusive"),
}


def range_fault(key: str, value: float) -> str | None:
    """Why the field named `key` cannot hold `value`, or None where it can."""
    allowed, wanted = _RULES.get(key, (math.isfinite, "a finite number"))
    return None if allowed(value) else f"must be {wanted}, not {value:g}"
