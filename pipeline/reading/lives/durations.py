"""Claimed columns as numbers: times in the unit of the settings, and counts of units."""

from collections.abc import Sequence
from decimal import Context, Decimal

import numpy as np

from lotgate.fitting import InputError
from lotgate.fitting.data import MAX_UNITS

from ..cells.values import CLOCK, Outcome
from ..table.columns import Column, Floats
from ..table.numbers import Numbers, parse_numbers
from ..table.timestamps import clock_seconds, elapsed_seconds
from .claims import Claims
from .roles import count_column, status_column
from .status import Outcomes, read_status


def converted(claims: Claims, columns: Sequence[Column]) -> list[Numbers]:
    parsed = [parse_numbers(column, claims.mark) for column in columns]
    for column, numbers in zip(columns, parsed, strict=True):
        column.refuse_any(numbers.values < 0, "{} is negative. Mend it; a survivor is marked as in 1200+.")
    return claims.conversion.of_numbers(columns, parsed)


def times_in(claims: Claims, columns: Sequence[Column]) -> list[Numbers]:
    """Numbers in one unit, or durations such as 36:15:00."""
    if any(any(map(CLOCK.fullmatch, column.cells[:50])) for column in columns):
        return [claims.conversion.of_seconds(column, clock_seconds(column)) for column in columns]
    found = converted(claims, columns)
    for column, times in zip(columns, found, strict=True):
        column.refuse_any(np.isinf(times.values), "{} is not a time. Give the time at which the unit was seen.")
    return found


def are_bounds(claims: Claims) -> bool:
    """Whether the claimed start and end bound a life, as against giving it by their difference."""
    return "time" not in claims.roles and claims.options.layout != "elapsed" and not claims.roles["start"].is_dated


def durations(claims: Claims) -> Numbers:
    """Each row's time: as it is written, or the end minus the start."""
    if "time" in claims.roles:
        return times_in(claims, [claims.roles["time"]])[0]
    start, end, options = claims.roles["start"], claims.roles["end"], claims.options
    claims.account.notes.append(f"Each life is {end.title} minus {start.title}.")
    if start.is_dated:
        if options.layout == "intervals":
            raise InputError(f"{start} holds dates, and --layout intervals needs times since the test began.")
        return claims.conversion.of_seconds(end, elapsed_seconds(start, end, options.date_order, claims.account))
    first, last = parse_numbers(start, claims.mark), parse_numbers(end, claims.mark)
    start.refuse_any(~np.isfinite(first.values) | (first.marks != 0), "{} is not a start. Fill it in.")
    end.refuse_any(np.isinf(last.values) | (last.values < first.values), "{} is not an end after the start.")
    exact = Context(prec=40)
    pairs = zip(first.values.tolist(), last.values.tolist(), strict=True)
    lives = np.array([float(exact.subtract(Decimal(repr(b)), Decimal(repr(a)))) for a, b in pairs])
    return claims.conversion.of_numbers([start, end], [first, Numbers(lives, last.marks, last.units)])[1]


def claim_status_and_count(claims: Claims) -> None:
    if status := status_column(claims):
        claims.roles["status"] = status
    if count := count_column(claims):
        claims.roles["count"] = count


def statuses(claims: Claims) -> Outcomes:
    if "status" not in claims.roles:
        return np.full(claims.rows, Outcome.UNSTATED, np.int8)
    return read_status(claims.roles["status"], claims.options, claims.account)


def row_counts(claims: Claims) -> Floats:
    """How many units each row stands for."""
    if (column := claims.roles.get("count")) is None:
        return np.ones(claims.rows)
    refuse_shared_count(column)
    count = counts_in(claims, column)
    for row in np.flatnonzero(count == 0).tolist():
        claims.account.skip(column.lines[row], "a count of 0")
    return count


def refuse_shared_count(column: Column) -> None:
    if column.merged:
        raise column.error(column.merged[0], "the count is merged with the one above. Give each row its own.")


def counts_in(claims: Claims, column: Column, *, may_be_blank: bool = False) -> Floats:
    """A blank, where it is allowed, is 0."""
    claims.counted.append(column)
    numbers = parse_numbers(column, claims.mark)
    count = np.nan_to_num(numbers.values, posinf=np.inf) if may_be_blank else numbers.values
    column.refuse_any(
        ~(count >= 0) | (count != np.floor(count)) | (numbers.marks != 0) | bool(numbers.units),
        "{} is not a count of units. Write a whole number.",
    )
    column.refuse_any(
        np.cumsum(np.minimum(count, 2.0 * MAX_UNITS)) > MAX_UNITS,
        f"{{}} takes the number of units past the limit of {MAX_UNITS:,}.",
    )
    return count
