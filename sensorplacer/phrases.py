"""Counts, lists and lengths, as messages give them."""

from collections.abc import Iterable


def counted(number: int, noun: str = "sensor") -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(words: Iterable[object], most: int = 8) -> str:
    """The first few different `words`, and how many more there are."""
    every = list(dict.fromkeys(map(str, words)))
    return ", ".join(every[:most]) + (f" and {len(every) - most:,} more" if len(every) > most else "")


def quoted(names: Iterable[str], most: int = 8) -> str:
    return listed((f'"{name}"' for name in names), most)


def in_mm(length: float) -> str:
    """To two significant figures."""
    return f"{float(f'{length:.2g}'):g} mm"
