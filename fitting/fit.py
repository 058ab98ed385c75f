"""The maximum-likelihood fit of one family."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from .data import LifeData
from .families import Family, get_family
from .families.base import AbruptLimit
from .likelihood import Likelihood, stretch
from .model import Model
from .numerics import Array, logit, quiet
from .sample import Sample, condensed, fittable
from .search import Maximum, global_maximum
from .solver import maximise

Status = Literal["fitted", "limit", "no-fit"]


@dataclass(frozen=True)
class Prepared:
    """What the fits of all families to one data set share."""

    original: LifeData

    @cached_property
    def data(self) -> LifeData:
        return fittable(self.original)

    @cached_property
    def centre(self) -> float:
        """The median time of the failures; for inspection data, an inspection time."""
        failed = ~self.data.survived
        ends, counts = self.data.end[failed], self.data.count[failed]
        order = np.argsort(ends, kind="stable")
        median = ends[order][np.searchsorted(np.cumsum(counts[order]), counts.sum() / 2)]
        # By the last end all may have failed, which would make the odds there infinite.
        return float(min(median, self.data.start.max()) or median)

    @cached_property
    def centre_odds(self) -> float:
        """A rough count of the odds of failure by the centre time, from which every search starts."""
        data = self.data
        failed = data.count[data.end <= self.centre].sum()
        alive = data.count[(data.start >= self.centre) & (data.end > self.centre)].sum()
        return float(logit((failed + 0.25) / (failed + alive + 1.0)))

    @cached_property
    def full(self) -> Sample:
        return Sample.of(self.data, self.centre)

    @cached_property
    def short(self) -> Sample:
        return condensed(self.data, self.centre)

    @cached_property
    def jacobian(self) -> float:
        """What turns the likelihood of log times into that of times."""
        exact = self.data.exact
        return -float(self.data.count[exact] @ np.log(self.data.end[exact]))

    def obstacle(self, free_shapes: int) -> str | None:
        """Why no family with so many free shapes has a maximum for these data."""
        data = self.data
        if not self.original.failures:
            return "no unit failed, so the likelihood rises without end as the scale grows"
        if not data.start.any():
            return "no unit is known to have lived for any time, so the likelihood rises as the scale shrinks"
        if not free_shapes:
            return None
        if not data.exact.any() and (inspections := self.full.points.size) <= free_shapes:
            return (
                f"the shape is not identifiable: {inspections} inspection time{'s' * (inspections > 1)} "
                f"cannot determine {free_shapes + 1} parameters"
            )
        if data.start.max() <= data.end.min():
            if data.exact.any() and data.survivors:
                cause = "the only failure time is the largest time"
            else:
                cause = "all units may have failed at one time, with no spread"
            return f"no maximum exists: {cause}, so the likelihood keeps rising as the law narrows"
        return None


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """One family fitted to one data set.

    `status` is `fitted` at an interior maximum, `limit` where the likelihood keeps rising towards
    another law, and `no-fit` where there is nothing to report. `reason` explains the last two.
    """

    family: Family
    status: Status
    prepared: Prepared
    model: Model | None = None
    loglik: float | None = None
    reason: str | None = None
    fixed: Mapping[str, float] = field(default_factory=dict)
    at_limit: tuple[str, ...] = ()
    abrupt: bool = False
    """Whether the limit is a law with a hard end."""
    crashed: bool = False

    @property
    def data(self) -> LifeData:
        return self.prepared.original

    @property
    def parameters(self) -> dict[str, float] | None:
        return None if self.model is None else self.model.parameters

    @property
    def free(self) -> Array:
        """Which coordinates were estimated."""
        return np.array([True, *(name not in self.fixed for name in self.family.shape_names)])

    @property
    def interior(self) -> Array:
        """Which coordinates were estimated and did not run to a limit."""
        return self.free & np.array([True, *(name not in self.at_limit for name in self.family.shape_names)])

    @property
    def n_parameters(self) -> int:
        return int(self.free.sum())

    @property
    def aic(self) -> float | None:
        return self._penalised(2.0)

    @property
    def aicc(self) -> float | None:
        spare = self.data.units - self.n_parameters - 1
        return self._penalised(2.0 * self.data.units / spare) if spare > 0 else None

    @property
    def bic(self) -> float | None:
        return self._penalised(np.log(self.data.units))

    @property
    def hqic(self) -> float | None:
        return self._penalised(2.0 * np.log(np.log(self.data.units))) if self.data.units > 1 else None

    @property
    def likelihood(self) -> Likelihood:
        """The likelihood for searches around this fit, condensed if the data are long."""
        return Likelihood(self.family, self.prepared.short, self.prepared.centre)

    @cached_property
    def maximum(self) -> Maximum:
        """The top of `likelihood`; without a model, the best point that a search reaches."""
        likelihood = self.likelihood
        if self.model is None:
            logs = [np.log(self.fixed.get(s.name, s.lower + 1.0) - s.lower) for s in self.family.shapes]
            return global_maximum(likelihood, np.r_[self.prepared.centre_odds, stretch(np.array(logs))], self.free)
        top = maximise(likelihood, likelihood.point(self.model)[None], likelihood.box, self.interior)
        return Maximum(top.points[0], float(top.values[0]), bool(top.converged[0]))

    def crashed_by(self, error: Exception) -> Fit:
        reason = f"its formulas failed ({type(error).__name__}: {error})"
        return Fit(self.family, "no-fit", self.prepared, reason=reason, fixed=self.fixed, crashed=True)

    def _penalised(self, per_parameter: float) -> float | None:
        return None if self.loglik is None else float(per_parameter * self.n_parameters - 2.0 * self.loglik)

    def __repr__(self) -> str:
        if self.model is None:
            return f"Fit({self.family.name}: no-fit, {self.reason})"
        return f"Fit({self.model!r}: {self.status}, loglik={self.loglik:.4f})"


def fit_family(data: LifeData, family: str | Family, shape: Mapping[str, float] | None = None) -> Fit:
    """Fit one family by maximum likelihood.

    log L = Σ log f(t) over exact failures + Σ log(F(end) - F(start)) over all other units
    (Meeker and Escobar 1998, chapter 2).

    Args:
        data: The units.
        family: A family, or its name.
        shape: Shapes to hold at stated values, by name.
    """
    return fit_prepared(Prepared(data), get_family(family), shape or {})


@quiet
def fit_prepared(prepared: Prepared, family: Family, fixed: Mapping[str, float]) -> Fit:
    family.check_shapes(fixed)
    blank = Fit(family, "no-fit", prepared, fixed=dict(fixed))
    if reason := prepared.obstacle(blank.n_parameters - 1):
        return replace(blank, reason=reason)
    try:
        return _search(blank)
    except Exception as error:  # a family, perhaps the user's own, must not stop the others
        return blank.crashed_by(error)


def _search(blank: Fit) -> Fit:
    family, prepared, maximum = blank.family, blank.prepared, blank.maximum
    if not np.isfinite(maximum.value):
        return replace(blank, reason="every model of this family makes the data impossible")

    limits, free, abrupt = [], blank.free, False
    for index, is_high in maximum.edges:
        shape = family.shapes[index]
        trend = f"the likelihood keeps rising as {shape.name} → {'∞' if is_high else f'{shape.lower:g}'}"
        law = shape.high if is_high else shape.low
        if law is None:
            end = shape.lower + np.exp(shape.reach[is_high])
            return replace(blank, reason=f"no maximum was found: {trend}, as far as {end:.3g}")
        limits.append(f"{trend}, towards {law}")
        free[index + 1], abrupt = False, abrupt or isinstance(law, AbruptLimit)

    full = Likelihood(family, prepared.full, prepared.centre)
    top = maximise(full, maximum.point[None], full.box, free, 1e-7)
    if not (top.converged[0] or (limits and np.isfinite(top.values[0]))):
        return replace(blank, reason="the search for a maximum did not converge")
    found = full.model(top.points[0])
    shapes = tuple(blank.fixed.get(name, value) for name, value in found.named_shapes.items())
    return replace(
        blank,
        status="limit" if limits else "fitted",
        model=replace(found, shapes=shapes),
        loglik=float(top.values[0]) + prepared.jacobian,
        reason=limits[0] if limits else None,
        abrupt=abrupt,
        at_limit=tuple(family.shapes[index].name for index, _ in maximum.edges),
    )
