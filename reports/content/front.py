"""Page one, which must stand alone for a reader who is no statistician."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import partial

from lotgate.fitting import Analysis
from lotgate.plans import Decision, Plan
from lotgate.plans.planning import Planning
from lotgate.plans.terms import Terms

from ..document import Banner, Block, Bullets, Facts, Grid, Picture, Pictures, Report, Text
from ..figures.plan import draw_test
from ..result import Result
from ..wording import at_least, law, number, percent, with_unit
from .model_evidence import ranking, shape_test_text

_PARTIES = {
    "product": "Product",
    "supplier": "Supplier",
    "customer": "Customer",
    "laboratory": "Laboratory",
    "method": "Method",
    "tested_on": "Tested on",
}
_RULE = (
    "Decision rule: the lot is rejected if more units fail by the test time than the plan allows, and accepted "
    "if enough units were tested and no more could have failed; otherwise the test is inconclusive. Every unit "
    "in the file counts. The results relate only to the units tested, and to the lot only if they were drawn "
    "from it at random. This report may be reproduced only in full."
)
_BLANK_ROWS = 10


def front_of(result: Result) -> Report:
    warnings = (
        [Bullets("Warnings", [each.message for each in result.warnings], "warning")]
        if result.warnings
        else []
    )
    if result.planning and result.decision:
        decision = result.decision
        banner = Banner(decision.verdict.upper(), _why(result.planning.terms, decision), decision.verdict)
        blocks = [*warnings, *_decided(result, result.planning, decision)]
        signatures = ("Authorised by (name and function)", "Signature", "Date")
        return replace(
            _report(result, "Life test report", banner, blocks), small_print=_RULE, signatures=signatures
        )
    if result.planning and result.plan:
        banner = Banner("PLAN", " ".join(result.plan.instructions), "neutral")
        facts = [
            _requirement(result.planning.terms),
            *_plan_facts(result, result.planning, result.plan, None),
        ]
        return _report(result, "Life test plan", banner, [*warnings, Facts(facts)])
    assert result.analysis is not None
    banner = Banner("MODEL" if result.selected else "NO MODEL", result.analysis.reason, "neutral")
    return _report(result, "Life data analysis", banner, [*warnings, *_fitted(result, result.analysis)])


def instruction_of(result: Result) -> Report:
    plan, page = result.plan, front_of(result)
    assert plan is not None
    steps = [
        "Draw the units at random from the whole lot, and do not replace those that fail.",
        "Record every unit: when it failed, or how long it had run when it was stopped, and its stage or tester if "
        "the plan has them.",
        "A failure at exactly the test time counts. A unit stopped early counts against acceptance.",
        "The test may stop as soon as the lot is rejected.",
    ]
    log = Grid(("Lot", "Unit", "Time", "Failed or survived", "Remarks"), [[" "] * 5] * _BLANK_ROWS, range(5))
    return replace(
        page,
        title="Life test instruction",
        front=[*page.front, Bullets("How to test", steps), *([log] if len(result.warnings) < 2 else [])],
        signatures=("Agreed for the supplier", "Agreed for the customer", "Date"),
    )


def _report(result: Result, title: str, banner: Banner, blocks: list[Block]) -> Report:
    settings = result.settings
    parties = [(label, str(settings[key])) for key, label in _PARTIES.items() if settings.get(key)]
    identity = Facts([*([("Lot", result.lot)] if result.lot else []), *parties], columns=2)
    data = result.sources["data"].name if "data" in result.sources else None
    subject = " · ".join(filter(None, [settings.get("product"), result.lot, data]))
    issued = date.today().isoformat()
    return Report(
        title,
        subject,
        result.number,
        issued,
        banner,
        identity,
        blocks,
        paper=settings["paper"],
        logo=result.logo,
    )


def _why(terms: Terms, decision: Decision) -> str:
    claim = f"{terms.criterion.label} of {_time(terms.life, terms)}"
    opening = {
        "accept": f"The required {claim} was demonstrated.",
        "reject": f"The required {claim} was not demonstrated.",
        "inconclusive": f"The test does not settle the required {claim}.",
    }[decision.verdict]
    return f"{opening} {decision.reason}"


def _decided(result: Result, planning: Planning, decision: Decision) -> Iterator[Block]:
    terms, plan, seen = planning.terms, planning.plan, decision.observed
    passed = seen.units - seen.at_worst
    unknown = (
        f", {seen.undetermined:,} undetermined (withdrawn early, or inspected late)"
        if seen.undetermined
        else ""
    )
    observed = f"{seen.units:,} units at {_time(decision.test_time, terms)}: {seen.failures:,} failed, {passed:,} working{unknown}."
    facts = [
        _requirement(terms),
        ("Plan", " ".join(plan.instructions) if plan else "None exists."),
        ("Observed", observed),
    ]
    facts.append(("Demonstrated", _demonstrated(terms, decision)))
    yield Facts([*facts, *(_plan_facts(result, planning, plan, decision.as_tested) if plan else ())])
    assert result.data is not None
    draw = partial(draw_test, result.data, decision, result.time_unit)
    yield Pictures([Picture("test", "", f"Failures against time. {decision.reason}", draw, (7.0, 1.95))])
    yield Bullets("What to do next", decision.next_steps)


def _time(time: float, terms: Terms) -> str:
    return with_unit(number(time, 10), terms.unit)


def _requirement(terms: Terms) -> tuple[str, str]:
    fraction = terms.criterion.fraction
    meaning = f" (at most {percent(fraction, 10)} of units fail by then)" if fraction else ""
    claim = f"A {terms.criterion.label} of at least {_time(terms.life, terms)}{meaning}"
    return "Requirement", f"{claim}, shown with {percent(terms.confidence, 10)} confidence."


def _demonstrated(terms: Terms, decision: Decision) -> str:
    shown = decision.demonstrated
    claims = [
        f"at least {at_least(100 * shown.reliability, 4 if shown.reliability < 0.9999 else 8)}% of units outlive the test time"
    ]
    if shown.life:
        claims.insert(
            0, f"the {terms.criterion.label} is at least {with_unit(at_least(shown.life), terms.unit)}"
        )
    if not shown.reliability:
        return "Nothing: no unit is known to have outlived the test time."
    return f"With {percent(terms.confidence, 10)} confidence, {', and '.join(claims)}."


def _plan_facts(
    result: Result, planning: Planning, plan: Plan, tested: Plan | None
) -> Iterator[tuple[str, str]]:
    terms = plan.terms
    consumer = (
        f"A lot that only just meets the requirement is accepted {percent(plan.consumer_risk)} of the time"
    )
    yield (
        "Consumer's risk",
        consumer
        + (f" ({percent(tested.consumer_risk)} with the {tested.n:,} units tested)." if tested else "."),
    )
    yield "Producer's risk", _producer(plan, tested)
    yield "The risks rest on", _basis(result, plan)
    if (guard := planning.guard) and guard.unguarded:
        other = guard.unguarded
        yield (
            "Without the guard",
            (
                f"The plan would be n = {other.n:,}, c = {other.c:,} for {_time(other.test_time, terms)}. Under the worst "
                f"plausible model, {law(guard.worst_model)}, its consumer's risk would be {percent(guard.unguarded_risk_at_worst)}."
            ),
        )
    if guard and guard.advice:
        yield "Cheaper", guard.advice
    if terms.acceleration != 1.0:
        yield (
            "Assumption",
            (
                f"The test is accelerated by a stated factor of {number(terms.acceleration, 10)}, with the same failure modes, "
                f"so it stands for {with_unit(number(plan.test_time * terms.acceleration), terms.unit)} of use."
            ),
        )
    if result.fingerprint:
        yield "Saved plan", f"Fingerprint {result.fingerprint}"


def _producer(plan: Plan, tested: Plan | None) -> str:
    terms, units = plan.terms, f" with the {tested.n:,} units tested)" if tested else ""
    if terms.good_ratio:
        also = f" ({percent(tested.producer_risk)}{units}" if tested else ""
        return f"A lot with {number(terms.good_ratio)} times the life is rejected {percent(plan.producer_risk)} of the time{also}."
    if plan.min_ratio is None:
        return f"Unknown: what is known of the life law does not say how good a lot must be to pass {percent(1 - terms.producer_risk)} of the time."
    also = f" ({number(tested.min_ratio, 3)} times{units}" if tested and tested.min_ratio else ""
    return f"At most {percent(terms.producer_risk)} for a lot with {number(plan.min_ratio, 3)} times the life or more{also}."


def _basis(result: Result, plan: Plan) -> str:
    basis = plan.basis
    if basis.model is None:
        return "No model: the consumer's risk holds for every life law."
    source = "the history" if "history" in result.sources or result.fingerprint else "this lot"
    model = {
        "stated": f"the stated life law, {law(basis.model)}",
        "fitted": f"the life law fitted to {source}, {law(basis.model)}, taken as exact",
        "guarded": f"all life laws that {source} leaves plausible, the likeliest being {law(basis.model)}",
    }[basis.name]
    if plan.model_free:
        return (
            f"No model for the consumer's risk, since the test lasts exactly the life. For the rest, {model}."
        )
    return f"{model[0].upper()}{model[1:]}."


def _fitted(result: Result, analysis: Analysis) -> Iterator[Block]:
    data = analysis.data
    facts = [("Data", f"{data.units:,} units: {data.failures:,} failed, {data.survivors:,} survived.")]
    if result.selected and result.selected.model:
        model = result.selected.model
        facts.append(
            (
                "Model",
                f"{law(model)}, scale {with_unit(number(model.parameters['scale']), result.time_unit)}.",
            )
        )
    if analysis.shape_test:
        facts.append(("Stated shape", shape_test_text(analysis.shape_test)))
    yield Facts(facts)
    if any(candidate.goodness for candidate in analysis.candidates):
        yield ranking(analysis)
        yield Text("A lower AIC is better. A p-value of 0.05 or less speaks against a model.", "note")
