"""Trace the contours of a likelihood, one coordinate at a time.

A line holds all earlier coordinates fixed, walks along one, and maximises over the later ones.
Heights are measured as the root of the deviance, which is nearly straight along a line.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .likelihood import Likelihood
from .numerics import Array
from .search import scan_axis
from .solver import derivatives, maximise

_NEAR = np.array([0.4, 0.9, 1.5, 2.2, 3.0, 4.2, 7.0])
_PRECISION = 2e-4


@dataclass(frozen=True)
class Spots:
    """Points with the root of their deviance; arrays of shape (lines, spots, ...) or flat."""

    points: Array
    height: Array

    def __getitem__(self, which: Array | slice | tuple[Array, ...]) -> Spots:
        return Spots(self.points[which], self.height[which])

    @staticmethod
    def joined(*parts: Spots) -> Spots:
        size = parts[0].points.shape[-1]
        return Spots(
            np.concatenate([part.points.reshape(-1, size) for part in parts]),
            np.concatenate([part.height.ravel() for part in parts]),
        )


@dataclass(frozen=True)
class Walk:
    """Lines along coordinate `along`, on which the coordinates in `rest` are maximised."""

    likelihood: Likelihood
    top: float
    """The log-likelihood at which the deviance is 0."""
    along: int
    rest: Array

    def then(self, along: int) -> Walk:
        return replace(self, along=along, rest=self.rest & (np.arange(len(self.rest)) != along))

    def settle(self, starts: Array) -> Spots:
        """Maximise over the rest from each start."""
        flat = starts.reshape(-1, starts.shape[-1])
        climb = maximise(self.likelihood, flat, self.likelihood.box, self.rest, 1e-3, 25)
        height = np.sqrt(np.clip(2.0 * (self.top - climb.values), 0.0, 1e12))
        return Spots(climb.points.reshape(starts.shape), height.reshape(starts.shape[:-1]))

    def scan(self, centres: Array, step: float) -> Spots:
        """Spots in order along the line through each centre: close around it, then out to both ends."""
        low, high = (ends[self.along] for ends in self.likelihood.box)
        direction = self._ridge(centres)
        near = centres[:, None] + np.r_[-_NEAR[::-1], 0.0, _NEAR][:, None] * direction[:, None]
        axis = scan_axis(low, high, step) if self.along else np.array([low, high])
        far = np.repeat(centres[:, None], len(axis), axis=1)
        far[..., self.along] = axis
        starts = np.clip(np.concatenate([near, far], axis=1), *self.likelihood.box)
        order = np.argsort(starts[..., self.along], axis=1, kind="stable")
        starts = np.take_along_axis(starts, order[..., None], axis=1)
        return self.settle(self._best_start(starts) if self.rest[1:].any() else starts)

    def cross(self, scan: Spots, levels: Array) -> tuple[Spots, Array]:
        """Every place where a scanned line passes one of `levels`, and the line of each."""
        inside = scan.height[..., None] <= levels
        line, spot, level = np.nonzero(inside[:, 1:] != inside[:, :-1])
        first_inside = inside[line, spot, level]
        inner, outer = scan[line, spot + ~first_inside], scan[line, spot + first_inside]
        target = levels[level]
        found, low, high = inner.points.copy(), inner.height - target, outer.height - target
        rows, moved_inner = np.arange(len(line)), np.zeros(len(line))
        for _ in range(12):
            if not rows.size:
                break
            # False position, Illinois style; a cliff outside must not pin the search to the inside.
            share = low[rows] / (low[rows] - np.minimum(high[rows], 3.0 - 2.0 * low[rows]))
            new = self.settle(inner.points[rows] + share[:, None] * (outer.points[rows] - inner.points[rows]))
            miss = new.height - target[rows]
            side = np.where(miss <= 0, 1.0, -1.0)
            damping = np.where(side == moved_inner[rows], 0.5, 1.0)
            inner.points[rows[side > 0]], outer.points[rows[side < 0]] = (new.points[side > 0], new.points[side < 0])
            low[rows] = np.where(side > 0, miss, low[rows] * damping)
            high[rows] = np.where(side < 0, miss, high[rows] * damping)
            moved_inner[rows], found[rows[miss < _PRECISION]] = side, new.points[miss < _PRECISION]
            rows = rows[np.abs(miss) > _PRECISION]
        return Spots(found, target), line

    def fill(self, scan: Spots, level: float, count: int) -> Spots:
        """Spots across the part of each line within `level`, ends included, closer towards the ends."""
        crossings, lines = self.cross(scan, np.array([level]))
        shares = np.sin(np.linspace(0.0, np.pi / 2.0, count))[1:-1] ** 2
        known, starts = [scan[scan.height <= level], crossings], []
        for line in np.flatnonzero((scan.height <= level).any(axis=1)):
            points = np.r_[scan.points[line, scan.height[line] <= level], crossings.points[lines == line]]
            points = points[np.argsort(points[:, self.along])]
            position = points[:, self.along]
            wanted = position[0] + shares * (position[-1] - position[0])
            starts.append(np.column_stack([np.interp(wanted, position, column) for column in points.T]))
        spots = Spots.joined(*known, *([self.settle(np.array(starts))] if starts else []))
        return spots[spots.height <= level]

    def _ridge(self, centres: Array) -> Array:
        """The move that costs one unit of height from each centre, by the local curvature."""
        columns, rows = np.r_[self.along, np.flatnonzero(self.rest)], np.arange(len(centres))
        values = self.likelihood(centres[None], rows)[0]
        hessian = np.nan_to_num(derivatives(self.likelihood, centres, values, rows, columns)[1], posinf=0, neginf=0)
        follow = -(np.linalg.pinv(hessian[:, 1:, 1:]) @ hessian[:, 1:, :1])[..., 0]
        curvature = -hessian[:, 0, 0] - (hessian[:, 0, 1:] * follow).sum(axis=1)
        direction = np.zeros_like(centres)
        direction[:, columns] = np.c_[np.ones(len(centres)), follow] / np.sqrt(np.maximum(curvature, 1.0))[:, None]
        return direction / np.maximum(np.abs(direction).max(axis=1, keepdims=True), 1.0)

    def _best_start(self, starts: Array) -> Array:
        """Try the other shape over its whole range, since a ridge can bend far from where it began."""
        other = int(np.flatnonzero(self.rest[1:])[0]) + 1
        axis = scan_axis(self.likelihood.box[0][other], self.likelihood.box[1][other], step=1.0)
        flat = starts.reshape(-1, starts.shape[-1])
        trials = np.repeat(flat[None], len(axis) + 1, axis=0)
        trials[1:, :, other] = axis[:, None]
        trials[1:, :, 0] = np.median(flat[:, 0])
        rows = np.arange(len(flat))
        return trials[self.likelihood(trials, rows).argmax(axis=0), rows].reshape(starts.shape)
