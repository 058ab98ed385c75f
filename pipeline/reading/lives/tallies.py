"""Finding the columns that count failures, units on test, passes and suspensions."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from lotgate.fitting import InputError

from ..cells.headers import Header
from ..cells.values import Outcome, is_number
from ..table.columns import Column
from .claims import Claims, all_differ, only_one
from .durations import are_bounds
from .roles import count_column, status_column
from .status import cell_meanings, is_readable, outcomes_of

_LEAVING = frozenset({"suspensions", "suspended", "censored", "withdrawals", "withdrawn", "removals", "removed"})


def find_tallies(claims: Claims) -> dict[str, Column] | None:
    """The columns by role, if the table is of this shape."""
    failures, survivors = (_counting(claims, role) for role in ("failures", "survivors"))
    if not (failures or survivors) or ("status" in claims.roles and "failures" not in claims.roles):
        return None
    if are_bounds(claims) and claims.roles["end"].blank.any():
        return None
    if len(failures) == 2 and sum(column.header.is_cumulative for column in failures) == 1:
        failures = [column for column in failures if not column.header.is_cumulative]  # the check compares the other
    on_test = [] if "count" in claims.settled else [c for c in claims.candidates("units") if c.distinct]
    if "count" not in claims.settled and failures and failures[0].header.role == "failures":
        on_test = on_test or [c for c in claims.candidates("count") if c.header.words in ({"units"}, {"n"})]
    units = only_one(on_test, "count") if on_test else count_column(claims)
    if not failures:
        if not units and "survivors" in claims.roles and (size := claims.conditions.units):
            units = replace(survivors[0], header=Header("--units"), cells=[str(size)] * claims.rows)
        return _from_passes(units, survivors) if units and "failures" not in claims.settled else None
    if "failures" not in claims.roles and not _counts_failures(claims, failures[0], units, survivors):
        return None
    found = {"failures": only_one(failures, "failures")} | ({"count": units} if units else {})
    for role, leaves in (("survivors", False), ("withdrawn", True)):
        if columns := [column for column in survivors if bool(column.header.words & _LEAVING) == leaves]:
            found[role] = only_one(columns, "survivors")
    if claims.roles.get("survivors") is found.get("withdrawn"):
        claims.roles.pop("survivors", None)
    return found


def _from_passes(units: Column, survivors: list[Column]) -> dict[str, Column] | None:
    """Of the units tested, those that did not pass."""
    passes = survivors[0]
    tested, passed = units.whole_numbers or [], passes.whole_numbers or []
    if len(survivors) > 1 or passes.header.words & _LEAVING or not len(tested) == len(passed) == len(units.cells):
        return None
    failed = [size - good for size, good in zip(tested, passed, strict=True)]
    if min(failed) < 0 or (max(passed) < 3 and units.header.role):
        return None
    header = Header(f"{units.title} minus {passes.title}")
    return {
        "failures": replace(passes, header=header, cells=list(map(str, failed))),
        "count": units,
        "survivors": passes,
    }


def _counting(claims: Claims, role: str) -> list[Column]:
    if role in claims.settled:
        return claims.candidates(role)
    side = Outcome.FAILED if role == "failures" else Outcome.SURVIVED
    return [
        c
        for c in claims.free()
        if c.header.counts is side and (c.mostly(is_number) or (c.header.role == role and c.blank.all()))
    ]


def _counts_failures(claims: Claims, failures: Column, units: Column | None, survivors: list[Column]) -> bool:
    """Whether the column holds numbers of units. 'Failed' may head flags, and 'Failures' may repeat the status."""
    most, options = max(failures.whole_numbers or [2 * bool(failures.distinct)]), claims.options
    if any(max(column.whole_numbers or [0]) > 1 for column in survivors):
        return True
    if failures.header.role != "failures":
        if options.failed_code or options.survived_code or units is None:
            return most > 2 and not (options.failed_code or options.survived_code or status_column(claims))
        is_summary = all_differ(claims.lots)
        if units.header.role == "units" or most > 2 or (most == 2 and (is_summary or "0" in failures.distinct)):
            return True
        sizes = units.whole_numbers or [0]
        is_steady = len(sizes) > 1 and sizes[0] > 9 and all(0 <= a - b <= 1 for a, b in pairwise(sizes))
        if most == 1 and max(sizes) > 1 and (is_summary or is_steady) and "fail" in failures.header.text.lower():
            raise _flag_or_count(failures)
        return False
    if (status := status_column(claims)) and status.distinct:
        has_failed = np.zeros(claims.rows, bool)
        if is_readable(status, options):
            has_failed = outcomes_of(status, cell_meanings(status, options)) != Outcome.SURVIVED
        if units is None:
            return bool(claims.conditions.units) and not has_failed.any() and _times_differ(claims)
        return not (
            has_failed.any() and all(failures.cells[r] == units.cells[r] for r in np.flatnonzero(has_failed).tolist())
        )
    if units is None and "count" in claims.settled:
        return False
    may_be_flags = units is None and most < 2 and (failures.blank.any() or "0" in failures.distinct)
    if may_be_flags and _has_serials(claims) and not failures.blank.any():
        claims.roles["status"] = failures
        return False
    if may_be_flags and not (claims.conditions.units and _times_differ(claims)):
        raise _flag_or_count(failures)
    return True


def _has_serials(claims: Claims) -> bool:
    return any(claims.topic(column) in ("serial", "unit") for column in claims.free())


def _times_differ(claims: Claims) -> bool:
    return not _has_serials(claims) and all_differ(
        claims.samples, (claims.roles.get("time") or claims.roles["end"]).codes
    )


def _flag_or_count(column: Column) -> InputError:
    return InputError(
        f"{column} may count the failures at each time, or mark rows as failed. Give --failures-column "
        f"{column.number} if it counts them, or --status-column {column.number} --failed-code 1 if it marks them."
    )
