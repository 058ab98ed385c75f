"""One reader for each shape of table.

A reader returns None if the table is not of its shape. Otherwise it claims the columns that it used. The first
that fits reads the table, so the more particular shapes come first.
"""

from collections.abc import Callable

from ..claims import Claims
from ..records import Lives
from . import failure_counts, failure_times, intervals, readout_columns, times, two_lists

SHAPES: tuple[Callable[[Claims], Lives | None], ...] = (
    readout_columns.read,
    two_lists.read,
    failure_times.read,
    failure_counts.read,
    intervals.read,
    times.read,
)
