"""What the user can settle about a file, and the question that asks for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from sensorplacer.errors import InputError
from sensorplacer.phrases import listed
from sensorplacer.project.gauge_choices import Choice, GaugeChoices

Values = Literal["deviation", "absolute"]
Dates = Literal["dmy", "mdy"]
Repeats = Literal["last", "all"]
Axes = Literal["part", "project", "xy"]
POOLED = "*"
ROW_ROLES = ("part", "skip", "nominal")

_SINGLE = ("encoding", "decimal", "units", "values", "sheet", "dates", "repeats", "axes")
_KEYED = ("mapping", "where", "columns", "rows")
_ALLOWED = {
    "values": ("deviation", "absolute"),
    "dates": ("dmy", "mdy"),
    "repeats": ("last", "all"),
    "axes": ("part", "project", "xy"),
}


@dataclass(frozen=True)
class ReadOptions:
    """Those of `read_measurements`. None leaves the choice to the file.

    With `strict`, a column or row that an option names must exist. With `saved`, the project's choices for
    the gauge fill what is left open.
    """

    encoding: str | None = None
    decimal: str | None = None
    units: str | None = None
    values: Values | None = None
    sheet: str | None = None
    mapping: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    missing: tuple[str, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    rows: Mapping[str, str] = field(default_factory=dict)
    dates: Dates | None = None
    repeats: Repeats | None = None
    axes: Axes | None = None
    strict: bool = True
    saved: bool = True

    def check(self) -> None:
        chosen = [(key, getattr(self, key), allowed) for key, allowed in _ALLOWED.items()]
        for key, value, allowed in (*chosen, *(("rows", role, ROW_ROLES) for role in self.rows.values())):
            if value not in (None, *allowed):
                words = " or ".join(f'"{word}"' for word in allowed)
                raise InputError(f'The {key} must be {words}, not "{value}".')

    def over(self, saved: GaugeChoices) -> "ReadOptions":
        """These options, with the saved ones where these are silent."""
        merged: dict[str, Any] = {key: getattr(self, key) or getattr(saved, key) for key in _SINGLE}
        for key in _KEYED:
            own, kept = getattr(self, key), dict[str, Any]()
            for choice in getattr(saved, key):
                if choice.name.casefold() not in map(str.casefold, own):
                    many = (*kept.get(choice.name, ()), choice.value)
                    kept[choice.name] = many if key == "where" else choice.value
            merged[key] = kept | dict(own)
        return ReadOptions(**merged, missing=(*saved.missing, *self.missing), strict=False, saved=False)

    def to_save(self, signature: tuple[str, ...]) -> GaugeChoices:
        """Rows that are named by a number belong to one file, and are not saved."""
        pairs = {
            "mapping": list(self.mapping.items()),
            "where": [(name, value) for name, values in self.where.items() for value in values],
            "columns": list(self.columns.items()),
            "rows": [pair for pair in self.rows.items() if not any(map(str.isdigit, pair[0]))],
        }
        fields: dict[str, Any] = {key: tuple(Choice(*pair) for pair in pairs[key]) for key in _KEYED}
        fields |= {key: getattr(self, key) for key in _SINGLE}
        return GaugeChoices(signature, missing=self.missing, **fields)

    def chosen(self, option: str, value: str | None, name: str = "") -> "ReadOptions":
        """With one more choice, for the column or row `name` if it takes one. None takes it back."""
        setting: Any = value
        if option == "missing":
            setting = (*self.missing, value)
        elif option in _KEYED:
            setting = {key: each for key, each in getattr(self, option).items() if key != name}
            if value is not None:
                setting[name] = (value,) if option == "where" else value
        return replace(self, **{option: setting})


class Answer(NamedTuple):
    """Sets the `option` to `value`, for the column or row `name` where the option has several."""

    text: str
    option: str
    value: str
    name: str = ""

    @property
    def flag(self) -> str:
        flag = {"columns": "column", "rows": "row", "mapping": "map"}.get(self.option, self.option)
        setting = f"{self.name}={self.value}" if self.name else self.value
        plain = all(char.isalnum() or char in "=._,-" for char in setting)
        joint = "=" if setting.startswith("-") else " "
        return f"--{flag}{joint}{setting}" if plain else f'--{flag}{joint}"{setting}"'


class Question(InputError):
    """The file can be read in several ways. `text` says so without the command's flags."""

    def __init__(self, text: str, *answers: Answer) -> None:
        shown = answers if len(answers) <= 4 else (*answers[:3], answers[-1])
        ways = "; ".join(f"{a.flag} ({a.text[0].lower()}{a.text[1:]})" for a in shown)
        super().__init__(f"{text} Settle it with {ways}.")
        self.text, self.answers = text, answers


class UnmatchedColumns(InputError):
    """The file has `columns`, but none is a reading of the layout."""

    def __init__(self, name: str, columns: Sequence[str], readings: Sequence[str]) -> None:
        super().__init__(
            f"No column of {name} matches a sensor. It has {listed(columns, 30)}. "
            f"The layout needs {listed(readings, 6)}. Rename the columns, or map them to the sensors."
        )
        self.columns = tuple(columns)
