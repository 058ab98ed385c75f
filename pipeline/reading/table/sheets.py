"""Which sheet of a workbook holds the table."""

from lotgate.fitting import InputError

from ...read_options import ReadOptions
from .. import limits
from ..account import Account, Aside
from ..cells.grid import Grid
from ..cells.values import is_number
from ..cells.vocabulary import speaks_of_failure
from ..cells.workbook import Workbook, listed
from .layout import holds_data


def choose_sheet(book: Workbook, options: ReadOptions, account: Account) -> Grid:
    names, grids = book.names, book.grids
    chosen = book.named or _with_data(grids, options, account)
    for name, grid in grids.items():
        # A sheet of data beside the chosen one is another test, with headings of its own.
        if name != chosen and (speaks_of_failure(name) or not holds_data(grid, options)):
            _set_aside(name, grid, account)
    account.format += [f"{book.kind} workbook", f"sheet {chosen!r}"]
    if len(names) > 1:
        account.notes.append(f"Sheets not read: {listed([name for name in names if name != chosen])}.")
        account.name += f", sheet {chosen!r}"
    return grids[chosen]


def _set_aside(name: str, grid: Grid, account: Account) -> None:
    """A cover sheet may state the units or the test time, and the failures may have a sheet of their own."""
    rows = [(index, row) for index, row in enumerate(grid.rows[: limits.HEADER_SEARCH_ROWS]) if any(row)]
    if speaks_of_failure(name) and any(char.isdigit() for _, row in rows for char in "".join(row)):
        account.asides.append(Aside(f"sheet {name!r}", (name,), "sheet"))
    account.asides += [Aside(f"sheet {name!r}, {grid.at(index)}", row) for index, row in rows]


def _with_data(grids: dict[str, Grid], options: ReadOptions, account: Account) -> str:
    used = [name for name, grid in grids.items() if any(map(any, grid.rows))] or list(grids)[:1]
    if len(used) == 1:
        return used[0]
    with_data = [name for name in used if holds_data(grids[name], options)]
    if len(with_data) != 1:
        found = f"the sheets {listed(with_data)} all hold data" if with_data else "no sheet has a time column"
        raise InputError(f"{found}. Give --sheet one of {listed(with_data or list(grids))}.")
    for name in used:
        head = grids[name].rows[: limits.HEADER_SEARCH_ROWS]
        if name not in with_data and sum(any(map(is_number, row)) for row in head) > 2:
            account.warn("sheet-ignored", f"sheet {name!r} holds numbers but was not read. See --sheet.")
    return with_data[0]
