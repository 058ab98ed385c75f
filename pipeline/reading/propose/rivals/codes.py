"""What an unused column may be, going by which rows share a cell: a status, or the names of units."""

import re
from collections.abc import Iterator

import numpy as np

from ...apply.units import units_by
from ...cells.columns import Column, Flags, all_differ, combined, ranks, varies_within
from ...cells.values import Outcome, code_of
from ...checks.review import Review
from ...questions import Answer
from ...vocabulary import folded, group, pattern
from ...words.headers import header
from ...words.outcomes import OPPOSITE, is_finished, outcome_of, says_all_is_well, speaks_of_failure, truth_of
from ...words.topics import topic
from .numbers import Rival

_FEW = 0.35
"""Of the survivors: more than this are hardly failures that went unrecorded."""


def _marks(column: Column, review: Review, rows: Flags) -> Iterator[Rival]:
    """Likely, unless the units that are known to have failed are mostly not among them."""
    if (suspect := review.suspect(column, rows)).any():
        failed = (review.failures > 0) & ~review.clean & review.has_status
        is_likely = suspect.sum() <= _FEW * review.clean.sum() and (not failed.any() or rows[failed].mean() > 0.5)
        yield review.failing(column, suspect), bool(is_likely)


def second_status(column: Column, review: Review) -> Iterator[Rival]:
    """Under a header that says what its codes mean, or failing that, by the odd ones out."""
    true = header(column).true_means

    def meaning(cell: str) -> Outcome | None:
        if true and (truth := truth_of(cell)) is not None:
            return true if truth else OPPOSITE[true]
        return Outcome.SURVIVED if is_finished(cell) else outcome_of(cell)

    if header(column).role == "status" and all(map(meaning, column.distinct)):
        passes = column.where(lambda cell: meaning(cell) is Outcome.SURVIVED)
        yield from _marks(column, review, ~passes & (~column.blank | passes.any()))
    else:
        yield from odd_ones_out(column, review)


def other_status(column: Column, review: Review) -> Iterator[Rival]:
    """One that has units surviving which were read as failed."""
    if review.counts_failures or len(column.levels) > 2_000:
        return
    answer = Answer("It is the status", {"status_column": column.number})
    says_survived = column.where(lambda cell: bool(pattern("survival").match(folded(cell))))
    is_well = column.where(lambda cell: outcome_of(cell) is Outcome.SURVIVED and len(cell) > 1)
    if review.has_status:
        is_named = header(column).role == "status" and header(column).sure
        disagrees = (says_survived | (is_well & is_named)) & (review.failures > 0)
        if disagrees.any() and (len(column.levels) > 1 or review.rows < 5):
            yield answer, False
        return
    codes = {code_of(cell) for cell in column.distinct}
    are_flags = all(truth_of(code) is not None or code in ("-1", "x", "+", "f", "s", "c", "p") for code in codes)
    is_of_failures = header(column).words & {"mode", "cause", "failure", "failed", "fault"}
    is_likely = (says_survived | is_well).any() or header(column).role == "status"
    is_likely |= are_flags and codes != {"f"} and (codes != {"1"} or column.blank.any())
    is_likely |= bool(codes & {"failed", "failure"}) and not all(map(speaks_of_failure, codes))
    is_likely |= bool(is_of_failures) and (column.blank.any() or "0" in codes)
    if is_likely or (len(column.levels) == 2 < review.rows and not topic(column) and not review.conditions.units):
        yield answer, bool(is_likely)


def odd_ones_out(column: Column, review: Review) -> Iterator[Rival]:
    """In a status most survivors share one code, whatever the language. Any other code may be a failure."""
    clean = review.clean
    if not clean.any() or not 1 < len(column.levels) <= max(3, 0.7 * review.rows + 1):
        return
    weights = np.bincount(column.codes, np.maximum(review.survivors, 1.0) * clean)
    present, is_usual, blank = np.count_nonzero(weights), column.codes == int(weights.argmax()), column.blank
    is_sparse, share = bool(blank[is_usual][0]), weights.max() / weights.sum()
    are_names = present > 2 and share < 0.6 and not is_sparse and review.are_units  # three operators, say
    if present < 2 or are_names or (present > 3 and share < (0.3 if is_sparse else 0.5)):
        return
    follows_the_lots = review.form.lots.any() and not varies_within(review.form.lots, column.codes)
    if not blank[clean].any() and (_are_places(column) or follows_the_lots):
        return
    well = column.where(says_all_is_well) & ~blank
    if is_sparse:
        yield from _marks(column, review, ~blank & ~well)
    else:
        yield from _marks(column, review, ~well if well[clean].any() else ~is_usual)


def _are_places(column: Column) -> bool:
    """'Oven 1' and 'Oven 2' in like shares; or 1 and 2, or A and B, in equal ones; or any names that take turns."""
    cells, sizes, period = sorted(map(code_of, column.distinct)), np.bincount(column.codes), len(column.levels)
    if len(column.cells) >= 6 * period and (column.codes[period:] == column.codes[:-period]).all():
        return True
    stems = {re.sub(r"\d+$|(?<= )[a-z]$", "", cell) for cell in cells}
    if len(stems) == 1 and re.search(r"[^\W\d]", stem := stems.pop()) and stem not in cells:
        is_grade = stem.startswith(tuple(group("grades"))) or f"{stem}0" in cells
        return not is_grade and bool(sizes.max() <= 0.7 * sizes.sum())
    return "".join(cells) in ("123456789"[: len(cells)], "abcdefghi"[: len(cells)]) and int(np.ptp(sizes)) <= 1


def unit_names(column: Column, review: Review) -> Iterator[Rival]:
    """Names that come again at other times, as in a log; or many names of which some come twice."""
    lives, names, is_place = review.lives, len(column.distinct), topic(column) == "place"
    is_known = (review.names and "id" in review.form) or review.applied.log is not None or review.template.repairs
    if is_known or names < 2 or len(lives.row) != review.rows or (lives.count > 1).any() or not lives.survived.any():
        return
    if (units := units_by(column, review.form.samples)) is None:
        return
    times, are_far_fewer = ranks(lives.seen), 4 * (units.max() + 1) <= 3 * review.rows
    are_serials = names >= max(5, review.rows / 3) and not is_place and (not column.whole_numbers or are_far_fewer)
    if all_differ(units, times):
        is_plausible = are_serials or (2 * (times.max() + 1) <= review.rows and are_far_fewer)
    else:
        few = [c for c in review.unused if c is not column and 1 < len(c.levels) <= review.rows / 4]
        restart = any(all_differ(units, times, c.codes) for c in few if topic(c) == "place" or c.whole_numbers)
        is_measured = any(c is not column and len(c.distinct) > 4 and topic(c) != "place" for c in review.unused)
        is_copied = is_measured and combined(units, *(c.codes for c in review.form.uses)).max() == units.max()
        is_plausible = not restart and ((are_serials and not review.names) or (is_place and is_copied))
    if is_plausible:
        yield Answer("It names units that are listed more than once", {"id_column": column.number}), not review.names
