"""Telling a row of totals from a unit."""

import re
from collections.abc import Sequence

import numpy as np

from lotgate.fitting import InputError

from ..account import Account
from ..cells.grid import Grid
from ..cells.headers import parse_header
from ..cells.values import Row, cell_at, is_status, is_value, shown
from .columns import Column, Floats
from .layout import Layout
from .numbers import readings

_CLEAR = r"(?:grand |sub-?)?totals?|sum|summe|gesamt|overall|mean|average|avg|median|mttf|std\.? ?dev|stdev"
_VAGUE = r"count|n|min|max|minimum|maximum|sd"
_SUMMARY_WORD = re.compile(rf"\t(?:{_CLEAR}|{_VAGUE})\b")
_CLEAR_LABEL = re.compile(rf"(?i)(?:{_CLEAR})(?:[ :(=].*|\.)?|.* totals?:?")
_VAGUE_LABEL = re.compile(rf"(?i)(?:{_VAGUE})\.? ?(?:[:=].*)?")
_LAST_ROWS = 12


def is_summary(grid: Grid, index: int, layout: Layout, units: Sequence[int], account: Account) -> bool:
    """Whether the row sums up the `units` above it. Refuses one that could be either."""
    row = grid.rows[index]
    text = "\t" + "\t".join(row).lower()
    if "total" not in text and not _SUMMARY_WORD.search(text):  # the quick way out for nearly every row
        return False
    place = next((i for i, cell in enumerate(row) if cell and not is_value(cell)), None)
    if place is None:
        return False
    is_clear = _CLEAR_LABEL.fullmatch(row[place]) is not None
    is_late = index >= len(grid.rows) - _LAST_ROWS or not any(map(any, grid.rows[index + 1 : index + _LAST_ROWS]))
    if not is_clear and not (is_late and place <= layout.key and _VAGUE_LABEL.fullmatch(row[place])):
        return False
    time = cell_at(row, layout.key)
    leads = place < layout.key
    if any(map(is_status, row)) and place != layout.key:
        if is_clear and leads:  # 'Total, , pass' would add a survivor
            raise _undecided(grid, index)
        return False
    if place == layout.key or not time:
        # A label alone may stand over its figures, which would be read as units.
        is_complete = re.search(r"\d", "".join(row)) or not any(map(any, grid.rows[index + 1 :]))
        return bool(is_complete) and not any(row[:place])
    if not leads and not is_late:
        return False
    if _sums_up(row[place], time, [cell_at(grid.rows[unit], layout.key) for unit in units], leads):
        if not is_clear and units[-1] == index - 1 and not _lacks_status(row, place, layout.header):
            raise _undecided(grid, index)
        return True
    if is_late and _lacks_status(row, place, layout.header):
        account.warn(
            "totals-differ",
            f"{grid.at(index)}, {shown(row)}, was skipped as a summary, but its "
            "time does not follow from the rows above it. Check that no row is missing.",
        )
        return True
    if is_clear and leads:
        raise _undecided(grid, index)
    return False


def _undecided(grid: Grid, index: int) -> InputError:
    return InputError(
        f"{grid.at(index)}, {shown(grid.rows[index])}, could be a summary or a unit. If it is a summary, "
        "delete it or give --skip-footer; if it is a unit, rename it."
    )


def _lacks_status(row: Row, label: int, header: Row) -> bool:
    places = [i for i, name in enumerate(header) if parse_header(name).role == "status"]
    return bool(places) and all(i == label or not cell_at(row, i) for i in places)


def _sums_up(label: str, time: str, above: list[str], leads: bool) -> bool:
    """Whether `time` is the statistic that the label names, to the digits shown."""
    for mark in ".,":
        stated, values = readings([time], mark)[0], readings(above, mark)
        values = values[~np.isnan(values)]
        if len(values) < (1 if leads else 2):
            continue
        slack = 0.5 * 10.0 ** -len(time.partition(mark)[2]) + 1e-9 * abs(stated)
        with np.errstate(all="ignore"):
            if (abs(_statistics(label.casefold(), values) - stated) <= slack).any():
                return True
    return False


def _statistics(label: str, values: Floats) -> Floats:
    if re.search("total|sum|gesamt", label):
        return np.append(np.cumsum(values[::-1]), len(values))  # a subtotal covers only the last rows
    for pattern, statistic in (
        ("mean|av|mttf", values.mean()),
        ("median", np.median(values)),
        ("min", values.min()),
        ("max", values.max()),
        ("s", values.std(ddof=min(1, len(values) - 1))),
    ):
        if re.match(pattern, label):
            return np.array([statistic])
    return np.array([len(values)], dtype=np.float64)


def check_bare_total(column: Column, times: Floats, count: Floats, account: Account) -> None:
    """A last time that is the sum of the others is a total with no label; among few, it may be chance."""
    counts_add_up = count[:-1].sum() == count[-1]
    if len(times) < (3 if counts_add_up else 4) or not times[:-1].max() < times[-1] < 1e300:
        return
    if abs(times[:-1].sum() - times[-1]) <= 1e-9 * times[-1]:
        problem = (
            "the last time is the sum of all the others. Give --skip-footer 1 if it is a total, or "
            "--skip-footer 0 if it is a unit."
        )
        if len(times) > 5 or counts_add_up:
            raise column.error(len(times) - 1, problem)
        account.warn("last-time-is-sum", f"{column.at(len(times) - 1)}: {problem}")
