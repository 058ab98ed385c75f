"""Unused columns which show that the proposal is likely to be wrong, whatever the verdict."""

from statistics import median

import numpy as np

from ...cells.columns import Column, all_differ, ranks
from ...cells.values import PAIR, Outcome, code_of, is_missing
from ...checks.review import Review, ignoring
from ...questions import Answer
from ...template import Role
from ...vocabulary import folded, outcome_words, pattern
from ...words.headers import header
from ...words.outcomes import outcome_of, speaks_of_failure, truth_of
from ...words.topics import topic
from ..status import tally
from .numbers import restates_counts

_ALL_FAILED = Answer("Every row is a failure", {"status_column": "none"})
_SURE = {
    "failed",
    "failure",
    "survived",
    "survivor",
    "censored",
    "suspended",
    "suspension",
    "running",
    "withdrawn",
    "dead",
}
_MOST_CODES = 2_000


def refuse(unused: list[Column], review: Review, settled: set[Role]) -> None:
    form, time = review.form, review.form.one("time")
    if not review.has_status and "status" not in settled and time and header(time).speaks_of_survivors:
        text = f"{time} seems to hold the times of survivors, but there is no status."
        raise time.refusal("no-status", text, Answer("The file needs a status column"), _ALL_FAILED)
    unknown = [column for column in unused if header(column).role is None and not topic(column)]
    if not review.has_status and not review.conditions.units and not settled & {"status", "failures"}:
        _check_summary(unknown, review)
    _check_later_readouts(unknown, review)
    for column in unused:
        role = header(column).role
        if "status" not in settled and not review.counts_failures:
            if review.has_status:
                _check_agreement(column, review)
            elif column in unknown or role == "status" or topic(column) in ("mode", "note"):
                _check_hidden_status(column, review)
        if "count" not in settled and "count" not in form and not review.counts_failures:
            if role == "units":
                _check_units_on_test(column, review)
            elif column in unknown and not review.lists_failures_only:
                _check_count(column, review)
        if (column in unknown or topic(column) == "unit") and "id" not in settled:
            _check_log(column, review)
        if not review.survivors.any() and not review.conditions.units and not settled & {"survivors", "status"}:
            _check_missing_survivors(column, column in unknown, review)
        if (
            role == "start"
            and column.is_numeric
            and set(column.distinct) != {"0"}
            and time
            and not settled & {"time", "start"}
        ):
            elapsed = Answer(
                "A life is the time minus it",
                {"layout": "elapsed", "start_column": column.number, "end_column": time.number},
            )
            raise column.refusal(
                "which-column", f"{column} suggests that lives do not start at 0.", elapsed, ignoring(column)
            )


def _check_later_readouts(unknown: list[Column], review: Review) -> None:
    readouts = [column for column in review.form.all("status") if review.form.uses[column].at]
    if not readouts or not (review.conditions.timed or review.seen.max() < (review.conditions.judged_at or 0)):
        return
    codes = {cell for column in readouts for cell in column.distinct}
    for column in (column for column in unknown if codes.intersection(column.distinct)):
        answer = Answer("It is, and needs its time as its header, such as 1000 h")
        raise column.refusal("which-column", f"{column} may be a later readout.", answer, ignoring(column))


def _check_hidden_status(column: Column, review: Review) -> None:
    """With no status every row is a failure, which an overlooked column may contradict."""
    is_last = review.seen == review.seen.max()
    is_split = len(column.levels) == 2 < review.rows and review.failures[is_last].sum() > 1
    splits_at_last = is_split and ((column.codes == column.codes[is_last.argmax()]) == is_last).all()
    says_survived = review.tied_last.any() and set(map(code_of, column.distinct)) <= {"s", "c", "p"}
    if splits_at_last or says_survived or _may_be_status(column):
        text = f"{column} may tell failures from survivors: it holds {tally(column)}."
        raise column.refusal(
            "which-column", text, Answer("It is the status", {"status_column": column.number}), _ALL_FAILED
        )


def _may_be_status(column: Column) -> bool:
    cells = column.distinct[:_MOST_CODES]
    codes = {folded(code_of(cell)) for cell in cells}
    if any(pattern("survival").search(code) for code in codes) or codes & (outcome_words("good") | {"alive"}):
        return True
    if len(codes) <= 4 and codes & {"failed", "failure"} and not all(map(speaks_of_failure, cells)):
        return True
    has_gaps = "" in column.levels or any(map(is_missing, cells))
    if header(column).words & {"mode", "cause", "failure", "failed", "fault"} and (has_gaps or "0" in codes):
        return True
    if all(truth_of(code) is not None or code in ("f", "-1") for code in codes):
        return (codes not in ({"1"}, {"f"}) and not (column.is_index and not column.name)) or has_gaps
    is_lettered = "f" in codes and all(map(outcome_of, codes))
    return (
        header(column).role == "status"
        or is_lettered
        or (has_gaps and codes <= {"x", "+", "*", "c", "s", "fail", "failed"})
    )


def _check_agreement(column: Column, review: Review) -> None:
    """A second column that says 'censored' of a failure leaves in doubt which of the two is the status."""
    status, is_named = review.form.one("status"), header(column).role == "status" and header(column).sure
    if topic(column) not in (None, "mode", "note") or status is None or len(column.levels) > _MOST_CODES:
        return
    says_survived = column.where(
        lambda cell: outcome_of(cell) is Outcome.SURVIVED and (is_named or code_of(cell) in _SURE)
    )
    if (wrong := says_survived & (review.failures > 0)).any() and not (says_survived.all() and review.rows > 4):
        answers = (
            Answer("Either column can fail a unit", {"status_column": status.number}),
            Answer("Only this one is the status", {"status_column": column.number, "ignore_columns": status.number}),
        )
        problem = (
            f"{column.cells[row := int(wrong.argmax())]!r} disagrees with the status that the rest of the row gives."
        )
        raise column.error(row, problem, *answers, code="which-column")


def _check_units_on_test(column: Column, review: Review) -> None:
    values = column.whole_numbers
    if (
        review.applied.log is not None
        or not values
        or len(values) < review.rows
        or review.are_units
        or review.conditions.units
    ):
        return
    if not restates_counts(np.array(values, float), review):
        answers = [Answer("It counts each row's units", {"count_column": column.number}), ignoring(column)]
        if len(set(values)) == 1 and not review.survivors.any():
            answers.insert(0, Answer("Only the failures are listed", {"units": values[0]}))
        raise column.refusal("which-column", f"{column} gives other units on test than the rows add up to.", *answers)


def _check_count(column: Column, review: Review) -> None:
    """Counts are mostly small, with one large one for the survivors at the end of the test."""
    if review.names is not None or not (values := column.whole_numbers) or max(values) < 2 or column.is_index:
        return
    *others, largest = sorted(values)
    usual, is_last = max(median(others or [1]), 1), review.seen == review.seen.max()
    peaks_last = any(code_of(column.cells[row]) == str(largest) for row in np.flatnonzero(is_last)[:2])
    # No lot is judged by one unit, or by a few that were each stopped at another time.
    is_readouts = review.clean.any() and min(values) >= 5 and len(values) < 7 and all_differ(ranks(review.lives.seen))
    is_lone = bool(column.name) and (all_differ(review.form.lots) or is_readouts)
    peak = 4 * usual if peaks_last and is_last.sum() < 3 else 2 * len(values) + 4 * usual
    if is_lone or (others and usual <= 5 and largest > peak and len(values) == review.rows and not review.are_units):
        answer = Answer("It counts each row's units", {"count_column": column.number})
        raise column.refusal("which-column", f"{column} looks like a count of units.", answer, ignoring(column))


def _check_summary(unknown: list[Column], review: Review) -> None:
    """A few rows with no status, and a column that could say how many of another's units failed or passed."""
    if review.rows > 12 * len(review.lots) or review.names is not None:
        return
    whole = (
        column
        for column in (*review.form.all("count"), *review.unused)
        if len(column.whole_numbers or []) == review.rows
    )
    numbers = {
        c: np.array(c.whole_numbers)
        for c in whole
        if c in unknown or header(c).role in ("count", "units") or c not in review.unused
    }
    sizes = [
        column
        for column, values in numbers.items()
        if values.min() >= 5 or (column not in review.unused and values.max() > 1)
    ]
    for column in sorted(unknown, key=lambda column: numbers[column].sum() if column in numbers else 0):
        text = f"there is no status, and {column} may count failures or passes."
        if all(map(PAIR.match, column.distinct)):
            raise column.refusal(
                "which-column", text, Answer("It does", {"failures_column": column.number}), _ALL_FAILED
            )
        for size in sizes if column in numbers and not (column.is_index and review.rows > 3) else ():
            if size is not column and (numbers[column] <= numbers[size]).all():
                answers = [
                    Answer(f"It counts the {what} among {size}", {key: column.number, "count_column": size.number})
                    for what, key in (("failures", "failures_column"), ("passes", "survivors_column"))
                ]
                are_most = 2 * numbers[column].sum() > numbers[size].sum()
                raise column.refusal("which-column", text, *(answers[::-1] if are_most else answers), _ALL_FAILED)


def _check_missing_survivors(column: Column, is_unknown: bool, review: Review) -> None:
    """Every unit was read as failed, though a column seems to count those that did not."""
    is_large = is_unknown and review.counts_failures and max(column.whole_numbers or [0]) > review.failures.sum()
    if "status" not in review.form and (
        is_large or (header(column).role == "survivors" and any(column.whole_numbers or []))
    ):
        answers = [
            Answer("It counts the units on test", {"count_column": column.number}),
            Answer("It counts the survivors", {"survivors_column": column.number}),
        ]
        text = f"only failures were read, but {column} may count other units."
        raise column.refusal("which-column", text, *(answers if is_large else answers[::-1]), ignoring(column))


def _check_log(column: Column, review: Review) -> None:
    """The same many names, once at each of a few times."""
    names, times = len(column.distinct), review.lives.seen
    if (
        not 5 <= names <= 0.6 * review.rows
        or len(times) != review.rows
        or review.names
        or review.applied.log is not None
    ):
        return
    instants = ranks(times)
    is_log = instants.max() < names == np.bincount(instants).max() and all_differ(
        review.form.samples, column.codes, instants
    )
    if is_log and review.survivors.any():
        text = f"{column} holds the same names at each time, as in a log of readouts."
        raise column.refusal(
            "which-column", text, Answer("It names the units", {"id_column": column.number}), ignoring(column)
        )
