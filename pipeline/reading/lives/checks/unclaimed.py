"""The one check of the columns that no shape claimed.

A column is harmless only if its values, or a header that is positively known, show that it cannot be a count, a
running total, a status, a failure time, a unit's name, an entry age or a stress level. Otherwise it is a question.
"""

import re
from collections.abc import Iterator

import numpy as np

from lotgate.fitting import Notice

from ...cells.time_units import SECONDS
from ...cells.values import Outcome
from ...table.columns import Column, Floats
from ...table.timestamps import possible_stamps
from ..claims import ignoring
from ..other_readings import stopped_at
from . import codes, quantities
from .misfits import refuse_misfits
from .rows import Meaning, Rows

_FRACTION = re.compile(r"(\d+) ?(?:/|of) ?(\d+)")
_DAY = 86_400


def check_unclaimed(rows: Rows) -> None:
    claims = rows.claims
    unclaimed = [column for column in claims.free() if column.distinct]
    if unclaimed:
        claims.account.notes.append(f"Columns not used: {', '.join(column.title for column in unclaimed)}.")
    refuse_misfits(unclaimed, rows)
    for column in unclaimed:
        if column.header.role == "batch" and len(column.distinct) > 1 and "lot" not in claims.settled:
            claims.account.warn(
                "batches-pooled",
                f"the {len(column.distinct)} batches in {column} were not told apart. To judge each by "
                f"itself, give --lot-column {column.number}.",
            )
        if meanings := list(_meanings(column, rows)):
            notice = _notice(column, meanings)
            for meaning in meanings:
                claims.ask(notice, meaning.other, meaning.rows)


def _notice(column: Column, meanings: list[Meaning]) -> Notice:
    cures = {meaning.what: meaning.cure.replace("{}", str(column.number)) for meaning in reversed(meanings)}
    first, *others = (f"may {what}: if so, {cures[what]}." for what in dict.fromkeys(m.what for m in meanings))
    more = "".join(f" Or it {other}" for other in others[:2])
    return Notice(
        "column-ignored", f"{column} was not used, but it {first}{more} If it changes nothing, give {ignoring(column)}."
    )


def _meanings(column: Column, rows: Rows) -> Iterator[Meaning]:
    topic, role = rows.claims.topic(column), column.header.role
    if column is rows.identity.column or topic == "serial":
        return
    if column.is_dated:
        yield from _of_dates(column, rows)
    elif topic in ("label", "note", "date", "place") or role in ("batch", "lot", "stage", "group"):
        yield from codes.failure_words(column, rows)
        if topic == "place":
            yield from codes.unit_names(column, rows, is_place=True)
    elif topic == "measurement" and len(column.levels) > 3 and column.mostly(_has_digits):
        yield from codes.failure_words(column, rows)
    elif (values := quantities.values_in(column, rows.claims.mark)) is None:
        yield from _of_words(column, rows)
    else:
        yield from _of_numbers(column, values, rows)


def _has_digits(cell: str) -> bool:
    return cell.lstrip("<>-+−~ .")[:1].isdigit()


def _of_words(column: Column, rows: Rows) -> Iterator[Meaning]:
    if "#UNCALCULATED!" in column.levels:
        yield Meaning("hold anything, as its formulas were never calculated", "save the file from a spreadsheet")
    elif all(map(_FRACTION.fullmatch, column.distinct)) and not rows.are_units:
        parts = [match.groups() for cell in column.distinct if (match := _FRACTION.fullmatch(cell))]
        if not rows.counts_failures and any(int(part) for part, _ in parts):
            yield Meaning("count failures among the units", "give the failures a column of their own")
    if found := list(codes.failure_words(column, rows)):
        yield from found
    yield from (meaning for meaning in codes.second_status(column, rows) if meaning.what not in [m.what for m in found])
    if rows.claims.topic(column) in (None, "unit", "index") and column.header.role is None:
        yield from codes.unit_names(column, rows)
        yield from _hidden_survivors(column, rows)


def _hidden_survivors(column: Column, rows: Rows) -> Iterator[Meaning]:
    claims = rows.claims
    if rows.has_status or "status" in claims.settled or claims.conditions.units:
        return
    if len(column.levels) == 2 < claims.rows:
        lives, is_last = rows.lives, column.codes == column.codes[rows.seen.argmax()]
        other = lives.of(lives.start, np.where(is_last[lives.row], np.inf, lives.end), lives.count, lives.row)
        yield Meaning("tell failures from survivors", "give --status-column {}", other)


def _of_numbers(column: Column, values: Floats, rows: Rows) -> Iterator[Meaning]:
    topic, header = rows.claims.topic(column), column.header
    factor = rows.claims.conversion.factor_of(header.unit if header.role or topic == "entry" else None)
    times = np.where(values < 0, np.nan, values) * (factor or 1.0)
    are_flags = bool(np.isin(values[~np.isnan(values)], (-1, 0, 1)).all())
    if (
        header.role == "start"
        or topic == "entry"
        or (header.words & {"entry", "prior", "previous", "initial"} and header.role == "time")
    ):
        yield from quantities.entry_ages(times, rows, is_named=True)
    elif header.role in ("failures", "survivors", "units") or (
        (header.counts or (header.role == "time" and header.speaks_of_survivors)) and not are_flags
    ):
        yield from _of_tallies(column, values, rows)
    elif header.role in ("time", "end"):
        if factor and not header.is_calendar and "interval" not in header.words:
            yield from quantities.failure_times(column, times, rows)
            yield from quantities.shorter_times(times, rows)
        elif np.isnan(values).any() or (
            not header.is_calendar and not quantities.are_steady(values) and not rows.counts_failures
        ):
            yield from codes.odd_ones_out(column, rows)
    elif topic == "stress" and not are_flags:
        yield from quantities.stress_levels(column, values, rows, is_named=True)
    elif topic == "mode" or header.role == "status" or (topic in ("measurement", "stress") and are_flags):
        yield from codes.second_status(column, rows)
        if header.role == "status" and quantities.are_whole(values):
            yield from quantities.failures_among(values, rows)
    elif topic != "measurement" and not (column.is_index and (topic or not header.text or _is_in_order(values))):
        yield from _of_unknown_numbers(column, values, times, rows, are_flags)


def _is_in_order(values: Floats) -> bool:
    """Few numbers in a row may be counts by chance."""
    return len(values) > 9 or (len(values) > 4 and bool((np.diff(values) == 1).all()))


def _of_unknown_numbers(
    column: Column, values: Floats, times: Floats, rows: Rows, are_flags: bool
) -> Iterator[Meaning]:
    are_whole = quantities.are_whole(values)
    if are_whole:
        yield from quantities.counts(values, rows)
        yield from quantities.failures_among(values, rows)
    if (
        re.search(r"(?i)%|yield|rate|surviv|reliab", column.header.text + column.distinct[0])
        and not rows.counts_failures
    ):
        is_partial = (rows.survivors > 1) & (values > 0) & (values != 100)
        if is_partial.any():
            yield Meaning("give the share of units that failed", "write their number in its place", rows=is_partial)
    as_status: list[Meaning] = []
    if are_flags or not quantities.are_steady(values):
        if are_flags or are_whole or 2 * len(column.levels) <= len(column.cells):
            as_status += codes.odd_ones_out(column, rows)
        as_status += _hidden_survivors(column, rows)
    as_amount: list[Meaning] = []
    if not are_flags and not quantities.are_positions(values):
        if not (values < -1).any():
            as_amount += (*quantities.failure_times(column, times, rows), *quantities.entry_ages(times, rows))
        as_amount += quantities.stress_levels(column, values, rows)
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
        elif rows.lists_failures_only or rows.counts_failures:
            yield Meaning("count other units on test than were read", "correct --units or the table")
    else:
        yield Meaning("count units, or hold their times", "name it with --survivors-column {} or --failures-column")


def _of_dates(column: Column, rows: Rows) -> Iterator[Meaning]:
    claims, header = rows.claims, column.header
    if header.role == "start" or (claims.topic(column) == "label"):
        return
    yield from codes.failure_dates(column, rows)
    if header.says_failed and not column.blank.any():
        yield from codes.odd_ones_out(column, rows)
    starts = [c for c in claims.columns if c.header.role == "start" and c.is_dated]
    factor = claims.conversion.time_unit and claims.conversion.factor_of(SECONDS)
    if header.role == "end" and starts and factor:
        yield from _shorter_spans(starts[0], column, factor, rows)
    elif (
        not claims.topic(column) and not header.says_failed and not rows.counts_failures and rows.identity.units is None
    ):
        yield from codes.odd_ones_out(column, rows) if not column.blank.any() else ()


def _shorter_spans(start: Column, end: Column, factor: float, rows: Rows) -> Iterator[Meaning]:
    """Under any order of day and month, and with a day to spare, the dates leave less time than is stated."""
    order, longest = rows.claims.options.date_order, np.full(rows.claims.rows, np.nan)
    if rows.identity.units is not None or (
        rows.counts_failures and not (rows.by_lot(np.ones(len(longest))) == 1).all()
    ):
        return  # the dates may be those of each interval
    for firsts in possible_stamps(start, order):
        for lasts in possible_stamps(end, order):
            first, last = (
                np.array([stamps[cell].timestamp() if cell in stamps else np.nan for cell in column.levels])[
                    column.codes
                ]
                for stamps, column in ((firsts, start), (lasts, end))
            )
            longest = np.fmax(longest, np.maximum(last - first, 0.0))
    if (is_short := (longest + _DAY) * factor < rows.seen).any():
        yield Meaning(
            f"show, with {start}, that units ran for less than their time",
            f"correct their times, or give --start-column {start.number} --end-column {{}}",
            stopped_at(rows.lives, np.where(is_short, longest * factor, np.nan)),
        )
