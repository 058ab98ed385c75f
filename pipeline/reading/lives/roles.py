"""Finding the columns that several shapes have: the times, the status and the count."""

from lotgate.fitting import InputError

from ..account import Account
from ..cells.time_units import known_unit, named_unit
from ..cells.values import CLOCK, STATUS_WORDS, Outcome, code_of, is_missing, is_status
from ..table.columns import Column
from .claims import Claims, all_differ, ignoring, listed, only_one
from .status import is_readable
from .topics import topic_of

Roles = dict[str, Column]

_PLAIN_STATUS = frozenset(
    {"failed", "failure", "survived", "survivor", "censored", "suspended", "suspension", "running", "interval"}
)


def claim_times(claims: Claims) -> None:
    """Either a time, or a start and an end."""
    roles = claims.roles
    if "time" in claims.settled and "time" in roles and roles.keys() & {"start", "end"} & claims.settled:
        raise InputError("give either --time-column, or --start-column and --end-column, not both.")
    if "time" not in roles and not {"start", "end"} <= roles.keys():
        roles |= _time_columns(claims.free(), roles, claims.settled, claims.conditions.unit, claims.account)


def claim_last_inspection(claims: Claims) -> bool:
    """Beside 'Last Inspected', as in Weibull++, the time is the end of an interval."""
    found = [c for c in claims.candidates("start") if c.header.words & {"last", "inspected"} and c.is_numeric]
    if "time" not in claims.roles or len(found) != 1:
        return False
    claims.roles["start"], claims.roles["end"] = found[0], claims.roles.pop("time")
    return True


def _time_columns(free: list[Column], named: Roles, wanted: set[str], unit: str | None, account: Account) -> Roles:
    dated = [column for column in free if column.is_dated]
    usable = [c for c in free if c in dated or not c.distinct or c.is_numeric or _is_open(c)]
    bounds = {
        role: [named[role]] if role in named else [c for c in usable if c.header.role == role and role not in wanted]
        for role in ("start", "end")
    }
    if not bounds["end"] and "end" not in wanted and any(start.is_dated for start in bounds["start"]):
        bounds["end"] = [c for c in usable if c.header.role in ("time", "status") and (c in dated or not c.distinct)]
    times = [c for c in free if c.header.role == "time" and c not in dated + bounds["end"] and "time" not in wanted]
    times = [c for c in times if c in usable and c.distinct] or [c for c in times if c in usable] or times
    times = [column for column in times if not column.header.is_calendar] or times
    stamped = any(column in dated for column in bounds["start"])
    if named.keys() & {"start", "end"} or (all(bounds.values()) and not (stamped and _has_sure(times))):
        if _has_sure(times) and not named.keys() & {"start", "end"}:
            raise InputError(
                f"both {times[0]} and the interval from {bounds['start'][0]} to {bounds['end'][0]} could be "
                "the time. Choose with --time-column, or with --start-column and --end-column."
            )
        if missing := next((role for role in bounds if not bounds[role]), None):
            raise InputError(f"no {missing} column was found among {listed(free)}. Give --{missing}-column.")
        return {role: only_one(found, role) for role, found in bounds.items()}
    ends = [column for column in bounds["end"] if column.distinct and column.is_numeric]
    if any(column.header.role == "failures" for column in free):  # beside which 'Removed' is a count
        ends = [column for column in ends if not column.header.counts]
    sure = [column for column in times if column.header.sure and column.distinct]
    sure = [column for column in sure if not _is_time_of_day(column)] or sure
    if unit and all(column.header.unit for column in sure):  # of hours and cycles, the one that the life is in
        sure = [c for c in sure if c.header.unit and c.header.unit.factor_to(named_unit(unit))] or sure
    # A rival with an unusual header is left to the check of unclaimed columns.
    time = _time_column(free, (sure or times) + ends if times else [], account)
    if _is_time_of_day(time) and (dated or time.header.words == {"time"}) and time.header.unit is None:
        raise InputError(f"{time} may be the time of day. If it is a duration, confirm it with --time-column.")
    return {"time": time}


def _is_time_of_day(column: Column) -> bool:
    clocks = map(CLOCK.fullmatch, column.distinct)
    return bool(column.distinct) and all(clock and int(clock[1]) < 24 for clock in clocks)


def _is_open(column: Column) -> bool:
    return all(is_missing(cell) or cell.casefold().startswith(("inf", "∞")) for cell in column.distinct)


def _has_sure(times: list[Column]) -> bool:
    return any(column.header.sure and column.distinct for column in times)


def _time_column(free: list[Column], times: list[Column], account: Account) -> Column:
    unknown = [c for c in free if c.header.role is None and c.is_numeric]
    if times:
        rivals = [] if times[0].header.sure else [c for c in unknown if not c.is_index and not topic_of(c.header)]
        return only_one(times + rivals, "time")
    unknown = [column for column in unknown if topic_of(column.header) not in ("serial", "unit", "index", "place")]
    others = [column for column in free if column not in unknown]
    if len(unknown) == 1 and (not others or not any(column.header.text for column in free)):
        (column,) = unknown
        if column.header.text:
            account.warn(
                "time-column-assumed",
                f"{column} was taken for the times, under a header. Confirm it with --time-column.",
            )
        if not (others and column.is_index and len(column.cells) > 2):
            return column
    is_bare = not any(column.header.text for column in free)
    if sum(any(map(known_unit, c.header.words)) and any(map(str.isdecimal, c.header.words)) for c in free) > 1:
        raise InputError(
            f"no column holds the times among {listed(free)}. If they are readouts, head each with its time alone, "
            "such as 168 h, and write its cells as failures/units, such as 0/77. If not, give --time-column."
        )
    raise InputError(
        f"no header names the time among {listed(free)}. Give --time-column, or --start-column and "
        f"--end-column.{' If every value is a time, give --layout list.' * is_bare}"
    )


def status_column(claims: Claims) -> Column | None:
    if "status" in claims.settled or "status" in claims.roles:
        return claims.roles.get("status")
    free = claims.free()
    named = [c for c in free if c.header.role == "status" and not c.is_dated]
    sure = [column for column in named if column.header.sure]
    worded = [c for c in free if c not in sure and c.distinct and all(map(is_status, c.distinct))]
    # Under another header, pass and fail could be the result of some other check.
    worded = [
        c
        for c in worded
        if c in named
        or not c.header.text
        or any(code_of(cell) in _PLAIN_STATUS for cell in c.distinct)
        or _is_last_check(c, claims)
    ]
    readable = [column for column in sure if column.distinct and is_readable(column, claims.options)]
    return next(iter(readable or sure or worded), None)


def _is_last_check(column: Column, claims: Claims) -> bool:
    """'Final check' could be the factory's, before the test, but then its passes would not all have one time."""
    words, time = column.header.words, claims.roles.get("time")
    if time is None or not (words & {"final", "end", "post"} and words & {"check", "test", "inspection"}):
        return False
    times = time.codes[column.where(lambda cell: STATUS_WORDS.get(code_of(cell)) is Outcome.SURVIVED)]
    return len(times) > 2 and bool((times == times[0]).all())


def count_column(claims: Claims) -> Column | None:
    if "count" in claims.settled:
        return claims.roles.get("count")
    counts = [column for column in claims.candidates("count") if claims.topic(column) != "stress" and _is_count(column)]
    if not counts and "status" in claims.roles:  # as `reliability` heads the counts of failures and survivors alike
        events = (c for c in claims.candidates("failures") if {"number", "events"} <= c.header.words)
        counts = [column for column in events if min(column.whole_numbers or [0]) > 0]
        if not counts and claims.candidates("units") and _says_each_lot_survived(claims):
            counts = claims.candidates("units")
    return only_one(counts, "count") if counts else None


def _says_each_lot_survived(claims: Claims) -> bool:
    """On one row, so that the size of its sample is that row's count."""
    words = map(code_of, claims.roles["status"].levels)
    return all(STATUS_WORDS.get(word) is Outcome.SURVIVED for word in words) and all_differ(claims.lots)


def _is_count(column: Column) -> bool:
    """Whether a column with a count's name is one. Refuses one that may number the rows."""
    rows = len(column.cells)
    if column.header.sure:
        if rows < 5 or not column.is_index or column.whole_numbers != list(range(1, rows + 1)):
            return True
    elif not column.is_numeric:
        return False
    else:
        is_vague = bool(column.header.words & {"number", "num"})
        if column.is_index and rows > (1 if is_vague else 3):
            return False
        all_differ = len(column.distinct) == rows
        if is_vague and all_differ and rows > 5:
            return False
        if not is_vague and not column.is_index and not (all_differ and rows > 3):
            return True
    raise InputError(
        f"{column} could count units or number them. Give --count-column {column.number} if it is a count, "
        f"or {ignoring(column)} if not."
    )
