"""The likelihood of lots that share their shapes, with the scale of each solved for by itself.

The work grows in step with the lots, where a joint search of all their scales would grow with the square.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from .families import Family
from .likelihood import Likelihood
from .numerics import Array, quiet
from .sample import Sample
from .solver import maximise

_MOST_ROWS = 60_000
_SMALL_BATCH = 800
"""Columns in all. Below this, another stack costs more than the padding that it saves."""
_BOX = (np.array([-1e4]), np.array([1e4]))
# The trapezium rule after a sinh, in standard errors: close near the top, and far enough out for an exponential tail.
_STEPS = np.linspace(-2.4, 2.4, 11)
_NODES, _LOG_WEIGHTS = 1.4 * np.sinh(_STEPS), np.log(1.4 * np.cosh(_STEPS) * (_STEPS[1] - _STEPS[0]))


@dataclass(frozen=True)
class LotBatch:
    """The samples of many lots, each centred on a time of its own, stacked by size so that little is padding."""

    stacks: tuple[tuple[Array, Sample], ...]
    """Which lots each stack holds, and their replicates one below the other."""
    odds: Array
    """For each lot, the rough log odds of failure by its centre."""
    replicates: int = 1

    @classmethod
    def of(cls, samples: Sequence[Sample], odds: Array, replicates: int = 1) -> LotBatch:
        widths = np.maximum([sample.width for sample in samples], 1)
        ratio = 5.0 if widths.sum() < _SMALL_BATCH else 1.7
        sizes = np.floor(np.log(widths.max() / widths) / np.log(ratio))
        groups = [np.flatnonzero(sizes == size) for size in np.unique(sizes)]
        stacks = tuple((lots, Sample.stacked([samples[lot] for lot in lots.tolist()], replicates)) for lots in groups)
        return cls(stacks, odds, replicates)


@dataclass(frozen=True)
class Solved:
    """A row for each set of shapes, and a column for each lot."""

    location: Array
    """log(scale / centre), at the lot's best scale."""
    loglik: Array
    integrated: Array
    """The log of the likelihood's integral over the log scale; `loglik` again unless it was asked for."""


@quiet
def solve_scales(family: Family, batch: LotBatch, common: Array, replicate: Array, integrate: bool = False) -> Solved:
    """`common` has a row of shape and slope coordinates for each entry of `replicate`."""
    found = np.empty((3, len(common), len(batch.odds)))
    for lots, sample in batch.stacks:
        likelihood = Likelihood(family, sample, 1.0)
        for rows in _chunks(len(common), _MOST_ROWS // len(lots) + 1):
            which = np.arange(len(lots)) * batch.replicates + replicate[rows, None]
            found[:, rows, lots] = _solve(likelihood, common[rows], batch.odds[lots], which, integrate)
    return Solved(*found)


def _chunks(count: int, size: int) -> Iterator[slice]:
    return (slice(first, first + size) for first in range(0, count, size))


def _solve(likelihood: Likelihood, common: Array, odds: Array, which: Array, integrate: bool) -> Array:
    points = np.c_[np.zeros(len(common)), common]
    shapes, slopes = likelihood.shapes(points), list(likelihood.slopes(points).T)
    # A scale moves in steps that change the odds by about one, whatever the shapes.
    levels, level = np.unique(odds, return_inverse=True)
    at = levels + np.array([0.0, 0.25])[:, None, None]
    quantiles = likelihood.family.log_quantile(at, [shape[:, None] for shape in shapes])
    here, later = np.broadcast_to(quantiles, (2, len(common), len(levels)))[..., level].reshape(2, -1)
    start, step, sample_rows = -here, 4.0 * (later - here), which.ravel()
    owner = np.repeat(np.arange(len(common)), len(odds))

    def objective(moves: Array, rows: Array) -> Array:
        location = start[rows] + step[rows] * moves[..., 0]
        own = ([np.broadcast_to(each[owner[rows]], location.shape) for each in kind] for kind in (shapes, slopes))
        return likelihood.at(location, next(own), next(own), sample_rows[rows])

    sample = likelihood.sample
    failures = np.broadcast_to(sample.failures, sample.replicates)[sample_rows]
    top = maximise(objective, np.zeros((len(start), 1)), _BOX, (failures > 0)[:, None], 1e-6, 14)
    # With no failure the likelihood rises to 1 as the scale grows.
    integrated = loglik = np.where(failures > 0, top.values, 0.0)
    if integrate:
        units = failures + sample.survivor_weight.sum(axis=1)[sample_rows]
        error = 1.0 / np.sqrt(failures * (1.0 - 0.65 * failures / units))
        around = objective(top.points + (_NODES[:, None] * error)[..., None], np.arange(len(start)))
        integrated = special.logsumexp(around + _LOG_WEIGHTS[:, None], axis=0) + np.log(error * step)
    return np.reshape([start + step * top.points[:, 0], loglik, integrated], (3, *which.shape))


@dataclass(frozen=True)
class OtherLots:
    """The sum over lots of log L at the best scale, and of the log of its integral, each with a weight."""

    family: Family
    batch: LotBatch
    at_best: Array
    integrated: Array
    _known: dict[bytes, float] = field(default_factory=dict, init=False)

    def __call__(self, common: Array) -> Array:
        # Most trials of a search differ only in the odds, which are not these lots' concern.
        keys = [row.tobytes() for row in common]
        if new := {key: row for row, key in enumerate(keys) if key not in self._known}:
            rows = list(new.values())
            solved = solve_scales(
                self.family, self.batch, common[rows], np.zeros(len(rows), int), bool(self.integrated.any())
            )
            with np.errstate(invalid="ignore"):
                total = solved.loglik @ self.at_best + solved.integrated @ self.integrated
            self._known.update(zip(new, np.where(np.isfinite(total), total, -np.inf).tolist(), strict=True))
        return np.array([self._known[key] for key in keys])
