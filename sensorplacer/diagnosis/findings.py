"""The result of a diagnosis. Lengths are in mm, and variances in mm²."""

from dataclasses import dataclass
from typing import Literal

from sensorplacer.project.sources import Source

Interval = tuple[float, float]
FaultKind = Literal["mean", "variance"]


@dataclass(frozen=True)
class SourceEstimate:
    """Intervals are at 95 %. None is what the layout cannot separate; see the diagnosis's groups."""

    name: str
    mean: float | None
    mean_interval: Interval | None
    variance: float | None
    variance_interval: Interval | None
    mean_flag: bool
    variance_flag: bool
    source: Source

    @property
    def spread(self) -> float | None:
        """The standard deviation."""
        return None if self.variance is None else self.variance**0.5

    @property
    def spread_interval(self) -> Interval | None:
        return self.variance_interval and (self.variance_interval[0] ** 0.5, self.variance_interval[1] ** 0.5)


@dataclass(frozen=True)
class Group:
    """Sources whose means or variances cannot be told apart. No sensor sees a group of one.

    `candidates` are the members that would each explain a flagged shift alone, with the shift needed.
    """

    kind: FaultKind
    sources: tuple[str, ...]
    flag: bool
    candidates: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True)
class Suspect:
    """A flag on one source, or on one of several. `size` is the shift or the standard deviation, if known.

    `severity` ranks suspects: the root mean square error that the fault adds, in mm.
    """

    kind: FaultKind
    sources: tuple[Source, ...]
    size: float | None
    severity: float
    candidates: tuple[tuple[Source, float], ...] = ()  # as in Group


@dataclass(frozen=True)
class Diagnosis:
    """`parts` counts those with readings. `fits_model` is False when a warning puts the flags in doubt."""

    parts: int
    sources: tuple[SourceEstimate, ...]
    verdict: str
    warnings: tuple[str, ...]
    suspects: tuple[Suspect, ...]
    groups: tuple[Group, ...]
    fits_model: bool
    simulated: bool
    part_range: tuple[int, int]
    healthy_spread: float

    @property
    def ranked(self) -> list[SourceEstimate]:
        """The sources, with the suspects first and the worst of those at the top."""
        order = [s for suspect in self.suspects for s in (*dict(suspect.candidates), *suspect.sources)]
        return sorted(self.sources, key=lambda s: order.index(s.source) if s.source in order else len(order))
