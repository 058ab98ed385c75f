"""From an xlsx, xls or ods workbook to the grid of the sheet that holds the data."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

from lotgate.fitting import InputError

from ..read_options import ReadOptions
from . import limits
from .cells import as_cell, is_number
from .layout import holds_data
from .table import Account, Grid
from .workbook_scan import OLE, ZIP, Errors, scan


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP, OLE))


def read_sheet(content: bytes, options: ReadOptions, account: Account) -> Grid:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with _damage_refused():
        kind, find_errors = scan(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        grids = {}
        cells = 0
        for name in names if options.sheet is None else [_named(options.sheet, names)]:
            errors = find_errors(name, names.index(name))
            sheet = book.get_sheet_by_name(name)
            height, width = (edge + 1 for edge in sheet.end or (-1, -1))
            cells += height * width
            limits.check_size(height, cells, width)
            values = sheet.to_python(skip_empty_area=False) if height else []
            grids[name] = _grid([tuple(map(as_cell, row)) for row in values], errors)
    chosen = _with_data(grids, options, account)
    account.format += [f"{kind} workbook", f"sheet {chosen!r}"]
    if len(names) > 1:
        account.notes.append(f"Sheets not read: {_listed([name for name in names if name != chosen])}.")
        account.name += f", sheet {chosen!r}"
    return grids[chosen]


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise InputError(
            f"the workbook cannot be opened ({error}). It is damaged, cut off or protected by a password: "
            "save it again as xlsx or CSV."
        ) from None


def _named(wanted: str, names: list[str]) -> str:
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f"there is no sheet {wanted!r}. Give --sheet one of {_listed(names)}.")


def _grid(rows: list[tuple[str, ...]], errors: Errors) -> Grid:
    for (row, column), text in errors.items():
        rows += [()] * (row + 1 - len(rows))
        cells = [*rows[row], *[""] * (column + 1 - len(rows[row]))]
        cells[column] = cells[column] or text
        rows[row] = tuple(cells)
    return Grid(rows, range(1, len(rows) + 1))


def _with_data(grids: dict[str, Grid], options: ReadOptions, account: Account) -> str:
    used = [name for name, grid in grids.items() if any(map(any, grid.rows))] or list(grids)[:1]
    if len(used) == 1:
        return used[0]
    with_data = [name for name in used if holds_data(grids[name], options)]
    if len(with_data) != 1:
        found = f"the sheets {_listed(with_data)} all hold data" if with_data else "no sheet has a time column"
        raise InputError(f"{found}. Give --sheet one of {_listed(with_data or list(grids))}.")
    for name in used:
        head = grids[name].rows[: limits.HEADER_SEARCH_ROWS]
        if name not in with_data and sum(any(map(is_number, row)) for row in head) > 2:
            account.warn("sheet-ignored", f"sheet {name!r} holds numbers but was not read. See --sheet.")
    return with_data[0]


def _listed(names: list[str]) -> str:
    return ", ".join(map(repr, names))
