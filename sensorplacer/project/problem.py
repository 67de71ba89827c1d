"""A finding about a project, and the item that it concerns."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Kind = Literal["panels", "keep_outs", "locators", "sensors", "stations", "sensor_types", "layouts"]


class ItemRef(NamedTuple):
    """An item by the project field that lists it, and its name."""

    kind: Kind
    name: str


@dataclass(frozen=True)
class Problem:
    """A finding in the engineer's words. One that is `blocking` leaves no model to compute."""

    message: str
    item: ItemRef | None = None
    blocking: bool = True
