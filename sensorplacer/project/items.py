"""The project and its parts, as frozen values. Lengths are in mm, in the (x, z) plane.

Field names are the keys of the project file, so a new field needs a default.
"""

from dataclasses import dataclass, field
from typing import Literal, get_args

Point = tuple[float, float]
Vector = tuple[float, float, float]
Ring = tuple[Point, ...]
Algorithm = Literal["auto", "fedorov", "modified-fedorov", "fast-exchange"]
Criterion = Literal["mean", "variance", "weighted", "d", "a", "trace"]
ALGORITHMS: tuple[Algorithm, ...] = get_args(Algorithm)
CRITERIA: tuple[Criterion, ...] = get_args(Criterion)


@dataclass(frozen=True)
class Record:
    # Keys that a file held and this version does not know, as (key, JSON text): saving writes them back.
    _unknown: tuple[tuple[str, str], ...] = field(default=(), kw_only=True, repr=False, compare=False)


@dataclass(frozen=True)
class Panel(Record):
    name: str
    outline: Ring
    holes: tuple[Ring, ...] = ()

    def __hash__(self) -> int:
        # Caches look panels up at every mouse move, and a panel may have 100,000 vertices.
        return hash((self.name, self.outline[:4], len(self.outline), len(self.holes)))


@dataclass(frozen=True)
class KeepOut(Record):
    name: str
    outline: Ring


@dataclass(frozen=True)
class Locator(Record):
    name: str
    panel: str
    at: Point


@dataclass(frozen=True)
class Fixture(Record):
    """Holds `panels` as one rigid body. An empty locator name means that none is chosen yet."""

    panels: tuple[str, ...]
    four_way: str
    two_way: str
    slot: float | Literal["auto"] = "auto"
    monitored: bool = True

    @property
    def locators(self) -> tuple[str, ...]:
        return self.four_way, self.two_way


@dataclass(frozen=True)
class Station(Record):
    name: str
    measured: bool = True
    fixtures: tuple[Fixture, ...] = ()

    @property
    def panels(self) -> tuple[str, ...]:
        return tuple(name for fixture in self.fixtures for name in fixture.panels)


@dataclass(frozen=True)
class Reading(Record):
    """What a sensor reports under `name`: its point's displacement along a unit vector (x, y, z)."""

    name: str
    along: Vector


@dataclass(frozen=True)
class Sensor(Record):
    """A measured point. Without a `type`, its noise is the project's `sensor_sigma`."""

    name: str
    station: str
    panel: str
    at: Point
    locked: bool = False
    type: str | None = None


@dataclass(frozen=True)
class SensorType(Record):
    name: str
    sigma_x: float
    sigma_z: float
    correlation: float = 0.0
    available: int | None = None


@dataclass(frozen=True)
class Settings(Record):
    grid: float = 10.0
    spacing: float = 100.0
    edge_margin: float = 0.0
    sensor_sigma: float = 0.05
    locator_sigma: float = 0.05
    edges_only: bool = False


@dataclass(frozen=True)
class SearchSettings(Record):
    """What Optimise does. A `target` for S_m asks for the fewest sensors, and overrides `sensors`."""

    sensors: int | None = None
    target: float | None = None
    algorithm: Algorithm = "auto"
    criterion: Criterion = "mean"
    seed: int = 0
    effort: float = 1.0
    alpha: float = 0.1
    q: int | None = None
    stop: float = 0.001
    c1: float = 1.0
    c2: float = 1.0


@dataclass(frozen=True)
class Layout(Record):
    """Sensors kept under a name, for comparison."""

    name: str
    sensors: tuple[Sensor, ...] = ()


@dataclass(frozen=True)
class DrawingSource(Record):
    """How the panels were imported: project mm = drawing units × `scale`, with the same origin."""

    file: str = ""
    units: str | None = None
    scale: float = 1.0
    layers: tuple[str, ...] = ()
    tolerance: float | None = None


@dataclass(frozen=True)
class Project(Record):
    """Everything that is saved.

    `sensors_optimized`: a search placed the unlocked sensors. `sensors_outdated`: edits have come since.
    """

    name: str = "Untitled"
    panels: tuple[Panel, ...] = ()
    keep_outs: tuple[KeepOut, ...] = ()
    locators: tuple[Locator, ...] = ()
    stations: tuple[Station, ...] = ()
    sensors: tuple[Sensor, ...] = ()
    settings: Settings = Settings()
    search: SearchSettings = SearchSettings()
    sensors_optimized: bool = False
    sensors_outdated: bool = False
    sensor_types: tuple[SensorType, ...] = ()
    layouts: tuple[Layout, ...] = ()
    drawing: DrawingSource | None = None
