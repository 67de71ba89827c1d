"""What every saved value is built from."""

from dataclasses import dataclass, field, fields
from typing import Any

Point = tuple[float, float]
Vector = tuple[float, float, float]
Ring = tuple[Point, ...]


@dataclass(frozen=True)
class Record:
    # Keys that a file held and this version does not know, as (key, JSON text): saving writes them back.
    _unknown: tuple[tuple[str, str], ...] = field(default=(), kw_only=True, repr=False, compare=False)

    def set_aside(self) -> set[str]:
        """The keys of later versions that it holds only as the user's notes."""
        later = {each.name for each in fields(self) if each.metadata.get("since", 1) > 1}
        return later.intersection(key.strip().lower() for key, _ in self._unknown)


def since(version: int, default: Any) -> Any:
    """A key that came with this format version. It is saved only when set, and raises the version."""
    return field(default=default, metadata={"since": version})
