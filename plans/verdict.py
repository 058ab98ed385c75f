"""The decide stage: a plan and a lot give a verdict."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import special

from .basis import Basis
from .counts import Counts
from .kinds import Problem
from .plan import Plan
from .planning import Planning
from .schemes import Scheme, Single, Verdict
from .schemes.base import Counted, failed
from .search import first_positive, within
from .tally import Tally, Tested

# An estimated law is not trusted to show a life of more than so many test times. A lower bound stays true.
_FARTHEST_CLAIM = 10.0


@dataclass(frozen=True)
class Demonstrated:
    """Lower confidence bounds from the count of failures, with undetermined units counted as failed."""

    life: float | None
    reliability: float
    """At the test time; this needs no model."""


@dataclass(frozen=True)
class Decision:
    verdict: Verdict
    reason: str
    next_steps: tuple[str, ...]
    test_time: float
    observed: Tally
    demonstrated: Demonstrated
    counted: Counted | None = None
    as_tested: Plan | None = None
    """The plan's rule at the number of units in the file, where that is more than it needs."""


def decide(planning: Planning, lot: Tested) -> Decision:
    terms, plan = planning.terms, planning.plan
    if plan is None:
        tally = Tally.of(lot.data, terms.time)
        reason = f"{failed(tally)}, but no plan exists for these terms."
        shown = Demonstrated(None, _reliability(tally.units, tally.at_worst, terms.consumer_risk))
        return Decision("inconclusive", reason, (planning.no_plan or "",), terms.time, tally, shown)

    ruling, tally = plan.scheme.judge(lot, plan.test_time), Tally.of(lot.data, plan.test_time)
    scheme = plan.scheme.as_tested(lot)
    steps = {
        "accept": ("The lot may be released as far as this requirement goes.",),
        "reject": (
            "Hold the lot. The requirement was not demonstrated, which is not proof that the lot is bad.",
            "Look for the cause of the failures. Retesting until a sample passes would void the stated risk.",
        ),
        "inconclusive": (*ruling.remedies, *_longer_test(plan, scheme, tally)),
    }[ruling.verdict]
    ratio = _time_ratio_shown(plan.basis, plan.scheme.counts, tally.units, tally.at_worst, terms.consumer_risk)
    life = float(f"{plan.test_time * terms.acceleration / ratio:.10g}")
    if plan.basis.name != "stated":
        life = min(life, max(terms.life, _FARTHEST_CLAIM * plan.test_time * terms.acceleration))
    shown = Demonstrated(life or None, _reliability(tally.units, tally.at_worst, terms.consumer_risk))
    as_tested = _with_scheme(plan, scheme) if scheme.n > plan.n else None
    counted = plan.scheme.decisive(lot, plan.test_time)
    return Decision(ruling.verdict, ruling.reason, steps, plan.test_time, tally, shown, counted, as_tested)


@lru_cache(maxsize=64)
def _with_scheme(plan: Plan, scheme: Scheme) -> Plan:
    return replace(plan, scheme=scheme)


def _longer_test(plan: Plan, scheme: Scheme, tally: Tally) -> tuple[str, ...]:
    if scheme.n >= plan.n or tally.at_worst > plan.c or not np.isfinite(time := _shortest_time(plan, scheme)):
        return ()
    return (f"Or agree on a test time of {plan.terms.duration(time)}, for which these units are enough.",)


@lru_cache(maxsize=64)
def _shortest_time(plan: Plan, scheme: Scheme) -> float:
    return Problem(plan.terms, plan.basis).shortest_time(scheme)


@lru_cache(maxsize=1024)
def _time_ratio_shown(basis: Basis, counts: Counts, units: int, failures: int, risk: float) -> float:
    """The test time over the longest life for which so few failures would be too lucky."""
    rule = Single(counts, units, failures)
    return float(first_positive(lambda ratio: within(basis.at_least(ratio).average(rule.accept), risk)))


def _reliability(units: int, failures: int, risk: float) -> float:
    """The Clopper-Pearson bound."""
    return float(special.betaincinv(units - failures, failures + 1, risk)) if failures < units else 0.0
