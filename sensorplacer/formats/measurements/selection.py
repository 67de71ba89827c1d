"""Which rows belong to the run. Sides, part types, shifts and gauges are never pooled unasked."""

from fnmatch import fnmatchcase

import numpy as np

from sensorplacer.formats.measurements.account import Account
from sensorplacer.formats.measurements.folders import SHEET
from sensorplacer.formats.measurements.grid import Column
from sensorplacer.formats.measurements.grouping import combined, count_of, varies_within
from sensorplacer.formats.measurements.labels import TAG
from sensorplacer.formats.measurements.options import POOLED, Answer, Question
from sensorplacer.formats.measurements.vocabulary import is_nominal, is_summary, side_in
from sensorplacer.phrases import listed, quoted

_MOST_GROUPS = 24
_SERIALS_LOOKED_AT, _MOSTLY = 1000, 0.7
_NEARLY_ALL = 0.9
_FEWEST_PARTS = 3  # in each group, to compare their readings
_CERTAIN, _LIKELY = 1e-6, 1e-3  # chances below which a difference between groups is asked about, and named
_MOST_SETTINGS = 4  # different fractions in a column. More are a measurement


def _codes(account: Account, column: Column) -> np.ndarray:
    """0 also for a word such as "Mean", which is no group."""
    if account.roles[column] != "group":
        return column.folded
    codes = account.grid.filled_down(column)
    if len(column.texts) > 2 * _MOST_GROUPS:
        return codes
    aside = np.array([is_summary(text) or is_nominal(text) for text in column.texts])
    return codes if aside[1:].all() else np.where(aside[codes], 0, codes)


def _values(column: Column, codes: np.ndarray) -> list[str]:
    return [column.texts[code] for code in np.unique(codes) if code]


def apply_where(account: Account) -> set[Column]:
    """Leaves out the rows that were not asked for. Returns the columns that the user has spoken of."""
    settled = set()
    for source in account.having("source"):
        if source.heading == SHEET and len(source.texts) <= _MOST_GROUPS:
            account.filters[account.title(source)] = source.texts[1:]
    for name, wanted in account.options.where.items():
        is_tag = name.casefold() == TAG.casefold() and TAG not in [c.heading for c in account.grid.columns]
        if is_tag or not (column := account.column_called(name)):
            continue
        settled.add(column)
        codes, patterns = _codes(account, column), [text.strip().casefold() for text in wanted]
        values, title = _values(column, codes[account.kept]), account.title(column)
        if len(values) <= _MOST_GROUPS:
            account.filters[title] = values
        fits = np.array(
            [any(t == p or fnmatchcase(t, p) for p in patterns) for t in map(str.casefold, column.texts)]
        )
        if values and not fits[codes[account.kept]][codes[account.kept] > 0].any() and "" not in patterns:
            raise Question(
                f"No row of {account.grid.name} has {title} {listed(wanted)}. It has {listed(values, 12)}.",
                *(Answer(f"Only {value}", "where", value, title) for value in values[:_MOST_GROUPS]),
            )
        fits[0] |= account.roles[column] == "group"
        fits |= [not text[-1:].isdigit() and is_nominal(text) for text in column.texts]
        account.leave_out(np.flatnonzero(~fits[codes]), f"another {title}")
        pooled = POOLED in patterns
        account.notes.append(
            f"{title}: {listed(values)}, pooled." if pooled else f"{title}: {listed(wanted)} only."
        )
    return settled


def ask_which(
    account: Account, column: Column, codes: np.ndarray, why: str, *, pool: bool = True
) -> Question:
    title, values = account.title(column), _values(column, codes)
    account.filters[title] = values
    answers = [Answer(f"Only {value}", "where", value, title) for value in values[:_MOST_GROUPS]]
    answers.append(
        Answer("Pool them", "where", POOLED, title) if pool else Answer("Keep the last", "repeats", "last")
    )
    return Question(f"In {account.grid.name}, the column {title} has {quoted(values, 6)}{why}.", *answers)


def pooled_groups(
    account: Account, slots: np.ndarray, serials: np.ndarray | None, settled: set[Column]
) -> list[np.ndarray]:
    """The codes of each column that divides the kept rows, if the user pools it. Any other is asked about.

    A column is known to divide them by its heading, or because each part comes once for each of its values.
    """
    rows, pooled = account.kept, []
    for column in account.having("group", ""):
        if column.has_fractions or (not account.roles[column] and column not in settled and serials is None):
            continue
        codes = _codes(account, column)[rows]
        count = len(_values(column, codes)) if len(column.texts) < len(rows) else len(rows)
        if not varies_within(codes, slots).any():
            continue
        if column in settled:
            pooled.append(codes)
        elif account.roles[column]:
            counts_rows = column.is_numeric and count > max(_FEWEST_PARTS, np.bincount(slots).max() / 2)
            if not counts_rows or column in account.stated:
                raise ask_which(account, column, codes, ", which are not pooled unasked")
            account.roles[column] = "counter"
        elif serials is not None and not account.options.repeats and _doubles(codes, serials, slots, column):
            raise ask_which(account, column, codes, ", and the parts come once for each")
    return pooled


def check_sides_in_serials(account: Account, serial: Column) -> None:
    """B17-L and B17-R are two sides. B17-R among plain numbers is more likely a part that was reworked."""
    texts = [serial.texts[code] for code in np.unique(serial.codes[account.kept])[:_SERIALS_LOOKED_AT]]
    sides = [side for text in texts if any(map(str.isdigit, text)) and (side := side_in(text))]
    if len(set(sides)) > 1 and len(sides) > _MOSTLY * len(texts):
        title = account.title(serial)
        patterns = {side: f"*{side}" if len(side) == 1 else f"*{side}*" for side in sides}
        raise Question(
            f"In {account.grid.name}, the column {title} names the sides {quoted(sides)}, which are "
            "not pooled unasked.",
            *(Answer(f"Only {side}", "where", pattern, title) for side, pattern in patterns.items()),
            Answer("Pool them", "where", POOLED, title),
        )


def _doubles(codes: np.ndarray, serials: np.ndarray, slots: np.ndarray, column: Column) -> bool:
    readings = combined(serials, slots)
    few = len(_values(column, codes)) <= max(_MOST_GROUPS, 2 * count_of(slots))
    return few and varies_within(codes, readings).mean() > 0.5


def check_unknown_groups(
    account: Account, rows: np.ndarray, deviations: np.ndarray, settled: set[Column]
) -> None:
    """Asks about a column of a few words, whatever its heading, if the readings differ with them.

    If they do not, it is named in a warning. So are numbers with which they differ, where a fault may be the
    cause. `rows` has a row of each part.
    """
    for column in account.having(""):
        is_measured = column.has_fractions and len(set(column.sample)) > _MOST_SETTINGS
        if column in settled or is_measured or not 2 < len(column.texts) <= _MOST_GROUPS:
            continue
        codes = column.folded[rows]
        # Numbers that only go on may count weeks or batches, 0 and 1 be a flag, and fractions a setting.
        is_group = not column.is_numeric or not (
            column.has_fractions or (np.diff(codes) >= 0).all() or set(column.texts) <= {"", "0", "1"}
        )
        groups = [deviations[codes == code] for code in np.unique(codes) if code]
        groups = [group for group in groups if len(group) >= _FEWEST_PARTS]
        chance, title = _chance_of(groups) if len(groups) > 1 else 1.0, account.title(column)
        if is_group and chance < _CERTAIN:
            raise ask_which(account, column, codes, ", and the readings differ with it")
        if chance < _LIKELY:
            values = account.filters[title] = _values(column, codes)
            account.warnings.append(
                f"The column {title} has {quoted(values, 4)}, and the readings differ with it. All were "
                f'pooled. If they are groups, choose one, as with --where "{title}={values[0]}".'
            )
        elif (is_group and len(groups) > 1) or (
            not column.has_fractions and _has_exceptions(column.folded[account.kept])
        ):
            account.warnings.append(
                f"The column {title} has {quoted(column.texts[1:], 4)}, and all were read. "
                "If they are groups, choose with --where. If one marks a failed reading, give the column the "
                "role status."
            )


def _has_exceptions(codes: np.ndarray) -> bool:
    """One text in nearly all rows, and another in a few, as a status has."""
    counts = np.bincount(codes, minlength=2)[1:]
    return bool(np.count_nonzero(counts) > 1 and counts.max() > _NEARLY_ALL * len(codes))


def _chance_of(groups: list[np.ndarray]) -> float:
    """That like groups differ so much: an analysis of variance of each reading, times their number."""
    from scipy.special import fdtrc

    counts = np.array([(~np.isnan(group)).sum(axis=0) for group in groups])
    sums = np.array([np.nansum(group, axis=0) for group in groups])
    squares = np.sum([np.nansum(group**2, axis=0) for group in groups], axis=0)
    with np.errstate(all="ignore"):
        explained = np.nansum(sums**2 / counts, axis=0)
        between = explained - sums.sum(axis=0) ** 2 / counts.sum(axis=0)
        across, within = (counts > 0).sum(axis=0) - 1, counts.sum(axis=0) - (counts > 0).sum(axis=0)
        chances = fdtrc(across, within, between / across / ((squares - explained) / within))
    return float(np.fmin.reduce(chances * len(chances), initial=1.0))
