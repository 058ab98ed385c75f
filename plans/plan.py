"""A plan of any kind, with its risks and its operating characteristic."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from lotgate.fitting.numerics import Array, quiet

from .basis import Basis
from .kinds import Option, Problem, kind_of
from .schemes import Scheme
from .search import first_positive, within
from .terms import Terms

_TIME_NODES = 96


@dataclass(frozen=True)
class Performance:
    """How a plan treats lots of each quality ratio: their life as a multiple of the required one.

    `lowest` and `highest` bound `accept` over the plausible models. The rest follow the most likely
    model, and are None without one.
    """

    quality_ratio: Array
    lowest: Array
    highest: Array
    accept: Array | None = None
    average_units: Array | None = None
    expected_time: Array | None = None
    """With the test stopped as soon as the lot is rejected."""
    outgoing_quality: Array | None = None
    """The fraction shipped that would fail by the test time, if rejected lots are screened. Needs a lot size."""


@dataclass(frozen=True, repr=False)
class Plan:
    """Test `n` units until `test_time`, and accept on at most `c` failures; `scheme` has the full rule."""

    kind: str
    scheme: Scheme
    test_time: float
    terms: Terms
    basis: Basis
    trade_off: tuple[Option, ...] = ()

    @property
    def n(self) -> int:
        return self.scheme.n

    @property
    def c(self) -> int:
        return self.scheme.c

    @property
    def time_ratio(self) -> Array:
        return self.terms.time_ratio(self.test_time)

    @property
    def model_free(self) -> bool:
        """Whether the consumer's risk holds for every law."""
        at_percentile = self.terms.criterion.fraction is not None and self.time_ratio == 1.0
        return bool(at_percentile) or self.basis.name == "distribution-free"

    @property
    def instructions(self) -> tuple[str, ...]:
        return self.scheme.instructions(self.terms.duration(self.test_time))

    @cached_property
    def consumer_risk(self) -> float:
        """The chance of accepting a lot that only just meets the requirement."""
        return float(self.basis.at_least(self.time_ratio).average(self.scheme.accept))

    @property
    def keeps_confidence(self) -> bool:
        """False only for a plan that a contract fixed."""
        return bool(within(self.consumer_risk, self.terms.consumer_risk * (1.0 + 1e-9)))

    @cached_property
    def producer_risk(self) -> float | None:
        """The chance of rejecting a lot of `good_ratio` times the life."""
        good_ratio = self.terms.good_ratio
        return None if good_ratio is None else float(self._rejection(np.asarray(good_ratio)))

    @cached_property
    def p0(self) -> float:
        """The chance of failure that gives `consumer_risk`."""
        values = self.basis.at_least(self.time_ratio).values
        if values.size == 1 or self.model_free:
            return float(values[0])
        risk = self.consumer_risk
        return min(float(first_positive(lambda p: within(self.scheme.accept(np.minimum(p, 1.0)), risk))), 1.0)

    @cached_property
    def min_ratio(self) -> float | None:
        """The multiple of the life from which a lot passes but for the producer's risk."""
        ratio = float(first_positive(lambda ratio: within(self._rejection(ratio), self.terms.producer_risk)))
        return ratio if ratio < 1e20 else None

    @cached_property
    def landmarks(self) -> Performance:
        """The performance for a lot at the requirement and for some better ones."""
        ratios = {1.0, 2.0, 4.0, self.terms.good_ratio or 1.0}
        return self.performance(sorted(ratios | {self.min_ratio or 8.0}))

    @cached_property
    def curve(self) -> Performance:
        """The performance over the range in which acceptance goes from rare to nearly sure."""
        best = min(max(self.min_ratio or 20.0, self.terms.good_ratio or 1.0, 1.1), 1e4)
        return self.performance(np.union1d(np.geomspace(best**-0.25, best**1.25, 70), [1.0 - 1e-9, 1.0]))

    @quiet
    def performance(self, quality_ratio: ArrayLike) -> Performance:
        quality = np.atleast_1d(np.asarray(quality_ratio, dtype=float))
        ratio, scheme, lot_size = self.time_ratio / quality, self.scheme, self.terms.lot_size
        highest, lowest = map(scheme.accept, self.basis.band(ratio))
        p = self.basis.likely(ratio)
        # Gauss-Legendre in the square root of time, which is dense where early failures come fast.
        nodes, weights = np.polynomial.legendre.leggauss(_TIME_NODES)
        root = (nodes + 1.0) / 2.0
        p_now = self.basis.likely(ratio[:, None] * root**2)
        if p is None or p_now is None:
            return Performance(quality, lowest, highest)
        duration = self.test_time * scheme.running(p_now, p[:, None]) @ (weights * root)
        outgoing = p * scheme.uninspected(p, lot_size) / lot_size if lot_size else None
        return Performance(quality, lowest, highest, scheme.accept(p), scheme.average_units(p), duration, outgoing)

    def _rejection(self, quality_ratio: Array) -> Array:
        return 1.0 - self.basis.at_most(np.asarray(self.time_ratio / quality_ratio)).average(self.scheme.accept)

    def __repr__(self) -> str:
        return f"Plan({' '.join(self.instructions)} Consumer's risk {self.consumer_risk:.3g}, {self.basis.name})"


def design_plan(terms: Terms, basis: Basis, tested: int | None = None) -> Plan:
    """The plan of the kind that the terms ask for; raises `NoPlanError` if there is none."""
    choice = kind_of(terms)(Problem(terms, basis, tested))
    return Plan(choice.kind, choice.scheme, choice.test_time, terms, basis, choice.trade_off)
