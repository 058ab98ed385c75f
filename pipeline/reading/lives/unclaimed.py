"""A look at the columns that got no role, in case one of them would change the result."""

import re
from collections.abc import Sequence
from statistics import median

import numpy as np

from lotgate.fitting import InputError

from ...read_options import ReadOptions
from ..account import Account
from ..cells.values import STATUS_WORDS, Outcome, code_of, is_duration, is_missing, quoted
from ..table.columns import Column, Flags
from .durations import Lives
from .roles import Roles, is_index, mostly, whole_numbers
from .status import TRUTHS, cell_meanings, outcomes_of

_SURVIVAL = re.compile(r"(?i)\b(?:surviv|censor|suspen|running|run-? ?out|withdrawn|no fail|not fail|unfailed)")
_OTHER_USES = frozenset({"pass", "passed", "fail", "ok", "nok", "not ok", "ng", "left", "right", "event", "exact"})
_MOST_CODES = 2_000


def check_unused(columns: Sequence[Column], roles: Roles, lives: Lives, options: ReadOptions, account: Account) -> None:
    unused = [column for column in columns if column not in roles.values() and column.distinct]
    if unused:
        account.notes.append(f"Columns not used: {', '.join(column.title for column in unused)}.")
    survived, is_last = np.isinf(lives.end), lives.start == lives.start.max()
    has_status = "status" in roles or survived.any()
    if not has_status and options.status_column is None and "time" in roles:
        _check_time_header(roles["time"])
    for column in unused:
        if options.status_column is None and column.header.role != "id":
            if has_status:
                _check_agreement(column, survived, options, account)
            else:
                _check_hidden_status(column, is_last & (lives.count[is_last].sum() > 1), account)
        if options.count_column is None and "count" not in roles and column.header.role is None:
            _check_count(column, is_last, account)
        if column.header.role == "batch" and len(column.distinct) > 1 and options.lot_column is None:
            account.warn(
                "batches-pooled",
                f"the {len(column.distinct)} batches in {column} were not told apart. To judge each by "
                f"itself, give --lot-column {column.number}.",
            )
        elif mostly(column, is_duration) and set(column.distinct) != {"0"}:
            if column.header.role == "start" and options.time_column is None and options.start_column is None:
                raise InputError(
                    f"{column} suggests that lives do not start at 0. If a life is end minus start, give "
                    "--layout elapsed with --start-column and --end-column; if not, --start-column none."
                )
            if column.header.speaks_of_survivors and column.header.role != "status":
                account.warn("column-ignored", f"{column} was ignored, with any survivors that it holds.")


def _check_time_header(time: Column) -> None:
    if time.header.speaks_of_survivors:
        raise InputError(
            f"{time} seems to hold the times of survivors, but there is no status. Add a status column, or "
            "give --status-column none if every row is a failure."
        )


def _check_hidden_status(column: Column, tied_last: Flags, account: Account) -> None:
    """With no status every row is a failure, which an overlooked column may contradict."""
    kinds = len(column.distinct) + ("" in column.cells)
    is_two_valued = kinds == 2 < len(column.cells) and column.header.role is None
    problem = (
        f"{column} may tell failures from survivors: it holds {', '.join(map(quoted, column.distinct[:4]))}. "
        "Name it with --status-column, or give --status-column none if every row is a failure."
    )
    if _may_be_status(column):
        raise InputError(problem)
    if is_two_valued:
        like_last = np.array([cell == column.cells[int(tied_last.argmax())] for cell in column.cells])
        if (like_last == tied_last).all():
            raise InputError(problem)
        account.warn("column-ignored", problem)


def _check_agreement(column: Column, survived: Flags, options: ReadOptions, account: Account) -> None:
    """A second column that speaks of failure or survival must say the same as the first."""
    words = {cell: code_of(cell) for cell in column.distinct[:_MOST_CODES]}
    is_named = column.header.role == "status" and column.header.sure
    meanings = {
        cell: STATUS_WORDS[code]
        for cell, code in words.items()
        if code in STATUS_WORDS and (is_named or (len(code) > 1 and code not in _OTHER_USES))
    }
    if is_named:
        try:
            meanings = cell_meanings(column, options)
        except InputError:
            account.warn("column-ignored", f"{column} was ignored, as its codes are not known. See --status-column.")
    if meanings:
        outcomes = outcomes_of(column, meanings)
        column.refuse_any(
            (outcomes != Outcome.UNSTATED) & ((outcomes == Outcome.SURVIVED) != survived),
            "{} disagrees with the status that the rest of the row gives. Mend it, or choose the column to "
            "trust with --status-column.",
        )


def _may_be_status(column: Column) -> bool:
    cells = column.distinct[:_MOST_CODES]
    codes = set(map(code_of, cells))
    if any(map(_SURVIVAL.search, cells)) or codes & {"pass", "passed", "ok", "alive", "working"}:
        return True
    has_gaps = "" in column.cells or any(map(is_missing, cells))
    if column.header.words & {"mode", "cause", "failure", "failed", "fault"} and (has_gaps or "0" in codes):
        return True
    if codes <= TRUTHS.keys() | {"f"}:
        return (codes not in ({"1"}, {"f"}) and not (is_index(column) and not column.header.text)) or has_gaps
    if column.header.role == "status":
        return True
    is_lettered = "f" in codes and codes <= STATUS_WORDS.keys()
    return is_lettered or (has_gaps and codes <= {"x", "+", "*", "c", "s", "fail", "failed"})


def _check_count(column: Column, is_last: Flags, account: Account) -> None:
    """Counts are mostly small, with one large one for the survivors at the end of the test."""
    values = whole_numbers(column)
    if not values or max(values) < 2 or is_index(column):
        return
    cure = f"Give --count-column {column.number} if it is one, or --count-column none if not."
    *others, largest = sorted(values)
    usual = max(median(others or [1]), 1)
    peaks_last = is_last.sum() == 1 and code_of(column.cells[int(is_last.argmax())]) == str(largest)
    if others and usual <= 5 and largest > (4 * usual if peaks_last else 2 * len(values) + 4 * usual):
        raise InputError(f"{column} looks like a count of units. {cure}")
    has_repeats = 1 in values and len(set(values)) < len(values)
    if has_repeats or not column.header.text or column.header.speaks_of_counts:
        account.warn("column-ignored", f"{column} was ignored, but it could be a count of units. {cure}")
