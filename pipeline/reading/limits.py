"""Sizes past which an input is refused before it can exhaust the machine."""

from lotgate.fitting import InputError

MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 400_000_000
MAX_ROWS = 2_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 20_000_000
MAX_LINE_LENGTH = 1_000_000
MAX_LABELS = 100_000
"""Lots, stages or groups in one file."""
HEADER_SEARCH_ROWS = 500


def check_size(rows: int, cells: int, columns: int = 0) -> None:
    for found, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells, MAX_CELLS, "cells"),
    ):
        if found > limit:
            raise InputError(
                f"it has more {what} than the limit of {limit:,}. Delete unused rows and columns, "
                "or put equal units on one row with a count column."
            )
