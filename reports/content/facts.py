"""The statements of page one, in plain words."""

from collections.abc import Iterator

from lotgate.plans import Decision, Plan
from lotgate.plans.guard import Guard
from lotgate.plans.planning import GuardCost, Planning
from lotgate.plans.terms import Terms

from ..result import Result
from ..wording import at_least, law, number, percent, with_unit


def duration(time: float, terms: Terms) -> str:
    return with_unit(number(time, 10), terms.unit)


def requirement(terms: Terms) -> tuple[str, str]:
    fraction = terms.criterion.fraction
    meaning = f" (at most {percent(fraction, 10)} of units fail by then)" if fraction else ""
    claim = f"A {terms.criterion.label} of at least {duration(terms.life, terms)}{meaning}"
    return "Requirement", f"{claim}, to be shown with {percent(terms.confidence, 10)} confidence."


def observed(terms: Terms, decision: Decision) -> str:
    seen = decision.observed
    counts = f"{seen.failures:,} failed, {seen.units - seen.at_worst:,} working"
    if seen.undetermined:
        counts += f", {seen.undetermined:,} undetermined (withdrawn early, or inspected late)"
    return f"{seen.units:,} units at {duration(decision.test_time, terms)}: {counts}."


def demonstrated(terms: Terms, decision: Decision) -> str:
    shown = decision.demonstrated
    if not shown.reliability:
        return "Nothing: no unit is known to have outlived the test time."
    share = at_least(100 * shown.reliability, 3 if shown.reliability < 0.99 else 7)
    claims = [f"at least {share}% of units outlive the test time"]
    if shown.life:
        claims.insert(0, f"the {terms.criterion.label} is at least {with_unit(at_least(shown.life), terms.unit)}")
    return f"With {percent(terms.confidence, 10)} confidence, {', and '.join(claims)}."


def risks(result: Result, planning: Planning, plan: Plan, tested: Plan | None) -> Iterator[tuple[str, str]]:
    """`tested` is the plan at the number of units in the file, where that is more."""
    terms, guard = plan.terms, planning.guard
    also = _also(percent(tested.consumer_risk), tested) if tested else ""
    accepted = f"accepted {percent(plan.consumer_risk)} of the time{also}"
    yield "Consumer's risk", f"A lot that only just meets the requirement is {accepted}."
    yield "Producer's risk", _producer(plan, tested)
    yield "The risks rest on", _basis(result, plan)
    if guard:
        yield "Without the guard", _unguarded(guard)
    if guard and guard.advice:
        yield "Cheaper", guard.advice
    if terms.acceleration != 1.0:
        in_use = with_unit(number(plan.test_time * terms.acceleration), terms.unit)
        factor = f"a stated factor of {number(terms.acceleration, 10)}, with the same failure modes"
        yield "Assumption", f"The test is accelerated by {factor}, so it stands for {in_use} of use."
    if result.fingerprint:
        yield "Saved plan", f"Fingerprint {result.fingerprint}"


def _also(figure: str, tested: Plan) -> str:
    return f" ({figure} with the {tested.n:,} units tested)"


def _producer(plan: Plan, tested: Plan | None) -> str:
    terms = plan.terms
    if terms.good_ratio:
        also = _also(percent(tested.producer_risk), tested) if tested else ""
        rejected = f"rejected {percent(plan.producer_risk)} of the time{also}"
        return f"A lot with {number(terms.good_ratio)} times the life is {rejected}."
    if plan.min_ratio is None:
        passes = f"pass {percent(1 - terms.producer_risk)} of the time"
        return f"Unknown: too little is known of the life law to say how good a lot must be to {passes}."
    also = _also(f"{number(tested.min_ratio, 3)} times", tested) if tested and tested.min_ratio else ""
    good = f"{number(plan.min_ratio, 3)} times the life or more{also}"
    return f"At most {percent(terms.producer_risk)} for a lot with {good}."


def _basis(result: Result, plan: Plan) -> str:
    basis = plan.basis
    if basis.model is None:
        return "No model: the consumer's risk holds for every life law."
    apart = basis.independent if isinstance(basis, Guard) else "history" in result.sources or result.fingerprint
    source, how = ("the history", "a cautious average over") if apart else ("this lot", "the worst of")
    model = {
        "stated": f"the stated life law, {law(basis.model)}",
        "fitted": f"the life law fitted to {source}, {law(basis.model)}, taken as exact",
        "guarded": f"{how} the life laws that {source} leaves plausible; the likeliest is {law(basis.model)}",
    }[basis.name]
    if plan.model_free:
        return f"No model for the consumer's risk, since the test lasts exactly the life. For the rest, {model}."
    return f"{model[0].upper()}{model[1:]}."


def _unguarded(guard: GuardCost) -> str:
    other, worst = guard.unguarded, law(guard.worst_model)
    if other is None:
        return f"The likeliest law alone gives no plan. The worst plausible model is {worst}."
    return (
        f"The plan would be n = {other.n:,}, c = {other.c:,} for {duration(other.test_time, other.terms)}. Under the "
        f"worst plausible model, {worst}, its consumer's risk would be {percent(guard.unguarded_risk_at_worst)}."
    )
