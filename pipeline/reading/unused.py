"""A look at the columns that got no role, in case one of them would change the result."""

import re
from collections.abc import Sequence
from statistics import median

import numpy as np

from lotgate.fitting import InputError

from ..read_options import ReadOptions
from .cells import STATUS_WORDS, Outcome, code_of, is_duration, is_missing, quoted
from .columns import Roles, is_index, mostly, whole_numbers
from .status import TRUTHS, cell_meanings, outcomes_of
from .table import Account, Column, Flags

_SURVIVAL = re.compile(
    r"(?i)\b(?:surviv|censor|suspen|running|run-? ?out|withdrawn|no fail|not fail|unfailed)"
)
_OTHER_USES = frozenset(
    {"pass", "passed", "fail", "ok", "nok", "not ok", "ng", "left", "right", "event", "exact"}
)
_MOST_CODES = 2_000


def check_unused(
    columns: Sequence[Column], roles: Roles, survived: Flags, options: ReadOptions, account: Account
) -> None:
    unused = [column for column in columns if column not in roles.values() and column.distinct]
    if unused:
        account.notes.append(f"Columns not used: {', '.join(column.title for column in unused)}.")
    for column in unused:
        if options.status_column is None and column.header.role != "id":
            if "status" in roles or survived.any():
                _check_agreement(column, survived, options, account)
            elif _may_be_status(column):
                raise InputError(
                    f"{column} may tell failures from survivors: it holds "
                    f"{', '.join(map(quoted, column.distinct[:4]))}. Name it with --status-column, or give "
                    "--status-column none if every row is a failure."
                )
        if options.count_column is None and "count" not in roles and column.header.role is None:
            _check_count(column, account)
        if column.header.role == "batch" and len(column.distinct) > 1 and "lot" not in roles:
            account.warn(
                "batches-pooled",
                f"the {len(column.distinct)} batches in {column} were read as one lot. To judge each by "
                f"itself, give --lot-column {column.number}.",
            )
        elif column.header.role == "start" and mostly(column, is_duration) and set(column.distinct) != {"0"}:
            account.warn("column-ignored", f"{column} was ignored: lives are taken to start at 0.")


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
            account.warn(
                "column-ignored", f"{column} was ignored, as its codes are not known. See --status-column."
            )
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


def _check_count(column: Column, account: Account) -> None:
    values = whole_numbers(column)
    if not values or max(values) < 2 or is_index(column):
        return
    cure = f"Give --count-column {column.number} if it is one, or --count-column none if not."
    has_one = np.isin(1, values)
    if has_one and median(values) <= 3 and max(values) > 2 * len(values):
        raise InputError(f"{column} looks like a count of units. {cure}")
    if not column.header.text or (has_one and len(set(values)) < len(values)):
        account.warn("column-ignored", f"{column} was ignored, but it could be a count of units. {cure}")
