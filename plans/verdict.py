"""The decide stage: a plan's count, and then the lot's own times, give a verdict."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import special

from lotgate.fitting import Notice
from lotgate.fitting.numerics import Array

from .basis import DistributionFree
from .early_failures import alarm_level
from .evidence import Evidence, evidence_of, evidence_warnings, objections_to, refuted_model, refuted_requirement
from .kinds import Problem
from .plan import Plan
from .planning import Planning, model_free_test
from .schemes import Ruling, Scheme, Verdict
from .schemes.base import Counted, counted, failed
from .search import first_positive, within
from .tally import Tally, Tested
from .terms import Terms

# An estimated law is not trusted to show a life of more than so many test times. A lower bound stays true.
_FARTHEST_CLAIM = 10.0

_RELEASE = "The lot may be released as far as this requirement goes."
_RELEASE_BY_CONTRACT = "The agreed plan allows the lot's release. It is too lenient to vouch for the life."
_HOLD = "Hold the lot. It did not pass its plan, which is not proof that the lot is bad."
_HOLD_IT = "Hold the lot."
_OTHER_STAGES = (
    "To allow a second sample, agree a double plan first. If the stages are not samples, give --stage-column none."
)
_NO_RETEST = "Look for the cause of the failures. Retesting until a sample passes would void the stated risk."
_STRICT_PLAN = "The plan's c is strict for so many units. For later lots, consider leaving c open."
_FIND_WEAK_UNITS = (
    "Hold the lot, and find the cause of the early failures: weak units, another failure mode, or a wrong life law. "
    "Test a new sample only once that is dealt with."
)


@dataclass(frozen=True)
class Demonstrated:
    """Lower confidence bounds from the count of failures, with undetermined units counted as failed."""

    life: float | None
    reliability: float
    """At the test time; this needs no model."""
    requirement: bool
    """Whether the requirement was shown at the confidence. A contract's plan can accept a lot without that."""


@dataclass(frozen=True)
class Decision:
    verdict: Verdict
    reason: str
    next_steps: tuple[str, ...]
    test_time: float
    observed: Tally
    demonstrated: Demonstrated
    evidence: Evidence
    warnings: tuple[Notice, ...]
    counted: Counted | None = None
    as_tested: Plan | None = None
    """The plan's rule at the number of units in the file, where that is more than it needs."""


def decide(planning: Planning, lot: Tested, first_sample: Decision | None = None) -> Decision:
    """`first_sample` is the rejection of the lot's earlier stages, under a plan that has only one."""
    terms, plan = planning.terms, planning.plan
    test_time = plan.test_time if plan else terms.time
    tally = Tally.of(lot.data, test_time)
    ruling = _count(planning, lot, tally)
    tested = plan and _with_scheme(plan, plan.scheme.as_tested(lot))
    level = _alarm_level(tested) if tested else 0.0
    evidence = evidence_of(terms, plan.basis if plan else DistributionFree(terms.criterion), lot, test_time, level)
    if first_sample:
        reason = f"The first sample was rejected, and this plan has no second stage. {first_sample.reason}"
        ruling = Ruling("reject", reason, (_HOLD_IT, _NO_RETEST, _OTHER_STAGES))
    else:
        ruling = _questioned(ruling, planning, tally, evidence)

    # A lot that is accepted in spite of an objection has shown its life with no model.
    verdict = ruling.verdict
    shown = verdict == "accept" and bool(plan and (plan.keeps_confidence or _passes_model_free(terms, evidence)))
    if plan is None or (evidence.objections and verdict != "reject"):
        life = terms.life if shown else None
    else:
        life = _life_claimed(plan, lot, level, shown)
    return Decision(
        verdict,
        ruling.reason,
        ruling.remedies if verdict != "accept" else (_RELEASE if shown else _RELEASE_BY_CONTRACT,),
        test_time,
        tally,
        Demonstrated(life, _reliability(tally.units, tally.at_worst, terms.consumer_risk), shown),
        evidence,
        tuple(evidence_warnings(terms, lot.data, test_time, evidence.objections)) if verdict != "reject" else (),
        plan.scheme.decisive(lot, test_time) if plan else None,
        tested if plan and tested and tested.n > plan.n else None,
    )


def _count(planning: Planning, lot: Tested, tally: Tally) -> Ruling:
    """What the plan makes of the failures by the test time."""
    if (plan := planning.plan) is None:
        later = "Choose the test time for the next lot before it is tested: choosing it from the data voids the risk."
        return Ruling(
            "inconclusive", f"{failed(tally)}, but no plan exists for these terms.", (planning.no_plan or "", later)
        )
    ruling = plan.scheme.judge(lot, plan.test_time)
    if ruling.verdict == "reject":
        strict = _life_shown(plan, plan.scheme.just_passing(lot, plan.test_time)) >= plan.terms.life
        return replace(ruling, remedies=(_HOLD, _NO_RETEST, *[_STRICT_PLAN] * strict))
    if ruling.verdict == "inconclusive":
        return replace(ruling, remedies=(*ruling.remedies, *_longer_test(plan, plan.scheme.as_tested(lot), tally)))
    return ruling


def _questioned(ruling: Ruling, planning: Planning, tally: Tally, evidence: Evidence) -> Ruling:
    """The ruling once the lot's own times have been heard. They can only make it worse."""
    terms, plan, objections = planning.terms, planning.plan, evidence.objections
    if objections.shortfall:
        return Ruling("reject", refuted_requirement(terms, objections.shortfall), (_HOLD_IT, _NO_RETEST))
    if ruling.verdict == "reject":
        return ruling
    if plan and objections and not plan.model_free:
        clause = refuted_model(terms, objections)
        if not _passes_model_free(terms, evidence):
            other = model_free_test(replace(terms, c=None))
            steps = (_FIND_WEAK_UNITS, *([f"For the next sample: {other}"] if other else []))
            link = "But" if ruling.verdict == "accept" else "Besides,"
            reason = f"{ruling.reason} {link} {clause}, and the lot does not pass without a model."
            return Ruling("inconclusive", reason, steps)
        if ruling.verdict == "accept":
            ruling = replace(ruling, reason=f"{ruling.reason} Although {clause}, the lot passes with no model.")
    if evidence.unfinished:
        reason = f"{failed(tally)}: {counted(evidence.unfinished, 'unit')} started less than the test time ago."
        return Ruling("inconclusive", reason, ("Let the test run to its end, inspect the units, and decide again.",))
    return ruling


def _passes_model_free(terms: Terms, evidence: Evidence) -> bool:
    return bool(evidence.objections and within(1.0 - evidence.model_free_confidence, terms.consumer_risk * (1 + 1e-9)))


def _life_claimed(plan: Plan, lot: Tested, level: float, shown: bool) -> float | None:
    """The bound from the count, if it agrees with the verdict and the lot's own times do not object to it."""
    terms, rule = plan.terms, plan.scheme.just_passing(lot, plan.test_time)
    life = _life_shown(plan, rule)
    if life >= terms.life and not shown:  # claim no more than the plan itself could have shown
        life = _life_shown(plan, replace(rule, n=min(rule.n, plan.n), c=max(rule.c, plan.c)))
    agrees = life > terms.life if shown else 0 < life < terms.life
    if agrees and not objections_to(replace(terms, life=life), plan.basis, lot.data, level):
        return life
    return terms.life if shown else None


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
    return replace(plan, scheme=scheme) if scheme.n > plan.n else plan


@lru_cache(maxsize=64)
def _alarm_level(plan: Plan) -> float:
    """A good lot is one that the count passes 95 times in 100."""
    good = float(first_positive(lambda p: plan.scheme.accept(np.minimum(p, 1.0)) <= 0.95, digits=3))
    return alarm_level(math.log1p(-good) / math.log1p(-min(plan.p0, 1 - 1e-12)) if good < min(plan.p0, 1) else 1.0)


def _longer_test(plan: Plan, scheme: Scheme, tally: Tally) -> tuple[str, ...]:
    if scheme.n >= plan.n or tally.at_worst > plan.c or not np.isfinite(time := _shortest_time(plan, scheme)):
        return ()
    return (f"For the next lot, so few units are enough if a test of {plan.terms.duration(time)} is agreed first.",)


@lru_cache(maxsize=64)
def _shortest_time(plan: Plan, scheme: Scheme) -> float:
    return Problem(plan.terms, plan.basis).shortest_time(scheme)


def _reliability(units: int, failures: int, risk: float) -> float:
    """The Clopper-Pearson bound."""
    return float(special.betaincinv(units - failures, failures + 1, risk)) if failures < units else 0.0
