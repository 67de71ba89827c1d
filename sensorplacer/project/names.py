"""Finding items by name, and making names that are free."""

from collections.abc import Iterable
from itertools import count
from typing import Protocol, TypeVar


class Named(Protocol):
    @property
    def name(self) -> str: ...


NamedT = TypeVar("NamedT", bound=Named)


def by_name(items: Iterable[NamedT]) -> dict[str, NamedT]:
    return {item.name: item for item in items}


def numbered_name(prefix: str, taken: Iterable[str]) -> str:
    """The first of prefix1, prefix2, … that is not taken."""
    used = {name.casefold() for name in taken}
    return next(f"{prefix}{n}" for n in count(1) if f"{prefix}{n}".casefold() not in used)


def free_name(wanted: str, taken: Iterable[str]) -> str:
    """`wanted`, or if that is taken, `wanted 2`, `wanted 3`, …"""
    used = {name.casefold() for name in taken}
    if wanted.casefold() not in used:
        return wanted
    return next(f"{wanted} {n}" for n in count(2) if f"{wanted} {n}".casefold() not in used)
