"""Sorting the rows into lots, stages and groups, and adding the survivors that a file leaves out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from lotgate.fitting import InputError, LifeData, Notice
from lotgate.fitting.data import MAX_UNITS
from lotgate.plans.lot_sample import LotSample

from ..cells.values import quoted
from ..table.columns import Indices
from .ages import Ages
from .claims import Claims, Labels, split
from .modes import Modes
from .records import Conditions, Lives, TestTimeNeeded
from .unit_log import one_per_unit


@dataclass(frozen=True)
class Lot(LotSample):
    name: str | None = None
    """None if the file has no lot column."""
    questions: tuple[Question, ...] = ()
    level: Mapping[str, float] = field(default_factory=dict, compare=False)
    """The temperature and the stress of these units, where a history or a fit is split by them."""
    modes: Mapping[str, LifeData] = field(default_factory=dict, compare=False)
    """For each failure mode, all the units, with those that failed otherwise as withdrawn."""
    excluded: Mapping[str, LifeData] = field(default_factory=dict, compare=False)
    """The failures that `data` holds as withdrawals, by mode."""
    as_recorded: Lot | None = field(default=None, compare=False)
    """The lot with those failures counted."""


@dataclass(frozen=True)
class Question:
    """A part of the file that may mean more than was read. `notice` names it, and the option that settles it."""

    notice: Notice
    other_reading: Lot | None = None
    """The lot if it does mean more; None where that cannot be worked out, so that any acceptance depends on it."""


def gather_lots(
    claims: Claims, lives: Lives, units: Indices | None, ages: Ages | None, modes: Modes | None
) -> tuple[tuple[Lot, ...], int]:
    """The lots in order of appearance, and how many survivors `--units` added. `units` is each row's, in a log."""
    firsts, labels = np.unique(claims.lots, return_index=True)[1], claims.labels.get("lot")
    names = [labels.names[labels.codes[row]] if labels else None for row in firsts]

    def by_lot(whole: Lives) -> dict[int, Lives]:
        whole = whole.only(whole.count > 0) if units is None else one_per_unit(whole, units)
        if len(names) == 1:
            return {0: whole} if whole.row.size else {}
        return {int(claims.lots[whole.row[own[0]]]): whole.only(own) for own in split(claims.lots[whole.row])}

    def lot_of(number: int, own: Lives, rest: int) -> Lot:
        def built(entries: Lives) -> Lot:
            return _lot(names[number], entries, rest, claims.conditions, claims.labels, ages)

        lot = replace(built(own), level={role: float(values[firsts[number]]) for role, values in claims.levels.items()})
        if modes is None:
            return lot
        by_mode = {name: built(entries).data for name, entries in modes.by_mode(own).items()}
        if not (excluded := {name: _data(entries) for name, entries in modes.left_out(own).items()}):
            return replace(lot, modes=by_mode)
        return replace(built(modes.counted(own)), level=lot.level, modes=by_mode, excluded=excluded, as_recorded=lot)

    listed, nothing = by_lot(lives), lives.only(np.arange(0))
    owns = [listed.get(number, nothing) for number in range(len(names))]
    rests = [_unlisted(own, name, claims.conditions) for own, name in zip(owns, names, strict=True)]
    lots = [lot_of(number, own, rests[number]) for number, own in enumerate(owns)]
    questions: list[list[Question]] = [[] for _ in lots]
    for doubt in claims.doubts:
        if doubt.other is None:
            for number in np.unique(claims.lots if doubt.rows is None else claims.lots[doubt.rows]).tolist():
                questions[number].append(Question(doubt.notice))
            continue
        for number, own in by_lot(doubt.other).items():
            if own.count.sum() > MAX_UNITS:
                continue
            rest = max(0, lots[number].data.units - int(own.count.sum())) if rests[number] else 0
            if (other := lot_of(number, own, rest)) != lots[number]:
                questions[number].append(Question(doubt.notice, other))
    asked = (replace(lot, questions=tuple(own)) if own else lot for lot, own in zip(lots, questions, strict=True))
    return tuple(asked), sum(rests)


def lot_without_rows(conditions: Conditions) -> Lot:
    nothing = Lives.of(np.empty(0), np.empty(0))
    return _lot(None, nothing, _unlisted(nothing, None, conditions), conditions, {}, None)


def _lot(
    name: str | None, lives: Lives, rest: int, conditions: Conditions, labels: Mapping[str, Labels], ages: Ages | None
) -> Lot:
    if rest:
        # The units that are not listed went on test with the oldest of those that are.
        eldest = lives.row[ages.oldest[lives.row].argmax()] if ages and lives.row.size else 0
        lives += Lives(*(np.array([value]) for value in (eldest, conditions.test_time, np.inf, rest, True)))
    too_young = np.zeros(len(lives.row), bool)
    if ages:
        oldest = np.where(lives.survived, ages.oldest[lives.row], np.inf)
        too_young = oldest < (conditions.judged_at or lives.start)
        lives = replace(lives, start=np.minimum(lives.start, oldest))
    stages, groups = (_parts(lives, labels[role], bool(rest)) if role in labels else {} for role in ("stage", "group"))
    assumed, unfinished = (int(lives.count @ flags) for flags in (lives.untimed & ~too_young, too_young))
    return Lot(_data(lives), stages, groups, assumed, unfinished, name)


def _data(lives: Lives) -> LifeData:
    return LifeData.from_intervals(lives.start, lives.end, lives.count)


def _parts(lives: Lives, labels: Labels, ends_with_rest: bool) -> dict[str, LifeData]:
    """In order of appearance. The survivors that were added belong to no part, and go under ""."""
    names, codes = [*labels.names, ""], labels.codes[lives.row]
    if ends_with_rest:
        codes[-1] = names.index("")
    return {names[codes[own[0]]]: _data(lives.only(own)) for own in sorted(split(codes), key=lambda own: int(own[0]))}


def units_in_all(units: int, failures: int, survivors: int, timed: bool, on_test_clock: bool) -> int:
    """Where failed units may be replaced, `units` counts the positions, and more units than that are used."""
    if on_test_clock:
        return units + failures
    return max(units, failures + survivors) if timed and survivors else units


def _unlisted(lives: Lives, name: str | None, conditions: Conditions) -> int:
    """How many survivors make a lot of failures up to `units`."""
    listed, units = int(lives.count.sum()), conditions.units
    if units:
        survivors = int(lives.count @ lives.survived)
        units = units_in_all(units, listed - survivors, survivors, conditions.timed, conditions.on_test_clock)
    subject = "it" if name is None else f"lot {quoted(name)}"
    if units is None and not listed:
        raise InputError(f"{subject} lists no units. If none failed, give --units and --test-time.")
    if units is None or units == listed > 0:
        return 0
    if not 0 < units <= MAX_UNITS:
        raise InputError(f"--units must be between 1 and {MAX_UNITS:,}.")
    lists = f"{subject} lists {listed} unit{'s' * (listed != 1)}"
    if units < listed:
        raise InputError(f"{lists}, more than --units {units}. Correct --units, or leave it out.")
    if lives.survived.any() and conditions.on_test_clock:
        raise InputError(
            f"{subject} shows {lives.count @ lives.survived:g} of the {conditions.units} positions running at the "
            "end. Give that row a count of the positions, or each position a row."
        )
    if lives.survived.any():
        raise InputError(
            f"{lists}, survivors among them, but --units is {units}. --units is for a file of failures only: "
            "list the missing units, or leave it out."
        )
    if conditions.test_time is None:
        raise TestTimeNeeded(f"{lists} of --units {conditions.units}. Give --test-time, which the rest survived.")
    return units - listed
