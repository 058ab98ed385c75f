"""From an xlsx, xls or ods workbook to the grids of its sheets."""

import datetime as dt
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from lotgate.fitting import InputError

from ...read_options import ReadOptions
from .. import limits
from .grid import Grid
from .values import Row, as_cell
from .workbook_scan import OLE, ZIP, Errors, Scan, scan

_NO_DATE_BEFORE = 1920
_ISO_DURATION = re.compile(r"P(?:(\d{1,6})D)?T(?=\d)(?:(\d{1,7})H)?(?:(\d{1,7})M)?(?:(\d{1,9}(?:\.\d+)?)S)?")


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP, OLE))


@dataclass(frozen=True)
class Workbook:
    kind: str
    names: list[str]
    grids: dict[str, Grid]
    """Of every sheet, but for those too large to read beside the one that `--sheet` names."""
    named: str | None


def read_workbook(content: bytes, options: ReadOptions) -> Workbook:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with _damage_refused():
        scanned = scan(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        grids = {}
        cells = 0
        named = None if options.sheet is None else _named(options.sheet, names)
        for position, name in enumerate(names):
            try:
                errors = scanned.errors(name, position)
                sheet = book.get_sheet_by_name(name)
                height, width = (edge + 1 for edge in sheet.end or (-1, -1))
                limits.check_size(height, height * width + cells * (name != named), width)
            except InputError:
                if named in (None, name):
                    raise
                continue
            cells += height * width
            values = sheet.to_python(skip_empty_area=False) if height else []
            rows = [tuple([_cell(value, scanned) for value in row]) for row in values]
            merged = sheet.merged_cell_ranges or scanned.merged.get(position, [])
            grids[name] = Grid(_with_errors(rows, errors), range(1, len(rows) + 1), merged=merged)
    return Workbook(scanned.kind, names, grids, named)


def _cell(value: object, scanned: Scan) -> str:
    """calamine gives a duration of a day or more as a date in the calendar's first years, or as ISO 8601 text."""
    if isinstance(value, dt.date) and value.year < _NO_DATE_BEFORE:
        moment = value if isinstance(value, dt.datetime) else dt.datetime.combine(value, dt.time())
        if scanned.counts_from_1904:
            return as_cell(moment - dt.datetime(1904, 1, 1))
        # Spreadsheets count a 29 February 1900, which calamine gives as a second 28th.
        if moment.date() == dt.date(1900, 2, 28):
            return "59 or 60 days: format the cell as [h]:mm:ss"
        return as_cell(moment - dt.datetime(1899, 12, 31 if moment < dt.datetime(1900, 3, 1) else 30))
    if scanned.kind == "ods" and isinstance(value, str) and (parts := _ISO_DURATION.fullmatch(value)):
        days, hours, minutes, seconds = (float(part or 0) for part in parts.groups())
        return as_cell(dt.timedelta(days, seconds, minutes=minutes, hours=hours))
    return as_cell(value)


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


def _with_errors(rows: list[Row], errors: Errors) -> list[Row]:
    for (row, column), text in errors.items():
        rows += [()] * (row + 1 - len(rows))
        cells = [*rows[row], *[""] * (column + 1 - len(rows[row]))]
        cells[column] = text if cells[column] in ("", "0") else cells[column]
        rows[row] = tuple(cells)
    return rows


def listed(names: list[str]) -> str:
    return ", ".join(map(repr, names))
