"""Lives in seconds, from pairs of timestamps or from durations written as h:mm:ss."""

import datetime as dt
import re

import numpy as np

from ..questions import Answer
from .columns import Column, Floats
from .values import CLOCK, DATE, is_missing, plain, quoted

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {name[:n]: i for i, name in enumerate(_MONTHS.split(), 1) for n in (3, 4, len(name))}
_TIME_OF_DAY = re.compile(r"(?i)[T, ]+(\d{1,2})(:\d\d[\d:.,]*) ?(?:([ap])m)? ?(Z|UTC|[-+][\d:]{2,5})?")

Stamps = dict[str, dt.datetime]


def clock_seconds(column: Column, in_hours: bool) -> Floats:
    """Durations such as 36:15:00. Two parts are hours and minutes only if the column is known to be in hours."""
    seconds = np.full(len(column.cells), np.nan)
    for row, cell in enumerate(column.cells):
        if parts := CLOCK.fullmatch(cell):
            if parts[3] is None and not in_hours:
                answer = Answer("It is hours and minutes", {"file_unit": "hours"})
                raise column.error(row, f"{quoted(cell)} could be h:mm or m:ss. If m:ss, write it as h:mm:ss.", answer)
            whole, _, fraction = (parts[3] or "0").replace(",", ".").partition(".")
            seconds[row] = float(f"{int(parts[1]) * 3600 + int(parts[2]) * 60 + int(whole)}.{fraction}")
        elif not is_missing(cell):
            raise column.error(row, f"{quoted(cell)} is not written as h:mm:ss, as other times are. Mend it.")
    return seconds


def elapsed_seconds(start: Column, end: Column, order: str | None) -> Floats:
    """NaN where the end is blank. With no order, the year must come first."""
    stamps = stamps_by_order(start, end, [order or "ymd"])[order or "ymd"]
    seconds = np.full(len(start.cells), np.nan)
    for row, (first, last) in enumerate(zip(start.cells, end.cells, strict=True)):
        if first not in stamps:
            raise start.error(row, "the unit has no start. Fill it in.")
        if last in stamps:
            if (stamps[first].tzinfo is None) != (stamps[last].tzinfo is None):
                raise end.error(row, "only one of the two timestamps has a time zone. Give both or neither.")
            seconds[row] = (stamps[last] - stamps[first]).total_seconds()
    end.refuse_any(seconds < 0, "{} is before the start. Mend it, or check --date-order.")
    return seconds


def possible_stamps(column: Column, stated: str | None) -> list[Stamps]:
    """The column's dates under each order of day and month that reads the most of them. Nothing is refused."""
    readings: list[Stamps] = []
    for order in [stated] if stated else ["dmy", "mdy"]:
        parsed = ((cell, _parse(cell, "ymd" if re.match(r"\d{4}\D", cell) else order)) for cell in column.distinct)
        if (stamps := {cell: stamp for cell, stamp in parsed if stamp}) and stamps not in readings:
            readings.append(stamps)
    return [stamps for stamps in readings if len(stamps) == max(map(len, readings))]


def stamps_by_order(start: Column, end: Column, orders: list[str]) -> dict[str, Stamps]:
    """Every timestamp, under each of those orders of day and month that makes all of them dates."""
    homes = {cell: column for column in (end, start) for cell in column.distinct if not is_missing(cell)}
    by_order: dict[str, Stamps] = {order: {} for order in orders}
    for cell, column in homes.items():
        for order in list(by_order):
            if stamp := _parse(cell, "ymd" if re.match(r"\d{4}\D", cell) else order):
                by_order[order][cell] = stamp
            else:
                del by_order[order]
        if not by_order:
            problem = f"{quoted(cell)} is not a date in the --date-order of the others. Write it as 2025-03-31 14:30."
            raise column.error(column.cells.index(cell), problem)
    return by_order


def _parse(cell: str, order: str) -> dt.datetime | None:
    text = plain(cell)
    if not (date := DATE.match(text)):
        return None
    parts = dict(zip(order, date.groups(), strict=True))
    if parts["d"].isalpha():  # a month's name settles where the month is
        parts["d"], parts["m"] = parts["m"], parts["d"]
    time = "00:00"
    if rest := text[date.end() :]:
        if not (clock := _TIME_OF_DAY.fullmatch(rest)) or (clock[3] and int(clock[1]) > 12):
            return None
        hour = int(clock[1]) % 12 + 12 * (clock[3].lower() == "p") if clock[3] else int(clock[1])
        time = f"{hour:02}{clock[2]}{(clock[4] or '').upper().replace('UTC', 'Z')}"
    try:
        year = int(parts["y"])
        if len(parts["y"]) == 2:
            year += 2000 if year < 69 else 1900
        day = dt.date(year, _MONTH_NUMBERS.get(parts["m"].lower()) or int(parts["m"]), int(parts["d"]))
        return dt.datetime.combine(day, dt.time.fromisoformat(time)) if year > 1900 else None
    except ValueError:
        return None
