"""What the data say without a model: the Kaplan-Meier and Turnbull estimates."""

from dataclasses import dataclass

import numpy as np

from .data import LifeData
from .numerics import Array, quiet

_MOST_POSITIONS = 20_000


@dataclass(frozen=True)
class Steps:
    """The estimated fraction failed at each of some times."""

    time: Array
    fraction: Array


@quiet
def product_limit(failed: Array, at_risk: Array) -> Array:
    """The fraction failed after each column: 1 - Π(1 - failed / at risk) (Kaplan and Meier 1958)."""
    return 1.0 - np.cumprod(1.0 - np.where(failed > 0, failed / at_risk, 0.0), axis=-1)


@quiet
def turnbull(first: Array, last: Array, counts: Array, iterations: int) -> Array:
    """Cumulative mass of cells 0 to max(last) - 1, where each column of `counts` lies in first:last.

    Turnbull's (1976) self-consistency iteration, for each row of `counts`.
    """
    from scipy import sparse

    cells, columns = int(last.max()), np.arange(len(first))
    signs = np.r_[np.ones(len(first)), -np.ones(len(first))]
    span = sparse.csr_array((signs, (np.r_[columns, columns], np.r_[last, first])), (len(first), cells + 1))
    gather = span.T.tocsr()
    shares = np.ascontiguousarray((counts / counts.sum(axis=1, keepdims=True)).T)
    mass = np.full((cells + 1, len(counts)), 1.0 / cells)
    mass[0] = 0.0
    for _ in range(iterations):
        ratio = shares / np.maximum(span @ np.cumsum(mass, axis=0), 1e-300)
        growth = np.maximum(-np.cumsum(gather @ ratio, axis=0)[:-1], 0.0)
        mass[1:] *= growth
        if growth.max() < 1.0 + 1e-8:  # the condition for the maximum
            break
    return np.minimum(np.cumsum(mass[1:], axis=0).T, 1.0)


def is_timed(data: LifeData) -> bool:
    """Whether every failure has a known, positive time."""
    return bool((data.survived | (data.exact & (data.end > 0))).all())


def on_test(data: LifeData) -> Array:
    """The units on test just before each row."""
    # Rows are sorted so that a failure comes before a survivor at the same time.
    return (data.units - np.cumsum(data.count) + data.count).astype(float)


def estimate(data: LifeData) -> Steps:
    """Kaplan-Meier at the failure times, or Turnbull at the ends of the intervals that hold mass."""
    if is_timed(data):
        return Steps(data.end[data.exact], product_limit(data.count[data.exact], on_test(data)[data.exact]))
    start = np.where(data.exact, np.nextafter(data.start, -np.inf), data.start)
    starts, ends = np.unique(start), np.unique(data.end)
    # All mass lies where a start is directly followed by an end.
    innermost = ends[np.r_[True, np.diff(np.searchsorted(starts, ends)) > 0]]
    first, last = np.searchsorted(innermost, start, "right"), np.searchsorted(innermost, data.end, "right")
    iterations = int(np.clip(2e7 / len(start), 100, 3000))
    fraction = turnbull(first, last, data.count[None, :].astype(float), iterations)[0]
    shown = np.isfinite(innermost) & (np.diff(fraction, prepend=0.0) > 1e-3 / data.units)
    return Steps(innermost[shown], fraction[shown])


def plotting_positions(data: LifeData) -> Steps:
    """i/(n+1) for complete data; in general, the estimate with one more unit that outlives the rest."""
    if not is_timed(data):
        steps = estimate(data)
        return Steps(steps.time, steps.fraction * data.units / (data.units + 1))
    failed, at_risk = data.count[data.exact], on_test(data)[data.exact] + 1.0
    before = 1.0 - np.r_[0.0, product_limit(failed, at_risk)][:-1]
    shown = min(data.failures, _MOST_POSITIONS)
    rank = np.ceil((np.arange(shown) + 0.5) * data.failures / max(shown, 1))
    row = np.searchsorted(np.cumsum(failed), rank)
    within = rank - (np.cumsum(failed) - failed)[row]
    return Steps(data.end[data.exact][row], 1.0 - before[row] * (1.0 - within / at_risk[row]))
