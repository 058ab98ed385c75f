"""Fill the JSON schema from a result."""

from dataclasses import fields
from functools import lru_cache
from typing import Any

from lotgate.fitting import Analysis, Model
from lotgate.fitting.analysis import Candidate
from lotgate.plans import Plan
from lotgate.plans.guard import Guard
from lotgate.plans.planning import GuardCost

from . import schema
from .result import Result, version


def as_schema(result: Result) -> schema.ResultJson:
    parts: dict[str, Any] = {"format": 1}
    if decision := result.decision:
        parts |= {
            name: getattr(decision, name) for name in ("verdict", "reason", "next_steps", "observed", "demonstrated")
        }
        parts |= {"lot": result.lot, "evidence": vars(decision.evidence) | vars(decision.evidence.objections)}
    if result.planning:
        parts["plan"] = result.plan and _plan(result, result.plan, result.planning.guard)
    if result.analysis:
        parts |= _analysis(result.analysis) | {"estimates": result.estimates}
    return schema.ResultJson.model_validate(
        parts
        | {"warnings": result.warnings, "sources": result.sources, "settings": result.settings}
        | {"report_number": result.number, "version": version()}
    )


def _plan(result: Result, plan: Plan, guard: GuardCost | None) -> dict[str, Any]:
    columns = {name: values.tolist() for name, values in vars(plan.landmarks).items() if values is not None}
    parts = {
        name: getattr(plan, name) for name in (*schema.RisksJson.model_fields, "kind", "model_free", "instructions")
    }
    parts |= {field.name: getattr(plan.scheme, field.name) for field in fields(plan.scheme)}
    parts |= {
        "basis": plan.basis.name,
        "scheme": type(plan.scheme).__name__.lower(),
        "count_model": plan.scheme.counts.name,
        "model": plan.basis.model and _law(plan.basis.model),
        "performance": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
    }
    if guard and isinstance(plan.basis, Guard):
        method = "averaged" if plan.basis.independent else "worst-case"
        parts["guard"] = vars(guard) | {"method": method, "worst_model": _law(guard.worst_model)}
    if result.decision:
        parts["agreed"] = bool(result.fingerprint) or plan.terms.n is not None
    optional = {
        "trade_off": plan.trade_off,
        "as_tested": result.decision and result.decision.as_tested,
        "fingerprint": result.fingerprint,
    }
    return parts | {name: value for name, value in optional.items() if value}


def _law(model: Model) -> schema.LawJson:
    return schema.LawJson(family=model.family.name, shapes=model.named_shapes)


@lru_cache(maxsize=4)  # one history serves many lots
def _analysis(analysis: Analysis) -> dict[str, Any]:
    parts: dict[str, Any] = {
        "data": analysis.data,
        "selected": analysis.selected and analysis.selected.fit.family.name,
        "selection_reason": analysis.reason,
        "bootstrap_method": analysis.method,
        "fits": [_fit(candidate) for candidate in analysis.candidates],
    }
    if shape_test := analysis.shape_test:
        test = vars(shape_test.test) if shape_test.test else dict.fromkeys(("statistic", "df", "p", "p_bootstrap"))
        parts["shape_test"] = test | {"fit": _fit(shape_test.fixed)}
    if analysis.nested_tests:
        parts["nested_tests"] = [vars(each) | vars(each.test) for each in analysis.nested_tests]
    return parts


def _fit(candidate: Candidate) -> schema.FitJson:
    fit = candidate.fit
    parts: dict[str, Any] = {"family": fit.family.name, "status": fit.status}
    if fit.reason:
        parts["reason"] = fit.reason
    if fit.model and candidate.goodness:
        parts |= {name: getattr(fit, name) for name in ("parameters", "loglik", "aic", "aicc", "bic", "hqic")}
        parts |= vars(candidate.goodness)
        parts |= {"log_scale": fit.model.log_scale, "standard_errors": candidate.standard_errors}
    return schema.FitJson.model_validate(parts)
