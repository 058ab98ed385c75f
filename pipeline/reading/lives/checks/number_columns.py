"""Which meanings an unclaimed column of numbers can have, given what its header says."""

from collections.abc import Iterator

import numpy as np

from ...cells.time_units import known_unit
from ...cells.values import Outcome
from ...table.columns import Column, Floats
from . import codes, quantities
from .rows import Meaning, Rows
from .stress import stress_levels

_EARLIER = frozenset({"entry", "prior", "previous", "initial"})


def meanings(column: Column, values: Floats, rows: Rows) -> Iterator[Meaning]:
    topic, header = rows.claims.topic(column), column.header
    factor = rows.claims.conversion.factor_of(header.unit if header.role or topic == "entry" else None)
    times = np.where(values < 0, np.nan, values) * (factor or 1.0)
    are_flags = len(column.distinct) < 5 and {-1.0, 0.0, 1.0}.issuperset(values[~np.isnan(values)].tolist())
    is_time = header.role in ("time", "end") and len(header.text) > 1  # T and d stand for much else
    counts_units = header.counts or (is_time and header.speaks_of_survivors)
    is_earlier = header.words & _EARLIER and (is_time or (header.unit and known_unit(header.unit.base)))
    if header.role == "start" or topic == "entry" or is_earlier:
        if not (column.is_index and np.nanmin(values) <= 1):  # 'Entry' may number the rows
            yield from quantities.entry_ages(times, rows, is_named=True)
    elif header.role in ("failures", "survivors", "units") or (counts_units and not are_flags):
        yield from _of_tallies(column, values, rows)
    elif (
        "interval" in header.words
        and not np.isnan(values).any()
        and (rows.counts_failures or "id" in rows.claims.roles)
    ):
        return  # the time since the last readout
    elif is_time and factor and not header.is_calendar:
        yield from quantities.failure_times(column, times, rows)
        yield from quantities.shorter_times(times, rows)
    elif is_time:
        if np.isnan(values).any() or not (header.is_calendar or rows.counts_failures or quantities.are_steady(values)):
            yield from codes.odd_ones_out(column, rows)
    elif topic == "stress" and not are_flags:
        yield from stress_levels(column, values, rows, is_named=True)
    elif topic == "mode" or header.role == "status" or (topic in ("measurement", "stress") and are_flags):
        yield from codes.second_status(column, rows)
        if header.role == "status" and quantities.are_whole(values):
            yield from quantities.failures_among(values, rows)
    elif topic != "measurement" and not (column.is_index and (topic or not header.text or _is_in_order(values))):
        yield from _of_unknown(column, values, times, rows, are_flags)


def _is_in_order(values: Floats) -> bool:
    """Few numbers in a row may be counts by chance."""
    return len(values) > 9 or (len(values) > 4 and bool((np.diff(values) == 1).all()))


def _of_unknown(column: Column, values: Floats, times: Floats, rows: Rows, are_flags: bool) -> Iterator[Meaning]:
    are_whole = quantities.are_whole(values)
    if are_whole:
        yield from quantities.counts(values, rows)
        yield from quantities.failures_among(values, rows)
    yield from quantities.shares(column, values, rows)
    if len(column.levels) == 1:
        return
    as_status: list[Meaning] = []
    if are_flags or not quantities.are_steady(values):
        if are_flags or are_whole or 2 * len(column.levels) <= len(column.cells):
            as_status += codes.odd_ones_out(column, rows)
        as_status += codes.hidden_survivors(column, rows)
    as_amount: list[Meaning] = []
    if not are_flags and not (are_whole and quantities.are_positions(values)):
        if not ((values < 0) & (values != -1)).any():
            as_amount += (*quantities.failure_times(column, times, rows), *quantities.entry_ages(times, rows))
        as_amount += stress_levels(column, values, rows)
    yield from as_status + as_amount if np.nanmax(values) < 10 else as_amount + as_status  # the likelier first
    if are_whole:
        yield from codes.unit_names(column, rows)


def _of_tallies(column: Column, values: Floats, rows: Rows) -> Iterator[Meaning]:
    """A header says that it counts units, so it must agree with the counts that were read."""
    count, header = np.nan_to_num(values), column.header
    if quantities.restates_counts(count, rows):
        return
    if header.counts is Outcome.FAILED and quantities.are_whole(values):
        read = rows.so_far(rows.failures) if header.is_cumulative else rows.failures * (not rows.counts_failures)
        if (extra := np.maximum(count - read, 0.0)).any():
            cure = "give --failures-column {}, or add them to the failures that were read"
            if rows.are_units:
                cure = "give those units the status 'failed' and their times"
            yield Meaning("count failures that were not read", cure, rows.with_failures(extra))
    elif header.role == "units":
        if rows.identity.units is None and (differs := count > rows.lot_units).any():
            yield Meaning("count units that are not listed", "list them", rows=differs)
        elif not rows.are_units and not rows.lists_failures_only:
            yield Meaning("count the units that were tested", "give --count-column {}")
        elif rows.lists_failures_only:
            yield Meaning("count other units on test than were read", "correct --units or the table")
    else:
        yield Meaning("count units, or hold their times", "name it with --survivors-column {} or --failures-column")
