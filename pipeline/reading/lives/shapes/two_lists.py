"""Failure times beside survivors' times, each list perhaps followed by its counts."""

import numpy as np

from ...cells.values import Outcome
from ...table.columns import Column
from ..claims import Claims
from ..durations import counts_in, times_in
from ..records import Lives

_NOT_LISTS = ("count", "units", "start")


def read(claims: Claims) -> Lives | None:
    if claims.roles.keys() & {"time", "start", "end", "status", "failures", "survivors", "failed_at"}:
        return None
    named = [c for c in claims.free() if c.header.says_failed != c.header.speaks_of_survivors and _may_list_times(c)]
    failed = [column for column in named if column.header.says_failed]
    survived = [column for column in named if column.header.speaks_of_survivors]
    if len(failed) != 1 or len(survived) != 1:
        return None
    lists = {"failure times": failed[0], "survivor times": survived[0]}
    counts = {f"count of {role}": found for role, column in lists.items() if (found := _counts_after(claims, column))}
    others = [column for column in claims.free() if column not in (*lists.values(), *counts.values())]
    if not _are_lists(claims, failed[0], survived[0], others, len(counts) == 2):
        return None
    claims.roles |= lists | counts
    _refuse_gaps(failed[0], survived[0])
    parts = []
    for (role, column), times in zip(lists.items(), times_in(claims, list(lists.values())), strict=True):
        is_failure, rows = column is failed[0], np.flatnonzero(~np.isnan(times.values))
        wrong_mark = Outcome.SURVIVED if is_failure else Outcome.LEFT
        column.refuse_any(
            times.marks == wrong_mark, "the mark on {} contradicts the header. Move it to the other list."
        )
        count = np.ones(claims.rows)
        if beside := counts.get(f"count of {role}"):
            count = counts_in(claims, beside, may_be_blank=True)
            beside.refuse_any(beside.blank & ~column.blank, "the count is missing. Fill it in.")
            column.refuse_any(column.blank & (count > 0), "a count has no time. Fill it in.")
        start = np.where(times.marks == Outcome.LEFT, 0.0, times.values)
        end = times.values if is_failure else np.full(claims.rows, np.inf)
        parts.append(Lives.of(start[rows], end[rows], count[rows], rows))
    return parts[0] + parts[1]


def _refuse_gaps(failed: Column, survived: Column) -> None:
    """Lists run from the top, unless each row holds one unit. A gap may be a failure whose time is lost."""
    is_gap = failed.blank & survived.blank
    if (~failed.blank & ~survived.blank).any():
        is_gap = failed.blank & (np.cumsum(~failed.blank[::-1])[::-1] > 0)
    failed.refuse_any(is_gap, "a time is missing ({}). Fill it in, or close the gap.")


def _may_list_times(column: Column) -> bool:
    is_count = column.header.role in _NOT_LISTS or _says_count(column)
    return not is_count and (not column.distinct or column.is_numeric)


def _says_count(column: Column) -> bool:
    return column.header.role == "count" or bool(column.header.words & {"number", "count", "qty", "quantity", "n"})


def _counts_after(claims: Claims, times: Column) -> Column | None:
    return next((c for c in claims.free() if c.number == times.number + 1 and _says_count(c)), None)


def _are_lists(claims: Claims, failed: Column, survived: Column, others: list[Column], have_counts: bool) -> bool:
    """'Failures' and 'Suspensions' may as well head counts, or flags, beside a time in another column."""
    if any(column.header.names_a_time and not column.is_dated for column in others):
        return False
    if any(claims.topic(c) in ("serial", "unit") for c in others) and (~failed.blank & ~survived.blank).any():
        return False  # two times of one unit
    if have_counts or all(column.header.role == "time" or column.header.unit for column in (failed, survived)):
        return True
    if any(column.is_numeric and not claims.topic(column) for column in others):
        return False
    is_ragged = len(failed.cells) > 1 and bool((failed.blank != survived.blank).any())
    return {*failed.distinct, *survived.distinct} - {"0", "1"} != set() and (
        is_ragged or "right" in survived.header.words
    )
