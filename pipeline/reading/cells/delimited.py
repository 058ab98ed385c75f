"""From text to a grid of cells: which separator, and where the cells fall."""

import csv
import re
from collections.abc import Iterator, Sequence

from lotgate.fitting import InputError

from ...read_options import ReadOptions
from .. import limits
from ..account import Account
from .grid import Grid
from .headers import parse_header, readout_of
from .values import PAIR, Row, filled, is_number, is_value, quoted

_NAMES = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
_SPACED_CELL = re.compile(
    r'"([^"]*)"|(\d{1,4}[-/.]\d\d?[-/.]\d{1,4} \d\d?:\S+(?: [AP]M)?|[^ \t]+(?: [(\[][^)\]]{0,40}[)\]])?)'
)
_VOTING_LINES = 30
_SAMPLED_LENGTH = 2_000


def split_text(text: str, options: ReadOptions, account: Account) -> Grid:
    limits.check_size(text.count("\n"), 0)
    lines = text.split("\n")
    if len(longest := max(lines, key=len)) > limits.MAX_LINE_LENGTH:
        raise InputError(
            f"line {lines.index(longest) + 1} is longer than the limit of {limits.MAX_LINE_LENGTH:,} "
            "characters. Put one unit on each line."
        )
    ends_mid_line = bool(lines[-1].strip())
    if not ends_mid_line:
        lines.pop()
    top = min(options.skip_rows or 0, len(lines))
    stated = options.delimiter
    if lines and (announced := re.fullmatch(r'(?i)"?sep=(.)"?[,;\t ]*', lines[0])):
        stated = stated or announced[1]
        if not top:
            account.skip(1, "names the separator")
            top = 1
    # Lines that the user skips are kept whole: an open quote in them must not swallow the table.
    rows: list[Row] = [(line.strip(),) for line in lines[:top]] if options.skip_rows else []
    numbers = list(range(1, len(rows) + 1))
    lines = lines[top:]
    delimiter = _stated(stated) if stated else _detect(lines, options)
    if delimiter:
        account.format.append(f"separated by {_NAMES.get(delimiter, repr(delimiter))}s")
    cells = 0
    for line, row in _rows(lines, delimiter, top):
        numbers.append(line)
        rows.append(row)
        if (cells := cells + len(row)) > limits.MAX_CELLS:
            limits.check_size(len(rows), cells)
    return Grid(rows, numbers, delimiter, "line", ends_mid_line)


def _stated(delimiter: str) -> str | None:
    by_name = {name: mark for mark, name in _NAMES.items()} | {"\\t": "\t", "whitespace": " ", "pipe": "|"}
    mark = by_name.get(delimiter.lower(), delimiter)
    if mark.lower() == "none":
        return None
    if len(mark) != 1 or mark.isalnum() or mark in '"\r\n.':
        raise InputError(f"{delimiter!r} cannot separate columns. Give --delimiter ',', ';', tab or space.")
    return mark


def _rows(lines: list[str], delimiter: str | None, top: int) -> Iterator[tuple[int, Row]]:
    if delimiter is None or delimiter == " ":
        yield from enumerate((_split_line(line, delimiter) for line in lines), top + 1)
        return
    # The blank line at the end is swallowed only by a quote that is never closed.
    reader = csv.reader((f"{line}\n" for line in (*lines, "")), delimiter=delimiter, skipinitialspace=True)
    done = 0
    try:
        for cells in reader:
            if done == len(lines):
                return
            if reader.line_num > done + 1:
                _check_quote(lines, done, reader.line_num, delimiter, top)
            if cells == [""] and '"' in lines[done]:  # a missing value, as against a blank line
                cells = ['""']
            yield top + done + 1, tuple(map(str.strip, cells))
            done = reader.line_num
    except csv.Error:
        raise InputError(
            f"line {top + done + 1} has a cell that is far too long. Look for a quote that is never closed."
        ) from None


def _check_quote(lines: list[str], first: int, end: int, delimiter: str, top: int) -> None:
    """A quoted cell may span lines, but not lines that look like units."""
    swallowed = (line.split(delimiter) for line in lines[first + 1 : end])
    width = len(_split_line(lines[first], delimiter))
    if end > len(lines) or any(len(cells) >= width and _has_unit_before_quote(cells) for cells in swallowed):
        raise InputError(
            f"line {top + first + 1} opens a quote that is not closed on that line, which would hide the "
            "lines below it. Close or remove the quote, or check that the file is not cut off."
        )


def _has_unit_before_quote(cells: list[str]) -> bool:
    for cell in cells:
        if '"' in cell:
            return False
        if is_value(cell.strip()):
            return True
    return False


def _split_line(line: str, delimiter: str | None) -> Row:
    if delimiter is None:
        cell = line.strip()
        return (cell[1:-1].strip(),) if len(cell) > 2 and cell[0] == cell[-1] == '"' else (cell,)
    if delimiter == " ":
        return _split_spaced(line.strip())
    return tuple(map(str.strip, next(csv.reader([line[:_SAMPLED_LENGTH]], delimiter=delimiter, skipinitialspace=True))))


def _split_spaced(line: str) -> Row:
    if "  " in line and not re.search(r'[\d"]', line):  # headers of several words, set apart by wider gaps
        cells = re.split(r"\s{2,}|\t", line.removeprefix("# "))
        if all(len(_roles(tuple(cell.split()))) < 2 or parse_header(cell).role == "time" for cell in cells):
            return tuple(cells)
    cells = [inside or bare for inside, bare in _SPACED_CELL.findall(line)]
    return tuple(cells[1:] if cells[:1] == ["#"] and _roles(tuple(cells[1:2])) & {"time"} else cells)


def _roles(row: Row) -> set[str]:
    return {role for cell in row if (role := parse_header(cell).role)}


def _detect(lines: list[str], options: ReadOptions) -> str | None:
    """The separator that the header uses, or else the one that lays bare a value on most lines."""
    head = [line[:_SAMPLED_LENGTH] for line in lines[: limits.HEADER_SEARCH_ROWS] if line.strip()]
    sample = head[-_VOTING_LINES:]
    marks = [mark for mark in "\t;|," if any(mark in line for line in head)]
    if not marks and not any(" " in line.strip() for line in head):
        return None
    votes = {mark: _votes(sample, mark) for mark in marks}
    for mark in sorted(marks, key=lambda mark: -votes[mark]):
        if votes[mark] == max(votes.values()) and any(_is_header(line, mark) for line in head):
            return mark
    whole, spaced = _votes(sample, None), _votes(sample, " ")
    if spaced >= max(whole, *votes.values(), 0) and any(_is_header(line, " ") for line in head):
        return " "
    if heads_readouts := next((mark for mark in marks if _heads_readouts(head[:_VOTING_LINES], mark)), None):
        return heads_readouts
    best = max(marks, key=votes.__getitem__, default=None)
    if best and votes[best] and best != "," and votes[best] >= whole:
        return best
    if best == "," and votes[best] and (votes[best] > whole or _has_header_above_values(head)):
        return " " if spaced >= votes[best] and not _splits_cleanly(sample) else best
    if spaced > whole:
        return " "
    return _one_column(head, options)


def _votes(lines: Sequence[str], delimiter: str | None) -> int:
    rows = (_split_line(line, delimiter) for line in lines)
    return sum((delimiter is None or len(row) > 1) and any(map(is_value, row)) for row in rows)


def _is_header(line: str, delimiter: str) -> bool:
    row = _split_line(line, delimiter) if delimiter in line else ()
    roles = _roles(row)
    if delimiter != " " and {"failures", "status"} <= roles and not any(map(is_value, row)):
        return True  # 'failures, right censored' heads two lists of times
    if len(row) < 2 or not roles & {"time", "start", "end"} or any(map(is_value, row)):
        return False
    if delimiter != " ":
        return True
    as_one = parse_header(line.strip())
    is_one_name = as_one.names_a_time and as_one.sure and "  " not in line.strip()
    return len(roles) > 1 and (not is_one_name or "count" in roles)


def _heads_readouts(lines: list[str], delimiter: str) -> bool:
    """Under a header such as 'serial,168h,500h' there may be no value to vote on any line."""
    rows = [_split_line(line, delimiter) for line in lines]
    for index, row in enumerate(rows[:-1]):
        places = [place for place, cell in enumerate(row) if place and readout_of(cell)]
        below = [later[place] for later in rows[index + 1 :] for place in places if len(later) == len(row)]
        values = [cell for cell in below if cell[:1].isdigit() and cell not in ("0", "1") and not PAIR.fullmatch(cell)]
        if any(below) and not values:
            return 2 * len(below) >= len(places) * (len(rows) - index - 1) and _votes(lines[index + 1 :], None) == 0
        if len(below) > 3 * len(places):  # a row of units, above others
            break
    return False


def _has_header_above_values(lines: list[str]) -> bool:
    first = next((index for index, line in enumerate(lines) if _votes([line], ",")), 0)
    return first > 0 and len(filled(_split_line(lines[first - 1], ","))) > 1


def _splits_cleanly(lines: Sequence[str]) -> bool:
    """False for '1,5 failed', where every comma is inside a number and blanks part the cells."""
    return any(re.search(r"(?<!\d),|,(?!\d)", line) for line in lines if _votes([line], ","))


def _one_column(lines: list[str], options: ReadOptions) -> str | None:
    """No separator, unless lines such as '420,1' could as well be two columns."""
    values = [line.strip() for line in lines if is_number(line.strip())]
    named = any((header := parse_header(line.strip())).role == "time" and header.sure for line in lines)
    # Under a title that reads like a header, ',0' and ',1' on every line are more likely status codes.
    ends_in_codes = {value[-2:] for value in values} == {",0", ",1"}
    if not values or (named and not ends_in_codes) or options.decimal == ",":
        return None
    for mark in ", ":
        if all(mark in value and re.fullmatch(r"[\d., ]+", value) for value in values):
            if options.status_column or options.count_column or options.end_column or options.layout:
                return mark
            if options.decimal is None:
                raise InputError(
                    f"{quoted(values[0])} could be one number or several columns, and no header says which. "
                    f"Give --delimiter {_NAMES[mark]} for columns. For one number, give --decimal comma or "
                    "--decimal point."
                )
    return None
