"""What an unused column may be, going by its header and by which rows share a cell."""

import re
from collections.abc import Iterator

import numpy as np

from ...apply.units import units_by
from ...cells.columns import Column, Flags, Floats, Indices, all_differ, combined, listed, ranks, varies_within
from ...cells.time_units import known_unit
from ...cells.values import CLOCK, PAIR, Outcome, code_of
from ...checks.conditions import are_steady, stress_levels
from ...checks.review import Review, ignoring
from ...questions import Answer
from ...template import Role
from ...vocabulary import group
from ...words.headers import header
from ...words.outcomes import is_finished, outcome_of, says_all_is_well, truth_of
from ...words.topics import topic
from . import numbers
from .numbers import Rival


def uses_of(column: Column, review: Review, settled: set[Role]) -> Iterator[Rival]:
    about, role = topic(column), header(column).role
    if about in ("serial", "note", "date") or role in ("batch", "lot", "stage", "group"):
        return
    if column.is_dated:
        if (
            not about
            and not role
            and not column.blank.any()
            and review.applied.log is None
            and not review.counts_failures
        ):
            yield from odd_ones_out(column, review)
    elif about in ("label", "place"):
        if about == "place" or ("part" in header(column).words and len(column.distinct) >= review.rows / 4):
            yield from _unit_names(column, review, settled, is_place=about == "place")
    elif about == "measurement" and len(column.levels) > 3 and column.mostly(_has_digits):
        return
    elif (values := review.values(column)) is None:
        yield from _of_words(column, review, settled)
    else:
        yield from _of_numbers(column, values, review, settled)


def _has_digits(cell: str) -> bool:
    return cell.lstrip("<>-+−~ .")[:1].isdigit()


def _of_words(column: Column, review: Review, settled: set[Role]) -> Iterator[Rival]:
    if all(map(PAIR.fullmatch, column.distinct)) and not review.are_units and "failures" not in review.form:
        if not all(cell.startswith("0") for cell in column.distinct):
            yield Answer("It counts the failures among the units, which need a column of their own"), True
    elif header(column).role == "time" and all(len(cell) < 6 and CLOCK.fullmatch(cell) for cell in column.levels):
        return  # the time of day
    yield from _second_status(column, review)
    if topic(column) in (None, "unit", "index") and header(column).role is None:
        yield from _unit_names(column, review, settled)
        yield from _hidden_survivors(column, review, settled)


def _of_numbers(column: Column, values: Floats, review: Review, settled: set[Role]) -> Iterator[Rival]:
    about, named = topic(column), header(column)
    factor = review.factor_of(named.unit if named.role or about == "entry" else None)
    times = np.where(values < 0, np.nan, values) * (factor or 1.0)
    are_flags = len(column.distinct) < 5 and {-1.0, 0.0, 1.0}.issuperset(values[~np.isnan(values)].tolist())
    is_time = named.role in ("time", "end") and len(named.text) > 1  # T and d stand for much else
    counts_units = named.counts or (is_time and named.speaks_of_survivors)
    is_earlier = named.words & group("earlier") - {"before"} and (
        is_time or (named.unit and known_unit(named.unit.base))
    )
    if named.role == "start" or about == "entry" or is_earlier:
        if not (column.is_index and np.nanmin(values) <= 1):  # 'Entry' may number the rows
            yield from numbers.entry_ages(times, review, is_named=True)
    elif named.role in ("failures", "survivors", "units") or (counts_units and not are_flags):
        yield from numbers.tallies(column, values, review)
    elif (
        "interval" in named.words
        and not np.isnan(values).any()
        and (review.counts_failures or review.applied.log is not None)
    ):
        return  # the time since the last readout
    elif is_time and factor and not named.is_calendar:
        yield from numbers.failure_times(column, times, review)
        yield from numbers.shorter_times(column, times, review, factor if factor > 1 else 0.0)
    elif is_time:
        if np.isnan(values).any() or not (named.is_calendar or review.counts_failures or are_steady(values)):
            yield from odd_ones_out(column, review)
    elif about == "mode" or named.role == "status" or (about in ("measurement", "stress") and are_flags):
        yield from _second_status(column, review)
        if named.role == "status" and numbers.are_whole(values):
            yield from numbers.failures_among(column, values, review)
    elif about not in ("measurement", "stress") and not _numbers_the_rows(column, values):
        yield from _of_unknown(column, values, times, review, settled, are_flags)


def _numbers_the_rows(column: Column, values: Floats) -> bool:
    """A few numbers in a row may be counts by chance."""
    is_in_order = bool((np.diff(values) == 1).all())
    is_named = topic(column) or not column.name or (header(column).has("numbering") and is_in_order)
    return column.is_index and bool(is_named or len(values) > 9 or (len(values) > 4 and is_in_order))


def _of_unknown(
    column: Column, values: Floats, times: Floats, review: Review, settled: set[Role], are_flags: bool
) -> Iterator[Rival]:
    if are_whole := numbers.are_whole(values):
        yield from numbers.counts(column, values, review)
        yield from numbers.failures_among(column, values, review)
    yield from numbers.shares(column, values, review)
    if len(column.levels) == 1:
        return
    is_amount = not are_flags and not (are_whole and _are_positions(values))
    if is_amount and not ((values < 0) & (values != -1)).any():
        yield from numbers.failure_times(column, times, review)
        yield from numbers.entry_ages(times, review)
    if are_flags or not are_steady(values):
        if are_flags or are_whole or 2 * len(column.levels) <= len(column.cells):
            yield from odd_ones_out(column, review)
        yield from _hidden_survivors(column, review, settled)
    if is_amount and (answer := stress_levels(column, values, review)):
        yield answer, False
    if are_whole:
        yield from _unit_names(column, review, settled)


def _are_positions(values: Floats) -> bool:
    """1, 2, 3 and so on, with none missing and none far more common than the others."""
    levels, sizes = np.unique(values, return_counts=True)
    return (
        len(levels) > 4
        and levels[0] in (0, 1)
        and bool((np.diff(levels) == 1).all() and sizes.max() < 0.3 * len(values))
    )


def _marks(column: Column, review: Review, rows: Flags) -> Iterator[Rival]:
    """Likely, unless the units that are known to have failed are mostly not among them."""
    if (suspect := review.suspect(column, rows)).any():
        failed = (review.failures > 0) & ~review.clean & review.has_status
        is_likely = suspect.sum() <= 0.35 * review.clean.sum() and (not failed.any() or rows[failed].mean() > 0.5)
        yield review.failing(column, suspect), bool(is_likely)


def _second_status(column: Column, review: Review) -> Iterator[Rival]:
    """Under a header that says what its codes mean, or failing that, by the odd ones out."""
    named = header(column)

    def is_pass(cell: str) -> bool:
        truth = truth_of(cell) if named.true_means else None
        if truth is not None:
            return truth == (named.true_means is Outcome.SURVIVED)
        return (
            outcome_of(cell) is Outcome.SURVIVED
            or is_finished(cell)
            or review.template.codes.get(code_of(cell)) == "survived"
        )

    if named.role == "status" and all(
        is_pass(cell) or outcome_of(cell) or truth_of(cell) is not None and named.true_means for cell in column.distinct
    ):
        passes = column.where(is_pass)
        yield from _marks(column, review, ~passes & (~column.blank | passes.any()))
    else:
        yield from odd_ones_out(column, review)


def odd_ones_out(column: Column, review: Review) -> Iterator[Rival]:
    """In a status most survivors share one code, whatever the language. Any other code may be a failure."""
    clean = review.clean
    if not clean.any() or len(column.levels) < 2 or len(column.levels) > max(3, 0.7 * review.rows + 1):
        return
    weights = np.bincount(column.codes, np.maximum(review.survivors, 1.0) * clean)
    present, is_usual, blank = np.flatnonzero(weights), column.codes == int(weights.argmax()), column.blank
    is_sparse = bool(blank[is_usual][0])
    share = weights.max() / weights.sum()
    if len(present) < 2 or (len(present) > 3 and share < (0.3 if is_sparse else 0.5)):
        return
    if share < 0.6 and not is_sparse and len(present) > 2 and "status" in review.form and review.are_units:
        return  # three operators, say
    follows_the_lots = review.form.lots.any() and not varies_within(review.form.lots, column.codes)
    if not blank[clean].any() and (_are_places(column) or follows_the_lots):
        return
    well = column.where(says_all_is_well) & ~blank
    yield from _marks(column, review, ~blank & ~well if is_sparse else ~well if well[clean].any() else ~is_usual)


def _are_places(column: Column) -> bool:
    """'Oven 1' and 'Oven 2' in like shares; or 1 and 2, or A and B, in equal ones; or any names that take turns."""
    cells, sizes, period = sorted(map(code_of, column.distinct)), np.bincount(column.codes), len(column.levels)
    if len(column.cells) >= 6 * period and (column.codes[period:] == column.codes[:-period]).all():
        return True
    stems = {re.sub(r"\d+$|(?<= )[a-z]$", "", cell) for cell in cells}
    if len(stems) == 1 and re.search(r"[^\W\d]", stem := stems.pop()) and stem not in cells:
        return (
            not stem.startswith(tuple(group("grades")))
            and f"{stem}0" not in cells
            and bool(sizes.max() <= 0.7 * sizes.sum())
        )
    return "".join(cells) in ("123456789"[: len(cells)], "abcdefghi"[: len(cells)]) and int(np.ptp(sizes)) <= 1


def _hidden_survivors(column: Column, review: Review, settled: set[Role]) -> Iterator[Rival]:
    """With no status, two codes may tell the survivors from the failures."""
    if (
        not (review.has_status or "status" in settled or review.conditions.units)
        and len(column.levels) == 2 < review.rows
    ):
        yield Answer("It tells failures from survivors", {"status_column": column.number}), False


def _unit_names(column: Column, review: Review, settled: set[Role], *, is_place: bool = False) -> Iterator[Rival]:
    """Names that come again at other times, or many names of which some come twice."""
    lives, names = review.lives, len(column.distinct)
    if (
        (review.names and "id" in review.form)
        or review.applied.log is not None
        or names < 2
        or len(lives.row) != review.rows
    ):
        return
    if "id" in settled or review.lists_failures_only or (lives.count > 1).any() or review.template.repairs:
        return
    if (units := units_by(column, review.form.samples)) is None:
        return
    times, found = ranks(lives.seen), units.max() + 1
    are_many = names >= max(5, review.rows / 4) and not is_place
    are_serials = are_many and (column.whole_numbers is None or 4 * found <= 3 * review.rows)
    if all_differ(units, times):
        is_plausible = are_serials or (2 * (times.max() + 1) <= review.rows and 4 * found <= 3 * review.rows)
    else:
        few = [
            c for c in review.form.uses if c is not column and 1 < len(c.levels) <= review.rows / 4 and not c.is_dated
        ]
        few = [c for c in few if topic(c) == "place" or (c.whole_numbers and c in review.unused)]
        are_copies = combined(units, times).max() + 1 <= 1.2 * found and review.rows <= 3 * found
        is_plausible = (are_serials and not review.names and (are_copies or times.max() < 6 < names / 2)) or (
            is_place and _is_copied(column, units, review)
        )
        is_plausible &= not any(all_differ(units, times, other.codes) for other in few)
    if is_plausible and lives.survived.any():
        yield Answer("It names units that are listed more than once", {"id_column": column.number}), not review.names


def _is_copied(place: Column, units: Indices, review: Review) -> bool:
    """Whether the rows of each slot agree in all else, measurements included."""
    is_measured = any(c is not place and len(c.distinct) > 4 and topic(c) != "place" for c in review.unused)
    return is_measured and bool(combined(units, *(column.codes for column in review.form.uses)).max() == units.max())


def ask_about_counts_by_mode(unused: list[Column], review: Review) -> None:
    """In a list of failures, several columns of small numbers may each count one failure mode."""
    if not review.lists_failures_only or review.counts_failures or "count" in review.form or review.names:
        return
    modes = [
        c for c in unused if header(c).role is None and topic(c) in (None, "mode") and max(c.whole_numbers or [10]) < 10
    ]
    if len(modes) > 1:
        total = np.sum(
            [np.nan_to_num(values) for column in modes if (values := review.values(column)) is not None], axis=0
        )
        answer = review.failing_more("They must be added up in one column, headed 'failures'", np.maximum(total - 1, 0))
        text = f"{listed(modes)} were not used, but may count failures of several modes."
        review.ask("column-ignored", text, [column.head for column in modes], answer, ignoring(modes[0]))
