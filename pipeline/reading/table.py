"""The records that pass between the steps of reading."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lotgate.fitting import InputError, Notice
from lotgate.reports.source import Skipped

from .cells import Row, quoted
from .headers import Header

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_MOST_OF_A_KIND = 5


@dataclass(frozen=True)
class Grid:
    """Trimmed cells as the file holds them, before anything is known of their meaning."""

    rows: Sequence[Row]
    lines: Sequence[int]
    """Where each row starts in the file, from 1."""
    delimiter: str | None = None
    """A space stands for any run of blanks; None means that no text was split."""
    line_word: str = "row"
    ends_mid_line: bool = False

    def at(self, index: int) -> str:
        return f"{self.line_word} {self.lines[index]}"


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


@dataclass
class Account:
    """What has been done to the input so far, for the Source and the warnings."""

    name: str
    format: list[str] = field(default_factory=list)
    codes: dict[str, str] = field(default_factory=dict)
    skipped: list[Skipped] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    def warn(self, code: str, message: str) -> None:
        """Only the first few warnings of a kind are kept; `skipped` still lists every line."""
        if sum(notice.code == code for notice in self.warnings) < _MOST_OF_A_KIND:
            self.warnings.append(Notice(code, f"{self.name}: {message}"))

    def skip(self, line: int, reason: str) -> None:
        last = self.skipped[-1] if self.skipped else None
        if last and last.reason == reason and last.last == line - 1:
            self.skipped[-1] = Skipped(last.first, line, reason)
        else:
            self.skipped.append(Skipped(line, line, reason))
