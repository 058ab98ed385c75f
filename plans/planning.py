"""The plan stage: the plan or the reason for none, what the guard cost, and what to beware of."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from lotgate.fitting import Model, Notice

from .basis import DistributionFree, KnownShape
from .guard import Guard
from .knowledge import Knowledge
from .plan import Plan, design_plan
from .search import within
from .terms import NoPlanError, Terms

_EXPENSIVE = 1.5


@dataclass(frozen=True)
class GuardCost:
    """The guarded plan beside the one that takes the most likely model at its word."""

    worst_model: Model
    worst_p0: float
    guarded_risk_at_worst: float
    unguarded: Plan | None
    unguarded_risk_at_worst: float | None
    advice: str | None


@dataclass(frozen=True)
class Planning:
    terms: Terms
    plan: Plan | None
    no_plan: str | None = None
    guard: GuardCost | None = None
    warnings: tuple[Notice, ...] = ()


@lru_cache(maxsize=64)  # lots that share a history mostly share their number of units too
def make_plan(terms: Terms, knowledge: Knowledge, tested: int | None = None) -> Planning:
    """`tested` is the number of units, or of full groups, in the lot to be decided."""
    try:
        plan = design_plan(terms, knowledge.basis, tested)
    except NoPlanError as error:
        other = model_free_test(terms) if terms.time_ratio(terms.time) < 1.0 else None
        return Planning(terms, None, f"{error} {other or ''}".strip(), warnings=knowledge.warnings)
    doubts = () if plan.model_free else (*knowledge.warnings, *_threshold_warning(plan, knowledge))
    return Planning(terms, plan, guard=guard_cost(plan), warnings=(*doubts, *_risk_warnings(plan)))


def guard_cost(plan: Plan) -> GuardCost | None:
    basis = plan.basis
    if not isinstance(basis, Guard) or plan.model_free:
        return None
    assert basis.model is not None
    lowest = basis.band(plan.time_ratio)[0]
    # The same c, where the terms leave it to the lot, so that the two plans differ in the guard alone.
    terms = plan.terms if plan.terms.good_ratio else replace(plan.terms, c=plan.c)
    try:
        unguarded = design_plan(terms, KnownShape(basis.criterion, basis.model, "fitted"))
    except NoPlanError:
        unguarded = None
    at_worst = None if unguarded is None else float(unguarded.scheme.accept(basis.band(unguarded.time_ratio)[0]))
    advice = None
    if unguarded and plan.n * plan.test_time >= _EXPENSIVE * unguarded.n * unguarded.test_time:
        longer = ", a longer test" if plan.time_ratio < 1.0 else ""
        advice = model_free_test(replace(plan.terms, c=plan.c), plan) or (
            f"Doubt about the model makes this plan expensive. More history{longer} or fewer candidate "
            "families, if physics rules some out, would make it cheaper."
        )
    worst = basis.worst_model(plan.time_ratio)
    return GuardCost(worst, float(lowest), float(plan.scheme.accept(lowest)), unguarded, at_worst, advice)


def model_free_test(terms: Terms, plan: Plan | None = None) -> str | None:
    """The test of exactly a percentile life, in words, unless it takes more units than `plan`."""
    if terms.criterion.fraction is None:
        return None
    simple = Terms(terms.life_on_test, terms.criterion, terms.confidence, c=terms.c)
    try:
        other = design_plan(simple, DistributionFree(terms.criterion))
    except NoPlanError:
        return None
    if plan and other.n > plan.n:
        return None
    return (
        f"A test of exactly {terms.duration(simple.life)} needs no model at all: "
        f"it takes {other.n:,} units with c = {other.c}."
    )


def _threshold_warning(plan: Plan, knowledge: Knowledge) -> Iterator[Notice]:
    if plan.time_ratio < min(knowledge.first_failure, 1.0):
        yield Notice(
            "test-before-failures",
            f"The test ends at {float(plan.time_ratio):.3g} times the required life, but in the history nothing failed "
            f"before {knowledge.first_failure:.3g} times its own {plan.terms.criterion.label}. If units cannot fail so "
            "early, every lot passes, however bad. Plan a longer test.",
        )


def _risk_warnings(plan: Plan) -> Iterator[Notice]:
    terms = plan.terms
    if not plan.keeps_confidence:
        yield Notice(
            "consumer-risk-exceeded",
            f"This plan accepts {plan.consumer_risk:.1%} of lots that only just meet the requirement, more than "
            f"the {terms.consumer_risk:.1%} that the confidence allows. Leave out --n to have a plan designed.",
        )
    if plan.producer_risk is not None and not within(plan.producer_risk, terms.producer_risk * (1.0 + 1e-4)):
        yield Notice(
            "producer-risk-exceeded",
            f"This plan rejects {plan.producer_risk:.1%} of lots with {terms.good_ratio:g} times the life, more "
            f"than the {terms.producer_risk:.1%} asked for. A larger c, with more units, would lower that.",
        )
