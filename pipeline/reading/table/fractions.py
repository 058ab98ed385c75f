"""Cells such as 0/77, which give the failures and the units on test at once."""

import re

from ..account import Account
from ..cells.headers import parse_header, readout_of
from ..cells.values import is_missing
from .columns import Column

_FRACTION = re.compile(r"(\d{1,9}) ?/ ?(\d{1,9})")
_FAILURES_FIRST = re.compile(r"(?i)^(?!.*(?:pass|ok\b|good|surv))(?:[^/]*(?:fail|rej|ausf|defe)|results?$|ergebnis$)")


def with_fractions_split(columns: list[Column], account: Account) -> list[Column]:
    """As a row for each readout, with a column of failures and one of units. Any other table is left as it is."""
    found = [column for column in columns if _holds_fractions(column)]
    others = [column for column in columns if column not in found]
    if not found or any(c.header.role in ("failures", "survivors") and c.is_numeric for c in others):
        return columns
    times = [readout_of(column.header.text) for column in found]
    is_wide = all(times) and not any(c.header.names_a_time and c.is_numeric for c in others)
    if not is_wide and not (len(found) == 1 and _FAILURES_FIRST.match(found[0].header.text)):
        return columns
    cells = [
        (row, time or "", match)
        for row in range(len(found[0].cells))
        for column, time in zip(found, times, strict=True)
        if (match := _FRACTION.fullmatch(column.cells[row]))
    ]
    rows = [row for row, _, _ in cells]
    if len(set(rows)) < len(found[0].cells):
        return columns
    first, lines = found[0], [found[0].lines[row] for row in rows]

    def made(header: str, values: list[str]) -> Column:
        return Column(first.number, parse_header(header), values, lines, first.line_word)

    account.notes.append(f"Cells such as {cells[0][2][0]} were read as failures / units on test.")
    kept = [Column(c.number, c.header, [c.cells[row] for row in rows], lines, c.line_word) for c in others]
    counts = [
        made(name, [match[part] for _, _, match in cells]) for part, name in ((1, "failures"), (2, "units on test"))
    ]
    return [*kept, *([made("time", [time for _, time, _ in cells])] if is_wide else []), *counts]


def _holds_fractions(column: Column) -> bool:
    """With fewer than half failed, so that it cannot be passes over units, or units over failures."""
    if not column.distinct or "/" not in "".join(column.distinct[:3]):
        return False
    found = [_FRACTION.fullmatch(cell) for cell in column.distinct if not is_missing(cell)]
    return bool(found) and all(match and 2 * int(match[1]) < int(match[2]) for match in found)
