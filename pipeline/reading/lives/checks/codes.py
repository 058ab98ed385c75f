"""What an unclaimed column may mean, going by which rows share a cell: a status, or the names of units."""

import re
from collections.abc import Iterator

import numpy as np

from ...cells.values import Outcome, code_of, quoted
from ...cells.vocabulary import may_speak_of_failure, says_all_is_well, speaks_of_failure
from ...table.columns import Column, Flags
from ..claims import all_differ, combined
from ..other_readings import failed_by
from ..status import cell_meanings, is_readable, outcomes_of
from ..unit_log import instants, one_per_unit, units_by
from .rows import Meaning, Rows

_NO_DIGITS = str.maketrans("", "", "0123456789")
_GRADES = ("bin", "code", "class", "grade", "cat", "level", "err", "klasse", "stufe")


def flagged(column: Column, rows: Rows, wrong: Flags) -> Iterator[Meaning]:
    if (wrong := wrong & rows.clean).any():
        row = int(wrong.argmax())
        cell = quoted(column.cells[row]) if column.cells[row] else "a blank"
        yield Meaning(
            f"mark failures that were read as survivors ({cell} on {column.line_word} {column.lines[row]})",
            "give those units the status 'failed' and their times, or name it with --status-column {}",
            rows.failing(wrong),
        )


def failure_words(column: Column, rows: Rows) -> Iterator[Meaning]:
    """No header can vouch for a cell that says 'cracked'."""
    stems = set("\n".join(column.distinct).translate(_NO_DIGITS).split("\n"))
    if not may_speak_of_failure("\n".join(stems)):
        return
    # 'Ground fault interrupter' names a product, on every row or under a header that says so.
    is_name = rows.claims.topic(column) == "label" or (len(column.levels) == 1 and len(column.cells) > 4)
    yield from flagged(column, rows, column.where(_is_bare_failure if is_name else speaks_of_failure))


def _is_bare_failure(cell: str) -> bool:
    is_surname = len(cell) < 3 and not cell.isupper() and cell.isascii()  # Ng and Ko
    return speaks_of_failure(cell) and (len(cell.split()) == 1 or "failed" in cell.lower()) and not is_surname


def second_status(column: Column, rows: Rows) -> Iterator[Meaning]:
    """Under a header that says what its codes mean, or failing that, by the odd ones out."""
    options = rows.claims.options
    if column.header.role == "status" and is_readable(column, options):
        outcomes = outcomes_of(column, cell_meanings(column, options))
        is_gap = (outcomes == Outcome.UNSTATED) & (outcomes == Outcome.SURVIVED).any()
        yield from flagged(column, rows, is_gap | ~np.isin(outcomes, (Outcome.SURVIVED, Outcome.UNSTATED)))
    else:
        yield from odd_ones_out(column, rows)


def odd_ones_out(column: Column, rows: Rows) -> Iterator[Meaning]:
    """In a status most survivors share one code, whatever the language. Any other code may be a failure."""
    if not rows.clean.any() or len(column.levels) < 2 or len(column.levels) > max(3, 0.7 * len(column.cells) + 1):
        return
    weights = np.bincount(column.codes, np.maximum(rows.survivors, 1.0) * rows.clean)
    present, usual = np.flatnonzero(weights), int(weights.argmax())
    share, blank = weights[usual] / weights.sum(), column.blank
    is_usual, is_sparse = column.codes == usual, bool(blank[column.codes == usual][0])
    if len(present) < 2 or (len(present) > 3 and share < (0.3 if is_sparse else 0.5)):
        return
    if not blank[rows.clean].any() and (_are_places(column) or _follows_the_lots(column, rows)):
        return
    well = column.where(says_all_is_well) & ~blank
    if is_sparse:
        yield from flagged(column, rows, ~blank & ~well)
    else:
        yield from flagged(column, rows, ~well if well[rows.clean].any() else ~is_usual)


def _are_places(column: Column) -> bool:
    """'Oven 1' and 'Oven 2'; or 1 and 2, or A and B, over which the units were shared out evenly."""
    cells = sorted(map(code_of, column.distinct))
    stems = {re.sub(r"\d+$|(?<= )[a-z]$", "", cell) for cell in cells}
    if len(stems) == 1 and re.search(r"[^\W\d]", stem := stems.pop()) and stem not in cells:
        return not stem.startswith(_GRADES)
    sizes = np.bincount(column.codes)
    return "".join(cells) in ("123456789"[: len(cells)], "abcdefghi"[: len(cells)]) and int(np.ptp(sizes)) <= 1


def _follows_the_lots(column: Column, rows: Rows) -> bool:
    lots = rows.claims.lots
    return bool(lots.any() and combined(lots, column.codes).max() == lots.max())


def failure_dates(column: Column, rows: Rows) -> Iterator[Meaning]:
    """Dates on a few rows only. Beside them, a time that every row shares is only the test's length."""
    blank = column.blank
    if not blank.any() or not rows.clean.any() or blank[rows.clean].mean() < 0.3:
        return
    dated = ~blank & (rows.clean | (rows.seen >= rows.seen[rows.clean].max()))
    if dated.any():
        other = failed_by(rows.lives, dated, np.zeros(len(dated)), rows.seen)
        yield Meaning("hold the dates of failures", "give those units the status 'failed' and their own times", other)


def unit_names(column: Column, rows: Rows, *, is_place: bool = False) -> Iterator[Meaning]:
    """Names that come again at other times, or many names of which some come twice."""
    claims, lives, names = rows.claims, rows.lives, len(column.distinct)
    has_serials = rows.identity.column is not None and claims.topic(rows.identity.column) != "unit"
    if has_serials or rows.identity.units is not None or names < 2 or len(lives.row) != claims.rows:
        return
    if "id" in claims.roles or rows.lists_failures_only or (lives.count > 1).any():
        return
    if (units := units_by(column, claims.samples)) is None:
        return
    times, found = instants(lives), units.max() + 1
    is_shared = 2 * (times.max() + 1) <= claims.rows
    are_many = names >= max(5, claims.rows / 4) and not is_place
    are_serials = are_many and (column.whole_numbers is None or 4 * found <= 3 * claims.rows)
    if all_differ(units, times):
        is_plausible = are_serials or (is_shared and 4 * found <= 3 * claims.rows)
    else:
        few = (c for c in claims.free() if c is not column and 1 < len(c.levels) <= claims.rows / 4 and not c.is_dated)
        is_plausible = are_serials and not any(all_differ(units, times, other.codes) for other in few)
    if is_plausible:
        other = one_per_unit(lives, units)
        yield Meaning("name units that are listed more than once", "give --id-column {}", other)
