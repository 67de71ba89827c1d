"""The examples, icons and manual that ship with the program."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries these folders inside the package; a checkout has them beside it.
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent

EXAMPLES = _ROOT / "resources" / "examples"
ICONS = _ROOT / "resources" / "icons"
MANUAL = _ROOT / "docs"
