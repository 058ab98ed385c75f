"""Unclaimed columns which show that the reading is wrong, whatever the verdict. These are refused outright."""

import re
from statistics import median

import numpy as np

from lotgate.fitting import InputError

from ...cells.values import PAIR, STATUS_WORDS, Outcome, code_of, is_missing, quoted
from ...cells.vocabulary import speaks_of_failure
from ...table.columns import Column
from ..claims import all_differ, ignoring
from ..status import TRUTHS, cell_meanings, is_readable, outcomes_of
from ..unit_log import instants
from .quantities import restates_counts
from .rows import Rows

_SURVIVAL = re.compile(r"(?i)\b(?:surviv|censor|suspen|running|run-? ?out|withdrawn|no fail|not fail|unfailed)")
_OTHER_USES = frozenset({"pass", "passed", "fail", "ok", "nok", "not ok", "ng", "left", "right", "event", "exact"})
_OTHER_USES |= {"end of test", "test ended", "test stopped"}
_MOST_CODES = 2_000


def refuse_misfits(unclaimed: list[Column], rows: Rows) -> None:
    claims, roles = rows.claims, rows.claims.roles
    has_status = rows.has_status
    if (
        not has_status
        and "status" not in claims.settled
        and "time" in roles
        and roles["time"].header.speaks_of_survivors
    ):
        raise InputError(
            f"{roles['time']} seems to hold the times of survivors, but there is no status. Add a status column, or "
            "give --status-column none if every row is a failure."
        )
    unknown = [column for column in unclaimed if column.header.role is None and not claims.topic(column)]
    for column in unclaimed:
        if "status" not in claims.settled and not rows.counts_failures:
            if has_status:
                _check_agreement(column, rows)
            elif column in unknown or column.header.role == "status" or claims.topic(column) in ("mode", "note"):
                _check_hidden_status(column, rows)
        if "count" not in claims.settled and "count" not in roles and not rows.counts_failures:
            if column.header.role == "units":
                _check_units_on_test(column, rows)
            elif column in unknown and not rows.lists_failures_only:
                _check_count(column, rows)
        if column in unknown or claims.topic(column) == "unit":
            _check_log(column, rows)
        if not rows.survivors.any() and not claims.conditions.units:
            _check_missing_survivors(column, column in unknown, rows)
        is_start = column.header.role == "start" and column.is_numeric and set(column.distinct) != {"0"}
        if is_start and not claims.settled & {"time", "start"}:
            raise InputError(
                f"{column} suggests that lives do not start at 0. If a life is end minus start, give --layout "
                f"elapsed with --start-column and --end-column; if it changes nothing, {ignoring(column)}."
            )
    if not has_status and not claims.conditions.units and not claims.settled & {"status", "failures"}:
        _check_summary(unknown, rows)


def _check_hidden_status(column: Column, rows: Rows) -> None:
    """With no status every row is a failure, which an overlooked column may contradict."""
    is_last = rows.seen == rows.seen.max()
    splits_at_last = False
    if len(column.levels) == 2 < len(column.cells) and rows.failures[is_last].sum() > 1:
        splits_at_last = bool(((column.codes == column.codes[is_last.argmax()]) == is_last).all())
    says_survived = rows.tied_last.any() and set(map(code_of, column.distinct)) <= {"s", "c", "p"}
    if splits_at_last or says_survived or _may_be_status(column):
        raise InputError(
            f"{column} may tell failures from survivors: it holds {', '.join(map(quoted, column.distinct[:4]))}. "
            f"Name it with --status-column {column.number}, or give --status-column none if every row is a failure."
        )


def _check_agreement(column: Column, rows: Rows) -> None:
    """A second column that speaks of failure or survival must say the same as the first."""
    options, is_named = rows.claims.options, column.header.role == "status" and column.header.sure
    if rows.claims.topic(column) not in (None, "mode", "note") or "failure times" in rows.claims.roles:
        return
    if is_named and is_readable(column, options):
        meanings = cell_meanings(column, options)
    else:
        words = {cell: code_of(cell) for cell in column.distinct[:_MOST_CODES] if cell[0].isalpha()}
        meanings = {
            cell: STATUS_WORDS[code]
            for cell, code in words.items()
            if code in STATUS_WORDS and (is_named or (len(code) > 1 and code not in _OTHER_USES))
        }
    if meanings:
        outcomes = outcomes_of(column, meanings)
        column.refuse_any(
            (outcomes != Outcome.UNSTATED) & np.where(outcomes == Outcome.SURVIVED, rows.failures > 0, rows.clean),
            "{} disagrees with the status that the rest of the row gives. Mend it, or name the column to "
            "trust with --status-column and the other with --ignore-columns.",
        )


def _may_be_status(column: Column) -> bool:
    cells = column.distinct[:_MOST_CODES]
    codes = set(map(code_of, cells))
    if any(map(_SURVIVAL.search, cells)) or codes & {"pass", "passed", "ok", "alive", "working"}:
        return True
    if len(codes) <= 4 and codes & {"failed", "failure"} and not all(map(speaks_of_failure, cells)):
        return True
    has_gaps = "" in column.levels or any(map(is_missing, cells))
    if column.header.words & {"mode", "cause", "failure", "failed", "fault"} and (has_gaps or "0" in codes):
        return True
    if codes <= TRUTHS.keys() | {"f", "-1"}:
        return (codes not in ({"1"}, {"f"}) and not (column.is_index and not column.header.text)) or has_gaps
    if column.header.role == "status":
        return True
    is_lettered = "f" in codes and codes <= STATUS_WORDS.keys()
    return is_lettered or (has_gaps and codes <= {"x", "+", "*", "c", "s", "fail", "failed"})


def _check_units_on_test(column: Column, rows: Rows) -> None:
    values = column.whole_numbers
    if rows.identity.units is not None or not values or len(values) < len(column.cells):
        return
    if not restates_counts(np.array(values, float), rows) and not rows.are_units and not rows.claims.conditions.units:
        raise InputError(
            f"{column} gives other units on test than the rows add up to. If it counts each row's units, give "
            f"--count-column {column.number}, and --failures-column for a column that counts their failures. If "
            "only the failures are listed, give --units."
        )


def _check_count(column: Column, rows: Rows) -> None:
    """Counts are mostly small, with one large one for the survivors at the end of the test."""
    if rows.identity.column is not None or not (values := column.whole_numbers) or max(values) < 2 or column.is_index:
        return
    *others, largest = sorted(values)
    usual, is_last = max(median(others or [1]), 1), rows.seen == rows.seen.max()
    peaks_last = any(code_of(column.cells[row]) == str(largest) for row in np.flatnonzero(is_last)[:2])
    # No lot is judged by one unit, or by a few that were each stopped at another time.
    is_readouts = rows.clean.any() and min(values) >= 5 and len(values) < 7 and all_differ(instants(rows.lives))
    is_lone = bool(column.header.text) and (all_differ(rows.claims.lots) or is_readouts)
    peak = 4 * usual if peaks_last and is_last.sum() < 3 else 2 * len(values) + 4 * usual
    if is_lone or (
        others and usual <= 5 and largest > peak and len(values) == len(column.cells) and not rows.are_units
    ):
        raise InputError(
            f"{column} looks like a count of units. Give --count-column {column.number} if it is one, with "
            f"--failures-column for a column that counts their failures, or {ignoring(column)} if not."
        )


def _check_summary(unknown: list[Column], rows: Rows) -> None:
    """A few rows with no status, and a column that could say how many of another's units failed or passed."""
    if rows.claims.rows > 12 * (rows.claims.lots.max() + 1) or rows.identity.column is not None:
        return
    numbers = {c: np.array(c.whole_numbers) for c in unknown if len(c.whole_numbers or []) == rows.claims.rows}
    sizes = [values for values in numbers.values() if values.min() >= 5]
    sizes += [rows.failures] if "count" in rows.claims.roles and rows.failures.max() > 1 else []
    for column in unknown:
        values = numbers.get(column)
        is_part = values is not None and any(size is not values and (values <= size).all() for size in sizes)
        if (is_part and not (column.is_index and len(column.cells) > 3)) or all(map(PAIR.match, column.distinct)):
            raise InputError(
                f"there is no status, and {column} may count failures or passes. Keep the failures and the units on "
                "test in two columns, and name them with --failures-column and --count-column. If every row is a "
                "failure, give --status-column none."
            )


def _check_missing_survivors(column: Column, is_unknown: bool, rows: Rows) -> None:
    """Every unit was read as failed, though a column seems to count those that did not."""
    claims = rows.claims
    if claims.settled & {"survivors", "status"} or "status" in claims.roles:
        return
    is_large = is_unknown and rows.counts_failures and max(column.whole_numbers or [0]) > rows.failures.sum()
    if is_large or (column.header.role == "survivors" and any(column.whole_numbers or [])):
        raise InputError(
            f"only failures were read, but {column} may count other units. Name it with --count-column (units on "
            "test) or --survivors-column, and the failures with --failures-column; or give --units and --test-time, "
            f"or {ignoring(column)}."
        )


def _check_log(column: Column, rows: Rows) -> None:
    """The same many names, once at each of a few times."""
    claims, names = rows.claims, len(column.distinct)
    if not 5 <= names <= 0.6 * claims.rows or len(rows.lives.row) != claims.rows or "id" in claims.settled:
        return
    if rows.identity.column or rows.identity.units is not None or not rows.survivors.any():
        return
    times = instants(rows.lives)
    if times.max() < names and np.bincount(times).max() == names and all_differ(claims.samples, column.codes, times):
        raise InputError(
            f"{column} holds the same names at each time, as in a log of readouts. Give --id-column {column.number} "
            f"if it names the units, or {ignoring(column)} if each row is another unit."
        )
