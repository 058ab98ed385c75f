"""A time on each row, or a start and an end whose difference it is, perhaps with a status and a count."""

import numpy as np

from ...account import Account
from ...cells.values import Outcome
from ...table.columns import Column, Floats
from ...table.numbers import Numbers
from ...table.totals import check_bare_total
from ..ages import refuse_future_failures
from ..claims import Claims
from ..durations import claim_status_and_count, durations, row_counts, statuses
from ..records import Lives
from ..roles import Roles, claim_times
from ..status import Outcomes


def read(claims: Claims) -> Lives:
    claim_times(claims)
    claim_status_and_count(claims)
    roles, account = claims.roles, claims.account
    column, status, times = roles.get("time") or roles["end"], statuses(claims), durations(claims)
    start, end = _from_times(column, times.values, _outcomes(roles, times, status, account))
    count = row_counts(claims)
    if "time" not in roles and column.is_dated:
        refuse_future_failures(column, np.isfinite(end), claims.options.date_order)
    if "time" in roles and "status" not in roles and claims.options.skip_footer is None and np.isfinite(end).all():
        check_bare_total(column, end, count, account)
    return Lives.of(start, end, count)


def _outcomes(roles: Roles, times: Numbers, status: Outcomes, account: Account) -> Outcomes:
    """What the status and the mark on the time say together."""
    marked = times.marks != Outcome.UNSTATED
    if (times.marks == Outcome.SURVIVED).any():
        account.codes["+ or > on a time"] = "survived"
    if (times.marks == Outcome.LEFT).any():
        account.codes["< on a time"] = "failed before the time"
    if "status" in roles:
        stated = status != Outcome.UNSTATED
        roles["status"].refuse_any(
            ~stated & ~marked,
            "the status is blank. Fill it in, or give --survived-code blank or --failed-code blank. "
            "A last row of totals is skipped by --skip-footer 1.",
        )
        roles["status"].refuse_any(
            stated & marked & ((status == Outcome.SURVIVED) != (times.marks == Outcome.SURVIVED)),
            "{} contradicts the mark on the time. Mend one of them.",
        )
    else:
        still_running = np.isnan(times.values) & ("time" not in roles)
        status = np.where(still_running, Outcome.SURVIVED, Outcome.FAILED).astype(np.int8)
    return np.where(marked, times.marks, status)


def _from_times(column: Column, times: Floats, outcomes: Outcomes) -> tuple[Floats, Floats]:
    survived = outcomes == Outcome.SURVIVED
    column.refuse_any(
        np.isnan(times) & ~survived,
        "the time is missing ({}), and the unit is not marked as a survivor. Fill in the time or the status.",
    )
    column.refuse_any(
        outcomes == Outcome.INTERVAL, "an interval needs two times. Give --start-column and --end-column."
    )
    return np.where(outcomes == Outcome.LEFT, 0.0, times), np.where(survived, np.inf, times)
