"""A table, column by column."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lotgate.fitting import InputError

from ..cells.headers import Header
from ..cells.values import code_of, is_date, is_duration, is_missing, quoted

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

_SAMPLE = 50


@dataclass(frozen=True, eq=False)
class Column:
    number: int
    header: Header
    cells: Sequence[str]
    lines: Sequence[int]
    line_word: str
    merged: Sequence[int] = ()
    """The rows that share the merged cell above them, and hold a copy of it."""

    @property
    def title(self) -> str:
        return self.header.text or f"column {self.number}"

    @cached_property
    def distinct(self) -> list[str]:
        """The different cells that are not blank, in order of appearance."""
        return list(filter(None, self.levels))

    @cached_property
    def levels(self) -> list[str]:
        """The same, with the blank."""
        return list(dict.fromkeys(self.cells))

    @cached_property
    def codes(self) -> Indices:
        """Each row's place among the levels."""
        if len(self.levels) == len(self.cells):
            return np.arange(len(self.cells))
        places = {cell: place for place, cell in enumerate(self.levels)}
        return np.fromiter(map(places.__getitem__, self.cells), np.intp, len(self.cells))

    @cached_property
    def blank(self) -> Flags:
        """The rows that are empty, or say that their value is missing."""
        return self.where(is_missing)

    def where(self, test: Callable[[str], bool]) -> Flags:
        return np.fromiter(map(test, self.levels), bool, len(self.levels))[self.codes]

    def mostly(self, test: Callable[[str], bool]) -> bool:
        """Whether half of the first few different values pass."""
        sample, passed, failed = self._sample, 0, 0
        for cell in sample:
            passed, failed = (passed + 1, failed) if test(cell) else (passed, failed + 1)
            if 2 * passed >= len(sample) or 2 * failed > len(sample):
                break
        return passed > 0 and 2 * passed >= len(sample)

    @cached_property
    def _sample(self) -> list[str]:
        return [cell for cell in self.distinct[:_SAMPLE] if not is_missing(cell)]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether it holds mostly numbers, or durations."""
        return self.mostly(is_duration)

    @cached_property
    def is_dated(self) -> bool:
        return self.mostly(is_date)

    @cached_property
    def whole_numbers(self) -> list[int] | None:
        """The values, if every cell that is not blank is a whole number."""
        values = {}
        for cell in self.distinct:
            if len(cell) >= 20 or not (digits := cell if cell.isdecimal() else code_of(cell)).isdecimal():
                return None
            values[cell] = int(digits)
        return [values[cell] for cell in self.cells if cell] or None

    @property
    def is_index(self) -> bool:
        """Whether the column numbers the rows, in any order."""
        if len(self.distinct) != len(self.cells) or not (values := self.whole_numbers):
            return False
        return len(values) > 1 and max(values) - min(values) == len(values) - 1

    def __str__(self) -> str:
        return f"column {self.number}" + (f" ({quoted(self.header.text)})" if self.header.text else "")

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.at(row)}: {problem}")

    def at(self, row: int) -> str:
        return f"{self.line_word} {self.lines[row]}, {self}"

    def refuse_any(self, wrong: Flags, problem: str) -> None:
        """Refuse the first wrong row; `{}` in the problem stands for its cell."""
        if wrong.any():
            row = int(wrong.argmax())
            raise self.error(row, problem.replace("{}", quoted(self.cells[row])))
