"""What a real line adds to ideal parts, for the simulation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.project.sources import Source

_MISREAD = 2.0, 5.0  # mm
_BATCH = 40, 60  # parts
_LEAST_OFFSET = 0.4  # of the largest
_LARGEST = {"length": 1000.0, "factor": 1000.0, "share": 0.99}


class Effect(NamedTuple):
    title: str
    kind: Literal["length", "share", "factor"]
    ordinary: float


def _effect(none: float, title: str, kind: Literal["length", "share", "factor"], ordinary: float) -> Any:
    return field(default=none, metadata={"effect": Effect(title, kind, ordinary)})


@dataclass(frozen=True)
class Plant:
    """Effects that healthy production has as well. Lengths are in mm, and the defaults are an ideal line."""

    offsets: float = _effect(0.0, "Fixed offset of each point, up to", "length", 0.5)
    scatter: float = _effect(0.0, "Scatter of each point", "length", 0.05)
    noise: float = _effect(1.0, "Sensor noise, times the setting", "factor", 1.0)
    spread: float = _effect(1.0, "Healthy spread, times the setting", "factor", 1.0)
    clearance: float = _effect(0.0, "Pin clearance, to each side", "length", 0.05)
    correlation: float = _effect(0.0, "Correlation of successive parts", "share", 0.5)
    batches: float = _effect(0.0, "Offset of each point in a batch of about 50", "length", 0.0)
    misreads: float = _effect(0.0, "Share of readings misread by 2 to 5 mm", "share", 0.005)
    missing: float = _effect(0.0, "Share of readings missing", "share", 0.02)

    def __post_init__(self) -> None:
        for name, effect in EFFECTS.items():
            if not 0 <= (value := getattr(self, name)) <= _LARGEST[effect.kind]:
                raise InputError(f"{effect.title}: give 0 to {_LARGEST[effect.kind]:g}, not {value:g}.")

    def wandering(self, draws: np.ndarray) -> np.ndarray:
        """Independent standard draws (parts, p), made to resemble their predecessors."""
        if not self.correlation:
            return draws
        from scipy.signal import lfilter

        fresh = math.sqrt(1 - self.correlation**2)
        return lfilter([1], [1, -self.correlation], np.vstack([draws[:1], fresh * draws[1:]]), axis=0)

    def play(self, sources: Sequence[Source], parts: int, random: np.random.Generator) -> np.ndarray | float:
        """(parts, p): where each part comes to rest within its pins' clearance. Clamps have none."""
        if not self.clearance:
            return 0.0
        clearances = [0 if source.is_clamp else self.clearance for source in sources]
        return random.uniform(-1, 1, (parts, len(sources))) * clearances

    def disturb(self, deviations: np.ndarray, random: np.random.Generator) -> tuple[str, ...]:
        """Add the effects on the readings, in place. Returns each part's batch number, if any."""
        (parts, size), numbers = deviations.shape, tuple[str, ...]()
        deviations += self.offsets * random.uniform(_LEAST_OFFSET, 1, size) * random.choice([-1, 1], size)
        if self.scatter:
            deviations += random.normal(0, self.scatter, deviations.shape)
        if self.batches:
            lengths = random.integers(_BATCH[0], _BATCH[1] + 1, parts // _BATCH[0] + 1)
            batches = np.repeat(np.arange(len(lengths)), lengths)[:parts]
            deviations += random.normal(0, self.batches, (len(lengths), size))[batches]
            numbers = tuple(map(str, (batches + 1).tolist()))
        if self.misreads:
            wrong = random.random(deviations.shape) < self.misreads
            deviations[wrong] += random.uniform(*_MISREAD, wrong.sum()) * random.choice([-1, 1], wrong.sum())
        if self.missing:
            deviations[random.random(deviations.shape) < self.missing] = np.nan
        return numbers


EFFECTS: dict[str, Effect] = {each.name: each.metadata["effect"] for each in fields(Plant)}
IDEAL, ORDINARY = Plant(), Plant(**{name: effect.ordinary for name, effect in EFFECTS.items()})
