"""What an unused column of numbers may be: a count, a time or an entry age."""

from collections.abc import Iterator

import numpy as np

from ...cells.columns import Column, Floats, all_differ, listed
from ...cells.values import Outcome
from ...checks.conditions import SCATTER, are_steady
from ...checks.review import Review, ignoring
from ...questions import Answer
from ...vocabulary import folded, pattern
from ...words.headers import header
from ...words.topics import topic

Rival = tuple[Answer, bool]
"""With whether it is likelier than that the column changes nothing."""
_FURTHER = "It counts further failures, which must be added to those that were read"
_FEW_ROWS = 12
"""For each lot, in a summary or a table of readouts."""


def are_whole(values: Floats) -> bool:
    known = values[~np.isnan(values)]
    return bool(((known >= 0) & (known == np.floor(known))).all())


def counts(column: Column, values: Floats, review: Review) -> Iterator[Rival]:
    """In a table with no counts: the units on each row, their running total, or the units left."""
    count, number = np.nan_to_num(values, nan=1.0), column.number
    if review.counts_failures or review.form.all("count", "failure times"):
        return
    if count.max() < 2 and not (review.lists_failures_only and count.min() == 0):
        return
    are_units = review.are_units and not header(column).has("count")
    if are_units and (review.names is not None or (count == 1).mean() < 0.8):
        return
    if not review.lists_failures_only:
        # Counts are mostly small, with a large one for the survivors. No lot is judged by a few units.
        is_likely = count.max() > 4 * np.median(count) or (review.rows < 7 * len(review.lots) and count.min() >= 5)
        is_likely |= header(column).has("count")
        yield Answer("It counts the units on each row", {"count_column": number}), bool(is_likely)
        return
    order = np.lexsort((review.seen, review.form.lots))
    begins = np.diff(review.form.lots[order], prepend=-1) != 0
    steps, losses = np.empty(len(count)), np.empty(len(count))
    steps[order] = count[order] - np.where(begins, 0.0, np.roll(count[order], 1))
    losses[order] = np.where(begins, review.lot_units[order], 0.0) - steps[order]
    for failures, answer in (
        (count, Answer("It counts the failures at each time", {"failures_column": number, "failure_counts": "new"})),
        (steps, Answer("It is their running total", {"failures_column": number, "failure_counts": "cumulative"})),
        (losses, Answer("It counts the units left", {"survivors_column": number})),
    ):
        fits_the_lot = review.by_lot(failures.astype(float)) <= review.lot_units
        if (fits_the_lot & (review.by_lot((failures < 0).astype(float)) == 0)).any():
            yield answer, True


def parts_of_a_size(column: Column, values: Floats, review: Review) -> Iterator[Rival]:
    """A few rows with no status may be a summary, in which one column counts some of another's units."""
    if review.has_status or review.conditions.units or review.names or review.rows > _FEW_ROWS * len(review.lots):
        return
    for size in (*review.form.all("count"), *review.unused):
        sizes, is_count = np.array(size.whole_numbers or [0]), size not in review.unused
        may_count = size is not column and not topic(size) and len(sizes) == review.rows
        if may_count and (sizes.min() >= 5 or is_count) and (values <= sizes).all():
            are_most = bool(2 * values.sum() > sizes.sum())
            for what, is_likely in (("failures", not are_most), ("survivors", are_most)):
                changes = {f"{what}_column": column.number, "count_column": size.number}
                yield Answer(f"It counts the {what} among {size}", changes), is_likely


def failures_among(column: Column, values: Floats, review: Review) -> Iterator[Rival]:
    """In a table with counts: how many of the units failed, or passed, or were tested."""
    count, units = np.nan_to_num(values), review.survivors + review.failures
    tested = Answer("It counts the units that were tested", {"count_column": column.number})
    passed = Answer("It counts the passes among the units", {"survivors_column": column.number})
    if not (review.counts_failures or (review.survivors > 1).any()) or restates_counts(count, review):
        return
    if not review.survivors.any() and not review.conditions.units and count.max() > review.failures.sum():
        yield from ((tested, True), (passed, False))
    if (count > (review.lot_units if review.counts_failures else units)).any() or not count.any():
        return
    if review.counts_failures or review.failures.any():
        yield review.failing_more(_FURTHER, count if review.counts_failures else count * review.clean), False
    else:
        are_most = bool(2 * count.sum() > units.sum())
        yield Answer("It counts the failures among the units", {"failures_column": column.number}), not are_most
        yield from [(passed, True)] if are_most else []
    if count.min() >= 5 and all_differ(review.form.lots):  # the count that was read may be the whole lot's
        yield tested, False


def shares(column: Column, values: Floats, review: Review) -> Iterator[Rival]:
    """Where a row stands for several units: the share of them that failed, or passed."""
    are_several = review.survivors > 1
    if pattern("share").search(folded(column.name + column.distinct[0])):
        is_partial = (values > 0) & (values != 100) & (are_several | review.lists_failures_only)
    else:
        is_partial = (values > 0) & (values < 1) & are_several & (np.round(values * review.survivors, 6) % 1 == 0)
    if is_partial.any() and not review.counts_failures and not review.are_units:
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
        read = review.failures * (not review.counts_failures)
        extra = np.maximum(count - (review.so_far(review.failures) if named.mentions("cumulative") else read), 0.0)
        if extra.any() and review.are_units:
            yield review.failing(column, extra > 0), True
        elif extra.any() and not review.failures.any():
            yield Answer("It counts the failures", {"failures_column": column.number}), True
        elif extra.any():
            yield review.failing_more(_FURTHER, extra), True
    elif named.role != "units":
        yield Answer("It counts the survivors", {"survivors_column": column.number}), True
    elif not review.survivors.any() and not review.conditions.units and len(column.levels) == 1:
        yield Answer("It gives the units on test, and only the failures are listed", {"units": int(count[0])}), True
    elif not review.are_units and not review.lists_failures_only:
        yield Answer("It counts the units that were tested", {"count_column": column.number}), True
    elif review.lists_failures_only or (review.applied.log is None and (count > review.lot_units).any()):
        yield Answer("It counts other units on test than were read, so --units or the table must be mended"), True


def failure_times(column: Column, times: Floats, review: Review) -> Iterator[Rival]:
    """A time for a few rows only; or for all, but short of their own for a few."""
    filled, seen, clean = times > 0, review.seen, review.clean
    if filled.all() or (filled[clean].all() and clean.any()):
        early = times < (1.0 if (times == seen).mean() >= 0.5 else 0.75) * seen
        marked = filled & early & ((np.abs(times - seen) <= SCATTER * seen).mean() >= 0.3)
    elif filled.mean() <= 0.7:
        marked = filled & (clean | (times < np.bincount(review.lives.row, review.lives.start, review.rows)))
    else:
        marked = np.isnan(times) & clean
    if marked.any() and "time" in review.form and not review.counts_failures and (times <= seen)[marked].all():
        yield Answer("It holds the times at which units failed", {"failed_at_column": column.number}), True
    elif (marked & clean).any():
        yield review.failing(column, marked & clean), header(column).role is not None


def shorter_times(column: Column, times: Floats, review: Review, rounding: float) -> Iterator[Rival]:
    """Under the header of a time: how long the units really ran."""
    is_short = (times > SCATTER * review.seen) & (times + rounding < 0.99 * review.seen)
    if is_short.any() and not header(column).mentions("planned"):
        yield Answer("It is the time that the units really ran", {"time_column": column.number}), header(column).sure


def entry_ages(column: Column, ages: Floats, review: Review, *, is_named: bool = False) -> Iterator[Rival]:
    """Units that were already old when watching began say nothing of early failures. They leave at different ages."""
    ages, time = np.nan_to_num(ages), review.form.one("time")
    are_spread = not are_steady(ages) and (len(np.unique(review.seen[review.clean])) > 3 or not review.are_units)
    is_plausible = are_spread and (ages <= review.seen).all() and (ages > 0.2 * review.seen).any()
    if time and header(column).role == "start" and ages.any() and (ages <= review.seen).all():
        changes = {"layout": "elapsed", "start_column": str(column.number), "end_column": str(time.number)}
        yield Answer(f"A life is {time} minus it", changes), True
    if (ages > 0.01 * review.seen).any() and (is_named or is_plausible):
        label = "It is the age at which units entered the test, which is not modelled: those units must go"
        yield Answer(label), is_named


def ask_about_counts_by_mode(unused: list[Column], review: Review) -> None:
    """In a list of failures, several columns of small numbers may each count one failure mode."""
    if not review.lists_failures_only or review.counts_failures or "count" in review.form or review.names:
        return
    unknown = [column for column in unused if header(column).role is None and topic(column) in (None, "mode")]
    if len(modes := [column for column in unknown if max(column.whole_numbers or [10]) < 10]) > 1:
        total = np.nansum([values for column in modes if (values := review.values(column)) is not None], axis=0)
        answer = review.failing_more("They must be added up in one column", np.maximum(total - 1, 0))
        text = f"{listed(modes)} were not used, but may count failures of several modes."
        review.ask("column-ignored", text, [column.head for column in modes], answer, ignoring(modes[0]))
