"""The same lives, if the file meant something else."""

from dataclasses import replace

import numpy as np

from ..table.columns import Flags, Floats, Indices
from .claims import split
from .records import Lives


def with_failures(lives: Lives, lots: Indices, extra: Floats, start: Floats, end: Floats) -> Lives:
    """With `extra` more failures on each row, between its start and end, and as many fewer survivors.

    They come from the row's own survivors, and then from the most numerous of its lot.
    """
    count = lives.count - np.where(lives.survived, np.minimum(lives.count, extra[lives.row]), 0.0)
    owed = np.bincount(lots, extra) - np.bincount(lots[lives.row], lives.count - count, lots.max() + 1)
    if owed.any():
        left = np.flatnonzero(lives.survived & (count > 0))
        left = left[np.argsort(-count[left], kind="stable")]
        for own in (left[positions] for positions in split(lots[lives.row[left]])):
            before = np.cumsum(count[own]) - count[own]
            count[own] -= np.clip(owed[lots[lives.row[own[0]]]] - before, 0.0, count[own])
    rows = np.flatnonzero(extra)
    return lives.recounted(count) + Lives.of(start[rows], end[rows], extra[rows], rows)


def failed_by(lives: Lives, rows: Flags, start: Floats, end: Floats) -> Lives:
    """With all the units on some rows failing between each row's start and end."""
    moved = rows[lives.row]
    start, end = np.where(moved, start[lives.row], lives.start), np.where(moved, end[lives.row], lives.end)
    return replace(lives, start=start, end=end, untimed=lives.untimed & ~moved)


def stopped_at(lives: Lives, times: Floats) -> Lives:
    """With no unit known to have outlived its row's time, where it has one."""
    return replace(lives, start=np.fmin(lives.start, times[lives.row]))


def found_at_readouts(lives: Lives, lots: Indices) -> Lives:
    """With each exact failure moved to somewhere after the time that its lot records before it."""
    start, seen = lives.start.copy(), lives.seen
    for own in split(lots[lives.row]):
        times = np.unique(seen[own])
        exact = own[lives.start[own] == lives.end[own]]
        start[exact] = np.append(0.0, times)[np.searchsorted(times, seen[exact])]
    return replace(lives, start=start)


def survivors_by_time(lives: Lives, own: Indices) -> tuple[Indices, Floats, Floats]:
    """For each time at which some of these entries survive: the first such entry, their number, and the failures
    between that time and the next.
    """
    alive, failed = own[lives.survived[own] & (lives.count[own] > 0)], own[~lives.survived[own]]
    times, first, place = np.unique(lives.start[alive], return_index=True, return_inverse=True)
    after = np.bincount(np.searchsorted(times, lives.end[failed]), lives.count[failed], len(times) + 1)[1:]
    return alive[first], np.bincount(place, lives.count[alive]).astype(float), after.astype(float)


def counted_once(lives: Lives, samples: list[Indices]) -> Lives:
    """With the survivors at each time being those of the time before, less the ones that failed or left."""
    count = lives.count.copy()
    for own in samples:
        first, survivors, failures = survivors_by_time(lives, own)
        count[own[lives.survived[own]]] = 0.0
        count[first] = np.maximum(survivors - failures - np.append(survivors[1:], 0.0), 0.0)
    return lives.recounted(count)
