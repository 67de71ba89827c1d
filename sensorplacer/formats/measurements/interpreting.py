"""The steps from a grid of cells to measurements."""

import numpy as np

from sensorplacer.diagnosis.measurements import Measurements
from sensorplacer.errors import InputError, raise_if_cancelled
from sensorplacer.formats.measurements.account import Account
from sensorplacer.formats.measurements.cells import FAILED, UNREADABLE, Numbers
from sensorplacer.formats.measurements.channels import Channel, gather_channels
from sensorplacer.formats.measurements.directions import to_readings
from sensorplacer.formats.measurements.grid import Column
from sensorplacer.formats.measurements.identity import identify
from sensorplacer.formats.measurements.labels import Labelled, label_cells
from sensorplacer.formats.measurements.other_rows import judge_rows
from sensorplacer.formats.measurements.parts import Parts, find_parts
from sensorplacer.formats.measurements.roles import assign_roles
from sensorplacer.formats.measurements.selection import check_unknown_groups
from sensorplacer.phrases import counted, listed

_MOST_DAMAGED = 0.25  # of a run's files. What more of them have is their gauge's habit, and is asked about


def interpret(account: Account) -> Measurements:
    grid = account.grid
    assign_roles(account)
    raise_if_cancelled(account.should_stop)
    labelled = label_cells(account)
    raise_if_cancelled(account.should_stop)
    parts = find_parts(account, labelled)
    numbers = Numbers(account, labelled)
    numbers.fail_by_status(labelled)
    channels = gather_channels(account, labelled, parts, numbers)
    if all(channel.is_vector for channel in channels):
        raise _no_readings(account)
    raise_if_cancelled(account.should_stop)
    is_real = judge_rows(account, parts, channels) & ~_unfinished(account, parts)
    is_real &= ~_damaged(account, parts, labelled, numbers, is_real)
    real = np.flatnonzero(is_real)
    channels = [channel.of(real) for channel in channels]
    del numbers
    account.failed = _take_out_failures(channels)
    if all(channel.is_vector or np.isnan(channel.values).all() for channel in channels):
        raise _no_readings(account)
    raise_if_cancelled(account.should_stop)
    readings, deviations = to_readings(account, channels)
    if np.isnan(deviations).all():
        raise _no_readings(account)
    check_unknown_groups(account, parts.first_rows[real], deviations, parts.settled)
    identity, deviations = identify(account, parts, real, deviations)
    _note_gaps(account, readings.names, deviations)
    return Measurements(
        deviations,
        readings,
        labels=identity.labels,
        simulated=any(block.simulated for block in grid.blocks),
        warnings=tuple(account.warnings),
        times=identity.times,
        batches=identity.batches,
    )


def _no_readings(account: Account) -> InputError:
    text = f"Too few parts: {account.grid.name} has columns for the sensors, but no readings."
    return InputError(" ".join([text, *account.warnings]))


def _unfinished(account: Account, parts: Parts) -> np.ndarray:
    """The last part of a file that is being written or was cut short, if it has fewer rows than most."""
    blocks, sizes = account.grid.blocks, np.bincount(parts.of)
    is_habit = 2 * sum(block.cut for block in blocks) > len(blocks)
    unfinished, usual = np.zeros(parts.count, bool), np.median(sizes)
    last_parts = dict(zip(account.grid.block_of[parts.first_rows].tolist(), range(parts.count), strict=True))
    for n, part in last_parts.items():
        block = blocks[n]
        if sizes[part] < usual and (block.growing or (block.cut and not is_habit)):
            unfinished[part] = True
            if block.growing:
                account.waiting.append(block.file)
            else:
                account.warnings.append(f"{block.name} breaks off within a part, which was skipped.")
    account.leave_out(parts.rows_of(unfinished), "unfinished")
    return unfinished


def _damaged(
    account: Account, parts: Parts, labelled: Labelled, numbers: Numbers, is_real: np.ndarray
) -> np.ndarray:
    """The parts of the few files with cells that are no numbers. More than a few are refused."""
    grid, rows = account.grid, parts.rows_of(is_real)
    faults: dict[str, tuple[int, Column]] = {}
    for column, values in numbers.of.items():
        keys = [each.key for each in labelled.cells if each.column is column]
        bad = rows[values[rows] == UNREADABLE]
        bad = bad[np.isin(labelled.keys[bad], keys)]
        for block, first in zip(*np.unique(grid.block_of[bad], return_index=True), strict=True):
            faults.setdefault(grid.blocks[block].file, (int(bad[first]), column))
    files = {block.file for block in grid.blocks}
    if faults and len(faults) > max(_MOST_DAMAGED * len(files), 1 if len(files) > 2 else 0):
        raise numbers.fault(*min(faults.values(), key=lambda fault: fault[0]))
    for row, column in list(faults.values())[:5]:
        error = numbers.fault(row, column)
        account.warnings.append(f"Skipped: {getattr(error, 'text', error)}")
    if len(faults) > 5:
        account.warnings.append(f"Skipped {counted(len(faults) - 5, 'more damaged file')}.")
    damaged = np.array([block.file in faults for block in grid.blocks])[grid.block_of[parts.first_rows]]
    account.leave_out(parts.rows_of(damaged), "in a damaged file")
    return damaged


def _take_out_failures(channels: list[Channel]) -> int:
    """Returns how many there were."""
    failed = {c.reading[:2]: int((c.values == FAILED).sum()) for c in channels if not c.is_vector}
    for channel in channels:
        channel.values[np.isinf(channel.values)] = np.nan
    return sum(failed.values())


def _note_gaps(account: Account, names: tuple[str, ...], deviations: np.ndarray) -> None:
    absent = np.isnan(deviations).all(axis=0)
    if lacking := [name for name, is_absent in zip(names, absent, strict=True) if is_absent]:
        unused = f" These columns match no sensor: {listed(account.spare, 24)}." if account.spare else ""
        account.warnings.insert(0, f"{account.grid.name} has no readings of {listed(lacking, 24)}.{unused}")
    if account.failed:
        account.warnings.append(
            f"Marked as failed, and taken as missing: {counted(account.failed, 'value')}."
        )
    if blanks := int(np.isnan(deviations[:, ~absent]).sum()):
        total = deviations[:, ~absent].size
        account.warnings.append(f"{blanks:,} of {total:,} readings are missing; the rest were used.")
