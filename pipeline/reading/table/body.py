"""Which rows below the header are units, and their cells by column."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from operator import itemgetter

from lotgate.fitting import InputError

from ...read_options import ReadOptions
from .. import limits
from ..account import Account, Aside
from ..cells.grid import Grid
from ..cells.headers import parse_header
from ..cells.values import Row, cell_at, filled, is_number, is_rule, is_status, is_value, shown
from .columns import Column
from .headings import statements
from .layout import Layout
from .totals import is_summary

_DIGIT = re.compile(r"\d")
_LONGEST_FOOTER = 30


def columns_of(grid: Grid, layout: Layout, options: ReadOptions, account: Account) -> list[Column]:
    kept = _unit_rows(grid, layout, account)
    rows, lines = [grid.rows[index] for index in kept], [grid.lines[index] for index in kept]
    if _is_list(rows, layout, options):
        account.notes.append("Every value was read as a time.")
        lines = [line for row, line in zip(rows, lines, strict=True) for cell in row if cell]
        limits.check_size(len(lines), 0)
        name = layout.header[0] if len(filled(layout.header)) == 1 else ""
        cells = [cell for row in rows for cell in row if cell]
        return [Column(1, parse_header(name), cells, lines, grid.line_word)]
    lengths = set(map(len, rows))
    width = max(len(layout.header), *lengths, 0)
    limits.check_size(0, width * len(rows), width)
    if lengths - {len(layout.header)}:
        _check_lengths(grid, layout, kept)
        rows = [row if len(row) == width else row + ("",) * (width - len(row)) for row in rows]
    columns = []
    for i in range(width):
        cells = list(map(itemgetter(i), rows))
        merged = _fill_merged(cells, i, lines, grid, layout)
        columns.append(Column(i + 1, parse_header(cell_at(layout.header, i)), cells, lines, grid.line_word, merged))
    return columns


def _fill_merged(cells: list[str], column: int, lines: list[int], grid: Grid, layout: Layout) -> list[int]:
    """A cell merged over several rows holds for each of them. Returns the rows that got a copy."""
    copies: list[int] = []
    for (top, left), (bottom, _) in grid.merged:
        if left == column and layout.body <= (first := bisect_left(grid.lines, top + 1)) < len(grid.rows):
            value = cell_at(grid.rows[first], column)
            for row in range(bisect_right(lines, top + 1), bisect_right(lines, bottom + 1) if value else 0):
                cells[row] = value
                copies.append(row)
    return copies


def _is_list(rows: list[Row], layout: Layout, options: ReadOptions) -> bool:
    if options.layout == "list":
        return True
    if len(rows) != 1 or len(filled(layout.header)) > 1 or options.time_column or options.start_column:
        return False
    cells = filled(rows[0])
    # Two or three numbers could as well be one row of time, status and count.
    return all(map(is_number, cells)) and (len(cells) > 3 or (len(cells) == 3 and not {"0", "1"} & set(cells)))


def _unit_rows(grid: Grid, layout: Layout, account: Account) -> list[int]:
    kept: list[int] = []
    footer = _footer_start(grid, layout)
    header = [cell.casefold() for cell in filled(layout.header)]
    for index in range(layout.body, len(grid.rows)):
        row = grid.rows[index]
        reason = None
        if not any(row):
            reason = "blank"
        elif is_summary(grid, index, layout, kept, account):
            reason = f"a summary: {shown(row)}"
        elif index < footer and cell_at(row, layout.key)[:1].isdigit():
            pass
        elif is_rule(row):
            reason = "a rule"
        elif [cell.lstrip("\ufeff").casefold() for cell in filled(row)] == header:
            reason = "the header again"
        elif index >= footer or _is_comment(row, layout.key):
            reason = f"a note: {shown(row)}"
            if index >= footer or _DIGIT.search("".join(row)):
                account.warn("note-skipped", f"{grid.at(index)}, {shown(row)}, was taken for a note.")
        if reason:
            account.skip(grid.lines[index], reason)
            if reason.startswith(("a summary", "a note")):
                account.asides.append(Aside(grid.at(index), row, "total" if reason.startswith("a summary") else "note"))
        else:
            kept.append(index)
    return kept


def _is_comment(row: Row, key: int) -> bool:
    if not re.match(r"(#+|//)( |$)", row[0]) or is_value(cell_at(row, key)):
        return False
    return not any(map(is_status, row[1:])) and not is_value(row[0].lstrip("#/ "))


def _footer_start(grid: Grid, layout: Layout) -> int:
    """Where the prose at the end begins, if a blank line or its shape sets it apart from the table."""
    start = len(grid.rows)
    for index in reversed(range(max(layout.body + 1, start - _LONGEST_FOOTER), start)):
        row = grid.rows[index]
        if any(row) and not is_rule(row) and not _is_prose(row, layout.key):
            break
        stands_apart = len(filled(row)) == 1 < len(filled(layout.header)) and not _DIGIT.search("".join(row))
        if not any(row) or (stands_apart and not is_rule(row) and not cell_at(row, layout.key + 1)):
            start = index
    return start


def _is_prose(row: Row, key: int) -> bool:
    text = " ".join(filled(row))
    if len(filled(row)) < 4 and not is_status(filled(row)[0]) and statements(row):
        return True
    if is_value(cell_at(row, key)) or any(map(is_status, row)) or (not text[0].isalpha() and text[0] not in "#*"):
        return False
    if parse_header(cell_at(row, key)).sure and parse_header(cell_at(row, key)).names_a_time:
        return False  # the header of a second table
    return ":" in text or " = " in text or len(re.findall(r"[^\W\d]{2,}", text)) > 1


def _check_lengths(grid: Grid, layout: Layout, kept: Sequence[int]) -> None:
    """A row with too many or too few cells may have its values under the wrong headers."""
    if grid.delimiter is None:
        return
    model = layout.header or grid.rows[kept[0]]
    expected = f"the header has {len(model)}" if layout.header else f"{grid.at(kept[0])} has {len(model)}"
    lengths = {len(grid.rows[index]) for index in kept}
    # An unquoted 1,234 shows only as one more empty cell when the last column is often blank.
    may_hide_shift = grid.delimiter == "," and len(lengths) > 1 and not parse_header(model[-1]).role
    for index in kept:
        row = grid.rows[index]
        if len(row) > len(model) and (any(row[len(model) :]) or may_hide_shift):
            cure = "Put quotes round any cell that holds the separator, or give the right --delimiter."
        elif len(row) < len(model) and (grid.delimiter == " " or not layout.header):
            cure = "Write * in an empty cell, or give the right --delimiter."
        elif len(row) < len(model) and grid.ends_mid_line and index == len(grid.rows) - 1:
            if any(len(grid.rows[other]) <= len(row) for other in kept[:-1]):
                continue
            cure = "The file seems cut off in mid-line. Save it again, or complete the line."
        else:
            continue
        if not layout.header:
            cure += " If every value is a time, give --layout list."
        raise InputError(f"{grid.at(index)}, {shown(row)}, has {len(row)} cells, but {expected}. {cure}")
