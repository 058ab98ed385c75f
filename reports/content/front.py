"""Page one, which must stand alone for a reader who is no statistician."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import partial

from lotgate.fitting import Analysis
from lotgate.plans import Decision
from lotgate.plans.planning import Planning
from lotgate.plans.terms import Terms

from ..document import Banner, Block, Bullets, Facts, Grid, Picture, Pictures, Report, Text
from ..figures.plan import draw_test
from ..result import Result
from ..wording import law, number, with_unit
from . import facts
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
    "Decision rule: the lot is rejected if more units fail by the test time than the plan allows, or if its failures "
    "by the required life refute the requirement. It is accepted if enough units were tested, no more could have "
    "failed, and it does not pass by a life law that its failures refute. Otherwise the test is inconclusive. Every "
    "unit in the file counts. The results relate only to the units tested, and to the lot only if they were drawn "
    "from it at random. This report may be reproduced only in full."
)
_PROVISO = " That holds only if the times of the failures do not speak against the lot."
_BLANK_ROWS = 10


def front_of(result: Result) -> Report:
    warnings = [Bullets("Warnings", [each.message for each in result.warnings], "warning")] if result.warnings else []
    if result.planning and result.decision:
        decision = result.decision
        banner = Banner(decision.verdict.upper(), _why(result.planning.terms, decision), decision.verdict)
        blocks = [*warnings, *_decided(result, result.planning, decision)]
        signatures = ("Authorised by (name and function)", "Signature", "Date")
        return replace(_report(result, "Life test report", banner, blocks), small_print=_RULE, signatures=signatures)
    if result.planning and result.plan:
        banner = Banner("PLAN", " ".join(result.plan.instructions), "neutral")
        rows = [facts.requirement(result.planning.terms), *facts.risks(result, result.planning, result.plan)]
        return _report(result, "Life test plan", banner, [*warnings, Facts(rows)])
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
        "Record the time of every failure. Very early failures can hold a lot that passes the count.",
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
        title, subject, result.number, issued, banner, identity, blocks, paper=settings["paper"], logo=result.logo
    )


def _why(terms: Terms, decision: Decision) -> str:
    claim = f"{terms.criterion.label} of {facts.duration(terms.life, terms)}"
    if decision.evidence.objections.shortfall:
        opening = f"The lot's own data refute the required {claim}."
    elif decision.demonstrated.requirement:
        opening = f"The required {claim} was demonstrated."
    else:
        opening = {
            "accept": f"The lot passes the agreed plan, but the required {claim} was not demonstrated.",
            "reject": f"The required {claim} was not demonstrated.",
            "inconclusive": f"The test does not settle the required {claim}.",
        }[decision.verdict]
    return f"{opening} {decision.reason}"


def _decided(result: Result, planning: Planning, decision: Decision) -> Iterator[Block]:
    terms, plan = planning.terms, planning.plan
    overruled = bool(decision.evidence.objections) and decision.verdict != "accept"
    yield Facts(
        [
            facts.requirement(terms),
            ("Plan", " ".join(plan.instructions) + _PROVISO * overruled if plan else "None exists."),
            ("Observed", facts.observed(terms, decision)),
            ("Demonstrated", facts.demonstrated(terms, decision)),
            *(facts.without_a_model(plan, decision) if plan else ()),
            *(facts.risks(result, planning, plan) if plan else ()),
        ]
    )
    assert result.data is not None
    draw = partial(draw_test, result.data, decision, terms.life_on_test, result.time_unit)
    yield Pictures([Picture("test", "", f"Failures against time. {decision.reason}", draw, (7.0, 1.95))])
    yield Bullets("What to do next", decision.next_steps)


def _fitted(result: Result, analysis: Analysis) -> Iterator[Block]:
    data = analysis.data
    rows = [("Data", f"{data.units:,} units: {data.failures:,} failed, {data.survivors:,} survived.")]
    if result.selected and result.selected.model:
        model = result.selected.model
        rows.append(("Model", f"{law(model)}, scale {with_unit(number(model.parameters['scale']), result.time_unit)}."))
    if analysis.shape_test:
        rows.append(("Stated shape", shape_test_text(analysis.shape_test)))
    yield Facts(rows)
    if any(candidate.goodness for candidate in analysis.candidates):
        yield ranking(analysis)
        yield Text("A lower AIC is better. A p-value of 0.05 or less speaks against a model.", "note")
