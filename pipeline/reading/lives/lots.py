"""Sorting the rows into lots, stages and groups, and adding the survivors that a file leaves out."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from lotgate.fitting import InputError, LifeData, Notice
from lotgate.fitting.data import MAX_UNITS

from .. import limits
from ..account import Account
from ..cells.values import plain, quoted
from ..table.columns import Column
from .durations import Lives, TestTimeNeeded
from .roles import Roles

Rows = NDArray[np.intp]


@dataclass(frozen=True)
class Lot:
    name: str | None
    """None if the file has no lot column."""
    data: LifeData
    stages: Mapping[str, LifeData] = field(default_factory=dict)
    """Empty if the file has no stage column. Units with no stage are under the key ""."""
    groups: Mapping[str, LifeData] = field(default_factory=dict)
    assumed: int = 0
    """The survivors that the file gives no time for, and that were taken to have reached the test time."""
    unfinished: int = 0
    """The survivors that started less than the test time ago. They are in `data` at the age that they can have."""
    questions: tuple[Question, ...] = ()


@dataclass(frozen=True)
class Question:
    """A part of the file that may mean more than was read. `notice` names it, and the option that settles it."""

    notice: Notice
    other_reading: Lot | None = None
    """The lot if it does mean more; None where that cannot be worked out, so that any acceptance depends on it."""


def gather_lots(
    lives: Lives, roles: Roles, units: int | None, test_time: float | None, account: Account
) -> tuple[tuple[Lot, ...], int]:
    """The lots in order of appearance, and how many survivors `units` added to them."""
    rows = np.arange(len(lives.count))
    if units and not lives.count.any():
        account.warn("no-rows", f"it lists no units, so all {units} are taken to have survived.")
    labels = {role: _labels(roles[role], role) for role in ("lot", "stage", "group") if role in roles}
    by_lot: Mapping[str | None, Rows] = {None: rows}
    if "lot" in roles:
        by_lot = dict(_split(labels["lot"], rows).items())
    oldest = lives.ages.oldest if lives.ages else np.full(len(rows), np.inf)
    too_young = np.isinf(lives.end) & (oldest < lives.start)
    lives = replace(lives, start=np.where(too_young, oldest, lives.start))
    lots, added = [], 0
    for name, listed in by_lot.items():
        own = listed[lives.count[listed] > 0]
        rest = _unlisted(lives, own, name, units, test_time)
        assumed, unfinished = (int(lives.count[own] @ flags[own]) for flags in (lives.untimed & ~too_young, too_young))
        if rest:
            added += rest.units
            # The units that are not listed went on test with those that are.
            if own.size and (age := oldest[own].max()) < rest.last_time:
                rest, unfinished = LifeData.from_intervals([age], [np.inf], [rest.units]), unfinished + rest.units
            else:
                assumed += rest.units
        parts = {role: _parts(lives, labels[role], own, rest) for role in labels if role != "lot"}
        data = _data(lives, own, rest)
        lots.append(Lot(name, data, parts.get("stage", {}), parts.get("group", {}), assumed, unfinished))
    if lives.ages and (unfinished := sum(lot.unfinished for lot in lots)):
        account.notes.append(f"Survivors that started too late ({unfinished}) got their age on {lives.ages.as_of}.")
    if added:
        account.notes.append(f"--units added {added} survivors at the test time, {test_time:g}.")
    return tuple(lots), added


def _labels(column: Column, role: str) -> list[str]:
    """The cells as names. A slip of the pen must not move a lot's failures into a lot of their own."""
    if len(column.distinct) > limits.MAX_LABELS:
        raise InputError(f"{column} names more than {limits.MAX_LABELS:,} {role}s. See --{role}-column.")
    names = {cell: " ".join(plain(cell).split()) for cell in dict.fromkeys(column.cells)}
    spellings: dict[str, str] = {}
    for cell, name in names.items():
        if role == "lot" and (not name or re.fullmatch(r"#[A-Z/0]+[!?]|#N/A", name)):
            raise column.error(column.cells.index(cell), "the lot is missing. Fill it in, or give --lot-column none.")
        if (first := spellings.setdefault(name.casefold().replace(" ", ""), name)) != name:
            raise column.error(
                column.cells.index(cell),
                f"{quoted(name)} and {quoted(first)} may be one {role} or two. Mend the spelling.",
            )
    return [names[cell] for cell in column.cells]


def _split(labels: list[str], rows: Rows) -> dict[str, Rows]:
    found: dict[str, list[int]] = {}
    for row in rows.tolist():
        found.setdefault(labels[row], []).append(row)
    return {label: np.array(own, dtype=np.intp) for label, own in found.items()}


def _data(lives: Lives, rows: Rows, rest: LifeData | None = None) -> LifeData:
    if rest and not rows.size:
        return rest
    listed = LifeData.from_intervals(lives.start[rows], lives.end[rows], lives.count[rows])
    return LifeData.pooled([listed, rest]) if rest else listed


def _parts(lives: Lives, labels: list[str], rows: Rows, rest: LifeData | None) -> dict[str, LifeData]:
    parts = _split(labels, rows)
    if rest:
        parts.setdefault("", rows[:0])
    return {label: _data(lives, own, None if label else rest) for label, own in parts.items()}


def _unlisted(
    lives: Lives, rows: Rows, name: str | None, units: int | None, test_time: float | None
) -> LifeData | None:
    """The survivors that make a lot of failures up to `units`."""
    listed = int(lives.count[rows].sum())
    subject = "it" if name is None else f"lot {quoted(name)}"
    if units is None and not listed:
        raise InputError(f"{subject} lists no units. If none failed, give --units and --test-time.")
    if units is None or units == listed > 0:
        return None
    if not 0 < units <= MAX_UNITS:
        raise InputError(f"--units must be between 1 and {MAX_UNITS:,}.")
    lists = f"{subject} lists {listed} unit{'s' * (listed != 1)}"
    if units < listed:
        raise InputError(f"{lists}, more than --units {units}. Correct --units, or leave it out.")
    if np.isinf(lives.end[rows]).any():
        raise InputError(
            f"{lists}, survivors among them, but --units is {units}. --units is for a file of failures only: "
            "list the missing units, or leave it out."
        )
    if test_time is None:
        raise TestTimeNeeded(f"{lists} of --units {units}. Give --test-time, which the rest survived.")
    return LifeData.from_intervals([test_time], [np.inf], [units - listed])
