"""Qualification tables: cells such as 0/77, or a column of failures for each readout beside the sample size."""

import re
from dataclasses import replace

import numpy as np

from lotgate.fitting import InputError

from ...read_options import ReadOptions
from ..account import Account, Aside
from ..cells.headers import parse_header, readout_of, words_of
from ..cells.values import PAIR, code_of, is_missing, plain, quoted
from ..cells.vocabulary import says_all_is_well, speaks_of_failure
from .columns import Column

_OF_RESULTS = re.compile(r"(?i)fail|rej|ausf|defe|pass|result|ergebnis")
_FAILS, _PASSES = re.compile(r"(?i)fail|rej|ausf|defe|\bf\b"), re.compile(r"(?i)pass|good|surv|working|\bp\b")
_LEGEND = re.compile(r"[^\W\d]+ ?/ ?[^\W\d]+")
_NO_RESULTS = frozenset({"date", "month", "criterion", "criteria", "accept", "acc", "allowed", "limit"})

_Counts = tuple[int, int]


def with_fractions_split(columns: list[Column], options: ReadOptions, account: Account) -> list[Column]:
    """As a row for each readout, with a column of failures and one of units. Any other table is left as it is."""
    if any(c.header.role in ("failures", "survivors") and c.is_numeric for c in columns):
        return columns
    readouts = [column for column in columns if readout_of(column.header.text)]
    if any(c not in readouts and c.header.names_a_time and c.is_numeric for c in columns):
        readouts = []
    found = readouts or list(filter(_is_of_results, columns))[:1]
    sizes = [column for column in columns if column.header.role == "units"]
    if not found:
        return columns
    asides = account.unvouched(options.ignore_headings)
    if any(map(_holds_pairs, found)):
        counts = _from_pairs(found, asides, account)
    elif not (readouts and len(sizes) == 1 and (counts := _from_failures(readouts, sizes[0], asides, account))):
        return columns
    for size in sizes if readouts else ():
        _check_size(size, counts)
    if len(readouts) > 1 and options.survivor_counts == "separate":
        raise InputError("each row follows one set of units through its readouts: leave out --survivor-counts.")
    others = [column for column in columns if column not in (*found, *sizes)]
    if readouts:
        others = [column for column in _with_lots_named([*others, *found]) if column not in found]
    return _a_row_each(others, found, counts, bool(readouts))


def _is_of_results(column: Column) -> bool:
    """Not the rule for acceptance, nor the lot's result repeated beside each of its units."""
    header = column.header
    is_named = _OF_RESULTS.search(header.text) and not header.names_a_time and not header.words & _NO_RESULTS

    def outnumbers_the_rows(cell: str) -> bool:
        return bool((match := PAIR.fullmatch(plain(cell))) and max(map(int, match.groups())) > len(column.cells))

    return bool(is_named) and column.mostly(outnumbers_the_rows)


def _holds_pairs(column: Column) -> bool:
    return any(PAIR.match(plain(cell)) for cell in column.distinct[:50]) and not column.is_dated


def _from_pairs(found: list[Column], asides: list[Aside], account: Account) -> dict[tuple[int, Column], _Counts]:
    """The failures and the units in each cell. None may be passed over, since it could hold failures."""
    pairs = {}
    for column in found:
        for row, cell in enumerate(column.cells):
            if match := PAIR.fullmatch(plain(cell)):
                pairs[row, column] = int(match[1]), int(match[2])
            elif not is_missing(cell):
                cure = "Write it as failures/units, such as 1/77, or leave it empty if that readout is still to come."
                raise column.error(row, f"{quoted(cell)} is not a result. {cure}")
    (row, column), values = next(iter(pairs)), pairs.values()
    first, second = next(filter(any, (_sides(each.header.text) for each in found)), (None, None))
    are_parts = all(a <= b for a, b in values)
    if (first, second) == ("passes", "failures"):
        counts = {key: (b, a + b) for key, (a, b) in pairs.items()}
    elif (first, second) == ("failures", "passes"):
        counts = {key: (a, a + b) for key, (a, b) in pairs.items()}
    elif are_parts and first == "passes":
        counts = {key: (b - a, b) for key, (a, b) in pairs.items()}
    elif are_parts and second is None and any(2 * a < b for a, b in values):
        first, counts = "failures", pairs
    elif first != "failures" and second != "passes" and all(2 * b < a for a, b in values):
        second, counts = "failures", {key: (b, a) for key, (a, b) in pairs.items()}
    else:
        cell = quoted(column.cells[row])
        raise column.error(row, f"{cell} may count passes. Write each as failures/units, such as 0/77.")
    order = f"{first or 'units'} / {second or 'units'}"
    for aside in asides:
        for legend in _LEGEND.findall(aside.text[:500]):
            if any(sides := _sides(legend)) and (sides[0] == "failures") != (first == "failures"):
                raise InputError(
                    f"{aside.place} says {quoted(legend)}, but cells such as {column.cells[row]} look like {order}. "
                    "Put the order in their header, or if this says nothing about them, give --ignore-headings "
                    f"{quoted(legend)}."
                )
    account.notes.append(f"Cells such as {column.cells[row]} were read as {order}.")
    return counts


def _sides(label: str) -> tuple[str | None, str | None]:
    """What it says is counted before and after its slash."""
    before, _, after = label.partition("/")
    return _counted_in(before), _counted_in(after)


def _counted_in(text: str) -> str | None:
    if _FAILS.search(text) or speaks_of_failure(text):
        return "failures"
    words = (word for word in words_of(text) if len(word) > 1 and not is_missing(word))
    return "passes" if _PASSES.search(text) or any(map(says_all_is_well, words)) else None


def _from_failures(
    readouts: list[Column], size: Column, asides: list[Aside], account: Account
) -> dict[tuple[int, Column], _Counts]:
    """Empty unless every number is so small that it cannot count passes, and nothing says that it counts otherwise."""
    headers = [column.header.text for column in readouts]
    if "%" in "".join(headers) or "passes" in map(_counted_in, [*headers, *(aside.text[:500] for aside in asides)]):
        return {}
    cells = {(row, c): cell for c in readouts for row, cell in enumerate(c.cells) if not is_missing(cell)}
    if not all(cell.isdecimal() and len(cell) < 10 for cell in (*cells.values(), *size.cells)):
        return {}
    counts = {(row, column): (int(cell), int(size.cells[row])) for (row, column), cell in cells.items()}
    if not counts or any(2 * failures >= units or units < 5 for failures, units in counts.values()):
        return {}
    account.notes.append("The numbers under each readout were read as failures.")
    return counts


def _a_row_each(
    others: list[Column], found: list[Column], counts: dict[tuple[int, Column], _Counts], are_readouts: bool
) -> list[Column]:
    first, cells = found[0], sorted(counts, key=lambda key: (key[0], key[1].number))
    rows = [row for row, _ in cells]
    if empty := set(range(len(first.cells))) - set(rows):
        raise first.error(min(empty), "the row has no result. Fill it in, or delete it if the test is still to come.")
    lines, title = [first.lines[row] for row in rows], first.title + " and the readouts after it" * (len(found) > 1)

    def made(role: str, text: str, values: list[str]) -> Column:
        return Column(first.number, replace(parse_header(role), text=text), values, lines, first.line_word)

    columns = [Column(c.number, c.header, [c.cells[row] for row in rows], lines, c.line_word) for c in others]
    for part, role in enumerate(("failures", "units on test")):
        columns.append(made(role, title, [str(counts[cell][part]) for cell in cells]))
    if are_readouts:
        columns.append(made("time", "the headers", [readout_of(column.header.text) or "" for _, column in cells]))
    if are_readouts and len(first.cells) > 1 and not any(map(_names_each_row, others)):
        columns.append(made("position", "the rows", [f"row {line}" for line in lines]))  # each is followed alone
    return columns


def _names_each_row(column: Column) -> bool:
    return column.header.role == "lot" and len(column.levels) == len(column.cells)


def _with_lots_named(columns: list[Column]) -> list[Column]:
    """In such a table a wafer lot is the lot, and no row comes twice."""
    if not any(column.header.role == "lot" for column in columns):
        lots = next((c for c in columns if c.header.role == "batch" and "lot" in c.header.words), None)
        columns = [replace(c, header=replace(c.header, role="lot")) if c is lots else c for c in columns]
    rows = list(zip(*(column.cells for column in columns), strict=True))
    if (lots := next((c for c in columns if c.header.role == "lot"), None)) and len(set(rows)) < len(rows):
        again = next(row for row, cells in enumerate(rows) if cells in rows[:row])
        raise lots.error(again, "the row repeats an earlier one. Delete it, or give each sample a name of its own.")
    return columns


def _check_size(size: Column, counts: dict[tuple[int, Column], _Counts]) -> None:
    largest = np.zeros(len(size.cells), int)
    np.maximum.at(largest, [row for row, _ in counts], [units for _, units in counts.values()])
    differs = np.array([code_of(cell) != str(units) for cell, units in zip(size.cells, largest, strict=True)])
    size.refuse_any(differs & ~size.blank, "{} is not the number of units in the row's results. Mend one of them.")
