"""The one interface behind which every way of sampling stands."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lotgate.fitting import LifeData
from lotgate.fitting.numerics import Array

from ..counts import Counts
from ..tally import Tally, Tested

Verdict = Literal["accept", "reject", "inconclusive"]


@dataclass(frozen=True)
class Ruling:
    verdict: Verdict
    reason: str
    remedies: tuple[str, ...] = ()
    """Further tests that would settle an inconclusive lot."""


@dataclass(frozen=True)
class Counted:
    """The units whose failures decide the lot, and how many of them may fail."""

    data: LifeData
    allowed: int
    label: str = "the sample"


@dataclass(frozen=True)
class Scheme(ABC):
    """A rule for drawing units and counting failures. `p` is the chance that a unit fails in the test."""

    counts: Counts
    n: int
    """The units that go on test at the start."""
    c: int

    @abstractmethod
    def accept(self, p: Array) -> Array:
        """The probability of accepting the lot."""

    @abstractmethod
    def judge(self, lot: Tested, test_time: float) -> Ruling: ...

    @abstractmethod
    def instructions(self, duration: str) -> tuple[str, ...]:
        """The rule in words, a step to a sentence."""

    @abstractmethod
    def as_tested(self, lot: Tested) -> Scheme:
        """The same rule, for as many units as the lot's file holds."""

    @abstractmethod
    def just_passing(self, lot: Tested, test_time: float) -> Scheme:
        """The strictest rule that the lot would pass, from which a confidence bound on its life follows."""

    def decisive(self, lot: Tested, test_time: float) -> Counted:
        return Counted(lot.data, self.c)

    def average_units(self, p: Array) -> Array:
        return np.full_like(p, self.n)

    def uninspected(self, p: Array, lot_size: int) -> Array:
        """The expected units that ship untested, if a rejected lot is screened in full."""
        return self.accept(p) * max(lot_size - self.n, 0)

    def running(self, p_now: Array, p: Array) -> Array:
        """The expected stages not yet stopped by rejection, at the age by which a unit fails with `p_now`."""
        return self.accept(p_now)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def at_most(c: int) -> str:
    return "none fails" if c == 0 else f"at most {c:,} fail{'s' if c == 1 else ''}"


def failed(tally: Tally) -> str:
    """The opening of most reasons."""
    unknown = f" and {tally.undetermined:,} more may have" if tally.undetermined else ""
    return f"{tally.failures:,} of {counted(tally.units, 'unit')} failed by the test time{unknown}"


def run_on(tally: Tally) -> str:
    if tally.withdrawn:
        return (
            f"Run the {counted(tally.withdrawn, 'unit')} withdrawn early on to the test time "
            f"(up to {tally.time_owed:.6g} longer)."
        )
    return "Test a new sample, and inspect it at the test time itself."
