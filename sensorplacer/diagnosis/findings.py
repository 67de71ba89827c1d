"""The result of a diagnosis. Lengths are in mm, and variances in mm²."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from sensorplacer.project.sources import Source

Interval = tuple[float, float]
FaultKind = Literal["mean", "variance"]


@dataclass(frozen=True)
class SourceEstimate:
    """Intervals are at 95 %. None is what the layout cannot separate; see the diagnosis's groups.

    Against a baseline, `mean` is the change from it, and `healthy_spread` was learnt from it.
    """

    name: str
    mean: float | None
    mean_interval: Interval | None
    variance: float | None
    variance_interval: Interval | None
    mean_flag: bool
    variance_flag: bool
    source: Source
    healthy_spread: float = 0.0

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


class Start(NamedTuple):
    """The first part with a change. The change may have grown since, as wear does, or be `over` by now."""

    part: int
    serial: str = ""
    time: str = ""
    gradual: bool = False
    over: bool = False


@dataclass(frozen=True)
class Suspect:
    """A flag on one source, or on one of several. `size` is the shift or the standard deviation, if known.

    `severity` ranks suspects: the root mean square error that the fault adds, in mm. Only a baseline gives
    a `start`, and `rivals`: other causes, in words, that would read the same.
    """

    kind: FaultKind
    sources: tuple[Source, ...]
    size: float | None
    severity: float
    candidates: tuple[tuple[Source, float], ...] = ()  # as in Group
    start: Start | None = None
    rivals: tuple[str, ...] = ()
    healthy_spread: float = 0.0
    excused: bool = False  # it is small, and came with thermal growth

    @property
    def onset(self) -> int | None:
        return self.start.part if self.start else None


@dataclass(frozen=True)
class Disturbance:
    """A change since the baseline that is no locator's fault.

    `size` is a sensor's offset or the scatter that it gained, or the warming of steel in kelvin.
    `severity` is in mm for each kind. Without a `sensor`, the cause is the temperature.
    `offsets` is what a shift adds to each reading of the last part.
    """

    kind: FaultKind
    sensor: str | None
    size: float
    severity: float
    start: Start
    rivals: tuple[str, ...] = ()
    offsets: tuple[float, ...] = ()
    excused: bool = False  # as in Suspect


class Misread(NamedTuple):
    part: int
    reading: str
    value: float


class Findings(NamedTuple):
    """What either method finds, before small changes are set apart. `misfits` put the flags in doubt."""

    sources: list[SourceEstimate]
    groups: list[Group]
    changes: list[Suspect | Disturbance]
    misfits: list[str]
    faulty_sensors: list[str]
    warnings: list[str]


@dataclass(frozen=True)
class Diagnosis:
    """`parts` counts those with readings. `fits_model` is False when a warning puts the flags in doubt.

    `minor` changes are real, but too small for an alarm, or over. `baseline_parts` is 0 without a baseline.
    """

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
    sensor_faults: tuple[str, ...] = ()
    misreads: tuple[Misread, ...] = ()
    disturbances: tuple[Disturbance, ...] = ()
    minor: tuple[Suspect | Disturbance, ...] = ()
    baseline_parts: int = 0

    @property
    def outliers(self) -> int:
        """How many readings were set aside."""
        return len(self.misreads)

    @property
    def ranked(self) -> list[SourceEstimate]:
        """The sources, with the suspects first and the worst of those at the top."""
        suspects = [each for each in (*self.suspects, *self.minor) if isinstance(each, Suspect)]
        order = [s for suspect in suspects for s in (*dict(suspect.candidates), *suspect.sources)]
        return sorted(self.sources, key=lambda s: order.index(s.source) if s.source in order else len(order))
