"""The records that pass between the shapes, the checks and the lots."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from lotgate.fitting import InputError, Notice

from ..table.columns import Flags, Floats, Indices

Purpose = Literal["lot", "history", "fit"]


class TestTimeNeeded(InputError):
    """Some survivors have no time of their own, and no test time was given."""

    __test__ = False  # pytest would collect it by its name


@dataclass(frozen=True)
class Conditions:
    """What the settings say about the test."""

    test_time: float | None = None
    """The time of survivors that have none."""
    judged_at: float | None = None
    """The time at which failures will be counted: the test time, or by default the life."""
    unit: str | None = None
    units: int | None = None
    timed: bool = False
    """Whether every unit's time will count, as against its state at one time."""
    on_test_clock: bool = False
    pooled: bool = False
    """Whether the file's lots will be judged as one."""
    purpose: Purpose = "lot"
    test_temperature: float | None = None
    stresses: tuple[float, float] | None = None
    """In use and on test."""


@dataclass(frozen=True)
class Lives:
    """Entries with the meanings of LifeData. A row of the table may give several, or none."""

    row: Indices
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


@dataclass(frozen=True)
class Doubt:
    """A `Question` about the whole file, before it is put to each lot."""

    notice: Notice
    other: Lives | None = None
    rows: Flags | None = None
    """Where there is no other reading, the rows that raise it; by default all."""
