"""From a pandas DataFrame to a sheet whose first row is the header."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, TypeGuard

from .. import limits
from .sheet import Sheet
from .values import as_cell

if TYPE_CHECKING:
    import pandas as pd


def is_frame(source: object) -> TypeGuard[pd.DataFrame]:
    """Nobody can hold a DataFrame without having imported pandas, so it is not imported here."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(source, pandas.DataFrame)


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    """Rows are numbered from 1, whatever the index; a named index counts as a column."""
    limits.check_size(len(frame), frame.size, frame.shape[1])
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    # In a lone column, NaN is a unit whose time is missing and not a blank line.
    missing = "NaN" if frame.shape[1] == 1 else ""
    columns = [_cells(column, missing) for _, column in frame.items()]
    header = tuple("" if isinstance(name, int) else str(name).strip() for name in frame.columns)
    rows = list(zip(*columns, strict=True))
    return Sheet([header, *rows], range(len(rows) + 1)) if any(header) else Sheet(rows, range(1, len(rows) + 1))


def _cells(column: pd.Series, missing: str) -> list[str]:
    if column.dtype == "float32":  # widened directly, 0.1 would become 0.10000000149
        column = column.astype(str).astype(float)
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    return [missing if absent else as_cell(value) for value, absent in pairs]
