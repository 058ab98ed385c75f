"""The steps of reading, in order."""

from __future__ import annotations

import hashlib
import os
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from lotgate.fitting import InputError, LifeData, Notice
from lotgate.reports.source import Source

from ..read_options import ReadOptions
from .account import Account
from .cells.decoding import decode
from .cells.delimited import split_text
from .cells.frames import frame_grid, is_frame
from .cells.grid import Grid
from .cells.workbook import is_workbook, read_workbook
from .lives.conversion import Conversion
from .lives.durations import Lives, read_lives
from .lives.lots import Lot, gather_lots
from .lives.roles import Roles, assign_roles
from .lives.unclaimed import check_unused
from .table.body import columns_of
from .table.layout import Layout, find_layout, frame_layout, trimmed
from .table.sheets import choose_sheet
from .upload import WORKBOOK_SUFFIXES, Upload, check_length, load

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Reading:
    lots: tuple[Lot, ...]
    source: Source
    warnings: tuple[Notice, ...]
    added_survivors: int = 0
    """How many survivors `units` added, over all lots."""
    as_of: str | None = None
    """The moment at which ages were taken, if any unit was unfinished then; the setting that repeats this reading."""

    @cached_property
    def data(self) -> LifeData:
        """The units of all lots together."""
        return self.lots[0].data if len(self.lots) == 1 else LifeData.pooled(lot.data for lot in self.lots)


def read(
    source: str | os.PathLike[str] | Upload | pd.DataFrame,
    options: ReadOptions | None = None,
    *,
    test_time: float | None = None,
    unit: str | None = None,
    units: int | None = None,
) -> Reading:
    """Read life data from a path ("-" is standard input), a file's bytes or a DataFrame.

    Times are converted to `unit` where the input names another. Survivors with no time survived
    `test_time`, as did the rest of `units`, the size of each lot in a file of failures only.
    Raises InputError for anything that cannot be read for certain.
    """
    options = options or ReadOptions()
    if isinstance(source, str | os.PathLike):
        source = load(source)
    if isinstance(source, Upload):
        check_length(source.name, len(source.content))
        name, digest = source.name, hashlib.sha256(source.content).hexdigest()
    elif is_frame(source):
        name, digest = "DataFrame", None
    else:
        raise InputError(f"Life data cannot be read from a {type(source).__name__}: give a path or a DataFrame.")
    account = Account(name)
    try:
        lives, roles = _rows(*_table(source, options, account), options, test_time, unit, account)
        lots, added = gather_lots(lives, roles, units, test_time, account)
    except InputError as error:
        raise type(error)(f"{account.name}: {error}") from None
    _warn_of_doubtful_status(lives, roles, options, test_time, account)
    total, failures = sum(lot.data.units for lot in lots), sum(lot.data.failures for lot in lots)
    how = Source(
        name=name,
        sha256=digest,
        format=", ".join(account.format),
        units=total,
        failures=failures,
        survivors=total - failures,
        columns={role: column.title for role, column in roles.items()},
        codes=account.codes,
        time_unit=lives.time_unit,
        skipped=tuple(sorted(account.skipped, key=lambda skipped: skipped.first)),
        notes=tuple(account.notes),
    )
    as_of = lives.ages.as_of if lives.ages and any(lot.unfinished for lot in lots) else None
    return Reading(lots, how, tuple(account.warnings), added, as_of)


def _table(source: Upload | pd.DataFrame, options: ReadOptions, account: Account) -> tuple[Grid, Layout]:
    if not isinstance(source, Upload):
        account.format.append("DataFrame")
        grid = frame_grid(source)
        return grid, frame_layout(grid, options)
    if is_workbook(source.content):
        grid = choose_sheet(read_workbook(source.content, options), options, account)
    elif source.name.lower().endswith(WORKBOOK_SUFFIXES) and not source.content.strip():
        raise InputError("the workbook is empty, as a failed save leaves it. Save it again.")
    else:
        grid = split_text(decode(source.content, options.encoding, account), options, account)
    grid = trimmed(grid, options, account)
    return grid, find_layout(grid, options, account)


def _rows(
    grid: Grid, layout: Layout, options: ReadOptions, test_time: float | None, unit: str | None, account: Account
) -> tuple[Lives, Roles]:
    columns = columns_of(grid, layout, options, account)
    if not columns or not columns[0].cells:
        return Lives(np.empty(0), np.empty(0), np.empty(0), unit, np.empty(0, bool)), {}
    roles = assign_roles(columns, options, account)
    conversion = Conversion(unit, options.file_unit, layout, columns, account)
    lives = read_lives(roles, options, grid.delimiter, conversion, test_time, account)
    check_unused(columns, roles, lives, options, account)
    return lives, roles


def _warn_of_doubtful_status(
    lives: Lives, roles: Roles, options: ReadOptions, test_time: float | None, account: Account
) -> None:
    listed = lives.count > 0
    start, end, count = lives.start[listed], lives.end[listed], lives.count[listed]
    survived = np.isinf(end)
    if survived.all():
        return
    last = end[~survived].max()
    at_last = int(count[start == last].sum())
    if survived.any():
        if "status" in roles and (start[~survived] == last).all() and (start[survived] < last).all():
            account.warn(
                "codes-look-reversed",
                f"every failure is at the last time, {last:g}, and every survivor is earlier. Check that the "
                "status codes are not reversed (--failed-code).",
            )
        return
    many_ties = at_last >= max(3, count.sum() / 10) or (at_last > 1 and last == test_time)
    if many_ties and "status" not in roles and options.status_column is None:
        account.warn(
            "ties-at-last-time",
            f"there is no status, so all units were read as failures, but {at_last} share the last time, "
            f"{last:g}. If they survived, add a status column or write {last:g}+.",
        )
