"""Which sheet of a workbook holds the table."""

from lotgate.fitting import InputError

from ...read_options import ReadOptions
from .. import limits
from ..account import Account
from ..cells.grid import Grid
from ..cells.values import is_number
from ..cells.workbook import Workbook, listed
from .layout import holds_data


def choose_sheet(book: Workbook, options: ReadOptions, account: Account) -> Grid:
    kind, names, grids = book.kind, book.names, book.grids
    chosen = _with_data(grids, options, account)
    account.format += [f"{kind} workbook", f"sheet {chosen!r}"]
    if len(names) > 1:
        account.notes.append(f"Sheets not read: {listed([name for name in names if name != chosen])}.")
        account.name += f", sheet {chosen!r}"
    return grids[chosen]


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
