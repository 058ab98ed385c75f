"""The test's length on every row, and in another column the time at which a unit failed, if it did."""

import numpy as np

from lotgate.fitting import InputError

from ...cells.values import Outcome
from ...table.columns import Column
from ..claims import Claims
from ..durations import claim_status_and_count, row_counts, statuses, times_in
from ..records import Lives
from ..roles import claim_times, status_column


def read(claims: Claims) -> Lives | None:
    roles = claims.roles
    if "failed_at" not in roles:
        if "failed_at" in claims.settled or (found := _failure_times(claims)) is None:
            return None
        roles["failed_at"] = found
    claim_times(claims)
    if "time" not in roles:
        raise InputError("--failed-at-column needs a column of the test's length. Give --time-column.")
    claim_status_and_count(claims)
    status, (length, failure) = statuses(claims), times_in(claims, [roles["time"], roles["failed_at"]])
    says_survived = (status == Outcome.SURVIVED) | (failure.marks == Outcome.SURVIVED)
    # Some sheets fill the column for survivors too, with 0 or with the test's length.
    is_filler = says_survived & ((failure.values == 0) | (failure.values >= length.values))
    is_timed = ~np.isnan(failure.values) & ~is_filler & (failure.marks != Outcome.SURVIVED)
    is_untimed = ~is_timed & ~says_survived & (status != Outcome.UNSTATED)
    roles["time"].refuse_any(is_untimed & np.isnan(length.values), "a failure has no time. Fill it in.")
    if overruled := int((is_timed & says_survived).sum()):
        claims.account.warn(
            "failed-then-passed",
            f"rows with a time in {roles['failed_at']} ({overruled}) were read as failures, though their status "
            "says that they survived.",
        )
    start = np.where(is_timed, failure.values, np.fmin(length.values, np.where(is_filler, np.nan, failure.values)))
    start = np.where(is_untimed | (failure.marks == Outcome.LEFT), 0.0, start)
    end = np.where(is_timed, failure.values, np.where(is_untimed, length.values, np.inf))
    return Lives.of(start, end, row_counts(claims))


def _failure_times(claims: Claims) -> Column | None:
    timed = [c for c in claims.free() if c.header.role in ("time", "end") and c.header.says_failed]
    failed = [c for c in timed if not c.header.speaks_of_survivors and (not c.distinct or c.is_numeric)]
    if len(failed) != 1 or not failed[0].blank.any() or claims.roles.keys() & {"start", "end", "failures"}:
        return None
    lengths = [c for c in claims.candidates("time") if c is not failed[0] and c.is_numeric]
    lengths = [c for c in lengths if c.header.sure or "time" in claims.roles]
    if len(lengths) != 1:
        return None
    if (unit := failed[0].header.unit) and (other := lengths[0].header.unit) and not unit.factor_to(other):
        return None  # such as cycles beside hours
    if failed[0].header.words & {"date", "timestamp", "datetime"} or claims.candidates("failures"):
        return None
    is_shared = 2 * len(lengths[0].distinct) <= claims.rows
    return failed[0] if is_shared or claims.options.sudden_death or status_column(claims) else None
