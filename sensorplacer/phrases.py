"""Counts, lists and lengths, as messages give them."""

import re
from collections.abc import Iterable

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def counted(number: int, noun: str = "sensor") -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(words: Iterable[object], most: int = 8) -> str:
    """The first few different `words`, and how many more there are."""
    every = list(dict.fromkeys(map(str, words)))
    return ", ".join(every[:most]) + (f" and {len(every) - most:,} more" if len(every) > most else "")


def quoted(names: Iterable[str], most: int = 8) -> str:
    return listed((f'"{name}"' for name in names), most)


def fit_for_xml(text: str) -> str:
    """With a space for each character that xlsx, SVG and other XML cannot hold, even escaped."""
    return _NOT_IN_XML.sub(" ", text)


def in_mm(length: float) -> str:
    """To two significant figures."""
    return f"{float(f'{length:.2g}'):g} mm"
