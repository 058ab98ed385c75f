"""Test n units; accept if at most c fail."""

from dataclasses import dataclass, replace

from lotgate.fitting import InputError
from lotgate.fitting.numerics import Array

from ..tally import Tally, Tested
from .base import Ruling, Scheme, at_most, counted, failed, run_on


@dataclass(frozen=True)
class Single(Scheme):
    def accept(self, p: Array) -> Array:
        return self.counts.at_most(self.c, self.n, p)

    def judge(self, lot: Tested, test_time: float) -> Ruling:
        tally = Tally.of(lot.data, test_time)
        if tally.units > self.counts.most_units:
            raise InputError(
                f"The file holds {tally.units:,} units, more than the lot size of {self.counts.lot_size:,}: "
                "correct --lot-size."
            )
        if tally.failures > self.c:
            return Ruling("reject", f"{failed(tally)}; the plan allows {self.c:,}.")
        if tally.at_worst > self.c:
            remedies = (run_on(tally), *self._more_units(tally.units, self.c - tally.failures))
            return Ruling("inconclusive", f"{failed(tally)}; the plan allows {self.c:,} in all.", remedies)
        if tally.units < self.n:
            reason = f"{failed(tally)}, but the plan needs {counted(self.n, 'unit')}."
            return Ruling("inconclusive", reason, self._more_units(tally.units, self.c - tally.at_worst))
        return Ruling("accept", f"{failed(tally)}; the plan allows {self.c:,} and needs {counted(self.n, 'unit')}.")

    def instructions(self, duration: str) -> tuple[str, ...]:
        return (f"Test {counted(self.n, 'unit')} for {duration}.", f"Accept the lot if {at_most(self.c)}.")

    def as_tested(self, lot: Tested) -> Scheme:
        return replace(self, n=lot.data.units)

    def just_passing(self, lot: Tested, test_time: float) -> Scheme:
        return Single(self.counts, lot.data.units, Tally.of(lot.data, test_time).at_worst)

    def _more_units(self, units: int, spare: int) -> tuple[str, ...]:
        if units >= self.n:
            return ()
        return (f"Test {counted(self.n - units, 'more unit')} to the test time; the lot passes if {at_most(spare)}.",)
