"""A table, column by column."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lotgate.fitting import InputError

from ..cells.headers import Header
from ..cells.values import quoted

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Column:
    number: int
    header: Header
    cells: Sequence[str]
    lines: Sequence[int]
    line_word: str

    @property
    def title(self) -> str:
        return self.header.text or f"column {self.number}"

    @cached_property
    def distinct(self) -> list[str]:
        """The different cells that are not blank, in order of appearance."""
        return [cell for cell in dict.fromkeys(self.cells) if cell]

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
