"""What an unclaimed column may mean, going by which rows share a cell: a status, or the names of units."""

import re
from collections.abc import Iterator

import numpy as np

from ...cells.values import Outcome, code_of, quoted
from ...cells.vocabulary import says_all_is_well
from ...table.columns import Column, Flags, Indices
from ..claims import all_differ, combined, varies_within
from ..records import Lives
from ..status import cell_meanings, is_readable, outcomes_of
from ..unit_log import instants, one_per_unit, units_by
from .rows import Meaning, Rows

_GRADES = ("bin", "code", "class", "grade", "cat", "level", "err", "klasse", "stufe")


def flagged(column: Column, rows: Rows, wrong: Flags) -> Iterator[Meaning]:
    if (wrong := wrong & rows.clean).any():
        row = int(wrong.argmax())
        cell = quoted(column.cells[row]) if column.cells[row] else "a blank"
        cure = "give those units the status 'failed' and their times"
        yield Meaning(
            f"mark failures that were read as survivors ({cell} on {column.line_word} {column.lines[row]})",
            cure + ", or name it with --status-column {}" * bool(rows.claims.roles.keys() & {"time", "end"}),
            rows.failing(wrong),
        )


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
    """'Oven 1' and 'Oven 2' in like shares; or 1 and 2, or A and B, in equal ones."""
    cells = sorted(map(code_of, column.distinct))
    sizes = np.bincount(column.codes)
    stems = {re.sub(r"\d+$|(?<= )[a-z]$", "", cell) for cell in cells}
    if len(stems) == 1 and re.search(r"[^\W\d]", stem := stems.pop()) and stem not in cells:
        return not stem.startswith(_GRADES) and f"{stem}0" not in cells and bool(sizes.max() <= 0.7 * sizes.sum())
    return "".join(cells) in ("123456789"[: len(cells)], "abcdefghi"[: len(cells)]) and int(np.ptp(sizes)) <= 1


def _follows_the_lots(column: Column, rows: Rows) -> bool:
    lots = rows.claims.lots
    return bool(lots.any()) and not varies_within(lots, column.codes)


def hidden_survivors(column: Column, rows: Rows) -> Iterator[Meaning]:
    """With no status, two codes may tell the survivors from the failures."""
    claims = rows.claims
    if rows.has_status or "status" in claims.settled or claims.conditions.units:
        return
    if len(column.levels) == 2 < claims.rows:
        lives, is_last = rows.lives, column.codes == column.codes[rows.seen.argmax()]
        other = Lives.of(lives.start, np.where(is_last[lives.row], np.inf, lives.end), lives.count, lives.row)
        yield Meaning("tell failures from survivors", "give --status-column {}", other)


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
        are_serials = are_serials or (is_place and _is_copied(column, units, rows))
        few = (c for c in claims.free() if c is not column and 1 < len(c.levels) <= claims.rows / 4 and not c.is_dated)
        few = (c for c in few if claims.topic(c) == "place" or column.whole_numbers)
        is_plausible = are_serials and not any(all_differ(units, times, other.codes) for other in few)
    if is_plausible:
        other = one_per_unit(lives, units)
        yield Meaning("name units that are listed more than once", "give --id-column {}", other)


def _is_copied(place: Column, units: Indices, rows: Rows) -> bool:
    """Whether the rows of each slot agree in all else, measurements included."""
    claims = rows.claims
    is_measured = any(c is not place and len(c.distinct) > 4 and claims.topic(c) != "place" for c in claims.free())
    return is_measured and bool(combined(units, *(column.codes for column in claims.columns)).max() == units.max())
