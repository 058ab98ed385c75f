"""Which column serves in which role."""

from collections.abc import Callable, Sequence

from lotgate.fitting import InputError

from ...read_options import ReadOptions
from ..account import Account
from ..cells.headers import words_of
from ..cells.values import CLOCK, code_of, is_date, is_duration, is_missing, is_status, quoted
from ..table.columns import Column
from .status import cell_meanings

ROLES = ("time", "start", "end", "status", "count", "lot", "stage", "group")
Roles = dict[str, Column]

_SAMPLE = 50
_PLAIN_STATUS = frozenset(
    {"failed", "failure", "survived", "survivor", "censored", "suspended", "suspension", "running", "interval"}
)


def assign_roles(columns: Sequence[Column], options: ReadOptions, account: Account) -> Roles:
    wanted = {role: name for role in ROLES if (name := getattr(options, f"{role}_column")) is not None}
    roles = {role: _named(columns, role, name) for role, name in wanted.items() if not _is_off(name)}
    for column in roles.values():
        if len(shared := [f"--{role}-column" for role in roles if roles[role] is column]) > 1:
            raise InputError(f"{' and '.join(shared)} both name {column}. Give each its own column.")

    def free() -> list[Column]:
        return [c for c in columns if c not in roles.values() and (c.header.text or c.distinct)]

    roles |= _time_columns(free(), roles, wanted, account)
    if "status" not in wanted and (status := _status_column(free(), options)):
        roles["status"] = status
    if "count" not in wanted and (count := _count_column(free(), "status" in roles)):
        roles["count"] = count
    for role in ("lot", "stage", "group"):
        found = [column for column in free() if column.header.role == role and column.distinct]
        if role not in wanted and found:
            roles[role] = _only(found, role)
    return roles


def mostly(column: Column, test: Callable[[str], bool]) -> bool:
    sample = [cell for cell in column.distinct[:_SAMPLE] if not is_missing(cell)]
    return bool(sample) and 2 * sum(map(test, sample)) >= len(sample)


def whole_numbers(column: Column) -> list[int] | None:
    """The column's values, if every cell that is not blank is a whole number."""
    if not all(code_of(cell).isdecimal() and len(cell) < 20 for cell in column.distinct):
        return None
    values = {cell: int(code_of(cell)) for cell in column.distinct}
    return [values[cell] for cell in column.cells if cell] or None


def is_index(column: Column) -> bool:
    """Whether the column numbers the rows, in any order."""
    if len(column.distinct) != len(column.cells) or not (values := whole_numbers(column)):
        return False
    return len(values) > 1 and max(values) - min(values) == len(values) - 1


def _is_off(name: str) -> bool:
    return name.casefold() == "none"


def _named(columns: Sequence[Column], role: str, name: str) -> Column:
    found = [column for column in columns if column.header.text.casefold() == name.strip().casefold()]
    if not found and name.isdecimal():
        found = [column for column in columns if column.number == int(name)]
    if not found:
        found = [c for c in columns if c.header.words and c.header.words == frozenset(words_of(name))]
    if not found:
        raise InputError(f"there is no column {quoted(name)}. Give --{role}-column one of: {_listed(columns)}.")
    return _only(found, role)


def _listed(columns: Sequence[Column]) -> str:
    return ", ".join(map(str, columns[:12])) + ", ..." * (len(columns) > 12)


def _only(found: Sequence[Column], role: str) -> Column:
    if len(found) > 1:
        raise InputError(f"each of {_listed(found)} could be the {role}. Choose one with --{role}-column.")
    return found[0]


def _time_columns(free: list[Column], named: Roles, wanted: dict[str, str], account: Account) -> Roles:
    if "time" in named:
        if named.keys() & {"start", "end"}:
            raise InputError("give either --time-column, or --start-column and --end-column, not both.")
        return {}
    dated = [column for column in free if mostly(column, is_date)]
    usable = [c for c in free if c in dated or not c.distinct or mostly(c, is_duration) or _is_open(c)]
    bounds = {
        role: [named[role]] if role in named else [c for c in usable if c.header.role == role and role not in wanted]
        for role in ("start", "end")
    }
    if not bounds["end"] and "end" not in wanted and any(mostly(start, is_date) for start in bounds["start"]):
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
            raise InputError(f"no {missing} column was found among {_listed(free)}. Give --{missing}-column.")
        return {role: _only(found, role) for role, found in bounds.items()}
    ends = [column for column in bounds["end"] if column.distinct and mostly(column, is_duration)]
    time = _time_column(free, times + ends if times else [], account)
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
    unknown = [c for c in free if c.header.role is None and mostly(c, is_duration)]
    if times:
        rivals = [] if times[0].header.sure else [column for column in unknown if not is_index(column)]
        return _only(times + rivals, "time")
    others = [column for column in free if column not in unknown]
    if len(unknown) == 1 and (not others or not any(column.header.text for column in free)):
        (column,) = unknown
        if column.header.text:
            account.warn(
                "time-column-assumed",
                f"{column} was taken for the times, under a header. Confirm it with --time-column.",
            )
        if not (others and is_index(column) and len(column.cells) > 2):
            return column
    is_bare = not any(column.header.text for column in free)
    raise InputError(
        f"no header names the time among {_listed(free)}. Give --time-column, or --start-column and "
        f"--end-column.{' If every value is a time, give --layout list.' * is_bare}"
    )


def _status_column(free: list[Column], options: ReadOptions) -> Column | None:
    named = [c for c in free if c.header.role == "status" and not mostly(c, is_date)]
    sure = [column for column in named if column.header.sure]
    worded = [c for c in free if c not in sure and c.distinct and all(map(is_status, c.distinct))]
    # Under another header, pass and fail could be the result of some other check.
    worded = [
        c
        for c in worded
        if c in named or not c.header.text or any(code_of(cell) in _PLAIN_STATUS for cell in c.distinct)
    ]
    readable = [column for column in sure if column.distinct and _is_readable(column, options)]
    return next(iter(readable or sure or worded), None)


def _is_readable(column: Column, options: ReadOptions) -> bool:
    try:
        cell_meanings(column, options)
    except InputError:
        return False
    return True


def _count_column(free: list[Column], has_status: bool) -> Column | None:
    counts = [column for column in free if column.header.role == "count" and _is_count(column)]
    tallies = [column for column in free if column.header.role == "tally" and column.distinct]
    if tallies:
        first = tallies[0]
        could_be_flags = {"0"} <= set(map(code_of, first.distinct)) <= {"0", "1"}
        if counts or has_status or len(tallies) > 1 or not first.header.sure or could_be_flags:
            raise InputError(
                f"{_listed(tallies + counts)} may count failures or survivors. Give "
                "each row one status and one count, or say which is which with --count-column (or "
                "--count-column none) and --status-column."
            )
        return first
    return _only(counts, "count") if counts else None


def _is_count(column: Column) -> bool:
    """Whether a column with a count's name is one. Refuses one that may number the rows."""
    rows = len(column.cells)
    if column.header.sure:
        if rows < 5 or not is_index(column) or whole_numbers(column) != list(range(1, rows + 1)):
            return True
    elif not mostly(column, is_duration):
        return False
    else:
        is_vague = bool(column.header.words & {"number", "num"})
        if is_index(column) and rows > (1 if is_vague else 3):
            return False
        all_differ = len(column.distinct) == rows
        if is_vague and all_differ and rows > 5:
            return False
        if not is_vague and not is_index(column) and not (all_differ and rows > 3):
            return True
    raise InputError(
        f"{column} could count units or number them. Give --count-column {column.number} if it is a count, "
        "or --count-column none if not."
    )
