"""The lives that rows of a table give."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..cells.columns import Flags, Floats, Indices


@dataclass(frozen=True)
class Lives:
    """Entries with the meanings of LifeData. A row of the table may give several, or none."""

    row: Indices
    """By which each keeps the cell that it came from."""
    start: Floats
    """NaN for a survivor with no time, until it is given the test time."""
    end: Floats
    count: Floats
    untimed: Flags

    @classmethod
    def of(cls, start: Floats, end: Floats, count: Floats | None = None, row: Indices | None = None) -> Lives:
        """By default one unit for each row, in the table's order."""
        row = np.arange(len(start)) if row is None else row
        return cls(row, start, end, np.ones(len(start)) if count is None else count, np.isnan(start))

    @property
    def survived(self) -> Flags:
        return np.isinf(self.end)

    @property
    def seen(self) -> Floats:
        """When each was last looked at."""
        return np.where(self.survived, self.start, self.end)

    def only(self, entries: Flags | Indices) -> Lives:
        return Lives(*(values[entries] for values in vars(self).values()))

    def recounted(self, count: Floats) -> Lives:
        return replace(self, count=count)

    def __add__(self, other: Lives) -> Lives:
        return Lives(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))
