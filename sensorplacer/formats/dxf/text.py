"""Users' text to and from DXF, where %%, ^ and the backslash are control codes."""

import re

from ezdxf.lldxf.encoding import decode_mif_to_unicode

_UNICODE_ESCAPE = re.compile(r"\\U\+([0-9A-Fa-f]{4})|\\M\+[1-5][0-9A-Fa-f]{4}")
_CONTROL_CODE = re.compile(r"%%(\d{3}|[%cdpkou])|\^([ @-_])", re.IGNORECASE)
_SYMBOLS = {"%": "%", "c": "Ø", "d": "°", "p": "±"}
_NOT_IN_LAYER_NAMES = re.compile(r'[<>/\\":;?*|=`,^%]')
_LONGEST_LABEL = 250


def unescape(text: str) -> str:
    """Decode the \\U+XXXX and \\M+nXXXX that stand for characters outside the file's code page."""
    if text.isascii() and "\\" not in text:
        return text
    decoded = _UNICODE_ESCAPE.sub(lambda m: chr(int(m[1], 16)) if m[1] else decode_mif_to_unicode(m[0]), text)
    return decoded.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def escape_beyond_ascii(text: str) -> str:
    def escaped(run: re.Match[str]) -> str:
        return re.sub("....", r"\\U+\g<0>", run[0].encode("utf-16-be", "replace").hex().upper())

    return re.sub(r"[^\x00-\x7f]+", escaped, text)


def shown_text(raw: str) -> str:
    """What CAD shows for the content of a TEXT or ATTRIB."""

    def character(code: re.Match[str]) -> str:
        if code[2]:
            return "^" if code[2] == " " else " "
        return chr(int(code[1])) if code[1].isdigit() else _SYMBOLS.get(code[1].lower(), "")

    return one_line(unescape(_CONTROL_CODE.sub(character, raw)))


def one_line(text: str) -> str:
    return " ".join("".join(char if char.isprintable() else " " for char in text).split())


def label_text(text: str) -> str:
    """The content of a TEXT that shows `text` as it is, on one line."""
    plain = one_line(text)[:_LONGEST_LABEL]
    plain = re.sub(r"%{2,}|%(?=<)", lambda run: "%%%" * len(run[0]), plain)
    return re.sub(r"\\(?=[UuMm]\+)", r"\\U+005C", plain.replace("^", "^ "))


def layer_name(text: str) -> str:
    return _NOT_IN_LAYER_NAMES.sub("_", one_line(text))[:200].strip() or "_"
