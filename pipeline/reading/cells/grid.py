"""What every format is read into."""

from collections.abc import Sequence
from dataclasses import dataclass

from .values import Row

Place = tuple[int, int]
"""Row and column, from 0."""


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
    merged: Sequence[tuple[Place, Place]] = ()
    """The corners of each merged range of a sheet, whose value stands in its first cell alone."""

    def at(self, index: int) -> str:
        return f"{self.line_word} {self.lines[index]}"
