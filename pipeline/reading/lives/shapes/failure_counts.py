"""A number of failures at each time: alone, or beside the units on test, the passes or the suspensions.

This is the readout table, and with one row to a lot, the summary.
"""

from itertools import pairwise

import numpy as np

from lotgate.fitting import InputError, Notice

from ...cells.values import Outcome, is_number
from ...table.columns import Column, Floats, Indices
from ..claims import Claims, all_differ, combined, listed, only_one, split
from ..durations import are_bounds, converted, counts_in, durations, refuse_shared_count
from ..readouts import Readouts, Unbalanced, balanced
from ..records import Lives
from ..roles import claim_times, count_column, status_column
from ..status import cell_meanings, is_readable, outcomes_of

_LEAVING = frozenset({"suspensions", "suspended", "censored", "withdrawals", "withdrawn", "removals", "removed"})


def read(claims: Claims) -> Lives | None:
    claim_times(claims)
    roles = claims.roles
    if not (tallies := _tallies(claims)):
        return None
    roles |= tallies
    lower, times = _times(claims)
    table = Readouts(
        counts_in(claims, roles["failures"], may_be_blank=True),
        *(
            counts_in(claims, roles[r], may_be_blank=r == "withdrawn") if r in roles else None
            for r in ("count", "survivors", "withdrawn")
        ),
    )
    for role in roles.keys() & {"failures", "survivors", "withdrawn"}:
        refuse_shared_count(roles[role])
    header, stated = roles["failures"].header, claims.options.failure_counts
    cumulative = stated == "cumulative" if stated else header.is_cumulative or None
    if cumulative is None and header.words & {"new", "per", "this"}:
        cumulative = False
    series = _series(claims, table, times, cumulative)
    at_readouts = _are_readouts(claims, table)
    lives, is_unclear = _lives(claims, table, series, lower, times, cumulative, at_readouts)
    if is_unclear:
        notice = Notice(
            "failures-may-be-cumulative",
            f"{roles['failures']} never falls, and was read as the new failures at each time. Give "
            "--failure-counts cumulative if it is a running total, or --failure-counts new to confirm.",
        )
        claims.ask(notice, _lives(claims, table, series, lower, times, None, at_readouts, prefer_cumulative=True)[0])
    _doubt_the_time(claims, lives, table)
    return lives


def _tallies(claims: Claims) -> dict[str, Column] | None:
    """The columns by role, if the table is of this shape."""
    failures, survivors = (_counting(claims, role) for role in ("failures", "survivors"))
    if not failures or ("status" in claims.roles and "failures" not in claims.roles):
        return None
    if are_bounds(claims) and claims.roles["end"].blank.any():
        return None
    if len(failures) == 2 and sum(column.header.is_cumulative for column in failures) == 1:
        failures = [column for column in failures if not column.header.is_cumulative]  # the check compares the other
    on_test = [] if "count" in claims.settled else [c for c in claims.candidates("units") if c.distinct]
    units = only_one(on_test, "count") if on_test else count_column(claims)
    if "failures" not in claims.roles and not _counts_failures(claims, failures[0], units, survivors):
        return None
    found = {"failures": only_one(failures, "failures")} | ({"count": units} if units else {})
    for role, leaves in (("survivors", False), ("withdrawn", True)):
        if columns := [column for column in survivors if bool(column.header.words & _LEAVING) == leaves]:
            found[role] = only_one(columns, "survivors")
    if claims.roles.get("survivors") is found.get("withdrawn"):
        claims.roles.pop("survivors", None)
    return found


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
    if may_be_flags and not (claims.conditions.units and _times_differ(claims)):
        raise _flag_or_count(failures)
    return True


def _times_differ(claims: Claims) -> bool:
    has_serials = any(claims.topic(column) in ("serial", "unit") for column in claims.free())
    return not has_serials and all_differ(claims.samples, (claims.roles.get("time") or claims.roles["end"]).codes)


def _flag_or_count(column: Column) -> InputError:
    return InputError(
        f"{column} may count the failures at each time, or mark rows as failed. Give --failures-column "
        f"{column.number} if it counts them, or --status-column {column.number} --failed-code 1 if it marks them."
    )


def _times(claims: Claims) -> tuple[Floats | None, Floats]:
    """The start of each interval, where the table gives it, and its end."""
    roles, lower = claims.roles, None
    inspected = [c for c in claims.candidates("start") if c.header.words & {"last", "inspected"} and not c.is_dated]
    if "time" in roles and len(inspected) == 1:
        roles["start"], roles["end"] = inspected[0], roles.pop("time")
    if are_bounds(claims):
        starts, times = converted(claims, [roles["start"], roles["end"]])
        lower = np.nan_to_num(starts.values)
        roles["end"].refuse_any(times.values < lower, "{} is before the start. Mend it.")
    else:
        times = durations(claims)
    column = roles.get("time") or roles["end"]
    column.refuse_any(~np.isfinite(times.values) | (times.marks != 0), "{} is not the time of a count. Fill it in.")
    return lower, times.values


def _are_readouts(claims: Claims, table: Readouts) -> bool:
    """Whether failures were found at their times, as against happening then."""
    if claims.options.failure_times:
        return claims.options.failure_times == "readouts"
    if table.units is not None or table.passes is not None or claims.roles["failures"].header.is_cumulative:
        return True
    if any(column.header.speaks_of_readouts for column in claims.roles.values()):
        return True
    return claims.options.failure_counts == "cumulative" or (table.withdrawn is None and not table.failures.all())


def _series(claims: Claims, table: Readouts, times: Floats, cumulative: bool | None) -> list[Indices]:
    """The rows that follow one set of units, in order of time."""

    def in_order(codes: Indices) -> list[Indices]:
        return [rows[np.argsort(times[rows], kind="stable")] for rows in split(codes)]

    def adds_up(rows: Indices) -> bool:
        try:
            return not balanced(table.only(rows), cumulative).has_losses
        except Unbalanced:
            return False

    whole = in_order(claims.samples)
    if table.units is None and table.passes is None:
        follows_units = False
    elif claims.options.survivor_counts == "separate":
        return split(np.arange(claims.rows))
    else:
        follows_units = True
    instants = np.unique(times, return_inverse=True)[1]
    differ = all_differ(claims.samples, instants)
    if (differ and all(map(adds_up, whole))) or not (follows_units or cumulative):
        return whole
    labels = [c for c in claims.free() if len(c.levels) > 1 and not c.is_dated]
    places = [c for c in labels if claims.topic(c) in ("place", "serial", "unit", "stress") or c.header.role == "batch"]
    for columns in (*([column] for column in places), places):
        if all_differ(codes := combined(claims.samples, *(column.codes for column in columns)), instants):
            return in_order(codes)
    if differ:
        return whole
    raise InputError(
        f"a time comes twice in {claims.roles.get('time') or claims.roles['end']}. If each row counts other units, "
        "give --survivor-counts separate. If not, keep one row for each readout."
    )


def _lives(
    claims: Claims,
    table: Readouts,
    series: list[Indices],
    lower: Floats | None,
    times: Floats,
    cumulative: bool | None,
    at_readouts: bool,
    *,
    prefer_cumulative: bool = False,
) -> tuple[Lives, bool]:
    """And whether a running total would add up as well."""
    column = claims.roles["failures"]
    failures, survivors, start = np.zeros(claims.rows), np.zeros(claims.rows), times.copy()
    is_unclear = False
    for rows in series:
        if table.passes is None and table.withdrawn is None and column.blank[rows[-1]]:
            raise column.error(rows[-1], "no failures are given. Write 0, or delete a readout that is still to come.")
        try:
            found = balanced(table.only(rows), cumulative, prefer_cumulative=prefer_cumulative)
        except Unbalanced as error:
            counted = listed(
                [claims.roles[role] for role in ("count", "survivors", "failures") if role in claims.roles]
            )
            raise InputError(f"from {column.line_word} {column.lines[rows[0]]}, {counted}: {error}") from None
        failures[rows], survivors[rows] = found.failures, found.survivors
        is_unclear |= found.may_be_cumulative
        if at_readouts:
            earlier = np.searchsorted(times[rows], times[rows])
            start[rows] = np.append(0.0, times[rows])[earlier]
        if found.has_losses and not prefer_cumulative:
            claims.account.warn(
                "units-withdrawn",
                f"from {column.line_word} {column.lines[rows[0]]}, the units on test fall by more than the failures. "
                "The missing ones were read as withdrawn when they were last seen. Check that they did not fail.",
            )
    failed = Lives.of(start if lower is None else lower, times, failures)
    return failed + Lives.of(times, np.full(claims.rows, np.inf), survivors), is_unclear


def _doubt_the_time(claims: Claims, lives: Lives, table: Readouts) -> None:
    """A summary often gives the time of all its units together."""
    time = claims.roles.get("time")
    if time is None or table.units is None or "time" in claims.settled:
        return
    is_total = time.header.words & {"total", "cumulative", "accumulated"} and all_differ(claims.samples)
    if is_total or time.header.words & {"device", "unit", "component", "part"}:
        units = np.maximum(table.units[lives.row], 1)
        notice = Notice(
            "time-column-assumed",
            f"{time} was read as each unit's time, but may be that of all units together. If so, give each unit's "
            f"time in its place; if not, confirm it with --time-column {time.number}.",
        )
        claims.ask(notice, Lives.of(lives.start / units, lives.end / units, lives.count, lives.row))
