"""What was read from each row of the table, for comparison with the cells that were not."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...table.columns import Flags, Floats
from ..claims import Claims
from ..other_readings import failed_by, with_failures
from ..records import Lives
from ..unit_log import Identity


@dataclass(frozen=True)
class Meaning:
    """Something that a column may be."""

    what: str
    cure: str
    """What to do if it is that; `{}` stands for the column's number."""
    other: Lives | None = None
    rows: Flags | None = None


@dataclass(frozen=True)
class Rows:
    claims: Claims
    lives: Lives
    identity: Identity

    @cached_property
    def survivors(self) -> Floats:
        return self._sum(self.lives.count * self.lives.survived)

    @cached_property
    def failures(self) -> Floats:
        return self._sum(self.lives.count * ~self.lives.survived)

    @cached_property
    def seen(self) -> Floats:
        seen = np.zeros(self.claims.rows)
        np.maximum.at(seen, self.lives.row, self.lives.seen)
        return seen

    @cached_property
    def clean(self) -> Flags:
        """The rows that were read as saying that nothing failed, or that probably say so."""
        return np.asarray((self.failures == 0) & ((self.survivors > 0) | self.counts_failures) | self.tied_last)

    @cached_property
    def has_status(self) -> bool:
        return "status" in self.claims.roles or self.counts_failures or bool(self.survivors.any())

    @cached_property
    def tied_last(self) -> Flags:
        """With no status, the many rows at the last time: read as failures, though it may be the test's length."""
        if self.has_status or self.claims.conditions.units:
            return np.zeros(self.claims.rows, bool)
        is_last = self.seen == self.seen.max()
        return np.asarray(is_last & (self.failures[is_last].sum() >= max(3, self.failures.sum() / 3)))

    @cached_property
    def lot_units(self) -> Floats:
        """The size of each row's lot."""
        if units := self.claims.conditions.units:
            return np.full(self.claims.rows, float(units))
        return self.by_lot(self.survivors + self.failures)

    @property
    def counts_failures(self) -> bool:
        return "failures" in self.claims.roles

    @cached_property
    def lists_failures_only(self) -> bool:
        return bool(self.claims.conditions.units) and not self.survivors.any()

    @cached_property
    def are_units(self) -> bool:
        """Whether each row is plainly one unit: it has a name, or many like it are written out one by one."""
        if (self.survivors + self.failures > 1).any() or self.counts_failures:
            return False
        alike = np.unique(self.seen[self.clean], return_counts=True)[1]
        return self.identity.column is not None or alike.max(initial=0) >= 5

    def by_lot(self, values: Floats) -> Floats:
        """The sum over each row's lot."""
        return np.bincount(self.claims.lots, values).astype(float)[self.claims.lots]

    def so_far(self, values: Floats) -> Floats:
        """The running total in each row's lot, in order of time."""
        lots = self.claims.lots
        order, totals = np.lexsort((self.seen, lots)), np.bincount(lots, values)
        running = np.empty(len(values))
        running[order] = np.cumsum(values[order])
        return running - (np.cumsum(totals) - totals)[lots]

    def with_failures(self, extra: Floats) -> Lives:
        """With more units failing at some time up to their row's."""
        return with_failures(self.lives, self.claims.lots, extra, np.zeros(len(extra)), self.seen)

    def failing(self, flagged: Flags) -> Lives:
        """With the survivors on some rows having failed; a readout that found none has found one."""
        if not self.has_status:
            return failed_by(self.lives, flagged, np.zeros(len(flagged)), self.seen)
        return self.with_failures(np.where(flagged, np.maximum(self.survivors, 1.0), 0.0))

    def _sum(self, values: Floats) -> Floats:
        return np.bincount(self.lives.row, values, self.claims.rows).astype(float)
