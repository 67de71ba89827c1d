"""From the bytes of a text file to its text."""

import codecs
from collections.abc import Sequence

from sensorplacer.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1254",
    "cp932",
    "gb18030",
    "cp949",
    "cp950",
    "cp850",
    "mac-roman",
)


def decode(content: bytes, name: str, encoding: str | None, expected: Sequence[str] = ()) -> tuple[str, bool]:
    """The text, and whether its code page is a guess. The one that spells most `expected` names wins."""
    encoding = _marked_encoding(content) or encoding
    try:
        text, guessed = content.decode(encoding or "utf-8"), False
    except LookupError as error:
        raise InputError(f'"{encoding}" is not a known encoding. Try utf-8 or cp1252.') from error
    except UnicodeError as error:
        if encoding:
            raise InputError(
                f"{name} is not valid {encoding} text: it is damaged, or in another encoding."
            ) from error
        text, guessed = content.decode(_best_code_page(content, expected), "replace"), True
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    if "\0" in text:
        raise InputError(f"{name} is not a text table. Save it as CSV or xlsx.")
    return text, guessed


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # In UTF-16 without a mark, the zero halves of digits and separators all fall on one side.
    start = content[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 + 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _best_code_page(content: bytes, expected: Sequence[str]) -> str:
    wanted = {name.casefold() for name in expected if not name.isascii()}

    def names_spelled(code_page: str) -> int:
        text = content[:200_000].decode(code_page, "replace").casefold()
        return sum(name in text for name in wanted)

    # One stray byte does not undo a file that is otherwise UTF-8.
    start = content[:200_000].decode("utf-8", "replace")
    damaged = start.count("\N{REPLACEMENT CHARACTER}")
    mostly_utf8 = len(start) - len(start.encode("ascii", "ignore")) > 3 * damaged
    return max(("utf-8", *CODE_PAGES) if mostly_utf8 else CODE_PAGES, key=names_spelled)
