"""Inspections: a unit failed after its start and by its end."""

import re
from dataclasses import replace

import numpy as np

from lotgate.fitting import InputError, Notice

from ...cells.values import Outcome
from ...table.columns import Floats
from ...table.numbers import Numbers
from ..claims import Claims
from ..durations import are_bounds, claim_status_and_count, converted, row_counts, statuses
from ..records import Lives
from ..roles import Roles, claim_last_inspection, claim_times
from ..status import Outcomes

_DAY_NUMBERS = (36_526, 55_153)
"""The years 2000 to 2050, as a spreadsheet counts days."""


def read(claims: Claims) -> Lives | None:
    claim_times(claims)
    roles = claims.roles
    ends_at_time = claim_last_inspection(claims)
    if not are_bounds(claims):
        return None
    claim_status_and_count(claims)
    if not roles.keys() & {"status", "count"} and "count" not in claims.settled and claims.candidates("failures"):
        roles["count"] = claims.candidates("failures")[0]
    first, last = roles["start"], roles["end"]
    if any(map(_is_open_end, last.distinct)):
        last = replace(last, cells=["" if _is_open_end(cell) else cell for cell in last.cells])
    status, (lower, upper) = statuses(claims), converted(claims, [first, last])
    if ends_at_time:
        has_survived = (status == Outcome.SURVIVED) & ~np.isnan(upper.values) & ~(upper.values < lower.values)
        lower = replace(lower, values=np.where(has_survived, upper.values, lower.values))
    lives = Lives.of(*_from_intervals(roles, lower, upper, status), row_counts(claims))
    if claims.options.layout is None and not ends_at_time:
        _doubt_the_layout(claims, lives)
    return lives


def _is_open_end(cell: str) -> bool:
    """WeibullR marks a survivor by an end of -1."""
    return cell[0] == "-" and re.fullmatch(r"-1(?:[.,]0+)?", cell) is not None


def _doubt_the_layout(claims: Claims, lives: Lives) -> None:
    """Inspections begin at 0 and follow on from each other. Dates and meter readings do neither."""
    first, last = claims.roles["start"], claims.roles["end"]
    written = lives.start / float(claims.conversion.factor)
    are_days = ((written > _DAY_NUMBERS[0]) & (written < _DAY_NUMBERS[1])).all() and (written % 100).any()
    if first.header.words & {"date", "timestamp", "datetime"} or (are_days and first.header.unit is None):
        raise InputError(
            f"{first} seems to hold dates as numbers, not dates. Format them as dates, or give --layout elapsed and "
            "--file-unit (days, for a spreadsheet's dates). If they are inspection times, give --layout intervals."
        )
    if first.header.words & {"lower", "left", "lo", "low", "inspected"}:
        return
    spans = (lives.start < lives.end) & ~lives.survived
    if lives.start[lives.survived].max(initial=0.0) >= lives.end[spans].max(initial=0.0):
        return  # survivors at the last inspection; on a meter, they would have started with the others
    is_telling = spans.sum() > 1 or (lives.end < 1.5 * lives.start)[spans].any()
    if is_telling and (lives.start > 0).all() and np.isin(lives.start, lives.end).mean() < 0.3:
        elapsed = np.where(lives.survived, 0.0, lives.end - lives.start)
        notice = Notice(
            "layout-assumed",
            f"{first} and {last} were read as inspections, but no interval begins at 0, and few where another ends. "
            "Give --layout elapsed if a life is end minus start, or --layout intervals to confirm.",
        )
        claims.ask(notice, Lives.of(elapsed, np.where(lives.survived, np.inf, elapsed), lives.count))


def _from_intervals(roles: Roles, lower: Numbers, upper: Numbers, status: Outcomes) -> tuple[Floats, Floats]:
    first, last = roles["start"], roles["end"]
    start, end = lower.values, upper.values
    is_open = ~np.isfinite(end)
    first.refuse_any(np.isinf(start) | ((lower.marks != 0) & ~is_open), "{} cannot start this interval.")
    first.refuse_any(lower.marks == Outcome.LEFT, "{} cannot start an interval. Write 0 and put it as the end.")
    last.refuse_any(upper.marks != 0, "{} cannot end an interval. Leave the end of a survivor empty.")
    last.refuse_any(end < start, "{} is before the start. Mend it; leave the end of a survivor empty.")
    survived = status == Outcome.SURVIVED
    first.refuse_any(np.isnan(start) & is_open & ~survived, "the row has neither start nor end. Fill one in.")
    if "status" in roles:
        left = status == Outcome.LEFT
        # Some programs write the one time of a left-censored unit in the first column, or in both.
        end = np.where(left & np.isnan(end), start, end)
        roles["status"].refuse_any(
            left & (start > 0) & (start != end), "{} needs a start of 0. Mend the status or the start."
        )
        start = np.where(left, 0.0, start)
        roles["status"].refuse_any(
            survived & ~is_open & (start != end),
            "{} marks a survivor, but the row has an end. Leave the end empty, or give --layout elapsed if "
            "a life is end minus start.",
        )
        is_open = ~np.isfinite(end)
        roles["status"].refuse_any(
            ~survived & (status != Outcome.UNSTATED) & is_open, "{} marks a failure, but the row has no end."
        )
    survived |= is_open
    return np.where(np.isnan(start) & ~survived, 0.0, start), np.where(survived, np.inf, end)
