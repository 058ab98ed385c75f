"""What an unused column of numbers may be: a count, a time or an entry age."""

from collections.abc import Iterator

import numpy as np

from ...cells.columns import Column, Floats, all_differ
from ...cells.values import Outcome
from ...checks.conditions import SCATTER, are_steady
from ...checks.review import Review
from ...questions import Answer
from ...vocabulary import folded, pattern
from ...words.headers import header

Rival = tuple[Answer, bool]
"""With whether it is likelier than that the column changes nothing."""


def are_whole(values: Floats) -> bool:
    known = values[~np.isnan(values)]
    return bool(((known >= 0) & (known == np.floor(known))).all())


def counts(column: Column, values: Floats, review: Review) -> Iterator[Rival]:
    """In a table with no counts: the units on each row, their running total, or the units left."""
    count, number = np.nan_to_num(values, nan=1.0), column.number
    if review.counts_failures or review.form.all("count", "failure times") or count.max() < 2:
        return
    if review.are_units and (review.names is not None or (count == 1).mean() < 0.8):
        return
    if not review.lists_failures_only:
        yield Answer("It counts the units on each row", {"count_column": number}), False
        return
    order = np.lexsort((review.seen, review.form.lots))
    begins = np.diff(review.form.lots[order], prepend=-1) != 0
    steps, losses = np.empty(len(count)), np.empty(len(count))
    steps[order] = count[order] - np.where(begins, 0.0, np.roll(count[order], 1))
    losses[order] = np.where(begins, review.lot_units[order], 0.0) - steps[order]
    for failures, answer in (
        (count, Answer("It counts the failures at each time", {"failures_column": number, "failure_counts": "new"})),
        (
            steps,
            Answer("It is a running total of failures", {"failures_column": number, "failure_counts": "cumulative"}),
        ),
        (losses, Answer("It counts the units left", {"survivors_column": number})),
    ):
        if ((review.by_lot(failures) <= review.lot_units) & (review.by_lot((failures < 0).astype(float)) == 0)).any():
            yield answer, True


def failures_among(column: Column, values: Floats, review: Review) -> Iterator[Rival]:
    """In a table with counts: how many of the units failed, or passed."""
    count, units = np.nan_to_num(values), review.survivors + review.failures
    if not review.counts_failures and not (review.survivors > 1).any():
        return
    if (
        (count > (review.lot_units if review.counts_failures else units)).any()
        or restates_counts(count, review)
        or not count.any()
    ):
        return
    are_most = 2 * count.sum() > units.sum()
    if review.counts_failures or review.failures.any():
        extra = count if review.counts_failures else count * review.clean
        yield (
            review.failing_more("It counts further failures, which must be added to those that were read", extra),
            False,
        )
    else:
        yield Answer("It counts the failures among the units", {"failures_column": column.number}), not are_most
        if are_most:
            yield Answer("It counts the passes among the units", {"survivors_column": column.number}), True
    if count.min() >= 5 and all_differ(review.form.lots):  # the count that was read may be the whole lot's
        yield (
            Answer("It counts the units that were tested", {"count_column": column.number}),
            header(column).role == "units",
        )


def shares(column: Column, values: Floats, review: Review) -> Iterator[Rival]:
    """Where a row stands for several units: the share of them that failed, or passed."""
    if review.counts_failures or review.are_units:
        return
    if pattern("share").search(folded(column.name + column.distinct[0])):
        is_partial = (values > 0) & (values != 100) & ((review.survivors > 1) | review.lists_failures_only)
    else:
        is_partial = (
            (values > 0) & (values < 1) & (review.survivors > 1) & (np.round(values * review.survivors, 6) % 1 == 0)
        )
    if is_partial.any():
        yield Answer("It gives the share of units that failed, whose number must stand in its place"), True


def restates_counts(count: Floats, review: Review) -> bool:
    """Whether the numbers follow from those that were read, as a running total or the units at risk do."""
    units = review.survivors + review.failures
    failed, gone = review.so_far(review.failures), review.so_far(units)
    at_risk = review.lot_units - gone + units
    known = (review.failures, failed, review.survivors, units, gone, review.lot_units, at_risk)
    left = (at_risk - review.failures, review.lot_units - gone, review.lot_units - failed)
    return any((count == each).all() for each in (*known, *left))


def tallies(column: Column, values: Floats, review: Review) -> Iterator[Rival]:
    """A header says that it counts units, so it must agree with the counts that were read."""
    count, named = np.nan_to_num(values), header(column)
    if restates_counts(count, review):
        return
    if named.counts is Outcome.FAILED and are_whole(values):
        read = (
            review.so_far(review.failures)
            if named.mentions("cumulative")
            else review.failures * (not review.counts_failures)
        )
        if (extra := np.maximum(count - read, 0.0)).any() and review.are_units:
            yield review.failing(column, extra > 0), True
        elif extra.any() and not review.failures.any():
            yield Answer("It counts the failures", {"failures_column": column.number}), True
        elif extra.any():
            yield (
                review.failing_more("It counts further failures, which must be added to those that were read", extra),
                True,
            )
    elif named.role != "units":
        yield Answer("It counts units or holds their times, and needs --survivors-column or --failures-column"), True
    elif review.lists_failures_only or (review.applied.log is None and (count > review.lot_units).any()):
        yield Answer("It counts other units on test than were read, so --units or the table must be mended"), True
    elif not review.are_units:
        yield Answer("It counts the units that were tested", {"count_column": column.number}), True


def failure_times(column: Column, times: Floats, review: Review) -> Iterator[Rival]:
    """A time for a few rows only; or for all, but short of their own for a few."""
    filled, seen, clean = times > 0, review.seen, review.clean
    last_seen_working = np.bincount(review.lives.row, review.lives.start, review.rows)
    if filled.all() or (filled[clean].all() and clean.any()):
        early = times < (1.0 if (times == seen).mean() >= 0.5 else 0.75) * seen
        marked = filled & early & ((np.abs(times - seen) <= SCATTER * seen).mean() >= 0.3)
    elif filled.mean() <= 0.7:
        marked = filled & (clean | (times < last_seen_working))
    else:
        if (gaps := np.isnan(times) & clean).any():
            yield review.failing(column, gaps), False
        return
    if marked.any() and "time" in review.form and not review.counts_failures and (times[marked] <= seen[marked]).all():
        yield Answer("It holds the times at which units failed", {"failed_at_column": column.number}), True
    elif (marked & clean).any():
        yield review.failing(column, marked & clean), header(column).role is not None


def shorter_times(column: Column, times: Floats, review: Review, rounding: float) -> Iterator[Rival]:
    """Under the header of a time: how long the units really ran."""
    if ((times > SCATTER * review.seen) & (times + rounding < 0.99 * review.seen)).any() and not header(
        column
    ).mentions("planned"):
        yield Answer("It is the time that the units really ran", {"time_column": column.number}), header(column).sure


def entry_ages(ages: Floats, review: Review, *, is_named: bool = False) -> Iterator[Rival]:
    """Units that were already old when watching began say nothing of early failures."""
    ages = np.nan_to_num(ages)
    # Units that came in at different ages mostly leave at different ones.
    of_survivors = ages[review.clean] if review.clean.any() else ages
    is_spread = of_survivors.min() < 0.75 * of_survivors.max() and not review.are_units
    differ = is_spread or (len(np.unique(review.seen[review.clean])) > 3 and not are_steady(of_survivors))
    is_plausible = (ages <= review.seen).all() and (ages > 0.2 * review.seen).any() and differ
    if (ages > 0).any() and (is_named or is_plausible):
        yield (
            Answer("It is the age at which units entered the test, which is not modelled: those units must go"),
            is_named,
        )
