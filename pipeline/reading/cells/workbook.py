"""From an xlsx, xls or ods workbook to the grids of its sheets."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from lotgate.fitting import InputError

from ...read_options import ReadOptions
from .. import limits
from .grid import Grid
from .values import as_cell
from .workbook_scan import OLE, ZIP, Errors, scan


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP, OLE))


@dataclass(frozen=True)
class Workbook:
    kind: str
    names: list[str]
    grids: dict[str, Grid]
    """Of the sheets that were loaded."""


def read_workbook(content: bytes, options: ReadOptions) -> Workbook:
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
    return Workbook(kind, names, grids)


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
    raise InputError(f"there is no sheet {wanted!r}. Give --sheet one of {listed(names)}.")


def _grid(rows: list[tuple[str, ...]], errors: Errors) -> Grid:
    for (row, column), text in errors.items():
        rows += [()] * (row + 1 - len(rows))
        cells = [*rows[row], *[""] * (column + 1 - len(rows[row]))]
        cells[column] = cells[column] or text
        rows[row] = tuple(cells)
    return Grid(rows, range(1, len(rows) + 1))


def listed(names: list[str]) -> str:
    return ", ".join(map(repr, names))
