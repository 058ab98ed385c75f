"""From the cells of each row to the bounds of its life, in the unit of the settings."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Context, Decimal

import numpy as np

from lotgate.fitting import InputError
from lotgate.fitting.data import MAX_UNITS

from ...read_options import ReadOptions
from ..account import Account
from ..cells.values import CLOCK, Outcome, is_date
from ..table.columns import Column, Flags, Floats
from ..table.numbers import Numbers, decimal_mark, parse_numbers
from ..table.timestamps import clock_seconds, elapsed_seconds
from ..table.totals import check_bare_total
from .ages import Ages, ages_of, refuse_future_failures
from .conversion import Conversion
from .roles import Roles, mostly
from .status import Outcomes, read_status


class TestTimeNeeded(InputError):
    """Some survivors have no time of their own, and no test time was given."""

    __test__ = False  # pytest would collect it by its name


@dataclass(frozen=True)
class Lives:
    """One entry for each row, with the meanings of LifeData."""

    start: Floats
    end: Floats
    count: Floats
    time_unit: str | None
    untimed: Flags
    """The survivors that were given the test time."""
    ages: Ages | None = None


def read_lives(
    roles: Roles,
    options: ReadOptions,
    delimiter: str | None,
    conversion: Conversion,
    test_time: float | None,
    account: Account,
) -> Lives:
    numeric = [roles[role] for role in ("time", "start", "end", "count") if role in roles]
    mark = options.decimal or decimal_mark(numeric, delimiter, account)
    if mark == ",":
        account.format.append("decimal comma")
    rows = len(numeric[0].cells)
    status = read_status(roles["status"], options, account) if "status" in roles else np.zeros(rows, np.int8)
    if "time" in roles or options.layout == "elapsed" or mostly(roles["start"], is_date):
        column = roles["time"] if "time" in roles else roles["end"]
        times, time_unit = _durations(roles, options, mark, conversion, account)
        outcomes = _outcomes(roles, times, status, account)
        start, end = _from_times(column, times.values, outcomes)
    else:
        column = roles["start"]
        if options.layout is None and column.header.words & {"date", "timestamp", "datetime"}:
            raise InputError(
                f"{column} holds numbers, not dates. Format them as dates, or give --layout elapsed and "
                "--file-unit (days, for a spreadsheet's dates)."
            )
        (lower, upper), time_unit = _converted([column, roles["end"]], mark, conversion)
        start, end = _from_intervals(roles, lower, upper, status)
    untimed = np.isnan(start)
    if untimed.any():
        if test_time is None:
            raise TestTimeNeeded(
                f"{column.at(int(untimed.argmax()))}: a survivor has no time. Fill it in, or give --test-time."
            )
        start = np.where(untimed, test_time, start)
        account.notes.append(f"Rows of survivors with no time ({untimed.sum()}) got the test time, {test_time:g}.")
    count = _counts(roles["count"], mark, account) if "count" in roles else np.ones(rows)
    if "time" in roles and "status" not in roles and options.skip_footer is None and np.isfinite(end).all():
        check_bare_total(column, end, count, account)
    if "end" in roles and mostly(roles["end"], is_date):
        refuse_future_failures(roles["end"], np.isfinite(end), options.date_order)
    starts = [roles["start"]] if "start" in roles else [c for c in conversion.columns if c.header.role == "start"]
    ages = ages_of(starts, start, untimed, time_unit, options)
    return Lives(start, end, count, time_unit, untimed, ages)


def _converted(columns: Sequence[Column], mark: str, conversion: Conversion) -> tuple[list[Numbers], str | None]:
    parsed = [parse_numbers(column, mark) for column in columns]
    for column, numbers in zip(columns, parsed, strict=True):
        column.refuse_any(numbers.values < 0, "{} is negative. Mend it; a survivor is marked as in 1200+.")
    return conversion.of_numbers(columns, parsed)


def _durations(
    roles: Roles, options: ReadOptions, mark: str, conversion: Conversion, account: Account
) -> tuple[Numbers, str | None]:
    if "time" in roles:
        column = roles["time"]
        if column.cells and any(map(CLOCK.fullmatch, column.cells[:50])):
            return conversion.of_seconds(column, clock_seconds(column))
        (times,), time_unit = _converted([column], mark, conversion)
        column.refuse_any(np.isinf(times.values), "{} is not a time. Give the time at which the unit was seen.")
        return times, time_unit
    start, end = roles["start"], roles["end"]
    account.notes.append(f"Each life is {end.title} minus {start.title}.")
    if mostly(start, is_date):
        if options.layout == "intervals":
            raise InputError(f"{start} holds dates, and --layout intervals needs times since the test began.")
        return conversion.of_seconds(end, elapsed_seconds(start, end, options.date_order, account))
    first, last = parse_numbers(start, mark), parse_numbers(end, mark)
    start.refuse_any(~np.isfinite(first.values) | (first.marks != 0), "{} is not a start. Fill it in.")
    end.refuse_any(np.isinf(last.values) | (last.values < first.values), "{} is not an end after the start.")
    exact = Context(prec=40)
    pairs = zip(first.values.tolist(), last.values.tolist(), strict=True)
    lives = np.array([float(exact.subtract(Decimal(repr(b)), Decimal(repr(a)))) for a, b in pairs])
    (_, times), time_unit = conversion.of_numbers([start, end], [first, Numbers(lives, last.marks, last.units)])
    return times, time_unit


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


def _counts(column: Column, mark: str, account: Account) -> Floats:
    numbers = parse_numbers(column, mark)
    count = numbers.values
    column.refuse_any(
        ~(count >= 0) | (count != np.floor(count)) | (numbers.marks != 0) | bool(numbers.units),
        "{} is not a count of units. Write a whole number, or give --count-column none.",
    )
    column.refuse_any(
        np.cumsum(np.minimum(count, 2.0 * MAX_UNITS)) > MAX_UNITS,
        f"{{}} takes the number of units past the limit of {MAX_UNITS:,}.",
    )
    for row in np.flatnonzero(count == 0).tolist():
        account.skip(column.lines[row], "a count of 0")
    return count
