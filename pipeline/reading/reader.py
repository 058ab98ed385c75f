"""The steps of reading, in order."""

from __future__ import annotations

import hashlib
import os
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from lotgate.fitting import InputError, LifeData, Notice
from lotgate.reports.source import Source

from ..read_options import ReadOptions
from .account import Account
from .cells.decoding import decode
from .cells.delimited import split_text
from .cells.frames import frame_grid, is_frame
from .cells.grid import Grid
from .cells.workbook import is_workbook, read_workbook
from .lives.checks.asides import check_asides
from .lives.checks.together import with_joint_question
from .lives.claims import Claims
from .lives.interpret import Interpretation, interpret
from .lives.lots import Lot, lot_without_rows
from .lives.records import Conditions, Purpose
from .lives.serials import Serials
from .table.body import columns_of
from .table.columns import Column
from .table.fractions import with_fractions_split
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
    """The moment at which ages were taken, if that mattered; the setting that repeats this reading."""
    serials: Serials | None = field(default=None, compare=False, repr=False)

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
    judged_at: float | None = None,
    timed: bool = False,
    pooled: bool = False,
    purpose: Purpose = "lot",
    test_temperature: float | None = None,
    stresses: tuple[float, float] | None = None,
) -> Reading:
    """Read life data from a path ("-" is standard input), a file's bytes or a DataFrame.

    Times are converted to `unit` where the input names another. Survivors with no time survived
    `test_time`, as did the rest of `units`, the size of each lot in a file of failures only. Failures will be
    counted at `judged_at`, by default the test time, unless the lot is `timed`: judged by all its times.
    `pooled` lots will be judged as one. The data of a history or a fit are split by level of stress, and those of a
    lot are checked against the `test_temperature` and the `stresses` in use and on test.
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
        conditions = Conditions(
            test_time, None if timed else judged_at or test_time, unit, units, timed, options.clock == "test", pooled
        )
        conditions = replace(conditions, purpose=purpose, test_temperature=test_temperature, stresses=stresses)
        found, roles, time_unit = _lots(*_table(source, options, account), options, conditions, account)
    except InputError as error:
        raise type(error)(f"{account.name}: {error}") from None
    lots = found.lots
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
        time_unit=time_unit,
        skipped=tuple(sorted(account.skipped, key=lambda skipped: skipped.first)),
        notes=tuple(account.notes),
    )
    return Reading(lots, how, tuple(account.warnings), found.added_survivors, found.as_of, found.serials)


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


def _lots(
    grid: Grid, layout: Layout, options: ReadOptions, conditions: Conditions, account: Account
) -> tuple[Interpretation, dict[str, Column], str | None]:
    """With the columns by role, and the unit of the times."""
    columns = with_fractions_split(columns_of(grid, layout, options, account), options, account)
    if columns and columns[0].cells:
        claims = Claims(columns, layout, grid.delimiter, options, conditions, account)
        found, roles = interpret(claims), claims.roles
        time_unit, factor = claims.conversion.time_unit, float(claims.conversion.factor)
    else:
        lot = lot_without_rows(conditions)
        account.warn("no-rows", f"it lists no units, so all {conditions.units} are taken to have survived.")
        found, roles, time_unit, factor = Interpretation((lot,), lot.assumed), {}, conditions.unit, 1.0
    if found.added_survivors:
        account.notes.append(
            f"--units added {found.added_survivors} survivors at the test time, {conditions.test_time:g}."
        )
    counts = [roles[role] for role in ("count", "failures") if role in roles]
    lots = check_asides(found.lots, counts, conditions, time_unit, factor, options.ignore_headings, account)
    return replace(found, lots=tuple(map(with_joint_question, lots))), roles, time_unit
