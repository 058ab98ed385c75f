"""A number of failures at each time: alone, or beside the units on test, the passes or the suspensions.

This is the readout table, and with one row to a lot, the summary.
"""

import numpy as np

from lotgate.fitting import InputError, Notice

from ...cells.time_units import TimeUnit
from ...table.columns import Floats, Indices
from ..claims import Claims, all_differ, combined, ignoring, listed, split
from ..durations import are_bounds, converted, counts_in, durations, refuse_shared_count
from ..readouts import Readouts, Unbalanced, balanced
from ..records import Lives
from ..replacements import as_running_times
from ..roles import claim_last_inspection, claim_times
from ..tallies import find_tallies

_LONGEST = {"day": 24, "tag": 24, "week": 168, "wk": 168, "woche": 168, "kw": 168, "month": 744, "monat": 744}
"""In hours."""


def read(claims: Claims) -> Lives | None:
    claim_times(claims)
    roles = claims.roles
    if not (tallies := find_tallies(claims)):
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
    is_bare = all(each is None for each in (table.units, table.passes, table.withdrawn, lower))
    if claims.conditions.timed and is_bare and (runs := as_running_times(claims, lives.count[: claims.rows], times)):
        return runs
    if is_unclear:
        notice = Notice(
            "failures-may-be-cumulative",
            f"{roles['failures']} never falls, and was read as the new failures at each time. Give "
            "--failure-counts cumulative if it is a running total, or --failure-counts new to confirm.",
        )
        claims.ask(notice, _lives(claims, table, series, lower, times, None, at_readouts, prefer_cumulative=True)[0])
    _doubt_the_time(claims, lives, table)
    _doubt_the_withdrawals(claims, lives, table)
    return lives


def _times(claims: Claims) -> tuple[Floats | None, Floats]:
    """The start of each interval, where the table gives it, and its end."""
    roles, lower = claims.roles, None
    claim_last_inspection(claims)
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
    may_be_total = claims.conditions.timed or all_differ(claims.samples)
    is_total = time.header.words & {"total", "cumulative", "accumulated"} and may_be_total
    if is_total or _outruns_the_calendar(claims, lives) or time.header.words & {"device", "unit", "component", "part"}:
        units = np.maximum(table.units[lives.row], 1)
        notice = Notice(
            "time-column-assumed",
            f"{time} was read as each unit's time, but may be that of all units together. If so, give each unit's "
            f"time in its place; if not, confirm it with --time-column {time.number}.",
        )
        claims.ask(notice, Lives.of(lives.start / units, lives.end / units, lives.count, lives.row))


def _outruns_the_calendar(claims: Claims, lives: Lives) -> bool:
    """Whether a time is longer than the test has lasted, going by its length or by a column of days or weeks."""
    if claims.conditions.timed and lives.start.max() > 2.0 * (claims.conditions.test_time or np.inf):
        return True
    hour = claims.conversion.factor_of(TimeUnit("hours"))
    for column in claims.free():
        hours = max((_LONGEST.get(word.removesuffix("s"), 0) for word in column.header.words), default=0)
        periods = column.whole_numbers if hours else None
        if hour and periods and 0 < np.ptp(periods) < np.ptp(lives.seen) / (1.01 * hour * hours) - 1:
            return True
    return False


def _doubt_the_withdrawals(claims: Claims, lives: Lives, table: Readouts) -> None:
    """Units that are counted apart from the other survivors of the last readout probably left before it."""
    if table.withdrawn is None or (table.units is None and table.passes is None):
        return
    failed, survivors = lives.only(~lives.survived), lives.only(lives.survived)
    early = np.where(survivors.count > table.withdrawn, table.withdrawn, 0.0)
    if early.any():
        column = claims.roles["withdrawn"]
        notice = Notice(
            "column-ignored",
            f"the units in {column} were read as leaving at their row's time, but may have left before it. If so, "
            f"give them a row with their own time; if not, give {ignoring(column)}.",
        )
        left = Lives.of(failed.start, survivors.end, early)
        claims.ask(notice, failed + survivors.recounted(survivors.count - early) + left)
