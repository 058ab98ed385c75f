"""Numbers as people write them: decimal commas, thousands marks and the marks of survivors."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..account import Account
from ..cells.time_units import SECONDS, TimeUnit, known_unit
from ..cells.values import Outcome, Stored, is_date, is_missing, plain, quoted, split_number
from .columns import Column, Floats

_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}([{other}'’ ])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_NOT_PLAIN = {mark: re.compile(rf"[^0-9{mark}eE+\-]") for mark in ".,"}
_INFINITE = frozenset({"inf", "+inf", "infinity", "∞"})


@dataclass(frozen=True)
class Numbers:
    values: Floats
    """NaN where a cell is blank or says that its value is missing."""
    marks: NDArray[np.int8]
    """The Outcome that a mark such as 1200+ gives."""
    units: frozenset[TimeUnit] = frozenset()
    """Those written after the numbers."""


def readings(cells: Sequence[str], mark: str) -> Floats:
    """Each cell's value under this decimal mark, or NaN."""
    parts = ((cell, split_number(cell)) for cell in cells)
    return np.array([_value(p["number"], "." if type(c) is Stored else mark) if p else np.nan for c, p in parts])


def _value(digits: str, mark: str) -> float:
    digits = digits.replace("−", "-")
    if not (form := _FORMS[mark].fullmatch(digits)):
        return np.nan
    return float((digits.replace(form[1], "") if form[1] else digits).replace(",", "."))


def parse_numbers(column: Column, mark: str) -> Numbers:
    marks = np.zeros(len(column.cells), dtype=np.int8)
    if not _NOT_PLAIN[mark].search("".join(column.cells)):
        try:
            values = np.array([float(cell.replace(",", ".") or "nan") for cell in column.cells])
        except ValueError:
            pass  # the slow way finds the cell
        else:
            column.refuse_any(np.isinf(values), "{} is too large a number.")
            return Numbers(values, marks)
    values, units = np.full(len(column.cells), np.nan), set()
    for row, cell in enumerate(column.cells):
        if cell.isdecimal() and len(cell) < 20:
            values[row] = int(cell)
        elif parts := split_number(cell):
            values[row] = value = _value(parts["number"], "." if type(cell) is Stored else mark)
            if not abs(value) < np.inf:
                raise column.error(
                    row,
                    f"{quoted(cell)} is not a number where the decimal mark is {mark!r}. Write all numbers "
                    "the same way, or correct --decimal.",
                )
            if parts["before"] in ("<", "<=", "≤"):
                marks[row] = Outcome.LEFT
            elif parts["before"] or parts["plus"] or parts["late_plus"]:
                marks[row] = Outcome.SURVIVED
            if parts["unit"] in ("s", "S") and column.header.unit != SECONDS:
                raise column.error(
                    row,
                    f"the s of {quoted(cell)} could be seconds or 'survived'. Add a header: 'time (s)' "
                    "for seconds, or 'time status' for two columns.",
                )
            if parts["unit"] and (unit := known_unit(parts["unit"])):
                units.add(unit)
        elif cell.casefold() in _INFINITE:
            values[row] = np.inf
        elif not is_missing(plain(cell)):
            raise column.error(row, _not_a_number(cell))
    return Numbers(values, marks, frozenset(units))


def _not_a_number(cell: str) -> str:
    if is_date(cell):
        return (
            f"{quoted(cell)} is a date, not a number. Mend the cell, or name two columns of timestamps with "
            "--start-column and --end-column."
        )
    if re.fullmatch(r"#[A-Z/0]+[!?]?", cell):
        return f"the cell holds a formula with no result ({cell}). Mend it in a spreadsheet and save again."
    return f"{quoted(cell)} is not a number. Mend it; --skip-footer skips notes at the end of a file."


def decimal_mark(columns: Sequence[Column], delimiter: str | None, account: Account) -> str:
    """The decimal mark that some cell proves. A cell that contradicts it is refused when it is parsed."""
    doubt = None
    for column in columns:
        for row, cell in enumerate(column.cells):
            if type(cell) is Stored or cell.isdecimal() or not (parts := split_number(cell)):
                continue
            fits = [mark for mark in ".," if _FORMS[mark].fullmatch(parts["number"])]
            if len(fits) == 1:
                return fits[0]
            if fits and not doubt and re.search("[.,]", parts["number"]):
                doubt = column, row
    return _settle(*doubt, delimiter, account) if doubt else "."


def _settle(column: Column, row: int, delimiter: str | None, account: Account) -> str:
    """Take the point for the decimal mark only where the rest of the file speaks for it."""
    cell = column.cells[row]
    as_point, as_comma = readings([cell], ".")[0], readings([cell], ",")[0]
    has_comma = "," in plain(cell)
    # 850 beside 1.200 or 1,200 suggests a thousands mark.
    largest_whole = max(
        (float(c) for c in column.cells if c.replace(".", "", type(c) is Stored).isdecimal()), default=0
    )
    looks_grouped = largest_whole >= 100 and largest_whole > 10 * min(as_point, as_comma)
    if has_comma:
        is_likely = delimiter == "," and (looks_grouped or column.header.role == "count")
    else:
        is_likely = delimiter == "," or (delimiter != ";" and not looks_grouped)
    if not is_likely:
        raise column.error(
            row,
            f"{quoted(cell)} could be {as_point:g} or {as_comma:g}. Give --decimal point for {as_point:g}, "
            f"or --decimal comma for {as_comma:g}.",
        )
    if delimiter != "," or looks_grouped:
        account.warn(
            "decimal-assumed",
            f"{column.at(row)}: {quoted(cell)} was read as {as_point:g}. Give --decimal comma if it is "
            f"{as_comma:g}, or --decimal point to confirm.",
        )
    return "."
