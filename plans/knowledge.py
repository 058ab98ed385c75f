"""Choose what a plan may assume about the life law, and warn where that is thin."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lotgate.fitting import Analysis, Family, Model, Notice
from lotgate.fitting.numerics import quiet

from .basis import Basis, DistributionFree, KnownShape
from .criterion import Criterion
from .guard import Guard, plausible
from .terms import Terms


@dataclass(frozen=True)
class Knowledge:
    basis: Basis
    warnings: tuple[Notice, ...] = ()
    """These matter only to a plan that rests on the model."""
    first_failure: float = 0.0
    """The history's first failure, as a multiple of its own life."""


def stated_model(families: Sequence[Family], shape: Mapping[str, float] | None) -> Model | None:
    """The law, if the settings leave no shape to estimate."""
    if len(families) == 1 and set(families[0].shape_names) <= set(shape or {}):
        return Model.of(families[0], **(shape or {}))
    return None


def knowledge_of(
    terms: Terms, stated: Model | None, analysis: Analysis | None, *, guard: bool, from_history: bool
) -> Knowledge:
    criterion = terms.criterion
    if stated is not None:
        return Knowledge(KnownShape(criterion, stated), (), _first_failure(criterion, analysis) * from_history)
    if analysis is None:
        return Knowledge(DistributionFree(criterion))
    candidates, selected = analysis.candidates, analysis.selected
    if analysis.shape_test:  # some of the shapes are stated
        partly = analysis.shape_test.fixed
        candidates, selected = (partly,), partly if partly.fit.status == "fitted" else None
    elif all(candidate.rejected or candidate.fit.model is None for candidate in candidates):
        return Knowledge(DistributionFree(criterion))
    fits = tuple(candidate.fit for candidate in candidates)
    model = selected.fit.model if selected else next((fit.model for fit in fits if fit.model), None)
    basis: Basis
    if model and selected and not guard:
        basis = KnownShape(criterion, model, "fitted")
    elif model and (region := plausible(fits, terms.confidence, from_history))[0]:
        basis = Guard(criterion, model, *region, terms.confidence, from_history, _is_unseen(criterion, analysis))
    else:
        return Knowledge(DistributionFree(criterion))
    return Knowledge(
        basis, tuple(_warnings(terms, basis, analysis, model)), _first_failure(criterion, analysis) * from_history
    )


@quiet
def _first_failure(criterion: Criterion, analysis: Analysis | None) -> float:
    if analysis is None:
        return 0.0
    best = analysis.shape_test.fixed if analysis.shape_test else analysis.selected or analysis.candidates[0]
    if (model := best.fit.model) is None:
        return 0.0
    return float(analysis.data.end.min() / np.exp(model.log_scale + criterion.log_value(model.family, model.shapes)))


def _is_unseen(criterion: Criterion, analysis: Analysis) -> bool:
    """Whether a percentile lies before the first failure that so many units can be expected to show."""
    return criterion.fraction is not None and criterion.fraction * analysis.data.units < 0.5


def _warnings(terms: Terms, basis: Basis, analysis: Analysis, model: Model) -> Iterator[Notice]:
    data, criterion = analysis.data, terms.criterion
    if basis.name == "fitted":
        yield Notice(
            "unguarded",
            "The guard is off: the fitted shape is taken as known, so the true consumer's risk may be "
            "several times the stated one. Leave out --no-guard to allow for the estimate.",
        )
    if criterion.name == "mean" and (unseen := _mean_beyond(model, data.last_time)) > 0.5:
        yield Notice(
            "mean-in-tail",
            f"{unseen:.0%} of the fitted mean lies beyond the longest time observed, so it rests on a tail that "
            "nobody has seen. A percentile, such as B10 or the median, is a safer requirement.",
        )
    if _is_unseen(criterion, analysis):
        yield Notice(
            "percentile-in-tail",
            f"The {criterion.label} lies before the first failure that {data.units:,} units can be expected to "
            "show, so the plan rests on the families' lower tails. A test of exactly the life needs no model.",
        )


@quiet
def _mean_beyond(model: Model, time: float) -> float:
    """The share of the mean that accrues after `time`."""
    return float(1.0 - time * model.survival(time * (np.arange(400) + 0.5) / 400).mean() / model.mean)
