"""The words and the unit in a column heading."""

import re
import unicodedata

from sensorplacer.formats.units import unit_named

Words = tuple[str, ...]

_WIDE_BRACKETS = str.maketrans("（）［］【】", "()[][]")
_BRACKETED = re.compile(r"[(\[{]\s*(?:in\s+(?=\w))?([^()\[\]{}]*?)\s*[)\]}]")
_TRAILING = re.compile(r'(?:\s+in)?[\s_/,.-]+([^\W\d_]+|")$')
_STATED = re.compile(
    r"\b(?:units?|einheit(?:en)?|unités?|unità|unidad(?:es)?)\b\W*(?:in\s+(?=\w))?(\w+)|\bin\s+(\w+)|[(\[](\w+)[)\]]",
    re.I,
)


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()


def words_of(text: str) -> Words:
    """Runs of letters and of digits, so that M01_X, m1.x and M1 X are all the same."""
    return tuple(
        run.lstrip("0") or "0" for run in re.findall(r"\d+|[^\W\d_]+", _folded(text).replace("∆", "δ"))
    )


def split_unit(heading: str) -> tuple[str, str | None]:
    """The heading without its unit, and the unit: x (mm), x [in], x_mm, x / µm."""
    heading = heading.strip().translate(_WIDE_BRACKETS)
    for found in (*_BRACKETED.finditer(heading), _TRAILING.search(heading)):
        if found and (unit := unit_named(found[1])):
            return heading[: found.start()] + heading[found.end() :], unit
    return heading, None


def unit_in_titles(titles: list[str]) -> str | None:
    """The unit in a title line such as "Units: inch" or "Deviations in µm", if just one is named."""
    found = [match for title in titles for match in _STATED.findall(title)]
    # Without the word "unit", M and IN are more likely a model or a state.
    words = [
        declared or "".join(loose) for declared, *loose in found if "".join(loose) not in ("M", "IN", "FT")
    ]
    units = set(map(unit_named, words)) - {None}
    return units.pop() if len(units) == 1 else None
