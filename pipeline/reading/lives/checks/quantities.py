"""What an unclaimed column of numbers may mean: a count, a time, an entry age or a stress level."""

import re
from collections.abc import Iterator

import numpy as np

from ...cells.values import is_missing
from ...table.columns import Column, Floats
from ...table.numbers import readings
from ..claims import all_differ
from ..other_readings import failed_by, stopped_at
from .codes import flagged
from .rows import Meaning, Rows

_QUANTITY = re.compile(r"[<>~+]? ?([-−]?[.,]?\d[\d.,' ]*(?:[eE][-+]?\d+)?) ?(?:[^\W\d]|[°%+]){0,7}")
SCATTER = 0.1
"""Values within this fraction of each other are one value, measured."""
_AS_FAILURE_TIMES = ("hold the times at which units failed", "give --failed-at-column {}")


def values_in(column: Column, mark: str) -> Floats | None:
    """Each row's number without its unit, NaN for a blank. None if any cell holds something else."""
    cells = column.levels
    if not all(_QUANTITY.fullmatch(cell) or is_missing(cell) for cell in cells[:10]):
        return None
    try:
        if mark == "," and "." in "".join(cells):
            raise ValueError("a point may be a thousands mark")
        values = np.array([float((cell.replace(",", ".") if mark == "," else cell) or "nan") for cell in cells])
    except ValueError:
        found = [None if is_missing(cell) else _QUANTITY.fullmatch(cell) for cell in cells]
        if any(not match and not is_missing(cell) for cell, match in zip(cells, found, strict=True)):
            return None
        digits = [
            cell if not match or match[1] == cell else match[1].strip()
            for cell, match in zip(cells, found, strict=True)
        ]
        values = readings(digits, mark)
        values = np.where(np.isnan(values), readings(digits, "," if mark == "." else "."), values)
    values[np.abs(values) > 1e100] = np.nan
    return None if np.isnan(values).all() else values[column.codes]


def are_whole(values: Floats) -> bool:
    known = values[~np.isnan(values)]
    return bool(((known >= 0) & (known == np.floor(known))).all())


def are_steady(values: Floats) -> bool:
    return bool(np.nanmax(values) - np.nanmin(values) <= SCATTER * np.nanmax(np.abs(values)))


def are_positions(values: Floats) -> bool:
    """1, 2, 3 and so on, with none missing and none far more common than the others."""
    levels, sizes = np.unique(values, return_counts=True)
    return (
        len(levels) > 4
        and levels[0] in (0, 1)
        and bool((np.diff(levels) == 1).all() and sizes.max() < 0.3 * len(values))
    )


def counts(values: Floats, rows: Rows) -> Iterator[Meaning]:
    """In a table with no counts: the units on each row, their running total, or the units left."""
    lives, count = rows.lives, np.nan_to_num(values, nan=1.0)
    if rows.claims.roles.keys() & {"count", "failures", "failure times"} or count.max() < 2:
        return
    if rows.are_units and (rows.identity.column is not None or (count == 1).mean() < 0.8):
        return
    if not rows.lists_failures_only:
        yield Meaning("count the units on each row", "give --count-column {}", lives.recounted(count[lives.row]))
        return
    order = np.lexsort((rows.seen, rows.claims.lots))
    begins = np.diff(rows.claims.lots[order], prepend=-1) != 0
    steps, losses = np.empty(len(count)), np.empty(len(count))
    steps[order] = count[order] - np.where(begins, 0.0, np.roll(count[order], 1))
    losses[order] = np.where(begins, rows.lot_units[order], 0.0) - steps[order]
    for failures, what, cure in (
        (count, "count the failures at each time", "give --failures-column {}"),
        (steps, "be a running total of failures", "give --failures-column {} --failure-counts cumulative"),
        (losses, "count the units left", "put the number of failures at each time in its place"),
    ):
        if (fits := (rows.by_lot(failures) <= rows.lot_units) & (rows.by_lot((failures < 0).astype(float)) == 0)).any():
            yield Meaning(what, cure, lives.recounted(np.where(fits, failures, rows.failures)[lives.row]))


def failures_among(values: Floats, rows: Rows) -> Iterator[Meaning]:
    """In a table with counts: how many of the units failed, or passed."""
    count, units = np.nan_to_num(values), rows.survivors + rows.failures
    if not rows.counts_failures and not (rows.survivors > 1).any():
        return
    if (count > (rows.lot_units if rows.counts_failures else units)).any() or restates_counts(count, rows):
        return
    extra = count if rows.counts_failures else count * rows.clean
    cure = "give --failures-column {}, or --survivors-column {} if it counts passes"
    if rows.counts_failures or rows.failures.any():
        cure = "add them to the failures that were read"
    yield Meaning("count failures among the units", cure, rows.with_failures(extra))
    if count.min() >= 5 and all_differ(rows.claims.lots):  # the count that was read may be the whole lot's
        lives = rows.lives
        tested = np.where(lives.survived, np.maximum(count - rows.failures, 0.0)[lives.row], lives.count)
        yield Meaning("count the units that were tested", "give --count-column {}", lives.recounted(tested))


def shares(column: Column, values: Floats, rows: Rows) -> Iterator[Meaning]:
    """Where a row stands for several units: the share of them that failed, or passed."""
    if rows.counts_failures or rows.are_units:
        return
    if re.search(r"(?i)%|yield|rate|surviv|reliab|fraction", column.header.text + column.distinct[0]):
        is_partial = (values > 0) & (values != 100) & ((rows.survivors > 1) | rows.lists_failures_only)
    else:
        is_partial = (
            (values > 0) & (values < 1) & (rows.survivors > 1) & (np.round(values * rows.survivors, 6) % 1 == 0)
        )
    if is_partial.any():
        yield Meaning("give the share of units that failed", "write their number in its place", rows=is_partial)


def restates_counts(count: Floats, rows: Rows) -> bool:
    """Whether the numbers follow from those that were read, as a running total or the units at risk do."""
    failed, gone = rows.so_far(rows.failures), rows.so_far(rows.failures + rows.survivors)
    at_risk = rows.lot_units - gone + rows.survivors + rows.failures
    known = (rows.failures, failed, rows.survivors, rows.survivors + rows.failures, gone, rows.lot_units, at_risk)
    left = (at_risk - rows.failures, rows.lot_units - gone, rows.lot_units - failed)
    return any((count == each).all() for each in (*known, *left))


def failure_times(column: Column, times: Floats, rows: Rows) -> Iterator[Meaning]:
    """A time for a few rows only; or for all, but short of their own for a few."""
    filled, seen = times > 0, rows.seen
    if filled.all() or (filled[rows.clean].all() and rows.clean.any()):
        early = times < (1.0 if (times == seen).mean() >= 0.5 else 0.75) * seen
        marked = filled & early & ((np.abs(times - seen) <= SCATTER * seen).mean() >= 0.3)
    elif filled.mean() <= 0.7:
        marked = filled & (rows.clean | (times < seen))
    else:
        yield from flagged(column, rows, np.isnan(times))
        return
    if marked.any():
        is_timed = times <= seen
        other = failed_by(rows.lives, marked, np.where(is_timed, times, 0.0), np.where(is_timed, times, seen))
        yield Meaning(*_AS_FAILURE_TIMES, other)


def shorter_times(times: Floats, rows: Rows) -> Iterator[Meaning]:
    """Under the header of a time: how long the units really ran."""
    is_short = (times > 0) & (times < 0.99 * rows.seen)
    if (is_short & (times > SCATTER * rows.seen)).any():
        other = stopped_at(rows.lives, np.where(is_short, times, np.nan))
        yield Meaning("be the time that the units really ran", "give --time-column {}", other)


def entry_ages(ages: Floats, rows: Rows, *, is_named: bool = False) -> Iterator[Meaning]:
    """Units that were already old when watching began say nothing of early failures."""
    ages = np.nan_to_num(ages)
    # Units that came in at different ages mostly leave at different ones.
    differ = ages.min() < 0.75 * ages.max() or (len(np.unique(rows.seen[rows.clean])) > 3 and not are_steady(ages))
    is_plausible = (ages <= rows.seen).all() and (ages > 0.2 * rows.seen).any() and differ
    if (ages > 0).any() and (is_named or is_plausible):
        yield Meaning(
            "be the age at which units entered the test, which is not modelled",
            "leave those units out, or if a life is the time minus it, write that difference as the time",
            rows=ages > 0,
        )
