"""Patterns in the lives themselves that suggest another reading."""

from dataclasses import replace

import numpy as np

from lotgate.fitting import Notice

from ...table.columns import Column, Indices
from ..claims import Claims, split
from ..other_readings import counted_once, found_at_readouts, survivors_by_time
from ..records import Lives
from .rows import Rows


def check_repeated_survivors(rows: Rows) -> None:
    """As many survivors at one time as at the last, less the failures between, are probably the same units."""
    claims, lives = rows.claims, rows.lives
    times = rows.seen[rows.survivors > 0]
    if claims.options.survivor_counts or rows.identity.column or not times.size or times.max() <= 1.05 * times.min():
        return
    if claims.options.sudden_death:
        return
    if claims.roles.keys() >= {"failures", "count"} or claims.roles.keys() >= {"failures", "survivors"}:
        return
    suspects = [own for own in split(claims.samples[lives.row]) if _are_followed(lives, own)]
    if suspects and not any(_names_every_row(claims, column) for column in claims.free() if not column.is_dated):
        notice = Notice(
            "survivors-repeated",
            "about as many units survive each time as the one before, so they may be the same units, counted again. "
            "Give --survivor-counts repeated if so, or --survivor-counts separate if they are other units.",
        )
        claims.ask(notice, counted_once(lives, suspects))


def _are_followed(lives: Lives, own: Indices) -> bool:
    _, survivors, failures = survivors_by_time(lives, own)
    before, after, failed = survivors[:-1], survivors[1:], failures[:-1]
    if not before.size or before[0] < 2:
        return False
    if ((after + failed == before) | (after == before)).all():
        return True
    return bool(after[-1] >= 5 and ((after + failed <= before) & (after + failed >= 0.8 * before)).all())


def _names_every_row(claims: Claims, column: Column) -> bool:
    """Positions, or labels such as 'A17', all different, on more rows than a test has readouts."""
    if not len(column.levels) == claims.rows > 12:
        return False
    return claims.topic(column) == "place" or all(cell[:1].isalpha() for cell in column.levels[:50])


def check_found_at_readout(claims: Claims, lives: Lives) -> None:
    """Failures that share the first time after the test time may have happened before it."""
    judged_at = claims.conditions.judged_at
    if claims.conditions.timed and not claims.options.failure_times:
        _check_all_readouts(claims, lives)
    if (
        judged_at is None
        or claims.options.failure_times
        or not ((lives.start == lives.end) & (lives.end > judged_at)).any()
    ):
        return
    seen, suspect = lives.seen, np.zeros(len(lives.row), bool)
    for own in split(claims.lots[lives.row]):
        later = own[seen[own] >= judged_at]
        first = later[seen[later] == seen[later].min(initial=np.inf)]
        tied = first[(lives.start[first] == lives.end[first]) & (lives.end[first] > judged_at)]
        is_readout = "failures" in claims.roles or lives.count[first] @ lives.survived[first] > 0
        # A lone failure beside the survivors may have ended the test, but hardly at a round time.
        is_round = tied.size and not (seen[tied[0]] % 24 and seen[tied[0]] % 50)
        suspect[tied] = lives.count[tied].sum() >= (3 if not is_readout else 1 if is_round else 2)
    if suspect.any():
        time = lives.end[suspect][0]
        notice = Notice(
            "found-at-readout",
            f"{time:g} is the first time after the test time, {judged_at:g}, and failures are recorded at it "
            f"({lives.count[suspect & (lives.end == time)].sum():g}). If they were only found then, they may have "
            "failed before it: give --failure-times readouts. If they failed just then, give "
            "--failure-times exact.",
        )
        claims.ask(
            notice, replace(lives, start=np.where(suspect, found_at_readouts(lives, claims.lots).start, lives.start))
        )


def _check_all_readouts(claims: Claims, lives: Lives) -> None:
    """Where every time counts, a failure that was only found at a readout is credited with time that it did not run."""
    lives = lives.only(lives.count > 0)
    exact = (lives.start == lives.end) & (lives.end > 0)
    times, position = np.unique(lives.end[exact], return_inverse=True)
    ties = np.bincount(position, lives.count[exact]) > 1
    are_round = ((times % 24 == 0) | (times % 50 == 0)).all()
    shared = np.isin(times, lives.start[lives.survived]).any()
    if times.size and ("failures" in claims.roles or 2 * ties.sum() > max(len(times), 2) or (are_round and shared)):
        notice = Notice(
            "found-at-readout",
            f"the failures are recorded at times that look like readouts, such as {times[-1]:g}. If they were only "
            "found then, they ran for less: give --failure-times readouts. If they failed just then, give "
            "--failure-times exact.",
        )
        claims.ask(notice, found_at_readouts(lives, claims.lots))


def check_row_of_totals(claims: Claims, lives: Lives) -> None:
    """Under any label, a first or last row that holds as much time as all the others would double it."""
    if not claims.conditions.timed or claims.rows < 3 or _are_two_alike(claims, lives):
        return
    ran = lives.survived | (not claims.conditions.on_test_clock)
    time = np.bincount(lives.row, ran * lives.count * lives.seen, claims.rows)
    column = next(iter(claims.roles.values()))
    for row, key in ((0, "skip_rows"), (claims.rows - 1, "skip_footer")):
        is_telling = claims.rows > 3 or claims.lots.any() or "failures" in claims.roles
        if is_telling and getattr(claims.options, key) is None and abs(2 * time[row] - time.sum()) < 1e-9 * time[row]:
            notice = (
                f"{column.line_word} {column.lines[row]} holds as much time as all the other rows together. If it is "
                f"their total, delete it; if not, give --{key.replace('_', '-')} 0."
            )
            claims.ask(Notice("last-time-is-sum", notice), rows=np.arange(claims.rows) == row)


def _are_two_alike(claims: Claims, lives: Lives) -> bool:
    """Each of two lots with the same readouts holds half of the time."""
    if claims.lots.max() != 1:
        return False
    times = [np.unique(lives.seen[own]) for own in split(claims.lots[lives.row])]
    return len(times) == 2 and len(times[0]) > 1 and np.array_equal(times[0], times[1])


def warn_of_lone_long_time(claims: Claims, lives: Lives) -> None:
    if not claims.conditions.timed or lives.count.sum() < 4:
        return
    times, rest = lives.start[lives.count > 0], lives.start[(lives.count > 0) & (lives.start < lives.start.max())]
    if rest.size and lives.count[lives.start == times.max()].sum() == 1 and times.max() >= 8 * rest.max() > 0:
        claims.account.warn(
            "lone-long-time",
            f"one unit ran for {times.max():g}, and no other for more than {rest.max():g}. Every time counts under "
            "this rule, so check that it is no typing error and no total.",
        )


def warn_of_doubtful_status(claims: Claims, lives: Lives) -> None:
    roles, account, test_time = claims.roles, claims.account, claims.conditions.test_time
    listed = lives.count > 0
    start, end, count = lives.start[listed], lives.end[listed], lives.count[listed]
    survived = np.isinf(end)
    if survived.all():
        return
    last = end[~survived].max()
    at_last = int(count[start == last].sum())
    if survived.any():
        if "status" in roles and (start[~survived] == last).all() and (start[survived] < last).all():
            account.warn(
                "codes-look-reversed",
                f"every failure is at the last time, {last:g}, and every survivor is earlier. Check that the "
                "status codes are not reversed (--failed-code).",
            )
        return
    many_ties = at_last >= max(3, count.sum() / 10) or (at_last > 1 and last == test_time)
    if many_ties and "time" in roles and not ({"status", "failures"} & (roles.keys() | claims.settled)):
        account.warn(
            "ties-at-last-time",
            f"there is no status, so all units were read as failures, but {at_last} share the last time, "
            f"{last:g}. If they survived, add a status column or write {last:g}+.",
        )
