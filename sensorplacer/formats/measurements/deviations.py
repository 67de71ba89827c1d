"""From a file's numbers to deviations in mm: in what unit they are, and measured from where."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.formats.measurements.account import Account
from sensorplacer.formats.measurements.channels import UNIT_ANSWERS, Channel
from sensorplacer.formats.measurements.options import Answer, Question
from sensorplacer.formats.tables.numbers import resolution_of
from sensorplacer.formats.units import MM_PER_UNIT, TABLE_UNITS
from sensorplacer.phrases import listed

NEAR = 25.0  # mm: no believable deviation is larger
_ABSURD = 4 * NEAR
_TELLING = 10.0  # mm: from an origin nearer to 0, coordinates look like deviations
_UNIT_WORDS = {"um": "µm", "in": "inches"}
_VALUE_ANSWERS = (
    Answer("They are deviations", "values", "deviation"),
    Answer("They are coordinates", "values", "absolute"),
)


def best_of_each(account: Account, channels: list[Channel]) -> list[Channel]:
    """One channel for each sensor and axis: the deviation, unless it has lost its sign."""
    offered: dict[tuple[object, ...], list[Channel]] = defaultdict(list)
    for channel in channels:
        if not np.isnan(channel.values).all():
            offered[(*channel.reading[:2], channel.reading.own)].append(channel)
    chosen, turned = [], []
    for same in offered.values():
        best, *others = sorted(same, key=lambda c: (c.reading.kind != "deviation", c.reading.kind))
        if other := next(iter(others), None):
            if best.reading.kind == "deviation" and _lost_its_sign(best, other):
                turned.append(best.label)
                best = other
            elif (np.isnan(best.values) & ~np.isnan(other.values)).any():
                best = _completed(best, other)
        chosen.append(best)
    if turned:
        account.warnings.append(
            f"The deviations of {listed(turned, 4)} have another sign than actual minus nominal, "
            "which was used."
        )
    return chosen


def _lost_its_sign(deviation: Channel, actual: Channel) -> bool:
    if actual.nominal is None:
        return False
    stated, true = deviation.values, actual.values - actual.nominal
    size = np.nansum(np.abs(stated))
    return bool(
        np.nansum(np.abs(np.abs(stated) - np.abs(true))) < size / 10 < np.nansum(np.abs(stated - true))
    )


def _completed(best: Channel, other: Channel) -> Channel:
    """Some files of a run may have only the other column."""
    values = other.values
    if best.reading.kind == "deviation":
        if other.nominal is None:
            return best
        values = values - other.nominal
    lacking = np.isnan(best.values)
    scale = np.where(lacking, other.scale, best.scale)
    return replace(best, values=np.where(lacking, values, best.values), scale=scale)


def unit_by_places(medians: np.ndarray, places: np.ndarray) -> str | None:
    """Coordinates betray their unit: in only one do they land on the sensors."""
    telling = np.abs(places) > NEAR
    for unit, scale in TABLE_UNITS.items() if telling.sum() > 2 else ():
        if np.mean(np.abs(medians[telling] * scale / places[telling] - 1) < 0.02) > 0.75:
            return unit
    return None


def _default_scale(account: Account, channels: list[Channel], places: np.ndarray) -> float:
    """Of the values that name no unit."""
    scales = [np.broadcast_to(c.scale, c.values.shape)[~np.isnan(c.values)] for c in channels]
    named = {size for scale in scales for size in np.unique(scale[~np.isnan(scale)]).tolist()}
    unnamed = [(c, scale) for c, scale in zip(channels, scales, strict=True) if np.isnan(scale).any()]
    words = [_UNIT_WORDS.get(unit, unit) for unit, size in MM_PER_UNIT.items() if size in named]
    partly = any(not np.isnan(scale).all() for _, scale in unnamed) and named != {1.0}
    if unnamed and (len(named) > 1 or partly):
        raise Question(
            f'{account.grid.name} has values in {listed(words)}, and some of "{unnamed[0][0].label}" '
            "name no unit.",
            *UNIT_ANSWERS,
        )
    if named:
        account.units = listed(words)
        return named.pop()
    coordinates = [n for n, c in enumerate(channels) if c.reading.kind != "deviation"]
    medians = np.array([np.nanmedian(channels[n].values) for n in coordinates])
    unit = unit_by_places(medians, places[coordinates]) if account.options.values != "deviation" else None
    account.units = _UNIT_WORDS.get(unit or "", unit) or "mm (no unit is named)"
    if unit not in (None, "mm"):
        account.warnings.append(f"The values fit the sensors' coordinates in {unit}, and were read so.")
    return TABLE_UNITS[unit or "mm"]


class _Series:
    """A channel in mm, and the `origin` from which it is measured if it holds coordinates."""

    def __init__(self, channel: Channel, place: float, default_scale: float) -> None:
        scale = np.where(np.isnan(channel.scale), default_scale, channel.scale)
        self.channel, self.place, self.values = channel, place, channel.values * scale
        self.resolution = resolution_of(channel.values[:200]) * float(scale.max())
        self.typical = float(np.nanmedian(self.values))
        stated = np.array([np.nan]) if channel.nominal is None else channel.nominal * scale
        known = stated[np.isfinite(stated)]
        # Some programs write 0 for a nominal that they do not have.
        self.stated = bool(known.any() or (len(known) and not self._is_near(place)))
        self.origin = (
            np.where(np.isfinite(stated), stated, np.median(known)) if self.stated else np.array([place])
        )
        self.centre = float(np.median(self.origin))

    def _is_near(self, origin: float) -> bool:
        return abs(self.typical - origin) < NEAR < abs(origin)

    def drop_absurd(self) -> int:
        """Values so far from the others that they can only mark a failure. Returns how many."""
        distances = np.abs(self.values - np.nanmedian(self.values))
        absurd = distances > max(_ABSURD, 100 * float(np.nanmedian(distances)))
        self.values[absurd] = np.nan
        return int(absurd.sum())

    @property
    def is_absolute(self) -> bool | None:
        """None where its origin is too near to 0 to tell."""
        return abs(self.typical - self.centre) < abs(self.typical) if abs(self.centre) > _TELLING else None

    @property
    def is_neither(self) -> bool:
        return min(abs(self.typical), abs(self.typical - self.centre)) > NEAR

    @property
    def example(self) -> str:
        source = "its nominal is" if self.stated else "the sensor is at"
        return f'"{self.channel.label}" is about {self.typical:.4g} mm where {source} {self.centre:.6g}'


def _are_absolute(account: Account, series: list[_Series]) -> bool | None:
    name = account.grid.name
    neither = [each for each in series if each.is_neither]
    absolute, relative = (
        [s for s in series if s.is_absolute is kind and s not in neither] for kind in (True, False)
    )
    if len(neither) > (0 if absolute else len(series) / 4):
        raise Question(
            f"In {name}, {neither[0].example}: neither a deviation nor that coordinate. "
            "Check the columns, the units and the origin.",
            *_VALUE_ANSWERS,
            Answer("They are in µm", "units", "um"),
        )
    if absolute and relative:
        raise Question(
            f"{name} mixes coordinates and deviations: {absolute[0].example}, but {relative[0].example}. "
            "Correct or clear the odd column.",
            *_VALUE_ANSWERS,
        )
    return True if absolute else False if relative else None


def to_deviations(
    account: Account, channels: list[Channel], places: np.ndarray, needed: np.ndarray
) -> list[tuple[np.ndarray, float]]:
    """Each channel's deviations and their resolution, in mm. `places` are the sensors' own coordinates.

    Only the `needed` channels decide how the file is read, and only they must make sense.
    """
    scale = _default_scale(
        account, [c for c, need in zip(channels, needed, strict=True) if need], places[needed]
    )
    every = [_Series(channel, place, scale) for channel, place in zip(channels, places, strict=True)]
    used = [each for each, need in zip(every, needed, strict=True) if need]
    voters = [each for each in used if each.channel.reading.kind != "deviation"]
    if choice := account.options.values:
        from_nominal = from_place = choice == "absolute"
    else:
        _refuse_coordinates_as_deviations(account, used)
        verdict = _are_absolute(account, [each for each in voters if each.stated])
        from_nominal = verdict is not False
        by_place = _are_absolute(account, [each for each in voters if not each.stated])
        from_place = bool(verdict if by_place is None else by_place)
    subtracted = [
        each
        for each in every
        if each.channel.reading.kind != "deviation" and (from_nominal if each.stated else from_place)
    ]
    for each in subtracted:
        each.values = each.values - each.origin
    _describe(account, [each for each in subtracted if each in used])
    for each in every:
        if each not in used and abs(typical := np.nanmedian(each.values)) > NEAR:
            each.values = each.values - typical  # from an unknown origin, it still shows how the point moves
    _refuse_mixed_parts(account, voters)
    account.failed += sum(each.drop_absurd() for each in used)
    return [(each.values, each.resolution) for each in every]


def _refuse_coordinates_as_deviations(account: Account, series: list[_Series]) -> None:
    for each in series:
        if (
            each.channel.reading.kind == "deviation"
            and abs(each.typical - each.place) < NEAR < abs(each.place) / 2
        ):
            raise InputError(
                f'In {account.grid.name}, "{each.channel.label}" is headed as a deviation but holds the '
                "sensor's coordinate. Correct the heading."
            )


def _refuse_mixed_parts(account: Account, series: list[_Series]) -> None:
    far = [each for each in series if abs(each.centre) > 2 * NEAR]
    mixed = np.sum([np.abs(np.abs(each.values) - abs(each.centre)) < NEAR for each in far], axis=0)
    if len(far) > 1 and not account.options.values and np.any(2 * mixed > len(far)):
        raise InputError(
            f"{account.grid.name} has coordinates for some parts and deviations for others. Read them "
            "separately."
        )


def _describe(account: Account, subtracted: list[_Series]) -> None:
    stated = [each for each in subtracted if each.stated]
    account.origin = (
        "Values less the file's nominals"
        if stated
        else "Coordinates less the sensors' positions"
        if subtracted
        else "Deviations"
    )
    if moved := [s.channel.label for s in stated if abs(s.centre) > NEAR and abs(s.centre - s.place) > 1]:
        account.warnings.append(
            f"The file's nominal values of {listed(moved, 4)} were used, and differ from the sensors' "
            "positions. Check that it was measured with this layout."
        )
