"""One thing that an import mended, guessed or left out, and the few of them that are worth reading."""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from sensorplacer.project.geometry import Bounds

# Minor findings fill the warnings up to this number.
_FEW = 3


class Weight(IntEnum):
    QUESTION = 0
    RESULT = 1  # it decides what the panels are
    MINOR = 2
    DETAIL = 3


class Answer(NamedTuple):
    """One way to settle a question about the size."""

    title: str
    units: str | None
    scale: float | None


class Finding(NamedTuple):
    """`place` is in drawing units."""

    text: str
    weight: Weight = Weight.MINOR
    place: Bounds | None = None
    answers: tuple[Answer, ...] = ()


def sifted(findings: Iterable[Finding]) -> tuple[list[Finding], list[Finding]]:
    """The warnings, weightiest first, and the details. Nothing that decides the result is a detail."""
    every = sorted(findings, key=lambda finding: finding.weight)
    major = sum(finding.weight <= Weight.RESULT for finding in every)
    minor = sum(finding.weight <= Weight.MINOR for finding in every)
    count = max(major, min(minor, _FEW))
    return every[:count], every[count:]
