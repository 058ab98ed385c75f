"""What the words in an unclaimed column may tell, whatever its header."""

import re
from collections.abc import Iterator

import numpy as np

from ...cells.time_units import known_unit
from ...cells.vocabulary import is_routine, may_speak_of_failure, speaks_of_failure
from ...table.columns import Column, Floats
from .codes import flagged
from .rows import Meaning, Rows

_NO_DIGITS = str.maketrans("", "", "0123456789")
_MOMENT = re.compile(r"(?<![\w.,])(\d{1,9})(?:[.,]\d+)? ?([^\W\d]+)")
_SEVERAL = re.compile(r"(?i)\b(\d{1,9}) ?(?:x\b|units|pcs|pieces|parts|samples|devices|stück|failures|failed)")
_MORE = re.compile(r"(?i)\b(\d{1,9}) (?:more|additional|further|other|weitere)\b")
_NEXT_NAME = re.compile(r"\d ?(?:[,;&+]| and ) ?\w")


def failure_words(column: Column, rows: Rows) -> Iterator[Meaning]:
    """No header can vouch for a cell that says 'cracked'."""
    stems = set("\n".join(column.distinct).translate(_NO_DIGITS).split("\n"))
    if not may_speak_of_failure("\n".join(stems)):
        return
    # 'Ground fault interrupter' names a product, on every row or under a header that says so.
    is_name = rows.claims.topic(column) == "label" or (len(column.levels) == 1 and len(column.cells) > 4)
    yield from flagged(column, rows, column.where(_is_bare_failure if is_name else speaks_of_failure))


def _is_bare_failure(cell: str) -> bool:
    is_surname = len(cell) < 3 and not cell.isupper() and cell.isascii()  # Ng and Ko
    return speaks_of_failure(cell) and (len(cell.split()) == 1 or "failed" in cell.lower()) and not is_surname


def remarks(column: Column, rows: Rows) -> Iterator[Meaning]:
    """A note that names an earlier moment may say, in any language, that the unit ended then."""
    moments = [0.0 if cell in ("F", "f", "X", "x", "✗") else _moment(cell, rows) for cell in column.levels]
    if min(moments) < np.inf:
        yield from flagged(column, rows, np.array(moments)[column.codes] < rows.seen)
    if any(map(_MORE.search, column.levels)):
        more = _numbers(column, _MORE) * column.where(speaks_of_failure)
        yield Meaning("tell of further failures", "add them to the failures that were read", rows.with_failures(more))


def several_units(column: Column, rows: Rows) -> Iterator[Meaning]:
    """In a list of failures, a row may stand for '4 units', or for 'A1, A2, A3'."""
    if not rows.lists_failures_only or rows.claims.roles.keys() & {"count", "failures"} or column.is_dated:
        return
    count = _numbers(column, _SEVERAL)
    if rows.claims.topic(column) in (None, "serial", "unit", "place") and not column.is_numeric:
        names = np.array([len(_NEXT_NAME.findall(cell)) + 1.0 for cell in column.levels])[column.codes]
        count = np.maximum(count, names)
    if (count > 1).any():
        other = rows.lives.recounted(np.maximum(count, 1.0)[rows.lives.row])
        yield Meaning("stand for several units on a row", "give each unit a row, or add a count column", other)


def _moment(cell: str, rows: Rows) -> float:
    for number, word in _MOMENT.findall(cell):
        if (unit := known_unit(word)) and (factor := rows.claims.conversion.factor_of(unit)) and not is_routine(cell):
            return float(number) * factor
    return np.inf


def _numbers(column: Column, pattern: re.Pattern[str]) -> Floats:
    found = map(pattern.search, column.levels)
    return np.array([float(match[1]) if match else 0.0 for match in found])[column.codes]
