"""The one check of the columns that no shape claimed.

A column is harmless only if its values, or a header that is positively known, show that it cannot be a count, a
running total, a status, a failure time, a unit's name, an entry age or a stress level. Otherwise it is a question.
"""

import re
from collections.abc import Iterator

from lotgate.fitting import Notice

from ...cells.values import CLOCK, PAIR
from ...table.columns import Column
from ..claims import ignoring, varies_within
from . import codes, dates, notes, number_columns, quantities
from .misfits import refuse_misfits
from .rows import Meaning, Rows
from .stress import stress_levels
from .together import check_counts_by_mode

_SETTING = re.compile(r"[-+]?\d{2,}(?:[.,]\d+)? ?(?:°?C|℃|k?V)")


def check_unclaimed(rows: Rows) -> None:
    claims = rows.claims
    unclaimed = [column for column in claims.free() if column.distinct]
    if unclaimed:
        claims.account.notes.append(f"Columns not used: {', '.join(column.title for column in unclaimed)}.")
    refuse_misfits(unclaimed, rows)
    for column in unclaimed:
        if column.header.role == "batch" and "lot" not in claims.settled and _are_pooled_unasked(column, rows):
            claims.account.warn(
                "batches-pooled",
                f"the {len(column.distinct)} batches in {column} were not told apart. To judge each by "
                f"itself, give --lot-column {column.number}.",
            )
        if meanings := list(_meanings(column, rows)):
            notice = _notice(column, meanings)
            for meaning in meanings:
                claims.ask(notice, meaning.other, meaning.rows)
    check_counts_by_mode(unclaimed, rows)


def _are_pooled_unasked(batches: Column, rows: Rows) -> bool:
    claims = rows.claims
    return len(batches.distinct) > 1 and not claims.conditions.pooled and varies_within(claims.lots, batches.codes)


def _notice(column: Column, meanings: list[Meaning]) -> Notice:
    cures = {meaning.what: meaning.cure.replace("{}", str(column.number)) for meaning in reversed(meanings)}
    first, *others = (f"may {what}: if so, {cures[what]}." for what in dict.fromkeys(m.what for m in meanings))
    more = "".join(f" Or it {other}" for other in others[:2])
    return Notice(
        "column-ignored", f"{column} was not used, but it {first}{more} If it changes nothing, give {ignoring(column)}."
    )


def _meanings(column: Column, rows: Rows) -> Iterator[Meaning]:
    topic, role = rows.claims.topic(column), column.header.role
    yield from notes.several_units(column, rows)
    if column is rows.identity.column or topic == "serial":
        return
    if column.is_dated:
        yield from dates.meanings(column, rows)
    elif topic in ("label", "note", "date", "place") or role in ("batch", "lot", "stage", "group"):
        yield from notes.failure_words(column, rows)
        if topic == "note":
            yield from notes.remarks(column, rows)
        elif topic == "place" or "part" in column.header.words:
            yield from _of_places(column, rows)
    elif topic == "measurement" and len(column.levels) > 3 and column.mostly(_has_digits):
        yield from notes.failure_words(column, rows)
    elif topic == "stress" and len(column.levels) == 1 and column.is_numeric:
        return
    elif (values := quantities.values_in(column, rows.claims.mark)) is None:
        yield from _of_words(column, rows)
    else:
        yield from number_columns.meanings(column, values, rows)


def _has_digits(cell: str) -> bool:
    return cell.lstrip("<>-+−~ .")[:1].isdigit()


def _of_places(column: Column, rows: Rows) -> Iterator[Meaning]:
    """A log may know its units by their slots or part numbers, and a chamber may be known by its temperature."""
    is_place = rows.claims.topic(column) == "place"
    if is_place or len(column.distinct) >= rows.claims.rows / 4:
        yield from codes.unit_names(column, rows, is_place=is_place)
    is_setting = all(map(_SETTING.fullmatch, column.distinct))
    if is_setting and (values := quantities.values_in(column, rows.claims.mark)) is not None:
        yield from stress_levels(column, values, rows, is_named=True)


def _has_own_failures(rows: Rows) -> bool:
    """Whether the file has a column of failures alone, which cells such as 1/77 would only restate."""
    roles = rows.claims.roles
    return rows.counts_failures and not ("count" in roles and roles["count"].number == roles["failures"].number)


def _of_words(column: Column, rows: Rows) -> Iterator[Meaning]:
    if "#UNCALCULATED!" in column.levels:
        yield Meaning("hold anything, as its formulas were never calculated", "save the file from a spreadsheet")
    elif all(map(PAIR.fullmatch, column.distinct)) and not (rows.are_units or _has_own_failures(rows)):
        if not all(cell.startswith("0") for cell in column.distinct):
            yield Meaning("count failures among the units", "give the failures a column of their own")
    elif column.header.role == "time" and all(len(cell) < 6 and CLOCK.fullmatch(cell) for cell in column.levels):
        return  # the time of day
    yield from notes.failure_words(column, rows)
    yield from codes.second_status(column, rows)
    if rows.claims.topic(column) in (None, "unit", "index") and column.header.role is None:
        yield from codes.unit_names(column, rows)
        yield from codes.hidden_survivors(column, rows)
