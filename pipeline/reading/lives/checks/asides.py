"""Headings, notes, totals and other sheets, held against the settings and the table."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lotgate.fitting import InputError, LifeData, Notice

from ...account import Account, Aside
from ...cells.time_units import TimeUnit, named_unit
from ...cells.values import cell_at, filled, quoted, shown
from ...cells.vocabulary import speaks_of_failure
from ...table.columns import Column
from ...table.headings import Statement, statements, tells_of_a_failure, times_named
from ..lots import Lot, Question
from ..records import Conditions
from .rows import Rows
from .together import with_data, with_more_failures

_HOURS = TimeUnit("hours")


def check_asides(
    lots: Sequence[Lot],
    counts: Sequence[Column],
    conditions: Conditions,
    time_unit: str | None,
    factor: float,
    vouched: str | None,
    account: Account,
) -> tuple[Lot, ...]:
    """The lots with their further questions. Times with no unit were multiplied by `factor` to be in `time_unit`."""
    asked: list[list[Question]] = [[] for _ in lots]
    told = 0
    for aside in account.asides:
        if aside.is_vouched_for(vouched):
            account.notes.append(f"Vouched for by --ignore-headings: {aside.place}.")
            continue
        doubts: list[tuple[str, Sequence[Lot | None]]] = []
        stated = statements(aside.row) if aside.kind != "sheet" else []
        for statement in stated:
            if statement.subject == "stop":
                doubts += _of_stop(aside, _latest(statement, time_unit, factor), lots, conditions)
            elif statement.subject == "failures":
                doubts += _of_failures(int(statement.number), lots)
            else:
                doubts += _of_units(aside, statement, lots, conditions)
        if aside.kind == "note" and not any(statement.subject == "stop" for statement in stated):
            doubts += _of_times([_latest(each, time_unit, factor) for each in times_named(aside.row)], lots, conditions)
        if aside.kind == "sheet":
            doubts.append(("may list failures, and was not read", [None] * len(lots)))
        elif aside.kind == "total":
            doubts += _of_total(aside, counts, lots)
        elif not any(statement.subject == "failures" for statement in stated) and tells_of_a_failure(aside.row):
            doubts += _of_failures(told := told + 1, lots)
        for problem, others in doubts:
            notice = Notice(
                "heading-disagrees",
                f"{account.name}: {place_of(aside)} {problem}. {cure_for(aside, 'the table or the settings')}",
            )
            for own, lot, other in zip(asked, lots, others, strict=True):
                own += [Question(notice, other)] * (other is None or other.data != lot.data)
    return tuple(
        replace(lot, questions=(*lot.questions, *own)) if own else lot for lot, own in zip(lots, asked, strict=True)
    )


def check_named_units(rows: Rows) -> None:
    """A note, or a line on another sheet, that speaks of failure and names a unit which the table has passing."""
    claims, column = rows.claims, rows.identity.column
    if column is None:
        return
    for aside in claims.account.unvouched(claims.options.ignore_headings):
        if not speaks_of_failure(text := "\n".join(filled(aside.row))[:500]):
            continue
        words = {word.strip(".:()").casefold() for word in re.split(r"[\s,;]+", text)}
        names = {word for word in words if len(word) > 3 or not word.isdecimal()}
        is_named = np.array([cell.casefold() in names for cell in column.levels])[column.codes]
        if is_named.any() and not rows.failures[is_named].any():
            message = f"{place_of(aside)} may tell of more failures than the table has. {cure_for(aside, 'the table')}"
            claims.ask(Notice("heading-disagrees", message), rows.failing(is_named))


def place_of(aside: Aside) -> str:
    return aside.place if aside.kind == "sheet" else f"{aside.place}, {shown(aside.row)},"


def cure_for(aside: Aside, setting: str) -> str:
    phrase = re.sub(r"[ :=]+[\d.]+ ?\w*$", "", aside.text).split(",")[0][:40].strip() or aside.text[-20:]
    return f"Correct {setting}, or if this says nothing about these units, give --ignore-headings {quoted(phrase)}."


def _of_units(
    aside: Aside, stated: Statement, lots: Sequence[Lot], conditions: Conditions
) -> Iterator[tuple[str, Sequence[Lot | None]]]:
    sizes = [lot.data.units for lot in lots]
    parts = [part.units for lot in lots for part in (*lot.stages.values(), *lot.groups.values())]
    if stated.number in (*sizes, sum(sizes), *parts) or (stated.subject == "quantity" and stated.number > min(sizes)):
        return
    problem = f"states {stated.number:g} units, but"
    if conditions.units:
        raise InputError(f"{place_of(aside)} {problem} --units is {conditions.units}. {cure_for(aside, '--units')}")
    if stated.number > sum(sizes) and not any(lot.data.survivors for lot in lots):
        setting = "the table, or give --units and --test-time if it lists only the failures"
        raise InputError(
            f"{place_of(aside)} {problem} the table lists {sum(sizes)}, all failed. {cure_for(aside, setting)}"
        )
    yield f"{problem} the table lists {sum(sizes)}", [None] * len(lots)


def _latest(stated: Statement, time_unit: str | None, factor: float) -> float:
    """The latest that the stated time can mean, in the table's unit; infinite if the two cannot be compared."""
    if stated.unit is None:
        return stated.number * factor
    ratio = stated.unit.factor_to(named_unit(time_unit) if time_unit else _HOURS)
    if ratio is None:
        return np.inf if time_unit else stated.number
    # '41 days' is 1,000 hours, rounded down.
    converted = (stated.number + (ratio > 1 and stated.number.is_integer())) * float(ratio)
    return converted if time_unit else max(converted, stated.number)


def _of_stop(
    aside: Aside, stop: float, lots: Sequence[Lot], conditions: Conditions
) -> Iterator[tuple[str, Sequence[Lot | None]]]:
    stop *= 1 + 1e-9
    if conditions.test_time and stop < conditions.test_time and any(lot.assumed for lot in lots):
        raise InputError(
            f"{place_of(aside)} ends the test before {conditions.test_time:g}, which the units with no time were taken "
            f"to survive. {cure_for(aside, '--test-time')}"
        )
    if any((lot.data.start[lot.data.survived] > stop).any() for lot in lots):
        others = [
            with_data(lot, LifeData(np.minimum(lot.data.start, stop), lot.data.end, lot.data.count)) for lot in lots
        ]
        yield "ends the test before the time of some survivors", others


def _of_times(
    times: list[float], lots: Sequence[Lot], conditions: Conditions
) -> Iterator[tuple[str, Sequence[Lot | None]]]:
    """In any language, an earlier time may be where the test ended, and only an assumption says otherwise."""
    if times and max(times) * (1 + 1e-9) < (conditions.test_time or 0):
        problem = f"names a time before {conditions.test_time:g}, which the units with no time were taken to survive"
        yield problem, [None if lot.assumed else lot for lot in lots]


def _of_failures(stated: int, lots: Sequence[Lot]) -> Iterator[tuple[str, Sequence[Lot | None]]]:
    if (missing := stated - (read := sum(lot.data.failures for lot in lots))) <= 0:
        return
    others = [with_data(lot, with_more_failures(lot.data, missing)) for lot in lots]
    yield f"tells of more failures than the {read} in the table", others


def _of_total(
    aside: Aside, counts: Sequence[Column], lots: Sequence[Lot]
) -> Iterator[tuple[str, Sequence[Lot | None]]]:
    for column in counts:
        cell, values = cell_at(aside.row, column.number - 1), column.whole_numbers
        if values and cell.isdecimal() and len(cell) < 20 and int(cell) > sum(values):
            yield f"gives a total of {cell} for {column}, whose rows add up to {sum(values)}", [None] * len(lots)
