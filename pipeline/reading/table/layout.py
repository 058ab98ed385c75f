"""Where the table lies in a grid: what stands above it, its header and its row of units."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from lotgate.fitting import InputError

from ...read_options import ReadOptions
from .. import limits
from ..account import Account, Aside
from ..cells.grid import Grid
from ..cells.headers import parse_header, readout_of
from ..cells.time_units import TimeUnit, known_unit
from ..cells.values import PAIR, Row, cell_at, filled, is_missing, is_number, is_rule, is_status, is_value, shown
from .headings import stated_unit, statements

_READOUT_SEARCH_ROWS = 30


@dataclass(frozen=True)
class Layout:
    header: Row
    """Empty if the table has none."""
    body: int
    """The index of the first row below the header and the units."""
    key: int
    """The index of a column of times, by which a unit is told from other rows."""
    unit_row: Row = ()
    stated_unit: TimeUnit | None = None
    """From a line such as 'Unit: minutes' above the header."""


def trimmed(grid: Grid, options: ReadOptions, account: Account) -> Grid:
    """The grid without the lines that --skip-rows and --skip-footer name."""
    if not options.skip_rows and not options.skip_footer:
        return grid
    top = sum(line <= (options.skip_rows or 0) for line in grid.lines)
    end, left = len(grid.rows), options.skip_footer or 0
    while left and end > top:
        end -= 1
        left -= any(grid.rows[end])
    for flag, indices in (("--skip-rows", range(top)), ("--skip-footer", range(end, len(grid.rows)))):
        for index in indices:
            account.skip(grid.lines[index], flag)
        account.asides += [Aside(grid.at(i), grid.rows[i]) for i in indices[: limits.HEADER_SEARCH_ROWS]]
        # A spec's option also meets files with fewer lines of prose than the one it was written for.
        if (unit := next((i for i in indices if _looks_like_unit(grid.rows[i])), None)) is not None:
            account.warn(
                "unit-skipped", f"{flag} skips {grid.at(unit)}, {shown(grid.rows[unit])}, which may be a unit."
            )
    cut = grid.ends_mid_line and end == len(grid.rows)
    return replace(grid, rows=grid.rows[top:end], lines=grid.lines[top:end], ends_mid_line=cut)


def holds_data(grid: Grid, options: ReadOptions) -> bool:
    head = grid.rows[: limits.HEADER_SEARCH_ROWS]
    tables = (layout for _, layout in _headed(grid, options))
    if any(_looks_like_unit(row) and not _is_statement(row) for row in head):
        return True
    return any(_starts_table(grid, layout) for layout in tables) or _with_readout_header(grid) is not None


def _is_statement(row: Row) -> bool:
    return bool(statements(row)) and not is_status(filled(row)[0])


def find_layout(grid: Grid, options: ReadOptions, account: Account) -> Layout:
    headed = _with_known_header(grid, options)
    is_table = headed and _starts_table(grid, headed[1]) and not _stands_over_readouts(grid, headed[1])
    by_readout = None if is_table else _with_readout_header(grid)
    top, layout = by_readout or headed or _without_known_header(grid)
    known = by_readout is not None or parse_header(cell_at(layout.header, layout.key)).names_a_time
    is_empty = not any(map(any, grid.rows[layout.body :]))
    for index, row in enumerate(grid.rows[:top]):
        if _may_be_unit(row, layout.key, cautious=is_empty or not known) and not _is_statement(row):
            raise InputError(
                f"{grid.at(index)}, {shown(row)}, stands above the table but may be a unit. Mend it, or "
                f"skip it with --skip-rows {grid.lines[index]}."
            )
        account.skip(grid.lines[index], f"above the table: {shown(row)}" if any(row) else "blank")
        account.asides.append(Aside(grid.at(index), row))
        layout = replace(layout, stated_unit=stated_unit(row) or layout.stated_unit)
    for index in range(top + bool(layout.header), layout.body):
        row = grid.rows[index]
        account.skip(grid.lines[index], "a rule" if is_rule(row) else "units" if any(row) else "blank")
    return layout


def frame_layout(grid: Grid, options: ReadOptions) -> Layout:
    return Layout(grid.rows[0], 1, _key(grid.rows[0], options) or 0)


def _looks_like_unit(row: Row) -> bool:
    cells = filled(row)
    if not any(map(is_number, cells)):
        return False
    is_tally = len(cells) == 2 and is_status(cells[0])  # 'Failed, 3'
    return all(map(is_value, cells)) or (len(cells) < 6 and any(map(is_status, cells)) and not is_tally)


def _may_be_unit(row: Row, key: int, *, cautious: bool) -> bool:
    time = cell_at(row, key)
    has_serial = key > 0 and re.fullmatch(r"[A-Za-z]{0,3}[-_#]?\d+", cell_at(row, 0)) is not None
    if is_number(time) and (cautious or has_serial or all(map(is_value, filled(row)))):
        return True
    if cautious and any(row) and not row[0].startswith("# "):
        mistyped = re.match(r"[-+~<>#]?\.?\d|#[A-Z]", time) and not is_value(time) and len(time.split()) < 3
        if mistyped or (time and is_missing(time)) or any(map(is_status, row)):
            return True
    return is_value(time) and "=" not in row and any(map(is_status, row[1:] or row))


def _key(row: Row, options: ReadOptions) -> int | None:
    """The column of times, if the row is a header that names one."""
    wanted = options.time_column if options.time_column != "none" else None
    wanted = (wanted or options.start_column or "").strip().casefold()
    if wanted and not wanted.isdecimal() and wanted in (names := [cell.casefold() for cell in row]):
        return names.index(wanted)
    headers = list(map(parse_header, row))
    times = [index for index, header in enumerate(headers) if header.names_a_time]
    if not times:
        return None
    if wanted.isdecimal() and 0 < int(wanted) <= len(row):
        return int(wanted) - 1
    return min(times, key=lambda index: (not headers[index].sure, headers[index].role != "time"))


def _headed(grid: Grid, options: ReadOptions) -> Iterator[tuple[int, Layout]]:
    """Each row that could be the header, with the layout that it would give."""
    for index, row in enumerate(grid.rows[: limits.HEADER_SEARCH_ROWS]):
        if len(row) > limits.MAX_COLUMNS or any(map(is_value, row)) or cell_at(row, 0).endswith(":"):
            continue
        if (key := _key(row, options)) is None:
            continue
        body = _past_rules(grid, index + 1)
        if body < len(grid.rows) and _is_unit_row(grid.rows[body], row, key):
            yield index, Layout(row, _past_rules(grid, body + 1), key, grid.rows[body])
        else:
            yield index, Layout(row, body, key)


def _past_rules(grid: Grid, index: int) -> int:
    while index < len(grid.rows) and (not any(grid.rows[index]) or is_rule(grid.rows[index])):
        index += 1
    return index


def _is_unit_row(row: Row, header: Row, key: int) -> bool:
    for index, cell in enumerate(row):
        if is_value(cell) or (is_status(cell) and not known_unit(cell)):
            return False
        name, role = cell_at(header, index), parse_header(cell).role
        if index != key and cell and (not name or (role and not parse_header(name).role)):
            return False  # the row is the header itself, under a title
        if role and header[0].startswith("# ") and not known_unit(cell.strip("()[]")):
            return False  # or under a comment
    cell = cell_at(row, key)
    if re.fullmatch(r"[(\[]\D*[)\]]", cell) or (len(filled(header)) > 1 and set(filled(row)) == {"-"}):
        return True
    named = parse_header(cell)
    return named.unit is not None and (named.is_calendar or named.sure or known_unit(cell) is not None)


def _starts_table(grid: Grid, layout: Layout) -> bool:
    if layout.body == len(grid.rows):
        return parse_header(layout.header[layout.key]).sure
    first = grid.rows[layout.body]
    if grid.delimiter == " " and len(first) != len(layout.header):
        return False
    if is_value(cell_at(first, layout.key)):
        return True
    return any(map(is_status, first)) and not any(parse_header(cell).names_a_time for cell in first)


def _with_known_header(grid: Grid, options: ReadOptions) -> tuple[int, Layout] | None:
    """The first header with data below it, since passing over one could drop those data."""
    like_settings = without_data = None
    for top, layout in _headed(grid, options):
        if not _starts_table(grid, layout):
            if parse_header(layout.header[layout.key]).sure:
                without_data = without_data or (top, layout)
        elif _may_be_settings(grid, layout):
            like_settings = like_settings or (top, layout)
        elif like_settings and like_settings[1].header[0] == layout.header[0]:
            break
        else:
            return top, layout
    return like_settings or without_data


def _stands_over_readouts(grid: Grid, layout: Layout) -> bool:
    """Whether the header is only a heading such as 'Readout', merged over the real one."""
    below = grid.rows[layout.body] if layout.body < len(grid.rows) else ()
    return sum((readout_of(cell) or "0")[-1].isalpha() for cell in below) > 1


def _with_readout_header(grid: Grid) -> tuple[int, Layout] | None:
    """A header such as 'serial, 168h, 500h' holds values itself, and has a few codes below it in place of them."""
    for index, row in enumerate(grid.rows[:_READOUT_SEARCH_ROWS]):
        readouts = {place: time for place, cell in enumerate(row) if (time := readout_of(cell))}
        if not readouts or any(map(is_status, row)):
            continue
        body = _past_rules(grid, index + 1)
        below = [cell_at(later, place) for later in grid.rows[body : body + _READOUT_SEARCH_ROWS] for place in readouts]
        codes = {cell for cell in below if not is_missing(cell)}
        has_units = all(time[-1].isalpha() for time in readouts.values())
        is_sized = has_units and any(parse_header(cell).role == "units" for cell in row)
        are_counts = any(map(PAIR.fullmatch, codes)) or (is_sized and codes and all(map(str.isdecimal, codes)))
        if are_counts and (has_units or len(readouts) > 1):
            return index, Layout(row, body, min(readouts))
        values = {cell for cell in codes if is_value(cell)} - ({"0", "1"} if has_units else set())
        if len(readouts) == 1 and not (has_units and len(below) > 2 and all(map(is_status, codes))):
            continue
        if codes and len(codes) < 8 and not values:
            return index, Layout(row, body, min(readouts))
    return None


def _may_be_settings(grid: Grid, layout: Layout) -> bool:
    """Whether the rows read like 'Unit, hours' and 'Temperature, 85', as against 'A17, 420'."""
    if layout.key != 1 or len(filled(layout.header)) != 2 or layout.body == len(grid.rows):
        return False
    name, label = layout.header[0], grid.rows[layout.body][0]
    is_setting = parse_header(name).role is None or "unit" in name.casefold()
    return is_setting and len(label) > 2 and not re.search(r"\d", label) and not is_status(label)


def _without_known_header(grid: Grid) -> tuple[int, Layout]:
    head = grid.rows[: limits.HEADER_SEARCH_ROWS]
    first = next((index for index, row in enumerate(head) if any(map(is_number, row))), None)
    if first is None:
        first = next((i for i, row in enumerate(head) if sum(map(is_value, row)) > 1), None)
    if first is None:
        if (text := next((index for index, row in enumerate(grid.rows) if any(row)), None)) is None:
            return len(grid.rows), Layout((), len(grid.rows), 0)
        raise InputError(
            f"no times were found: {grid.at(text)} reads {shown(grid.rows[text])}. Give a header such as "
            "'time,status' with a unit on each line, or see --delimiter, --skip-rows and --time-column."
        )
    key = next(index for index, cell in enumerate(head[first]) if is_value(cell))
    above = next((i for i in reversed(range(first)) if any(head[i]) and not is_rule(head[i])), None)
    if above is not None:
        row = head[above]
        fits = len(row) == len(head[first]) or len(filled(row)) == len(filled(head[first]))
        has_names = any(parse_header(cell).role for cell in row) and not any(map(is_value, row))
        is_wide_header = has_names and len(filled(row)) > 1 and cell_at(row, key)[:1].isalpha()
        if (is_wide_header and not is_missing(row[key])) or (fits and not _may_be_unit(row, key, cautious=True)):
            return above, Layout(row, first, key)
    return first, Layout((), first, key)
