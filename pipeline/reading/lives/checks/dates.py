"""What an unclaimed column of dates may mean: when units failed, or that they ran for less than their time."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ...cells.time_units import SECONDS
from ...table.columns import Column, Floats
from ...table.timestamps import possible_stamps
from ..claims import all_differ
from ..other_readings import failed_by, stopped_at
from .codes import odd_ones_out
from .rows import Meaning, Rows

_DAY = 86_400


def meanings(column: Column, rows: Rows) -> Iterator[Meaning]:
    claims, header = rows.claims, column.header
    if header.role == "start" or claims.topic(column) == "label":
        return
    yield from _failure_dates(column, rows)
    if rows.identity.units is not None or (rows.counts_failures and not all_differ(claims.lots)):
        return  # each readout has its date
    starts = [c for c in claims.columns if c.header.role == "start" and c.is_dated]
    factor = claims.conversion.time_unit and claims.conversion.factor_of(SECONDS)
    if header.role == "end" and starts and factor:
        yield from _shorter_spans(starts[0], column, factor, rows)
    elif not claims.topic(column) and not column.blank.any():
        yield from odd_ones_out(column, rows)


def _failure_dates(column: Column, rows: Rows) -> Iterator[Meaning]:
    """Dates on a few rows only. Beside them, a time that every row shares is only the test's length."""
    blank = column.blank
    if not blank.any() or not rows.clean.any() or blank[rows.clean].mean() < 0.3:
        return
    dated = ~blank & (rows.clean | (rows.seen >= rows.seen[rows.clean].max()))
    if dated.any():
        other = failed_by(rows.lives, dated, np.zeros(len(dated)), rows.seen)
        yield Meaning("hold the dates of failures", "give those units the status 'failed' and their own times", other)


def _shorter_spans(start: Column, end: Column, factor: float, rows: Rows) -> Iterator[Meaning]:
    """Under any order of day and month, and with a day to spare, the dates leave less time than is stated."""
    order, longest = rows.claims.options.date_order, np.full(rows.claims.rows, np.nan)
    for first, last in product(_seconds(start, order), _seconds(end, order)):
        longest = np.fmax(longest, np.maximum(last - first, 0.0))
    if (is_short := (longest + _DAY) * factor < rows.seen).any():
        yield Meaning(
            f"show, with {start}, that units ran for less than their time",
            f"correct their times, or give --start-column {start.number} --end-column {{}}",
            stopped_at(rows.lives, np.where(is_short, longest * factor, np.nan)),
        )


def _seconds(column: Column, order: str | None) -> Iterator[Floats]:
    for stamps in possible_stamps(column, order):
        seconds = [stamps[cell].timestamp() if cell in stamps else np.nan for cell in column.levels]
        yield np.array(seconds)[column.codes]
