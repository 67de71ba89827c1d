"""Which rows and files are labelled unlike the parts."""

import re
from collections import Counter

import numpy as np

from sensorplacer.formats.measurements.account import Account
from sensorplacer.formats.measurements.parts import Parts
from sensorplacer.formats.measurements.vocabulary import is_nominal, is_reference, is_summary

DIGITS, _LETTERS = re.compile(r"\d+"), re.compile(r"[^\W\d]+")
_LONG_NUMBER = re.compile(r"\d{3}")
_SERIES_OF = 3  # labels of one shape make a series of serial numbers
_SHORTEST_CODE = 5
_LEADING = ("", "ignore", "counter", "time", "group", "batch")


def captions_of(account: Account, parts: Parts) -> list[str]:
    """Each part's serial number, or else the first text in its row."""
    captions = parts.texts(parts.serial)
    for column in account.having(*_LEADING):
        if all(captions):
            break
        if not (column.has_fractions or column.role):
            captions = [own or other for own, other in zip(captions, parts.texts(column), strict=True)]
    return captions


def _serial_labels(labels: set[str]) -> set[str]:
    """Those that form a series, or vary one as B1012-R does. Beside B1012, Q1 has too short a number."""
    stems = {text: DIGITS.sub("9", text) for text in labels if DIGITS.search(text)}
    stem_counts = Counter(stems.values())
    long = set(filter(_LONG_NUMBER.search, stems))
    shapes = {
        text: _LETTERS.sub("A", stems[text]) for text in (long if 2 * len(long) > len(stems) else stems)
    }
    counts = Counter(shapes.values())
    least = min(_SERIES_OF, max(counts.values(), default=0))
    series = {stems[text] for text, shape in shapes.items() if counts[shape] >= least}
    series |= {stem for stem, count in stem_counts.items() if count >= _SERIES_OF and not is_summary(stem)}
    # Random codes, such as 3F0A9C and BB1A69, have only their length in common.
    codes = [text for text in stems if text.isalnum() and len(text) >= _SHORTEST_CODE]
    lengths = Counter(map(len, codes))
    series |= {stems[text] for text in codes if 2 * lengths[len(text)] > len(stems)}
    starts = tuple(series)
    return {
        text for text, stem in stems.items() if stem in series or (text in long and stem.startswith(starts))
    }


def odd_labels(captions: list[str], serials: list[str]) -> np.ndarray:
    """Those unlike the labels that count parts. Where there are no such labels, only known words are odd."""
    worded = set(captions) - _serial_labels(set(captions))
    counted = sum(text not in worded for text in captions)
    known = {text for text in worded if is_summary(text) or is_nominal(text)}
    if counted < max(_SERIES_OF, len(worded - known)):
        return np.array([text in known for text in captions])
    odd = np.array([text in worded for text in captions])
    return (
        odd | np.array([not serial for serial in serials])
        if 2 * sum(map(bool, serials)) > len(serials)
        else odd
    )


def has_one_part_files(blocks: np.ndarray) -> bool:
    """`blocks` has each part's."""
    sizes = np.unique(blocks, return_counts=True)[1]
    return len(sizes) > 1 and 2 * int((sizes == 1).sum()) > len(sizes)


def odd_files(account: Account, blocks: np.ndarray, named: np.ndarray) -> dict[int, str]:
    """Where files or sheets hold one part each, their names are labels: the odd ones, by part.

    A part that is `named` by a serial number is doubted only if its file is called a summary.
    """
    if not has_one_part_files(blocks):
        return {}
    names = {n: account.grid.blocks[n].short_name for n in np.unique(blocks).tolist()}
    distinct = sorted(set(names.values()))
    stems = Counter(DIGITS.sub("", name) for name in distinct)
    rare = {stem for stem, count in stems.items() if count < min(_SERIES_OF, len(distinct))}
    known = {name for name in distinct if (stem := DIGITS.sub("", name)) in rare and is_summary(stem)}
    unlike = {name for name, is_odd in zip(distinct, odd_labels(distinct, []), strict=True) if is_odd}
    return {
        part: name
        for part, name in enumerate(map(names.__getitem__, blocks.tolist()))
        if name in known or (name in unlike and not named[part])
    }


def first_doubtful(captions: list[str], odd: np.ndarray, is_part: np.ndarray) -> int | None:
    """The first whose values are a part's while its label is not."""
    references = set(filter(is_reference, {text for text in captions if text[:4].isalpha()}))
    if 2 * sum(text in references for text in captions) > len(captions):
        references = set()
    series = {text for text, is_odd in zip(captions, odd.tolist(), strict=True) if not is_odd}
    for n in np.flatnonzero(is_part).tolist():
        text = captions[n]
        if text in references:
            return n
        if odd[n] and text and not _LONG_NUMBER.search(text):
            number = DIGITS.search(text)  # 12a is part 12 again, or stands in for it
            if not (number and (not number.start() or text[: number.end()] in series) and "%" not in text):
                return n
    return None
