"""What every kind of file comes down to: series with a number for each part, each of one sensor and axis."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.formats.measurements.account import Account
from sensorplacer.formats.measurements.cells import FAILED, Numbers, fail_sentinels
from sensorplacer.formats.measurements.grid import Column
from sensorplacer.formats.measurements.labels import Labelled
from sensorplacer.formats.measurements.options import Answer, Question
from sensorplacer.formats.measurements.parts import Parts
from sensorplacer.formats.tables.numbers import is_missing
from sensorplacer.formats.tables.reading_names import VECTOR_AXES, Reading
from sensorplacer.formats.units import MM_PER_UNIT, TABLE_UNITS, parse_unit, unit_named
from sensorplacer.project.frame import Frame

UNIT_ANSWERS = tuple(Answer(f"In {unit}", "units", unit) for unit in ("mm", "in", "um", "m"))
_FRACTION_OF_UNIT = re.compile(r"([(\[]|\bin )[ x×*]*(1/10+|0[.,]0*1) ?(mm|in)")


@dataclass(eq=False)
class Channel:
    """`values` and `nominal` are in the file's unit. `scale` is its size in mm: NaN where none is named."""

    label: str
    column: Column
    reading: Reading
    values: np.ndarray
    scale: np.ndarray
    nominal: np.ndarray | None = None

    @property
    def is_vector(self) -> bool:
        return self.reading.axis in VECTOR_AXES and not self.reading.own

    def of(self, parts: np.ndarray) -> "Channel":
        nominal = None if self.nominal is None else self.nominal[parts]
        scale = self.scale if len(self.scale) == 1 else self.scale[parts]
        return replace(self, values=self.values[parts], scale=scale, nominal=nominal)


def _row_scales(account: Account) -> np.ndarray:
    """By the column of units, or else by the user, or else by the title of each row's block."""
    grid, stated = account.grid, account.options.units and parse_unit(account.options.units)
    by_block = [MM_PER_UNIT.get(stated or block.unit or "", np.nan) for block in grid.blocks]
    scales = np.array(by_block)[grid.block_of]
    if column := account.first("unit"):
        codes = grid.filled_down(column) if column.codes[0] and not column.codes.all() else column.codes
        sizes = np.array([TABLE_UNITS.get(unit_named(text) or "", np.nan) for text in column.texts])[codes]
        unknown = np.array([not (unit_named(text) or is_missing(text)) for text in column.texts])[codes]
        if len(rows := account.kept[unknown[account.kept]]) and not stated:
            text = column.texts[codes[rows[0]]]
            raise Question(f'{grid.place(rows[0])}: "{text}" is no known unit of length.', *UNIT_ANSWERS)
        scales = np.where(np.isnan(sizes), scales, sizes)
    return scales


def gather_channels(account: Account, labelled: Labelled, parts: Parts, numbers: Numbers) -> list[Channel]:
    """With their nominals, and with FAILED and UNREADABLE still among their values."""
    keys, scales = labelled.keys[parts.rows], _row_scales(account)[parts.rows]
    order = np.argsort(keys, kind="stable")
    bounds = np.searchsorted(keys[order], np.arange(len(labelled.slots) + 1))
    channels = []
    for each in labelled.cells:
        entries = order[bounds[each.key] : bounds[each.key + 1]]
        if each.reading.kind == "status" or not len(entries):
            continue
        _refuse_fractions_of_units(account, each.column)
        values, scale = np.full(parts.count, np.nan), scales[entries]
        values[parts.of[entries]] = numbers.of[each.column][parts.rows[entries]]
        if each.reading.unit or np.array_equal(scale[1:], scale[:-1], equal_nan=True):
            scale = np.array([MM_PER_UNIT[each.reading.unit] if each.reading.unit else scale[0]])
        else:
            scale = np.full(parts.count, np.nan)
            scale[parts.of[entries]] = scales[entries]
        if not np.isnan(values).all():
            channels.append(Channel(each.label, each.column, each.reading, values, scale))
    return _with_failures(account, _with_nominals(_merged(account, channels)))


def _refuse_fractions_of_units(account: Account, column: Column) -> None:
    if not account.options.units and _FRACTION_OF_UNIT.search(column.heading):
        raise Question(
            f'In {account.grid.name}, the column "{column.heading}" may count fractions of a unit, which are '
            "not read. Convert it if it does.",
            Answer("The values are in mm", "units", "mm"),
        )


def _merged(account: Account, channels: list[Channel]) -> list[Channel]:
    """Two spellings of one reading are one channel, as long as no part has different values in them."""
    merged: dict[tuple[object, ...], Channel] = {}
    for channel in channels:
        first = merged.setdefault((*channel.reading[:3], channel.reading.own), channel)
        if first is channel:
            continue
        lacking = np.isnan(first.values)
        clash = ~lacking & ~np.isnan(channel.values) & (first.values != channel.values)
        if clash.any() and not channel.is_vector and channel.reading.kind != "nominal":
            name = f"{account.matcher.sensors[channel.reading.sensor]}.{channel.reading.axis}".rstrip(".")
            text = f'In {account.grid.name}, "{first.label}" and "{channel.label}" both give {name}.'
            if first.column is channel.column:
                raise InputError(f"{text} Keep one of them.")
            titles = [account.title(each.column) for each in (channel, first)]
            raise Question(
                text, *(Answer(f"Leave out {title}", "columns", "ignore", title) for title in titles)
            )
        if not np.array_equal(first.scale, channel.scale, equal_nan=True):
            first.scale = np.where(lacking, channel.scale, first.scale)
        first.values = np.where(lacking, channel.values, first.values)
    return list(merged.values())


def _with_nominals(channels: list[Channel]) -> list[Channel]:
    nominals = {c.reading[:2]: c for c in channels if c.reading.kind == "nominal"}
    measured = [channel for channel in channels if channel.reading.kind != "nominal"]
    for channel in measured:
        if nominal := nominals.get(channel.reading[:2]):
            channel.nominal = nominal.values * np.nan_to_num(nominal.scale / channel.scale, nan=1.0)
    # A vector is often given as a nominal only.
    present = {channel.reading[:2] for channel in measured}
    return measured + [c for key, c in nominals.items() if c.is_vector and key not in present]


def _with_failures(account: Account, channels: list[Channel]) -> list[Channel]:
    """A deviation that was worked out from a failed actual value has failed too."""
    project = account.matcher.project
    places = Frame.of(project).points_out([sensor.point for sensor in project.sensors])
    of_reading = defaultdict(list)
    for channel in (each for each in channels if not each.is_vector):
        stated = [] if channel.nominal is None else channel.nominal[np.isfinite(channel.nominal)][:1].tolist()
        fail_sentinels(channel.values, [0.0, *stated, *places[channel.reading.sensor]])
        of_reading[channel.reading[:2]].append(channel)
    for same in of_reading.values():
        failed = np.any([channel.values == FAILED for channel in same], axis=0)
        for channel in same:
            channel.values[failed] = FAILED
    return channels
