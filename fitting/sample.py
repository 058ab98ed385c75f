"""Life data as the likelihood wants them: in log time, split by kind, one row for each replicate."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from .data import LifeData
from .numerics import Array

_CONDENSED_BINS = 160


def _no_columns() -> Array:
    return np.zeros((1, 0))


def _no_indices() -> Array:
    return np.zeros(0, dtype=np.intp)


@dataclass(frozen=True)
class Sample:
    """Two-dimensional arrays have one row for each replicate, or a single row that all share.

    Censored units refer by index to `points`, so that a model is evaluated once at each inspection.
    """

    exact: Array = field(default_factory=_no_columns)
    exact_weight: Array = field(default_factory=_no_columns)
    points: Array = field(default_factory=_no_columns)
    survivor_at: Array = field(default_factory=_no_indices)
    survivor_weight: Array = field(default_factory=_no_columns)
    left_at: Array = field(default_factory=_no_indices)
    left_weight: Array = field(default_factory=_no_columns)
    interval_from: Array = field(default_factory=_no_indices)
    interval_to: Array = field(default_factory=_no_indices)
    interval_weight: Array = field(default_factory=_no_columns)

    @classmethod
    def of_bounds(cls, start: Array, end: Array, weight: Array) -> Sample:
        """From bounds in log time (-inf and inf for open ends) and weights of shape (replicates, rows)."""
        exact = start == end
        survivor, left = np.isinf(end) & np.isfinite(start), np.isinf(start) & np.isfinite(end)
        interval = np.isfinite(start) & np.isfinite(end) & ~exact
        points = np.unique(np.concatenate([start[survivor | interval], end[left | interval]]))
        return cls(
            start[None, exact],
            weight[:, exact],
            points[None, :],
            np.searchsorted(points, start[survivor]),
            weight[:, survivor],
            np.searchsorted(points, end[left]),
            weight[:, left],
            np.searchsorted(points, start[interval]),
            np.searchsorted(points, end[interval]),
            weight[:, interval],
        )

    @classmethod
    def of(cls, data: LifeData, centre: float) -> Sample:
        return cls.of_bounds(*log_bounds(data, centre), data.count[None, :].astype(float))

    @property
    def width(self) -> int:
        """Roughly the number of values computed for one likelihood."""
        return int(self.exact.shape[1] + self.points.shape[1] + self.interval_from.size)

    @property
    def replicates(self) -> int:
        return max(len(array) for array in vars(self).values() if array.ndim == 2)

    def take(self, rows: Array | slice) -> Sample:
        """Some of the replicates."""
        varying = {name: array[rows] for name, array in vars(self).items() if array.ndim == 2 and len(array) > 1}
        return replace(self, **varying) if varying else self


def log_bounds(data: LifeData, centre: float) -> tuple[Array, Array]:
    with np.errstate(divide="ignore"):
        return np.log(data.start / centre), np.log(data.end / centre)


def fittable(data: LifeData) -> LifeData:
    """Move failures at time 0, which no family allows, to 'before the smallest positive time'."""
    at_zero = data.end == 0
    if not at_zero.any():
        return data
    times = np.concatenate([data.start, data.end])
    return LifeData(data.start, np.where(at_zero, times[times > 0].min(initial=np.inf), data.end), data.count)


def condensed(data: LifeData, centre: float) -> Sample:
    """A few hundred weighted points whose likelihood is close to that of long data, for searching.

    Each bin of neighbouring times becomes two points with the bin's mean and variance.
    """
    start, end = log_bounds(data, centre)
    if len(start) <= 4 * _CONDENSED_BINS:
        return Sample.of(data, centre)
    low, high = np.where(np.isinf(start), end, start), np.where(np.isinf(end), start, end)
    informative = np.isfinite(low) & np.isfinite(high)
    kind = (np.isinf(start) + 2 * np.isinf(end) + 4 * (low < high))[informative]
    middle, half = (low + high)[informative] / 2, (high - low)[informative] / 2
    count = data.count[informative].astype(float)
    bins = np.zeros(len(kind), dtype=np.int64)
    for each in np.unique(kind):
        rows = kind == each
        bins[rows] = _rank_bins(middle[rows], _CONDENSED_BINS)
        if half[rows].any():
            bins[rows] = bins[rows] // 4 * 8 + _rank_bins(half[rows], 8)
    _, first, group = np.unique(bins * 8 + kind, return_index=True, return_inverse=True)
    weight = np.bincount(group, count)
    mean, half = (np.bincount(group, count * values) / weight for values in (middle, half))
    spread = np.sqrt(np.bincount(group, count * (middle - mean[group]) ** 2) / weight)
    at, half, kind = np.r_[mean - spread, mean + spread], np.tile(half, 2), np.tile(kind[first], 2)
    return Sample.of_bounds(
        np.where(kind == 1, -np.inf, at - half), np.where(kind == 2, np.inf, at + half), np.tile(weight / 2, 2)[None, :]
    )


def _rank_bins(values: Array, bins: int) -> Array:
    """Bins of equal width in the log odds of rank, so that the extreme values stay apart."""
    rank = np.empty(len(values))
    rank[np.argsort(values, kind="stable")] = np.arange(len(values)) + 0.5
    odds = np.log(rank / (len(values) - rank))
    return ((odds / np.log(2.0 * len(values) + 1.0) + 1.0) / 2.0 * bins).astype(np.int64)
