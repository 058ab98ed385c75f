"""The decide stage: a plan and a lot give a verdict."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import special

from lotgate.fitting.numerics import Array

from .kinds import Problem
from .plan import Plan
from .planning import Planning
from .schemes import Scheme, Verdict
from .schemes.base import Counted, failed
from .search import first_positive, within
from .tally import Tally, Tested

# An estimated law is not trusted to show a life of more than so many test times. A lower bound stays true.
_FARTHEST_CLAIM = 10.0

_RELEASE: tuple[str, ...] = ("The lot may be released as far as this requirement goes.",)
_HOLD = (
    "Hold the lot. The requirement was not demonstrated, which is not proof that the lot is bad.",
    "Look for the cause of the failures. Retesting until a sample passes would void the stated risk.",
)
_STRICT_PLAN = ("The plan's c is strict for so many units. For later lots, consider leaving c open.",)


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
    scheme, life = plan.scheme.as_tested(lot), _life_shown(plan, plan.scheme.just_passing(lot, plan.test_time))
    shown = Demonstrated(life or None, _reliability(tally.units, tally.at_worst, terms.consumer_risk))
    if ruling.verdict == "inconclusive":
        steps = (*ruling.remedies, *_longer_test(plan, scheme, tally))
    else:
        steps = _RELEASE if ruling.verdict == "accept" else (*_HOLD, *_STRICT_PLAN * (life >= terms.life))
    as_tested = _with_scheme(plan, scheme) if scheme.n > plan.n else None
    counted = plan.scheme.decisive(lot, plan.test_time)
    return Decision(ruling.verdict, ruling.reason, steps, plan.test_time, tally, shown, counted, as_tested)


@lru_cache(maxsize=256)  # lots of one size have few distinct counts; each entry keeps its plan's models alive
def _life_shown(plan: Plan, rule: Scheme) -> float:
    """The longest life at which passing `rule` would be too lucky."""
    terms, basis = plan.terms, plan.basis

    def too_lucky(fraction_of_life: Array) -> Array:
        chance = basis.at_least(np.asarray(plan.time_ratio * fraction_of_life))
        return within(chance.average(rule.accept), terms.consumer_risk)

    # The search passes through the required life itself, so a lot that shows it is never rounded below it.
    life = terms.life / float(first_positive(too_lucky, digits=4 if basis.name == "guarded" else 11))
    farthest = max(terms.life, _FARTHEST_CLAIM * plan.test_time * terms.acceleration)
    return float(f"{life if basis.name == 'stated' else min(life, farthest):.10g}")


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


def _reliability(units: int, failures: int, risk: float) -> float:
    """The Clopper-Pearson bound."""
    return float(special.betaincinv(units - failures, failures + 1, risk)) if failures < units else 0.0
